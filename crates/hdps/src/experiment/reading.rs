//! From an `EXPERIMENT` element to a study, with as many errors as can be found at once.

use std::sync::Arc;

use hdps_experiment::design::Sampling;
use hdps_expr::Stream;
use hdps_kernel::{Probe, Program, Setting};
use hdps_model::HDPS;
use hdps_xml::{Attribute, Diagnostic, Element, ElementSpec, Severity, limits, names};

use super::calibration::{Calibration, DATA, FIT};
use super::description::{all_scenarios, declared, spell_out_scenarios};
use super::factor::{Factor, VARY, items};
use super::study::{Arm, Parts};
use super::variant::{COMPARE, variants};
use super::{Design, Study};
use crate::scenario::{SCENARIO, SET, children, number, parameter, whole_number};
use crate::{Error, Message, Model, RunOptions};

pub const EXPERIMENT: ElementSpec = ElementSpec::new(
    HDPS,
    "EXPERIMENT",
    &[],
    &[
        "NAME",
        "DESIGN",
        "POINTS",
        "STARTS",
        "REPLICATIONS",
        "SCENARIOS",
        "SEED",
        "STOP",
        "SAVE_EVERY",
        "RECORD",
        "KEEP",
        "CONFIDENCE",
        "PERCENTILES",
        "DOC",
    ],
);

struct Reader<'a> {
    element: &'a Element,
    program: &'a Program,
    children: Vec<&'a Element>,
    errors: Vec<Diagnostic>,
}

impl Study {
    pub(super) fn read(model: &Model, element: Element) -> Result<Self, Error> {
        let mut errors = Vec::new();
        EXPERIMENT.check(&element, &mut errors);
        let children = children(&element, &[SET, SCENARIO, VARY, COMPARE, FIT, DATA], &mut errors);
        let mut reader = Reader { element: &element, program: model.program(), children, errors };

        let varied = reader.all("VARY");
        let factors: Vec<_> =
            varied.iter().filter_map(|it| reader.keep(Factor::read(model.program(), it))).collect();
        reader.stop_if_wrong()?;
        let design = reader.design(&factors);
        let paths = reader.paths();
        let mut arms = Vec::new();
        for (variant, model) in variants(model, &reader.all("COMPARE"))? {
            arms.extend(reader.arms(&model, variant, &paths));
        }
        let replications = reader.whole("REPLICATIONS", 1).unwrap_or(1);
        let keeps = [("ALL", false), ("LAST", true)];
        let keeps_last = reader
            .read("KEEP", |_, it| it.keyword(&keeps))
            .unwrap_or(design == Design::Sensitivity);
        let confidence = reader.read("CONFIDENCE", confidence).unwrap_or(0.95);
        let percentiles =
            reader.read("PERCENTILES", percentiles).unwrap_or(vec![5.0, 25.0, 50.0, 75.0, 95.0]);
        let points = reader.points(design, &factors);
        let runs =
            [arms.len() as u64, points, replications].into_iter().fold(1, u64::saturating_mul);
        if runs > limits::ARRAY_SIZE.get() {
            reader
                .errors
                .push(limits::ARRAY_SIZE.exceeded("the number of runs").or_at(&element.span));
        }
        let starts = reader.whole("STARTS", 1).unwrap_or(1) as usize;
        reader.stop_if_wrong()?;

        let seed = arms[0].options.seed.unwrap_or_else(|| seed_of(&arms[0]));
        let (dimensions, stream) = (factors.len(), Stream(seed).branch_by_name("design"));
        let sampling = match design {
            Design::LatinHypercube => {
                Some(Sampling::latin_hypercube(dimensions, points as usize, stream))
            }
            Design::Sobol | Design::Calibration => Some(Sampling::Sobol(stream)),
            Design::Sensitivity => Some(Sampling::Saltelli { dimensions, seed: stream }),
            Design::Grid => None,
        };
        let calibration = match design {
            Design::Calibration => Some(Calibration::read(&mut arms[0], &reader.children, starts)?),
            _ => None,
        };
        let warnings = reader.errors;
        Ok(Self(Arc::new(Parts {
            model: model.clone(),
            paths: paths.iter().map(|it| it.value.trim().into()).collect(),
            points: points as usize,
            replications: replications as usize,
            element,
            design,
            arms,
            factors,
            sampling,
            calibration,
            seed,
            keeps_last,
            confidence,
            percentiles,
            warnings,
        })))
    }

