//! Reading and writing an instance's values.

use std::sync::Arc;

use hdps_expr::{
    Activation, Expr, Fault, FaultKind, Host, Instance, Outcome, Slot, Stream, Value, evaluate,
    quick_number,
};
use hdps_tape::Curve;
use hdps_xml::{Diagnostic, limits, names};

use crate::Simulation;
use crate::compile::LOOP_HINT;
use crate::host::Stored;
use crate::program::{Code, Declaration, Role};
use crate::store::{CellId, NONE, flag};

/// Who is reading, and what it has picked up so far.
#[derive(Clone, Copy)]
pub struct Reading {
    /// The cell that depends on whatever is read, or `NONE`, or `TRACE`.
    pub reader: CellId,
    pub taints: u16,
}

impl Reading {
    pub const TRACE: CellId = NONE - 1;
    pub const UNTRACKED: Self = Self::by(NONE);

    pub const fn by(reader: CellId) -> Self {
        Self { reader, taints: 0 }
    }
}

impl Simulation<'_> {
    /// Runs `work` on behalf of a reader. Gives its result, and the taints of what it read.
    pub(crate) fn reading_for<T>(
        &mut self,
        reader: CellId,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, u16) {
        let outer = std::mem::replace(&mut self.reading, Reading::by(reader));
        let memo = self.elements.set_aside();
        let result = work(self);
        self.elements.bring_back(memo);
        (result, std::mem::replace(&mut self.reading, outer).taints)
    }

    /// Makes the present reader depend on a cell.
    #[inline]
    pub(crate) fn note(&mut self, cell: CellId) {
        self.reading.taints |= self.store[cell].flags & flag::TAINTS;
        match self.reading.reader {
            NONE => {}
            Reading::TRACE => self.note_in_trace(cell),
            reader => self.store.link(cell, reader),
        }
    }

    /// A value of an instance. It is an error if there is none at this time.
    #[inline]
    pub fn read(&mut self, me: Instance, slot: Slot) -> Outcome<Value> {
        self.read_cell(me, slot, self.cell_of(me, slot))
    }

    #[inline]
    pub(crate) fn read_cell(&mut self, me: Instance, slot: Slot, cell: CellId) -> Outcome<Value> {
        match self.read_or_empty(me, slot, cell)? {
            Value::Empty => Err(self.absence(me, slot)),
            value => Ok(value),
        }
    }

    #[inline]
    pub(crate) fn read_or_empty(
        &mut self,
        me: Instance,
        slot: Slot,
        cell: CellId,
    ) -> Outcome<Value> {
        if self.reading.reader == Reading::TRACE {
            return self.read_traced(me, slot, cell);
        }
        self.read_plainly(me, slot, cell)
    }

    #[inline]
    pub(crate) fn read_plainly(
        &mut self,
        me: Instance,
        slot: Slot,
        cell: CellId,
    ) -> Outcome<Value> {
        let refreshed =
            if self.store.has(cell, flag::STALE) { self.refresh(me, slot, cell) } else { Ok(()) };
        self.note(cell);
        refreshed.map(|()| self.store[cell].value.clone())
    }

    #[cold]
    fn absence(&self, me: Instance, slot: Slot) -> Box<Fault> {
        let path = self.value_path(me, slot);
        match self.blueprint_of(me).declaration(slot).role {
            Role::Child => Fault::missing(format!("there is no instance `{path}` now"))
                .hint(format!("test exists({path}) first")),
            Role::Port => {
                Fault::shape(format!("`{path}` carries messages or events, so it has no value"))
                    .hint("PULL its messages into a variable")
            }
            _ => Fault::missing(format!("`{path}` is a statistic of nothing")).hint(format!(
                "read it only when there is something, as in if(exists({path}), {path}, 0)"
            )),
        }
    }

    /// Works out a stale cell.
    pub(crate) fn refresh(&mut self, me: Instance, slot: Slot, cell: CellId) -> Outcome<()> {
        let declaration = self.blueprint_of(me).declaration(slot);
        if declaration.role == Role::Group {
            return self.reading_for(NONE, |this| this.make_declared_members(me, slot)).0;
        }
        let is_tracked =
            declaration.role.is_computed() || self.store.has(cell, flag::FED | flag::STATE);
        if self.store.has(cell, flag::BUSY) {
            return Err(self.loop_through(me, slot));
        }
        self.store.forget_sources(cell);
        let (value, taints) = self.while_busy(me, slot, cell, |this| {
            this.reading_for(if is_tracked { cell } else { NONE }, |this| {
                this.compute(me, slot, cell, declaration)
            })
        });
        let inherited = if is_tracked { flag::TAINTS } else { flag::REVISED };
        let is_revising = self.store.has(cell, flag::REVISING) && !is_tracked;
        self.store[cell].flags =
            self.store[cell].flags & !(flag::TAINTS | flag::REVISING) | taints & inherited;
        if taints & flag::REVISED != 0 {
            self.making.revised.push(cell);
        }
        if !is_revising || taints & flag::REVISED != 0 {
            self.store[cell].value = value.map_err(|fault| self.place_in_value(fault, me, slot))?;
        }
        self.store[cell].flags &= !flag::STALE;
        Ok(())
    }

    /// Runs `work` with the cell marked, so that a loop back to it is seen.
    pub(crate) fn while_busy<T>(
        &mut self,
        me: Instance,
        slot: Slot,
        cell: CellId,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.store[cell].flags |= flag::BUSY;
        self.elements.chain.push((me, slot));
        let result = stacker::maybe_grow(512 << 10, 4 << 20, || work(self));
        self.elements.chain.pop();
        self.store[cell].flags &= !flag::BUSY;
        result
    }

    pub(crate) fn compute(
        &mut self,
        me: Instance,
        slot: Slot,
        cell: CellId,
        declaration: &Declaration,
    ) -> Outcome<Value> {
        let value = match (declaration.role, &declaration.source) {
            _ if self.store.has(cell, flag::FED) => self.fold_signals(me, slot, cell)?,
            (Role::State(_), _) => self.state_value(me, slot)?,
            (Role::Provided(which), _) => {
                self.blueprint_of(me).implementation.provide(self, me, which)?
            }
            (Role::Formula, Some(source)) => self.evaluate_arrayed(me, source)?,
            (Role::Table { hold }, Some(source)) => match self.evaluate(me, &source.code, &[])? {
                Value::List(both) => curve(&both.items[0], &both.items[1], hold)?,
                ready => ready,
            },
            _ => self.initial_value(me, slot)?,
        };
        value.check_finite()?;
        declaration.value_type.map_or(Ok(()), |it| it.check(&value))?;
        Ok(value)
    }

    #[cold]
    pub(crate) fn place_in_value(&self, fault: Box<Fault>, me: Instance, slot: Slot) -> Box<Fault> {
        let declaration = self.blueprint_of(me).declaration(slot);
        let span = declaration.source.as_ref().map_or(&declaration.span, |it| &it.code.span);
        self.place(fault.or_at(span), me, &format!("`{}`", declaration.name))
    }

    #[cold]
    pub(crate) fn loop_through(&self, me: Instance, slot: Slot) -> Box<Fault> {
        let chain = &self.elements.chain;
        let members = &chain[chain.iter().position(|&it| it == (me, slot)).unwrap_or(0)..];
        let mut paths: Vec<_> =
            members.iter().map(|&(of, slot)| format!("`{}`", self.value_path(of, slot))).collect();
        paths.dedup();
        paths.push(paths[0].clone());
        let message =
            format!("a loop of values, each of which needs the next: {}", paths.join(", "));
        Fault::of(FaultKind::Loop, Diagnostic::new(message).hint(LOOP_HINT))
    }

    /// What a set, parameter, variable or state starts as.
    pub(crate) fn initial_value(&mut self, me: Instance, slot: Slot) -> Outcome<Value> {
        let declaration = self.blueprint_of(me).declaration(slot);
        let outer = self.initial_stream.take();
        let value =
            self.with_settings(me, slot, |this| this.own_initial_value(me, slot, declaration));
        self.initial_stream = outer;
        value
    }

    /// The stream of an initial value, which no other value's draws can disturb.
    pub fn named_stream(&self, me: Instance, name: &str) -> Stream {
        self.keyed_stream(me, &names::fold(name))
    }

    pub(crate) fn keyed_stream(&self, me: Instance, key: &str) -> Stream {
        self.instances.record(me).seed.branch_by_name(key)
    }

    /// Runs `work` with its draws taken from `stream`, and not from any instance's.
    pub fn drawing_from<T>(&mut self, stream: Stream, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.initial_stream.replace(stream);
        let result = work(self);
        self.initial_stream = outer;
        result
    }

    fn own_initial_value(
        &mut self,
        me: Instance,
        slot: Slot,
        declaration: &Declaration,
    ) -> Outcome<Value> {
        let (cell, record) = (self.cell_of(me, slot), self.instances.record(me));
        if self.store.has(cell, flag::GIVEN | flag::PASSED) {
            let given = self.own_value(cell).unwrap_or_default();
            return self.shaped(me, &declaration.over, &given);
        }
        let with = record.parent.zip(record.plan).and_then(|(parent, plan)| {
            let with = &self.blueprint_of(parent).children[plan as usize].with;
            with.iter().find(|it| it.0 == slot).map(|(_, code)| (parent, code))
        });
        let constant = declaration.source.as_ref().and_then(|it| it.code.constant());
        if with.is_some() || constant.is_none() {
            self.initial_stream = Some(self.keyed_stream(me, &declaration.key));
        }
        match (with, &declaration.source) {
            (Some((parent, code)), _) => {
                self.for_array(me, &declaration.over, code.expr.draws(), |this| {
                    this.evaluate(parent, code, &[])
                })
            }
            (_, Some(source)) if declaration.role == Role::SizedSet => {
                let size = self.evaluate_number(me, &source.code, &[])?;
                numbered_set(size)
            }
            (_, Some(source)) => self.evaluate_arrayed(me, source),
            (_, None) => self.shaped(me, &declaration.over, &0.0.into()),
        }
    }

    /// Runs an expression in an instance, with the first of its locals given.
    pub fn evaluate(&mut self, me: Instance, code: &Code, locals: &[Value]) -> Outcome<Value> {
        let at = self.activation(me, None);
        self.stack.extend_from_slice(locals);
        self.stack.resize(self.stack.len().max((at.locals + code.locals) as usize), Value::Empty);
        let value = self.value(&at, code);
        self.stack.truncate(at.locals as usize);
        value
    }

    #[inline]
    pub fn evaluate_number(&mut self, me: Instance, code: &Code, locals: &[Value]) -> Outcome<f64> {
        match code.expr {
            Expr::Number(number) => Ok(number),
            _ if code.locals == 0 && locals.is_empty() => {
                self.number(&self.activation(me, None), code)
            }
            _ => finite_number(self.evaluate(me, code, locals), code),
        }
    }

    /// Runs an expression of a routine that is running.
    #[inline]
    pub fn value(&mut self, at: &Activation, code: &Code) -> Outcome<Value> {
        let quick = self.quickly(at, code);
        if quick.is_nan() { self.value_in_full(at, code) } else { Ok(Value::Number(quick)) }
    }

    #[inline]
    pub fn number(&mut self, at: &Activation, code: &Code) -> Outcome<f64> {
        let quick = self.quickly(at, code);
        if quick.is_nan() { finite_number(self.value_in_full(at, code), code) } else { Ok(quick) }
    }

    /// The number, or NaN if the evaluator must decide.
    #[inline(always)]
    fn quickly(&mut self, at: &Activation, code: &Code) -> f64 {
        if !code.is_plain || self.reading.reader != NONE {
            return f64::NAN;
        }
        let mut stored = Stored { simulation: self, at, stream: None };
        let number = quick_number(&mut stored, &code.expr);
        if let Some(stream) = stored.stream.filter(|_| !number.is_nan()) {
            *Host::stream(self, at) = stream;
        }
        number
    }

    fn value_in_full(&mut self, at: &Activation, code: &Code) -> Outcome<Value> {
        evaluate(self, &code.expr, at).map_err(|fault| fault.or_at(&code.span))
    }

    /// Sets a variable, a result or a state. The value must have the declared shape.
    #[inline]
    pub fn write(&mut self, me: Instance, slot: Slot, value: Value) -> Outcome<()> {
        let id = self.cell_of(me, slot);
        if self.store.has(id, flag::FED | flag::STATE) {
            return self.write_driven(me, slot, value);
        }
        self.overwrite(id, value);
        Ok(())
    }

    fn write_driven(&mut self, me: Instance, slot: Slot, value: Value) -> Outcome<()> {
        match self.store.has(self.cell_of(me, slot), flag::STATE) {
            true => self.assign_state(me, slot, value),
            false => self.assign_fed(me, slot, value),
        }
    }

    #[inline]
    pub(crate) fn overwrite(&mut self, id: CellId, value: Value) {
        let cell = &mut self.store[id];
        let is_watched = cell.has_readers() || cell.flags & flag::STAMPED != 0;
        let is_news = is_watched && (cell.flags & flag::STALE != 0 || !cell.value.same(&value));
        cell.value = value;
        cell.flags &= !flag::STALE;
        if is_news {
            self.changed(id);
        }
    }

    pub(crate) fn changed(&mut self, id: CellId) {
        if self.store.has(id, flag::STAMPED) {
            self.stamp += 1;
            self.store.stamps[id as usize] = self.stamp;
            self.store[id].flags |= flag::ASSIGNED;
        }
        self.store.touch(id);
    }

    /// Says that a provided value has changed, so that it is asked for again when it is read.
    #[inline]
    pub fn invalidate(&mut self, me: Instance, slot: Slot) {
        self.invalidate_all(me, &[slot]);
    }

    #[inline]
    pub fn invalidate_all(&mut self, me: Instance, slots: &[Slot]) {
        let frame = self.instances.head(me).frame;
        for slot in slots {
            let cell = &self.store[frame + slot.0];
            if cell.flags & flag::STALE == 0 || cell.has_readers() {
                self.store.invalidate(frame + slot.0);
            }
        }
    }

    /// The time, for a provided value that follows it. In a trace it may be a term.
    pub fn flowing_time(&mut self, me: Instance) -> Value {
        let clock = self.instances.head(me).clock;
        if let Some(term) = self.traced_time(clock) {
            return term;
        }
        self.note(self.clocks[clock].time_cell);
        self.clocks[clock].now.into()
    }
}

