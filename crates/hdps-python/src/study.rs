//! Experiments.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use hdps::experiment::{self, Experiment, Options, Task};
use hdps_kernel::Interrupt;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::convert::{self, Column, Diagnostic, exception};
use crate::model::Model;
use crate::waiting::{finish, on_a_thread, wait};

#[pyclass(frozen, module = "hdps._native")]
pub struct Study(experiment::Study);

#[pyclass(frozen, module = "hdps._native")]
pub struct Results(experiment::Results);

#[derive(FromPyObject)]
struct Running {
    jobs: Option<usize>,
    journal: Option<PathBuf>,
    restart: bool,
    shard: Option<(usize, usize)>,
    merge: Vec<PathBuf>,
    /// Takes how many runs are done, and how many there are.
    progress: Option<Py<PyAny>>,
    /// Takes tasks, and yields the bytes of their records: often, even if there are none.
    dispatch: Option<Py<PyAny>>,
}

#[pymethods]
impl Study {
    #[new]
    fn new(py: Python, model: &Model, name: Option<String>, xml: String) -> PyResult<Self> {
        let model = model.0.clone();
        let prepare = move || {
            name.iter()
                .fold(Experiment::from_xml(&xml)?, |it, name| it.based_on(name))
                .prepare(&model)
        };
        finish(py, prepare)?.map(Self).map_err(exception)
    }

    fn files(&self) -> Vec<PathBuf> {
        self.0.files()
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        convert::diagnostics(&self.0.warnings())
    }

    fn run(&self, py: Python, running: Running) -> PyResult<Results> {
        let mut options = running.jobs.into_iter().fold(Options::new(), Options::jobs);
        options = running.journal.into_iter().fold(options, Options::journal);
        options = running.merge.into_iter().fold(options, Options::merge);
        options =
            running.shard.into_iter().fold(options, |it, (number, count)| it.shard(number, count));
        if running.restart {
            options = options.restart();
        }
        let (interrupt, raised) = (options.interrupt(), Arc::new(Mutex::new(None)));
        if let Some(dispatch) = running.dispatch {
            let (interrupt, raised) = (interrupt.clone(), raised.clone());
            options = options.delegate(Arc::new(move |tasks, receive| {
                let sent =
                    Python::attach(|py| delegate(dispatch.bind(py), tasks, receive, &interrupt));
                sent.map_err(|error| _ = raised.lock().map(|mut it| *it = Some(error)))
                    .unwrap_or(false)
            }));
        }
        let latest = Arc::new(Mutex::new(None));
        let (told, study) = (latest.clone(), self.0.clone());
        let options = options.on_progress(move |it| {
            told.lock().map(|mut told| *told = Some((it.done, it.total))).is_ok()
        });
        let attend = || match (latest.lock().ok().and_then(|mut it| it.take()), &running.progress) {
            (latest, Some(progress)) => {
                latest.map_or(Ok(()), |it| progress.call1(py, it).map(drop))
            }
            _ => Ok(()),
        };
        let results =
            wait(py, on_a_thread(move || study.run(&options))?, attend, |_| interrupt.abort())?;
        match raised.lock().ok().and_then(|mut it| it.take()) {
            Some(error) => Err(error),
            None => results.map(Results).map_err(exception),
        }
    }

    /// A worker's part: makes runs on one thread.
    fn work<'py>(
        &self,
        py: Python<'py>,
        tasks: Vec<(usize, Vec<f64>)>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let (study, tasks) =
            (self.0.clone(), tasks.into_iter().map(|(run, trial)| Task { run, trial }));
        let bytes =
            finish(py, move || study.work(&tasks.collect::<Vec<_>>(), &Options::new().jobs(1)))?;
        Ok(PyBytes::new(py, &bytes.map_err(exception)?))
    }
}

fn delegate(
    dispatch: &Bound<PyAny>,
    tasks: &[Task],
    receive: &(dyn Fn(&[u8]) -> bool + Sync),
    interrupt: &Interrupt,
) -> PyResult<bool> {
    let arrivals =
        dispatch.call1((tasks.iter().map(|it| (it.run, it.trial.clone())).collect::<Vec<_>>(),))?;
    for arrival in arrivals.try_iter()? {
        let arrival = arrival?;
        let bytes: &[u8] = arrival.extract()?;
        if !dispatch.py().detach(|| receive(bytes)) || interrupt.is_aborted() {
            return arrivals.call_method0("close").map(|_| false);
        }
    }
    Ok(true)
}

#[pymethods]
impl Results {
    fn table(&self, py: Python, view: &str) -> PyResult<Vec<Column>> {
        convert::columns(py, &py.detach(|| self.0.table(view.parse()?)).map_err(exception)?)
    }

    fn write(&self, py: Python, path: PathBuf, view: Option<&str>) -> PyResult<()> {
        let view = view.map_or(Ok(self.0.study().main_view()), str::parse);
        py.detach(|| self.0.table(view?)?.write(path)).map_err(exception)
    }

    fn count(&self) -> usize {
        self.0.runs()
    }

    fn failures(&self) -> Vec<(usize, String)> {
        self.0.failures().into_iter().map(|it| (it.run, it.reason)).collect()
    }

    fn warnings(&self) -> Vec<Diagnostic> {
        convert::diagnostics(&self.0.warnings())
    }

    /// Raises the first run's error, if every run failed.
    fn check(&self, py: Python) -> PyResult<()> {
        py.detach(|| self.0.total_failure()).map_or(Ok(()), |it| Err(exception(it)))
    }
}
