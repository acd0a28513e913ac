//! What a stylesheet can reach: other files, other definitions, and functions of hdps and of plugins.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use hdps_xml::xslt::{Datum, Host, Selected, Transformation};
use hdps_xml::{Attribute, Diagnostic, Element, Node, Span, names};

use crate::HDPS;
use crate::draft::Merged;
use crate::implementation::Implementations;
use crate::report::Report;
use crate::types::{Types, files};

/// A plugin's XSLT function. The text of a failure refuses the model.
pub type PluginFunction = Box<dyn Fn(&[Datum]) -> Result<Datum, String>>;

/// Looks in a plugin's library for the XSLT function with that namespace and name.
pub type FindFunction = fn(&Path, &str, &str) -> Result<Option<PluginFunction>, Diagnostic>;

const MODEL: &str = "urn:MODEL";
const SYSTEM: &str = "urn:SYSTEM";
/// What follows this in a namespace names the plugin that has its functions.
const PLUGIN: &str = "urn:plugin:";

/// Each function with its least and most arguments.
const FUNCTIONS: [(&str, &str, usize, usize); 10] = [
    (HDPS, "CurrentEvent", 0, 0),
    (HDPS, "IsEvent", 1, 1),
    (HDPS, "Fold", 1, 1),
    (MODEL, "Definition", 1, 1),
    (MODEL, "Definitions", 0, 0),
    (MODEL, "Exists", 1, 1),
    (MODEL, "HasType", 2, 2),
    (MODEL, "Shared", 0, 0),
    (SYSTEM, "error", 2, 3),
    (SYSTEM, "warning", 2, 3),
];

pub(crate) struct Surroundings<'a> {
    pub types: &'a mut Types,
    pub report: &'a mut Report,
    /// Every `MODEL`, with what it inherits.
    pub models: &'a [Rc<Merged>],
    pub shared: &'a [Element],
    pub implementations: &'a Implementations,
    /// The plugins that the definition and its types name.
    pub libraries: Vec<PathBuf>,
    pub find_function: Option<FindFunction>,
}

impl Surroundings<'_> {
    /// The file that an attribute names.
    pub(super) fn open(&mut self, named: &Attribute) -> Option<Element> {
        let root = self.parse(&named.path()).map_err(|error| error.or_at(&named.span));
        self.report.take(root)
    }

    fn parse(&mut self, path: &Path) -> Result<Element, Diagnostic> {
        files::note(path, self.report);
        files::parse(path)
    }

    /// The document that `reference` means in the file `base`. `hdps:NAME` is the file that the
    /// attribute `kind` of that type names, and `hdps:NAME/file` any in its folder.
    pub(super) fn follow(
        &mut self,
        reference: &str,
        base: &Path,
        kind: &str,
    ) -> Result<Element, Diagnostic> {
        let Some(named) = reference.strip_prefix("hdps:") else {
            if reference.contains("://") {
                let error = Diagnostic::new(format!(
                    "`{reference}` is an address, and only files are read"
                ));
                return Err(
                    error.hint("save a copy in the type's folder, and give its relative path")
                );
            }
            return self.parse(&base.with_file_name(reference.replace('\\', "/")));
        };
        let (name, file) =
            named.split_once('/').map_or((named, None), |(name, file)| (name, Some(file)));
        let declaration = self.types.declaration(name)?;
        let path = match (file, declaration.attribute(kind)) {
            (Some(file), _) => declaration.span.path().with_file_name(file),
            (None, Some(own)) => own.path(),
            (None, None) if kind == "TRANSFORM" => files::shipped("HDPS").join("identity.xslt"),
            (None, None) => {
                return Err(Diagnostic::new(format!("the type {name} has no {kind}"))
                    .hint(format!("name a file of it as hdps:{name}/FILE")));
            }
        };
        self.parse(&path)
    }

    /// Once a stylesheet has refused the model, a failure of its own would only follow from that.
    pub(super) fn apply(
        &mut self,
        transformation: &mut Transformation,
        mode: &str,
        event: &str,
    ) -> Option<Vec<Node>> {
        let errors = self.report.errors();
        let written = transformation.apply(mode, &mut Functions { around: self, event });
        if self.report.errors() > errors { None } else { self.report.take(written) }
    }
}

struct Functions<'a, 's> {
    around: &'a mut Surroundings<'s>,
    /// Empty outside the mode `ACTION`.
    event: &'a str,
}

