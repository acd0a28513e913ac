//! A program in the one form that the methods share: minimise output 0, while each other output
//! is at most 0, or equal to it.

use super::{Functions, Goal, Relation, Stopped};
use crate::{Column, Effort};

/// Tolerances, each as a share of the size of what it is applied to.
#[derive(Clone, Copy)]
pub(super) struct Precision {
    /// A change in a function's value that may be mere error.
    pub noise: f64,
    pub feasible: f64,
    /// The step over which gradients are compared to find curvature.
    pub curvature_step: f64,
    /// A Newton step this short ends the search.
    pub settled: f64,
    /// How far around a point descent is looked for.
    pub radius: f64,
}

const EXACT: Precision =
    Precision { noise: 1e-14, feasible: 1e-8, curvature_step: 1e-6, settled: 1e-9, radius: 1e-6 };
/// Sampled functions come from simulations, whose own errors a short step would magnify.
const SAMPLED: Precision =
    Precision { noise: 1e-10, feasible: 1e-6, curvature_step: 2e-3, settled: 1e-5, radius: 3e-4 };
const DIFFERENCE_STEP: f64 = 1e-4;

#[derive(Clone, Debug)]
pub(super) struct Point {
    pub x: Vec<f64>,
    pub outputs: Vec<f64>,
    /// The outputs' gradients, one after the other.
    pub jacobian: Vec<f64>,
    /// Each output's weight in the Lagrangian. The objective's is 1.
    pub multipliers: Vec<f64>,
}

impl Point {
    pub fn cost(&self) -> f64 {
        self.outputs[0]
    }

    pub fn gradient(&self, output: usize) -> &[f64] {
        &self.jacobian[output * self.x.len()..][..self.x.len()]
    }

    /// Each output's part in the Lagrangian's slope along an axis.
    pub fn slopes(&self, axis: usize) -> impl Iterator<Item = f64> {
        let column = self.jacobian[axis..].iter().step_by(self.x.len());
        column.zip(&self.multipliers).map(|(slope, multiplier)| slope * multiplier)
    }

    pub fn is_defined(&self) -> bool {
        self.outputs.iter().chain(&self.jacobian).all(|number| number.is_finite())
    }
}

pub(super) struct Problem<'a> {
    functions: &'a mut dyn Functions,
    pub goal: Goal,
    pub columns: Vec<Column>,
    rows: &'a [Relation],
    pub effort: Effort<'a>,
    pub precision: Precision,
}

impl<'a> Problem<'a> {
    pub fn new(
        functions: &'a mut dyn Functions,
        goal: Goal,
        columns: Vec<Column>,
        rows: &'a [Relation],
        effort: Effort<'a>,
    ) -> Self {
        let precision = if functions.is_exact() { EXACT } else { SAMPLED };
        Self { functions, goal, columns, rows, effort, precision }
    }

    pub fn is_exact(&self) -> bool {
        self.functions.is_exact()
    }

    pub fn may_jump(&self) -> bool {
        self.functions.may_jump()
    }

    /// The numbers of the outputs that are rows in force.
    pub fn rows(&self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        let rows = self.rows;
        (1..=rows.len()).filter(move |output| rows[output - 1] != Relation::Free)
    }

    pub fn is_equality(&self, output: usize) -> bool {
        self.rows[output - 1] == Relation::Equal
    }

    fn sign(&self, output: usize) -> f64 {
        match (output.checked_sub(1).map(|row| self.rows[row]), self.goal) {
            (Some(Relation::Free), _) | (None, Goal::Satisfy) => 0.0,
            (Some(Relation::AtLeast), _) | (None, Goal::Maximize) => -1.0,
            _ => 1.0,
        }
    }

    fn orient(&self, output: usize, numbers: &mut [f64]) {
        let sign = self.sign(output);
        numbers.iter_mut().for_each(|it| *it = if sign == 0.0 { 0.0 } else { sign * *it });
    }

    pub fn duals(&self, point: &Point) -> Vec<f64> {
        let dual = |output| -self.sign(0) * self.sign(output) * point.multipliers[output] + 0.0;
        (1..point.outputs.len()).map(dual).collect()
    }

    /// The size against which a move from `x` along an axis is measured.
    pub fn scale(&self, axis: usize, x: f64) -> f64 {
        let Column { lower, upper, .. } = self.columns[axis];
        x.abs().max((upper - lower).min(1.0))
    }

    pub fn is_fixed(&self, axis: usize) -> bool {
        self.columns[axis].lower == self.columns[axis].upper
    }

    pub fn clamp(&self, axis: usize, x: f64) -> f64 {
        x.max(self.columns[axis].lower).min(self.columns[axis].upper)
    }

