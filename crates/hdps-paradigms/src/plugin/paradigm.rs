//! A paradigm plugin behind the kernel's trait.
//!
//! Each `unsafe` call passes the plugin what it gave: its own definition, and a state of that one.

use std::fmt::Write;
use std::sync::Arc;

use hdps_expr::{Fault, FaultKind, Outcome};
use hdps_kernel::compile::{Compiler, Declarer};
use hdps_kernel::{Ending, EventId, Implementation, Instance, Paradigm, Simulation};
use hdps_plugin::abi::{self, Owned};
use hdps_xml::{Diagnostic, Element, ElementSpec, Node, names};

use super::call::{Call, Stage};
use super::declaring::{Declared, Declaring, Draft};
use super::document::Document;
use super::library::Plugin;
use super::running::{Bound, Running};

/// The type's schema has checked the elements.
const UNCHECKED: &[ElementSpec] = &[ElementSpec::new("", "*", &[], &[])];

pub(super) fn paradigm(plugin: &'static Plugin) -> Paradigm {
    Paradigm {
        vocabulary: UNCHECKED,
        declare: Box::new(move |declarer| Box::new(Hosted::define(plugin, declarer))),
    }
}

struct Hosted {
    plugin: &'static Plugin,
    definition: Arc<Memory>,
    document: Document,
    /// The values, until they are compiled.
    declared: Vec<Declared>,
    values: Vec<Bound>,
    events: Vec<EventId>,
}

/// Something that the plugin made, and frees.
struct Memory {
    pointer: Owned,
    free: Option<unsafe extern "C" fn(Owned)>,
}

// SAFETY: only definitions cross threads, and the header has them stay unchanged.
unsafe impl Send for Memory {}
// SAFETY: as above.
unsafe impl Sync for Memory {}

impl Drop for Memory {
    fn drop(&mut self) {
        if let Some(free) = self.free.filter(|_| !self.pointer.is_null()) {
            unsafe { free(self.pointer) };
        }
    }
}

/// An instance's state, once it has started. The definition is freed after all of them.
#[derive(Default)]
struct State(Option<(Memory, Arc<Memory>)>);

impl Hosted {
    fn define(plugin: &'static Plugin, declarer: &mut Declarer) -> Self {
        let document = Document::new(&declarer.definition().body, &declarer.elements());
        let mut draft = Draft::default();
        let stage = Stage::Define(Declaring { declarer, draft: &mut draft });
        let (pointer, outcome) = Call::make(plugin, Some(&document), stage, |host, call| {
            plugin.table.define.map_or(Owned::default(), |define| unsafe { define(host, call) })
        });
        match outcome {
            Err(fault) => declarer.report(fault.diagnostic.or_at(&declarer.definition().span)),
            Ok(()) if draft.is_refused => {}
            Ok(()) => document
                .unread(&draft.seen, &plugin.name)
                .into_iter()
                .for_each(|it| declarer.report(it)),
        }
        let definition = Arc::new(Memory { pointer, free: plugin.table.free_definition });
        Self {
            plugin,
            definition,
            document,
            declared: draft.values,
            values: Vec::new(),
            events: draft.events,
        }
    }

    fn call<T>(
        &self,
        stage: Stage,
        callback: impl FnOnce(&abi::Host, abi::Call) -> T,
    ) -> (T, Outcome<()>) {
        Call::make(self.plugin, Some(&self.document), stage, callback)
    }

    fn running<'a, 'p>(
        &'a self,
        simulation: &'a mut Simulation<'p>,
        me: Instance,
    ) -> Stage<'a, 'p> {
        Stage::Run(Running { simulation, me, values: &self.values, events: &self.events })
    }

    /// Keeps the state that a callback made, unless it failed.
    fn keep(
        &self,
        simulation: &mut Simulation,
        me: Instance,
        (pointer, made): (Owned, Outcome<()>),
    ) -> Outcome<Owned> {
        let memory = Memory { pointer, free: self.plugin.table.free_state };
        made?;
        simulation.private::<State>(me).0 = Some((memory, self.definition.clone()));
        Ok(pointer)
    }

    /// The instance's state. It is started first, if something reaches it before its turn.
    fn state(&self, simulation: &mut Simulation, me: Instance) -> Outcome<Owned> {
        let Some(start) = self.plugin.table.start else { return Ok(Owned::default()) };
        if let Some((memory, _)) = &simulation.private::<State>(me).0 {
            return Ok(memory.pointer);
        }
        let stage = self.running(simulation, me);
        let made =
            self.call(stage, |host, call| unsafe { start(host, call, self.definition.pointer) });
        self.keep(simulation, me, made).map_err(|fault| simulation.place(fault, me, "the start"))
    }

