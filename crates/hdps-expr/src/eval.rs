//! Runs compiled expressions.

mod fold;
mod quick;

use hdps_tape::{Binary, Unary};

use crate::random::Distribution;
use crate::{Activation, Expr, Fault, FaultKind, Host, NameId, Outcome, Value};
pub use quick::{Numbers, quick_number};

/// The value of an expression. A group comes as the list of its present members.
#[inline]
pub fn evaluate<H: Host>(host: &mut H, expr: &Expr, at: &Activation) -> Outcome<Value> {
    let value = match expr {
        Expr::Number(number) => return Ok(Value::Number(*number)),
        Expr::Local(local) => return Ok(host.stack()[(at.locals + local) as usize].clone()),
        Expr::Load(place) => host.read(at, *place)?,
        _ => evaluate_keeping_groups(host, expr, at)?,
    };
    Ok(solid(host, value))
}

#[inline]
fn solid<H: Host>(host: &mut H, value: Value) -> Value {
    match value {
        Value::Group(group) => Value::list(host.members(group)),
        _ => value,
    }
}

#[inline]
pub fn number<H: Host>(host: &mut H, expr: &Expr, at: &Activation) -> Outcome<f64> {
    evaluate(host, expr, at)?.number()
}

pub fn evaluate_keeping_groups<H: Host>(
    host: &mut H,
    expr: &Expr,
    at: &Activation,
) -> Outcome<Value> {
    match expr {
        Expr::Number(number) => Ok(Value::Number(*number)),
        Expr::Constant(value) => Ok(value.clone()),
        Expr::Local(local) => Ok(host.stack()[(at.locals + local) as usize].clone()),
        Expr::Load(place) => host.read(at, *place),
        Expr::Time => Ok(host.time(at)),
        Expr::This => Ok(Value::Instance(at.me)),
        Expr::Parent => host.parent(at.me).map(Value::Instance),
        Expr::Sender => at.sender.map(Value::Instance).ok_or_else(no_sender),
        Expr::MemberIndex => Ok(host.member_index(at.me).into()),
        Expr::Roster(definition) => host.roster(at, *definition).map(Value::Group),
        Expr::Binary(op, both) => {
            let a = evaluate(host, &both[0], at)?;
            let b = evaluate(host, &both[1], at)?;
            let result = host.tracer().binary(*op, &a, &b);
            a.discard();
            b.discard();
            result
        }
        Expr::Member(of, name) => {
            let of = evaluate(host, of, at)?;
            member(host, &of, *name)
        }
        Expr::Element(of, indices) => element(host, of, indices, at),
        Expr::If(parts) => conditional(host, parts, at),
        Expr::Fold(kind, operands) => fold::fold(host, *kind, operands, at),
        Expr::Draw(distribution, parameters) => draw(host, *distribution, parameters, at),
        _ => evaluate_rarer(host, expr, at),
    }
}

/// Kept apart so that the common cases need only a small stack frame.
#[inline(never)]
fn evaluate_rarer<H: Host>(host: &mut H, expr: &Expr, at: &Activation) -> Outcome<Value> {
    match expr {
        Expr::Unary(op, operand) => {
            let operand = evaluate(host, operand, at)?;
            host.tracer().unary(*op, &operand)
        }
        Expr::Run(first, rest) => {
            rest.iter().try_fold(evaluate(host, first, at)?, |left, (op, right)| {
                let right = evaluate(host, right, at)?;
                host.tracer().binary(*op, &left, &right)
            })
        }
        Expr::List(items) => {
            let items = all(host, items, at)?;
            match items.iter().find(|it| matches!(it, Value::Empty)) {
                Some(empty) => Err(empty.not_a("a value")),
                None => Ok(Value::list(items)),
            }
        }
        Expr::And(operands) => logical(host, operands, false, at),
        Expr::Or(operands) => logical(host, operands, true, at),
        Expr::IfError(both) => or_else(host, both, at),
        Expr::Exists(operand) => match evaluate_keeping_groups(host, operand, at) {
            Ok(Value::Instance(instance)) => Ok(Value::truth(host.is_alive(instance))),
            Ok(value) => Ok(Value::truth(!matches!(value, Value::Empty))),
            Err(fault) if fault.kind == FaultKind::Missing => Ok(Value::truth(false)),
            Err(fault) => Err(fault),
        },
        Expr::Generator(generator) => fold::collect(host, generator, at),
        Expr::Let(first, parts) => {
            let (body, values) = parts.split_last().expect("a Let has a body");
            for (local, value) in (at.locals + first..).zip(values) {
                host.stack()[local as usize] = evaluate(host, value, at)?;
            }
            evaluate(host, body, at)
        }
        Expr::Call(function, arguments) => {
            with_pushed(host, arguments, at, |host, first| host.call(at, *function, first))
        }
        Expr::Lookup(table, point) => {
            let point = evaluate(host, point, at)?;
            match host.read(at, *table)? {
                Value::Curve(curve) => host.tracer().lookup(&curve, &point),
                other => Err(other.not_a("a table")),
            }
        }
        Expr::Library(function, arguments) => {
            let mut arguments = all(host, arguments, at)?;
            if function.reads_paths() {
                arguments.iter_mut().for_each(|argument| name_instances(host, argument));
            }
            let lengths = arguments
                .iter()
                .map(|it| if let Value::List(list) = it { list.items.len() } else { 0 });
            host.tracer().values_taken += lengths.sum::<usize>() as u64;
            function.apply(host.tracer(), &arguments)
        }
        Expr::Total(total) => host.total(at, total),
        Expr::Stamp(connector) => host.stamp(at, *connector),
        Expr::Deep(inner) => {
            stacker::maybe_grow(512 << 10, 4 << 20, || evaluate_keeping_groups(host, inner, at))
        }
        _ => evaluate_keeping_groups(host, expr, at),
    }
}

