//! Reads a stylesheet's top level, with its imports and includes.

use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;

use super::format_number::DecimalFormat;
use super::instruction::{AttributeSet, Key, Rule, Template};
use super::{Reader, Stylesheet, XSL};
use crate::write::XML_NAMESPACE;
use crate::xpath::name_test;
use crate::xpath::value::read_number;
use crate::{Attribute, Diagnostic, Element, ElementSpec, limits, names};

macro_rules! specs {
    ($($name:literal $required:tt $optional:tt)*) => { &[$(ElementSpec::new(XSL, $name, &$required, &$optional)),*] };
}
pub(super) use specs;

const ROOTS: &[ElementSpec] = specs! {
    "stylesheet" ["version"] ["id", "extension-element-prefixes", "exclude-result-prefixes"]
    "transform" ["version"] ["id", "extension-element-prefixes", "exclude-result-prefixes"]
};

const TOP_LEVEL: &[ElementSpec] = specs! {
    "import" ["href"] []
    "include" ["href"] []
    "template" [] ["match", "name", "priority", "mode"]
    "variable" ["name"] ["select"]
    "param" ["name"] ["select"]
    "key" ["name", "match", "use"] []
    "attribute-set" ["name"] ["use-attribute-sets"]
    "strip-space" ["elements"] []
    "preserve-space" ["elements"] []
    "namespace-alias" ["stylesheet-prefix", "result-prefix"] []
    "decimal-format" [] ["name", "decimal-separator", "grouping-separator", "infinity", "minus-sign", "NaN", "percent", "per-mille", "zero-digit", "digit", "pattern-separator"]
    "output" [] ["method", "version", "encoding", "omit-xml-declaration", "standalone", "doctype-public", "doctype-system", "cdata-section-elements", "indent", "media-type"]
};

pub(super) struct Compiler<'a, 'r> {
    pub sheet: Stylesheet,
    pub errors: Vec<Diagnostic>,
    read: &'a mut Reader<'r>,
    next_precedence: usize,
    /// Uses of templates and attribute sets, which may be declared later.
    pub calls: Vec<Attribute>,
    pub used_sets: Vec<Attribute>,
    /// The precedence at which each template or variable of a name was last declared.
    declared: HashMap<(bool, String), usize>,
    pub module: Module,
}

/// What holds throughout one file.
#[derive(Clone, Default)]
pub(super) struct Module {
    pub is_version_1: bool,
    pub extension_namespaces: Vec<String>,
}

pub(super) fn compile(root: Element, read: &mut Reader) -> Result<Stylesheet, Vec<Diagnostic>> {
    let mut compiler = Compiler {
        sheet: Stylesheet::default(),
        errors: Vec::new(),
        read,
        next_precedence: 0,
        calls: Vec::new(),
        used_sets: Vec::new(),
        declared: HashMap::new(),
        module: Module::default(),
    };
    compiler.import(root, &mut Vec::new());
    let Compiler { mut sheet, mut errors, calls, used_sets, .. } = compiler;
    if errors.is_empty() {
        errors.extend(calls.iter().filter_map(|it| undeclared("template", it, &sheet.named)));
        errors.extend(
            used_sets
                .iter()
                .filter_map(|it| undeclared("attribute set", it, &sheet.attribute_sets)),
        );
    }
    for rules in sheet.modes.values_mut() {
        rules.by_name.values_mut().for_each(|named| named.extend(&rules.others));
        for rules in rules.by_name.values_mut().chain([&mut rules.others]) {
            rules.sort_by(|a, b| b.partial_cmp(a).unwrap_or(std::cmp::Ordering::Equal));
        }
    }
    if errors.is_empty() { Ok(sheet) } else { Err(errors) }
}

fn undeclared<T>(what: &str, name: &Attribute, known: &HashMap<String, T>) -> Option<Diagnostic> {
    let error = || Diagnostic::at(&name.span, format!("there is no {what} named `{}`", name.value));
    (!known.contains_key(&name.value))
        .then(|| error().hint(names::suggest(&name.value, known.keys().map(String::as_str))))
}

