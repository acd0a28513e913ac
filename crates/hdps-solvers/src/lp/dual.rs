//! Duals for a solver that gives none, by solving the dual program.

use super::{LinearProgram, LinearSolver};
use crate::{Column, Effort, Status};

/// `optimum` solves `primal`, which has no whole numbers.
pub(super) fn solve(
    primal: &LinearProgram,
    optimum: &[f64],
    solver: &dyn LinearSolver,
    effort: Effort,
) -> Result<Vec<f64>, String> {
    // Seen from the optimum, the price of a bound is how far away it is. The far ones are left
    // out at first: their duals are 0, and without them the program is small and well scaled.
    for reach in [1e-6, f64::INFINITY] {
        let (dual, owners) = dual_program(primal, optimum, reach);
        let solution = dual.solve(solver, effort);
        if let Ok(solution) = solution
            && let (Status::Optimal, Some(values)) = (solution.status, solution.values)
        {
            let mut duals = vec![0.0; primal.row_count()];
            for ((row, factor), value) in owners.into_iter().zip(values) {
                duals[row] += factor * value;
            }
            return Ok(duals);
        }
    }
    Err("the dual program could not be solved".into())
}

/// The dual program, and for each of its first columns the row that it prices and by what factor.
fn dual_program(
    primal: &LinearProgram,
    optimum: &[f64],
    reach: f64,
) -> (LinearProgram, Vec<(usize, f64)>) {
    let scale = primal.sign() * super::program::unit_scale(primal.costs.iter().copied()).max(1.0);
    let mut dual = LinearProgram::default();
    let mut owners = Vec::new();
    let mut balances = vec![Vec::new(); primal.columns.len()];
    // Each near side of a range gives a multiplier: its direction and its distance.
    let sides = |lower: f64, upper: f64, at: f64, size: f64| {
        let sides = [(1.0, at - lower), (-1.0, upper - at)].into_iter();
        sides
            .filter(move |&(_, distance)| distance < reach * (1.0 + size))
            .map(|(direction, distance)| (direction, distance.max(0.0)))
    };
    let positive = Column::real(0.0, f64::INFINITY);
    for (index, row) in primal.rows().enumerate() {
        let (at, size) = (row.activity(optimum), row.magnitude(optimum));
        let mut price = |range: Column, direction: f64, distance: f64| {
            for &(column, factor) in row.terms {
                balances[column].push((dual.columns.len(), direction * factor));
            }
            dual.push_column(range, distance);
            owners.push((index, direction / scale));
        };
        if row.lower == row.upper {
            price(Column::FREE, 1.0, 0.0);
        } else {
            sides(row.lower, row.upper, at, size).for_each(|it| price(positive, it.0, it.1));
        }
    }
    for (index, (column, mut balance)) in primal.columns.iter().zip(balances).enumerate() {
        let (cost, at) = (scale * primal.costs[index], optimum[index]);
        let (mut lower, mut upper) = (cost, cost);
        for (direction, distance) in sides(column.lower, column.upper, at, at.abs()) {
            if distance > 0.0 {
                balance.push((dual.columns.len(), direction));
                dual.push_column(positive, distance);
            } else if direction > 0.0 {
                lower = f64::NEG_INFINITY;
            } else {
                upper = f64::INFINITY;
            }
        }
        dual.push_row(lower, upper, balance);
    }
    (dual, owners)
}