#[cold]
fn no_sender() -> Box<Fault> {
    Fault::missing("there is no sender")
        .hint("`sender` is set in an event or method that an instance scheduled, pushed or called")
}

fn name_instances<H: Host>(host: &H, value: &mut Value) {
    let named = value.map_leaves::<()>(&mut |leaf| match leaf {
        Value::Instance(instance) => Ok(Value::text(&host.path(*instance))),
        _ => Ok(leaf.clone()),
    });
    *value = named.unwrap_or_default();
}

fn all<H: Host>(host: &mut H, exprs: &[Expr], at: &Activation) -> Outcome<Vec<Value>> {
    let mut values = Vec::with_capacity(exprs.len());
    for expr in exprs {
        values.push(evaluate(host, expr, at)?);
    }
    Ok(values)
}

/// Pushes the values of `exprs`, and gives `then` the place of the first.
#[inline]
fn with_pushed<H: Host>(
    host: &mut H,
    exprs: &[Expr],
    at: &Activation,
    then: impl FnOnce(&mut H, usize) -> Outcome<Value>,
) -> Outcome<Value> {
    let first = host.stack().len();
    let pushed = exprs.iter().try_for_each(|expr| {
        let value = evaluate(host, expr, at)?;
        host.stack().push(value);
        Ok(())
    });
    let result = pushed.and_then(|()| then(host, first));
    host.stack().truncate(first);
    result
}

fn member<H: Host>(host: &mut H, of: &Value, name: NameId) -> Outcome<Value> {
    match of {
        Value::Instance(instance) => host.read_member(*instance, name),
        Value::List(_) => of.map_leaves(&mut |leaf| {
            let value = member(host, leaf, name)?;
            Ok(solid(host, value))
        }),
        Value::Choice(choice) => {
            let (a, b) = (member(host, &choice.1, name)?, member(host, &choice.2, name)?);
            host.tracer().select(&Value::Term(choice.0), &a, &b)
        }
        _ => Err(of.not_a("an instance")),
    }
}

fn element<H: Host>(host: &mut H, of: &Expr, indices: &[Expr], at: &Activation) -> Outcome<Value> {
    if let Expr::Load(place) = of {
        if let [index @ (Expr::Local(_) | Expr::Constant(_))] = indices
            && let Some(member) = host.element_at_hand(at, *place, index)
        {
            return Ok(member);
        }
        return with_pushed(host, indices, at, |host, first| host.read_element(at, *place, first));
    }
    let mut value = evaluate_keeping_groups(host, of, at)?;
    for position in indices {
        let position = evaluate(host, position, at)?;
        value = index(host, &value, &position)?;
    }
    Ok(value)
}

/// One member of an array or a group. An array of indices gives an array of members.
pub fn index<H: Host>(host: &mut H, of: &Value, position: &Value) -> Outcome<Value> {
    match (of, position) {
        (Value::List(list), Value::Number(_) | Value::Text(_)) => {
            Ok(list.items[list.position(position)?].clone())
        }
        (_, Value::List(_)) => position.map_leaves(&mut |leaf| index(host, of, leaf)),
        (_, Value::Choice(choice)) => {
            let (a, b) = (index(host, of, &choice.1)?, index(host, of, &choice.2)?);
            host.tracer().select(&Value::Term(choice.0), &a, &b)
        }
        (Value::Group(group), _) => {
            host.group_member(*group, position.number()?).map(Value::Instance)
        }
        (Value::List(list), Value::Term(_)) => {
            let tracer = host.tracer();
            list.items.iter().enumerate().try_fold(f64::NAN.into(), |others, (at, item)| {
                let is_this = tracer.binary(Binary::Equal, position, &list.label(at))?;
                tracer.select(&is_this, item, &others)
            })
        }
        (Value::List(_), _) => Err(position.not_a("an index")),
        (Value::Empty, _) => Err(of.not_a("an array")),
        _ => {
            Err(Fault::shape(format!("shape mismatch: {} has no members to index", of.describe()))
                .hint("leave out the index, or give its declaration an OVER"))
        }
    }
}

