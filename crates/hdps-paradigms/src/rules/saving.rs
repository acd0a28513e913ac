//! The base facts in a state file. Consequences are not saved, since each `EVAL` derives them anew.

use hdps_expr::{Fault, FaultKind, Instance, Outcome, Value, format_number};
use hdps_kernel::Simulation;
use hdps_xml::{Diagnostic, Element};
use rustc_hash::{FxHashMap, FxHashSet};

use super::memory::Memory;
use super::{NAMESPACE, Rules};

impl Rules {
    pub(super) fn write_facts(&self, simulation: &Simulation, memory: &Memory, into: &mut Element) {
        let span = into.span.clone();
        let new = |name| Element::new(NAMESPACE, name, &span);
        let mut written = FxHashSet::default();
        let mut dropped = FxHashMap::default();
        for (predicate, name) in self.lexicon.predicates.names().enumerate() {
            for terms in memory.engine.facts(&self.program, predicate) {
                let mut fact = new("FACT").with("PREDICATE", name);
                for &term in terms {
                    let (kind, text) = match memory.terms.value(term) {
                        Value::Number(number) => ("NUMBER", format_number(number)),
                        Value::Instance(it) if simulation.is_alive(it) => {
                            ("INSTANCE", simulation.path(it))
                        }
                        Value::Instance(it) => {
                            let next = dropped.len();
                            ("DROPPED", dropped.entry(it).or_insert(next).to_string())
                        }
                        text => {
                            written.insert(term);
                            ("TEXT", text.to_string())
                        }
                    };
                    fact.push(new("TERM").with(kind, text));
                }
                into.push(fact);
            }
        }
        // These decide how a text is spelt if it comes again.
        written.extend(self.lexicon.constants.texts().map(|(term, _)| term));
        for (_, text) in memory.terms.texts().filter(|(term, _)| !written.contains(term)) {
            into.push(new("TERM").with("TEXT", text));
        }
        into.set("LITTER", memory.litter.to_string());
    }

    pub(super) fn read_facts(&self, simulation: &Simulation, from: &Element) -> Outcome<Memory> {
        let mut memory = Memory::new(&self.program, &self.lexicon.constants);
        memory.litter =
            from.get("LITTER")
                .and_then(|it| it.parse::<u32>().ok())
                .ok_or_else(|| damaged(from, "the facts have no LITTER"))? as usize;
        let mut reader = TermReader { simulation, instances: None };
        for element in from.elements().filter(|it| &*it.namespace == NAMESPACE) {
            if element.name == "TERM" {
                memory.terms.intern(&reader.value(element)?)?;
                continue;
            }
            let name = element.get("PREDICATE").unwrap_or("");
            let terms = element.elements().map(|term| memory.terms.intern(&reader.value(term)?));
            let terms = terms.collect::<Outcome<Vec<_>>>()?;
            let predicates = &self.lexicon.predicates;
            let fits = |&it: &usize| {
                predicates.all[it].is_stated && predicates.all[it].arity == terms.len()
            };
            let predicate = predicates.find(name).filter(fits).ok_or_else(|| {
                damaged(
                    element,
                    &format!("the model states no fact `{name}` of {} arguments", terms.len()),
                )
            })?;
            memory.engine.assert(&self.program, predicate, &terms);
        }
        Ok(memory)
    }
}

struct TermReader<'s, 'p> {
    simulation: &'s Simulation<'p>,
    /// Every instance by its path, once a fact has named one.
    instances: Option<FxHashMap<String, Instance>>,
}

impl TermReader<'_, '_> {
    fn value(&mut self, term: &Element) -> Outcome<Value> {
        let simulation = self.simulation;
        let value = term.attributes.first().and_then(|it| match it.name.as_str() {
            "NUMBER" => it.value.parse().ok().map(Value::Number),
            "TEXT" => Some(Value::text(&it.value)),
            "INSTANCE" => {
                let all = || {
                    simulation
                        .subtree(simulation.root())
                        .into_iter()
                        .map(|it| (simulation.path(it), it))
                        .collect()
                };
                self.instances.get_or_insert_with(all).get(&it.value).copied().map(Value::Instance)
            }
            "DROPPED" => {
                let number =
                    it.value.parse::<u32>().ok().filter(|&number| number < u32::MAX / 2)?;
                Some(Value::Instance(Instance {
                    generation: u32::MAX - number,
                    ..simulation.root()
                }))
            }
            _ => None,
        });
        value.ok_or_else(|| damaged(term, "a fact has an argument that cannot be read"))
    }
}

fn damaged(element: &Element, reason: &str) -> Box<Fault> {
    let hint = "resume the state with the model that saved it";
    Fault::of(
        FaultKind::Shape,
        Diagnostic::at(&element.span, format!("the state does not fit: {reason}")).hint(hint),
    )
}
