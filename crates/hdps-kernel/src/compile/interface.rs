//! Connectors and arguments. Each exposes the body's value of its name, or declares it.

use hdps_expr::Slot;
use hdps_xml::{Diagnostic, Element};

use super::Declarer;
use super::vocabulary::{self, INTERFACE};
use crate::program::{Carries, Connector, Direction, Role, Use, ValueType};

impl Declarer<'_> {
    /// Declares a `CONNECTOR` or an `ARGUMENT`. A paradigm may make such elements itself.
    pub fn expose(&mut self, element: &Element) {
        if !vocabulary::check(element, INTERFACE.iter(), "in an INTERFACE", self.errors) {
            return;
        }
        self.refuse_children(element);
        let direction =
            self.keyword(element, "DIRECTION", &Direction::KEYWORDS).unwrap_or(Direction::Both);
        let carries =
            self.keyword(element, "CARRIES", &Carries::KEYWORDS).unwrap_or(Carries::Signal);
        let slot = match carries {
            Carries::Signal => self.exposed_value(element, direction),
            _ => self.port(element, carries),
        };
        if let Some(value_type) = self.keyword(element, "TYPE", &ValueType::KEYWORDS)
            && self
                .declaration(slot)
                .value_type
                .replace(value_type)
                .is_some_and(|it| it != value_type)
        {
            self.refuse(
                element,
                "TYPE",
                "the body gives this value another TYPE",
                "make the two agree",
            );
        }
        let declaration = self.declaration(slot);
        let is_new = if element.name == "ARGUMENT" {
            declaration.argument.replace(direction).is_none()
        } else {
            self.connect(element, slot, direction, carries)
        };
        if !is_new {
            self.refuse(
                element,
                "NAME",
                "this name stands twice in the INTERFACE",
                "keep one, with DIRECTION=\"BOTH\" if need be",
            );
        }
    }

    fn refuse(&mut self, element: &Element, attribute: &str, message: &str, hint: &str) {
        let span = element.attribute(attribute).map_or(&element.span, |it| &it.span);
        self.report(Diagnostic::at(span, message).hint(hint));
    }

    fn connect(
        &mut self,
        element: &Element,
        slot: Slot,
        direction: Direction,
        carries: Carries,
    ) -> bool {
        let fold = self.keyword(element, "USE", &Use::KEYWORDS);
        if carries == Carries::Events && !matches!(fold, None | Some(Use::First | Use::Last)) {
            self.refuse(
                element,
                "USE",
                "events cannot be folded this way",
                "use FIRST or LAST, or leave USE out so that all arrive",
            );
        }
        self.draft.written[slot.0 as usize].max_connections =
            element.attribute("MAX_CONNECTIONS").cloned();
        let span = element.span.clone();
        let connector = Connector {
            span,
            direction,
            carries,
            fold,
            max_connections: None,
            stamp_is_read: false,
            is_pulled: false,
        };
        let declaration = self.declaration(slot);
        declaration.stamped = true;
        declaration.connector.replace(connector).is_none()
    }

    fn exposed_value(&mut self, element: &Element, direction: Direction) -> Slot {
        let name = element.get("NAME").unwrap_or("");
        let default = element.attribute("DEFAULT");
        let Some(slot) = self.slot(name) else {
            let role = if direction == Direction::In { Role::Parameter } else { Role::Variable };
            let slot = self.value(element, role, default);
            self.draft.written[slot.0 as usize].declared_by_interface = true;
            return slot;
        };
        self.label(slot, element);
        let role = self.declaration(slot).role;
        let is_argument = element.name == "ARGUMENT";
        let can_receive =
            matches!(role, Role::Parameter | Role::Variable) || is_argument && role.is_assignable();
        if matches!(role, Role::Child | Role::Group | Role::Port) {
            self.refuse(
                element,
                "NAME",
                &format!("`{name}` is {} here", role.noun()),
                "give one of the two another name",
            );
        } else if !can_receive
            && (direction == Direction::In || is_argument && direction == Direction::Both)
        {
            let message = format!("`{name}` is {}, so it cannot take a value in", role.noun());
            self.refuse(
                element,
                "DIRECTION",
                &message,
                "make it OUT, or give the input a name of its own",
            );
        } else if default.is_some() && (direction == Direction::Out || !can_receive) {
            let message = format!("DEFAULT would never be used: the body gives `{name}` its value");
            self.refuse(element, "DEFAULT", &message, "remove DEFAULT");
        }
        let written = &mut self.draft.written[slot.0 as usize];
        if can_receive && default.is_some() {
            written.source = default.cloned();
        }
        match written.over {
            Some(_) => written.exposed_over = element.attribute("OVER").cloned(),
            None => written.over = element.attribute("OVER").cloned(),
        }
        slot
    }

    fn port(&mut self, element: &Element, carries: Carries) -> Slot {
        let name = element.get("NAME").unwrap_or("");
        let unused: &[&str] =
            if carries == Carries::Events { &["DEFAULT", "OVER", "TYPE"] } else { &["DEFAULT"] };
        for attribute in unused.iter().filter(|it| element.attribute(it).is_some()) {
            let message = format!(
                "{attribute} has no meaning for a connector that carries {}",
                carries.keyword()
            );
            self.refuse(element, attribute, &message, "remove it");
        }
        // A value may share the name: `PULL CONNECTOR="x" INTO="x"` is natural.
        let key = self.program.names.add(name);
        if let Some(&slot) = self.blueprint().ports.get(&key) {
            return slot;
        }
        let slot = match self.slot(name) {
            Some(_) => self.unnamed(name, &element.span, Role::Port, None),
            None => self.named(name, &element.span, Role::Port, None),
        };
        self.label(slot, element);
        self.draft.written[slot.0 as usize].over = element.attribute("OVER").cloned();
        self.blueprint().ports.insert(key, slot);
        slot
    }
}
