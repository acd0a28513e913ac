//! A system that is traced often keeps its trace. When a value changes, only the formulas that read
//! it are traced again. If they differ just in their numbers, those go straight into the tape, which
//! is then the one that a whole trace would give.

use std::sync::Arc;

use hdps_expr::{Instance, Outcome, Tracer, Value};
use hdps_tape::{Node, Restart};

use super::settle::Traced;
use crate::Simulation;
use crate::store::{CellId, NONE, flag};
use crate::symbolic::{Read, Trace};

/// How many whole traces come before one is kept: at first, and after one was kept in vain.
pub const FIRST_WAIT: u8 = 2;
const LATER_WAIT: u8 = 16;
/// A smaller tape is quick to trace, and there may be one for each of many agents.
pub const SMALLEST_TAPE: usize = 24;

pub struct Kept {
    trace: Option<Box<Trace>>,
    tracer: Tracer,
    units: Vec<Traced>,
    /// For each node of the graph, its place among the tape's constants, or `NONE`.
    constants: Vec<u32>,
    /// The first of a cell for each scope, which is alerted when something that it read changes.
    watchers: CellId,
    scopes: u32,
    alerted: Vec<u32>,
    has_served: bool,
}

impl Simulation<'_> {
    /// Keeps the trace from which a system's tape has just been cut, and watches what it read.
    pub(super) fn keep_trace(&mut self, id: u32, trace: Trace, tracer: Tracer, units: Vec<Traced>) {
        let scopes = trace.scopes.len() as u32;
        let watchers = self.store.allocate(scopes);
        for (watcher, scope) in (watchers..).zip(&trace.scopes) {
            (self.store[watcher].value, self.store[watcher].flags) =
                (f64::from(id).into(), flag::SYSTEM);
            scope.cells().for_each(|source| self.store.link(source, watcher));
        }
        let mut constants = vec![NONE; tracer.graph.ops().len()];
        for (place, node) in (0..).zip(tracer.graph.constants_of_last_cut()) {
            constants[node.0 as usize] = place;
        }
        let (trace, alerted) = (Some(trace.into()), Vec::new());
        let kept =
            Kept { trace, tracer, units, constants, watchers, scopes, alerted, has_served: false };
        self.systems[id].kept = Some(kept.into());
    }

    /// The system must then be traced as a whole, or end.
    pub(super) fn drop_trace(&mut self, id: u32) {
        if let Some(kept) = self.systems[id].kept.take() {
            self.systems[id].wait = if kept.has_served { 0 } else { LATER_WAIT };
            self.store.release(kept.watchers, kept.scopes);
        }
    }

    /// Notes that one of a system's cells has been alerted.
    pub(crate) fn alert_system(&mut self, id: u32, cell: CellId) {
        let scope = |kept: &Kept| cell.checked_sub(kept.watchers).filter(|&it| it < kept.scopes);
        match &mut self.systems[id].kept {
            Some(kept) if let Some(scope) = scope(kept) => {
                kept.alerted.push(scope);
                self.queue_system(id);
            }
            _ => self.unsettle(id),
        }
    }

    /// Brings a system up to date from its kept trace. Says whether it could.
    pub(super) fn retune(&mut self, id: u32) -> Outcome<bool> {
        let Some(mut kept) = self.systems[id].kept.take() else { return Ok(false) };
        kept.tracer.pieces.now = self.clocks[self.systems[id].clock].now;
        std::mem::swap(&mut self.trace, &mut kept.trace);
        std::mem::swap(&mut self.tracer, &mut kept.tracer);
        let mut constants = Vec::with_capacity(SMALLEST_TAPE);
        let is_alike = std::mem::take(&mut kept.alerted).into_iter().all(|scope| {
            self.trace_again(&kept, scope).map(|more| constants.extend(more)).is_some()
        });
        std::mem::swap(&mut self.trace, &mut kept.trace);
        std::mem::swap(&mut self.tracer, &mut kept.tracer);

        let old = &self.systems[id].equations.rates.constants;
        let placed = constants.iter().map(|&(node, new)| (kept.constants[node.0 as usize], new));
        let is_news =
            |&(at, new): &(u32, f64)| at != NONE && old[at as usize].to_bits() != new.to_bits();
        let changes: Vec<_> = placed.filter(is_news).collect();
        kept.has_served |= is_alike;
        self.systems[id].kept = Some(kept);
        if is_alike && (self.systems[id].is_jolted || !changes.is_empty()) {
            self.restart_with(id, &changes)?;
        }
        Ok(is_alike)
    }

    /// The new values of a scope's constants, if nothing else about it has changed.
    fn trace_again(&mut self, kept: &Kept, scope: u32) -> Option<Vec<(Node, f64)>> {
        let mark = self.tracer.graph.mark();
        self.turns = 0;
        let formula = self.trace_mut().scopes[scope as usize].formula;
        let (pairs, again) = match formula {
            Some((me, slot)) if self.is_alive(me) => {
                let cell = self.cell_of(me, slot);
                let (new, again) = self.in_scope(|this| this.trace_formula(me, slot, cell));
                let (old, mut pairs) = (self.trace_mut().value_of(cell)?, Vec::with_capacity(16));
                pair_terms(&old, &new.ok()?, &mut pairs)?;
                // Others may have worked out from a line's numbers when they switch.
                let switches = |node| self.tracer.pieces.jumps && self.tracer.is_line(node);
                pairs
                    .iter()
                    .all(|&(old, new)| !switches(old) && !switches(new))
                    .then_some((pairs, again))?
            }
            _ => {
                let unit = kept.units.binary_search_by_key(&scope, |it| it.scope).ok()?;
                let (old, me): (_, Instance) = (&kept.units[unit], self.trace_mut().units[unit].0);
                let new = self.trace_unit(me).ok()?;
                ((old.step, old.tolerance) == (new.step, new.tolerance)).then_some(())?;
                (old.rates.iter().copied().zip(new.rates).collect(), new.scope)
            }
        };
        let trace = self.trace.as_mut()?;
        let new = trace
            .scopes
            .pop()
            .filter(|_| again == kept.scopes && trace.scopes.len() == again as usize)?;
        let old = &trace.scopes[scope as usize];
        let is_inner = |it: &&Read| !matches!(it, Read::Cell(_));
        let reads_alike = old.reads.iter().filter(is_inner).eq(new.reads.iter().filter(is_inner));
        (reads_alike && old.until == new.until).then_some(())?;
        let is_own = |node: Node| trace.owners.get(node.0 as usize) == Some(&scope);
        let constants = self.tracer.graph.new_constants(pairs, mark, is_own)?;
        self.tracer.rewind(mark);
        trace.rewind(self.tracer.graph.ops().len())?;
        new.cells().for_each(|source| self.store.link(source, kept.watchers + scope));
        Some(constants)
    }

    /// Does what a new system with these constants would, in the old one's place.
    fn restart_with(&mut self, id: u32, changes: &[(u32, f64)]) -> Outcome<()> {
        let (clock, units) = (self.systems[id].clock, self.systems[id].units.clone());
        let from = if self.systems[id].is_jolted {
            self.restart(clock, &units, Some(id))?
        } else {
            self.catch_up(id)?;
            let (system, time) = (&mut self.systems[id], self.clocks[clock].now);
            let states = system.states_at(system.reading_time(time)).to_vec();
            Restart { time, states, memory: system.integrator.memory() }
        };
        let system = &mut self.systems[id];
        let constants = &mut Arc::make_mut(&mut system.equations.rates).constants;
        changes.iter().for_each(|&(at, new)| constants[at as usize] = new);
        if !system.integrator.restart(&system.equations.rates, &from) {
            self.systems[id].integrator = self.integrator(clock, &self.systems[id].equations, from);
        }
        let system = &mut self.systems[id];
        (system.is_jolted, system.lean) = (false, None);
        system.samples.iter_mut().for_each(|sample| sample.0 = f64::NAN);
        for me in units {
            self.store.touch(self.cell_of(me, self.integration_of(me).motion));
        }
        Ok(())
    }
}

/// Pairs the terms of two values, if they are otherwise the same.
fn pair_terms(old: &Value, new: &Value, pairs: &mut Vec<(Node, Node)>) -> Option<()> {
    match (old, new) {
        (Value::Term(old), Value::Term(new)) => pairs.push((*old, *new)),
        (Value::Number(old), Value::Number(new)) => {
            (old.to_bits() == new.to_bits()).then_some(())?
        }
        (Value::List(old), Value::List(new)) => {
            (old.axis.is_some() == new.axis.is_some() && old.check_same_shape(new).is_ok())
                .then_some(())?;
            old.items
                .iter()
                .zip(&new.items)
                .try_for_each(|(old, new)| pair_terms(old, new, pairs))?
        }
        _ => old.same(new).then_some(())?,
    }
    Some(())
}
