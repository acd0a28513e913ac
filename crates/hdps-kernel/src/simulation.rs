//! One run of a program: what it holds, and how it starts and ends.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};

use hdps_expr::{
    DefinitionId, Fault, FaultKind, Instance, Outcome, Stream, Tracer, Value, format_number,
};
use hdps_xml::Diagnostic;
use rustc_hash::FxHashMap;

use crate::arrays::Elements;
use crate::clock::Clock;
use crate::continuous::System;
use crate::creation::Making;
use crate::crowds::Census;
use crate::express::Agenda;
use crate::groups::Group;
use crate::instances::Instances;
use crate::observers::Observer;
use crate::pipes::Plumbing;
use crate::program::Blueprint;
use crate::series::Series;
use crate::slab::Slab;
use crate::snapshot::Identities;
use crate::store::{CellId, NONE, Store};
use crate::symbolic::Trace;
use crate::tasks::Tasks;
use crate::totals::Totals;
use crate::values::Reading;
use crate::{Ending, Program, Setting};

/// How a run starts.
#[derive(Clone)]
pub struct Setup {
    pub root: DefinitionId,
    pub start: f64,
    /// All draws derive from this.
    pub seed: Stream,
    pub settings: Vec<Setting>,
    pub surroundings: Surroundings,
}

pub type Log = Arc<dyn Fn(&str) + Send + Sync>;

/// A run's ties to the world outside it.
#[derive(Clone, Default)]
pub struct Surroundings {
    /// Takes each line that `LOG` writes.
    pub log: Option<Log>,
    pub interrupt: Interrupt,
    /// Whether this is one of many runs, of an experiment or inside another run.
    pub is_one_of_many: bool,
    /// The definitions whose instances started this run and those around it, outermost first.
    pub started_by: Vec<DefinitionId>,
}

/// Lets another thread pause or end a run.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicU8>);

impl Interrupt {
    /// What the fault of an aborted run says.
    pub const MESSAGE: &str = "the run was stopped";
    const PAUSE: u8 = 1;
    const ABORT: u8 = 2;

    /// Makes the run return at the end of its present instant, ready to go on.
    pub fn pause(&self) {
        self.0.fetch_or(Self::PAUSE, Ordering::Relaxed);
    }

    /// Makes the run fail, wherever it is.
    pub fn abort(&self) {
        self.0.fetch_or(Self::ABORT, Ordering::Relaxed);
    }

    #[inline]
    pub fn is_aborted(&self) -> bool {
        self.0.load(Ordering::Relaxed) & Self::ABORT != 0
    }

    #[inline]
    pub fn check(&self) -> Outcome<()> {
        if self.is_aborted() { Err(Fault::limit(Diagnostic::new(Self::MESSAGE))) } else { Ok(()) }
    }

    #[inline]
    pub(crate) fn is_raised(&self, heeds_pause: bool) -> bool {
        self.0.load(Ordering::Relaxed) & (Self::ABORT | if heeds_pause { Self::PAUSE } else { 0 })
            != 0
    }

    #[inline]
    pub(crate) fn take_pause(&self) -> bool {
        self.0.load(Ordering::Relaxed) & Self::PAUSE != 0
            && self.0.fetch_and(!Self::PAUSE, Ordering::Relaxed) != 0
    }
}

pub struct Simulation<'p> {
    pub(crate) program: &'p Program,
    pub(crate) store: Store,
    pub(crate) instances: Instances<'p>,
    pub(crate) groups: Slab<Group>,
    pub(crate) clocks: Slab<Clock>,
    pub(crate) series: Slab<Series>,
    pub(crate) tasks: Tasks,
    pub(crate) observers: Slab<Observer>,
    pub(crate) systems: Slab<System>,
    pub(crate) plumbing: Plumbing,
    pub(crate) settings: Vec<(Setting, bool)>,
    pub(crate) surroundings: Surroundings,
    /// The instance that holds the project's shared values, and the root.
    pub(crate) project: Instance,
    pub(crate) root: Instance,
    /// For each instance of which a computed value asks whether it exists, a cell that goes with it.
    pub(crate) lives: FxHashMap<Instance, CellId>,
    /// Touched when an instance moves. It is read only if the program can move one.
    pub(crate) homes: CellId,
    pub(crate) can_move: bool,
    /// Numbers events in the order of scheduling.
    pub(crate) sequence: u64,
    /// The index of the last push or change.
    pub(crate) stamp: u64,
    pub(crate) warnings: Vec<Diagnostic>,

    // What follows is in use only while something runs.
    pub(crate) stack: Vec<Value>,
    pub(crate) agenda: Agenda,
    pub(crate) reading: Reading,
    pub(crate) tracer: Tracer,
    pub(crate) trace: Option<Box<Trace>>,
    pub(crate) elements: Elements,
    pub(crate) totals: Totals,
    pub(crate) spare_graph: Option<hdps_tape::Graph>,
    pub(crate) making: Making,
    /// The stream of the initial value that is being worked out.
    pub(crate) initial_stream: Option<Stream>,
    /// Whether anything listens to `tracing`.
    pub(crate) is_traced: bool,
    pub(crate) census: Census,
    pub(crate) identities: Identities,
    pub(crate) turns: u64,
    pub(crate) depth: u64,
}

