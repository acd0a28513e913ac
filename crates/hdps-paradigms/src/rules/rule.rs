//! Compiles rules.

use hdps_expr::Locals;
use hdps_kernel::compile::Compiler;
use hdps_kernel::program::{Code, RoutineId};
use hdps_xml::{Diagnostic, Element, Span};

use super::Rules;
use super::condition::Reader;
use super::engine::{Chaining, Predicate, Rule, RuleBase, Variable};

/// A rule with actions.
pub struct Production {
    pub title: String,
    pub span: Span,
    pub salience: Option<Code>,
    pub routine: RoutineId,
    /// The variables that the routine takes.
    pub variables: Vec<Variable>,
}

impl Rules {
    /// Adds a rule of the engine's for each fact in `THEN`, and a production if there are actions.
    pub(super) fn compile_rule(
        &mut self,
        element: &Element,
        compiler: &mut Compiler,
        source: &mut RuleBase,
    ) {
        let (Some(name), Some(condition)) = (element.get("NAME"), element.attribute("IF")) else {
            return;
        };
        let title = format!("rule `{name}`");
        let salience = element.attribute("SALIENCE").map(|it| compiler.number(it, Some("a rule")));
        let first_action = element.elements().next();
        match first_action {
            None if element.attribute("THEN").is_none() => compiler.report(
                Diagnostic::at(&element.span, format!("{title} does nothing")).hint("give it a THEN, or actions inside it"),
            ),
            None if let Some(salience) = &salience => compiler.report(
                Diagnostic::at(&salience.span, format!("{title} has no actions, so its SALIENCE changes nothing"))
                    .hint("all consequences are derived, in any order; use `not` to let one rule give way to another")
                    .warning(),
            ),
            Some(action) if self.chaining == Chaining::Backward => compiler.report(
                Diagnostic::at(&action.span, format!("{title} has actions, which BACKWARD never fires"))
                    .hint("use the type FORWARD, or act on a QUERY's value in the event EVAL"),
            ),
            _ => {}
        }

        let mut reader = Reader::new(compiler, &mut self.lexicon, &title, Locals::default());
        let written = reader.condition(condition);
        let consequences = element.attribute("THEN").map(|then| reader.consequences(then));
        let Some(body) = reader.arrange(written, &[]) else { return };
        let (variables, names) = reader.bound(&body);
        for (head, equations) in consequences.unwrap_or_default() {
            let outputs: Vec<Variable> = head.variables().collect();
            let whole = reader.arrange([body.clone(), equations].concat(), &outputs);
            source.rules.extend(whole.map(|body| Rule { head, body }));
        }
        if first_action.is_some() {
            let routine =
                compiler.routine(&title, &names, |block| block.actions(element.elements(), self));
            source.productions.push(body);
            self.productions.push(Production {
                title,
                span: element.span.clone(),
                salience,
                routine,
                variables,
            });
        }
    }

    /// The refusal of a rule that negates the first predicate of `cycle`.
    pub(super) fn paradox(&self, element: &Element, cycle: &[Predicate]) -> Diagnostic {
        let signatures = &self.lexicon.predicates.all;
        let names: Vec<String> =
            cycle.iter().map(|&it| format!("`{}`", signatures[it].name)).collect();
        let message = format!(
            "negation through recursion in rule `{}`: {} depends on not {}",
            element.get("NAME").unwrap_or(""),
            names[names.len() - 1],
            names.join(", which depends on "),
        );
        Diagnostic::at(element.attribute("IF").map_or(&element.span, |it| &it.span), message).hint(
            "a fact cannot rest on its own absence; negate a predicate that does not depend on this rule",
        )
    }
}
