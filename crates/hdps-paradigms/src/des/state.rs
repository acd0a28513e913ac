//! What changes in one instance as it runs.

use hdps_expr::Value;
use hdps_kernel::{Instance, Simulation, TaskId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::station::{Side, Station, Turn};
use super::tally::Tally;

#[derive(Default)]
pub struct State {
    pub is_furnished: bool,
    /// One for each facility of the definition.
    pub members: Vec<Members>,
    /// The live processes, by their task's serial.
    pub processes: FxHashMap<u64, Process>,
    /// How many of them each template has.
    pub running: Vec<u64>,
}

/// The members of one facility, row by row. Without `OVER` there is one.
#[derive(Default)]
pub struct Members {
    /// A value of the facility's shape, whose every leaf is its own place among the members.
    pub places: Value,
    pub stations: Vec<Station>,
    pub tallies: Vec<Tally>,
}

/// One member of a resource, a store or a tally.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spot {
    pub owner: Instance,
    pub facility: u32,
    pub member: u32,
}

#[derive(Clone)]
pub struct Process {
    pub task: TaskId,
    pub template: u32,
    pub activity: Activity,
    /// Whether it was interrupted between two waits, so that the next one is cut short.
    pub owes_interrupt: bool,
    pub holdings: SmallVec<[(Spot, f64); 1]>,
}

/// What a process waits for. While it runs, this is what it last waited for.
#[derive(Clone)]
pub enum Activity {
    /// Its start lies ahead.
    Delayed,
    /// It goes on in this instant.
    Ready,
    /// It goes on in this instant, from a wait that had this long to go.
    Interrupted {
        left: f64,
    },
    /// It goes on in this instant, with an item. It goes back to its store if the process is dropped.
    Fetched {
        from: Option<Spot>,
        item: Value,
    },
    /// At a `WAIT`: until a time, or else for a condition.
    Waiting {
        step: u32,
        until: Option<f64>,
    },
    Queued {
        step: u32,
        spot: Spot,
        side: Side,
        turn: Turn,
    },
}

#[inline]
pub fn of<'a>(simulation: &'a mut Simulation, me: Instance) -> &'a mut State {
    simulation.private(me)
}

/// The process that a task runs. There is none once its instance has been dropped.
#[inline]
pub fn process<'a>(simulation: &'a mut Simulation, task: TaskId) -> Option<&'a mut Process> {
    of(simulation, simulation.task_instance(task)).processes.get_mut(&task.serial())
}

impl Spot {
    #[inline]
    pub fn station<'a>(self, simulation: &'a mut Simulation) -> &'a mut Station {
        let members = &mut of(simulation, self.owner).members[self.facility as usize];
        &mut members.stations[self.member as usize]
    }

    /// The station, ready for a change.
    #[inline]
    pub fn station_now<'a>(self, simulation: &'a mut Simulation) -> &'a mut Station {
        let now = simulation.now(self.owner);
        let station = self.station(simulation);
        station.advance(now);
        station
    }

    #[inline]
    pub fn tally<'a>(self, simulation: &'a mut Simulation) -> &'a mut Tally {
        let members = &mut of(simulation, self.owner).members[self.facility as usize];
        &mut members.tallies[self.member as usize]
    }
}

impl State {
    /// Its processes that pass a test, oldest first.
    pub fn tasks_where(&self, test: impl Fn(&Process) -> bool) -> Vec<TaskId> {
        let mut tasks: Vec<_> =
            self.processes.values().filter(|it| test(it)).map(|it| it.task).collect();
        tasks.sort_unstable_by_key(|it| it.serial());
        tasks
    }
}

impl Process {
    pub fn new(task: TaskId, template: u32, activity: Activity) -> Self {
        Self { task, template, activity, owes_interrupt: false, holdings: SmallVec::new() }
    }

    #[inline]
    pub fn hold(&mut self, spot: Spot, amount: f64) {
        match self.holdings.iter_mut().find(|it| it.0 == spot) {
            Some(holding) => holding.1 += amount,
            None => self.holdings.push((spot, amount)),
        }
    }
}
