//! The causes that stand in events, methods and other lists of actions.

use std::collections::HashMap;

use hdps_expr::NameId;
use hdps_kernel::EventId;
use hdps_kernel::program::{Action, Argument, Code, Evaluate, Routine, RoutineId, Target};
use hdps_tape::Range;

use super::draft::{Draft, Part};
use super::terms::{Frame, Term};
use super::{Sign, Timing};

/// A test that decides whether the actions from `start` up to `end` run.
struct Guard {
    node: usize,
    start: u32,
    end: u32,
    /// Where its locals end. A `RETURN` inside it moves `end` beyond that.
    scope_end: u32,
}

/// One pass through a routine.
struct Walk<'p> {
    routine: &'p Routine,
    frame: Frame,
    at: u32,
    /// Outermost first. The first is the routine's own start.
    guards: Vec<Guard>,
    /// Each local's node, and where its scope ends.
    locals: HashMap<u32, (usize, u32)>,
}

impl Walk<'_> {
    fn innermost(&self) -> &Guard {
        self.guards.last().expect("the first guard never ends")
    }

    /// Whether a local that begins here is set again in its scope.
    fn is_set_again(&self, local: u32, scope_end: u32) -> bool {
        let rest = self.routine.actions.iter().take(scope_end as usize).skip(self.at as usize + 1);
        rest.into_iter().any(|it| match it {
            Action::Let(it, _) => *it == local,
            Action::AssignPart(it, ..) | Action::Pull(_, it) => it.place == Err(local),
            _ => false,
        })
    }
}

