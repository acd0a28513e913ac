mod curves;
mod diagrams;
mod pictures;

use hdps_xml::{Element, Source};
use proptest::prelude::ProptestConfig;

/// Text that would be markup if it were not escaped.
const AWKWARD: &str = "</script><b a=\"'\">R&D \u{1}";

fn seeded() -> ProptestConfig {
    ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::with_cases(48)
    }
}

/// The elements of a name in a picture, which must be well-formed XML.
fn elements(svg: &str, name: &str) -> Vec<Element> {
    let mut pending = vec![hdps_xml::parse(&Source::new("picture.svg", svg)).unwrap()];
    let mut found = Vec::new();
    while let Some(element) = pending.pop() {
        pending.extend(element.elements().rev().cloned());
        found.extend((element.name == name).then_some(element));
    }
    found
}

fn numbers(text: &str) -> Vec<f64> {
    text.split([' ', ',', 'M', 'C', 'L', 'z']).filter_map(|it| it.parse().ok()).collect()
}
