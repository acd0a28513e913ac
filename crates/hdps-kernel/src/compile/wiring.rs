//! Pipes and links, and the rules for which ends may be joined.

use hdps_expr::syntax::{Form, Syntax};
use hdps_expr::{Expr, Kind, Locals, NameId, Slot};
use hdps_xml::{Attribute, Diagnostic, Element, Span, names};

use super::{Compiler, parse_path, parse_paths};
use crate::Program;
use crate::program::{Action, Blueprint, Carries, Direction, EndPlan, Link, PipePlan, Role};

/// One end of a pipe: a definition, a name in it, and whether that is the pipe's owner.
pub(crate) type End<'a> = (&'a Blueprint, NameId, bool);

/// What a pipe between these ends carries, or why there can be none.
pub(crate) fn check_pair(program: &Program, from: End, to: End) -> Result<Carries, Diagnostic> {
    let sent = check_end(program, from, false, false)?;
    let taken = check_end(program, to, true, sent == Carries::Events)?;
    let title = |(blueprint, name, _): End| {
        format!("`{}` of {}", program.names.spelling(name), blueprint.name)
    };
    if sent != taken {
        let message = format!(
            "{} carries {}, but {} takes {}",
            title(from),
            sent.keyword(),
            title(to),
            taken.keyword()
        );
        return Err(Diagnostic::new(message).hint("give both connectors the same CARRIES"));
    }
    let kind = |(blueprint, name, _): End| {
        blueprint.pipe_end(name).map_or(Kind::Unknown, |it| blueprint.declaration(it).kind.clone())
    };
    kind(from).paired_with(&kind(to)).map_err(|mismatch| {
        Diagnostic::new(format!("{mismatch}, from {} to {}", title(from), title(to)))
            .hint("give both ends the same OVER")
    })?;
    Ok(sent)
}

fn check_end(
    program: &Program,
    (blueprint, name, is_owner): End,
    receives: bool,
    of_events: bool,
) -> Result<Carries, Diagnostic> {
    let spelling = program.names.spelling(name);
    let refuse = |problem: &str, hint: &str| {
        Err(Diagnostic::new(format!("`{spelling}` of {} {problem}", blueprint.name)).hint(hint))
    };
    let declaration = blueprint.pipe_end(name).map(|slot| blueprint.declaration(slot));
    if is_owner && of_events && blueprint.event_ids.contains_key(&name) {
        return Ok(Carries::Events);
    }
    let Some(declaration) = declaration.filter(|it| is_owner || it.connector.is_some()) else {
        let hint = match declaration {
            Some(_) => format!("expose it in its INTERFACE: <CONNECTOR NAME=\"{spelling}\"/>"),
            None if is_owner => names::suggest(spelling, blueprint.value_names()),
            None => names::suggest(spelling, blueprint.connector_names()),
        };
        return Err(
            Diagnostic::new(format!("{} has no connector `{spelling}`", blueprint.name)).hint(hint)
        );
    };
    // Seen from inside, an input sends and an output receives, so the owner's ends go either way.
    match declaration.connector.as_ref().map(|it| it.direction).filter(|_| !is_owner) {
        Some(Direction::Out) if receives => {
            return refuse(
                "has DIRECTION OUT, so no pipe can end there",
                "swap FROM and TO, or change the DIRECTION",
            );
        }
        Some(Direction::In) if !receives => {
            return refuse(
                "has DIRECTION IN, so no pipe can start there",
                "swap FROM and TO, or change the DIRECTION",
            );
        }
        _ => {}
    }
    match declaration.role {
        Role::Port | Role::Parameter | Role::Variable => Ok(declaration.carries()),
        role if receives => refuse(
            &format!("is {}, so a pipe cannot feed it", role.noun()),
            "end the pipe at a connector or a VARIABLE",
        ),
        Role::Child | Role::Group => refuse("is not a value", "write child.connector"),
        _ => Ok(Carries::Signal),
    }
}

