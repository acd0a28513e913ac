//! What the runs gave for one sample or outcome, and its statistics.

use hdps_expr::{Fault, Instance, List, Outcome, Slot, Value};
use hdps_kernel::Simulation;
use hdps_kernel::compile::Declarer;
use hdps_kernel::program::Role;
use hdps_xml::{Element, Span};

const FIELDS: [&str; 5] = ["count", "mean", "sd", "min", "max"];

#[derive(Clone, Copy)]
pub struct Tally {
    /// The list of all values. For an array, each member has such a list.
    pub values: Slot,
    fields: [Slot; 5],
}

impl Tally {
    /// Declares an element's name, and fields that a run records by default.
    pub fn listed(declarer: &mut Declarer, element: &Element) -> Self {
        let span = element.attribute("NAME").map_or(&element.span, |it| &it.span);
        let tally = Self::unlisted(declarer, element.get("NAME").unwrap_or(""), span);
        for (at, slot) in tally.fields.into_iter().enumerate() {
            let declaration = declarer.declaration(slot);
            declaration.listed = true;
            declaration.doc = element.get("DOC").map(String::from);
            declaration.unit = element.get("UNIT").filter(|_| at > 0).map(String::from);
        }
        tally
    }

    pub fn unlisted(declarer: &mut Declarer, name: &str, span: &Span) -> Self {
        let is_taken = declarer.slot(name).is_some();
        let mut declare = |name: &str, is_named| {
            let slot = match is_named {
                true => declarer.named(name, span, Role::Result, None),
                false => declarer.unnamed(name, span, Role::Result, None),
            };
            declarer.declaration(slot).listed = false;
            slot
        };
        let values = declare(name, true);
        // A name that stands twice is reported once, not again for each field.
        let fields = FIELDS.map(|field| declare(&format!("{}.{field}", name.trim()), !is_taken));
        Self { values, fields }
    }

    /// Makes it a tally of nothing, for values shaped like `shape`.
    pub fn clear(&self, simulation: &mut Simulation, me: Instance, shape: &Value) -> Outcome<()> {
        let blank = shape.map_leaves::<Box<Fault>>(&mut |_| Ok(Value::Empty))?;
        self.fill(simulation, me, vec![blank])
    }

    /// Takes one value from each run. Those that are empty are left out.
    pub fn fill(&self, simulation: &mut Simulation, me: Instance, all: Vec<Value>) -> Outcome<()> {
        let [values, fields @ ..] = summarise(all)?;
        simulation.write(me, self.values, values)?;
        self.fields.iter().zip(fields).try_for_each(|(&slot, it)| simulation.write(me, slot, it))
    }
}

/// The values that are not empty, then each field.
fn summarise(mut all: Vec<Value>) -> Outcome<[Value; 6]> {
    all.retain(|it| !matches!(it, Value::Empty));
    let Some(Value::List(first)) = all.iter().find(|it| it.rank() > 0) else {
        let [count, mean, sd, min, max] = statistics(&all);
        return Ok([Value::list(all), count, mean, sd, min, max]);
    };
    let alike = |it: &&List| it.check_same_shape(first).is_ok();
    let lists = all.iter().map(|it| it.as_list().ok().map(|it| &**it).filter(alike));
    let lists: Vec<&List> = lists.collect::<Option<_>>().ok_or_else(|| {
        Fault::shape("its members differ from run to run")
            .hint("fold them into one number, as in <MC:OUTCOME NAME=\"total\" IS=\"sum(x)\"/>")
    })?;
    let mut members: [Vec<Value>; 6] = Default::default();
    for at in 0..first.items.len() {
        let summary = summarise(lists.iter().map(|it| it.items[at].clone()).collect())?;
        members.iter_mut().zip(summary).for_each(|(all, one)| all.push(one));
    }
    Ok(members.map(|items| Value::array(first.axis.clone(), items)))
}

/// Texts can only be counted.
fn statistics(values: &[Value]) -> [Value; 5] {
    let number = |it: &Value| if let Value::Number(number) = it { Some(*number) } else { None };
    let numbers: Vec<_> = values.iter().map(number).collect::<Option<_>>().unwrap_or_default();
    let moments = hdps_experiment::statistics::Moments::of(&numbers);
    let count = Some(values.len() as f64);
    [count, moments.mean, moments.sd, moments.min, moments.max]
        .map(|it| it.map_or(Value::Empty, Value::Number))
}
