//! Functions that a plugin adds to stylesheets.

use std::ffi::CStr;

use crate::Result;
use crate::abi::{self, Host, Text};
use crate::call::{Call, Given, ask};

pub trait Functions {
    /// Each name with its number of arguments: `c"twice/1 join/2"`.
    const NAMES: &CStr;
    /// A namespace for them, beside `urn:plugin:NAME`.
    const NAMESPACE: Option<&CStr> = None;

    /// The arguments are converted as by XPath's `string()`. An error refuses the model.
    fn call(name: &str, arguments: &[String]) -> Result<Answer>;
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Answer {
    Text(String),
    Number(f64),
    Truth(bool),
}

impl abi::Plugin {
    #[doc(hidden)]
    pub const fn with_functions<F: Functions>(self) -> Self {
        let function_namespace = match F::NAMESPACE {
            Some(namespace) => namespace.as_ptr(),
            None => std::ptr::null(),
        };
        Self {
            functions: F::NAMES.as_ptr(),
            function_namespace,
            function: Some(function::<F>),
            ..self
        }
    }
}

unsafe extern "C" fn function<F: Functions>(
    host: &Host,
    raw: abi::Call,
    name: Text,
    arguments: *const Text,
    count: usize,
) {
    let call = Call { host, raw };
    let copy = |text: &Text| call.copy(*text).unwrap_or_default();
    // SAFETY: the host passes `count` texts.
    let arguments: Vec<_> = unsafe { abi::items(arguments, count) }.iter().map(copy).collect();
    match call.guard(|| F::call(&copy(&name), &arguments)) {
        Some(Answer::Text(text)) => ask!(call, give_text, Given::new(&*text).text()),
        Some(Answer::Number(number)) => ask!(call, give_number, number),
        Some(Answer::Truth(holds)) => ask!(call, give_truth, holds.into()),
        None => {}
    }
}
