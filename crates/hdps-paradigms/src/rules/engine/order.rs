//! The order in which the conjuncts of a condition are tried.

use std::collections::BTreeSet;

use super::clause::{Argument, Conjunct, Pattern, Variable};

pub type Bound = BTreeSet<Variable>;

/// Puts a condition in its reference order, which every plan respects: nothing but a pattern is
/// tried until all that is before it here has held. That is the written order, except that a
/// test waits for its variables and later tests wait with it.
///
/// The error is a variable that nothing binds, in the condition or among `outputs`.
pub fn arrange(body: Vec<Conjunct>, outputs: &[Variable]) -> Result<Vec<Conjunct>, Variable> {
    let mut bound = Bound::new();
    let body = arrange_within(body, &mut bound)?;
    outputs.iter().find(|output| !bound.contains(output)).map_or(Ok(body), |&output| Err(output))
}

fn arrange_within(mut rest: Vec<Conjunct>, bound: &mut Bound) -> Result<Vec<Conjunct>, Variable> {
    let scope: Bound = rest.iter().flat_map(Conjunct::variables).collect();
    let mut arranged = Vec::with_capacity(rest.len());
    while !rest.is_empty() {
        let is_ready = |conjunct: &Conjunct| awaited(conjunct, &scope, bound).is_none();
        let next = (is_ready(&rest[0]).then_some(0))
            .or_else(|| rest.iter().position(|it| it.pattern().is_some()))
            .or_else(|| rest.iter().position(is_ready));
        let Some(next) = next else { return Err(culprit(&rest, &scope, bound)) };
        let conjunct = match rest.remove(next) {
            Conjunct::Lacks(inner) => Conjunct::Lacks(arrange_within(inner, &mut bound.clone())?),
            other => other,
        };
        bound.extend(conjunct.variables());
        arranged.push(conjunct);
    }
    Ok(arranged)
}

/// A variable that must be bound before the conjunct can be tried.
fn awaited(conjunct: &Conjunct, scope: &Bound, bound: &Bound) -> Option<Variable> {
    let is_free = |variable: &Variable| !bound.contains(variable);
    match conjunct {
        Conjunct::Holds(_) | Conjunct::Asks { .. } => None,
        Conjunct::Lacks(_) => {
            conjunct.mentions().into_iter().filter(|it| scope.contains(it)).find(is_free)
        }
        Conjunct::Test(it) | Conjunct::Equal(_, it) => it.reads.iter().copied().find(is_free),
        Conjunct::Same(variable, other) => {
            other.variable().filter(is_free).filter(|_| is_free(variable))
        }
    }
}

/// Of the variables that are awaited, prefers one that no equation would bind.
fn culprit(stuck: &[Conjunct], scope: &Bound, bound: &Bound) -> Variable {
    let is_defined = |variable: &Variable| {
        stuck
            .iter()
            .any(|it| matches!(it, Conjunct::Equal(v, _) | Conjunct::Same(v, _) if v == variable))
    };
    let awaited = stuck.iter().filter_map(|conjunct| awaited(conjunct, scope, bound));
    awaited.min_by_key(is_defined).unwrap_or_default()
}

pub fn is_known(argument: Argument, bound: &Bound) -> bool {
    match argument {
        Argument::Variable(variable) => bound.contains(&variable),
        Argument::Constant(_) => true,
        Argument::Any => false,
    }
}

/// Reorders an arranged condition for a join that starts with `bound`. Patterns that are tied to
/// what is known go first, and among equals those that `favours` rates higher.
pub fn sequence<'a>(
    body: impl IntoIterator<Item = &'a Conjunct>,
    bound: &Bound,
    favours: impl Fn(&Pattern) -> bool,
) -> Vec<&'a Conjunct> {
    let mut rest: Vec<&Conjunct> = body.into_iter().collect();
    let mut bound = bound.clone();
    let mut sequence = Vec::with_capacity(rest.len());
    while !rest.is_empty() {
        let is_alias = |conjunct: &&Conjunct| matches!(conjunct, Conjunct::Same(it, other) if bound.contains(it) || is_known(*other, &bound));
        let merit = |conjunct: &Conjunct| match conjunct {
            Conjunct::Holds(pattern) => Some((
                pattern.variables().all(|it| bound.contains(&it)),
                pattern.variables().any(|it| bound.contains(&it)),
                favours(pattern),
            )),
            _ => None,
        };
        let next = match rest.iter().position(is_alias) {
            Some(alias) => alias,
            None if merit(rest[0]).is_none() => 0,
            None => (0..rest.len()).rev().max_by_key(|&at| merit(rest[at])).unwrap_or(0),
        };
        let conjunct = rest.remove(next);
        bound.extend(conjunct.variables());
        sequence.push(conjunct);
    }
    sequence
}