fn conditional<H: Host>(
    host: &mut H,
    [test, yes, no]: &[Expr; 3],
    at: &Activation,
) -> Outcome<Value> {
    match evaluate(host, test, at)? {
        Value::Number(test) => {
            evaluate_keeping_groups(host, if test != 0.0 { yes } else { no }, at)
        }
        test @ Value::Term(_) => {
            let (yes, no) = (in_case(host, yes, at)?, in_case(host, no, at)?);
            host.tracer().select(&test, &yes, &no)
        }
        test => {
            let (yes, no) = (evaluate(host, yes, at)?, evaluate(host, no, at)?);
            host.tracer().select(&test, &yes, &no)
        }
    }
}

/// Traces what may never be needed. If it fails it is NaN, which is a fault only if it is used.
fn in_case<H: Host>(host: &mut H, expr: &Expr, at: &Activation) -> Outcome<Value> {
    match evaluate(host, expr, at) {
        Err(fault) if matches!(fault.kind, FaultKind::Missing | FaultKind::Other) => {
            Ok(not_a_number(host))
        }
        Ok(Value::Empty) => Ok(not_a_number(host)),
        other => other,
    }
}

fn not_a_number<H: Host>(host: &mut H) -> Value {
    Value::Term(host.tracer().graph.constant(f64::NAN))
}

/// `or` if `decisive` is true, else `and`. Operands after the one that decides are not evaluated.
fn logical<H: Host>(
    host: &mut H,
    operands: &[Expr],
    decisive: bool,
    at: &Activation,
) -> Outcome<Value> {
    let decided = Value::truth(decisive);
    let mut open: Option<Value> = None;
    for operand in operands {
        let value = match open {
            Some(Value::Term(_)) => in_case(host, operand, at)?,
            _ => evaluate(host, operand, at)?,
        };
        let tracer = host.tracer();
        let truth = match value {
            Value::List(_) | Value::Term(_) => {
                let falsity = tracer.unary(Unary::Not, &value)?;
                tracer.unary(Unary::Not, &falsity)?
            }
            _ => Value::truth(value.number()? != 0.0),
        };
        open = match (open, &truth) {
            (None, Value::Number(_)) if truth.same(&decided) => return Ok(decided),
            (None, Value::Number(_)) => None,
            (None, _) => Some(truth),
            (Some(before), _) if decisive => Some(tracer.select(&before, &decided, &truth)?),
            (Some(before), _) => Some(tracer.select(&before, &truth, &decided)?),
        };
    }
    Ok(open.unwrap_or(Value::truth(!decisive)))
}

fn or_else<H: Host>(
    host: &mut H,
    [first, fallback]: &[Expr; 2],
    at: &Activation,
) -> Outcome<Value> {
    match evaluate(host, first, at) {
        Err(fault) if matches!(fault.kind, FaultKind::Limit | FaultKind::Loop) => Err(fault),
        Ok(term @ Value::Term(_)) => {
            let fallback = in_case(host, fallback, at)?;
            let is_finite =
                hdps_tape::Opaque { name: "is finite", apply: |x| x[0].is_finite().into() };
            let test = host.tracer().opaque(is_finite, std::slice::from_ref(&term))?;
            host.tracer().select(&test, &term, &fallback)
        }
        Ok(value) if !matches!(value, Value::Empty) && value.check_finite().is_ok() => Ok(value),
        _ => evaluate(host, fallback, at),
    }
}

fn draw<H: Host>(
    host: &mut H,
    from: Distribution,
    parameters: &[Expr],
    at: &Activation,
) -> Outcome<Value> {
    let mut numbers = [0.0; 3];
    for (done, parameter) in parameters.iter().enumerate() {
        match evaluate(host, parameter, at)? {
            array @ Value::List(_) => {
                let before = numbers[..done].iter().map(|&it| Value::Number(it));
                let after = all(host, &parameters[done + 1..], at)?;
                return draw_each(
                    host,
                    from,
                    &before.chain([array]).chain(after).collect::<Vec<_>>(),
                    at,
                );
            }
            value => numbers[done] = value.number()?,
        }
    }
    from.draw(&numbers[..parameters.len()], host.stream(at)).map(Value::Number)
}

fn draw_each<H: Host>(
    host: &mut H,
    from: Distribution,
    parameters: &[Value],
    at: &Activation,
) -> Outcome<Value> {
    let mut stream = *host.stream(at);
    let drawn = host.tracer().member_wise(parameters, &mut |_, row| {
        let numbers = row.iter().map(Value::number).collect::<Outcome<Vec<_>>>()?;
        from.draw(&numbers, &mut stream).map(Value::Number)
    });
    *host.stream(at) = stream;
    drawn
}
