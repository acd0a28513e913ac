//! The second pass: a definition's expressions and routines.

use hdps_expr::syntax::{self, Syntax};
use hdps_expr::{Checker, DefinitionId, Expr, Kind, Locals, NameId, Slot, Value};
use hdps_xml::{Attribute, Diagnostic, Element};

use super::declarer::Draft;
use super::{Block, Marks, ProgramScope};
use crate::program::{Blueprint, Code, ConditionId, Loops, Routine, RoutineId};
use crate::{EventId, Implementation, Program};

/// Compiles in the scope of one definition. A mistake is reported, and gives code that never runs.
///
/// Where a method takes `pure`, that is what the expression is, such as "a rule", if it may not
/// draw at random.
pub struct Compiler<'a> {
    pub(super) program: &'a mut Program,
    pub(super) draft: &'a Draft,
    marks: &'a mut Marks,
    pub(super) errors: &'a mut Vec<Diagnostic>,
}

impl<'a> Compiler<'a> {
    pub(super) fn new(
        program: &'a mut Program,
        draft: &'a Draft,
        marks: &'a mut Marks,
        errors: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Self { program, draft, marks, errors }
    }

    pub(super) fn compile_all(&mut self, implementation: &mut dyn Implementation) {
        let draft = self.draft;
        self.compile_values();
        draft.structure.iter().for_each(|element| self.declared_structure(element));
        implementation.compile(self);
        for (id, element) in &draft.events {
            self.compile_event(*id, element, implementation);
        }
        self.check_interface_is_used();
    }

    fn compile_event(
        &mut self,
        id: EventId,
        element: &Element,
        implementation: &mut dyn Implementation,
    ) {
        let mut timing = |name| element.attribute(name).map(|it| self.number(it, None));
        let (at, every, order) = (timing("AT"), timing("EVERY"), timing("ORDER"));
        let when = element
            .attribute("WHEN")
            .map(|it| self.condition(it, &mut Locals::default(), "a WHEN"));
        if let Some(lapses) = element.attribute("LAPSES")
            && self.checked(lapses.flag()) == Some(true)
        {
            if when.is_none() || at.is_some() || every.is_some() {
                let message = "only an event whose one timing is WHEN can lapse";
                self.report(Diagnostic::at(&lapses.span, message).hint("remove LAPSES"));
            }
            self.allow_cancelling(id);
            self.blueprint_mut().events[id.0 as usize].lapses = true;
        }
        let event = self.blueprint().event(id);
        let title =
            format!("{} `{}`", if event.is_method { "method" } else { "event" }, event.name);
        let takes: Vec<_> =
            event.takes.iter().map(|&it| self.program.names.spelling(it).to_string()).collect();
        let routine =
            self.routine(&title, &takes, |block| block.actions(element.elements(), implementation));
        let event = &mut self.blueprint_mut().events[id.0 as usize];
        (event.at, event.every, event.order, event.when, event.routine) =
            (at, every, order, when, Some(routine));
        if event.has_timing() && !takes.is_empty() {
            let hint =
                "remove TAKES, or remove the timing and SCHEDULE the event WITH its arguments";
            self.report(
                Diagnostic::at(
                    &element.span,
                    format!("nothing gives the timed {title} what it takes"),
                )
                .hint(hint),
            );
        }
    }

    /// Makes room for noting when an event was last cancelled.
    pub fn allow_cancelling(&mut self, id: EventId) {
        if self.blueprint().event(id).cancelled.is_none() {
            let slot = self.hidden_slot();
            self.blueprint_mut().events[id.0 as usize].cancelled = Some(slot);
        }
    }

    pub fn program(&self) -> &Program {
        self.program
    }

    pub fn id(&self) -> DefinitionId {
        self.draft.id
    }

    pub fn blueprint(&self) -> &Blueprint {
        self.program.blueprint(self.draft.id)
    }

    pub(super) fn blueprint_mut(&mut self) -> &mut Blueprint {
        &mut self.program.blueprints[self.draft.id.0 as usize]
    }

    pub fn name(&mut self, name: &str) -> NameId {
        self.program.names.add(name)
    }

    pub fn slot(&self, name: &str) -> Option<Slot> {
        self.blueprint().slots.get(&self.program.names.find(name)?).copied()
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.errors.push(diagnostic);
    }

