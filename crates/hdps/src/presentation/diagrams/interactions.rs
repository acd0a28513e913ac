//! Who acts on whom: pipes, and the events and methods that one instance sends to another.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use hdps_expr::{Expr, Instance, Place, Slot};
use hdps_kernel::Simulation;
use hdps_kernel::program::{Action, Carries, Code};
use hdps_web::diagram::{Diagram, Edge, Link};

use super::instances::{Cluster, at_time, clusters};

const MOST_LABELS: usize = 7;

type Arrows = BTreeMap<(usize, usize, Link), Vec<String>>;

pub fn diagram(simulation: &Simulation) -> Diagram {
    let (clusters, mut arrows) = (clusters(simulation, 0), Arrows::new());
    add_pipes(simulation, &clusters, &mut arrows);
    add_calls(simulation, &clusters, &mut arrows);
    let edges = arrows.into_iter().map(|((from, to, link), mut labels)| {
        if labels.len() > MOST_LABELS {
            let rest = labels.drain(MOST_LABELS - 1..).count();
            labels.push(format!("and {rest} more"));
        }
        Edge { from, to, label: Some(labels.join("\n")), link }
    });
    let mut diagram = Diagram {
        title: format!("Interactions and pipes {}", at_time(simulation)),
        sideways: false,
        edges: edges.collect(),
        nodes: clusters.into_iter().map(|it| it.node).collect(),
        key: "Solid arrows are pipes that carry values. Dashed arrows are events, methods and \
              interaction rules."
            .into(),
    };
    if !diagram.edges.is_empty() {
        diagram.drop_unjoined();
    }
    diagram
}

fn add(arrows: &mut Arrows, key: (usize, usize, Link), label: String) {
    let labels = arrows.entry(key).or_default();
    if !labels.contains(&label) {
        labels.push(label);
    }
}

fn add_pipes(simulation: &Simulation, clusters: &[Cluster], arrows: &mut Arrows) {
    let members = clusters.iter().enumerate();
    let places: HashMap<_, _> =
        members.flat_map(|(at, it)| it.members.iter().map(move |&me| (me, at))).collect();
    let ends = |ends: &[(Instance, Slot)]| -> BTreeSet<(usize, &str)> {
        let name = |me, slot| simulation.blueprint_of(me).declaration(slot).name.as_str();
        ends.iter().filter_map(|&(me, slot)| Some((*places.get(&me)?, name(me, slot)))).collect()
    };
    for pipe in simulation.pipes().iter().filter(|it| !it.is_link) {
        let link = if pipe.carries == Carries::Events { Link::Event } else { Link::Flow };
        let receivers = ends(&pipe.receivers);
        for (from, sent) in ends(&pipe.senders) {
            for &(to, taken) in &receivers {
                let label = if sent == taken { sent.into() } else { format!("{sent} → {taken}") };
                add(arrows, (from, to, link), label);
            }
        }
    }
}

fn add_calls(simulation: &Simulation, clusters: &[Cluster], arrows: &mut Arrows) {
    let program = simulation.program();
    for (from, cluster) in clusters.iter().enumerate() {
        let routines = &program.blueprint(cluster.definition).routines;
        for action in routines.iter().flat_map(|it| &it.actions) {
            let (target, name) = match action {
                Action::Schedule(it) => (it.to.as_ref(), it.event),
                Action::Call(it) => (it.on.as_ref(), it.method),
                Action::Evaluate(it) => (Some(&it.child), it.event),
                _ => continue,
            };
            // A name with a dot is a type's own bookkeeping.
            let target = target.filter(|_| !program.names.spelling(name).contains('.'));
            let Some(target) = target.filter(|it| !matches!(it.expr, Expr::This)) else { continue };
            for to in
                (0..clusters.len()).filter(|&to| may_mean(simulation, clusters, from, target, to))
            {
                let receiver = program.blueprint(clusters[to].definition);
                if receiver.event_ids.contains_key(&name) || receiver.method_ids.contains_key(&name)
                {
                    add(arrows, (from, to, Link::Event), program.names.spelling(name).into());
                }
            }
        }
    }
}

/// Whether an expression of the cluster `from` may give an instance of the cluster `to`.
fn may_mean(
    simulation: &Simulation,
    clusters: &[Cluster],
    from: usize,
    target: &Code,
    to: usize,
) -> bool {
    let blueprint = |at: usize| simulation.program().blueprint(clusters[at].definition);
    match target.expr {
        Expr::Parent => clusters[from].holder.is_some_and(|it| it.0 == to),
        Expr::Load(Place::Own(slot)) if blueprint(from).child_slots.contains(&slot) => {
            clusters[to].holder == Some((from, slot))
        }
        _ => match target.kind.instances().flatten() {
            Some(definition) => blueprint(to).lineage.contains(&definition),
            None => to != from || clusters[to].members.len() > 1,
        },
    }
}
