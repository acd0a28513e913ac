//! A setting that is made in mid-run, after the events and the row of its time.

use hdps_expr::{Outcome, format_number, instant};
use hdps_kernel::{Program, Setting};
use hdps_xml::{Diagnostic, Element, Span};

use crate::run::Advanced;
use crate::{Error, Run};

#[derive(Clone, Debug)]
pub struct Decision {
    time: f64,
    span: Span,
    setting: Setting,
    /// The value as it was written, for a state file.
    written: String,
}

impl Decision {
    pub fn read(program: &Program, set: &Element) -> Result<Self, Diagnostic> {
        let at = set.require("AT")?;
        Ok(Self {
            time: super::number(program, at)?,
            span: at.span.clone(),
            setting: super::setting(program, set)?,
            written: set.require("IS")?.value.clone(),
        })
    }

    /// Gives an element the attributes that [`Self::read`] takes.
    pub fn describe(&self, element: Element) -> Element {
        let element = element.with("PATH", &self.setting.path.value).with("IS", &self.written);
        element.with("AT", format_number(self.time))
    }

    fn remark(&self, problem: &str) -> Diagnostic {
        let (path, time) = (&self.setting.path.value, format_number(self.time));
        Diagnostic::at(&self.span, format!("`{path}` is set at time {time}, {problem}"))
    }
}

impl Run {
    pub(crate) fn expect_decisions(&mut self, decisions: &[Decision]) -> Result<(), Error> {
        let now = self.time();
        if let Some(early) = decisions.iter().find(|it| instant::end_of(it.time) < now) {
            let problem = format!("but the run starts at {}", format_number(now));
            return Err(Error::input(
                early.remark(&problem).hint("leave out AT to set it from the start"),
            ));
        }
        self.decisions.extend(decisions.iter().cloned());
        self.decisions.make_contiguous().sort_by(|a, b| a.time.total_cmp(&b.time));
        Ok(())
    }

    /// Advances as far as a row or `limit`, and makes the decisions on the way.
    pub(crate) fn advance_deciding(&mut self, limit: Option<f64>) -> Outcome<Advanced> {
        loop {
            let next = self.decisions.front().map(|it| it.time);
            let sooner = next.filter(|&next| limit.is_none_or(|it| instant::end_of(next) < it));
            let advanced = self.try_advance(sooner.or(limit))?;
            if advanced != Advanced::Paused {
                self.decide()?;
            }
            if advanced != Advanced::Limit || sooner.is_none() {
                return Ok(advanced);
            }
        }
    }

    fn decide(&mut self) -> Outcome<()> {
        let (now, is_finished) = (instant::end_of(self.time()), self.is_finished);
        while let Some(decision) = self.decisions.pop_front_if(|it| it.time <= now && !is_finished)
        {
            self.running.with_dependent_mut(|_, it| {
                let what = format!("setting `{}`", decision.setting.path.value);
                let set = it.set(decision.setting);
                set.map_err(|fault| it.place(fault.or_at(&decision.span), it.root(), &what))
            })?;
        }
        if let Some(late) = self.decisions.front().filter(|_| is_finished) {
            let warning = late.remark("when the run is over").hint("give the run a later STOP");
            self.running.with_dependent_mut(|_, it| it.warn(warning));
        }
        Ok(())
    }
}
