//! The first pass: a definition's names.

use hdps_expr::{DefinitionId, MATHML, NameId, Slot, mathml_to_text};
use hdps_model::{Definition, HDPS, Project};
use hdps_xml::{Attribute, Diagnostic, Element, ElementSpec, Span, names};
use rustc_hash::FxHashSet;

use super::vocabulary::{self, DECLARATIONS};
use crate::program::{Blueprint, Declaration, Event, Method, Role, ValueType};
use crate::{EventId, Implementation, Paradigm, Plain, Program};

/// What the first pass leaves for the second.
pub struct Draft {
    pub id: DefinitionId,
    pub vocabulary: &'static [ElementSpec],
    pub implementation: Option<Box<dyn Implementation>>,
    /// The text of each slot's expressions.
    pub written: Vec<Written>,
    pub events: Vec<(EventId, Element)>,
    /// The declared `INSTANCE`, `PIPE` and `LINK` elements.
    pub structure: Vec<Element>,
    pub pipe_names: Vec<NameId>,
    /// The children and groups that have their place in the order of making.
    pub placed_children: FxHashSet<Slot>,
    pub integration: Option<WrittenIntegration>,
}

#[derive(Clone, Default)]
pub struct Written {
    pub source: Option<Attribute>,
    pub over: Option<Attribute>,
    pub rate: Option<Attribute>,
    /// A table's Y, beside its X in `source`.
    pub y: Option<Attribute>,
    /// The `OVER` of a connector that exposes an array.
    pub exposed_over: Option<Attribute>,
    pub max_connections: Option<Attribute>,
    pub declared_by_interface: bool,
    pub is_declared_child: bool,
    pub has_own_clock: bool,
}

pub struct WrittenIntegration {
    pub method: Method,
    pub step: Option<Attribute>,
    pub tolerance: Option<Attribute>,
    pub exact_switches: bool,
}

/// Collects one definition's names. A paradigm gets it after the kernel's own declarations, and
/// before the interface's.
pub struct Declarer<'a> {
    pub(super) program: &'a mut Program,
    pub(super) draft: Draft,
    pub(super) errors: &'a mut Vec<Diagnostic>,
    definition: &'a Definition,
    own_elements: Vec<&'a Element>,
}

impl<'a> Declarer<'a> {
    fn new(
        program: &'a mut Program,
        id: DefinitionId,
        definition: &'a Definition,
        errors: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let draft = Draft {
            id,
            vocabulary: &[],
            implementation: Some(Box::new(Plain)),
            written: Vec::new(),
            events: Vec::new(),
            structure: Vec::new(),
            pipe_names: Vec::new(),
            placed_children: FxHashSet::default(),
            integration: None,
        };
        Self { program, draft, errors, definition, own_elements: Vec::new() }
    }

    pub(super) fn shared(
        program: &'a mut Program,
        project: &'a Project,
        errors: &'a mut Vec<Diagnostic>,
    ) -> Draft {
        let id = program.shared();
        let mut declarer = Self::new(program, id, &project.definitions[project.root], errors);
        for element in &project.shared {
            if vocabulary::check(element, DECLARATIONS[..4].iter(), "in a project", declarer.errors)
            {
                declarer.add(element);
            }
        }
        declarer.draft
    }

    pub(super) fn run(
        program: &'a mut Program,
        id: DefinitionId,
        definition: &'a Definition,
        paradigm: Paradigm,
        errors: &'a mut Vec<Diagnostic>,
    ) -> Draft {
        let mut declarer = Self::new(program, id, definition, errors);
        declarer.draft.vocabulary = paradigm.vocabulary;
        let body = &definition.body;
        let body_spec = paradigm.vocabulary.iter().find(|spec| spec.name == "MODEL");
        // A paradigm with no vocabulary of its own to check against takes what its schema passed.
        let takes_any = paradigm.vocabulary.iter().any(|spec| spec.name == "*");
        if !takes_any {
            body_spec
                .unwrap_or(&ElementSpec::new(HDPS, "MODEL", &[], &[]))
                .check(body, declarer.errors);
        }
        vocabulary::check_textless(body, declarer.errors);
        let allowed = DECLARATIONS
            .iter()
            .chain(paradigm.vocabulary.iter().filter(|spec| !["MODEL", "*"].contains(&spec.name)));
        for element in body.elements() {
            let is_own = &*element.namespace != HDPS;
            let unchecked = is_own && takes_any;
            if !unchecked
                && !vocabulary::check(element, allowed.clone(), "in this body", declarer.errors)
            {
                declarer.stand_in(element);
            } else if is_own {
                declarer.own_elements.push(element);
                declarer.declare_structure_in(element);
            } else {
                declarer.add(element);
            }
        }
        declarer.draft.implementation = Some((paradigm.declare)(&mut declarer));
        definition.interface.iter().for_each(|element| declarer.expose(element));
        declarer.draft
    }

