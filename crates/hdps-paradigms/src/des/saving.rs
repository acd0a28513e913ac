//! An instance's state as a document, and back.
//!
//! A process carries its own place in a line and the units that it holds. So an instance can be
//! restored before or after those that it shares with.

use hdps_expr::{Outcome, Value};
use hdps_kernel::snapshot::{Fields, damaged, element};
use hdps_kernel::{Instance, Simulation};
use hdps_xml::{Element, names};

use super::Des;
use super::facility::Kind;
use super::line::Turn;
use super::state::{self, Activity, Spot};
use super::station::{Areas, Side, Station, Waiter, order_of, rank_of};
use super::steps::Step;
use super::tally::Tally;

impl Des {
    pub(super) fn save_state(&self, simulation: &mut Simulation, me: Instance, into: &mut Element) {
        for (facility, declared) in (0..).zip(&self.facilities) {
            let members = &state::of(simulation, me).members[facility as usize];
            for member in 0..members.stations.len().max(members.tallies.len()) as u32 {
                let spot = Spot { owner: me, facility, member };
                let saved = element(into, declared.kind.keyword()).with("NAME", &declared.name);
                let saved = saved.with_count("MEMBER", u64::from(member) + 1);
                into.push(match declared.kind {
                    Kind::Tally => save_tally(spot.tally(simulation), saved),
                    _ => save_station(simulation, spot, saved),
                });
            }
        }
        for task in state::of(simulation, me).tasks_where(|_| true) {
            let Some(process) = state::process(simulation, task).cloned() else { continue };
            let mut saved = element(into, "PROCESS")
                .with("NAME", &self.templates[process.template as usize].name)
                .with_count("SERIAL", task.serial())
                .flagged("OWES_INTERRUPT", process.owes_interrupt);
            saved.push(save_activity(simulation, &process.activity, into));
            for (spot, amount) in process.holdings {
                let holding = save_spot(simulation, spot, element(into, "HOLDS"));
                saved.push(holding.with_number("AMOUNT", amount));
            }
            into.push(saved);
        }
    }

    pub(super) fn restore_state(
        &self,
        simulation: &mut Simulation,
        me: Instance,
        from: &Element,
    ) -> Outcome<()> {
        self.furnish(simulation, me)?;
        for saved in from.elements() {
            if saved.name == "PROCESS" {
                self.restore_process(simulation, me, saved)?;
                continue;
            }
            let (spot, kind) = find_spot(simulation, me, saved, &saved.name)?;
            match kind {
                Kind::Tally => *spot.tally(simulation) = restore_tally(saved)?,
                _ => restore_station(simulation, spot, saved)?,
            }
        }
        for facility in &self.facilities {
            facility.touch(simulation, me);
            facility.capacity.into_iter().for_each(|it| simulation.invalidate(me, it.1));
        }
        self.templates.iter().for_each(|it| simulation.invalidate(me, it.running));
        Ok(())
    }

    fn restore_process(
        &self,
        simulation: &mut Simulation,
        me: Instance,
        saved: &Element,
    ) -> Outcome<()> {
        let task = simulation.find_task(saved.count("SERIAL")?);
        let task = task.filter(|&it| simulation.task_instance(it) == me);
        let template = task.and_then(|task| {
            self.templates.iter().position(|it| it.routine == simulation.task_position(task).0)
        });
        let (Some(task), Some(template), Some(doing)) = (task, template, saved.elements().next())
        else {
            return Err(damaged(saved, "is no process of this instance"));
        };
        let step = || {
            let step = doing.count("STEP")?;
            let found = self.steps.get(step as usize).filter(|it| it.exits().is_some());
            found.map(|it| (step as u32, it)).ok_or_else(|| damaged(doing, "names no wait"))
        };
        let activity = match doing.name.as_str() {
            "DELAYED" => Activity::Delayed,
            "READY" => Activity::Ready,
            "INTERRUPTED" => Activity::Interrupted { left: doing.number("LEFT")? },
            "FETCHED" => Activity::Fetched {
                from: doing
                    .get("OF")
                    .map(|_| restore_spot(simulation, doing, Kind::Store))
                    .transpose()?,
                item: simulation.restore_value(doing.child("ITEM")?)?,
            },
            "WAITING" => {
                let until = doing.get("UNTIL").map(|_| doing.number("UNTIL")).transpose()?;
                Activity::Waiting { step: step()?.0, until }
            }
            _ => {
                let (step, Step::Request(request)) = step()? else {
                    return Err(damaged(doing, "names no wait in a line"));
                };
                let spot = restore_spot(simulation, doing, request.of.kind)?;
                let turn =
                    Turn { rank: rank_of(doing.number("ORDER")?), ticket: doing.count("TICKET")? };
                let (side, load) =
                    (request.side(), simulation.restore_value(doing.child("ITEM")?)?);
                let waiter = Waiter { task, load, served: request.resumption() };
                let station = spot.station(simulation);
                station.is_shared |= me != spot.owner;
                station.line(side).insert(turn, waiter);
                self.touch(simulation, me, spot);
                Activity::Queued { step, spot, side, turn }
            }
        };
        if state::process(simulation, task).is_some() {
            return Err(damaged(saved, "stands twice"));
        }
        state::add_process(simulation, task, template as u32, activity);
        for holding in saved.elements().skip(1) {
            let spot = restore_spot(simulation, holding, Kind::Resource)?;
            let amount = holding.number("AMOUNT")?;
            if let Some(process) = state::process(simulation, task) {
                process.hold(spot, amount);
            }
            spot.station(simulation).guests.extend((spot.owner != me).then_some(task));
        }
        if let Some(process) = state::process(simulation, task) {
            process.owes_interrupt = saved.flag("OWES_INTERRUPT");
        }
        Ok(())
    }
}

