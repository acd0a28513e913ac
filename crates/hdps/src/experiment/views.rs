//! The results as tidy tables.

use std::str::FromStr;

use hdps_expr::format_number;
use hdps_xml::{Attribute, Diagnostic, Span, names};

use super::{Band, Design, Group, Interval, Results, Study};
use crate::{Column, Error, Table, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum View {
    /// A row for each run and saved time.
    Runs,
    /// Statistics for each group, recorded value and time.
    Summary,
    /// Sobol indices for each group, recorded value, time and parameter.
    Indices,
    /// A row for each fitted parameter.
    Estimates,
    /// A row for each observation of a calibration.
    Residuals,
}

impl FromStr for View {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let views = [
            ("runs", Self::Runs),
            ("summary", Self::Summary),
            ("indices", Self::Indices),
            ("estimates", Self::Estimates),
            ("residuals", Self::Residuals),
        ];
        Attribute::new("the table", name, &Span::of_text("table", name))
            .keyword(&views)
            .map_err(Error::input)
    }
}

impl Study {
    /// The table that answers the question of its design.
    pub fn main_view(&self) -> View {
        match self.design() {
            Design::Sensitivity => View::Indices,
            Design::Calibration => View::Estimates,
            _ => View::Runs,
        }
    }

    pub(crate) fn check_view(&self, view: View) -> Result<(), Error> {
        let needed = match view {
            View::Runs | View::Summary => return Ok(()),
            View::Indices => Design::Sensitivity,
            View::Estimates | View::Residuals => Design::Calibration,
        };
        let refusal =
            Diagnostic::new(format!("only the design {} has that table", needed.keyword()));
        if self.design() == needed {
            Ok(())
        } else {
            Err(Error::input(refusal.hint("ask for `runs` or `summary`")))
        }
    }
}

type Take<'a> = &'a mut dyn FnMut(Vec<Value>) -> Result<(), Error>;

impl Results {
    pub fn table(&self, view: View) -> Result<Table, Error> {
        self.study.check_view(view)?;
        if view != View::Runs && self.runs() < self.study.runs() {
            let refusal = Diagnostic::new("statistics need all the runs, and these are only some");
            return Err(Error::input(refusal.hint("merge the shards' journals first")));
        }
        let mut rows = Vec::new();
        self.for_each_row(view, &mut |row| {
            rows.push(row);
            Ok(())
        })?;
        Ok(Table { columns: self.header(view), rows })
    }

    pub(crate) fn header(&self, view: View) -> Vec<Column> {
        let study = &self.study.0;
        let named = |names: &str| names.split_whitespace().map(Column::named).collect::<Vec<_>>();
        let when = |holds: bool, names| named(if holds { names } else { "" });
        let arm = [
            when(study.arms[0].variant.is_some(), "variant"),
            when(study.arms[0].scenario.is_some(), "scenario"),
        ]
        .concat();
        let parameters: Vec<_> = study.paths.iter().map(|it| Column::named(it)).collect();
        let unit =
            study.model.project().run.as_ref().and_then(|it| it.get("UNIT")).map(String::from);
        let time = vec![Column { unit, ..Column::named("time") }];
        // Each part says how its columns are marked if their names are taken.
        let parts = match view {
            View::Runs => vec![
                ([named("run"), arm].concat(), ""),
                (parameters, "parameter"),
                ([named("replication"), time].concat(), ""),
                (self.columns.clone(), "recorded"),
                (named("error"), ""),
            ],
            View::Summary => {
                let percentiles = study
                    .percentiles
                    .iter()
                    .map(|&it| Column::named(&format!("p{}", format_number(it))));
                let differences =
                    when(study.arms.len() > 1, "difference difference_low difference_high");
                let statistics = [
                    named("variable"),
                    time,
                    named("count mean low high sd min"),
                    percentiles.collect(),
                    named("max"),
                    differences,
                ];
                vec![
                    (arm, ""),
                    (
                        if study.design == Design::Grid { parameters } else { Vec::new() },
                        "parameter",
                    ),
                    (statistics.concat(), ""),
                ]
            }
            View::Indices => {
                let indices = named(
                    "parameter first_order first_order_low first_order_high total total_low total_high",
                );
                vec![([arm, named("variable"), time, indices].concat(), "")]
            }
            View::Estimates => vec![(
                named("parameter estimate standard_error initial min max sum_of_squares"),
                "",
            )],
            View::Residuals => {
                vec![([named("variable"), time, named("observed fitted residual")].concat(), "")]
            }
        };
        let mut taken: Vec<_> = parts
            .iter()
            .filter(|it| it.1.is_empty())
            .flat_map(|it| &it.0)
            .map(|it| it.name.clone())
            .collect();
        let mut header = Vec::new();
        for (mut columns, mark) in parts {
            for column in columns.iter_mut().filter(|it| {
                !mark.is_empty() && taken.iter().any(|name| names::same(name, &it.name))
            }) {
                column.name = format!("{} ({mark})", column.name);
            }
            taken.extend(columns.iter().map(|it| it.name.clone()));
            header.extend(columns);
        }
        header
    }

