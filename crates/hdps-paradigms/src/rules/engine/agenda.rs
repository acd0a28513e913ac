//! The matches of a rule with actions that have yet to fire.
//!
//! A firing can break a match or make one. A broken match is only found out when its turn comes.
//! New ones are sought from what changed: from the facts that came and went, and from the partial
//! matches that a test on a changed value had stopped. A search that goes in the order of firing
//! is cut off after a few matches, since the next firing may well break them all.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::clause::{Expression, Term};
use super::join::{Join, Sink, unpack};
use super::production::{Production, Start};
use super::relation::{Life, Relation, View};
use super::{Change, Host, Overflow};

/// How many matches a search takes at first. Each time that it is taken up, it takes twice as many.
const FIRST_BUDGET: usize = 2;

/// A match: the row of each pattern.
type Rows = Vec<u32>;
/// A search: the number of its stream, then the terms that it starts from.
type SearchKey = Vec<u32>;

/// A search that was cut off.
struct Cut {
    last: Rows,
    seed: u32,
    budget: usize,
}

/// The partial matches that a gate has stopped.
struct Stopped {
    bindings: Relation,
    /// Whether the gate may have opened since.
    is_open: bool,
    /// The number at which they are tried again anyway, to shed those whose facts have gone.
    most: u32,
}

pub struct Matches {
    is_stale: bool,
    /// For each stream, how many of its relation's additions or removals it has started from.
    cursors: Vec<usize>,
    /// Matches that held when they were found.
    waiting: BTreeSet<Rows>,
    cuts: FxHashMap<SearchKey, Cut>,
    cuts_in_order: BTreeSet<(Rows, SearchKey)>,
    fired: Relation,
    stopped: Vec<Stopped>,
}

impl Matches {
    pub fn new(production: &Production) -> Self {
        let gates = production.gates.iter().map(|gate| Relation::new(gate.variables.len()));
        Self {
            is_stale: true,
            cursors: vec![0; production.streams.len()],
            waiting: BTreeSet::new(),
            cuts: FxHashMap::default(),
            cuts_in_order: BTreeSet::new(),
            fired: Relation::new(production.identity.len()),
            stopped: gates
                .map(|bindings| Stopped { bindings, is_open: false, most: 1 << 16 })
                .collect(),
        }
    }

    pub fn clear(&mut self) {
        self.is_stale = true;
        self.fired.clear();
    }

    /// Adds the expressions whose change [`Self::note_changes`] would act on.
    pub fn concerns(&self, production: &Production, into: &mut Vec<usize>) {
        if self.is_stale {
            return;
        }
        into.extend(&production.upsets);
        for (gate, stopped) in production.gates.iter().zip(&self.stopped) {
            if stopped.bindings.len() > 0 && !stopped.is_open {
                into.extend(gate.feeders.iter().chain([&gate.test.id]));
            }
        }
    }

    /// Takes note of the values that the last firing changed.
    pub fn note_changes(&mut self, production: &Production, host: &impl Host) {
        let has_changed = |&expression: &usize| host.change(expression) != Change::None;
        self.is_stale |= production.upsets.iter().any(has_changed);
        for (gate, stopped) in production.gates.iter().zip(&mut self.stopped) {
            stopped.is_open |= gate.test.is_volatile && host.change(gate.test.id) == Change::Any;
            stopped.is_open |= gate.feeders.iter().any(has_changed);
        }
    }

