//! A column of numbers or dates as a model's times.

use hdps_xml::{Attribute, Diagnostic};

use super::grid::Raw;
use super::request::Dates;
use super::{Table, number};
use crate::calendar::{self, DAY, Order, Unreadable};

pub struct Times {
    /// One for each row.
    pub values: Vec<f64>,
    /// For a column of dates.
    pub origin: Option<Origin>,
}

/// The date that is time 0.
pub struct Origin {
    pub date: String,
    /// Whether it is only the column's first date, since none was given.
    pub is_assumed: bool,
}

#[derive(Clone, Copy)]
enum Unit {
    Seconds(f64),
    Months(f64),
}

const UNITS: [(&str, Unit); 8] = [
    ("SECOND", Unit::Seconds(1.0)),
    ("MINUTE", Unit::Seconds(60.0)),
    ("HOUR", Unit::Seconds(3600.0)),
    ("DAY", Unit::Seconds(DAY)),
    ("WEEK", Unit::Seconds(7.0 * DAY)),
    ("MONTH", Unit::Months(1.0)),
    ("QUARTER", Unit::Months(3.0)),
    ("YEAR", Unit::Months(12.0)),
];

impl Table {
    /// Numbers as they are, and dates as the number of `unit`s since `origin`.
    pub fn times(
        &self,
        column: usize,
        origin: Option<&Attribute>,
        unit: Option<&Attribute>,
    ) -> Result<Times, Diagnostic> {
        let is_blank = |&row: &usize| *self.row(row).cell(column) == Raw::Blank;
        if let Some(row) = (0..self.height()).find(is_blank) {
            return Err(self.gap(row, column, None));
        }
        if !self.holds_dates(column) {
            let values = self.numbers(column)?.into_iter().flatten().collect();
            let Some(unused) = origin.or(unit) else {
                return Ok(Times { values, origin: None });
            };
            let (name, heading) = (&unused.name, self.heading(column));
            let message = format!("{name} is for dates, and column `{heading}` holds numbers");
            return Err(Diagnostic::at(&unused.span, message)
                .hint("leave it out, or add DATES=\"SERIAL\" if they are a spreadsheet's days"));
        }
        let moments = self.moments(column)?;
        let unit = match unit {
            Some(unit) => unit.keyword(&UNITS)?,
            None => self.daily(column, &moments)?,
        };
        let start = match origin {
            Some(origin) => self.origin(origin)?,
            None => moments.iter().copied().fold(f64::INFINITY, f64::min),
        };
        // From one month's last day to the next's is a whole month, whatever their lengths.
        let month_ends = moments.iter().chain([&start]).all(|&it| calendar::is_month_end(it));
        let shift = if month_ends { DAY } else { 0.0 };
        let time = |(row, &moment): (usize, &f64)| match unit {
            Unit::Seconds(length) => Ok((moment - start) / length),
            Unit::Months(length) => calendar::months_between(start + shift, moment + shift)
                .map(|months| months / length)
                .ok_or_else(|| self.fault(row, column, "is beyond the calendar")),
        };
        Ok(Times {
            values: moments.iter().enumerate().map(time).collect::<Result<_, _>>()?,
            origin: Some(Origin { date: calendar::show(start), is_assumed: origin.is_none() }),
        })
    }

    /// By the first cell that is a number or a date.
    fn holds_dates(&self, column: usize) -> bool {
        let is_date = |row| match self.row(row).cell(column) {
            Raw::Date(_) => Some(true),
            Raw::Number(_) => Some(false),
            Raw::Text(text) if number::read(text).is_some() => Some(false),
            Raw::Text(text) => {
                (calendar::parse(text, None) != Err(Unreadable::NotADate)).then_some(true)
            }
            _ => None,
        };
        self.request.dates.is_some() || (0..self.height()).find_map(is_date) == Some(true)
    }

    fn moments(&self, column: usize) -> Result<Vec<f64>, Diagnostic> {
        let order = match self.request.dates {
            Some(Dates::Serial) => {
                let is_date = |row| matches!(self.row(row).cell(column), Raw::Date(_));
                if !(0..self.height()).all(is_date) {
                    let days = self.numbers(column)?.into_iter().flatten();
                    return Ok(days.map(calendar::from_days).collect());
                }
                None
            }
            Some(Dates::Written(order)) => Some(order),
            None => self.infer_order(column),
        };
        let moment = |row| {
            let read = match self.usable(row, column)? {
                Raw::Date(moment) => Ok(*moment),
                cell => calendar::parse(&cell.label(), order),
            };
            read.map_err(|why| match why {
                Unreadable::NeedsOrder => self
                    .fault(row, column, "does not say which is the day, the month and the year")
                    .hint("add DATES=\"DMY\", DATES=\"MDY\" or DATES=\"YMD\""),
                Unreadable::NotADate => self
                    .fault(row, column, "is not a date like the others in its column")
                    .hint("write it as 2026-03-31, or give the order of its parts in DATES"),
            })
        };
        (0..self.height()).map(moment).collect()
    }

    /// The order that the first day above 12 gives away.
    fn infer_order(&self, column: usize) -> Option<Order> {
        self.grid.rows.iter().find_map(|row| {
            let text = row.cell(column).label();
            let fits = |order| calendar::parse(&text, Some(order)).is_ok();
            match (fits(Order::Dmy), fits(Order::Mdy)) {
                _ if calendar::has_short_year(&text) => None,
                (true, false) => Some(Order::Dmy),
                (false, true) => Some(Order::Mdy),
                _ => None,
            }
        })
    }

    /// Only daily dates leave no doubt about the unit.
    fn daily(&self, column: usize, moments: &[f64]) -> Result<Unit, Diagnostic> {
        let mut sorted = moments.to_vec();
        sorted.sort_by(f64::total_cmp);
        let steps = sorted.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0);
        if steps.min_by(f64::total_cmp) == Some(DAY) {
            return Ok(Unit::Seconds(DAY));
        }
        let heading = self.heading(column);
        let message = format!("column `{heading}` holds dates, but what is 1 in the model's time?");
        let units = UNITS.map(|it| it.0).join(", ");
        Err(self.heading_fault(column, message).hint(format!("add TIME_UNIT, one of {units}")))
    }

    fn origin(&self, origin: &Attribute) -> Result<f64, Diagnostic> {
        let order = match self.request.dates {
            Some(Dates::Written(order)) => Some(order),
            _ => None,
        };
        calendar::parse(&origin.value, order).map_err(|_| {
            Diagnostic::at(&origin.span, format!("cannot read `{}` as a date", origin.value))
                .hint("write it as 2026-03-31")
        })
    }
}
