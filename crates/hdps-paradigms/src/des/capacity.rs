//! A capacity is a formula, so it can change in mid-run. This keeps stations in step with it.

use hdps_expr::{Expr, Fault, Outcome, Place, Slot, Value, format_number};
use hdps_kernel::compile::{Compiler, Declarer};
use hdps_kernel::program::{Blueprint, Code, Role};
use hdps_kernel::{EventId, Instance, Simulation};
use hdps_model::HDPS;
use hdps_xml::{Element, Span};

use super::Des;
use super::state::{self, Spot};

/// A capacity that moves by more than this has changed.
const NOTICEABLE: f64 = 1e-9;

impl Des {
    pub(super) fn find_fixed_capacities(&mut self, compiler: &Compiler) {
        for facility in &mut self.facilities {
            facility.is_fixed = facility
                .capacity
                .is_none_or(|(formula, _)| is_fixed(compiler.blueprint(), formula));
        }
    }

    /// Acts on any change in a facility's capacity. Serving its lines may change it again.
    #[inline]
    pub(super) fn follow_capacity(
        &self,
        simulation: &mut Simulation,
        owner: Instance,
        index: usize,
    ) -> Outcome<()> {
        let facility = &self.facilities[index];
        let Some((formula, follower)) = facility.capacity else { return Ok(()) };
        loop {
            let capacities = simulation.read(owner, formula)?;
            if capacities.same(&simulation.read(owner, follower)?) {
                return Ok(());
            }
            self.set_capacities(simulation, owner, index, &capacities)
                .map_err(|fault| fault.or_at(&facility.span))?;
            simulation.invalidate(owner, follower);
        }
    }

    #[cold]
    fn set_capacities(
        &self,
        simulation: &mut Simulation,
        owner: Instance,
        index: usize,
        capacities: &Value,
    ) -> Outcome<()> {
        let (facility, now) = (&self.facilities[index], simulation.now(owner));
        let members = &state::of(simulation, owner).members[index];
        let leaves = capacities.leaves();
        if capacities.rank() != members.places.rank() || leaves.len() != members.stations.len() {
            let message = format!("shape mismatch: CAPACITY does not fit `{}`", facility.name);
            return Err(Fault::shape(message)
                .hint("give one number, or give it an OVER whose members stay the same"));
        }
        for (member, leaf) in (0..).zip(leaves) {
            let spot = Spot { owner, facility: index as u32, member };
            let Value::Number(capacity) = leaf else { return Err(leaf.not_a("a number")) };
            let station = spot.station(simulation);
            let step = (capacity - station.capacity).abs();
            let (problem, hint) = if capacity < 0.0 {
                (format!("is {}", format_number(capacity)), "keep it from below 0: max(0, ...)")
            } else if (NOTICEABLE / 2.0..NOTICEABLE * 100.0).contains(&step) {
                ("changes all the time".into(), "let it change in steps: floor(...)")
            } else {
                station.advance(now);
                station.capacity = capacity;
                self.serve(simulation, spot);
                continue;
            };
            let title = facility.title(simulation, spot);
            return Err(Fault::new(format!("the capacity of {title} {problem}")).hint(hint));
        }
        Ok(())
    }
}

/// Declares the event that runs, ahead of all others, when a capacity is not what it last was.
pub fn declare_watch(declarer: &mut Declarer, name: &str, span: &Span) -> EventId {
    let title = format!("{name}.capacity");
    let change = format!("`{title}` - `{name}.last_capacity`");
    let event = Element::new(HDPS, "EVENT", span)
        .with("NAME", &title)
        .with("WHEN", format!("any(abs({change}) > {NOTICEABLE:e})"))
        .with("ORDER", "-1e300");
    declarer.add(&event);
    declarer.claim(&title)
}

/// Whether a value follows only from numbers and from parameters that nothing feeds.
fn is_fixed(blueprint: &Blueprint, slot: Slot) -> bool {
    let varies = |code: &Code, pending: &mut Vec<Slot>| {
        code.expr.walk(&mut |expr| {
            if let Expr::Load(Place::Own(slot)) | Expr::Call(Place::Own(slot), _) = expr {
                pending.push(*slot);
            }
        });
        code.expr.contains(|expr| {
            matches!(
                expr,
                Expr::Time
                    | Expr::Member(..)
                    | Expr::Roster(_)
                    | Expr::Stamp(_)
                    | Expr::Exists(_)
                    | Expr::Lookup(Place::Own(_) | Place::Outer(..), _)
                    | Expr::Load(Place::Outer(..))
                    | Expr::Call(Place::Outer(..), _)
            )
        })
    };
    let (mut pending, mut seen) = (vec![slot], Vec::new());
    while let Some(slot) = pending.pop() {
        if seen.contains(&slot) {
            continue;
        }
        seen.push(slot);
        let it = blueprint.declaration(slot);
        let is_piped = blueprint.pipes.iter().flat_map(|it| &it.to).any(|end| end.name == it.id);
        let is_constant =
            it.role.is_set() || matches!(it.role, Role::Parameter | Role::Formula | Role::Function);
        if !is_constant
            || is_piped
            || it.connector.is_some()
            || it.argument.is_some()
            || it.source.as_ref().is_some_and(|source| varies(&source.code, &mut pending))
        {
            return false;
        }
    }
    true
}
