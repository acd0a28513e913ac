//! The plans for the condition of a rule with actions.

use super::clause::{Argument, Conjunct, Expression, Pattern, Variable, flatten};
use super::order::Bound;
use super::plan::{Planner, Seeded, Step, Unpack};

pub struct Production {
    /// The patterns outside any `not`, as written, with a variable for each `_`.
    pub patterns: Vec<(Pattern, Unpack)>,
    /// The variables of those patterns, whose values tell one match from another.
    pub identity: Vec<Variable>,
    /// The search for all matches, then one from each pattern.
    pub streams: Vec<Stream>,
    /// The rest of the condition, given a fact for each pattern.
    pub retest: Vec<Step>,
    pub gates: Vec<Gate>,
    /// The expressions whose change calls for a whole new search.
    pub upsets: Vec<usize>,
}

pub struct Stream {
    pub start: Start,
    /// Whether it finds matches in the order of their facts, so that it can stop after the first few.
    pub is_ordered: bool,
}

pub enum Start {
    Nothing(Vec<Step>),
    Row(Seeded),
}

/// A test that a firing can turn true.
pub struct Gate {
    pub test: Expression,
    /// The volatile equations whose variables it reads.
    pub feeders: Vec<usize>,
    /// The variables of the patterns before it, and the whole condition given those.
    pub variables: Vec<Variable>,
    pub resume: Vec<Step>,
}

impl Production {
    pub fn new(planner: &mut Planner, mut body: Vec<Conjunct>) -> Self {
        let mut unused = body.iter().flat_map(Conjunct::mentions).max().map_or(0, |it| it + 1)..;
        for conjunct in &mut body {
            let Conjunct::Holds(pattern) = conjunct else { continue };
            for any in pattern.arguments.iter_mut().filter(|it| **it == Argument::Any) {
                *any = unused.next().map_or(Argument::Any, Argument::Variable);
            }
        }
        let mut identity = Bound::new();
        let patterns = body.iter().filter_map(Conjunct::pattern);
        let patterns =
            patterns.map(|it| (it.clone(), Unpack::new(it, &[], &mut identity))).collect();
        let (gates, upsets) = sensitivities(planner, &body);
        Self {
            patterns,
            streams: streams(planner, &body),
            retest: planner.plan(body.iter().filter(|it| it.pattern().is_none()), &identity),
            identity: identity.into_iter().collect(),
            gates,
            upsets,
        }
    }
}

fn streams(planner: &mut Planner, body: &[Conjunct]) -> Vec<Stream> {
    let whole = Start::Nothing(planner.plan(body, &Bound::new()));
    let starts =
        [whole].into_iter().chain(planner.variants(body, |_| true).into_iter().map(Start::Row));
    let stream = |start: Start| {
        let is_ordered = match &start {
            Start::Nothing(steps) => is_ordered(body, &[], steps),
            Start::Row(seeded) => is_ordered(body, &seeded.unpack.binds, &seeded.steps),
        };
        Stream { start, is_ordered }
    };
    starts.map(stream).collect()
}

/// Whether each scan is of the first pattern, as written, that the earlier steps leave open.
fn is_ordered(body: &[Conjunct], given: &[(usize, Variable)], steps: &[Step]) -> bool {
    let mut bound: Bound = given.iter().map(|&(_, variable)| variable).collect();
    steps.iter().all(|step| match step {
        Step::Scan(scan) => {
            let mut patterns = body.iter().filter_map(Conjunct::pattern);
            let first_open =
                patterns.find(|it| it.variables().any(|variable| !bound.contains(&variable)));
            bound.extend(scan.unpack.binds.iter().map(|&(_, variable)| variable));
            first_open.is_some_and(|it| scan.is_of(it))
        }
        Step::Bind(variable, _) => bound.insert(*variable),
        _ => true,
    })
}

fn sensitivities(planner: &mut Planner, body: &[Conjunct]) -> (Vec<Gate>, Vec<usize>) {
    let is_only_tested = |variable: &Variable| {
        let others = body.iter().filter(|it| !matches!(it, Conjunct::Test(_)));
        others.flat_map(Conjunct::mentions).filter(|it| it == variable).count() == 1
    };
    let (mut gates, mut upsets, mut feeders) = (Vec::new(), Vec::new(), Vec::new());
    let mut matched = Bound::new();
    for conjunct in body {
        match conjunct {
            Conjunct::Holds(pattern) => matched.extend(pattern.variables()),
            Conjunct::Equal(variable, value) if value.is_volatile && is_only_tested(variable) => {
                feeders.push((*variable, value.id));
            }
            Conjunct::Test(test) => {
                let feeders = feeders.iter().filter(|(variable, _)| test.reads.contains(variable));
                let feeders: Vec<usize> = feeders.map(|&(_, id)| id).collect();
                if test.is_volatile || !feeders.is_empty() {
                    let (variables, resume) =
                        (matched.iter().copied().collect(), planner.plan(body, &matched));
                    gates.push(Gate { test: test.clone(), feeders, variables, resume });
                }
            }
            _ => {
                let inner = flatten(std::slice::from_ref(conjunct));
                let expressions = inner.into_iter().filter_map(|(it, _)| it.expression());
                upsets.extend(expressions.filter(|it| it.is_volatile).map(|it| it.id));
            }
        }
    }
    (gates, upsets)
}
