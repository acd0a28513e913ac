//! Resources, stores, tallies and levels as they are declared, and the fields that a model reads.

use hdps_expr::{NameId, Outcome, Slot, Value};
use hdps_kernel::compile::Declarer;
use hdps_kernel::program::Role;
use hdps_kernel::{EventId, Instance, Simulation};
use hdps_tape::Binary;
use hdps_xml::{Attribute, Element, Span};

use super::capacity::declare_watch;
use super::state::{self, Members, Spot};
use super::station::Station;
use super::tally::Tally;
use super::{Des, Provided};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Resource,
    Store,
    Tally,
    Level,
}

#[derive(Clone, Copy)]
pub enum Field {
    Level,
    MeanLevel,
    Peak,
    Utilization,
    Queue,
    MeanQueue,
    Blocked,
    /// The capacity that was last acted on.
    Capacity,
    Count,
    Mean,
    Sd,
    Min,
    Max,
}

impl Kind {
    /// Its element, which is also the attribute that names one.
    pub fn keyword(self) -> &'static str {
        ["RESOURCE", "STORE", "TALLY", "LEVEL"][self as usize]
    }

    /// A field that no other kind has, by which one is found in another definition.
    pub fn mark(self) -> &'static str {
        ["busy", "blocked", "sd", "peak"][self as usize]
    }

    fn fields(self) -> &'static [(&'static str, Field)] {
        match self {
            Self::Resource => &[
                ("busy", Field::Level),
                ("queue", Field::Queue),
                ("utilization", Field::Utilization),
                ("mean_queue", Field::MeanQueue),
                ("mean_busy", Field::MeanLevel),
            ],
            Self::Store => &[
                ("count", Field::Level),
                ("mean_count", Field::MeanLevel),
                ("queue", Field::Queue),
                ("mean_queue", Field::MeanQueue),
                ("blocked", Field::Blocked),
            ],
            Self::Tally => &[
                ("count", Field::Count),
                ("mean", Field::Mean),
                ("sd", Field::Sd),
                ("min", Field::Min),
                ("max", Field::Max),
            ],
            Self::Level => &[("", Field::Level), ("mean", Field::MeanLevel), ("peak", Field::Peak)],
        }
    }
}

pub struct Facility {
    pub name: String,
    pub span: Span,
    pub kind: Kind,
    /// The name of its field that [`Kind::mark`] gives.
    pub mark: NameId,
    pub fields: Box<[Slot]>,
    /// The formula of its capacity, and the field that follows it.
    pub capacity: Option<(Slot, Slot)>,
    /// The event that notices a change of capacity.
    pub watch: Option<EventId>,
    /// Whether nothing in the model can change its capacity.
    pub is_fixed: bool,
}

impl Facility {
    /// Says that its fields must be worked out again.
    #[inline]
    pub fn touch(&self, simulation: &mut Simulation, owner: Instance) {
        simulation.invalidate_all(owner, &self.fields);
    }

    /// What messages call a member.
    pub fn title(&self, simulation: &mut Simulation, spot: Spot) -> String {
        let labels =
            state::of(simulation, spot.owner).members[spot.facility as usize].places.leaf_labels();
        format!("`{}{}`", self.name, labels[spot.member as usize])
    }
}

impl Des {
    pub(super) fn declare_facility(
        &mut self,
        declarer: &mut Declarer,
        element: &Element,
        kind: Kind,
    ) {
        declarer.refuse_children(element);
        let (index, name) = (self.facilities.len(), element.get("NAME").unwrap_or("").trim());
        let mut provide = |declarer: &mut Declarer, name: &str, field| {
            let role = Role::Provided(self.add_provided(Provided::Field(index, field)));
            let slot = match name {
                "" => declarer.value(element, role, None),
                _ => declarer.field(element, name, role, None),
            };
            let declaration = declarer.declaration(slot);
            let has_unit = !matches!(field, Field::Count | Field::Utilization);
            declaration.doc = element.get("DOC").map(String::from);
            declaration.unit = element.get("UNIT").filter(|_| has_unit).map(String::from);
            declaration.listed = !matches!(name, "mean_busy" | "last_capacity");
            slot
        };
        let fields: Box<_> =
            kind.fields().iter().map(|&(name, field)| provide(declarer, name, field)).collect();
        let one = Attribute::new("CAPACITY", "1", &element.span);
        let written = element.attribute("CAPACITY").or((kind == Kind::Resource).then_some(&one));
        let capacity = written.map(|written| {
            let formula = declarer.field(element, "capacity", Role::Formula, Some(written));
            declarer.declaration(formula).listed = false;
            (formula, provide(declarer, "last_capacity", Field::Capacity))
        });
        let watch = written
            .filter(|it| it.value.trim().parse::<f64>().is_err())
            .map(|it| declare_watch(declarer, name, &it.span));
        let mark = declarer.slot(&format!("{name}.{}", kind.mark())).unwrap_or(fields[0]);
        self.facilities.push(Facility {
            name: name.into(),
            span: written.map_or(&element.span, |it| &it.span).clone(),
            kind,
            mark: declarer.declaration(mark).id,
            fields,
            capacity,
            watch,
            is_fixed: true,
        });
    }

