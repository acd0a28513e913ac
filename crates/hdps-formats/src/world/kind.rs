//! A kind file, and the sections that a world may have too.

use hdps_xml::Element;

use super::reader::{DTREE, Read, Reader};
use super::tree;

/// `Kind name extends other { sections }`
pub(super) fn read(mut reader: Reader) -> Read<Element> {
    let mut kind = Element::new(DTREE, "KIND", &reader.expect("Kind")?);
    kind.attributes.push(reader.name("NAME")?);
    if reader.take("extends").is_some() {
        kind.attributes.push(reader.name("EXTENDS")?);
    }
    reader.block(|reader| match section(reader, &mut kind)? {
        true => Ok(()),
        false => Err(reader.unexpected("Attributes, Events, Behavior, Parameters or Statistics")),
    })?;
    reader.expect_end()?;
    Ok(kind)
}

/// Reads a section into `kind`, if one comes next.
pub(super) fn section(reader: &mut Reader, kind: &mut Element) -> Read<bool> {
    type Member = fn(&mut Reader) -> Read<Element>;
    let sections: [(&str, Member); 6] = [
        ("Attributes", attribute),
        ("Events", event),
        ("Behavior", tree::read),
        ("Behaviour", tree::read),
        ("Parameters", |reader| reader.assignment("PARAMETER")),
        ("Statistics", |reader| named(reader, "STATISTIC")),
    ];
    let Some((_, member)) = sections.iter().find(|it| reader.take(it.0).is_some()) else {
        return Ok(false);
    };
    reader.block(|reader| member(reader).map(|it| kind.push(it)))?;
    Ok(true)
}

/// An element whose `NAME` comes next.
pub(super) fn named(reader: &mut Reader, element: &str) -> Read<Element> {
    let mut made = Element::new(DTREE, element, &reader.span());
    made.attributes.push(reader.name("NAME")?);
    Ok(made)
}

fn typed(reader: &mut Reader, element: &str) -> Read<Element> {
    let mut made = named(reader, element)?;
    reader.expect(":")?;
    made.attributes.push(reader.name("TYPE")?);
    Ok(made)
}

fn attribute(reader: &mut Reader) -> Read<Element> {
    let mut attribute = typed(reader, "ATTRIBUTE")?;
    if reader.take("=").is_some() {
        attribute.attributes.push(reader.expression("INITIAL")?);
    }
    Ok(attribute)
}

fn event(reader: &mut Reader) -> Read<Element> {
    reader.expect("event")?;
    let mut event = named(reader, "EVENT")?;
    if reader.sees("{") {
        reader.block(|reader| typed(reader, "DATA").map(|it| event.push(it)))?;
    }
    Ok(event)
}
