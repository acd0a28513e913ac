//! The commonest steps as an [`Express`] takes them: on the instance's own facilities, where all
//! goes well. Each is given up before it has changed anything, and `steps` then runs it in full.

use hdps_expr::{Value, instant};
use hdps_kernel::program::Code;
use hdps_kernel::{Express, Flow};

use super::Des;
use super::arrivals::{Arrivals, Progress};
use super::process::Start;
use super::reference::Reference;
use super::state::{Activity, Spot, State};
use super::station::{SLACK, Side, Waiter, rank_of};
use super::steps::{Request, Step, Verb};
use super::waiting::{Wait, WaitEnd};

struct Trip<'a> {
    des: &'a Des,
    state: &'a mut State,
    /// A bit for each of the first facilities that is known to be fixed and unread. It stays so.
    quiet: u64,
    /// Those of the process that is about to start.
    arguments: Vec<f64>,
}

impl Des {
    pub(super) fn run_express(&self, express: &mut Express, state: &mut State) {
        let mut trip = Trip { des: self, state, quiet: 0, arguments: Vec::new() };
        express.run(
            #[inline(always)]
            |express, step| trip.step(express, step),
        );
    }
}

#[inline(always)]
fn not_negative(express: &mut Express, code: &Code) -> Option<f64> {
    express.number(code).filter(|it| *it >= 0.0)
}

