//! Comparing, finding and counting values by a spreadsheet's rules. In a list that is searched,
//! `[]` is a blank cell.

use std::cmp::Ordering;

use hdps_tape::{Binary, Unary};

use super::texts::{fits_pattern, read_number};
use super::{Body, Function, each, formula, function};
use crate::{Fault, Outcome, Tracer, Value};

pub const ERROR: Function = function(
    "error",
    "message, hint=0",
    Body::Values(|_, it| {
        let fault = Fault::new(it[0].to_string());
        Err(match it.get(1) {
            Some(hint @ Value::Text(_)) => fault.hint(hint.to_string()),
            _ => fault,
        })
    }),
);

pub static ALL: &[Function] = &[
    function(
        "compare",
        "a, b",
        Body::Values(|tracer, it| each(tracer, it, &|tracer, it| compare(tracer, &it[0], &it[1]))),
    ),
    function("isnumber", "value", Body::Values(|tracer, it| is_number(tracer, &it[0]))),
    formula("istext", "value", "not isnumber(value)"),
    function("xmatch", "value, list, mode=0, direction=1", Body::Values(position)),
    function(
        "meets",
        "values, criterion",
        Body::Values(|tracer, it| meets(tracer, &it[0], &it[1])),
    ),
    function(
        "na",
        "",
        Body::Values(|_, _| Err(Fault::missing("the value is not available (#N/A)"))),
    ),
    ERROR,
    formula("xlookup", "value, keys, results", "flatten(results)[xmatch(value, keys)]"),
    formula("lookup", "value, keys, results", "flatten(results)[xmatch(value, keys, -1, 2)]"),
    formula(
        "vlookup",
        "value, table, column, sorted=1",
        "flatten([flatten(line)[column] for line in table])\
         [xmatch(value, [flatten(line)[1] for line in table], if(sorted, -1, 2), if(sorted, 2, 1))]",
    ),
    formula(
        "hlookup",
        "value, table, row, sorted=1",
        "vlookup(value, transpose(table), row, sorted)",
    ),
    function("transpose", "array", Body::Values(|_, it| transpose(&it[0]))),
    formula("countif", "values, criterion", "sum(meets(values, criterion))"),
    function(
        "sumif",
        "keys, criterion, values=0",
        Body::Values(|tracer, it| Ok(conditional(tracer, it)?.0)),
    ),
    function(
        "averageif",
        "keys, criterion, values=0",
        Body::Values(|tracer, it| {
            let (sum, count) = conditional(tracer, it)?;
            tracer.binary(Binary::Divide, &sum, &count)
        }),
    ),
];

/// Numbers that agree to about 15 digits are equal, so 0.1 + 0.2 is 0.3.
const SAME_NUMBER: f64 = 16.0 * f64::EPSILON;

/// Numbers come before texts, and case does not matter. `None` if either is not known.
fn order(a: &Value, b: &Value) -> Option<Ordering> {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => {
            match (a - b).abs() < SAME_NUMBER * a.abs().max(b.abs()) {
                true => Some(Ordering::Equal),
                false => a.partial_cmp(b),
            }
        }
        (Value::Text(a), Value::Text(b)) => {
            let (a, b) = (a.spelling.chars(), b.spelling.chars());
            Some(a.flat_map(char::to_lowercase).cmp(b.flat_map(char::to_lowercase)))
        }
        (Value::Number(_) | Value::Term(_), Value::Text(_)) => Some(Ordering::Less),
        (Value::Text(_), Value::Number(_) | Value::Term(_)) => Some(Ordering::Greater),
        _ => None,
    }
}

fn compare(tracer: &mut Tracer, a: &Value, b: &Value) -> Outcome<Value> {
    if let Some(order) = order(a, b) {
        return Ok(f64::from(order as i8).into());
    }
    let gap = tracer.binary(Binary::Subtract, a, b)?;
    let size = tracer.unary(Unary::Abs, if matches!(a, Value::Term(_)) { b } else { a })?;
    let mut is_beyond = |op, margin: f64| {
        let margin = tracer.binary(Binary::Multiply, &size, &margin.into())?;
        tracer.binary(op, &gap, &margin)
    };
    let (above, below) =
        (is_beyond(Binary::Greater, SAME_NUMBER)?, is_beyond(Binary::Less, -SAME_NUMBER)?);
    tracer.binary(Binary::Subtract, &above, &below)
}

fn is_number(tracer: &mut Tracer, value: &Value) -> Outcome<Value> {
    each(tracer, std::slice::from_ref(value), &|_, it| match &it[0] {
        Value::Empty => Err(Value::Empty.not_a("a value")),
        value => Ok(Value::truth(!is_text(value) && !matches!(value, Value::Instance(_)))),
    })
}

