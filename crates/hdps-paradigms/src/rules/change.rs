//! `ASSERT` and `RETRACT`. A `FACT` is an `ASSERT` that runs when the instance is made.

use hdps_expr::syntax::{self, Form};
use hdps_expr::{Activation, Outcome};
use hdps_kernel::Simulation;
use hdps_kernel::compile::Block;
use hdps_kernel::program::Code;
use hdps_model::HDPS;
use hdps_xml::{Diagnostic, Element};

use super::condition::{needs_every_argument, require_single};
use super::engine::{Predicate, Program};
use super::memory::Memory;
use super::predicates::{Predicates, conjuncts, place};
use super::{NAMESPACE, scope};

/// A change to the base facts.
pub struct FactChange {
    is_retraction: bool,
    predicate: Predicate,
    /// The columns that are not `_`, and their expressions.
    columns: Vec<usize>,
    arguments: Vec<Code>,
}

/// The action that states a `FACT`.
pub fn statement(fact: &Element) -> Element {
    let mut action = Element::new(NAMESPACE, "ASSERT", &fact.span);
    if let Some(is) = fact.attribute("IS") {
        action.set_at("FACT", &is.value, &is.span);
    }
    let Some(over) = fact.attribute("OVER") else { return action };
    let mut each = Element::new(HDPS, "FOR_EACH", &fact.span);
    each.attributes.push(over.clone());
    each.push(action);
    each
}

impl FactChange {
    /// A change for each fact that an `ASSERT` or a `RETRACT` names.
    pub fn compile(element: &Element, block: &mut Block, predicates: &Predicates) -> Vec<Self> {
        block.refuse_children(element);
        let Some(attribute) = element.attribute("FACT") else { return Vec::new() };
        let Some(facts) = block.compiler.checked(syntax::parse(attribute)) else {
            return Vec::new();
        };
        let is_retraction = element.name == "RETRACT";
        let mut changes = Vec::new();
        for fact in conjuncts(&facts) {
            let Some((predicate, written)) =
                block.compiler.checked(predicates.resolve(attribute, fact))
            else {
                continue;
            };
            let signature = &predicates.all[predicate];
            if !signature.is_stated {
                let message =
                    format!("`{}` has no base facts, so this retracts nothing", signature.name);
                let hint = "a consequence holds while its condition does: retract what it rests on";
                block.report(Diagnostic::at(&place(attribute, fact), message).hint(hint).warning());
            }
            let mut change =
                Self { is_retraction, predicate, columns: Vec::new(), arguments: Vec::new() };
            for (column, argument) in written.iter().enumerate() {
                if matches!(&argument.form, Form::Name(name) if name == "_") {
                    if !is_retraction {
                        block.report(needs_every_argument(attribute, fact));
                    }
                } else if let Err(error) =
                    scope::check_bare_word(block.compiler, &block.locals, attribute, argument)
                {
                    block.report(error);
                } else {
                    let code = block.compiler.syntax(argument, attribute, &mut block.locals, None);
                    require_single(block.compiler, &code);
                    change.columns.push(column);
                    change.arguments.push(code);
                }
            }
            changes.push(change);
        }
        changes
    }

    pub fn apply(
        &self,
        simulation: &mut Simulation,
        at: &Activation,
        program: &Program,
        memory: &mut Memory,
    ) -> Outcome<()> {
        memory.fact.clear();
        for code in &self.arguments {
            let value = simulation.value(at, code)?;
            let term = if self.is_retraction {
                memory.terms.find(&value)
            } else {
                memory.terms.intern(&value).map(Some)
            };
            memory.fact.extend(term.map_err(|fault| fault.or_at(&code.span))?);
        }
        if !self.is_retraction {
            memory.engine.assert(program, self.predicate, &memory.fact);
        } else if memory.fact.len() == self.columns.len() {
            memory.litter +=
                memory.engine.retract(program, self.predicate, &self.columns, &memory.fact);
        }
        Ok(())
    }
}