    /// Gives an instance its members. An initial value may read a field before the instance starts.
    pub(super) fn furnish(&self, simulation: &mut Simulation, me: Instance) -> Outcome<()> {
        if state::of(simulation, me).is_furnished {
            return Ok(());
        }
        let (now, mut members) = (simulation.now(me), Vec::with_capacity(self.facilities.len()));
        for facility in &self.facilities {
            let over = &simulation.blueprint_of(me).declaration(facility.fields[0]).over;
            let mut count = 0;
            let places = simulation.shaped(me, over, &0.0.into())?.map_leaves(&mut |_| {
                count += 1;
                Outcome::Ok(Value::Number(f64::from(count - 1)))
            })?;
            let mut made = Members { places, ..Members::default() };
            match facility.kind {
                Kind::Tally => made.tallies = vec![Tally::default(); count as usize],
                _ => made.stations = (0..count).map(|_| Station::new(now)).collect(),
            }
            members.push(made);
        }
        let state = state::of(simulation, me);
        (state.is_furnished, state.members) = (true, members);
        state.running = vec![0; self.templates.len()];
        Ok(())
    }

    pub(super) fn field(
        &self,
        simulation: &mut Simulation,
        owner: Instance,
        facility: usize,
        field: Field,
    ) -> Outcome<Value> {
        let places = state::of(simulation, owner).members[facility].places.clone();
        places.map_leaves(&mut |member| {
            let spot = Spot { owner, facility: facility as u32, member: member.number()? as u32 };
            field_of(simulation, spot, field)
        })
    }

    /// Says that the fields of a member, which an action of `me` changed, must be worked out again.
    #[inline]
    pub(super) fn touch(&self, simulation: &mut Simulation, me: Instance, spot: Spot) {
        let des = self.of_owner(simulation, me, spot.owner);
        des.facilities[spot.facility as usize].touch(simulation, spot.owner);
    }

    pub(super) fn reset_statistics(&self, simulation: &mut Simulation, me: Instance) {
        let now = simulation.now(me);
        for members in &mut state::of(simulation, me).members {
            members.stations.iter_mut().for_each(|station| station.reset_statistics(now));
            members.tallies.fill(Tally::default());
        }
        self.facilities.iter().for_each(|facility| facility.touch(simulation, me));
    }
}

fn field_of(simulation: &mut Simulation, spot: Spot, field: Field) -> Outcome<Value> {
    let mut statistic = |of: fn(&Tally) -> Option<f64>| {
        let tally = spot.tally(simulation);
        of(tally).filter(|_| tally.count > 0.0).map_or(Value::Empty, Value::Number)
    };
    Ok(match field {
        Field::Mean => statistic(|it| Some(it.mean)),
        Field::Sd => statistic(Tally::sd),
        Field::Min => statistic(|it| Some(it.min)),
        Field::Max => statistic(|it| Some(it.max)),
        Field::Count => spot.tally(simulation).count.into(),
        Field::Level => spot.station(simulation).level.into(),
        Field::Peak => spot.station(simulation).highest().into(),
        Field::Queue => (spot.station(simulation).takers.len() as f64).into(),
        Field::Blocked => (spot.station(simulation).givers.len() as f64).into(),
        Field::Capacity => spot.station(simulation).capacity.min(f64::MAX).into(),
        Field::MeanLevel | Field::MeanQueue | Field::Utilization => {
            return average(simulation, spot, field);
        }
    })
}

/// One area over another, each of which grows at a steady rate until the next change.
fn average(simulation: &mut Simulation, spot: Spot, field: Field) -> Outcome<Value> {
    let (now, time) = (simulation.now(spot.owner), simulation.flowing_time(spot.owner));
    let it = spot.station(simulation);
    let (since, level, duration) =
        (it.since, (it.areas.level, it.level), (it.since - it.origin, 1.0));
    let (above, below) = match field {
        Field::MeanQueue => ((it.areas.queue, it.takers.len() as f64), duration),
        Field::Utilization => (level, (it.areas.capacity, it.capacity)),
        _ => (level, duration),
    };
    if now == it.origin || below.0 + below.1 * (now - since) == 0.0 {
        return Ok(Value::Empty);
    }
    let tracer = simulation.tracer();
    let lapse = tracer.binary(Binary::Subtract, &time, &since.into())?;
    let mut area = |(start, rate): (f64, f64)| {
        let growth = tracer.binary(Binary::Multiply, &lapse, &rate.into())?;
        tracer.binary(Binary::Add, &start.into(), &growth)
    };
    let (above, below) = (area(above)?, area(below)?);
    tracer.binary(Binary::Divide, &above, &below)
}
