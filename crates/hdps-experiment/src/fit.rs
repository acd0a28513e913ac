//! Bounded least squares, by basin's trust-region-reflective method on numerical derivatives.

use std::cell::RefCell;

use basin::{
    BoxBounds, ConstraintDescription, ConstraintSet, Constraints, CostFunction, DenseMatrix,
    Jacobian, PointState, Residual, Solver, SolverInit, State, TrustRegionReflective,
};

const MOST_STEPS: usize = 500;
/// The relative step of a derivative. It stands well clear of an integrator's error.
const PROBE: f64 = 1e-5;

#[derive(Clone, Copy, Debug)]
pub struct Unknown {
    pub start: f64,
    pub min: f64,
    pub max: f64,
}

#[derive(Clone, Debug)]
pub struct Fitted {
    pub values: Vec<f64>,
    pub residuals: Vec<f64>,
    pub sum_of_squares: f64,
    /// Whether it stopped because it could get no better.
    pub converged: bool,
}

/// Gives the residuals at each of several points, or `None` where they do not exist.
pub type Evaluate<'a, E> = dyn Fn(&[Vec<f64>]) -> Result<Vec<Option<Vec<f64>>>, E> + 'a;

/// The nearest minimum of the sum of squares. There is none if the start cannot be evaluated.
pub fn least_squares<E>(unknowns: &[Unknown], evaluate: &Evaluate<E>) -> Result<Option<Fitted>, E> {
    let values: Vec<_> = unknowns.iter().map(|it| it.start).collect();
    let Some(residuals) = evaluate(std::slice::from_ref(&values))?.pop().flatten() else {
        return Ok(None);
    };
    let mut best =
        Fitted { values, sum_of_squares: squares(&residuals), residuals, converged: false };
    // Each round takes its units from where the last one ended.
    for _ in 0..5 {
        let before = best.sum_of_squares;
        descend(unknowns, evaluate, &mut best)?;
        if best.sum_of_squares >= before * (1.0 - 1e-6) {
            break;
        }
    }
    Ok(Some(best))
}

fn descend<E>(unknowns: &[Unknown], evaluate: &Evaluate<E>, best: &mut Fitted) -> Result<(), E> {
    if best.sum_of_squares == 0.0 {
        best.converged = true;
        return Ok(());
    }
    let units: Vec<_> =
        unknowns.iter().zip(&best.values).map(|(it, &value)| it.unit(value)).collect();
    let scaled =
        |of: &dyn Fn(usize) -> f64| (0..units.len()).map(|at| of(at) / units[at]).collect();
    let mut state = PointState::new(scaled(&|at| best.values[at]));
    let mut problem = basin::Problem::new(Scaled {
        lower: scaled(&|at| unknowns[at].min),
        upper: scaled(&|at| unknowns[at].max),
        size: best.sum_of_squares.sqrt(),
        units: &units,
        unknowns,
        evaluate,
        best: RefCell::new(&mut *best),
        failure: RefCell::new(None),
    });
    let mut solver = TrustRegionReflective::new();
    let mut converged = !matches!(solver.init(&mut problem, &mut state), Ok(SolverInit::Ready));
    for _ in 0..MOST_STEPS {
        if converged {
            break;
        }
        let (from, before): (Vec<f64>, _) =
            (Vec::clone(state.param()), problem.inner().best.borrow().sum_of_squares);
        let step = solver.next_iter(&mut problem, &mut state);
        let moved = from.iter().zip(state.param()).map(|(a, b)| (a - b).abs() / a.abs().max(1.0));
        let gain = 1.0 - problem.inner().best.borrow().sum_of_squares / before;
        converged = !step.is_ok_and(|it| it.termination.is_none())
            || moved.fold(0.0, f64::max) < 1e-10
            || gain.is_nan()
            || gain < 1e-11;
    }
    problem.inner().best.borrow_mut().converged = converged;
    problem.inner().failure.take().map_or(Ok(()), Err)
}

impl Unknown {
    /// The size of a change that matters, near a value.
    fn unit(&self, value: f64) -> f64 {
        let range = Some(self.max - self.min).filter(|it| it.is_finite() && *it > 0.0);
        let usual = if self.start == 0.0 { range.unwrap_or(1.0) } else { self.start.abs() };
        value.abs().max(usual * if value == 0.0 { 1.0 } else { 1e-2 })
    }
}

fn squares(values: &[f64]) -> f64 {
    values.iter().map(|it| it * it).sum()
}

/// A column of derivatives for each unknown: central, or one-sided at a bound or a failure.
fn derivatives<E>(
    unknowns: &[Unknown],
    evaluate: &Evaluate<E>,
    at: &[f64],
) -> Result<Vec<Vec<f64>>, E> {
    let mut points = vec![at.to_vec()];
    for (axis, unknown) in unknowns.iter().enumerate() {
        for sign in [-1.0, 1.0] {
            let mut point = at.to_vec();
            point[axis] =
                (at[axis] + sign * PROBE * unknown.unit(at[axis])).clamp(unknown.min, unknown.max);
            points.push(point);
        }
    }
    let results = evaluate(&points)?;
    let column = |axis: usize| {
        let side = |which: usize| if results[which].is_some() { which } else { 0 };
        let (below, above) = (side(2 * axis + 1), side(2 * axis + 2));
        let width = points[above][axis] - points[below][axis];
        let pairs = results[below].iter().flatten().zip(results[above].iter().flatten());
        pairs.map(|(a, b)| if width > 0.0 { (b - a) / width } else { 0.0 }).collect()
    };
    Ok((0..unknowns.len()).map(column).collect())
}