impl<'p> Draft<'_, 'p> {
    pub fn follow_routines(&mut self, site: usize) {
        let (blueprint, engine) = (self.blueprint(site), self.node(site, Part::Engine));
        let mut starts = HashMap::new();
        for (id, event) in (0..).map(EventId).zip(&blueprint.events) {
            let node = self.event_node(site, id);
            let when = event.when.map(|it| &blueprint.conditions[it.0 as usize]);
            let timing = [&event.at, &event.every, &event.order].into_iter().flatten();
            self.sway_by_codes(&mut Frame::new(site), timing.chain(when), node);
            if event.claimed {
                self.sway(node, engine);
            }
            starts.extend(event.routine.map(|RoutineId(it)| (it, (node, &event.takes))));
        }
        for (id, routine) in (0..).zip(&blueprint.routines) {
            let start = starts.get(&id);
            let guard = |node| Guard { node, start: 0, end: u32::MAX, scope_end: u32::MAX };
            let guards = vec![guard(start.map_or(engine, |it| it.0))];
            let mut walk =
                Walk { routine, frame: Frame::new(site), at: 0, guards, locals: HashMap::new() };
            // What neither a caller nor an action sets, the paradigm does.
            (0..routine.locals).for_each(|it| walk.frame.set(it, Term::of(engine, Range::ANY)));
            for &(event, takes) in start.into_iter() {
                for (local, &name) in (0..).zip(takes) {
                    let node = self.node(site, Part::Taken(event, name));
                    walk.frame.set(local, Term::of(node, Range::ANY));
                    walk.locals.insert(local, (node, u32::MAX));
                }
            }
            for (at, action) in (0..).zip(&routine.actions) {
                walk.at = at;
                walk.guards.retain(|it| it.end > at);
                self.follow_action(&mut walk, action);
            }
        }
    }

    fn follow_action(&mut self, walk: &mut Walk<'p>, action: &Action) {
        let (site, trigger) = (walk.frame.site, walk.innermost().node);
        let frame = &mut walk.frame;
        match action {
            Action::Assign(slot, code) => {
                let (term, node) = (self.term(frame, &code.expr), self.slot_node(site, *slot));
                self.feed(&term, node, Timing::Later);
                self.sway(trigger, node);
            }
            Action::AssignPart(target, code, _) => {
                let term = self.term(frame, &code.expr);
                self.assign(walk, target, term);
            }
            Action::Pull(port, target) => {
                let term = Term::of(self.slot_node(site, *port), Range::ANY);
                self.assign(walk, target, term);
            }
            Action::Let(local, code) => {
                let term = self.term(frame, &code.expr);
                self.set_local(walk, *local, term);
            }
            Action::JumpUnless(test, to) => {
                let test = self.term(frame, &test.expr);
                // A filter jumps back to its loop's head, and so guards the rest of the loop.
                let end = if *to > walk.at { *to } else { walk.innermost().scope_end };
                self.guard(walk, &test, end);
            }
            Action::Next { list, item, end } => {
                let list = frame.get(*list);
                self.guard(walk, &list, *end);
                walk.locals.remove(item);
                self.set_local(walk, *item, list);
            }
            Action::Jump(to) if *to > walk.at => {
                for guard in &mut walk.guards {
                    guard.end = guard.end.max(*to);
                    // An ELSE follows, with locals of its own.
                    if guard.scope_end == walk.at + 1 {
                        guard.scope_end = *to;
                    }
                }
            }
            // What may end a loop early has a say in its later turns.
            Action::Jump(back) | Action::Repeat(back) => {
                if let Some(head) = walk.guards.iter().find(|it| it.start > *back) {
                    self.sway(trigger, head.node);
                }
            }
            Action::Schedule(it) => {
                let to = self.receivers(walk, it.to.as_ref());
                let when = self.junction();
                self.sway(trigger, when);
                self.sway_by_codes(
                    &mut walk.frame,
                    [&it.after, &it.at, &it.order, &it.sender].into_iter().flatten(),
                    when,
                );
                self.start(&mut walk.frame, &to, (it.event, false), &it.arguments, when);
            }
            Action::Call(it) => {
                let on = self.receivers(walk, it.on.as_ref());
                self.start(&mut walk.frame, &on, (it.method, true), &it.arguments, trigger);
            }
            Action::Evaluate(it) => self.follow_evaluation(frame, it, trigger),
            Action::Cancel(event) => {
                let node = self.event_node(site, *event);
                self.sway(trigger, node);
            }
            Action::Create(plan) => {
                self.follow_creation(frame, plan, Some(trigger));
                let is_made = |&it: &usize| self.sites[it].definition == plan.definition;
                let made = Term::at((0..self.sites.len()).filter(is_made).collect());
                plan.local.into_iter().for_each(|it| self.set_local(walk, it, made.clone()));
            }
            Action::Drop(whom) => self.rearrange(frame, [whom], trigger),
            Action::Move(it) => self.rearrange(frame, it.to.iter().chain([&it.whom]), trigger),
            Action::HandOver(it) => self.rearrange(frame, it.to.iter().chain([&it.from]), trigger),
            Action::Pipe(plan) => self.follow_pipe(frame, plan, Some(trigger)),
            Action::RemovePipe(name) | Action::ClearPipe(name) => {
                let pipe = self.node(site, Part::Pipe(*name));
                self.sway(trigger, pipe);
            }
            Action::Link(link) => self.follow_link(site, link, Some(trigger)),
            Action::Push(port, arguments) => {
                let port = self.slot_node(site, *port);
                self.sway(trigger, port);
                for argument in arguments {
                    let term = self.term(frame, &argument.value.expr);
                    self.feed(&term, port, Timing::Later);
                }
            }
            Action::Custom(_) => self.follow_custom(walk),
            Action::Log(_) | Action::Assert(..) | Action::Stop => {}
        }
    }

    /// Changes which instances there are, at and below those that the codes give.
    fn rearrange<'c>(
        &mut self,
        frame: &mut Frame,
        codes: impl IntoIterator<Item = &'c Code>,
        trigger: usize,
    ) {
        let whom = Term::either(codes.into_iter().map(|it| self.term(frame, &it.expr)).collect());
        for site in self.sites_of(&whom) {
            let below = self.blueprint(site).child_slots.iter().map(|&slot| (site, slot));
            for (site, slot) in self.holders(site).into_iter().chain(below) {
                let holder = self.slot_node(site, slot);
                self.sway(trigger, holder);
                self.sway_by(&whom, holder);
            }
        }
    }

    /// A paradigm's own action may read any local. One of DES may also set them, and branch.
    fn follow_custom(&mut self, walk: &mut Walk) {
        let site = walk.frame.site;
        let engine = self.node(site, Part::Engine);
        self.sway(walk.innermost().node, engine);
        let is_process = self.blueprint(site).types.iter().any(|it| it == "DES");
        for &(local, _) in walk.locals.values().filter(|it| it.1 > walk.at) {
            self.sway(local, engine);
        }
        if is_process {
            let (end, scope_end) = (walk.innermost().end, walk.innermost().scope_end);
            self.guard(walk, &Term::of(engine, Range::ANY), scope_end);
            walk.guards.last_mut().into_iter().for_each(|it| it.end = end);
        }
    }

    fn guard(&mut self, walk: &mut Walk, test: &Term, end: u32) {
        let node = self.junction();
        self.sway(walk.innermost().node, node);
        self.sway_by(test, node);
        walk.guards.push(Guard { node, start: walk.at + 1, end, scope_end: end });
    }

    fn assign(&mut self, walk: &mut Walk, target: &Target, mut term: Term) {
        for index in &target.indices {
            term = term.with(self.term(&mut walk.frame, &index.expr), Sign::Unknown);
        }
        match target.place {
            Ok(slot) => {
                let node = self.slot_node(walk.frame.site, slot);
                self.feed(&term, node, Timing::Later);
                self.sway(walk.innermost().node, node);
            }
            Err(local) => self.set_local(walk, local, term),
        }
    }

    fn set_local(&mut self, walk: &mut Walk, local: u32, term: Term) {
        let (node, is_fixed) = match walk.locals.get(&local).filter(|it| it.1 > walk.at) {
            Some(&(node, _)) => {
                self.sway(walk.innermost().node, node);
                (node, false)
            }
            None => {
                let mut ends = walk.guards.iter().rev().map(|it| it.scope_end);
                let (node, end) = (self.junction(), ends.find(|&it| it > walk.at));
                let end = end.unwrap_or(u32::MAX);
                walk.locals.insert(local, (node, end));
                (node, !walk.is_set_again(local, end))
            }
        };
        self.feed(&term, node, Timing::AtOnce);
        let known = Term { sites: term.sites, ..Term::of(node, term.range) };
        walk.frame.set(local, if is_fixed { known } else { Term::of(node, Range::ANY) });
    }

    fn receivers(&mut self, walk: &mut Walk, code: Option<&Code>) -> Term {
        let own = Term::at(vec![walk.frame.site]);
        code.map_or(own, |it| self.term(&mut walk.frame, &it.expr))
    }

    /// Starts an event, or with the flag a method, in each receiver that has it.
    fn start(
        &mut self,
        frame: &mut Frame,
        receivers: &Term,
        (name, is_method): (NameId, bool),
        arguments: &[Argument],
        trigger: usize,
    ) {
        for site in self.sites_of(receivers) {
            let event = self.node(site, Part::Event(name, is_method));
            self.sway(trigger, event);
            self.sway_by(receivers, event);
            for argument in arguments {
                let term = self.term(frame, &argument.value.expr);
                let taken = self.node(site, Part::Taken(event, argument.name));
                self.feed(&term, taken, Timing::Later);
            }
        }
    }

    fn follow_evaluation(&mut self, frame: &mut Frame, plan: &Evaluate, trigger: usize) {
        let child = self.term(frame, &plan.child.expr);
        self.start(frame, &child, (plan.event, false), &plan.arguments, trigger);
        let mut sites = self.sites_of(&child);
        for &site in &sites {
            for argument in &plan.arguments {
                let Some(&slot) = self.blueprint(site).slots.get(&argument.name) else { continue };
                let (term, node) =
                    (self.term(frame, &argument.value.expr), self.slot_node(site, slot));
                self.feed(&term, node, Timing::Later);
                self.sway(trigger, node);
            }
        }
        // How far a child's clock runs has a say in all that moves below it.
        let Some(until) = &plan.until else { return };
        let (until, mut at) = (self.term(frame, &until.expr), 0);
        while let Some(&site) = sites.get(at) {
            let states = self.blueprint(site).integration.iter().flat_map(|it| &it.states);
            let states: Vec<_> = states.map(|&it| self.slot_node(site, it)).collect();
            for node in [states, self.doings(site)].concat() {
                self.sway_by(&until, node);
                self.sway(trigger, node);
            }
            let children = self.sites[site].children.iter().map(|it| it.1);
            sites.extend(children.filter(|it| !sites.contains(it)).collect::<Vec<_>>());
            at += 1;
        }
    }
}
