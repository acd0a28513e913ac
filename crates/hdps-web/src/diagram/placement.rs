//! Where a diagram's boxes and arrows go. layout-rs decides.

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::{Point, Position};
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use super::Edge;

/// Past this many arrows, untangling them takes too long.
const MOST_UNTANGLED: usize = 200;

#[derive(Default)]
pub struct Placement {
    pub centres: Vec<Point>,
    /// For each edge, its start and then two control points and an end for each curve.
    pub paths: Vec<Vec<Point>>,
    /// For each edge that has a label, the label's middle.
    pub labels: Vec<Option<Point>>,
}

/// Places boxes of these sizes, and edges with labels of these sizes.
pub fn place(sizes: &[Point], edges: &[(&Edge, Option<Point>)], sideways: bool) -> Placement {
    if sizes.is_empty() {
        return Placement::default();
    }
    let orientation = if sideways { Orientation::LeftToRight } else { Orientation::TopToBottom };
    let add = |graph: &mut VisualGraph, size: Point| {
        let room = if sideways { Point::new(56.0, 14.0) } else { Point::new(18.0, 44.0) };
        let mut element =
            Element::create(ShapeKind::new_box(""), StyleAttr::simple(), orientation, size);
        element.pos = Position::new(Point::zero(), size, Point::zero(), room);
        graph.add_node(element)
    };
    let mut graph = VisualGraph::new(orientation);
    graph.dag.set_validate(false);
    let boxes: Vec<_> = sizes.iter().map(|&size| add(&mut graph, size)).collect();
    // A label is a box between two arrows: layout-rs may panic on its own labels, if they are wide.
    let labels: Vec<_> = edges.iter().map(|it| it.1.map(|size| add(&mut graph, size))).collect();

    // Its search for loops takes exponential time, unless each arrow leads to a box with no way on.
    let rank = ranks(sizes.len(), edges.iter().map(|it| it.0));
    let mut order: Vec<_> = (0..edges.len()).collect();
    order.sort_by_key(|&at| rank[edges[at].0.from].min(rank[edges[at].0.to]));
    for at in order {
        let Edge { from, to, .. } = *edges[at].0;
        let stops: Vec<_> =
            [Some(boxes[from]), labels[at], Some(boxes[to])].into_iter().flatten().collect();
        for (part, ends) in stops.windows(2).enumerate() {
            let arrow = Arrow::simple_with_properties("", (2 * at + part).to_string());
            match rank[from] > rank[to] || (from == to && part == 1) {
                true => graph.add_edge(arrow.reverse(), ends[1], ends[0]),
                false => graph.add_edge(arrow, ends[0], ends[1]),
            }
        }
    }
    let mut arrows = Arrows(vec![Vec::new(); 2 * edges.len()]);
    graph.do_it(false, edges.len() > MOST_UNTANGLED, false, &mut arrows);
    let joined = |parts: &[Vec<Point>]| {
        let through = parts[0].last().zip(parts[1].first()).map(|(&end, &start)| [end, start]);
        parts[0]
            .iter()
            .copied()
            .chain(through.into_iter().flatten())
            .chain(parts[1].clone())
            .collect()
    };
    Placement {
        centres: boxes.iter().map(|&it| graph.pos(it).center()).collect(),
        paths: arrows.0.chunks(2).map(joined).collect(),
        labels: labels.iter().map(|it| it.map(|it| graph.pos(it).center())).collect(),
    }
}

/// An order of the nodes in which only the edges that close a loop point backwards.
fn ranks<'a>(count: usize, edges: impl Iterator<Item = &'a Edge>) -> Vec<usize> {
    let (mut onward, mut is_entered) = (vec![Vec::new(); count], vec![false; count]);
    for edge in edges {
        onward[edge.from].push(edge.to);
        is_entered[edge.to] = true;
    }
    let (mut rank, mut is_seen, mut next) = (vec![0; count], vec![false; count], count);
    for start in (0..count).filter(|&it| !is_entered[it]).chain(0..count) {
        let mut path = Vec::from_iter((!is_seen[start]).then_some(start));
        while let Some(&node) = path.last() {
            is_seen[node] = true;
            match onward[node].pop() {
                Some(target) => path.extend((!is_seen[target]).then_some(target)),
                None => {
                    next -= 1;
                    rank[node] = next;
                    path.pop();
                }
            }
        }
    }
    rank
}

/// Notes the path of each arrow, whose number comes back as its properties.
struct Arrows(Vec<Vec<Point>>);

impl RenderBackend for Arrows {
    fn draw_text(&mut self, _: Point, _: &str, _: &StyleAttr) {}

    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        (is_reversed, _): (bool, bool),
        _: &StyleAttr,
        properties: Option<String>,
        _: &str,
    ) {
        let Some(at) = properties.and_then(|it| it.parse::<usize>().ok()) else { return };
        let mut points = vec![path[0].0, path[0].1];
        for &(control, point) in &path[1..] {
            points.extend([control, point, point.scale(2.0).sub(control)]);
        }
        points.pop();
        if is_reversed {
            points.reverse();
        }
        self.0[at] = points;
    }

    fn draw_rect(
        &mut self,
        _: Point,
        _: Point,
        _: &StyleAttr,
        _: Option<String>,
        _: Option<ClipHandle>,
    ) {
    }

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