    /// Checks every scenario and experiment that the project declares, and gives any warnings.
    pub(crate) fn check_declared(model: &Model) -> Result<Vec<Message>, Error> {
        let (mut errors, mut warnings) = (Vec::new(), Vec::new());
        for mut element in [all_scenarios(model)].into_iter().chain(declared(model).cloned()) {
            // A project may be handed on without the data that it was fitted to.
            let data = element.elements().filter(|it| DATA.describes(it));
            if let Some(file) =
                data.filter_map(|it| it.attribute("FILE")).find(|it| !it.path().exists())
            {
                let warning =
                    Diagnostic::at(&file.span, "this experiment cannot run: its data are missing");
                warnings.push(Message(warning.hint("the path is relative to this file").warning()));
                continue;
            }
            let spelt = spell_out_scenarios(&mut element, model).map_err(Error::input);
            let failure = spelt.and_then(|()| Self::read(model, element)).err();
            for message in failure.iter().flat_map(Error::messages).filter(|it| !it.is_warning()) {
                errors.extend(Some(message.0.clone()).filter(|it| !errors.contains(it)));
            }
        }
        if errors.is_empty() { Ok(warnings) } else { Err(Error::inputs(errors)) }
    }
}

impl<'a> Reader<'a> {
    fn all(&self, name: &str) -> Vec<&'a Element> {
        self.children.iter().copied().filter(|it| it.name == name).collect()
    }

    fn keep<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.errors.push(error)).ok()
    }

    fn read<T>(
        &mut self,
        name: &str,
        how: impl Fn(&Program, &Attribute) -> Result<T, Diagnostic>,
    ) -> Option<T> {
        self.keep(how(self.program, self.element.attribute(name)?))
    }

    fn whole(&mut self, name: &str, least: u64) -> Option<u64> {
        self.read(name, |program, it| whole_number(program, it, least))
    }

    fn stop_if_wrong(&mut self) -> Result<(), Error> {
        let mut distinct = Vec::new();
        for error in self.errors.drain(..) {
            distinct.extend(Some(error).filter(|it| !distinct.contains(it)));
        }
        self.errors = distinct;
        match self.errors.iter().any(|it| it.severity == Severity::Error) {
            true => Err(Error::inputs(self.errors.clone())),
            false => Ok(()),
        }
    }

    /// The design, which must suit all else that the experiment holds.
    fn design(&mut self, factors: &[Factor]) -> Design {
        let is_grid = self.element.get("POINTS").is_none()
            && factors.iter().all(|it| !it.levels().is_empty());
        let design = match self.read("DESIGN", |_, it| it.keyword(&Design::KEYWORDS)) {
            Some(design) => design,
            None if self.children.iter().any(|it| FIT.describes(it) || DATA.describes(it)) => {
                Design::Calibration
            }
            None if is_grid => Design::Grid,
            None => Design::LatinHypercube,
        };
        let (needed, foreign): (&[&str], &[&str]) = match design {
            Design::Grid => (&[], &["FIT", "DATA", "STARTS", "POINTS"]),
            Design::Calibration => (&["FIT", "DATA"], &["VARY", "COMPARE", "POINTS"]),
            _ => (&["VARY"], &["FIT", "DATA", "STARTS"]),
        };
        let keyword = design.keyword();
        for name in needed.iter().filter(|name| !self.children.iter().any(|it| it.name == **name)) {
            let hint = format!("add a {name}, or pass --{}", name.to_lowercase());
            self.errors.push(
                Diagnostic::at(&self.element.span, format!("the design {keyword} needs a {name}"))
                    .hint(hint),
            );
        }
        for name in foreign {
            let child = self.all(name).first().map(|it| &it.span);
            if let Some(span) = child.or(self.element.attribute(name).map(|it| &it.span)) {
                let refusal =
                    Diagnostic::at(span, format!("{name} does not go with the design {keyword}"));
                self.errors.push(refusal.hint("remove it, or choose another DESIGN"));
            }
        }
        if let Some(second) = self.all("SCENARIO").get(1).filter(|_| design == Design::Calibration)
        {
            let refusal = Diagnostic::at(&second.span, "a calibration runs under one scenario");
            self.errors.push(refusal.hint("calibrate under each in an experiment of its own"));
        }
        design
    }

    /// The paths of what is varied or fitted.
    fn paths(&mut self) -> Vec<&'a Attribute> {
        let elements = [self.all("VARY"), self.all("FIT")].concat();
        for leaf in elements.iter().chain(&self.all("COMPARE")) {
            children(leaf, &[], &mut self.errors);
        }
        let paths: Vec<_> = elements.iter().filter_map(|it| it.attribute("PATH")).collect();
        let scenarios: Vec<_> =
            self.all("SCENARIO").iter().filter_map(|it| it.attribute("NAME")).collect();
        for list in [&paths, &scenarios] {
            for (at, name) in list.iter().enumerate() {
                if list[..at].iter().any(|it| names::same(&it.value, &name.value)) {
                    let refusal =
                        Diagnostic::at(&name.span, format!("`{}` stands twice", name.value));
                    self.errors.push(refusal.hint("remove or rename one of them"));
                }
            }
        }
        let sets = self.all("SCENARIO").into_iter().flat_map(Element::elements);
        for path in sets.filter(|it| it.get("AT").is_none()).filter_map(|it| it.attribute("PATH")) {
            if paths.iter().any(|it| names::same(&it.value, &path.value)) {
                let message =
                    format!("this has no effect, since the design chooses `{}`", path.value);
                self.errors.push(
                    Diagnostic::at(&path.span, message).hint("remove one of the two").warning(),
                );
            }
        }
        paths
    }

    /// How many points each scenario has.
    fn points(&mut self, design: Design, factors: &[Factor]) -> u64 {
        match design {
            Design::Calibration => 1,
            Design::LatinHypercube => self.whole("POINTS", 1).unwrap_or(100),
            Design::Sobol => self.whole("POINTS", 1).unwrap_or(128),
            Design::Sensitivity => {
                self.whole("POINTS", 2).unwrap_or(4096).saturating_mul(factors.len() as u64 + 2)
            }
            Design::Grid => {
                for (vary, _) in
                    self.all("VARY").iter().zip(factors).filter(|it| it.1.levels().is_empty())
                {
                    let refusal =
                        Diagnostic::at(&vary.span, "a grid needs to know which values to take");
                    self.errors
                        .push(refusal.hint("give STEPS or VALUES, or choose DESIGN=\"LHS\""));
                }
                factors.iter().map(|it| it.levels().len() as u64).fold(1, u64::saturating_mul)
            }
        }
    }

    fn arms(&mut self, model: &Model, variant: Option<String>, paths: &[&Attribute]) -> Vec<Arm> {
        let (program, mut common) = (model.program(), RunOptions::new());
        common.seed = self.whole("SEED", 0);
        (common.stop, common.save_every) =
            (self.read("STOP", number), self.read("SAVE_EVERY", number));
        common.record = self.element.get("RECORD").map(String::from);
        let of_run = || model.project().run.as_ref()?.attribute("RECORD");
        if let Some(record) = self.element.attribute("RECORD").or_else(of_run) {
            self.errors
                .extend(Probe::list(program, program.root, record).err().into_iter().flatten());
        }
        self.all("SET").iter().for_each(|set| common.add_set(program, set, &mut self.errors));
        let settings =
            paths.iter().map(|it| Setting::new(program, program.root, it).and_then(parameter));
        let settings: Vec<_> = settings.filter_map(|it| self.keep(it)).collect();

        let arm = |scenario: Option<&str>, options| Arm {
            variant: variant.clone(),
            scenario: scenario.map(|it| it.trim().into()),
            model: model.clone(),
            options,
            settings: settings.clone(),
        };
        let mut arms = Vec::new();
        for scenario in self.all("SCENARIO") {
            let mut options = common.clone();
            options.follow(program, scenario, &mut self.errors);
            options.seed = common.seed;
            for own in ["SEED", "REPLICATION"].iter().filter_map(|it| scenario.attribute(it)) {
                let message = format!(
                    "scenarios share their random numbers, so this {} is not used",
                    own.name
                );
                let hint = "`hdps run --scenario` uses it; an EXPERIMENT takes a SEED of its own";
                self.errors.push(Diagnostic::at(&own.span, message).hint(hint).warning());
            }
            arms.push(arm(scenario.get("NAME"), options));
        }
        if arms.is_empty() { vec![arm(None, common)] } else { arms }
    }
}

