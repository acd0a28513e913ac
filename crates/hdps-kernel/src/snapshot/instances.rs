//! The hierarchy in a state, with each instance's values and clock.

use hdps_expr::{GroupId, Instance, Outcome, Slot, Stream, Value};
use hdps_xml::{Element, Node, names};
use rustc_hash::FxHashMap;

use super::{Fields, Parts, children, damaged, element, listed, push_list, structure};
use crate::Simulation;
use crate::clock::Clock;
use crate::instances::Record;
use crate::program::{Blueprint, Role};
use crate::store::flag;

const FLAGS: [(&str, u16); 3] =
    [("GIVEN", flag::GIVEN), ("PASSED", flag::PASSED), ("ASSIGNED", flag::ASSIGNED)];

/// The name of each slot in a state. Where several have one name, the later ones are numbered.
pub fn object_names(blueprint: &Blueprint) -> Vec<String> {
    let mut seen = FxHashMap::default();
    let name = |declaration: &crate::program::Declaration| match *seen
        .entry(declaration.id)
        .and_modify(|it| *it += 1)
        .or_insert(1)
    {
        1 => declaration.name.clone(),
        number => format!("{}#{number}", declaration.name),
    };
    blueprint.declarations.iter().map(name).collect()
}

pub fn slot_named(blueprint: &Blueprint, from: &Element, name: &str) -> Outcome<Slot> {
    let at = object_names(blueprint).iter().position(|it| names::same(it, name));
    at.map(|at| Slot(at as u32))
        .ok_or_else(|| damaged(from, &format!("names `{name}`, which {} lacks", blueprint.name)))
}

