//! What a run prints when it has no `-o`: a line for each series, in constant memory.

use std::fmt::Write;

use hdps_expr::format_number;

use super::console::counted;
use crate::{Column, Run, Value};

const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const SPARKLINE_WIDTH: usize = 30;
const MOST_SERIES: usize = 60;

#[derive(Default)]
pub struct Summary {
    rows: usize,
    /// A sample is kept of every row whose number is a multiple of two to this power.
    thinning: u32,
    series: Vec<Series>,
}

struct Series {
    first: Value,
    last: Value,
    least: f64,
    most: f64,
    samples: Vec<f64>,
}

impl Summary {
    pub fn has_rows(&self) -> bool {
        self.rows > 0
    }

    pub fn add(&mut self, row: &[Value]) {
        let new = |first: &Value| Series {
            first: first.clone(),
            last: Value::Empty,
            least: f64::NAN,
            most: f64::NAN,
            samples: Vec::new(),
        };
        if self.rows == 0 {
            self.series = row.iter().take(1 + MOST_SERIES).map(new).collect();
        }
        let is_sampled = self.rows.trailing_zeros() >= self.thinning;
        let is_full = self.series[0].samples.len() >= 8 * SPARKLINE_WIDTH;
        for (series, value) in self.series.iter_mut().zip(row) {
            let number = value.as_number().unwrap_or(f64::NAN);
            (series.last, series.least, series.most) =
                (value.clone(), series.least.min(number), series.most.max(number));
            if is_sampled {
                if is_full {
                    series.samples = series.samples.iter().copied().step_by(2).collect();
                }
                series.samples.push(number);
            }
        }
        self.thinning += u32::from(is_sampled && is_full);
        self.rows += 1;
    }

    pub fn render(&self, run: &Run) -> String {
        let (columns, name) = (run.columns(), run.model().name());
        let Some(time) = self.series.first() else { return format!("{name}: no row was saved\n") };
        let unit = columns[0].unit.as_ref().map_or(String::new(), |unit| format!(" ({unit})"));
        let mut text = match self.rows {
            1 => format!("{name} at time {}{unit}", time.last),
            rows => format!(
                "{name} from time {} to {}{unit}, {}",
                time.first,
                time.last,
                counted(rows, "row")
            ),
        };
        let doc = run.model().project().run.as_ref().and_then(|it| it.get("DOC"));
        let _ = writeln!(
            text,
            ", seed {}{}\n",
            run.plan.seed,
            doc.map_or(String::new(), |doc| format!("\n{}", one_line(doc)))
        );
        let header = ["", "", "first", "last", "min", "max", ""].map(String::from).to_vec();
        let lines = columns
            .iter()
            .zip(&self.series)
            .skip(1)
            .map(|(column, series)| self.line(column, series));
        text += &aligned(
            &(self.rows > 1).then_some(header).into_iter().chain(lines).collect::<Vec<_>>(),
        );
        match columns.len() - self.series.len().min(columns.len()) {
            0 if columns.len() == 1 => {
                text + "  Nothing is recorded: list some paths in RUN's RECORD, or pass --record.\n"
            }
            0 => text,
            more => {
                text + &format!("  ... and {}; -o writes them all\n", counted(more, "more column"))
            }
        }
    }

    fn line(&self, column: &Column, series: &Series) -> Vec<String> {
        let shown = |value: &Value| {
            value.as_number().map_or_else(
                || if *value == Value::Empty { "-".into() } else { one_line(&value.to_string()) },
                short,
            )
        };
        let name = column
            .unit
            .as_ref()
            .map_or(column.name.clone(), |unit| format!("{} ({unit})", column.name));
        let doc = column.doc.as_deref().map(one_line).unwrap_or_default();
        if self.rows == 1 {
            return vec![name, String::new(), shown(&series.last), doc];
        }
        vec![
            name,
            sparkline(series),
            shown(&series.first),
            shown(&series.last),
            short(series.least),
            short(series.most),
            doc,
        ]
    }
}

fn one_line(text: &str) -> String {
    text.split(|c: char| c.is_whitespace() || c.is_control())
        .filter(|it| !it.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

fn sparkline(series: &Series) -> String {
    let (count, range) = (series.samples.len(), series.most - series.least);
    let width = count.min(SPARKLINE_WIDTH);
    let bar = |at: usize| match series.samples[at * (count - 1) / (width - 1).max(1)] {
        gap if gap.is_nan() => ' ',
        value => BARS[(((value - series.least) / range * 8.0) as usize).min(7)],
    };
    (0..width).map(bar).collect()
}

/// A number to six significant digits.
pub fn short(number: f64) -> String {
    match number {
        _ if number.is_nan() => "-".into(),
        _ if (1e5..1e15).contains(&number.abs()) => format_number(number.round()),
        _ => format_number(format!("{number:.5e}").parse().unwrap_or(number)),
    }
}

/// The first two cells and the last go to the left, and the numbers between them to the right.
pub fn aligned(lines: &[Vec<String>]) -> String {
    let width = |at: usize| lines.iter().map(|line| line[at].chars().count()).max().unwrap_or(0);
    let mut text = String::new();
    for line in lines {
        let mut row = String::new();
        for (at, cell) in line.iter().enumerate().filter(|it| width(it.0) > 0) {
            let width = width(at);
            let _ = if at < 2 || at + 1 == line.len() {
                write!(row, "  {cell:<width$}")
            } else {
                write!(row, "  {cell:>width$}")
            };
        }
        let _ = writeln!(text, "{}", row.trim_end());
    }
    text
}
