//! Dates as people write them. A moment is a number of seconds since 30 December 1899, the day
//! that spreadsheets count from.

use chrono::{Datelike, Months, NaiveDate, TimeDelta};

pub const DAY: f64 = 86_400.0;
pub const DAYS_TO_1904: f64 = 1462.0;
const EPOCH: NaiveDate = NaiveDate::from_ymd_opt(1899, 12, 30).expect("a valid date");
const MONTHS: &str =
    "january february march april may june july august september october november december";

/// The order of day, month and year.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    Dmy,
    Mdy,
    Ymd,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unreadable {
    NotADate,
    /// It is a date in some [`Order`], but does not itself say which.
    NeedsOrder,
}

/// Reads a date, a month, a quarter, a time of day, or a date with a time.
pub fn parse(text: &str, order: Option<Order>) -> Result<f64, Unreadable> {
    let text = text.trim().to_lowercase();
    let Some(colon) = text.find(':') else { return parse_day(&text, order).map(midnight) };
    let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let time = parse_time(&text[date.len()..]).ok_or(Unreadable::NotADate)?;
    match date.trim_end_matches(['t', ' ', ',']) {
        "" => Ok(time),
        date => Ok(midnight(parse_day(date, order)?) + time),
    }
}

/// Whether a date starts with a year of two digits or ends with one, so that even a day above 12
/// does not give its order away.
pub fn has_short_year(text: &str) -> bool {
    !text.split(|c: char| !c.is_ascii_digit()).any(|digits| digits.len() == 4)
}

fn parse_day(text: &str, order: Option<Order>) -> Result<NaiveDate, Unreadable> {
    use Unreadable::{NeedsOrder, NotADate};
    let is_digits = |word: &str| word.bytes().all(|it| it.is_ascii_digit());
    let number = |word: &str| {
        let digits = ["st", "nd", "rd", "th"].iter().find_map(|it| word.strip_suffix(it));
        digits.unwrap_or(word).parse::<u32>().ok()
    };
    let named = |word: &str| {
        let at = MONTHS.split(' ').position(|name| word.len() >= 3 && name.starts_with(word))?;
        Some(at as u32 + 1)
    };
    let date = |year: &str, month: Option<u32>, day: &str| {
        let year = match (year.len(), year.parse::<i32>().ok()?) {
            (4, year) => year,
            // As spreadsheets read two digits.
            (2, year) => year + if year < 30 { 2000 } else { 1900 },
            _ => return None,
        };
        NaiveDate::from_ymd_opt(year, month?, number(day)?)
    };
    let month = |word: &str| named(word).or_else(|| number(word));
    let period = |word: &str| match word.strip_prefix('q') {
        Some(quarter) => number(quarter).filter(|it| (1..=4).contains(it)).map(|it| 3 * it - 2),
        None => month(word.strip_prefix('m').filter(|it| is_digits(it)).unwrap_or(word)),
    };
    let words = text.split(['-', '/', '.', ',', ' ', '年', '月', '日']).filter(|it| !it.is_empty());
    let is_year = |word: &str| word.len() == 4 && is_digits(word);
    let found = match words.collect::<Vec<_>>()[..] {
        [word] if word.len() == 8 && is_digits(word) && order == Some(Order::Ymd) => {
            date(&word[..4], number(&word[4..6]), &word[6..])
        }
        [word] if word.get(4..5).is_some_and(|it| it == "q" || it == "m") => {
            date(&word[..4], period(&word[4..]), "1")
        }
        // 2026.5 is a number.
        [a, b] if text.contains(['.', ',']) && is_digits(a) && is_digits(b) => None,
        [year, part] | [part, year] if is_year(year) => date(year, period(part), "1"),
        [name, year] if named(name).is_some() && date(year, Some(1), "1").is_some() => {
            order.ok_or(NeedsOrder)?;
            date(year, named(name), "1")
        }
        [year, b, day] if is_year(year) => date(year, month(b), day),
        [name, day, year] if named(name).is_some() => date(year, named(name), day),
        [day, name, year] if named(name).is_some() && order != Some(Order::Ymd) => {
            date(year, named(name), day)
        }
        [a, b, c] => {
            let read = |order| match order {
                Order::Dmy => date(c, month(b), a),
                Order::Mdy => date(c, month(a), b),
                Order::Ymd => date(a, month(b), c),
            };
            match order {
                Some(order) => read(order),
                // Those who write dots put the day first.
                None if text.contains('.') && is_year(c) && read(Order::Dmy).is_some() => {
                    read(Order::Dmy)
                }
                None if [Order::Dmy, Order::Mdy, Order::Ymd].map(read) == [None; 3] => None,
                None => return Err(NeedsOrder),
            }
        }
        _ => None,
    };
    found.ok_or(NotADate)
}

