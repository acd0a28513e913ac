//! A type's schema, invariants and stylesheet, read and compiled.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use hdps_xml::xslt::{Stylesheet, XSL};
use hdps_xml::{Attribute, Diagnostic, Element, Schema};

use super::{ACTION, Rewriter, Surroundings};
use crate::draft::Draft;
use crate::types::{Type, files};
use crate::vocabulary::{INVARIANTS, misplaced};

#[derive(Default)]
pub(super) struct Step {
    pub schema: Option<Schema>,
    pub invariants: Vec<Element>,
    pub sheet: Option<Sheet>,
}

pub(super) struct Sheet {
    pub stylesheet: Stylesheet,
    pub path: PathBuf,
    /// Its own file, and all that it imports and includes.
    files: HashSet<PathBuf>,
}

impl Sheet {
    pub fn imports(&self, other: &Sheet) -> bool {
        self.files.contains(&files::identity(&other.path))
    }
}

impl Rewriter {
    pub(super) fn step(&mut self, owner: &Type, around: &mut Surroundings) -> Option<Rc<Step>> {
        if !self.steps.contains_key(&owner.name) {
            let step = self.compile(owner, around).map(Rc::new);
            self.steps.insert(owner.name.clone(), step);
        }
        self.steps[&owner.name].clone()
    }

    fn compile(&mut self, owner: &Type, around: &mut Surroundings) -> Option<Step> {
        let errors = around.report.errors();
        let file = |name| owner.declaration.attribute(name);
        // A built-in implementation checks its own elements, far sooner than a schema is compiled.
        let is_checked = owner.is_built_in
            || owner.is_abstract && files::is_shipped(owner.declaration.span.path());
        let step = Step {
            schema: file("SCHEMA").filter(|_| !is_checked).and_then(|it| schema(it, owner, around)),
            invariants: file("INVARIANTS")
                .and_then(|it| invariants(it, around))
                .unwrap_or_default(),
            sheet: file("TRANSFORM").and_then(|it| self.sheet(it, owner.parent.as_deref(), around)),
        };
        (around.report.errors() == errors).then_some(step)
    }

    /// Compiles a stylesheet that runs before the steps of `parent` and its ancestors.
    pub(super) fn sheet(
        &mut self,
        named: &Attribute,
        parent: Option<&Type>,
        around: &mut Surroundings,
    ) -> Option<Sheet> {
        let later: Vec<Rc<Step>> = parent
            .into_iter()
            .flat_map(Type::lineage)
            .filter_map(|it| self.step(it, around))
            .collect();
        let root = around.open(named)?;
        let path = root.span.path().to_owned();
        let mut own_files = HashSet::from([files::identity(&path)]);
        let stylesheet = Stylesheet::compile(root, &mut |reference: &str, base: &Path| {
            let mut imported = around.follow(reference, base, "TRANSFORM")?;
            let file = files::identity(imported.span.path());
            if later.iter().filter_map(|it| it.sheet.as_ref()).any(|it| it.files.contains(&file)) {
                remove_action_rules(&mut imported);
            }
            own_files.insert(file);
            Ok(imported)
        });
        let stylesheet = stylesheet.map_err(|errors| around.report.extend(errors)).ok()?;
        Some(Sheet { stylesheet, path, files: own_files })
    }
}

/// An ancestor adds its actions at its own step, and must not add them here as well.
fn remove_action_rules(stylesheet: &mut Element) {
    for mut declaration in stylesheet.take_elements() {
        if declaration.is(XSL, "template")
            && declaration.get("mode").is_some_and(|it| it.trim() == ACTION)
        {
            declaration.attributes.retain(|it| it.name == "name");
            if declaration.attributes.is_empty() {
                continue;
            }
        }
        stylesheet.push(declaration);
    }
}

fn schema(named: &Attribute, owner: &Type, around: &mut Surroundings) -> Option<Schema> {
    let root = around.open(named)?;
    if root.name == "schema" && root.get("targetNamespace") != Some(&owner.namespace) {
        let error = Diagnostic::at(
            &root.span,
            format!("this schema is not for the namespace of {}", owner.name),
        );
        return around
            .report
            .take(Err(error.hint(format!("write targetNamespace=\"{}\"", owner.namespace))));
    }
    let schema = Schema::compile(root, &mut |reference: &str, base: &Path| {
        around.follow(reference, base, "SCHEMA")
    });
    around.report.take(schema)
}

fn invariants(named: &Attribute, around: &mut Surroundings) -> Option<Vec<Element>> {
    let root = around.open(named)?;
    if root.name != INVARIANTS.name {
        return around.report.take(Err(misplaced(&root, "a file of invariants", &[INVARIANTS])));
    }
    around.report.check(&INVARIANTS, &root);
    Some(Draft::shortened(root, around.report).take_elements())
}
