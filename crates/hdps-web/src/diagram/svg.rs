//! A diagram as an SVG picture.

use std::fmt::Write;

use layout::core::geometry::Point;

use super::placement::place;
use super::{Diagram, Edge, Link, Node, Shape};
use crate::markup::{Text, clipped, width};

/// Nobody can read more in one picture, and laying them out is slow.
const MOST_NODES: usize = 150;
const MOST_EDGES: usize = 400;
const MARGIN: f64 = 20.0;
const LINE: f64 = 16.0;
const WRAP: usize = 20;

impl Diagram {
    /// How many boxes and arrows [`Self::to_svg`] leaves out of a large diagram.
    pub fn left_out_of_svg(&self) -> (usize, usize) {
        (self.nodes.len().saturating_sub(MOST_NODES), self.edges.len() - self.drawn_edges().count())
    }

    fn drawn_edges(&self) -> impl Iterator<Item = &Edge> {
        self.edges.iter().filter(|it| it.from.max(it.to) < MOST_NODES).take(MOST_EDGES)
    }

    pub fn to_svg(&self) -> String {
        let nodes = &self.nodes[..self.nodes.len().min(MOST_NODES)];
        let sizes: Vec<_> = nodes.iter().map(node_size).collect();
        let edges: Vec<_> = self.drawn_edges().map(|it| (it, label_size(it))).collect();
        let placement = place(&sizes, &edges, self.sideways);

        let (mut body, mut boxes) = (String::new(), Vec::new());
        for ((edge, _), path) in edges.iter().zip(&placement.paths) {
            draw_edge(&mut body, edge.link, path);
            boxes.extend(path.iter().map(|&point| (point, Point::zero())));
        }
        for (&(edge, size), &middle) in edges.iter().zip(&placement.labels) {
            if let Some((middle, size)) = middle.zip(size) {
                draw_label(&mut body, edge, middle, size);
                boxes.push((middle, size));
            }
        }
        for ((node, &size), &middle) in nodes.iter().zip(&sizes).zip(&placement.centres) {
            draw_node(&mut body, node, middle, size);
            boxes.push((middle, size));
        }

        let (corner, size) = bounds(&boxes);
        let across = size.x.max(360.0);
        let mut down = size.y + 12.0;
        for line in wrapped(&self.footnote(), (across / 6.2) as usize) {
            down += LINE;
            let _ = writeln!(
                body,
                r##"<text x="{:.1}" y="{:.1}" font-size="11.5" fill="#5b6776" text-anchor="start">{}</text>"##,
                corner.x - (across - size.x) / 2.0,
                corner.y + down,
                Text(&line)
            );
        }
        let (left, top) = (corner.x - (across - size.x) / 2.0 - MARGIN, corner.y - MARGIN);
        let (across, down) = (across + 2.0 * MARGIN, down + 2.0 * MARGIN);
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{across:.0}" height="{down:.0}" viewBox="{left:.0} {top:.0} {across:.0} {down:.0}" font-family="Helvetica, Arial, sans-serif" font-size="13" text-anchor="middle" fill="#1c2530" style="--least-width: {:.0}px">
<title>{}</title>
<rect x="{left:.0}" y="{top:.0}" width="100%" height="100%" fill="#ffffff"/>
{body}</svg>
"##,
            0.5 * across,
            Text(&self.title)
        )
    }

    fn footnote(&self) -> String {
        match self.left_out_of_svg() {
            (0, 0) => self.key.clone(),
            (nodes, edges) => format!(
                "{} Left out for lack of room: {nodes} boxes and {edges} lines. DOT holds them all.",
                self.key
            ),
        }
    }
}

/// The corner and the size of what holds boxes that are given by their middles and sizes.
fn bounds(boxes: &[(Point, Point)]) -> (Point, Point) {
    let corners = |side: f64| boxes.iter().map(move |it| it.0.add(it.1.scale(side)));
    let least = corners(-0.5).reduce(|a, b| Point::new(a.x.min(b.x), a.y.min(b.y)));
    let most = corners(0.5).reduce(|a, b| Point::new(a.x.max(b.x), a.y.max(b.y)));
    least.zip(most).map_or((Point::zero(), Point::zero()), |(least, most)| (least, most.sub(least)))
}

/// Lines of about this many characters, broken after spaces, underscores and dots.
fn wrapped(text: &str, most: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_inclusive([' ', '_', '.']) {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.trim_end().chars().count() <= most => {
                line.push_str(word);
            }
            _ => lines.push(word.into()),
        }
    }
    lines.iter().map(|it| it.trim().into()).collect()
}

fn name_lines(node: &Node) -> Vec<String> {
    wrapped(&clipped(&node.label, 3 * WRAP), WRAP)
}

fn detail_line(node: &Node) -> Option<String> {
    node.detail.as_ref().map(|it| clipped(it, 40))
}

