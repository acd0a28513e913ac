//! FORWARD and BACKWARD: facts, rules and queries.

mod aggregate;
mod change;
mod condition;
mod engine;
mod evaluation;
mod memory;
mod predicates;
mod query;
mod rule;
mod saving;
mod scope;
mod terms;
mod watch;

use hdps_expr::{Outcome, Slot};
use hdps_kernel::compile::{Block, Compiler, Declarer};
use hdps_kernel::program::{Action, Role, RoutineId};
use hdps_kernel::{Activation, EventId, Flow, Implementation, Instance, Simulation};
use hdps_xml::{Diagnostic, Element, ElementSpec, names};
use rustc_hash::FxHashMap;

use change::FactChange;
use condition::Lexicon;
use engine::{Chaining, Paradox, Program, RuleBase};
use memory::Memory;
use predicates::Predicates;
use query::Query;
use rule::Production;

const NAMESPACE: &str = "urn:RULES";

pub const VOCABULARY: &[ElementSpec] = &[
    ElementSpec::new(NAMESPACE, "MODEL", &[], &[]),
    ElementSpec::new(NAMESPACE, "FACT", &["IS"], &["OVER", "DOC", "UNIT"]),
    ElementSpec::new(NAMESPACE, "RULE", &["NAME", "IF"], &["THEN", "SALIENCE", "DOC", "UNIT"]),
    ElementSpec::new(NAMESPACE, "QUERY", &["NAME", "GOAL"], &["IS", "OVER", "DOC", "UNIT"]),
    ElementSpec::new(NAMESPACE, "ASSERT", &["FACT"], &["DOC"]),
    ElementSpec::new(NAMESPACE, "RETRACT", &["FACT"], &["DOC"]),
];

pub fn declare_forward(declarer: &mut Declarer) -> Box<dyn Implementation> {
    Box::new(Rules::declare(declarer, Chaining::Forward))
}

pub fn declare_backward(declarer: &mut Declarer) -> Box<dyn Implementation> {
    Box::new(Rules::declare(declarer, Chaining::Backward))
}

/// A body's declarations, until they are compiled.
#[derive(Default)]
struct Written {
    statements: Vec<Element>,
    rules: Vec<Element>,
    queries: Vec<(Element, Slot)>,
}

struct Rules {
    chaining: Chaining,
    written: Written,
    lexicon: Lexicon,
    program: Program,
    /// States the `FACT`s.
    statements: Option<RoutineId>,
    productions: Vec<Production>,
    /// In the order in which they are answered.
    queries: Vec<Query>,
    changes: Vec<FactChange>,
}

impl Rules {
    fn declare(declarer: &mut Declarer, chaining: Chaining) -> Self {
        declarer.claim("EVAL");
        let mut written = Written::default();
        let mut rule_names = FxHashMap::default();
        for element in declarer.elements() {
            match element.name.as_str() {
                "FACT" => {
                    declarer.refuse_children(element);
                    written.statements.push(change::statement(element));
                }
                "QUERY" => {
                    declarer.refuse_children(element);
                    written.queries.push((element.clone(), declarer.value(element, Role::Result, None)));
                }
                "RULE" => {
                    let name = element.get("NAME").unwrap_or("");
                    if let Some(other) = rule_names.insert(names::fold(name), &element.span) {
                        let message = format!("the rule `{name}` is declared twice");
                        declarer.report(Diagnostic::at(&element.span, message).hint(format!("the other is at {other}")));
                    }
                    written.rules.push(element.clone());
                }
                action => declarer.report(
                    Diagnostic::at(&element.span, format!("{action} is an action"))
                        .hint("put it in a RULE, an EVENT or a METHOD; a fact that holds from the start is a FACT"),
                ),
            }
        }
        let lexicon = Lexicon {
            predicates: Predicates::of(&declarer.definition().body),
            ..Lexicon::default()
        };
        let (program, statements, productions, queries, changes) = Default::default();
        Self { chaining, written, lexicon, program, statements, productions, queries, changes }
    }
}

impl Implementation for Rules {
    fn compile(&mut self, compiler: &mut Compiler) {
        let Written { statements, rules, queries } = std::mem::take(&mut self.written);
        self.statements =
            Some(compiler.routine("a FACT", &[], |block| block.actions(&statements, self)));
        let signatures = &self.lexicon.predicates.all;
        let mut source = RuleBase {
            arities: signatures.iter().map(|it| it.arity).collect(),
            stated: (0..signatures.len()).filter(|&it| signatures[it].is_stated).collect(),
            ..RuleBase::default()
        };
        let mut origins = Vec::new();
        for element in &rules {
            self.compile_rule(element, compiler, &mut source);
            origins.resize(source.rules.len(), element);
        }
        let read_by_rules = query::own_reads(
            compiler.blueprint(),
            self.lexicon.expressions.iter().map(|it| &it.code),
        );
        let queries = queries.iter().filter_map(|(element, slot)| {
            Query::compile(element, *slot, compiler, &mut self.lexicon, &mut source.queries)
        });
        self.queries = query::in_order(queries.collect(), compiler);
        // Backward chaining would apply such a rule both before and after the query changed.
        let is_order_felt =
            self.queries.iter().any(|it| it.is_read && read_by_rules.contains(&it.slot));
        match Program::new(source, if is_order_felt { Chaining::Forward } else { self.chaining }) {
            Ok(program) => self.program = program,
            Err(Paradox { rule, cycle }) => compiler.report(self.paradox(origins[rule], &cycle)),
        }
    }

    fn compile_action(&mut self, element: &Element, block: &mut Block) {
        if !matches!(element.name.as_str(), "ASSERT" | "RETRACT") {
            return block.refuse(element);
        }
        for change in FactChange::compile(element, block, &self.lexicon.predicates) {
            block.emit(Action::Custom(self.changes.len() as u32), &element.span);
            self.changes.push(change);
        }
    }

    fn start(&self, simulation: &mut Simulation, me: Instance) -> Outcome<()> {
        Memory::new(&self.program, &self.lexicon.constants).give_to(simulation, me);
        self.statements.map_or(Ok(()), |routine| simulation.run_routine(me, routine, &[]))
    }

    fn handle(&self, simulation: &mut Simulation, me: Instance, _eval: EventId) -> Outcome<()> {
        self.evaluate(simulation, me)
    }

    fn act(&self, simulation: &mut Simulation, at: &Activation, action: u32) -> Outcome<Flow> {
        Memory::with(simulation, at.me, |simulation, memory| {
            self.changes[action as usize].apply(simulation, at, &self.program, memory)?;
            memory.sweep(&self.program, &self.lexicon.constants);
            Ok(Flow::Next)
        })
    }

    fn save(&self, simulation: &mut Simulation, me: Instance, into: &mut Element) -> Outcome<()> {
        Memory::with(simulation, me, |simulation, memory| {
            self.write_facts(simulation, memory, into);
            Ok(())
        })
    }

    fn restore(&self, simulation: &mut Simulation, me: Instance, from: &Element) -> Outcome<()> {
        self.read_facts(simulation, from)?.give_to(simulation, me);
        Ok(())
    }
}
