//! Loops of formulas within one definition. Those through pipes are found when instances are made.

use hdps_expr::{Expr, Place};
use hdps_xml::Diagnostic;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::program::{Blueprint, Role};

pub const HINT: &str = "break the loop with a state, or with a VARIABLE that an event assigns";

pub fn refuse_loops(blueprint: &Blueprint, errors: &mut Vec<Diagnostic>) {
    let mut graph = DiGraph::<(), ()>::new();
    blueprint.declarations.iter().for_each(|_| _ = graph.add_node(()));
    for (slot, declaration) in blueprint.all_slots() {
        // A member of an array may follow from another, so only a run can tell if those loop.
        let Some(source) = declaration.source.as_ref().filter(|it| !it.per_member) else {
            continue;
        };
        if declaration.role == Role::Formula {
            source.code.expr.walk(&mut |expr| {
                if let Expr::Load(Place::Own(read)) = expr {
                    graph.add_edge(slot.0.into(), read.0.into(), ());
                }
            });
        }
    }
    for mut members in kosaraju_scc(&graph) {
        if members.len() == 1 && !graph.contains_edge(members[0], members[0]) {
            continue;
        }
        members.sort();
        let declaration = |node: &NodeIndex| &blueprint.declarations[node.index()];
        let names: Vec<_> =
            members.iter().take(30).map(|it| format!("`{}`", declaration(it).name)).collect();
        let message = format!("a loop of formulas in {}: {}", blueprint.name, names.join(", "));
        errors.push(Diagnostic::at(&declaration(&members[0]).span, message).hint(HINT));
    }
}
