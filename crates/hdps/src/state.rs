//! State files: a run's plan and its project's place, around the kernel's snapshot.

use std::path::{Component, Path, PathBuf};

use hdps_expr::{Fault, Outcome, Stream, instant};
use hdps_kernel::Simulation;
use hdps_kernel::snapshot::{Fields, STATE, element};
use hdps_xml::{Attribute, Diagnostic, Element, Span};

use crate::plan::Plan;
use crate::scenario::Decision;
use crate::{Error, ErrorKind, LoadOptions, Model, Run, RunOptions};

/// The version of the format that is written. Every earlier one is read too.
const VERSION: u64 = 1;

impl Run {
    /// Writes the run's whole state. An earlier file is replaced only by a complete one.
    pub fn save(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        if self.failure.is_some() {
            return Err(Error::run(
                Diagnostic::new("a run that has failed cannot be saved")
                    .hint("save it at an earlier time"),
            ));
        }
        let path = path.as_ref();
        let mut document = self.heading(path);
        self.running
            .with_dependent_mut(|_, it| it.save(&mut document))
            .map_err(Error::from_fault(ErrorKind::Run))?;
        document.set("CHECKSUM", checksum(&document));
        hdps_formats::output::replace_file(path, document.to_prefixed_xml()).map_err(Error::run)
    }

    fn heading(&self, path: &Path) -> Element {
        let (model, plan) = (self.model(), &self.plan);
        let mut document = Element::new(STATE, "PROJECT", &Span::of_text("state", ""))
            .with_count("VERSION", VERSION)
            .with_number("TIME", self.time());

        if let Some(file) = model.files().first() {
            document.set("FILE", portable(&relative(file, path.parent().unwrap_or(Path::new("")))));
            document.set("GIVEN_AS", portable(file));
        }
        document.set("CONTENT", content_digest(model));
        let options = &model.load_options().0;
        for (name, pairs) in
            [("TYPE", &options.types), ("IMPLEMENTATION", &options.implementations)]
        {
            pairs.iter().for_each(|(of, is)| {
                document.push(element(&document, name).with("OF", of).with("IS", is))
            });
        }
        let mut run = element(&document, "RUN")
            .with_number("START", plan.start)
            .with_count("SEED", plan.seed)
            .with_count("REPLICATION", plan.replication);
        if let Some(stop) = plan.stop {
            run = run.with_number("STOP", stop).with_number("SAVE_EVERY", plan.save_every);
        }
        plan.record.iter().for_each(|record| run.set("RECORD", &record.value));
        for (path, names) in self.recording.layout().into_iter().filter(|_| self.has_saved) {
            let mut recorded = element(&run, "RECORDED").with("PATH", path);
            names
                .into_iter()
                .for_each(|name| recorded.push(element(&run, "COLUMN").with("NAME", name)));
            run.push(recorded);
        }
        document.push(run);
        for decision in &self.decisions {
            document.push(decision.describe(element(&document, "DECISION")));
        }
        document
    }

    /// Goes on from a state file, with the project that it names. The options may set parameters,
    /// and change the stop, the interval and what is recorded.
    pub fn resume(state: impl AsRef<Path>, options: &RunOptions) -> Result<Self, Error> {
        let state = State::read(state.as_ref())?;
        state.resume(&state.load_model(None, LoadOptions::new())?, options)
    }
}

impl Model {
    /// Goes on from a state file of this model, wherever its project was when it was saved.
    pub fn resume(&self, state: impl AsRef<Path>, options: &RunOptions) -> Result<Run, Error> {
        State::read(state.as_ref())?.resume(self, options)
    }
}

/// A state file that is whole, and of a version that can be read.
pub(crate) struct State(Element);

