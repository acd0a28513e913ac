//! A process's life: how it is declared, started and ended.

use hdps_expr::{
    Fault, FaultKind, Kind as ValueKind, NameId, Outcome, Slot, Value, format_number, instant,
};
use hdps_kernel::compile::{Block, Compiler, Declarer};
use hdps_kernel::program::{Argument, Code, Names, Role, RoutineId, Target};
use hdps_kernel::{Activation, Flow, Instance, Simulation};
use hdps_xml::{Attribute, Diagnostic, Element, Span, names};
use smallvec::SmallVec;

use super::queueing;
use super::reference::{check_alive, lacking, marked, unknown};
use super::state::{self, Activity, Process};
use super::steps::{Step, target_or_local};
use super::{Des, Provided};

/// The field by which a process is found in another definition.
const MARK: &str = "running";

/// A `PROCESS` as it is declared.
pub struct Template {
    pub name: String,
    span: Span,
    takes: Vec<String>,
    mark: NameId,
    pub running: Slot,
    pub routine: RoutineId,
}

pub struct Start {
    process: Callee,
    pub arguments: Vec<Argument>,
    pub after: Option<Code>,
    at: Option<Code>,
    handle: Option<Target>,
}

/// A process by name, in the own instance or in those that `on` gives.
pub struct Callee {
    name: String,
    mark: NameId,
    own: Option<usize>,
    on: Option<Code>,
}

impl Start {
    /// Its template, if that is of the own instance and it has no `AT` or `AS`.
    #[inline]
    pub fn plain_template(&self) -> Option<usize> {
        self.process.own.filter(|_| self.at.is_none() && self.handle.is_none())
    }
}

impl Template {
    /// For each value that it takes, which of the arguments gives it.
    fn match_arguments(
        &self,
        all: &Names,
        arguments: &[Argument],
    ) -> Result<Vec<usize>, Diagnostic> {
        let (name, takes) = (&self.name, || self.takes.iter().map(String::as_str));
        let given = || arguments.iter().map(|it| all.spelling(it.name));
        if let Some(extra) = given().find(|given| !takes().any(|it| names::same(it, given))) {
            let hint = match self.takes.is_empty() {
                true => format!("add TAKES=\"{extra}\" to it"),
                false => names::suggest(extra, takes()),
            };
            return Err(Diagnostic::new(format!("`{name}` does not take `{extra}`")).hint(hint));
        }
        let source = |wanted| {
            given().position(|it| names::same(it, wanted)).ok_or_else(|| {
                Diagnostic::new(format!("`{name}` takes `{wanted}`, which is not passed"))
                    .hint(format!("add <WITH NAME=\"{wanted}\" IS=\"...\"/>"))
            })
        };
        takes().map(source).collect()
    }
}

impl Des {
    pub(super) fn declare_process(&mut self, declarer: &mut Declarer, element: &Element) {
        let name = element.get("NAME").unwrap_or("").trim();
        if let Some(first) = self.templates.iter().find(|it| names::same(&it.name, name)) {
            let error = Diagnostic::at(&element.span, format!("`{name}` is declared twice"));
            return declarer.report(error.hint(format!("the other is at {}", first.span)));
        }
        let role = Role::Provided(self.add_provided(Provided::Running(self.templates.len())));
        let running = declarer.field(element, MARK, role, None);
        declarer.declaration(running).listed = false;
        self.templates.push(Template {
            name: name.into(),
            span: element.span.clone(),
            takes: declarer.takes(element),
            mark: declarer.declaration(running).id,
            running,
            routine: RoutineId(0),
        });
        self.written.push(element.clone());
    }

    pub(super) fn compile_process(
        &mut self,
        compiler: &mut Compiler,
        index: usize,
        element: &Element,
    ) {
        let template = &self.templates[index];
        let (title, takes) = (format!("process `{}`", template.name), template.takes.clone());
        self.is_in_process = true;
        self.templates[index].routine = compiler.routine(&title, &takes, |block| {
            if let Some(name) = element.attribute("AS") {
                let local = block.locals.add(&name.value, ValueKind::Number);
                self.emit(block, Step::Introduce(local), &name.span);
            }
            block.unit(|block| block.actions(element.elements(), self));
            self.emit(block, Step::End { is_abandoned: false }, &element.span);
        });
        self.is_in_process = false;
    }

