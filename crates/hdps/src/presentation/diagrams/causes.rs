//! Cause and effect: the graph that `hdps explain` answers from.

mod overview;

use std::collections::BTreeSet;

use hdps_web::diagram::{Diagram, Link, Node, Shape};

use super::Scope;
use crate::explain::{Causes, Component, Role, Sign};
use crate::presentation::spoken;
use crate::{Error, Run};

/// Around a focus, further causes and effects are added while the boxes stay this few.
const MOST_AROUND: usize = 20;
/// A graph with more than these is cut down to an overview, which is smaller if it is tangled.
const MOST_COMPONENTS: usize = 45;
const MOST_LINKS: usize = 70;
const MOST_IN_OVERVIEW: usize = 32;
const MOST_IF_TANGLED: usize = 20;

pub fn diagram(run: &mut Run, scope: Scope) -> Result<Diagram, Error> {
    let mut causes = Causes::of(run);
    let focus = if let Scope::Around(name) = scope { Some(causes.find(name)?) } else { None };
    let (components, links) = (causes.components.len(), causes.links.len());
    let is_overview =
        scope == Scope::Readable && (components > MOST_COMPONENTS || links > MOST_LINKS);
    if is_overview {
        let mut kept: Vec<_> = causes.components.iter().map(|it| it.is_decision).collect();
        let recorded = run.columns().into_iter().skip(1).take(MOST_IN_OVERVIEW / 2);
        recorded.filter_map(|it| causes.find(&it.name).ok()).for_each(|at| kept[at] = true);
        let most = if 2 * links > 5 * components { MOST_IF_TANGLED } else { MOST_IN_OVERVIEW };
        causes.links = overview::overview(&causes.links, &kept, most);
    }
    let shown =
        focus.map_or_else(|| (0..causes.components.len()).collect(), |it| around(&causes, it));
    let shown = Vec::from_iter(shown);
    let title = focus.map(|it| format!("Causes and effects of {}", causes.components[it].path));
    let mut diagram = Diagram {
        title: title.unwrap_or("Cause and effect".into()),
        sideways: false,
        key: "Orange boxes are decision points, blue ones stocks and variables, and grey ones constants. \
              More of a cause gives more (+) or less (−) of its effect; an arrow with no sign may do either."
            .into(),
        ..Diagram::default()
    };
    for &at in &shown {
        diagram.add(Node { is_stressed: focus == Some(at), ..node(&causes.components[at]) });
    }
    for link in &causes.links {
        let kind = match link.sign {
            Sign::Positive => Link::Positive,
            Sign::Negative => Link::Negative,
            _ => Link::Flow,
        };
        if let (Ok(from), Ok(to)) = (shown.binary_search(&link.from), shown.binary_search(&link.to))
        {
            diagram.join(from, to, kind);
        }
    }
    if !diagram.edges.is_empty() {
        diagram.drop_unjoined();
    }
    if is_overview && diagram.nodes.len() < components {
        let drawn = diagram.nodes.len();
        diagram.key += &format!(
            " This is an overview of {drawn} of the {components} components: arrows pass over the rest."
        );
    }
    Ok(diagram)
}

fn node(component: &Component) -> Node {
    let shape = match component.role {
        _ if component.is_decision => Shape::Decision,
        Role::Parameter | Role::Table => Shape::Given,
        Role::State | Role::Variable => Shape::Thing,
        Role::Group => Shape::Group,
        _ => Shape::Derived,
    };
    Node {
        doc: component.doc.clone(),
        ..Node::new(&component.path, spoken(&component.path), shape)
    }
}

/// A component with its direct causes and effects, and theirs for as long as there is room.
fn around(causes: &Causes, focus: usize) -> BTreeSet<usize> {
    let (mut before, mut after) = (BTreeSet::from([focus]), BTreeSet::from([focus]));
    let mut shown = BTreeSet::new();
    loop {
        let earlier = causes.links.iter().filter(|it| before.contains(&it.to)).map(|it| it.from);
        let later = causes.links.iter().filter(|it| after.contains(&it.from)).map(|it| it.to);
        let (earlier, later): (Vec<_>, Vec<_>) = (earlier.collect(), later.collect());
        before.extend(earlier);
        after.extend(later);
        let wider = &before | &after;
        if wider == shown || (wider.len() > MOST_AROUND && !shown.is_empty()) {
            return shown;
        }
        shown = wider;
    }
}
