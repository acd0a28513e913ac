//! The functions that remember: smooths, delays, trends, `INIT` and `PREVIOUS`.

use hdps_xml::Element;

use super::{Translator, holding};
use crate::xmile::spelling::{self, identifier};
use crate::xmile::syntax::{Expr, Form};
use crate::xmile::{HDPS, Read};

#[derive(Clone, Copy, PartialEq)]
pub enum Chain {
    /// Each stage holds material, and lets a share of it out.
    Delay,
    /// Each stage moves towards the one before.
    Smooth,
}

impl Translator<'_> {
    pub(super) fn init(&mut self, value: &Expr) -> Read<String> {
        let initial = self.initial(value)?;
        Ok(self.hold("initial", &initial)?.read())
    }

    pub(super) fn previous(&mut self, given: &[Expr]) -> Read<String> {
        let input = self.bare(&given[0])?;
        let initial = given.get(1).map_or(Ok("0".into()), |it| self.initial(it))?;
        let output = self.hold("previous", &initial)?.read();
        let kept = self.hold("kept", "0")?.read();
        self.closing.push(self.assignment(&kept, &input));
        self.opening.push(self.assignment(&output, &kept));
        Ok(output)
    }

    /// The input, and the value that the output starts from.
    fn input_and_start(&mut self, input: &Expr, initial: Option<&Expr>) -> Read<(String, String)> {
        match initial {
            Some(initial) => Ok((self.shared(input)?, self.initial(initial)?)),
            None => self.both(input).map(|it| (it.now, it.initial)),
        }
    }

    /// `DELAY`: a ring of the inputs of past steps.
    pub(super) fn pipeline(&mut self, given: &[Expr]) -> Read<String> {
        let (input, initial) = self.input_and_start(&given[0], given.get(2))?;
        let (time, dt) = (self.both(&given[1])?, &self.settings.dt);
        let steps = |time: &str| format!("if({time} gt 0, max(1, int({time} / {dt} + 0.5)), 0)");
        let (steps_now, steps_at_start) = (steps(&time.now), steps(&time.initial));
        let length = self.hold("steps", &steps_at_start)?;
        let (longest, length) =
            (format!("max(1, max(flatten([{}])))", identifier(&length.name)), length.read());
        let output = self.hold("delayed", &initial)?.read();
        let place = self.hold("place", "1")?.read();
        let ring = self.helper("ring")?.with_stages(&longest);
        self.declare("VARIABLE", &ring, &[("INITIAL", &output)]);
        self.closing.push(self.assignment(&ring.stage(&place), &input));
        self.opening.push(self.assignment(&place, &format!("{place} mod max(1, {length}) + 1")));
        self.opening.push(self.assignment(&output, &ring.stage(&place)));
        if !given[1].is_constant() {
            self.warn_once(
                &format!("{steps_now} != {length}"),
                "has changed, but stays as it was at the start",
            );
        }
        if matches!(given[1].form, Form::Number(time) if time > 0.0) {
            return Ok(output);
        }
        let may_loop = self.calls.contains_key(&self.here.scope)
            || self.dependence.is_in_feedback(self.here.variable);
        if may_loop {
            self.warn_once(
                &format!("{length} = 0"),
                "is 0, but in a loop or a macro it takes one step",
            );
            return Ok(output);
        }
        Ok(format!("if({length} = 0, {input}, {output})"))
    }

    fn warn_once(&mut self, test: &str, problem: &str) {
        let owner = &self.model.variables[self.here.variable].name;
        let warning =
            spelling::text(&format!("warning: the time of the DELAY in `{owner}` {problem}"));
        let name = self.new_name("warned");
        self.helpers.push(self.element("VARIABLE", &name).with("INITIAL", "false"));
        let (new, warned) = (|kind| Element::new(HDPS, kind, self.span()), identifier(&name));
        let actions =
            [new("LOG").with("IS", warning), self.element("ASSIGN", &warned).with("IS", "true")];
        let check = holding(new("IF").with("TEST", format!("not {warned} and {test}")), actions);
        self.closing.push(self.for_each_member(check));
    }

    /// A chain of stocks. Without an `order`, the third argument gives it at the start.
    pub(super) fn stages(
        &mut self,
        chain: Chain,
        order: Option<u32>,
        given: &[Expr],
    ) -> Read<String> {
        let initial = given.get(if order.is_some() { 2 } else { 3 });
        let (input, start) = self.input_and_start(&given[0], initial)?;
        let time = self.both(&given[1])?;
        let (count, most) = match order {
            Some(order) => (order.to_string(), order.to_string()),
            None => {
                let count = self.initial(&given[2])?;
                let checked =
                    format!("if({count} ge 1, int({count}), error('the order must be 1 or more'))");
                let count = self.hold("order", &checked)?;
                (count.read(), format!("max(flatten([{}]))", identifier(&count.name)))
            }
        };
        let stages = self.helper("stages")?.with_stages(&most);
        let (this, before, last) =
            (stages.stage("_k"), stages.stage("_k - 1"), stages.stage(&count));
        if chain == Chain::Smooth {
            let rate =
                format!("(if(_k = 1, {input}, {before}) - {this}) / ({} / {count})", time.now);
            self.declare("STATE", &stages, &[("INITIAL", &start), ("RATE", &rate)]);
            return Ok(last);
        }
        let mut times = [time.now.clone(), time.now.clone(), time.now.clone()];
        if order.is_none() && self.settings.is_from_vensim {
            // In Vensim's DELAY N, a change of the time moves down the chain by one stage a step.
            let past = self.helper("times")?.with_stages(&most);
            let ago = |stage: &str| {
                format!("if({stage} = 1, {}, {})", time.now, past.stage(&format!("{stage} - 1")))
            };
            let rate = format!("({} - {}) / {}", ago("_k"), past.stage("_k"), self.settings.dt);
            times = [ago("_k - 1"), ago("_k"), past.stage("1")];
            self.declare("STATE", &past, &[("INITIAL", &time.initial), ("RATE", &rate)]);
        }
        let outflow = |stage: &str, time: &str| format!("{stage} / ({time} / {count})");
        let rate = format!(
            "if(_k = 1, {input}, {}) - {}",
            outflow(&before, &times[0]),
            outflow(&this, &times[1])
        );
        let initial = format!("{start} * ({} / {count})", time.initial);
        self.declare("STATE", &stages, &[("INITIAL", &initial), ("RATE", &rate)]);
        Ok(format!("({})", outflow(&last, &times[2])))
    }

    /// The input, and its growth for each unit of time against its smoothed past.
    pub(super) fn trend(
        &mut self,
        given: &[Expr],
        initial: Option<&Expr>,
    ) -> Read<(String, String)> {
        let (input, time) = (self.both(&given[0])?, self.both(&given[1])?);
        let trend = initial.map_or(Ok("0".into()), |it| self.initial(it))?;
        let helper = self.helper("average")?;
        let start = format!("{} / (1 + {} * {trend})", input.initial, time.initial);
        let gap = format!("({} - {})", input.now, helper.read());
        let rate = format!("{gap} / {}", time.now);
        let average = self.declare("STATE", &helper, &[("INITIAL", &start), ("RATE", &rate)]);
        let base = format!("{average} * {}", time.now);
        Ok((input.now, self.own_function("_safediv", &[gap, base, "0".into()])))
    }

    pub(super) fn forecast(&mut self, given: &[Expr]) -> Read<String> {
        let horizon = self.operand(&given[2])?;
        let (input, trend) = self.trend(given, given.get(3))?;
        Ok(format!("({input} * (1 + {trend} * {horizon}))"))
    }
}
