//! Finds the parameters with which a model comes nearest to a table of data.

mod data;

use std::sync::Arc;

use hdps_experiment::fit::{self, Fitted, Unknown};
use hdps_experiment::parallel;
use hdps_expr::{Fault, Value, format_number, instant};
use hdps_model::HDPS;
use hdps_xml::{Diagnostic, Element, ElementSpec};

use super::Results;
use super::perform::{Task, recorded};
use super::record::Record;
use super::session::Session;
use super::study::Arm;
use crate::scenario::number;
use crate::{Error, ErrorKind, Run};
pub use data::DATA;
use data::Data;

pub const FIT: ElementSpec =
    ElementSpec::new(HDPS, "FIT", &["PATH"], &["MIN", "MAX", "INITIAL", "DOC"]);

/// The best fit that a calibration found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    pub estimates: Vec<Estimate>,
    /// In the order of time.
    pub observations: Vec<Observation>,
    /// Of the differences between the fitted and the observed values, each times its weight.
    pub sum_of_squares: f64,
    /// Whether the search stopped because it could get no better.
    pub converged: bool,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    pub parameter: String,
    pub value: f64,
    /// There is none if the data cannot tell this parameter from the others.
    pub standard_error: Option<f64>,
    pub initial: f64,
    pub min: Option<f64>,
    pub max: Option<f64>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Observation {
    pub time: f64,
    pub variable: String,
    pub observed: f64,
    pub fitted: f64,
}

pub struct Calibration {
    unknowns: Vec<Unknown>,
    data: Data,
    starts: usize,
}

impl Calibration {
    /// The arm's runs are made to last as long as the data, unless something says how long.
    pub fn read(arm: &mut Arm, children: &[&Element], starts: usize) -> Result<Self, Error> {
        let program = arm.model.program();
        let data = Data::read(program, children).map_err(Error::inputs)?;
        let has_stop = arm.model.project().run.as_ref().is_some_and(|it| it.get("STOP").is_some());
        let (first, last) = (&data.points[0], &data.points[data.points.len() - 1]);
        arm.options.stop = arm.options.stop.or(Some(last.time).filter(|_| !has_stop));

        let fits: Vec<_> = children.iter().filter(|it| FIT.describes(it)).collect();
        let read = |name, fit: &Element| {
            fit.attribute(name).map(|it| number(program, it)).transpose().map_err(Error::input)
        };
        let mut unknowns = Vec::new();
        for fit in fits {
            let (min, max) = (
                read("MIN", fit)?.unwrap_or(f64::NEG_INFINITY),
                read("MAX", fit)?.unwrap_or(f64::INFINITY),
            );
            let refuse = |message: &str, hint| {
                Err(Error::input(Diagnostic::at(&fit.span, message).hint(hint)))
            };
            if min >= max {
                return refuse("MAX must be above MIN", "for one value, use SET");
            }
            if starts > 1 && !(max - min).is_finite() {
                return refuse("STARTS are spread between each MIN and MAX", "give this FIT both");
            }
            let start = match read("INITIAL", fit)? {
                Some(start) if (min..=max).contains(&start) => start,
                Some(_) => return refuse("INITIAL lies outside MIN and MAX", "move one of them"),
                None => {
                    match arm.start(&[], 1, &Default::default())?.get(fit.get("PATH").unwrap_or(""))
                    {
                        Ok(crate::Value::Number(own)) if (min..=max).contains(&own) => own,
                        Ok(crate::Value::Number(_)) if (max - min).is_finite() => min.midpoint(max),
                        Ok(crate::Value::Number(own)) => own.clamp(min, max),
                        _ => {
                            return refuse(
                                "this is not one number to start from",
                                "fit each member, as in x[A], or give an INITIAL for all",
                            );
                        }
                    }
                }
            };
            unknowns.push(Unknown { start, min, max });
        }

        let values: Vec<_> = unknowns.iter().map(|it| Value::Number(it.start)).collect();
        let plan = arm.start(&values, 1, &Default::default())?.plan;
        let (start, stop) = (plan.start, plan.stop.unwrap_or(last.time));
        let is_outside = |time: f64| instant::end_of(time) < start || time > instant::end_of(stop);
        if let Some(outside) = [first, last].into_iter().find(|it| is_outside(it.time)) {
            let [time, start, stop] = [outside.time, start, stop].map(format_number);
            let message =
                format!("there are data for time {time}, but the run goes from {start} to {stop}");
            let hint = "change START or STOP, or leave rows out with FIRST_ROW and LAST_ROW";
            return Err(Error::input(Diagnostic::at(&outside.span, message).hint(hint)));
        }
        Ok(Self { unknowns, data, starts })
    }

    /// The model's value for each point of the data.
    pub fn observe(&self, mut run: Run) -> Result<Record, Error> {
        let mut record = Record::default();
        for point in &self.data.points {
            run.run_until(point.time)?;
            let probe = &self.data.probes[point.probe];
            let value = run.running.with_dependent_mut(|_, it| {
                let value = match instant::same(it.now(it.root()), point.time) {
                    true => it.probe(it.root(), probe)?.number(),
                    false => Err(Fault::new("the run stopped before the last time of the data")),
                };
                value.map_err(|fault| {
                    it.place(
                        fault.or_at(&probe.code.span),
                        it.root(),
                        &format!("`{}`", probe.title),
                    )
                })
            });
            record.numbers.push(value.map_err(Error::from_fault(ErrorKind::Run))?);
        }
        Ok(record)
    }

