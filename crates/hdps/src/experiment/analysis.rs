//! Statistics over runs: bands, paired differences and sensitivity indices.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;

use hdps_experiment::sensitivity::{Share, sobol_indices};
use hdps_experiment::statistics::{Moments, critical_value, percentile};

use super::results::Ran;
use super::{Design, Results};
use crate::{Column, Value};

/// The runs of one scenario of one variant: at one point of a grid, or at all sampled points.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Group {
    /// What tells it from the other groups, in words. It is empty if there are none.
    pub label: String,
    pub variant: Option<String>,
    pub scenario: Option<String>,
    /// On a grid, the value of each of the study's parameters.
    pub values: Vec<Value>,
    pub series: Vec<Series>,
}

/// One recorded column over a group's runs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Series {
    pub column: Column,
    /// One for each saved time at which a run has a number.
    pub bands: Vec<Band>,
    /// Over each run's last row.
    pub end: Option<Band>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Band {
    /// There is none for last rows whose times differ.
    pub time: Option<f64>,
    pub count: usize,
    /// It has a margin if the runs are two or more replications of one point.
    pub mean: Interval,
    pub sd: Option<f64>,
    pub min: f64,
    pub max: f64,
    /// One for each of the study's percentiles.
    pub percentiles: Vec<f64>,
    /// The mean difference, run by run, from the first scenario and variant.
    pub difference: Option<Interval>,
    /// In a sensitivity design, one for each parameter, unless the value does not vary.
    pub indices: Vec<Index>,
}

/// An estimate, and half the width of its confidence interval.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Interval {
    pub value: f64,
    pub margin: Option<f64>,
}

/// The shares of a value's variance that one parameter accounts for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Index {
    pub parameter: String,
    /// Alone.
    pub first_order: Interval,
    /// With all its interactions.
    pub total: Interval,
}

/// Which row of each run is meant.
#[derive(Clone, Copy)]
enum Moment {
    Time(f64),
    End,
}

impl Results {
    /// Each group with its statistics, which are worked out as it is asked for.
    pub fn groups(&self) -> impl ExactSizeIterator<Item = Group> + '_ {
        let analyst = Analyst { results: self, critical: RefCell::default() };
        let (size, runs) = (analyst.group_size(), &self.range);
        let last = if runs.is_empty() { 0 } else { runs.end.div_ceil(size) };
        (runs.start / size..last)
            .map(move |number| analyst.group(number * size..(number + 1) * size))
    }

    pub(super) fn pools_points(&self) -> bool {
        !matches!(self.study.design(), Design::Grid | Design::Calibration)
    }
}

struct Analyst<'a> {
    results: &'a Results,
    /// Student's t by degrees of freedom, which is slow to work out.
    critical: RefCell<HashMap<usize, Option<f64>>>,
}

