//! Compiles the actions that reach events, methods and connectors.

use hdps_expr::{DefinitionId, Expr, Locals, NameId, Place, Slot};
use hdps_xml::{Attribute, Diagnostic, Element, names};

use super::vocabulary::{self, WITH};
use super::{Block, Compiler};
use crate::program::{
    Action, Argument, Blueprint, Call, Carries, Code, Direction, Evaluate, Event, Names, Role,
    Schedule,
};

impl Compiler<'_> {
    /// Compiles an element's `WITH` children. It may have no others.
    pub fn arguments(&mut self, element: &Element, locals: &mut Locals) -> Vec<Argument> {
        let mut arguments: Vec<Argument> = Vec::new();
        for with in element.elements() {
            if !vocabulary::check(
                with,
                [WITH].iter(),
                &format!("inside {}", element.name),
                self.errors,
            ) {
                continue;
            }
            vocabulary::check_childless(with, self.errors);
            let (Some(written), Some(is)) = (with.attribute("NAME"), with.attribute("IS")) else {
                continue;
            };
            let name = self.name(&written.value);
            if arguments.iter().any(|it| it.name == name) {
                self.report(
                    Diagnostic::at(&written.span, format!("`{}` is passed twice", written.value))
                        .hint("remove one"),
                );
            }
            arguments.push(Argument { name, value: self.expression(is, locals, None) });
        }
        arguments
    }
}

/// Why `arguments` do not suit `event`, if they do not.
pub(crate) fn misfit(names: &Names, event: &Event, given: &[NameId]) -> Option<Diagnostic> {
    let takes = || event.takes.iter().map(|&it| names.spelling(it));
    if let Some(&extra) = given.iter().find(|it| !event.takes.contains(it)) {
        let extra = names.spelling(extra);
        let hint = if event.takes.is_empty() {
            format!("add TAKES=\"{extra}\" to it")
        } else {
            names::suggest(extra, takes())
        };
        return Some(
            Diagnostic::new(format!("`{}` does not take `{extra}`", event.name)).hint(hint),
        );
    }
    let missing = names.spelling(*event.takes.iter().find(|it| !given.contains(it))?);
    let hint = format!("add <WITH NAME=\"{missing}\" IS=\"...\"/>");
    Some(
        Diagnostic::new(format!("`{}` takes `{missing}`, which is not passed", event.name))
            .hint(hint),
    )
}

/// The error for an event or method that none of `family` has.
pub(crate) fn unknown_event(family: &[&Blueprint], name: &str, is_method: bool) -> Diagnostic {
    let (wanted, other) = if is_method {
        ("method", "an EVENT: SCHEDULE it")
    } else {
        ("event", "a METHOD: CALL it")
    };
    let known = |of_methods| family.iter().flat_map(move |it| it.event_names(of_methods));
    let hint = match known(!is_method).any(|it| names::same(it, name)) {
        true => format!("it is {other}"),
        false => names::suggest(name, known(is_method)),
    };
    let owner = if let [only] = family { &only.name } else { "the receiver" };
    Diagnostic::new(format!("{owner} has no {wanted} `{name}`")).hint(hint)
}

impl Block<'_, '_> {
    /// Compiles an attribute that gives an instance, a group or a list of instances.
    pub fn instances(&mut self, attribute: &Attribute) -> Code {
        let code = self.compiler.path(attribute, &mut self.locals);
        if code.kind.instances().is_none() {
            let message = format!("{} must be an instance or a group", attribute.name);
            self.report(
                Diagnostic::at(&code.span, message)
                    .hint("name a child, or write `self`, `parent` or `firms[3]`"),
            );
        }
        code
    }

    fn receivers(&self, to: Option<&Code>) -> Vec<&Blueprint> {
        let definition: Option<DefinitionId> = match to {
            Some(to) => to.kind.instances().flatten(),
            None => return vec![self.compiler.blueprint()],
        };
        self.compiler.program().family(definition).collect()
    }

