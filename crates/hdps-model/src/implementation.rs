//! Which implementation runs a definition, and where a plugin's library is.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use hdps_xml::{Attribute, Diagnostic, Span, names};

use crate::report::Report;
use crate::types::{Type, Types};
use crate::{ImplementationChoice, LoadOptions};

const LIBRARY_ENDINGS: [&str; 3] = [".so", ".dylib", ".dll"];

pub(crate) fn is_built_in_name(name: &str) -> bool {
    ["HDPSLib.dll", "HDPSLib", "builtin", "built-in"].iter().any(|it| names::same(it, name))
}

/// What a plugin reads of a definition.
#[derive(Clone, Debug, PartialEq)]
pub enum PluginRole {
    /// Whatever the stylesheets leave.
    Paradigm,
    /// The same, but the stylesheet of the type with this name is not run.
    ReplacesStylesheet(String),
    /// Nothing: a built-in implementation reads the definition, and asks the plugin to solve it.
    Solver,
}

pub type FindRole = fn(&Path) -> Result<PluginRole, Diagnostic>;

pub(crate) struct Chosen {
    pub choice: ImplementationChoice,
    /// The type whose vocabulary the implementation reads.
    pub reads: Rc<Type>,
    /// The type whose stylesheet it takes the place of.
    pub replaces: Option<String>,
}

impl Chosen {
    pub fn library(&self) -> Option<PathBuf> {
        match &self.choice {
            ImplementationChoice::Plugin { library, .. } => Some(library.clone()),
            ImplementationChoice::BuiltIn(_) => None,
        }
    }
}

pub(crate) struct Implementations {
    /// The command line's choices, each with whether it has matched anything.
    requests: Vec<(String, Attribute, bool)>,
    folders: Vec<PathBuf>,
    roles: Option<FindRole>,
}

impl Implementations {
    /// `roots` are the folders that may hold `plugins/`.
    pub fn new(options: &LoadOptions, roots: &[PathBuf]) -> Self {
        let request = |(target, name): &(String, String)| {
            let span = Span::of_text("--implementation", &format!("{target}={name}"));
            (target.clone(), Attribute::new("IMPLEMENTATION", name.trim(), &span), false)
        };
        let folders = plugin_folders(roots);
        Self {
            requests: options.implementations.iter().map(request).collect(),
            folders,
            roles: options.roles,
        }
    }

    /// What the command line asks for a definition: by its name, or else by its type.
    pub fn requested(&mut self, name: &str, of_type: Option<&Type>) -> Option<Attribute> {
        let mut targets = vec![name];
        let mut is_implemented = false;
        for it in of_type.into_iter().flat_map(Type::lineage) {
            if is_implemented && !it.is_abstract {
                break;
            }
            targets.push(&it.name);
            is_implemented |= it.is_built_in;
        }
        let mut nearest = None;
        for target in targets.into_iter().rev() {
            for (_, name, is_used) in
                self.requests.iter_mut().filter(|it| names::same(&it.0, target))
            {
                *is_used = true;
                nearest = Some(name.clone());
            }
        }
        nearest
    }

    pub fn refuse_unused(&self, known: &[&str], report: &mut Report) {
        for (target, name, _) in self.requests.iter().filter(|it| !it.2) {
            let message = format!("the project has no definition or type `{target}` to implement");
            let hint = names::suggest(target, known.iter().copied());
            report.add(Diagnostic::at(&name.span, message).hint(hint));
        }
    }

    /// The implementation `named`, or else the type's own.
    pub fn choose(
        &self,
        of_type: &Rc<Type>,
        named: Option<&Attribute>,
        types: &mut Types,
        report: &mut Report,
    ) -> Option<Chosen> {
        let lineage = || std::iter::successors(Some(of_type), |it| it.parent.as_ref());
        let built_in = lineage().find(|it| it.is_built_in)?;
        let nearest = lineage().find(|it| it.is_built_in || it.plugin().is_some())?;
        let Some(named) = named.or(nearest.plugin()).filter(|it| !is_built_in_name(&it.value))
        else {
            return Some(own_implementation(built_in));
        };
        if types.has(&named.value)
            && let Some(other) = types.get(named, report).filter(|it| it.is_built_in)
        {
            return Some(own_implementation(&other));
        }
        let library =
            report.take(self.library(&named.value).map_err(|it| it.or_at(&named.span)))?;
        let (name, base) = (plugin_name(&named.value).into(), built_in_name(built_in));
        let role = self.roles.map_or(Ok(PluginRole::Paradigm), |role_of| role_of(&library));
        let (reads, replaces) = match report.take(role.map_err(|it| it.or_at(&named.span)))? {
            PluginRole::Paradigm => (of_type.clone(), None),
            PluginRole::ReplacesStylesheet(of) => (of_type.clone(), Some(of)),
            PluginRole::Solver if built_in_name(built_in) == "LP" => (built_in.clone(), None),
            PluginRole::Solver => (of_type.clone(), None),
        };
        Some(Chosen {
            choice: ImplementationChoice::Plugin { name, library, base },
            reads,
            replaces,
        })
    }

