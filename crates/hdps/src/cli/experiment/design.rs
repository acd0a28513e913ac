//! The flags that describe an experiment. Each stands for an attribute or a child of `EXPERIMENT`.

use clap::Args;
use hdps_experiment::marginal;
use hdps_xml::{Diagnostic, Element, Span, names};

use crate::experiment::Experiment;
use crate::scenario::made;
use crate::{Error, Scenario};

#[derive(Args)]
#[group(skip)]
pub struct Arguments {
    /// One of the project's experiments [default: the first, unless flags describe a new one]
    name: Option<String>,
    /// Run each case this many times, with different draws
    #[arg(short = 'n', long, value_name = "N")]
    replications: Option<String>,
    /// Run this scenario: `base`, one that the project declares, or a file
    #[arg(long = "scenario", value_name = "NAME_OR_FILE")]
    scenarios: Vec<String>,
    /// Vary a parameter: price=8,10,12 or price=8..12 or price=8..12:5 or "price=normal(10, 2)"
    #[arg(long, value_name = "PATH=VALUES")]
    vary: Vec<String>,
    /// How to choose values: grid, lhs, sobol or sensitivity
    #[arg(long, value_name = "DESIGN")]
    design: Option<String>,
    /// Sample this many points
    #[arg(long, value_name = "N")]
    points: Option<String>,
    /// Run a definition under each of these types
    #[arg(long, value_name = "DEFINITION=TYPES")]
    compare_types: Vec<String>,
    /// Run a definition, or all of a type, with each of these implementations
    #[arg(long, value_name = "DEFINITION_OR_TYPE=NAMES")]
    compare_implementations: Vec<String>,
    /// Estimate a parameter from data: rate or rate=0..1
    #[arg(long, value_name = "PATH[=MIN..MAX]")]
    fit: Vec<String>,
    /// The table to fit
    #[arg(long, value_name = "FILE")]
    data: Option<String>,
    /// Its column of times [default: time]
    #[arg(long, value_name = "COLUMN", requires = "data")]
    time: Option<String>,
    /// Say how to read the table, as DATA's attributes do: SHEET=Sales or ORIGIN=2020-01-01
    #[arg(long, value_name = "NAME=VALUE", requires = "data")]
    data_option: Vec<String>,
    /// Fit this value to that column [default: each column to the value of its name]
    #[arg(long = "match", value_name = "PATH[=COLUMN]", requires = "data")]
    matches: Vec<String>,
    /// Start the fit from this many points
    #[arg(long, value_name = "N")]
    starts: Option<String>,
    /// Replace a parameter in every run
    #[arg(long = "set", value_name = "PATH=VALUE")]
    settings: Vec<String>,
    /// Record these paths, separated by commas, in place of RUN's
    #[arg(long, value_name = "PATHS")]
    record: Vec<String>,
    /// Stop each run at this time
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    stop: Option<String>,
    /// Save a row at this interval
    #[arg(long, value_name = "T")]
    save_every: Option<String>,
    /// Which of each run's rows to keep: all or last
    #[arg(long, value_name = "ROWS")]
    keep: Option<String>,
    /// Seed the random draws and the design
    #[arg(long, value_name = "N")]
    seed: Option<String>,
    /// The level of confidence intervals [default: 0.95]
    #[arg(long, value_name = "SHARE")]
    confidence: Option<String>,
    /// The percentiles of the summary [default: 5,25,50,75,95]
    #[arg(long, value_name = "LIST")]
    percentiles: Option<String>,
}

impl Arguments {
    pub fn experiment(&self) -> Result<Experiment, Error> {
        let mut experiment = self.name.iter().fold(Experiment::new(), |it, name| it.based_on(name));
        let attributes = [
            ("REPLICATIONS", &self.replications),
            ("DESIGN", &self.design),
            ("POINTS", &self.points),
            ("STARTS", &self.starts),
            ("RECORD", &(!self.record.is_empty()).then(|| self.record.join(", "))),
            ("STOP", &self.stop),
            ("SAVE_EVERY", &self.save_every),
            ("KEEP", &self.keep),
            ("SEED", &self.seed),
            ("CONFIDENCE", &self.confidence),
            ("PERCENTILES", &self.percentiles),
        ];
        for (name, value) in attributes {
            experiment = value.iter().fold(experiment, |it, value| it.with(name, value));
        }
        let experiment =
            self.scenarios.iter().fold(experiment, |it, name| it.scenario(Scenario::named(name)));
        Ok(self.children().map_err(Error::input)?.into_iter().fold(experiment, Experiment::add))
    }

    fn children(&self) -> Result<Vec<Element>, Diagnostic> {
        let mut children = Vec::new();
        let pairs = [
            ("--set", &self.settings, "SET", "PATH", "IS"),
            ("--compare-types", &self.compare_types, "COMPARE", "DEFINITION", "TYPES"),
            (
                "--compare-implementations",
                &self.compare_implementations,
                "COMPARE",
                "DEFINITION",
                "IMPLEMENTATIONS",
            ),
        ];
        for (flag, texts, name, left, right) in pairs {
            for text in texts {
                let pair = split(flag, text)?;
                children.push(made(name, &[(left, pair.0), (right, pair.1)]));
            }
        }
        for text in &self.vary {
            let (path, values) = split("--vary", text)?;
            let is_drawn =
                values.split_once('(').is_some_and(|it| marginal::is_known(&names::fold(it.0)));
            children.push(match (values.split_once(".."), is_drawn) {
                (Some((min, rest)), _) => match rest.split_once(':') {
                    Some((max, steps)) => made(
                        "VARY",
                        &[("PATH", path), ("MIN", min), ("MAX", max), ("STEPS", steps)],
                    ),
                    None => made("VARY", &[("PATH", path), ("MIN", min), ("MAX", rest)]),
                },
                (_, true) => made("VARY", &[("PATH", path), ("IS", values)]),
                _ => made("VARY", &[("PATH", path), ("VALUES", values)]),
            });
        }
        for text in &self.fit {
            let (path, range) = text.split_once('=').unwrap_or((text, ".."));
            let (min, max) = range.split_once("..").ok_or_else(|| {
                Diagnostic::at(&Span::of_text("--fit", text), "there is no range here")
                    .hint("write PATH=MIN..MAX; either end may be left out")
            })?;
            children.push(made("FIT", &given(&[("PATH", path), ("MIN", min), ("MAX", max)])));
        }
        if let Some(file) = &self.data {
            let mut data = made(
                "DATA",
                &given(&[("FILE", file), ("TIME", self.time.as_deref().unwrap_or(""))]),
            );
            for text in &self.data_option {
                let (name, value) = split("--data-option", text)?;
                data.set_at(&name.to_uppercase(), value, &Span::of_text("--data-option", text));
            }
            for text in &self.matches {
                let (path, column) = text.rsplit_once('=').unwrap_or((text, ""));
                data.push(made("MATCH", &given(&[("PATH", path), ("COLUMN", column)])));
            }
            children.push(data);
        }
        Ok(children)
    }
}

fn split<'a>(flag: &str, text: &'a str) -> Result<(&'a str, &'a str), Diagnostic> {
    let refusal = || {
        Diagnostic::at(&Span::of_text(flag, text), "there is no `=` here")
            .hint(format!("write {flag} NAME=..."))
    };
    text.split_once('=').map(|(left, right)| (left.trim(), right.trim())).ok_or_else(refusal)
}

fn given<'a>(attributes: &[(&'a str, &'a str)]) -> Vec<(&'a str, &'a str)> {
    attributes.iter().copied().filter(|it| !it.1.trim().is_empty()).collect()
}
