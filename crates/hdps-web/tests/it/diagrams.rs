//! Any graph can be drawn, with its boxes apart and each arrow the right way round.

use hdps_web::diagram::{Diagram, Edge, Link, Node, Shape};
use proptest::prelude::*;

use crate::{AWKWARD, elements, numbers};

fn graph(count: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Diagram {
    let nodes = (0..count).map(|at| Node::new(at.to_string(), format!("box {at}"), Shape::Thing));
    let mut diagram = Diagram { nodes: nodes.collect(), ..Diagram::default() };
    edges.into_iter().for_each(|(from, to)| diagram.join(from, to, Link::Flow));
    diagram
}

#[test]
fn names_stay_text() {
    let mut diagram = Diagram { title: AWKWARD.into(), key: AWKWARD.into(), ..graph(1, []) };
    let text = || Some(AWKWARD.to_owned());
    diagram.add(Node {
        detail: text(),
        doc: text(),
        ..Node::new(AWKWARD, AWKWARD, Shape::Decision)
    });
    diagram.edges.push(Edge { from: 0, to: 1, label: text(), link: Link::Negative });
    let svg = diagram.to_svg();
    assert!(elements(&svg, "b").is_empty());
    assert_eq!(elements(&svg, "g")[1].get("data-id"), Some("</script><b a=\"'\">R&D  "));
    assert!(diagram.to_dot().contains(r#"label="</script><b a=\"'\">R&amp;D  ""#));
}

#[test]
fn a_graph_with_very_many_paths_is_drawn() {
    let layers = (0..76).rev().flat_map(|at| [(at, at / 2 * 2 + 2), (at, at / 2 * 2 + 3)]);
    assert_eq!(elements(&graph(78, layers).to_svg(), "g").len(), 78);
}

#[test]
fn a_picture_says_what_it_leaves_out() {
    let diagram = graph(160, (0..160).step_by(2).map(|at| (at, at + 1)));
    assert_eq!(diagram.left_out_of_svg(), (10, 5));
    assert!(diagram.to_svg().contains("10 boxes"));
    assert_eq!(diagram.to_dot().matches("->").count(), 80);
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn boxes_are_apart_and_arrows_join_them(
        edges in prop::collection::vec((0..8usize, 0..8usize, any::<bool>()), 0..16),
        sideways: bool,
    ) {
        let mut diagram = Diagram { sideways, ..graph(8, edges.iter().map(|it| (it.0, it.1))) };
        for (edge, given) in diagram.edges.iter_mut().zip(&edges) {
            edge.label = given.2.then(|| "label".into());
        }
        let svg = diagram.to_svg();
        let frame = |group: &hdps_xml::Element| {
            let frame = group.elements().find(|it| it.name == "rect").unwrap();
            ["x", "y", "width", "height"].map(|name| numbers(frame.get(name).unwrap())[0])
        };
        let boxes: Vec<_> = elements(&svg, "g").iter().map(frame).collect();
        for (at, a) in boxes.iter().enumerate() {
            let is_apart = |b: &[f64; 4]| (0..2).any(|i| a[i] >= b[i] + b[i + 2] || b[i] >= a[i] + a[i + 2]);
            prop_assert!(boxes[..at].iter().all(is_apart));
        }
        let touches = |point: &[f64], b: [f64; 4]| (0..2).all(|i| (b[i] - 1.0..=b[i] + b[i + 2] + 1.0).contains(&point[i]));
        let lines = elements(&svg, "path").into_iter().filter(|it| it.get("fill") == Some("none"));
        let lines: Vec<_> = lines.map(|it| numbers(it.get("d").unwrap())).collect();
        prop_assert_eq!(lines.len(), edges.len());
        for (line, edge) in lines.iter().zip(&edges) {
            prop_assert!(touches(line, boxes[edge.0]) && touches(&line[line.len() - 2..], boxes[edge.1]));
        }
    }
}
