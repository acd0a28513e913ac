//! The simplex method on a dense table, for the small programs that a run solves by the thousand.
//!
//! It sets up in a fraction of the sparse solver's time and gives duals for nothing. It answers
//! only when those duals prove its point optimal, and leaves all else to the sparse solver.

use super::LinearProgram;
use super::program::unit_scale;
use crate::{Solution, Status};

const MOST_CELLS: usize = 1000;
const TOLERANCE: f64 = 1e-10;

/// A column, or after the columns a row's activity.
#[derive(Clone, Copy)]
struct Variable {
    index: usize,
    lower: f64,
    upper: f64,
    cost: f64,
    value: f64,
}

impl Variable {
    /// -1 below its range, 1 above it, and else 0.
    fn excess(&self) -> f64 {
        let allowed = TOLERANCE * (0.01 + self.value.abs());
        f64::from(self.value > self.upper + allowed) - f64::from(self.value < self.lower - allowed)
    }
}

struct Tableau {
    /// Each basic variable as a sum of the others, a row after a row.
    cells: Vec<f64>,
    basic: Vec<Variable>,
    others: Vec<Variable>,
}

pub(super) fn solve(program: &LinearProgram) -> Option<Solution> {
    let (height, width) = (program.row_count(), program.columns.len());
    if width == 0 || (height + 1) * width > MOST_CELLS || program.has_integers() {
        return None;
    }
    let cost_scale = program.sign() * unit_scale(program.costs.iter().copied());
    let row_scale = |row: usize| unit_scale(program.row(row).terms.iter().map(|term| term.1));
    let others = program.columns.iter().enumerate().map(|(index, column)| {
        let (cost, value) = (cost_scale * program.costs[index], column.nearest(0.0));
        Variable { index, lower: column.lower, upper: column.upper, cost, value }
    });
    let mut tableau = Tableau {
        cells: vec![0.0; height * width],
        basic: Vec::with_capacity(height),
        others: others.collect(),
    };
    for (at, row) in program.rows().enumerate() {
        let scale = row_scale(at);
        row.terms.iter().for_each(|term| tableau.cells[at * width + term.0] = scale * term.1);
        let (lower, upper) = (scale * row.lower, scale * row.upper);
        tableau.basic.push(Variable { index: width + at, lower, upper, cost: 0.0, value: 0.0 });
    }
    let mut prices = vec![0.0; width];
    tableau.optimise(&mut prices)?;
    let (mut values, mut duals) = (vec![0.0; width], vec![0.0; height]);
    for variable in tableau.basic.iter().chain(&tableau.others).filter(|it| it.index < width) {
        values[variable.index] = program.columns[variable.index].nearest(variable.value);
    }
    for (variable, price) in tableau.others.iter().zip(&prices) {
        if let Some(row) = variable.index.checked_sub(width).filter(|_| price.abs() > 1e-14) {
            duals[row] = price * row_scale(row) / cost_scale;
        }
    }
    proves_optimal(program, &values, &duals).then_some(Solution {
        status: Status::Optimal,
        values: Some(values),
        duals: Some(duals),
    })
}

impl Tableau {
    /// Lessens the breach of ranges until there is none, and then the cost. Leaves the reduced
    /// costs in `prices`.
    fn optimise(&mut self, prices: &mut [f64]) -> Option<()> {
        let width = self.others.len();
        for _ in 0..5 * (width + self.basic.len()) {
            for (variable, row) in self.basic.iter_mut().zip(self.cells.chunks_exact(width)) {
                variable.value = row.iter().zip(&self.others).map(|(a, x)| a * x.value).sum();
            }
            let feasible = self.basic.iter().all(|variable| variable.excess() == 0.0);
            for (price, variable) in prices.iter_mut().zip(&self.others) {
                *price = if feasible { variable.cost } else { 0.0 };
            }
            for (variable, row) in self.basic.iter().zip(self.cells.chunks_exact(width)) {
                let cost = if feasible { variable.cost } else { variable.excess() };
                prices.iter_mut().zip(row).for_each(|(price, cell)| *price += cost * cell);
            }
            let gain = |at: usize| match (&self.others[at], prices[at]) {
                (it, price) if price < 0.0 && it.value < it.upper => -price,
                (it, price) if price > 0.0 && it.value > it.lower => price,
                _ => 0.0,
            };
            let entering = (0..width).rev().max_by(|&a, &b| gain(a).total_cmp(&gain(b)))?;
            if gain(entering) <= TOLERANCE {
                return feasible.then_some(());
            }
            self.advance(entering, -prices[entering].signum())?;
        }
        None
    }

