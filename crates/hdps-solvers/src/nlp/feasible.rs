//! The way back to the rows from a point that breaks them.

use super::problem::{Point, Problem};
use super::{Functions, Goal, Stopped, slsqp};

/// Moves `point` to a feasible one nearby, and says whether there was one.
pub(super) fn restore(problem: &mut Problem, point: &mut Point) -> Result<bool, Stopped> {
    if problem.is_feasible(point) {
        return Ok(true);
    }
    let goal = std::mem::replace(&mut problem.goal, Goal::Satisfy);
    let reached = approach(problem, point.x.clone());
    problem.goal = goal;
    *point = problem.point(reached?)?;
    Ok(problem.is_feasible(point))
}

/// With no cost, SLSQP takes the shortest steps that the rows' tangents allow. Where those
/// contradict one another, the sum of the squared breaches is lessened instead.
fn approach(problem: &mut Problem, x: Vec<f64>) -> Result<Vec<f64>, Stopped> {
    let mut point = problem.point(x)?;
    let weight = |row: usize| match problem.steepness(&point, row).max(point.outputs[row].abs()) {
        size if size.is_normal() => 1.0 / size,
        _ => 1.0,
    };
    let weights: Vec<f64> = (0..point.outputs.len()).map(weight).collect();
    let mut least = f64::INFINITY;
    for _ in 0..12 {
        let mut projected = point.clone();
        slsqp::travel(problem, &mut projected, 1e-3 * problem.precision.settled)?;
        if problem.is_feasible(&projected) {
            return Ok(projected.x);
        }
        let squares = |it: &Point| squared_breach(problem, it, &weights);
        if squares(&projected) < squares(&point) {
            point = projected;
        }
        let (columns, effort, precision) =
            (problem.columns.clone(), problem.effort, problem.precision);
        let mut breach = Breach { problem, point: point.clone(), weights: &weights };
        let mut outer = Problem::new(&mut breach, Goal::Minimize, columns, &[], effort);
        let mut lessened = outer.point(point.x)?;
        slsqp::travel(&mut outer, &mut lessened, precision.settled)?;
        let left = lessened.cost();
        point = problem.point(lessened.x)?;
        if problem.is_feasible(&point) || left > 0.99 * least {
            break;
        }
        least = left;
    }
    Ok(point.x)
}

fn squared_breach(problem: &Problem, point: &Point, weights: &[f64]) -> f64 {
    problem.rows().map(|row| (weights[row] * problem.breach(row, point.outputs[row])).powi(2)).sum()
}

struct Breach<'b, 'a> {
    problem: &'b mut Problem<'a>,
    point: Point,
    weights: &'b [f64],
}

impl Functions for Breach<'_, '_> {
    fn values(&mut self, x: &[f64], outputs: &mut [f64]) -> Result<(), Stopped> {
        self.point.x.copy_from_slice(x);
        self.problem.values(x, &mut self.point.outputs)?;
        outputs[0] = squared_breach(self.problem, &self.point, self.weights);
        Ok(())
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn gradients(&mut self, gradient: &mut [f64]) -> Result<(), Stopped> {
        let Self { problem, point, weights } = self;
        problem.gradients(point)?;
        gradient.fill(0.0);
        for row in problem.rows() {
            let factor = 2.0 * weights[row].powi(2) * problem.breach(row, point.outputs[row]);
            gradient.iter_mut().zip(point.gradient(row)).for_each(|(sum, it)| *sum += factor * it);
        }
        Ok(())
    }
}
