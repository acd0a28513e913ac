//! A hash table of row numbers.
//!
//! A slot holds the hash beside the row, and slots lie in the order of their hashes. So a probe
//! touches one cache line, which can be fetched ahead, and growing is one pass that reads no
//! fact. That keeps the cost of a fact level when a relation outgrows the cache.

use super::clause::Term;

const EMPTY: u64 = u64::MAX;
const SMALLEST: usize = 8;

#[inline]
pub fn hash(terms: impl Iterator<Item = Term>) -> u32 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let sum =
        terms.fold(0, |sum: u64, term| (sum.rotate_left(29) ^ u64::from(term)).wrapping_mul(ODD));
    ((sum ^ (sum >> 32)).wrapping_mul(ODD) >> 32) as u32
}

#[derive(Clone, Default)]
pub struct Table {
    slots: Vec<u64>,
    len: usize,
}

impl Table {
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    #[inline]
    fn after(&self, slot: usize) -> usize {
        (slot + 1) & (self.slots.len() - 1)
    }

    /// Reads the slot at which a search would start, so that it is in the cache by then.
    #[inline]
    pub fn touch(&self, hash: u32) -> u64 {
        self.slots.get(self.home(hash)).copied().unwrap_or(EMPTY)
    }

    #[inline]
    fn position(&self, hash: u32, mut is_wanted: impl FnMut(u32) -> bool) -> Option<usize> {
        let mut slot = self.home(hash);
        loop {
            let entry = *self.slots.get(slot).filter(|&&entry| entry != EMPTY)?;
            if (entry >> 32) as u32 == hash && is_wanted(entry as u32) {
                return Some(slot);
            }
            slot = self.after(slot);
        }
    }

    #[inline]
    pub fn find(&self, hash: u32, is_wanted: impl FnMut(u32) -> bool) -> Option<u32> {
        self.position(hash, is_wanted).map(|slot| self.slots[slot] as u32)
    }

    #[inline]
    pub fn insert(&mut self, hash: u32, row: u32) {
        if 8 * self.len >= 5 * self.slots.len() {
            self.grow();
        }
        self.len += 1;
        self.place(u64::from(hash) << 32 | u64::from(row));
    }

    #[inline]
    fn place(&mut self, entry: u64) {
        let mut slot = self.home((entry >> 32) as u32);
        while self.slots[slot] != EMPTY {
            slot = self.after(slot);
        }
        self.slots[slot] = entry;
    }

    /// In place, since fresh memory is dear. Entries move up, so the last goes first.
    #[cold]
    fn grow(&mut self) {
        let (before, mut awkward) = (self.slots.len(), Vec::new());
        self.slots.resize((2 * before).max(SMALLEST), EMPTY);
        for slot in (0..before).rev() {
            let entry = std::mem::replace(&mut self.slots[slot], EMPTY);
            if entry == EMPTY {
                continue;
            }
            let home = self.home((entry >> 32) as u32);
            match self.slots[home..].iter_mut().find(|it| **it == EMPTY) {
                Some(free) if home >= slot => *free = entry,
                // It would lie among those that have yet to move.
                _ => awkward.push(entry),
            }
        }
        awkward.into_iter().for_each(|entry| self.place(entry));
    }

    pub fn remove(&mut self, hash: u32, row: u32) {
        let Some(mut gap) = self.position(hash, |it| it == row) else { return };
        self.len -= 1;
        let mask = self.slots.len() - 1;
        let mut slot = self.after(gap);
        while self.slots[slot] != EMPTY {
            let home = self.home((self.slots[slot] >> 32) as u32);
            if slot.wrapping_sub(home) & mask >= slot.wrapping_sub(gap) & mask {
                self.slots[gap] = self.slots[slot];
                gap = slot;
            }
            slot = self.after(slot);
        }
        self.slots[gap] = EMPTY;
    }

    /// Keeps the memory, unless most of it went unused.
    pub fn clear(&mut self) {
        if self.slots.len() > 16 * (self.len + SMALLEST) {
            self.slots = Vec::new();
        } else if self.len > 0 {
            self.slots.fill(EMPTY);
        }
        self.len = 0;
    }
}

#[cfg(test)]
mod tests {
    use hdps_expr::Stream;

    use super::*;

    #[test]
    fn every_row_is_found_after_growth_also_where_hashes_crowd_at_an_end() {
        for seed in 0..60 {
            let (mut draws, mut table) = (Stream(seed), Table::default());
            let mut draw = || {
                let hash = draws.next_word() as u32 >> (seed % 20);
                if seed % 3 == 0 { !hash } else { hash }
            };
            let hashes: Vec<u32> = (0..300).map(|_| draw()).collect();
            (0..).zip(&hashes).for_each(|(row, &hash)| table.insert(hash, row));
            assert!(
                (0..).zip(&hashes).all(|(row, &hash)| table.find(hash, |it| it == row).is_some())
            );
        }
    }
}