    pub fn definition(&self) -> &'a Definition {
        self.definition
    }

    /// The body's elements of the paradigm's vocabulary, with their attributes checked. The
    /// paradigm must refuse those that are not declarations, and children that it does not read.
    pub fn elements(&self) -> Vec<&'a Element> {
        self.own_elements.clone()
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.errors.push(diagnostic);
    }

    /// Reports an error, and gives the value otherwise.
    pub fn checked<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.report(error)).ok()
    }

    pub fn keyword<T: Copy>(
        &mut self,
        element: &Element,
        name: &str,
        choices: &[(&str, T)],
    ) -> Option<T> {
        self.checked(element.attribute(name)?.keyword(choices))
    }

    pub fn refuse_children(&mut self, element: &Element) {
        vocabulary::check_childless(element, self.errors);
    }

    pub(super) fn blueprint(&mut self) -> &mut Blueprint {
        &mut self.program.blueprints[self.draft.id.0 as usize]
    }

    pub fn declaration(&mut self, slot: Slot) -> &mut Declaration {
        self.blueprint().declaration_mut(slot)
    }

    pub fn slot(&self, name: &str) -> Option<Slot> {
        self.program.blueprint(self.draft.id).slots.get(&self.program.names.find(name)?).copied()
    }

    /// Declares the value that an element names, with its `OVER`, `DOC` and `UNIT`. `source` is a
    /// formula's expression or an initial value. With none, it starts at 0.
    pub fn value(&mut self, element: &Element, role: Role, source: Option<&Attribute>) -> Slot {
        let name = element.attribute("NAME");
        let span = name.map_or(&element.span, |it| &it.span);
        let slot = self.named(name.map_or("", |it| &it.value), span, role, source);
        self.label(slot, element);
        self.draft.written[slot.0 as usize].over = element.attribute("OVER").cloned();
        slot
    }

    /// Declares `NAME.field`, with the element's `OVER`.
    pub fn field(
        &mut self,
        element: &Element,
        field: &str,
        role: Role,
        source: Option<&Attribute>,
    ) -> Slot {
        let name = format!("{}.{field}", element.get("NAME").unwrap_or("").trim());
        let slot = self.named(&name, &element.span, role, source);
        self.draft.written[slot.0 as usize].over = element.attribute("OVER").cloned();
        slot
    }

    pub fn named(
        &mut self,
        name: &str,
        span: &Span,
        role: Role,
        source: Option<&Attribute>,
    ) -> Slot {
        let slot = self.unnamed(name, span, role, source);
        let id = self.declaration(slot).id;
        let is_callable = matches!(role, Role::Function | Role::Table { .. });
        let blueprint = self.blueprint();
        let table = if is_callable { &mut blueprint.callables } else { &mut blueprint.slots };
        let first = *table.entry(id).or_insert(slot);
        if first != slot {
            let earlier = blueprint.declaration(first).span.clone();
            self.report(twice(name, span, &earlier));
        } else if ["", "time", "self", "true", "false"].contains(&names::fold(name).as_str())
            && !is_callable
        {
            self.report(
                Diagnostic::at(span, format!("`{name}` cannot be a value's name"))
                    .hint("choose another name"),
            );
        }
        self.declaration(slot).listed = !is_callable
            && !role.is_set()
            && !matches!(role, Role::Child | Role::Group | Role::Port);
        slot
    }

    /// A slot that no expression can name. Messages and state files call it `title`.
    pub fn unnamed(
        &mut self,
        title: &str,
        span: &Span,
        role: Role,
        source: Option<&Attribute>,
    ) -> Slot {
        let id = self.program.names.add(title);
        self.draft.written.push(Written { source: source.cloned(), ..Written::default() });
        let declarations = &mut self.blueprint().declarations;
        declarations.push(Declaration::new(title, id, span, role));
        Slot(declarations.len() as u32 - 1)
    }

    pub(super) fn label(&mut self, slot: Slot, element: &Element) {
        let declaration = self.declaration(slot);
        declaration.doc = declaration.doc.take().or(element.get("DOC").map(String::from));
        declaration.unit = declaration.unit.take().or(element.get("UNIT").map(String::from));
    }

    /// Declares a continuous state. The definition must also say how to [`Self::integrate`].
    pub fn state(
        &mut self,
        element: &Element,
        initial: Option<&Attribute>,
        rate: Option<&Attribute>,
    ) -> Slot {
        let slot = self.value(element, Role::State(0), initial);
        self.draft.written[slot.0 as usize].rate = rate.cloned();
        self.runs_for_ever(
            &element.span,
            format!("the state `{}`", element.get("NAME").unwrap_or("")),
        );
        slot
    }

    pub fn integrate(
        &mut self,
        method: Method,
        step: Option<&Attribute>,
        tolerance: Option<&Attribute>,
        exact_switches: bool,
    ) {
        let (step, tolerance) = (step.cloned(), tolerance.cloned());
        self.draft.integration =
            Some(WrittenIntegration { method, step, tolerance, exact_switches });
    }

    /// Notes what keeps an instance busy for ever, so that a run with no stop is refused.
    pub fn runs_for_ever(&mut self, span: &Span, what: String) {
        self.blueprint().endless.get_or_insert((span.clone(), what));
    }

    /// The event of this name, if the definition declares it.
    pub fn event(&self, name: &str) -> Option<EventId> {
        self.program
            .blueprint(self.draft.id)
            .event_ids
            .get(&self.program.names.find(name)?)
            .copied()
    }

    /// Gives the implementation a part in an event, which need not be declared.
    pub fn claim(&mut self, name: &str) -> EventId {
        let definition = self.definition;
        let id = self.event(name).unwrap_or_else(|| self.new_event(name, &definition.span, false));
        self.blueprint().events[id.0 as usize].claimed = true;
        id
    }

    fn new_event(&mut self, name: &str, span: &Span, is_method: bool) -> EventId {
        let key = self.program.names.add(name);
        let blueprint = self.blueprint();
        let id = EventId(blueprint.events.len() as u32);
        blueprint.events.push(Event::new(name, span, is_method));
        let table = if is_method { &mut blueprint.method_ids } else { &mut blueprint.event_ids };
        let first = *table.entry(key).or_insert(id);
        if first != id {
            let earlier = blueprint.event(first).span.clone();
            self.report(twice(name, span, &earlier));
        }
        id
    }

    /// The attribute `name`, or the MathML that stands for it inside the element.
    pub fn expression(&mut self, element: &Element, name: &str) -> Option<Attribute> {
        expression_of(element, name, self.errors)
    }

    /// The names in `TAKES`.
    pub fn takes(&mut self, element: &Element) -> Vec<String> {
        let Some(takes) = element.attribute("TAKES").filter(|it| !it.value.trim().is_empty())
        else {
            return Vec::new();
        };
        let all: Vec<String> = takes.value.split(',').map(|it| it.trim().into()).collect();
        for (at, name) in all.iter().enumerate() {
            if name.is_empty() || all[..at].iter().any(|earlier| names::same(earlier, name)) {
                let message = format!("TAKES has an empty or a repeated name: `{name}`");
                self.report(Diagnostic::at(&takes.span, message).hint("write TAKES=\"a, b\""));
            }
        }
        all
    }

    /// Declares an element of the kernel's vocabulary. A paradigm may make such elements itself.
    pub fn add(&mut self, element: &Element) {
        match element.name.as_str() {
            "SET" => self.set(element),
            "PARAMETER" | "FORMULA" | "FUNCTION" => {
                let role = match element.name.as_str() {
                    "PARAMETER" => Role::Parameter,
                    "FORMULA" => Role::Formula,
                    _ => Role::Function,
                };
                let source = self.expression(element, "IS");
                let slot = self.value(element, role, source.as_ref());
                self.declaration(slot).takes = self.takes(element);
            }
            "VARIABLE" => {
                self.refuse_children(element);
                let slot = self.value(element, Role::Variable, element.attribute("INITIAL"));
                self.declaration(slot).value_type =
                    self.keyword(element, "TYPE", &ValueType::KEYWORDS);
            }
            "TABLE" => {
                self.refuse_children(element);
                let hold = self
                    .keyword(element, "BETWEEN", &[("LINEAR", false), ("HOLD", true)])
                    .unwrap_or(false);
                let slot = self.value(element, Role::Table { hold }, element.attribute("X"));
                self.draft.written[slot.0 as usize].y = element.attribute("Y").cloned();
            }
            "EVENT" | "METHOD" => self.add_event(element),
            _ => {
                self.declare_structure(element, false);
                self.draft.structure.push(element.clone());
            }
        }
    }

    fn set(&mut self, element: &Element) {
        self.refuse_children(element);
        match (element.attribute("OF"), element.attribute("SIZE")) {
            (Some(of), None) => drop(self.value(element, Role::Set, Some(of))),
            (None, Some(size)) => drop(self.value(element, Role::SizedSet, Some(size))),
            _ => {
                let hint = "write OF=\"a, b\" for named members, or SIZE=\"5\" for 1 to 5";
                self.report(
                    Diagnostic::at(&element.span, "a SET needs either OF or SIZE").hint(hint),
                );
                self.stand_in(element);
            }
        }
    }

    fn add_event(&mut self, element: &Element) {
        let name = element.get("NAME").unwrap_or("");
        let id = self.new_event(name, &element.span, element.name == "METHOD");
        let takes = self.takes(element).iter().map(|name| self.program.names.add(name)).collect();
        let event = &mut self.blueprint().events[id.0 as usize];
        (event.takes, event.doc) = (takes, element.get("DOC").map(String::from));
        if let Some(every) = element.attribute("EVERY") {
            self.runs_for_ever(&every.span, format!("the event `{name}`"));
        }
        self.declare_structure_in(element);
        self.draft.events.push((id, element.clone()));
    }

    /// Declares the name of an element that is in error, so that its uses are not errors too.
    fn stand_in(&mut self, element: &Element) {
        let is_value =
            !matches!(element.name.as_str(), "EVENT" | "METHOD" | "PIPE" | "ASSIGN" | "LET");
        if let Some(name) = element.get("NAME").filter(|name| is_value && self.slot(name).is_none())
        {
            let is_callable = matches!(element.name.as_str(), "TABLE" | "FUNCTION");
            let role = if is_callable { Role::Table { hold: false } } else { Role::Variable };
            self.named(name, &element.span, role, None);
        }
    }
}

fn twice(name: &str, span: &Span, earlier: &Span) -> Diagnostic {
    Diagnostic::at(span, format!("`{name}` is declared twice")).hint(format!(
        "the other is at {earlier}; names ignore case, and a space equals an underscore"
    ))
}

pub(super) fn expression_of(
    element: &Element,
    name: &str,
    errors: &mut Vec<Diagnostic>,
) -> Option<Attribute> {
    let (maths, others): (Vec<_>, Vec<_>) =
        element.elements().partition(|it| it.is(MATHML, "math"));
    let place = format!("inside {}", element.name);
    errors.extend(others.into_iter().map(|child| vocabulary::misplaced(child, [].iter(), &place)));
    let found = match (&maths[..], element.attribute(name)) {
        ([], _) => element.require(name).cloned(),
        ([math], None) => mathml_to_text(math).map(|text| Attribute::new(name, text, &math.span)),
        ([.., math], _) => {
            Err(Diagnostic::at(&math.span, format!("{} has two expressions", element.name))
                .hint(format!("give either {name} or one `math` element")))
        }
    };
    found.map_err(|error| errors.push(error)).ok()
}
