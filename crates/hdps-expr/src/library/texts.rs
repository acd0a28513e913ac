//! Functions of texts. Positions count characters from 1.

use super::dates;
use super::lists::check_size;
use super::{Body, Function, each, function};
use crate::{Fault, Outcome, Tracer, Value};

macro_rules! textual {
    ($name:literal, $takes:literal, $apply:expr) => {
        function($name, $takes, Body::Values(|tracer, it| of_text(tracer, it, $apply)))
    };
}

pub static ALL: &[Function] = &[
    textual!("len", "text", |text, _| Ok((text.chars().count() as f64).into())),
    textual!("upper", "text", |text, _| Ok(Value::text(&text.to_uppercase()))),
    textual!("lower", "text", |text, _| Ok(Value::text(&text.to_lowercase()))),
    textual!("trim", "text", |text, _| {
        Ok(Value::text(&text.split(' ').filter(|it| !it.is_empty()).collect::<Vec<_>>().join(" ")))
    }),
    textual!("left", "text, count=1", |text, it| Ok(part(text, 0, whole(&it[0], 0)?))),
    textual!("right", "text, count=1", |text, it| {
        Ok(part(text, text.chars().count().saturating_sub(whole(&it[0], 0)?), usize::MAX))
    }),
    textual!("mid", "text, start, count", |text, it| Ok(part(
        text,
        whole(&it[0], 1)? - 1,
        whole(&it[1], 0)?
    ))),
    textual!("rept", "text, times", |text, it| {
        let times = whole(&it[0], 0)?;
        check_size(text.len() as f64 * times as f64)?;
        Ok(Value::text(&text.repeat(times)))
    }),
    textual!("substitute", "text, old, new", |text, it| {
        let (old, new) = (written(&it[0])?, written(&it[1])?);
        check_size(text.matches(&old).count() as f64 * new.len() as f64)?;
        Ok(Value::text(&if old.is_empty() { text.into() } else { text.replace(&old, &new) }))
    }),
    textual!("exact", "a, b", |text, it| Ok(Value::truth(text == written(&it[0])?))),
    textual!("find", "wanted, text, start=1", |wanted, it| find(wanted, it, |rest| rest
        .starts_with(wanted))),
    textual!("search", "pattern, text, start=1", |pattern, it| {
        find(pattern, it, |rest| fits_pattern(rest, &format!("{pattern}*")))
    }),
    function("value", "text", Body::Values(|tracer, it| each(tracer, it, &|_, it| value(&it[0])))),
    function(
        "text",
        "number, format=0",
        Body::Values(|tracer, it| each(tracer, it, &|_, it| formatted(&it[0], &it[1]))),
    ),
];

pub(super) fn of_text(
    tracer: &mut Tracer,
    arguments: &[Value],
    apply: fn(&str, &[Value]) -> Outcome<Value>,
) -> Outcome<Value> {
    each(tracer, arguments, &|_, it| apply(&written(&it[0])?, &it[1..]))
}

/// A text, or a number to the 15 digits that a spreadsheet shows.
pub(super) fn written(value: &Value) -> Outcome<String> {
    match value {
        Value::Text(text) => Ok(text.spelling.to_string()),
        Value::Number(number) => {
            Ok((format!("{number:.14e}").parse().unwrap_or(*number) + 0.0).to_string())
        }
        _ => Err(value.not_a("a text")),
    }
}

fn whole(value: &Value, least: usize) -> Outcome<usize> {
    match value.number()? {
        number if number >= least as f64 => Ok(number as usize),
        number => Err(Fault::new(format!("{number} is no count or position in a text (#VALUE!)"))
            .hint(format!("give at least {least}"))),
    }
}

fn part(text: &str, skip: usize, count: usize) -> Value {
    Value::text(&String::from_iter(text.chars().skip(skip).take(count)))
}

fn find(wanted: &str, arguments: &[Value], starts: impl Fn(&str) -> bool) -> Outcome<Value> {
    let text = written(&arguments[0])?;
    let offsets = text.char_indices().map(|it| it.0).chain([text.len()]);
    let found =
        offsets.enumerate().skip(whole(&arguments[1], 1)? - 1).find(|it| starts(&text[it.1..]));
    found.map(|it| (it.0 as f64 + 1.0).into()).ok_or_else(|| {
        Fault::new(format!("'{wanted}' is not in '{text}' (#VALUE!)"))
            .hint("give a fallback with iferror")
    })
}

