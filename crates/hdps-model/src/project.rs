//! A loaded project: what the kernel compiles.

use std::path::PathBuf;

use hdps_xml::{Diagnostic, Element, Span, names};

/// Every definition that a run can reach, flat and in the base vocabulary.
#[derive(Clone, Debug)]
pub struct Project {
    /// The `SET`, `PARAMETER`, `TABLE` and `FUNCTION` elements that all definitions share.
    pub shared: Vec<Element>,
    pub definitions: Vec<Definition>,
    /// The definition to run.
    pub root: usize,
    pub run: Option<Element>,
    /// The `EXPERIMENT` and `SCENARIO` elements, unchecked, those of the file itself first.
    pub experiments: Vec<Element>,
    /// The project file, then every other file that was read from disk.
    pub files: Vec<PathBuf>,
    pub warnings: Vec<Diagnostic>,
}

/// A `MODEL` or a class, after inheritance and rewriting.
///
/// The body holds only elements of `urn:HDPS` and of the implementation's own namespaces. It has
/// no `CLASS`, `OBJECT`, `ACTIONS`, `INHERITED`, `LOAD_MODEL_DEF` or `INSTANCE TYPE=` left, and at
/// most one event of a name. Inherited actions, and those that a type adds, stand in a `BLOCK`.
#[derive(Clone, Debug)]
pub struct Definition {
    /// The name that messages show.
    pub name: String,
    /// The name that finds it. That is `name`, except for an object that overrides events and for
    /// a definition under another type, whose `INSTANCE` elements carry this key instead.
    pub key: String,
    pub span: Span,
    pub doc: Option<String>,
    /// Its type, then that type's ancestors up to `HDPS`.
    pub types: Vec<String>,
    pub implementation: ImplementationChoice,
    /// The definition whose name also stands for this one's instances.
    pub extends: Option<usize>,
    /// For a class, the definition that it is nested in.
    pub enclosing: Option<usize>,
    pub body: Element,
    /// The `CONNECTOR` and `ARGUMENT` elements.
    pub interface: Vec<Element>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ImplementationChoice {
    /// A built-in implementation, by the name of its type.
    BuiltIn(String),
    Plugin {
        name: String,
        library: PathBuf,
        /// The nearest built-in implementation, which assembles the program for a solver plugin.
        base: String,
    },
}

impl Project {
    /// The definition that `key` means inside the definition `from`: the nearest class of that
    /// name, or else a `MODEL`.
    pub fn find(&self, key: &str, from: Option<usize>) -> Option<usize> {
        let key = names::fold(key);
        let mut scope = from;
        loop {
            let is_meant = |it: &Definition| it.enclosing == scope && names::fold(&it.key) == key;
            if let Some(found) = self.definitions.iter().position(is_meant) {
                return Some(found);
            }
            scope = self.definitions[scope?].enclosing;
        }
    }
}
