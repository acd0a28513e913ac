//! A model's causes and effects, and the answers that follow from them.
//!
//! The graph comes from the compiled program, so it includes what has not happened yet. The run
//! only supplies present values, which decide the signs of products and the like.

mod actions;
mod answers;
mod components;
mod draft;
mod paradigms;
mod reach;
mod sites;
mod structure;
mod terms;

use hdps_xml::{Diagnostic, names};

use crate::{Error, Run};
use draft::Draft;

/// What depends on what. A group's members count as one, and so do an array's.
pub struct Causes {
    pub components: Vec<Component>,
    /// At most one from a component to another, and none to itself.
    pub links: Vec<Link>,
    /// The same, apart by timing and with loops of one.
    edges: Vec<Edge>,
}

#[derive(Clone, Debug)]
pub struct Component {
    /// As in `RECORD`, such as `firms.cash`. No two components have the same.
    pub path: String,
    pub role: Role,
    pub doc: Option<String>,
    pub unit: Option<String>,
    pub is_decision: bool,
    /// Its expression as written; for a state, its rate.
    expression: Option<String>,
    /// Its least and greatest present number.
    extremes: Option<(f64, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Parameter,
    /// A slider or a switch.
    Control,
    /// A value that a pipe brings.
    Input,
    Variable,
    /// What an optimiser chooses.
    Choice,
    State,
    Formula,
    /// What a paradigm works out, such as a query or a statistic.
    Result,
    Table,
    Group,
    Port,
    Event,
    /// A solver, a rule base, or the processes of an instance.
    Engine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    /// Places in [`Causes::components`].
    pub from: usize,
    pub to: usize,
    pub sign: Sign,
}

/// What more of a cause does to its effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Positive,
    Negative,
    /// Positive on one way and negative on another.
    Mixed,
    Unknown,
}

pub struct Answers {
    pub what: String,
    pub affected_by: String,
    pub affects: String,
}

#[derive(Clone, Copy, Debug)]
struct Edge {
    from: usize,
    to: usize,
    sign: Sign,
    timing: Timing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Timing {
    AtOnce,
    /// Through a state's rate.
    Gradual,
    /// Through an action or a delay.
    Later,
}

impl Causes {
    pub fn of(run: &mut Run) -> Self {
        run.running.with_dependent_mut(|model, simulation| {
            let mut draft = Draft::new(model.project(), simulation);
            (0..draft.sites.len()).for_each(|site| draft.declare_components(site));
            for site in 0..draft.sites.len() {
                draft.follow_structure(site);
                draft.follow_routines(site);
                draft.follow_paradigm(site);
            }
            draft.finish()
        })
    }

    /// The place of a component. A path may have indices, or lack its start if only one fits.
    pub fn find(&self, path: &str) -> Result<usize, Error> {
        let paths = || self.components.iter().map(|it| it.path.as_str());
        let plain = without_indices(&path.replace('`', ""));
        let exact = |path: &str| paths().position(|it| names::same(it, path));
        if let Some(found) = exact(path).or_else(|| exact(&plain)) {
            return Ok(found);
        }
        let ending = format!(".{}", names::fold(&plain));
        let fits = paths().enumerate().filter(|it| names::fold(it.1).ends_with(&ending));
        let (message, hint) = match &fits.collect::<Vec<_>>()[..] {
            [only] => return Ok(only.0),
            [] => (format!("there is no component `{path}`"), names::suggest(&plain, paths())),
            several => (
                format!("several components are named `{path}`"),
                names::suggest("", several.iter().map(|it| it.1)),
            ),
        };
        Err(Error::input(Diagnostic::new(message).hint(hint)))
    }
}

fn without_indices(path: &str) -> String {
    path.split('[').map(|part| part.split_once(']').map_or(part, |it| it.1)).collect()
}

impl Sign {
    fn of(range: hdps_tape::Range) -> Self {
        match range.sign() {
            Some(1.0) => Self::Positive,
            Some(_) => Self::Negative,
            None => Self::Unknown,
        }
    }

    pub fn mark(self) -> &'static str {
        match self {
            Self::Positive => "+",
            Self::Negative => "-",
            Self::Mixed => "±",
            Self::Unknown => "?",
        }
    }

    /// The sign of two links in a row.
    pub(crate) fn then(self, next: Self) -> Self {
        match (self, next) {
            (Self::Positive, other) | (other, Self::Positive) => other,
            (Self::Negative, Self::Negative) => Self::Positive,
            _ => self.beside(next),
        }
    }

    /// The sign of two links side by side.
    pub(crate) fn beside(self, other: Self) -> Self {
        match (self, other) {
            (Self::Unknown, _) | (_, Self::Unknown) => Self::Unknown,
            _ if self == other => self,
            _ => Self::Mixed,
        }
    }
}