/// `RUN`'s seed. A model that cannot start says so when it is run.
fn seed_of(arm: &Arm) -> u64 {
    match arm.model.project().run.as_ref().and_then(|it| it.get("SEED")) {
        Some(written) => written.trim().parse().unwrap_or_else(|_| {
            arm.start(&[], 1, &Default::default()).map_or(1, |it| it.plan.seed)
        }),
        None => 1,
    }
}

fn confidence(program: &Program, text: &Attribute) -> Result<f64, Diagnostic> {
    Some(number(program, text)?).filter(|it| *it > 0.0 && *it < 1.0).ok_or_else(|| {
        Diagnostic::at(&text.span, "CONFIDENCE must lie between 0 and 1").hint("write 0.95 for 95%")
    })
}

fn percentiles(program: &Program, list: &Attribute) -> Result<Vec<f64>, Diagnostic> {
    let one = |item: &Attribute| {
        Some(number(program, item)?).filter(|it| (0.0..=100.0).contains(it)).ok_or_else(|| {
            Diagnostic::at(&item.span, "a percentile must be from 0 to 100")
                .hint("write PERCENTILES=\"5, 50, 95\"")
        })
    };
    let mut all = items(list).iter().map(one).collect::<Result<Vec<_>, _>>()?;
    all.sort_by(f64::total_cmp);
    all.dedup();
    Ok(all)
}
