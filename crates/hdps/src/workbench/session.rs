//! The model that is open, the changes that the user has made, and the run that shows them.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use hdps_kernel::Interrupt;
use hdps_xml::{Diagnostic, names};

use super::files::Files;
use super::locked;
use super::trial::{Motion, Previous, Trial};
use crate::options::Given;
use crate::presentation::Lever;
use crate::{Error, LoadOptions, Message, Model, RunOptions, Scenario, Value};

/// How often the files are looked at.
const GLANCE: Duration = Duration::from_millis(250);
/// A missing file cannot be watched, so a project that does not load is tried again this often.
const RETRY: Duration = Duration::from_secs(3);
const LOG_LINES: usize = 200;

#[derive(Clone, Debug)]
pub struct Change {
    pub path: String,
    pub value: Value,
    /// With a time it is a decision. Without, it holds from the start.
    pub time: Option<f64>,
}

pub struct Session {
    pub files: Files,
    pub load: LoadOptions,
    pub options: RunOptions,
    pub interrupt: Arc<Mutex<Interrupt>>,
    pub log: Arc<Mutex<VecDeque<String>>>,
    /// Counts all that a client may want to see, and counts the loads.
    pub revision: u64,
    pub version: u64,
    /// Why the files, as they are now, do not load.
    pub load_failure: Option<Error>,
    /// Why changes were dropped at the last load.
    pub notices: Vec<Message>,
    /// Those from the start, and then the decisions in the order of time.
    pub changes: Vec<Change>,
    /// The levers before any change, whose ranges stay while they are moved.
    pub levers: Vec<Lever>,
    pub trial: Option<Trial>,
    pub previous: Option<Previous>,
    looked: Instant,
    loaded: Instant,
}

impl Session {
    pub fn new(file: &Path, load: LoadOptions, options: RunOptions) -> Self {
        Self {
            files: Files::new(file),
            load,
            options,
            interrupt: Arc::default(),
            log: Arc::default(),
            revision: 0,
            version: 0,
            load_failure: None,
            notices: Vec::new(),
            changes: Vec::new(),
            levers: Vec::new(),
            trial: None,
            previous: None,
            looked: Instant::now(),
            loaded: Instant::now(),
        }
    }

    pub fn trial(&mut self) -> Result<&mut Trial, Error> {
        Ok(self.trial_and_files()?.0)
    }

    pub fn trial_and_files(&mut self) -> Result<(&mut Trial, &Files), Error> {
        let refusal = || Diagnostic::new("the model does not load").hint("correct its errors");
        Ok((self.trial.as_mut().ok_or_else(|| Error::run(refusal()))?, &self.files))
    }

    pub fn is_moving(&self) -> bool {
        self.trial.as_ref().is_some_and(|it| it.motion.is_some())
    }

    /// Lets the run go on for a turn. Says how long it may then rest.
    pub fn work(&mut self) -> Duration {
        let Some(trial) = self.trial.as_mut().filter(|it| it.motion.is_some()) else {
            return GLANCE;
        };
        let before = (trial.curves.rows, trial.run.time());
        let rest = trial.work();
        self.revision +=
            u64::from(trial.motion.is_none() || before != (trial.curves.rows, trial.run.time()));
        rest
    }

    pub fn follow_files(&mut self) {
        if self.version > 0 && self.looked.elapsed() < GLANCE {
            return;
        }
        let is_mended = self.load_failure.is_some() && self.loaded.elapsed() > RETRY && {
            self.loaded = Instant::now();
            self.try_loading().is_ok()
        };
        if self.version == 0 || is_mended || self.files.has_changed() {
            self.reload();
        }
        self.looked = Instant::now();
    }

    fn load_model(&self) -> Result<Model, Error> {
        Model::load_with(self.files.project(), &self.load)
    }

    /// Says whether the files as they are would load and start.
    pub fn try_loading(&self) -> Result<(), Error> {
        self.start(&self.load_model()?, &[]).map(drop)
    }

    /// Loads the files anew. If they have errors, the last model that loaded stays.
    pub fn reload(&mut self) {
        self.files.note();
        self.load_failure = self.load_model().and_then(|model| self.adopt(&model)).err();
        let messages = self.load_failure.iter().flat_map(Error::messages);
        self.files.watch(messages.filter_map(Message::file));
        self.loaded = Instant::now();
        self.version += 1;
        self.revision += 1;
    }

    /// Takes a model in place of the last, and keeps the changes that still apply to it.
    fn adopt(&mut self, model: &Model) -> Result<(), Error> {
        self.files.watch_only(model.files());
        let plain = self.start(model, &[])?;
        self.levers = plain.0.panel.levers.clone();
        self.notices.clear();
        let mut kept = Vec::new();
        for change in std::mem::take(&mut self.changes) {
            let given = Given::Value(change.path.clone(), change.value.clone());
            match given.resolve(model.program()) {
                Ok(_) => kept.push(change),
                Err(why) => self.note_dropped(&format!("the change of `{}` is", change.path), &why),
            }
        }
        let started = match (!kept.is_empty()).then(|| self.start(model, &kept)) {
            Some(Ok(started)) => started,
            Some(Err(why)) => {
                self.note_dropped("the changes are", &why.messages()[0].0);
                kept.clear();
                plain
            }
            None => plain,
        };
        self.install(started, kept, false);
        self.redraw();
        Ok(())
    }

