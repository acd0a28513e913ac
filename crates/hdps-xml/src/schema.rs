//! XSD validation, with each error at the element or attribute that causes it.

use std::cell::RefCell;
use std::collections::HashSet;
use std::sync::Arc;

use xsd_schema::namespace::NamespaceContextSnapshot;
use xsd_schema::validation::{
    SchemaValidator, ValidationError, ValidationFlags, ValidationRuntime, ValidationSink,
    ValidationWarning,
};
use xsd_schema::{SchemaError, SchemaLoader, SchemaResult, SchemaSet, SchemaSetBuilder};

use crate::vocabulary::name_span;
use crate::xslt::Reader;
use crate::{Attribute, Diagnostic, Element, Node, Source, Span, limits, names};

const XS: &str = "http://www.w3.org/2001/XMLSchema";

pub struct Schema {
    set: SchemaSet,
}

impl Schema {
    /// Compiles a schema. Each `schemaLocation` goes to `read`, and nothing else is opened.
    pub fn compile(root: Element, read: &mut Reader) -> Result<Self, Diagnostic> {
        let (mut documents, mut texts) = (vec![root], Vec::new());
        while texts.len() < documents.len() {
            texts.push(relocated(texts.len(), &mut documents, read)?);
        }
        let failure = |error: &SchemaError| faulty(error, &documents);
        let builder = SchemaSetBuilder::with_loader(Box::new(Loaded(texts.clone())));
        let compiled = builder
            .add_source(&texts[0], &location(0))
            .and_then(SchemaSetBuilder::compile)
            .map_err(|it| failure(&it))?;
        match compiled.directive_failures().iter().find(|it| it.schema_location().is_some()) {
            Some(failed) => Err(failure(failed.error())),
            None => Ok(Self { set: compiled.into_schema_set() }),
        }
    }

    /// The names of the global elements of a namespace.
    pub fn elements(&self, namespace: &str) -> Vec<&str> {
        let table =
            self.set.name_table.get(namespace).and_then(|it| self.set.namespaces.get(&Some(it)));
        table
            .iter()
            .flat_map(|it| it.elements.keys())
            .map(|&it| self.set.name_table.resolve_ref(it))
            .collect()
    }

    /// Validates what is in `namespace`, among `elements` and inside them, and gives it its default
    /// attributes. Those in `labels` are allowed anywhere. A call is slow to start, so make few.
    pub fn validate<'e>(
        &self,
        elements: impl IntoIterator<Item = &'e mut Element>,
        namespace: &str,
        labels: &[&str],
    ) -> Vec<Diagnostic> {
        let validator = SchemaValidator::new(&self.set, ValidationFlags::ALLOW_XML_ATTRIBUTES);
        let mut check =
            Check { set: &self.set, labels, assessed: HashSet::new(), errors: Vec::new() };
        let globals = self.elements(namespace);
        elements.into_iter().for_each(|it| check.search(it, namespace, &globals, &validator));
        check.errors
    }
}

/// The name under which the validator knows a document.
fn location(document: usize) -> String {
    format!("/{document}.xsd")
}

fn document_at(location: &str) -> Option<usize> {
    location.rsplit(['/', '\\']).next()?.strip_suffix(".xsd")?.parse().ok()
}

