//! A run's rows as curves, in bounded memory, and the charts that they make.

use std::collections::HashMap;

use hdps_web::chart::{Bars, Chart, Curve, Line, Plot};

use super::{Panel, spoken};
use crate::{Column, Run, Value};

/// How many points all curves may hold together, before each is thinned.
const MOST_POINTS: usize = 4_000_000;
pub(super) const MOST_CHARTS: usize = 48;
const MOST_LINES: usize = 40;
const MOST_BARS: usize = 60;

#[derive(Default)]
pub struct Curves {
    pub rows: usize,
    /// Whether some points have been dropped.
    pub is_thinned: bool,
    pub recorded: Vec<Trace>,
    /// The lines of each chart that the model declares.
    declared: Vec<(Column, Vec<Trace>)>,
    axis: String,
}

pub struct Trace {
    pub column: Column,
    pub curve: Curve,
    pub first: Value,
    pub last: Value,
}

/// How much of the curves is wanted.
#[derive(Clone, Copy)]
pub struct View {
    pub from: f64,
    pub to: f64,
    /// The most points of one line.
    pub points: usize,
}

impl View {
    pub fn whole(points: usize) -> Self {
        Self { from: f64::NEG_INFINITY, to: f64::INFINITY, points }
    }
}

impl Trace {
    fn new(column: Column) -> Self {
        Self { column, curve: Curve::default(), first: Value::Empty, last: Value::Empty }
    }

    /// The lowest and the highest number, which are NaN if there is none.
    pub fn extremes(&self) -> (f64, f64) {
        let numbers = self.curve.y.iter();
        numbers.fold((f64::NAN, f64::NAN), |(low, high), &it| (low.min(it), high.max(it)))
    }
}

/// The title of the axis of time.
pub(super) fn time_axis(unit: Option<&str>) -> String {
    unit.map_or("time".into(), |unit| format!("time ({unit})"))
}

impl Curves {
    /// Adds the row that the run has just saved, and what the panel's charts show now.
    pub fn add(&mut self, run: &mut Run, panel: &Panel, row: &[Value]) {
        if self.rows == 0 {
            self.begin(run.columns(), panel);
        }
        let gauges = panel.charts.iter().flat_map(|it| &it.1);
        let shown: Vec<_> =
            run.running.with_dependent_mut(|_, it| gauges.map(|gauge| gauge.read(it)).collect());
        let most = (MOST_POINTS / (row.len() + shown.len())).clamp(300, 500_000);
        let time = row[0].as_number().unwrap_or(0.0);
        let traces =
            self.recorded.iter_mut().chain(self.declared.iter_mut().flat_map(|it| &mut it.1));
        for (trace, value) in traces.zip(row[1..].iter().chain(&shown)) {
            if trace.curve.x.len() >= most {
                (trace.curve, self.is_thinned) = (trace.curve.thinned(most / 2), true);
            }
            if self.rows == 0 {
                trace.first = value.clone();
            }
            trace.curve.push(time, value.as_number().unwrap_or(f64::NAN));
            trace.last = value.clone();
        }
        self.rows += 1;
    }

    fn begin(&mut self, mut columns: Vec<Column>, panel: &Panel) {
        self.axis = time_axis(columns.remove(0).unit.as_deref());
        self.recorded = columns.into_iter().map(Trace::new).collect();
        let declared = panel.charts.iter().map(|(chart, gauges)| {
            let shared = gauges.first().and_then(|it| it.unit.clone());
            let shared =
                shared.filter(|unit| gauges.iter().all(|it| it.unit.as_ref() == Some(unit)));
            let (unit, doc) = (chart.unit.clone().or(shared), chart.doc.clone());
            let lines = gauges.iter().map(|it| Trace::new(Column::named(&it.label)));
            (Column { name: chart.name.clone(), unit, doc }, lines.collect())
        });
        self.declared = declared.collect();
    }

    pub fn has_declared_charts(&self) -> bool {
        !self.declared.is_empty()
    }

