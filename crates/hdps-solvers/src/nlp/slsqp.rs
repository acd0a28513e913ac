//! One run of basin's SLSQP, in units that suit the point from which it starts.

use std::cell::RefCell;

use basin::{
    BoxBounds, ConstraintDescription, ConstraintJacobian, ConstraintSet, ConstraintSolveError,
    Constraints, CostFunction, DenseMatrix, Gradient, NoLinearConstraints, NonlinearBlock,
    NonlinearBlocks, NonlinearEqualityValues, NonlinearInequalityValues, SelectedFirstOrderState,
    Slsqp, Solver, State,
};

use super::Stopped;
use super::problem::{Point, Problem};

/// Moves `point` until a step is shorter than `shortest` scales, or the method fails, or the
/// units no longer suit. Says whether it met a feasible point whose cost is minus infinity.
pub(super) fn travel(
    problem: &mut Problem,
    point: &mut Point,
    shortest: f64,
) -> Result<bool, Stopped> {
    if (0..point.x.len()).all(|axis| problem.is_fixed(axis)) {
        return Ok(false);
    }
    let frame = Frame::new(problem, point)?;
    let mut z = vec![0.0; point.x.len()];
    let walker = Walker { problem, point: point.clone(), z: z.clone(), sloped: true, abyss: false };
    let scaled = Scaled { frame: &frame, walker: RefCell::new(walker) };
    let mut driver = basin::Problem::new(scaled);
    let mut solver = Slsqp::new().with_absolute_accuracy_tolerance(None);
    let mut state = SelectedFirstOrderState::new(z.clone());
    let _ready = solver.init(&mut driver, &mut state).map_err(|_| Stopped)?;
    for _ in 0..100 + 3 * z.len() {
        if solver.failure().is_some() {
            break;
        }
        solver.next_iter(&mut driver, &mut state).map_err(|_| Stopped)?;
        let walker = driver.inner().walker.borrow();
        let (mut step, mut distance) = (0.0f64, 0.0f64);
        for (axis, (to, from)) in state.param().iter().zip(&z).enumerate() {
            let scale = |x: f64| walker.problem.scale(axis, x) / frame.units[axis];
            step = step.max((to - from).abs() / scale(walker.point.x[axis]));
            distance = distance.max(to.abs() / scale(frame.origin[axis]));
        }
        z.clone_from(state.param());
        if step <= shortest || distance > 1e4 || walker.abyss {
            break;
        }
    }
    let reached = driver.inner().with_slopes(&z, Point::clone)?;
    if reached.is_defined() {
        *point = reached;
        point.multipliers[1..].fill(0.0);
        let multipliers = [solver.equality_multipliers(), solver.inequality_multipliers()];
        let rows = frame.equalities.iter().chain(&frame.inequalities);
        for (row, multiplier) in rows.zip(multipliers.into_iter().flatten().flatten()) {
            point.multipliers[row.output] += multiplier * row.factor / frame.cost_factor;
        }
    }
    Ok(driver.inner().walker.borrow().abyss)
}

#[derive(Clone, Copy)]
struct ScaledRow {
    output: usize,
    factor: f64,
    allowance: f64,
}

/// SLSQP sees `z`, where `x = origin + units * z`, and takes the curvature to be 1 at first.
struct Frame {
    origin: Vec<f64>,
    units: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    cost_factor: f64,
    equalities: Vec<ScaledRow>,
    inequalities: Vec<ScaledRow>,
}

impl Frame {
    fn new(problem: &mut Problem, point: &mut Point) -> Result<Self, Stopped> {
        let curvatures = probe(problem, point)?;
        let scales = strides(problem, point);
        let stiffness = |axis: usize| {
            let scale = scales[axis];
            (curvatures[axis] * scale * scale).max(point.gradient(0)[axis].abs() * scale)
        };
        let axes = 0..scales.len();
        let most = axes.clone().map(stiffness).fold(0.0, f64::max);
        let most = if most.is_normal() { most } else { 1.0 };
        // Rows add curvature of their own, which is not known yet.
        let least = most * if problem.rows().next().is_some() { 1e-2 } else { 1e-12 };
        let unit = |axis: usize| match stiffness(axis) {
            _ if problem.is_fixed(axis) => 1.0,
            0.0 => scales[axis],
            stiffness => scales[axis] * (most / stiffness.max(least)).sqrt(),
        };
        let units: Vec<f64> = axes.clone().map(unit).collect();
        let to_z = |axis: usize, x: f64| (x - point.x[axis]) / units[axis];
        let mut frame = Self {
            origin: point.x.clone(),
            lower: axes.clone().map(|axis| to_z(axis, problem.columns[axis].lower)).collect(),
            upper: axes.map(|axis| to_z(axis, problem.columns[axis].upper)).collect(),
            units,
            cost_factor: 1.0 / most,
            equalities: Vec::new(),
            inequalities: Vec::new(),
        };
        frame.add_rows(problem, point);
        Ok(frame)
    }

