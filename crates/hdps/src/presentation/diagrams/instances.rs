//! The instance tree, in which the many members of a group share a box.

use hdps_expr::{DefinitionId, Instance, Slot, format_number};
use hdps_kernel::Simulation;
use hdps_kernel::program::Role;
use hdps_web::chart::readable;
use hdps_web::diagram::{Diagram, Link, Node, Shape};

/// In the tree, the members of a group up to this size have a box each.
const MOST_APART: usize = 8;

/// The instances of one definition that share a box.
pub struct Cluster {
    pub definition: DefinitionId,
    pub members: Vec<Instance>,
    /// Its parent's place, and the slot that holds it there.
    pub holder: Option<(usize, Slot)>,
    pub node: Node,
}

/// Every cluster, with parents before their children.
pub fn clusters(simulation: &Simulation, most_apart: usize) -> Vec<Cluster> {
    let cluster = |definition, members: Vec<Instance>, holder, id: String, name: &str, is_many| {
        let blueprint = simulation.program().blueprint(definition);
        let kind = match name == blueprint.name {
            true => blueprint.types[0].clone(),
            false => format!("{} · {}", blueprint.name, blueprint.types[0]),
        };
        let (shape, detail) = match is_many {
            true => (Shape::Group, format!("{} × {kind}", readable(members.len() as f64))),
            false => (Shape::Thing, kind),
        };
        let (detail, doc) = (Some(detail), blueprint.doc.clone());
        Cluster {
            definition,
            members,
            holder,
            node: Node { detail, doc, ..Node::new(id, name, shape) },
        }
    };
    let alone = |me, holder| {
        let (definition, name) = (simulation.definition_of(me), simulation.name_of(me));
        cluster(definition, vec![me], holder, simulation.path(me), &name, false)
    };
    let (mut all, mut at) = (vec![alone(simulation.root(), None)], 0);
    while at < all.len() {
        let blueprint = simulation.program().blueprint(all[at].definition);
        for &slot in &blueprint.child_slots {
            let (declaration, holder) = (blueprint.declaration(slot), Some((at, slot)));
            let mut held: Vec<_> =
                all[at].members.iter().flat_map(|&me| simulation.held_at(me, slot)).collect();
            let most = if declaration.role == Role::Group { most_apart } else { 1 };
            if all[at].node.shape == Shape::Thing && (1..=most).contains(&held.len()) {
                all.extend(held.into_iter().map(|me| alone(me, holder)));
                continue;
            }
            let name = &declaration.name;
            let id = if at == 0 { name.clone() } else { format!("{}.{name}", all[at].node.id) };
            held.sort_by_key(|&it| simulation.definition_of(it).0);
            let kinds =
                held.chunk_by(|&a, &b| simulation.definition_of(a) == simulation.definition_of(b));
            let kinds = kinds.map(|it| (simulation.definition_of(it[0]), it.to_vec()));
            let is_empty_group = held.is_empty() && !all[at].members.is_empty();
            let awaited = declaration.kind.instances().flatten().filter(|_| is_empty_group);
            for (definition, members) in kinds.chain(awaited.map(|it| (it, Vec::new()))) {
                all.push(cluster(definition, members, holder, id.clone(), name, true));
            }
        }
        at += 1;
    }
    all
}

pub fn at_time(simulation: &Simulation) -> String {
    format!("at time {}", format_number(simulation.now(simulation.root())))
}

pub fn diagram(simulation: &Simulation) -> Diagram {
    let mut diagram = Diagram {
        title: format!("Instances {}", at_time(simulation)),
        sideways: true,
        key: "Each instance holds those to its right. A double box stands for several.".into(),
        ..Diagram::default()
    };
    for cluster in clusters(simulation, MOST_APART) {
        let at = diagram.add(cluster.node);
        if let Some((parent, _)) = cluster.holder {
            diagram.join(parent, at, Link::Branch);
        }
    }
    diagram
}
