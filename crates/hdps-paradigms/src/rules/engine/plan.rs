//! Turns a condition into the steps of a nested-loop join.

use super::clause::{Argument, Conjunct, Expression, Pattern, Predicate, Variable, patterns};
use super::order::{Bound, is_known, sequence};
use super::relation::Relation;

pub enum Step {
    /// A pattern whose arguments are all known.
    Find(Pattern),
    Scan(Scan),
    /// Adds the fact, and derives all that follows from it.
    Demand(Pattern),
    Lacks(Vec<Step>),
    Test(Expression),
    Bind(Variable, Source),
    Compare(Variable, Source),
}

pub enum Source {
    Argument(Argument),
    Expression(Expression),
}

pub struct Scan {
    pub predicate: Predicate,
    pub index: usize,
    pub key: Vec<Argument>,
    pub unpack: Unpack,
}

/// How a row gives values to variables.
#[derive(Default)]
pub struct Unpack {
    /// Columns, with the variables that take their terms.
    pub binds: Vec<(usize, Variable)>,
    /// Columns, with what they must then equal.
    pub checks: Vec<(usize, Argument)>,
}

/// The matches of a condition in which one given row takes part.
pub struct Seeded {
    pub predicate: Predicate,
    pub unpack: Unpack,
    pub steps: Vec<Step>,
    /// The number of `not`s around the pattern that the row fits.
    pub depth: usize,
}

impl Scan {
    /// Whether it is the scan of this pattern, which has no `_`.
    pub fn is_of(&self, pattern: &Pattern) -> bool {
        let binds = self.unpack.binds.iter().map(|&(column, it)| (column, Argument::Variable(it)));
        let read: Vec<_> = binds.chain(self.unpack.checks.iter().copied()).collect();
        let columns = pattern.arguments.iter().enumerate();
        let key = columns.filter(|&(column, &it)| !read.contains(&(column, it))).map(|(_, it)| it);
        self.predicate == pattern.predicate && key.eq(&self.key)
    }
}

impl Seeded {
    /// Whether it is a new row, as opposed to a removed one, that can give the condition a match.
    pub fn gains_by_addition(&self) -> bool {
        self.depth.is_multiple_of(2)
    }
}

impl Unpack {
    /// Reads the columns of `pattern` that are not in `skipped`, and adds to `bound`.
    pub fn new(pattern: &Pattern, skipped: &[usize], bound: &mut Bound) -> Self {
        let mut unpack = Self::default();
        for (column, &argument) in pattern.arguments.iter().enumerate() {
            match argument {
                _ if skipped.contains(&column) => {}
                Argument::Any => {}
                Argument::Variable(it) if bound.insert(it) => unpack.binds.push((column, it)),
                _ => unpack.checks.push((column, argument)),
            }
        }
        unpack
    }
}

/// The relations that a program needs, empty, with the indexes that its plans use.
#[derive(Default)]
pub struct Planner {
    pub relations: Vec<Relation>,
    /// Whether each relation holds goals of backward chaining, which make poor keys for a join.
    is_demand: Vec<bool>,
    /// The most variables in any plan.
    pub variables: usize,
}

impl Planner {
    pub fn add_relation(&mut self, arity: usize, is_demand: bool) -> Predicate {
        self.relations.push(Relation::new(arity));
        self.is_demand.push(is_demand);
        self.relations.len() - 1
    }

    pub fn plan<'a>(
        &mut self,
        body: impl IntoIterator<Item = &'a Conjunct>,
        bound: &Bound,
    ) -> Vec<Step> {
        let mut steps = Vec::new();
        let sequence = sequence(body, bound, |pattern| !self.is_demand[pattern.predicate]);
        let mut bound = bound.clone();
        for conjunct in sequence {
            let equate = |variable, source| match bound.contains(&variable) {
                true => Step::Compare(variable, source),
                false => Step::Bind(variable, source),
            };
            let step = match conjunct {
                Conjunct::Holds(pattern) => self.search(pattern, &mut bound),
                Conjunct::Asks { demand, pattern } => {
                    steps.push(Step::Demand(demand.clone()));
                    self.search(pattern, &mut bound)
                }
                Conjunct::Lacks(inner) => Step::Lacks(self.plan(inner, &bound)),
                Conjunct::Test(test) => Step::Test(test.clone()),
                Conjunct::Equal(it, value) => equate(*it, Source::Expression(value.clone())),
                &Conjunct::Same(it, Argument::Variable(other)) if !bound.contains(&other) => {
                    Step::Bind(other, Source::Argument(Argument::Variable(it)))
                }
                &Conjunct::Same(it, other) => equate(it, Source::Argument(other)),
            };
            steps.push(step);
            bound.extend(conjunct.variables());
        }
        self.variables = self.variables.max(bound.last().map_or(0, |last| last + 1));
        steps
    }

    fn search(&mut self, pattern: &Pattern, bound: &mut Bound) -> Step {
        let Pattern { predicate, arguments } = pattern;
        let columns: Vec<usize> =
            (0..arguments.len()).filter(|&column| is_known(arguments[column], bound)).collect();
        if columns.len() == arguments.len() {
            return Step::Find(pattern.clone());
        }
        Step::Scan(Scan {
            predicate: *predicate,
            key: columns.iter().map(|&column| arguments[column]).collect(),
            unpack: Unpack::new(pattern, &columns, bound),
            index: self.relations[*predicate].index_on(&columns),
        })
    }

    /// The join of `body` once a row has been read as `seed`.
    pub fn seeded<'a>(
        &mut self,
        seed: &Pattern,
        depth: usize,
        body: impl IntoIterator<Item = &'a Conjunct>,
    ) -> Seeded {
        let mut bound = Bound::new();
        let unpack = Unpack::new(seed, &[], &mut bound);
        Seeded { predicate: seed.predicate, unpack, steps: self.plan(body, &bound), depth }
    }

    /// A join for each pattern in `body` whose predicate `may_change`.
    pub fn variants(
        &mut self,
        body: &[Conjunct],
        may_change: impl Fn(Predicate) -> bool,
    ) -> Vec<Seeded> {
        let outer: Bound = body.iter().flat_map(Conjunct::variables).collect();
        let mut variants = Vec::new();
        for (at, conjunct) in body.iter().enumerate() {
            for (pattern, depth) in patterns(std::slice::from_ref(conjunct)) {
                if !may_change(pattern.predicate) {
                    continue;
                }
                // A row inside a `not` only narrows the search: the `not` is still to be tried.
                let mut seed = pattern.clone();
                for argument in &mut seed.arguments {
                    if argument.variable().is_some_and(|it| !outer.contains(&it)) {
                        *argument = Argument::Any;
                    }
                }
                let after = if depth == 0 { at + 1 } else { at };
                variants.push(self.seeded(&seed, depth, body[..at].iter().chain(&body[after..])));
            }
        }
        variants
    }
}