    /// Checks that some possible receiver has the event, and takes these arguments.
    fn check_receivers(
        &mut self,
        to: Option<&Code>,
        written: &Attribute,
        is_method: bool,
        arguments: &[Argument],
    ) -> NameId {
        let name = self.compiler.name(&written.value);
        let family = self.receivers(to);
        let given: Vec<_> = arguments.iter().map(|it| it.name).collect();
        let events = family.iter().filter_map(|it| {
            Some(it.event(*if is_method { &it.method_ids } else { &it.event_ids }.get(&name)?))
        });
        let misfits: Vec<_> =
            events.map(|event| misfit(&self.compiler.program().names, event, &given)).collect();
        let error = match misfits.first() {
            None if !is_method && name == Names::EVAL => None,
            None => Some(unknown_event(&family, &written.value, is_method)),
            Some(first) => first.clone().filter(|_| misfits.iter().all(Option::is_some)),
        };
        if let Some(error) = error {
            self.report(error.or_at(&written.span));
        }
        name
    }

    pub(super) fn schedule(&mut self, element: &Element) -> Option<Action> {
        let to = element.attribute("TO").map(|to| self.instances(to));
        let (after, at) = (self.number(element, "AFTER"), self.number(element, "AT"));
        if let (Some(_), Some(at)) = (&after, &at) {
            self.report(
                Diagnostic::at(&at.span, "SCHEDULE has both AFTER and AT").hint("keep one"),
            );
        }
        let arguments = self.compiler.arguments(element, &mut self.locals);
        let event =
            self.check_receivers(to.as_ref(), element.attribute("EVENT")?, false, &arguments);
        let order = self.number(element, "ORDER");
        let sender = element.attribute("SENDER").map(|sender| self.instances(sender));
        Some(Action::Schedule(Schedule { event, to, after, at, order, sender, arguments }.into()))
    }

    pub(super) fn call(&mut self, element: &Element) -> Option<Action> {
        let on = element.attribute("ON").map(|on| self.instances(on));
        let arguments = self.compiler.arguments(element, &mut self.locals);
        let method =
            self.check_receivers(on.as_ref(), element.attribute("METHOD")?, true, &arguments);
        Some(Action::Call(Call { method, on, arguments }.into()))
    }

    pub(super) fn cancel(&mut self, written: &Attribute) -> Option<Action> {
        let name = self.compiler.name(&written.value);
        let Some(&id) = self.compiler.blueprint().event_ids.get(&name) else {
            self.report(
                unknown_event(&[self.compiler.blueprint()], &written.value, false)
                    .or_at(&written.span),
            );
            return None;
        };
        self.compiler.allow_cancelling(id);
        Some(Action::Cancel(id))
    }

    pub(super) fn evaluate(&mut self, element: &Element) -> Option<Action> {
        let child = self.instances(element.attribute("NAME")?);
        let until = self.number(element, "UNTIL");
        let reset = element
            .attribute("RESET")
            .and_then(|it| self.compiler.checked(it.flag()))
            .unwrap_or(false);
        let arguments = self.compiler.arguments(element, &mut self.locals);
        let event = element.get("EVENT").map_or(Names::EVAL, |it| self.compiler.name(it));
        let family = self.receivers(Some(&child));
        let mut errors = Vec::new();
        if let Some(written) = element.attribute("EVENT")
            && event != Names::EVAL
            && !family.iter().any(|it| it.event_ids.contains_key(&event))
        {
            errors.push(unknown_event(&family, &written.value, false).or_at(&written.span));
        }
        for argument in &arguments {
            let is_taken = |it: &&Blueprint| {
                it.event_ids
                    .get(&event)
                    .is_some_and(|&id| it.event(id).takes.contains(&argument.name))
            };
            let refusals: Vec<_> = family
                .iter()
                .map(|it| settable(self.compiler.program(), it, argument.name).err())
                .collect();
            if !family.iter().any(is_taken) && refusals.iter().all(Option::is_some) {
                errors.extend(
                    refusals.into_iter().flatten().next().map(|it| it.or_at(&argument.value.span)),
                );
            }
        }
        if let (Some(until), Expr::Load(Place::Own(slot))) = (&until, &child.expr)
            && self.compiler.shares_clock(*slot)
        {
            errors.push(until_needs_own_clock().or_at(&until.span));
        }
        errors.into_iter().for_each(|error| self.report(error));
        Some(Action::Evaluate(Evaluate { child, event, until, reset, arguments }.into()))
    }

