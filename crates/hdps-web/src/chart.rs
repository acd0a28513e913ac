//! What a chart shows. The browser draws it from JSON, and [`slide`] draws it as SVG.

mod curve;
mod slide;

use serde::Serialize;

pub use curve::Curve;
pub use slide::{CHARTS_ON_A_SLIDE, slide};

#[derive(Clone, Debug, Serialize)]
pub struct Chart {
    pub title: String,
    pub doc: Option<String>,
    /// The unit of the values.
    pub unit: Option<String>,
    #[serde(flatten)]
    pub plot: Plot,
}

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Plot {
    Lines {
        /// What runs from left to right.
        axis: String,
        lines: Vec<Line>,
    },
    /// Bars that lie flat, in a row for each label.
    Bars { labels: Vec<String>, series: Vec<Bars> },
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Line {
    pub name: String,
    /// Lines of one number have one colour.
    pub colour: usize,
    /// Whether it is there for comparison, and so is drawn faintly.
    pub faint: bool,
    /// Whether its points stand alone, as observations do.
    pub dots: bool,
    #[serde(flatten)]
    pub curve: Curve,
    pub bands: Vec<Band>,
}

/// A range around a line, such as that between two percentiles.
#[derive(Clone, Debug, Serialize)]
pub struct Band {
    pub name: String,
    pub low: Curve,
    pub high: Curve,
}

#[derive(Clone, Debug, Serialize)]
pub struct Bars {
    pub name: String,
    /// NaN leaves a bar out.
    pub values: Vec<f64>,
}

impl Chart {
    pub fn lines(&self) -> &[Line] {
        if let Plot::Lines { lines, .. } = &self.plot { lines } else { &[] }
    }
}

/// A number for people to read: six significant digits, and thousands set apart.
pub fn readable(number: f64) -> String {
    if !number.is_finite() {
        return String::new();
    }
    if number != 0.0 && !(1e-4..1e15).contains(&number.abs()) {
        let rounded: f64 = format!("{number:.5e}").parse().unwrap_or(number);
        return format!("{rounded:e}");
    }
    let decimals = (5.0 - number.abs().log10().floor()).clamp(0.0, 9.0) as usize;
    match fixed(number, decimals) {
        text if decimals == 0 => text,
        text => text.trim_end_matches('0').trim_end_matches('.').into(),
    }
}

/// A number with so many decimals, and thousands set apart.
pub fn fixed(number: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", number.abs());
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let is_negative = number < 0.0 && digits.contains(|it| ('1'..='9').contains(&it));
    let mut text = String::from(if is_negative { "-" } else { "" });
    for (at, digit) in whole.chars().enumerate() {
        text.extend((at > 0 && (whole.len() - at).is_multiple_of(3)).then_some(','));
        text.push(digit);
    }
    text + fraction
}
