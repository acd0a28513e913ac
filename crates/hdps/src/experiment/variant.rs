//! The same project, loaded with other types or implementations.

use hdps_model::HDPS;
use hdps_xml::{Diagnostic, Element, ElementSpec};

use super::factor::items;
use crate::{Error, Model};

pub const COMPARE: ElementSpec =
    ElementSpec::new(HDPS, "COMPARE", &["DEFINITION"], &["TYPES", "IMPLEMENTATIONS", "DOC"]);

/// A model for each combination of what is compared, with its label.
pub fn variants(
    model: &Model,
    comparisons: &[&Element],
) -> Result<Vec<(Option<String>, Model)>, Error> {
    let Some(first) = comparisons.first() else { return Ok(vec![(None, model.clone())]) };
    let mut variants = vec![(Vec::new(), model.load_options().clone())];
    for compare in comparisons {
        let of = compare.get("DEFINITION").unwrap_or("").trim();
        let (is_type, listed) =
            match (compare.attribute("TYPES"), compare.attribute("IMPLEMENTATIONS")) {
                (Some(types), None) => (true, types),
                (None, Some(implementations)) => (false, implementations),
                _ => {
                    let refusal = Diagnostic::at(
                        &compare.span,
                        "COMPARE needs either TYPES or IMPLEMENTATIONS",
                    );
                    return Err(Error::input(refusal.hint("write TYPES=\"LP, NLP\", say")));
                }
            };
        let mut longer = Vec::new();
        for (label, options) in &variants {
            for item in items(listed) {
                let mut options = options.clone();
                let pairs =
                    if is_type { &mut options.0.types } else { &mut options.0.implementations };
                pairs.retain(|it| !hdps_xml::names::same(&it.0, of));
                pairs.push((of.into(), item.value.clone()));
                longer.push(([&label[..], &[item.value]].concat(), options));
            }
        }
        variants = longer;
    }
    let load = |(label, options): (Vec<String>, _)| {
        let label = label.join(" + ");
        let model = model.reload(&options).map_err(|error| {
            let place = |mut it: Diagnostic| {
                it.message = format!("under {label}: {}", it.message);
                it.or_at(&first.span)
            };
            Error::inputs(error.messages().iter().map(|it| place(it.0.clone())).collect())
        })?;
        Ok((Some(label), model))
    };
    variants.into_iter().map(load).collect()
}