impl State {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let bytes = hdps_xml::read_file(path).map_err(Error::input)?;
        let document = hdps_xml::decode(path, &bytes)
            .and_then(|source| hdps_xml::parse(&source))
            .map_err(|error| {
            let message = format!("the state is damaged, or is no state: {}", error.message);
            Error::input(Diagnostic { message, ..error }.hint("give a file that --save wrote"))
        })?;
        let refuse = |message: &str, hint| {
            Err(Error::input(Diagnostic::at(&document.span, message).hint(hint)))
        };
        if !document.is(STATE, "PROJECT") {
            return refuse(
                "this is not a saved state",
                "give a file that --save wrote; a project is run with `hdps run`",
            );
        }
        match document.count("VERSION").map_err(Error::from_fault(ErrorKind::Input))? {
            1..=VERSION if document.get("CHECKSUM") == Some(&checksum(&document)) => {
                Ok(Self(document))
            }
            1..=VERSION => refuse(
                "the state is damaged: its content does not match its checksum",
                "use a file as it was saved, and change values with --set",
            ),
            other => refuse(
                &format!(
                    "the state has the format version {other}, and this hdps reads up to {VERSION}"
                ),
                "use a newer hdps",
            ),
        }
    }

    /// Loads the project as it was loaded for the saved run.
    pub fn load_model(
        &self,
        project: Option<&Path>,
        mut options: LoadOptions,
    ) -> Result<Model, Error> {
        let pairs = |name| {
            self.0
                .elements()
                .filter(move |it| it.name == name)
                .filter_map(|it| Some((it.get("OF")?.into(), it.get("IS")?.into())))
        };
        options.0.types.extend(pairs("TYPE"));
        options.0.implementations.extend(pairs("IMPLEMENTATION"));
        let beside = self
            .0
            .get("FILE")
            .map(|file| self.0.span.path().parent().unwrap_or(Path::new("")).join(file));
        let mut places = beside.iter().cloned().chain(self.0.get("GIVEN_AS").map(PathBuf::from));
        match project.map(PathBuf::from).or_else(|| places.find(|it| it.is_file())) {
            Some(file) => Model::load_with(file, &options),
            None => {
                let message = format!(
                    "the state's project is not at {}",
                    beside.unwrap_or_default().display()
                );
                Err(Error::input(
                    Diagnostic::at(&self.0.span, message).hint("say where it is: --project FILE"),
                ))
            }
        }
    }

    pub fn resume(&self, model: &Model, options: &RunOptions) -> Result<Run, Error> {
        let as_input = Error::from_fault(ErrorKind::Input);
        let options = &*options.with_scenario_read(model)?;
        let saved = self.0.child("RUN").map_err(&as_input)?;
        let mut run = Run::around(model, |model| {
            let simulation =
                Simulation::restore(model.program(), &self.0, options.surroundings.clone())
                    .map_err(&as_input)?;
            Ok((plan(saved, options, &simulation).map_err(&as_input)?, simulation))
        })?;
        let names = |it: &Element| {
            it.elements().filter_map(|it| it.get("NAME").map(String::from)).collect()
        };
        let layout: Vec<_> =
            saved.elements().map(|it| (it.get("PATH").unwrap_or("").into(), names(it))).collect();
        if options.record.is_none() && !layout.is_empty() {
            run.recording.follow(&layout);
            run.has_saved = true;
        }
        let (now, has_started, is_stopped) = run
            .running
            .with_dependent(|_, it| (it.now(it.root()), it.has_started(), it.is_stopped()));
        if has_started {
            run.next_row = run.plan.first_row_after(now);
            run.is_finished =
                is_stopped || run.plan.stop.is_some_and(|stop| stop <= instant::end_of(now));
        }
        let warnings = [
            (
                run.is_finished,
                "the state is at the end of its run, so there are no more rows",
                "go further with --stop",
            ),
            (
                self.0.get("CONTENT") != Some(&content_digest(model)),
                "the project has been edited since the state was saved",
                "its formulas and actions apply, but parameters keep their saved values: change those with --set",
            ),
        ];
        for (_, message, hint) in warnings.into_iter().filter(|it| it.0) {
            run.running.with_dependent_mut(|_, it| it.warn(Diagnostic::new(message).hint(hint)));
        }
        let decisions = self.0.elements().filter(|it| it.name == "DECISION");
        let decisions = decisions.map(|it| Decision::read(model.program(), it));
        run.decisions = decisions.collect::<Result<_, _>>().map_err(Error::input)?;
        options.settings.iter().try_for_each(|given| run.give(given))?;
        run.expect_decisions(&options.decisions)?;
        Ok(run)
    }
}

fn plan(saved: &Element, options: &RunOptions, simulation: &Simulation) -> Outcome<Plan> {
    let refusal = |diagnostic| Fault::of(hdps_expr::FaultKind::Shape, diagnostic);
    let optional = |name| saved.get(name).map(|_| saved.number(name)).transpose();
    if options.seed.or(options.replication).is_some() {
        return Err(Fault::shape(
            "a resumed run goes on with the random streams that it was saved with",
        )
        .hint("leave out the seed"));
    }
    let record = options
        .record
        .as_ref()
        .map(|it| Attribute::new("RECORD", it, &Span::of_text("--record", it)));
    let (seed, replication, record) = (
        saved.count("SEED")?,
        saved.count("REPLICATION")?,
        record.or(saved.attribute("RECORD").cloned()),
    );
    let mut plan = Plan {
        start: saved.number("START")?,
        stop: None,
        save_every: 0.0,
        seed,
        replication,
        record,
    };
    plan.set_stop(options.stop.or(optional("STOP")?)).map_err(refusal)?;
    plan.set_interval(
        options
            .save_every
            .or(optional("SAVE_EVERY")?.filter(|_| saved.get("STOP") != saved.get("START"))),
    )
    .map_err(refusal)?;
    let now = simulation.now(simulation.root());
    match plan.stop {
        Some(stop) if instant::end_of(stop) < now => Err(Fault::shape(format!(
            "the state is at time {now}, so the run cannot stop at {stop}"
        ))
        .hint("give a later --stop")),
        _ => Ok(plan),
    }
}

/// A digest of a tree that does not depend on its indentation, line ends or encoding.
fn checksum(document: &Element) -> String {
    let (mut digest, mut pending) = (Stream(0), vec![document]);
    while let Some(element) = pending.pop() {
        digest = digest
            .branch_by_name(&element.name)
            .branch_by_name(element.text().trim())
            .branch(element.elements().count() as u64);
        for attribute in element.attributes.iter().filter(|it| it.name != "CHECKSUM") {
            digest = digest.branch_by_name(&attribute.name).branch_by_name(&attribute.value);
        }
        pending.extend(element.elements());
    }
    format!("{:016x}", digest.0)
}

pub(crate) fn content_digest(model: &Model) -> String {
    let project = model.project();
    let elements = project
        .definitions
        .iter()
        .flat_map(|it| it.interface.iter().chain([&it.body]))
        .chain(&project.shared);
    format!(
        "{:016x}",
        elements.fold(Stream(0), |digest, it| digest.branch_by_name(&checksum(it))).0
    )
}

fn portable(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// The way from a folder to a file, so that the two can move together.
fn relative(file: &Path, folder: &Path) -> PathBuf {
    let (Ok(file), Ok(folder)) = (file.canonicalize(), folder.join(".").canonicalize()) else {
        return file.into();
    };
    match file.components().zip(folder.components()).take_while(|(a, b)| a == b).count() {
        0 => file,
        shared => folder
            .components()
            .skip(shared)
            .map(|_| Component::ParentDir)
            .chain(file.components().skip(shared))
            .collect(),
    }
}
