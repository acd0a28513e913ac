//! Resolves names and checks shapes: from a syntax tree to a compiled expression.

mod call;
mod kind;
mod scope;

use hdps_tape::{Binary, Unary};
use hdps_xml::{Attribute, Diagnostic, names};

use crate::expr::{Generator, Loop};
use crate::syntax::{Clause, Form, Syntax};
use crate::{Expr, Value, library};
pub use kind::Kind;
pub use scope::{Callable, Locals, Scope};

type Checked = (Expr, Kind);

/// Checks expressions from one attribute. It reports every error and goes on.
pub struct Checker<'a> {
    scope: &'a mut dyn Scope,
    locals: &'a mut Locals,
    attribute: &'a Attribute,
    errors: &'a mut Vec<Diagnostic>,
    /// What is being compiled, such as "a formula", if it may not draw at random.
    pure_context: Option<&'a str>,
    /// Inside a library function's formula, where the modeller's names are out of sight.
    sealed: bool,
    depth: u32,
}

const BUILT_IN_NAMES: [(&str, Expr); 5] = [
    ("time", Expr::Time),
    ("self", Expr::This),
    ("parent", Expr::Parent),
    ("sender", Expr::Sender),
    ("index", Expr::MemberIndex),
];

/// A sum with more terms than this is a flat run, not a tree.
const SHORT_SUM: usize = 8;

impl<'a> Checker<'a> {
    pub fn new(
        scope: &'a mut dyn Scope,
        locals: &'a mut Locals,
        attribute: &'a Attribute,
        pure_context: Option<&'a str>,
        errors: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Self { scope, locals, attribute, errors, pure_context, sealed: false, depth: 0 }
    }

    pub fn check(&mut self, syntax: &Syntax) -> (Expr, Kind) {
        self.depth += 1;
        let (expr, kind) = stacker::maybe_grow(256 << 10, 2 << 20, || self.check_form(syntax));
        self.depth -= 1;
        let needs_room = self.depth % 16 == 15 && !syntax.parts().is_empty();
        (if needs_room { Expr::Deep(expr.into()) } else { expr }, kind)
    }

    fn diagnose(&self, syntax: &Syntax, message: String, hint: impl Into<String>) -> Diagnostic {
        let span = self.attribute.span.within(&self.attribute.value, syntax.range.clone());
        Diagnostic::at(if self.sealed { &self.attribute.span } else { &span }, message).hint(hint)
    }

    fn refuse(&mut self, syntax: &Syntax, message: String, hint: impl Into<String>) -> Checked {
        self.errors.push(self.diagnose(syntax, message, hint));
        (Expr::Constant(Value::Empty), Kind::Unknown)
    }

    fn check_all(&mut self, parts: &[Syntax]) -> (Box<[Expr]>, Vec<Kind>) {
        let (exprs, kinds): (Vec<_>, _) = parts.iter().map(|part| self.check(part)).unzip();
        (exprs.into(), kinds)
    }

    /// The kind that an operator gives for operands of these kinds.
    fn joint_kind(&mut self, syntax: &Syntax, kinds: &[Kind]) -> Kind {
        let joint = kinds.iter().try_fold(Kind::Number, |joint, kind| joint.paired_with(kind));
        joint.unwrap_or_else(|message| self.refuse(syntax, message, "give both the same shape").1)
    }

    fn check_form(&mut self, syntax: &Syntax) -> Checked {
        match &syntax.form {
            Form::Number(number) => (Expr::Number(*number), Kind::Number),
            Form::Text(text) => (Expr::Constant(Value::text(text)), Kind::Text),
            Form::Name(name) => self.find(name).unwrap_or_else(|| self.unknown_name(syntax, name)),
            Form::Member(of, name) => self.member(syntax, of, name),
            Form::Index(of, indices) => {
                let of = self.check(of);
                self.element(syntax, of, indices)
            }
            Form::Call(name, arguments) => self.call(syntax, name, arguments),
            Form::List(items) => self.list(items),
            Form::Negate(operand) => self.unary(Unary::Negate, operand),
            Form::Not(operand) => self.unary(Unary::Not, operand),
            Form::Binary(op, a, b) => {
                let (a, b) = (self.check(a), self.check(b));
                self.binary(syntax, *op, a, b)
            }
            Form::Sum(first, rest) => self.sum(syntax, first, rest),
            Form::Chain(first, rest) => self.chain(syntax, first, rest),
            Form::And(parts) | Form::Or(parts) => {
                let (parts, kinds) = self.check_all(parts);
                let expr =
                    if let Form::And(_) = syntax.form { Expr::And(parts) } else { Expr::Or(parts) };
                (expr, self.joint_kind(syntax, &kinds))
            }
            Form::Join(parts) => {
                (Expr::Library(&library::CONCAT, self.check_all(parts).0), Kind::Text)
            }
            Form::Generator(item, clauses) => self.generator(item, clauses),
        }
    }

