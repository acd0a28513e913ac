//! What a state must agree on with the model that resumes it. Expressions may differ.

use std::collections::BTreeSet;

use hdps_expr::{DefinitionId, Expr, Fault, Outcome};
use hdps_xml::{Element, names};

use super::{Fields, Parts, listed};
use crate::Program;
use crate::program::{Action, Blueprint, EndPlan, Role};

/// For each definition, a name that no other has: its own, after those that it is nested in.
pub fn keys(program: &Program) -> Vec<String> {
    let mut own = vec![""; program.blueprints.len()];
    for (key, id) in program.blueprints.iter().flat_map(|it| &it.nested) {
        own[id.0 as usize] = key;
    }
    let key = |id| {
        program.nest(id).fold(String::new(), |inner, id| format!("{}/{inner}", own[id.0 as usize]))
    };
    program.ids().chain([program.shared()]).map(|id| key(id).trim_matches('/').into()).collect()
}

fn features(program: &Program, blueprint: &Blueprint) -> BTreeSet<String> {
    let spelt = |name| names::fold(program.names.spelling(name));
    let mut features = BTreeSet::new();
    features.extend(blueprint.types.first().map(|name| format!("the type {name}")));
    for declaration in blueprint.declarations.iter().filter(|it| it.role != Role::Hidden) {
        let members = match declaration.source.as_ref().map(|it| &it.code.expr) {
            Some(Expr::Constant(members)) if declaration.role == Role::Set => {
                format!(" of {members}")
            }
            Some(Expr::Number(size)) if declaration.role == Role::SizedSet => format!(" of {size}"),
            _ => declaration.over.dimensions.first().map_or(String::new(), |_| {
                format!(" in {} dimensions", declaration.over.dimensions.len())
            }),
        };
        features.insert(format!(
            "{} `{}`{members}",
            declaration.role.noun(),
            spelt(declaration.id)
        ));
    }
    for event in &blueprint.events {
        let timings = [
            ("AT", event.at.is_some()),
            ("EVERY", event.every.is_some()),
            ("WHEN", event.when.is_some()),
        ];
        let timings = timings.into_iter().filter(|it| it.1).map(|it| it.0.to_string());
        let with: Vec<_> = timings.chain(event.takes.iter().map(|&it| spelt(it))).collect();
        let with =
            if with.is_empty() { String::new() } else { format!(" with {}", with.join(", ")) };
        features.insert(format!(
            "{} `{}`{with}",
            if event.is_method { "a method" } else { "an event" },
            names::fold(&event.name)
        ));
    }
    for (number, creation) in (1..).zip(&blueprint.children) {
        let name = creation
            .into
            .as_ref()
            .map_or(String::new(), |&slot| spelt(blueprint.declaration(slot).id));
        let clock = if creation.own_clock { " on its own clock" } else { "" };
        features.insert(format!(
            "`{name}` of {}{clock} as child {number}",
            program.blueprint(creation.definition).name
        ));
    }
    for pipe in &blueprint.pipes {
        let end = |end: &EndPlan| {
            end.holder
                .as_ref()
                .map_or(String::new(), |it| holder_name(program, blueprint, &it.expr) + ".")
                + &spelt(end.name)
        };
        features.insert(format!(
            "a pipe from {} to {}",
            end(&pipe.from),
            pipe.to.iter().map(end).collect::<Vec<_>>().join(", ")
        ));
    }
    // A waiting process goes on from its place, so its steps must be the same.
    for (number, routine) in (0..).zip(&blueprint.routines) {
        let is_event =
            blueprint.events.iter().any(|it| it.routine.is_some_and(|it| it.0 == number));
        let steps = routine
            .actions
            .iter()
            .zip(&routine.spans)
            .filter(|it| matches!(it.0, Action::Custom(_) | Action::Let(..)));
        let mut steps: Vec<_> = steps.map(|(_, span)| span).collect();
        steps.dedup();
        if !is_event && !steps.is_empty() {
            let steps: Vec<_> =
                steps.iter().filter_map(|span| span.text().rsplit(':').next()).collect();
            features.insert(format!("the {} with the steps {}", routine.title, steps.join(", ")));
        }
    }
    features
}

fn holder_name(program: &Program, blueprint: &Blueprint, holder: &Expr) -> String {
    match holder {
        Expr::Load(hdps_expr::Place::Own(slot)) => names::fold(&blueprint.declaration(*slot).name),
        Expr::Member(of, name) => format!(
            "{}.{}",
            holder_name(program, blueprint, of),
            names::fold(program.names.spelling(*name))
        ),
        Expr::Element(of, _) => holder_name(program, blueprint, of) + "[]",
        _ => "?".into(),
    }
}

pub fn describe(program: &Program, parts: &Parts) -> Vec<Element> {
    let describe = |(blueprint, key): (&Blueprint, String)| {
        let mut definition =
            parts.element("DEFINITION").with("NAME", &blueprint.name).with("KEY", key);
        features(program, blueprint)
            .into_iter()
            .for_each(|feature| definition.push(parts.element("HAS").with("IS", feature)));
        definition
    };
    program.blueprints.iter().zip(keys(program)).map(describe).collect()
}

pub fn find(keys: &[String], key: &str) -> Option<DefinitionId> {
    keys.iter().position(|it| it == key).map(|at| DefinitionId(at as u32))
}

pub fn compare(program: &Program, document: &Element) -> Outcome<()> {
    let keys = keys(program);
    let mut differences = Vec::new();
    let mut span = None;
    let root = document.child("INSTANCE")?;
    if root.field("KEY")? != keys[program.root.0 as usize] {
        differences.push(format!(
            "it ran {}, and the project now runs {}",
            root.field("DEFINITION")?,
            program.blueprint(program.root).name
        ));
    }
    for saved in listed(document, "DEFINITIONS") {
        let name = saved.field("NAME")?;
        let Some(blueprint) = find(&keys, saved.field("KEY")?).map(|id| program.blueprint(id))
        else {
            differences.push(format!("the definition {name} is gone"));
            continue;
        };
        let (now, known) = (features(program, blueprint), differences.len());
        let then: BTreeSet<_> =
            saved.elements().filter_map(|it| it.get("IS").map(String::from)).collect();
        differences.extend(then.difference(&now).map(|it| format!("{name} has lost {it}")));
        differences.extend(now.difference(&then).map(|it| format!("{name} has gained {it}")));
        span = span.or((differences.len() > known).then_some(&blueprint.span));
    }
    if differences.is_empty() {
        return Ok(());
    }
    let more = differences
        .len()
        .checked_sub(6)
        .filter(|&it| it > 0)
        .map_or(String::new(), |it| format!("; and {it} more"));
    differences.truncate(6);
    Err(Fault::shape(format!(
        "the state is from a structurally different model: {}{more}",
        differences.join("; ")
    ))
    .hint("resume with the model as it was saved, or run this one from the start")
    .or_at(span.unwrap_or(&root.span)))
}
