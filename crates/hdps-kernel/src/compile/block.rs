//! Compiles a routine's actions: control flow and assignment.

use hdps_expr::syntax::Form;
use hdps_expr::{Expr, Kind, Locals, Place, Value};
use hdps_model::HDPS;
use hdps_xml::{Attribute, Diagnostic, Element, Span, names};

use super::declarer::expression_of;
use super::vocabulary::{self, ACTIONS, ELSE};
use super::{Compiler, parse_path};
use crate::Implementation;
use crate::program::{Action, Code, Role, Routine, Target};

/// A jump whose end is not known yet.
#[must_use]
pub struct Label(u32);

/// A routine that is being compiled.
pub struct Block<'b, 'a> {
    pub compiler: &'b mut Compiler<'a>,
    pub locals: Locals,
    routine: Routine,
    takes: u32,
    /// The jumps of the `RETURN`s in the innermost unit.
    returns: Vec<Label>,
}

impl<'b, 'a> Block<'b, 'a> {
    pub(super) fn compile(
        compiler: &'b mut Compiler<'a>,
        routine: Routine,
        takes: &[String],
        fill: impl FnOnce(&mut Block),
    ) -> Routine {
        let mut block = Self {
            compiler,
            locals: Locals::default(),
            routine,
            takes: takes.len() as u32,
            returns: Vec::new(),
        };
        takes.iter().for_each(|name| _ = block.locals.add(name, Kind::Unknown));
        block.unit(fill);
        Routine { locals: block.locals.size(), ..block.routine }
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.compiler.report(diagnostic);
    }

    /// Refuses an element that is no action here.
    pub fn refuse(&mut self, element: &Element) {
        let message = format!("{} cannot stand among these actions", element.name);
        self.report(
            Diagnostic::at(&element.span, message).hint("put it directly in the model's body"),
        );
    }

    pub fn refuse_children(&mut self, element: &Element) {
        vocabulary::check_childless(element, self.compiler.errors);
    }

    /// The counter of the next action.
    pub fn here(&self) -> u32 {
        self.routine.actions.len() as u32
    }

    pub fn emit(&mut self, action: Action, span: &Span) {
        self.routine.actions.push(action);
        self.routine.spans.push(span.clone());
    }

    /// Emits a jump, which is taken unless `test` holds, or always if there is none.
    pub fn jump(&mut self, unless: Option<Code>, span: &Span) -> Label {
        self.emit(unless.map_or(Action::Jump(0), |test| Action::JumpUnless(test, 0)), span);
        Label(self.here() - 1)
    }

    /// Makes a jump end at the next action.
    pub fn land(&mut self, label: Label) {
        let here = self.here();
        if let Action::Jump(to) | Action::JumpUnless(_, to) | Action::Next { end: to, .. } =
            &mut self.routine.actions[label.0 as usize]
        {
            *to = here;
        }
    }

    pub fn expression(&mut self, attribute: &Attribute) -> Code {
        self.compiler.expression(attribute, &mut self.locals, None)
    }

    /// Compiles the attribute, if the element has it, as one number.
    pub fn number(&mut self, element: &Element, name: &str) -> Option<Code> {
        let code = self.expression(element.attribute(name)?);
        self.compiler.require_number(&code, name);
        Some(code)
    }

    /// Compiles actions whose `RETURN`s end only these.
    pub fn unit(&mut self, fill: impl FnOnce(&mut Block)) {
        let outer = std::mem::take(&mut self.returns);
        fill(self);
        for label in std::mem::replace(&mut self.returns, outer) {
            self.land(label);
        }
    }

