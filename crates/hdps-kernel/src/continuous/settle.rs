//! Traces the rates that changed, finds which states depend on one another, and starts a solver
//! for each system whose equations are not what they were.

use std::sync::Arc;

use hdps_expr::{Instance, Outcome, Pieces, Tracer, Value, instant};
use hdps_tape::{InitialValueProblem, Integrator, Node, Restart};
use hdps_xml::limits;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::retune::{FIRST_WAIT, SMALLEST_TAPE};
use super::{Equations, Scheme, System};
use crate::Simulation;
use crate::clock::What;
use crate::store::flag;
use crate::symbolic::{Read, Trace, Unknowns};

/// One instance's part in a trace.
pub(super) struct Traced {
    pub rates: Vec<Node>,
    pub step: Option<f64>,
    pub tolerance: f64,
    pub scope: u32,
}

impl Equations {
    fn is_like(&self, other: &Self) -> bool {
        let bits = |it: &Self| it.rates.constants.iter().map(|it| it.to_bits()).collect::<Vec<_>>();
        let settings = |it: &Self| (it.method.name, it.step, it.tolerance, it.until);
        let (mine, theirs) = (&self.rates, &other.rates);
        settings(self) == settings(other)
            && bits(self) == bits(other)
            && (&mine.ops, &mine.outputs, &mine.curves)
                == (&theirs.ops, &theirs.outputs, &theirs.curves)
    }
}

