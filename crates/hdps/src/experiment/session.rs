//! Gets a study's runs done: from a journal, on this machine's cores, or by a delegate.

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hdps_experiment::parallel;
use hdps_kernel::{Interrupt, Surroundings};
use hdps_xml::Diagnostic;

use super::journal::Journal;
use super::perform::{Task, stopped};
use super::record::Record;
use super::{Results, Study};
use crate::{Column, Error};

/// Has tasks done elsewhere, and hands the bytes of [`Study::work`] to its second argument as they
/// come. Both say whether to go on.
type Delegate = dyn Fn(&[Task], &(dyn Fn(&[u8]) -> bool + Sync)) -> bool + Send + Sync;

/// How a study is run. Nothing here changes the result of a run.
#[derive(Clone)]
pub struct Options {
    pub(super) jobs: usize,
    journal: Option<PathBuf>,
    restart: bool,
    part: Part,
    merged: Vec<PathBuf>,
    progress: Option<Arc<dyn Fn(Progress) -> bool + Send + Sync>>,
    delegate: Option<Arc<Delegate>>,
    pub(crate) surroundings: Surroundings,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    All,
    Shard(usize, usize),
    Only(usize),
}

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// How many runs have ended, those from a journal among them.
    pub done: usize,
    /// How many came from a journal.
    pub resumed: usize,
    /// A calibration does not know how many it needs.
    pub total: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// Makes every run, on all cores, with no journal.
    pub fn new() -> Self {
        Self {
            jobs: parallel::default_jobs(),
            journal: None,
            restart: false,
            part: Part::All,
            merged: Vec::new(),
            progress: None,
            delegate: None,
            surroundings: Surroundings::default(),
        }
    }

    pub fn jobs(self, threads: usize) -> Self {
        Self { jobs: threads, ..self }
    }

    /// Adds each run to this file as it ends, and does not repeat those that it holds.
    pub fn journal(self, path: impl Into<PathBuf>) -> Self {
        Self { journal: Some(path.into()), ..self }
    }

    /// Discards what the journal holds.
    pub fn restart(self) -> Self {
        Self { restart: true, ..self }
    }

    /// Makes only the `number`th, from 1, of `count` consecutive shares of the runs.
    pub fn shard(self, number: usize, count: usize) -> Self {
        Self { part: Part::Shard(number, count), ..self }
    }

    /// Makes only the run of this number, from 1.
    pub fn only(self, run: usize) -> Self {
        Self { part: Part::Only(run), ..self }
    }

    /// Makes no run, and takes them all from this journal and others that are given.
    pub fn merge(mut self, journal: impl Into<PathBuf>) -> Self {
        self.merged.push(journal.into());
        self
    }

    /// Is told of each run that ends, and says whether to go on.
    pub fn on_progress(self, tell: impl Fn(Progress) -> bool + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(tell)), ..self }
    }

    #[doc(hidden)]
    pub fn delegate(self, delegate: Arc<Delegate>) -> Self {
        Self { delegate: Some(delegate), ..self }
    }

    #[doc(hidden)]
    pub fn interrupt(&self) -> Interrupt {
        self.surroundings.interrupt.clone()
    }

    fn range(&self, study: &Study) -> Result<Range<usize>, Diagnostic> {
        let runs = study.runs();
        match self.part {
            Part::All if self.merged.is_empty() => Ok(0..runs),
            _ if study.0.calibration.is_some() => Err(Diagnostic::new(
                "a calibration cannot be split, since each step needs the last",
            )
            .hint("run it whole; it uses all cores")),
            Part::All => Ok(0..runs),
            Part::Shard(number, count) if (1..=count).contains(&number) => {
                let edge = |number: usize| {
                    (runs as u128 * number as u128).div_ceil(count as u128) as usize
                };
                Ok(edge(number - 1)..edge(number))
            }
            Part::Shard(number, count) => {
                Err(Diagnostic::new(format!("there is no shard {number} of {count}"))
                    .hint("shards count from 1, as in 1/4 to 4/4"))
            }
            Part::Only(run) if (1..=runs).contains(&run) => Ok(run - 1..run),
            Part::Only(run) => Err(Diagnostic::new(format!("there is no run {run}"))
                .hint(format!("this experiment has the runs 1 to {runs}"))),
        }
    }
}

impl Study {
    /// Makes the runs. One that fails is part of the results, and does not stop the others.
    pub fn run(&self, options: &Options) -> Result<Results, Error> {
        let range = options.range(self).map_err(Error::input)?;
        let total = self.0.calibration.is_none().then_some(range.len());
        let session = Session::open(self, options, total).map_err(Error::input)?;
        if let Some(calibration) = &self.0.calibration {
            return calibration.run(&session);
        }
        let tasks: Vec<_> = range.clone().map(|run| Task { run, trial: Vec::new() }).collect();
        Ok(Results::new(self, range, session.complete(&tasks)?, None))
    }
}

