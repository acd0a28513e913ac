//! Generous bounds that turn runaway input into a quick, clear refusal.
//!
//! They hold for the whole process, and `--limit NAME=N` changes one.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::{Diagnostic, names};

#[derive(Debug)]
pub struct Limit {
    /// The name that `--limit` takes.
    pub name: &'static str,
    pub default: u64,
    pub meaning: &'static str,
    value: AtomicU64,
}

impl Limit {
    #[inline]
    pub fn get(&self) -> u64 {
        self.value.load(Ordering::Relaxed)
    }

    /// The refusal of `what`, which has passed this limit.
    pub fn exceeded(&self, what: &str) -> Diagnostic {
        Diagnostic::new(format!("{what} exceeds the limit of {}", self.get()))
            .hint(format!("if that is meant, raise the limit with --limit {}=N", self.name))
    }
}

macro_rules! limits {
    ($($item:ident $name:literal $default:literal $meaning:literal,)*) => {
        $(
            #[doc = $meaning]
            pub static $item: Limit = Limit {
                name: $name,
                default: $default,
                meaning: $meaning,
                value: AtomicU64::new($default),
            };
        )*
        static ALL: &[&Limit] = &[$(&$item),*];
    };
}

limits! {
    FILE_SIZE "file-size" 1_000_000_000 "Bytes in one file that is read whole",
    XML_DEPTH "xml-depth" 500 "Elements nested in one another",
    ENTITY_EXPANSION "entity-expansion" 10_000_000 "Bytes that a file's entities expand to",
    INCLUDE_DEPTH "include-depth" 100 "Files that include or load one another, in a chain",
    XSLT_DEPTH "xslt-depth" 3000 "Templates that call one another, in a chain",
    XSLT_SIZE "xslt-size" 500_000_000 "Bytes in a tree or a text that a stylesheet builds",
    EXPRESSION_DEPTH "expression-depth" 2000 "Operations nested in one expression",
    CALL_DEPTH "call-depth" 10_000 "Functions, methods and evaluations under way at once",
    ARRAY_SIZE "array-size" 20_000_000 "Members of one set or array",
    INSTANCES "instances" 20_000_000 "Instances alive at once",
    INSTANCE_DEPTH "instance-depth" 1000 "Instances nested in one another",
    LOOP_TURNS "loop-turns" 100_000_000 "Turns of one loop",
    EVENTS_PER_INSTANT "events-per-instant" 2_000_000 "Events at one instant, on top of 10 for each live instance",
    DERIVED_FACTS "derived-facts" 20_000_000 "Facts that one evaluation of rules derives",
    SOLVER_STEPS "solver-steps" 10_000_000 "Steps that a solver takes to reach one result",
}

pub fn all() -> &'static [&'static Limit] {
    ALL
}

/// Changes a limit for the whole process.
pub fn set(name: &str, value: u64) -> Result<(), Diagnostic> {
    let wanted = names::fold(name).replace('_', "-");
    let limit = ALL.iter().find(|limit| limit.name == wanted).ok_or_else(|| {
        Diagnostic::new(format!("there is no limit `{name}`"))
            .hint(names::suggest(name, ALL.iter().map(|limit| limit.name)))
    })?;
    limit.value.store(value, Ordering::Relaxed);
    Ok(())
}
