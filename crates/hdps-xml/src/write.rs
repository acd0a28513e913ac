//! A tree to text.

use std::fmt::Write;

use crate::{Element, Node};

impl Element {
    /// The element as indented XML, with every namespace declared on it.
    pub fn to_xml(&self) -> String {
        let mut prefixes = vec![(String::new(), self.namespace.to_string())];
        collect_prefixes(self, &mut prefixes);
        let mut out = String::new();
        write_element(self, &prefixes, 0, &mut out);
        out.push('\n');
        out
    }
}

fn collect_prefixes(element: &Element, prefixes: &mut Vec<(String, String)>) {
    let of_attributes = element.attributes.iter().filter_map(|it| it.namespace.as_deref());
    for namespace in of_attributes.chain([&*element.namespace]) {
        if namespace.is_empty() || prefixes.iter().any(|(_, known)| known == namespace) {
            continue;
        }
        let written = element.prefixes.iter().find(|(p, uri)| uri == namespace && !p.is_empty());
        let wanted = written.map(|(prefix, _)| prefix.as_str()).or(namespace.strip_prefix("urn:"));
        let usable = |prefix: &&str| {
            prefix.starts_with(char::is_alphabetic)
                && prefix.chars().all(|c| c.is_alphanumeric() || c == '_')
                && prefixes.iter().all(|(taken, _)| taken != prefix)
        };
        let prefix = wanted.filter(usable).map_or(format!("ns{}", prefixes.len()), String::from);
        prefixes.push((prefix, namespace.into()));
    }
    element.elements().for_each(|child| collect_prefixes(child, prefixes));
}

fn qualified(namespace: &str, name: &str, prefixes: &[(String, String)]) -> String {
    match prefixes.iter().find(|(_, known)| known == namespace) {
        Some((prefix, _)) if !prefix.is_empty() => format!("{prefix}:{name}"),
        _ => name.into(),
    }
}

fn write_element(element: &Element, prefixes: &[(String, String)], depth: usize, out: &mut String) {
    let tag = qualified(&element.namespace, &element.name, prefixes);
    let _ = write!(out, "<{tag}");
    for (prefix, namespace) in prefixes.iter().filter(|(_, uri)| depth == 0 && !uri.is_empty()) {
        let colon = if prefix.is_empty() { "" } else { ":" };
        let _ = write!(out, " xmlns{colon}{prefix}=\"{}\"", escape(namespace, true));
    }
    for attribute in &element.attributes {
        let namespace = attribute.namespace.as_deref().unwrap_or("");
        let name = qualified(namespace, &attribute.name, prefixes);
        let _ = write!(out, " {name}=\"{}\"", escape(&attribute.value, true));
    }
    let has_text = !element.text().trim().is_empty();
    if !has_text && element.elements().next().is_none() {
        return out.push_str("/>");
    }
    out.push('>');
    let indent =
        |depth: usize| if has_text { String::new() } else { format!("\n{}", "  ".repeat(depth)) };
    for child in &element.children {
        match child {
            Node::Element(child) => {
                out.push_str(&indent(depth + 1));
                write_element(child, prefixes, depth + 1, out);
            }
            Node::Text(text) if has_text => out.push_str(&escape(text, false)),
            Node::Text(_) => {}
        }
    }
    let _ = write!(out, "{}</{tag}>", indent(depth));
}

fn escape(text: &str, in_attribute: bool) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '<' => out.push_str("&lt;"),
            '&' => out.push_str("&amp;"),
            '>' if !in_attribute => out.push_str("&gt;"),
            '"' if in_attribute => out.push_str("&quot;"),
            '\n' | '\t' if !in_attribute => out.push(c),
            '\n' | '\t' | '\r' => drop(write!(out, "&#{};", c as u32)),
            _ => out.push(c),
        }
    }
    out
}
