//! Those who wait at a station, in the order of their turns.

use std::collections::{BTreeMap, VecDeque};

/// A place in a line: by `ORDER`, then by arrival.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Turn {
    pub rank: i64,
    pub ticket: u64,
}

/// Most join at the back, which costs no search. Only those who go ahead of others are in a tree.
pub struct Line<T> {
    /// One who has left leaves a gap, but the first is never a gap.
    in_order: VecDeque<(Turn, Option<T>)>,
    ahead: BTreeMap<Turn, T>,
    len: usize,
}

impl<T> Default for Line<T> {
    fn default() -> Self {
        Self { in_order: VecDeque::new(), ahead: BTreeMap::new(), len: 0 }
    }
}

impl<T> Line<T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn insert(&mut self, turn: Turn, waiter: T) {
        if self.in_order.back().is_none_or(|last| last.0 < turn) {
            self.in_order.push_back((turn, Some(waiter)));
        } else if self.ahead.insert(turn, waiter).is_some() {
            return;
        }
        self.len += 1;
    }

    #[inline]
    pub fn first(&self) -> Option<(Turn, &T)> {
        match self.is_led_from_ahead() {
            true => self.ahead.first_key_value().map(|(turn, waiter)| (*turn, waiter)),
            false => self.in_order.front().and_then(|it| Some((it.0, it.1.as_ref()?))),
        }
    }

    #[inline(always)]
    pub fn pop_first(&mut self) -> Option<T> {
        let first = match self.is_led_from_ahead() {
            true => self.ahead.pop_first()?.1,
            false => self.in_order.pop_front()?.1?,
        };
        self.count_leaver();
        Some(first)
    }

    pub fn get(&self, turn: Turn) -> Option<&T> {
        self.ahead.get(&turn).or_else(|| self.in_order[self.position(turn)?].1.as_ref())
    }

    pub fn remove(&mut self, turn: Turn) -> Option<T> {
        let waiter = match self.ahead.remove(&turn) {
            Some(waiter) => waiter,
            None => self.position(turn).and_then(|at| self.in_order[at].1.take())?,
        };
        self.count_leaver();
        if self.in_order.len() > 2 * self.len {
            self.in_order.retain(|it| it.1.is_some());
        }
        Some(waiter)
    }

    #[inline]
    fn is_led_from_ahead(&self) -> bool {
        let precedes = |(turn, _): (&Turn, _)| self.in_order.front().is_none_or(|it| *turn < it.0);
        !self.ahead.is_empty() && self.ahead.first_key_value().is_some_and(precedes)
    }

    fn position(&self, turn: Turn) -> Option<usize> {
        self.in_order.binary_search_by_key(&turn, |it| it.0).ok()
    }

    #[inline]
    fn count_leaver(&mut self) {
        self.len -= 1;
        while self.in_order.front().is_some_and(|it| it.1.is_none()) {
            self.in_order.pop_front();
        }
    }
}

#[cfg(test)]
mod tests {
    use hdps_expr::Stream;

    use super::*;

    #[test]
    fn a_line_behaves_as_a_sorted_map() {
        for seed in 0..200 {
            let (mut draws, ranks) = (Stream(seed), 1 + seed as usize % 4);
            let (mut line, mut map, mut turns) = (Line::default(), BTreeMap::new(), Vec::new());
            for ticket in 0..300 {
                let turn = Turn { rank: draws.below(ranks) as i64, ticket };
                turns.push(turn);
                let earlier = turns[draws.below(turns.len())];
                assert_eq!(line.get(earlier), map.get(&earlier));
                match draws.below(5) {
                    0 => assert_eq!(line.pop_first(), map.pop_first().map(|it| it.1)),
                    1 | 2 => assert_eq!(line.remove(earlier), map.remove(&earlier)),
                    _ => (_, _) = (line.insert(turn, ticket), map.insert(turn, ticket)),
                }
                assert_eq!(line.first(), map.first_key_value().map(|it| (*it.0, it.1)));
                assert_eq!(line.len(), map.len());
            }
        }
    }
}
