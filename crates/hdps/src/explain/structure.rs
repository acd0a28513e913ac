//! The causes that stand in declarations, pipes, links and the making of instances.

use hdps_expr::{NameId, Slot};
use hdps_kernel::EventId;
use hdps_kernel::program::{
    Arrayed, Carries, Code, Creation, Direction, EndPlan, Link, PipePlan, Role, Use,
};

use super::draft::{Draft, Part};
use super::sites::groups_joined;
use super::terms::{Frame, Term};
use super::{Sign, Timing};

impl Draft<'_, '_> {
    pub fn follow_structure(&mut self, site: usize) {
        let (blueprint, frame) = (self.blueprint(site), &mut Frame::new(site));
        for (slot, declaration) in blueprint.all_slots() {
            let node = self.slot_node(site, slot);
            let parts =
                [(&declaration.source, Timing::AtOnce), (&declaration.rate, Timing::Gradual)];
            for (arrayed, timing) in parts {
                let Some(arrayed) = arrayed else { continue };
                let mut term = self.arrayed(site, arrayed, declaration.role != Role::Parameter);
                if matches!(declaration.role, Role::Table { .. }) {
                    term = Term::unsigned(term.range, vec![term]);
                }
                // A single state's own loop cannot turn its response around.
                if timing == Timing::Gradual && !declaration.is_array() {
                    term.causes.retain(|it| it.0 != node || self.sites[site].instances.len() > 1);
                }
                self.feed(&term, node, timing);
            }
            if declaration.carries() == Carries::Events {
                self.follow_arrivals(site, declaration.id, node);
            }
        }
        blueprint.children.iter().for_each(|it| self.follow_creation(frame, it, None));
        blueprint.pipes.iter().for_each(|it| self.follow_pipe(frame, it, None));
        blueprint.links.iter().for_each(|it| self.follow_link(site, it, None));
    }

    /// A parameter's shape is left out, or one over a set of chosen size would count as derived.
    fn arrayed(&mut self, site: usize, arrayed: &Arrayed, with_shape: bool) -> Term {
        let mut frame = Frame::new(site);
        let mut shape = Vec::new();
        for (local, dimension) in (0..).zip(&arrayed.over.dimensions) {
            let set = self.term(&mut frame, &dimension.expr);
            frame.set(local, set.clone());
            shape.extend(with_shape.then_some(set));
        }
        self.term(&mut frame, &arrayed.code.expr).with(Term::either(shape), Sign::Unknown)
    }

    /// What arrives at a connector runs the event of its name.
    fn follow_arrivals(&mut self, site: usize, name: NameId, port: usize) {
        let blueprint = self.blueprint(site);
        let Some(&id) = blueprint.event_ids.get(&name) else { return };
        let event = self.event_node(site, id);
        self.sway(port, event);
        for &name in &blueprint.event(id).takes {
            let taken = self.node(site, Part::Taken(event, name));
            self.sway(port, taken);
        }
    }

