//! An XMILE file's elements. Tools use several namespaces for them, so only local names count.

use std::path::Path;

use hdps_xml::{Attribute, Element, Span};

use super::{Read, refuse};

pub fn parse(path: &Path, bytes: &[u8]) -> Read<Element> {
    let file = hdps_xml::parse_lenient(&hdps_xml::decode(path, bytes)?)?;
    if file.name != "xmile" {
        let message = format!("an XMILE file starts with `xmile`, not `{}`", file.name);
        return refuse(&file.span, message, "save or export the model as XMILE");
    }
    if let Some(include) = grandchildren(child(&file, "header").unwrap_or(&file), "includes")
        .chain(grandchildren(&file, "includes"))
        .next()
    {
        let hint = "copy the macros and models that are used into this file";
        return refuse(&include.span, "XMILE's `include` is not supported", hint);
    }
    let is_live = |it: &&Element| it.name == "import" && !is_set_to(it, "enabled", "false");
    if let Some(import) = grandchildren(&file, "data").find(is_live) {
        let hint =
            "add enabled=\"false\" to use the values in this file, or pipe the data in from DATAIO";
        return refuse(&import.span, "XMILE's data `import` is not supported", hint);
    }
    Ok(file)
}

pub fn children<'a>(of: &'a Element, name: &'a str) -> impl Iterator<Item = &'a Element> {
    of.elements().filter(move |it| it.name == name)
}

pub fn child<'a>(of: &'a Element, name: &str) -> Option<&'a Element> {
    of.elements().find(|it| it.name == name)
}

/// Whatever stands in the children of this name.
pub fn grandchildren<'a>(of: &'a Element, name: &'a str) -> impl Iterator<Item = &'a Element> {
    children(of, name).flat_map(Element::elements)
}

/// An attribute of XMILE's or of a vendor's.
pub fn attribute<'a>(of: &'a Element, name: &str) -> Option<&'a Attribute> {
    of.attributes.iter().find(|it| it.name == name && !it.value.trim().is_empty())
}

pub fn is_set_to(element: &Element, name: &str, value: &str) -> bool {
    attribute(element, name).is_some_and(|it| it.value.trim().eq_ignore_ascii_case(value))
}

/// A child's text on one line, unless it is blank.
pub fn label(of: &Element, name: &str) -> Option<String> {
    let text = child(of, name)?.text();
    Some(text.split_whitespace().collect::<Vec<_>>().join(" ")).filter(|it| !it.is_empty())
}

/// An option such as `<non_negative/>`, which is on unless it holds `false`.
pub fn option(of: &Element, name: &str) -> Read<Option<bool>> {
    let flag = |it: &Element| match it.text().trim() {
        "" => Ok(true),
        text => Attribute::new(name, text, &content_span(it)).flag(),
    };
    child(of, name).map(flag).transpose()
}

/// The place of an element's text.
pub fn content_span(element: &Element) -> Span {
    let (source, after_name) = (element.span.source(), element.span.range().end);
    let content = || {
        let start = after_name + source.text[after_name..].find('>')? + 1;
        Some(start..start + source.text[start..].find("</")?)
    };
    let range = (!element.children.is_empty()).then(content).flatten();
    range.map_or_else(|| element.span.clone(), |range| Span::new(source, range))
}

pub fn number(text: &str, span: &Span) -> Read<f64> {
    match text.trim().parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        _ => refuse(span, format!("`{}` is not a number", text.trim()), "write it as 12 or 0.25"),
    }
}