    /// SLSQP fails on an equality that others imply, so such a one becomes two inequalities.
    fn add_rows(&mut self, problem: &Problem, point: &Point) {
        let mut spanned: Vec<Vec<f64>> = Vec::new();
        let length = |of: &[f64]| of.iter().map(|it| it * it).sum::<f64>().sqrt();
        for output in problem.rows() {
            let slope = |axis: usize| match problem.is_fixed(axis) {
                true => 0.0,
                false => point.gradient(output)[axis] * self.units[axis],
            };
            let mut normal: Vec<f64> = (0..self.units.len()).map(slope).collect();
            let size =
                length(&normal).max(1e-3 * problem.breach(output, point.outputs[output]).abs());
            let factor = if size.is_normal() { 1.0 / size } else { 1.0 };
            let row = ScaledRow { output, factor, allowance: 0.0 };
            if !problem.is_equality(output) {
                // A row that nothing moves may be over by a rounding error.
                let allowance = if length(&normal) == 0.0 { 1e-12 * factor } else { 0.0 };
                self.inequalities.push(ScaledRow { allowance, ..row });
                continue;
            }
            for earlier in &spanned {
                let along: f64 = earlier.iter().zip(&normal).map(|(a, b)| a * b).sum();
                normal.iter_mut().zip(earlier).for_each(|(it, by)| *it -= along * by);
            }
            let rest = length(&normal);
            if rest * factor > 1e-7 {
                spanned.push(normal.iter().map(|it| it / rest).collect());
                self.equalities.push(row);
            } else {
                let sides = [factor, -factor];
                self.inequalities.extend(sides.map(|factor| ScaledRow {
                    factor,
                    allowance: 1e-10,
                    ..row
                }));
            }
        }
    }
}

/// The cost's curvature along each axis. A point on a bound where a slope is all but infinite, as
/// a root's is at 0, is first moved off it.
fn probe(problem: &mut Problem, point: &mut Point) -> Result<Vec<f64>, Stopped> {
    let mut curvatures = vec![0.0; point.x.len()];
    let (mut x, mut outputs) = (point.x.clone(), point.outputs.clone());
    let mut gentler = x.clone();
    for (axis, &here) in point.x.iter().enumerate() {
        x[axis] = problem.beside(axis, here, 1e-3);
        let run = x[axis] - here;
        if run != 0.0 {
            problem.values(&x, &mut outputs)?;
            let rise = |output: usize| outputs[output] - point.outputs[output];
            let expected = |output: usize| point.gradient(output)[axis] * run;
            let bend = (rise(0) - expected(0)).abs() - problem.precision.noise * outputs[0].abs();
            let steep = |output| rise(output) != 0.0 && expected(output) / rise(output) > 100.0;
            let column = problem.columns[axis];
            if (here == column.lower || here == column.upper) && (0..outputs.len()).any(steep) {
                gentler[axis] = x[axis];
            } else if bend.is_finite() {
                curvatures[axis] = 2.0 * bend.max(0.0) / (run * run);
            }
        }
        x[axis] = here;
    }
    if gentler != x {
        let moved = problem.point(gentler)?;
        if moved.is_defined() {
            *point = moved;
        }
    }
    Ok(curvatures)
}

/// How far each column may have to go: its own size, or more if a row is far from holding.
fn strides(problem: &Problem, point: &Point) -> Vec<f64> {
    let mut stretches = vec![1.0f64; point.x.len()];
    for row in problem.rows() {
        let far = problem.breach(row, point.outputs[row]).abs() / problem.steepness(point, row);
        let involved = stretches.iter_mut().zip(point.gradient(row)).filter(|it| *it.1 != 0.0);
        involved.for_each(|(stretch, _)| *stretch = stretch.max(far.min(1e12)));
    }
    let stride = |(axis, stretch): (usize, f64)| {
        let column = problem.columns[axis];
        (stretch * problem.scale(axis, point.x[axis])).min(column.upper - column.lower)
    };
    stretches.into_iter().enumerate().map(stride).collect()
}

/// The last point that was asked about. SLSQP asks for its parts one at a time.
struct Walker<'w, 'a> {
    problem: &'w mut Problem<'a>,
    point: Point,
    z: Vec<f64>,
    sloped: bool,
    abyss: bool,
}

