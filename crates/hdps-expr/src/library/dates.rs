//! Dates, as a spreadsheet's numbers of days: 1 January 2026 is 46023.

use chrono::{Datelike, Days, Months, NaiveDate};
use hdps_tape::{Binary, Unary};

use super::texts::{of_text, written};
use super::{Body, Function, each, formula, function};
use crate::{Fault, Outcome, Tracer, Value};

/// A function of whole numbers that has no result for `None`.
macro_rules! dated {
    ($name:literal, $takes:literal, $body:ident, $apply:expr) => {
        function(
            $name,
            $takes,
            Body::Values(|tracer, arguments| {
                let body = Body::$body(|numbers| {
                    let apply: fn(&[f64]) -> Option<f64> = $apply;
                    apply(numbers).unwrap_or(f64::NAN)
                });
                let whole = arguments.iter().map(|it| it.map_leaves(&mut |it| whole(tracer, it)));
                let arguments = whole.collect::<Outcome<Vec<_>>>()?;
                function($name, $takes, body).apply(tracer, &arguments)
            }),
        )
    };
}

pub static ALL: &[Function] = &[
    dated!("date", "year, month, day", Numeric, |it| {
        let year = it[0].trunc() + if it[0] < 1900.0 { 1900.0 } else { 0.0 };
        let first = later(NaiveDate::from_ymd_opt(year as i32, 1, 1)?, it[1].trunc() - 1.0)?;
        Some(serial(first) + it[2].trunc() - 1.0).filter(|&days| day(days).is_some())
    }),
    dated!("year", "date", Numeric, |it| Some(day(it[0])?.year().into())),
    dated!("month", "date", Numeric, |it| Some(day(it[0])?.month().into())),
    dated!("day", "date", Numeric, |it| Some(f64::from(day(it[0])?.day()).min(it[0].floor()))),
    dated!("weekday", "date, numbering=1", Numeric, |it| {
        // The day that comes first, with Saturday as 0, and the number that it has.
        let (first, number) = match it[1] {
            1.0 => (1.0, 1.0),
            2.0 => (2.0, 1.0),
            3.0 => (2.0, 0.0),
            11.0..=17.0 => (it[1].trunc() - 9.0, 1.0),
            _ => return None,
        };
        day(it[0]).map(|_| (it[0].floor() - first).rem_euclid(7.0) + number)
    }),
    dated!("isoweeknum", "date", Numeric, |it| Some(day(it[0])?.iso_week().week().into())),
    dated!("edate", "date, months", Numeric, |it| later(day(it[0])?, it[1]).map(serial)),
    dated!("eomonth", "date, months", Numeric, |it| {
        Some(serial(later(day(it[0])?.with_day(1)?, it[1].trunc() + 1.0)?) - 1.0)
    }),
    formula("days", "end, start", "int(end) - int(start)"),
    dated!("days360", "start, end, european=0", Numeric, |it| {
        Some(days360(
            day(it[0])?,
            day(it[1])?,
            if it[2] == 0.0 { Thirty::American } else { Thirty::European },
        ))
    }),
    dated!("yearfrac", "start, end, basis=0", Numeric, |it| {
        year_fraction(day(it[0].min(it[1]))?, day(it[0].max(it[1]))?, it[2].trunc())
    }),
    dated!("networkdays", "start, end, holidays=0", Flattened, |it| {
        let [start, end, holidays @ ..] = it else { return None };
        day(*start).and(day(*end))?;
        let days = start.min(*end) as i32..=start.max(*end) as i32;
        let count = days.filter(|&day| is_workday(day, holidays)).count() as f64;
        Some(if start.floor() > end.floor() { -count } else { count })
    }),
    dated!("workday", "start, days, holidays=0", Flattened, |it| {
        let [start, days, holidays @ ..] = it else { return None };
        let steps =
            std::iter::successors(Some(*start as i32), |day| day.checked_add(days.signum() as i32));
        let mut workdays = steps.take_while(|&it| day(it.into()).is_some());
        let first = workdays.next()?;
        let later = workdays.filter(|&day| is_workday(day, holidays));
        [first].into_iter().chain(later).nth(days.abs() as usize).map(f64::from)
    }),
    formula(
        "time",
        "hour, minute, second",
        "((trunc(hour) * 60 + trunc(minute)) * 60 + trunc(second)) mod 86400 / 86400",
    ),
    formula("hour", "moment", "int(nearest(moment * 86400) / 3600) mod 24"),
    formula("minute", "moment", "int(nearest(moment * 86400) / 60) mod 60"),
    formula("second", "moment", "nearest(moment * 86400) mod 60"),
    function(
        "datedif",
        "start, end, unit",
        Body::Values(|tracer, it| each(tracer, it, &|_, it| difference(it))),
    ),
    function(
        "datevalue",
        "text",
        Body::Values(|tracer, it| {
            of_text(tracer, it, |text, _| {
                let refusal =
                    || Fault::new(format!("'{text}' is not a date")).hint("write it as 2026-03-31");
                read(text).map(Value::Number).ok_or_else(refusal)
            })
        }),
    ),
];

/// Drops the fraction of an unknown number in plain sight, so that a solver meets each new day.
fn whole(tracer: &mut Tracer, value: &Value) -> Outcome<Value> {
    let Value::Term(_) = value else { return Ok(value.clone()) };
    let below = tracer.unary(Unary::Floor, value)?;
    let negated = tracer.unary(Unary::Negate, value)?;
    let above = tracer.unary(Unary::Floor, &negated)?;
    let above = tracer.unary(Unary::Negate, &above)?;
    let is_negative = tracer.binary(Binary::Less, value, &0.0.into())?;
    tracer.select(&is_negative, &above, &below)
}