    pub fn sway_by_codes<'c>(
        &mut self,
        frame: &mut Frame,
        codes: impl IntoIterator<Item = &'c Code>,
        to: usize,
    ) {
        for code in codes {
            let term = self.term(frame, &code.expr);
            self.sway_by(&term, to);
        }
    }

    /// `trigger` is the node that decides whether an action runs. A declaration has none.
    pub fn follow_creation(&mut self, frame: &mut Frame, plan: &Creation, trigger: Option<usize>) {
        let holders: Vec<(usize, Slot)> = match &plan.into {
            Ok(slot) => vec![(frame.site, *slot)],
            Err(_) => {
                let names = groups_joined(self.simulation.program(), plan);
                let is_made = |&it: &usize| self.sites[it].definition == plan.definition;
                let is_named = |&(site, slot): &(usize, Slot)| {
                    names.contains(&self.blueprint(site).declaration(slot).id)
                };
                let sites = (0..self.sites.len()).filter(is_made);
                sites.flat_map(|it| self.holders(it)).filter(is_named).collect()
            }
        };
        let timing = if trigger.is_some() { Timing::Later } else { Timing::AtOnce };
        let made = self.read(&holders);
        for &(holder, _) in &made.causes {
            trigger.inspect(|&it| self.sway(it, holder));
            if let Some(count) = &plan.count {
                let count = self.term(frame, &count.expr);
                self.feed(&count, holder, timing);
            }
        }
        for site in self.sites_of(&made) {
            if self.sites[site].definition != plan.definition {
                continue;
            }
            for (slot, code) in &plan.with {
                let (given, node) = (self.term(frame, &code.expr), self.slot_node(site, *slot));
                self.feed(&given, node, timing);
            }
            for event in self.doings(site) {
                made.causes.iter().for_each(|it| self.sway(it.0, event));
                self.sway_by_codes(frame, &plan.order, event);
            }
        }
    }

    /// The nodes of a site's events and of its paradigm.
    pub fn doings(&mut self, site: usize) -> Vec<usize> {
        let events = (0..).map(EventId).zip(&self.blueprint(site).events);
        let ids = events.filter(|it| !it.1.is_method);
        let mut nodes: Vec<_> = ids.map(|it| self.event_node(site, it.0)).collect();
        nodes.push(self.node(site, Part::Engine));
        nodes
    }

    pub fn follow_pipe(&mut self, frame: &mut Frame, plan: &PipePlan, trigger: Option<usize>) {
        let site = frame.site;
        let existence = match plan.name {
            Some(name) => self.node(site, Part::Pipe(name)),
            None => self.junction(),
        };
        trigger.inspect(|&it| self.sway(it, existence));
        self.sway_by_codes(frame, &plan.delay, existence);
        let (senders, choice) = self.pipe_end(frame, &plan.from);
        self.sway_by(&choice, existence);
        for end in &plan.to {
            let (receivers, choice) = self.pipe_end(frame, end);
            if trigger.is_some() {
                self.sway_by(&choice, existence);
            }
            for (site, slot) in receivers {
                let (to, receiver) =
                    (self.slot_node(site, slot), self.blueprint(site).declaration(slot));
                let is_direct = receiver.carries() == Carries::Signal && plan.delay.is_none();
                let timing =
                    if is_direct && trigger.is_none() { Timing::AtOnce } else { Timing::Later };
                let is_signed = receiver.fold() != Use::Product
                    || senders.iter().all(|it| Sign::of(self.range(it.0, it.1)) == Sign::Positive);
                self.sway(existence, to);
                for &(site, slot) in &senders {
                    let from = self.slot_node(site, slot);
                    self.join(
                        from,
                        to,
                        if is_signed { Sign::Positive } else { Sign::Unknown },
                        timing,
                    );
                    if receiver.is_two_way() && self.blueprint(site).declaration(slot).is_two_way()
                    {
                        self.join(to, from, Sign::Positive, Timing::Later);
                    }
                }
            }
        }
    }

    /// The slots at a pipe's end. With them, what decides which instances those are.
    fn pipe_end(&mut self, frame: &mut Frame, end: &EndPlan) -> (Vec<(usize, Slot)>, Term) {
        let holder = match &end.holder {
            Some(code) => self.term(frame, &code.expr),
            None => Term::at(vec![frame.site]),
        };
        let slot_in = |site| Some((site, self.blueprint(site).pipe_end(end.name)?));
        (self.sites_of(&holder).into_iter().filter_map(slot_in).collect(), holder)
    }

    pub fn follow_link(&mut self, site: usize, link: &Link, trigger: Option<usize>) {
        let [connector, object] = [link.connector, link.object].map(|it| self.slot_node(site, it));
        let ways = [(connector, object, Direction::Out), (object, connector, Direction::In)];
        for (from, to, _) in ways.into_iter().filter(|it| it.2 != link.direction) {
            self.join(from, to, Sign::Positive, Timing::AtOnce);
            trigger.inspect(|&it| self.sway(it, to));
        }
    }
}
