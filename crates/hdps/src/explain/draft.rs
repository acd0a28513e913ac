//! The graph while it is drawn. Locals, tests and the like are nodes until it is finished.

use std::collections::{BTreeMap, HashMap, HashSet};

use hdps_expr::{NameId, Place, Slot};
use hdps_kernel::program::Blueprint;
use hdps_kernel::{EventId, Simulation};
use hdps_model::{Definition, Project};
use hdps_tape::Range;
use hdps_xml::names;

use super::sites::{self, SHARED, Site};
use super::terms::Term;
use super::{Causes, Component, Edge, Link, Role, Sign, Timing};

/// What a node stands for in its site.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Part {
    Value(NameId),
    /// A slot that has no name among the values, with the site itself.
    Slot(usize, Slot),
    /// An event, or with the flag a method.
    Event(NameId, bool),
    /// What an event or a method takes: its node, and the name.
    Taken(usize, NameId),
    Pipe(NameId),
    Engine,
}

pub struct Draft<'a, 'p> {
    pub project: &'a Project,
    pub simulation: &'a mut Simulation<'p>,
    pub sites: Vec<Site>,
    /// A node with no component is left out in the end, and its links are joined up.
    pub nodes: Vec<Option<Component>>,
    /// The decision points that a definition names as such.
    pub named_decisions: HashSet<usize>,
    pub ranges: HashMap<(usize, Slot), Range>,
    /// The functions that are being followed, outermost first.
    pub calls: Vec<(usize, Slot)>,
    pub depth: usize,
    /// Whether instances can change parents, so that any may come to be anywhere.
    pub has_moves: bool,
    places: HashMap<(usize, Part), usize>,
    edges: Vec<Edge>,
}

impl<'a, 'p> Draft<'a, 'p> {
    pub fn new(project: &'a Project, simulation: &'a mut Simulation<'p>) -> Self {
        Self {
            sites: sites::survey(project, simulation),
            has_moves: simulation.program().blueprints.iter().any(|it| it.moves_instances),
            project,
            simulation,
            nodes: Vec::new(),
            named_decisions: HashSet::new(),
            ranges: HashMap::new(),
            calls: Vec::new(),
            depth: 0,
            places: HashMap::new(),
            edges: Vec::new(),
        }
    }

