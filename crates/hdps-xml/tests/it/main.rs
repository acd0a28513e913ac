mod decoding;
mod editing;
mod parsing;
mod querying;
mod transforming;
mod writing;

use hdps_xml::{Diagnostic, Element, Source};

fn parse(text: &str) -> Result<Element, Diagnostic> {
    hdps_xml::parse(&Source::new("test.xml", text))
}
