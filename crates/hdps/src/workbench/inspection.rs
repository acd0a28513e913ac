//! Looking into a run: a page of the tree, or one instance.

use hdps_expr::{Instance, Slot};
use hdps_kernel::program::{Carries, Declaration, Direction, Role};
use hdps_kernel::{PipeOutline, Probe, Simulation};
use hdps_xml::Diagnostic;
use serde_json::{Value as Json, json};

use super::files::Files;
use super::state::to_json;
use crate::{Error, Value};

/// How many members of an array, events and pipes are listed.
const MOST_LISTED: usize = 50;

/// A line of the tree.
#[derive(Clone, Copy)]
enum Branch {
    Instance(Instance),
    Group(Instance, Slot),
}

impl Branch {
    /// The root has the empty path, and answers to its name too.
    fn find(simulation: &Simulation, path: &str) -> Result<Self, Error> {
        let root = simulation.root();
        let found = Self::below(simulation, root, path);
        let is_root = path.is_empty() || path == simulation.name_of(root);
        found.or(is_root.then_some(Self::Instance(root))).ok_or_else(|| {
            let refusal = Diagnostic::new(format!("there is no instance `{path}` at this time"));
            Error::input(refusal.hint("the tree lists those that there are"))
        })
    }

    fn below(simulation: &Simulation, me: Instance, path: &str) -> Option<Self> {
        let blueprint = simulation.blueprint_of(me);
        blueprint.child_slots.iter().find_map(|&slot| {
            let declaration = blueprint.declaration(slot);
            let (child, rest) = match (declaration.role, path.strip_prefix(&declaration.name)?) {
                (Role::Group, "") => return Some(Self::Group(me, slot)),
                (Role::Group, rest) => {
                    let (index, rest) = rest.strip_prefix('[')?.split_once(']')?;
                    (simulation.member_at(me, slot, index.parse().ok()?)?, rest)
                }
                (_, rest) => (*simulation.held_at(me, slot).first()?, rest),
            };
            match rest {
                "" => Some(Self::Instance(child)),
                _ => Self::below(simulation, child, rest.strip_prefix('.')?),
            }
        })
    }

    fn children(self, simulation: &Simulation) -> Vec<Self> {
        let held =
            |me, slot| simulation.held_at(me, slot).into_iter().map(Self::Instance).collect();
        match self {
            Self::Group(me, slot) => held(me, slot),
            Self::Instance(me) => {
                let blueprint = simulation.blueprint_of(me);
                let of_slot = |&slot: &Slot| match blueprint.declaration(slot).role {
                    Role::Group => vec![Self::Group(me, slot)],
                    _ => held(me, slot),
                };
                blueprint.child_slots.iter().flat_map(of_slot).collect()
            }
        }
    }

    fn describe(self, simulation: &Simulation) -> Json {
        let count = self.children(simulation).len();
        match self {
            Self::Group(me, slot) => json!({
                "path": simulation.value_path(me, slot),
                "name": simulation.blueprint_of(me).declaration(slot).name,
                "kind": "group", "definition": null, "type": null, "count": count,
            }),
            Self::Instance(me) => json!({
                "path": if me == simulation.root() { String::new() } else { simulation.path(me) },
                "name": simulation.name_of(me),
                "kind": "instance",
                "definition": simulation.blueprint_of(me).name,
                "type": simulation.blueprint_of(me).types[0],
                "count": count,
            }),
        }
    }
}

pub fn tree(
    simulation: &Simulation,
    path: &str,
    offset: usize,
    limit: usize,
) -> Result<Json, Error> {
    let branch = Branch::find(simulation, path)?;
    let page = branch.children(simulation).into_iter().skip(offset).take(limit);
    let mut listing = branch.describe(simulation);
    listing["offset"] = offset.into();
    listing["children"] = page.map(|it| it.describe(simulation)).collect();
    Ok(listing)
}

pub fn instance(simulation: &mut Simulation, path: &str, files: &Files) -> Result<Json, Error> {
    let branch = Branch::find(simulation, path)?;
    let Branch::Instance(me) = branch else {
        let refusal = Diagnostic::new(format!("`{path}` is a group"));
        return Err(Error::input(refusal.hint("choose one of its members in the tree")));
    };
    let blueprint = simulation.blueprint_of(me);
    let (values, count) = values(simulation, me);
    let (queue, pipes) = (simulation.pending_events(me), simulation.pipes_of(me));
    let mut json = branch.describe(simulation);
    json["doc"] = json!(blueprint.doc);
    json["file"] = files.name(blueprint.span.path()).into();
    json["line"] = blueprint.span.position().0.into();
    json["counts"] = json!({ "values": count, "queue": queue.len(), "pipes": pipes.len() });
    json["values"] = values.into();
    json["queue"] = (queue.iter().take(MOST_LISTED))
        .map(|it| json!({ "time": it.time, "event": it.title, "arguments": texts(simulation, &it.arguments) }))
        .collect();
    json["pipes"] = pipes.iter().take(MOST_LISTED).map(|it| pipe(simulation, me, it)).collect();
    Ok(json)
}

fn texts(simulation: &Simulation, values: &[hdps_expr::Value]) -> Vec<String> {
    values.iter().take(MOST_LISTED).map(|it| Value::from_run(it, simulation).to_string()).collect()
}

/// An instance's values with a line for each member, and how many lines there would be in all.
fn values(simulation: &mut Simulation, me: Instance) -> (Vec<Json>, usize) {
    let (program, definition) = (simulation.program(), simulation.definition_of(me));
    let (mut lines, mut count) = (Vec::new(), 0);
    for probe in Probe::all(program, definition) {
        let Some(declaration) = probe.declaration(program, definition) else { continue };
        let value = simulation.probe(me, &probe).unwrap_or_default();
        let leaves = value.leaves();
        count += leaves.len();
        for (label, leaf) in value.leaf_labels().iter().zip(&leaves).take(MOST_LISTED) {
            lines.push(json!({
                "name": format!("{}{label}", declaration.name),
                "role": role(declaration),
                "unit": declaration.unit,
                "doc": declaration.doc,
                "value": to_json(&Value::from_run(leaf, simulation)),
            }));
        }
    }
    (lines, count)
}

fn role(declaration: &Declaration) -> &'static str {
    match &declaration.connector {
        Some(connector) if connector.direction == Direction::In => "input",
        _ => declaration.role.noun().split_once(' ').map_or("", |it| it.1),
    }
}

/// A pipe, with the signal or the messages at the end that is nearest to an instance.
fn pipe(simulation: &mut Simulation, me: Instance, pipe: &PipeOutline) -> Json {
    let ends = pipe.senders.iter().chain(&pipe.receivers);
    let end = ends.clone().find(|it| it.0 == me).or(ends.clone().next_back());
    let signal = end.filter(|_| pipe.carries == Carries::Signal);
    let value = signal.and_then(|&(at, slot)| simulation.read(at, slot).ok()).unwrap_or_default();
    let value = match Value::from_run(&value, simulation) {
        Value::List(items) => Value::Text(format!("{} members", items.len())),
        one => one,
    };
    let receiver = pipe.receivers.iter().find(|it| it.0 == me).or(pipe.receivers.first());
    let waiting = receiver.map_or(Vec::new(), |&(at, slot)| simulation.waiting_messages(at, slot));
    json!({
        "from": pipe.from,
        "to": pipe.to,
        "carries": pipe.carries.keyword().to_lowercase(),
        "delay": pipe.delay,
        "value": to_json(&value),
        "waiting": texts(simulation, &waiting),
    })
}
