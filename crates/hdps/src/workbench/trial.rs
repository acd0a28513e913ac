//! One run in the workbench, which goes on in short turns and at a pace.

use std::time::{Duration, Instant};

use hdps_web::report::Table;
use hdps_xml::Diagnostic;

use crate::presentation::{Curves, Panel, parameters};
use crate::run::Advanced;
use crate::{Error, Run, Value};

/// How long the run goes on before the files and the calls get their turn.
const TURN: Duration = Duration::from_millis(40);

pub struct Trial {
    pub run: Run,
    pub panel: Panel,
    pub curves: Curves,
    /// As they were at the start.
    pub parameters: Table,
    pub first_values: Vec<Value>,
    pub motion: Option<Motion>,
    pub has_begun: bool,
    pub failure: Option<Error>,
}

#[derive(Clone, Copy, Default)]
pub struct Motion {
    pub until: Option<f64>,
    /// When it set out, from which time, and the model's time that passes in a second.
    pub pace: Option<(Instant, f64, f64)>,
    /// Whether it only draws the run anew, after a change from the start.
    pub is_redraw: bool,
}

/// What is kept of a run, to show beside the next.
pub struct Previous {
    pub curves: Curves,
    pub readouts: Vec<(String, Value)>,
}

impl Trial {
    pub fn new(mut run: Run) -> Self {
        let panel = Panel::with_levers(&mut run);
        let gauges = panel.levers.iter().map(|it| &it.gauge);
        Self {
            first_values: run
                .running
                .with_dependent_mut(|_, it| gauges.map(|gauge| gauge.read(it)).collect()),
            panel,
            parameters: parameters(&mut run),
            run,
            curves: Curves::default(),
            motion: None,
            has_begun: false,
            failure: None,
        }
    }

    pub fn is_over(&self) -> bool {
        self.run.is_finished() || self.failure.is_some()
    }

    /// Whether the user is in the midst of the run, so that a change is a decision.
    pub fn is_steering(&self) -> bool {
        self.has_begun && !self.is_over() && !self.motion.is_some_and(|it| it.is_redraw)
    }

    /// The time of the first row that is still to come and is later than now.
    pub fn next_row_time(&self) -> Option<f64> {
        self.run.plan.row_time(self.run.next_row.max(1))
    }

    /// Goes on for a turn. Says how long it may then rest.
    pub fn work(&mut self) -> Duration {
        let began = Instant::now();
        while let Some(motion) = self.motion.filter(|_| began.elapsed() < TURN) {
            let next = self.run.plan.row_time(self.run.next_row);
            if let Some(((since, from, rate), next)) = motion.pace.zip(next) {
                let early = (next - from) / rate - since.elapsed().as_secs_f64();
                if early > 0.0 {
                    return Duration::from_secs_f64(early.min(0.1));
                }
            }
            match self.advance(motion.until) {
                Ok(Advanced::Paused) => break,
                Ok(Advanced::Row) if !self.run.is_finished() => {}
                _ => self.motion = None,
            }
        }
        Duration::ZERO
    }

    fn advance(&mut self, until: Option<f64>) -> Result<Advanced, Error> {
        self.has_begun = true;
        let advanced = self.run.advance(until);
        while let Some(row) = self.run.take_row() {
            self.curves.add(&mut self.run, &self.panel, &row);
        }
        advanced.inspect_err(|failure| self.failure = Some(failure.clone()))
    }

    /// Makes a decision as a scenario would: after the events and the row of now. Gives its time.
    pub fn decide(&mut self, path: &str, value: Value) -> Result<f64, Error> {
        let now = self.run.time();
        while !self.is_over() && self.advance(Some(now))? != Advanced::Limit {}
        if self.is_over() {
            let refusal = Diagnostic::new("the run is over, so it takes no decision");
            return Err(Error::input(refusal.hint("reset it, or make the change from the start")));
        }
        self.run.set(path, value)?;
        Ok(now)
    }

    pub fn into_previous(mut self) -> Previous {
        let readouts = self.readouts().into_iter().map(|it| (it.path, it.value)).collect();
        Previous { readouts, curves: self.curves }
    }
}
