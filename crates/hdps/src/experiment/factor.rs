//! A parameter that a design varies.

use hdps_experiment::marginal::{KNOWN, Marginal};
use hdps_expr::Value;
use hdps_expr::syntax::{self, Form};
use hdps_kernel::{Program, Setting};
use hdps_model::HDPS;
use hdps_xml::{Attribute, Diagnostic, Element, ElementSpec, limits, names};

use crate::scenario::{number, whole_number};

pub const VARY: ElementSpec = ElementSpec::new(
    HDPS,
    "VARY",
    &["PATH"],
    &["VALUES", "MIN", "MAX", "STEPS", "SCALE", "INTEGER", "IS", "DOC"],
);

pub enum Factor {
    Levels(Vec<Value>),
    Spread { marginal: Marginal, is_whole: bool },
}

impl Factor {
    pub fn read(program: &Program, vary: &Element) -> Result<Self, Diagnostic> {
        let forms: [&[&str]; 3] =
            [&["VALUES"], &["IS", "INTEGER"], &["MIN", "MAX", "STEPS", "SCALE", "INTEGER"]];
        let hint =
            "give VALUES=\"1, 2, 5\", or MIN and MAX, or a distribution: IS=\"normal(10, 2)\"";
        let Some(form) = forms.iter().find(|it| vary.get(it[0]).is_some()) else {
            return Err(
                Diagnostic::at(&vary.span, "VARY does not say which values to take").hint(hint)
            );
        };
        let others = forms.iter().copied().flatten().filter(|it| !form.contains(it));
        if let Some(other) = others.into_iter().find_map(|it| vary.attribute(it)) {
            let message = format!("{} does not go with {}", other.name, form[0]);
            return Err(Diagnostic::at(&other.span, message).hint(hint));
        }
        let is_whole = vary.attribute("INTEGER").map_or(Ok(false), Attribute::flag)?;
        let first = vary.require(form[0])?;
        match form[0] {
            "VALUES" => {
                let path = vary.require("PATH")?;
                let level = |item| Ok(Setting::parse(program, program.root, path, item)?.value);
                Ok(Self::Levels(items(first).iter().map(level).collect::<Result<_, Diagnostic>>()?))
            }
            "IS" => Ok(Self::Spread { marginal: distribution(program, first)?, is_whole }),
            _ => range(program, vary, is_whole),
        }
    }

    /// The value below which this share of its values lies.
    pub fn quantile(&self, share: f64) -> Value {
        match self {
            Self::Levels(levels) => {
                levels[((share * levels.len() as f64) as usize).min(levels.len() - 1)].clone()
            }
            Self::Spread { marginal, is_whole: true } => marginal.quantile(share).round().into(),
            Self::Spread { marginal, .. } => marginal.quantile(share).into(),
        }
    }

    pub fn levels(&self) -> &[Value] {
        if let Self::Levels(levels) = self { levels } else { &[] }
    }
}

fn range(program: &Program, vary: &Element, is_whole: bool) -> Result<Factor, Diagnostic> {
    let (lowest, highest) = (vary.require("MIN")?, vary.require("MAX")?);
    let (mut min, mut max) = (number(program, lowest)?, number(program, highest)?);
    if is_whole {
        (min, max) = (min.ceil(), max.floor());
    }
    if min >= max {
        return Err(
            Diagnostic::at(&highest.span, "MAX must be above MIN").hint("for one value, use SET")
        );
    }
    let scales = [("LINEAR", false), ("LOG", true)];
    let is_log = vary.attribute("SCALE").map_or(Ok(false), |it| it.keyword(&scales))?;
    if is_log && min <= 0.0 {
        return Err(Diagnostic::at(&lowest.span, "a logarithmic range cannot reach 0")
            .hint("give a MIN above 0"));
    }
    let between = if is_log { Marginal::LogUniform } else { Marginal::Uniform };
    let (steps, span) = match vary.attribute("STEPS") {
        Some(steps) => (whole_number(program, steps, 2)?, &steps.span),
        None if is_whole && !is_log && max - min < 1e4 => ((max - min) as u64 + 1, &vary.span),
        // Each whole number takes the half on either side of it.
        None if is_whole => {
            return Ok(Factor::Spread { marginal: between(min - 0.5, max + 0.5), is_whole });
        }
        None => return Ok(Factor::Spread { marginal: between(min, max), is_whole }),
    };
    if steps > limits::ARRAY_SIZE.get() {
        return Err(limits::ARRAY_SIZE.exceeded("STEPS").or_at(span));
    }
    let level = |step: u64| {
        let value = between(min, max).quantile(step as f64 / (steps - 1) as f64);
        match () {
            _ if is_whole => value.round(),
            _ if step == 0 => min,
            _ if step == steps - 1 => max,
            _ if !is_log && value.abs() < 1e-14 * (max - min) => 0.0,
            // A grid of tenths holds 0.3, not 0.30000000000000004.
            _ => format!("{value:.13e}").parse().unwrap_or(value),
        }
    };
    let mut levels: Vec<f64> = (0..steps).map(level).collect();
    levels.dedup();
    Ok(Factor::Levels(levels.into_iter().map(Value::Number).collect()))
}

fn distribution(program: &Program, text: &Attribute) -> Result<Marginal, Diagnostic> {
    let refusal = || {
        Diagnostic::at(&text.span, format!("`{}` is not a distribution with a spread", text.value))
            .hint(format!("write one of {KNOWN}"))
    };
    let call = syntax::parse(text)?;
    let Form::Call(name, arguments) = &call.form else { return Err(refusal()) };
    let parameters = arguments.iter().map(|it| number(program, &part(text, it.range.clone())));
    Marginal::named(&names::fold(name), &parameters.collect::<Result<Vec<_>, _>>()?)
        .ok_or_else(refusal)
}

/// The items of a list, which commas separate outside quotes and brackets.
pub fn items(list: &Attribute) -> Vec<Attribute> {
    let (mut items, mut start, mut depth, mut quote) = (Vec::new(), 0, 0, None);
    for (at, sign) in list.value.char_indices() {
        match (sign, quote) {
            (_, Some(open)) => quote = quote.filter(|_| sign != open),
            ('\'' | '"' | '`', _) => quote = Some(sign),
            ('(' | '[', _) => depth += 1,
            (')' | ']', _) => depth -= 1,
            (',', _) if depth == 0 => {
                items.push(part(list, std::mem::replace(&mut start, at + 1)..at))
            }
            _ => {}
        }
    }
    items.push(part(list, start..list.value.len()));
    items
}

fn part(whole: &Attribute, range: std::ops::Range<usize>) -> Attribute {
    let text = whole.value[range.clone()].trim_start();
    let start = range.end - text.len();
    let range = start..start + text.trim_end().len();
    Attribute::new(&whole.name, text.trim_end(), &whole.span.within(&whole.value, range))
}