struct Scaled<'w, 'a> {
    frame: &'w Frame,
    walker: RefCell<Walker<'w, 'a>>,
}

impl Scaled<'_, '_> {
    fn with_values<T>(&self, z: &[f64], read: impl FnOnce(&Point) -> T) -> Result<T, Stopped> {
        let Walker { problem, point, z: last, sloped, abyss } = &mut *self.walker.borrow_mut();
        if last != z {
            let Frame { origin, units, .. } = self.frame;
            for (axis, x) in point.x.iter_mut().enumerate() {
                *x = problem.clamp(axis, origin[axis] + units[axis] * z[axis]);
                // What is meant to be on a bound must be exactly on it.
                let near = 1e-13 * problem.scale(axis, origin[axis]).min(units[axis]);
                let bounds = [problem.columns[axis].lower, problem.columns[axis].upper];
                *x = bounds.into_iter().find(|bound| (*x - bound).abs() <= near).unwrap_or(*x);
            }
            last.copy_from_slice(z);
            *sloped = false;
            problem.values(&point.x, &mut point.outputs)?;
            *abyss |= point.cost() == f64::NEG_INFINITY && problem.admits(point, &point.outputs);
        }
        Ok(read(point))
    }

    fn with_slopes<T>(&self, z: &[f64], read: impl FnOnce(&Point) -> T) -> Result<T, Stopped> {
        self.with_values(z, |_| ())?;
        let Walker { problem, point, sloped, .. } = &mut *self.walker.borrow_mut();
        if !std::mem::replace(sloped, true) {
            problem.gradients(point)?;
        }
        Ok(read(point))
    }

    fn rows(&self, z: &[f64], rows: &[ScaledRow]) -> Fallible<Vec<f64>> {
        let value = |point: &Point, row: &ScaledRow| point.outputs[row.output] * row.factor;
        Ok(self.with_values(z, |at| rows.iter().map(|it| value(at, it) - it.allowance).collect())?)
    }
}

type Fallible<T> = Result<T, ConstraintSolveError<Stopped>>;

impl CostFunction for Scaled<'_, '_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Stopped;

    fn cost(&self, z: &Vec<f64>) -> Result<f64, Stopped> {
        self.with_values(z, |point| point.cost() * self.frame.cost_factor)
    }
}

impl Gradient for Scaled<'_, '_> {
    type Gradient = Vec<f64>;

    fn gradient(&self, z: &Vec<f64>) -> Result<Vec<f64>, Stopped> {
        self.with_slopes(z, |point| {
            let slopes = point.gradient(0).iter().zip(&self.frame.units);
            slopes.map(|(slope, unit)| slope * unit * self.frame.cost_factor).collect()
        })
    }
}

impl Constraints for Scaled<'_, '_> {
    type Set = ConstraintSet<
        BoxBounds<Vec<f64>>,
        NoLinearConstraints,
        NonlinearBlocks<NonlinearBlock, NonlinearBlock>,
    >;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new()
            .with_bounds(BoxBounds::new(Some(&self.frame.lower), Some(&self.frame.upper)))
            .with_nonlinear_equalities(self.frame.equalities.len())
            .with_nonlinear_inequalities(self.frame.inequalities.len())
    }
}

impl NonlinearEqualityValues for Scaled<'_, '_> {
    type Param = Vec<f64>;
    type Values = Vec<f64>;
    type Error = Stopped;

    fn nonlinear_equalities(&self, z: &Vec<f64>) -> Fallible<Vec<f64>> {
        self.rows(z, &self.frame.equalities)
    }
}

impl NonlinearInequalityValues for Scaled<'_, '_> {
    type Param = Vec<f64>;
    type Values = Vec<f64>;
    type Error = Stopped;

    fn nonlinear_inequalities(&self, z: &Vec<f64>) -> Fallible<Vec<f64>> {
        self.rows(z, &self.frame.inequalities)
    }
}

impl ConstraintJacobian for Scaled<'_, '_> {
    type Param = Vec<f64>;
    type Jacobian = DenseMatrix<f64>;
    type Error = Stopped;

    fn constraint_jacobian(&self, z: &Vec<f64>) -> Fallible<DenseMatrix<f64>> {
        let Frame { equalities, inequalities, units, .. } = self.frame;
        Ok(self.with_slopes(z, |point| {
            DenseMatrix::from_fn(equalities.len() + inequalities.len(), z.len(), |row, axis| {
                let row =
                    equalities.get(row).unwrap_or_else(|| &inequalities[row - equalities.len()]);
                point.gradient(row.output)[axis] * units[axis] * row.factor
            })
        })?)
    }
}
