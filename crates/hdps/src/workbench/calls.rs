//! Each call of the API. `docs/api.md` describes them.

use std::collections::HashMap;
use std::str::FromStr;
use std::time::{Duration, Instant};

use hdps_expr::instant;
use hdps_web::server::{Call, Reply};
use hdps_xml::{Diagnostic, names};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::inspection;
use super::session::Session;
use super::state::{from_json, to_json};
use super::trial::Motion;
use crate::explain::Causes;
use crate::presentation::diagrams::{DiagramKind, Scope, diagram};
use crate::presentation::{View, run_report};
use crate::{Error, ErrorKind};

/// A run that is over within this time is over in the reply to the call that began it.
const GRACE: Duration = Duration::from_millis(100);

const READINGS: [(&str, &[&str]); 11] = [
    ("state", &[]),
    ("charts", &["points", "from", "to", "of"]),
    ("value", &["path"]),
    ("tree", &["path", "offset", "limit"]),
    ("instance", &["path"]),
    ("diagram", &["kind", "format", "focus", "all"]),
    ("components", &[]),
    ("explain", &["name"]),
    ("source", &["file"]),
    ("forms", &[]),
    ("report", &[]),
];
const CHANGES: [&str; 8] = ["play", "pause", "step", "reset", "set", "undo", "scenario", "edit"];

pub enum Answer {
    Now(Reply),
    /// The state, once the run stands still or at this deadline.
    State(Option<Instant>),
}

