//! What an instance can do while it runs.

use crate::call::{Call, Given, ask};
use crate::{Error, Event, Input, Output, Result, abi};

/// An input, which is evaluated each time that it is read, or an output.
#[derive(Clone, Copy, Debug)]
pub struct Value(i32);

impl From<Input> for Value {
    fn from(input: Input) -> Self {
        Self(input.0)
    }
}

impl From<Output> for Value {
    fn from(output: Output) -> Self {
        Self(output.0)
    }
}

/// One instance, at one time. Once a method has failed, the run ends whatever the plugin does.
pub struct Run<'a>(pub(crate) Call<'a>);

impl Run<'_> {
    pub fn now(&self) -> f64 {
        ask!(self.0, now)
    }

    pub fn number(&mut self, value: impl Into<Value>) -> Result<f64> {
        let Value(value) = value.into();
        let number = ask!(self.0, number, value);
        self.check().map(|()| number)
    }

    /// All members of an array, with the last index changing fastest.
    pub fn numbers(&mut self, value: impl Into<Value>) -> Result<Vec<f64>> {
        let (Value(value), mut count) = (value.into(), 0);
        let first = ask!(self.0, numbers, value, &mut count);
        // SAFETY: the host keeps that many numbers there until the callback returns.
        self.check().map(|()| unsafe { abi::items(first, count) }.to_vec())
    }

    pub fn text(&mut self, value: impl Into<Value>) -> Result<String> {
        let Value(value) = value.into();
        let text = self.0.copy(ask!(self.0, text, value));
        self.check().map(|()| text.unwrap_or_default())
    }

    pub fn set_number(&mut self, output: Output, number: f64) -> Result<()> {
        ask!(self.0, set_number, output.0, number);
        self.check()
    }

    pub fn set_numbers(&mut self, output: Output, numbers: &[f64]) -> Result<()> {
        ask!(self.0, set_numbers, output.0, numbers.as_ptr(), numbers.len());
        self.check()
    }

    pub fn set_text(&mut self, output: Output, text: &str) -> Result<()> {
        ask!(self.0, set_text, output.0, Given::new(text).text());
        self.check()
    }

    pub fn schedule(&mut self, event: Event, delay: f64) -> Result<()> {
        ask!(self.0, schedule, event.0, delay);
        self.check()
    }

    pub fn cancel(&mut self, event: Event) -> Result<()> {
        ask!(self.0, cancel, event.0);
        self.check()
    }

    /// From 0 up to 1, out of the instance's own stream, which is seeded and saved.
    pub fn random(&mut self) -> f64 {
        ask!(self.0, random)
    }

    pub fn warn(&mut self, warning: Error) {
        self.0.tell(&warning, true);
    }

    /// Fails if the user has stopped the run. Call it now and then in a long calculation.
    pub fn check(&self) -> Result<()> {
        self.0.check()
    }
}
