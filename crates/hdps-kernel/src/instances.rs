//! The table of instances, and the hierarchy that they form.

use std::any::Any;

use hdps_expr::{Activation, DefinitionId, GroupId, Instance, NameId, Slot, Stream, Value};
use rustc_hash::FxHashMap;

use crate::Simulation;
use crate::continuous::Motion;
use crate::program::{Blueprint, Role};
use crate::store::CellId;

/// What every event needs of its instance, kept small so that many fit in the cache.
#[derive(Clone, Copy)]
pub struct Head<'p> {
    pub blueprint: &'p Blueprint,
    pub stream: Stream,
    /// Moves on when the instance is removed.
    pub generation: u32,
    pub frame: CellId,
    pub clock: u32,
    pub definition: DefinitionId,
}

pub struct Record {
    pub parent: Option<Instance>,
    /// The parent's slot that holds it, or its group.
    pub holder: Slot,
    pub group: Option<GroupId>,
    /// Its index in its group. For a single child, 1.
    pub index: u32,
    /// If its parent declares it, which of the parent's declared children it is.
    pub plan: Option<u32>,
    pub depth: u32,
    pub owns_clock: bool,
    pub order: f64,
    /// Its place in the order of making.
    pub serial: u64,
    /// Depends only on the run's seed, its path and how many held that path before it.
    pub seed: Stream,
    pub extras: Option<Box<Extras>>,
}

/// What most instances do without.
#[derive(Default)]
pub struct Extras {
    pub private: Option<Box<dyn Any>>,
    pub observers: Vec<u32>,
    pub motion: Option<Motion>,
    /// How many children each name has had.
    pub namesakes: FxHashMap<Slot, u32>,
    /// What its maker gave it and `EVALUATE` then replaced, for `RESET` to bring back.
    pub given: Vec<(Slot, Value)>,
    pub named_pipes: FxHashMap<NameId, u64>,
}

#[derive(Default)]
pub struct Instances<'p> {
    heads: Vec<Head<'p>>,
    records: Vec<Record>,
    free: Vec<u32>,
    pub live: u64,
    /// How many have been numbered.
    pub serials: u64,
}

impl<'p> Instances<'p> {
    pub fn insert(&mut self, mut head: Head<'p>, record: Record) -> Instance {
        self.live += 1;
        let Some(slot) = self.free.pop() else {
            self.heads.push(head);
            self.records.push(record);
            return Instance { slot: self.heads.len() as u32 - 1, generation: head.generation };
        };
        head.generation = self.heads[slot as usize].generation;
        (self.heads[slot as usize], self.records[slot as usize]) = (head, record);
        Instance { slot, generation: head.generation }
    }

    /// Ends an identity. Its slot can still be read until it is released.
    pub fn retire(&mut self, instance: Instance) {
        self.live -= 1;
        self.head_mut(instance).generation += 1;
    }

    pub fn release(&mut self, instance: Instance) {
        self.record_mut(instance).extras = None;
        if self.head(instance).generation < u32::MAX - 1 {
            self.free.push(instance.slot);
        }
    }

    #[inline]
    pub fn is_alive(&self, instance: Instance) -> bool {
        self.head(instance).generation == instance.generation
    }

    #[inline]
    pub fn head(&self, instance: Instance) -> &Head<'p> {
        &self.heads[instance.slot as usize]
    }

    #[inline]
    pub fn head_mut(&mut self, instance: Instance) -> &mut Head<'p> {
        &mut self.heads[instance.slot as usize]
    }

    #[inline]
    pub fn tables(&mut self) -> (&mut [Head<'p>], &[Record]) {
        (&mut self.heads, &self.records)
    }

    #[inline]
    pub fn record(&self, instance: Instance) -> &Record {
        &self.records[instance.slot as usize]
    }

    pub fn record_mut(&mut self, instance: Instance) -> &mut Record {
        &mut self.records[instance.slot as usize]
    }

    #[inline]
    pub fn extras(&mut self, instance: Instance) -> &mut Extras {
        #[cold]
        fn fresh() -> Box<Extras> {
            Box::default()
        }
        self.record_mut(instance).extras.get_or_insert_with(fresh)
    }

    pub fn extras_if_any(&self, instance: Instance) -> Option<&Extras> {
        self.record(instance).extras.as_deref()
    }
}

impl Simulation<'_> {
    #[inline]
    pub fn is_alive(&self, instance: Instance) -> bool {
        self.instances.is_alive(instance)
    }

    pub fn parent_of(&self, instance: Instance) -> Option<Instance> {
        self.instances.record(instance).parent
    }

    pub fn definition_of(&self, instance: Instance) -> DefinitionId {
        self.instances.head(instance).definition
    }

    pub fn shares_clock(&self, a: Instance, b: Instance) -> bool {
        self.instances.head(a).clock == self.instances.head(b).clock
    }

    #[inline]
    pub(crate) fn cell_of(&self, instance: Instance, slot: Slot) -> CellId {
        self.instances.head(instance).frame + slot.0
    }

    /// An activation of `me` whose locals start at the top of the stack.
    #[inline]
    pub(crate) fn activation(&self, me: Instance, sender: Option<Instance>) -> Activation {
        Activation {
            me,
            frame: self.instances.head(me).frame,
            locals: self.stack.len() as u32,
            sender,
        }
    }

    /// The instance and its ancestors, nearest first.
    pub fn ancestry(&self, of: Instance) -> impl Iterator<Item = Instance> + '_ {
        std::iter::successors(Some(of), |&it| self.parent_of(it))
    }

    /// Its name in its parent, such as `firms[3]`. The root goes by its definition's name.
    pub fn name_of(&self, instance: Instance) -> String {
        let record = self.instances.record(instance);
        let Some(parent) = record.parent else { return self.blueprint_of(instance).name.clone() };
        let name = &self.blueprint_of(parent).declaration(record.holder).name;
        if record.group.is_some() { format!("{name}[{}]", record.index) } else { name.clone() }
    }

    /// Its path from the root, such as `producer.supply`.
    pub fn path(&self, instance: Instance) -> String {
        let mut names: Vec<_> = self.ancestry(instance).map(|it| self.name_of(it)).collect();
        if names.len() > 1 {
            names.pop();
        }
        names.reverse();
        names.join(".")
    }

    /// The path of one of its values.
    pub fn value_path(&self, instance: Instance, slot: Slot) -> String {
        let name = &self.blueprint_of(instance).declaration(slot).name;
        self.parent_of(instance).map_or(name.clone(), |_| format!("{}.{name}", self.path(instance)))
    }

    /// Its live children, in the order written and then by index.
    pub fn children(&self, of: Instance) -> Vec<Instance> {
        let blueprint = self.blueprint_of(of);
        let mut children = Vec::new();
        for &slot in &blueprint.child_slots {
            match (blueprint.declaration(slot).role, &self.store[self.cell_of(of, slot)].value) {
                (Role::Child, Value::Instance(child)) => children.push(*child),
                (Role::Group, Value::Group(group)) => children.extend(self.live_members(*group)),
                _ => {}
            }
        }
        children
    }

    /// The instance and all its descendants, each before its children.
    pub fn subtree(&self, of: Instance) -> Vec<Instance> {
        let (mut all, mut pending) = (Vec::new(), vec![of]);
        while let Some(instance) = pending.pop() {
            all.push(instance);
            pending.extend(self.children(instance).into_iter().rev());
        }
        all
    }
}
