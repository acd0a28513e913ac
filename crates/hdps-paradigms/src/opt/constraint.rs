//! A constraint as the comparisons that it makes.

use hdps_expr::syntax::{self, Form, Syntax};
use hdps_expr::{Expr, Kind, Locals, Value};
use hdps_kernel::compile::Compiler;
use hdps_kernel::program::{Arrayed, Code};
use hdps_solvers::nlp::Relation;
use hdps_tape::Binary;
use hdps_xml::{Attribute, Diagnostic, names};

/// One comparison.
pub(super) struct Part {
    pub relation: Relation,
    /// Its left side less its right, or text for a member to which it does not apply.
    pub excess: Arrayed,
}

/// `OVER` without its `if`s: the shape of a constraint's fields, which have every member.
pub(super) fn without_filters(over: &Attribute) -> Attribute {
    let mut value = over.value.clone();
    for clause in syntax::parse_over(over).unwrap_or_default().iter().rev() {
        if let Some(filter) = &clause.filter {
            value.replace_range(clause.over.range.end..filter.range.end, "");
        }
    }
    Attribute { value, ..over.clone() }
}

pub(super) fn compile(
    compiler: &mut Compiler,
    source: &Attribute,
    over: Option<&Attribute>,
) -> Vec<Part> {
    let mut locals = Locals::default();
    let shape = compiler.over(over.map(without_filters).as_ref(), &mut locals);
    let mut splitter = Splitter { compiler, source, locals, guards: Vec::new(), found: Vec::new() };
    for over in over.into_iter() {
        for filter in syntax::parse_over(over).into_iter().flatten().filter_map(|it| it.filter) {
            let test = splitter.compiler.syntax(&filter, over, &mut splitter.locals, PURE).expr;
            splitter.guards.push((test, true));
        }
    }
    if let Some(syntax) = splitter.compiler.checked(syntax::parse(source)) {
        splitter.split(&syntax);
    }
    let (indices, size) = (shape.dimensions.len() as u32, splitter.locals.size());
    let part = |(relation, expr): (Relation, Expr)| {
        let per_member = expr.contains(|it| matches!(it, Expr::Local(local) if *local < indices));
        let code = Code::new(expr, Kind::Unknown, &source.span, size);
        Part { relation, excess: Arrayed { over: shape.clone(), code, per_member } }
    };
    splitter.found.into_iter().map(part).collect()
}

const PURE: Option<&str> = Some("a program");

struct Splitter<'s, 'c> {
    compiler: &'s mut Compiler<'c>,
    source: &'s Attribute,
    locals: Locals,
    /// The tests on the way to the present branch, and the truth that each must have.
    guards: Vec<(Expr, bool)>,
    found: Vec<(Relation, Expr)>,
}

impl Splitter<'_, '_> {
    fn expr(&mut self, syntax: &Syntax) -> Expr {
        self.compiler.syntax(syntax, self.source, &mut self.locals, PURE).expr
    }

    fn refuse(&mut self, syntax: &Syntax, message: &str, hint: &str) {
        let span = self.source.span.within(&self.source.value, syntax.range.clone());
        self.compiler.report(Diagnostic::at(&span, message).hint(hint));
    }

    fn split(&mut self, syntax: &Syntax) {
        match &syntax.form {
            Form::Binary(op, a, b) if op.is_comparison() => {
                let sides = [self.expr(a), self.expr(b)];
                self.compare(syntax, *op, sides);
            }
            Form::Chain(first, rest) => {
                let mut left = self.expr(first);
                for (at, (op, right)) in rest.iter().enumerate() {
                    let right = self.expr(right);
                    let before = std::mem::replace(&mut left, right.clone());
                    // In `low le x le high` both ends are limits, and a dual is that of a limit.
                    match op {
                        Binary::LessOrEqual if at == 0 => self.compare(syntax, Binary::GreaterOrEqual, [right, before]),
                        Binary::GreaterOrEqual if at == 0 => self.compare(syntax, Binary::LessOrEqual, [right, before]),
                        _ => self.compare(syntax, *op, [before, right]),
                    }
                }
            }
            Form::And(parts) => parts.iter().for_each(|part| self.split(part)),
            Form::Or(parts) if let Some((last, tests)) = parts.split_last() => {
                let test = Expr::Or(tests.iter().map(|test| self.expr(test)).collect());
                self.branch(test, false, last);
            }
            Form::Call(name, parts) if names::same(name, "if") && parts.len() == 3 => {
                let test = self.expr(&parts[0]);
                self.branch(test.clone(), true, &parts[1]);
                self.branch(test, false, &parts[2]);
            }
            Form::Number(1.0) => {}
            Form::Number(0.0) => self.compare(syntax, Binary::Equal, [1.0, 0.0].map(Expr::Number)),
            _ => self.refuse(
                syntax,
                "a constraint must compare two values with `le`, `ge` or `=`",
                "write it as x + y le 10; use OVER for one a member, and if(test, x le 10, true) for one that applies at times",
            ),
        }
    }

    fn branch(&mut self, test: Expr, truth: bool, syntax: &Syntax) {
        self.guards.push((test, truth));
        self.split(syntax);
        self.guards.pop();
    }

    fn compare(&mut self, syntax: &Syntax, op: Binary, sides: [Expr; 2]) {
        let relation = match op {
            Binary::LessOrEqual => Relation::AtMost,
            Binary::GreaterOrEqual => Relation::AtLeast,
            Binary::Equal => Relation::Equal,
            Binary::NotEqual => {
                let hint = "use an INTEGER decision to choose between below and above";
                return self.refuse(syntax, "a constraint cannot say that two values differ", hint);
            }
            _ => {
                let hint =
                    "write `le` or `ge`, and move the limit a little if it must not be reached";
                return self.refuse(syntax, "a constraint cannot be a strict inequality", hint);
            }
        };
        let excess = Expr::Binary(Binary::Subtract, sides.into());
        let guarded = self.guards.iter().rev().fold(excess, |inner, (test, truth)| {
            let (test, off) = (test.clone(), Expr::Constant(Value::text("off")));
            Expr::If(if *truth { [test, inner, off] } else { [test, off, inner] }.into())
        });
        self.found.push((relation, guarded));
    }
}
