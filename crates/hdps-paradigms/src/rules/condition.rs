//! Reads a condition: picks the patterns out of an expression, and compiles the rest.

use std::sync::Arc;

use hdps_expr::syntax::{Form, Syntax};
use hdps_expr::{Expr, Kind, Locals, Value};
use hdps_kernel::compile::Compiler;
use hdps_kernel::program::Code;
use hdps_tape::Binary;
use hdps_xml::{Attribute, Diagnostic, Span, names};

use super::aggregate::is_variable;
use super::engine::{self, Argument, Conjunct, Expression, Pattern, Variable};
use super::predicates::{Atom, Predicates, conjuncts, place};
use super::scope;
use super::terms::Terms;
use super::watch::Watchlist;

/// These bound the stack of a join, and the time to plan it from each of its patterns.
const MOST_CONJUNCTS: usize = 100;
const DEEPEST_NOT: usize = 8;

/// What all the conditions of a definition refer to.
#[derive(Default)]
pub struct Lexicon {
    pub predicates: Predicates,
    pub constants: Terms,
    pub expressions: Vec<Computed>,
}

pub struct Computed {
    /// Its locals are its query's indices, then the variables that it reads.
    pub code: Code,
    /// The rule or the query that it is in, as messages call it.
    pub owner: Arc<str>,
    pub watchlist: Watchlist,
}

/// Reads the condition and the consequences of one rule, or the goal of one query.
pub struct Reader<'r, 'a> {
    compiler: &'r mut Compiler<'a>,
    lexicon: &'r mut Lexicon,
    owner: Arc<str>,
    indices: Locals,
    /// Each variable's name and first place. One that holds a computed argument has no name.
    variables: Vec<(String, Span)>,
    has_failed: bool,
}

impl<'r, 'a> Reader<'r, 'a> {
    pub fn new(
        compiler: &'r mut Compiler<'a>,
        lexicon: &'r mut Lexicon,
        owner: &str,
        indices: Locals,
    ) -> Self {
        Self {
            compiler,
            lexicon,
            owner: owner.into(),
            indices,
            variables: Vec::new(),
            has_failed: false,
        }
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.has_failed = true;
        self.compiler.report(diagnostic);
    }