const DAY_ZERO: NaiveDate = NaiveDate::from_ymd_opt(1899, 12, 30).expect("a valid date");
/// Spreadsheets count a 29 February 1900, which never was, as day 60.
const AFTER_FALSE_LEAP_DAY: f64 = 61.0;
const LAST_DAY: f64 = 2_958_465.0;

fn day(serial: f64) -> Option<NaiveDate> {
    let days = if serial < AFTER_FALSE_LEAP_DAY { serial.max(1.0) + 1.0 } else { serial };
    (0.0..LAST_DAY + 1.0).contains(&serial).then(|| DAY_ZERO + Days::new(days as u64))
}

fn serial(day: NaiveDate) -> f64 {
    let days = (day - DAY_ZERO).num_days() as f64;
    if days < AFTER_FALSE_LEAP_DAY { days - 1.0 } else { days }
}

fn later(day: NaiveDate, months: f64) -> Option<NaiveDate> {
    let count = Months::new(months.abs() as u32);
    if months < 0.0 { day.checked_sub_months(count) } else { day.checked_add_months(count) }
}

fn is_workday(day: i32, holidays: &[f64]) -> bool {
    day % 7 >= 2 && !holidays.iter().any(|&holiday| holiday as i32 == day)
}

/// The ways of counting in months of 30 days.
#[derive(Clone, Copy, PartialEq)]
enum Thirty {
    American,
    /// As American, and the end of February counts as the 30th at the end of the period too.
    Securities,
    European,
}

fn days360(start: NaiveDate, end: NaiveDate, method: Thirty) -> f64 {
    let ends_february =
        |day: NaiveDate| day.month() == 2 && day.succ_opt().is_some_and(|it| it.month() == 3);
    let from_february = method != Thirty::European && ends_february(start);
    let first = if from_february { 30 } else { start.day().min(30) };
    let last = match method {
        Thirty::Securities if from_february && ends_february(end) => 30,
        Thirty::Securities if start.day() < 30 => end.day(),
        Thirty::American if first < 30 => end.day(),
        _ => end.day().min(30),
    };
    f64::from(30 * months_apart(start, end) + last as i32 - first as i32)
}

fn months_apart(start: NaiveDate, end: NaiveDate) -> i32 {
    12 * (end.year() - start.year()) + end.month() as i32 - start.month() as i32
}

fn year_fraction(start: NaiveDate, end: NaiveDate, basis: f64) -> Option<f64> {
    let days = (end - start).num_days() as f64;
    let leap_days =
        (start.year()..=end.year()).filter_map(|year| NaiveDate::from_ymd_opt(year, 2, 29));
    let years = f64::from(end.year() - start.year() + 1);
    Some(match basis {
        0.0 => days360(start, end, Thirty::Securities) / 360.0,
        1.0 if years == 1.0 || end > later(start, 12.0)? => {
            days / (365.0 + leap_days.count() as f64 / years)
        }
        1.0 => days / (365.0 + leap_days.filter(|it| (start..=end).contains(it)).count() as f64),
        2.0 => days / 360.0,
        3.0 => days / 365.0,
        4.0 => days360(start, end, Thirty::European) / 360.0,
        _ => return None,
    })
}

fn difference(arguments: &[Value]) -> Outcome<Value> {
    let (start, end, unit) =
        (arguments[0].number()?, arguments[1].number()?, written(&arguments[2])?);
    let count = || {
        let (start, end) = day(start).zip(day(end)).filter(|(start, end)| start <= end)?;
        let months = months_apart(start, end) - i32::from(end.day() < start.day());
        let days_after = |months: i32| Some((end - later(start, months.into())?).num_days() as i32);
        match unit.to_lowercase().as_str() {
            "y" => Some(months / 12),
            "m" => Some(months),
            "ym" => Some(months % 12),
            "d" => days_after(0),
            "md" => days_after(months),
            "yd" => days_after(months / 12 * 12),
            _ => None,
        }
    };
    count().map(|it| f64::from(it).into()).ok_or_else(|| {
        Fault::new(format!("datedif has no result for {start}, {end}, '{unit}'"))
            .hint("give the earlier date first, and one of 'Y', 'M', 'D', 'YM', 'MD' and 'YD'")
    })
}

/// The number of a date that is written as `2026-03-31`.
pub(super) fn read(text: &str) -> Option<f64> {
    let day = NaiveDate::parse_from_str(text.trim(), "%Y-%m-%d").ok();
    day.filter(|it| it.year() >= 1900).map(serial)
}

/// A date in a format of `d`, `m` and `y`, with English names.
pub(super) fn formatted(serial: f64, format: &str) -> Option<String> {
    let (day, format) = (day(serial)?, format.to_lowercase());
    let part = |run: &[u8]| {
        let code = match run {
            b"d" => "%-d",
            b"dd" => "%d",
            b"ddd" => "%a",
            b"dddd" => "%A",
            b"m" => "%-m",
            b"mm" => "%m",
            b"mmm" => "%b",
            b"mmmm" => "%B",
            b"yy" => "%y",
            b"yyyy" => "%Y",
            [b'-' | b'/' | b'.' | b',' | b' ', ..] => str::from_utf8(run).ok()?,
            _ => return None,
        };
        Some(day.format(code).to_string())
    };
    format.as_bytes().chunk_by(|a, b| a == b).map(part).collect()
}
