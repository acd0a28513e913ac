//! The meaning of a rule base, by trying every value for every variable.

use std::collections::BTreeSet;

use super::super::*;
use super::random::{DOMAIN, Effect, FIRST_DERIVED, PREDICATES, compute, level};

pub type Facts = Vec<(Predicate, Vec<Term>)>;

pub struct Oracle<'a> {
    source: &'a RuleBase,
    base: Facts,
    level: Term,
    /// The productions that have fired, each with the facts of its match.
    fired: BTreeSet<(usize, Facts)>,
}

/// A match: where its facts stand in their list, the facts, and the variables' values.
type Match = (Vec<usize>, Facts, Vec<Option<Term>>);

impl<'a> Oracle<'a> {
    pub fn new(source: &'a RuleBase, base: Facts) -> Self {
        Self { source, base, level: 0, fired: BTreeSet::new() }
    }

    fn consequences(&self) -> Facts {
        let mut facts = self.base.clone();
        for stratum in 0..=level(PREDICATES - 1) {
            let mut known = usize::MAX;
            while std::mem::replace(&mut known, facts.len()) != facts.len() {
                for rule in
                    self.source.rules.iter().filter(|it| level(it.head.predicate) == stratum)
                {
                    for values in self.solutions(&rule.body, &[None; 4], &facts) {
                        let fact =
                            (rule.head.predicate, rule.head.terms(&terms(&values)).collect());
                        if !facts.contains(&fact) {
                            facts.push(fact);
                        }
                    }
                }
            }
        }
        facts
    }

    fn solutions(
        &self,
        body: &[Conjunct],
        given: &[Option<Term>],
        facts: &Facts,
    ) -> Vec<Vec<Option<Term>>> {
        let mut trials = vec![given.to_vec()];
        for variable in body.iter().flat_map(Conjunct::variables) {
            if trials[0][variable].is_none() {
                let with = |(mut trial, term): (Vec<_>, Term)| {
                    trial[variable] = Some(term);
                    trial
                };
                let pairs = trials.iter().flat_map(|it| (0..DOMAIN).map(|term| (it.clone(), term)));
                trials = pairs.map(with).collect();
            }
        }
        trials.retain(|values| body.iter().all(|conjunct| self.holds(conjunct, values, facts)));
        trials
    }

    fn holds(&self, conjunct: &Conjunct, values: &[Option<Term>], facts: &Facts) -> bool {
        let bindings = &terms(values);
        match conjunct {
            Conjunct::Holds(pattern) => facts.iter().any(|fact| fits(pattern, bindings, fact)),
            Conjunct::Lacks(inner) => self.solutions(inner, values, facts).is_empty(),
            Conjunct::Test(test) => compute(test, bindings, self.level) != 0,
            Conjunct::Equal(it, value) => bindings[*it] == compute(value, bindings, self.level),
            Conjunct::Same(it, other) => bindings[*it] == other.term(bindings),
            Conjunct::Asks { .. } => unreachable!("only the rewrite makes these"),
        }
    }

    pub fn answers(&self) -> Vec<Vec<Vec<Term>>> {
        let facts = self.consequences();
        let answers_of = |Goal { body, outputs }: &Goal| {
            let solutions = self.solutions(body, &[None; 4], &facts).into_iter();
            let answers = solutions.map(|it| outputs.iter().filter_map(|&at| it[at]).collect());
            answers.collect::<BTreeSet<_>>().into_iter().collect()
        };
        self.source.queries.iter().map(answers_of).collect()
    }

    pub fn begin(&mut self) {
        self.fired.clear();
    }

    /// The first production with matches that have not fired, and those in the order of facts.
    pub fn next(&self, priority: &[usize]) -> Option<(usize, Vec<Match>)> {
        let facts = self.consequences();
        priority.iter().find_map(|&production| {
            let body = &self.source.productions[production];
            let mut matches = Vec::new();
            for values in self.solutions(body, &[None; 4], &facts) {
                let mut places = vec![Vec::new()];
                for pattern in body.iter().filter_map(Conjunct::pattern) {
                    let fitting =
                        (0..facts.len()).filter(|&at| fits(pattern, &terms(&values), &facts[at]));
                    let longer = |at| places.iter().map(move |it| [it.as_slice(), &[at]].concat());
                    places = fitting.flat_map(longer).collect();
                }
                for places in places {
                    let matched: Facts = places.iter().map(|&at| facts[at].clone()).collect();
                    if !self.fired.contains(&(production, matched.clone())) {
                        matches.push((places, matched, values.clone()));
                    }
                }
            }
            matches.sort();
            (!matches.is_empty()).then_some((production, matches))
        })
    }

    /// Records the engine's firing, and says whether it was a right one.
    pub fn fire(&mut self, priority: &[usize], production: usize, bindings: &[Term]) -> bool {
        let Some((due, mut matches)) = self.next(priority) else { return false };
        let body = &self.source.productions[production];
        // The engine gives each `_` a variable after the last named one.
        let unnamed = body.iter().flat_map(Conjunct::mentions).max().map_or(0, |last| last + 1);
        let mut unnamed = bindings[unnamed..].iter();
        let mut term = |it: &Argument| match it {
            Argument::Any => *unnamed.next().unwrap(),
            _ => it.term(bindings),
        };
        let patterns = body.iter().filter_map(Conjunct::pattern);
        let chosen: Facts = patterns
            .map(|it| (it.predicate, it.arguments.iter().map(&mut term).collect()))
            .collect();
        if chosen.iter().all(|(predicate, _)| *predicate < FIRST_DERIVED) {
            matches.truncate(1);
        }
        let is_chosen = |(_, facts, values): &Match| {
            *facts == chosen
                && values.iter().zip(bindings).all(|(it, term)| it.is_none_or(|it| it == *term))
        };
        due == production
            && matches.iter().any(is_chosen)
            && self.fired.insert((production, chosen))
    }

    pub fn apply(&mut self, effect: &Effect, bindings: &[Term]) {
        match effect {
            Effect::Assert(it) if self.base.iter().any(|fact| fits(it, bindings, fact)) => {}
            Effect::Assert(it) => self.base.push((it.predicate, it.terms(bindings).collect())),
            Effect::Retract(it) => self.base.retain(|fact| !fits(it, bindings, fact)),
            Effect::Raise => self.level = (self.level + 1) % DOMAIN,
        }
    }
}

fn terms(values: &[Option<Term>]) -> [Term; 4] {
    std::array::from_fn(|at| values[at].unwrap_or(Term::MAX))
}

fn fits(pattern: &Pattern, bindings: &[Term], (predicate, terms): &(Predicate, Vec<Term>)) -> bool {
    let mut pairs = pattern.arguments.iter().zip(terms);
    pattern.predicate == *predicate
        && pairs.all(|(it, &term)| *it == Argument::Any || it.term(bindings) == term)
}