    /// A place within range, about `share` of the scale away from `x`.
    pub fn beside(&self, axis: usize, x: f64, share: f64) -> f64 {
        let step = share * self.scale(axis, x);
        let [up, down] = [x + step, x - step].map(|to| self.clamp(axis, to));
        if up == x + step || up - x > x - down { up } else { down }
    }

    pub fn point(&mut self, x: Vec<f64>) -> Result<Point, Stopped> {
        let height = self.rows.len() + 1;
        let (outputs, jacobian) = (vec![0.0; height], vec![0.0; height * x.len()]);
        let mut point = Point { x, multipliers: outputs.clone(), outputs, jacobian };
        point.multipliers[0] = 1.0;
        self.update(&mut point).map(|()| point)
    }

    /// Brings a point's outputs and gradients up to date.
    pub fn update(&mut self, point: &mut Point) -> Result<(), Stopped> {
        self.values(&point.x, &mut point.outputs)?;
        self.gradients(point)
    }

    pub fn values(&mut self, x: &[f64], outputs: &mut [f64]) -> Result<(), Stopped> {
        if (self.effort.interrupted)() {
            return Err(Stopped);
        }
        self.functions.values(x, outputs)?;
        outputs.chunks_mut(1).enumerate().for_each(|(output, it)| self.orient(output, it));
        Ok(())
    }

    /// Finds the gradients at the point that [`Self::values`] was last given.
    pub fn gradients(&mut self, point: &mut Point) -> Result<(), Stopped> {
        let width = point.x.len().max(1);
        if self.is_exact() {
            self.functions.gradients(&mut point.jacobian)?;
            for (output, gradient) in point.jacobian.chunks_mut(width).enumerate() {
                self.orient(output, gradient);
                // A fixed column's slope may be undefined, and does no harm.
                let undefined = gradient.iter_mut().enumerate().filter(|it| !it.1.is_finite());
                undefined.filter(|it| self.is_fixed(it.0)).for_each(|it| *it.1 = 0.0);
            }
            return Ok(());
        }
        point.jacobian.fill(0.0);
        if point.is_defined() {
            (0..point.x.len()).try_for_each(|axis| self.difference(point, axis))?;
        }
        Ok(())
    }

    /// The slope of the parabola through the point and two more, on either side if there is room.
    fn difference(&mut self, point: &mut Point, axis: usize) -> Result<(), Stopped> {
        let (x, width) = (point.x[axis], point.x.len());
        let room = self.columns[axis].upper - self.columns[axis].lower;
        let step = (DIFFERENCE_STEP * self.scale(axis, x)).min(room / 4.0);
        let mut chords: Vec<(f64, Vec<f64>)> = Vec::new();
        let mut moved = point.x.clone();
        for to in [1.0, -1.0, 2.0, -2.0].map(|steps| x + steps * step) {
            if chords.len() < 2 && to != x && self.clamp(axis, to) == to {
                let mut outputs = point.outputs.clone();
                moved[axis] = to;
                self.values(&moved, &mut outputs)?;
                if outputs.iter().all(|it| it.is_finite()) {
                    chords.push((to - x, outputs));
                }
            }
        }
        for (output, here) in point.outputs.iter().enumerate() {
            let slope = |(run, outputs): &(f64, Vec<f64>)| (outputs[output] - here) / run;
            point.jacobian[output * width + axis] = match &chords[..] {
                [a, b] => (slope(a) * b.0 - slope(b) * a.0) / (b.0 - a.0),
                [only] => slope(only),
                _ => 0.0,
            };
        }
        Ok(())
    }

    /// The most that an output changes for a move of one scale along one axis.
    pub fn steepness(&self, point: &Point, output: usize) -> f64 {
        let slopes = point.gradient(output).iter().enumerate().filter(|it| !self.is_fixed(it.0));
        slopes.fold(0.0, |most, (axis, it)| most.max(it.abs() * self.scale(axis, point.x[axis])))
    }

    /// By how much a row with this value is broken, with its sign.
    pub fn breach(&self, output: usize, value: f64) -> f64 {
        if value < 0.0 && !self.is_equality(output) { 0.0 } else { value }
    }

    /// Whether the rows hold at `outputs`, which were found at or near `point`.
    pub fn admits(&self, point: &Point, outputs: &[f64]) -> bool {
        self.rows().all(|row| {
            let terms = point.gradient(row).iter().zip(&point.x).map(|(a, x)| (a * x).abs());
            let size = terms.sum::<f64>() + self.steepness(point, row).clamp(1e-4, 1.0);
            self.breach(row, outputs[row]).abs() <= self.precision.feasible * size
        })
    }

    pub fn is_feasible(&self, point: &Point) -> bool {
        point.is_defined() && self.admits(point, &point.outputs)
    }
}
