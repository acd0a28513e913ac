//! Numbers and flags in a state's attributes.

use hdps_expr::{Fault, Outcome, format_number};
use hdps_xml::Element;

pub fn damaged(element: &Element, problem: &str) -> Box<Fault> {
    Fault::shape(format!("the state is damaged: {} {problem}", element.name))
        .hint("resume from an earlier state, or run the model again")
        .or_at(&element.span)
}

/// Writes and reads attributes. A number reads back as the very same number.
pub trait Fields: Sized {
    fn with_number(self, name: &str, number: f64) -> Self;
    fn with_count(self, name: &str, count: u64) -> Self;
    fn with_numbers(self, name: &str, numbers: &[f64]) -> Self;
    /// A flag is left out unless it is set.
    fn flagged(self, name: &str, is_set: bool) -> Self;

    fn field(&self, name: &str) -> Outcome<&str>;
    fn number(&self, name: &str) -> Outcome<f64>;
    fn count(&self, name: &str) -> Outcome<u64>;
    fn numbers(&self, name: &str) -> Outcome<Vec<f64>>;
    fn flag(&self, name: &str) -> bool;
    fn child(&self, name: &str) -> Outcome<&Self>;

    fn number_or(&self, name: &str, default: f64) -> Outcome<f64> {
        if self.field(name).is_ok() { self.number(name) } else { Ok(default) }
    }

    fn count_or(&self, name: &str, default: u64) -> Outcome<u64> {
        if self.field(name).is_ok() { self.count(name) } else { Ok(default) }
    }
}

pub fn exactly(number: f64) -> String {
    if number == 0.0 && number.is_sign_negative() { "-0".into() } else { format_number(number) }
}

impl Fields for Element {
    fn with_number(self, name: &str, number: f64) -> Self {
        self.with(name, exactly(number))
    }

    fn with_count(self, name: &str, count: u64) -> Self {
        self.with(name, count.to_string())
    }

    fn with_numbers(self, name: &str, numbers: &[f64]) -> Self {
        self.with(name, numbers.iter().map(|&it| exactly(it)).collect::<Vec<_>>().join(" "))
    }

    fn flagged(self, name: &str, is_set: bool) -> Self {
        if is_set { self.with(name, "YES") } else { self }
    }

    fn field(&self, name: &str) -> Outcome<&str> {
        self.get(name).ok_or_else(|| damaged(self, &format!("has no {name}")))
    }

    fn number(&self, name: &str) -> Outcome<f64> {
        let number = self.field(name)?.parse().ok().filter(|it: &f64| !it.is_nan());
        number.ok_or_else(|| damaged(self, &format!("has no number in {name}")))
    }

    fn count(&self, name: &str) -> Outcome<u64> {
        self.field(name)?
            .parse()
            .map_err(|_| damaged(self, &format!("has no whole number in {name}")))
    }

    fn numbers(&self, name: &str) -> Outcome<Vec<f64>> {
        let numbers =
            self.field(name)?.split_whitespace().map(str::parse).collect::<Result<_, _>>();
        numbers.map_err(|_| damaged(self, &format!("has no list of numbers in {name}")))
    }

    fn flag(&self, name: &str) -> bool {
        self.get(name) == Some("YES")
    }

    fn child(&self, name: &str) -> Outcome<&Self> {
        self.elements()
            .find(|it| it.name == name)
            .ok_or_else(|| damaged(self, &format!("has no {name}")))
    }
}