    /// Moves a variable in `direction` until it or a basic one meets a bound.
    fn advance(&mut self, entering: usize, direction: f64) -> Option<()> {
        let width = self.others.len();
        let moving = self.others[entering];
        let mut bound = if direction > 0.0 { moving.upper } else { moving.lower };
        let (mut step, mut steepest, mut leaving) = ((bound - moving.value).abs(), 0.0, None);
        for (at, variable) in self.basic.iter().enumerate() {
            let rate = direction * self.cells[at * width + entering];
            let excess = variable.excess();
            if rate.abs() <= TOLERANCE || excess * rate > 0.0 {
                continue;
            }
            let meets =
                if (rate > 0.0) == (excess == 0.0) { variable.upper } else { variable.lower };
            let room = ((meets - variable.value) / rate).max(0.0);
            if room < step || (room == step && rate.abs() > steepest) {
                (step, steepest, leaving, bound) = (room, rate.abs(), Some(at), meets);
            }
        }
        if let Some(leaving) = leaving {
            self.exchange(leaving, entering);
        }
        self.others[entering].value = bound;
        step.is_finite().then_some(())
    }

    fn exchange(&mut self, leaving: usize, entering: usize) {
        let width = self.others.len();
        let (before, rest) = self.cells.split_at_mut(leaving * width);
        let (solved, after) = rest.split_at_mut(width);
        let pivot = std::mem::replace(&mut solved[entering], -1.0);
        solved.iter_mut().for_each(|cell| *cell /= -pivot);
        for row in before.chunks_exact_mut(width).chain(after.chunks_exact_mut(width)) {
            let factor = std::mem::take(&mut row[entering]);
            row.iter_mut().zip(&*solved).for_each(|(cell, by)| *cell += factor * by);
        }
        std::mem::swap(&mut self.basic[leaving], &mut self.others[entering]);
    }
}

/// Checks feasibility, and that only what rests on a bound has a price, of the right sign. Errors
/// are measured against the numbers that were added up, so units do not matter.
fn proves_optimal(program: &LinearProgram, values: &[f64], duals: &[f64]) -> bool {
    let mut reduced: Vec<_> = program.costs.iter().map(|&cost| (cost, cost.abs())).collect();
    let rests = |price: f64, above_lower: f64, below_upper: f64, allowed: f64| {
        price == 0.0
            || (if program.sign() * price > 0.0 { above_lower } else { below_upper }) <= allowed
    };
    for (row, &dual) in program.rows().zip(duals) {
        let activity = row.activity(values);
        let allowed = TOLERANCE * row.magnitude(values);
        let (above, below) = (activity - row.lower, row.upper - activity);
        if !(above >= -allowed && below >= -allowed && rests(dual, above, below, allowed)) {
            return false;
        }
        for &(column, factor) in row.terms {
            reduced[column].0 -= dual * factor;
            reduced[column].1 += (dual * factor).abs();
        }
    }
    program.columns.iter().zip(values).zip(reduced).all(|((column, &value), (price, size))| {
        price.abs() <= TOLERANCE * size
            || rests(price, value - column.lower, column.upper - value, 0.0)
    })
}