    /// The charts that the model declares or, if `declared` is false, a chart for each recorded
    /// value. `previous` is drawn faintly behind. A run that `is_over` with one row gets bars.
    pub fn charts(
        &self,
        declared: bool,
        previous: Option<&Self>,
        view: View,
        is_over: bool,
    ) -> Vec<Chart> {
        let before = previous.map(|it| it.groups(declared)).unwrap_or_default();
        let now = if self.rows == 0 { Vec::new() } else { self.groups(declared) };
        let outline = if self.rows == 0 { &before } else { &now };
        let has_bars = match self.rows {
            0 => previous.is_some_and(|it| it.rows == 1),
            rows => rows == 1 && is_over,
        };
        let charts = outline.iter().filter(|it| !has_bars || declared || it.1.len() > 1);
        let charts = charts.take(MOST_CHARTS).map(|(heading, traces)| {
            let [now, before] = [&now, &before].map(|groups| {
                groups.iter().find(|it| it.0.name == heading.name).map_or(&[][..], |it| &it.1)
            });
            let shown = traces.len().min(if has_bars { MOST_BARS } else { MOST_LINES });
            let names: Vec<_> = traces[..shown].iter().map(|it| &*it.column.name).collect();
            let rest =
                (shown < traces.len()).then(|| format!("The first {shown} of {}.", traces.len()));
            let doc: Vec<_> = heading.doc.iter().cloned().chain(rest).collect();
            let axis = previous.filter(|_| self.rows == 0).unwrap_or(self).axis.clone();
            Chart {
                title: spoken(&heading.name),
                doc: (!doc.is_empty()).then(|| doc.join(" ")),
                unit: heading.unit.clone(),
                plot: match has_bars {
                    true => bars(&heading.name, &names, now, before),
                    false => Plot::Lines { axis, lines: lines(&names, now, before, view) },
                },
            }
        });
        charts.collect()
    }

    /// The recorded values that are not members of an array or a group.
    pub fn headlines(&self) -> impl Iterator<Item = &Trace> {
        self.recorded.iter().filter(|it| !it.column.name.contains('['))
    }

    /// How many recorded values have no chart, for lack of room.
    pub fn uncharted(&self) -> usize {
        self.groups(false).len().saturating_sub(MOST_CHARTS)
    }

    /// The members of an array or a group share a chart.
    fn groups(&self, declared: bool) -> Vec<(Column, Vec<&Trace>)> {
        if declared {
            return self.declared.iter().map(|it| (it.0.clone(), it.1.iter().collect())).collect();
        }
        let (mut groups, mut places) = (Vec::<(Column, Vec<&Trace>)>::new(), HashMap::new());
        let is_text =
            |it: &Trace| [&it.first, &it.last].iter().any(|it| matches!(it, Value::Text(_)));
        for trace in self.recorded.iter().filter(|it| !is_text(it)) {
            let name = without_members(&trace.column.name);
            let at = *places.entry(name.clone()).or_insert(groups.len());
            if at == groups.len() {
                groups.push((Column { name, ..trace.column.clone() }, Vec::new()));
            }
            groups[at].1.push(trace);
        }
        groups
    }
}

/// `firms.cash` for `firms[3].cash`.
pub(super) fn without_members(name: &str) -> String {
    let mut parts = name.split('[');
    let first = parts.next().unwrap_or_default();
    let rest = parts.map(|part| part.split_once(']').map_or("", |it| it.1));
    [first].into_iter().chain(rest).collect()
}

fn named<'a>(traces: &[&'a Trace], name: &str) -> Option<&'a Trace> {
    traces.iter().copied().find(|it| it.column.name == name)
}

fn lines(names: &[&str], now: &[&Trace], before: &[&Trace], view: View) -> Vec<Line> {
    let both = [(before, true), (now, false)].into_iter().flat_map(|(traces, faint)| {
        names.iter().enumerate().filter_map(move |(colour, name)| {
            let curve = named(traces, name)?.curve.window(view.from, view.to, view.points);
            Some(Line { name: spoken(name), colour, faint, curve, ..Line::default() })
        })
    });
    both.collect()
}

fn bars(title: &str, names: &[&str], now: &[&Trace], before: &[&Trace]) -> Plot {
    let series = [(spoken(title), now), ("previous run".into(), before)].into_iter();
    let series = series.filter(|it| !it.1.is_empty()).map(|(name, traces)| {
        let last = |name: &&str| named(traces, name).and_then(|it| it.last.as_number());
        Bars { name, values: names.iter().map(|it| last(it).unwrap_or(f64::NAN)).collect() }
    });
    let label = |name: &&str| {
        let member =
            name.strip_prefix(title).and_then(|it| it.strip_prefix('[')?.strip_suffix(']'));
        spoken(member.unwrap_or(name))
    };
    Plot::Bars { labels: names.iter().map(label).collect(), series: series.collect() }
}
