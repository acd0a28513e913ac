//! Functions of lists and texts.

use hdps_tape::Binary;
use hdps_xml::limits;

use super::{Body, Function, flatten, formula, function};
use crate::{Fault, Outcome, Tracer, Value};

pub static CONCAT: Function = function("concat", "parts...", Body::Textual(concat));

pub static ALL: &[Function] = &[
    function("concat", "parts...", Body::Textual(concat)),
    function("range", "first, last, step=1", Body::Values(range)),
    function("flatten", "values...", Body::Values(|_, it| sized(flatten(it)))),
    function("append", "list, items...", Body::Values(append)),
    function("sort", "values", Body::Values(|_, it| sort_by(&it[0], &it[0]))),
    function("sortby", "values, keys", Body::Values(|_, it| sort_by(&it[0], &it[1]))),
    function("match", "value, list, kind=1", Body::Values(position)),
    function("sumproduct", "arrays...", Body::Values(sum_of_products)),
    function(
        "rows",
        "array",
        Body::Values(|_, it| Ok((it[0].as_list()?.items.len() as f64).into())),
    ),
    formula("contains", "list, value", "any(item = value for item in list)"),
    formula("index", "array, row, column=0", "if(column = 0, array[row], array[row, column])"),
];

fn sized(items: Vec<Value>) -> Outcome<Value> {
    check_size(items.len() as f64)?;
    Ok(Value::list(items))
}

pub(super) fn check_size(size: f64) -> Outcome<()> {
    if size > limits::ARRAY_SIZE.get() as f64 {
        return Err(Fault::limit(limits::ARRAY_SIZE.exceeded("the size of a list or text")));
    }
    Ok(())
}

fn concat(parts: &[Value]) -> Outcome<Value> {
    let mut text = String::new();
    for part in parts {
        match part {
            Value::Number(_) | Value::Text(_) | Value::List(_) => text += &part.to_string(),
            _ => return Err(part.not_a("a text or a number")),
        }
    }
    check_size(text.len() as f64)?;
    Ok(Value::text(&text))
}

fn range(_: &mut Tracer, arguments: &[Value]) -> Outcome<Value> {
    let (first, last, step) =
        (arguments[0].number()?, arguments[1].number()?, arguments[2].number()?);
    if step == 0.0 {
        return Err(Fault::new("a range's step cannot be 0").hint("write range(first, last, step)"));
    }
    let count = (((last - first) / step + 1e-9).floor() + 1.0).max(0.0);
    check_size(count)?;
    Ok(Value::list((0..count as usize).map(|at| (first + at as f64 * step).into()).collect()))
}

fn append(_: &mut Tracer, arguments: &[Value]) -> Outcome<Value> {
    sized([&arguments[0].as_list()?.items[..], &arguments[1..]].concat())
}

fn sort_by(values: &Value, keys: &Value) -> Outcome<Value> {
    let (values, keys) = (values.as_list()?, keys.as_list()?);
    values.check_same_shape(keys)?;
    let keys = keys.items.iter().map(Value::number).collect::<Outcome<Vec<_>>>()?;
    let mut order: Vec<usize> = (0..keys.len()).collect();
    order.sort_by(|&a, &b| (keys[a] + 0.0).total_cmp(&(keys[b] + 0.0)));
    Ok(Value::list(order.into_iter().map(|at| values.items[at].clone()).collect()))
}

/// The first equal item for kind 0; else the last not above (1) or not below (-1) in a sorted list.
fn position(tracer: &mut Tracer, arguments: &[Value]) -> Outcome<Value> {
    let mut items: Vec<_> = arguments[1].leaves().into_iter().enumerate().collect();
    let op = match arguments[2].number()? {
        0.0 => Binary::Equal,
        kind if kind > 0.0 => Binary::LessOrEqual,
        _ => Binary::GreaterOrEqual,
    };
    if op == Binary::Equal {
        items.reverse();
    }
    let mut found = Value::Number(f64::NAN);
    for (at, item) in items {
        let fits = tracer.binary(op, &item, &arguments[0])?;
        found = tracer.select(&fits, &(at as f64 + 1.0).into(), &found)?;
    }
    match found.check_finite() {
        Ok(()) => Ok(found),
        Err(_) => Err(Fault::missing(format!("`match` did not find {}", arguments[0].describe()))
            .hint("give a fallback: iferror(match(...), 0)")),
    }
}

fn sum_of_products(tracer: &mut Tracer, arrays: &[Value]) -> Outcome<Value> {
    let products = (arrays[1..].iter()).try_fold(arrays[0].clone(), |product, array| {
        tracer.binary(Binary::Multiply, &product, array)
    })?;
    products.leaves().iter().try_fold(0.0.into(), |sum, it| tracer.binary(Binary::Add, &sum, it))
}
