//! What an expression's names mean: own values, then an enclosing definition's, the project's,
//! and definitions.

use hdps_expr::{Callable, DefinitionId, Expr, Kind, NameId, Place, Scope, Slot, Value};
use rustc_hash::FxHashMap;

use crate::Program;
use crate::program::{Blueprint, Names, Role};

/// What expressions need of the run, found while they are checked.
#[derive(Default)]
pub struct Marks {
    rosters: Vec<DefinitionId>,
    stamps: Vec<(DefinitionId, Slot)>,
}

impl Marks {
    pub fn apply(&self, program: &mut Program) {
        for id in &self.rosters {
            program.blueprints[id.0 as usize].has_roster = true;
        }
        for &(id, slot) in &self.stamps {
            if let Some(connector) =
                &mut program.blueprints[id.0 as usize].declaration_mut(slot).connector
            {
                connector.stamp_is_read = true;
            }
        }
    }
}

pub struct ProgramScope<'a> {
    pub program: &'a Program,
    pub id: DefinitionId,
    pub marks: &'a mut Marks,
}

impl<'a> ProgramScope<'a> {
    fn layers(&self) -> impl Iterator<Item = (DefinitionId, &'a Blueprint)> + use<'a> {
        let program = self.program;
        program.nest(self.id).chain([program.shared()]).map(|id| (id, program.blueprint(id)))
    }

    fn find(
        &self,
        key: &str,
        table: fn(&Blueprint) -> &FxHashMap<NameId, Slot>,
    ) -> Option<(Place, &'a Blueprint, Slot)> {
        let name = self.program.names.find_key(key)?;
        self.layers().find_map(|(id, blueprint)| {
            let slot = *table(blueprint).get(&name)?;
            let place = match id {
                _ if id == self.id => Place::Own(slot),
                _ if id == self.program.shared() => Place::Shared(slot),
                _ => Place::Outer(id, slot),
            };
            Some((place, blueprint, slot))
        })
    }
}

impl Scope for ProgramScope<'_> {
    fn definition(&self) -> Option<DefinitionId> {
        Some(self.id).filter(|&id| id != self.program.shared())
    }

    fn value(&mut self, key: &str) -> Option<(Expr, Kind)> {
        let (place, blueprint, slot) = self.find(key, |it| &it.slots)?;
        Some((Expr::Load(place), blueprint.declaration(slot).kind.clone()))
    }

    fn roster(&mut self, key: &str) -> Option<(Expr, Kind)> {
        let id = self.program.find_definition(key, self.id)?;
        // A class that came by inheritance stands for the same instances as its original.
        let name = &self.program.blueprint(id).name;
        let lineage = self.program.blueprint(id).lineage.iter().copied();
        let id =
            lineage.take_while(|&it| self.program.blueprint(it).name == *name).last().unwrap_or(id);
        self.marks.rosters.push(id);
        Some((Expr::Roster(id), Kind::Group(Some(id))))
    }

    fn function(&mut self, key: &str) -> Option<Callable> {
        let (place, blueprint, slot) = self.find(key, |it| &it.callables)?;
        let declaration = blueprint.declaration(slot);
        Some(match declaration.role {
            Role::Function => Callable::Function { place, takes: declaration.takes.clone() },
            _ => Callable::Table(place),
        })
    }

    fn connector(&mut self, key: &str) -> Option<Place> {
        let blueprint = self.program.blueprint(self.id);
        let slot = blueprint.pipe_end(self.program.names.find_key(key)?)?;
        blueprint.declaration(slot).connector.as_ref()?;
        self.marks.stamps.push((self.id, slot));
        Some(Place::Own(slot))
    }

    fn member(&mut self, of: Option<DefinitionId>, key: &str) -> Option<(NameId, Kind)> {
        let name = self.program.names.find_key(key)?;
        let mut kinds = self
            .program
            .family(of)
            .filter_map(|it| Some(&it.declaration(*it.slots.get(&name)?).kind));
        let Some(first) = kinds.next() else {
            let of_any = [(Names::INDEX, Kind::Number), (Names::PARENT, Kind::Instance(None))];
            return of_any.into_iter().find(|it| it.0 == name);
        };
        Some((name, if kinds.all(|kind| kind == first) { first.clone() } else { Kind::Unknown }))
    }

    fn is_set_member(&self, key: &str) -> bool {
        let member = Value::text(key);
        let sets = self
            .program
            .blueprints
            .iter()
            .flat_map(|it| &it.declarations)
            .filter(|it| it.role == Role::Set);
        sets.into_iter().any(|set| matches!(&set.kind, Kind::List { axis: Some(axis), .. } if axis.position(&member).is_some()))
    }

    fn known_names(&self) -> Vec<String> {
        let values = self.layers().flat_map(|(_, blueprint)| blueprint.value_names());
        values.chain(self.program.definition_names(self.id)).map(String::from).collect()
    }

    fn known_members(&self, of: Option<DefinitionId>) -> Vec<String> {
        self.program.family(of).flat_map(Blueprint::value_names).map(String::from).collect()
    }

    fn known_functions(&self) -> Vec<String> {
        let of_layer = |(_, it): (_, &'_ Blueprint)| {
            it.callables.values().map(|&slot| it.declaration(slot).name.clone()).collect::<Vec<_>>()
        };
        self.layers().flat_map(of_layer).collect()
    }
}