pub(super) fn preserves_space(element: &Element) -> Option<bool> {
    let is_it =
        |it: &&Attribute| it.name == "space" && it.namespace.as_deref() == Some(XML_NAMESPACE);
    element.attributes.iter().find(is_it).map(|it| it.value == "preserve")
}

impl Compiler<'_, '_> {
    pub fn take<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.errors.push(error)).ok()
    }

    /// Whether the element is one of `specs` and has the attributes that it needs.
    pub fn check(&mut self, element: &Element, specs: &[ElementSpec]) -> bool {
        if let Some(spec) = specs.iter().find(|it| it.describes(element)) {
            return spec.check(element, &mut self.errors);
        }
        let hint = match names::nearest(&element.name, specs.iter().map(|it| it.name)) {
            Some(nearest) => format!("did you mean `xsl:{nearest}`?"),
            None => format!(
                "XSLT 1.0 allows here: {}",
                specs.iter().map(|it| it.name).collect::<Vec<_>>().join(", ")
            ),
        };
        let message = format!("`{}` is not supported here", element.span.text());
        self.errors.push(Diagnostic::at(&element.span, message).hint(hint));
        false
    }

    fn import(&mut self, root: Element, open: &mut Vec<PathBuf>) {
        let first = self.next_precedence;
        let mut declarations = Vec::new();
        self.include(root, open, &mut declarations);
        let imported = first..self.next_precedence;
        self.next_precedence += 1;
        for (declaration, module) in declarations {
            self.module = module;
            self.declare(&declaration, imported.clone());
        }
    }

    fn include(
        &mut self,
        mut root: Element,
        open: &mut Vec<PathBuf>,
        declarations: &mut Vec<(Element, Module)>,
    ) {
        if root
            .attributes
            .iter()
            .any(|it| it.name == "version" && it.namespace.as_deref() == Some(XSL))
        {
            let mut template = Element::new(XSL, "template", &root.span).with("match", "/");
            template.push(root);
            return declarations
                .push((template, Module { is_version_1: true, ..Module::default() }));
        }
        if &*root.namespace != XSL {
            let error = Diagnostic::at(&root.span, "this is not a stylesheet");
            return self.errors.push(
                error.hint(format!(
                    "start with <xsl:stylesheet version=\"1.0\" xmlns:xsl=\"{XSL}\">"
                )),
            );
        }
        self.check(&root, ROOTS);
        let extensions: Vec<&str> =
            root.get("extension-element-prefixes").unwrap_or("").split_whitespace().collect();
        let extensions = root.prefixes.iter().filter(|it| extensions.contains(&&*it.0));
        let module = Module {
            is_version_1: root.get("version").is_none_or(|it| read_number(it) < 2.0),
            extension_namespaces: extensions.map(|it| it.1.clone()).collect(),
        };
        open.push(identity(&root));
        for child in root.take_elements() {
            // Elements of other namespaces are the stylesheet's own data.
            if !child.namespace.is_empty() && &*child.namespace != XSL
                || !self.check(&child, TOP_LEVEL)
            {
                continue;
            }
            match child.attribute("href").map(|href| self.follow(href, open)) {
                Some(Some(other)) if child.name == "import" => self.import(other, open),
                Some(Some(other)) => self.include(other, open, declarations),
                Some(None) => {}
                None => declarations.push((child, module.clone())),
            }
        }
        open.pop();
    }

    fn follow(&mut self, href: &Attribute, open: &[PathBuf]) -> Option<Element> {
        let other = (self.read)(&href.value, href.span.path()).and_then(|other| {
            if open.contains(&identity(&other)) {
                let error = Diagnostic::new(format!("`{}` imports or includes itself", href.value));
                return Err(error.hint("remove this line, or move what both need to a third file"));
            }
            match open.len() as u64 > limits::INCLUDE_DEPTH.get() {
                true => Err(limits::INCLUDE_DEPTH.exceeded("the chain of imported stylesheets")),
                false => Ok(other),
            }
        });
        self.take(other.map_err(|error| error.or_at(&href.span)))
    }

    fn declare(&mut self, element: &Element, imported: Range<usize>) -> Option<()> {
        let name = self.name(element, "name").unwrap_or_default();
        if !name.is_empty()
            && matches!(&*element.name, "template" | "variable" | "param")
            && self.declared.insert((element.name == "template", name.clone()), imported.end)
                == Some(imported.end)
        {
            let error = Diagnostic::at(
                &element.span,
                format!("the {} `{name}` is declared twice", element.name),
            );
            self.errors.push(error.hint("rename one of them"));
        }
        match element.name.as_str() {
            "template" => self.template(element, name, imported)?,
            "variable" | "param" => {
                let binding = self.binding(element)?;
                self.sheet.globals.retain(|it| it.name != binding.name);
                self.sheet.globals.push(binding);
            }
            "key" => {
                let key = Key {
                    pattern: self.pattern(element, "match")?,
                    value: self.select(element, "use")?,
                };
                self.sheet.keys.entry(name).or_default().push(key);
            }
            "attribute-set" => {
                let set = AttributeSet {
                    sets: self.sets(element, element.attribute("use-attribute-sets")),
                    body: self.body(element, &[]),
                };
                self.sheet.attribute_sets.entry(name).or_default().push(set);
            }
            "strip-space" | "preserve-space" => {
                for written in element.get("elements")?.split_whitespace() {
                    let test = self.take(
                        name_test(written, &element.prefixes).map_err(|it| it.or_at(&element.span)),
                    )?;
                    self.sheet.spaces.push((test, imported.end, element.name == "strip-space"));
                }
            }
            "namespace-alias" => {
                let [from, to] = ["stylesheet-prefix", "result-prefix"]
                    .map(|it| self.take(namespace_named(element, it)));
                self.sheet.aliases.insert(from?, to?);
            }
            "decimal-format" => drop(self.sheet.formats.insert(name, DecimalFormat::of(element))),
            // `xsl:output` says how to write text, and the result stays a tree.
            _ => {}
        }
        Some(())
    }

    fn template(&mut self, element: &Element, name: String, imported: Range<usize>) -> Option<()> {
        if name.is_empty() {
            self.take(element.require("match"));
        }
        let pattern = self.pattern(element, "match");
        let mode = self.name(element, "mode").unwrap_or_default();
        let (parameters, body) = (self.bindings(element, "param"), self.body(element, &["param"]));
        let priority = element.attribute("priority").and_then(|it| self.take(priority(it)));
        let template = self.sheet.templates.len();
        for (alternative, (local, usual)) in
            pattern.iter().flat_map(|it| it.summaries()).enumerate()
        {
            let rules = self.sheet.modes.entry(mode.clone()).or_default();
            let rule = Rule {
                precedence: imported.end,
                priority: priority.unwrap_or(usual),
                template,
                alternative,
            };
            match local {
                Some(local) => rules.by_name.entry(local.into()).or_default().push(rule),
                None => rules.others.push(rule),
            }
        }
        self.sheet.named.extend((!name.is_empty()).then_some((name, template)));
        self.sheet.templates.push(Template { pattern, mode, parameters, body, imported });
        Some(())
    }
}

fn priority(written: &Attribute) -> Result<f64, Diagnostic> {
    let error =
        || Diagnostic::at(&written.span, "a priority is a number").hint("write priority=\"1\"");
    Some(read_number(&written.value)).filter(|it| it.is_finite()).ok_or_else(error)
}

fn namespace_named(element: &Element, attribute: &str) -> Result<String, Diagnostic> {
    let written = element.require(attribute)?;
    let prefix = written.value.trim_start_matches("#default");
    let bound = element.prefixes.iter().find(|it| it.0 == prefix).map(|it| it.1.clone());
    bound.or(prefix.is_empty().then(String::new)).ok_or_else(|| {
        Diagnostic::at(&written.span, format!("the prefix `{prefix}` is not declared"))
            .hint("declare it on the stylesheet")
    })
}

fn identity(root: &Element) -> PathBuf {
    root.span.path().canonicalize().unwrap_or_else(|_| root.span.path().into())
}