/// A document's text with its references changed to the validator's names, which keeps its lines.
fn relocated(
    at: usize,
    documents: &mut Vec<Element>,
    read: &mut Reader,
) -> Result<String, Diagnostic> {
    let identity =
        |it: &Element| it.span.path().canonicalize().unwrap_or_else(|_| it.span.path().into());
    let root = &documents[at];
    if !root.is(XS, "schema") {
        return Err(Diagnostic::at(&root.span, "this is not a schema")
            .hint(format!("start with <xs:schema xmlns:xs=\"{XS}\">")));
    }
    let mut text = root.span.source().text.clone();
    let references: Vec<Attribute> =
        root.elements().filter_map(|it| it.attribute("schemaLocation")).cloned().collect();
    for reference in references.iter().rev() {
        let other = read(&reference.value, reference.span.path())
            .map_err(|it| it.or_at(&reference.span))?;
        let known = documents.iter().position(|it| identity(it) == identity(&other));
        text.replace_range(reference.span.range(), &location(known.unwrap_or(documents.len())));
        documents.extend(known.is_none().then_some(other));
        if documents.len() as u64 > limits::INCLUDE_DEPTH.get() {
            return Err(limits::INCLUDE_DEPTH
                .exceeded("the number of imported schemas")
                .or_at(&reference.span));
        }
    }
    // The text is decoded, whatever its declaration says.
    Ok(match text.trim_start().starts_with("<?xml ").then(|| text.split_once("?>")).flatten() {
        Some((declaration, rest)) => "\n".repeat(declaration.matches('\n').count()) + rest,
        None => text,
    })
}

fn faulty(error: &SchemaError, documents: &[Element]) -> Diagnostic {
    let place =
        error.location().and_then(|it| Some((documents.get(document_at(&it.base_uri)?)?, it)));
    let span = place.map_or_else(
        || documents[0].span.clone(),
        |(document, at)| line_span(document.span.source(), at.line),
    );
    let said = error.to_string();
    let said =
        error.location().map_or_else(|| said.clone(), |at| said.replace(&format!(" at {at}"), ""));
    Diagnostic::at(&span, format!("the schema has a fault: {said}"))
        .hint("a schema is written in XSD 1.0")
}

fn line_span(source: &Arc<Source>, line: usize) -> Span {
    let start: usize =
        source.text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
    let text = source.text[start..].lines().next().unwrap_or("");
    Span::new(source, start + text.len() - text.trim_start().len()..start + text.len())
}

#[derive(Debug)]
struct Loaded(Vec<String>);

impl SchemaLoader for Loaded {
    fn load(&self, location: &str) -> SchemaResult<String> {
        let text = document_at(location).and_then(|at| self.0.get(at));
        text.cloned().ok_or_else(|| SchemaError::resolution(format!("cannot read {location}")))
    }

    fn can_load(&self, _location: &str) -> bool {
        true
    }
}

#[derive(Clone, Copy)]
struct Sink<'a>(&'a RefCell<Vec<ValidationError>>);

impl ValidationSink for Sink<'_> {
    fn on_error(&mut self, error: ValidationError) {
        self.0.borrow_mut().push(error);
    }

    fn on_warning(&mut self, _warning: ValidationWarning) {}
}

impl Sink<'_> {
    /// The first complaint since the last call. The others would only follow from it.
    fn take(self) -> Option<ValidationError> {
        self.0.take().into_iter().next()
    }
}

type Runtime<'a, 's> = ValidationRuntime<'a, Sink<'s>>;

struct Check<'a> {
    set: &'a SchemaSet,
    labels: &'a [&'a str],
    /// The elements that have been judged as part of another.
    assessed: HashSet<*const Element>,
    errors: Vec<Diagnostic>,
}