impl<'p> Simulation<'p> {
    /// Makes the root and all that it declares, and runs their `BUILD`s.
    pub fn new(program: &'p Program, setup: Setup) -> Outcome<Self> {
        let (root, seed) = (setup.root, setup.seed);
        let mut simulation = Self::empty(program, setup);
        simulation.make_root(root, seed)?;
        Ok(simulation)
    }

    /// A simulation with a clock and no instance.
    pub(crate) fn empty(program: &'p Program, setup: Setup) -> Self {
        let mut store = Store::new();
        let nobody = Instance { slot: 0, generation: 0 };
        let mut clocks = Slab::default();
        clocks.insert(Clock::new(setup.start, &mut store));
        Self {
            program,
            lives: FxHashMap::default(),
            homes: store.allocate(1),
            can_move: program.blueprints.iter().any(|it| it.moves_instances),
            store,
            instances: Instances::default(),
            groups: Slab::default(),
            clocks,
            series: Slab::default(),
            tasks: Tasks::default(),
            observers: Slab::default(),
            systems: Slab::default(),
            plumbing: Plumbing::default(),
            settings: setup.settings.into_iter().map(|it| (it, false)).collect(),
            surroundings: setup.surroundings,
            project: nobody,
            root: nobody,
            sequence: 0,
            stamp: 0,
            warnings: Vec::new(),
            stack: Vec::new(),
            agenda: Agenda::default(),
            reading: Reading::UNTRACKED,
            tracer: Tracer::default(),
            trace: None,
            elements: Elements::default(),
            totals: Totals::default(),
            spare_graph: None,
            making: Making::default(),
            initial_stream: None,
            is_traced: tracing::level_enabled!(tracing::Level::TRACE),
            census: Census::default(),
            identities: Identities::default(),
            turns: 0,
            depth: 0,
        }
    }

    /// Tells every implementation that the run reached its end.
    pub fn finish(&mut self) -> Outcome<()> {
        self.warn_of_unused_settings();
        for instance in self.subtree(self.root).into_iter().chain([self.project]) {
            let ended =
                self.blueprint_of(instance).implementation.end(self, instance, Ending::Finished);
            ended.map_err(|fault| self.place(fault, instance, "the end of the run"))?;
        }
        Ok(())
    }

    pub fn program(&self) -> &'p Program {
        self.program
    }

    /// The instance that holds the project's shared values. It lives as long as the run, and is
    /// the last to end.
    pub fn project(&self) -> Instance {
        self.project
    }

    pub fn root(&self) -> Instance {
        self.root
    }

    pub fn surroundings(&self) -> &Surroundings {
        &self.surroundings
    }

    #[inline]
    pub fn blueprint_of(&self, instance: Instance) -> &'p Blueprint {
        self.instances.head(instance).blueprint
    }

    /// The time on an instance's clock.
    #[inline]
    pub fn now(&self, of: Instance) -> f64 {
        self.clocks[self.instances.head(of).clock].now
    }

    /// Whether nothing needs to see what actions read, draw and call, so that they may take short cuts.
    #[inline]
    pub(crate) fn is_unobserved(&self) -> bool {
        !self.is_traced
            && self.reading.reader == NONE
            && self.initial_stream.is_none()
            && !self.making.has_pending_groups()
    }

    /// Keeps a warning for the user, once.
    pub fn warn(&mut self, warning: Diagnostic) {
        let warning = warning.warning();
        if !self
            .warnings
            .iter()
            .any(|it| it.span == warning.span && (it.span.is_some() || *it == warning))
        {
            self.warnings.push(warning);
        }
    }

    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// What the implementation keeps for an instance. It starts as the default.
    #[inline]
    pub fn private<T: Any + Default>(&mut self, of: Instance) -> &mut T {
        #[cold]
        fn fresh<T: Any + Default>() -> Box<dyn Any> {
            Box::new(T::default())
        }
        let private = self.instances.extras(of).private.get_or_insert_with(fresh::<T>);
        private.downcast_mut().expect("an implementation keeps one type")
    }

    /// The instance's own stream of draws.
    pub fn stream_of(&mut self, of: Instance) -> &mut Stream {
        &mut self.instances.head_mut(of).stream
    }

    /// Makes a fault name what failed, in which instance, and when, unless it does so already.
    #[cold]
    pub fn place(&self, fault: Box<Fault>, me: Instance, what: &str) -> Box<Fault> {
        self.place_at_time(fault, me, what, self.now(me))
    }

    pub(crate) fn place_at_time(
        &self,
        mut fault: Box<Fault>,
        me: Instance,
        what: &str,
        time: f64,
    ) -> Box<Fault> {
        if std::mem::replace(&mut fault.placed, true) {
            return fault;
        }
        let mut whose = self.path(me);
        let definition = &self.blueprint_of(me).name;
        if whose != *definition {
            whose = format!("{whose} ({definition})");
        }
        let mut when = format!("time {}", format_number(time));
        if self.instances.head(me).clock != 0 {
            when = format!(
                "{when} of its own clock (time {} of the run)",
                format_number(self.now(self.root))
            );
        }
        let diagnostic = &mut fault.diagnostic;
        diagnostic.message = format!("{what} in {whose}, at {when}: {}", diagnostic.message);
        diagnostic.span.get_or_insert_with(|| self.blueprint_of(me).span.clone());
        fault
    }

    /// The fault of a model that is wrong whatever its numbers are.
    #[cold]
    pub(crate) fn refusal(diagnostic: Diagnostic) -> Box<Fault> {
        Fault::of(FaultKind::Shape, diagnostic)
    }
}