fn node_size(node: &Node) -> Point {
    let (names, detail) = (name_lines(node), detail_line(node));
    let widths = names.iter().map(|it| width(it, 13.0));
    let widest = widths.chain(detail.iter().map(|it| width(it, 11.0))).fold(24.0, f64::max);
    let sides = if node.shape == Shape::Decision { 34.0 } else { 22.0 };
    Point::new(widest + sides, (names.len() + detail.iter().len()).max(1) as f64 * LINE + 14.0)
}

fn label_lines(edge: &Edge) -> Vec<String> {
    edge.label.iter().flat_map(|it| it.lines()).map(|it| clipped(it, 36)).collect()
}

fn label_size(edge: &Edge) -> Option<Point> {
    let lines = label_lines(edge);
    let widest = lines.iter().map(|it| width(it, 11.0)).reduce(f64::max)?;
    Some(Point::new(widest, lines.len() as f64 * 14.0))
}

fn draw_node(svg: &mut String, node: &Node, middle: Point, size: Point) {
    let (fill, border) = node.shape.colours();
    let (x, y, across, down) = (middle.x - size.x / 2.0, middle.y - size.y / 2.0, size.x, size.y);
    let tooltip = node.doc.as_ref().map_or(node.id.clone(), |doc| format!("{}: {doc}", node.id));
    let _ = write!(svg, r#"<g data-id="{}"><title>{}</title>"#, Text(&node.id), Text(&tooltip));
    let thickness = if node.is_stressed { 3.0 } else { 1.2 };
    let paint = format!(r#"fill="{fill}" stroke="{border}" stroke-width="{thickness}""#);
    let rectangle = |shift: f64, radius: f64| {
        let (x, y) = (x + shift, y - shift);
        format!(
            r#"<rect x="{x:.1}" y="{y:.1}" width="{across:.1}" height="{down:.1}" rx="{radius}" {paint}/>"#
        )
    };
    *svg += &match node.shape {
        Shape::Given | Shape::Thing => rectangle(0.0, 4.0),
        Shape::Group => rectangle(4.0, 4.0) + &rectangle(0.0, 4.0),
        Shape::Derived => rectangle(0.0, 15.0),
        Shape::Decision => {
            let (side, half) = (across - 20.0, down / 2.0);
            format!(
                r#"<path d="M{x:.1} {:.1}l10 -{half:.1}h{side:.1}l10 {half:.1}l-10 {half:.1}h-{side:.1}z" {paint}/>"#,
                middle.y
            )
        }
    };
    let names = name_lines(node).into_iter().map(|it| (it, ""));
    let detail = detail_line(node).map(|it| (it, r##" font-size="11" fill="#5b6776""##));
    for (at, (line, style)) in names.chain(detail).enumerate() {
        let (x, y) = (middle.x, y + 19.5 + at as f64 * LINE);
        let _ = write!(svg, r#"<text x="{x:.1}" y="{y:.1}"{style}>{}</text>"#, Text(&line));
    }
    svg.push_str("</g>\n");
}

fn draw_edge(svg: &mut String, link: Link, path: &[Point]) {
    let [start, .., before, end] = path else { return };
    let (colour, pair) = (link.colour(), |it: &Point| format!("{:.1} {:.1}", it.x, it.y));
    let curves: Vec<_> = path[1..].iter().map(pair).collect();
    let dashes = if link == Link::Event { r#" stroke-dasharray="5 4""# } else { "" };
    let _ = write!(
        svg,
        r#"<path d="M{}C{}" fill="none" stroke="{colour}" stroke-width="1.3"{dashes}/>"#,
        pair(start),
        curves.join(" ")
    );
    // A marker would need an id, and a page may hold several diagrams.
    let back = before.sub(*end).scale(1.0 / before.distance_to(*end).max(1e-9));
    let beside = |along: f64, aside: f64| {
        end.add(back.scale(along)).add(Point::new(-back.y, back.x).scale(aside))
    };
    if link != Link::Branch {
        let corners = [*end, beside(9.0, 3.8), beside(9.0, -3.8)].map(|it| pair(&it));
        let _ = write!(svg, r#"<path d="M{}z" fill="{colour}"/>"#, corners.join("L"));
    }
    if let Some(sign) = link.sign() {
        let Point { x, y } = beside(15.0, 7.0);
        let _ = write!(
            svg,
            r#"<text x="{x:.1}" y="{:.1}" fill="{colour}" font-weight="bold">{sign}</text>"#,
            y + 4.5
        );
    }
    svg.push('\n');
}

fn draw_label(svg: &mut String, edge: &Edge, middle: Point, size: Point) {
    let (lines, corner) = (label_lines(edge), middle.sub(size.scale(0.5)));
    let _ = write!(
        svg,
        r##"<rect x="{:.1}" y="{:.1}" width="{:.1}" height="{:.1}" fill="#ffffff"/>"##,
        corner.x, corner.y, size.x, size.y
    );
    for (at, line) in lines.iter().enumerate() {
        let y = middle.y + 11.0 + 14.0 * (at as f64 - lines.len() as f64 / 2.0);
        let _ = writeln!(
            svg,
            r##"<text x="{:.1}" y="{y:.1}" font-size="11" fill="#44505f">{}</text>"##,
            middle.x,
            Text(line)
        );
    }
}