impl Check<'_> {
    fn search(
        &mut self,
        element: &mut Element,
        namespace: &str,
        globals: &[&str],
        validator: &SchemaValidator,
    ) {
        if &*element.namespace == namespace && !self.assessed.contains(&std::ptr::from_ref(element))
        {
            if !globals.contains(&&*element.name) {
                let error = Diagnostic::at(
                    &element.span,
                    format!("{namespace} has no element `{}`", element.name),
                );
                return self
                    .errors
                    .push(error.hint(names::suggest(&element.name, globals.iter().copied())));
            }
            let complaints = RefCell::default();
            let mut runtime = validator.start_run(Sink(&complaints));
            self.element(element, &mut runtime, Sink(&complaints));
            if let Some(complaint) = runtime.end_validation().err().or(Sink(&complaints).take()) {
                self.refuse(&element.span, &complaint);
            }
        }
        for child in element.elements_mut() {
            crate::with_stack(|| self.search(child, namespace, globals, validator));
        }
    }

    fn refuse(&mut self, span: &Span, complaint: &ValidationError) {
        self.errors.push(
            Diagnostic::at(span, &*complaint.message)
                .hint(format!("the schema's rule is {}", complaint.constraint)),
        );
    }

    fn expected_elements(&self, runtime: &Runtime) -> Vec<String> {
        runtime
            .get_expected_elements()
            .iter()
            .map(|it| self.set.name_table.resolve(it.local_name))
            .collect()
    }

    fn element(&mut self, element: &mut Element, runtime: &mut Runtime, sink: Sink) {
        let expected = self.expected_elements(runtime);
        let info = runtime.validate_element(
            &element.name,
            &element.namespace,
            None,
            None,
            &NamespaceContextSnapshot::default(),
        );
        let complaint = sink.take();
        if info.element_decl.is_some() || complaint.is_some() {
            self.assessed.insert(std::ptr::from_ref(element));
        }
        if complaint.is_some() {
            let hint = match expected.contains(&element.name) {
                true => "check its prefix; the schema expects it in another namespace".into(),
                false if expected.is_empty() => {
                    "the schema allows no more here; move it out".into()
                }
                false => names::suggest(&element.name, expected.iter().map(String::as_str)),
            };
            self.errors.push(
                Diagnostic::at(&element.span, format!("`{}` cannot stand here", element.name))
                    .hint(hint),
            );
        }
        self.attributes(element, runtime, sink);
        let errors = self.errors.len();
        for node in &mut element.children {
            match node {
                Node::Element(child) => crate::with_stack(|| self.element(child, runtime, sink)),
                Node::Text(text) if text.trim().is_empty() => continue,
                Node::Text(text) => runtime.validate_text(text),
            }
            sink.take().inspect(|it| self.refuse(&element.span, it));
        }
        let expected = self.expected_elements(runtime);
        runtime.validate_end_element();
        match sink.take() {
            // A misspelt child is also a missing one.
            Some(_) if self.errors.len() > errors => {}
            Some(complaint) if complaint.constraint == "cvc-complex-type.2.4" => {
                let error =
                    Diagnostic::at(&element.span, format!("{} needs more inside it", element.name));
                self.errors.push(error.hint(format!("add {}", expected.join(" or "))));
            }
            complaint => drop(complaint.inspect(|it| self.refuse(&element.span, it))),
        }
    }

    fn attributes(&mut self, element: &mut Element, runtime: &mut Runtime, sink: Sink) {
        let names = &self.set.name_table;
        let declared = runtime.get_expected_attributes();
        let known = || declared.iter().map(|it| names.resolve_ref(it.local_name));
        let mut meant = Vec::new();
        for Attribute { namespace, name, value, span } in &element.attributes {
            let is_known = known().any(|it| it == name);
            if !is_known && (namespace.is_some() || self.labels.contains(&&**name)) {
                continue;
            }
            runtime.validate_attribute(name, namespace.as_deref().unwrap_or(""), value);
            let Some(complaint) = sink.take() else { continue };
            self.errors.push(match is_known {
                true => Diagnostic::at(span, format!("{name} cannot be `{value}`"))
                    .hint(complaint.message),
                false => {
                    meant.extend(names::nearest(name, known()));
                    let error = Diagnostic::at(
                        &name_span(name, span),
                        format!("{} has no attribute `{name}`", element.name),
                    );
                    error.hint(names::suggest(name, known().chain(self.labels.iter().copied())))
                }
            });
        }
        runtime.validate_end_of_attributes();
        if let Some(complaint) = sink.take() {
            let required =
                declared.iter().filter(|it| it.required).map(|it| names.resolve_ref(it.local_name));
            self.errors.extend(
                required
                    .filter(|it| !meant.contains(it))
                    .filter_map(|it| element.require(it).err()),
            );
            if complaint.constraint != "cvc-complex-type.4" {
                self.refuse(&element.span, &complaint);
            }
        }
        for default in
            runtime.take_default_attributes().into_iter().filter(|it| it.namespace.is_none())
        {
            element.set(names.resolve_ref(default.local_name), default.value);
        }
    }
}