    fn note_dropped(&mut self, what: &str, why: &Diagnostic) {
        let notice = Diagnostic::new(format!("{what} dropped: {}", why.message));
        self.notices.push(Message(notice.warning()));
    }

    /// A run with these changes, and the lines that it logs.
    fn start(&self, model: &Model, changes: &[Change]) -> Result<Started, Error> {
        let log = Arc::<Mutex<VecDeque<String>>>::default();
        let lines = log.clone();
        let mut options = self.options.clone().on_log(move |line| {
            let mut lines = locked(&lines);
            if lines.len() == LOG_LINES {
                lines.pop_front();
            }
            lines.push_back(line.into());
        });
        for Change { path, value, time } in changes.iter().cloned() {
            options = match time {
                None => options.set(&path, value),
                Some(time) => {
                    let scenario = options.scenario.take().unwrap_or(Scenario::new("workbench"));
                    options.scenario(scenario.set_at(time, &path, value))
                }
            };
        }
        // Making the instances may take for ever too, and Reset must be able to end that.
        options.surroundings.interrupt = Interrupt::default();
        let new = options.surroundings.interrupt.clone();
        let old = std::mem::replace(&mut *locked(&self.interrupt), new.clone());
        let run = model.start(&options);
        *locked(&self.interrupt) = old;
        Ok(Started(Trial::new(run?), new, log))
    }

    fn install(&mut self, started: Started, changes: Vec<Change>, keeps_previous: bool) {
        let Started(trial, interrupt, log) = started;
        let is_worth_keeping = |it: &Trial| match self.previous {
            Some(_) => it.run.is_finished() && !keeps_previous,
            None => it.curves.rows > 0 && !keeps_previous,
        };
        if let Some(old) = self.trial.replace(trial).filter(is_worth_keeping) {
            self.previous = Some(old.into_previous());
        }
        *locked(&self.interrupt) = interrupt;
        (self.log, self.changes) = (log, changes);
    }

    fn redraw(&mut self) {
        if let Some(trial) = &mut self.trial {
            trial.motion = Some(Motion { is_redraw: true, ..Motion::default() });
        }
    }

    /// Stands at the start again, with these changes. If they are refused, all stays as it was.
    pub fn restart(&mut self, changes: Vec<Change>, keeps_previous: bool) -> Result<(), Error> {
        let model = self.trial()?.run.model().clone();
        let started = self.start(&model, &changes)?;
        self.install(started, changes, keeps_previous);
        self.notices.clear();
        Ok(())
    }

    /// Goes back to the start, and forgets the decisions.
    pub fn reset(&mut self) -> Result<(), Error> {
        self.restart(self.changes.iter().filter(|it| it.time.is_none()).cloned().collect(), false)
    }

    /// Runs again with other changes, as far as the run has come.
    fn revise(&mut self, changes: Vec<Change>, keeps_previous: bool) -> Result<(), Error> {
        let trial = self.trial()?;
        let until = match trial.motion {
            Some(motion) if motion.is_redraw => motion.until,
            _ => trial.is_steering().then(|| trial.run.time()),
        };
        let must_run = trial.has_begun || trial.motion.is_some();
        self.restart(changes, keeps_previous)?;
        self.trial()?.motion = must_run.then_some(Motion { until, pace: None, is_redraw: true });
        Ok(())
    }

    pub fn set_from_start(
        &mut self,
        path: &str,
        value: Value,
        keeps_previous: bool,
    ) -> Result<(), Error> {
        let changes = self.with(Change { path: path.into(), value, time: None });
        self.revise(changes, keeps_previous)
    }

    pub fn decide(&mut self, path: &str, value: Value) -> Result<(), Error> {
        let trial = self.trial()?;
        let setting = Given::Value(path.into(), value.clone()).resolve(trial.run.model().program());
        setting.map_err(Error::input)?;
        let decided = trial.decide(path, value.clone());
        if decided.is_err() && !trial.is_over() {
            // A part of it may have been made, and the run must stay one that can be replayed.
            self.revise(self.changes.clone(), true)?;
        }
        let time = decided?;
        self.changes = self.with(Change { path: path.into(), value, time: Some(time) });
        Ok(())
    }

    pub fn undo(&mut self, index: usize) -> Result<(), Error> {
        if index >= self.changes.len() {
            let refusal = Diagnostic::new(format!("there is no change of index {index}"));
            return Err(Error::input(refusal.hint("the state lists the changes, from 0")));
        }
        let mut changes = self.changes.clone();
        changes.remove(index);
        self.revise(changes, false)
    }

    /// The changes with one more. From the start, only the last value of a path counts.
    fn with(&self, change: Change) -> Vec<Change> {
        let mut changes = self.changes.clone();
        changes
            .retain(|it| it.time.or(change.time).is_some() || !names::same(&it.path, &change.path));
        changes.insert(changes.partition_point(|it| it.time <= change.time), change);
        changes
    }
}

struct Started(Trial, Interrupt, Arc<Mutex<VecDeque<String>>>);
