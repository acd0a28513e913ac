//! `WAIT`, and the warning about processes that wait for ever.

use std::collections::BTreeMap;

use hdps_expr::{Outcome, format_number};
use hdps_kernel::compile::Block;
use hdps_kernel::program::{Code, ConditionId, Target};
use hdps_kernel::{Activation, Flow, Instance, Simulation};
use hdps_xml::{Diagnostic, Element};

use super::Des;
use super::interruption::interrupt;
use super::state::{self, Activity};
use super::steps::{Exits, Step, only_else, target_or_local};

pub struct Wait {
    pub end: WaitEnd,
    pub exits: Exits,
}

pub enum WaitEnd {
    After(Code),
    When(ConditionId),
}

impl Des {
    pub(super) fn compile_wait(&mut self, element: &Element, block: &mut Block) {
        self.require_process(element, block);
        let span = &element.span;
        let end = wait_end(element, block);
        let left = element.attribute("LEFT").and_then(|it| target_or_local(block, it));
        let otherwise = only_else(element, block);
        let exits = Exits { served: 0, cut_short: block.here() + 1, span: span.clone() };
        let step = end.map(|end| self.emit(block, Step::Wait(Wait { end, exits }), span));
        if let Some(left) = &left {
            self.emit(block, Step::Left(left.clone()), span);
        }
        block.actions(otherwise.into_iter().flat_map(Element::elements), self);
        let tail = left.map(|left| (block.jump(None, span), left));
        if let Some(Step::Wait(wait)) = step.map(|step| &mut self.steps[step]) {
            wait.exits.served = block.here();
        }
        if let Some((skip, left)) = tail {
            self.emit(block, Step::Left(left), span);
            block.land(skip);
        }
    }

    /// Names the processes that will never go on, in a run that ended for lack of events.
    pub(super) fn warn_of_blocked(&self, simulation: &mut Simulation, me: Instance) {
        if !simulation.has_run_out(me) {
            return;
        }
        let mut blocked = BTreeMap::<_, u64>::new();
        for process in state::of(simulation, me).processes() {
            if let Activity::Queued { step, .. } | Activity::Waiting { step, .. } = process.activity
            {
                *blocked.entry((step, process.template)).or_default() += 1;
            }
        }
        for ((step, template), count) in blocked {
            let Some(exits) = self.steps[step as usize].exits() else { continue };
            let (name, path) = (&self.templates[template as usize].name, simulation.path(me));
            let who = match count {
                1 => format!("a process `{name}` of {path} still waits"),
                _ => format!("{count} processes `{name}` of {path} still wait"),
            };
            let message = format!(
                "the run ended at time {} while {who} here",
                format_number(simulation.now(me))
            );
            let hint =
                "look for a missing RELEASE or PUT, or a deadlock; if it is meant, give RUN a STOP";
            simulation.warn(Diagnostic::at(&exits.span, message).hint(hint));
        }
    }
}

fn wait_end(element: &Element, block: &mut Block) -> Option<WaitEnd> {
    let (span, message, hint) = match (element.attribute("FOR"), element.attribute("UNTIL")) {
        (Some(_), None) => return block.number(element, "FOR").map(WaitEnd::After),
        (None, Some(_)) if let Some(left) = element.attribute("LEFT") => {
            (&left.span, "only a WAIT FOR a duration has time LEFT", "remove LEFT".into())
        }
        (None, Some(until)) if until.value.trim().parse().is_ok_and(|it: f64| it > 1.0) => (
            &until.span,
            "UNTIL takes a condition, not a time",
            format!("write UNTIL=\"time ge {}\"", until.value.trim()),
        ),
        (None, Some(until)) => {
            let condition = block.compiler.condition(until, &mut block.locals, "an UNTIL");
            return Some(WaitEnd::When(condition));
        }
        _ => (
            &element.span,
            "WAIT needs either FOR or UNTIL",
            "for a condition with a deadline, write UNTIL=\"ready or time ge deadline\"".into(),
        ),
    };
    block.report(Diagnostic::at(span, message).hint(hint));
    None
}

impl Wait {
    #[inline]
    pub fn run(&self, simulation: &mut Simulation, at: &Activation, step: u32) -> Outcome<Flow> {
        let Some(task) = simulation.current_task().filter(|&it| simulation.is_task_alive(it))
        else {
            return Ok(Flow::Jump(u32::MAX));
        };
        let until = match &self.end {
            WaitEnd::After(duration) => {
                let lapse = simulation.number(at, duration)?;
                let until =
                    simulation.time_after(at.me, lapse).map_err(|it| it.or_at(&duration.span))?;
                simulation.wake_task(task, until, self.exits.served);
                Some(until)
            }
            WaitEnd::When(condition) => {
                if simulation.holds_or_wait(at, task, *condition, self.exits.served)? {
                    return Ok(Flow::Jump(self.exits.served));
                }
                None
            }
        };
        if let Some(process) = state::process(simulation, task) {
            process.activity = Activity::Waiting { step, until };
            if std::mem::take(&mut process.owes_interrupt) {
                interrupt(simulation, task);
            }
        }
        Ok(Flow::Suspend)
    }
}

pub fn tell_time_left(
    simulation: &mut Simulation,
    at: &Activation,
    target: &Target,
) -> Outcome<()> {
    let process = simulation.current_task().and_then(|task| state::process(simulation, task));
    let left = match process.map(|it| &it.activity) {
        Some(Activity::Interrupted { left }) => *left,
        _ => 0.0,
    };
    simulation.set_target(at, target, left.into())
}
