//! Plugins for hdps: the C interface in [`abi`], and a safe kit over it.
//!
//! Implement [`Paradigm`] or [`Solver`], and perhaps [`Functions`], name it in [`export!`], and
//! build the crate as a `cdylib`. A panic becomes an error in the model's run.
//!
//! ```
//! use hdps_plugin::{Declarer, Element, Event, Input, Output, Paradigm, Result, Run};
//!
//! /// `<PEAK:MODEL OF="price"/>` keeps in `peak` the highest price at any `EVAL`.
//! struct Peak(Input, Output);
//!
//! impl Paradigm for Peak {
//!     type State = ();
//!
//!     fn define(model: &mut Declarer) -> Result<Self> {
//!         model.event("EVAL");
//!         let peak = model.output(Element::BODY, Some("peak"), None, None);
//!         Ok(Self(model.input(Element::BODY, "OF", None, None), peak))
//!     }
//!
//!     fn handle(&self, run: &mut Run, _: &mut (), _: Event) -> Result<()> {
//!         let highest = run.number(self.0)?.max(run.number(self.1)?);
//!         run.set_number(self.1, highest)
//!     }
//! }
//!
//! hdps_plugin::export!(paradigm Peak, implements "PEAK");
//! # fn main() {}
//! ```

// This crate is the edge between the host and native code.
#![allow(unsafe_code)]

pub mod abi;
mod call;
mod declarer;
mod error;
mod functions;
mod paradigm;
mod run;
mod solver;

pub use declarer::{Declarer, Element, Event, Input, Output};
pub use error::{Error, Result};
pub use functions::{Answer, Functions};
pub use paradigm::{Paradigm, State};
pub use run::{Run, Value};
pub use solver::{Program, Solution, Solver, Status};

/// Makes the library a plugin. Use it once, in one of these forms:
///
/// ```text
/// export!(paradigm MyParadigm, implements "TYPE");
/// export!(solver MySolver);
/// export!(functions MyFunctions);
/// ```
///
/// The first two may end in `, functions MyFunctions`.
#[macro_export]
macro_rules! export {
    (paradigm $paradigm:ty, implements $name:literal $(, functions $functions:ty)?) => {
        $crate::export!(@ $name, $crate::abi::Plugin::paradigm::<$paradigm>() $(, $functions)?);
    };
    (solver $solver:ty $(, functions $functions:ty)?) => {
        $crate::export!(@ "LP", $crate::abi::Plugin::solver::<$solver>() $(, $functions)?);
    };
    (functions $functions:ty) => {
        $crate::export!(@ "", $crate::abi::Plugin::EMPTY, $functions);
    };
    (@ $name:literal, $plugin:expr $(, $functions:ty)?) => {
        #[allow(unsafe_code)]
        #[unsafe(no_mangle)]
        pub extern "C" fn hdps_plugin_entry() -> &'static $crate::abi::Plugin {
            static PLUGIN: $crate::abi::Plugin = $crate::abi::Plugin {
                implements: concat!("hdps-implements:", $name, "\0").as_ptr().cast(),
                ..$plugin $(.with_functions::<$functions>())?
            };
            &PLUGIN
        }
    };
}
