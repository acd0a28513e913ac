//! The state as the API gives it.

use hdps_web::server::Reply;
use serde::Serialize;
use serde_json::{Value as Json, json};

use super::locked;
use super::session::Session;
use super::trial::Trial;
use crate::presentation::{LeverKind, spoken};
use crate::{Error, Value};

const MOST_MESSAGES: usize = 100;
const MOST_READOUTS: usize = 12;
/// A run of one row has no curves, so its values are all that there is to see.
const MOST_READOUTS_OF_ONE_ROW: usize = 200;

pub fn to_json(value: &Value) -> Json {
    match value {
        Value::Empty => Json::Null,
        Value::Number(number) => json!(number),
        Value::Text(text) => json!(text),
        Value::List(items) => items.iter().map(to_json).collect(),
    }
}

pub fn from_json(json: &Json) -> Value {
    match json {
        Json::Bool(flag) => (*flag).into(),
        Json::String(text) => text.as_str().into(),
        Json::Array(items) => Value::List(items.iter().map(from_json).collect()),
        other => other.as_f64().map_or(Value::Empty, Value::Number),
    }
}

pub struct Readout {
    pub path: String,
    pub value: Value,
    label: String,
    doc: Option<String>,
    unit: Option<String>,
    decimals: Option<f64>,
}

#[derive(Serialize)]
struct Control<'a> {
    path: &'a str,
    label: &'a str,
    doc: Option<&'a str>,
    unit: Option<&'a str>,
    value: Json,
    #[serde(flatten)]
    kind: LeverKind,
}

impl Trial {
    /// Those that the model declares, or else the last row's values that are not one of many.
    pub fn readouts(&mut self) -> Vec<Readout> {
        if self.panel.readouts.is_empty() {
            let has_one_row = self.run.plan.stop.is_none_or(|it| it == self.run.plan.start);
            let most = if has_one_row { MOST_READOUTS_OF_ONE_ROW } else { MOST_READOUTS };
            let recorded = self.curves.headlines().take(most).map(|it| Readout {
                path: it.column.name.clone(),
                value: it.last.clone(),
                label: spoken(&it.column.name),
                doc: it.column.doc.clone(),
                unit: it.column.unit.clone(),
                decimals: None,
            });
            return recorded.collect();
        }
        let declared = self.panel.readouts.iter().map(|(gauge, decimals)| Readout {
            path: gauge.path.clone(),
            value: self.run.running.with_dependent_mut(|_, it| gauge.read(it)),
            label: gauge.label.clone(),
            doc: gauge.doc.clone(),
            unit: gauge.unit.clone(),
            decimals: *decimals,
        });
        declared.collect()
    }

    fn status(&self) -> &'static str {
        match self {
            _ if self.failure.is_some() => "failed",
            _ if self.run.is_finished() => "finished",
            _ if self.motion.is_some() => "running",
            _ if self.has_begun => "paused",
            _ => "ready",
        }
    }
}

impl Session {
    pub fn state(&mut self) -> Reply {
        let run = self.run_state();
        let trial = self.trial.as_ref();
        let model = trial.map(|it| it.run.model());
        let failures = self.load_failure.iter().chain(trial.and_then(|it| it.failure.as_ref()));
        let mut messages: Vec<_> = failures.flat_map(Error::messages).cloned().collect();
        messages.extend(self.notices.iter().cloned());
        if let Some(trial) = trial.filter(|_| self.load_failure.is_none()) {
            messages.extend([trial.run.model().warnings(), trial.run.warnings()].concat());
        }
        let messages = messages.iter().take(MOST_MESSAGES).map(|it| self.files.describe(&it.0));
        let changes = self.changes.iter();
        let changes = changes
            .map(|it| json!({ "path": it.path, "value": to_json(&it.value), "time": it.time }));
        Reply::json(&json!({
            "revision": self.revision,
            "version": self.version,
            "name": model.map_or_else(|| self.files.name(self.files.project()), |it| it.name().into()),
            "doc": model.and_then(crate::presentation::description),
            "files": self.files.paths().map(|it| self.files.name(it)).collect::<Vec<_>>(),
            "status": trial.map_or("broken", Trial::status),
            "stale": trial.is_some() && self.load_failure.is_some(),
            "run": run,
            "changes": changes.collect::<Vec<_>>(),
            "messages": messages.collect::<Vec<_>>(),
            "log": *locked(&self.log),
        }))
    }

    fn run_state(&mut self) -> Option<Json> {
        let trial = self.trial.as_mut()?;
        let before = self.previous.as_ref().map_or(&[][..], |it| &it.readouts);
        let readouts = trial.readouts().into_iter().map(|it| {
            let previous =
                before.iter().find(|(path, _)| *path == it.path).map(|it| to_json(&it.1));
            json!({
                "path": it.path, "label": it.label, "doc": it.doc, "unit": it.unit,
                "value": to_json(&it.value), "decimals": it.decimals, "previous": previous,
            })
        });
        let readouts: Vec<_> = readouts.collect();
        // Once the run is over a lever acts from the start, so it shows its value there.
        let at_start = trial.is_over() || trial.motion.is_some_and(|it| it.is_redraw);
        let controls = trial.panel.levers.iter().zip(&trial.first_values).map(|(lever, first)| {
            let gauge = &lever.gauge;
            let plain =
                self.levers.iter().find(|it| it.gauge.path == gauge.path && !it.is_declared);
            let now = trial.run.running.with_dependent_mut(|_, it| gauge.read(it));
            Control {
                path: &gauge.path,
                label: &gauge.label,
                doc: gauge.doc.as_deref(),
                unit: gauge.unit.as_deref(),
                value: to_json(if at_start || now == Value::Empty { first } else { &now }),
                kind: plain.filter(|it| it.kind.reaches(first.as_number())).unwrap_or(lever).kind,
            }
        });
        let controls: Vec<_> = controls.collect();
        let plan = &trial.run.plan;
        Some(json!({
            "time": trial.run.time(),
            "start": plan.start,
            "stop": plan.stop,
            "unit": trial.run.model().project().run.as_ref().and_then(|it| it.get("UNIT")),
            "seed": plan.seed,
            "rows": trial.curves.rows,
            "steering": trial.is_steering(),
            "has_previous": self.previous.is_some(),
            "controls": controls,
            "readouts": readouts,
        }))
    }
}
