//! One callback: the way back to the host, and the net under a panic.

use std::cell::Cell;
use std::ffi::CString;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::abi::{self, Host, Text};
use crate::{Error, Result};

/// It is valid for `'a`, and its raw pointer keeps it on its thread.
#[derive(Clone, Copy)]
pub(crate) struct Call<'a> {
    pub host: &'a Host,
    pub raw: abi::Call,
}

/// Calls a function of the host.
macro_rules! ask {
    ($call:expr, $function:ident $(, $argument:expr)*) => {
        // SAFETY: a `Call` exists only during its callback, and the arguments outlive the statement.
        unsafe { ($call.host.$function)($call.raw $(, $argument)*) }
    };
}
pub(crate) use ask;

/// A text that may be absent, for the host.
pub(crate) struct Given(Option<CString>);

impl Given {
    pub fn new<'t>(text: impl Into<Option<&'t str>>) -> Self {
        Self(text.into().map(abi::c_text))
    }

    pub fn text(&self) -> Text {
        self.0.as_ref().map_or(std::ptr::null(), |it| it.as_ptr())
    }
}

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
    static PANICKED_AT: Cell<Option<String>> = const { Cell::new(None) };
}

impl Call<'_> {
    /// Runs the plugin's code, and hands its error or its panic to the host.
    pub fn guard<T>(self, work: impl FnOnce() -> Result<T>) -> Option<T> {
        catch(work).map_err(|error| self.tell(&error, false)).ok()
    }

    pub fn tell(self, error: &Error, is_warning: bool) {
        if error.message.is_none() && self.check().is_err() {
            return;
        }
        let message = Given::new(error.message.as_deref().unwrap_or("an earlier call failed"));
        let [attribute, hint] = [&error.attribute, &error.hint].map(|it| Given::new(it.as_deref()));
        let element = error.element.map_or(abi::NONE, |it| it.0);
        match is_warning {
            true => ask!(self, warning, element, attribute.text(), message.text(), hint.text()),
            false => ask!(self, error, element, attribute.text(), message.text(), hint.text()),
        }
    }

    pub fn check(self) -> Result<()> {
        if ask!(self, failed) == 0 { Ok(()) } else { Err(Error::KNOWN) }
    }

    pub fn copy(self, text: Text) -> Option<String> {
        // SAFETY: the text is the host's, and lasts as long as the call.
        unsafe { abi::read_text(text) }
    }
}

pub(crate) fn catch<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    static HOOK: Once = Once::new();
    // A plugin has its own copy of the standard library, so this does not touch the host's hook.
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| match IS_GUARDED.get() {
            true => PANICKED_AT.set(panic.location().map(|it| format!(" at {it}"))),
            false => usual(panic),
        }));
    });
    let outer = IS_GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(outer);
    outcome.unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
        let place = PANICKED_AT.take().unwrap_or_default();
        Err(Error::new(format!("the plugin panicked{place}: {text}")))
    })
}
