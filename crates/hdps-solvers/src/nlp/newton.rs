//! Newton's method on the optimality conditions, with the bounds and rows that bind held fast.
//!
//! It gives an optimum its last digits, and proves it: the point is feasible, the multipliers have
//! the right signs, the step has vanished, and the cost curves upward in every direction that is
//! open. None of these depends on the program's units.

use super::Stopped;
use super::problem::{Point, Problem};

/// How much stiffer than the cost a binding row is made.
const PENALTY: f64 = 1e6;

/// A column that is free to move, and its scale.
type Axis = (usize, f64);

/// A binding row's gradient along the free axes, divided by its `size`.
struct Normal {
    output: usize,
    size: f64,
    slopes: Vec<f64>,
}

/// The strict local optimum close to `start`, if there is one.
pub(super) fn settle(problem: &mut Problem, start: &Point) -> Result<Option<Point>, Stopped> {
    let free = (0..start.x.len()).filter(|&axis| !is_held(problem, start, axis));
    let axes: Vec<Axis> = free.map(|axis| (axis, problem.scale(axis, start.x[axis]))).collect();
    let mut point = start.clone();
    let Some(mut matrix) = curvature(problem, start, &mut point, &axes)? else { return Ok(None) };
    let normals = binding(problem, start, &axes);
    let size = axes.len();
    let bends: Vec<f64> = (0..size).map(|at| matrix[at * size + at].abs()).collect();
    let stiffness = PENALTY * bends.iter().copied().fold(problem.steepness(start, 0), f64::max);
    for normal in &normals {
        for (row, a) in matrix.chunks_mut(size).zip(&normal.slopes).filter(|it| *it.1 != 0.0) {
            row.iter_mut().zip(&normal.slopes).for_each(|(cell, b)| *cell += stiffness * a * b);
        }
    }
    if !factorise(&mut matrix, &bends, 10.0 * problem.precision.curvature_step) {
        return Ok(None);
    }
    point.x.copy_from_slice(&start.x);
    point.outputs.copy_from_slice(&start.outputs);
    point.jacobian.copy_from_slice(&start.jacobian);
    let (mut step, mut longest) = (bends, 0.5);
    for turn in 0..14 {
        for (at, &(axis, scale)) in axes.iter().enumerate() {
            let pulls = normals.iter().map(|it| it.slopes[at] * point.outputs[it.output] / it.size);
            step[at] = -point.slopes(axis).sum::<f64>() * scale - stiffness * pulls.sum::<f64>();
        }
        substitute(&matrix, &mut step);
        let length = step.iter().fold(0.0, |most: f64, it| most.max(it.abs()));
        if length > longest || step.iter().any(|it| it.is_nan()) {
            break;
        }
        for Normal { output, size, slopes } in &normals {
            let moved: f64 = slopes.iter().zip(&step).map(|(a, b)| a * b).sum();
            point.multipliers[*output] +=
                stiffness * (point.outputs[*output] / size + moved) / size;
        }
        for (&(axis, scale), by) in axes.iter().zip(&step) {
            point.x[axis] = problem.clamp(axis, point.x[axis] + by * scale);
        }
        if length > 0.0 {
            problem.update(&mut point)?;
        }
        if length <= problem.precision.settled {
            return Ok(is_optimal(problem, start, &point).then_some(point));
        }
        // The first step is bent by the multipliers' error, which the second undoes.
        longest = length * if turn == 0 && !normals.is_empty() { 2.0 } else { 0.4 };
    }
    Ok(None)
}

/// Whether a column is fixed, or pressed against a bound by more than an error in its slope.
fn is_held(problem: &Problem, point: &Point, axis: usize) -> bool {
    let (column, x) = (problem.columns[axis], point.x[axis]);
    let slope: f64 = point.slopes(axis).sum();
    let doubt = problem.precision.curvature_step * point.slopes(axis).map(f64::abs).sum::<f64>();
    problem.is_fixed(axis)
        || (x == column.lower && slope > doubt)
        || (x == column.upper && slope < -doubt)
}