/// `IsEvent`, `isEvent` and `is-event` are one function.
fn own_function(namespace: &str, name: &str) -> Option<(&'static str, usize, usize)> {
    let name = name.replace(['-', '_'], "");
    FUNCTIONS
        .iter()
        .find(|it| it.0 == namespace && it.1.eq_ignore_ascii_case(&name))
        .map(|it| (it.1, it.2, it.3))
}

impl Functions<'_, '_> {
    fn of_plugin(
        &mut self,
        namespace: &str,
        name: &str,
    ) -> Result<Option<PluginFunction>, Diagnostic> {
        let Some(find) = self.around.find_function else { return Ok(None) };
        if let Some(plugin) = namespace.strip_prefix(PLUGIN) {
            return find(&self.around.implementations.library(plugin)?, namespace, name);
        }
        self.around
            .libraries
            .iter()
            .find_map(|library| find(library, namespace, name).transpose())
            .transpose()
    }

    fn own(&mut self, name: &str, arguments: &[Datum], place: &Span) -> Datum {
        let text = |at: usize| arguments[at].text();
        let models = self.around.models;
        let model = || models.iter().find(|it| names::same(it.draft.name(), &text(0)));
        let whole = |model: &Rc<Merged>| Selected::Element(model.draft.clone().into_model());
        match name {
            "CurrentEvent" => Datum::Text(self.event.into()),
            "IsEvent" => {
                Datum::Boolean(!self.event.is_empty() && names::same(self.event, &text(0)))
            }
            "Fold" => Datum::Text(names::fold(&text(0))),
            "Definition" => Datum::Nodes(model().map(whole).into_iter().collect()),
            "Definitions" => Datum::Nodes(models.iter().map(whole).collect()),
            "Exists" => Datum::Boolean(model().is_some()),
            "HasType" => {
                Datum::Boolean(model().is_some_and(|it| {
                    it.of_type.lineage().any(|it| names::same(&it.name, &text(1)))
                }))
            }
            "Shared" => {
                Datum::Nodes(self.around.shared.iter().cloned().map(Selected::Element).collect())
            }
            _ => {
                let mut said = Diagnostic::at(arguments[0].span().unwrap_or(place), text(1));
                said.hint = arguments.get(2).map(Datum::text);
                self.around.report.add(if name == "error" { said } else { said.warning() });
                Datum::Text(String::new())
            }
        }
    }
}

impl Host for Functions<'_, '_> {
    fn read(&mut self, reference: &str, base: &Path) -> Result<Element, Diagnostic> {
        self.around.follow(reference, base, "INVARIANTS")
    }

    fn has_function(&mut self, namespace: &str, name: &str) -> bool {
        own_function(namespace, name).is_some()
            || matches!(self.of_plugin(namespace, name), Ok(Some(_)))
    }

    fn call(
        &mut self,
        namespace: &str,
        name: &str,
        arguments: &[Datum],
        place: &Span,
    ) -> Result<Datum, Diagnostic> {
        match own_function(namespace, name) {
            Some((name, least, most)) if (least..=most).contains(&arguments.len()) => {
                Ok(self.own(name, arguments, place))
            }
            Some((name, least, _)) => Err(Diagnostic::new(format!(
                "`{name}` cannot take {} argument(s)",
                arguments.len()
            ))
            .hint(format!("give it {least}"))),
            None => {
                let function =
                    self.of_plugin(namespace, name)?.ok_or_else(|| unknown(namespace, name))?;
                function(arguments).map_err(|failure| {
                    Diagnostic::at(place, failure)
                        .hint(format!("a plugin's function `{name}` refuses this"))
                })
            }
        }
    }

    fn message(&mut self, warning: Diagnostic) {
        self.around.report.add(warning);
    }
}

fn unknown(namespace: &str, name: &str) -> Diagnostic {
    let known: Vec<&str> = FUNCTIONS.iter().filter(|it| it.0 == namespace).map(|it| it.1).collect();
    let hint = match known.is_empty() {
        true => format!(
            "functions are in {HDPS}, {MODEL}, {SYSTEM}, {PLUGIN}NAME, or the namespace of the type's IMPLEMENTATION"
        ),
        false => names::suggest(name, known),
    };
    Diagnostic::new(format!("{namespace} has no function `{name}`")).hint(hint)
}