    /// The file of the plugin that is `written`, with or without a library's ending.
    pub fn library(&self, written: &str) -> Result<PathBuf, Diagnostic> {
        let name = plugin_name(written);
        if written.contains(['/', '\\']) {
            let message = format!("`{}` is a path, not the name of a plugin", written);
            let hint = "put the library in plugins/ beside the project, and give its name alone";
            return Err(Diagnostic::new(message).hint(hint));
        }
        let mut wanted: Vec<String> = Vec::new();
        for ending in [std::env::consts::DLL_SUFFIX].iter().chain(&LIBRARY_ENDINGS) {
            wanted.extend(["lib", ""].map(|start| format!("{start}{name}{ending}")));
        }
        let mut seen = Vec::new();
        for folder in &self.folders {
            let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
            let files: Vec<String> =
                entries.map(|it| it.file_name().to_string_lossy().into()).collect();
            if let Some(file) =
                wanted.iter().find_map(|it| files.iter().find(|file| is_alike(file, it)))
            {
                return Ok(folder.join(file));
            }
            seen.extend(files.into_iter().filter(|file| plugin_name(file) != file));
        }
        let seen = seen
            .iter()
            .map(|file| plugin_name(file))
            .map(|it| it.strip_prefix("lib").unwrap_or(it));
        let slip = names::nearest(name, seen).map(|it| format!("did you mean `{it}`? "));
        let folders: Vec<_> = self.folders.iter().map(|it| it.display().to_string()).collect();
        let hint = format!(
            "{}looked for {} in {}",
            slip.unwrap_or_default(),
            wanted[0],
            folders.join(", ")
        );
        Err(Diagnostic::new(format!("there is no implementation `{}`", written)).hint(hint))
    }
}

fn own_implementation(built_in: &Rc<Type>) -> Chosen {
    Chosen {
        choice: ImplementationChoice::BuiltIn(built_in_name(built_in)),
        reads: built_in.clone(),
        replaces: None,
    }
}

fn built_in_name(built_in: &Type) -> String {
    if built_in.parent.is_none() { "GENERIC".into() } else { built_in.name.clone() }
}

/// Where libraries are looked for, in order.
pub(crate) fn plugin_folders(roots: &[PathBuf]) -> Vec<PathBuf> {
    let mut folders: Vec<_> = roots.iter().map(|root| root.join("plugins")).collect();
    let binary = std::env::current_exe().ok();
    if let Some(folder) = binary.as_deref().and_then(Path::parent) {
        folders.extend([folder.join("plugins"), folder.into()]);
    }
    folders
}

pub(crate) fn is_alike(a: &str, b: &str) -> bool {
    names::same(&a.replace('-', "_"), &b.replace('-', "_"))
}

pub(crate) fn plugin_name(written: &str) -> &str {
    let written = written.trim();
    let ending = written
        .rfind('.')
        .filter(|&dot| LIBRARY_ENDINGS.contains(&&*written[dot..].to_lowercase()));
    &written[..ending.unwrap_or(written.len())]
}

/// The abstract type that stands between a type and any implementation.
pub(crate) fn abstract_ancestor(of_type: &Type) -> Option<&Type> {
    let nearest =
        of_type.lineage().find(|it| it.is_abstract || it.is_built_in || it.plugin().is_some());
    let is_rewritten = |it: &Type| it.declaration.get("TRANSFORM").is_some();
    nearest.filter(|it| it.is_abstract && (it.name == of_type.name || !is_rewritten(it)))
}
