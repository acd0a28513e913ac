//! The base facts in a state. Consequences are not saved, since each `EVAL` derives them anew.

use hdps_expr::Outcome;
use hdps_kernel::Simulation;
use hdps_kernel::snapshot::{Fields, damaged, element};
use hdps_xml::Element;
use rustc_hash::FxHashSet;

use super::Rules;
use super::memory::Memory;

impl Rules {
    pub(super) fn write_facts(&self, simulation: &Simulation, memory: &Memory, into: &mut Element) {
        let add_term = |to: &mut Element, term| {
            let mut saved = element(to, "TERM");
            simulation.save_value(&memory.terms.value(term), &mut saved);
            to.push(saved);
        };
        let mut unused: FxHashSet<_> = memory.terms.texts().collect();
        self.lexicon.constants.texts().for_each(|term| _ = unused.remove(&term));
        for (predicate, name) in self.lexicon.predicates.names().enumerate() {
            for terms in memory.engine.facts(&self.program, predicate) {
                let mut fact = element(into, "FACT").with("PREDICATE", name);
                for &term in terms {
                    unused.remove(&term);
                    add_term(&mut fact, term);
                }
                into.push(fact);
            }
        }
        // These decide how a text is spelt if it comes again before the next sweep.
        let unused = memory.terms.texts().filter(|term| unused.contains(term));
        unused.for_each(|term| add_term(into, term));
        into.set("LITTER", memory.litter.to_string());
    }

    pub(super) fn read_facts(
        &self,
        simulation: &mut Simulation,
        from: &Element,
    ) -> Outcome<Memory> {
        let mut memory = Memory::new(&self.program, &self.lexicon.constants);
        memory.litter = from.count("LITTER")?.min(u32::MAX.into()) as usize;
        let mut read_term = |saved: &Element| {
            let value = simulation.restore_value(saved)?;
            memory.terms.intern(&value).map_err(|_| damaged(saved, "holds nothing that a fact can"))
        };
        let predicates = &self.lexicon.predicates;
        for saved in from.elements() {
            if saved.name == "TERM" {
                read_term(saved)?;
                continue;
            }
            let terms = saved.elements().map(&mut read_term).collect::<Outcome<Vec<_>>>()?;
            let (name, arity) = (saved.field("PREDICATE")?, terms.len());
            let fits =
                |&it: &usize| predicates.all[it].is_stated && predicates.all[it].arity == arity;
            let predicate = predicates.find(name).filter(fits).ok_or_else(|| {
                damaged(
                    saved,
                    &format!("is `{name}` of {arity} arguments, which the model never states"),
                )
            })?;
            memory.engine.assert(&self.program, predicate, &terms);
        }
        Ok(memory)
    }
}
