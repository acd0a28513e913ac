//! Built-in functions, and calls of graphical functions.

use std::ops::Range;
use std::rc::Rc;

use hdps_xml::names;

use super::Translator;
use super::arrays::{flat_position, guarded};
use super::delays::Chain;
use super::draws::Draw;
use crate::xmile::curve::Curve;
use crate::xmile::spelling::{self, identifier, key};
use crate::xmile::syntax::{Expr, Form, Subscript};
use crate::xmile::{Read, refuse};

#[derive(Clone, Copy)]
enum Meaning {
    /// An expression in which `$1` is the first argument, and `$dt` the step.
    Template(&'static str),
    /// One of `OWN_FUNCTIONS`. Arguments that are left out are 0.
    Own(&'static str),
    /// Any other work on the arguments.
    Work(fn(&mut Translator, &[Expr]) -> Read<String>),
    Draw(Draw),
}
use Meaning::{Own, Template, Work};

/// Each function with its parameters. One with a `?` may be left out, and `...` allows any more.
const FUNCTIONS: &[(&str, &str, Meaning)] = &[
    ("ABS", "x", Template("abs($1)")),
    ("ARCCOS", "x", Template("acos($1)")),
    ("ARCSIN", "x", Template("asin($1)")),
    ("ARCTAN", "x", Template("atan($1)")),
    ("COS", "x", Template("cos($1)")),
    ("COSH", "x", Template("cosh($1)")),
    ("EXP", "x", Template("exp($1)")),
    ("FACTORIAL", "n", Template("fact($1)")),
    ("GAMMALN", "x", Template("gammaln($1)")),
    ("INF", "", Template("1e308")),
    ("INT", "x", Template("int($1)")),
    ("LN", "x", Template("ln($1)")),
    ("LOG10", "x", Template("log10($1)")),
    ("MOD", "x, y", Template("($1 mod $2)")),
    ("PERCENT", "x", Template("(100 * $1)")),
    ("PI", "", Template("pi()")),
    ("ROUND", "x", Template("int($1 + 0.5)")),
    ("SIGN", "x", Template("sign($1)")),
    ("SIN", "x", Template("sin($1)")),
    ("SINH", "x", Template("sinh($1)")),
    ("SQRT", "x", Template("sqrt($1)")),
    ("TAN", "x", Template("tan($1)")),
    ("TANH", "x", Template("tanh($1)")),
    ("IF_THEN_ELSE", "test, yes, no", Template("if($1, $2, $3)")),
    ("SAFEDIV", "x, y, otherwise?", Own("_safediv")),
    ("DT", "", Template("$dt")),
    ("TIME", "", Template("time")),
    ("STARTTIME", "", Template("_start")),
    ("STOPTIME", "", Work(|it, _| Ok(format!("({})", spelling::number(it.settings.stop))))),
    ("STEP", "height, start", Own("_step")),
    ("PULSE", "volume, first, interval?", Own("_pulse")),
    ("RAMP", "slope, start, end?", Work(|it, given| it.ramp(given))),
    ("SINWAVE", "amplitude, period", Template("($1 * sin(2 * pi() * time / $2))")),
    ("COSWAVE", "amplitude, period", Template("($1 * cos(2 * pi() * time / $2))")),
    ("LOOKUP", "function, x", Work(|it, given| it.lookup(given))),
    ("MAX", "x, ...", Work(|it, given| it.extreme("max", given))),
    ("MIN", "x, ...", Work(|it, given| it.extreme("min", given))),
    ("MEAN", "x, ...", Work(|it, given| it.mean(given))),
    ("SUM", "x, ...", Work(|it, given| it.total("sum", " + ", given))),
    ("PROD", "x, ...", Work(|it, given| it.total("product", " * ", given))),
    ("SIZE", "array", Work(|it, given| it.size(&given[0]))),
    ("STDDEV", "array", Work(|it, given| Ok(format!("stdev.p({})", it.members(&given[0])?)))),
    ("RANK", "array, rank, ties?", Work(|it, given| it.rank(given))),
    ("INIT", "x", Work(|it, given| it.init(&given[0]))),
    ("PREVIOUS", "x, initial?", Work(|it, given| it.previous(given))),
    ("DELAY", "input, time, initial?", Work(|it, given| it.pipeline(given))),
    ("DELAY1", "input, time, initial?", Work(|it, given| it.stages(Chain::Delay, Some(1), given))),
    ("DELAY3", "input, time, initial?", Work(|it, given| it.stages(Chain::Delay, Some(3), given))),
    ("DELAYN", "input, time, n, initial?", Work(|it, given| it.stages(Chain::Delay, None, given))),
    ("SMTH1", "input, time, initial?", Work(|it, given| it.stages(Chain::Smooth, Some(1), given))),
    ("SMTH3", "input, time, initial?", Work(|it, given| it.stages(Chain::Smooth, Some(3), given))),
    ("SMTHN", "input, time, n, initial?", Work(|it, given| it.stages(Chain::Smooth, None, given))),
    ("TREND", "input, time, initial?", Work(|it, given| Ok(it.trend(given, given.get(2))?.1))),
    ("FORCST", "input, time, horizon, trend?", Work(|it, given| it.forecast(given))),
    ("RANDOM", "min, max, seed?", Meaning::Draw(Draw::Uniform)),
    ("UNIFORM", "min, max, seed?", Meaning::Draw(Draw::Uniform)),
    ("NORMAL", "mean, deviation, seed?", Meaning::Draw(Draw::Normal)),
    ("LOGNORMAL", "mean, deviation, seed?", Meaning::Draw(Draw::Lognormal)),
    ("EXPRND", "mean, seed?", Meaning::Draw(Draw::Exponential)),
    ("POISSON", "mean, seed?", Meaning::Draw(Draw::Poisson)),
];

/// The functions that a translation declares if it uses them. Each follows those that it calls.
const OWN_FUNCTIONS: &[(&str, &str, &str)] = &[
    ("_safediv", "x, y, otherwise", "if(y = 0, otherwise, x / y)"),
    ("_divide", "x, y", "if(y = 0, x * exp(1000), x / y)"),
    // The time of the step that is under way, and a little more so that rounding decides nothing.
    ("_now", "", "_start + (int((time - _start) / $dt + 1e-6) + 1e-6) * $dt"),
    ("_step", "height, start", "if(_now() + 0.49999 * $dt gt start, height, 0)"),
    (
        "_pulse",
        "volume, first, interval",
        "if(_now() ge first and if(interval gt 0, (_now() - first) mod interval, _now() - first) lt $dt, volume / $dt, 0)",
    ),
    (
        "_ranked",
        "a, b, i",
        "sum(a[j] lt a[i] or a[j] = a[i] and (b[j] lt b[i] or b[j] = b[i] and j le i) for j in range(1, count(a)))",
    ),
    ("_rank", "a, b, rank", "sum(i * (_ranked(a, b, i) = int(rank)) for i in range(1, count(a)))"),
    ("_lognormal", "centre, spread, z", "centre * exp(z * sqrt(ln(spread))) / sqrt(spread)"),
    // A binary search of the distribution.
    (
        "_poisson",
        "rate, u, low, width",
        "if(width lt 1, low, _poisson(rate, u, low + width * (poisson.dist(low + width - 1, rate, true) lt u), width / 2))",
    ),
    ("_stir", "x", "((x mod 67108859)^2 + 40692013) mod 67108859"),
    ("_seeded", "seed", "1 + 31 * _stir(_stir(_stir(int(seed) + 7919)) + int(seed / 1000))"),
];

fn builtin(name: &str) -> Option<&'static (&'static str, &'static str, Meaning)> {
    let name = key(name);
    let plain = ["std.", "isee."].iter().find_map(|it| name.strip_prefix(it)).unwrap_or(&name);
    FUNCTIONS.iter().find(|it| it.0.eq_ignore_ascii_case(plain))
}

impl Translator<'_> {
    pub(super) fn takes_no_arguments(&self, name: &str) -> bool {
        builtin(name).is_some_and(|it| it.1.is_empty()) || self.find_macro(name, 0).is_some()
    }

