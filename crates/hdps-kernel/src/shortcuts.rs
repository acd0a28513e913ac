//! Takes the short cuts of compiled expressions. Each gives up, having changed nothing, if the
//! values are not as it hoped.

use hdps_expr::{Activation, Host, Instance, Place, Slot, Value, quick_number};

use crate::Simulation;
use crate::program::{Code, Shortcut};
use crate::store::{NONE, flag};

impl Simulation<'_> {
    /// The number, or NaN.
    #[inline(always)]
    pub(crate) fn quickly(&mut self, at: &Activation, code: &Code) -> f64 {
        if self.reading.reader == NONE { self.quickly_in_action(at, code) } else { f64::NAN }
    }

    /// The same, where nothing depends on what is read.
    #[inline(always)]
    pub(crate) fn quickly_in_action(&mut self, at: &Activation, code: &Code) -> f64 {
        match code.shortcut {
            Shortcut::Offset { slot, by } => {
                let sum = self.peek(at, Place::Own(slot)) + by;
                if sum.is_finite() { sum } else { f64::NAN }
            }
            Shortcut::Compare { .. } => self.quick_test(at, code).map_or(f64::NAN, f64::from),
            Shortcut::Arithmetic => quick_number(self, &code.expr, at),
            _ => f64::NAN,
        }
    }

    #[inline(always)]
    pub(crate) fn quick_test(&mut self, at: &Activation, code: &Code) -> Option<bool> {
        let Shortcut::Compare { slot, with, ref results } = code.shortcut else { return None };
        let number = self.peek(at, Place::Own(slot));
        (!number.is_nan())
            .then(|| results[usize::from(number >= with) + usize::from(number > with)])
    }

    /// Sets a number that nothing watches. Says whether it could.
    #[inline(always)]
    pub(crate) fn quick_assign(&mut self, at: &Activation, slot: Slot, number: f64) -> bool {
        let cell = &mut self.store[at.frame + slot.0];
        let is_plain = cell.flags == 0 && !cell.has_readers() && !number.is_nan();
        match &mut cell.value {
            Value::Number(old) if is_plain => *old = number,
            _ => return false,
        }
        true
    }

    /// A live instance that is picked at random.
    #[inline(always)]
    pub(crate) fn quick_pick(&mut self, at: &Activation, code: &Code) -> Option<Instance> {
        let group = match code.shortcut {
            Shortcut::PickAny(definition) => {
                *self.clocks[self.instances.head(at.me).clock].rosters.get(&definition)?
            }
            Shortcut::PickMember(slot) if !self.store.has(at.frame + slot.0, flag::STALE) => {
                self.group_at(at.me, slot)?
            }
            _ => return None,
        };
        self.pick_member(at, group)
    }
}
