//! Datalog with stratified negation and production rules. It knows nothing of models: values are
//! interned terms, and expressions are the [`Host`]'s.

mod agenda;
mod clause;
mod derive;
mod index;
mod join;
mod magic;
mod order;
mod plan;
mod production;
mod program;
mod relation;
mod strata;
mod table;
#[cfg(test)]
mod tests;

use agenda::Matches;
pub use clause::{
    Argument, Conjunct, Expression, Goal, Pattern, Predicate, Rule, Term, Variable, flatten,
};
use join::{Join, Sink, Store};

pub use order::arrange;
pub use program::{Chaining, Program, RuleBase};
use relation::{Life, Relation, View};
pub use strata::Paradox;

pub trait Host {
    type Error;

    fn test(&mut self, test: &Expression, bindings: &[Term]) -> Result<bool, Self::Error>;

    fn term(&mut self, value: &Expression, bindings: &[Term]) -> Result<Term, Self::Error>;

    /// What the last firing may have done to a volatile expression.
    fn change(&self, expression: usize) -> Change;

    /// The error for passing the limit given to [`Engine::begin`].
    fn overflow(&mut self, cause: Overflow) -> Self::Error;

    /// Called now and then in a long join, which an error ends.
    fn poll(&mut self) -> Result<(), Self::Error>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    None,
    /// A test may have turned false, but not true.
    Stricter,
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Overflow {
    Facts(Predicate),
    Matches { production: usize },
    Answers,
}

/// The facts of one instance.
///
/// An evaluation is [`Self::begin`], [`Self::next_firing`] until there is none, [`Self::finish`],
/// and [`Self::answer`] for each query. The caller runs the actions between those calls, so they
/// are free to assert and retract.
pub struct Engine {
    store: Store,
    agenda: Vec<Matches>,
    bindings: Vec<Term>,
    has_fired: bool,
    /// The answers seen so far, for each query that can meet one twice.
    seen: Vec<Relation>,
}

impl Engine {
    pub fn new(program: &Program) -> Self {
        let seen = program.queries.iter().map(|query| Relation::new(query.outputs.len()));
        Self {
            store: Store::new(program),
            agenda: program.productions.iter().map(Matches::new).collect(),
            bindings: vec![0; program.variables],
            has_fired: false,
            seen: seen.collect(),
        }
    }

    pub fn assert(&mut self, program: &Program, predicate: Predicate, terms: &[Term]) {
        self.store.relations[program.base[predicate]].insert(terms.iter().copied());
    }

    /// Removes the base facts that have `key` in `columns`, and counts them.
    pub fn retract(
        &mut self,
        program: &Program,
        predicate: Predicate,
        columns: &[usize],
        key: &[Term],
    ) -> usize {
        let relation = &mut self.store.relations[program.base[predicate]];
        if columns.len() == relation.arity() {
            let found = relation.find(key.iter().copied(), View::Current);
            return found.map(|row| relation.remove(row)).map_or(0, |()| 1);
        }
        let index = relation.index_on(columns);
        let mut next = relation.first(index, key.iter().copied());
        let mut removed = 0;
        while let Some(row) = next {
            next = relation.next(index, row);
            if relation.life(row) == Life::Alive {
                relation.remove(row);
                removed += 1;
            }
        }
        removed
    }

    /// The base facts of a predicate, oldest first.
    pub fn facts(
        &self,
        program: &Program,
        predicate: Predicate,
    ) -> impl Iterator<Item = &[Term]> + use<'_> {
        self.store.relations[program.base[predicate]].alive()
    }

    /// The number of base facts. Not for use during an evaluation.
    pub fn count(&self, program: &Program) -> usize {
        program.base.iter().map(|&base| self.store.relations[base].count()).sum()
    }

    /// Frees the rows of retracted facts and gives every base fact new terms. Not for use during
    /// an evaluation.
    pub fn compact(&mut self, program: &Program, mut rename: impl FnMut(Term) -> Term) {
        program.base.iter().for_each(|&base| self.store.relations[base].compact(&mut rename));
    }

