//! Waits for another thread without the interpreter lock, and with an ear for Ctrl-C.

use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

const TICK: Duration = Duration::from_millis(50);

pub fn spawn(work: impl FnOnce() + Send + 'static) -> PyResult<()> {
    thread::Builder::new().name("hdps".into()).stack_size(16 << 20).spawn(work)?;
    Ok(())
}

pub fn on_a_thread<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<Receiver<T>> {
    let (sender, receiver) = mpsc::channel();
    spawn(move || drop(sender.send(work())))?;
    Ok(receiver)
}

/// Calls `attend` while it waits and once at the end. If that fails or a signal raises, `end` is
/// told how long ago, until the work has ended or a second exception gives up on it.
pub fn wait<T: Send>(
    py: Python,
    answer: Receiver<T>,
    mut attend: impl FnMut() -> PyResult<()>,
    end: impl Fn(Duration),
) -> PyResult<T> {
    let answer = Mutex::new(answer);
    let next = || {
        py.detach(|| {
            answer.lock().map_or(Err(RecvTimeoutError::Disconnected), |it| it.recv_timeout(TICK))
        })
    };
    let exception = loop {
        match next() {
            Ok(result) => return attend().map(|()| result),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("a fault in hdps itself"));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Err(exception) = py.check_signals().and_then(|()| attend()) {
            break exception;
        }
    };
    let since = Instant::now();
    loop {
        end(since.elapsed());
        if !matches!(next(), Err(RecvTimeoutError::Timeout)) {
            return Err(exception);
        }
        py.check_signals()?;
    }
}

/// For work that cannot be broken off. Only a second Ctrl-C gives up on it.
pub fn finish<T: Send + 'static>(
    py: Python,
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    wait(py, on_a_thread(work)?, || Ok(()), |_| {})
}
