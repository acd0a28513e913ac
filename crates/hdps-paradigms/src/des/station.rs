//! One member of a resource, a store or a level: what it holds, who waits, and their averages over time.

use std::collections::VecDeque;

use hdps_expr::Value;
use hdps_kernel::TaskId;
use rustc_hash::FxHashSet;

use super::line::{Line, Turn};

/// Amounts that differ by less than this share are equal, so that three of 0.1 fit in 0.3.
pub const SLACK: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// `SEIZE` and `GET`.
    Taking,
    /// `PUT`.
    Giving,
}

pub struct Waiter {
    pub task: TaskId,
    /// The amount to seize, or the item to put.
    pub load: Value,
    /// Where the process goes on once it is served.
    pub served: u32,
}

/// Integrals over time.
#[derive(Clone, Copy, Default)]
pub struct Areas {
    pub level: f64,
    pub queue: f64,
    pub capacity: f64,
}

#[derive(Default)]
pub struct Station {
    /// Infinite for a store with no limit.
    pub capacity: f64,
    /// The units in use, or the number of items.
    pub level: f64,
    /// The highest level that lasted for any time, before the present one.
    pub peak: Option<f64>,
    pub items: VecDeque<Value>,
    pub takers: Line<Waiter>,
    pub givers: Line<Waiter>,
    pub tickets: u64,
    /// The processes of other instances that hold units.
    pub guests: FxHashSet<TaskId>,
    /// Whether a process of another instance has ever waited here.
    pub is_shared: bool,
    /// The areas cover the time from `origin` to `since`.
    pub areas: Areas,
    pub origin: f64,
    pub since: f64,
}

/// A whole number that sorts as `order` does.
#[inline]
pub fn rank_of(order: f64) -> i64 {
    let size = order.abs().to_bits() as i64;
    if order < 0.0 { -size } else { size }
}

pub fn order_of(rank: i64) -> f64 {
    f64::from_bits(rank.unsigned_abs()).copysign(rank as f64)
}

impl Station {
    pub fn new(now: f64) -> Self {
        Self { capacity: f64::INFINITY, origin: now, since: now, ..Self::default() }
    }

    /// Brings the areas up to now. It comes before every change.
    #[inline(always)]
    pub fn advance(&mut self, now: f64) {
        let lapse = now - std::mem::replace(&mut self.since, now);
        if lapse > 0.0 {
            self.peak = Some(self.highest());
        }
        self.areas.level += lapse * self.level;
        self.areas.queue += lapse * f64::from(self.takers.len() as u32);
        if self.capacity < f64::INFINITY {
            self.areas.capacity += lapse * self.capacity;
        }
    }

    #[inline]
    pub fn highest(&self) -> f64 {
        self.peak.filter(|&peak| peak > self.level).unwrap_or(self.level)
    }

    pub fn reset_statistics(&mut self, now: f64) {
        self.peak = None;
        (self.areas, self.origin, self.since) = (Areas::default(), now, now);
    }

    #[inline]
    pub fn has_room_for(&self, amount: f64) -> bool {
        self.level + amount <= self.capacity * (1.0 + SLACK)
    }

    /// Whether there is room, and nobody waits who would go before a newcomer of this rank.
    #[inline(always)]
    pub fn can_seize(&self, amount: f64, rank: i64) -> bool {
        let is_first =
            || self.takers.is_empty() || self.takers.first().is_some_and(|it| rank < it.0.rank);
        amount == 0.0 || self.has_room_for(amount) && is_first()
    }

    #[inline]
    pub fn give_back(&mut self, amount: f64) {
        let level = self.level - amount;
        self.level =
            if level <= SLACK * self.level.max(self.capacity.min(1.0)) { 0.0 } else { level };
    }

    pub fn line(&mut self, side: Side) -> &mut Line<Waiter> {
        if side == Side::Taking { &mut self.takers } else { &mut self.givers }
    }

    #[inline(always)]
    pub fn join(&mut self, side: Side, rank: i64, waiter: Waiter) -> Turn {
        self.tickets += 1;
        let turn = Turn { rank, ticket: self.tickets };
        self.line(side).insert(turn, waiter);
        turn
    }

    /// Gives units to the first in line, if there are enough.
    #[inline(always)]
    pub fn grant(&mut self) -> Option<(Waiter, f64)> {
        if self.takers.is_empty() {
            return None;
        }
        let Value::Number(amount) = self.takers.first()?.1.load else { return None };
        if !self.has_room_for(amount) {
            return None;
        }
        self.level += amount;
        Some((self.takers.pop_first()?, amount))
    }

    pub fn push_item(&mut self, item: Value) {
        self.items.push_back(item);
        self.level += 1.0;
    }

    /// Takes in the item of the first who waits to put, if there is room or it is `wanted` at once.
    pub fn admit(&mut self, wanted: bool) -> Option<Waiter> {
        if !(self.has_room_for(1.0) || wanted && self.items.is_empty()) {
            return None;
        }
        let mut giver = self.givers.pop_first()?;
        self.push_item(std::mem::take(&mut giver.load));
        Some(giver)
    }

    pub fn pop_item(&mut self) -> Option<Value> {
        self.items.pop_front().inspect(|_| self.level -= 1.0)
    }
}