/// Whether all of `text` fits, in any case. `*` is any run, `?` one character, and `~` quotes them.
pub(super) fn fits_pattern(text: &str, pattern: &str) -> bool {
    let (mut rest, mut wanted) = (text.chars(), pattern.chars());
    // Where to go on if the last `*` has to take one more character.
    let mut retry = None;
    loop {
        let fits = match wanted.next() {
            Some('*') => {
                retry = Some((rest.clone(), wanted.clone()));
                true
            }
            Some('?') => rest.next().is_some(),
            Some(sign) => {
                let is_quote = sign == '~' && wanted.as_str().starts_with(['*', '?', '~']);
                let sign = if is_quote { wanted.next().unwrap_or(sign) } else { sign };
                rest.next().is_some_and(|c| c.to_lowercase().eq(sign.to_lowercase()))
            }
            None if rest.as_str().is_empty() => return true,
            None => false,
        };
        if !fits {
            let Some(again) = &mut retry else { return false };
            if again.0.next().is_none() {
                return false;
            }
            (rest, wanted) = again.clone();
        }
    }
}

/// A number in the forms that mean the same in every country: `-1.5e3`, `12%`, `2026-03-31`.
pub(super) fn read_number(text: &str) -> Option<f64> {
    let plain = |text: &str| text.trim().parse().ok().filter(|it: &f64| it.is_finite());
    let percent = || Some(plain(text.trim().strip_suffix('%')?)? / 100.0);
    plain(text).or_else(percent).or_else(|| dates::read(text))
}

fn value(text: &Value) -> Outcome<Value> {
    let Value::Text(written) = text else { return Ok(text.clone()) };
    read_number(&written.spelling).map(Value::Number).ok_or_else(|| {
        Fault::new(format!("the text '{text}' is not a number (#VALUE!)"))
            .hint("write it with a decimal point and no thousands separator")
    })
}

/// Knows formats such as `0.00`, `#,##0`, `$0.0%` and `yyyy-mm-dd`.
fn formatted(number: &Value, format: &Value) -> Outcome<Value> {
    let format = match format {
        Value::Text(format) if !format.spelling.eq_ignore_ascii_case("general") => {
            &*format.spelling
        }
        _ => return Ok(Value::text(&written(number)?)),
    };
    let number = number.number()?;
    let text = if format.contains('0') {
        with_digits(number, format)
    } else {
        dates::formatted(number, format)
    };
    text.map(|it| Value::text(&it)).ok_or_else(|| {
        Fault::new(format!("{number} cannot be written in the format '{format}'"))
            .hint("use one such as 0.00, #,##0, 0.0% or yyyy-mm-dd")
    })
}

fn with_digits(number: f64, format: &str) -> Option<String> {
    let (start, end) = (format.find(['#', '0'])?, format.rfind(['#', '0'])? + 1);
    let (before, digits, after) = (&format[..start], &format[start..end], &format[end..]);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let is_plain = |text: &str| text.chars().all(|c| "$€£¥ %".contains(c));
    if !is_plain(before)
        || !is_plain(after)
        || whole.contains(|c| !"#,0".contains(c))
        || fraction.contains(|c| c != '0')
    {
        return None;
    }
    let places = fraction.len().min(30);
    let scale = 10_f64.powi(places as i32 + if format.contains('%') { 2 } else { 0 });
    let units = (number.abs() * scale * (1.0 + 2.0 * f64::EPSILON)).round();
    let mut text =
        format!("{units:0width$.0}", width = whole.matches('0').count().min(30) + places);
    let point = text.len() - places;
    if places > 0 {
        text.insert(point, '.');
    }
    if whole.contains(',') {
        (1..point).rev().filter(|at| (point - at) % 3 == 0).for_each(|at| text.insert(at, ','));
    }
    Some(format!("{}{before}{text}{after}", if number < 0.0 && units > 0.0 { "-" } else { "" }))
}
