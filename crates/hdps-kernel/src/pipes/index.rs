//! Which pipes start or end where.

use std::collections::BTreeSet;

use hdps_expr::NameId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Holder, Side};

type Entry = (Side, NameId, u64);

/// Up to this many are searched one by one.
const FEW: usize = 32;

/// The pipes at one holder. At one connector they are in the order of making.
enum Entries {
    Few(SmallVec<[Entry; 2]>),
    /// One that thousands of agents join and leave.
    Many(BTreeSet<Entry>),
}

#[derive(Default)]
pub struct Ends(FxHashMap<Holder, Entries>);

impl Ends {
    pub fn insert(&mut self, (holder, side, name, id): (Holder, Side, NameId, u64)) {
        let entries = self.0.entry(holder).or_insert(Entries::Few(SmallVec::new()));
        let entry = (side, name, id);
        match entries {
            Entries::Few(few) if few.len() == FEW => {
                *entries = Entries::Many(few.iter().copied().chain([entry]).collect());
            }
            Entries::Few(few) => {
                few.binary_search(&entry).err().into_iter().for_each(|at| few.insert(at, entry))
            }
            Entries::Many(many) => _ = many.insert(entry),
        }
    }

    pub fn remove(&mut self, (holder, side, name, id): (Holder, Side, NameId, u64)) {
        let is_empty = match self.0.get_mut(&holder) {
            None => return,
            Some(Entries::Few(few)) => {
                few.retain(|it| *it != (side, name, id));
                few.is_empty()
            }
            Some(Entries::Many(many)) => many.remove(&(side, name, id)) && many.is_empty(),
        };
        if is_empty {
            self.0.remove(&holder);
        }
    }

    #[inline]
    pub fn at(&self, holder: Holder, side: Side, name: NameId) -> impl Iterator<Item = u64> + '_ {
        let (few, many) = match self.0.get(&holder) {
            None => (&[][..], None),
            Some(Entries::Few(few)) => (&few[..], None),
            // With one bound, the tree is searched once.
            Some(Entries::Many(many)) => (&[][..], Some(many.range((side, name, 0)..))),
        };
        let is_there = move |it: &&Entry| (it.0, it.1) == (side, name);
        let many = many.into_iter().flatten().take_while(is_there);
        few.iter().filter(is_there).chain(many).map(|it| it.2)
    }

    pub fn all_at(&self, holder: Holder) -> Vec<Entry> {
        match self.0.get(&holder) {
            None => Vec::new(),
            Some(Entries::Few(few)) => few.to_vec(),
            Some(Entries::Many(many)) => many.iter().copied().collect(),
        }
    }
}
