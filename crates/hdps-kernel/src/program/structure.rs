//! Instances and pipes to make.

use hdps_expr::{DefinitionId, Expr, Kind, NameId, Place, Slot};
use hdps_xml::Span;

use super::{Code, Direction};

#[derive(Clone, Debug)]
pub struct Creation {
    pub span: Span,
    /// The own slot of the child or group, or else how to find another instance's group.
    pub into: Result<Slot, Home>,
    pub definition: DefinitionId,
    pub count: Option<Code>,
    pub own_clock: bool,
    pub order: Option<Code>,
    /// The child's slots, with expressions of the maker.
    pub with: Vec<(Slot, Code)>,
    /// The local that gets what is made.
    pub local: Option<u32>,
}

#[derive(Clone, Debug)]
pub enum Home {
    Group(Code),
    /// An instance's own group, or its parent's group of this name.
    Beside(Code, Option<NameId>),
}

#[derive(Clone, Debug)]
pub struct Move {
    pub whom: Code,
    /// The new parent. With none it is the instance that acts.
    pub to: Option<Code>,
    pub group: Option<NameId>,
}

#[derive(Clone, Debug)]
pub struct HandOver {
    pub from: Code,
    pub to: Option<Code>,
    /// The heir's group for the children that it has no other place for.
    pub group: Option<NameId>,
}

#[derive(Clone, Debug)]
pub struct PipePlan {
    pub span: Span,
    pub name: Option<NameId>,
    pub from: EndPlan,
    pub to: Vec<EndPlan>,
    pub preserve: bool,
    pub delay: Option<Code>,
}

#[derive(Clone, Debug)]
pub struct EndPlan {
    pub span: Span,
    /// The instance, group or list that has the connector. With none it is the pipe's owner.
    pub holder: Option<Code>,
    pub name: NameId,
}

#[derive(Clone, Debug)]
pub struct Link {
    pub span: Span,
    pub connector: Slot,
    pub object: Slot,
    pub direction: Direction,
}

impl PipePlan {
    pub fn ends(&self) -> impl Iterator<Item = &EndPlan> {
        [&self.from].into_iter().chain(&self.to)
    }

    /// Whether it can be made before any value is known.
    pub(crate) fn is_plain(&self) -> bool {
        let is_named = |end: &EndPlan| {
            end.holder.as_ref().is_none_or(|it| {
                matches!(it.expr, Expr::Load(Place::Own(_))) && it.kind != Kind::Unknown
            })
        };
        self.ends().all(is_named) && self.delay.as_ref().is_none_or(|it| it.constant().is_some())
    }

    pub(crate) fn locals(&self) -> u32 {
        self.ends()
            .filter_map(|end| end.holder.as_ref())
            .chain(&self.delay)
            .map(|it| it.locals)
            .max()
            .unwrap_or(0)
    }
}