#[derive(Deserialize)]
#[serde(tag = "call", rename_all = "lowercase", deny_unknown_fields)]
enum Command {
    Play { until: Option<f64>, seconds: Option<f64> },
    Pause {},
    Step { to: Option<Stride> },
    Reset {},
    Set { path: String, value: Json, when: Option<When>, keep_previous: Option<bool> },
    Undo { index: usize },
    Scenario { name: String },
    Edit(super::forms::Edit),
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Stride {
    Row,
    Event,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum When {
    Start,
    Now,
}

pub fn refusal(message: impl Into<String>, hint: impl Into<String>) -> Error {
    Error::input(Diagnostic::new(message).hint(hint))
}

/// The parameters of a reading.
struct Query(HashMap<String, String>);

impl Query {
    fn text(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    fn required(&self, name: &str) -> Result<&str, Error> {
        self.text(name)
            .ok_or_else(|| refusal(format!("`{name}` is missing"), format!("add ?{name}=...")))
    }

    fn number<T: FromStr>(&self, name: &str, default: T) -> Result<T, Error> {
        let parsed = self.text(name).map_or(Ok(default), str::parse);
        parsed
            .map_err(|_| refusal(format!("`{name}` is not a number that it can be"), "correct it"))
    }

    /// One of some keywords, of which the first is the default.
    fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<T, Error> {
        let given = self.text(name).unwrap_or(choices[0].0);
        choices.iter().find(|it| it.0 == given).map(|it| it.1).ok_or_else(|| {
            let hint = names::suggest(given, choices.iter().map(|it| it.0));
            refusal(format!("`{name}` cannot be `{given}`"), hint)
        })
    }
}

impl Session {
    pub fn answer(&mut self, call: &Call) -> Result<Answer, Reply> {
        let name = call.name.as_str();
        let reading = READINGS.iter().find(|it| it.0 == name);
        let answer = match (call.is_change, reading, CHANGES.contains(&name)) {
            (false, Some((_, known)), _) => {
                let query = Query(call.arguments()?);
                match query.0.keys().find(|it| !known.contains(&it.as_str())) {
                    Some(odd) => Err(refusal(
                        format!("{name} takes no `{odd}`"),
                        names::suggest(odd, known.iter().copied()),
                    )),
                    None => self.read(name, &query).map(Answer::Now),
                }
            }
            (true, _, true) => {
                let (mut call, now) = (call.clone(), Instant::now());
                let waits = call.take("wait")?.unwrap_or(false);
                self.revision += 1;
                let reply = self.obey(call.tagged("call")?);
                reply.map(|it| {
                    it.map_or(Answer::State((!waits).then_some(now + GRACE)), Answer::Now)
                })
            }
            (true, Some(_), _) => {
                return Err(Reply::refusal(405, "this call only reads", "use GET"));
            }
            (false, _, true) => {
                return Err(Reply::refusal(405, "this call makes a change", "use POST"));
            }
            _ => {
                let hint = names::suggest(name, READINGS.iter().map(|it| it.0).chain(CHANGES));
                return Err(Reply::refusal(404, &format!("there is no call `{name}`"), &hint));
            }
        };
        answer.map_err(|error| {
            let messages: Vec<_> =
                error.messages().iter().map(|it| self.files.describe(&it.0)).collect();
            Reply::failure(if error.kind() == ErrorKind::Input { 400 } else { 409 }, &messages)
        })
    }

    fn read(&mut self, name: &str, query: &Query) -> Result<Reply, Error> {
        let path = query.text("path").unwrap_or("");
        let json = match name {
            "state" => return Ok(self.state()),
            "source" => self.source(query.text("file"))?,
            "forms" => self.forms()?,
            "charts" => self.charts(query)?,
            "value" => {
                json!({ "value": to_json(&self.trial()?.run.get(query.required("path")?)?) })
            }
            "tree" => {
                let (offset, limit) = (query.number("offset", 0)?, query.number("limit", 100)?);
                self.trial()?
                    .run
                    .running
                    .with_dependent(|_, it| inspection::tree(it, path, offset, limit))?
            }
            "instance" => {
                let (trial, files) = self.trial_and_files()?;
                trial
                    .run
                    .running
                    .with_dependent_mut(|_, it| inspection::instance(it, path, files))?
            }
            "diagram" => return self.diagram(query),
            "components" => {
                let all = Causes::of(&mut self.trial()?.run).components.into_iter();
                let all = all.map(|it| json!({ "name": it.path, "decision": it.is_decision }));
                json!({ "components": all.collect::<Json>() })
            }
            "explain" => {
                let causes = Causes::of(&mut self.trial()?.run);
                let at = causes.find(query.required("name")?)?;
                let (name, it) = (&causes.components[at].path, causes.answers(at));
                json!({ "name": name, "what": it.what, "affected_by": it.affected_by, "affects": it.affects })
            }
            _ => {
                let it = self.trial()?;
                let report = run_report(
                    &mut it.run,
                    &it.panel,
                    &it.curves,
                    it.parameters.clone(),
                    it.failure.as_ref(),
                );
                return Ok(Reply::file("text/html", report.to_html()));
            }
        };
        Ok(Reply::json(&json))
    }

    fn source(&self, name: Option<&str>) -> Result<Json, Error> {
        let path =
            self.files.paths().find(|it| name.is_none_or(|name| self.files.name(it) == name));
        let path = path.ok_or_else(|| {
            refusal("the project reads no such file", "the state lists its files")
        })?;
        let source = hdps_xml::read_file(path).and_then(|bytes| hdps_xml::decode(path, &bytes));
        Ok(json!({ "file": self.files.name(path), "text": source.map_err(Error::input)?.text }))
    }

    fn charts(&mut self, query: &Query) -> Result<Json, Error> {
        let whole = View::whole(query.number("points", usize::MAX)?);
        let view = View {
            from: query.number("from", whole.from)?,
            to: query.number("to", whole.to)?,
            ..whole
        };
        let has_declared = !self.trial()?.panel.charts.is_empty();
        let declared = query.choice("of", &[("panel", has_declared), ("record", false)])?;
        let previous = self.previous.as_ref().map(|it| &it.curves);
        Ok(json!(self.trial.as_ref().map(|it| json!({
            "charts": it.curves.charts(declared, previous, view, it.is_over()),
            "uncharted": if declared || it.curves.rows < 2 { 0 } else { it.curves.uncharted() },
            "thinned": it.curves.is_thinned,
        }))))
    }

    fn diagram(&mut self, query: &Query) -> Result<Reply, Error> {
        use DiagramKind::{Causes, Hierarchy, Interactions, Tree};
        let kinds = [
            ("tree", Tree),
            ("hierarchy", Hierarchy),
            ("interactions", Interactions),
            ("causes", Causes),
        ];
        let is_whole = query.choice("all", &[("false", false), ("true", true)])?;
        let scope = Scope::new(query.text("focus"), is_whole);
        let format = query.choice("format", &["svg", "dot", "json"].map(|it| (it, it)))?;
        let diagram = diagram(&mut self.trial()?.run, query.choice("kind", &kinds)?, scope)?;
        Ok(match format {
            "svg" => Reply::file("image/svg+xml", diagram.to_svg()),
            "dot" => Reply::file("text/vnd.graphviz", diagram.to_dot()),
            _ => Reply::json(&diagram),
        })
    }

    /// Gives the reply, unless that is the state.
    fn obey(&mut self, command: Command) -> Result<Option<Reply>, Error> {
        match command {
            Command::Play { until, seconds } => self.play(until, seconds)?,
            Command::Pause {} => self.trial()?.motion = None,
            Command::Step { to } => self.step(to.unwrap_or(Stride::Row))?,
            Command::Reset {} => self.reset()?,
            Command::Set { path, value, when, keep_previous } => {
                let is_steering = self.trial()?.is_steering();
                match when.map_or(is_steering, |it| it == When::Now) {
                    true => self.decide(&path, from_json(&value))?,
                    false => {
                        self.set_from_start(&path, from_json(&value), keep_previous == Some(true))?
                    }
                }
            }
            Command::Undo { index } => self.undo(index)?,
            Command::Scenario { name } => {
                return Ok(Some(Reply::json(&self.save_scenario(&name)?)));
            }
            Command::Edit(edit) => self.edit(&edit)?,
        }
        Ok(None)
    }

    fn play(&mut self, until: Option<f64>, seconds: Option<f64>) -> Result<(), Error> {
        if seconds.is_some_and(|it| it <= 0.0) {
            return Err(refusal("`seconds` is not above 0", "leave it out for full speed"));
        }
        if self.trial()?.is_over() {
            self.restart(self.changes.clone(), false)?;
        }
        let trial = self.trial()?;
        let (now, plan) = (trial.run.time(), &trial.run.plan);
        if until.is_some_and(|it| instant::end_of(it) < now) {
            return Err(refusal(format!("the run is already at time {now}"), "reset it first"));
        }
        let rate = plan.stop.zip(seconds).map(|(stop, seconds)| (stop - plan.start) / seconds);
        let pace = rate.filter(|it| *it > 0.0).map(|rate| (Instant::now(), now, rate));
        trial.motion = Some(Motion { until, pace, is_redraw: false });
        Ok(())
    }

    fn step(&mut self, stride: Stride) -> Result<(), Error> {
        let trial = self.trial()?;
        if trial.is_over() {
            return Err(Error::run(Diagnostic::new("the run is over").hint("reset it first")));
        }
        let event = trial.run.running.with_dependent_mut(|_, it| it.next_event_time());
        let until = match stride {
            Stride::Row => trial.next_row_time().or(event),
            Stride::Event => event.or(trial.next_row_time()),
        };
        trial.motion = Some(Motion { until, ..Motion::default() });
        Ok(())
    }
}