    fn checked<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_err(|error| self.report(error)).ok()
    }

    pub fn condition(&mut self, attribute: &Attribute) -> Vec<Conjunct> {
        let Some(syntax) = self.checked(hdps_expr::syntax::parse(attribute)) else {
            return Vec::new();
        };
        let body = self.conjunction(attribute, &syntax, 0);
        if engine::flatten(&body).len() > MOST_CONJUNCTS {
            let message = format!("this condition has more than {MOST_CONJUNCTS} parts");
            self.report(
                Diagnostic::at(&attribute.span, message)
                    .hint("derive a part of it in another rule"),
            );
        }
        body
    }

    /// The facts of a `THEN`, each with the equations that give its computed arguments.
    pub fn consequences(&mut self, attribute: &Attribute) -> Vec<(Pattern, Vec<Conjunct>)> {
        let Some(syntax) = self.checked(hdps_expr::syntax::parse(attribute)) else {
            return Vec::new();
        };
        let mut facts = Vec::new();
        for fact in conjuncts(&syntax) {
            let mut equations = Vec::new();
            let Some(head) = self.pattern(attribute, fact, &mut equations) else { continue };
            if head.arguments.contains(&Argument::Any) {
                self.report(needs_every_argument(attribute, fact));
            }
            facts.push((head, equations));
        }
        facts
    }

    /// Puts a condition in order, and refuses it if that leaves a variable with no value.
    pub fn arrange(&mut self, body: Vec<Conjunct>, outputs: &[Variable]) -> Option<Vec<Conjunct>> {
        if self.has_failed {
            return None;
        }
        let arranged = engine::arrange(body, outputs).map_err(|variable| {
            let (name, span) = &self.variables[variable];
            let others = self.variables.iter().map(|(it, _)| it.as_str()).filter(|it| it != name);
            let hint = match names::nearest(name, others).filter(|_| name.len() > 3) {
                Some(nearest) => format!("did you mean `{nearest}`?"),
                None => format!("use it in a pattern outside `not`, or write {name} = ..."),
            };
            Diagnostic::at(span, format!("nothing gives `{name}` a value")).hint(hint)
        });
        self.checked(arranged)
    }

    /// The named variables that have a value in each match.
    pub fn bound(&self, body: &[Conjunct]) -> (Vec<Variable>, Vec<String>) {
        let bound: Vec<Variable> = body.iter().flat_map(Conjunct::variables).collect();
        let named = self
            .variables
            .iter()
            .enumerate()
            .filter(|(at, (name, _))| !name.is_empty() && bound.contains(at));
        named.map(|(at, (name, _))| (at, name.clone())).unzip()
    }

    fn conjunction(
        &mut self,
        attribute: &Attribute,
        syntax: &Syntax,
        depth: usize,
    ) -> Vec<Conjunct> {
        let mut body = Vec::new();
        for part in conjuncts(syntax) {
            let conjunct = match &part.form {
                _ if self.is_pattern(part) => {
                    self.pattern(attribute, part, &mut body).map(Conjunct::Holds)
                }
                Form::Not(operand) if depth < DEEPEST_NOT && self.has_pattern(operand) => {
                    Some(Conjunct::Lacks(self.conjunction(attribute, operand, depth + 1)))
                }
                Form::Binary(Binary::Equal, a, b) => Some(self.equation(attribute, part, [a, b])),
                _ => Some(self.test(attribute, part)),
            };
            body.extend(conjunct);
        }
        body
    }

    /// Whether something that stands where a truth belongs is, or is meant to be, a pattern.
    fn is_pattern(&self, syntax: &Syntax) -> bool {
        let Some(Atom { name, .. }) = Atom::of(syntax) else { return false };
        let predicates = &self.lexicon.predicates;
        let arity = predicates.find(name).map(|it| predicates.all[it].arity);
        match syntax.form {
            Form::Call(..) if arity.is_some() => true,
            Form::Call(..) => {
                let is_function =
                    scope::has_function(self.compiler, name) || scope::is_built_in(name);
                let is_slip = || {
                    scope::resembles_function(self.compiler, name)
                        && !self.resembles_predicate(name)
                };
                !is_function && !is_slip()
            }
            _ if arity == Some(0) => true,
            _ => !self.is_value(name) && self.resembles_predicate(name),
        }
    }

    fn resembles_predicate(&self, name: &str) -> bool {
        names::nearest(name, self.lexicon.predicates.names()).is_some()
    }

    fn is_value(&self, name: &str) -> bool {
        self.indices.find(&names::fold(name)).is_some() || scope::has_value(self.compiler, name)
    }

    /// Whether a pattern stands in it, under nothing but `and`, `or` and `not`.
    fn has_pattern(&self, syntax: &Syntax) -> bool {
        let mut pending = vec![syntax];
        while let Some(syntax) = pending.pop() {
            match syntax.form {
                Form::And(_) | Form::Or(_) | Form::Not(_) => pending.extend(syntax.parts()),
                _ if self.is_pattern(syntax) => return true,
                _ => {}
            }
        }
        false
    }

    /// Adds to `equations` those that give the pattern's computed arguments.
    fn pattern(
        &mut self,
        attribute: &Attribute,
        syntax: &Syntax,
        equations: &mut Vec<Conjunct>,
    ) -> Option<Pattern> {
        let (predicate, written) =
            self.checked(self.lexicon.predicates.resolve(attribute, syntax))?;
        let mut arguments = Vec::new();
        for argument in written {
            arguments.push(self.plain_argument(attribute, argument).unwrap_or_else(|| {
                let value = self.argument_expression(attribute, argument);
                self.variables.push((String::new(), place(attribute, argument)));
                equations.push(Conjunct::Equal(self.variables.len() - 1, value));
                Argument::Variable(self.variables.len() - 1)
            }));
        }
        Some(Pattern { predicate, arguments })
    }

    /// An argument that need not be computed.
    fn plain_argument(&mut self, attribute: &Attribute, syntax: &Syntax) -> Option<Argument> {
        let value = match &syntax.form {
            Form::Name(name) if name == "_" => return Some(Argument::Any),
            Form::Name(name) if is_variable(name) => {
                return Some(Argument::Variable(self.variable(name, attribute, syntax)));
            }
            Form::Number(number) => Value::Number(*number),
            Form::Text(text) => Value::text(text),
            _ => return None,
        };
        self.lexicon.constants.intern(&value).ok().map(Argument::Constant)
    }

    fn variable(&mut self, name: &str, attribute: &Attribute, syntax: &Syntax) -> Variable {
        self.variables.iter().position(|(known, _)| names::same(known, name)).unwrap_or_else(|| {
            self.variables.push((name.into(), place(attribute, syntax)));
            self.variables.len() - 1
        })
    }

    fn equation(
        &mut self,
        attribute: &Attribute,
        whole: &Syntax,
        [a, b]: [&Syntax; 2],
    ) -> Conjunct {
        for (side, other) in [(a, b), (b, a)] {
            if let Form::Name(name) = &side.form
                && is_variable(name)
            {
                let variable = self.variable(name, attribute, side);
                return match self.plain_argument(attribute, other) {
                    Some(Argument::Any) | None => {
                        Conjunct::Equal(variable, self.argument_expression(attribute, other))
                    }
                    Some(argument) => Conjunct::Same(variable, argument),
                };
            }
        }
        self.test(attribute, whole)
    }

    fn test(&mut self, attribute: &Attribute, syntax: &Syntax) -> Conjunct {
        if self.has_pattern(syntax) {
            let (message, hint) = match syntax.form {
                Form::Or(_) => {
                    ("`or` cannot join patterns", "write a rule for each side, with the same THEN")
                }
                _ => (
                    "there are too many `not`s in one another",
                    "derive the inner condition in another rule",
                ),
            };
            self.report(Diagnostic::at(&place(attribute, syntax), message).hint(hint));
            return Conjunct::Lacks(Vec::new());
        }
        let test = self.expression(attribute, syntax);
        self.compiler
            .require_number(&self.lexicon.expressions[test.id].code, "a test in a condition");
        Conjunct::Test(test)
    }

    fn argument_expression(&mut self, attribute: &Attribute, syntax: &Syntax) -> Expression {
        if let Err(error) = scope::check_bare_word(self.compiler, &self.indices, attribute, syntax)
        {
            self.report(error);
            return self
                .expression(attribute, &Syntax { form: Form::Number(0.0), ..syntax.clone() });
        }
        let value = self.expression(attribute, syntax);
        require_single(self.compiler, &self.lexicon.expressions[value.id].code);
        value
    }

    fn expression(&mut self, attribute: &Attribute, syntax: &Syntax) -> Expression {
        let (mut locals, mut reads) = (self.indices.clone(), Vec::new());
        let (mut pending, mut is_sound) = (vec![syntax], true);
        while let Some(part) = pending.pop() {
            pending.extend(part.parts().into_iter().rev());
            if let Some((message, hint)) = self.misplaced(part) {
                self.report(Diagnostic::at(&place(attribute, part), message).hint(hint));
                is_sound = false;
                break;
            }
            if let Form::Name(name) = &part.form
                && is_variable(name)
                && locals.find(&names::fold(name)).is_none()
            {
                reads.push(self.variable(name, attribute, part));
                locals.add(name, Kind::Unknown);
            }
        }
        let code = match is_sound {
            true => self.compiler.syntax(syntax, attribute, &mut locals, Some("a rule")),
            false => Code::new(Expr::Number(0.0), Kind::Number, &attribute.span, locals.size()),
        };
        let watchlist = Watchlist::of(self.compiler, &code);
        let is_volatile = !watchlist.is_empty();
        self.lexicon.expressions.push(Computed { code, owner: self.owner.clone(), watchlist });
        Expression { id: self.lexicon.expressions.len() - 1, reads, is_volatile }
    }

    /// Why a part of an expression cannot be there.
    fn misplaced(&self, part: &Syntax) -> Option<(String, &'static str)> {
        match &part.form {
            Form::Name(name) if name == "_" => Some((
                "`_` can only be a whole argument of a pattern".into(),
                "use a variable, such as ?x",
            )),
            Form::Call(name, _)
                if self.lexicon.predicates.find(name).is_some()
                    && !scope::has_function(self.compiler, name)
                    && !scope::is_built_in(name) =>
            {
                let hint =
                    "join the pattern to the condition with `and`, and use its variables here";
                Some((format!("the predicate `{name}` cannot stand inside an expression"), hint))
            }
            _ => None,
        }
    }
}

pub fn needs_every_argument(attribute: &Attribute, fact: &Syntax) -> Diagnostic {
    Diagnostic::at(&place(attribute, fact), "a new fact cannot have `_` as an argument")
        .hint("give each argument a value; `_` is for patterns and RULES:RETRACT")
}

/// Refuses an argument that is known to be an array.
pub fn require_single(compiler: &mut Compiler, argument: &Code) {
    if matches!(argument.kind, Kind::List { .. } | Kind::Group(_)) {
        let message = "shape mismatch: a fact or a variable holds single values, not an array";
        let hint = "pick one member, as in x[p], with OVER or FOR_EACH";
        compiler.report(Diagnostic::at(&argument.span, message).hint(hint));
    }
}