    pub fn blueprint(&self, site: usize) -> &'p Blueprint {
        self.simulation.program().blueprint(self.sites[site].definition)
    }

    pub fn definition(&self, site: usize) -> Option<&'a Definition> {
        self.project.definitions.get(self.sites[site].definition.0 as usize)
    }

    pub fn junction(&mut self) -> usize {
        self.nodes.push(None);
        self.nodes.len() - 1
    }

    pub fn node(&mut self, site: usize, part: Part) -> usize {
        let at = *self.places.entry((self.sites[site].home, part)).or_insert(self.nodes.len());
        if at == self.nodes.len() { self.junction() } else { at }
    }

    pub fn slot_node(&mut self, site: usize, slot: Slot) -> usize {
        let blueprint = self.blueprint(site);
        let name = blueprint.declaration(slot).id;
        let is_value = blueprint.slots.get(&name) == Some(&slot);
        self.node(site, if is_value { Part::Value(name) } else { Part::Slot(site, slot) })
    }

    pub fn event_node(&mut self, site: usize, event: EventId) -> usize {
        let event = self.blueprint(site).event(event);
        let name = self.simulation.program().names.find(&event.name);
        match name {
            Some(name) => self.node(site, Part::Event(name, event.is_method)),
            None => self.node(site, Part::Engine),
        }
    }

    /// The slots that a place may mean.
    pub fn locate(&self, site: usize, place: Place) -> Vec<(usize, Slot)> {
        let (id, slot) = match place {
            Place::Own(slot) => return vec![(site, slot)],
            Place::Shared(slot) => return vec![(SHARED, slot)],
            Place::Outer(id, slot) => (id, slot),
        };
        let outer = self.simulation.program().blueprint(id);
        let declaration = outer.declaration(slot);
        let is_value = outer.slots.get(&declaration.id) == Some(&slot);
        let (mut found, mut seen, mut pending) = (Vec::new(), HashSet::new(), vec![site]);
        while let Some(at) = pending.pop() {
            for &(parent, _) in self.sites[at].parents.iter().filter(|it| seen.insert(it.0)) {
                let it = self.blueprint(parent);
                let table = if is_value { &it.slots } else { &it.callables };
                match table.get(&declaration.id).filter(|_| it.lineage.contains(&id)) {
                    Some(&slot) => found.push((parent, slot)),
                    None => pending.push(parent),
                }
            }
        }
        found
    }

    /// The sites of the instances that a term gives, or all if that is not known.
    pub fn sites_of(&self, term: &Term) -> Vec<usize> {
        let all = || (0..self.sites.len()).filter(|&it| it != SHARED).collect();
        term.sites.clone().unwrap_or_else(all)
    }

    pub fn join(&mut self, from: usize, to: usize, sign: Sign, timing: Timing) {
        self.edges.push(Edge { from, to, sign, timing });
    }

    pub fn feed(&mut self, term: &Term, to: usize, timing: Timing) {
        term.causes.iter().for_each(|&(from, sign)| self.join(from, to, sign, timing));
    }

    /// Says that `from` has a say in `to`, in a way that has no sign.
    pub fn sway(&mut self, from: usize, to: usize) {
        self.join(from, to, Sign::Unknown, Timing::Later);
    }

    pub fn sway_by(&mut self, term: &Term, to: usize) {
        term.causes.iter().for_each(|cause| self.sway(cause.0, to));
    }

    pub fn finish(mut self) -> Causes {
        let mut edges = self.edges_between_components();
        self.settle_decisions(&edges);
        let mut is_cause = vec![false; self.nodes.len()];
        edges.iter().for_each(|it| is_cause[it.from] |= it.from != it.to);
        let (mut components, mut places, mut taken) = (Vec::new(), Vec::new(), HashSet::new());
        for (node, is_cause) in self.nodes.into_iter().zip(is_cause) {
            let node = node.filter(|it| is_cause || it.role != Role::Engine);
            places.push(node.is_some().then_some(components.len()));
            let Some(mut component) = node else { continue };
            // Events, ports and the project's values may share a name with a value.
            while !taken.insert(names::fold(&component.path)) {
                component.path.push('\'');
            }
            components.push(component);
        }
        edges.retain_mut(|edge| {
            let ends = places[edge.from].zip(places[edge.to]);
            ends.inspect(|&ends| (edge.from, edge.to) = ends).is_some()
        });
        let pairs = edges.chunk_by(|a, b| (a.from, a.to) == (b.from, b.to));
        let links = pairs.filter(|it| it[0].from != it[0].to).map(|all| {
            let sign = all.iter().fold(all[0].sign, |sign, it| sign.beside(it.sign));
            Link { from: all[0].from, to: all[0].to, sign }
        });
        Causes { components, links: links.collect(), edges }
    }

    /// One edge for each pair of components and timing, in their order.
    fn edges_between_components(&self) -> Vec<Edge> {
        let mut leaving = vec![Vec::new(); self.nodes.len()];
        self.edges.iter().for_each(|edge| leaving[edge.from].push(*edge));
        let mut joined = Vec::new();
        for from in (0..self.nodes.len()).filter(|&it| self.nodes[it].is_some()) {
            let (mut reached, mut pending) = (BTreeMap::new(), leaving[from].clone());
            while let Some(Edge { to, sign, timing, .. }) = pending.pop() {
                let before: Option<Sign> = reached.get(&(to, timing)).copied();
                let sign = before.map_or(sign, |it| it.beside(sign));
                reached.insert((to, timing), sign);
                if before != Some(sign) && self.nodes[to].is_none() {
                    let onward = |it: &Edge| Edge {
                        sign: sign.then(it.sign),
                        timing: timing.max(it.timing),
                        ..*it
                    };
                    pending.extend(leaving[to].iter().map(onward));
                }
            }
            let ends = reached.into_iter().filter(|it| self.nodes[it.0.0].is_some());
            joined.extend(ends.map(|((to, timing), sign)| Edge { from, to, sign, timing }));
        }
        joined
    }

    /// A parameter that follows something else is no decision, and a named point gives way to the
    /// control or the optimiser's choice that is piped to it.
    fn settle_decisions(&mut self, edges: &[Edge]) {
        for edge in edges.iter().filter(|it| it.from != it.to) {
            let cause = self.nodes[edge.from].as_ref().map(|it| it.role);
            let is_handed_on = matches!(cause, Some(Role::Control | Role::Choice));
            let effect = self.nodes[edge.to].as_mut().filter(|it| it.role == Role::Parameter);
            if let Some(parameter) = effect {
                parameter.is_decision &= self.named_decisions.contains(&edge.to) && !is_handed_on;
            }
        }
    }
}