#[inline]
fn finite_number(value: Outcome<Value>, code: &Code) -> Outcome<f64> {
    match value?.number() {
        Ok(number) if number.is_finite() => Ok(number),
        Ok(_) => Err(Fault::not_finite("the result").or_at(&code.span)),
        Err(fault) => Err(fault.or_at(&code.span)),
    }
}

pub fn whole_count(count: f64, what: &str) -> Outcome<usize> {
    let whole = count.round();
    if whole < 0.0 || (count - whole).abs() > 1e-9 {
        return Err(Fault::shape(format!(
            "{what} is {count}, which is not a whole number from 0 up"
        ))
        .hint("round it: round(x)"));
    }
    Ok(whole as usize)
}

pub fn numbered_set(size: f64) -> Outcome<Value> {
    let size = whole_count(size, "SIZE")?;
    if size as u64 > limits::ARRAY_SIZE.get() {
        return Err(Fault::limit(limits::ARRAY_SIZE.exceeded("the set's size")));
    }
    Ok(Value::list((1..=size).map(|it| Value::Number(it as f64)).collect()))
}

pub fn curve(x: &Value, y: &Value, hold: bool) -> Outcome<Value> {
    let numbers = |of: &Value| of.leaves().iter().map(Value::number).collect::<Outcome<Vec<_>>>();
    let (x, y) = (numbers(x)?, numbers(y)?);
    if x.len() != y.len() || x.is_empty() {
        let message = format!("shape mismatch: the table has {} X and {} Y", x.len(), y.len());
        return Err(Fault::shape(message).hint("give one Y for each X"));
    }
    if let Some(pair) = x.windows(2).find(|pair| pair[0] >= pair[1]) {
        return Err(Fault::shape(format!(
            "the table's X must rise, but {} follows {}",
            pair[1], pair[0]
        ))
        .hint("sort the points by X; for steps, use BETWEEN=\"HOLD\""));
    }
    Ok(Value::Curve(Arc::new(Curve { x, y, hold })))
}
