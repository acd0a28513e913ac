//! Processes that wait, and the resources, stores and tallies that they share.
//!
//! A process is a kernel task. [`Des`] holds what is compiled, and [`state::State`] what changes.

mod arrivals;
mod capacity;
mod express;
mod facility;
mod interruption;
mod line;
mod process;
mod queueing;
mod reference;
mod saving;
mod state;
mod station;
mod steps;
mod tally;
mod waiting;

use std::any::Any;

use hdps_expr::{Outcome, Value};
use hdps_kernel::compile::{Block, Compiler, Declarer};
use hdps_kernel::{
    Activation, Ending, EventId, Express, Flow, Implementation, Instance, Simulation,
};
use hdps_xml::{Diagnostic, Element, ElementSpec};

use arrivals::Arrivals;
use facility::{Facility, Field, Kind};
use process::Template;
use steps::Step;

const NAMESPACE: &str = "urn:DES";

type Attributes = &'static [&'static str];

const fn spec(name: &'static str, required: Attributes, optional: Attributes) -> ElementSpec {
    ElementSpec::new(NAMESPACE, name, required, optional)
}

pub const VOCABULARY: &[ElementSpec] = &[
    spec("MODEL", &[], &[]),
    spec("RESOURCE", &["NAME"], &["CAPACITY", "OVER", "DOC", "UNIT"]),
    spec("STORE", &["NAME"], &["CAPACITY", "OVER", "DOC", "UNIT"]),
    spec("TALLY", &["NAME"], &["OVER", "DOC", "UNIT"]),
    spec("LEVEL", &["NAME"], &["OVER", "DOC", "UNIT"]),
    spec("ARRIVALS", &["PROCESS", "EVERY"], &["NAME", "AT", "LIMIT", "UNTIL", "DOC", "UNIT"]),
    spec("PROCESS", &["NAME"], &["TAKES", "AS", "DOC", "UNIT"]),
    spec("START", &["PROCESS"], &["AFTER", "AT", "ON", "AS", "DOC"]),
    spec("WAIT", &[], &["FOR", "UNTIL", "LEFT", "DOC"]),
    spec("SEIZE", &["RESOURCE"], &["AMOUNT", "ORDER", "PATIENCE", "DOC"]),
    spec("RELEASE", &["RESOURCE"], &["AMOUNT", "DOC"]),
    spec("PUT", &["STORE"], &["IS", "ORDER", "PATIENCE", "DOC"]),
    spec("GET", &["STORE"], &["INTO", "ORDER", "PATIENCE", "DOC"]),
    spec("OBSERVE", &["TALLY", "IS"], &["DOC"]),
    spec("CHANGE", &["LEVEL", "BY"], &["DOC"]),
    spec("INTERRUPT", &[], &["PROCESS", "ON", "ID", "HOLDING", "DOC"]),
    spec("RESET_STATISTICS", &[], &["DOC"]),
];

/// What a provided value is.
#[derive(Clone, Copy)]
enum Provided {
    Field(usize, Field),
    /// How many processes of a template there are.
    Running(usize),
}

#[derive(Default)]
struct Des {
    facilities: Vec<Facility>,
    templates: Vec<Template>,
    arrivals: Vec<Arrivals>,
    provided: Vec<Provided>,
    steps: Vec<Step>,
    /// The `PROCESS` and `ARRIVALS` elements, until they are compiled.
    written: Vec<Element>,
    /// Whether the actions that are being compiled may wait.
    is_in_process: bool,
}

pub fn declare(declarer: &mut Declarer) -> Box<dyn Implementation> {
    let mut des = Des::default();
    for element in declarer.elements() {
        match element.name.as_str() {
            "RESOURCE" => des.declare_facility(declarer, element, Kind::Resource),
            "STORE" => des.declare_facility(declarer, element, Kind::Store),
            "TALLY" => des.declare_facility(declarer, element, Kind::Tally),
            "LEVEL" => des.declare_facility(declarer, element, Kind::Level),
            "PROCESS" => des.declare_process(declarer, element),
            "ARRIVALS" => des.declare_arrivals(declarer, element),
            action => declarer.report(
                Diagnostic::at(&element.span, format!("{action} cannot stand in this body"))
                    .hint("it is an action: put it in a PROCESS"),
            ),
        }
    }
    Box::new(des)
}

impl Des {
    /// The implementation of an instance, if it is this one.
    #[inline]
    fn of<'p>(simulation: &Simulation<'p>, instance: Instance) -> Option<&'p Self> {
        (&*simulation.blueprint_of(instance).implementation as &dyn Any).downcast_ref()
    }

    /// The implementation of an instance that has a process or a facility.
    #[inline]
    fn of_owner<'a>(&'a self, simulation: &Simulation<'a>, me: Instance, of: Instance) -> &'a Self {
        if me == of { self } else { Self::of(simulation, of).expect("checked when it was found") }
    }

    fn add_provided(&mut self, provided: Provided) -> u32 {
        self.provided.push(provided);
        self.provided.len() as u32 - 1
    }
}

impl Implementation for Des {
    fn compile(&mut self, compiler: &mut Compiler) {
        self.find_fixed_capacities(compiler);
        let written = std::mem::take(&mut self.written);
        let (processes, arrivals): (Vec<_>, Vec<_>) =
            written.iter().partition(|it| it.name == "PROCESS");
        for (template, element) in processes.into_iter().enumerate() {
            self.compile_process(compiler, template, element);
        }
        arrivals.into_iter().for_each(|element| self.compile_arrivals(compiler, element));
    }

    fn compile_action(&mut self, element: &Element, block: &mut Block) {
        self.compile_step(element, block);
    }

    fn start(&self, simulation: &mut Simulation, me: Instance) -> Outcome<()> {
        self.furnish(simulation, me)?;
        for facility in 0..self.facilities.len() {
            self.follow_capacity(simulation, me, facility)?;
        }
        self.arrivals.iter().try_for_each(|arrivals| arrivals.begin(simulation, me))
    }

    fn handle(&self, simulation: &mut Simulation, me: Instance, event: EventId) -> Outcome<()> {
        let watched = self.facilities.iter().position(|it| it.watch == Some(event));
        watched.map_or(Ok(()), |facility| self.follow_capacity(simulation, me, facility))
    }

    fn act(&self, simulation: &mut Simulation, at: &Activation, action: u32) -> Outcome<Flow> {
        self.run_step(simulation, at, action)
    }

    fn run_tasks(&self, express: &mut Express, private: &mut dyn Any) {
        if let Some(state) = private.downcast_mut() {
            self.run_express(express, state);
        }
    }

    fn provide(&self, simulation: &mut Simulation, me: Instance, which: u32) -> Outcome<Value> {
        self.furnish(simulation, me)?;
        match self.provided[which as usize] {
            Provided::Field(facility, field) => self.field(simulation, me, facility, field),
            Provided::Running(template) => {
                Ok((state::of(simulation, me).running[template] as f64).into())
            }
        }
    }

    fn end(&self, simulation: &mut Simulation, me: Instance, why: Ending) -> Outcome<()> {
        match why {
            Ending::Removed => self.wind_up(simulation, me),
            Ending::Finished => self.warn_of_blocked(simulation, me),
        }
        Ok(())
    }

    fn save(&self, simulation: &mut Simulation, me: Instance, into: &mut Element) -> Outcome<()> {
        self.save_state(simulation, me, into);
        Ok(())
    }

    fn restore(&self, simulation: &mut Simulation, me: Instance, from: &Element) -> Outcome<()> {
        self.restore_state(simulation, me, from)
    }
}
