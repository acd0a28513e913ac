//! What changes in one instance as it runs.

use hdps_expr::Value;
use hdps_kernel::{Instance, Simulation, TaskId};

use super::line::Turn;
use super::station::{Side, Station};
use super::tally::Tally;

#[derive(Default)]
pub struct State {
    pub is_furnished: bool,
    /// One for each facility of the definition.
    pub members: Vec<Members>,
    /// Processes by their task's tag. One that has ended keeps its place, for the next to use.
    processes: Vec<Process>,
    free_tags: Vec<u32>,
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
    is_live: bool,
    pub template: u32,
    pub activity: Activity,
    /// Whether it was interrupted between two waits, so that the next one is cut short.
    pub owes_interrupt: bool,
    pub holdings: Vec<(Spot, f64)>,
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
    let tag = *simulation.task_tag(task);
    of(simulation, simulation.task_instance(task)).process(tag, task)
}

#[inline]
pub fn add_process(simulation: &mut Simulation, task: TaskId, template: u32, activity: Activity) {
    let tag = of(simulation, simulation.task_instance(task)).add(task, template, activity);
    *simulation.task_tag(task) = tag;
}

impl Spot {
    #[inline]
    pub fn station<'a>(self, simulation: &'a mut Simulation) -> &'a mut Station {
        of(simulation, self.owner).station(self)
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
        of(simulation, self.owner).tally(self)
    }
}

impl State {
    #[inline(always)]
    pub fn station(&mut self, spot: Spot) -> &mut Station {
        &mut self.members[spot.facility as usize].stations[spot.member as usize]
    }

    #[inline(always)]
    pub fn tally(&mut self, spot: Spot) -> &mut Tally {
        &mut self.members[spot.facility as usize].tallies[spot.member as usize]
    }

    #[inline(always)]
    pub fn process(&mut self, tag: u32, task: TaskId) -> Option<&mut Process> {
        self.processes.get_mut(tag as usize).filter(|it| it.is(task))
    }

    #[inline(always)]
    pub fn process_at(
        &mut self,
        tag: u32,
        task: TaskId,
        spot: Spot,
    ) -> Option<(&mut Process, &mut Station)> {
        let process = self.processes.get_mut(tag as usize).filter(|it| it.is(task))?;
        Some((process, &mut self.members[spot.facility as usize].stations[spot.member as usize]))
    }

    /// Gives the tag for its task.
    #[inline(always)]
    pub fn add(&mut self, task: TaskId, template: u32, activity: Activity) -> u32 {
        self.running[template as usize] += 1;
        let tag = self.free_tags.pop().unwrap_or_else(|| {
            let (activity, holdings) = (Activity::Ready, Vec::new());
            self.processes.push(Process {
                task,
                template,
                activity,
                owes_interrupt: false,
                holdings,
                is_live: false,
            });
            self.processes.len() as u32 - 1
        });
        let it = &mut self.processes[tag as usize];
        (it.task, it.template, it.activity) = (task, template, activity);
        (it.owes_interrupt, it.is_live) = (false, true);
        tag
    }

    /// Ends a live process that holds nothing.
    #[inline(always)]
    pub fn retire(&mut self, tag: u32) {
        let process = &mut self.processes[tag as usize];
        process.is_live = false;
        self.running[process.template as usize] -= 1;
        self.free_tags.push(tag);
    }

    pub fn processes(&self) -> impl Iterator<Item = &Process> {
        self.processes.iter().filter(|it| it.is_live)
    }

    /// Takes all its processes away, oldest first.
    pub fn take_processes(&mut self) -> Vec<Process> {
        self.free_tags.clear();
        let mut all: Vec<_> = self.processes.drain(..).filter(|it| it.is_live).collect();
        all.sort_unstable_by_key(|it| it.task.serial());
        all
    }

    /// Its processes that pass a test, oldest first.
    pub fn tasks_where(&self, test: impl Fn(&Process) -> bool) -> Vec<TaskId> {
        let mut tasks: Vec<_> = self.processes().filter(|it| test(it)).map(|it| it.task).collect();
        tasks.sort_unstable_by_key(|it| it.serial());
        tasks
    }
}

impl Process {
    #[inline(always)]
    fn is(&self, task: TaskId) -> bool {
        self.is_live && self.task.serial() == task.serial()
    }

    #[inline]
    pub fn hold(&mut self, spot: Spot, amount: f64) {
        match self.holdings.iter_mut().find(|it| it.0 == spot) {
            Some(holding) => holding.1 += amount,
            None => self.holdings.push((spot, amount)),
        }
    }
}