    /// Starts an evaluation that may derive `limit` facts.
    pub fn begin<H: Host>(
        &mut self,
        program: &Program,
        host: &mut H,
        limit: u64,
    ) -> Result<(), H::Error> {
        self.store.reset(program, limit);
        if program.productions.is_empty() {
            return Ok(());
        }
        self.has_fired = false;
        self.agenda.iter_mut().for_each(Matches::clear);
        self.store.relations.iter_mut().for_each(Relation::unsettle);
        let mut join = Join::new(program, &mut self.store, host);
        program.watched.iter().try_for_each(|stratum| join.derive(stratum))?;
        self.store.relations.iter_mut().for_each(Relation::settle);
        Ok(())
    }

    /// The first production in `priority` that has a match which has not fired.
    pub fn next_firing<H: Host>(
        &mut self,
        program: &Program,
        host: &mut H,
        priority: &[usize],
    ) -> Result<Option<usize>, H::Error> {
        let mut join = Join::new(program, &mut self.store, host);
        if std::mem::replace(&mut self.has_fired, true) {
            program.watched.iter().try_for_each(|stratum| join.revise(stratum))?;
            join.store.relations.iter_mut().for_each(Relation::settle);
            for (matches, production) in self.agenda.iter_mut().zip(&program.productions) {
                matches.note_changes(production, join.host);
            }
        }
        for &production in priority {
            if self.agenda[production].take_first(production, &mut join, &mut self.bindings)? {
                return Ok(Some(production));
            }
        }
        Ok(None)
    }

    /// The bindings of the match that is firing.
    pub fn bindings(&self) -> &[Term] {
        &self.bindings
    }

    /// Adds the expressions for which [`Host::change`] must be right after this firing.
    pub fn concerns(&self, program: &Program, into: &mut Vec<usize>) {
        into.extend(program.watched.iter().flat_map(|stratum| &stratum.volatile));
        for (matches, production) in self.agenda.iter().zip(&program.productions) {
            matches.concerns(production, into);
        }
    }

    /// Derives the consequences that no firing rested on.
    pub fn finish<H: Host>(&mut self, program: &Program, host: &mut H) -> Result<(), H::Error> {
        if !program.productions.is_empty() {
            self.store.relations.iter_mut().for_each(Relation::unsettle);
        }
        let mut join = Join::new(program, &mut self.store, host);
        program.unwatched.iter().try_for_each(|stratum| join.derive(stratum))
    }

    /// Counts a query's distinct answers, and adds the outputs of each to `terms` if it is given.
    pub fn answer<H: Host>(
        &mut self,
        program: &Program,
        host: &mut H,
        query: usize,
        terms: Option<&mut Vec<Term>>,
    ) -> Result<usize, H::Error> {
        let (plan, seen) = (&program.queries[query], &mut self.seen[query]);
        if let (Some(whole), None) = (plan.whole_relation(), &terms) {
            return Ok(self.store.relations[whole].count());
        }
        seen.clear();
        let seen = plan.may_repeat.then_some(seen);
        let mut answers = Answers { outputs: &plan.outputs, seen, terms, count: 0 };
        Join::new(program, &mut self.store, host).run(
            &plan.steps,
            &mut self.bindings,
            &mut answers,
        )?;
        Ok(answers.count)
    }
}

struct Answers<'a> {
    outputs: &'a [Variable],
    seen: Option<&'a mut Relation>,
    terms: Option<&'a mut Vec<Term>>,
    count: usize,
}

impl<H: Host> Sink<H> for Answers<'_> {
    #[inline]
    fn accept(&mut self, join: &mut Join<H>, bindings: &[Term]) -> Result<bool, H::Error> {
        let answer = self.outputs.iter().map(|&output| bindings[output]);
        if self.seen.as_mut().is_none_or(|seen| seen.insert(answer.clone())) {
            self.count += 1;
            if let Some(terms) = &mut self.terms {
                terms.extend(answer);
            }
            let is_stored = self.seen.is_some() || self.terms.is_some();
            if is_stored && self.count as u64 > join.store.limit {
                return Err(join.host.overflow(Overflow::Answers));
            }
        }
        Ok(false)
    }
}
