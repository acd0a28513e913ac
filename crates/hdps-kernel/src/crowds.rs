//! Counts the events of an instant, and names the busiest if it never ends.

use hdps_expr::{Fault, Outcome};
use hdps_xml::limits;
use rustc_hash::FxHashMap;

use crate::Simulation;

/// How many events at a crowded instant are looked at to find the busiest.
const CENSUS: u64 = 10_000;

/// So many events at one instant are below any limit.
pub const UNCOUNTED: u64 = 256;

#[derive(Default)]
pub struct Census(FxHashMap<String, u64>);

impl Simulation<'_> {
    #[inline]
    pub(crate) fn count_crowd(
        &mut self,
        id: u32,
        title: impl FnOnce(&Self) -> String,
    ) -> Outcome<()> {
        let clock = &mut self.clocks[id];
        clock.crowd += 1;
        if clock.crowd < UNCOUNTED { Ok(()) } else { self.check_crowd(id, title) }
    }

    #[inline(never)]
    fn check_crowd(&mut self, id: u32, title: impl FnOnce(&Self) -> String) -> Outcome<()> {
        let most = limits::EVENTS_PER_INSTANT.get().saturating_add(10 * self.instances.live);
        if self.clocks[id].crowd.saturating_add(CENSUS) < most
            && !self.surroundings.interrupt.is_aborted()
        {
            return Ok(());
        }
        self.take_census(id, title(self), most)
    }

    #[cold]
    fn take_census(&mut self, id: u32, title: String, most: u64) -> Outcome<()> {
        self.surroundings
            .interrupt
            .check()
            .map_err(|fault| self.place(fault, self.root, "the run"))?;
        *self.census.0.entry(title).or_default() += 1;
        if self.clocks[id].crowd <= most {
            return Ok(());
        }
        let busiest = self
            .census
            .0
            .drain()
            .max_by(|a, b| a.1.cmp(&b.1).then(b.0.cmp(&a.0)))
            .map(|it| it.0)
            .unwrap_or_default();
        let mut refusal =
            limits::EVENTS_PER_INSTANT.exceeded("the number of events in one instant");
        let time = hdps_expr::format_number(self.clocks[id].crowd_since);
        refusal.message =
            format!("time {time} never ends: {}, and the busiest is {busiest}", refusal.message);
        refusal.hint = refusal
            .hint
            .map(|raise| format!("give the event that repeats a delay or an end; or {raise}"));
        let events = self
            .subtree(self.root)
            .into_iter()
            .flat_map(|it| self.blueprint_of(it).events.iter().map(move |event| (it, event)));
        refusal.span = events
            .into_iter()
            .find(|(me, it)| busiest == format!("the event `{}` of {}", it.name, self.path(*me)))
            .map(|it| it.1.span.clone());
        let mut fault = Fault::limit(refusal);
        fault.placed = true;
        Err(fault)
    }
}
