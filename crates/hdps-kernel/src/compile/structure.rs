//! Children and groups: their names in the first pass, and how to make them in the second.

use hdps_expr::{Expr, Kind, Locals, Place, Slot};
use hdps_model::HDPS;
use hdps_xml::{Diagnostic, Element, names};

use super::{Compiler, Declarer, settable, vocabulary};
use crate::program::{Creation, Home, Role};

impl Declarer<'_> {
    /// Declares the children and pipes that the actions inside an element make.
    pub(super) fn declare_structure_in(&mut self, element: &Element) {
        let mut pending: Vec<_> = element.elements().rev().collect();
        while let Some(action) = pending.pop() {
            if &*action.namespace == HDPS {
                self.declare_structure(action, true);
            }
            pending.extend(action.elements().rev());
        }
    }

    pub(super) fn declare_structure(&mut self, element: &Element, dynamic: bool) {
        match (element.name.as_str(), element.get("NAME")) {
            ("INSTANCE", _) if element.attribute("BESIDE").is_some() => {}
            ("INSTANCE", _) => self.declare_child(element, dynamic),
            ("PIPE" | "ADD_PIPE", Some(name)) => {
                self.draft.pipe_names.push(self.program.names.add(name))
            }
            _ => {}
        }
    }

    fn declare_child(&mut self, element: &Element, dynamic: bool) {
        let Some(written) = element.attribute("IN").or(element.attribute("NAME")) else { return };
        let (name, joins) = (written.value.as_str(), written.name == "IN");
        let is_outer = |key| {
            self.program
                .nest(self.draft.id)
                .skip(1)
                .any(|id| self.program.blueprint(id).slots.contains_key(&key))
        };
        if joins
            && dynamic
            && (name.contains(['.', '[', '('])
                || self.slot(name).is_none() && self.program.names.find(name).is_some_and(is_outer))
        {
            return;
        }
        let role =
            if joins || element.attribute("COUNT").is_some() { Role::Group } else { Role::Child };
        let definition = element
            .get("DEFINITION")
            .and_then(|it| self.program.find_definition(it, self.draft.id));
        let known = self.slot(name).filter(|&slot| {
            let is_declared = self.draft.written[slot.0 as usize].is_declared_child;
            self.declaration(slot).role == role && (dynamic || joins || !is_declared)
        });
        let slot = known.unwrap_or_else(|| self.named(name, &written.span, role, None));
        self.label(slot, element);
        let written = &mut self.draft.written[slot.0 as usize];
        written.is_declared_child |= !dynamic && !joins;
        written.has_own_clock |= element.attribute("CLOCK").is_some();
        let declaration = self.declaration(slot);
        let definition = definition
            .filter(|_| known.is_none() || declaration.kind.instances() == Some(definition));
        declaration.kind =
            if role == Role::Group { Kind::Group(definition) } else { Kind::Instance(definition) };
        declaration.dynamic |= dynamic;
        // Children are made in the order of their declarations, wherever actions name them.
        let has_place = known.is_some() && (dynamic || self.draft.placed_children.contains(&slot));
        if !has_place {
            let slots = &mut self.blueprint().child_slots;
            if known.is_some() {
                slots.retain(|&it| it != slot);
            }
            slots.push(slot);
        }
        if !dynamic {
            self.draft.placed_children.insert(slot);
        }
    }
}

impl Compiler<'_> {
    pub(super) fn declared_structure(&mut self, element: &Element) {
        let locals = &mut Locals::default();
        if element.name == "INSTANCE" {
            if let Some(attribute) = element.attribute("BESIDE").or(element.attribute("LET")) {
                let message = format!("a declared INSTANCE has no {}", attribute.name);
                let hint = "remove it, or make the instance in an EVENT or a METHOD";
                return self.report(Diagnostic::at(&attribute.span, message).hint(hint));
            }
            let creation = self.creation(element, locals);
            return self.blueprint_mut().children.extend(creation);
        }
        vocabulary::check_childless(element, self.errors);
        if element.name == "LINK" {
            let link = self.link(element);
            self.blueprint_mut().links.extend(link);
        } else {
            let pipe = self.pipe(element, locals);
            self.blueprint_mut().pipes.extend(pipe);
        }
    }

    pub(super) fn shares_clock(&self, slot: Slot) -> bool {
        let holds_children =
            matches!(self.blueprint().declaration(slot).role, Role::Child | Role::Group);
        holds_children && !self.draft.written[slot.0 as usize].has_own_clock
    }

    pub(super) fn creation(&mut self, element: &Element, locals: &mut Locals) -> Option<Creation> {
        let mut number = |name| {
            let code = self.expression(element.attribute(name)?, locals, None);
            self.require_number(&code, name);
            Some(code)
        };
        let (count, order) = (number("COUNT"), number("ORDER"));
        let clock =
            element.attribute("CLOCK").map(|it| it.keyword(&[("OWN", true), ("SHARED", false)]));
        let own_clock = clock.and_then(|it| self.checked(it)).unwrap_or(false);
        let arguments = self.arguments(element, locals);
        let beside = element.attribute("BESIDE").map(|it| self.path(it, locals));
        let local = element.get("LET").map(|name| {
            let known = locals.find(&names::fold(name)).map(|(local, _)| local);
            known.unwrap_or_else(|| locals.add(name, Kind::Unknown))
        });
        let definition = self.definition(element.attribute("DEFINITION")?)?;
        let mut with = Vec::new();
        for (argument, written) in arguments.into_iter().zip(element.elements()) {
            let slot = settable(self.program, self.program.blueprint(definition), argument.name);
            let span = written.attribute("NAME").map_or(&written.span, |it| &it.span);
            with.extend(
                self.checked(slot.map_err(|it| it.or_at(span))).map(|slot| (slot, argument.value)),
            );
        }
        let into = match (element.attribute("NAME"), element.attribute("IN")) {
            (None, group) if let Some(beside) = beside => {
                Err(Home::Beside(beside, group.map(|it| self.group_name(it))))
            }
            (Some(name), None) if element.attribute("BESIDE").is_none() => {
                Ok(self.slot(&name.value)?)
            }
            (None, Some(group)) => match self.path(group, locals) {
                code if let Expr::Load(Place::Own(slot)) = code.expr => Ok(slot),
                code => Err(Home::Group(code)),
            },
            _ => {
                let hint =
                    "NAME makes a child, or with COUNT a group; IN or BESIDE adds to a group";
                self.report(
                    Diagnostic::at(&element.span, "INSTANCE needs either NAME or IN").hint(hint),
                );
                return None;
            }
        };
        Some(Creation {
            span: element.span.clone(),
            into,
            definition,
            count,
            own_clock,
            order,
            with,
            local,
        })
    }
}