impl Simulation<'_> {
    pub(crate) fn settle_systems(&mut self, clock: u32) -> Outcome<()> {
        while !self.clocks[clock].unsettled.is_empty() {
            let mut waiting = Vec::new();
            for me in std::mem::take(&mut self.clocks[clock].unsettled) {
                if self.is_alive(me) {
                    waiting.push((me, self.scheme_of(me)?));
                }
            }
            // Fixed steps go first, because an adaptive system follows the steps that they take.
            let scheme = waiting
                .iter()
                .map(|it| it.1)
                .find(|it| *it != Scheme::Adaptive)
                .unwrap_or(Scheme::Adaptive);
            let (chosen, others): (Vec<_>, Vec<_>) =
                waiting.into_iter().partition(|it| it.1 == scheme);
            self.clocks[clock].unsettled.extend(others.into_iter().map(|it| it.0));
            let system_of = |it: &(Instance, _)| self.system_of(it.0).map(|it| it.0);
            let is_only = |&id: &u32| chosen.iter().all(|it| system_of(it) == Some(id));
            let now = self.clocks[clock].now;
            let only = chosen.first().and_then(system_of).filter(is_only);
            self.clocks[clock].held.retain(|_, held| held.0 > instant::end_of(now));
            if !only.map_or(Ok(false), |id| self.retune(id))? {
                self.settle(clock, scheme, chosen.into_iter().map(|it| it.0))?;
            }
            self.route_alerts()?;
        }
        Ok(())
    }

    fn settle(
        &mut self,
        clock: u32,
        scheme: Scheme,
        seeds: impl Iterator<Item = Instance>,
    ) -> Outcome<()> {
        let now = self.clocks[clock].now;
        let pieces = match scheme {
            Scheme::Adaptive => Pieces::new(now, true, true),
            Scheme::Fixed { exact_switches, .. } => Pieces::new(now, exact_switches, false),
        };
        let (traced, mut tracer, trace) =
            self.traced(Unknowns::Scheme(clock, scheme), pieces, |this| {
                seeds.for_each(|me| _ = this.enlist(me));
                this.trace_units(clock, scheme)
            });
        let traced = traced?;
        let mut seen = vec![u32::MAX; trace.scopes.len()];
        let mut places = vec![0; trace.variables as usize];
        let components = components(&trace, &traced);
        let is_alone = components.len() == 1;
        for (mark, mut members) in (0..).zip(components) {
            members.sort_by_key(|&it| self.instances.record(trace.units[it].0).serial);
            let mut sources = Vec::new();
            let until =
                trace.visit(members.iter().map(|&it| traced[it].scope), &mut seen, mark, |read| {
                    if let Read::Cell(cell) = read {
                        sources.push(cell);
                    }
                });
            let equations =
                self.equations(&members, &traced, &trace, &mut tracer, &mut places, until);
            let units = members.into_iter().map(|it| trace.units[it].0).collect();
            let id = self.install(clock, units, equations)?;
            let system = &mut self.systems[id];
            self.store.forget_sources(system.cell);
            if is_alone && system.wait == 0 && system.equations.rates.ops.len() >= SMALLEST_TAPE {
                self.keep_trace(id, trace, tracer, traced);
                return Ok(());
            }
            system.wait = system.wait.saturating_sub(1);
            sources.iter().for_each(|&source| self.store.link(source, system.cell));
        }
        self.recycle(tracer);
        Ok(())
    }

    /// Traces the enlisted instances, those that they read, and those that they shared a system with.
    fn trace_units(&mut self, clock: u32, scheme: Scheme) -> Outcome<Vec<Traced>> {
        let mut traced = Vec::new();
        let mut old_systems = FxHashSet::default();
        while let Some(&(me, _)) = self.trace_mut().units.get(traced.len()) {
            if let Some((id, _)) = self.system_of(me).filter(|it| old_systems.insert(it.0)) {
                self.drop_trace(id);
                for other in self.systems[id].units.clone() {
                    if !self.is_alive(other) || self.system_of(other).is_none_or(|it| it.0 != id) {
                        continue;
                    }
                    match self.scheme_of(other)? == scheme {
                        true => _ = self.enlist(other),
                        false => self.clocks[clock].unsettled.push(other),
                    }
                }
            }
            traced.push(self.trace_unit(me)?);
        }
        Ok(traced)
    }

    pub(super) fn trace_unit(&mut self, me: Instance) -> Outcome<Traced> {
        self.turns = 0;
        let (parts, scope) = self
            .in_scope(|this| Outcome::Ok((this.step_and_tolerance(me)?, this.trace_rates(me)?)));
        let ((step, tolerance), rates) = parts?;
        Ok(Traced { rates, step, tolerance, scope })
    }

    fn trace_rates(&mut self, me: Instance) -> Outcome<Vec<Node>> {
        let mut nodes = Vec::new();
        for (number, &slot) in self.integration_of(me).states.iter().enumerate() {
            let declaration = self.blueprint_of(me).declaration(slot);
            let Some(rate) = &declaration.rate else { continue };
            let traced = self.evaluate_arrayed(me, rate).and_then(|rates| {
                rates.check_finite()?;
                rates.for_each_leaf(&mut |leaf| {
                    self.tracer.node(leaf).map(|node| nodes.push(node))
                })?;
                match nodes.len() == self.state_offsets(me)[number + 1] as usize {
                    true => Ok(()),
                    false => Err(rates
                        .not_a("one rate for each member of the state")
                        .hint("give the STATE an OVER")),
                }
            });
            traced.map_err(|fault| {
                self.place(
                    fault.or_at(&rate.code.span),
                    me,
                    &format!("the rate of `{}`", declaration.name),
                )
            })?;
        }
        Ok(nodes)
    }

    fn equations(
        &self,
        members: &[usize],
        traced: &[Traced],
        trace: &Trace,
        tracer: &mut Tracer,
        places: &mut [u32],
        until: f64,
    ) -> Equations {
        let mut outputs = Vec::new();
        for &member in members {
            for (variable, &rate) in (trace.units[member].1..).zip(&traced[member].rates) {
                places[variable as usize] = outputs.len() as u32;
                outputs.push(rate);
            }
        }
        places[0] = outputs.len() as u32;
        let methods = members.iter().map(|&it| self.integration_of(trace.units[it].0).method);
        Equations {
            rates: Arc::new(
                tracer.graph.cut(&outputs, outputs.len() + 1, |variable| places[variable as usize]),
            ),
            method: methods.max_by_key(|it| it.rank).expect("a system has an instance"),
            step: members.iter().filter_map(|&it| traced[it].step).reduce(f64::min),
            tolerance: members.iter().map(|&it| traced[it].tolerance).fold(f64::INFINITY, f64::min),
            until,
        }
    }

    fn install(&mut self, clock: u32, units: Vec<Instance>, equations: Equations) -> Outcome<u32> {
        let old = self.system_of(units[0]).map(|it| it.0);
        let wait = old.map_or(FIRST_WAIT, |id| self.systems[id].wait);
        if let Some(id) =
            old.filter(|&id| !self.systems[id].is_jolted && self.systems[id].units == units)
        {
            self.thaw(id, &equations);
        }
        let is_unchanged = |&id: &u32| {
            let system = &self.systems[id];
            !system.is_jolted && system.units == units && system.equations.is_like(&equations)
        };
        let id = match old.filter(is_unchanged) {
            Some(id) => id,
            None => {
                let from = self.restart(
                    clock,
                    &units,
                    old.filter(|&id| {
                        self.systems[id].equations.method.name == equations.method.name
                    }),
                )?;
                let (integrator, first) = (self.integrator(clock, &equations, from), units[0]);
                let id = self.add_system(clock, units, equations, integrator);
                let until = self.systems[id].equations.until;
                if until.is_finite() {
                    self.systems[id].ticket = self.enqueue(first, until, What::Switch(id));
                }
                id
            }
        };
        self.systems[id].wait = wait;
        Ok(id)
    }

    /// The present states of some instances, with what the solver of an earlier system learned.
    pub(super) fn restart(
        &mut self,
        clock: u32,
        units: &[Instance],
        earlier: Option<u32>,
    ) -> Outcome<Restart> {
        let mut states = Vec::new();
        for &me in units {
            for &slot in &self.integration_of(me).states {
                self.read(me, slot)?
                    .for_each_leaf(&mut |leaf: &Value| leaf.number().map(|it| states.push(it)))?;
            }
        }
        // However the system was read before, it learns from the same steps.
        let memory = earlier
            .map(|id| self.catch_up(id).map(|_| self.systems[id].integrator.memory()))
            .transpose()?;
        Ok(Restart { time: self.clocks[clock].now, states, memory: memory.unwrap_or_default() })
    }

    pub(super) fn integrator(
        &self,
        clock: u32,
        equations: &Equations,
        from: Restart,
    ) -> Box<dyn Integrator> {
        let Equations { ref rates, method, step, tolerance, until } = *equations;
        let (origin, step_limit) = (self.clocks[clock].origin, limits::SOLVER_STEPS.get());
        (method.start)(InitialValueProblem {
            rates: rates.clone(),
            from,
            until,
            origin,
            step,
            tolerance,
            step_limit,
        })
    }

    pub(super) fn add_system(
        &mut self,
        clock: u32,
        units: Vec<Instance>,
        equations: Equations,
        integrator: Box<dyn Integrator>,
    ) -> u32 {
        let (id, mut first) = (self.systems.next_id(), 0);
        self.systems.insert(System {
            users: units.len(),
            units: units.clone(),
            clock,
            equations,
            integrator,
            cell: self.store.allocate_one(f64::from(id).into(), flag::SYSTEM),
            ticket: 0,
            frozen_as: None,
            is_jolted: false,
            lean: None,
            kept: None,
            wait: FIRST_WAIT,
            samples: Vec::new(),
            next_sample: 0,
        });
        for me in units {
            let size = self.state_offsets(me).last().copied().unwrap_or(0);
            if let Some((old, _)) =
                self.instances.extras(me).motion.get_or_insert_default().system.replace((id, first))
            {
                self.systems[old].is_jolted = true;
                self.release_system(old);
            }
            first += size;
            self.store.touch(self.cell_of(me, self.integration_of(me).motion));
        }
        id
    }
}

