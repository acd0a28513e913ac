//! The simulation as the world of a running expression.

use std::sync::Arc;

use hdps_expr::{
    Activation, DefinitionId, Expr, Fault, GroupId, Host, Instance, NameId, Numbers, Outcome,
    Place, Slot, Stream, Total, Tracer, Value, format_number,
};
use hdps_xml::{limits, names};

use crate::Simulation;
use crate::program::Names;
use crate::store::{CellId, NONE};

impl Simulation<'_> {
    #[inline(always)]
    fn locate(&mut self, at: &Activation, place: Place) -> Outcome<(Instance, Slot, CellId)> {
        let (owner, slot) = match place {
            Place::Own(slot) => return Ok((at.me, slot, at.frame + slot.0)),
            Place::Shared(slot) => (self.project, slot),
            Place::Outer(definition, slot) => {
                self.note_home();
                (self.enclosing(at.me, definition)?, slot)
            }
        };
        Ok((owner, slot, self.cell_of(owner, slot)))
    }

    fn enclosing(&self, me: Instance, definition: DefinitionId) -> Outcome<Instance> {
        self.ancestry(me).skip(1).find(|&it| self.definition_of(it) == definition).ok_or_else(
            || {
                let name = &self.program.blueprint(definition).name;
                Fault::shape(format!(
                    "this class uses values of {name}, but is not inside an instance of it"
                ))
                .hint("pass the value as a parameter")
            },
        )
    }

    #[cold]
    pub(crate) fn gone() -> Box<Fault> {
        Fault::missing("the instance has been dropped").hint("test exists(...) before you use it")
    }

    /// Counts a level of calls until `work` returns.
    #[inline]
    pub(crate) fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.depth += 1;
        let result = if self.depth.is_multiple_of(4) { self.much_deeper(work) } else { work(self) };
        self.depth -= 1;
        result
    }

    #[inline(never)]
    fn much_deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth > limits::CALL_DEPTH.get() {
            return Err(Fault::limit(limits::CALL_DEPTH.exceeded("the depth of calls")));
        }
        self.count_turns(1)?;
        stacker::maybe_grow(1 << 20, 8 << 20, || work(self))
    }
}

/// An activation's numbers, and its stream once something has drawn from a copy of it.
pub struct Stored<'a, 'p> {
    pub simulation: &'a Simulation<'p>,
    pub at: &'a Activation,
    pub stream: Option<Stream>,
}

impl Numbers for Stored<'_, '_> {
    #[inline(always)]
    fn at(&self, place: Place) -> f64 {
        let it = self.simulation;
        match place {
            Place::Own(slot) => it.store[self.at.frame + slot.0].peek(),
            Place::Shared(slot) => it.store[it.cell_of(it.project, slot)].peek(),
            Place::Outer(..) => f64::NAN,
        }
    }

    #[inline(always)]
    fn local(&self, local: u32) -> Option<&Value> {
        self.simulation.stack.get((self.at.locals + local) as usize)
    }

    #[inline]
    fn time(&self) -> f64 {
        self.simulation.now(self.at.me)
    }

    #[inline]
    fn stream(&mut self) -> &mut Stream {
        let it = self.simulation;
        self.stream.get_or_insert(it.initial_stream.unwrap_or(it.instances.head(self.at.me).stream))
    }
}

