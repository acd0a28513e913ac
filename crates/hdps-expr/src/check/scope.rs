//! The names that an expression can see.

use hdps_xml::names;

use crate::syntax::{Clause, Form};
use crate::{DefinitionId, Expr, Kind, NameId, Place};

/// The declarations around an expression. Every `key` is a folded name.
pub trait Scope {
    fn definition(&self) -> Option<DefinitionId>;

    fn value(&mut self, key: &str) -> Option<(Expr, Kind)>;

    /// A definition's name, standing for its instances.
    fn roster(&mut self, key: &str) -> Option<(Expr, Kind)>;

    fn function(&mut self, key: &str) -> Option<Callable>;

    /// A connector whose stamp is read.
    fn connector(&mut self, key: &str) -> Option<Place>;

    /// A value of a definition or its descendants, or with `None` of any definition.
    fn member(&mut self, of: Option<DefinitionId>, key: &str) -> Option<(NameId, Kind)>;

    fn is_set_member(&self, key: &str) -> bool;

    fn known_names(&self) -> Vec<String>;

    fn known_members(&self, of: Option<DefinitionId>) -> Vec<String>;

    fn known_functions(&self) -> Vec<String>;
}

pub enum Callable {
    Function { place: Place, takes: Vec<String> },
    Table(Place),
}

/// The local names in sight, and how many slots they need at most.
#[derive(Clone, Debug, Default)]
pub struct Locals {
    visible: Vec<(String, Kind)>,
    most: u32,
    /// For `firm in Firm`, the local and the spelling that still means what it runs over.
    exempt: Vec<(u32, String)>,
}

impl Locals {
    /// Adds a name that hides any earlier one. With an empty name the slot is anonymous.
    pub fn add(&mut self, name: &str, kind: Kind) -> u32 {
        self.visible.push((names::fold(name), kind));
        self.most = self.most.max(self.len());
        self.len() - 1
    }

    /// Adds the name that a clause binds.
    pub fn bind(&mut self, clause: &Clause, kind: Kind) -> u32 {
        let name = clause.name.as_deref().unwrap_or("");
        let local = self.add(name, kind);
        if let Form::Name(over) = &clause.over.form
            && over != name
        {
            self.exempt.push((local, over.clone()));
        }
        local
    }

    /// The local that a name means as it is spelt.
    pub fn find_spelt(&self, name: &str) -> Option<(u32, &Kind)> {
        let is_exempt = |local| self.exempt.iter().any(|it| it.0 == local && it.1 == name);
        self.find(&names::fold(name)).filter(|it| !is_exempt(it.0))
    }

    pub fn find(&self, key: &str) -> Option<(u32, &Kind)> {
        let at = self.visible.iter().rposition(|(name, _)| name == key && !key.is_empty())?;
        Some((at as u32, &self.visible[at].1))
    }

    pub fn len(&self) -> u32 {
        self.visible.len() as u32
    }

    pub fn is_empty(&self) -> bool {
        self.visible.is_empty()
    }

    pub fn truncate(&mut self, len: u32) {
        self.visible.truncate(len as usize);
        self.exempt.retain(|it| it.0 < len);
    }

    /// How many slots an activation needs.
    pub fn size(&self) -> u32 {
        self.most
    }

    /// Gives a local another folded name, and returns the one that it had.
    pub fn rename(&mut self, local: u32, key: &str) -> String {
        std::mem::replace(&mut self.visible[local as usize].0, key.into())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.visible.iter().map(|(name, _)| name.as_str()).filter(|name| !name.is_empty())
    }
}
