//! Saves the changes as a scenario file, from which the command line makes the same run.

use std::io::Write;
use std::path::Path;

use hdps_expr::format_number;
use hdps_xml::Element;
use serde_json::{Value as Json, json};

use super::calls::refusal;
use super::session::Session;
use crate::Error;
use crate::options::Given;
use crate::scenario::{literal, made};

const FOLDER: &str = "scenarios";

impl Session {
    pub fn save_scenario(&mut self, name: &str) -> Result<Json, Error> {
        let name = name.trim();
        let is_plain = |it: char| it.is_alphanumeric() || "-_ ".contains(it);
        if name.is_empty() || name.len() > 100 || !name.chars().all(is_plain) {
            let hint = "use up to 100 letters, digits, spaces, `-` and `_`";
            return Err(refusal(format!("`{name}` cannot be a scenario's name"), hint));
        }
        let text = self.scenario(name)?.to_xml();
        let folder = self.files.folder().join(FOLDER);
        let path = folder.join(format!("{}.xml", name.replace(' ', "-")));
        let file = self.files.name(&path);
        let cannot = |error: std::io::Error| match path.symlink_metadata() {
            Ok(_) => refusal(format!("{file} exists already"), "choose another name, or delete it"),
            Err(_) => refusal(format!("cannot write {file}: {error}"), "check the folder"),
        };
        std::fs::create_dir_all(&folder).map_err(cannot)?;
        self.files.inside(&folder)?;
        let mut created = std::fs::File::create_new(&path).map_err(cannot)?;
        if let Err(error) = created.write_all(text.as_bytes()) {
            let _ = std::fs::remove_file(&path);
            return Err(cannot(error));
        }
        Ok(json!({ "file": file, "command": self.replay_command(&path) }))
    }

    /// What the server was started with, and then the user's changes.
    fn scenario(&mut self, name: &str) -> Result<Element, Error> {
        let model = self.trial()?.run.model().clone();
        let base = self.options.scenario.as_ref().map(|it| it.element(&model));
        let mut scenario = base.transpose().map_err(Error::input)?.unwrap_or(made("SCENARIO", &[]));
        scenario.remove("DOC");
        scenario.set("NAME", name);
        scenario.set("SEED", self.trial()?.run.plan.seed.to_string());
        let options = &self.options;
        let given = [
            ("REPLICATION", options.replication.map(|it| it.to_string())),
            ("STOP", options.stop.map(format_number)),
            ("SAVE_EVERY", options.save_every.map(format_number)),
        ];
        for (attribute, value) in given.into_iter().filter_map(|(name, it)| Some((name, it?))) {
            scenario.set(attribute, value);
        }
        let written = options.settings.iter().filter_map(|given| match given {
            Given::Written(text) => text.split_once('='),
            _ => None,
        });
        written
            .for_each(|(path, value)| scenario.push(made("SET", &[("PATH", path), ("IS", value)])));
        for change in &self.changes {
            let mut set = made("SET", &[("PATH", &change.path), ("IS", &literal(&change.value))]);
            change.time.into_iter().for_each(|time| set.set("AT", format_number(time)));
            scenario.push(set);
        }
        Ok(scenario)
    }

    fn replay_command(&self, scenario: &Path) -> String {
        let [project, scenario] =
            [self.files.project(), scenario].map(|it| it.display().to_string());
        let scenario = scenario.strip_prefix("./").unwrap_or(&scenario);
        let record = self.options.record.iter().flat_map(|paths| ["--record", paths]);
        let words = ["hdps", "run", &project, "--scenario", scenario].into_iter().chain(record);
        let mut words: Vec<_> = words.map(for_a_shell).collect();
        let load = &self.load.0;
        for (flag, pairs) in [("--type", &load.types), ("--implementation", &load.implementations)]
        {
            let pairs = pairs.iter().map(|(left, right)| for_a_shell(&format!("{left}={right}")));
            words.extend(pairs.flat_map(|pair| [flag.into(), pair]));
        }
        words.join(" ")
    }
}

fn for_a_shell(word: &str) -> String {
    match word.chars().all(|it| it.is_alphanumeric() || "-_./=".contains(it)) {
        true => word.into(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