    /// The saved block, if it is this plugin's.
    fn block(&self, saved: &Element) -> Result<Vec<u8>, Diagnostic> {
        let (name, version) = (&self.plugin.name, self.plugin.table.state_version);
        if !saved.get("PLUGIN").is_some_and(|it| names::same(it, name)) {
            let message = format!("this instance was not saved by the plugin `{name}`");
            return Err(Diagnostic::at(&saved.span, message)
                .hint("resume with the implementation that saved it"));
        }
        let theirs = saved.require("VERSION")?;
        if theirs.value != version.to_string() {
            let message = format!(
                "the plugin `{name}` reads states of version {version}, and this is of version {}",
                theirs.value
            );
            return Err(Diagnostic::at(&theirs.span, message)
                .hint("resume with the build of the plugin that saved it"));
        }
        let digits: Option<Vec<u32>> =
            saved.text().trim().chars().map(|it| it.to_digit(16)).collect();
        match digits.as_ref().map(|it| it.as_chunks()) {
            Some((pairs, [])) => {
                Ok(pairs.iter().map(|&[high, low]| (high * 16 + low) as u8).collect())
            }
            _ => Err(Diagnostic::at(&saved.span, "the plugin's saved block is damaged")
                .hint("it must be pairs of hexadecimal digits")),
        }
    }
}

impl Implementation for Hosted {
    fn compile(&mut self, compiler: &mut Compiler) {
        self.values.extend(self.declared.drain(..).map(|declared| match declared {
            Declared::Input { source, over } => {
                Bound::Input(compiler.arrayed(&source, over.as_ref(), None).into())
            }
            Declared::Named(slot) => Bound::Named(slot),
        }));
        self.events.iter().for_each(|&event| compiler.allow_cancelling(event));
    }

    fn start(&self, simulation: &mut Simulation, me: Instance) -> Outcome<()> {
        self.state(simulation, me).map(drop)
    }

    fn handle(&self, simulation: &mut Simulation, me: Instance, event: EventId) -> Outcome<()> {
        let (Some(handle), Some(event)) =
            (self.plugin.table.handle, self.events.iter().position(|&it| it == event))
        else {
            return Ok(());
        };
        let (definition, state) = (self.definition.pointer, self.state(simulation, me)?);
        let stage = self.running(simulation, me);
        self.call(stage, |host, call| unsafe {
            handle(host, call, definition, state, event as i32)
        })
        .1
    }

    fn end(&self, simulation: &mut Simulation, me: Instance, why: Ending) -> Outcome<()> {
        let Some(end) = self.plugin.table.end else { return Ok(()) };
        let (definition, state) = (self.definition.pointer, self.state(simulation, me)?);
        let (stage, removed) = (self.running(simulation, me), i32::from(why == Ending::Removed));
        self.call(stage, |host, call| unsafe { end(host, call, definition, state, removed) }).1
    }

    fn save(&self, simulation: &mut Simulation, me: Instance, into: &mut Element) -> Outcome<()> {
        let (definition, state) = (self.definition.pointer, self.state(simulation, me)?);
        let (name, mut block) = (&self.plugin.name, Vec::new());
        match self.plugin.table.save {
            Some(save) => {
                self.call(Stage::Save(&mut block), |host, call| unsafe {
                    save(host, call, definition, state)
                })
                .1?
            }
            None if state.is_null() => {}
            None => {
                return Err(Fault::new(format!("the plugin `{name}` cannot save its state"))
                    .hint("run without saving, or give the plugin `save` and `restore`"));
            }
        }
        into.set("PLUGIN", name);
        into.set("VERSION", self.plugin.table.state_version.to_string());
        let mut digits = String::with_capacity(2 * block.len());
        block.iter().for_each(|byte| _ = write!(digits, "{byte:02x}"));
        into.children.extend((!digits.is_empty()).then_some(Node::Text(digits)));
        Ok(())
    }

    fn restore(&self, simulation: &mut Simulation, me: Instance, from: &Element) -> Outcome<()> {
        let block = self.block(from).map_err(|error| Fault::of(FaultKind::Shape, error))?;
        let made = self.call(Stage::Restore, |host, call| match self.plugin.table.restore {
            Some(restore) => unsafe {
                restore(host, call, self.definition.pointer, block.as_ptr(), block.len())
            },
            None => Owned::default(),
        });
        self.keep(simulation, me, made).map(drop).map_err(|fault| fault.or_at(&from.span))
    }
}
