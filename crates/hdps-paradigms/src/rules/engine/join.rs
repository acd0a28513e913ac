//! Runs the steps of a plan over the facts.

use super::clause::{Expression, Pattern, Predicate, Term};
use super::plan::{Scan, Seeded, Source, Step, Unpack};
use super::program::Program;
use super::relation::{Relation, View};
use super::table::hash;
use super::{Host, Overflow};

/// Derived facts are stored this many at a time, so that their cache misses overlap.
const BATCH: usize = 128;

pub struct Store {
    pub relations: Vec<Relation>,
    /// The relations with rows that the recursive rules have not joined.
    pub queue: Vec<Predicate>,
    batch: Vec<Term>,
    batch_hashes: Vec<u32>,
    batch_predicate: Predicate,
    spare_bindings: Vec<Vec<Term>>,
    derived: u64,
    pub limit: u64,
    rows_since_poll: u16,
}

impl Store {
    pub fn new(program: &Program) -> Self {
        Self {
            relations: program.relations.clone(),
            queue: Vec::new(),
            batch: Vec::new(),
            batch_hashes: Vec::new(),
            batch_predicate: 0,
            spare_bindings: Vec::new(),
            derived: 0,
            limit: 0,
            rows_since_poll: 0,
        }
    }

    /// Forgets all but the base facts.
    pub fn reset(&mut self, program: &Program, limit: u64) {
        program.derived.iter().for_each(|&derived| self.relations[derived].clear());
        self.queue.clear();
        self.batch.clear();
        self.batch_hashes.clear();
        // A row's number has 32 bits.
        (self.derived, self.limit) = (0, limit.min(1 << 31));
    }

    pub fn enqueue(&mut self, predicate: Predicate) {
        if !std::mem::replace(&mut self.relations[predicate].is_queued, true) {
            self.queue.push(predicate);
        }
    }
}

/// What a join does with its matches.
pub trait Sink<H: Host> {
    /// Takes a match, and says whether that ends the search.
    fn accept(&mut self, join: &mut Join<H>, bindings: &[Term]) -> Result<bool, H::Error>;

    /// Hears of a test that failed, outside any `not`.
    fn reject(&mut self, _test: &Expression, _bindings: &[Term]) {}
}

/// Ends the search at the first match.
pub struct First;

impl<H: Host> Sink<H> for First {
    fn accept(&mut self, _: &mut Join<H>, _: &[Term]) -> Result<bool, H::Error> {
        Ok(true)
    }
}

pub struct Join<'a, H> {
    pub program: &'a Program,
    pub store: &'a mut Store,
    pub host: &'a mut H,
    pub view: View,
}

impl<'a, H: Host> Join<'a, H> {
    pub fn new(program: &'a Program, store: &'a mut Store, host: &'a mut H) -> Self {
        Self { program, store, host, view: View::Current }
    }

    /// Gives the sink each match, and says whether it ended the search.
    #[inline(always)]
    pub fn run(
        &mut self,
        steps: &[Step],
        bindings: &mut [Term],
        sink: &mut impl Sink<H>,
    ) -> Result<bool, H::Error> {
        match steps {
            [] => sink.accept(self, bindings),
            [Step::Scan(scan), rest @ ..] if !scan.unpack.binds.is_empty() => {
                self.scan(scan, rest, bindings, sink)
            }
            _ => self.filter(steps, bindings, sink),
        }
    }

    /// Runs the steps that have at most one outcome, then goes on with the others.
    #[inline(never)]
    fn filter(
        &mut self,
        steps: &[Step],
        bindings: &mut [Term],
        sink: &mut impl Sink<H>,
    ) -> Result<bool, H::Error> {
        for (at, step) in steps.iter().enumerate() {
            let holds = match step {
                Step::Scan(scan) if scan.unpack.binds.is_empty() => {
                    self.scan(scan, &[], bindings, &mut First)?
                }
                Step::Scan(scan) => return self.scan(scan, &steps[at + 1..], bindings, sink),
                Step::Find(pattern) => self.find(pattern, bindings).is_some(),
                Step::Demand(demand) => self.demand(demand, bindings).map(|()| true)?,
                Step::Lacks(inner) => !self.run(inner, bindings, &mut First)?,
                Step::Test(test) => {
                    let holds = self.host.test(test, bindings)?;
                    if !holds {
                        sink.reject(test, bindings);
                    }
                    holds
                }
                Step::Bind(variable, source) => {
                    bindings[*variable] = self.term(source, bindings)?;
                    true
                }
                Step::Compare(variable, source) => {
                    bindings[*variable] == self.term(source, bindings)?
                }
            };
            if !holds {
                return Ok(false);
            }
        }
        sink.accept(self, bindings)
    }

    #[inline]
    pub fn find(&self, pattern: &Pattern, bindings: &[Term]) -> Option<u32> {
        self.store.relations[pattern.predicate].find(pattern.terms(bindings), self.view)
    }

