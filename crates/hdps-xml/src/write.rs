//! A tree to text.

use std::fmt::Write;

use crate::{Element, Node};

pub(crate) const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

impl Element {
    /// The element as indented XML, with every namespace declared on it. Parsing that gives the
    /// same tree, but for blank text between elements.
    pub fn to_xml(&self) -> String {
        self.written(&self.namespace)
    }

    /// The same, with a prefix on every element that has a namespace.
    pub fn to_prefixed_xml(&self) -> String {
        self.written("")
    }

    fn written(&self, usual: &str) -> String {
        let mut writer = Writer { usual, prefixes: Vec::new(), out: String::new() };
        writer.collect_prefixes(self);
        writer.element(self, "", Some(0), true);
        writer.out + "\n"
    }
}

struct Writer<'a> {
    /// The namespace whose elements have no prefix.
    usual: &'a str,
    prefixes: Vec<(String, &'a str)>,
    out: String,
}

impl<'a> Writer<'a> {
    fn collect_prefixes(&mut self, element: &'a Element) {
        let of_attributes = element.attributes.iter().filter_map(|it| it.namespace.as_deref());
        let own = Some(&*element.namespace).filter(|it| *it != self.usual);
        for namespace in of_attributes.chain(own) {
            if namespace.is_empty() || self.prefix(namespace).is_some() {
                continue;
            }
            let is_free = |prefix: &str| self.prefixes.iter().all(|(taken, _)| taken != prefix);
            let written = element.prefixes.iter().filter(|(_, uri)| uri == namespace);
            let wanted = written.map(|(prefix, _)| prefix.as_str());
            let mut wanted = wanted.chain(namespace.strip_prefix("urn:")).filter(|prefix| {
                prefix.starts_with(|c: char| c.is_ascii_alphabetic())
                    && prefix.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
                    && !prefix.starts_with("xml")
            });
            let numbered = || (1..).map(|n| format!("ns{n}")).find(|it| is_free(it));
            let prefix = wanted.find(|it| is_free(it)).map(String::from).or_else(numbered);
            self.prefixes.push((prefix.unwrap_or_default(), namespace));
        }
        element.elements().for_each(|child| crate::with_stack(|| self.collect_prefixes(child)));
    }

    fn prefix(&self, namespace: &str) -> Option<&str> {
        let declared = self.prefixes.iter().find(|(_, known)| *known == namespace);
        declared
            .map(|(prefix, _)| prefix.as_str())
            .or((namespace == XML_NAMESPACE).then_some("xml"))
    }

    fn qualified(&self, namespace: &str, name: &str) -> String {
        self.prefix(namespace).map_or_else(|| name.into(), |prefix| format!("{prefix}:{name}"))
    }

    /// `depth` is `None` among text, where indenting would change it.
    fn element(&mut self, element: &Element, default: &str, depth: Option<usize>, is_root: bool) {
        let namespace = &*element.namespace;
        let is_bare = namespace.is_empty() || namespace == self.usual;
        let tag = self.qualified(if is_bare { "" } else { namespace }, &element.name);
        let _ = write!(self.out, "<{tag}");
        if is_bare && namespace != default {
            let _ = write!(self.out, " xmlns=\"{}\"", escape(namespace, true));
        }
        for (prefix, namespace) in self.prefixes.iter().filter(|_| is_root) {
            let _ = write!(self.out, " xmlns:{prefix}=\"{}\"", escape(namespace, true));
        }
        for attribute in &element.attributes {
            let name =
                self.qualified(attribute.namespace.as_deref().unwrap_or(""), &attribute.name);
            let _ = write!(self.out, " {name}=\"{}\"", escape(&attribute.value, true));
        }
        if element.children.is_empty() {
            return self.out.push_str("/>");
        }
        self.out.push('>');
        self.content(element, if is_bare { namespace } else { default }, depth);
        let _ = write!(self.out, "</{tag}>");
    }

    fn content(&mut self, element: &Element, default: &str, depth: Option<usize>) {
        let has_text =
            element.elements().next().is_none() || !element.text().trim_ascii().is_empty();
        let depth = depth.filter(|_| !has_text);
        let inner = depth.map(|depth| depth + 1);
        for child in &element.children {
            match child {
                Node::Element(child) => {
                    self.new_line(inner);
                    crate::with_stack(|| self.element(child, default, inner, false));
                }
                Node::Text(text) if depth.is_none() => self.out.push_str(&escape(text, false)),
                Node::Text(_) => {}
            }
        }
        self.new_line(depth);
    }

    fn new_line(&mut self, depth: Option<usize>) {
        if let Some(depth) = depth {
            self.out.push('\n');
            self.out.extend(std::iter::repeat_n("  ", depth));
        }
    }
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
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => drop(write!(out, "&#{};", c as u32)),
            _ => out.push(c),
        }
    }
    out
}