    /// The own connector that an action names, if it can be used that way.
    fn port(&mut self, element: &Element, refused: Direction) -> Option<(Slot, Carries)> {
        let written = element.attribute("CONNECTOR")?;
        let name = self.compiler.name(&written.value);
        let blueprint = self.compiler.blueprint();
        let found = blueprint
            .pipe_end(name)
            .and_then(|slot| Some((slot, blueprint.declaration(slot).connector.as_ref()?)));
        let (problem, hint) = match found {
            None => (
                "is not a connector".into(),
                names::suggest(&written.value, blueprint.connector_names()),
            ),
            Some((_, it)) if it.carries == Carries::Signal => (
                "carries a signal".into(),
                "a signal is simply read and assigned; or give the connector CARRIES=\"MESSAGES\""
                    .into(),
            ),
            Some((_, it)) if it.carries == Carries::Events && refused == Direction::Out => {
                ("carries events".into(), "an event runs by itself when it arrives".into())
            }
            Some((_, it)) if it.direction == refused => (
                format!("has DIRECTION {}", Direction::KEYWORDS[refused as usize].0),
                "change its DIRECTION".into(),
            ),
            Some((slot, it)) => return Some((slot, it.carries)),
        };
        let problem: String = problem;
        let message = format!("cannot {} here: `{}` {problem}", element.name, written.value);
        self.report(Diagnostic::at(&written.span, message).hint(hint));
        None
    }

    pub(super) fn push(&mut self, element: &Element) -> Option<Action> {
        let mut arguments = self.compiler.arguments(element, &mut self.locals);
        let has_named = !arguments.is_empty();
        arguments.extend(
            element
                .attribute("IS")
                .map(|is| Argument { name: Names::UNNAMED, value: self.expression(is) }),
        );
        let (slot, carries) = self.port(element, Direction::In)?;
        if carries == Carries::Messages && (has_named || arguments.is_empty()) {
            let hint = "write IS=\"...\"; WITH is for connectors that carry EVENTS";
            self.report(
                Diagnostic::at(&element.span, "a message is one value, given by IS").hint(hint),
            );
        }
        Some(Action::Push(slot, arguments))
    }

    pub(super) fn pull(&mut self, element: &Element) -> Option<Action> {
        let target = self.target(element.attribute("INTO")?);
        let (slot, _) = self.port(element, Direction::Out)?;
        self.compiler.blueprint_mut().declaration_mut(slot).connector.as_mut()?.is_pulled = true;
        Some(Action::Pull(slot, target?))
    }
}

pub(crate) fn until_needs_own_clock() -> Diagnostic {
    Diagnostic::new("UNTIL needs a child with a clock of its own")
        .hint("give its INSTANCE CLOCK=\"OWN\", or remove UNTIL")
}

/// The slot of a parameter or an input argument.
pub(crate) fn settable(
    program: &crate::Program,
    blueprint: &Blueprint,
    name: NameId,
) -> Result<Slot, Diagnostic> {
    let spelling = program.names.spelling(name);
    match blueprint.slots.get(&name).map(|&slot| (slot, blueprint.declaration(slot))) {
        Some((slot, declaration)) if declaration.is_settable() => Ok(slot),
        Some((_, declaration)) => {
            let role = declaration.role;
            let hint = match role {
                Role::Variable | Role::State(_) => {
                    "declare a PARAMETER, and use it as this value's INITIAL"
                }
                _ => "only a PARAMETER or an input ARGUMENT can be given a value",
            };
            Err(Diagnostic::new(format!(
                "`{spelling}` is {} of {}, not a parameter",
                role.noun(),
                blueprint.name
            ))
            .hint(hint))
        }
        None => {
            let known = blueprint
                .declarations
                .iter()
                .filter(|it| it.is_settable())
                .map(|it| it.name.as_str());
            Err(Diagnostic::new(format!("{} has no parameter `{spelling}`", blueprint.name))
                .hint(names::suggest(spelling, known)))
        }
    }
}
