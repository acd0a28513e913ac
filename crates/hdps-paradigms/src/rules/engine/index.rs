//! The rows of a relation, chained by the terms in some of their columns.

use super::clause::Term;
use super::table::{Table, hash};

const END: u32 = u32::MAX;

/// Each chain is in the order of its rows, and the table holds its first.
#[derive(Clone, Default)]
pub struct Index {
    columns: Vec<usize>,
    firsts: Table,
    next: Vec<u32>,
    /// The first row of a chain points back to the last.
    previous: Vec<u32>,
    pub is_built: bool,
}

/// A relation's terms, row after row.
#[derive(Clone, Default)]
pub struct Rows {
    pub arity: usize,
    pub terms: Vec<Term>,
}

impl Rows {
    #[inline]
    pub fn get(&self, row: u32) -> &[Term] {
        &self.terms[row as usize * self.arity..][..self.arity]
    }
}

impl Index {
    pub fn new(columns: Vec<usize>) -> Self {
        Self { columns, ..Self::default() }
    }

    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    #[inline]
    fn key<'a>(&'a self, rows: &'a Rows, row: u32) -> impl Iterator<Item = Term> + Clone + 'a {
        let terms = rows.get(row);
        self.columns.iter().map(|&column| terms[column])
    }

    #[inline]
    pub fn first(&self, rows: &Rows, key: impl Iterator<Item = Term> + Clone) -> Option<u32> {
        self.firsts.find(hash(key.clone()), |row| {
            self.key(rows, row).zip(key.clone()).all(|(a, b)| a == b)
        })
    }

    #[inline]
    pub fn next(&self, row: u32) -> Option<u32> {
        Some(self.next[row as usize]).filter(|&next| next != END)
    }

    /// Adds a row that is later than all the others.
    pub fn link(&mut self, rows: &Rows, row: u32) {
        self.next.resize(row as usize + 1, END);
        self.previous.resize(row as usize + 1, row);
        match self.first(rows, self.key(rows, row)) {
            Some(first) => {
                let last = std::mem::replace(&mut self.previous[first as usize], row);
                self.next[last as usize] = row;
                self.previous[row as usize] = last;
            }
            None => self.firsts.insert(hash(self.key(rows, row)), row),
        }
    }

    pub fn unlink(&mut self, rows: &Rows, row: u32) {
        let Some(first) = self.first(rows, self.key(rows, row)) else { return };
        let (previous, next) = (self.previous[row as usize], self.next[row as usize]);
        self.previous[if next == END { first } else { next } as usize] = previous;
        if row != first {
            self.next[previous as usize] = next;
            return;
        }
        let hash = hash(self.key(rows, row));
        self.firsts.remove(hash, row);
        if next != END {
            self.firsts.insert(hash, next);
        }
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.is_built) {
            self.firsts.clear();
            self.next.clear();
            self.previous.clear();
        }
    }
}
