//! `INTERRUPT`: which processes are meant, and what becomes of their waits.

use hdps_expr::{Outcome, instant};
use hdps_kernel::compile::Block;
use hdps_kernel::program::Code;
use hdps_kernel::{Activation, Instance, Simulation, TaskId};
use hdps_xml::{Diagnostic, Element};

use super::Des;
use super::facility::Kind;
use super::process::Callee;
use super::queueing::{self, leave_line};
use super::reference::Reference;
use super::state::{self, Activity, Process};

pub struct Interrupt {
    process: Option<Callee>,
    id: Option<Code>,
    holding: Option<Reference>,
}

impl Des {
    pub(super) fn compile_interrupt(
        &self,
        element: &Element,
        block: &mut Block,
    ) -> Option<Interrupt> {
        let (id, on) = (block.number(element, "ID"), element.attribute("ON"));
        let holding =
            element.attribute("HOLDING").and_then(|it| self.reference(block, it, Kind::Resource));
        let process = match element.attribute("PROCESS") {
            Some(process) => Some(self.callee(block, process, on)?),
            None if on.is_none()
                && element.attribute("ID").or(element.attribute("HOLDING")).is_some() =>
            {
                None
            }
            None => {
                let hint = "write PROCESS=\"name\", with ON for another instance's; or give only ID or HOLDING";
                let error =
                    Diagnostic::at(&element.span, "INTERRUPT must say which processes it means");
                block.report(error.hint(hint));
                return None;
            }
        };
        Some(Interrupt { process, id, holding })
    }
}

impl Interrupt {
    pub fn run(&self, simulation: &mut Simulation, at: &Activation) -> Outcome<()> {
        let held = self.holding.as_ref().map(|it| it.locate(simulation, at)).transpose()?;
        let owners = self.process.as_ref().map(|it| it.owners(simulation, at)).transpose()?;
        let mut tasks = Vec::new();
        match (&self.id, held) {
            (Some(id), _) => {
                let id = simulation.number(at, id)?;
                tasks.extend(simulation.find_task(id as u64).filter(|_| id.fract() == 0.0));
            }
            (None, Some(spot)) => {
                tasks.extend(spot.station(simulation).guests.iter().copied());
                tasks.extend(
                    state::of(simulation, spot.owner).tasks_where(|it| !it.holdings.is_empty()),
                );
            }
            (None, None) => {
                for &(_, owner, template) in owners.iter().flatten() {
                    tasks.extend(
                        state::of(simulation, owner)
                            .tasks_where(|it| it.template as usize == template),
                    );
                }
            }
        }
        tasks.sort_unstable_by_key(|it| it.serial());
        tasks.dedup();
        let is_sifted = self.id.is_none() && held.is_none();
        tasks.retain(|&task| {
            let (owner, is_other) =
                (simulation.task_instance(task), simulation.current_task() != Some(task));
            let is_meant = |process: &mut Process| {
                let is_named =
                    |it: &(_, Instance, usize)| (it.1, it.2) == (owner, process.template as usize);
                held.is_none_or(|spot| process.holdings.iter().any(|it| it.0 == spot))
                    && owners.as_ref().is_none_or(|it| it.iter().any(is_named))
            };
            is_other
                && (is_sifted
                    || Des::of(simulation, owner).is_some()
                        && state::process(simulation, task).is_some_and(is_meant))
        });
        interrupt_all(simulation, &tasks);
        Ok(())
    }
}

pub fn interrupt(simulation: &mut Simulation, task: TaskId) {
    interrupt_all(simulation, &[task]);
}

/// Cuts short what processes wait for. All leave their lines before anyone moves up.
pub fn interrupt_all(simulation: &mut Simulation, tasks: &[TaskId]) {
    let mut shortened = Vec::new();
    for &task in tasks {
        let owner = simulation.task_instance(task);
        let (now, is_waiting) = (simulation.now(owner), simulation.is_task_waiting(task));
        let (Some(des), Some(process)) =
            (Des::of(simulation, owner), state::process(simulation, task))
        else {
            continue;
        };
        let (step, left) = match process.activity {
            Activity::Delayed | Activity::Interrupted { .. } => continue,
            Activity::Waiting { step, until } if is_waiting => {
                (step, until.map_or(0.0, |until| instant::after(until, -now).max(0.0)))
            }
            Activity::Queued { step, .. } => (step, 0.0),
            _ => {
                process.owes_interrupt = true;
                continue;
            }
        };
        let before = std::mem::replace(&mut process.activity, Activity::Interrupted { left });
        shortened.extend(leave_line(simulation, &before));
        if let Some(exits) = des.steps[step as usize].exits() {
            simulation.wake_task(task, now, exits.cut_short);
        }
    }
    shortened.into_iter().for_each(|spot| queueing::serve_any(simulation, spot));
}