    pub(super) fn call(
        &mut self,
        name: &str,
        given: &[Expr],
        range: &Range<usize>,
    ) -> Read<String> {
        let variable = self.variable(name).filter(|_| given.len() == 1);
        if let Some(id) = variable.filter(|&it| self.has_curves(it)) {
            return self.apply_curves(id, &[], &given[0], range);
        }
        if let Some(definition) = self.find_macro(name, given.len()) {
            return self.call_macro(definition, given);
        }
        let Some(&(name, takes, meaning)) = builtin(name) else {
            return match variable.filter(|&it| !self.model.variables[it].dimensions.is_empty()) {
                Some(array) => self.flat_member(array, &given[0]),
                None => self.refuse_function(name, given.len(), range),
            };
        };
        let parameters = || takes.split(", ").filter(|it| !it.is_empty());
        let least = parameters().filter(|it| !it.ends_with(['?', '.'])).count();
        let most = if takes.ends_with('.') { usize::MAX } else { parameters().count() };
        if !(least..=most).contains(&given.len()) {
            let message = format!("{name} cannot take {} arguments", given.len());
            return self.refuse(range, message, format!("write {name}({takes})"));
        }
        match meaning {
            Template(template) => {
                let mut parts = template.split('$');
                let mut value = parts.next().unwrap_or("").to_string();
                for part in parts {
                    match part.strip_prefix("dt") {
                        Some(rest) => value.extend([&self.settings.dt, rest]),
                        None => {
                            let argument =
                                self.operand(&given[usize::from(part.as_bytes()[0] - b'1')])?;
                            value.extend([&argument, &part[1..]]);
                        }
                    }
                }
                Ok(value)
            }
            Own(function) => {
                let mut arguments =
                    given.iter().map(|it| self.bare(it)).collect::<Read<Vec<_>>>()?;
                arguments.resize(most, "0".into());
                Ok(self.own_function(function, &arguments))
            }
            Work(work) => work(self, given),
            Meaning::Draw(draw) => self.draw(draw, &given[..least], given.get(least)),
        }
    }

