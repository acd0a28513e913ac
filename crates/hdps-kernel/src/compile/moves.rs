//! Compiles the actions that rearrange instances: `MOVE` and `HAND_OVER`.

use hdps_expr::NameId;
use hdps_xml::{Attribute, Diagnostic, Element, names};

use super::{Block, Compiler};
use crate::program::{Action, Code, HandOver, Move, Role};

impl Compiler<'_> {
    /// The name of a group in an instance that only the run will know.
    pub(super) fn group_name(&mut self, written: &Attribute) -> NameId {
        let declarations = self.program().family(None).flat_map(|it| &it.declarations);
        let known: Vec<_> =
            declarations.filter(|it| it.role == Role::Group).map(|it| it.name.as_str()).collect();
        if !known.iter().any(|it| names::same(it, &written.value)) {
            let hint = match names::nearest(&written.value, known) {
                Some(nearest) => format!("did you mean `{nearest}`?"),
                None => {
                    "write just its name, and declare it as an INSTANCE with COUNT=\"0\"".into()
                }
            };
            let message = format!("no definition has a group `{}`", written.value);
            self.report(Diagnostic::at(&written.span, message).hint(hint));
        }
        self.name(&written.value)
    }
}

impl Block<'_, '_> {
    fn destination(&mut self, element: &Element) -> (Option<Code>, Option<NameId>) {
        self.compiler.blueprint_mut().moves_instances = true;
        let to = element.attribute("TO").map(|to| self.instances(to));
        (to, element.attribute("IN").map(|group| self.compiler.group_name(group)))
    }

    pub(super) fn move_instances(&mut self, element: &Element) -> Option<Action> {
        let whom = self.instances(element.attribute("NAME")?);
        let (to, group) = self.destination(element);
        Some(Action::Move(Move { whom, to, group }.into()))
    }

    pub(super) fn hand_over(&mut self, element: &Element) -> Option<Action> {
        let from = self.instances(element.attribute("FROM")?);
        let (to, group) = self.destination(element);
        Some(Action::HandOver(HandOver { from, to, group }.into()))
    }
}
