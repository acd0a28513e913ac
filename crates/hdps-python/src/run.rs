//! A run cannot leave its thread, so each has a thread of its own, to which calls are sent.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use hdps::{Error, RunOptions, Scenario};
use hdps_kernel::Interrupt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::{self, Column, Diagnostic, exception};
use crate::model::Model;
use crate::waiting::{spawn, wait};

/// How long a run may take to end its instant after Ctrl-C, before it is broken off for good.
const GRACE: Duration = Duration::from_secs(1);

type Call = Box<dyn FnOnce(&mut hdps::Run) + Send>;

#[pyclass(frozen, module = "hdps._native")]
pub struct Run {
    /// Dropping the sender ends the thread.
    calls: Mutex<Option<Sender<Call>>>,
    interrupt: Interrupt,
    lines: Arc<Mutex<Vec<String>>>,
}

#[derive(FromPyObject)]
struct Changes<'py> {
    settings: Vec<(String, Bound<'py, PyAny>)>,
    /// A name or a file.
    scenario: Option<String>,
    /// Each with its time.
    decisions: Vec<(f64, String, Bound<'py, PyAny>)>,
    record: Option<String>,
    stop: Option<f64>,
    save_every: Option<f64>,
    seed: Option<u64>,
    replication: Option<u64>,
}

impl Changes<'_> {
    fn options(&self) -> PyResult<RunOptions> {
        let mut scenario =
            self.scenario.as_deref().map_or_else(|| Scenario::new("given"), Scenario::named);
        for (time, path, value) in &self.decisions {
            scenario = scenario.set_at(*time, path, convert::value(value)?);
        }
        let mut options = RunOptions::new().scenario(scenario);
        for (path, value) in &self.settings {
            options = options.set(path, convert::value(value)?);
        }
        options = self.record.as_deref().into_iter().fold(options, RunOptions::record);
        options = self.stop.into_iter().fold(options, RunOptions::stop);
        options = self.save_every.into_iter().fold(options, RunOptions::save_every);
        options = self.seed.into_iter().fold(options, RunOptions::seed);
        Ok(self.replication.into_iter().fold(options, RunOptions::replication))
    }
}

#[pymethods]
impl Run {
    /// Starts a model, or resumes a state with that model or with the one that the state names.
    #[new]
    fn new(
        py: Python,
        model: Option<&Model>,
        state: Option<PathBuf>,
        changes: Changes,
    ) -> PyResult<Self> {
        let lines = Arc::new(Mutex::new(Vec::new()));
        let logged = lines.clone();
        let options = changes
            .options()?
            .on_log(move |line| _ = logged.lock().map(|mut it| it.push(line.to_string())));
        let (calls, inbox) = mpsc::channel::<Call>();
        let run = Self { calls: Mutex::new(Some(calls)), interrupt: options.interrupt(), lines };
        let (model, (started, answer)) = (model.map(|it| it.0.clone()), mpsc::channel());
        spawn(move || {
            let run = match (model, state) {
                (Some(model), Some(state)) => model.resume(state, &options),
                (Some(model), None) => model.start(&options),
                (None, state) => hdps::Run::resume(state.unwrap_or_default(), &options),
            };
            let _ = started.send(run.as_ref().map(drop).map_err(Error::clone));
            if let Ok(mut run) = run {
                inbox.into_iter().for_each(|call| call(&mut run));
            }
        })?;
        run.wait(py, answer).map(|()| run)
    }

    /// The time, and whether the run is over.
    fn status(&self, py: Python) -> PyResult<(f64, bool)> {
        self.call(py, |run| Ok((run.time(), run.is_finished())))
    }

    fn warnings(&self, py: Python) -> PyResult<Vec<Diagnostic>> {
        self.call(py, |run| Ok(convert::diagnostics(&run.warnings())))
    }

    fn get(&self, py: Python, path: String) -> PyResult<Py<PyAny>> {
        convert::object(py, &self.call(py, move |run| run.get(&path))?)
    }

    fn set(&self, py: Python, path: String, value: &Bound<PyAny>) -> PyResult<()> {
        let value = convert::value(value)?;
        self.call(py, move |run| run.set(&path, value))
    }

    fn step(&self, py: Python) -> PyResult<bool> {
        self.call(py, hdps::Run::step)
    }

    fn run_until(&self, py: Python, time: f64) -> PyResult<()> {
        // A pause that came too late for an earlier call is still waiting.
        while !self.call(py, move |run| run.run_until_paused(time))? {}
        Ok(())
    }

    fn take_rows(&self, py: Python) -> PyResult<Vec<Column>> {
        convert::columns(py, &self.call(py, |run| Ok(run.take_rows()))?)
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.call(py, move |run| run.save(path))
    }

    fn close(&self) {
        let _ = self.calls.lock().map(|mut it| it.take());
    }
}

impl Run {
    fn call<T: Send + 'static>(
        &self,
        py: Python,
        call: impl FnOnce(&mut hdps::Run) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let (sender, answer) = mpsc::channel();
        let call: Call = Box::new(move |run| drop(sender.send(call(run))));
        let sent = self.calls.lock().ok().and_then(|it| it.as_ref()?.send(call).ok());
        sent.ok_or_else(|| PyValueError::new_err("the run is closed"))?;
        self.wait(py, answer)
    }

    fn wait<T: Send>(&self, py: Python, answer: Receiver<Result<T, Error>>) -> PyResult<T> {
        let log = || {
            let lines =
                self.lines.lock().map(|mut it| std::mem::take(&mut *it)).unwrap_or_default();
            if !lines.is_empty() {
                py.import("hdps._errors")?.call_method1("log", (lines,))?;
            }
            Ok(())
        };
        let end =
            |waited| if waited < GRACE { self.interrupt.pause() } else { self.interrupt.abort() };
        wait(py, answer, log, end)?.map_err(exception)
    }
}