    /// Reports an error, and gives the value otherwise.
    pub fn checked<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.report(error)).ok()
    }

    /// The definition that an attribute names.
    pub fn definition(&mut self, attribute: &Attribute) -> Option<DefinitionId> {
        let found = self.program.find_definition(&attribute.value, self.id());
        self.checked(found.ok_or_else(|| {
            Diagnostic::at(&attribute.span, format!("unknown definition `{}`", attribute.value))
                .hint(hdps_xml::names::suggest(
                    &attribute.value,
                    self.program.definition_names(self.id()),
                ))
        }))
    }

    pub(super) fn with_checker<T>(
        &mut self,
        attribute: &Attribute,
        locals: &mut Locals,
        pure: Option<&str>,
        check: impl FnOnce(&mut Checker) -> T,
    ) -> T {
        let mut scope =
            ProgramScope { program: self.program, id: self.draft.id, marks: self.marks };
        check(&mut Checker::new(&mut scope, locals, attribute, pure, self.errors))
    }

    /// Compiles a part of what was parsed from `attribute`.
    pub fn syntax(
        &mut self,
        syntax: &Syntax,
        attribute: &Attribute,
        locals: &mut Locals,
        pure: Option<&str>,
    ) -> Code {
        let (expr, kind) =
            self.with_checker(attribute, locals, pure, |checker| checker.check(syntax));
        Code::new(
            expr,
            kind,
            &attribute.span.within(&attribute.value, syntax.range.clone()),
            locals.size(),
        )
    }

    /// Compiles a part of `attribute` that stands between square brackets.
    pub fn index(&mut self, syntax: &Syntax, attribute: &Attribute, locals: &mut Locals) -> Code {
        let (expr, kind) = self.with_checker(attribute, locals, None, |it| it.index(syntax));
        let span = attribute.span.within(&attribute.value, syntax.range.clone());
        Code::new(expr, kind, &span, locals.size())
    }

    pub fn expression(
        &mut self,
        attribute: &Attribute,
        locals: &mut Locals,
        pure: Option<&str>,
    ) -> Code {
        let parsed = syntax::parse(attribute);
        self.parsed(parsed, attribute, locals, pure)
    }

    /// Compiles an expression that is mostly a name, so that it may have spaces for underscores.
    pub fn path(&mut self, attribute: &Attribute, locals: &mut Locals) -> Code {
        if let Some(slot) = self
            .slot(&attribute.value)
            .filter(|_| locals.find(&hdps_xml::names::fold(&attribute.value)).is_none())
        {
            let kind = self.blueprint().declaration(slot).kind.clone();
            return Code::new(
                Expr::Load(hdps_expr::Place::Own(slot)),
                kind,
                &attribute.span,
                locals.size(),
            );
        }
        self.parsed(parse_path(attribute), attribute, locals, None)
    }

    fn parsed(
        &mut self,
        parsed: Result<Syntax, Diagnostic>,
        attribute: &Attribute,
        locals: &mut Locals,
        pure: Option<&str>,
    ) -> Code {
        match self.checked(parsed) {
            Some(syntax) => self.syntax(&syntax, attribute, locals, pure),
            None => Code::new(
                Expr::Constant(Value::Empty),
                Kind::Unknown,
                &attribute.span,
                locals.size(),
            ),
        }
    }

    /// Compiles an expression with no locals that must give one number.
    pub fn number(&mut self, attribute: &Attribute, pure: Option<&str>) -> Code {
        let code = self.expression(attribute, &mut Locals::default(), pure);
        self.require_number(&code, &attribute.name);
        code
    }

    pub fn require_number(&mut self, code: &Code, what: &str) {
        let is_text = matches!(code.expr, Expr::Constant(Value::Text(_)));
        if is_text || matches!(code.kind, Kind::List { .. } | Kind::Group(_) | Kind::Instance(_)) {
            let hint = "pick one member, as in x[1], or fold an array, as in sum(x) or any(x)";
            self.report(
                Diagnostic::at(&code.span, format!("shape mismatch: {what} must be one number"))
                    .hint(hint),
            );
        }
    }

    pub fn condition(
        &mut self,
        attribute: &Attribute,
        locals: &mut Locals,
        what: &str,
    ) -> ConditionId {
        let code = self.expression(attribute, locals, Some(what));
        self.require_number(&code, &attribute.name);
        let conditions = &mut self.blueprint_mut().conditions;
        conditions.push(code);
        ConditionId(conditions.len() as u32 - 1)
    }

    /// Compiles `x in Over if test, ...`, and adds its names to the locals.
    pub fn loops(
        &mut self,
        attribute: &Attribute,
        locals: &mut Locals,
        pure: Option<&str>,
    ) -> Loops {
        let mut loops = Vec::new();
        for clause in self.checked(syntax::parse_over(attribute)).unwrap_or_default() {
            let (local, over, kind) =
                self.with_checker(attribute, locals, pure, |checker| checker.bind(&clause));
            let over = Code::new(over, kind, &attribute.span, locals.size());
            loops.push((
                local,
                over,
                clause.filter.map(|filter| self.syntax(&filter, attribute, locals, pure)),
            ));
        }
        Loops { loops }
    }

    /// Compiles a routine whose first locals are `takes`.
    pub fn routine(
        &mut self,
        title: &str,
        takes: &[String],
        fill: impl FnOnce(&mut Block),
    ) -> RoutineId {
        let routine = Routine { title: title.into(), ..Routine::default() };
        let routine = Block::compile(self, routine, takes, fill);
        let routines = &mut self.blueprint_mut().routines;
        routines.push(routine);
        RoutineId(routines.len() as u32 - 1)
    }
}

pub fn parse_path(attribute: &Attribute) -> Result<Syntax, Diagnostic> {
    syntax::parse(attribute).or_else(|error| syntax::parse(&unspaced(attribute)).map_err(|_| error))
}

pub fn parse_paths(attribute: &Attribute) -> Result<Vec<Syntax>, Diagnostic> {
    syntax::parse_list(attribute)
        .or_else(|error| syntax::parse_list(&unspaced(attribute)).map_err(|_| error))
}

/// The attribute with an underscore for each space between two words, and so of the same length.
fn unspaced(attribute: &Attribute) -> Attribute {
    let text = &attribute.value;
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let joins = |at: usize| text[..at].ends_with(is_word) && text[at + 1..].starts_with(is_word);
    let value =
        text.char_indices().map(|(at, c)| if c == ' ' && joins(at) { '_' } else { c }).collect();
    Attribute { value, ..attribute.clone() }
}
