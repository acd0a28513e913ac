//! Making instances: first the structure, then initial values, then timers, and last `BUILD`.

use hdps_expr::{
    Activation, DefinitionId, Fault, FaultKind, GroupId, Instance, NameId, Outcome, Slot, Stream,
    Value, evaluate_keeping_groups,
};
use hdps_xml::limits;

use crate::Simulation;
use crate::clock::Clock;
use crate::instances::{Head, Record};
use crate::program::{Creation, Home, Names, Role};
use crate::store::{CellId, NONE, flag};
use crate::values::whole_count;

/// What is left to do for the instances that are being made.
#[derive(Default)]
pub struct Making {
    /// Groups whose declared members are not made yet. Their `COUNT` may need any other value.
    groups: Vec<(Instance, Slot)>,
    /// Declared pipes that need values, by owner and number.
    pipes: Vec<(Instance, usize)>,
    rosters: Vec<GroupId>,
    /// Connectors with a limit that have new connections.
    pub crowded: Vec<(Instance, Slot)>,
    /// The cells that are marked as revised.
    pub revised: Vec<CellId>,
}

impl Making {
    #[inline]
    pub fn has_pending_groups(&self) -> bool {
        !self.groups.is_empty()
    }
}

/// Where a new instance goes.
#[derive(Clone, Copy)]
pub struct Birthplace {
    pub parent: Instance,
    pub holder: Slot,
    pub own_clock: bool,
    pub plan: Option<u32>,
}