impl Trip<'_> {
    #[inline(always)]
    fn step(&mut self, express: &mut Express, step: u32) -> Option<Flow> {
        match &self.des.steps[step as usize] {
            Step::Wait(wait) => return self.wait(express, wait, step),
            Step::Request(request) => return self.seize(express, request, step),
            Step::Arrive(which) => return self.arrive(express, &self.des.arrivals[*which]),
            Step::End { is_abandoned: false } => return self.end(express),
            Step::Start(start) => {
                let delay = start.after.as_ref().map_or(Some(0.0), |it| express.number(it))?;
                self.work_out_arguments(express, start)?;
                let time = express.time_after(delay)?;
                self.launch(
                    express,
                    start,
                    (time > instant::end_of(express.now())).then_some(time),
                )?
            }
            Step::Release(of, None) => self.release(express, of)?,
            Step::Observe(of, value) => {
                let (spot, value) = (self.locate(express, of)?, express.number(value)?);
                self.state.tally(spot).observe(value);
            }
            Step::Change(of, change) => {
                let (spot, change) = (self.locate(express, of)?, express.number(change)?);
                let station = self.state.station(spot);
                station.advance(express.now());
                station.level += change;
            }
            Step::Introduce(local) => express.set_local(*local, express.task().serial() as f64),
            _ => return None,
        }
        Some(Flow::Next)
    }

    #[inline(always)]
    fn locate(&mut self, express: &mut Express, of: &Reference) -> Option<Spot> {
        let (facility, indices) = of.at_home()?;
        if facility >= u64::BITS || self.quiet >> facility & 1 == 0 {
            let it = &self.des.facilities[facility as usize];
            (it.is_fixed && express.are_unread(&it.fields)).then_some(())?;
            self.quiet |= 1_u64.checked_shl(facility).unwrap_or(0);
        }
        let member = if indices.is_empty() { 0 } else { self.member(express, facility, indices)? };
        Some(Spot { owner: express.me(), facility, member })
    }

    fn member(&self, express: &mut Express, facility: u32, indices: &[Code]) -> Option<u32> {
        let mut places = &self.state.members[facility as usize].places;
        for index in indices {
            let Value::List(list) = places else { return None };
            places = &list.items[list.position(&express.number(index)?.into()).ok()?];
        }
        if let Value::Number(member) = places { Some(*member as u32) } else { None }
    }

    #[inline(always)]
    fn wait(&mut self, express: &mut Express, wait: &Wait, step: u32) -> Option<Flow> {
        let WaitEnd::After(duration) = &wait.end else { return None };
        let (task, lapse) = (express.task(), express.number(duration)?);
        let until = express.time_after(lapse)?;
        let process = self.state.process(express.tag(), task).filter(|it| !it.owes_interrupt)?;
        process.activity = Activity::Waiting { step, until: Some(until) };
        express.wake_task(task, until, wait.exits.served);
        Some(Flow::Suspend)
    }

    #[inline(always)]
    fn seize(&mut self, express: &mut Express, request: &Request, step: u32) -> Option<Flow> {
        let Verb::Seize(amount) = &request.verb else { return None };
        let (task, spot) = (express.task(), self.locate(express, &request.of)?);
        let amount = amount.as_ref().map_or(Some(1.0), |it| not_negative(express, it))?;
        let rank = rank_of(request.order.as_ref().map_or(Some(0.0), |it| express.number(it))?);
        let patience = match &request.patience {
            Some(patience) => Some(not_negative(express, patience)?),
            None => None,
        };
        let (process, station) = self.state.process_at(express.tag(), task, spot)?;
        if station.can_seize(amount, rank) {
            station.advance(express.now());
            station.level += amount;
            process.hold(spot, amount);
            return Some(Flow::Jump(request.exits.served));
        }
        if patience == Some(0.0)
            || process.owes_interrupt
            || amount > station.capacity * (1.0 + SLACK)
        {
            return None;
        }
        if let Some(patience) = patience {
            express.wake_task(task, express.time_after(patience)?, request.exits.cut_short - 1);
        }
        station.advance(express.now());
        let (side, waiter) =
            (Side::Taking, Waiter { task, load: amount.into(), served: request.exits.served });
        process.activity =
            Activity::Queued { step, spot, side, turn: station.join(side, rank, waiter) };
        Some(Flow::Suspend)
    }

    #[inline(always)]
    fn release(&mut self, express: &mut Express, of: &Reference) -> Option<()> {
        let (task, spot, now) = (express.task(), self.locate(express, of)?, express.now());
        let (process, station) = self.state.process_at(express.tag(), task, spot)?;
        let &(_, held) = process.holdings.last().filter(|it| it.0 == spot && !station.is_shared)?;
        process.holdings.pop();
        station.advance(now);
        station.give_back(held);
        while let Some((waiter, amount)) = self.state.station(spot).grant() {
            if let Some(process) = self.state.process(*express.tag_of(waiter.task), waiter.task) {
                process.hold(spot, amount);
                process.activity = Activity::Ready;
            }
            express.wake_task_now(waiter.task, waiter.served);
            waiter.load.discard();
        }
        Some(())
    }

    #[inline(always)]
    fn work_out_arguments(&mut self, express: &mut Express, start: &Start) -> Option<()> {
        self.arguments.clear();
        for argument in &start.arguments {
            self.arguments.push(express.number(&argument.value)?);
        }
        Some(())
    }

    #[inline(always)]
    fn launch(&mut self, express: &mut Express, start: &Start, later: Option<f64>) -> Option<()> {
        let index = start.plain_template()?;
        let template = &self.des.templates[index];
        if !express.are_unread(&[template.running]) || !express.has_room_for_task() {
            return None;
        }
        let task = express.new_task(template.routine, &self.arguments);
        match later {
            Some(time) => express.wake_task(task, time, 0),
            None => express.wake_task_now(task, 0),
        }
        let activity = if later.is_some() { Activity::Delayed } else { Activity::Ready };
        *express.tag_of(task) = self.state.add(task, index as u32, activity);
        Some(())
    }

    #[inline(always)]
    fn arrive(&mut self, express: &mut Express, arrivals: &Arrivals) -> Option<Flow> {
        let (task, now) = (express.task(), express.now());
        self.work_out_arguments(express, &arrivals.start)?;
        let mut progress = Progress::in_locals(express.locals());
        progress.left -= 1.0;
        progress.allows(now).then_some(())?;
        progress.step(now, not_negative(express, &arrivals.every)?);
        let time = Some(progress.time()).filter(|&time| progress.allows(time))?;
        self.launch(express, &arrivals.start, None)?;
        let locals = express.locals()[..Progress::LOCALS].iter_mut();
        locals.zip(progress.numbers()).for_each(|(local, number)| local.set_number(number));
        express.wake_task(task, time, 0);
        Some(Flow::Suspend)
    }

    #[inline(always)]
    fn end(&mut self, express: &mut Express) -> Option<Flow> {
        let task = express.task();
        let template =
            self.state.process(express.tag(), task).filter(|it| it.holdings.is_empty())?.template;
        express.are_unread(&[self.des.templates[template as usize].running]).then_some(())?;
        self.state.retire(express.tag());
        Some(Flow::Jump(u32::MAX))
    }
}
