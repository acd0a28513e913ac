//! An edit changes its own bytes and no others.

use std::path::Path;

use hdps_xml::Element;
use hdps_xml::edit::{Splice, spliced};
use proptest::prelude::*;

fn edited(file: &[u8], edit: impl Fn(&Element) -> Vec<Splice>) -> Vec<u8> {
    let path = Path::new("test.xml");
    let root = hdps_xml::parse(&hdps_xml::decode(path, file).unwrap()).unwrap();
    spliced(path, file, &edit(&root)).unwrap()
}

#[track_caller]
fn check(before: &str, after: &str, edit: impl Fn(&Element) -> Vec<Splice>) {
    assert_eq!(String::from_utf8(edited(before.as_bytes(), edit)).unwrap(), after);
}

fn first(parent: &Element) -> &Element {
    parent.elements().next().unwrap()
}

#[test]
fn attributes_keep_their_quotes_and_their_neighbours() {
    check(
        "<a  x = 'old'\n    y=\"a > b/\"  z='&#49;' />",
        "<a  x = 'it&apos;s &lt; \"1\"'  z='&#49;' w=\"&amp;\" />",
        |it| {
            let changes =
                [("x", Some("it's < \"1\"")), ("y", None), ("z", Some("1")), ("w", Some("&"))];
            changes.iter().filter_map(|(name, value)| it.splice_attribute(name, *value)).collect()
        },
    );
}

#[test]
fn a_new_child_is_indented_like_the_others() {
    let append = |it: &Element| vec![it.splice_append("<n>\n  <m/>\n</n>")];
    check(
        "<a>\n\t<b><a/></b> <!-- </a> -->  \n\n</a>",
        "<a>\n\t<b><a/></b> <!-- </a> -->  \n\t<n>\n\t  <m/>\n\t</n>\n\n</a>",
        append,
    );
    check("<a><b/></a>", "<a><b/>\n  <n>\n    <m/>\n  </n>\n</a>", append);
    check("<p:a xmlns:p='u' />", "<p:a xmlns:p='u'>\n  <n>\n    <m/>\n  </n>\n</p:a>", append);
}

#[test]
fn a_removed_element_takes_its_line_along() {
    let remove = |it: &Element| vec![first(it).splice_removal()];
    check("<a>\r\n  <b>\r\n <b/></b>\r\n  <c/>\r\n</a>", "<a>\r\n  <c/>\r\n</a>", remove);
    check("<a>\n  <b/> <!-- kept -->\n</a>", "<a>\n   <!-- kept -->\n</a>", remove);
}

#[test]
fn every_encoding_and_line_end_is_kept() {
    type Encode = fn(&str) -> Vec<u8>;
    let latin: Encode = |it| it.chars().map(|it| it as u8).collect();
    let cases: [(&str, Encode, &str); 7] = [
        ("", |it| it.into(), "€"),
        ("\u{feff}", |it| it.into(), "€"),
        ("\u{feff}", |it| it.encode_utf16().flat_map(u16::to_le_bytes).collect(), "€"),
        ("", |it| it.encode_utf16().flat_map(u16::to_be_bytes).collect(), "€"),
        ("\u{feff}", |it| it.chars().flat_map(|it| u32::from(it).to_le_bytes()).collect(), "€"),
        ("<?xml version='1.0' encoding='ISO-8859-1'?>", latin, "&#8364;"),
        ("", latin, "&#8364;"),
    ];
    for (start, encode, euro) in cases {
        for end in ["\n", "\r\n", "\r"] {
            let file = |new: &str| {
                encode(&format!("{start}<a n='café'>\n  <b/>\n{new}</a>\n").replace('\n', end))
            };
            let after = edited(&file(""), |it| vec![it.splice_append("<c n='€'/>")]);
            assert_eq!(after, file(&format!("  <c n='{euro}'/>\n")), "{start:?} {end:?}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::with_cases(64)
    })]

    #[test]
    fn any_value_reads_back(value in "[ -~\n\té€漢]{0,20}") {
        let file = edited(b"<a x='0'\r\n/>", |it| {
            ["x", "y"].iter().filter_map(|name| it.splice_attribute(name, Some(&value))).collect()
        });
        let root = crate::parse(std::str::from_utf8(&file).unwrap()).unwrap();
        prop_assert_eq!([root.get("x"), root.get("y")], [Some(value.as_str()); 2]);
    }
}
