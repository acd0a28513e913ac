//! The facts of one predicate, in the order in which they came.

use super::clause::Term;
use super::index::{Index, Rows};
use super::table::{Table, hash};

#[derive(Clone, Copy, PartialEq)]
pub enum Life {
    Alive,
    /// Removed since the relation last settled. What followed from it has yet to be withdrawn.
    Dying,
    Dead,
}

/// Which facts a join sees.
#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Current,
    /// Those that held when the relation last settled.
    Settled,
}

/// A row keeps its number and its terms, even dead, until the relation is cleared.
#[derive(Clone, Default)]
pub struct Relation {
    rows: Rows,
    lives: Vec<Life>,
    dead: usize,
    /// Every row that is not dead.
    table: Table,
    indexes: Vec<Index>,
    /// The number of rows when it last settled.
    pub settled: u32,
    pub dying: Vec<u32>,
    /// The rows that died when it settled, since the firing began.
    pub removed: Vec<u32>,
    /// The rows that were dying and have been derived again, but not yet joined.
    pub revived: Vec<u32>,
    /// The number of rows that the recursive rules have joined.
    pub joined: u32,
    pub is_queued: bool,
}

impl Relation {
    pub fn new(arity: usize) -> Self {
        Self { rows: Rows { arity, terms: Vec::new() }, ..Self::default() }
    }

    pub fn arity(&self) -> usize {
        self.rows.arity
    }

    /// The number of rows, alive or not.
    #[inline]
    pub fn len(&self) -> u32 {
        self.lives.len() as u32
    }

    pub fn has_dead(&self) -> bool {
        self.dead > 0
    }

    /// The number of rows that are not dead.
    pub fn count(&self) -> usize {
        self.lives.len() - self.dead
    }

    #[inline]
    pub fn row(&self, row: u32) -> &[Term] {
        self.rows.get(row)
    }

    #[inline]
    pub fn life(&self, row: u32) -> Life {
        self.lives[row as usize]
    }

    #[inline]
    pub fn shows(&self, row: u32, view: View) -> bool {
        match view {
            View::Current => self.life(row) == Life::Alive,
            View::Settled => row < self.settled && self.life(row) != Life::Dead,
        }
    }

    pub fn alive(&self) -> impl Iterator<Item = &[Term]> {
        (0..self.len()).filter(|&row| self.life(row) == Life::Alive).map(|row| self.row(row))
    }

    #[inline]
    pub fn find(&self, terms: impl Iterator<Item = Term> + Clone, view: View) -> Option<u32> {
        let is_equal = |row| self.row(row).iter().zip(terms.clone()).all(|(&a, b)| a == b);
        self.table.find(hash(terms.clone()), |row| is_equal(row) && self.shows(row, view))
    }

    /// Adds the fact as the last, unless it is there, and says whether it was new.
    pub fn insert(&mut self, terms: impl Iterator<Item = Term> + Clone) -> bool {
        let is_new = self.find(terms.clone(), View::Current).is_none();
        if is_new {
            self.push(hash(terms.clone()), terms);
        }
        is_new
    }

    /// Adds facts with their hashes. A dying one comes back in its old place.
    pub fn derive(&mut self, facts: &[Term], hashes: &[u32]) {
        std::hint::black_box(hashes.iter().fold(0, |sum, &hash| sum ^ self.table.touch(hash)));
        let arity = self.arity();
        for (at, &hash) in hashes.iter().enumerate() {
            let terms = &facts[at * arity..][..arity];
            match self.table.find(hash, |row| self.row(row).iter().eq(terms)) {
                Some(row) => self.revive(row),
                None => self.push(hash, terms.iter().copied()),
            }
        }
    }

    #[inline]
    pub fn revive(&mut self, row: u32) {
        if self.life(row) == Life::Dying {
            self.lives[row as usize] = Life::Alive;
            self.revived.push(row);
        }
    }

    #[inline(always)]
    fn push(&mut self, hash: u32, terms: impl Iterator<Item = Term>) {
        let row = self.len();
        terms.for_each(|term| self.rows.terms.push(term));
        self.lives.push(Life::Alive);
        self.table.insert(hash, row);
        for index in self.indexes.iter_mut().filter(|index| index.is_built) {
            index.link(&self.rows, row);
        }
    }

    /// Removes a row that is alive.
    pub fn remove(&mut self, row: u32) {
        if row < self.settled {
            self.lives[row as usize] = Life::Dying;
            self.dying.push(row);
        } else {
            self.bury(row);
        }
    }

    pub fn remove_all(&mut self) {
        for row in 0..self.len() {
            if self.life(row) == Life::Alive {
                self.remove(row);
            }
        }
    }

    fn bury(&mut self, row: u32) {
        self.lives[row as usize] = Life::Dead;
        self.dead += 1;
        self.table.remove(hash(self.row(row).iter().copied()), row);
        for index in self.indexes.iter_mut().filter(|index| index.is_built) {
            index.unlink(&self.rows, row);
        }
    }

    /// Takes the rows that were revived off the list of the dying.
    pub fn review_dying(&mut self) {
        self.dying.retain(|&row| self.lives[row as usize] == Life::Dying);
    }

    /// Makes the current facts the settled ones.
    pub fn settle(&mut self) {
        for at in 0..self.dying.len() {
            self.bury(self.dying[at]);
        }
        self.removed.append(&mut self.dying);
        self.settled = self.len();
    }

    /// Stops keeping the settled view.
    pub fn unsettle(&mut self) {
        self.review_dying();
        self.settle();
        self.removed.clear();
        self.settled = 0;
    }

    /// Names an index on those columns. It is built when it is first searched.
    pub fn index_on(&mut self, columns: &[usize]) -> usize {
        self.indexes.iter().position(|index| index.columns() == columns).unwrap_or_else(|| {
            self.indexes.push(Index::new(columns.to_vec()));
            self.indexes.len() - 1
        })
    }

    /// The first row, not dead, with `key` in the columns of the index.
    #[inline]
    pub fn first(&mut self, index: usize, key: impl Iterator<Item = Term> + Clone) -> Option<u32> {
        if !self.indexes[index].is_built {
            self.build(index);
        }
        self.indexes[index].first(&self.rows, key)
    }

    #[inline]
    pub fn next(&self, index: usize, row: u32) -> Option<u32> {
        self.indexes[index].next(row)
    }

    #[cold]
    fn build(&mut self, index: usize) {
        self.indexes[index].is_built = true;
        for row in 0..self.len() {
            if self.life(row) != Life::Dead {
                self.indexes[index].link(&self.rows, row);
            }
        }
    }

    pub fn clear(&mut self) {
        self.rows.terms.clear();
        self.lives.clear();
        self.table.clear();
        self.indexes.iter_mut().for_each(Index::clear);
        self.dying.clear();
        self.removed.clear();
        self.revived.clear();
        (self.dead, self.settled, self.joined, self.is_queued) = (0, 0, 0, false);
    }

    /// Forgets the dead rows, and replaces each term of the others.
    pub fn compact(&mut self, rename: &mut impl FnMut(Term) -> Term) {
        let (arity, count) = (self.arity(), self.alive().count());
        let terms: Vec<Term> = self.alive().flatten().map(|&term| rename(term)).collect();
        self.clear();
        for at in 0..count {
            self.insert(terms[at * arity..][..arity].iter().copied());
        }
    }
}
