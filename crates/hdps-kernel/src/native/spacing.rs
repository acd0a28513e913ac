//! Members that were made together lie at even distances in the tables. Native code then finds one
//! by arithmetic, which in a large group saves two waits for memory out of three.

use hdps_expr::Instance;

use super::context::{Context, pack};
use crate::instances::Head;

/// A group of this size no longer fits the processor's own cache.
const LARGE_GROUP: u64 = 30_000;

#[derive(Clone, Copy, Default)]
pub struct Spacing {
    /// The size of the group while all its members are alive, alike and evenly spaced. Otherwise 0.
    pub count: u64,
    /// The first member as one word, and its frame, each with the step to the next.
    pub first: u64,
    pub step: u64,
    pub frame: u32,
    pub frame_step: u32,
    pub definition: u32,
    pub clock: u32,
}

impl Spacing {
    /// Notes a member that joins after `before` others.
    pub fn add(&mut self, before: usize, member: Instance, head: &Head) {
        let (word, &Head { frame, definition, clock, .. }) = (pack(member), head);
        match before {
            0 => {
                *self =
                    Self { first: word, frame, definition: definition.0, clock, ..Self::default() }
            }
            1 => {
                (self.step, self.frame_step) =
                    (word.wrapping_sub(self.first), frame.wrapping_sub(self.frame))
            }
            _ => {}
        }
        let fits = self.count == before as u64
            && word == self.first.wrapping_add(self.step.wrapping_mul(self.count))
            && (frame, definition.0, clock) == (self.frame_of(before), self.definition, self.clock);
        self.count = if fits { self.count + 1 } else { 0 };
    }

    #[inline]
    fn frame_of(&self, place: usize) -> u32 {
        self.frame.wrapping_add(self.frame_step.wrapping_mul(place as u32))
    }
}

/// Brings into the cache whom `picker` will pick, if that is from the group that was last picked
/// from. Each instance has its own stream, so that is known early. It changes no result.
#[inline(always)]
pub fn prefetch_pick(context: &Context, picker: Instance) {
    let Some(spacing) = context.picked_from.filter(|it| it.count >= LARGE_GROUP) else { return };
    let Some(Head { stream, .. }) = context.heads().get(picker.slot as usize) else { return };
    let frame = spacing.frame_of({ *stream }.below(spacing.count as usize)) as usize;
    prefetch(context.cells.wrapping_add(frame));
    prefetch(context.cells.wrapping_add(frame + 1).wrapping_byte_sub(1));
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn prefetch<T>(address: *const T) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every such processor has the instruction, and no address makes it fail.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
}

#[cfg(not(target_arch = "x86_64"))]
fn prefetch<T>(_: *const T) {}
