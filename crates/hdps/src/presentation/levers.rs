//! What a user can move, and the levers of a model that declares none.

use std::collections::HashSet;

use hdps_expr::{Expr, Instance, Slot};
use hdps_kernel::Simulation;
use hdps_kernel::program::{Code, Declaration, Role, ValueType};
use serde::Serialize;

use super::panel::{Gauge, quoted};
use super::spoken;

const MOST_LEVERS: usize = 80;

#[derive(Clone)]
pub struct Lever {
    pub gauge: Gauge,
    pub kind: LeverKind,
    /// Whether its range comes from the model, and not from its value.
    pub is_declared: bool,
}

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum LeverKind {
    Slider { min: f64, max: f64, step: f64 },
    Switch,
    Text,
}

impl LeverKind {
    pub fn slider(min: f64, max: f64, step: Option<f64>) -> Self {
        Self::Slider { min, max, step: step.unwrap_or_else(|| fine_step(max - min)) }
    }

    pub fn reaches(self, value: Option<f64>) -> bool {
        match self {
            Self::Slider { min, max, .. } => value.is_some_and(|it| (min..=max).contains(&it)),
            Self::Switch | Self::Text => true,
        }
    }

    /// From nothing to twice the value. Whole numbers stay whole, and shares stay below 1.
    fn around(value: f64) -> Self {
        let reach = match value.abs() {
            0.0 => 1.0,
            share if share < 1.0 => (2.0 * share).min(1.0),
            size => 2.0 * size,
        };
        let is_whole = value != 0.0 && value.fract() == 0.0;
        let step = is_whole.then(|| fine_step(reach).max(1.0));
        if value < 0.0 { Self::slider(-reach, 0.0, step) } else { Self::slider(0.0, reach, step) }
    }
}

/// A power of ten that divides a range into 30 to 300 steps.
fn fine_step(range: f64) -> f64 {
    format!("1e{}", (range / 30.0).log10().floor()).parse().unwrap_or(1.0)
}

/// A lever for each parameter that is free to set. One in a group moves all its members.
pub(super) fn for_parameters(simulation: &mut Simulation) -> Vec<Lever> {
    let (program, root) = (simulation.program(), simulation.root());
    let mut levers = Vec::new();
    for declaration in program.blueprint(program.shared()).declarations.iter() {
        let is_hidden = simulation.blueprint_of(root).slots.contains_key(&declaration.id);
        if is_free(declaration) && !is_hidden {
            let name = quoted(&declaration.name);
            let gauges = Gauge::all(simulation, root, &name, &name, &spoken(&declaration.name));
            levers.extend(gauges.into_iter().map(|it| lever(simulation, it, declaration)));
        }
    }
    let fed: HashSet<_> = simulation.pipes().into_iter().flat_map(|it| it.receivers).collect();
    let mut pending = vec![(vec![root], String::new(), String::new())];
    while let Some((members, path, label)) = pending.pop().filter(|_| levers.len() < MOST_LEVERS) {
        let (me, blueprint) = (members[0], simulation.blueprint_of(members[0]));
        for (slot, declaration) in blueprint.all_slots().filter(|it| is_free(it.1)) {
            if fed.contains(&(me, slot))
                || is_passed(simulation, me, slot)
                || !is_common(simulation, &members, slot)
            {
                continue;
            }
            let name = &declaration.name;
            let (path, label) = (path.clone() + &quoted(name), label.clone() + &spoken(name));
            let gauges = Gauge::all(simulation, me, name, &path, &label);
            levers.extend(gauges.into_iter().map(|it| lever(simulation, it, declaration)));
        }
        for &slot in blueprint.child_slots.iter().rev() {
            let (held, name) = (simulation.held_at(me, slot), &blueprint.declaration(slot).name);
            if !held.is_empty() {
                let (path, label) = (path.clone() + &quoted(name), label.clone() + &spoken(name));
                pending.push((held, path + ".", label + " › "));
            }
        }
    }
    levers.truncate(MOST_LEVERS);
    levers
}

fn is_free(declaration: &Declaration) -> bool {
    declaration.role == Role::Parameter
        && declaration.argument.is_none()
        && declaration.source.as_ref().is_some_and(|it| is_literal(&it.code))
}

fn is_literal(code: &Code) -> bool {
    !code.expr.contains(|it| {
        matches!(
            it,
            Expr::Load(_) | Expr::Member(..) | Expr::Draw(..) | Expr::Call(..) | Expr::Lookup(..)
        )
    })
}

/// Whether the instance's maker works the parameter out.
fn is_passed(simulation: &Simulation, me: Instance, slot: Slot) -> bool {
    let plans =
        simulation.parent_of(me).map_or(&[][..], |it| &simulation.blueprint_of(it).children);
    let own = plans.iter().filter(|it| it.definition == simulation.definition_of(me));
    own.flat_map(|it| &it.with).any(|(given, code)| *given == slot && !is_literal(code))
}

/// Whether all members hold one value, so that one lever can stand for them.
fn is_common(simulation: &mut Simulation, members: &[Instance], slot: Slot) -> bool {
    let id = simulation.blueprint_of(members[0]).declaration(slot).id;
    let Ok(first) = simulation.read(members[0], slot) else { return false };
    members[1..].iter().all(|&me| {
        let slot = simulation.blueprint_of(me).slots.get(&id);
        slot.is_some_and(|&slot| simulation.read(me, slot).is_ok_and(|it| it.same(&first)))
    })
}

fn lever(simulation: &mut Simulation, gauge: Gauge, declaration: &Declaration) -> Lever {
    let written = declaration.source.as_ref().map(|it| it.code.span.text().trim().to_lowercase());
    let is_flag = declaration.value_type == Some(ValueType::Boolean)
        || matches!(written.as_deref(), Some("true" | "false"))
        || declaration.doc.as_ref().is_some_and(|it| it.to_lowercase().starts_with("whether "));
    let kind = match gauge.read(simulation).as_number() {
        None => LeverKind::Text,
        Some(0.0 | 1.0) if is_flag => LeverKind::Switch,
        Some(number) => LeverKind::around(number),
    };
    Lever { gauge, kind, is_declared: false }
}