/// The traced instances, in sets that depend on one another.
fn components(trace: &Trace, traced: &[Traced]) -> Vec<Vec<usize>> {
    if traced.len() == 1 {
        return vec![vec![0]];
    }
    // Scopes follow the units in one numbering. One that reaches no state joins nothing.
    let node = |scope: u32| traced.len() + scope as usize;
    let mut sets = UnionFind::new(node(trace.scopes.len() as u32));
    let mut readers = vec![Vec::new(); trace.scopes.len()];
    let (mut pending, mut reaches_state) = (Vec::new(), vec![false; trace.scopes.len()]);
    for (scope, it) in (0..).zip(&trace.scopes) {
        for read in &it.reads {
            match *read {
                Read::Scope(inner) => readers[inner as usize].push(scope),
                Read::Unit(unit) => {
                    sets.union(unit as usize, node(scope));
                    pending.push(scope);
                }
                Read::Cell(_) => {}
            }
        }
    }
    while let Some(scope) = pending.pop() {
        if !std::mem::replace(&mut reaches_state[scope as usize], true) {
            for &reader in &readers[scope as usize] {
                sets.union(node(scope), node(reader));
                pending.push(reader);
            }
        }
    }
    traced.iter().enumerate().for_each(|(unit, it)| _ = sets.union(unit, node(it.scope)));
    let mut units: Vec<_> = (0..traced.len()).map(|unit| (sets.find_mut(unit), unit)).collect();
    units.sort_unstable();
    units.chunk_by(|a, b| a.0 == b.0).map(|set| set.iter().map(|it| it.1).collect()).collect()
}
