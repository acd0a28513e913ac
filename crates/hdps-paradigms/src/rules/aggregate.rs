//! A query's `IS`, rewritten so that each aggregate goes through the answers.
//!
//! A variable becomes an array with a member for each answer, and `sum(?n * price[?item])` becomes
//! `sum(?n[a] * price[?item[a]] for a in answers)`.

use hdps_expr::syntax::{Clause, Form, Syntax};
use hdps_xml::names;

/// The local that holds the numbers of the answers, from 1. No modeller can write its name.
pub const ANSWERS: &str = "`answers";
const ANSWER: &str = "`answer";

/// The functions that take whole arrays.
const AGGREGATES: &str = "sum product min max mean average count any all median mode var var.p var.s \
    varp stdev stdev.p stdev.s stdevp devsq avedev geomean harmean percentile percentile.inc \
    percentile.exc quartile quartile.inc small large sumproduct correl pearson rsq slope intercept \
    covar covariance.p covariance.s";

pub fn is_variable(name: &str) -> bool {
    name.starts_with('?')
}

/// A variable as it stands in an aggregate.
pub struct Use {
    pub variable: Syntax,
    pub name: String,
    /// Whether the result depends on how often a value occurs.
    pub counts_repeats: bool,
}

/// Rewrites `syntax`, in which `is_own` names the modeller's functions. The error is a variable
/// outside any aggregate.
pub fn rewrite(syntax: &mut Syntax, is_own: &dyn Fn(&str) -> bool) -> Result<Vec<Use>, Use> {
    let mut gathered = Vec::new();
    let loose = gather(syntax, is_own, &mut gathered);
    loose.into_iter().next().map_or(Ok(gathered), Err)
}

/// Gives the variables that no aggregate within `syntax` has taken.
fn gather(syntax: &mut Syntax, is_own: &dyn Fn(&str) -> bool, gathered: &mut Vec<Use>) -> Vec<Use> {
    let range = syntax.range.clone();
    let node = |form| Syntax { form, range: range.clone() };
    match &mut syntax.form {
        Form::Name(name) if is_variable(name) => {
            let (name, answer) = (name.clone(), node(Form::Name(ANSWER.into())));
            let variable = syntax.clone();
            syntax.form = Form::Index(variable.clone().into(), vec![answer]);
            vec![Use { variable, name, counts_repeats: true }]
        }
        Form::Call(name, arguments) if is_aggregate(name, arguments.len()) && !is_own(name) => {
            let counts_repeats =
                !["min", "max", "any", "all"].contains(&names::fold(name).as_str());
            for argument in arguments {
                let uses = gather(argument, is_own, gathered);
                if !uses.is_empty() {
                    let over = node(Form::Name(ANSWERS.into()));
                    let each = Clause { name: Some(ANSWER.into()), over, filter: None };
                    let item = std::mem::replace(argument, node(Form::List(Vec::new())));
                    argument.form = Form::Generator(item.into(), vec![each]);
                    gathered.extend(uses.into_iter().map(|it| Use { counts_repeats, ..it }));
                }
            }
            Vec::new()
        }
        form => {
            let within =
                |part| stacker::maybe_grow(64 << 10, 1 << 20, || gather(part, is_own, gathered));
            parts_mut(form).into_iter().flat_map(within).collect()
        }
    }
}

/// `max(?n)` is of all the answers, and `max(?n, 0)` of each.
fn is_aggregate(name: &str, arguments: usize) -> bool {
    match names::fold(name).as_str() {
        "min" | "max" => arguments == 1,
        key => AGGREGATES.split_whitespace().any(|it| it == key),
    }
}

fn parts_mut(form: &mut Form) -> Vec<&mut Syntax> {
    match form {
        Form::Number(_) | Form::Text(_) | Form::Name(_) => Vec::new(),
        Form::Member(a, _) | Form::Negate(a) | Form::Not(a) => vec![a],
        Form::Binary(_, a, b) => vec![a, b],
        Form::Index(of, indices) => [&mut **of].into_iter().chain(indices).collect(),
        Form::Call(_, all) | Form::List(all) | Form::And(all) | Form::Or(all) | Form::Join(all) => {
            all.iter_mut().collect()
        }
        Form::Sum(first, rest) | Form::Chain(first, rest) => {
            [&mut **first].into_iter().chain(rest.iter_mut().map(|(_, it)| it)).collect()
        }
        Form::Generator(item, clauses) => {
            let of_clauses =
                clauses.iter_mut().flat_map(|it| [&mut it.over].into_iter().chain(&mut it.filter));
            of_clauses.chain([&mut **item]).collect()
        }
    }
}