fn binding(problem: &Problem, point: &Point, axes: &[Axis]) -> Vec<Normal> {
    let normal = |output: usize| {
        let slope = |&(axis, scale): &Axis| point.gradient(output)[axis] * scale;
        let size = axes.iter().map(slope).fold(0.0, |most: f64, it| most.max(it.abs()));
        let slopes = axes.iter().map(|axis| slope(axis) / size).collect();
        (size > 0.0).then_some(Normal { output, size, slopes })
    };
    let binds = |&row: &usize| problem.is_equality(row) || point.multipliers[row] > 0.0;
    problem.rows().filter(binds).filter_map(normal).collect()
}

fn is_optimal(problem: &Problem, start: &Point, point: &Point) -> bool {
    let Problem { precision, .. } = problem;
    let pressed = |row: usize| {
        let (multiplier, size) = (point.multipliers[row], problem.steepness(point, row));
        let binds = -point.outputs[row] <= precision.feasible * size;
        let matters = multiplier * size > precision.curvature_step * problem.steepness(point, 0);
        problem.is_equality(row) || multiplier == 0.0 || (binds && matters)
    };
    let still_held = |axis| !is_held(problem, start, axis) || is_held(problem, point, axis);
    problem.is_feasible(point) && problem.rows().all(pressed) && (0..point.x.len()).all(still_held)
}

/// The Lagrangian's second derivatives along `axes`, unless they differ on the other side of the
/// point or closer to it, as they do at a kink, an inflection or the foot of a root. `probe` is a
/// copy of the point to work in.
fn curvature(
    problem: &mut Problem,
    point: &Point,
    probe: &mut Point,
    axes: &[Axis],
) -> Result<Option<Vec<f64>>, Stopped> {
    let change = |probe: &Point, &(axis, scale): &Axis| {
        (probe.slopes(axis).sum::<f64>() - point.slopes(axis).sum::<f64>()) * scale
    };
    let share = problem.precision.curvature_step;
    let mut matrix = Vec::with_capacity(axes.len() * axes.len());
    for &(axis, scale) in axes {
        probe.x[axis] = problem.beside(axis, point.x[axis], share);
        problem.update(probe)?;
        let run = (probe.x[axis] - point.x[axis]) / scale;
        matrix.extend(axes.iter().map(|other| change(probe, other) / run));
        probe.x[axis] = point.x[axis];
    }
    for &(axis, _) in axes {
        let (x, run) = (point.x[axis], problem.beside(axis, point.x[axis], share) - point.x[axis]);
        let has_room = problem.clamp(axis, x - run) == x - run;
        probe.x[axis] = if has_room { x - run } else { x + run / 2.0 };
    }
    if !axes.is_empty() {
        problem.update(probe)?;
    }
    let agrees = |(at, along): (usize, &Axis)| {
        let parts = axes.iter().enumerate().map(|(other, &(axis, scale))| {
            matrix[other * axes.len() + at] * (probe.x[axis] - point.x[axis]) / scale
        });
        let (expected, size) =
            parts.fold((0.0, 0.0), |(sum, size), it| (sum + it, size + it.abs()));
        let terms = point.slopes(along.0).map(f64::abs).sum::<f64>() * along.1;
        (change(probe, along) - expected).abs() <= 0.2 * size + 1e-4 * share * terms
    };
    Ok(axes.iter().enumerate().all(agrees).then_some(matrix))
}

/// Cholesky's factor, in place. Fails unless each pivot exceeds the error in its `bend`.
fn factorise(matrix: &mut [f64], bends: &[f64], error: f64) -> bool {
    let size = bends.len();
    for row in 0..size {
        for column in 0..=row {
            let [a, b] = [row, column].map(|at| &matrix[at * size..][..column]);
            let cell = 0.5 * (matrix[row * size + column] + matrix[column * size + row]);
            let rest = cell - a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
            matrix[row * size + column] = match column < row {
                true => rest / matrix[column * size + column],
                false if rest > error * bends[row] + 1e-12 * cell.abs() => rest.sqrt(),
                false => return false,
            };
        }
    }
    true
}

/// Solves the factorised system for `vector`, in place.
fn substitute(factor: &[f64], vector: &mut [f64]) {
    let size = vector.len();
    for row in 0..size {
        let known: f64 = (0..row).map(|at| factor[row * size + at] * vector[at]).sum();
        vector[row] = (vector[row] - known) / factor[row * size + row];
    }
    for row in (0..size).rev() {
        let known: f64 = (row + 1..size).map(|at| factor[at * size + row] * vector[at]).sum();
        vector[row] = (vector[row] - known) / factor[row * size + row];
    }
}