    /// Looks a name up, nearest first.
    fn find(&mut self, name: &str) -> Option<Checked> {
        let key = names::fold(name);
        if let Some((local, kind)) = self.locals.find_spelt(name) {
            return Some((Expr::Local(local), kind.clone()));
        }
        if let Some(found) = self.scope.value(&key) {
            return Some(found);
        }
        if let Some((_, expr)) = BUILT_IN_NAMES.into_iter().find(|(name, _)| *name == key) {
            let kind = match expr {
                Expr::This => Kind::Instance(self.scope.definition()),
                Expr::Parent | Expr::Sender => Kind::Instance(None),
                _ => Kind::Number,
            };
            return Some((expr, kind));
        }
        self.scope.roster(&key).or(match key.as_str() {
            "yes" => Some((Expr::Number(1.0), Kind::Number)),
            "no" => Some((Expr::Number(0.0), Kind::Number)),
            _ => None,
        })
    }

    fn unknown_name(&mut self, syntax: &Syntax, name: &str) -> Checked {
        let key = names::fold(name);
        let mut known = self.scope.known_names();
        known.extend(self.locals.names().map(String::from));
        let prefix = format!("{key}.");
        let fields: Vec<_> =
            known.iter().filter(|it| names::fold(it).starts_with(&prefix)).collect();
        let candidates = || known.iter().map(String::as_str);
        let built_in = BUILT_IN_NAMES.map(|(name, _)| name);
        let hint = if !fields.is_empty() {
            names::suggest(name, fields.into_iter().map(String::as_str))
        } else if self.scope.function(&key).is_some() {
            format!("it is a function or a table: write {name}(...)")
        } else if self.scope.is_set_member(&key) {
            format!("put a set's member in quotes: '{name}'")
        } else if let Some(nearest) = names::nearest(name, candidates().chain(built_in)) {
            format!("did you mean `{nearest}`?")
        } else if library::find(&key).is_some() {
            format!("declare it, or call the function: {name}(...)")
        } else {
            names::suggest(name, candidates())
        };
        self.refuse(syntax, format!("unknown name `{name}`"), hint)
    }

    fn member(&mut self, syntax: &Syntax, of: &Syntax, name: &str) -> Checked {
        if let Some(found) = self.field(of, name) {
            return found;
        }
        // `desk[k].busy` is `desk.busy[k]`.
        if let Form::Index(array, indices) = &of.form
            && let Some(field) = self.field(array, name)
        {
            return self.element(syntax, field, indices);
        }
        let (owner, kind) = self.check(of);
        if matches!(owner, Expr::Constant(Value::Empty)) {
            return (owner, Kind::Unknown);
        }
        self.member_of(owner, &kind, name).unwrap_or_else(|| {
            let owner = &self.attribute.value[of.range.clone()];
            let prefix = names::fold(owner) + ".";
            let fields = self
                .scope
                .known_names()
                .into_iter()
                .filter(|it| names::fold(it).starts_with(&prefix));
            let mut known: Vec<_> =
                fields.filter_map(|it| Some(it.rsplit_once('.')?.1.to_string())).collect();
            if let (true, Some(definition)) = (known.is_empty(), kind.instances()) {
                known = self.scope.known_members(definition);
            }
            let hint = match known.is_empty() {
                true => {
                    "only an instance, a group or a value with fields can stand before a dot".into()
                }
                false => names::suggest(name, known.iter().map(String::as_str)),
            };
            self.refuse(syntax, format!("`{owner}` has no value named `{name}`"), hint)
        })
    }

    /// A value whose own name has a dot, such as `wait.mean`, here or in another instance.
    fn field(&mut self, of: &Syntax, name: &str) -> Option<Checked> {
        if let Some(prefix) = of.dotted_name()
            && self.locals.find(&names::fold(&prefix)).is_none()
            && let Some(found) = self.scope.value(&names::fold(&format!("{prefix}.{name}")))
        {
            return Some(found);
        }
        let (mut of, mut dotted) = (of, name.to_string());
        while let Form::Member(owner, first) = &of.form {
            (of, dotted) = (owner, format!("{first}.{dotted}"));
            if self.scope.member(None, &names::fold(&dotted)).is_none() {
                continue;
            }
            let reported = self.errors.len();
            let (owner, kind) = self.check(owner);
            if let Some(found) = self.member_of(owner, &kind, &dotted) {
                return Some(found);
            }
            self.errors.truncate(reported);
        }
        None
    }

    fn member_of(&mut self, owner: Expr, kind: &Kind, name: &str) -> Option<Checked> {
        let (id, of_one) = self.scope.member(kind.instances()?, &names::fold(name))?;
        Some((Expr::Member(owner.into(), id), kind.around(of_one)))
    }

