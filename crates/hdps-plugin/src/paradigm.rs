//! A plugin that runs a type's elements.

use crate::abi::{self, Host, Owned, Shared};
use crate::call::{Call, ask, catch};
use crate::{Declarer, Error, Event, Result, Run};

/// What the plugin makes of one definition. All its instances share it, on any thread.
pub trait Paradigm: Send + Sync + Sized + 'static {
    type State: State;

    /// Whether it reads its type's elements as written, in place of that type's stylesheet.
    const REPLACES_STYLESHEET: bool = false;

    fn define(model: &mut Declarer) -> Result<Self>;

    /// Readies a new or reset instance, whose state is the default, ahead of its `BUILD`.
    fn start(&self, _run: &mut Run, _state: &mut Self::State) -> Result<()> {
        Ok(())
    }

    /// Does the plugin's part of an event, ahead of the modeller's actions.
    fn handle(&self, run: &mut Run, state: &mut Self::State, event: Event) -> Result<()>;

    /// The instance is `removed`, by a drop or a reset, or else the run has reached its end.
    fn end(&self, _run: &mut Run, _state: &mut Self::State, _removed: bool) -> Result<()> {
        Ok(())
    }
}

/// What one instance keeps beside its outputs, its scheduled events and its random stream.
pub trait State: Default + Send + 'static {
    /// A block that was saved under another version is refused.
    const VERSION: u32 = 1;

    fn save(&self) -> Vec<u8>;

    /// The bytes come from a file, so check them.
    fn restore(bytes: &[u8]) -> Result<Self>;
}

impl State for () {
    fn save(&self) -> Vec<u8> {
        Vec::new()
    }

    fn restore(bytes: &[u8]) -> Result<()> {
        if bytes.is_empty() { Ok(()) } else { Err(Error::new("this plugin saves no state")) }
    }
}

impl State for Vec<f64> {
    fn save(&self) -> Vec<u8> {
        self.iter().flat_map(|number| number.to_le_bytes()).collect()
    }

    fn restore(bytes: &[u8]) -> Result<Self> {
        match bytes.as_chunks() {
            (numbers, []) => Ok(numbers.iter().copied().map(f64::from_le_bytes).collect()),
            _ => Err(Error::new("the saved numbers are cut short")),
        }
    }
}

impl abi::Plugin {
    #[doc(hidden)]
    pub const fn paradigm<P: Paradigm>() -> Self {
        Self {
            flags: if P::REPLACES_STYLESHEET { abi::REPLACES_STYLESHEET } else { 0 },
            define: Some(define::<P>),
            free_definition: Some(free::<P>),
            start: Some(start::<P>),
            handle: Some(handle::<P>),
            end: Some(end::<P>),
            save: Some(save::<P>),
            restore: Some(restore::<P>),
            free_state: Some(free::<P::State>),
            state_version: P::State::VERSION,
            ..Self::EMPTY
        }
    }
}

// The host passes back only the pointers that `define`, `start` and `restore` gave without a
// failure, and a state to one callback at a time. Each `unsafe` block below rests on that.

fn boxed<T>(made: Option<T>) -> Owned {
    made.map_or(std::ptr::null_mut(), |it| Box::into_raw(Box::new(it)).cast())
}

unsafe extern "C" fn free<T>(owned: Owned) {
    let owned = unsafe { Box::from_raw(owned.cast::<T>()) };
    // There is no call to report a panic to, and nothing left for it to spoil.
    let _ = catch(|| {
        drop(owned);
        Ok(())
    });
}

unsafe extern "C" fn define<P: Paradigm>(host: &Host, raw: abi::Call) -> Owned {
    let call = Call { host, raw };
    boxed(call.guard(|| P::define(&mut Declarer(call))))
}

unsafe extern "C" fn start<P: Paradigm>(host: &Host, raw: abi::Call, definition: Shared) -> Owned {
    let (call, definition) = (Call { host, raw }, unsafe { &*definition.cast::<P>() });
    boxed(call.guard(|| {
        let mut state = P::State::default();
        definition.start(&mut Run(call), &mut state).map(|()| state)
    }))
}

unsafe extern "C" fn handle<P: Paradigm>(
    host: &Host,
    raw: abi::Call,
    definition: Shared,
    state: Owned,
    event: i32,
) {
    let (definition, state) = unsafe { (&*definition.cast::<P>(), &mut *state.cast()) };
    let call = Call { host, raw };
    call.guard(|| definition.handle(&mut Run(call), state, Event(event)));
}

unsafe extern "C" fn end<P: Paradigm>(
    host: &Host,
    raw: abi::Call,
    definition: Shared,
    state: Owned,
    removed: i32,
) {
    let (definition, state) = unsafe { (&*definition.cast::<P>(), &mut *state.cast()) };
    let call = Call { host, raw };
    call.guard(|| definition.end(&mut Run(call), state, removed != 0));
}

unsafe extern "C" fn save<P: Paradigm>(host: &Host, raw: abi::Call, _: Shared, state: Shared) {
    let (call, state) = (Call { host, raw }, unsafe { &*state.cast::<P::State>() });
    if let Some(bytes) = call.guard(|| Ok(state.save())) {
        ask!(call, write, bytes.as_ptr(), bytes.len());
    }
}

unsafe extern "C" fn restore<P: Paradigm>(
    host: &Host,
    raw: abi::Call,
    _: Shared,
    bytes: *const u8,
    size: usize,
) -> Owned {
    let bytes = unsafe { abi::items(bytes, size) };
    boxed(Call { host, raw }.guard(|| P::State::restore(bytes)))
}
