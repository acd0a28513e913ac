//! An experiment's charts: bands over time, responses to a parameter, sensitivity bars and fits.

use std::collections::HashSet;

use hdps_web::chart::{self, Bars, Chart, Curve, Line, Plot, readable};

use crate::Column;
use crate::experiment::{Band, Fit, Group, Index, Results, Series};
use crate::presentation::curves::{MOST_CHARTS, time_axis};
use crate::presentation::spoken;

/// The bands of more lines than this would hide one another.
const MOST_BANDED: usize = 4;
const MOST_POINTS: usize = 1500;

/// Each recorded value's name, with its column.
pub fn variables(groups: &[Group]) -> impl Iterator<Item = (&str, &Column)> {
    let mut seen = HashSet::new();
    let columns = groups.iter().flat_map(|it| &it.series).map(|it| (&*it.column.name, &it.column));
    columns.filter(move |it| seen.insert(it.0))
}

pub fn series_of<'a>(groups: &'a [Group], name: &str) -> Vec<(&'a Group, &'a Series)> {
    let find =
        |group: &'a Group| Some((group, group.series.iter().find(|it| it.column.name == name)?));
    groups.iter().filter_map(find).collect()
}

/// A chart for each recorded value, with a line or a bar for each group.
pub fn of_values(results: &Results, groups: &[Group]) -> Vec<Chart> {
    let study = results.study();
    let axis = time_axis(study.model().project().run.as_ref().and_then(|it| it.get("UNIT")));
    let charts = variables(groups).take(MOST_CHARTS).filter_map(|(name, column)| {
        let all = series_of(groups, name);
        let ends: Vec<_> = all.iter().filter_map(|it| Some((it.0, it.1.end.as_ref()?))).collect();
        // Runs with no STOP have one row each, at times of their own.
        let is_timed = all.iter().any(|it| {
            it.1.bands.len() > 1
                && it.1.bands.iter().map(|it| it.count).sum::<usize>()
                    > it.1.end.as_ref().map_or(0, |it| it.count)
        });
        let plot = match (&ends[..], response(&ends)) {
            _ if is_timed => Plot::Lines {
                axis: axis.clone(),
                lines: over_time(name, &all, study.percentiles()),
            },
            ([], _) => return None,
            ([(_, end)], _) => spread(name, end, study.percentiles())?,
            (_, Some(points)) => Plot::Lines {
                axis: spoken(&study.parameters()[0]),
                lines: vec![line(spoken(name), 0, &points, study.percentiles(), usize::MAX)],
            },
            _ => Plot::Bars {
                labels: ends.iter().map(|it| it.0.label.clone()).collect(),
                series: vec![Bars {
                    name: spoken(name),
                    values: ends.iter().map(|it| it.1.mean.value).collect(),
                }],
            },
        };
        Some(Chart {
            title: spoken(name),
            doc: column.doc.clone(),
            unit: column.unit.clone(),
            plot,
        })
    });
    charts.collect()
}

fn over_time(name: &str, all: &[(&Group, &Series)], percentiles: &[f64]) -> Vec<Line> {
    let bands = match all.len() {
        1 => usize::MAX,
        count => usize::from(count <= MOST_BANDED),
    };
    let lines = all.iter().enumerate().map(|(colour, (group, series))| {
        let points: Vec<_> = series.bands.iter().filter_map(|it| Some((it.time?, it))).collect();
        let label = if group.label.is_empty() { spoken(name) } else { group.label.clone() };
        line(label, colour, &points, percentiles, bands)
    });
    lines.collect()
}

/// The ends by the value of the parameter, if the groups differ in one number and nothing else.
fn response<'a>(ends: &[(&Group, &'a Band)]) -> Option<Vec<(f64, &'a Band)>> {
    let first = ends.first()?.0;
    let point = |&(group, end): &(&Group, &'a Band)| match &group.values[..] {
        [value] if (&group.variant, &group.scenario) == (&first.variant, &first.scenario) => {
            Some((value.as_number()?, end))
        }
        _ => None,
    };
    let mut points: Vec<_> = ends.iter().map(point).collect::<Option<_>>()?;
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    Some(points)
}