    fn term(&mut self, source: &Source, bindings: &[Term]) -> Result<Term, H::Error> {
        match source {
            Source::Argument(argument) => Ok(argument.term(bindings)),
            Source::Expression(value) => self.host.term(value, bindings),
        }
    }

    #[inline(never)]
    fn scan(
        &mut self,
        scan: &Scan,
        rest: &[Step],
        bindings: &mut [Term],
        sink: &mut impl Sink<H>,
    ) -> Result<bool, H::Error> {
        let relation = &mut self.store.relations[scan.predicate];
        // With no key, an index only serves to skip the dead.
        let is_plain = scan.key.is_empty() && !relation.has_dead();
        let mut next = match is_plain {
            true => (relation.len() > 0).then_some(0),
            false => relation.first(scan.index, scan.key.iter().map(|it| it.term(bindings))),
        };
        while let Some(row) = next {
            self.count_row()?;
            let relation = &self.store.relations[scan.predicate];
            let fits =
                relation.shows(row, self.view) && unpack(&scan.unpack, relation.row(row), bindings);
            if fits && self.run(rest, bindings, sink)? {
                return Ok(true);
            }
            let relation = &self.store.relations[scan.predicate];
            next = match is_plain {
                true => Some(row + 1).filter(|&next| next < relation.len()),
                false => relation.next(scan.index, row),
            };
        }
        Ok(false)
    }

    #[inline]
    fn count_row(&mut self) -> Result<(), H::Error> {
        self.store.rows_since_poll = self.store.rows_since_poll.wrapping_add(1);
        if self.store.rows_since_poll == 0 { self.host.poll() } else { Ok(()) }
    }

    /// Gives the sink the matches in which any of `rows` takes part.
    pub fn run_seeded(
        &mut self,
        seeded: &Seeded,
        rows: impl Iterator<Item = u32>,
        sink: &mut impl Sink<H>,
    ) -> Result<(), H::Error> {
        self.with_bindings(|join, bindings| {
            let mut last: Option<u32> = None;
            for row in rows {
                join.count_row()?;
                let relation = &join.store.relations[seeded.predicate];
                let terms = relation.row(row);
                let is_repeat = |last| {
                    seeded.unpack.binds.iter().all(|&(at, _)| relation.row(last)[at] == terms[at])
                };
                let counts = seeded.depth > 0 || relation.shows(row, join.view);
                if counts && !last.is_some_and(is_repeat) && unpack(&seeded.unpack, terms, bindings)
                {
                    last = Some(row);
                    join.run(&seeded.steps, bindings, sink)?;
                }
            }
            Ok(())
        })
    }

    pub fn with_bindings<T>(&mut self, work: impl FnOnce(&mut Self, &mut [Term]) -> T) -> T {
        let spare = self.store.spare_bindings.pop();
        let mut bindings = spare.unwrap_or_else(|| vec![0; self.program.variables]);
        let result = work(self, &mut bindings);
        self.store.spare_bindings.push(bindings);
        result
    }

    /// Adds a fact, by the next [`Self::flush`] at the latest. A batch is of one predicate.
    #[inline(always)]
    pub fn add(&mut self, head: &Pattern, bindings: &[Term]) -> Result<(), H::Error> {
        self.store.batch_predicate = head.predicate;
        let batch = &mut self.store.batch;
        self.store.batch_hashes.push(hash(head.terms(bindings).inspect(|&term| batch.push(term))));
        if self.store.batch_hashes.len() == BATCH { self.flush() } else { Ok(()) }
    }

    #[inline(never)]
    pub fn flush(&mut self) -> Result<(), H::Error> {
        let store = &mut *self.store;
        if store.batch_hashes.is_empty() {
            return Ok(());
        }
        let predicate = store.batch_predicate;
        let relation = &mut store.relations[predicate];
        let before = relation.len();
        relation.derive(&store.batch, &store.batch_hashes);
        store.batch.clear();
        store.batch_hashes.clear();
        store.derived += u64::from(relation.len() - before);
        if relation.len() > before || !relation.revived.is_empty() {
            store.enqueue(predicate);
        }
        if store.derived > store.limit {
            return Err(self.host.overflow(Overflow::Facts(self.program.origins[predicate])));
        }
        Ok(())
    }

    fn demand(&mut self, demand: &Pattern, bindings: &[Term]) -> Result<(), H::Error> {
        if self.find(demand, bindings).is_some() {
            return Ok(());
        }
        self.flush()?;
        let callers = self.store.queue.len();
        self.add(demand, bindings)?;
        self.flush()?;
        stacker::maybe_grow(256 << 10, 2 << 20, || self.saturate(callers))
    }
}

/// Binds the variables to a row, and says whether it fits.
#[inline(always)]
pub fn unpack(unpack: &Unpack, terms: &[Term], bindings: &mut [Term]) -> bool {
    for &(column, variable) in &unpack.binds {
        bindings[variable] = terms[column];
    }
    unpack.checks.is_empty()
        || unpack.checks.iter().all(|&(column, argument)| terms[column] == argument.term(bindings))
}