fn save_tally(tally: &Tally, saved: Element) -> Element {
    (saved.with_number("COUNT", tally.count).with_number("MEAN", tally.mean))
        .with_number("SQUARES", tally.squares)
        .with_number("MIN", tally.min)
        .with_number("MAX", tally.max)
}

fn restore_tally(saved: &Element) -> Outcome<Tally> {
    Ok(Tally {
        count: saved.number("COUNT")?,
        mean: saved.number("MEAN")?,
        squares: saved.number("SQUARES")?,
        min: saved.number("MIN")?,
        max: saved.number("MAX")?,
    })
}

fn save_station(simulation: &mut Simulation, spot: Spot, saved: Element) -> Element {
    let it = spot.station(simulation);
    let mut saved = (saved.with_number("CAPACITY", it.capacity).with_number("LEVEL", it.level))
        .with_numbers("PEAK", it.peak.as_slice())
        .with_count("TICKETS", it.tickets)
        .with_number("ORIGIN", it.origin)
        .with_number("SINCE", it.since)
        .with_number("LEVEL_AREA", it.areas.level)
        .with_number("QUEUE_AREA", it.areas.queue)
        .with_number("CAPACITY_AREA", it.areas.capacity);
    for item in it.items.clone() {
        saved = with_item(simulation, saved, &item);
    }
    saved
}

fn restore_station(simulation: &mut Simulation, spot: Spot, saved: &Element) -> Outcome<()> {
    let items = saved.elements().map(|it| simulation.restore_value(it)).collect::<Outcome<_>>()?;
    let station = spot.station(simulation);
    *station = Station {
        capacity: saved.number("CAPACITY")?,
        level: saved.number("LEVEL")?,
        peak: saved.numbers("PEAK")?.pop(),
        items,
        tickets: saved.count("TICKETS")?,
        origin: saved.number("ORIGIN")?,
        since: saved.number("SINCE")?,
        areas: Areas {
            level: saved.number("LEVEL_AREA")?,
            queue: saved.number("QUEUE_AREA")?,
            capacity: saved.number("CAPACITY_AREA")?,
        },
        ..std::mem::take(station)
    };
    Ok(())
}

fn with_item(simulation: &Simulation, mut saved: Element, value: &Value) -> Element {
    let mut item = element(&saved, "ITEM");
    simulation.save_value(value, &mut item);
    saved.push(item);
    saved
}

fn save_activity(simulation: &mut Simulation, activity: &Activity, parent: &Element) -> Element {
    match *activity {
        Activity::Delayed => element(parent, "DELAYED"),
        Activity::Ready => element(parent, "READY"),
        Activity::Interrupted { left } => element(parent, "INTERRUPTED").with_number("LEFT", left),
        Activity::Fetched { from, ref item } => {
            let saved = with_item(simulation, element(parent, "FETCHED"), item);
            let from = from.filter(|it| simulation.is_alive(it.owner));
            from.into_iter().fold(saved, |saved, from| save_spot(simulation, from, saved))
        }
        Activity::Waiting { step, until } => {
            let saved = element(parent, "WAITING").with_count("STEP", step.into());
            until.into_iter().fold(saved, |saved, until| saved.with_number("UNTIL", until))
        }
        Activity::Queued { step, spot, side, turn } => {
            let saved = save_spot(simulation, spot, element(parent, "QUEUED"))
                .with_count("STEP", step.into())
                .with_number("ORDER", order_of(turn.rank))
                .with_count("TICKET", turn.ticket);
            let load = load_at(spot.station(simulation), side, turn);
            with_item(simulation, saved, &load)
        }
    }
}

fn load_at(station: &mut Station, side: Side, turn: Turn) -> Value {
    station.line(side).get(turn).map(|it| it.load.clone()).unwrap_or_default()
}

fn save_spot(simulation: &Simulation, spot: Spot, saved: Element) -> Element {
    let des = Des::of(simulation, spot.owner);
    (saved.with("OF", simulation.save_instance_id(spot.owner)))
        .with("NAME", des.map_or("", |it| &it.facilities[spot.facility as usize].name))
        .with_count("MEMBER", u64::from(spot.member) + 1)
}

fn restore_spot(simulation: &mut Simulation, saved: &Element, kind: Kind) -> Outcome<Spot> {
    let owner = simulation.restore_instance_id(saved, "OF")?;
    Ok(find_spot(simulation, owner, saved, kind.keyword())?.0)
}

fn find_spot(
    simulation: &mut Simulation,
    owner: Instance,
    saved: &Element,
    keyword: &str,
) -> Outcome<(Spot, Kind)> {
    let (name, member) = (saved.field("NAME")?, saved.count("MEMBER")?.wrapping_sub(1));
    let missing = || damaged(saved, &format!("names a member of `{name}` that the model lacks"));
    let des = simulation
        .is_alive(owner)
        .then(|| Des::of(simulation, owner))
        .flatten()
        .ok_or_else(missing)?;
    des.furnish(simulation, owner)?;
    let mut all = des.facilities.iter();
    let facility = all.position(|it| it.kind.keyword() == keyword && names::same(&it.name, name));
    let facility = facility.ok_or_else(missing)?;
    let members = &state::of(simulation, owner).members[facility];
    if member >= members.stations.len().max(members.tallies.len()) as u64 {
        return Err(missing());
    }
    Ok((
        Spot { owner, facility: facility as u32, member: member as u32 },
        des.facilities[facility].kind,
    ))
}
