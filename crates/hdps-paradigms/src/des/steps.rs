//! The paradigm's actions: how each is compiled, and which code runs it.
//!
//! An action that can wait is followed by what runs when the wait is cut short. When it is served,
//! it jumps over that.

use hdps_expr::{Kind as ValueKind, Outcome, Value};
use hdps_kernel::compile::Block;
use hdps_kernel::program::{Action, Code, Target};
use hdps_kernel::{Activation, Flow, Simulation};
use hdps_xml::{Attribute, Diagnostic, Element, Span, names};

use super::Des;
use super::facility::Kind;
use super::interruption::Interrupt;
use super::process::Start;
use super::reference::Reference;
use super::station::Side;
use super::waiting::{Wait, tell_time_left};

#[repr(u8)]
pub enum Step {
    Start(Start),
    Arrive(usize),
    /// Sets a local to the number of the running process.
    Introduce(u32),
    /// Empties a local.
    Clear(u32),
    Wait(Wait),
    /// Sets a target to the time that the last wait had to go.
    Left(Target),
    Request(Request),
    /// Leaves a line because patience has run out.
    GiveUp,
    /// Sets a target to the item that the process was woken with.
    Take(Option<Target>),
    Release(Reference, Option<Code>),
    Observe(Reference, Code),
    Change(Reference, Code),
    Interrupt(Interrupt),
    ResetStatistics,
    /// Ends the process, at its last action or because a request with no `ELSE` failed.
    End {
        is_abandoned: bool,
    },
}

/// Where a process goes on from an action that waits.
#[derive(Clone)]
pub struct Exits {
    pub served: u32,
    pub cut_short: u32,
    pub span: Span,
}

/// A `SEIZE`, `PUT` or `GET`.
pub struct Request {
    pub verb: Verb,
    pub of: Reference,
    pub order: Option<Code>,
    pub patience: Option<Code>,
    pub is_in_process: bool,
    pub has_else: bool,
    /// [`Step::GiveUp`] stands just before `cut_short`, and a [`Step::Take`] just before `served`.
    pub exits: Exits,
}

pub enum Verb {
    Seize(Option<Code>),
    Put(Option<Code>),
    Get(Option<Target>),
}

impl Request {
    pub fn side(&self) -> Side {
        if let Verb::Put(_) = self.verb { Side::Giving } else { Side::Taking }
    }

    /// Where a process goes on that had to wait.
    pub fn resumption(&self) -> u32 {
        self.exits.served - u32::from(matches!(self.verb, Verb::Get(_)))
    }
}

impl Step {
    pub fn exits(&self) -> Option<&Exits> {
        match self {
            Self::Wait(Wait { exits, .. }) | Self::Request(Request { exits, .. }) => Some(exits),
            _ => None,
        }
    }
}

/// What an attribute such as `INTO` sets: a variable or a local in sight, or else a new local.
pub fn target_or_local(block: &mut Block, attribute: &Attribute) -> Option<Target> {
    let (name, program) = (attribute.value.trim(), block.compiler.program());
    let is_declared = program.names.find(name).is_some_and(|name| {
        program.nest(block.compiler.id()).any(|it| program.blueprint(it).slots.contains_key(&name))
    });
    let is_name = name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || "_ ".contains(c));
    if !is_name || is_declared || block.locals.find(&names::fold(name)).is_some() {
        return block.target(attribute);
    }
    Some(Target { place: Err(block.locals.add(name, ValueKind::Unknown)), indices: Vec::new() })
}

impl Des {
    pub(super) fn emit(&mut self, block: &mut Block, step: Step, span: &Span) -> usize {
        block.emit(Action::Custom(self.steps.len() as u32), span);
        self.steps.push(step);
        self.steps.len() - 1
    }

    pub(super) fn compile_step(&mut self, element: &Element, block: &mut Block) {
        match element.name.as_str() {
            "WAIT" => self.compile_wait(element, block),
            "SEIZE" | "PUT" | "GET" => self.compile_request(element, block),
            _ => {
                if let Some(step) = self.simple_step(element, block) {
                    self.emit(block, step, &element.span);
                }
            }
        }
    }

    fn simple_step(&self, element: &Element, block: &mut Block) -> Option<Step> {
        match element.name.as_str() {
            "START" => return self.compile_start(element, block).map(Step::Start),
            "RELEASE" | "OBSERVE" | "CHANGE" | "INTERRUPT" | "RESET_STATISTICS" => {}
            _ => {
                block.refuse(element);
                return None;
            }
        }
        block.refuse_children(element);
        Some(match element.name.as_str() {
            "RELEASE" => {
                let amount = block.number(element, "AMOUNT");
                Step::Release(self.named(block, element, Kind::Resource)?, amount)
            }
            "OBSERVE" => {
                let value = block.number(element, "IS");
                Step::Observe(self.named(block, element, Kind::Tally)?, value?)
            }
            "CHANGE" => {
                let change = block.number(element, "BY");
                Step::Change(self.named(block, element, Kind::Level)?, change?)
            }
            "INTERRUPT" => Step::Interrupt(self.compile_interrupt(element, block)?),
            _ => Step::ResetStatistics,
        })
    }

