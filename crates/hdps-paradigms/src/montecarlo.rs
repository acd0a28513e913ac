//! Many runs of a definition, each a simulation of its own with sampled parameters.

mod runs;
mod sample;
mod tally;

use hdps_expr::{DefinitionId, Instance, Outcome, Slot, Value};
use hdps_kernel::compile::{Compiler, Declarer};
use hdps_kernel::program::{Code, Role};
use hdps_kernel::{EventId, Implementation, Probe, Simulation};
use hdps_xml::{Attribute, Diagnostic, Element, ElementSpec, names};

use runs::Launcher;
use sample::Sample;
use tally::Tally;

const NAMESPACE: &str = "urn:MC";

pub const VOCABULARY: &[ElementSpec] = &[
    ElementSpec::new(NAMESPACE, "MODEL", &["DEFINITION", "RUNS"], &["START", "UNTIL", "DOC"]),
    ElementSpec::new(NAMESPACE, "SAMPLE", &["NAME", "IS"], &["OVER", "DOC", "UNIT"]),
    ElementSpec::new(NAMESPACE, "OUTCOME", &["NAME"], &["IS", "DOC", "UNIT"]),
];

/// The definition as it is declared, and once it has compiled without a mistake, its study.
struct MonteCarlo {
    body: Element,
    samples: Vec<(Element, Tally)>,
    outcomes: Vec<(Attribute, Tally)>,
    evaluations: Slot,
    study: Option<Study>,
}

struct Study {
    /// The attribute that names the child, and what it names.
    named: Attribute,
    child: DefinitionId,
    runs: Code,
    start: Option<Code>,
    until: Option<Code>,
    samples: Vec<Sample>,
    outcomes: Vec<(Probe, Tally)>,
}

pub fn declare(declarer: &mut Declarer) -> Box<dyn Implementation> {
    let body = declarer.definition().body.clone();
    let (mut samples, mut outcomes) = (Vec::new(), Vec::new());
    let elements = declarer.elements();
    let is_sampled = |name: &str| {
        let mut sampled = elements.iter().filter(|it| it.name == "SAMPLE");
        sampled.any(|it| names::same(it.get("NAME").unwrap_or(""), name))
    };
    for &element in &elements {
        declarer.refuse_children(element);
        let Some(name) = element.attribute("NAME") else { continue };
        match (element.name.as_str(), element.attribute("IS")) {
            ("SAMPLE", _) => samples.push((element.clone(), Tally::listed(declarer, element))),
            (_, None) if is_sampled(&name.value) => {}
            (_, path) => {
                outcomes.push((path.unwrap_or(name).clone(), Tally::listed(declarer, element)))
            }
        }
    }
    // An expression takes `users[A].mean` for `users.mean[A]`, so the whole array is kept too.
    for element in elements.iter().filter(|it| it.name == "OUTCOME" && it.get("IS").is_none()) {
        if let Some(name) = element.attribute("NAME")
            && let Some((array, _)) = name.value.split_once('[')
            && name.value.trim_end().ends_with(']')
            && name.value.matches('[').count() == 1
            && declarer.slot(array).is_none()
        {
            let path = Attribute { value: array.into(), ..name.clone() };
            outcomes.push((path, Tally::unlisted(declarer, array, &name.span)));
        }
    }
    declarer.claim("EVAL");
    let evaluations = declarer.unnamed("<evaluations>", &body.span, Role::Result, None);
    Box::new(MonteCarlo { body, samples, outcomes, evaluations, study: None })
}

impl MonteCarlo {
    fn study(&self, compiler: &mut Compiler) -> Option<Study> {
        let [runs, start, until] = ["RUNS", "START", "UNTIL"]
            .map(|name| self.body.attribute(name).map(|it| compiler.number(it, None)));
        let named = self.body.attribute("DEFINITION")?.clone();
        let child = compiler.definition(&named)?;
        if child == compiler.id() {
            compiler.report(runs::recursion(&named));
            return None;
        }
        let mut undrawn: Vec<_> = self.samples.iter().map(|it| it.1.values).collect();
        undrawn.extend(self.outcomes.iter().map(|it| it.1.values));
        let mut samples = Vec::new();
        for (at, (element, tally)) in self.samples.iter().enumerate() {
            samples.extend(Sample::compile(compiler, child, element, *tally, &undrawn[at..]));
        }
        let mut outcomes = Vec::new();
        for (path, tally) in &self.outcomes {
            match Probe::new(compiler.program(), child, path) {
                Ok(probe) => outcomes.push((probe, *tally)),
                Err(errors) => errors.into_iter().for_each(|it| compiler.report(it)),
            }
        }
        Some(Study { named, child, runs: runs?, start, until, samples, outcomes })
    }
}

impl Implementation for MonteCarlo {
    fn compile(&mut self, compiler: &mut Compiler) {
        self.study = self.study(compiler);
    }

    fn start(&self, simulation: &mut Simulation, me: Instance) -> Outcome<()> {
        let Some(study) = &self.study else { return Ok(()) };
        if let (None, Some(until)) = (&study.start, &study.until)
            && me == simulation.root()
            && simulation.now(me) != 0.0
        {
            let warning = Diagnostic::at(&until.span, "each run starts at 0, not at RUN's START");
            simulation.warn(warning.hint("give the Monte Carlo model a START of its own"));
        }
        // A child made on trial shows what is wrong with any run, and the shapes of the results.
        let mut trial = Launcher::trial(study, simulation, me)?;
        for sample in &study.samples {
            let shape = trial.as_mut().map(|it| sample.shape(it)).unwrap_or_default();
            sample.tally.clear(simulation, me, &shape)?;
        }
        for (probe, tally) in &study.outcomes {
            let shape = trial.as_mut().and_then(|it| it.probe(it.root(), probe).ok());
            tally.clear(simulation, me, &shape.unwrap_or(Value::Empty))?;
        }
        Ok(())
    }

    fn handle(&self, simulation: &mut Simulation, me: Instance, _: EventId) -> Outcome<()> {
        let Some(study) = &self.study else { return Ok(()) };
        let evaluation = simulation.read(me, self.evaluations)?.number()? + 1.0;
        simulation.write(me, self.evaluations, evaluation.into())?;
        runs::evaluate(study, simulation, me, evaluation as u64)
    }
}