/// Seconds since midnight, in UTC if the text gives an offset.
fn parse_time(text: &str) -> Option<f64> {
    let text = text.trim_end_matches("utc").trim_end_matches('z').trim();
    if let Some(sign) = text.find(['+', '-']) {
        let offset = text[sign + 1..].replace(':', "");
        let (hours, minutes) = offset.split_at_checked(2)?;
        let minutes = if minutes.is_empty() { 0 } else { minutes.parse::<u8>().ok()? };
        let offset = f64::from(hours.parse::<u8>().ok()?) * 3600.0 + f64::from(minutes) * 60.0;
        let local = parse_time(&text[..sign])?;
        return Some(if text[sign..].starts_with('+') { local - offset } else { local + offset });
    }
    let mut parts = text.trim_end_matches("am").trim_end_matches("pm").trim().splitn(3, ':');
    let mut hours = parts.next()?.parse::<u16>().ok()?;
    let minutes = parts.next()?.parse::<u8>().ok().filter(|&it| it < 60)?;
    let seconds = parts.next().unwrap_or("0").replace(',', ".").parse::<f64>().ok()?;
    if text.ends_with('m') {
        hours = (hours <= 12).then_some(hours % 12)? + if text.ends_with("pm") { 12 } else { 0 };
    }
    (seconds < 61.0).then(|| f64::from(hours) * 3600.0 + f64::from(minutes) * 60.0 + seconds)
}

/// The moment that a spreadsheet's number of days stands for, to the millisecond.
pub fn from_days(days: f64) -> f64 {
    (days * DAY * 1000.0).round() / 1000.0
}

fn midnight(day: NaiveDate) -> f64 {
    (day - EPOCH).num_days() as f64 * DAY
}

fn day_of(moment: f64) -> Option<NaiveDate> {
    EPOCH.checked_add_signed(TimeDelta::try_days((moment / DAY).floor() as i64)?)
}

/// As ISO 8601 writes it.
pub fn show(moment: f64) -> String {
    let second = moment.rem_euclid(DAY) as u32;
    let time = format!("{:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60);
    match day_of(moment) {
        Some(EPOCH) | None => time,
        Some(day) if second == 0 => day.to_string(),
        Some(day) => format!("{day} {time}"),
    }
}

pub fn is_month_end(moment: f64) -> bool {
    day_of(moment + DAY).is_some_and(|next| next.day() == 1)
}

/// Whole calendar months from `origin` to `moment`, plus the share of the month that is left over.
pub fn months_between(origin: f64, moment: f64) -> Option<f64> {
    let (first, day) = (day_of(origin)?, day_of(moment)?);
    let after = |months: i32| {
        let count = Months::new(months.unsigned_abs());
        let day = match months < 0 {
            true => first.checked_sub_months(count),
            false => first.checked_add_months(count),
        };
        Some(midnight(day?) + origin.rem_euclid(DAY))
    };
    let mut whole = (day.year() - first.year()) * 12 + day.month() as i32 - first.month() as i32;
    if after(whole)? > moment {
        whole -= 1;
    }
    let (start, end) = (after(whole)?, after(whole + 1)?);
    Some(f64::from(whole) + (moment - start) / (end - start))
}
