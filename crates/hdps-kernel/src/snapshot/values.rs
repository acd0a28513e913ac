//! Values in a state: a number as text, a list as `ITEM`s, and an instance by its `ID`.

use std::sync::Arc;

use hdps_expr::{Axis, Instance, Outcome, Text, Value};
use hdps_xml::{Element, Node, names};

use super::fields::exactly;
use super::{Fields, damaged, element};
use crate::Simulation;

impl Simulation<'_> {
    /// What a state calls an instance. One that was dropped still has an identity of its own.
    pub fn save_instance_id(&self, instance: Instance) -> String {
        match self.is_alive(instance) {
            true => self.instances.record(instance).serial.to_string(),
            false => format!("dropped-{}-{}", instance.slot, instance.generation),
        }
    }

    /// The instance that an attribute of a state names.
    pub fn restore_instance_id(&mut self, from: &Element, attribute: &str) -> Outcome<Instance> {
        self.identify(from, from.field(attribute)?)
    }

    pub(super) fn identify(&mut self, from: &Element, id: &str) -> Outcome<Instance> {
        if id.starts_with("dropped") {
            let ghost = Instance {
                slot: self.project.slot,
                generation: u32::MAX - 1 - self.identities.dropped.len() as u32,
            };
            return Ok(*self.identities.dropped.entry(id.into()).or_insert(ghost));
        }
        let found = id.parse().ok().and_then(|serial| self.identities.live.get(&serial));
        found
            .copied()
            .ok_or_else(|| damaged(from, &format!("names the instance {id}, which is not there")))
    }

    pub(super) fn living(&mut self, from: &Element, id: &str) -> Outcome<Instance> {
        Some(self.identify(from, id)?)
            .filter(|&it| self.is_alive(it))
            .ok_or_else(|| damaged(from, "names a dropped instance"))
    }

    /// Makes `into`, which must be empty, stand for a value.
    pub fn save_value(&self, value: &Value, into: &mut Element) {
        match value {
            Value::Number(number) => into.children.push(Node::Text(exactly(*number))),
            Value::Instance(instance) => into.set("INSTANCE", self.save_instance_id(*instance)),
            Value::Text(text) => {
                into.set("TEXT", &*text.spelling);
                if text.position > 0 {
                    into.set("POSITION", text.position.to_string());
                }
            }
            Value::List(list) => {
                into.set("SIZE", list.items.len().to_string());
                for (at, value) in list.items.iter().enumerate() {
                    let mut item = element(into, "ITEM");
                    if list.axis.is_some() {
                        item.set("MEMBER", list.label(at).to_string());
                    }
                    stacker::maybe_grow(64 << 10, 1 << 20, || self.save_value(value, &mut item));
                    into.push(item);
                }
            }
            _ => {}
        }
    }

    pub fn restore_value(&mut self, from: &Element) -> Outcome<Value> {
        if let Some(spelling) = from.get("TEXT") {
            let (key, position) =
                (names::fold(spelling).into(), from.count_or("POSITION", 0)? as u32);
            return Ok(Value::Text(Arc::new(Text { spelling: spelling.into(), key, position })));
        }
        if from.get("INSTANCE").is_some() {
            return self.restore_instance_id(from, "INSTANCE").map(Value::Instance);
        }
        if from.get("SIZE").is_some() {
            let items = from
                .elements()
                .map(|item| self.restore_value(item))
                .collect::<Outcome<Vec<_>>>()?;
            let members: Vec<_> =
                from.elements().filter_map(|item| item.get("MEMBER").map(String::from)).collect();
            if from.count("SIZE")? != items.len() as u64
                || !members.is_empty() && members.len() != items.len()
            {
                return Err(damaged(from, "lacks some of its items"));
            }
            return Ok(Value::array(self.axis(from, members)?, items));
        }
        match from.text().trim() {
            "" => Ok(Value::Empty),
            text => text.parse().map(Value::Number).map_err(|_| damaged(from, "holds no number")),
        }
    }

    fn axis(&mut self, from: &Element, members: Vec<String>) -> Outcome<Option<Arc<Axis>>> {
        if members.is_empty() || self.identities.axes.contains_key(&members) {
            return Ok(self.identities.axes.get(&members).cloned());
        }
        let axis = Axis::new(members.iter().map(String::as_str))
            .map_err(|_| damaged(from, "repeats a member"))?;
        self.identities.axes.insert(members, axis.clone());
        Ok(Some(axis))
    }

    /// An `ATTR` of this name that holds a value.
    pub(super) fn attr(&self, beside: &Element, name: &str, value: &Value) -> Element {
        let mut attr = Element::new(&beside.namespace, "ATTR", &beside.span).with("NAME", name);
        self.save_value(value, &mut attr);
        attr
    }

    /// The element, with a value in an `ATTR` named `VALUE`.
    pub(super) fn holding(&self, mut holder: Element, value: &Value) -> Element {
        holder.push(self.attr(&holder, "VALUE", value));
        holder
    }

    pub(super) fn attr_value(&mut self, of: &Element, name: &str) -> Outcome<Option<Value>> {
        let attr = super::children(of, "ATTR").find(|it| it.get("NAME") == Some(name));
        attr.map(|attr| self.restore_value(attr)).transpose()
    }

    pub(super) fn held(&mut self, holder: &Element) -> Outcome<Value> {
        self.attr_value(holder, "VALUE")?.ok_or_else(|| damaged(holder, "holds no value"))
    }
}
