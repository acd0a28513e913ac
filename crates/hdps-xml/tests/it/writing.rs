//! What is written reads back the same.

use hdps_xml::{Attribute, Element, Node, Span};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn outline(element: &Element) -> String {
    let attributes = element.attributes.iter().map(|it| (&it.namespace, &it.name, &it.value));
    let children: Vec<String> = element.elements().map(outline).collect();
    let text = if children.is_empty() { element.text() } else { String::new() };
    let attributes: Vec<_> = attributes.collect();
    format!("{{{}}}{} {attributes:?} {text:?} {children:?}", element.namespace, element.name)
}

fn trees() -> impl Strategy<Value = Element> {
    let namespace = || prop::sample::select(vec!["", "urn:A", "urn:B", "http://x/y?a&b"]);
    let text = "[\\x00-\\x7fé\u{ffff}]{0,6}";
    let tag = (namespace(), namespace(), text).prop_map(|(own, of_attribute, value)| {
        let span = Span::of_text("made", "");
        let mut element = Element::new(own, "e", &span);
        let namespace = Some(of_attribute).filter(|it| !it.is_empty()).map(Into::into);
        element.attributes.push(Attribute { namespace, ..Attribute::new("a", value, &span) });
        element
    });
    let leaf = (tag.clone(), text).prop_map(|(mut element, text)| {
        element.children.push(Node::Text(text));
        element
    });
    leaf.prop_recursive(3, 12, 3, move |child| {
        (tag.clone(), prop::collection::vec(child, 0..3)).prop_map(|(mut element, children)| {
            children.into_iter().for_each(|child| element.push(child));
            element
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_tree_survives_writing_and_reading(tree in trees()) {
        prop_assert_eq!(outline(&crate::parse(&tree.to_xml()).unwrap()), outline(&tree));
    }
}

#[test]
fn mixed_content_is_not_indented() {
    let text = "<p xml:lang=\"en\">a <b><i>c</i></b> d</p>\n";
    assert_eq!(crate::parse(text).unwrap().to_xml(), text);
}