/// The usual standard errors of a linearised fit. There is none for an unknown that the data cannot
/// tell from the others, and none at all without more residuals than unknowns.
pub fn standard_errors<E>(
    unknowns: &[Unknown],
    evaluate: &Evaluate<E>,
    fitted: &Fitted,
) -> Result<Vec<Option<f64>>, E> {
    let columns = derivatives(unknowns, evaluate, &fitted.values)?;
    let spare = fitted.residuals.len().saturating_sub(unknowns.len());
    let noise = (fitted.sum_of_squares / spare as f64).sqrt();
    let error = |axis: usize| {
        // What only this unknown can explain is the part of its column that is square to the others.
        let others = columns.iter().enumerate().filter(|it| it.0 != axis).map(|it| it.1);
        let mut basis = Vec::new();
        for other in others {
            let rest = remainder(other, &basis);
            basis.extend(rest.map(|(rest, length)| rest.iter().map(|it| it / length).collect()));
        }
        Some(noise / remainder(&columns[axis], &basis).filter(|_| spare > 0)?.1)
    };
    Ok((0..unknowns.len()).map(error).collect())
}

/// What an orthonormal basis leaves of a column, and its length, unless that is only noise.
fn remainder(column: &[f64], basis: &[Vec<f64>]) -> Option<(Vec<f64>, f64)> {
    let mut rest = column.to_vec();
    for unit in basis {
        let along: f64 = unit.iter().zip(&rest).map(|(a, b)| a * b).sum();
        rest.iter_mut().zip(unit).for_each(|(it, unit)| *it -= along * unit);
    }
    let length = squares(&rest).sqrt();
    (length > 1e-6 * squares(column).sqrt()).then_some((rest, length))
}

/// The problem in units that make its unknowns and its residuals about 1.
struct Scaled<'a, E> {
    lower: Vec<f64>,
    upper: Vec<f64>,
    size: f64,
    units: &'a [f64],
    unknowns: &'a [Unknown],
    evaluate: &'a Evaluate<'a, E>,
    best: RefCell<&'a mut Fitted>,
    failure: RefCell<Option<E>>,
}

impl<E> Scaled<'_, E> {
    fn unscaled(&self, point: &[f64]) -> Vec<f64> {
        let all = point.iter().zip(self.units).zip(self.unknowns);
        all.map(|((z, unit), it)| (z * unit).clamp(it.min, it.max)).collect()
    }

    fn keep(&self, failure: E) {
        self.failure.replace(Some(failure));
    }
}

impl<E> Constraints for Scaled<'_, E> {
    type Set = ConstraintSet<BoxBounds<Vec<f64>>>;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new().with_bounds(BoxBounds::new(Some(&self.lower), Some(&self.upper)))
    }
}

impl<E> CostFunction for Scaled<'_, E> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = ();

    fn cost(&self, point: &Vec<f64>) -> Result<f64, ()> {
        Ok(squares(&self.residual(point)?) / 2.0)
    }
}

impl<E> Residual for Scaled<'_, E> {
    type Param = Vec<f64>;
    type Output = Vec<f64>;
    type Error = ();

    fn residual(&self, point: &Vec<f64>) -> Result<Vec<f64>, ()> {
        let (values, mut best) = (self.unscaled(point), self.best.borrow_mut());
        let mut results =
            (self.evaluate)(std::slice::from_ref(&values)).map_err(|it| self.keep(it))?;
        // The method backs away from a point whose residuals are not finite.
        let Some(residuals) = results.pop().flatten() else {
            return Ok(vec![f64::NAN; best.residuals.len()]);
        };
        let (scaled, sum_of_squares) =
            (residuals.iter().map(|it| it / self.size).collect(), squares(&residuals));
        if sum_of_squares < best.sum_of_squares {
            **best = Fitted { values, residuals, sum_of_squares, converged: false };
        }
        Ok(scaled)
    }
}

impl<E> Jacobian for Scaled<'_, E> {
    type Jacobian = DenseMatrix<f64>;

    fn jacobian(&self, point: &Vec<f64>) -> Result<DenseMatrix<f64>, ()> {
        let columns = derivatives(self.unknowns, self.evaluate, &self.unscaled(point))
            .map_err(|it| self.keep(it))?;
        let rows = self.best.borrow().residuals.len();
        Ok(DenseMatrix::from_fn(rows, columns.len(), |row, axis| {
            columns[axis].get(row).map_or(0.0, |it| it * self.units[axis] / self.size)
        }))
    }
}