impl Analyst<'_> {
    fn group_size(&self) -> usize {
        let study = &self.results.study.0;
        study.replications * if self.results.pools_points() { study.points } else { 1 }
    }

    /// A run, if it is here and has rows.
    fn run(&self, number: usize) -> Option<&Ran> {
        let ran = self.results.runs.get(number.checked_sub(self.results.range.start)?)?;
        Some(ran).filter(|it| it.record.rows() > 0)
    }

    fn group(&self, runs: Range<usize>) -> Group {
        let (results, study) = (self.results, &self.results.study.0);
        let case = study.case(runs.start);
        let arm = &study.arms[case.arm];
        let values =
            if study.design == Design::Grid { results.values(case.point) } else { Vec::new() };
        let settings =
            study.paths.iter().zip(&values).map(|(path, value)| format!("{path} = {value}"));
        let label: Vec<_> =
            arm.variant.iter().chain(&arm.scenario).cloned().chain(settings).collect();

        let records: Vec<_> =
            runs.clone().filter_map(|it| self.run(it)).map(|it| &it.record).collect();
        let mut ends = records.iter().map(|it| it.number(it.rows() - 1, 0));
        let end = ends.next().filter(|&first| ends.all(|it| it == first));
        let mut times: Vec<f64> =
            records.iter().flat_map(|it| (0..it.rows()).map(|row| it.number(row, 0))).collect();
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();
        // Runs that save only their last row are alike in that, whenever it comes.
        let is_one_row = records.iter().all(|it| it.rows() == 1);

        let series = results.columns.iter().enumerate().map(|(at, column)| {
            let end = self.band(&runs, at, Moment::End).map(|it| Band { time: end, ..it });
            let bands = match is_one_row {
                true => end.iter().cloned().collect(),
                false => times
                    .iter()
                    .filter_map(|&time| self.band(&runs, at, Moment::Time(time)))
                    .collect(),
            };
            Series { column: column.clone(), bands, end }
        });
        let series = series.filter(|it| !it.bands.is_empty()).collect();
        Group {
            label: label.join(", "),
            variant: arm.variant.clone(),
            scenario: arm.scenario.clone(),
            values,
            series,
        }
    }

    fn number(&self, run: usize, column: usize, moment: Moment) -> Option<f64> {
        let ran = self.run(run)?;
        let (record, mut rows) = (&ran.record, 0..ran.record.rows());
        if let Moment::Time(time) = moment {
            while rows.len() > 1 {
                let middle = rows.start.midpoint(rows.end);
                rows = if record.number(middle, 0) <= time {
                    middle..rows.end
                } else {
                    rows.start..middle
                };
            }
            if record.number(rows.start, 0) != time {
                return None;
            }
        }
        Some(record.number(rows.end - 1, ran.place(column)?)).filter(|it| !it.is_nan())
    }

    fn band(&self, runs: &Range<usize>, column: usize, moment: Moment) -> Option<Band> {
        let study = &self.results.study.0;
        let all: Vec<_> = runs.clone().map(|run| self.number(run, column, moment)).collect();
        let mut values: Vec<_> = all.iter().copied().flatten().collect();
        let (moments, mean) = (Moments::of(&values), self.mean(&values)?);
        values.sort_unstable_by(f64::total_cmp);

        let arm_size = study.points * study.replications;
        let paired = runs.clone().zip(&all).filter(|it| it.0 >= arm_size);
        let differences = paired.filter_map(|(run, value)| {
            Some((*value)? - self.number(run % arm_size, column, moment)?)
        });
        Some(Band {
            time: if let Moment::Time(time) = moment { Some(time) } else { None },
            count: values.len(),
            mean,
            sd: moments.sd,
            min: moments.min?,
            max: moments.max?,
            percentiles: study
                .percentiles
                .iter()
                .filter_map(|it| percentile(&values, it / 100.0))
                .collect(),
            difference: self.mean(&differences.collect::<Vec<_>>()),
            indices: if study.design == Design::Sensitivity {
                self.indices(&all)
            } else {
                Vec::new()
            },
        })
    }

    /// Sampled points are not independent draws, so their mean gets no margin.
    fn mean(&self, values: &[f64]) -> Option<Interval> {
        let moments = Moments::of(values);
        let error = moments
            .sd
            .filter(|_| !self.results.pools_points())
            .map(|it| it / (values.len() as f64).sqrt());
        Some(Interval {
            value: moments.mean?,
            margin: error.and_then(|it| self.margin(it, values.len())),
        })
    }

    fn margin(&self, standard_error: f64, count: usize) -> Option<f64> {
        let work_out = || critical_value(self.results.study.confidence(), count - 1);
        Some(standard_error * (*self.critical.borrow_mut().entry(count).or_insert_with(work_out))?)
    }

    /// Replications are averaged, and a block with a run that has no value is left out whole.
    fn indices(&self, all: &[Option<f64>]) -> Vec<Index> {
        let study = &self.results.study.0;
        let mean = |runs: &[Option<f64>]| {
            runs.iter().map(|it| it.unwrap_or(f64::NAN)).sum::<f64>() / runs.len() as f64
        };
        let means: Vec<_> = all.chunks(study.replications).map(mean).collect();
        let blocks: Vec<_> = means
            .chunks(study.paths.len() + 2)
            .filter(|it| !it.iter().any(|it| it.is_nan()))
            .collect();
        let interval = |it: Share| Interval {
            value: it.value + 0.0,
            margin: self.margin(it.standard_error, blocks.len()),
        };
        let indices = study.paths.iter().zip(sobol_indices(&blocks).unwrap_or_default());
        let index = |(path, [first, total]): (&String, [Share; 2])| Index {
            parameter: path.clone(),
            first_order: interval(first),
            total: interval(total),
        };
        indices.map(index).collect()
    }
}