    fn named(&self, block: &mut Block, element: &Element, kind: Kind) -> Option<Reference> {
        self.reference(block, element.attribute(kind.keyword())?, kind)
    }

    pub(super) fn require_process(&self, element: &Element, block: &mut Block) {
        if !self.is_in_process {
            let message = format!("{} can wait, so it must stand in a PROCESS", element.name);
            let hint = "an event or a method takes no time: START a process from it";
            block.report(Diagnostic::at(&element.span, message).hint(hint));
        }
    }

    fn compile_request(&mut self, element: &Element, block: &mut Block) {
        let span = &element.span;
        let (order, patience) = (block.number(element, "ORDER"), block.number(element, "PATIENCE"));
        let kind = if element.name == "SEIZE" { Kind::Resource } else { Kind::Store };
        let of = self.named(block, element, kind);
        let otherwise = only_else(element, block);
        let verb = match element.name.as_str() {
            "SEIZE" => Verb::Seize(block.number(element, "AMOUNT")),
            "PUT" => Verb::Put(element.attribute("IS").map(|it| block.expression(it))),
            _ => Verb::Get(element.attribute("INTO").and_then(|it| self.fresh_target(block, it))),
        };
        let balks = patience.as_ref().is_some_and(|it| it.constant() == Some(0.0));
        let take = match &verb {
            Verb::Get(into) => Some(Step::Take(into.clone())),
            _ => None,
        };
        if kind == Kind::Resource || !balks && (take.is_some() || patience.is_some()) {
            self.require_process(element, block);
        }
        let (is_in_process, has_else) = (self.is_in_process, otherwise.is_some());
        let exits = Exits { served: 0, cut_short: block.here() + 2, span: span.clone() };
        let step = of.map(|of| {
            let request = Request { verb, of, order, patience, is_in_process, has_else, exits };
            self.emit(block, Step::Request(request), span)
        });
        self.emit(block, Step::GiveUp, span);
        match otherwise {
            Some(otherwise) => block.actions(otherwise.elements(), self),
            None => _ = self.emit(block, Step::End { is_abandoned: true }, span),
        }
        if let Some(take) = take {
            let skip = block.jump(None, span);
            self.emit(block, take, span);
            block.land(skip);
        }
        if let Some(Step::Request(request)) = step.map(|step| &mut self.steps[step]) {
            request.exits.served = block.here();
        }
    }

    #[inline]
    pub(super) fn run_step(
        &self,
        simulation: &mut Simulation,
        at: &Activation,
        step: u32,
    ) -> Outcome<Flow> {
        match &self.steps[step as usize] {
            Step::Wait(wait) => return wait.run(simulation, at, step),
            Step::Request(request) => return self.request(simulation, at, request, step),
            Step::Arrive(arrivals) => return self.arrive(simulation, at, *arrivals),
            Step::End { is_abandoned } => return self.finish(simulation, at, *is_abandoned),
            Step::Start(start) => self.start_process(simulation, at, start)?,
            Step::Introduce(local) => {
                let serial = simulation.current_task().map_or(0, |it| it.serial());
                simulation.set_local(at, *local, Value::Number(serial as f64));
            }
            Step::Clear(local) => simulation.set_local(at, *local, Value::Empty),
            Step::Left(target) => tell_time_left(simulation, at, target)?,
            Step::GiveUp => super::queueing::give_up(simulation),
            Step::Take(target) => super::queueing::take(simulation, at, target.as_ref())?,
            Step::Release(of, amount) => self.release(simulation, at, of, amount.as_ref())?,
            Step::Observe(of, value) => {
                let (spot, value) = (of.locate(simulation, at)?, simulation.number(at, value)?);
                spot.tally(simulation).observe(value);
                self.touch(simulation, at.me, spot);
            }
            Step::Change(of, change) => {
                let (spot, change) = (of.locate(simulation, at)?, simulation.number(at, change)?);
                spot.station_now(simulation).level += change;
                self.touch(simulation, at.me, spot);
            }
            Step::Interrupt(interrupt) => interrupt.run(simulation, at)?,
            Step::ResetStatistics => self.reset_statistics(simulation, at.me),
        }
        Ok(Flow::Next)
    }

    /// A target for `INTO`. A new local starts empty, so that it is never read as what once stood there.
    fn fresh_target(&mut self, block: &mut Block, attribute: &Attribute) -> Option<Target> {
        let known = block.locals.len();
        let target = target_or_local(block, attribute)?;
        if block.locals.len() > known {
            self.emit(block, Step::Clear(known), &attribute.span);
        }
        Some(target)
    }
}

/// The `ELSE` of an action that has no other children.
pub fn only_else<'e>(element: &'e Element, block: &mut Block) -> Option<&'e Element> {
    let (others, otherwise) = block.split_else(element);
    if let Some(other) = others.first() {
        let message = format!("{} cannot stand inside {}", other.name, element.name);
        let hint = format!(
            "put it after the {}, or in an ELSE for when the wait is cut short",
            element.name
        );
        block.report(Diagnostic::at(&other.span, message).hint(hint));
    }
    otherwise
}