    pub(super) fn callee(
        &self,
        block: &mut Block,
        written: &Attribute,
        on: Option<&Attribute>,
    ) -> Option<Callee> {
        let name = written.value.trim();
        let on = on.map(|on| block.instances(on));
        let mark = block.compiler.name(&format!("{name}.{MARK}"));
        let (program, id) = (block.compiler.program(), block.compiler.id());
        let known: Vec<_> = match &on {
            Some(on) => {
                let family = program.family(on.kind.instances().flatten());
                family.flat_map(|it| marked(it, MARK)).collect()
            }
            None => self.templates.iter().map(|it| it.name.as_str()).collect(),
        };
        if !known.iter().any(|it| names::same(it, name)) {
            let mut error = unknown("PROCESS", name, &known).or_at(&written.span);
            let outer =
                || program.nest(id).skip(1).flat_map(|it| marked(program.blueprint(it), MARK));
            if on.is_none() && outer().any(|it| names::same(it, name)) {
                error = error.hint("it belongs to the enclosing definition: add ON=\"parent\"");
            }
            block.report(error);
            return None;
        }
        let own = self.templates.iter().position(|it| it.mark == mark).filter(|_| on.is_none());
        Some(Callee { name: name.into(), mark, own, on })
    }

    pub(super) fn compile_start(&self, element: &Element, block: &mut Block) -> Option<Start> {
        let (after, at) = (block.number(element, "AFTER"), block.number(element, "AT"));
        if let (Some(_), Some(at)) = (&after, &at) {
            block.report(Diagnostic::at(&at.span, "START has both AFTER and AT").hint("keep one"));
        }
        let start = self.compile_launch(element, block);
        let handle = element.attribute("AS").and_then(|it| target_or_local(block, it));
        Some(Start { after, at, handle, ..start? })
    }

    /// The part of a `START` that `ARRIVALS` has too: the process and its arguments.
    pub(super) fn compile_launch(&self, element: &Element, block: &mut Block) -> Option<Start> {
        let mut arguments = block.compiler.arguments(element, &mut block.locals);
        let written = element.attribute("PROCESS")?;
        let process = self.callee(block, written, element.attribute("ON"))?;
        if let Some(own) = process.own {
            let order =
                self.templates[own].match_arguments(&block.compiler.program().names, &arguments);
            let order = block.compiler.checked(order.map_err(|it| it.or_at(&written.span)))?;
            arguments = order.into_iter().map(|at| arguments[at].clone()).collect();
        }
        Some(Start { process, arguments, after: None, at: None, handle: None })
    }

    #[inline]
    pub(super) fn start_process(
        &self,
        simulation: &mut Simulation,
        at: &Activation,
        start: &Start,
    ) -> Outcome<()> {
        let after = start.after.as_ref().map_or(Ok(0.0), |it| simulation.number(at, it))?;
        let moment = start.at.as_ref().map(|it| simulation.number(at, it)).transpose()?;
        let mut values = SmallVec::<[Value; 6]>::new();
        for argument in &start.arguments {
            values.push(simulation.kept_value(at, &argument.value)?);
        }
        let launch = |simulation: &mut Simulation, des: &Des, owner, template, values: &[Value]| {
            let time = match moment {
                Some(moment) => not_past(simulation.now(owner), moment)?,
                None => simulation.time_after(owner, after)?,
            };
            Outcome::Ok(des.launch(simulation, (owner, at.me), template, values, time))
        };
        let mut serial = 0;
        if let Some(own) = start.process.own {
            serial = launch(simulation, self, at.me, own, &values)?;
        } else {
            let owners = start.process.owners(simulation, at)?;
            if start.handle.is_some() && owners.len() > 1 {
                return Err(Fault::shape("AS names one process, but ON gives several instances")
                    .hint("START each in a FOR_EACH"));
            }
            for (des, owner, template) in owners {
                let order = des.templates[template]
                    .match_arguments(&simulation.program().names, &start.arguments);
                let order = order.map_err(|it| Fault::of(FaultKind::Shape, it))?;
                let values: Vec<_> = order.into_iter().map(|at| values[at].clone()).collect();
                serial = launch(simulation, des, owner, template, &values)?;
            }
        }
        start
            .handle
            .as_ref()
            .map_or(Ok(()), |it| simulation.set_target(at, it, (serial as f64).into()))
    }