    fn refuse_function(&self, name: &str, count: usize, range: &Range<usize>) -> Read<String> {
        if self.macros_named(name).next().is_some() {
            let message = format!("the macro `{name}` cannot take {count} arguments");
            return self.refuse(range, message, "give one for each of its `parm`s");
        }
        let tables = self.model.variables.iter().filter(|it| !it.curves.is_empty());
        let known = FUNCTIONS.iter().map(|it| it.0).chain(tables.map(|it| it.name.as_str()));
        let hint = match names::nearest(name, known) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => "write it with XMILE's standard functions, or define it as a `macro`".into(),
        };
        self.refuse(range, format!("the function `{name}` is not supported"), hint)
    }

    pub(super) fn own_function(&mut self, name: &str, arguments: &[String]) -> String {
        let mut needed = format!("{name}(");
        for &(own, takes, body) in OWN_FUNCTIONS.iter().rev() {
            if needed.contains(&format!("{own}(")) && self.used_functions.insert(own) {
                let function = self.element("FUNCTION", own).with("TAKES", takes);
                self.helpers.push(function.with("IS", body.replace("$dt", &self.settings.dt)));
                needed += body;
            }
        }
        format!("{name}({})", arguments.join(", "))
    }

    fn ramp(&mut self, given: &[Expr]) -> Read<String> {
        let (slope, start) = (self.operand(&given[0])?, self.operand(&given[1])?);
        let until = match given.get(2) {
            Some(end) => format!("min(time, {})", self.bare(end)?),
            None => "time".into(),
        };
        Ok(format!("({slope} * max(0, {until} - {start}))"))
    }

    /// Among several arguments, an array along the variable's own axes means one member.
    fn extreme(&mut self, function: &str, given: &[Expr]) -> Read<String> {
        if let [array] = given {
            return self.reduce(function, array, true);
        }
        // Inside a fold, as in SUM(MAX(a[*], 0)), the wildcards are that fold's.
        let each = given.iter().map(|it| match self.here.fold {
            Some(fold) if fold.takes_whole_arrays => self.bare(it),
            _ => self.reduce(function, it, false),
        });
        Ok(format!("{function}({})", each.collect::<Read<Vec<_>>>()?.join(", ")))
    }

    fn mean(&mut self, given: &[Expr]) -> Read<String> {
        if let [array] = given {
            return self.reduce("mean", array, true);
        }
        let each = given.iter().map(|it| self.bare(it));
        Ok(format!("mean({})", each.collect::<Read<Vec<_>>>()?.join(", ")))
    }

    fn total(&mut self, function: &str, operator: &str, given: &[Expr]) -> Read<String> {
        if let [array] = given {
            return self.reduce(function, array, true);
        }
        let each = given.iter().map(|it| Ok(format!("({})", self.reduce(function, it, false)?)));
        Ok(format!("({})", each.collect::<Read<Vec<_>>>()?.join(operator)))
    }

    fn size(&mut self, array: &Expr) -> Read<String> {
        if let Some(dimension) = self.dimension_named(array) {
            return Ok(dimension.size.to_string());
        }
        let axes = self.fold(array, true)?.axes;
        Ok(spelling::number(axes.iter().map(|it| it.dimension.size as f64).product()))
    }

    fn rank(&mut self, given: &[Expr]) -> Read<String> {
        let values = self.members(&given[0])?;
        let ties = given.get(2).map_or(Ok(values.clone()), |it| self.members(it))?;
        let rank = self.bare(&given[1])?;
        Ok(self.own_function("_rank", &[values, ties, rank]))
    }

    fn has_curves(&self, id: usize) -> bool {
        !self.model.variables[self.model.origin(id)].curves.is_empty()
    }

    fn lookup(&mut self, given: &[Expr]) -> Read<String> {
        if let Form::Name(name, subscripts) = &given[0].form
            && let Some(id) = self.variable(name).filter(|&it| self.has_curves(it))
        {
            return self.apply_curves(id, subscripts, &given[1], &given[0].range);
        }
        let hint = "name a `gf`, or a variable that has one";
        self.refuse(&given[0].range, "this is not a graphical function", hint)
    }

    fn apply_curves(
        &mut self,
        id: usize,
        subscripts: &[Subscript],
        input: &Expr,
        range: &Range<usize>,
    ) -> Read<String> {
        let owner = self.model.variables[self.model.origin(id)].clone();
        if let Some(curve) = &owner.curves.all
            && owner.curves.each.is_empty()
            && subscripts.is_empty()
        {
            return Ok(format!("{}({})", self.table(curve, owner.scope)?, self.bare(input)?));
        }
        let picks = self.picks(&owner.name, &owner.dimensions, subscripts, range)?;
        let (input, mut values) = (self.shared(input)?, Vec::new());
        for member in 0..owner.size() {
            let Some(curve) = owner.curves.get(Some(member)) else {
                let message =
                    format!("some members of `{}` have no graphical function", owner.name);
                return self.refuse(range, message, "give each `element` a `gf`");
            };
            values.push(format!("{}({input})", self.table(curve, owner.scope)?));
        }
        let positions =
            picks.iter().zip(&owner.dimensions).map(|(it, of)| (it.position.clone(), of.size));
        Ok(guarded(&picks, format!("choose({}, {})", flat_position(positions), values.join(", "))))
    }

    /// The name by which a graphical function is called. It is declared at its first use.
    pub(super) fn table(&mut self, curve: &Rc<Curve>, scope: usize) -> Read<String> {
        let points = match &**curve {
            Curve::Points(points) => points,
            Curve::Named(name, span) => {
                let id = self.model.origin(self.model.require(scope, name, span)?);
                let named = self.model.variables[id].curves.all.clone();
                return match named.filter(|it| matches!(**it, Curve::Points(_))) {
                    Some(named) => self.table(&named, scope),
                    None => {
                        refuse(span, format!("`{name}` has no points"), "name a `gf` with `ypts`")
                    }
                };
            }
        };
        let address = Rc::as_ptr(curve).addr();
        if !self.callables.contains_key(&address) {
            let name = self.new_name("curve");
            self.helpers.extend(points.declarations(&name));
            self.callables.insert(address, identifier(&name));
        }
        Ok(self.callables[&address].clone())
    }
}
