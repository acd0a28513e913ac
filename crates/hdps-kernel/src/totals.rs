//! Works out a large total once for all who share it. It is kept in a cell, as a formula is.

use std::sync::Arc;

use hdps_expr::{Activation, Instance, Outcome, Sharers, Total, Value, evaluate};
use rustc_hash::FxHashMap;

use crate::Simulation;
use crate::store::{CellId, flag};
use crate::symbolic::Read;
use crate::values::Reading;

/// A total of fewer values is quicker to work out than to keep.
const SMALLEST: u64 = 32;
/// Keeping one costs about two evaluations more. After one that nobody else read, so many go without.
const REST: u32 = 32;

/// A total's address, its clock, and the instance whose it is or whose children share it.
pub type Key = (usize, u32, Option<Instance>);

struct Kept {
    /// So that no other takes its address.
    _total: Arc<Total>,
    cell: CellId,
    has_served: bool,
    rest: u32,
}

#[derive(Default)]
pub struct Totals {
    kept: FxHashMap<Key, Kept>,
    /// The number at which those of dropped instances are next cleared out.
    sweep_at: usize,
}

impl Simulation<'_> {
    pub(crate) fn shared_total(&mut self, at: &Activation, total: &Arc<Total>) -> Outcome<Value> {
        let owner = match total.sharers {
            Sharers::Clock => None,
            Sharers::Siblings => {
                self.note_home();
                Some(self.parent_of(at.me).unwrap_or(self.project))
            }
            Sharers::Instance => Some(at.me),
        };
        let key = (Arc::as_ptr(total) as usize, self.instances.head(at.me).clock, owner);
        if self.reading.reader == Reading::TRACE {
            return self.traced_total(at, total, key);
        }
        let Some(kept) = self.totals.kept.get_mut(&key) else {
            return self.measured_total(at, total, key);
        };
        let cell = kept.cell;
        if !self.store.has(cell, flag::STALE) {
            kept.has_served = true;
        } else if self.store.has(cell, flag::BUSY) || kept.rest > 0 {
            kept.rest = kept.rest.saturating_sub(1);
            return evaluate(self, &total.expr, at);
        } else if !std::mem::take(&mut kept.has_served) {
            (kept.has_served, kept.rest) = (true, REST);
            return evaluate(self, &total.expr, at);
        } else {
            let refreshed = self.refresh_total(at, total, cell);
            self.note(cell);
            return refreshed;
        }
        self.note(cell);
        Ok(self.store[cell].value.clone())
    }

    /// Works a total out, and gives it a cell for the next time if it proves large.
    fn measured_total(&mut self, at: &Activation, total: &Arc<Total>, key: Key) -> Outcome<Value> {
        let before = self.tracer.values_taken;
        let value = evaluate(self, &total.expr, at)?;
        if self.tracer.values_taken.wrapping_sub(before) >= SMALLEST {
            self.totals.kept.entry(key).or_insert_with(|| {
                let cell = self.store.allocate_one(Value::Empty, flag::STALE);
                Kept { _total: total.clone(), cell, has_served: true, rest: 0 }
            });
        }
        Ok(value)
    }

    fn refresh_total(&mut self, at: &Activation, total: &Total, cell: CellId) -> Outcome<Value> {
        self.store.forget_sources(cell);
        self.store[cell].flags |= flag::BUSY;
        let (value, taints) = self.reading_for(cell, |this| evaluate(this, &total.expr, at));
        self.store[cell].flags = flag::STALE | taints;
        if taints & flag::REVISED != 0 {
            self.making.revised.push(cell);
        }
        self.store[cell].value = value?;
        self.store[cell].flags &= !flag::STALE;
        Ok(self.store[cell].value.clone())
    }

    /// A trace shares every total, so that a tape never depends on what was traced first.
    fn traced_total(&mut self, at: &Activation, total: &Total, key: Key) -> Outcome<Value> {
        let (value, scope) = match self.trace_mut().totals.get(&key) {
            Some((value, scope)) => (Ok(value.clone()), *scope),
            None => self.in_scope(|this| evaluate(this, &total.expr, at)),
        };
        self.note_read(Read::Scope(scope));
        if let Ok(value) = &value {
            self.trace_mut().totals.entry(key).or_insert_with(|| (value.clone(), scope));
        }
        value
    }

    pub(crate) fn sweep_totals(&mut self) {
        let Totals { kept, sweep_at } = &mut self.totals;
        if kept.len() > *sweep_at {
            let is_gone = |key: &Key, _: &mut Kept| {
                key.2.is_some_and(|owner| !self.instances.is_alive(owner))
            };
            kept.extract_if(is_gone).for_each(|(_, it)| self.store.release(it.cell, 1));
            *sweep_at = 2 * kept.len() + 64;
        }
    }
}
