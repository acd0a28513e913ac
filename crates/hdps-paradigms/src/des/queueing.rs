//! Taking turns at resources and stores.

use hdps_expr::{Fault, Outcome, Value, format_number};
use hdps_kernel::program::{Code, Target};
use hdps_kernel::{Activation, Flow, Instance, Simulation, TaskId};

use super::Des;
use super::facility::Kind;
use super::interruption::{interrupt, interrupt_all};
use super::reference::Reference;
use super::state::{self, Activity, Process, Spot};
use super::station::{SLACK, Waiter, rank_of};
use super::steps::{Request, Verb};

impl Des {
    /// Runs a `SEIZE`, `PUT` or `GET`.
    #[inline]
    pub(super) fn request(
        &self,
        simulation: &mut Simulation,
        at: &Activation,
        request: &Request,
        step: u32,
    ) -> Outcome<Flow> {
        let spot = request.of.locate(simulation, at)?;
        let des = self.of_owner(simulation, at.me, spot.owner);
        let load = match &request.verb {
            Verb::Seize(Some(amount)) => not_negative(simulation, at, amount, "AMOUNT")?.into(),
            Verb::Put(Some(item)) => simulation.kept_value(at, item)?,
            _ => Value::Number(1.0),
        };
        let order = request.order.as_ref().map_or(Ok(0.0), |it| simulation.number(at, it))?;
        // Patience is drawn whether or not it is needed, so that a queue shifts no other draw.
        let patience = request.patience.as_ref();
        let patience =
            patience.map(|it| not_negative(simulation, at, it, "PATIENCE")).transpose()?;
        let task = simulation
            .current_task()
            .filter(|&task| request.is_in_process && simulation.is_task_alive(task));
        des.refresh_capacity(simulation, spot)?;
        let rank = rank_of(order);
        let is_met = match (&request.verb, task) {
            (Verb::Seize(_), None) => return Ok(Flow::Jump(u32::MAX)),
            (Verb::Seize(_), Some(task)) => des.try_seize(
                simulation,
                (at.me, task),
                spot,
                (load.number()?, rank),
                patience.is_some(),
            )?,
            (Verb::Put(_), _) => des.try_put(simulation, spot, &load),
            (Verb::Get(into), _) => match (des.try_get(simulation, spot), into) {
                (Some(item), Some(into)) => simulation.set_target(at, into, item).map(|()| true)?,
                (item, _) => item.is_some(),
            },
        };
        if is_met {
            return Ok(Flow::Jump(request.exits.served));
        }
        let Some(task) = task else { return cannot_wait(simulation, request, spot) };
        if patience == Some(0.0) {
            set_activity(simulation, task, Activity::Ready);
            return Ok(Flow::Jump(request.exits.cut_short));
        }
        let (side, served) = (request.side(), request.resumption());
        let station = spot.station_now(simulation);
        station.is_shared |= at.me != spot.owner;
        let turn = station.join(side, rank, Waiter { task, load, served });
        des.facilities[spot.facility as usize].touch(simulation, spot.owner);
        if let Some(patience) = patience {
            let deadline = simulation.time_after(at.me, patience)?;
            simulation.wake_task(task, deadline, request.exits.cut_short - 1);
        }
        if let Some(process) = state::process(simulation, task) {
            process.activity = Activity::Queued { step, spot, side, turn };
            if std::mem::take(&mut process.owes_interrupt) {
                interrupt(simulation, task);
            }
        }
        Ok(Flow::Suspend)
    }

    /// The event that watches a capacity runs only after the one that changed it.
    #[inline]
    fn refresh_capacity(&self, simulation: &mut Simulation, spot: Spot) -> Outcome<()> {
        match self.facilities[spot.facility as usize].is_fixed {
            true => Ok(()),
            false => self.follow_capacity(simulation, spot.owner, spot.facility as usize),
        }
    }

    #[inline]
    fn try_seize(
        &self,
        simulation: &mut Simulation,
        (me, task): (Instance, TaskId),
        spot: Spot,
        (amount, rank): (f64, i64),
        may_give_up: bool,
    ) -> Outcome<bool> {
        if me != spot.owner && !simulation.shares_clock(me, spot.owner) {
            return Err(Fault::shape(format!("{} is on another clock", title(simulation, spot)))
                .hint("let the two instances share a clock"));
        }
        let (facility, now) =
            (&self.facilities[spot.facility as usize], simulation.now(spot.owner));
        let station = spot.station(simulation);
        if !station.can_seize(amount, rank) {
            let capacity = station.capacity;
            if facility.is_fixed && !may_give_up && amount > capacity * (1.0 + SLACK) {
                return Err(beyond_capacity(simulation, spot, amount, capacity));
            }
            return Ok(false);
        }
        station.advance(now);
        station.level += amount;
        hand_over(simulation, spot, task, amount);
        facility.touch(simulation, spot.owner);
        Ok(true)
    }

