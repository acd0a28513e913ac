//! Generators, and the functions that fold many values into one.

use hdps_tape::Binary;
use hdps_xml::limits;

use super::{evaluate, evaluate_keeping_groups, in_case, solid};
use crate::expr::{Fold, Generator, Loop};
use crate::{Activation, Expr, Fault, Host, Outcome, Tracer, Value};

/// Takes an item, and in a trace the term that says whether it counts. Says whether to go on.
type Visit<'a, H> = dyn FnMut(&mut H, Value, Option<&Value>) -> Outcome<bool> + 'a;

pub fn fold<H: Host>(
    host: &mut H,
    kind: Fold,
    operands: &[Expr],
    at: &Activation,
) -> Outcome<Value> {
    if kind == Fold::Pick {
        return pick(host, operands, at);
    }
    let mut folded = Folded { kind, total: None, count: Value::Number(0.0) };
    for operand in operands {
        if let Expr::Generator(generator) = operand {
            generate(
                host,
                &generator.loops,
                &generator.item,
                None,
                at,
                &mut |host, item, counts| {
                    item.for_each_leaf(&mut |leaf| folded.add(host.tracer(), leaf, counts))?;
                    Ok(!folded.is_decided())
                },
            )?;
            continue;
        }
        match evaluate_keeping_groups(host, operand, at)? {
            Value::Group(group) if kind == Fold::Count => {
                let size = Value::Number(host.group_size(group) as f64);
                folded.count = host.tracer().binary(Binary::Add, &folded.count, &size)?;
            }
            value => solid(host, value)
                .for_each_leaf(&mut |leaf| folded.add(host.tracer(), leaf, None))?,
        }
    }
    folded.finish(host.tracer())
}

#[inline]
fn pick<H: Host>(host: &mut H, operands: &[Expr], at: &Activation) -> Outcome<Value> {
    let from = match operands {
        [only] => evaluate_keeping_groups(host, only, at)?,
        _ => Value::list(super::all(host, operands, at)?),
    };
    let picked = match &from {
        Value::Group(group) => host.pick_member(at, *group).map(Value::Instance),
        _ => {
            let items = &from.as_list()?.items;
            items.get(host.stream(at).below(items.len())).cloned()
        }
    };
    picked.ok_or_else(|| {
        Fault::missing("there is nothing to pick from").hint("test count(...) > 0 before you pick")
    })
}

/// The items of a generator as a list. With one loop and no filter it is an array over that set.
pub fn collect<H: Host>(host: &mut H, generator: &Generator, at: &Activation) -> Outcome<Value> {
    let mut items = Vec::new();
    let mut keep = |_: &mut H, item: Value, counts: Option<&Value>| {
        if let Some(counts) = counts {
            return Err(counts.not_a("a filter that is known"));
        }
        if items.len() as u64 >= limits::ARRAY_SIZE.get() {
            return Err(Fault::limit(limits::ARRAY_SIZE.exceeded("the size of a list")));
        }
        items.push(item);
        Ok(true)
    };
    let mut axis = None;
    match &generator.loops[..] {
        [only @ Loop { filter: None, .. }] => {
            let over = evaluate(host, &only.over, at)?;
            axis = over.as_list()?.axis.clone();
            turn(host, &over, &generator.loops, &generator.item, None, at, &mut keep)?
        }
        loops => generate(host, loops, &generator.item, None, at, &mut keep)?,
    };
    Ok(Value::array(axis, items))
}

fn generate<H: Host>(
    host: &mut H,
    loops: &[Loop],
    item: &Expr,
    counts: Option<&Value>,
    at: &Activation,
    visit: &mut Visit<H>,
) -> Outcome<bool> {
    let Some(first) = loops.first() else {
        let item =
            if counts.is_some() { in_case(host, item, at) } else { evaluate(host, item, at) }?;
        return visit(host, item, counts);
    };
    let over = evaluate(host, &first.over, at)?;
    turn(host, &over, loops, item, counts, at, visit)
}

fn turn<H: Host>(
    host: &mut H,
    over: &Value,
    loops: &[Loop],
    item: &Expr,
    counts: Option<&Value>,
    at: &Activation,
    visit: &mut Visit<H>,
) -> Outcome<bool> {
    let members = &over.as_list()?.items;
    host.count_turns(members.len())?;
    host.tracer().values_taken += members.len() as u64;
    for member in members {
        host.stack()[(at.locals + loops[0].local) as usize] = member.clone();
        let mut open = None;
        if let Some(filter) = &loops[0].filter {
            match evaluate(host, filter, at)? {
                test @ Value::Term(_) => {
                    open = Some(host.tracer().select(
                        counts.unwrap_or(&1.0.into()),
                        &test,
                        &0.0.into(),
                    )?);
                }
                test if test.number()? == 0.0 => continue,
                _ => {}
            }
        }
        if !generate(host, &loops[1..], item, open.as_ref().or(counts), at, visit)? {
            return Ok(false);
        }
    }
    Ok(true)
}

struct Folded {
    kind: Fold,
    total: Option<Value>,
    count: Value,
}

impl Folded {
    fn add(&mut self, tracer: &mut Tracer, item: &Value, counts: Option<&Value>) -> Outcome<()> {
        tracer.values_taken += 1;
        let masked = |tracer: &mut Tracer, value: &Value, neutral: f64| match counts {
            Some(counts) => tracer.select(counts, value, &neutral.into()),
            None => Ok(value.clone()),
        };
        if matches!(self.kind, Fold::Count | Fold::Mean) {
            let one = masked(tracer, &1.0.into(), 0.0)?;
            self.count = tracer.binary(Binary::Add, &self.count, &one)?;
        }
        let (op, neutral) = match self.kind {
            Fold::Count | Fold::Pick => return Ok(()),
            Fold::Sum | Fold::Mean => (Binary::Add, 0.0),
            Fold::Product => (Binary::Multiply, 1.0),
            Fold::Min => (Binary::Min, f64::INFINITY),
            Fold::Max => (Binary::Max, f64::NEG_INFINITY),
            Fold::Any => (Binary::Max, 0.0),
            Fold::All => (Binary::Min, 1.0),
        };
        let mut item = if let Value::Term(_) = item { item.clone() } else { item.number()?.into() };
        if matches!(self.kind, Fold::Any | Fold::All) {
            item = tracer.select(&item, &1.0.into(), &0.0.into())?;
        }
        let item = masked(tracer, &item, neutral)?;
        self.total = Some(match &self.total {
            Some(total) => tracer.binary(op, total, &item)?,
            None => item,
        });
        Ok(())
    }

    fn is_decided(&self) -> bool {
        matches!(
            (self.kind, &self.total),
            (Fold::Any, Some(Value::Number(1.0))) | (Fold::All, Some(Value::Number(0.0)))
        )
    }

    fn finish(self, tracer: &mut Tracer) -> Outcome<Value> {
        Ok(match (self.kind, self.total) {
            (Fold::Count, _) => self.count,
            (Fold::Mean, Some(total)) => tracer.binary(Binary::Divide, &total, &self.count)?,
            (_, Some(total)) => total,
            (Fold::Sum | Fold::Any, None) => 0.0.into(),
            (Fold::Product | Fold::All, None) => 1.0.into(),
            (_, None) => Value::Empty,
        })
    }
}