impl Compiler<'_> {
    pub(super) fn pipe(&mut self, element: &Element, locals: &mut Locals) -> Option<PipePlan> {
        let delay = element.attribute("DELAY").map(|it| self.expression(it, locals, None));
        let preserve =
            element.attribute("PRESERVE").and_then(|it| self.checked(it.flag())).unwrap_or(false);
        let name = element.get("NAME").map(|it| self.name(it));
        let (from, to) = if element.name == "PIPE" {
            let (from, to) = (element.attribute("FROM")?, element.attribute("TO")?);
            let sender = self.checked(parse_path(from)).and_then(|it| self.end(&it, from, locals));
            let receivers = self.checked(parse_paths(to))?;
            (sender, receivers.iter().map(|it| self.end(it, to, locals)).collect::<Vec<_>>())
        } else {
            (self.long_end(element, "FROM", locals), vec![self.long_end(element, "TO", locals)])
        };
        let (from, to) = (from?, to.into_iter().collect::<Option<Vec<_>>>()?);
        for receiver in &to {
            let carries = self.check_ends(&from, receiver);
            if preserve && carries.is_some_and(|it| it != Carries::Messages) {
                let hint = "remove it: a signal is always there to read, and an event runs once";
                self.report(
                    Diagnostic::at(&element.span, "PRESERVE is for pipes that carry MESSAGES")
                        .hint(hint),
                );
            }
        }
        if let (None, Some(slot)) = (&from.holder, self.blueprint().pipe_end(from.name)) {
            self.blueprint_mut().declaration_mut(slot).stamped = true;
        }
        Some(PipePlan { span: element.span.clone(), name, from, to, preserve, delay })
    }

    fn end(
        &mut self,
        path: &Syntax,
        attribute: &Attribute,
        locals: &mut Locals,
    ) -> Option<EndPlan> {
        let span = attribute.span.within(&attribute.value, path.range.clone());
        let own = path
            .dotted_name()
            .filter(|name| matches!(path.form, Form::Name(_)) || self.slot(name).is_some());
        let (holder, name) = match (&own, &path.form) {
            (Some(name), _) => (None, name),
            (_, Form::Member(holder, name)) => {
                (Some(self.syntax(holder, attribute, locals, None)), name)
            }
            _ => {
                let hint = "write child.connector, group.connector, or a name of this definition";
                self.report(Diagnostic::at(&span, "this is not a pipe's end").hint(hint));
                return None;
            }
        };
        self.end_plan(holder, name, &span)
    }

    fn long_end(&mut self, element: &Element, side: &str, locals: &mut Locals) -> Option<EndPlan> {
        let connector = element.attribute(&format!("{side}_CONNECTOR"))?;
        let holder = element.attribute(&format!("{side}_MODEL")).map(|it| self.path(it, locals));
        self.end_plan(holder, &connector.value, &connector.span)
    }

    fn end_plan(
        &mut self,
        holder: Option<crate::program::Code>,
        name: &str,
        span: &Span,
    ) -> Option<EndPlan> {
        let holder = holder.filter(|it| !matches!(it.expr, Expr::This));
        if let Some(holder) = holder.as_ref().filter(|it| it.kind.instances().is_none()) {
            self.report(
                Diagnostic::at(&holder.span, "this is not an instance or a group")
                    .hint("write child.connector"),
            );
            return None;
        }
        let in_error = holder.as_ref().is_some_and(|it| matches!(it.expr, Expr::Constant(_)));
        (!in_error).then(|| EndPlan { span: span.clone(), holder, name: self.name(name) })
    }

    /// Refuses ends that cannot be joined, whichever of their possible definitions they turn out to have.
    fn check_ends(&mut self, from: &EndPlan, to: &EndPlan) -> Option<Carries> {
        let program = &*self.program;
        let candidates = |end: &EndPlan| -> Vec<End> {
            let Some(holder) = &end.holder else {
                return vec![(program.blueprint(self.id()), end.name, true)];
            };
            let family: Vec<_> = program
                .family(holder.kind.instances().flatten())
                .map(|it| (it, end.name, false))
                .collect();
            let fitting: Vec<_> =
                family.iter().copied().filter(|it| it.0.pipe_end(end.name).is_some()).collect();
            if fitting.is_empty() { family } else { fitting }
        };
        let (senders, receivers) = (candidates(from), candidates(to));
        let mut pairs = senders
            .iter()
            .flat_map(|&from| receivers.iter().map(move |&to| check_pair(program, from, to)));
        let first = pairs.next()?;
        let span = if check_end(program, senders[0], false, false).is_err() {
            &from.span
        } else {
            &to.span
        };
        let outcome =
            first.or_else(|error| pairs.find(Result::is_ok).unwrap_or(Err(error.or_at(span))));
        self.checked(outcome)
    }

    pub(super) fn own_pipe(&mut self, written: &Attribute) -> Option<NameId> {
        let name = self.name(&written.value);
        if self.draft.pipe_names.contains(&name) {
            return Some(name);
        }
        let known = self.draft.pipe_names.iter().map(|&it| self.program.names.spelling(it));
        let hint = match self.draft.pipe_names.is_empty() {
            true => "only the instance that made a pipe may remove or clear it, by its NAME".into(),
            false => names::suggest(&written.value, known),
        };
        let message = format!("{} makes no pipe named `{}`", self.blueprint().name, written.value);
        self.report(Diagnostic::at(&written.span, message).hint(hint));
        None
    }

    pub(super) fn link(&mut self, element: &Element) -> Option<Link> {
        let (connector, object) = (element.attribute("CONNECTOR")?, element.attribute("OBJECT")?);
        if names::same(&connector.value, &object.value) && self.slot(&object.value).is_some() {
            return None;
        }
        let field = element.get("ATTR").map(|attr| format!("{}.{attr}", object.value.trim()));
        let is_plain = element.get("ATTR").is_none_or(|attr| names::same(attr, "VALUE"));
        let object_slot = field
            .as_ref()
            .and_then(|it| self.slot(it))
            .or(self.slot(&object.value).filter(|_| is_plain));
        let wanted = field.filter(|_| !is_plain).unwrap_or(object.value.clone());
        let object_slot = self.linked(object_slot, &wanted, &object.span, false);
        let connector_slot =
            self.linked(self.slot(&connector.value), &connector.value, &connector.span, true)?;
        let (blueprint, object_slot) = (self.blueprint(), object_slot?);
        let declared = blueprint.declaration(connector_slot).connector.as_ref()?.direction;
        let role = blueprint.declaration(object_slot).role;
        let direction = match element.attribute("DIRECTION") {
            Some(written) => self.checked(written.keyword(&Direction::KEYWORDS))?,
            None => declared,
        };
        let direction = match (direction, declared) {
            (Direction::Both, Direction::Both) if role != Role::Variable => Direction::Out,
            (Direction::Both, _) => declared,
            _ => direction,
        };
        let problem = if !self.draft.written[connector_slot.0 as usize].declared_by_interface {
            Some((
                "the body already has a value of this connector's name",
                "rename the connector, or remove the LINK",
            ))
        } else if direction == Direction::In && !matches!(role, Role::Variable | Role::Parameter) {
            Some(("this OBJECT cannot take a value in", "link an input to a VARIABLE"))
        } else {
            (declared != Direction::Both && declared != direction).then_some((
                "the LINK and its connector go opposite ways",
                "give both one DIRECTION",
            ))
        };
        if let Some((message, hint)) = problem {
            self.report(Diagnostic::at(&element.span, message).hint(hint));
        }
        self.blueprint_mut().declaration_mut(object_slot).stamped = true;
        Some(Link {
            span: element.span.clone(),
            connector: connector_slot,
            object: object_slot,
            direction,
        })
    }

    fn linked(
        &mut self,
        slot: Option<Slot>,
        name: &str,
        span: &Span,
        is_connector: bool,
    ) -> Option<Slot> {
        let blueprint = self.blueprint();
        let fits = |&slot: &Slot| {
            let declaration = blueprint.declaration(slot);
            !matches!(declaration.role, Role::Port | Role::Child | Role::Group)
                && (!is_connector || declaration.connector.is_some())
        };
        let found = slot.filter(fits).ok_or_else(|| {
            let (what, hint) = match is_connector {
                true => ("signal connector", names::suggest(name, blueprint.connector_names())),
                false => ("value", names::suggest(name, blueprint.value_names())),
            };
            Diagnostic::at(span, format!("{} has no {what} `{name}`", blueprint.name)).hint(hint)
        });
        self.checked(found)
    }

    /// A misspelt output would stay at 0, and an event with no receiver would be lost.
    pub(super) fn check_interface_is_used(&mut self) {
        let blueprint = self.blueprint();
        let actions = || blueprint.routines.iter().flat_map(|it| &it.actions);
        let pipes =
            || {
                blueprint.pipes.iter().chain(actions().filter_map(|it| {
                    if let Action::Pipe(plan) = it { Some(&**plan) } else { None }
                }))
            };
        let mut doubts = Vec::new();
        for ((slot, declaration), written) in blueprint.all_slots().zip(&self.draft.written) {
            let is_own = |end: &EndPlan| end.holder.is_none() && end.name == declaration.id;
            let direction =
                declaration.connector.as_ref().map(|it| it.direction).or(declaration.argument);
            if declaration.carries() == Carries::Events {
                let is_taken = blueprint.event_ids.contains_key(&declaration.id)
                    || pipes().any(|it| is_own(&it.from));
                if direction == Some(Direction::In) && !is_taken {
                    let message = format!(
                        "no EVENT is named `{}`, so nothing runs when one arrives",
                        declaration.name
                    );
                    doubts.push(
                        Diagnostic::at(&declaration.span, message)
                            .hint(names::suggest(&declaration.name, blueprint.event_names(false))),
                    );
                }
            } else if direction == Some(Direction::Out)
                && written.declared_by_interface
                && written.source.is_none()
            {
                let sets = |action: &Action| match action {
                    Action::Assign(set, _) => *set == slot,
                    Action::AssignPart(target, ..) | Action::Pull(_, target) => {
                        target.place == Ok(slot)
                    }
                    Action::Link(link) => link.connector == slot,
                    Action::Custom(_) => true,
                    _ => false,
                };
                let is_linked = blueprint.links.iter().any(|it| it.connector == slot);
                if !is_linked && !actions().any(sets) && !pipes().any(|it| it.to.iter().any(is_own))
                {
                    let others = blueprint.value_names().filter(|it| *it != declaration.name);
                    let message = format!(
                        "nothing gives the output `{}` a value, so it stays 0",
                        declaration.name
                    );
                    doubts.push(
                        Diagnostic::at(&declaration.span, message)
                            .hint(names::suggest(&declaration.name, others))
                            .warning(),
                    );
                }
            }
        }
        self.errors.extend(doubts);
    }
}
