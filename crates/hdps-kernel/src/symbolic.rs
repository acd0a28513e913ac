//! Tracing: evaluating with unknowns in place of some values, to get a tape for a solver.

use hdps_expr::{Instance, Outcome, Pieces, Slot, Tracer, Value};
use hdps_tape::Graph;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::continuous::Scheme;
use crate::program::Role;
use crate::store::{CellId, flag};
use crate::values::Reading;
use crate::{Simulation, totals};

/// Which values are unknown.
#[derive(Clone, Copy)]
pub enum Unknowns {
    /// Values that a paradigm chose, seen through the formulas of this instance and its descendants.
    Chosen(Instance),
    /// Time on this clock.
    Time(u32),
    /// Time, and all states on this clock.
    States(u32),
    /// Time, and the states on this clock that move by this scheme.
    Scheme(u32, Scheme),
}

pub struct Trace {
    unknowns: Unknowns,
    memo: FxHashMap<CellId, (Value, Option<u32>)>,
    pub totals: FxHashMap<totals::Key, (Value, u32)>,
    /// What each traced formula read, and each piece of work that the trace was asked for.
    pub scopes: Vec<Scope>,
    current: u32,
    /// In the trace of a system: for each node of the graph, the scope that recorded it.
    pub owners: Vec<u32>,
    /// The instances whose states are unknowns, each with its first variable. Variable 0 is time.
    pub units: Vec<(Instance, u32)>,
    unit_numbers: FxHashMap<Instance, u32>,
    pub variables: u32,
    time: Option<Value>,
}

#[derive(Default)]
pub struct Scope {
    pub reads: SmallVec<[Read; 6]>,
    /// When a switch in time ends what it traced.
    pub until: f64,
    /// The computed value that it traced, if that is what it is for and it did not fail.
    pub formula: Option<(Instance, Slot)>,
}

