//! A diagram in Graphviz's language.

use std::fmt::Write;

use super::{Diagram, Link, Shape};

impl Diagram {
    pub fn to_dot(&self) -> String {
        let mut dot = format!(
            "digraph {} {{\n  rankdir={};\n  node [fontname=\"sans-serif\"];\n  \
             edge [fontname=\"sans-serif\"];\n",
            quoted(&self.title),
            if self.sideways { "LR" } else { "TB" }
        );
        for (at, node) in self.nodes.iter().enumerate() {
            let lines: Vec<_> = [&node.label].into_iter().chain(&node.detail).cloned().collect();
            let (shape, style) = match node.shape {
                Shape::Given | Shape::Thing => ("box", "filled"),
                Shape::Group => ("box3d", "filled"),
                Shape::Derived => ("box", "filled,rounded"),
                Shape::Decision => ("hexagon", "filled"),
            };
            let (fill, border) = node.shape.colours();
            let tooltip = node.doc.as_ref().map(|doc| format!(", tooltip={}", quoted(doc)));
            let _ = writeln!(
                dot,
                "  n{at} [label={}, shape={shape}, style=\"{style}\", fillcolor=\"{fill}\", \
                 color=\"{border}\"{}];",
                quoted(&lines.join("\n")),
                tooltip.unwrap_or_default()
            );
        }
        for edge in &self.edges {
            let mut attributes = vec![format!("color=\"{}\"", edge.link.colour())];
            let label = edge.label.as_deref().or(edge.link.sign());
            attributes.extend(label.map(|it| format!("label={}", quoted(it))));
            attributes.extend((edge.link == Link::Event).then(|| "style=dashed".into()));
            attributes.extend((edge.link == Link::Branch).then(|| "dir=none".into()));
            let _ = writeln!(dot, "  n{} -> n{} [{}];", edge.from, edge.to, attributes.join(", "));
        }
        dot + "}\n"
    }
}

fn quoted(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", escaped.replace('\n', "\\n").replace(char::is_control, " "))
}