    /// Compiles a run of actions. The names that they `LET` end with them.
    pub fn actions<'e>(
        &mut self,
        elements: impl IntoIterator<Item = &'e Element>,
        implementation: &mut dyn Implementation,
    ) {
        let mark = self.locals.len();
        let own = self.compiler.draft.vocabulary.iter().filter(|spec| spec.name != "MODEL");
        for element in elements {
            if !vocabulary::check(
                element,
                ACTIONS.iter().chain(own.clone()),
                "among actions",
                self.compiler.errors,
            ) {
                continue;
            }
            stacker::maybe_grow(256 << 10, 2 << 20, || match &*element.namespace {
                HDPS => self.action(element, implementation),
                _ => implementation.compile_action(element, self),
            });
        }
        self.locals.truncate(mark);
    }

    /// An element's children, and the `ELSE` that ends them, if there is one.
    pub fn split_else<'e>(
        &mut self,
        element: &'e Element,
    ) -> (Vec<&'e Element>, Option<&'e Element>) {
        let mut children: Vec<_> = element.elements().collect();
        let otherwise = children.pop_if(|last| ELSE.describes(last));
        if let Some(otherwise) = otherwise {
            vocabulary::check(otherwise, [ELSE].iter(), "here", self.compiler.errors);
        }
        (children, otherwise)
    }

    fn action(&mut self, element: &Element, implementation: &mut dyn Implementation) {
        let span = &element.span;
        match element.name.as_str() {
            "IF" => {
                let test = self.number(element, "TEST");
                let (then, otherwise) = self.split_else(element);
                let mut skip = self.jump(test, span);
                self.actions(then, implementation);
                if let Some(otherwise) = otherwise {
                    let end = self.jump(None, span);
                    self.land(std::mem::replace(&mut skip, end));
                    self.actions(otherwise.elements(), implementation);
                }
                self.land(skip);
            }
            "WHILE" => {
                let start = self.here();
                let test = self.number(element, "TEST");
                let end = self.jump(test, span);
                self.actions(element.elements(), implementation);
                self.emit(Action::Repeat(start), span);
                self.land(end);
            }
            "FOR_EACH" => self.for_each(element, implementation),
            "BLOCK" => {
                // Inherited actions must not see the names that were `LET` around them.
                let hidden: Vec<_> = (self.takes..self.locals.len())
                    .map(|local| self.locals.rename(local, ""))
                    .collect();
                self.unit(|block| block.actions(element.elements(), implementation));
                (self.takes..)
                    .zip(hidden)
                    .for_each(|(local, key)| _ = self.locals.rename(local, &key));
            }
            "RETURN" => {
                self.refuse_children(element);
                let label = self.jump(None, span);
                self.returns.push(label);
            }
            _ => {
                if let Some(action) = self.simple_action(element) {
                    self.emit(action, span);
                }
            }
        }
    }

    fn simple_action(&mut self, element: &Element) -> Option<Action> {
        match element.name.as_str() {
            "ASSIGN" => return self.assign(element),
            "LET" => return self.let_name(element),
            "SCHEDULE" => return self.schedule(element),
            "CALL" => return self.call(element),
            "EVALUATE" => return self.evaluate(element),
            "PUSH" => return self.push(element),
            "INSTANCE" => {
                return Some(Action::Create(
                    self.compiler.creation(element, &mut self.locals)?.into(),
                ));
            }
            _ => self.refuse_children(element),
        }
        Some(match element.name.as_str() {
            "CANCEL" => self.cancel(element.attribute("EVENT")?)?,
            "DROP" => Action::Drop(self.instances(element.attribute("NAME")?)),
            "MOVE" => self.move_instances(element)?,
            "HAND_OVER" => self.hand_over(element)?,
            "PIPE" | "ADD_PIPE" => {
                Action::Pipe(self.compiler.pipe(element, &mut self.locals)?.into())
            }
            "REMOVE_PIPE" => {
                Action::RemovePipe(self.compiler.own_pipe(element.attribute("NAME")?)?)
            }
            "CLEAR_PIPE" => Action::ClearPipe(self.compiler.own_pipe(element.attribute("NAME")?)?),
            "LINK" => Action::Link(self.compiler.link(element)?.into()),
            "PULL" => self.pull(element)?,
            "LOG" => Action::Log(self.expression(element.attribute("IS")?)),
            "ASSERT" => {
                let said = element.get("DOC").map_or(String::new(), |doc| format!(": {doc}"));
                Action::Assert(
                    self.expression(element.attribute("TEST")?),
                    format!("`{}` is false{said}", element.get("TEST")?),
                )
            }
            _ => Action::Stop,
        })
    }

    fn for_each(&mut self, element: &Element, implementation: &mut dyn Implementation) {
        let Some(over) = element.attribute("OVER") else { return };
        let (mark, span) = (self.locals.len(), &element.span);
        let loops = self.compiler.loops(over, &mut self.locals, None).loops;
        // The loops' own locals must lie above all that their expressions use in passing.
        while self.locals.len() < self.locals.size() {
            self.locals.add("", Kind::Unknown);
        }
        let mut open = Vec::new();
        for (item, over, filter) in loops {
            let list = self.locals.add("", Kind::Unknown);
            let counter = self.locals.add("", Kind::Unknown);
            self.emit(Action::Let(list, over), span);
            self.emit(Action::Let(counter, Code::number(0.0, span)), span);
            let start = self.here();
            self.emit(Action::Next { list, item, end: 0 }, span);
            if let Some(filter) = filter {
                self.emit(Action::JumpUnless(filter, start), span);
            }
            open.push(start);
        }
        self.actions(element.elements(), implementation);
        for start in open.into_iter().rev() {
            self.emit(Action::Repeat(start), span);
            self.land(Label(start));
        }
        self.locals.truncate(mark);
    }

    fn let_name(&mut self, element: &Element) -> Option<Action> {
        let source = expression_of(element, "IS", self.compiler.errors);
        let value = source.map(|source| self.expression(&source));
        let name = element.get("NAME")?;
        let known = self.locals.find(&names::fold(name)).map(|(local, _)| local);
        Some(Action::Let(known.unwrap_or_else(|| self.locals.add(name, Kind::Unknown)), value?))
    }

    fn assign(&mut self, element: &Element) -> Option<Action> {
        let target = self.target(element.attribute("NAME")?);
        let source = expression_of(element, "IS", self.compiler.errors)?;
        let (value, target) = (self.expression(&source), target?);
        if let (Ok(slot), true) = (target.place, target.indices.is_empty()) {
            self.compiler.check_assigned_shape(slot, &value);
            let declaration = self.compiler.blueprint().declaration(slot);
            if !declaration.is_array() && declaration.value_type.is_none() {
                return Some(Action::Assign(slot, value));
            }
        }
        let draws = value.expr.draws();
        Some(Action::AssignPart(target, value, draws))
    }

    /// Compiles `x` or `x[i]` as something to set.
    pub fn target(&mut self, attribute: &Attribute) -> Option<Target> {
        let code = self.compiler.path(attribute, &mut self.locals);
        let (whole, indices) = match &code.expr {
            Expr::Element(whole, indices) => (&**whole, &indices[..]),
            whole => (whole, &[][..]),
        };
        let indices = indices
            .iter()
            .map(|it| Code::new(it.clone(), Kind::Unknown, &code.span, code.locals))
            .collect();
        let (what, hint) = match whole {
            Expr::Constant(Value::Empty) => return None,
            Expr::Local(local) => return Some(Target { place: Err(*local), indices }),
            Expr::Load(Place::Own(slot)) => {
                let declaration = self.compiler.blueprint().declaration(*slot);
                match declaration.role {
                    role if role.is_assignable() => {
                        return Some(Target { place: Ok(*slot), indices });
                    }
                    Role::Parameter if declaration.connector.is_some() => {
                        ("an input", "only a pipe changes it; copy it to a VARIABLE")
                    }
                    role => (role.noun(), "only a VARIABLE, a state or a decision can be assigned"),
                }
            }
            Expr::Load(Place::Shared(_)) => {
                ("a constant of the project", "declare a VARIABLE in the model")
            }
            Expr::Load(Place::Outer(..)) | Expr::Member(..) if !is_self_member(attribute) => (
                "a value of another instance",
                "CALL a method on that instance, SCHEDULE an event to it, or use a pipe",
            ),
            _ => ("not a variable's name", "write NAME=\"x\" or NAME=\"x[i]\""),
        };
        let message = format!("`{}` is {what}, so it cannot be set here", attribute.value);
        self.report(Diagnostic::at(&attribute.span, message).hint(hint));
        None
    }
}

fn is_self_member(attribute: &Attribute) -> bool {
    let owner = parse_path(attribute)
        .ok()
        .and_then(|it| if let Form::Member(of, _) = it.form { of.dotted_name() } else { None });
    owner.is_some_and(|it| names::same(&it, "self"))
}
