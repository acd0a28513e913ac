//! The built-in implementations, a module each.

pub mod dataio;
mod des;
mod montecarlo;
mod ode;
pub mod opt;
pub mod plugin;
mod rules;
pub mod ui;

use hdps_kernel::compile::Declarer;
use hdps_kernel::{Implementation, Paradigm, Plain};
use hdps_model::{Definition, ImplementationChoice};
use hdps_xml::{Diagnostic, ElementSpec};

type Declare = fn(&mut Declarer) -> Box<dyn Implementation>;

/// Each built-in implementation by the name of its type, with the elements that it reads.
pub static BUILT_IN: &[(&str, &[ElementSpec], Declare)] = &[
    ("GENERIC", &[], plain),
    ("CALCULATION", &[], plain),
    ("DATAIO", dataio::VOCABULARY, dataio::declare),
    ("DES", des::VOCABULARY, des::declare),
    ("MONTECARLO", montecarlo::VOCABULARY, montecarlo::declare),
    ("ODE", ode::VOCABULARY, ode::declare),
    ("LP", opt::VOCABULARY, opt::declare_lp),
    ("NLP", opt::VOCABULARY, opt::declare_nlp),
    ("FORWARD", rules::VOCABULARY, rules::declare_forward),
    ("BACKWARD", rules::VOCABULARY, rules::declare_backward),
    ("UI", ui::VOCABULARY, ui::declare),
];

fn plain(_: &mut Declarer) -> Box<dyn Implementation> {
    Box::new(Plain)
}

/// The paradigm that runs a definition.
pub fn paradigm_of(definition: &Definition) -> Result<Paradigm, Diagnostic> {
    match &definition.implementation {
        ImplementationChoice::BuiltIn(name) => built_in(name),
        ImplementationChoice::Plugin { library, base, .. } => {
            plugin::paradigm_of(definition, library, base)
        }
    }
}

fn built_in(name: &str) -> Result<Paradigm, Diagnostic> {
    match BUILT_IN.iter().find(|it| it.0 == name) {
        Some(&(_, vocabulary, declare)) => Ok(Paradigm { vocabulary, declare: Box::new(declare) }),
        None => Err(Diagnostic::new(format!("there is no built-in implementation of {name}"))
            .hint("name a plugin in IMPLEMENTATION, or let the type extend one that is built in")),
    }
}