fn is_text(value: &Value) -> bool {
    matches!(value, Value::Text(_))
}

/// The short way for values that are known, since a search tests thousands of them.
fn equals(item: &Value, wanted: &Value, wild: bool) -> Option<bool> {
    match (item, wanted) {
        (Value::Text(item), Value::Text(wanted)) => {
            let (item, wanted) = (&*item.spelling, &*wanted.spelling);
            let is_plain = item.is_ascii()
                && wanted.bytes().all(|it| it < b'~' && !(wild && b"*?".contains(&it)));
            is_plain.then(|| item.eq_ignore_ascii_case(wanted))
        }
        _ => order(item, wanted).map(Ordering::is_eq),
    }
}

/// 1 where `item op wanted` holds and both are numbers or both are texts.
fn relates(
    tracer: &mut Tracer,
    item: &Value,
    op: Binary,
    wanted: &Value,
    wild: bool,
) -> Outcome<Value> {
    if let Some(is_equal) = (op == Binary::Equal).then(|| equals(item, wanted, wild)).flatten() {
        return Ok(Value::truth(is_equal));
    }
    let test = |tracer: &mut Tracer, both: &[Value]| match both {
        [Value::Text(item), Value::Text(pattern)] if wild && op == Binary::Equal => {
            Ok(Value::truth(fits_pattern(&item.spelling, &pattern.spelling)))
        }
        _ if is_text(&both[0]) != is_text(&both[1]) => Ok(Value::truth(false)),
        _ => {
            let order = compare(tracer, &both[0], &both[1])?;
            tracer.binary(op, &order, &0.0.into())
        }
    };
    each(tracer, &[item.clone(), wanted.clone()], &test)
}

/// Mode 0 finds an equal item, 2 one that fits a pattern, -1 the nearest not above and 1 the
/// nearest not below. Direction -1 searches from the end, and 2 and -2 by halving a sorted list.
fn position(tracer: &mut Tracer, arguments: &[Value]) -> Outcome<Value> {
    let [wanted, list, mode, direction] = arguments else { unreachable!("four parameters") };
    let (mode, direction) = (mode.number()?, direction.number()?);
    let (op, nearer) = match mode {
        0.0 | 2.0 => (Binary::Equal, None),
        -1.0 => (Binary::LessOrEqual, Some(Binary::Greater)),
        1.0 => (Binary::GreaterOrEqual, Some(Binary::Less)),
        _ => {
            return Err(
                Fault::new(format!("a search has no mode {mode}")).hint("give 0, -1, 1 or 2")
            );
        }
    };
    let mut items: Vec<_> = (1_u32..).zip(&list.as_list()?.items).collect();
    items.retain(|(_, item)| !matches!(item, Value::List(_)));
    if direction == -1.0 {
        items.reverse();
    }
    wanted.map_leaves(&mut |wanted| {
        let found = match direction == -2.0 * mode {
            true => last_in_order(tracer, &items, op, wanted)?,
            false => first_best(tracer, &items, (op, nearer), wanted, mode == 2.0)?,
        };
        match found {
            Value::Number(at) if at.is_nan() => {
                Err(Fault::missing(format!("a lookup did not find {} (#N/A)", wanted.describe()))
                    .hint("add it to the list, or give a fallback with iferror"))
            }
            found => Ok(found),
        }
    })
}

fn first_best(
    tracer: &mut Tracer,
    items: &[(u32, &Value)],
    (op, nearer): (Binary, Option<Binary>),
    wanted: &Value,
    wild: bool,
) -> Outcome<Value> {
    let (mut found, mut best, mut has_one) =
        (Value::Number(f64::NAN), wanted.clone(), Value::truth(false));
    for &(at, item) in items {
        let fits = relates(tracer, item, op, wanted, wild)?;
        if matches!(fits, Value::Number(0.0)) {
            continue;
        }
        let beats = match nearer {
            Some(nearer) => relates(tracer, item, nearer, &best, false)?,
            None => Value::truth(false),
        };
        let may = tracer.select(&has_one, &beats, &Value::truth(true))?;
        let wins = tracer.select(&fits, &may, &Value::truth(false))?;
        found = tracer.select(&wins, &f64::from(at).into(), &found)?;
        best = tracer.select(&wins, item, &best)?;
        has_one = tracer.select(&fits, &Value::truth(true), &has_one)?;
        if nearer.is_none() && matches!(has_one, Value::Number(1.0)) {
            break;
        }
    }
    Ok(found)
}