    fn try_put(&self, simulation: &mut Simulation, spot: Spot, item: &Value) -> bool {
        let now = simulation.now(spot.owner);
        let station = spot.station(simulation);
        let fits = station.has_room_for(1.0) || !station.takers.is_empty();
        if fits {
            station.advance(now);
            station.push_item(item.clone());
            self.serve(simulation, spot);
        }
        fits
    }

    fn try_get(&self, simulation: &mut Simulation, spot: Spot) -> Option<Value> {
        let station = spot.station_now(simulation);
        let giver = station.admit(true);
        let item = station.pop_item()?;
        giver.into_iter().for_each(|giver| wake(simulation, &giver, Activity::Ready));
        self.serve(simulation, spot);
        Some(item)
    }

    /// Serves those who wait at a station, for as long as the first in line can be served. The
    /// station's areas must be up to now.
    #[inline]
    pub(super) fn serve(&self, simulation: &mut Simulation, spot: Spot) {
        let facility = &self.facilities[spot.facility as usize];
        facility.touch(simulation, spot.owner);
        if facility.kind == Kind::Resource {
            while let Some((waiter, amount)) = spot.station(simulation).grant() {
                hand_over(simulation, spot, waiter.task, amount);
                wake(simulation, &waiter, Activity::Ready);
            }
            return;
        }
        loop {
            let station = spot.station(simulation);
            if let Some(giver) = station.admit(!station.takers.is_empty()) {
                wake(simulation, &giver, Activity::Ready);
            } else if !station.takers.is_empty()
                && let Some(item) = station.pop_item()
                && let Some(taker) = station.takers.pop_first()
            {
                wake(simulation, &taker, Activity::Fetched { from: Some(spot), item });
            } else {
                return;
            }
        }
    }

    #[inline]
    pub(super) fn release(
        &self,
        simulation: &mut Simulation,
        at: &Activation,
        of: &Reference,
        amount: Option<&Code>,
    ) -> Outcome<()> {
        let Some(task) = simulation.current_task() else {
            return Err(Fault::shape("RELEASE gives back what a process holds, and none is running")
                .hint("RELEASE in the process that did the SEIZE; for tokens that others return, use a STORE"));
        };
        if !simulation.is_task_alive(task) {
            return Ok(());
        }
        let holder = simulation.task_instance(task);
        let spot = of.locate(simulation, at)?;
        let wanted = amount.map(|it| not_negative(simulation, at, it, "AMOUNT")).transpose()?;
        let des = self.of_owner(simulation, at.me, spot.owner);
        des.refresh_capacity(simulation, spot)?;
        let Some(process) = state::process(simulation, task) else { return Ok(()) };
        let found = process.holdings.iter().position(|it| it.0 == spot);
        let held = found.map_or(0.0, |found| process.holdings[found].1);
        let amount = wanted.unwrap_or(held);
        let Some(found) = found.filter(|_| amount <= held * (1.0 + 1e3 * SLACK)) else {
            return if wanted == Some(0.0) {
                Ok(())
            } else {
                Err(not_held(simulation, spot, held, wanted))
            };
        };
        let is_all = amount >= held * (1.0 - 1e3 * SLACK);
        if is_all {
            process.holdings.remove(found);
        } else {
            process.holdings[found].1 -= amount;
        }
        let station = spot.station_now(simulation);
        station.give_back(if is_all { held } else { amount });
        if is_all && holder != spot.owner {
            station.guests.remove(&task);
        }
        des.serve(simulation, spot);
        Ok(())
    }

    /// Takes an instance that is being removed out of all that it shares with others.
    pub(super) fn wind_up(&self, simulation: &mut Simulation, me: Instance) {
        let state = state::of(simulation, me);
        let mut processes = state.take_processes();
        let (mut waiting, mut guests) = (Vec::new(), Vec::new());
        for station in state.members.iter_mut().flat_map(|it| &mut it.stations) {
            for line in [&mut station.takers, &mut station.givers] {
                waiting.extend(std::iter::from_fn(|| line.pop_first()).map(|it| it.task));
            }
            guests.extend(station.guests.drain());
        }
        for guest in guests {
            if let Some(process) = state::process(simulation, guest) {
                process.holdings.retain(|it| it.0.owner != me);
            }
        }
        interrupt_all(simulation, &waiting);
        let left: Vec<_> =
            processes.iter().filter_map(|it| leave_line(simulation, &it.activity)).collect();
        for process in processes.iter_mut().rev() {
            return_item(simulation, std::mem::replace(&mut process.activity, Activity::Ready));
        }
        left.into_iter().for_each(|spot| serve_any(simulation, spot));
        for process in processes {
            simulation.end_task(process.task);
            give_up_all(simulation, process);
        }
    }
}

/// What messages call a member of a facility.
pub fn title(simulation: &mut Simulation, spot: Spot) -> String {
    let des = Des::of(simulation, spot.owner);
    des.map_or(String::new(), |des| des.facilities[spot.facility as usize].title(simulation, spot))
}

/// Serves a station of any instance.
pub fn serve_any(simulation: &mut Simulation, spot: Spot) {
    if let Some(des) = Des::of(simulation, spot.owner) {
        des.serve(simulation, spot);
    }
}

