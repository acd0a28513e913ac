//! Derives consequences, semi-naively, and keeps them current while rules fire.

use super::clause::{Pattern, Predicate, Term};
use super::join::{First, Join, Sink, unpack};
use super::plan::Seeded;
use super::program::Stratum;
use super::relation::{Life, View};
use super::{Change, Host};

struct Add<'a>(&'a Pattern);

impl<H: Host> Sink<H> for Add<'_> {
    #[inline(always)]
    fn accept(&mut self, join: &mut Join<H>, bindings: &[Term]) -> Result<bool, H::Error> {
        join.add(self.0, bindings).map(|()| false)
    }
}

struct Withdraw<'a>(&'a Pattern);

impl<H: Host> Sink<H> for Withdraw<'_> {
    fn accept(&mut self, join: &mut Join<H>, bindings: &[Term]) -> Result<bool, H::Error> {
        let relation = &mut join.store.relations[self.0.predicate];
        if let Some(row) = relation.find(self.0.terms(bindings), View::Current) {
            relation.remove(row);
        }
        Ok(false)
    }
}

impl<H: Host> Join<'_, H> {
    /// Derives a stratum that has no facts alive.
    pub fn derive(&mut self, stratum: &Stratum) -> Result<(), H::Error> {
        for (head, steps) in &stratum.starts {
            self.with_bindings(|join, bindings| join.run(steps, bindings, &mut Add(head)))?;
            self.flush()?;
        }
        self.saturate(0)
    }

    /// Applies the recursive rules to new rows until there are none. The first `callers` entries
    /// of the queue belong to evaluations that wait for this one.
    pub fn saturate(&mut self, callers: usize) -> Result<(), H::Error> {
        while self.store.queue.len() > callers
            && let Some(predicate) = self.store.queue.pop()
        {
            let relation = &mut self.store.relations[predicate];
            let revived = std::mem::take(&mut relation.revived);
            let fresh = relation.joined..relation.len();
            (relation.joined, relation.is_queued) = (fresh.end, false);
            for (head, seeded) in &self.program.recursions[predicate] {
                let rows = revived.iter().copied().chain(fresh.clone());
                self.run_seeded(seeded, rows, &mut Add(head))?;
                self.flush()?;
            }
        }
        Ok(())
    }

    /// Brings a stratum up to date after a firing, once those below it are.
    ///
    /// Whatever had a derivation through a change is withdrawn, then restored if it has another,
    /// and then the new consequences are added. So the cost follows the size of the change.
    pub fn revise(&mut self, stratum: &Stratum) -> Result<(), H::Error> {
        if stratum.volatile.iter().any(|&it| self.host.change(it) != Change::None) {
            for &predicate in &stratum.predicates {
                self.store.relations[predicate].remove_all();
            }
            self.derive(stratum)?;
        } else if stratum.inputs.iter().any(|(_, it)| self.has_changed(it.predicate)) {
            self.withdraw(stratum)?;
            self.restore(stratum)?;
            for (head, seeded) in &stratum.inputs {
                self.run_changed(seeded, seeded.gains_by_addition(), &mut Add(head))?;
                self.flush()?;
            }
            self.saturate(0)?;
        }
        stratum.predicates.iter().for_each(|&it| self.store.relations[it].review_dying());
        Ok(())
    }

    fn has_changed(&self, predicate: Predicate) -> bool {
        let relation = &self.store.relations[predicate];
        relation.len() > relation.settled || !relation.dying.is_empty()
    }

    /// Joins the rows that a relation has gained since it settled, or else those that it lost.
    fn run_changed(
        &mut self,
        seeded: &Seeded,
        gained: bool,
        sink: &mut impl Sink<H>,
    ) -> Result<(), H::Error> {
        let relation = &self.store.relations[seeded.predicate];
        match gained {
            true => self.run_seeded(seeded, relation.settled..relation.len(), sink),
            false => self.run_seeded(seeded, relation.dying.clone().into_iter(), sink),
        }
    }

    fn withdraw(&mut self, stratum: &Stratum) -> Result<(), H::Error> {
        self.view = View::Settled;
        for (head, seeded) in &stratum.inputs {
            self.run_changed(seeded, !seeded.gains_by_addition(), &mut Withdraw(head))?;
        }
        let mut followed = vec![0; stratum.predicates.len()];
        let mut is_spreading = true;
        while std::mem::take(&mut is_spreading) {
            for (&predicate, followed) in stratum.predicates.iter().zip(&mut followed) {
                let rows = self.store.relations[predicate].dying[*followed..].to_vec();
                *followed += rows.len();
                is_spreading |= !rows.is_empty();
                for (head, seeded) in &self.program.recursions[predicate] {
                    self.run_seeded(seeded, rows.iter().copied(), &mut Withdraw(head))?;
                }
            }
        }
        self.view = View::Current;
        Ok(())
    }

    /// Revives the withdrawn facts that follow in one step from those alive.
    fn restore(&mut self, stratum: &Stratum) -> Result<(), H::Error> {
        self.with_bindings(|join, bindings| {
            for Seeded { predicate, unpack: head, steps, .. } in &stratum.proofs {
                for at in 0..join.store.relations[*predicate].dying.len() {
                    let relation = &join.store.relations[*predicate];
                    let row = relation.dying[at];
                    if relation.life(row) == Life::Dying
                        && unpack(head, relation.row(row), bindings)
                        && join.run(steps, bindings, &mut First)?
                    {
                        join.store.relations[*predicate].revive(row);
                        join.store.enqueue(*predicate);
                    }
                }
            }
            Ok(())
        })
    }
}