/// The mean, within at most so many bands that pair the percentiles from the outside in.
fn line(
    name: String,
    colour: usize,
    points: &[(f64, &Band)],
    percentiles: &[f64],
    bands: usize,
) -> Line {
    let curve = |pick: &dyn Fn(&Band) -> f64| {
        points.iter().map(|it| (it.0, pick(it.1))).collect::<Curve>().thinned(MOST_POINTS)
    };
    let is_many = points.iter().any(|it| it.1.count > 1);
    let pairs = (0..percentiles.len() / 2).take(if is_many { bands } else { 0 });
    let bands = pairs.map(|low| {
        let high = percentiles.len() - 1 - low;
        chart::Band {
            name: format!("{}% to {}%", readable(percentiles[low]), readable(percentiles[high])),
            low: curve(&|it| it.percentiles[low]),
            high: curve(&|it| it.percentiles[high]),
        }
    });
    let name = if is_many { format!("{name}, mean") } else { name };
    Line {
        name,
        colour,
        curve: curve(&|it| it.mean.value),
        bands: bands.collect(),
        ..Line::default()
    }
}

fn spread(name: &str, end: &Band, percentiles: &[f64]) -> Option<Plot> {
    let labels = percentiles.iter().map(|&it| format!("{}% are below", readable(it))).collect();
    let series = vec![Bars { name: spoken(name), values: end.percentiles.clone() }];
    (end.count > 1).then_some(Plot::Bars { labels, series })
}

/// For each value and group, its title and its indices at the end, largest first.
pub fn ranked_indices(groups: &[Group]) -> impl Iterator<Item = (String, Vec<&Index>)> {
    let all = variables(groups).flat_map(|(name, _)| series_of(groups, name));
    let ranked = all.filter_map(|(group, series)| {
        let mut indices: Vec<_> = series.end.as_ref()?.indices.iter().collect();
        indices.sort_by(|a, b| b.total.value.total_cmp(&a.total.value));
        let title = format!("{}, {}", spoken(&series.column.name), group.label);
        (!indices.is_empty()).then(|| (title.trim_end_matches([',', ' ']).into(), indices))
    });
    ranked.take(MOST_CHARTS)
}

pub fn of_indices(groups: &[Group]) -> Vec<Chart> {
    let charts = ranked_indices(groups).map(|(title, indices)| {
        let bars = |name: &str, pick: fn(&Index) -> f64| Bars {
            name: name.into(),
            values: indices.iter().map(|it| pick(it)).collect(),
        };
        let series = vec![
            bars("total", |it| it.total.value),
            bars("first order", |it| it.first_order.value),
        ];
        let plot =
            Plot::Bars { labels: indices.iter().map(|it| spoken(&it.parameter)).collect(), series };
        Chart { title, doc: None, unit: Some("share of variance".into()), plot }
    });
    charts.collect()
}

pub fn of_fit(fit: Option<&Fit>) -> Vec<Chart> {
    let (observations, mut seen) = (fit.map_or(&[][..], |it| &it.observations), HashSet::new());
    let names = observations.iter().map(|it| &it.variable).filter(|it| seen.insert(*it));
    let charts = names.take(MOST_CHARTS).map(|name| {
        let own = || observations.iter().filter(|it| it.variable == *name);
        let fitted = own().map(|it| (it.time, it.fitted)).collect();
        let observed = own().map(|it| (it.time, it.observed)).collect();
        let lines = vec![
            Line { name: "fitted".into(), curve: fitted, ..Line::default() },
            Line {
                name: "observed".into(),
                colour: 1,
                curve: observed,
                dots: true,
                ..Line::default()
            },
        ];
        Chart {
            title: spoken(name),
            doc: None,
            unit: None,
            plot: Plot::Lines { axis: time_axis(None), lines },
        }
    });
    charts.collect()
}
