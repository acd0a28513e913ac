//! Applies settings, and what `EVALUATE` passes. Derived parameters follow them.

use hdps_expr::{Expr, Fault, Instance, Kind, Outcome, Slot, Value};
use hdps_xml::names;

use crate::arrays::put;
use crate::program::{Declaration, Role};
use crate::store::flag;
use crate::{Setting, Simulation};

impl Simulation<'_> {
    fn is_aimed_at(&self, setting: &Setting, mut me: Instance) -> bool {
        for &(name, member) in setting.steps.iter().rev() {
            let record = self.instances.record(me);
            let is_holder = |&parent: &Instance| {
                self.blueprint_of(parent).declaration(record.holder).id == name
            };
            match record.parent.filter(is_holder) {
                Some(parent) if member.is_none_or(|it| it == record.index) => me = parent,
                _ => return false,
            }
        }
        match setting.start {
            Some(definition) if definition == self.program.shared() => me == self.project,
            Some(definition) => self.blueprint_of(me).lineage.contains(&definition),
            None => me == self.root,
        }
    }

    /// An initial value, with the settings for it applied in the order given.
    pub(crate) fn with_settings(
        &mut self,
        me: Instance,
        slot: Slot,
        own: impl FnOnce(&mut Self) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let declaration = self.blueprint_of(me).declaration(slot);
        if self.settings.is_empty()
            || !declaration.is_settable()
            || self.store.has(self.cell_of(me, slot), flag::PASSED)
        {
            return own(self);
        }
        let is_meant = |&at: &usize| {
            self.settings[at].0.name == declaration.id && self.is_aimed_at(&self.settings[at].0, me)
        };
        let meant: Vec<_> = (0..self.settings.len()).filter(is_meant).collect();
        let is_replaced = meant.first().is_some_and(|&at| self.settings[at].0.indices.is_empty());
        let mut value = if is_replaced { Value::Empty } else { own(self)? };
        for at in meant {
            self.settings[at].1 = true;
            self.apply(&self.settings[at].0.clone(), me, declaration, &mut value)?;
        }
        Ok(value)
    }

    fn apply(
        &mut self,
        setting: &Setting,
        me: Instance,
        declaration: &Declaration,
        value: &mut Value,
    ) -> Outcome<()> {
        let is_one_number = !declaration.is_array()
            && declaration.source.as_ref().is_none_or(|it| it.code.kind == Kind::Number);
        let applied = match &setting.value {
            _ if !setting.indices.is_empty() => put(value, &setting.indices, &setting.value),
            list @ Value::List(_) if is_one_number => Err(list.not_a("one value")),
            whole => self.shaped(me, &declaration.over, whole).map(|shaped| *value = shaped),
        };
        applied.map_err(|fault| fault.or_at(&setting.path.span))
    }

    pub(crate) fn refuse_unused_settings(&mut self) -> Outcome<()> {
        match self
            .settings
            .iter()
            .find(|(setting, is_used)| setting.is_assignment || !is_used && !setting.is_open)
        {
            Some((setting, _)) if setting.is_assignment => {
                Err(Fault::shape(format!("`{}` is not a parameter", setting.path.value))
                    .hint("declare a PARAMETER, and use it as this value's INITIAL")
                    .or_at(&setting.path.span))
            }
            Some((setting, _)) => Err(Self::unused(setting)),
            None => Ok(()),
        }
    }

    fn unused(setting: &Setting) -> Box<Fault> {
        Fault::shape(format!("setting `{}` has no effect", setting.path.value))
            .hint("there is no such instance, or a pipe gives it this value")
            .or_at(&setting.path.span)
    }

    pub(crate) fn warn_of_unused_settings(&mut self) {
        let unused: Vec<_> = self
            .settings
            .iter()
            .filter(|it| !it.1)
            .map(|it| Self::unused(&it.0).diagnostic)
            .collect();
        unused.into_iter().for_each(|warning| self.warn(warning));
    }

    /// The settings in force, oldest first.
    pub fn settings(&self) -> impl Iterator<Item = &Setting> {
        self.settings.iter().map(|it| &it.0)
    }

    /// The settings that hold whichever instance is the root, for a run that this one starts.
    pub fn portable_settings(&self) -> Vec<Setting> {
        self.settings().filter(|it| it.start.is_some()).cloned().collect()
    }

    /// The paths of the settings that have had an effect.
    pub fn used_settings(&self) -> impl Iterator<Item = &str> {
        self.settings.iter().filter(|it| it.1).map(|it| it.0.path.value.as_str())
    }

    /// Notes that a setting had an effect in a run that this one started.
    pub fn note_setting_used(&mut self, path: &str) {
        self.settings.iter_mut().for_each(|it| it.1 |= it.0.path.value == path);
    }

    /// Sets a value in mid-run. Derived parameters follow, and initial values do not.
    pub fn set(&mut self, setting: Setting) -> Outcome<()> {
        let everyone: Vec<_> = [self.project].into_iter().chain(self.subtree(self.root)).collect();
        let with_slot = |&me: &Instance| {
            Some((me, *self.blueprint_of(me).slots.get(&setting.name)?))
                .filter(|_| self.is_aimed_at(&setting, me))
        };
        let targets: Vec<_> = everyone.iter().filter_map(with_slot).collect();
        if targets.is_empty() && (setting.is_assignment || !setting.is_open) {
            return Err(Self::unused(&setting));
        }
        let mut changes = Vec::new();
        for (me, slot) in targets {
            let mut value = self.read(me, slot)?;
            self.apply(&setting, me, self.blueprint_of(me).declaration(slot), &mut value)?;
            changes.push((me, slot, value));
        }
        let is_used = !changes.is_empty();
        self.revise(&everyone, changes)?;
        if !setting.is_assignment {
            self.settings.retain(|it| !names::same(&it.0.path.value, &setting.path.value));
            self.settings.push((setting, is_used));
        }
        self.route_alerts()
    }

    /// Gives a child the values that `EVALUATE` passes.
    pub(crate) fn pass_values(
        &mut self,
        child: Instance,
        passed: Vec<(Slot, Value)>,
    ) -> Outcome<()> {
        let mut changes = Vec::new();
        for (slot, value) in passed {
            let declaration = self.blueprint_of(child).declaration(slot);
            changes.push((child, slot, self.shaped(child, &declaration.over, &value)?));
            self.mark_passed(child, slot);
        }
        if changes.is_empty() { Ok(()) } else { self.revise(&self.subtree(child), changes) }
    }

    /// Makes some changes, and works out again those parameters of `among` that depend on them.
    fn revise(&mut self, among: &[Instance], changes: Vec<(Instance, Slot, Value)>) -> Outcome<()> {
        for (me, slot, value) in changes {
            let (cell, declaration) =
                (self.cell_of(me, slot), self.blueprint_of(me).declaration(slot));
            declaration.value_type.map_or(Ok(()), |it| it.check(&value))?;
            value.check_finite()?;
            if declaration.role == Role::Parameter && self.store.has(cell, flag::FED) {
                return Err(self.fed_refusal(me, slot));
            }
            let is_change =
                declaration.role == Role::Parameter && !self.store[cell].value.same(&value);
            self.write(me, slot, value)?;
            if is_change {
                self.store[cell].flags |= flag::REVISED;
                self.making.revised.push(cell);
            }
        }
        let derived = if self.making.revised.is_empty() {
            Vec::new()
        } else {
            self.derived_parameters(among)
        };
        for &(me, slot) in &derived {
            let cell = self.cell_of(me, slot);
            self.store[cell].flags |= flag::STALE | flag::REVISING;
            self.store.touch(cell);
        }
        let followed = derived.iter().try_for_each(|&(me, slot)| self.follow(me, slot));
        for cell in std::mem::take(&mut self.making.revised) {
            self.store[cell].flags &= !flag::REVISED;
        }
        followed
    }

    fn derived_parameters(&self, among: &[Instance]) -> Vec<(Instance, Slot)> {
        let mut derived = Vec::new();
        for &me in among {
            let record = self.instances.record(me);
            let with = record.parent.zip(record.plan).map_or(&[][..], |(parent, plan)| {
                &self.blueprint_of(parent).children[plan as usize].with
            });
            for (slot, declaration) in self.blueprint_of(me).all_slots() {
                let is_derived = with.iter().any(|it| it.0 == slot)
                    || declaration.source.as_ref().is_some_and(|it| {
                        !matches!(it.code.expr, Expr::Number(_) | Expr::Constant(_))
                    });
                let is_free = !self.store.has(
                    self.cell_of(me, slot),
                    flag::GIVEN | flag::PASSED | flag::FED | flag::REVISED,
                );
                if is_derived
                    && is_free
                    && matches!(declaration.role, Role::Parameter | Role::SizedSet)
                {
                    derived.push((me, slot));
                }
            }
        }
        derived
    }

    fn follow(&mut self, me: Instance, slot: Slot) -> Outcome<()> {
        self.read(me, slot)?;
        let cell = self.cell_of(me, slot);
        if !self.store.has(cell, flag::REVISED) {
            return Ok(());
        }
        if self.blueprint_of(me).declaration(slot).role == Role::SizedSet {
            let fault = Fault::shape("a set cannot change its size in mid-run")
                .hint("set the parameter at the start, or use RESET");
            return Err(self.place_in_value(fault, me, slot));
        }
        self.stamp += 1;
        self.store.stamps[cell as usize] = self.stamp;
        Ok(())
    }
}
