//! Short cuts that read an array where it lies, with no copy. Each gives up before it has noted a read.

use std::sync::Arc;

use hdps_expr::{Expr, Instance, List, Place, Slot, Value};

use super::lists_its_members;
use crate::Simulation;
use crate::program::Over;
use crate::store::{CellId, flag};
use crate::symbolic::Read;
use crate::values::Reading;

impl Simulation<'_> {
    /// Whether it is quick to see that a value has the shape of `over` as it is.
    #[inline]
    pub(super) fn has_shape(&mut self, me: Instance, over: &Over, value: &Value) -> bool {
        let ([only], Value::List(list)) = (&over.dimensions[..], value) else {
            return over.dimensions.is_empty();
        };
        let (owner, slot) = match only.expr {
            Expr::Load(Place::Own(slot)) => (me, slot),
            Expr::Load(Place::Shared(slot)) => (self.project, slot),
            _ => return false,
        };
        let fits = |set: &List, _: &[Value]| {
            let (own, axis) = set.axis.as_ref().zip(list.axis.as_ref())?;
            let is_flat = !list.items.iter().any(|it| matches!(it, Value::List(_)));
            (Arc::ptr_eq(own, axis) && is_flat && lists_its_members(set, own)).then_some(())
        };
        self.look_into(owner, slot, self.cell_of(owner, slot), fits).is_some()
    }

    /// Reads an array where it lies, if it needs no working out and `look` finds something in it.
    /// `look` gets the stack too.
    #[inline]
    pub(crate) fn look_into<T>(
        &mut self,
        me: Instance,
        slot: Slot,
        cell: CellId,
        look: impl FnOnce(&List, &[Value]) -> Option<T>,
    ) -> Option<T> {
        let (value, read) = match self.reading.reader {
            _ if self.store.has(cell, flag::BUSY) => return None,
            Reading::TRACE => self.traced_at_hand(me, slot, cell)?,
            _ if self.store.has(cell, flag::STALE) => return None,
            _ => (&self.store[cell].value, Some(Read::Cell(cell))),
        };
        let Value::List(list) = value else { return None };
        let found = look(list, &self.stack)?;
        match read {
            Some(Read::Cell(cell)) => self.note(cell),
            Some(read) => self.note_read(read),
            None => {}
        }
        Some(found)
    }
}