    /// Finds the first match that holds and has not fired, and counts it as fired.
    pub fn take_first<H: Host>(
        &mut self,
        number: usize,
        join: &mut Join<H>,
        bindings: &mut [Term],
    ) -> Result<bool, H::Error> {
        let production = &join.program.productions[number];
        let mut search = Search { matches: self, production, number, aim: Aim::All };
        search.reopen(join, bindings)?;
        search.catch_up(join, bindings)?;
        while let Some(rows) = search.first_waiting(join, bindings)? {
            let is_alive = production.patterns.iter().zip(rows).all(|((pattern, columns), row)| {
                let relation = &join.store.relations[pattern.predicate];
                relation.life(row) == Life::Alive && unpack(columns, relation.row(row), bindings)
            });
            search.aim = Aim::Firing;
            if is_alive && join.run(&production.retest, bindings, &mut search)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// What a search does with a match.
enum Aim {
    /// Puts it among those that wait.
    All,
    /// The same, for this many more.
    Some(usize),
    /// It has stopped at this one.
    Reached(Rows),
    Firing,
}

struct Search<'a> {
    matches: &'a mut Matches,
    production: &'a Production,
    number: usize,
    aim: Aim,
}

impl Search<'_> {
    /// Tries again what the gates have stopped.
    fn reopen<H: Host>(
        &mut self,
        join: &mut Join<H>,
        bindings: &mut [Term],
    ) -> Result<(), H::Error> {
        for (at, gate) in self.production.gates.iter().enumerate() {
            let stopped = &mut self.matches.stopped[at];
            let is_due =
                std::mem::take(&mut stopped.is_open) || stopped.bindings.len() > stopped.most;
            if self.matches.is_stale {
                stopped.bindings.clear();
            } else if is_due && stopped.bindings.len() > 0 {
                let before =
                    std::mem::replace(&mut stopped.bindings, Relation::new(gate.variables.len()));
                for terms in before.alive() {
                    gate.variables.iter().zip(terms).for_each(|(&it, &term)| bindings[it] = term);
                    join.run(&gate.resume, bindings, self)?;
                }
                let stopped = &mut self.matches.stopped[at];
                stopped.most = stopped.most.max(stopped.bindings.len().saturating_mul(2));
            }
        }
        Ok(())
    }

    /// Searches from the facts that have come and gone, or from nothing if the matches are stale.
    fn catch_up<H: Host>(
        &mut self,
        join: &mut Join<H>,
        bindings: &mut [Term],
    ) -> Result<(), H::Error> {
        let is_stale = std::mem::take(&mut self.matches.is_stale);
        if is_stale {
            self.matches.waiting.clear();
            self.matches.cuts.clear();
            self.matches.cuts_in_order.clear();
            self.search(join, bindings, vec![0], 0, FIRST_BUDGET)?;
        }
        for (at, stream) in self.production.streams.iter().enumerate() {
            let Start::Row(seeded) = &stream.start else { continue };
            let relation = &join.store.relations[seeded.predicate];
            let by_addition = seeded.gains_by_addition();
            let end = if by_addition { relation.len() as usize } else { relation.removed.len() };
            let start = std::mem::replace(&mut self.matches.cursors[at], end);
            let mut previous = SearchKey::new();
            for change in if is_stale { end..end } else { start..end } {
                let relation = &join.store.relations[seeded.predicate];
                let seed = if by_addition { change as u32 } else { relation.removed[change] };
                let terms =
                    seeded.unpack.binds.iter().map(|&(column, _)| relation.row(seed)[column]);
                let key: SearchKey = [at as u32].into_iter().chain(terms).collect();
                if key != previous
                    && self.search(join, bindings, key.clone(), seed, FIRST_BUDGET)?
                {
                    previous = key;
                }
            }
        }
        Ok(())
    }

    /// Runs a stream from the row `seed`, in place of an earlier search from the same terms.
    /// Says whether the row fits.
    fn search<H: Host>(
        &mut self,
        join: &mut Join<H>,
        bindings: &mut [Term],
        key: SearchKey,
        seed: u32,
        budget: usize,
    ) -> Result<bool, H::Error> {
        let stream = &self.production.streams[key[0] as usize];
        let steps = match &stream.start {
            Start::Nothing(steps) => steps,
            Start::Row(seeded) => {
                let relation = &join.store.relations[seeded.predicate];
                let counts = seeded.depth > 0 || relation.life(seed) == Life::Alive;
                if !counts || !unpack(&seeded.unpack, relation.row(seed), bindings) {
                    return Ok(false);
                }
                &seeded.steps
            }
        };
        if let Some(cut) = self.matches.cuts.remove(&key) {
            self.matches.cuts_in_order.remove(&(cut.last, key.clone()));
        }
        self.aim = if stream.is_ordered { Aim::Some(budget) } else { Aim::All };
        join.run(steps, bindings, self)?;
        if let Aim::Reached(last) = std::mem::replace(&mut self.aim, Aim::All) {
            self.matches.cuts_in_order.insert((last.clone(), key.clone()));
            self.matches.cuts.insert(key, Cut { last, seed, budget });
        }
        Ok(true)
    }

    /// Takes the first match, once no search that was cut off could find an earlier one.
    fn first_waiting<H: Host>(
        &mut self,
        join: &mut Join<H>,
        bindings: &mut [Term],
    ) -> Result<Option<Rows>, H::Error> {
        loop {
            let Matches { waiting, cuts, cuts_in_order, .. } = &mut *self.matches;
            let is_in_the_way =
                |(last, _): &(Rows, _)| waiting.first().is_none_or(|first| last < first);
            if !cuts_in_order.first().is_some_and(is_in_the_way) {
                return Ok(waiting.pop_first());
            }
            if let Some((key, cut)) =
                cuts_in_order.pop_first().and_then(|(_, key)| cuts.remove_entry(&key))
            {
                self.search(join, bindings, key, cut.seed, cut.budget.saturating_mul(2))?;
            }
        }
    }
}

impl<H: Host> Sink<H> for Search<'_> {
    fn accept(&mut self, join: &mut Join<H>, bindings: &[Term]) -> Result<bool, H::Error> {
        let Matches { fired, waiting, .. } = &mut *self.matches;
        let identity = self.production.identity.iter().map(|&variable| bindings[variable]);
        if let Aim::Firing = self.aim {
            return Ok(fired.insert(identity));
        }
        if fired.find(identity, View::Current).is_some() {
            return Ok(false);
        }
        if waiting.len() as u64 >= join.store.limit {
            return Err(join.host.overflow(Overflow::Matches { production: self.number }));
        }
        let rows: Rows =
            self.production.patterns.iter().filter_map(|(it, _)| join.find(it, bindings)).collect();
        match &mut self.aim {
            Aim::Some(1) => self.aim = Aim::Reached(rows.clone()),
            Aim::Some(left) => *left -= 1,
            _ => {}
        }
        waiting.insert(rows);
        Ok(matches!(self.aim, Aim::Reached(_)))
    }

    fn reject(&mut self, test: &Expression, bindings: &[Term]) {
        let mut gates = self.production.gates.iter().zip(&mut self.matches.stopped);
        if let Some((gate, stopped)) = gates.find(|(gate, _)| gate.test.id == test.id) {
            stopped.bindings.insert(gate.variables.iter().map(|&variable| bindings[variable]));
        }
    }
}