/// Halves the list as a spreadsheet does, since users count on that in lists that are not sorted.
fn last_in_order(
    tracer: &mut Tracer,
    items: &[(u32, &Value)],
    op: Binary,
    wanted: &Value,
) -> Outcome<Value> {
    let is_known = |value: &Value| matches!(value, Value::Number(_) | Value::Text(_));
    let mut found = Value::Number(f64::NAN);
    if !is_known(wanted) || !items.iter().all(|it| is_known(it.1)) {
        for &(at, item) in items {
            let fits = relates(tracer, item, op, wanted, false)?;
            found = tracer.select(&fits, &f64::from(at).into(), &found)?;
        }
        return Ok(found);
    }
    let alike: Vec<_> = items.iter().filter(|it| is_text(it.1) == is_text(wanted)).collect();
    let mut rest = &alike[..];
    while !rest.is_empty() {
        let middle = (rest.len() - 1) / 2;
        if relates(tracer, rest[middle].1, op, wanted, false)?.number()? == 0.0 {
            rest = &rest[..middle];
        } else {
            (found, rest) = (f64::from(rest[middle].0).into(), &rest[middle + 1..]);
        }
    }
    Ok(found)
}

/// 1 for each value that meets a criterion such as `5`, `'>=5'`, `'<>north'` or `'n*'`.
fn meets(tracer: &mut Tracer, values: &Value, criterion: &Value) -> Outcome<Value> {
    const SIGNS: [(&str, Binary); 7] = [
        ("<>", Binary::Equal),
        ("<=", Binary::LessOrEqual),
        (">=", Binary::GreaterOrEqual),
        ("<", Binary::Less),
        (">", Binary::Greater),
        ("=", Binary::Equal),
        ("", Binary::Equal),
    ];
    let (sign, op, wanted) = match criterion {
        Value::Choice(choice) => {
            return tracer.distribute(choice, |tracer, it| meets(tracer, values, it));
        }
        Value::Text(text) => {
            let (sign, op) =
                SIGNS.into_iter().find(|it| text.spelling.starts_with(it.0)).unwrap_or(SIGNS[6]);
            let rest = &text.spelling[sign.len()..];
            (sign, op, read_number(rest).map_or_else(|| Value::text(rest), Value::Number))
        }
        Value::Number(_) | Value::Term(_) => ("", Binary::Equal, criterion.clone()),
        _ => return Err(criterion.not_a("a number or a text")),
    };
    let wants_blank = op == Binary::Equal && wanted.same(&Value::text(""));
    let holds = map_cells(values, &mut |cell| match cell {
        Value::List(_) => Ok(Value::truth(wants_blank)),
        _ if wants_blank && !sign.is_empty() => Ok(Value::truth(false)),
        Value::Text(text) if op == Binary::Equal && sign != "<>" && !is_text(&wanted) => {
            let number = read_number(&text.spelling).map_or(cell.clone(), Value::Number);
            relates(tracer, &number, op, &wanted, false)
        }
        _ => relates(tracer, cell, op, &wanted, true),
    })?;
    if sign == "<>" { tracer.unary(Unary::Not, &holds) } else { Ok(holds) }
}

/// Like `map_leaves`, with an empty list inside another as a leaf.
fn map_cells(values: &Value, map: &mut dyn FnMut(&Value) -> Outcome<Value>) -> Outcome<Value> {
    let Value::List(list) = values else { return map(values) };
    let items = list.items.iter().map(|item| match item {
        Value::List(inner) if inner.items.is_empty() => map(item),
        _ => map_cells(item, map),
    });
    Ok(Value::array(list.axis.clone(), items.collect::<Outcome<_>>()?))
}

/// The sum and the count of the values whose keys meet the criterion. Without values, the keys'.
fn conditional(tracer: &mut Tracer, arguments: &[Value]) -> Outcome<(Value, Value)> {
    let mask = meets(tracer, &arguments[0], &arguments[1])?;
    let values = arguments.get(2).filter(|it| it.rank() > 0).unwrap_or(&arguments[0]);
    let chosen = tracer.select(&mask, values, &0.0.into())?;
    let mut sum = |of: &Value| {
        of.leaves().iter().try_fold(0.0.into(), |sum, it| tracer.binary(Binary::Add, &sum, it))
    };
    Ok((sum(&chosen)?, sum(&mask)?))
}

fn transpose(array: &Value) -> Outcome<Value> {
    let rows = array.as_list()?;
    let lines = rows.items.iter().map(Value::as_list).collect::<Outcome<Vec<_>>>()?;
    let Some(first) = lines.first() else { return Ok(array.clone()) };
    lines.iter().try_for_each(|line| first.check_same_shape(line))?;
    let column = |at: usize| {
        Value::array(rows.axis.clone(), lines.iter().map(|it| it.items[at].clone()).collect())
    };
    Ok(Value::array(first.axis.clone(), (0..first.items.len()).map(column).collect()))
}
