//! The host's side of one callback.

use std::ffi::CString;

use hdps_expr::{Fault, FaultKind, Outcome};
use hdps_plugin::abi::{self, Text};
use hdps_xml::Diagnostic;
use hdps_xml::xslt::Datum;

use super::declaring::Declaring;
use super::document::{Document, Entry};
use super::library::Plugin;
use super::running::Running;
use super::solver::Solving;
use super::table::HOST;

/// Which callback it is, with what the plugin may reach from there.
pub(super) enum Stage<'a, 'p> {
    Define(Declaring<'a, 'p>),
    Run(Running<'a, 'p>),
    Save(&'a mut Vec<u8>),
    Restore,
    Solve(&'a mut Solving<'p>),
    Function(&'a mut Option<Datum>),
}

pub(super) struct Call<'a, 'p> {
    pub stage: Stage<'a, 'p>,
    plugin: &'static Plugin,
    document: Option<&'a Document>,
    /// The first failure. After it, nothing that the plugin asks for is done.
    fault: Option<Box<Fault>>,
    /// What the plugin holds pointers into.
    texts: Vec<CString>,
    arrays: Vec<Vec<f64>>,
}

impl<'a, 'p> Call<'a, 'p> {
    /// Runs a callback. Its result comes back even after a failure, since it may have to be freed.
    pub fn make<T>(
        plugin: &'static Plugin,
        document: Option<&'a Document>,
        stage: Stage<'a, 'p>,
        callback: impl FnOnce(&abi::Host, abi::Call) -> T,
    ) -> (T, Outcome<()>) {
        let mut call =
            Self { stage, plugin, document, fault: None, texts: Vec::new(), arrays: Vec::new() };
        let result = callback(&HOST, (&raw mut call).cast());
        // A calculation that was cut short must not pass for a whole one.
        let interrupted = match &call.stage {
            Stage::Run(running) => running.simulation.surroundings().interrupt.check(),
            _ => Ok(()),
        };
        (result, interrupted.and(call.fault.map_or(Ok(()), Err)))
    }

    /// Does what the plugin asks for, unless the call has failed.
    pub fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Option<T> {
        if self.fault.is_some() {
            return None;
        }
        let mut fault = match work(self) {
            Ok(result) => return Some(result),
            Err(fault) => fault,
        };
        let name = &self.plugin.name;
        fault.diagnostic.hint.get_or_insert_with(|| format!("this comes from the plugin `{name}`"));
        self.fault = Some(fault);
        None
    }

    pub fn has_failed(&self) -> bool {
        self.fault.is_some()
            || match &self.stage {
                Stage::Define(declaring) => declaring.draft.is_refused,
                Stage::Run(running) => running.simulation.surroundings().interrupt.is_aborted(),
                Stage::Solve(solving) => (solving.interrupted)(),
                _ => false,
            }
    }

    /// Takes the plugin's own error or warning.
    pub fn tell(
        &mut self,
        element: i32,
        [attribute, message, hint]: [Option<String>; 3],
        is_warning: bool,
    ) -> Outcome<()> {
        let mut said = Diagnostic::new(message.unwrap_or_else(|| "the plugin failed".into()));
        said.span = self.document.and_then(|it| it.span(element, attribute.as_deref())).cloned();
        said.hint =
            hint.or_else(|| Some(format!("this comes from the plugin `{}`", self.plugin.name)));
        match &mut self.stage {
            Stage::Define(declaring) => {
                declaring.report(if is_warning { said.warning() } else { said })
            }
            Stage::Run(running) if is_warning => running.warn(said),
            _ if is_warning => {
                return Err(misuse("it warns outside define, start, handle and end"));
            }
            _ => return Err(Fault::of(FaultKind::Other, said)),
        }
        Ok(())
    }

    pub fn entry(&self, element: i32) -> Outcome<&'a Entry> {
        self.document
            .and_then(|it| it.get(element))
            .ok_or_else(|| misuse("it asks about an element that there is not"))
    }

    pub fn declaring(&mut self) -> Outcome<&mut Declaring<'a, 'p>> {
        match &mut self.stage {
            Stage::Define(declaring) => Ok(declaring),
            _ => Err(misuse("it declares something outside define")),
        }
    }

    pub fn running(&mut self) -> Outcome<&mut Running<'a, 'p>> {
        match &mut self.stage {
            Stage::Run(running) => Ok(running),
            _ => Err(misuse("it uses an instance outside start, handle and end")),
        }
    }

    pub fn solving(&mut self) -> Outcome<&mut Solving<'p>> {
        match &mut self.stage {
            Stage::Solve(solving) => Ok(solving),
            _ => Err(misuse("it gives a solution outside solve")),
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Outcome<()> {
        let Stage::Save(block) = &mut self.stage else {
            return Err(misuse("it writes outside save"));
        };
        block.extend_from_slice(bytes);
        Ok(())
    }

    pub fn answer(&mut self, datum: Datum) -> Outcome<()> {
        let Stage::Function(answer) = &mut self.stage else {
            return Err(misuse("it gives a function's result outside function"));
        };
        **answer = Some(datum);
        Ok(())
    }

    pub fn lend_text(&mut self, text: &str) -> Text {
        self.texts.push_mut(abi::c_text(text)).as_ptr()
    }

    pub fn lend_numbers(&mut self, numbers: Vec<f64>) -> *const f64 {
        self.arrays.push_mut(numbers).as_ptr()
    }
}

/// The fault of a plugin that breaks the interface's rules.
pub(super) fn misuse(what: &str) -> Box<Fault> {
    Fault::new(format!("the plugin has a fault: {what}"))
}
