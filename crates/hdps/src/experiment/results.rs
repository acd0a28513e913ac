//! All that a study's runs gave.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use hdps_kernel::Surroundings;
use hdps_xml::{Diagnostic, names};

use super::record::Record;
use super::{Fit, Study};
use crate::{Column, Error, Message, Value};

/// More distinct warnings than this would bury the first.
const MOST_WARNINGS: usize = 20;

pub struct Results {
    pub(super) study: Study,
    /// The numbers, from 0, of the runs that are here.
    pub(super) range: Range<usize>,
    pub(super) runs: Vec<Ran>,
    /// What any run recorded, without `time`, in the order of first appearance.
    pub(super) columns: Vec<Column>,
    fit: Option<Fit>,
}

pub struct Ran {
    pub record: Arc<Record>,
    /// For each of the results' columns, the record's.
    places: Arc<[Option<usize>]>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// The run's number, from 1.
    pub run: usize,
    pub reason: String,
}

impl Ran {
    pub fn place(&self, column: usize) -> Option<usize> {
        self.places.get(column).copied().flatten()
    }
}

impl Results {
    pub(super) fn new(
        study: &Study,
        range: Range<usize>,
        records: Vec<Arc<Record>>,
        fit: Option<Fit>,
    ) -> Self {
        // A varied parameter has a column anyway, which says all unless a decision changes it.
        let is_fixed = study.0.arms.iter().all(|it| it.options.decisions.is_empty());
        let is_known =
            |name: &str| is_fixed && study.parameters().iter().any(|it| names::same(it, name));
        let (mut columns, mut numbers) = (Vec::new(), HashMap::new());
        let mut runs: Vec<Ran> = Vec::with_capacity(records.len());
        for record in records {
            let places = match runs.last().filter(|it| it.record.columns == record.columns) {
                Some(last) => last.places.clone(),
                None => {
                    let mut places = vec![None; columns.len()];
                    for (place, column) in
                        record.columns.iter().enumerate().skip(1).filter(|it| !is_known(&it.1.name))
                    {
                        let number = *numbers.entry(column.name.clone()).or_insert_with(|| {
                            columns.push(column.clone());
                            places.push(None);
                            columns.len() - 1
                        });
                        places[number] = Some(place);
                    }
                    places.into()
                }
            };
            runs.push(Ran { record, places });
        }
        Self { study: study.clone(), range, runs, columns, fit }
    }

    pub fn study(&self) -> &Study {
        &self.study
    }

    /// How many runs are here: fewer than the study's, for a shard.
    pub fn runs(&self) -> usize {
        self.runs.len()
    }

    /// The estimates of a calibration.
    pub fn fit(&self) -> Option<&Fit> {
        self.fit.as_ref()
    }

    pub fn failures(&self) -> Vec<Failure> {
        let numbered = (self.range.start + 1..).zip(&self.runs);
        numbered
            .filter_map(|(run, it)| Some(Failure { run, reason: it.record.failure.clone()? }))
            .collect()
    }

    /// The runs' distinct warnings, doubts about a fit, and a word on any failed runs.
    pub fn warnings(&self) -> Vec<Message> {
        let mut seen = HashSet::new();
        let of_runs =
            self.runs.iter().flat_map(|it| &it.record.warnings).filter(|it| seen.insert(*it));
        let texts =
            of_runs.take(MOST_WARNINGS).cloned().chain(self.fit.iter().flat_map(Fit::doubts));
        let mut warnings: Vec<_> = texts.map(Diagnostic::new).collect();
        let failures = self.failures();
        if let Some(Failure { run, reason }) = failures.first() {
            let (count, all) = (failures.len(), self.runs());
            let message = format!(
                "{count} of {all} runs failed, and no statistic includes them; run {run}: {reason}"
            );
            warnings.push(Diagnostic::new(message).hint(format!(
                "the column `error` has each reason, and --run {run} repeats this one alone"
            )));
        }
        warnings.into_iter().map(|it| Message(it.warning())).collect()
    }

    /// If every run failed, the error of the first in full.
    pub fn total_failure(&self) -> Option<Error> {
        let reason = self.runs.first()?.record.failure.as_ref()?;
        if self.runs.iter().any(|it| it.record.failure.is_none()) {
            return None;
        }
        let values = self.raw_values(self.study.0.case(self.range.start).point);
        let again = self.study.run_case(self.range.start, &values, &Surroundings::default());
        Some(again.err().unwrap_or_else(|| Error::run(Diagnostic::new(reason))))
    }

    fn raw_values(&self, point: usize) -> Vec<hdps_expr::Value> {
        match &self.fit {
            Some(fit) => fit.estimates.iter().map(|it| it.value.into()).collect(),
            None => self.study.0.values(point),
        }
    }

    /// The value of each varied or fitted parameter at a point.
    pub(super) fn values(&self, point: usize) -> Vec<Value> {
        let cell = |value: hdps_expr::Value| match value {
            hdps_expr::Value::Number(number) => Value::Number(number + 0.0),
            other => Value::Text(other.to_string()),
        };
        self.raw_values(point).into_iter().map(cell).collect()
    }
}