impl Host for Simulation<'_> {
    #[inline]
    fn stack(&mut self) -> &mut Vec<Value> {
        &mut self.stack
    }

    #[inline]
    fn tracer(&mut self) -> &mut Tracer {
        &mut self.tracer
    }

    #[inline]
    fn stream(&mut self, at: &Activation) -> &mut Stream {
        match &mut self.initial_stream {
            Some(stream) => stream,
            None => &mut self.instances.head_mut(at.me).stream,
        }
    }

    #[inline]
    fn count_turns(&mut self, turns: usize) -> Outcome<()> {
        self.turns += turns as u64;
        if self.turns > limits::LOOP_TURNS.get() {
            return Err(Fault::limit(
                limits::LOOP_TURNS.exceeded("the number of loop turns in one event"),
            ));
        }
        self.surroundings.interrupt.check()
    }

    fn time(&mut self, at: &Activation) -> Value {
        self.flowing_time(at.me)
    }

    #[inline]
    fn read(&mut self, at: &Activation, place: Place) -> Outcome<Value> {
        let (owner, slot, cell) = self.locate(at, place)?;
        self.read_cell(owner, slot, cell)
    }

    fn read_element(&mut self, at: &Activation, place: Place, indices: usize) -> Outcome<Value> {
        let (owner, slot, cell) = self.locate(at, place)?;
        self.read_member_of_array(owner, slot, cell, indices)
    }

    #[inline]
    fn element_at_hand(&mut self, at: &Activation, place: Place, index: &Expr) -> Option<Value> {
        let (owner, slot, cell) = self.locate(at, place).ok()?;
        self.look_into(owner, slot, cell, |list, stack| {
            let index = match index {
                Expr::Local(local) => &stack[(at.locals + local) as usize],
                Expr::Constant(value) => value,
                _ => return None,
            };
            match list.items[list.position(index).ok()?] {
                Value::Number(number) => Some(Value::Number(number)),
                Value::Term(node) => Some(Value::Term(node)),
                _ => None,
            }
        })
    }

    fn read_member(&mut self, of: Instance, name: NameId) -> Outcome<Value> {
        if !self.instances.is_alive(of) {
            return Err(Self::gone());
        }
        let blueprint = self.blueprint_of(of);
        match blueprint.slots.get(&name) {
            Some(&slot) => Simulation::read(self, of, slot),
            None if name == Names::INDEX => Ok(self.member_index(of).into()),
            None if name == Names::PARENT => Host::parent(self, of).map(Value::Instance),
            None => {
                let name = self.program.names.spelling(name);
                let message = format!(
                    "{} ({}) has no value named `{name}`",
                    Simulation::path(self, of),
                    blueprint.name
                );
                Err(Fault::missing(message).hint(names::suggest(name, blueprint.value_names())))
            }
        }
    }

    fn call(&mut self, at: &Activation, function: Place, arguments: usize) -> Outcome<Value> {
        let (owner, slot, _) = self.locate(at, function)?;
        let Some(body) = &self.blueprint_of(owner).declaration(slot).source else {
            return Ok(Value::Empty);
        };
        let inside = Activation { locals: arguments as u32, ..self.activation(owner, None) };
        self.stack.resize(arguments + body.code.locals as usize, Value::Empty);
        self.deeper(|this| this.value(&inside, &body.code))
    }

    fn total(&mut self, at: &Activation, total: &Arc<Total>) -> Outcome<Value> {
        self.shared_total(at, total)
    }

    fn stamp(&mut self, at: &Activation, connector: Place) -> Outcome<Value> {
        let (owner, slot, _) = self.locate(at, connector)?;
        self.connector_stamp(owner, slot).map(Value::Number)
    }

    fn parent(&mut self, of: Instance) -> Outcome<Instance> {
        self.note_home();
        self.parent_of(of).ok_or_else(|| {
            Fault::missing("the root has no parent")
                .hint("run the model that holds this one, or test exists(parent)")
        })
    }

    fn member_index(&mut self, of: Instance) -> f64 {
        self.note_home();
        self.instances.record(of).index.into()
    }

    fn is_alive(&mut self, instance: Instance) -> bool {
        let is_alive = self.instances.is_alive(instance);
        if is_alive && self.reading.reader != NONE {
            let life = *self.lives.entry(instance).or_insert_with(|| self.store.allocate(1));
            self.note(life);
        }
        is_alive
    }

    fn path(&self, of: Instance) -> String {
        if self.instances.is_alive(of) {
            Simulation::path(self, of)
        } else {
            "a dropped instance".into()
        }
    }

    #[inline]
    fn roster(&mut self, at: &Activation, definition: DefinitionId) -> Outcome<GroupId> {
        if self.making.has_pending_groups() {
            self.reading_for(NONE, Self::make_pending_groups).0?;
        }
        Ok(self.roster_on(self.instances.head(at.me).clock, definition))
    }

    fn members(&mut self, group: GroupId) -> Vec<Value> {
        self.note(self.groups[group.0].anchor);
        self.live_members(group).map(Value::Instance).collect()
    }

    fn group_size(&mut self, group: GroupId) -> usize {
        self.note(self.groups[group.0].anchor);
        self.groups[group.0].live
    }

    fn group_member(&mut self, group: GroupId, index: f64) -> Outcome<Instance> {
        self.note(self.groups[group.0].anchor);
        self.member_with_index(group, index).ok_or_else(|| {
            let name = self.groups[group.0].owner.map_or("the group".into(), |(owner, slot)| {
                format!("`{}`", self.value_path(owner, slot))
            });
            Fault::missing(format!("{name} has no member {} now", format_number(index)))
                .hint("indices start at 1 and are never reused; test exists(...) first")
        })
    }

    fn pick_member(&mut self, at: &Activation, group: GroupId) -> Option<Instance> {
        let mut stream = *self.stream(at);
        let picked = self.groups[group.0].pick(&mut stream, |it| self.instances.is_alive(it));
        *self.stream(at) = stream;
        picked
    }
}
