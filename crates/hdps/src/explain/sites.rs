//! The places where instances stand or may come to stand. A group is one for each definition in it.

use hdps_expr::{DefinitionId, Expr, Instance, NameId, Place, Slot};
use hdps_kernel::program::{Action, Blueprint, Creation, Home, Role};
use hdps_kernel::{Program, Simulation};
use hdps_model::Project;

/// Past this many, instances of a definition share a site, since a hierarchy can double at each level.
const MOST_SITES: usize = 5000;

/// The site of the project's shared values. The root's is the first.
pub const SHARED: usize = 1;

pub struct Site {
    /// Empty, or its path and a dot.
    pub prefix: String,
    /// The first site with its path. Values of one name in such sites are one component.
    pub home: usize,
    pub definition: DefinitionId,
    /// Each with the slot that holds it. A model that is sampled has none.
    pub parents: Vec<(usize, Option<Slot>)>,
    pub children: Vec<(Option<Slot>, usize)>,
    pub instances: Vec<Instance>,
    /// Whether it may come to have other instances than these.
    pub is_open: bool,
}

pub fn survey(project: &Project, simulation: &Simulation) -> Vec<Site> {
    let program = simulation.program();
    let top = |home, me| Site {
        prefix: String::new(),
        home,
        definition: simulation.definition_of(me),
        parents: Vec::new(),
        children: Vec::new(),
        instances: vec![me],
        is_open: false,
    };
    let mut sites = vec![top(0, simulation.root()), top(SHARED, simulation.project())];
    let joiners = joiners(program);
    let mut at = 0;
    while at < sites.len() {
        for (slot, definition) in held_by(project, program, sites[at].definition, &joiners) {
            let child = site_to_share(&sites, at, definition).unwrap_or_else(|| {
                sites.push(child_site(&sites, at, slot, definition, simulation));
                sites.len() - 1
            });
            sites[child].parents.push((at, slot));
            sites[child].is_open |= sites[child].parents.len() > 1;
            sites[at].children.push((slot, child));
        }
        at += 1;
    }
    sites
}

fn site_to_share(sites: &[Site], parent: usize, definition: DefinitionId) -> Option<usize> {
    let is_like = |it: &usize| sites[*it].definition == definition;
    let above = |&it: &usize| sites[it].parents.first().map(|it| it.0).filter(|&up| up < it);
    let recurring = std::iter::successors(Some(parent), above).find(is_like);
    recurring.or_else(|| (sites.len() >= MOST_SITES).then(|| (0..sites.len()).find(is_like))?)
}

fn child_site(
    sites: &[Site],
    parent: usize,
    slot: Option<Slot>,
    definition: DefinitionId,
    simulation: &Simulation,
) -> Site {
    let (program, above) = (simulation.program(), &sites[parent]);
    let holder = slot.map(|slot| program.blueprint(above.definition).declaration(slot));
    let name = holder.map_or(&program.blueprint(definition).name, |it| &it.name);
    let prefix = format!("{}{name}.", above.prefix);
    let is_here = |&me: &Instance| {
        simulation.definition_of(me) == definition && {
            let outline = simulation.outline(me);
            outline.group.unwrap_or(outline.name) == *name
        }
    };
    let children = above.instances.iter().flat_map(|&me| simulation.children(me));
    Site {
        home: sites.iter().position(|it| it.prefix == prefix).unwrap_or(sites.len()),
        prefix,
        definition,
        parents: Vec::new(),
        children: Vec::new(),
        instances: children.filter(is_here).collect(),
        is_open: above.is_open || holder.is_none_or(|it| it.dynamic),
    }
}

fn creations(blueprint: &Blueprint) -> impl Iterator<Item = &Creation> {
    let actions = blueprint.routines.iter().flat_map(|it| &it.actions);
    let made =
        actions.filter_map(|it| if let Action::Create(it) = it { Some(&**it) } else { None });
    blueprint.children.iter().chain(made)
}

/// Each definition that is added to another instance's group, with a group that it may join.
fn joiners(program: &Program) -> Vec<(NameId, DefinitionId)> {
    let all = program.blueprints.iter().flat_map(creations);
    let each = |it: &Creation| {
        let definition = it.definition;
        groups_joined(program, it).into_iter().map(move |name| (name, definition))
    };
    all.flat_map(each).collect()
}

/// The names of the groups of other instances that a creation may add to.
pub fn groups_joined(program: &Program, creation: &Creation) -> Vec<NameId> {
    let named = match &creation.into {
        Ok(_) => return Vec::new(),
        Err(Home::Beside(_, name)) => *name,
        Err(Home::Group(code)) => match code.expr {
            Expr::Member(_, name) => return vec![name],
            Expr::Load(Place::Outer(id, slot)) => {
                return vec![program.blueprint(id).declaration(slot).id];
            }
            _ => None,
        },
    };
    // Failing a name, it joins its kin, or else any group.
    let origin = |id| program.blueprint(id).lineage.last();
    let mut names = Vec::from_iter(named);
    for blueprint in &program.blueprints {
        let kin =
            creations(blueprint).filter(|it| origin(it.definition) == origin(creation.definition));
        let holders = kin.filter_map(|it| Some(blueprint.declaration(*it.into.as_ref().ok()?)));
        names.extend(holders.filter(|it| it.role == Role::Group).map(|it| it.id));
    }
    if names.is_empty() {
        let all = program.blueprints.iter().flat_map(|it| &it.declarations);
        names.extend(all.filter(|it| it.role == Role::Group).map(|it| it.id));
    }
    names
}

fn held_by(
    project: &Project,
    program: &Program,
    id: DefinitionId,
    joiners: &[(NameId, DefinitionId)],
) -> Vec<(Option<Slot>, DefinitionId)> {
    let blueprint = program.blueprint(id);
    let own = creations(blueprint).filter_map(|it| Some((*it.into.as_ref().ok()?, it.definition)));
    let mut held: Vec<_> = own.map(|(slot, definition)| (Some(slot), definition)).collect();
    for (slot, group) in blueprint.all_slots().filter(|it| it.1.role == Role::Group) {
        let joining = joiners.iter().filter(|it| it.0 == group.id);
        held.extend(joining.map(|it| (Some(slot), it.1)));
    }
    let sampled = project.definitions.get(id.0 as usize).and_then(|it| it.body.get("DEFINITION"));
    held.extend(sampled.and_then(|name| program.find_definition(name, id)).map(|it| (None, it)));
    held.sort_unstable();
    held.dedup();
    held
}
