//! A form's values as changes to the text of a file.

use std::collections::BTreeMap;

use hdps_model::HDPS;
use hdps_xml::edit::{Splice, escaped};
use hdps_xml::{Element, names};

use super::VSDEVS;
use super::fields::{Form, WITH};
use crate::Error;
use crate::workbench::calls::refusal;

pub type Values = BTreeMap<String, String>;

/// The `WITH` children that a line can stand for, with their names and expressions.
fn arguments(item: &Element) -> impl Iterator<Item = (&Element, &str, &str)> {
    let children = item.elements().filter(|it| it.is(HDPS, WITH));
    children.filter_map(|it| Some((it, it.get("NAME")?.trim(), it.get("IS")?.trim())))
}

pub fn values_of(form: &Form, item: &Element) -> Values {
    let lines = arguments(item).map(|(_, name, is)| format!("{name} = {}", is.replace('\n', " ")));
    let lines = Some(lines.collect::<Vec<_>>().join("\n")).filter(|it| !it.is_empty());
    let attributes =
        form.fields.iter().filter_map(|it| Some((it.name.into(), item.get(it.name)?.into())));
    attributes.chain(lines.map(|it| (WITH.into(), it))).collect()
}

fn check(form: &Form, values: &Values) -> Result<(), Error> {
    let known = || form.fields.iter().map(|it| it.name);
    match values.keys().find(|name| !known().any(|it| it == *name)) {
        Some(odd) => Err(refusal(
            format!("{} has no field `{odd}`", form.element),
            names::suggest(odd, known()),
        )),
        None => Ok(()),
    }
}

fn parsed_lines(lines: &str) -> Result<Vec<(&str, &str)>, Error> {
    let pairs = lines.lines().filter(|it| !it.trim().is_empty()).map(|line| {
        let pair = line.split_once('=').map(|(name, is)| (name.trim(), is.trim()));
        pair.ok_or_else(|| refusal(format!("`{line}` has no `=`"), "write: name = expression"))
    });
    pairs.collect()
}

/// An element's name as it must be written inside `parent`, and the declaration that it needs.
fn tag(parent: &Element, namespace: &str, name: &str) -> (String, String) {
    match parent.prefixes.iter().filter(|it| it.1 == namespace).map(|it| it.0.as_str()).min() {
        Some("") => (name.into(), String::new()),
        Some(prefix) => (format!("{prefix}:{name}"), String::new()),
        None => {
            let prefix = namespace.trim_start_matches("urn:");
            (format!("{prefix}:{name}"), format!(" xmlns:{prefix}=\"{namespace}\""))
        }
    }
}

fn with_element(parent: &Element, (name, is): (&str, &str)) -> String {
    let (tag, declaration) = tag(parent, HDPS, WITH);
    format!("<{tag}{declaration} NAME=\"{}\" IS=\"{}\"/>", escaped(name, '"'), escaped(is, '"'))
}

pub fn addition(form: &Form, place: &Element, values: &Values) -> Result<Vec<Splice>, Error> {
    check(form, values)?;
    let (name, declaration) = tag(place, VSDEVS, form.element);
    let mut text = format!("<{name}{declaration}");
    for field in form.fields.iter().filter(|it| it.name != WITH) {
        let value = values.get(field.name).map(|it| it.trim()).filter(|it| !it.is_empty());
        text.extend(value.map(|it| format!(" {}=\"{}\"", field.name, escaped(it, '"'))));
    }
    let lines = parsed_lines(values.get(WITH).map_or("", |it| it))?;
    let children: String =
        lines.iter().map(|&it| format!("\n  {}", with_element(place, it))).collect();
    text += &if children.is_empty() { "/>".into() } else { format!(">{children}\n</{name}>") };
    Ok(vec![place.splice_append(&text)])
}

/// Touches only what differs from the element as it is.
pub fn revision(form: &Form, item: &Element, values: &Values) -> Result<Vec<Splice>, Error> {
    check(form, values)?;
    let mut splices = Vec::new();
    let differs = |old: Option<&str>, new: &str| {
        !old.unwrap_or("").split_whitespace().eq(new.split_whitespace())
    };
    for (name, value) in values.iter().filter(|it| it.0 != WITH && differs(item.get(it.0), it.1)) {
        splices.extend(item.splice_attribute(name, Some(value.trim()).filter(|it| !it.is_empty())));
    }
    let Some(lines) = values.get(WITH) else { return Ok(splices) };
    let mut wanted = parsed_lines(lines)?;
    for (child, name, old) in arguments(item) {
        match wanted.iter().position(|it| it.0 == name).map(|at| wanted.remove(at).1) {
            Some(new) if differs(Some(old), new) => {
                splices.extend(child.splice_attribute("IS", Some(new)))
            }
            Some(_) => {}
            None => splices.push(child.splice_removal()),
        }
    }
    let added: Vec<_> = wanted.into_iter().map(|it| with_element(item, it)).collect();
    splices.extend((!added.is_empty()).then(|| item.splice_append(&added.join("\n"))));
    Ok(splices)
}