    /// For each trial, the mean over the replications of each point's value, unless a run fails.
    fn means(
        &self,
        session: &Session,
        trials: &[Vec<f64>],
    ) -> Result<Vec<Option<Vec<f64>>>, Error> {
        let count = session.study.replications();
        let tasks = trials
            .iter()
            .flat_map(|trial| (0..count).map(|run| Task { run, trial: trial.clone() }));
        let mean = |records: &[Arc<Record>]| {
            let of_point = |at: usize| {
                Some(
                    records.iter().map(|it| it.numbers.get(at)).sum::<Option<f64>>()?
                        / count as f64,
                )
            };
            (0..self.data.points.len()).map(of_point).collect()
        };
        Ok(session.complete(&tasks.collect::<Vec<_>>())?.chunks(count).map(mean).collect())
    }

    pub fn run(&self, session: &Session) -> Result<Results, Error> {
        let (study, surroundings) = (session.study, &session.options.surroundings);
        let residuals = |means: Vec<f64>| {
            let pairs = means.into_iter().zip(&self.data.points);
            pairs.map(|(mean, point)| (mean - point.value) * point.weight.sqrt()).collect()
        };
        let evaluate = |trials: &[Vec<f64>]| {
            Ok::<Vec<_>, Error>(
                self.means(session, trials)?.into_iter().map(|it| it.map(residuals)).collect(),
            )
        };
        let mut best: Option<Fitted> = None;
        for start in 0..self.starts {
            let mut unknowns = self.unknowns.clone();
            if let Some(sampling) = study.0.sampling.as_ref().filter(|_| start > 0) {
                for (at, it) in unknowns.iter_mut().enumerate() {
                    it.start = it.min + (it.max - it.min) * sampling.coordinate(start - 1, at);
                }
            }
            let fitted = fit::least_squares(&unknowns, &evaluate)?;
            let is_better = |new: &Fitted| {
                best.as_ref().is_none_or(|it| new.sum_of_squares < it.sum_of_squares)
            };
            best = fitted.filter(is_better).or(best);
        }
        let Some(best) = best else {
            let trial: Vec<_> = self.unknowns.iter().map(|it| it.start).collect();
            for run in 0..study.replications() {
                study.attempt(&Task { run, trial: trial.clone() }, surroundings)?;
            }
            return Err(Error::run(
                Diagnostic::new("the model fails at the initial values")
                    .hint("give each FIT an INITIAL"),
            ));
        };
        let errors = fit::standard_errors(&self.unknowns, &evaluate, &best)?;
        let means = self
            .means(session, std::slice::from_ref(&best.values))?
            .pop()
            .flatten()
            .unwrap_or_default();

        let values: Vec<_> = best.values.iter().copied().map(Value::Number).collect();
        let records = parallel::try_map(study.runs(), session.options.jobs, |run| {
            recorded(surroundings, || study.run_case(run, &values, surroundings)).map(Arc::new)
        })?;
        let fit = self.report(study.parameters(), &best, &errors, &means);
        Ok(Results::new(study, 0..study.runs(), records, Some(fit)))
    }

    fn report(
        &self,
        paths: &[String],
        best: &Fitted,
        errors: &[Option<f64>],
        means: &[f64],
    ) -> Fit {
        let estimates = self.unknowns.iter().enumerate().map(|(at, unknown)| Estimate {
            parameter: paths[at].clone(),
            value: best.values[at],
            standard_error: errors[at],
            initial: unknown.start,
            min: Some(unknown.min).filter(|it| it.is_finite()),
            max: Some(unknown.max).filter(|it| it.is_finite()),
        });
        let observations = self.data.points.iter().zip(means).map(|(point, &fitted)| Observation {
            time: point.time,
            variable: self.data.probes[point.probe].title.clone(),
            observed: point.value,
            fitted,
        });
        Fit {
            estimates: estimates.collect(),
            observations: observations.collect(),
            sum_of_squares: best.sum_of_squares,
            converged: best.converged,
        }
    }
}

impl Fit {
    /// What a reader must know before trusting the estimates.
    pub(super) fn doubts(&self) -> Vec<String> {
        let mut doubts = Vec::new();
        if !self.converged {
            doubts.push(
                "the calibration reached its limit of steps while it was still improving".into(),
            );
        }
        for it in &self.estimates {
            let size = it.value.abs().max(1e-2 * it.initial.abs());
            let is_at = |bound: Option<f64>| {
                bound.is_some_and(|bound| (it.value - bound).abs() <= 1e-6 * size + 1e-12)
            };
            if it.standard_error.is_none() {
                doubts.push(format!(
                    "the data do not determine `{}`: other values may fit as well",
                    it.parameter
                ));
            } else if is_at(it.min) || is_at(it.max) {
                doubts.push(format!(
                    "`{}` ended at a bound, so its standard error means little",
                    it.parameter
                ));
            }
        }
        doubts
    }
}
