//! Pipes in a state, and what waits at their ends.

use hdps_expr::{Instance, NameId, Outcome, Value};
use hdps_xml::Element;

use super::{Fields, PIPE, Parts, children, damaged, listed, structure};
use crate::Simulation;
use crate::pipes::{End, Holder, Message, Pipe};
use crate::store::{CellId, flag};

impl Simulation<'_> {
    pub(super) fn name_in(&self, from: &Element, attribute: &str) -> Outcome<NameId> {
        self.program
            .names
            .find(from.field(attribute)?)
            .ok_or_else(|| damaged(from, &format!("has an unknown {attribute}")))
    }

    pub(super) fn save_pipes(&self, parts: &mut Parts) {
        let mut pipes: Vec<_> = self.plumbing.pipes.iter().collect();
        pipes.sort_by_key(|it| it.0);
        for (&id, pipe) in pipes {
            let new = |name| Element::new(PIPE, name, &parts.span);
            let mut saved =
                (new("PIPE").with_count("ID", id).with("PARENT", self.path(pipe.owner)))
                    .with_number("DELAY", pipe.delay)
                    .with_number("BUSY_UNTIL", pipe.busy_until)
                    .flagged("PRESERVE", pipe.preserve)
                    .flagged("LINK", pipe.is_link)
                    .flagged("TWO_WAY", pipe.is_two_way)
                    .flagged("WATCHED", pipe.is_watched);
            pipe.name
                .into_iter()
                .for_each(|name| saved.set("NAME", self.program.names.spelling(name)));
            saved.push(self.save_end(new("FROM"), pipe.from));
            pipe.to.iter().for_each(|&end| saved.push(self.save_end(new("TO"), end)));
            let mut relays: Vec<_> = pipe.relays.iter().collect();
            relays.sort_by_key(|it| self.instances.record(*it.0).serial);
            for (&sender, &(_, cell)) in relays {
                let index = new("INDEX")
                    .with_count("IS", self.store.stamps[cell as usize])
                    .with("SENDER", self.save_instance_id(sender));
                saved.push(self.holding(index, &self.store[cell].value));
            }
            parts.add(pipe.owner, "PIPES", saved);
        }
    }

    fn save_end(&self, saved: Element, end: End) -> Element {
        let saved = saved.with("CONNECTOR", self.program.names.spelling(end.name));
        match end.holder {
            Holder::One(me) => {
                saved.with("INSTANCE", self.save_instance_id(me)).with("PATH", self.path(me))
            }
            Holder::Group(group) if let Some(definition) = self.definition_of_roster(group) => {
                saved.with("DEFINITION", &structure::keys(self.program)[definition.0 as usize])
            }
            Holder::Group(group) => {
                self.groups[group.0].owner.into_iter().fold(saved, |saved, (owner, slot)| {
                    saved
                        .with("INSTANCE", self.save_instance_id(owner))
                        .with("GROUP", &self.blueprint_of(owner).declaration(slot).name)
                })
            }
        }
    }

    fn restore_end(&mut self, owner: Instance, saved: &Element) -> Outcome<End> {
        if let Some(key) = saved.get("DEFINITION") {
            let definition = structure::find(&structure::keys(self.program), key)
                .filter(|&it| self.program.blueprint(it).has_roster)
                .ok_or_else(|| damaged(saved, "is of no definition that the model names"))?;
            let roster = self.roster_on(self.instances.head(owner).clock, definition);
            return Ok(End {
                holder: Holder::Group(roster),
                name: self.name_in(saved, "CONNECTOR")?,
            });
        }
        let (me, name) =
            (self.living(saved, saved.field("INSTANCE")?)?, self.name_in(saved, "CONNECTOR")?);
        if saved.get("GROUP").is_none() {
            return Ok(End { holder: Holder::One(me), name });
        }
        let group = self
            .blueprint_of(me)
            .slots
            .get(&self.name_in(saved, "GROUP")?)
            .and_then(|&slot| self.group_at(me, slot));
        Ok(End {
            holder: Holder::Group(group.ok_or_else(|| damaged(saved, "names no group"))?),
            name,
        })
    }

    pub(super) fn restore_pipes(&mut self, me: Instance, saved: &Element) -> Outcome<()> {
        for saved in children(saved, "INTERFACE").flat_map(|it| listed(it, "PIPES")) {
            let (id, from) = (saved.count("ID")?, self.restore_end(me, saved.child("FROM")?)?);
            if id > self.plumbing.made || self.plumbing.pipes.contains_key(&id) {
                return Err(damaged(saved, "has a wrong ID"));
            }
            let to =
                children(saved, "TO").map(|it| self.restore_end(me, it)).collect::<Outcome<_>>()?;
            let mut pipe = Pipe {
                name: saved.get("NAME").map(|_| self.name_in(saved, "NAME")).transpose()?,
                preserve: saved.flag("PRESERVE"),
                delay: saved.number("DELAY")?,
                is_link: saved.flag("LINK"),
                is_two_way: saved.flag("TWO_WAY"),
                is_watched: saved.flag("WATCHED"),
                busy_until: saved.number("BUSY_UNTIL")?,
                ..Pipe::new(me, from, to)
            };
            for index in children(saved, "INDEX") {
                let value = self.held(index)?;
                let cell = self.store.allocate_one(value, flag::STAMPED);
                self.store.stamps[cell as usize] = index.count("IS")?;
                // Its observer comes with the other observers.
                pipe.relays.insert(self.living(index, index.field("SENDER")?)?, (u32::MAX, cell));
            }
            pipe.name
                .into_iter()
                .for_each(|name| _ = self.instances.extras(me).named_pipes.insert(name, id));
            self.plumbing.insert(id, pipe);
        }
        Ok(())
    }

    /// Adds what a connector keeps to its object.
    pub(super) fn save_port(&self, cell: CellId, object: Element) -> Element {
        let mut object = object.flagged("FED", self.store.has(cell, flag::FED));
        let Some(port) = self.plumbing.ports.get(&cell) else { return object };
        port.own.iter().for_each(|own| object.push(self.attr(&object, "OWN", own)));
        for message in &port.mail {
            let index = Element::new(PIPE, "INDEX", &object.span)
                .with_count("IS", message.stamp)
                .with_count("PIPE", message.pipe);
            let mut waiting = super::element(&object, "MESSAGE");
            waiting.push(self.holding(index.flagged("PRESERVE", message.preserve), &message.value));
            object.push(waiting);
        }
        if port.own_stamp > 0 {
            object = object.with_count("OWN_INDEX", port.own_stamp);
        }
        port.last_arrival.into_iter().fold(object, |object, (time, id)| {
            object.with_number("ARRIVED", time).with_count("ARRIVAL", id)
        })
    }

    pub(super) fn restore_port(&mut self, cell: CellId, object: &Element) -> Outcome<()> {
        if object.flag("FED") {
            self.store[cell].flags |= flag::FED | flag::STALE;
            self.store[cell].value = Value::Empty;
        }
        if let Some(own) = self.attr_value(object, "OWN")? {
            self.plumbing.port(cell).own = Some(own);
        }
        for index in listed(object, "MESSAGE") {
            let message = Message {
                pipe: index.count("PIPE")?,
                preserve: index.flag("PRESERVE"),
                stamp: index.count("IS")?,
                value: self.held(index)?,
            };
            self.plumbing.port(cell).mail.push(message);
        }
        if object.get("OWN_INDEX").is_some() {
            self.plumbing.port(cell).own_stamp = object.count("OWN_INDEX")?;
        }
        if object.get("ARRIVED").is_some() {
            self.plumbing.port(cell).last_arrival =
                Some((object.number("ARRIVED")?, object.count("ARRIVAL")?));
        }
        Ok(())
    }
}
