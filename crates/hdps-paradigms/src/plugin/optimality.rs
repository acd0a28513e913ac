//! Whether a solver's duals prove its point optimal: only what is at a bound may have a price.

use hdps_solvers::lp::LinearProgram;

/// Looser than any solver's own tolerance, as a share of the numbers involved.
const TOLERANCE: f64 = 1e-5;

pub(super) fn check(program: &LinearProgram, point: &[f64], duals: &[f64]) -> Result<(), String> {
    if point.len() != program.columns.len() {
        return Err(format!(
            "it gave {} values for {} columns",
            point.len(),
            program.columns.len()
        ));
    }
    if duals.len() != program.row_count() || duals.iter().any(|it| !it.is_finite()) {
        return Err("its duals are not one finite number for each row".into());
    }
    let largest = |numbers: &[f64]| numbers.iter().fold(0.0, |most: f64, it| most.max(it.abs()));
    let (sign, scale) = (if program.maximize { -1.0 } else { 1.0 }, largest(&program.costs));
    if scale == 0.0 && largest(duals) <= TOLERANCE {
        return Ok(());
    }
    let is_justified =
        |price: f64, negligible: f64, value: f64, size: f64, (lower, upper): (f64, f64)| {
            let room = if sign * price > 0.0 { value - lower } else { upper - value };
            price.abs() <= TOLERANCE * negligible || room <= TOLERANCE * (1.0 + size)
        };
    let mut reduced: Vec<(f64, f64)> = program.costs.iter().map(|&cost| (cost, scale)).collect();
    let negligible = largest(duals).max(scale);
    for (at, (row, &dual)) in program.rows().zip(duals).enumerate() {
        let mut size = 0.0;
        for &(column, factor) in row.terms {
            size += (factor * point[column]).abs();
            reduced[column].0 -= dual * factor;
            reduced[column].1 += (dual * factor).abs();
        }
        if !is_justified(dual, negligible, row.activity(point), size, (row.lower, row.upper)) {
            return Err(format!(
                "its point or its duals are not optimal: row {} has a dual but does not bind",
                at + 1
            ));
        }
    }
    for (at, ((column, &value), (cost, negligible))) in
        program.columns.iter().zip(point).zip(reduced).enumerate()
    {
        if !is_justified(cost, negligible, value, value.abs(), (column.lower, column.upper)) {
            return Err(format!(
                "its point or its duals are not optimal: moving column {} would gain",
                at + 1
            ));
        }
    }
    Ok(())
}