/// Takes a process out of the line that it stands in, if any. That line must then be served.
pub fn leave_line(simulation: &mut Simulation, activity: &Activity) -> Option<Spot> {
    let Activity::Queued { spot, side, turn, .. } = *activity else { return None };
    let station = spot.station_now(simulation);
    station.line(side).remove(turn);
    Some(spot)
}

pub fn give_up(simulation: &mut Simulation) {
    let before =
        simulation.current_task().map(|task| set_activity(simulation, task, Activity::Ready));
    if let Some(spot) = before.and_then(|it| leave_line(simulation, &it)) {
        serve_any(simulation, spot);
    }
}

pub fn take(simulation: &mut Simulation, at: &Activation, into: Option<&Target>) -> Outcome<()> {
    let before =
        simulation.current_task().map(|task| set_activity(simulation, task, Activity::Ready));
    match (before, into) {
        (Some(Activity::Fetched { item, .. }), Some(into)) => simulation.set_target(at, into, item),
        _ => Ok(()),
    }
}

/// Gives back all the units of a process that has ended.
pub fn give_up_all(simulation: &mut Simulation, process: Process) {
    for (spot, amount) in process.holdings {
        let station = spot.station_now(simulation);
        station.give_back(amount);
        station.guests.remove(&process.task);
        serve_any(simulation, spot);
    }
}

/// Puts back an item whose process was dropped before it could take it.
fn return_item(simulation: &mut Simulation, activity: Activity) {
    if let Activity::Fetched { from: Some(from), item } = activity
        && simulation.is_alive(from.owner)
    {
        let station = from.station_now(simulation);
        station.push_item(item);
        station.items.rotate_right(1);
        serve_any(simulation, from);
    }
}

#[inline]
fn hand_over(simulation: &mut Simulation, spot: Spot, task: TaskId, amount: f64) {
    if simulation.task_instance(task) != spot.owner {
        spot.station(simulation).guests.insert(task);
    }
    if let Some(process) = state::process(simulation, task) {
        process.hold(spot, amount);
    }
}

#[inline]
fn wake(simulation: &mut Simulation, waiter: &Waiter, activity: Activity) {
    set_activity(simulation, waiter.task, activity);
    let now = simulation.now(simulation.task_instance(waiter.task));
    simulation.wake_task(waiter.task, now, waiter.served);
}

/// Gives what the activity was before.
#[inline]
fn set_activity(simulation: &mut Simulation, task: TaskId, activity: Activity) -> Activity {
    let process = state::process(simulation, task);
    process.map_or(Activity::Ready, |it| std::mem::replace(&mut it.activity, activity))
}

#[inline]
pub fn not_negative(
    simulation: &mut Simulation,
    at: &Activation,
    code: &Code,
    what: &str,
) -> Outcome<f64> {
    match simulation.number(at, code)? {
        number if number >= 0.0 => Ok(number),
        number => Err(negative(what, number).or_at(&code.span)),
    }
}

#[cold]
pub fn negative(what: &str, number: f64) -> Box<Fault> {
    Fault::new(format!("{what} is {}, and cannot be below 0", format_number(number)))
        .hint("keep it from below 0: max(0, ...)")
}

/// Where a request goes that is not met, outside a process or in one whose instance was dropped.
#[cold]
fn cannot_wait(simulation: &mut Simulation, request: &Request, spot: Spot) -> Outcome<Flow> {
    if request.is_in_process {
        return Ok(Flow::Jump(u32::MAX));
    }
    if request.has_else {
        return Ok(Flow::Jump(request.exits.cut_short));
    }
    let state = if let Verb::Put(_) = request.verb { "full" } else { "empty" };
    Err(Fault::new(format!("{} is {state}, and only a process can wait", title(simulation, spot)))
        .hint("give the action an ELSE, or move it into a PROCESS"))
}

#[cold]
fn beyond_capacity(
    simulation: &mut Simulation,
    spot: Spot,
    amount: f64,
    capacity: f64,
) -> Box<Fault> {
    let (amount, capacity) = (format_number(amount), format_number(capacity));
    Fault::new(format!(
        "it would wait for ever for {amount} of {}, whose capacity is {capacity}",
        title(simulation, spot)
    ))
    .hint("lower the AMOUNT, raise the CAPACITY, or give the SEIZE a PATIENCE")
}

#[cold]
fn not_held(simulation: &mut Simulation, spot: Spot, held: f64, wanted: Option<f64>) -> Box<Fault> {
    let title = title(simulation, spot);
    let message = match wanted.filter(|_| held > 0.0) {
        Some(wanted) => format!(
            "it releases {} of {title}, but holds only {}",
            format_number(wanted),
            format_number(held)
        ),
        None => format!("it releases {title}, but holds none"),
    };
    Fault::new(message).hint(
        "a process gives back only what it seized; end the ELSE of a SEIZE with RETURN, so that one that gave up goes no further",
    )
}