    pub(crate) fn for_each_row(&self, view: View, take: Take) -> Result<(), Error> {
        let number = |it: Option<f64>| it.map_or(Value::Empty, Value::Number);
        let fit = self.fit();
        match view {
            View::Runs => self.rows_of_runs(take),
            View::Summary => self.for_each_band(|group, start, band| {
                let mut row =
                    [arm_cells(&group.variant, &group.scenario), group.values.clone(), start]
                        .concat();
                row.push((band.count as f64).into());
                row.extend(interval_cells(Some(band.mean)));
                row.extend([number(band.sd), band.min.into()]);
                row.extend(band.percentiles.iter().chain([&band.max]).map(|&it| Value::Number(it)));
                row.extend(
                    interval_cells(band.difference)
                        .into_iter()
                        .filter(|_| self.study.0.arms.len() > 1),
                );
                take(row)
            }),
            View::Indices => self.for_each_band(|group, start, band| {
                band.indices.iter().try_for_each(|index| {
                    let mut row =
                        [arm_cells(&group.variant, &group.scenario), start.clone()].concat();
                    row.push(index.parameter.as_str().into());
                    row.extend(
                        [index.first_order, index.total]
                            .into_iter()
                            .flat_map(|it| interval_cells(Some(it))),
                    );
                    take(row)
                })
            }),
            View::Estimates => fit.iter().flat_map(|it| &it.estimates).try_for_each(|it| {
                let numbers = [
                    Some(it.value),
                    it.standard_error,
                    Some(it.initial),
                    it.min,
                    it.max,
                    fit.map(|it| it.sum_of_squares),
                ];
                take(
                    [it.parameter.as_str().into()].into_iter().chain(numbers.map(number)).collect(),
                )
            }),
            View::Residuals => fit.iter().flat_map(|it| &it.observations).try_for_each(|it| {
                let numbers = [it.time, it.observed, it.fitted, it.observed - it.fitted];
                take(
                    [it.variable.as_str().into()]
                        .into_iter()
                        .chain(numbers.map(Value::Number))
                        .collect(),
                )
            }),
        }
    }

    /// Visits each band, with the cells of its variable and time.
    fn for_each_band(
        &self,
        mut visit: impl FnMut(&Group, Vec<Value>, &Band) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for group in self.groups() {
            for (series, band) in group
                .series
                .iter()
                .flat_map(|series| series.bands.iter().map(move |it| (series, it)))
            {
                visit(
                    &group,
                    vec![
                        series.column.name.as_str().into(),
                        band.time.map_or(Value::Empty, Value::Number),
                    ],
                    band,
                )?;
            }
        }
        Ok(())
    }

    fn rows_of_runs(&self, take: Take) -> Result<(), Error> {
        for (number, ran) in self.range.clone().zip(&self.runs) {
            let (case, record) = (self.study.0.case(number), &ran.record);
            let (arm, counted) =
                (&self.study.0.arms[case.arm], |it: usize| vec![Value::Number(it as f64 + 1.0)]);
            let start = [
                counted(number),
                arm_cells(&arm.variant, &arm.scenario),
                self.values(case.point),
                counted(case.replication),
            ]
            .concat();
            if let Some(reason) = &record.failure {
                take(
                    [
                        &start[..],
                        &vec![Value::Empty; 1 + self.columns.len()],
                        &[reason.as_str().into()],
                    ]
                    .concat(),
                )?;
            }
            for row in 0..record.rows() {
                let places = [Some(0)]
                    .into_iter()
                    .chain((0..self.columns.len()).map(|it| ran.place(it)))
                    .chain([None]);
                let cells =
                    places.map(|place| place.map_or(Value::Empty, |it| record.cell(row, it)));
                take(start.iter().cloned().chain(cells).collect())?;
            }
        }
        Ok(())
    }
}

fn arm_cells(variant: &Option<String>, scenario: &Option<String>) -> Vec<Value> {
    variant.iter().chain(scenario).cloned().map(Value::Text).collect()
}

/// The estimate, and the two ends of its interval.
fn interval_cells(interval: Option<Interval>) -> [Value; 3] {
    let end = |sign: f64| interval.and_then(|it| Some(it.value + sign * it.margin?));
    [interval.map(|it| it.value), end(-1.0), end(1.0)]
        .map(|it| it.map_or(Value::Empty, Value::Number))
}