impl Simulation<'_> {
    pub(super) fn save_instance(
        &mut self,
        me: Instance,
        keys: &[String],
        parts: &mut Parts,
    ) -> Outcome<Element> {
        let (head, record) = (*self.instances.head(me), self.instances.record(me));
        let mut saved = (parts
            .element("INSTANCE")
            .with("NAME", self.name_of(me))
            .with("DEFINITION", &head.blueprint.name))
        .with("TYPE", head.blueprint.types.first().map_or("", String::as_str))
        .with("KEY", &keys[head.definition.0 as usize])
        .with_count("ID", record.serial)
        .with_count("SEED", record.seed.0)
        .with_count("STREAM", head.stream.0);
        if let Some(parent) = record.parent {
            saved.set("IN", &self.blueprint_of(parent).declaration(record.holder).name);
            saved =
                saved.with_count("INDEX", record.index.into()).with_number("ORDER", record.order);
            record.plan.into_iter().for_each(|plan| saved.set("DECLARED", (plan + 1).to_string()));
        }
        if record.owns_clock || record.parent.is_none() {
            saved.push(self.save_clock(head.clock, keys, parts));
        }
        push_list(&mut saved, "OBJECTS", self.save_objects(me, parts)?);
        for list in ["EVENT_QUEUE", "PROCESSES", "WATCHES", "SYSTEMS"] {
            push_list(&mut saved, list, parts.take(me, list));
        }
        self.save_implementation(me, parts, &mut saved)?;
        let mut interface = parts.element("INTERFACE");
        push_list(&mut interface, "PIPES", parts.take(me, "PIPES"));
        let mut submodels = Vec::new();
        for child in self.children(me) {
            submodels.push(stacker::maybe_grow(256 << 10, 4 << 20, || {
                self.save_instance(child, keys, parts)
            })?);
        }
        push_list(&mut interface, "SUBMODELS", submodels);
        if !interface.children.is_empty() {
            saved.push(interface);
        }
        Ok(saved)
    }

    fn save_clock(&self, id: u32, keys: &[String], parts: &Parts) -> Element {
        let clock = &self.clocks[id];
        let mut saved = (parts
            .element("CLOCK")
            .with_number("TIME", clock.now)
            .with_number("START", clock.origin))
        .with_number("LAST_EVENT", clock.last_event)
        .flagged("STARTED", clock.has_started)
        .flagged("BEGUN", clock.has_begun)
        .flagged("STOPPED", clock.is_stopped);
        let mut rosters: Vec<_> =
            clock.rosters.iter().filter(|it| self.program.blueprint(*it.0).has_roster).collect();
        rosters.sort();
        for (definition, &roster) in rosters {
            saved.push(
                parts
                    .element("ROSTER")
                    .with("KEY", &keys[definition.0 as usize])
                    .with("MEMBERS", self.member_ids(roster)),
            );
        }
        self.save_held_inputs(id, &mut saved);
        saved
    }

    /// Those that have left keep their places, because `pick` draws among all the places.
    fn member_ids(&self, group: GroupId) -> String {
        let id = |&member: &Instance| {
            if self.is_alive(member) { self.save_instance_id(member) } else { "dropped".into() }
        };
        self.groups[group.0].members.iter().map(id).collect::<Vec<_>>().join(" ")
    }

    pub(super) fn save_objects(&mut self, me: Instance, parts: &Parts) -> Outcome<Vec<Element>> {
        let blueprint = self.blueprint_of(me);
        let mut objects = Vec::new();
        for ((slot, declaration), name) in blueprint.all_slots().zip(object_names(blueprint)) {
            let (cell, role) = (self.cell_of(me, slot), declaration.role);
            let role_name = role.noun().split(' ').nth(1).unwrap_or("").to_uppercase();
            let mut object = parts.element("OBJECT").with("NAME", name).with("TYPE", role_name);
            object = FLAGS.iter().fold(object, |object, &(name, flag)| {
                object.flagged(name, self.store.has(cell, flag))
            });
            if self.store.stamps[cell as usize] > 0 {
                let mut index = parts.element("INDEX");
                index.children.push(Node::Text(self.store.stamps[cell as usize].to_string()));
                object.push(index);
            }
            self.turns = 0;
            let value = match role {
                Role::Set | Role::Table { .. } | Role::Function | Role::Hidden => continue,
                Role::Port | Role::Child => None,
                Role::Group => {
                    object = self.save_group(me, slot, object);
                    None
                }
                Role::SizedSet => {
                    Some(Value::Number(self.read(me, slot)?.as_list()?.items.len() as f64))
                }
                // These are only for whoever reads the state.
                _ if role.is_computed() || self.store.has(cell, flag::FED) => {
                    declaration.listed.then(|| self.read(me, slot).ok()).flatten()
                }
                _ => Some(self.read_or_empty(me, slot, cell)?),
            };
            value.into_iter().for_each(|value| object.push(self.attr(&object, "VALUE", &value)));
            if let Some(extras) = self.instances.extras_if_any(me) {
                extras
                    .namesakes
                    .get(&slot)
                    .into_iter()
                    .for_each(|count| object.set("MADE", count.to_string()));
                extras
                    .given
                    .iter()
                    .filter(|it| it.0 == slot)
                    .for_each(|it| object.push(self.attr(&object, "GIVEN", &it.1)));
            }
            objects.push(self.save_port(cell, object));
        }
        Ok(objects)
    }

    fn save_group(&self, me: Instance, slot: Slot, object: Element) -> Element {
        let Some(id) = self.group_at(me, slot) else { return object };
        let indices: Vec<_> = self.groups[id.0].indices.iter().map(|&it| f64::from(it)).collect();
        object
            .with_count("LAST_INDEX", self.groups[id.0].last_index.into())
            .with_numbers("INDICES", &indices)
            .with("MEMBERS", self.member_ids(id))
    }

    /// Makes every instance, with no values yet, and gives each with its element.
    pub(super) fn restore_hierarchy<'e>(
        &mut self,
        root: &'e Element,
    ) -> Outcome<Vec<(Instance, &'e Element)>> {
        let keys = structure::keys(self.program);
        let (mut all, mut pending) = (Vec::new(), vec![(None, root)]);
        while let Some((parent, saved)) = pending.pop() {
            let definition = structure::find(&keys[..keys.len() - 1], saved.field("KEY")?)
                .ok_or_else(|| damaged(saved, "is of no definition"))?;
            let mut record =
                Record { serial: saved.count("ID")?, ..Self::orphan(Stream(saved.count("SEED")?)) };
            let mut clock = 0;
            if let Some(parent) = parent {
                clock = self.instances.head(parent).clock;
                self.restore_place(parent, saved, &mut record)?;
            }
            if let Some(saved) = children(saved, "CLOCK").next() {
                record.owns_clock = parent.is_some();
                clock = if record.owns_clock {
                    self.clocks.insert(Clock::new(0.0, &mut self.store))
                } else {
                    0
                };
                let clock = &mut self.clocks[clock];
                (clock.now, clock.origin, clock.last_event) =
                    (saved.number("TIME")?, saved.number("START")?, saved.number("LAST_EVENT")?);
                (clock.has_started, clock.has_begun, clock.is_stopped) =
                    (saved.flag("STARTED"), saved.flag("BEGUN"), saved.flag("STOPPED"));
                clock.crowd_since = clock.now;
            }
            let (serial, holder, group) = (record.serial, record.holder, record.group);
            let me = self.allocate(definition, clock, record);
            self.instances.head_mut(me).stream = Stream(saved.count("STREAM")?);
            self.clocks[clock].endless += usize::from(self.blueprint_of(me).endless.is_some());
            if self.identities.live.insert(serial, me).is_some() {
                return Err(damaged(saved, "has another's ID"));
            }
            match (parent, group) {
                (None, _) => self.root = me,
                (_, Some(group)) => self.join(group, me),
                (Some(parent), _) => {
                    self.overwrite(self.cell_of(parent, holder), Value::Instance(me))
                }
            }
            all.push((me, saved));
            let submodels: Vec<_> =
                children(saved, "INTERFACE").flat_map(|it| listed(it, "SUBMODELS")).collect();
            pending.extend(submodels.into_iter().rev().map(|child| (Some(me), child)));
        }
        self.making = Default::default();
        Ok(all)
    }

    fn restore_place(&self, parent: Instance, saved: &Element, record: &mut Record) -> Outcome<()> {
        let blueprint = self.blueprint_of(parent);
        let holder =
            self.program.names.find(saved.field("IN")?).and_then(|name| blueprint.slots.get(&name));
        record.holder = *holder
            .filter(|it| blueprint.child_slots.contains(it))
            .ok_or_else(|| damaged(saved, "has no place in its parent"))?;
        (record.parent, record.group) = (Some(parent), self.group_at(parent, record.holder));
        (record.index, record.order) = (saved.count("INDEX")? as u32, saved.number("ORDER")?);
        record.depth = self.instances.record(parent).depth + 1;
        record.plan = saved
            .count_or("DECLARED", 0)?
            .checked_sub(1)
            .filter(|&it| it < blueprint.children.len() as u64)
            .map(|it| it as u32);
        Ok(())
    }

    pub(super) fn restore_objects(&mut self, me: Instance, saved: &Element) -> Outcome<()> {
        let blueprint = self.blueprint_of(me);
        let objects: FxHashMap<_, _> = listed(saved, "OBJECTS")
            .map(|it| (names::fold(it.get("NAME").unwrap_or("")), it))
            .collect();
        for ((slot, declaration), name) in blueprint.all_slots().zip(object_names(blueprint)) {
            if matches!(
                declaration.role,
                Role::Set | Role::Table { .. } | Role::Function | Role::Hidden
            ) {
                continue;
            }
            let object = *objects
                .get(&names::fold(&name))
                .ok_or_else(|| damaged(saved, &format!("lacks `{name}`")))?;
            let cell = self.cell_of(me, slot);
            self.store[cell].flags |=
                FLAGS.iter().filter(|it| object.flag(it.0)).fold(0, |all, it| all | it.1);
            let stamp = children(object, "INDEX")
                .next()
                .map(|it| it.text().trim().parse().map_err(|_| damaged(it, "holds no number")));
            self.store.stamps[cell as usize] = stamp.unwrap_or(Ok(0))?;
            match declaration.role {
                Role::Group => {
                    let group =
                        self.group_at(me, slot).ok_or_else(|| damaged(object, "is no group"))?;
                    self.restore_members(group, object)?;
                    self.store[cell].flags &= !flag::STALE;
                }
                role if role.is_computed()
                    || matches!(role, Role::Port | Role::Child)
                    || object.flag("FED") => {}
                role => {
                    let value = self.held(object)?;
                    self.store[cell].value = if role == Role::SizedSet {
                        crate::values::numbered_set(value.number()?)?
                    } else {
                        value
                    };
                    self.store[cell].flags &= !flag::STALE;
                }
            }
            if matches!(declaration.role, Role::State(_)) {
                self.store[cell].flags |= flag::FLOWING;
                self.store.link(self.clocks[self.instances.head(me).clock].time_cell, cell);
            }
            if object.get("MADE").is_some() {
                self.instances.extras(me).namesakes.insert(slot, object.count("MADE")? as u32);
            }
            if let Some(given) = self.attr_value(object, "GIVEN")? {
                self.instances.extras(me).given.push((slot, given));
            }
            self.restore_port(cell, object)?;
        }
        Ok(())
    }

    /// Gives a group its saved order and gaps. It has its live members already.
    fn restore_members(&mut self, id: GroupId, saved: &Element) -> Outcome<()> {
        let members = saved
            .field("MEMBERS")?
            .split_whitespace()
            .map(|it| self.identify(saved, it))
            .collect::<Outcome<Vec<_>>>()?;
        let sorted = |members: &[Instance]| {
            let mut live: Vec<_> =
                members.iter().copied().filter(|&it| self.is_alive(it)).collect();
            live.sort();
            live
        };
        let is_same = sorted(&members) == sorted(&self.groups[id.0].members);
        let group = &mut self.groups[id.0];
        if group.members != members {
            (group.members, group.spacing) = (members, Default::default());
        }
        if group.owner.is_some() {
            group.indices = saved.numbers("INDICES")?.into_iter().map(|it| it as u32).collect();
            group.last_index = saved.count("LAST_INDEX")?.min(u64::from(u32::MAX / 2)) as u32;
        }
        let is_whole =
            is_same && (group.owner.is_none() || group.indices.len() == group.members.len());
        if is_whole { Ok(()) } else { Err(damaged(saved, "does not list its members")) }
    }

    pub(super) fn restore_rosters(&mut self, me: Instance, saved: &Element) -> Outcome<()> {
        for roster in listed(saved, "CLOCK").filter(|it| it.name == "ROSTER") {
            let definition = structure::find(&structure::keys(self.program), roster.field("KEY")?);
            let group = self.roster_on(
                self.instances.head(me).clock,
                definition.ok_or_else(|| damaged(roster, "is of no definition"))?,
            );
            self.restore_members(group, roster)?;
        }
        Ok(())
    }

    pub(super) fn save_implementation(
        &mut self,
        me: Instance,
        parts: &Parts,
        into: &mut Element,
    ) -> Outcome<()> {
        let mut own = parts.element("IMPLEMENTATION");
        let saved = self.blueprint_of(me).implementation.save(self, me, &mut own);
        saved.map_err(|fault| self.place(fault, me, "saving"))?;
        if !own.attributes.is_empty() || !own.children.is_empty() {
            into.push(own);
        }
        Ok(())
    }

    pub(super) fn restore_implementation(&mut self, me: Instance, saved: &Element) -> Outcome<()> {
        let empty = element(saved, "IMPLEMENTATION");
        self.blueprint_of(me).implementation.restore(
            self,
            me,
            children(saved, "IMPLEMENTATION").next().unwrap_or(&empty),
        )
    }
}
