//! Reading a definition, and declaring what the plugin adds to it.

use crate::call::{Call, Given, ask};
use crate::{Error, abi};

/// An element of the definition. Keep it, to point to it in an error during the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Element(pub(crate) i32);

impl Element {
    pub const BODY: Self = Self(abi::BODY);
}

/// An expression of the modeller's, which the host evaluates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Input(pub(crate) i32);

/// A value that the plugin sets, and the model reads, records or pipes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Output(pub(crate) i32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event(pub(crate) i32);

/// A mistake here is reported and refuses the model, but the plugin may go on to find the others.
pub struct Declarer<'a>(pub(crate) Call<'a>);

impl Declarer<'_> {
    /// The body's children are those that the host does not run itself.
    pub fn children(&self, of: Element) -> Vec<Element> {
        let found = |handle| (handle != abi::NONE).then_some(Element(handle));
        let first = found(ask!(self.0, first_child, of.0));
        std::iter::successors(first, |it| found(ask!(self.0, next_sibling, it.0))).collect()
    }

    /// Without its prefix.
    pub fn name(&self, of: Element) -> String {
        self.0.copy(ask!(self.0, name, of.0)).unwrap_or_default()
    }

    pub fn namespace(&self, of: Element) -> String {
        self.0.copy(ask!(self.0, namespace_uri, of.0)).unwrap_or_default()
    }

    pub fn attribute(&self, of: Element, name: &str) -> Option<String> {
        self.0.copy(ask!(self.0, attribute, of.0, Given::new(name).text()))
    }

    /// The text directly inside the element.
    pub fn content(&self, of: Element) -> String {
        self.0.copy(ask!(self.0, content, of.0)).unwrap_or_default()
    }

    pub fn xml(&self, of: Element) -> String {
        self.0.copy(ask!(self.0, xml, of.0)).unwrap_or_default()
    }

    /// Has the host compile an attribute, or else `fallback`. `over` is as in an `OVER` attribute.
    pub fn input(
        &mut self,
        of: Element,
        attribute: &str,
        fallback: Option<&str>,
        over: Option<&str>,
    ) -> Input {
        let [attribute, fallback, over] = [Some(attribute), fallback, over].map(Given::new);
        Input(ask!(self.0, input, of.0, attribute.text(), fallback.text(), over.text()))
    }

    /// Declares the element's `NAME`, or `NAME.field`, or for the body `field` alone. `initial` is
    /// an expression, and the default is 0.
    pub fn output(
        &mut self,
        of: Element,
        field: Option<&str>,
        over: Option<&str>,
        initial: Option<&str>,
    ) -> Output {
        let [field, over, initial] = [field, over, initial].map(Given::new);
        Output(ask!(self.0, output, of.0, field.text(), over.text(), initial.text()))
    }

    /// Declares a formula, which the host keeps current. It is named as an output is.
    pub fn formula(
        &mut self,
        of: Element,
        field: Option<&str>,
        over: Option<&str>,
        expression: &str,
    ) -> Input {
        let [field, over, expression] = [field, over, Some(expression)].map(Given::new);
        Input(ask!(self.0, formula, of.0, field.text(), over.text(), expression.text()))
    }

    /// Takes part in an event, such as `EVAL`, which the model need not declare.
    pub fn event(&mut self, name: &str) -> Event {
        Event(ask!(self.0, event, Given::new(name).text()))
    }

    /// Says that the element schedules events for ever, so that a run with no `STOP` is refused.
    pub fn endless(&mut self, element: Element) {
        ask!(self.0, endless, element.0)
    }

    pub fn refuse(&mut self, error: Error) {
        self.0.tell(&error, false);
    }

    pub fn warn(&mut self, warning: Error) {
        self.0.tell(&warning, true);
    }
}
