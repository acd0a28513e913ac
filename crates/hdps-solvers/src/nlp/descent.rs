//! The first-order test for a point that Newton's method cannot confirm: one on a kink, as `min`,
//! `abs` and tables make, or in a flat valley.
//!
//! A linear program finds the direction that descends by every gradient seen close by and keeps
//! to the rows. If there is none, the point is stationary. If a step that way does not help, the
//! gradients at its end join the others.

use super::Stopped;
use super::problem::{Point, Problem};
use crate::lp::{LinearProgram, Simplex};
use crate::{Column, Solution};

pub(super) enum Verdict {
    Stationary,
    /// The point has been moved downhill.
    Moved,
    Unknown,
}

/// Tests a feasible point, and gives it multipliers.
pub(super) fn test(problem: &mut Problem, point: &mut Point) -> Result<Verdict, Stopped> {
    let width = point.x.len();
    let mut model = Model::new(problem, point);
    model.add_gradients(problem, point, point);
    let (mut slope, mut variation, mut last) = (0.0, 0.0f64, Vec::new());
    for _ in 0..20 + 3 * width.min(60) {
        let Some(direction) = model.steepest(problem, point) else { return Ok(Verdict::Unknown) };
        slope = -direction[width];
        // The same direction again means that values and gradients disagree: a jump, or noise.
        if slope <= 0.1 * problem.precision.radius || direction == last {
            slope = 0.0;
            break;
        }
        if follow(problem, point, &direction)? {
            return Ok(Verdict::Moved);
        }
        let near = problem.point(step(problem, point, &direction, problem.precision.radius))?;
        if near.is_defined() {
            variation = variation.max(problem.steepness(&near, 0) / model.cost_size);
            model.add_gradients(problem, point, &near);
        }
        last = direction;
    }
    for (axis, way) in (0..width).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
        let direction: Vec<f64> = (0..width).map(|at| if at == axis { way } else { 0.0 }).collect();
        if follow(problem, point, &direction)? {
            return Ok(Verdict::Moved);
        }
    }
    Ok(if slope <= 1e-2 * variation { Verdict::Stationary } else { Verdict::Unknown })
}

/// Its columns are a step in radii, then the cost's slope along that step.
struct Model {
    program: LinearProgram,
    /// The output that each row stands for, and the size by which it was divided.
    sources: Vec<(usize, f64)>,
    cost_size: f64,
}

impl Model {
    fn new(problem: &Problem, point: &Point) -> Self {
        let mut program = LinearProgram::default();
        for (axis, (column, &x)) in problem.columns.iter().zip(&point.x).enumerate() {
            let radius = (problem.precision.radius * problem.scale(axis, x)).max(f64::MIN_POSITIVE);
            let reach = |bound: f64| ((bound - x) / radius).clamp(-1.0, 1.0);
            program.push_column(Column::real(reach(column.lower), reach(column.upper)), 0.0);
        }
        program.push_column(Column::FREE, 1.0);
        let least = problem.precision.noise * point.cost().abs() / problem.precision.radius;
        let cost_size = problem.steepness(point, 0).max(least).max(1e-150);
        Self { program, sources: Vec::new(), cost_size }
    }

    fn add_gradients(&mut self, problem: &Problem, point: &Point, near: &Point) {
        let width = point.x.len();
        for output in std::iter::once(0).chain(problem.rows()) {
            let size = problem.steepness(near, output);
            let size = if output == 0 { size.max(self.cost_size) } else { size };
            let slopes = near
                .gradient(output)
                .iter()
                .enumerate()
                .map(|(axis, slope)| (axis, slope * problem.scale(axis, point.x[axis]) / size));
            let terms = slopes.filter(|it| it.1.abs() > 1e-11 && !problem.is_fixed(it.0));
            let room = -point.outputs[output] / size / problem.precision.radius;
            if output == 0 {
                let slope = (width, -self.cost_size / size);
                self.program.push_row(f64::NEG_INFINITY, 0.0, terms.chain([slope]));
            } else if size == 0.0 || room > width as f64 {
                continue;
            } else if !problem.is_equality(output) {
                self.program.push_row(f64::NEG_INFINITY, room.max(0.0), terms);
            } else if std::ptr::eq(point, near) {
                self.program.push_row(0.0, 0.0, terms);
            } else {
                continue;
            }
            self.sources.push((output, size));
        }
    }

    /// Solves the model, and sets the point's multipliers from its duals.
    fn steepest(&self, problem: &Problem, point: &mut Point) -> Option<Vec<f64>> {
        let Solution { values, duals, .. } = self.program.solve(&Simplex, problem.effort).ok()?;
        let values = values?;
        if problem.rows().next().is_some() {
            let duals =
                duals.or_else(|| self.program.duals(&values, &Simplex, problem.effort).ok())?;
            point.multipliers[1..].fill(0.0);
            for (&(output, size), dual) in self.sources.iter().zip(duals).filter(|it| it.0.0 > 0) {
                point.multipliers[output] -= dual * self.cost_size / size;
            }
        }
        Some(values)
    }
}

fn step(problem: &Problem, from: &Point, direction: &[f64], length: f64) -> Vec<f64> {
    let along = from.x.iter().zip(direction).enumerate();
    along
        .map(|(axis, (&x, by))| problem.clamp(axis, x + length * by * problem.scale(axis, x)))
        .collect()
}

/// Goes along `direction` in ever longer steps while that helps, and says whether it did.
fn follow(problem: &mut Problem, point: &mut Point, direction: &[f64]) -> Result<bool, Stopped> {
    // What a row's tolerance would give away is no gain.
    let merit = |problem: &Problem, outputs: &[f64]| {
        let fine = |row: usize| (point.multipliers[row] * problem.breach(row, outputs[row])).abs();
        outputs[0] + 2.0 * problem.rows().map(fine).sum::<f64>()
    };
    let start = merit(problem, &point.outputs);
    let noise = problem.precision.noise * (start.abs() + problem.steepness(point, 0));
    let (mut best, mut lowest) = (None, start - noise);
    let (mut outputs, mut length) = (point.outputs.clone(), problem.precision.radius);
    while length < 1e3 {
        let x = step(problem, point, direction, length);
        if x == point.x {
            break;
        }
        problem.values(&x, &mut outputs)?;
        let reached = merit(problem, &outputs);
        if !(reached < lowest && reached.is_finite() && problem.admits(point, &outputs)) {
            break;
        }
        (best, lowest, length) = (Some(x), reached, 2.0 * length);
    }
    let Some(x) = best else { return Ok(false) };
    let lower = problem.point(x)?;
    let moves = problem.is_feasible(&lower);
    if moves {
        *point = Point { multipliers: point.multipliers.clone(), ..lower };
    }
    Ok(moves)
}