    #[inline]
    fn launch(
        &self,
        simulation: &mut Simulation,
        (owner, sender): (Instance, Instance),
        index: usize,
        arguments: &[Value],
        time: f64,
    ) -> u64 {
        if !simulation.is_alive(owner) {
            return 0;
        }
        let template = &self.templates[index];
        let task = simulation.new_task(owner, template.routine, Some(sender), arguments);
        simulation.wake_task(task, time, 0);
        let is_delayed = time > instant::end_of(simulation.now(owner));
        let activity = if is_delayed { Activity::Delayed } else { Activity::Ready };
        state::add_process(simulation, task, index as u32, activity);
        simulation.invalidate(owner, template.running);
        task.serial()
    }

    /// Ends the running process.
    #[inline]
    pub(super) fn finish(
        &self,
        simulation: &mut Simulation,
        at: &Activation,
        is_abandoned: bool,
    ) -> Outcome<Flow> {
        let Some(task) = simulation.current_task() else { return Ok(Flow::Jump(u32::MAX)) };
        let tag = *simulation.task_tag(task);
        let state = state::of(simulation, at.me);
        if let Some(process) = state.process(tag, task) {
            let template = &self.templates[process.template as usize];
            let was_interrupted =
                is_abandoned && matches!(process.activity, Activity::Interrupted { .. });
            let untidy = (was_interrupted || !process.holdings.is_empty()).then(|| process.clone());
            process.holdings.clear();
            state.retire(tag);
            simulation.invalidate(at.me, template.running);
            if let Some(process) = untidy {
                warn_of_untidy_end(simulation, template, &process, was_interrupted);
                queueing::give_up_all(simulation, process);
            }
        }
        Ok(Flow::Jump(u32::MAX))
    }
}

fn not_past(now: f64, time: f64) -> Outcome<f64> {
    if instant::end_of(time) < now {
        return Err(Fault::new(format!("AT is {}, which is past", format_number(time)))
            .hint("use AFTER for a delay from now"));
    }
    Ok(instant::after(time, 0.0))
}

#[cold]
fn warn_of_untidy_end(
    simulation: &mut Simulation,
    template: &Template,
    process: &Process,
    was_interrupted: bool,
) {
    if simulation.warnings().iter().any(|it| it.span.as_ref() == Some(&template.span)) {
        return;
    }
    let name = &template.name;
    let (message, hint) = match process.holdings.first().filter(|_| !was_interrupted) {
        Some(&(spot, _)) => (
            format!(
                "a process `{name}` ended while it held {}, so its units were given back",
                queueing::title(simulation, spot)
            ),
            "RELEASE them on every way to its end",
        ),
        None => (
            format!("a process `{name}` was interrupted in a queue with no ELSE, so it ended"),
            "give its SEIZE, GET or PUT an ELSE; or spare those that queue, with HOLDING or ID",
        ),
    };
    simulation.warn(Diagnostic::at(&template.span, message).hint(hint));
}

impl Callee {
    /// Each live instance that is meant, with its implementation and its template.
    pub fn owners<'p>(
        &self,
        simulation: &mut Simulation<'p>,
        at: &Activation,
    ) -> Outcome<Vec<(&'p Des, Instance, usize)>> {
        let whom =
            self.on.as_ref().map_or(Ok(Value::Instance(at.me)), |on| simulation.value(at, on))?;
        if let (Value::Instance(one), Some(_)) = (&whom, &self.on) {
            check_alive(simulation, *one)?;
        }
        let mut owners = Vec::new();
        whom.for_each_leaf(&mut |leaf| {
            let owner = leaf.instance()?;
            if simulation.is_alive(owner) {
                let found = Des::of(simulation, owner).and_then(|des| {
                    Some((des, owner, des.templates.iter().position(|it| it.mark == self.mark)?))
                });
                owners.push(
                    found.ok_or_else(|| lacking(simulation, owner, "PROCESS", MARK, &self.name))?,
                );
            }
            Outcome::Ok(())
        })?;
        Ok(owners)
    }
}
