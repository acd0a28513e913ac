//! An experiment that is checked against its model, and the numbering of its runs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use hdps_experiment::design::{Sampling, grid_levels};
use hdps_expr::{Stream, Value};
use hdps_kernel::{Setting, Surroundings};
use hdps_model::ImplementationChoice;
use hdps_xml::{Diagnostic, Element, limits};

use super::Design;
use super::calibration::Calibration;
use super::factor::Factor;
use crate::options::Given;
use crate::{Error, Message, Model, Run, RunOptions};

/// An experiment that is ready to run. Cloning it is cheap.
#[derive(Clone)]
pub struct Study(pub(super) Arc<Parts>);

pub struct Parts {
    pub model: Model,
    pub element: Element,
    pub design: Design,
    pub arms: Vec<Arm>,
    /// The paths of what is varied or fitted.
    pub paths: Vec<String>,
    pub factors: Vec<Factor>,
    pub sampling: Option<Sampling>,
    pub calibration: Option<Calibration>,
    pub points: usize,
    pub replications: usize,
    pub seed: u64,
    pub keeps_last: bool,
    pub confidence: f64,
    pub percentiles: Vec<f64>,
    pub warnings: Vec<Diagnostic>,
}

/// One scenario of one variant of the model.
pub struct Arm {
    pub variant: Option<String>,
    pub scenario: Option<String>,
    pub model: Model,
    pub options: RunOptions,
    /// One for each path, with no value yet.
    pub settings: Vec<Setting>,
}

/// What a run's number stands for. All count from 0.
#[derive(Clone, Copy)]
pub struct Case {
    pub arm: usize,
    pub point: usize,
    pub replication: usize,
}

impl Arm {
    pub fn start(
        &self,
        values: &[Value],
        replication: usize,
        surroundings: &Surroundings,
    ) -> Result<Run, Error> {
        let mut options = self.options.clone();
        let chosen =
            self.settings.iter().zip(values).map(|(it, value)| it.clone().with(value.clone()));
        options.settings.extend(chosen.map(|it| Given::Resolved(it.into())));
        options.replication = Some(replication as u64);
        options.surroundings = Surroundings { is_one_of_many: true, ..surroundings.clone() };
        self.model.start(&options)
    }
}

impl Parts {
    pub fn case(&self, run: usize) -> Case {
        let (rest, replication) = (run / self.replications, run % self.replications);
        Case { arm: rest / self.points, point: rest % self.points, replication }
    }

    /// The value of each factor at a point.
    pub fn values(&self, point: usize) -> Vec<Value> {
        match &self.sampling {
            Some(sampling) => {
                let factors = self.factors.iter().enumerate();
                factors.map(|(at, it)| it.quantile(sampling.coordinate(point, at))).collect()
            }
            None => {
                let counts: Vec<_> = self.factors.iter().map(|it| it.levels().len()).collect();
                let levels = self.factors.iter().zip(grid_levels(point, &counts));
                levels.map(|(it, level)| it.levels()[level].clone()).collect()
            }
        }
    }
}

impl Study {
    pub fn model(&self) -> &Model {
        &self.0.model
    }

    pub fn name(&self) -> Option<&str> {
        self.0.element.get("NAME")
    }

    pub fn doc(&self) -> Option<&str> {
        self.0.element.get("DOC")
    }

    pub fn design(&self) -> Design {
        self.0.design
    }

    /// The paths of the parameters that are varied or fitted.
    pub fn parameters(&self) -> &[String] {
        &self.0.paths
    }

    /// How many runs its table has. A calibration makes more on its way to those.
    pub fn runs(&self) -> usize {
        self.0.arms.len() * self.0.points * self.0.replications
    }

    pub fn replications(&self) -> usize {
        self.0.replications
    }

    pub fn seed(&self) -> u64 {
        self.0.seed
    }

    /// The level of its confidence intervals, such as 0.95.
    pub fn confidence(&self) -> f64 {
        self.0.confidence
    }

    /// The percentiles of its bands, rising, from 0 to 100.
    pub fn percentiles(&self) -> &[f64] {
        &self.0.percentiles
    }

    pub fn warnings(&self) -> Vec<Message> {
        self.0.warnings.iter().cloned().map(Message).collect()
    }

    /// Every file that its runs need: the project's, its types', its plugins' and its data.
    pub fn files(&self) -> Vec<PathBuf> {
        let mut files = Vec::new();
        for model in self.models() {
            files.extend_from_slice(model.files());
            for definition in &model.project().definitions {
                if let ImplementationChoice::Plugin { library, .. } = &definition.implementation {
                    files.push(library.clone());
                }
            }
        }
        let types: Vec<_> = files
            .iter()
            .filter(|it| it.ends_with("type.xml"))
            .filter_map(|it| it.parent())
            .map(PathBuf::from)
            .collect();
        types.iter().for_each(|folder| add_files_under(folder, &mut files, 0));
        let data = self.0.element.elements().filter(|it| it.name == "DATA");
        files.extend(data.filter_map(|it| Some(it.attribute("FILE")?.path())));
        files.extend(
            self.0
                .element
                .elements()
                .map(|it| it.span.path().into())
                .filter(|it: &PathBuf| it.extension().is_some()),
        );
        let mut seen = std::collections::HashSet::new();
        files.retain(|it| it.is_file() && seen.insert(it.clone()));
        files
    }

    /// A run of its first variant and scenario, in which nothing is varied.
    pub(crate) fn first_arm(&self) -> Result<Run, Error> {
        self.0.arms[0].start(&[], 1, &Surroundings::default())
    }

    pub(crate) fn written(&self) -> String {
        self.0.element.to_xml()
    }

    fn models(&self) -> impl Iterator<Item = &Model> {
        let variants = self.0.arms.chunk_by(|a, b| a.variant == b.variant).map(|it| &it[0].model);
        [self.model()].into_iter().chain(variants)
    }

    /// A digest of all that decides the results of its runs.
    pub(super) fn fingerprint(&self) -> u64 {
        let mut digest = Stream(0).branch_by_name(env!("CARGO_PKG_VERSION"));
        let mut add = |text: &str| digest = digest.branch_by_name(text);
        let mut design = self.0.element.clone();
        design
            .attributes
            .retain(|it| !["CONFIDENCE", "PERCENTILES", "DOC"].contains(&it.name.as_str()));
        design.attributes.sort_by(|a, b| a.name.cmp(&b.name));
        // The content of data counts, wherever it lies.
        design.elements_mut().for_each(|it| drop(it.remove("FILE")));
        add(&design.to_xml());
        for model in self.models() {
            add(&crate::state::content_digest(model));
            add(&model.project().run.as_ref().map(Element::to_xml).unwrap_or_default());
            let options = &model.load_options().0;
            add(&format!("{:?}{:?}", options.types, options.implementations));
        }
        limits::all().iter().for_each(|it| add(&it.get().to_string()));
        for bytes in self.files().iter().filter_map(|it| std::fs::read(it).ok()) {
            add(&format!("{} {}", bytes.len(), crc32fast::hash(&bytes)));
        }
        digest.0
    }
}

/// The schemas, stylesheets and libraries of a type, which may name one another.
fn add_files_under(folder: &Path, files: &mut Vec<PathBuf>, depth: usize) {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|it| it.path()).collect();
    paths.sort();
    for path in paths {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if ["xml", "xsd", "xsl", "xslt", "so", "dylib", "dll"].contains(&extension.as_str()) {
            files.push(path);
        } else if depth < 2 {
            add_files_under(&path, files, depth + 1);
        }
    }
}