impl Simulation<'_> {
    pub(crate) fn make_root(&mut self, definition: DefinitionId, seed: Stream) -> Outcome<()> {
        self.project = self.allocate(self.program.shared(), 0, Self::orphan(seed.branch(0)));
        self.root = self.allocate(definition, 0, Self::orphan(seed.branch(1)));
        self.make_declared_structure(self.root)?;
        self.initialise(self.project)?;
        self.complete(&[self.root])?;
        self.check_formulas()?;
        self.refuse_unused_settings()
    }

    pub(crate) fn orphan(seed: Stream) -> Record {
        Record {
            parent: None,
            holder: Slot(0),
            group: None,
            index: 1,
            plan: None,
            depth: 0,
            owns_clock: false,
            order: 0.0,
            serial: 0,
            seed,
            extras: None,
        }
    }

    pub(crate) fn allocate(
        &mut self,
        definition: DefinitionId,
        clock: u32,
        record: Record,
    ) -> Instance {
        let blueprint = self.program.blueprint(definition);
        // A new roster takes a cell, which must not come between the first two frames.
        let rosters = self.rosters_of(blueprint, clock);
        let frame = self.store.allocate(blueprint.declarations.len() as u32);
        let head = Head { blueprint, stream: record.seed, generation: 0, frame, clock, definition };
        let instance = self.instances.insert(head, record);
        for (slot, _) in blueprint.all_slots() {
            self.clear_slot(instance, slot);
        }
        for roster in rosters {
            self.join(roster, instance);
            if !self.making.rosters.contains(&roster) {
                self.making.rosters.push(roster);
            }
        }
        instance
    }

    /// Leaves a slot as a new instance has it.
    pub(crate) fn clear_slot(&mut self, me: Instance, slot: Slot) {
        let (cell, declaration) = (self.cell_of(me, slot), self.blueprint_of(me).declaration(slot));
        let flags = match declaration.role {
            Role::Child | Role::Port | Role::Hidden | Role::Function => 0,
            Role::State(_) => flag::STALE | flag::STATE,
            _ => flag::STALE,
        };
        self.store[cell].flags = flags | if declaration.stamped { flag::STAMPED } else { 0 };
        if declaration.stamped {
            self.store.stamps[cell as usize] = self.stamp;
        }
        if declaration.role != Role::Group {
            self.store[cell].value = Value::Empty;
        } else if self.group_at(me, slot).is_none() {
            self.store[cell].value = Value::Group(self.new_group(Some((me, slot))));
        }
    }

    pub(crate) fn new_child(
        &mut self,
        definition: DefinitionId,
        place: Birthplace,
    ) -> Outcome<Instance> {
        let Birthplace { parent, holder, own_clock, plan } = place;
        if self.instances.live > limits::INSTANCES.get() {
            return Err(Fault::limit(limits::INSTANCES.exceeded("the number of instances")));
        }
        let depth = self.instances.record(parent).depth + 1;
        if u64::from(depth) > limits::INSTANCE_DEPTH.get() {
            let mut fault = Fault::limit(
                limits::INSTANCE_DEPTH.exceeded("the depth of instances within instances"),
            );
            fault.placed = true;
            return Err(fault);
        }
        let declaration = self.blueprint_of(parent).declaration(holder);
        let (cell, group) = (self.cell_of(parent, holder), self.group_at(parent, holder));
        let (index, held_before) = match group {
            Some(group) => {
                self.groups[group.0].last_index += 1;
                (self.groups[group.0].last_index, 0)
            }
            None if !matches!(self.store[cell].value, Value::Empty) => {
                let message =
                    format!("there is an instance `{}` already", self.value_path(parent, holder));
                return Err(
                    Fault::new(message).hint("DROP it first, or add members to a group with IN")
                );
            }
            None if !declaration.dynamic => (1, 0),
            None => {
                let count = self.instances.extras(parent).namesakes.entry(holder).or_default();
                (1, std::mem::replace(count, *count + 1))
            }
        };
        let seed = self
            .keyed_stream(parent, &declaration.key)
            .branch(u64::from(held_before) << 32 | u64::from(index));
        let clock = match own_clock {
            true => self.clocks.insert(Clock::new(0.0, &mut self.store)),
            false => self.instances.head(parent).clock,
        };
        let record = Record {
            parent: Some(parent),
            holder,
            group,
            index,
            plan,
            depth,
            owns_clock: own_clock,
            serial: u64::MAX,
            ..Self::orphan(seed)
        };
        let child = self.allocate(definition, clock, record);
        match group {
            Some(group) => {
                self.join(group, child);
                self.connect_newcomer(group, child)?;
            }
            None => self.overwrite(cell, Value::Instance(child)),
        }
        if !self.plumbing.pipes.is_empty() {
            for roster in self.named_rosters(child).collect::<Vec<_>>() {
                self.connect_newcomer(roster, child)?;
            }
        }
        Ok(child)
    }

    /// Makes an instance's single children and plain pipes, for which no value need be known.
    pub(crate) fn make_declared_structure(&mut self, me: Instance) -> Outcome<()> {
        let blueprint = self.blueprint_of(me);
        for &slot in blueprint.child_slots.iter().rev() {
            if blueprint.declaration(slot).role == Role::Group {
                self.making.groups.push((me, slot));
            }
        }
        for (plan, creation) in (0..).zip(&blueprint.children) {
            if let Some(holder) = creation
                .into
                .as_ref()
                .ok()
                .filter(|&&slot| blueprint.declaration(slot).role == Role::Child)
            {
                self.make_declared_child(me, *holder, plan, creation)?;
            }
        }
        for (number, plan) in blueprint.pipes.iter().enumerate() {
            match plan.is_plain() {
                true => self.make_declared_pipe(me, number)?,
                false => self.making.pipes.push((me, number)),
            }
        }
        Ok(())
    }

    fn make_declared_child(
        &mut self,
        parent: Instance,
        holder: Slot,
        plan: u32,
        creation: &Creation,
    ) -> Outcome<()> {
        let place = Birthplace { parent, holder, own_clock: creation.own_clock, plan: Some(plan) };
        let made = self.new_child(creation.definition, place);
        let made = made.and_then(|child| {
            stacker::maybe_grow(256 << 10, 4 << 20, || self.make_declared_structure(child))
        });
        made.map_err(|fault| self.place(fault.or_at(&creation.span), parent, "making an instance"))
    }

    fn make_declared_pipe(&mut self, owner: Instance, number: usize) -> Outcome<()> {
        let plan = &self.blueprint_of(owner).pipes[number];
        let at = self.activation(owner, None);
        self.stack.resize((at.locals + plan.locals()) as usize, Value::Empty);
        let made = self.add_pipe(&at, plan);
        self.stack.truncate(at.locals as usize);
        made.map_err(|fault| self.place(fault.or_at(&plan.span), owner, "making a pipe"))
    }

    pub(crate) fn make_declared_members(&mut self, me: Instance, slot: Slot) -> Outcome<()> {
        let (cell, blueprint) = (self.cell_of(me, slot), self.blueprint_of(me));
        if self.store.has(cell, flag::BUSY) {
            return Err(self.place_in_value(self.loop_through(me, slot), me, slot));
        }
        self.while_busy(me, slot, cell, |this| {
            for (plan, creation) in (0..)
                .zip(&blueprint.children)
                .filter(|(_, it)| it.into.as_ref().ok() == Some(&slot))
            {
                let outer = this
                    .initial_stream
                    .replace(this.keyed_stream(me, &blueprint.declaration(slot).key));
                let count = creation
                    .count
                    .as_ref()
                    .map_or(Ok(1.0), |count| this.evaluate_number(me, count, &[]));
                this.initial_stream = outer;
                let count = count
                    .and_then(|it| this.member_count(it))
                    .map_err(|fault| this.place_in_value(fault, me, slot))?;
                (0..count).try_for_each(|_| this.make_declared_child(me, slot, plan, creation))?;
            }
            Outcome::Ok(())
        })?;
        self.store[cell].flags &= !flag::STALE;
        Ok(())
    }

    fn member_count(&self, count: f64) -> Outcome<usize> {
        let count = whole_count(count, "COUNT")?;
        if self.instances.live.saturating_add(count as u64) > limits::INSTANCES.get() + 2 {
            return Err(Fault::limit(limits::INSTANCES.exceeded("the number of instances")));
        }
        Ok(count)
    }

    pub(crate) fn make_pending_groups(&mut self) -> Outcome<()> {
        while let Some((owner, slot)) = self.making.groups.pop() {
            let cell = self.cell_of(owner, slot);
            if self.store[cell].flags & (flag::STALE | flag::BUSY) == flag::STALE {
                self.make_declared_members(owner, slot)?;
            }
        }
        Ok(())
    }

    /// Runs an `INSTANCE` action.
    pub(crate) fn create(&mut self, at: &Activation, creation: &Creation) -> Outcome<()> {
        let (parent, holder) = match &creation.into {
            Ok(slot) => (at.me, *slot),
            Err(Home::Beside(code, group)) => {
                let sibling = self.one_instance(at, code)?;
                self.place_beside(sibling, *group).map_err(|fault| fault.or_at(&code.span))?
            }
            Err(Home::Group(code)) => match evaluate_keeping_groups(self, &code.expr, at)? {
                Value::Group(group) if let Some(owner) = self.groups[group.0].owner => owner,
                other => return Err(other.not_a("a declared group").or_at(&code.span)),
            },
        };
        if !self.is_alive(parent) {
            return Err(Self::gone().hint("make children before the DROP"));
        }
        let count = creation.count.as_ref().map_or(Ok(1.0), |count| self.number(at, count))?;
        let count = self.member_count(count)?;
        // The maker evaluates everything before any newcomer is there to be seen.
        let mut endowments = Vec::with_capacity(count);
        for _ in 0..count {
            let order = creation.order.as_ref().map_or(Ok(0.0), |order| self.number(at, order))?;
            let given = creation.with.iter().map(|(_, code)| self.kept_value(at, code));
            endowments.push((order, given.collect::<Outcome<Vec<_>>>()?));
        }
        self.stamp += 1;
        let mut children = Vec::with_capacity(count);
        for (order, given) in endowments {
            let place = Birthplace { parent, holder, own_clock: creation.own_clock, plan: None };
            let child = self.new_child(creation.definition, place)?;
            self.instances.record_mut(child).order = order;
            for (&(slot, _), value) in creation.with.iter().zip(given) {
                let cell = self.cell_of(child, slot);
                self.set_own_value(cell, value);
                self.store[cell].flags |= flag::GIVEN;
            }
            self.make_declared_structure(child)?;
            children.push(child);
        }
        if let Some(local) = creation.local {
            let made = match children[..] {
                [only] if creation.count.is_none() => Value::Instance(only),
                _ => Value::list(children.iter().copied().map(Value::Instance).collect()),
            };
            self.set_local(at, local, made);
        }
        self.complete(&children)
    }

    fn place_beside(&self, sibling: Instance, group: Option<NameId>) -> Outcome<(Instance, Slot)> {
        let record = self.instances.record(sibling);
        let (problem, hint) = match (record.parent, group) {
            (Some(parent), Some(name)) => return Ok((parent, self.group_named(parent, name)?)),
            (Some(parent), None) if record.group.is_some() => return Ok((parent, record.holder)),
            (Some(_), None) => ("is in no group", "name a group of its parent with IN"),
            (None, _) => ("is the root", "add a child instead"),
        };
        let message = format!("{} {problem}, so a sibling has no place", self.path(sibling));
        Err(Fault::shape(message).hint(hint))
    }

    /// Brings new instances to life, with all that they declare.
    pub(crate) fn complete(&mut self, tops: &[Instance]) -> Outcome<()> {
        self.make_pending_groups()?;
        for (owner, number) in std::mem::take(&mut self.making.pipes) {
            self.make_declared_pipe(owner, number)?;
        }
        let first_serial = self.instances.serials + 1;
        let (mut parents_first, mut children_first) = (Vec::new(), Vec::new());
        let mut pending: Vec<_> = tops.iter().rev().map(|&top| (top, false)).collect();
        while let Some((instance, is_done)) = pending.pop() {
            if is_done {
                children_first.push(instance);
                continue;
            }
            let record = self.instances.record(instance);
            if record.serial == u64::MAX {
                self.instances.serials += 1;
                self.instances.record_mut(instance).serial = self.instances.serials;
            }
            parents_first.push(instance);
            if self.blueprint_of(instance).event_ids.contains_key(&Names::BUILD) {
                pending.push((instance, true));
            }
            pending.extend(self.children(instance).into_iter().rev().map(|child| (child, false)));
        }
        for roster in std::mem::take(&mut self.making.rosters) {
            self.sort_newcomers(roster, first_serial);
        }
        for &instance in &parents_first {
            for link in &self.blueprint_of(instance).links {
                self.link(instance, link)
                    .map_err(|fault| self.place(fault.or_at(&link.span), instance, "a LINK"))?;
            }
        }
        let outer_turns = self.turns;
        for &instance in &parents_first {
            self.turns = outer_turns;
            self.initialise(instance)?;
        }
        for &instance in &parents_first {
            self.start(instance).map_err(|fault| self.place(fault, instance, "the start"))?;
        }
        self.check_connections()?;
        self.route_alerts()?;
        for instance in children_first {
            self.turns = outer_turns;
            if let (true, Some(&build)) =
                (self.is_alive(instance), self.blueprint_of(instance).event_ids.get(&Names::BUILD))
            {
                self.run_event(instance, build, self.parent_of(instance), &[])?;
            }
        }
        Ok(())
    }

    fn initialise(&mut self, me: Instance) -> Outcome<()> {
        for (slot, declaration) in self.blueprint_of(me).all_slots() {
            let cell = self.cell_of(me, slot);
            if !declaration.role.is_computed()
                && self.store[cell].flags & (flag::STALE | flag::FED) == flag::STALE
            {
                self.refresh(me, slot, cell)?;
            }
        }
        Ok(())
    }

    fn start(&mut self, me: Instance) -> Outcome<()> {
        let (blueprint, record) = (self.blueprint_of(me), self.instances.record(me));
        if let Some((parent, plan)) = record.parent.zip(record.plan)
            && let Some(order) = &self.blueprint_of(parent).children[plan as usize].order
        {
            self.initial_stream = Some(self.named_stream(me, "<order>"));
            let order = self.evaluate_number(parent, order, &[]);
            self.initial_stream = None;
            self.instances.record_mut(me).order = order?;
        }
        let clock = &mut self.clocks[self.instances.head(me).clock];
        clock.endless += usize::from(blueprint.endless.is_some());
        if blueprint.integration.is_some() {
            clock.unsettled.push(me);
        }
        self.start_timers(me)?;
        self.watch_read_stamps(me);
        blueprint.implementation.start(self, me)
    }

    /// Reads each formula once, to find loops and shapes that are wrong whatever the numbers are.
    fn check_formulas(&mut self) -> Outcome<()> {
        let mut pending = vec![self.root];
        while let Some(me) = pending.pop() {
            for (slot, declaration) in self.blueprint_of(me).all_slots() {
                self.turns = 0;
                let cell = self.cell_of(me, slot);
                let is_checked = declaration.role == Role::Formula
                    || matches!(declaration.role, Role::Table { .. })
                    || self.store.has(cell, flag::FED);
                let read =
                    if is_checked { self.read_or_empty(me, slot, cell).map(drop) } else { Ok(()) };
                let rate = declaration
                    .rate
                    .as_ref()
                    .map(|rate| self.reading_for(NONE, |this| this.evaluate_arrayed(me, rate)).0);
                let rate = rate.transpose().map_err(|fault| {
                    self.place(fault, me, &format!("the rate of `{}`", declaration.name))
                });
                if let Some(fault) = read
                    .err()
                    .into_iter()
                    .chain(rate.err())
                    .find(|it| !matches!(it.kind, FaultKind::Missing | FaultKind::Other))
                {
                    return Err(fault);
                }
            }
            // Members of a group are alike, so a few stand for all.
            pending.extend(
                self.children(me).into_iter().filter(|&it| self.instances.record(it).index <= 16),
            );
        }
        Ok(())
    }
}
