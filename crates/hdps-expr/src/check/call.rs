//! Calls: the modeller's functions and tables first, then the language's, then the library's.

use hdps_tape::Binary;
use hdps_xml::{Attribute, names};

use super::{Callable, Checked, Checker, Kind};
use crate::expr::Fold;
use crate::library::{self, Body, FOLDS, Function};
use crate::random::DISTRIBUTIONS;
use crate::syntax::{self, Form, Syntax};
use crate::{Expr, total};

impl Checker<'_> {
    pub(super) fn call(&mut self, syntax: &Syntax, name: &str, arguments: &[Syntax]) -> Checked {
        let key = names::fold(name);
        let callable = if self.sealed { None } else { self.scope.function(&key) };
        let checked = match callable {
            Some(Callable::Function { place, takes }) => self
                .has_arguments(syntax, name, &takes.join(", "), arguments)
                .then(|| (Expr::Call(place, self.check_all(arguments).0), Kind::Unknown)),
            Some(Callable::Table(place)) => {
                self.has_arguments(syntax, name, "x", arguments).then(|| {
                    let (point, kind) = self.check(&arguments[0]);
                    (Expr::Lookup(place, point.into()), kind.around(Kind::Number))
                })
            }
            None => self
                .built_in(syntax, name, &key, arguments)
                .map(|(call, kind)| (total::marked(call, self.locals.len()), kind)),
        };
        checked.unwrap_or((Expr::Constant(crate::Value::Empty), Kind::Unknown))
    }

    /// Checks the count against `takes`, such as `rate, periods, future=0` or `values...`.
    fn has_arguments(
        &mut self,
        syntax: &Syntax,
        name: &str,
        takes: &str,
        given: &[Syntax],
    ) -> bool {
        let parameters = || takes.split(", ").filter(|it| !it.is_empty());
        let least = parameters().filter(|it| !it.contains('=')).count();
        let most = if takes.ends_with("...") { usize::MAX } else { parameters().count() };
        let fits = (least..=most).contains(&given.len());
        if !fits {
            let plural = if given.len() == 1 { "" } else { "s" };
            let message = format!("`{name}` cannot take {} argument{plural}", given.len());
            self.refuse(syntax, message, format!("write {name}({takes})"));
        }
        fits
    }

    fn built_in(
        &mut self,
        syntax: &Syntax,
        name: &str,
        key: &str,
        arguments: &[Syntax],
    ) -> Option<Checked> {
        if let Some(&(_, fold)) = FOLDS.iter().find(|(name, _)| *name == key) {
            return self
                .has_arguments(syntax, name, "values...", arguments)
                .then(|| self.fold(syntax, fold, arguments));
        }
        if let Some(&(distribution, _, takes, _)) = DISTRIBUTIONS.iter().find(|it| it.1 == key) {
            self.note_draw(syntax, name);
            return self.has_arguments(syntax, name, takes, arguments).then(|| {
                let (parameters, kinds) = self.check_all(arguments);
                (Expr::Draw(distribution, parameters), self.joint_kind(syntax, &kinds))
            });
        }
        if let Some(function) = library::find(key) {
            return self
                .has_arguments(syntax, name, function.takes, arguments)
                .then(|| self.library_call(syntax, function, arguments));
        }
        if self.locals.find(key).is_some() || self.scope.value(key).is_some() {
            let hint = format!("index an array as {name}[i], and write `*` to multiply");
            return Some(self.refuse(
                syntax,
                format!("`{name}` is not a function or a table"),
                hint,
            ));
        }
        let own = self.scope.known_functions();
        let known = own
            .iter()
            .map(String::as_str)
            .chain(library::function_names().map(|it| -> &str { it }));
        let hint = match names::nearest(name, known) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => {
                "declare it with FUNCTION or TABLE; docs/expressions.md lists the built-in ones"
                    .into()
            }
        };
        Some(self.refuse(syntax, format!("unknown function `{name}`"), hint))
    }

    fn note_draw(&mut self, syntax: &Syntax, name: &str) {
        if let Some(context) = self.pure_context {
            let hint = "draw in a PARAMETER, an INITIAL or an action, and use that value here";
            self.refuse(syntax, format!("`{name}` draws at random, which {context} may not"), hint);
        }
    }

    fn fold(&mut self, syntax: &Syntax, fold: Fold, arguments: &[Syntax]) -> Checked {
        let (mut operands, kinds) = self.check_all(arguments);
        let is_array = |kind: &Kind| matches!(kind, Kind::List { axis: Some(_), .. });
        let doubt = match (fold, arguments) {
            (Fold::Min | Fold::Max, [_, _]) if kinds.iter().any(is_array) => Some((
                "this gives one number for the whole array, not one for each member",
                "for each member, name the index, as in max(0, x[p]); for one number, nest: max(0, max(x))",
            )),
            (Fold::Count, [Syntax { form: Form::Generator(item, _), .. }]) if matches!(item.form, Form::Binary(op, ..) if op.is_comparison()) => {
                Some(("this counts the false results too", "write count(x for x in ... if test)"))
            }
            _ => None,
        };
        if let (Some((message, hint)), false) = (doubt, self.sealed) {
            self.errors.push(self.diagnose(syntax, message.into(), hint).warning());
        }
        let mut kind = Kind::Number;
        if fold == Fold::Pick {
            self.note_draw(syntax, "pick");
            kind = kinds[0].item().filter(|_| kinds.len() == 1).unwrap_or_default();
            // The draw is each picker's own, but the list may be the same for all.
            operands =
                operands.into_iter().map(|it| total::marked(it, self.locals.len())).collect();
        }
        (Expr::Fold(fold, operands), kind)
    }

    fn library_call(
        &mut self,
        syntax: &Syntax,
        function: &'static Function,
        arguments: &[Syntax],
    ) -> Checked {
        match function.body {
            Body::Unary(op) => return self.unary(op, &arguments[0]),
            Body::Binary(op) => {
                let (a, b) = (self.check(&arguments[0]), self.check(&arguments[1]));
                return self.binary(syntax, op, a, b);
            }
            Body::Formula(formula) => {
                return (self.inline(function, formula, arguments), Kind::Unknown);
            }
            Body::Special => return self.special(syntax, function.name, arguments),
            _ => {}
        }
        let mut checked = self.check_all(arguments).0.into_vec();
        checked.extend(function.defaults().skip(arguments.len()).flatten().map(Expr::Number));
        (Expr::Library(function, checked.into()), Kind::Unknown)
    }

    /// Compiles a library function that is written in the language, which gives it exact derivatives.
    fn inline(&mut self, function: &Function, formula: &str, arguments: &[Syntax]) -> Expr {
        let mark = self.locals.len();
        let mut parts = Vec::new();
        let mut defaults = function.defaults();
        let fixed = function.parameters().count() - usize::from(function.takes.ends_with("..."));
        for at in 0..function.parameters().count() {
            let default = defaults.next().flatten();
            parts.push(match arguments.get(at) {
                Some(_) if at == fixed => Expr::List(self.check_all(&arguments[at..]).0),
                Some(argument) => self.check(argument).0,
                None => Expr::Number(default.unwrap_or_default()),
            });
            self.locals.add("", Kind::Unknown);
        }
        for (local, name) in (mark..).zip(function.parameters()) {
            self.locals.rename(local, name);
        }
        let body = syntax::parse(&Attribute::new(function.name, formula, &self.attribute.span));
        let was_sealed = std::mem::replace(&mut self.sealed, true);
        parts.push(match body {
            Ok(body) => self.check(&body).0,
            Err(error) => {
                self.errors.push(error);
                Expr::Number(0.0)
            }
        });
        self.sealed = was_sealed;
        self.locals.truncate(mark);
        Expr::Let(mark, parts.into())
    }

    /// Evaluates only the value that is chosen, which it finds by halving.
    fn choose(&mut self, n: &Syntax, values: &[Syntax]) -> Expr {
        fn among(n: u32, first: usize, mut values: Vec<Expr>) -> Expr {
            let half = values.len() / 2;
            if half == 0 {
                return values.remove(0);
            }
            let later = among(n, first + half, values.split_off(half));
            Expr::If(Box::new([is(n, Binary::Less, first + half), among(n, first, values), later]))
        }
        fn is(n: u32, op: Binary, bound: usize) -> Expr {
            Expr::Binary(op, Box::new([Expr::Local(n), Expr::Number(bound as f64)]))
        }
        let (mark, position, count) = (self.locals.len(), self.check(n).0, values.len());
        self.locals.add("", Kind::Unknown);
        let chosen = among(mark, 1, self.check_all(values).0.into_vec());
        self.locals.truncate(mark);
        let fits = Expr::Fold(
            Fold::All,
            [is(mark, Binary::GreaterOrEqual, 1), is(mark, Binary::Less, count + 1)].into(),
        );
        let refusal = crate::Value::text(&format!("`choose` needs a number from 1 to {count}"));
        let refusal = Expr::Library(&library::ERROR, [Expr::Constant(refusal)].into());
        Expr::Let(mark, [position, Expr::If(Box::new([fits, chosen, refusal]))].into())
    }

    /// Functions that do not simply evaluate their arguments.
    fn special(&mut self, syntax: &Syntax, name: &str, arguments: &[Syntax]) -> Checked {
        if name == "stamp" {
            let connector =
                arguments[0].dotted_name().and_then(|it| self.scope.connector(&names::fold(&it)));
            return match connector {
                Some(place) => (Expr::Stamp(place), Kind::Number),
                None => self.refuse(
                    syntax,
                    "`stamp` needs a connector".into(),
                    "name a CONNECTOR of this definition",
                ),
            };
        }
        if name == "choose" {
            return (self.choose(&arguments[0], &arguments[1..]), Kind::Unknown);
        }
        let (operands, kinds) = self.check_all(arguments);
        let folded = |fold: Fold, operands| (Expr::Fold(fold, operands), Kind::Number);
        let plain = kinds.iter().all(|kind| *kind == Kind::Number);
        match name {
            "and" if plain => return (Expr::And(operands), Kind::Number),
            "or" if plain => return (Expr::Or(operands), Kind::Number),
            "and" => return folded(Fold::All, operands),
            "or" => return folded(Fold::Any, operands),
            _ => {}
        }
        let mut operands = operands.into_iter();
        let mut next = || operands.next().unwrap_or(Expr::Number(0.0));
        match name {
            "exists" => (Expr::Exists(next().into()), Kind::Number),
            "iferror" => (Expr::IfError(Box::new([next(), next()])), Kind::Unknown),
            _ => {
                let agreed = kinds[1] == kinds[2] && kinds[0] == Kind::Number;
                (
                    Expr::If(Box::new([next(), next(), next()])),
                    if agreed { kinds[1].clone() } else { Kind::Unknown },
                )
            }
        }
    }
}