impl Scope {
    pub fn cells(&self) -> impl Iterator<Item = CellId> {
        self.reads
            .iter()
            .filter_map(|it| if let Read::Cell(cell) = it { Some(*cell) } else { None })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Read {
    Cell(CellId),
    Scope(u32),
    Unit(u32),
}

impl Trace {
    pub fn value_of(&self, cell: CellId) -> Option<Value> {
        self.memo.get(&cell).map(|it| it.0.clone())
    }

    /// Forgets the nodes past a number of them. It cannot if time is among those.
    pub fn rewind(&mut self, nodes: usize) -> Option<()> {
        self.owners.truncate(nodes);
        (!matches!(self.time, Some(Value::Term(node)) if node.0 as usize >= nodes)).then_some(())
    }

    /// Visits the cells and units that some scopes read, and gives the earliest switch among them.
    /// A scope is passed over if `seen` holds `mark` for it.
    pub fn visit(
        &self,
        from: impl IntoIterator<Item = u32>,
        seen: &mut [u32],
        mark: u32,
        mut visit: impl FnMut(Read),
    ) -> f64 {
        let (mut pending, mut until): (Vec<_>, _) = (from.into_iter().collect(), f64::INFINITY);
        while let Some(scope) = pending.pop() {
            if std::mem::replace(&mut seen[scope as usize], mark) == mark {
                continue;
            }
            until = until.min(self.scopes[scope as usize].until);
            for &read in &self.scopes[scope as usize].reads {
                if let Read::Scope(inner) = read { pending.push(inner) } else { visit(read) }
            }
        }
        until
    }
}

impl Simulation<'_> {
    /// Runs `work` with some of an instance's values as unknowns. Their members are the variables
    /// of the graph, numbered from 0 in the order of `slots`. Whatever `work` evaluates gives terms
    /// where it depends on them through formulas, functions, or pipes to the instance's descendants.
    pub fn trace_with_unknowns<T>(
        &mut self,
        me: Instance,
        slots: &[Slot],
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<(T, Tracer)> {
        let shapes = slots.iter().map(|&slot| self.read(me, slot)).collect::<Outcome<Vec<_>>>()?;
        let (result, tracer, _) = self.traced(Unknowns::Chosen(me), Pieces::default(), |this| {
            let mut next = 0;
            for (&slot, shape) in slots.iter().zip(&shapes) {
                let terms = this.variables_like(shape, &mut next);
                let cell = this.cell_of(me, slot);
                this.trace_mut().memo.insert(cell, (terms, None));
            }
            this.in_scope(work).0
        });
        Ok((result?, tracer))
    }

    /// Keeps a finished trace's memory for the next.
    pub fn recycle(&mut self, tracer: Tracer) {
        self.spare_graph = tracer.graph.emptied();
    }

    /// For arithmetic on values, which in a trace may be terms.
    pub fn tracer(&mut self) -> &mut Tracer {
        &mut self.tracer
    }

    fn variables_like(&mut self, shape: &Value, next: &mut u32) -> Value {
        let terms = shape.map_leaves::<()>(&mut |_| {
            *next += 1;
            Ok(self.tracer.variable(*next - 1))
        });
        terms.unwrap_or_default()
    }

    pub(crate) fn traced<T>(
        &mut self,
        unknowns: Unknowns,
        pieces: Pieces,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Tracer, Trace) {
        let mut scopes = Vec::with_capacity(10);
        scopes.push(Scope::default());
        let trace = Trace {
            unknowns,
            memo: FxHashMap::with_capacity_and_hasher(14, Default::default()),
            totals: FxHashMap::default(),
            scopes,
            current: 0,
            owners: Vec::new(),
            units: Vec::new(),
            unit_numbers: FxHashMap::default(),
            variables: 1,
            time: None,
        };
        let tracer = Tracer::new(self.spare_graph.take().unwrap_or_else(Graph::with_room), pieces);
        let outer = (self.trace.replace(trace.into()), std::mem::replace(&mut self.tracer, tracer));
        let result = work(self);
        let trace = std::mem::replace(&mut self.trace, outer.0).expect("a trace is in progress");
        (result, std::mem::replace(&mut self.tracer, outer.1), *trace)
    }

    pub(crate) fn trace_mut(&mut self) -> &mut Trace {
        self.trace.as_mut().expect("a trace is in progress")
    }

    /// Runs `work` symbolically, and gives the scope that lists what it read.
    pub(crate) fn in_scope<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, u32) {
        let trace = self.claim_nodes();
        let scope = trace.scopes.len() as u32;
        trace.scopes.push(Scope::default());
        let outer = std::mem::replace(&mut trace.current, scope);
        let outer_until = std::mem::replace(&mut self.tracer.pieces.until, f64::INFINITY);
        let result = self.reading_for(Reading::TRACE, work).0;
        let until = std::mem::replace(&mut self.tracer.pieces.until, outer_until);
        let trace = self.claim_nodes();
        (trace.scopes[scope as usize].until, trace.current) = (until, outer);
        (result, scope)
    }

    /// Gives the present scope the nodes that have no owner yet.
    fn claim_nodes(&mut self) -> &mut Trace {
        let nodes = self.tracer.graph.ops().len();
        let trace = self.trace_mut();
        if let Unknowns::Scheme(..) = trace.unknowns {
            trace.owners.resize(nodes, trace.current);
        }
        trace
    }

    pub(crate) fn note_read(&mut self, read: Read) {
        let trace = self.trace_mut();
        if !matches!(trace.unknowns, Unknowns::Chosen(_)) {
            trace.scopes[trace.current as usize].reads.push(read);
        }
    }

    pub(crate) fn note_in_trace(&mut self, cell: CellId) {
        self.note_read(Read::Cell(cell));
    }

    pub(crate) fn traced_time(&mut self, clock: u32) -> Option<Value> {
        let trace = self.trace.as_mut().filter(|_| self.reading.reader == Reading::TRACE)?;
        match trace.unknowns {
            Unknowns::Time(id) | Unknowns::States(id) | Unknowns::Scheme(id, _) if id == clock => {
                Some(trace.time.get_or_insert_with(|| self.tracer.time(0)).clone())
            }
            _ => None,
        }
    }

    /// What [`Self::read_traced`] would give and note, if that takes no work.
    #[inline(always)]
    pub(crate) fn traced_at_hand(
        &self,
        me: Instance,
        slot: Slot,
        cell: CellId,
    ) -> Option<(&Value, Option<Read>)> {
        let trace = self.trace.as_ref()?;
        if let Some((value, scope)) = trace.memo.get(&cell) {
            return Some((value, scope.map(Read::Scope)));
        }
        let role = self.blueprint_of(me).declaration(slot).role;
        let is_plain = !role.is_computed()
            && !matches!(role, Role::State(_))
            && !self.store.has(cell, flag::STALE | flag::FED);
        is_plain.then(|| (&self.store[cell].value, Some(Read::Cell(cell))))
    }

    pub(crate) fn read_traced(&mut self, me: Instance, slot: Slot, cell: CellId) -> Outcome<Value> {
        let role = self.blueprint_of(me).declaration(slot).role;
        let is_computed = role.is_computed() || self.store.has(cell, flag::FED);
        let trace = self.trace_mut();
        let unknowns = trace.unknowns;
        if let Some((value, scope)) = trace.memo.get(&cell).cloned() {
            scope.into_iter().for_each(|scope| self.note_read(Read::Scope(scope)));
            return Ok(value);
        }
        let clock = self.instances.head(me).clock;
        let is_symbolic = match (unknowns, role) {
            (Unknowns::Chosen(_), Role::Provided(_)) => false,
            (Unknowns::Chosen(top), _) => is_computed && self.ancestry(me).any(|it| it == top),
            (Unknowns::States(id) | Unknowns::Scheme(id, _), Role::State(_)) => id == clock,
            _ => is_computed && self.may_flow(me, slot, cell),
        };
        if !is_symbolic {
            return self.read_plainly(me, slot, cell);
        }
        if self.store.has(cell, flag::BUSY) {
            return Err(self.loop_through(me, slot));
        }
        let (value, scope) = self.in_scope(|this| match (role, unknowns) {
            (Role::State(_), Unknowns::Scheme(_, scheme)) if this.scheme_of(me)? != scheme => {
                this.foreign_state(me, slot, scheme)
            }
            (Role::State(number), _) => this.unknown_state(me, number),
            _ => this.trace_formula(me, slot, cell),
        });
        self.note_read(Read::Scope(scope));
        let value = value.map_err(|fault| self.place_in_value(fault, me, slot))?;
        let trace = self.trace_mut();
        trace.memo.insert(cell, (value.clone(), Some(scope)));
        trace.scopes[scope as usize].formula =
            (!matches!(role, Role::State(_))).then_some((me, slot));
        Ok(value)
    }

    pub(crate) fn trace_formula(
        &mut self,
        me: Instance,
        slot: Slot,
        cell: CellId,
    ) -> Outcome<Value> {
        // A pipe that comes or goes touches the cell itself.
        self.note_in_trace(cell);
        self.while_busy(me, slot, cell, |this| {
            this.compute(me, slot, cell, this.blueprint_of(me).declaration(slot))
        })
    }

    /// Whether a computed value may follow time. If it does not, it is current afterwards.
    fn may_flow(&mut self, me: Instance, slot: Slot, cell: CellId) -> bool {
        let is_unknown = self.store[cell].flags & (flag::STALE | flag::FLOWING) == flag::STALE;
        is_unknown && self.refresh(me, slot, cell).is_err() || self.store.has(cell, flag::FLOWING)
    }

    /// Makes an instance's states unknowns of the trace, and gives its number there.
    pub(crate) fn enlist(&mut self, me: Instance) -> u32 {
        if let Some(&number) = self.trace_mut().unit_numbers.get(&me) {
            return number;
        }
        let size = self.state_offsets(me).last().copied().unwrap_or(0);
        let trace = self.trace_mut();
        let number = trace.units.len() as u32;
        trace.units.push((me, trace.variables));
        trace.unit_numbers.insert(me, number);
        trace.variables += size;
        number
    }

    fn unknown_state(&mut self, me: Instance, number: u32) -> Outcome<Value> {
        let unit = self.enlist(me);
        self.note_read(Read::Unit(unit));
        let mut next =
            self.trace_mut().units[unit as usize].1 + self.state_offsets(me)[number as usize];
        let slot = self.integration_of(me).states[number as usize];
        let shape = self.store[self.cell_of(me, slot)].value.clone();
        Ok(self.variables_like(&shape, &mut next))
    }
}