    /// Checks an index, where a set's member needs no quotes.
    pub fn index(&mut self, index: &Syntax) -> (Expr, Kind) {
        match &index.form {
            Form::Name(name)
                if self.find(name).is_none() && self.scope.is_set_member(&names::fold(name)) =>
            {
                (Expr::Constant(Value::text(name)), Kind::Text)
            }
            _ => self.check(index),
        }
    }

    fn element(&mut self, syntax: &Syntax, (of, mut kind): Checked, indices: &[Syntax]) -> Checked {
        let mut checked = Vec::new();
        for index in indices {
            let (position, position_kind) = self.index(index);
            kind = match kind.indexed_by(&position, &position_kind) {
                Ok(kind) => kind,
                Err((message, hint)) => return self.refuse(syntax, message, hint),
            };
            checked.push(position);
        }
        (Expr::Element(of.into(), checked.into()), kind)
    }

    fn list(&mut self, items: &[Syntax]) -> Checked {
        let (items, kinds) = self.check_all(items);
        let common = kinds.first().filter(|&first| kinds.iter().all(|it| it == first));
        let kind = Kind::list(Some(items.len()), common.map_or(Kind::Unknown, Kind::kept));
        let constant = |item: &Expr| match item {
            Expr::Number(number) => Some(Value::Number(*number)),
            Expr::Constant(value) => Some(value.clone()),
            _ => None,
        };
        match items.iter().map(constant).collect() {
            Some(values) => (Expr::Constant(Value::list(values)), kind),
            None => (Expr::List(items), kind),
        }
    }

    fn unary(&mut self, op: Unary, operand: &Syntax) -> Checked {
        match self.check(operand) {
            (Expr::Number(number), kind) if op.apply(number).is_finite() => {
                (Expr::Number(op.apply(number)), kind)
            }
            (expr, kind) => (Expr::Unary(op, expr.into()), self.joint_kind(operand, &[kind])),
        }
    }

    fn binary(&mut self, syntax: &Syntax, op: Binary, a: Checked, b: Checked) -> Checked {
        let kind = self.joint_kind(syntax, &[a.1, b.1]);
        match (a.0, b.0) {
            (Expr::Number(a), Expr::Number(b)) if op.apply(a, b).is_finite() => {
                (Expr::Number(op.apply(a, b)), kind)
            }
            (a, b) => (Expr::Binary(op, Box::new([a, b])), kind),
        }
    }

    fn sum(&mut self, syntax: &Syntax, first: &Syntax, rest: &[(Binary, Syntax)]) -> Checked {
        let first = self.check(first);
        if rest.len() < SHORT_SUM {
            return rest.iter().fold(first, |left, (op, right)| {
                let right = self.check(right);
                self.binary(syntax, *op, left, right)
            });
        }
        let mut kinds = vec![first.1];
        let terms = rest.iter().map(|(op, term)| {
            let (term, kind) = self.check(term);
            kinds.push(kind);
            (*op, term)
        });
        (Expr::Run(first.0.into(), terms.collect()), self.joint_kind(syntax, &kinds))
    }

    /// `a le b le c` is `a le b and b le c`, with `b` evaluated once.
    fn chain(&mut self, syntax: &Syntax, first: &Syntax, rest: &[(Binary, Syntax)]) -> Checked {
        let mark = self.locals.len();
        let (mut parts, mut kinds) = (Vec::new(), Vec::new());
        for operand in [first].into_iter().chain(rest.iter().map(|(_, it)| it)) {
            let (part, kind) = self.check(operand);
            self.locals.add("", Kind::Unknown);
            parts.push(part);
            kinds.push(kind);
        }
        let compare = |(left, (op, _)): (u32, &(Binary, Syntax))| {
            Expr::Binary(*op, Box::new([Expr::Local(left), Expr::Local(left + 1)]))
        };
        parts.push(Expr::And((mark..).zip(rest).map(compare).collect()));
        self.locals.truncate(mark);
        (Expr::Let(mark, parts.into()), self.joint_kind(syntax, &kinds))
    }

    /// Checks `x in Over`, and adds `x` to the locals. Gives the local and what it runs over.
    pub fn bind(&mut self, clause: &Clause) -> (u32, Expr, Kind) {
        let (over, kind) = self.check(&clause.over);
        let item = kind.item().unwrap_or_else(|| {
            let hint = "name a set, an array or a group, or write range(1, n)";
            self.refuse(&clause.over, "this has no members to go through".into(), hint).1
        });
        (self.locals.bind(clause, item), over, kind)
    }

    fn generator(&mut self, item: &Syntax, clauses: &[Clause]) -> Checked {
        let mark = self.locals.len();
        let mut loops = Vec::new();
        for clause in clauses {
            let (local, over, _) = self.bind(clause);
            loops.push(Loop {
                local,
                over,
                filter: clause.filter.as_ref().map(|it| self.check(it).0),
            });
        }
        let (item, kind) = self.check(item);
        self.locals.truncate(mark);
        (Expr::Generator(Box::new(Generator { loops, item })), Kind::list(None, kind.kept()))
    }
}