pub struct Session<'a> {
    pub study: &'a Study,
    pub options: &'a Options,
    state: Mutex<State>,
}

struct State {
    journal: Option<Journal>,
    records: HashMap<u64, Arc<Record>>,
    /// The columns of the latest record, for the next to share.
    columns: Arc<[Column]>,
    progress: Progress,
}

impl State {
    fn keep(&mut self, key: u64, mut record: Record) {
        if record.columns == self.columns {
            record.columns = self.columns.clone();
        } else if record.failure.is_none() {
            self.columns = record.columns.clone();
        }
        self.records.insert(key, Arc::new(record));
    }
}

impl<'a> Session<'a> {
    fn open(
        study: &'a Study,
        options: &'a Options,
        total: Option<usize>,
    ) -> Result<Self, Diagnostic> {
        let progress = Progress { done: 0, resumed: 0, total };
        let mut state =
            State { journal: None, records: HashMap::new(), columns: Arc::default(), progress };
        if options.journal.is_some() || !options.merged.is_empty() {
            let fingerprint = study.fingerprint();
            for path in &options.merged {
                Journal::read(path, fingerprint)?
                    .into_iter()
                    .for_each(|(key, it)| state.keep(key, it));
            }
            if let Some(path) = &options.journal {
                let (journal, entries) = Journal::open(path, fingerprint, options.restart)?;
                entries.into_iter().for_each(|(key, it)| state.keep(key, it));
                state.journal = Some(journal);
            }
        }
        state.progress.resumed = state.records.len();
        state.progress.done = state.records.len();
        Ok(Self { study, options, state: Mutex::new(state) })
    }

    /// The record of each task. Only those that are not known yet are run.
    pub fn complete(&self, tasks: &[Task]) -> Result<Vec<Arc<Record>>, Error> {
        let mut state = self.state();
        let missing: Vec<_> =
            tasks.iter().filter(|it| !state.records.contains_key(&it.key())).cloned().collect();
        if state.progress.total.is_some() {
            let known = tasks.len() - missing.len();
            (state.progress.done, state.progress.resumed) = (known, known);
        }
        let progress = state.progress;
        drop(state);
        if let Some(first) = missing.first().filter(|_| !self.options.merged.is_empty()) {
            let (count, all, first) = (missing.len(), tasks.len(), first.run + 1);
            return Err(Error::input(
                Diagnostic::new(format!(
                    "the shards lack {count} of the {all} runs, the first being run {first}"
                ))
                .hint("name every shard, and finish any that was interrupted"),
            ));
        }
        self.tell(progress)?;
        match &self.options.delegate {
            Some(delegate) if !missing.is_empty() => self.send(&missing, &**delegate)?,
            _ => drop(parallel::try_map(missing.len(), self.options.jobs, |at| {
                self.file(
                    missing[at].key(),
                    self.study.perform(&missing[at], &self.options.surroundings)?,
                )
            })?),
        }
        let state = self.state();
        let records = tasks.iter().map(|it| state.records.get(&it.key()).cloned());
        records
            .collect::<Option<_>>()
            .ok_or_else(|| Error::run(Diagnostic::new("the workers left some runs undone")))
    }

    fn send(&self, tasks: &[Task], delegate: &Delegate) -> Result<(), Error> {
        let failure = Mutex::new(None);
        let receive = |mut bytes: &[u8]| {
            let filed = std::iter::from_fn(|| Record::decode(&mut bytes))
                .try_for_each(|(key, it)| self.file(key, it));
            filed.map_err(|error| _ = failure.lock().map(|mut it| *it = Some(error))).is_ok()
        };
        let is_done = delegate(tasks, &receive);
        match failure.into_inner().unwrap_or_else(PoisonError::into_inner) {
            Some(error) => Err(error),
            None if is_done => Ok(()),
            None => Err(stopped()),
        }
    }

    fn file(&self, key: u64, record: Record) -> Result<(), Error> {
        let bytes = self.options.journal.as_ref().map(|_| record.encode(key));
        let mut state = self.state();
        if let Some((journal, bytes)) = state.journal.as_mut().zip(bytes) {
            journal.append(&bytes).map_err(Error::run)?;
        }
        state.keep(key, record);
        state.progress.done += 1;
        // The lock is held, so that progress is told in order.
        self.tell(state.progress)
    }

    fn tell(&self, progress: Progress) -> Result<(), Error> {
        if self.options.progress.as_ref().is_none_or(|tell| tell(progress)) {
            Ok(())
        } else {
            Err(stopped())
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
