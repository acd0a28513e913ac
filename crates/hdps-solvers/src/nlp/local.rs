//! The search for a local optimum over real numbers.

use super::descent::{self, Verdict};
use super::problem::{Point, Problem};
use super::{Goal, Stopped, feasible, newton, slsqp};
use crate::Status;

pub(super) enum Found {
    Optimum(Point),
    /// A feasible point that could not be shown to be an optimum.
    Unsettled(Point),
    Nothing(Status),
    /// This output was not finite anywhere.
    Undefined(usize),
}

impl Found {
    pub fn point(&self) -> Option<&Point> {
        match self {
            Self::Optimum(point) | Self::Unsettled(point) => Some(point),
            Self::Nothing(_) | Self::Undefined(_) => None,
        }
    }
}

const ROUNDS: usize = 60;
/// A feasible point that gets this far, and this many times as far as it began, is running away.
const HORIZON: (f64, f64) = (1e19, 1e6);
/// How many scales away other starts lie, with their direction if they all go one way.
const SCATTER: [(f64, Option<f64>); 10] = [
    (0.01, Some(1.0)),
    (0.01, Some(-1.0)),
    (1.0, Some(-1.0)),
    (1.0, None),
    (3.0, Some(1.0)),
    (3.0, None),
    (30.0, Some(1.0)),
    (30.0, Some(-1.0)),
    (1e3, Some(1.0)),
    (1e6, Some(1.0)),
];

pub(super) fn solve(problem: &mut Problem, start: Vec<f64>) -> Result<Found, Stopped> {
    let first = problem.point(start)?;
    // In a run, the last solve's optimum is often a few Newton steps from this one's.
    if problem.is_exact()
        && first.x.len() <= 20
        && !problem.may_jump()
        && problem.goal != Goal::Satisfy
        && problem.is_feasible(&first)
        && let Some(optimum) = newton::settle(problem, &first)?
        && optimum.cost() <= first.cost() + noise(problem, &first)
    {
        return Ok(Found::Optimum(optimum));
    }
    let undefined = |&output: &usize| {
        !first.gradient(output).iter().chain([&first.outputs[output]]).all(|it| it.is_finite())
    };
    let mut failure = Found::Undefined((0..first.outputs.len()).find(undefined).unwrap_or(0));
    let movable = (0..first.x.len()).any(|axis| !problem.is_fixed(axis));
    for attempt in 0..=if movable { SCATTER.len() } else { 0 } {
        let point = match attempt {
            0 => first.clone(),
            _ => problem.point(scatter(problem, &first.x, attempt - 1))?,
        };
        if point.is_defined() {
            match descend(problem, point)? {
                (Found::Nothing(Status::Infeasible), _) => {
                    failure = Found::Nothing(Status::Infeasible)
                }
                (Found::Optimum(point), false) => return escape(problem, point),
                (found, _) => return Ok(found),
            }
        }
    }
    Ok(failure)
}

fn noise(problem: &Problem, point: &Point) -> f64 {
    100.0 * problem.precision.noise * point.cost().abs()
}

/// Goes downhill from a point where all is defined. Also says whether an optimum is a sure one,
/// rather than a point that might be a saddle, a plateau, or the wrong side of a step.
fn descend(problem: &mut Problem, mut point: Point) -> Result<(Found, bool), Stopped> {
    if problem.goal == Goal::Satisfy || (0..point.x.len()).all(|axis| problem.is_fixed(axis)) {
        let found = feasible::restore(problem, &mut point)?;
        return Ok((
            if found { Found::Optimum(point) } else { Found::Nothing(Status::Infeasible) },
            true,
        ));
    }
    let reach = |point: &Point| point.x.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
    let horizon = HORIZON.0.max(HORIZON.1 * reach(&point));
    let mut best = problem.is_feasible(&point).then(|| point.clone());
    for round in 0..ROUNDS {
        let shortest = problem.precision.settled * if round == 0 { 1e2 } else { 1e-2 };
        let began = point.clone();
        let abyss = slsqp::travel(problem, &mut point, shortest)?;
        let no_worse = |it: &Point| {
            best.as_ref().is_none_or(|best| it.cost() <= best.cost() + fine(problem, best))
        };
        if abyss || (reach(&point) > horizon && problem.is_feasible(&point) && no_worse(&point)) {
            return Ok((Found::Nothing(Status::Unbounded), true));
        }
        if let Some(optimum) = newton::settle(problem, &point)?
            && best.as_ref().is_none_or(|best| optimum.cost() <= best.cost() + fine(problem, best))
        {
            return Ok((Found::Optimum(optimum), !problem.may_jump()));
        }
        let feasible = feasible::restore(problem, &mut point)?;
        match best.take() {
            None if feasible => {}
            None => {
                // The cost may have led the way astray.
                point = began;
                if !feasible::restore(problem, &mut point)? {
                    return Ok((Found::Nothing(Status::Infeasible), true));
                }
            }
            Some(before) if feasible && point.cost() < before.cost() - fine(problem, &before) => {}
            Some(before) => {
                if !feasible || before.cost() <= point.cost() {
                    point = before;
                }
                match descent::test(problem, &mut point)? {
                    Verdict::Stationary => return Ok((Found::Optimum(point), false)),
                    Verdict::Unknown => break,
                    Verdict::Moved => {}
                }
            }
        }
        best = Some(point.clone());
    }
    Ok((Found::Unsettled(point), false))
}

/// A change in the cost that the tolerances alone could bring about.
fn fine(problem: &Problem, point: &Point) -> f64 {
    noise(problem, point) + problem.precision.feasible * problem.steepness(point, 0)
}

/// Descends again from points around a stationary one, for as long as that finds a lower.
fn escape(problem: &mut Problem, mut best: Point) -> Result<Found, Stopped> {
    let (mut attempt, mut moves) = (0, 0);
    while attempt < 5 && moves < 10 {
        let start = problem.point(scatter(problem, &best.x, attempt))?;
        attempt += 1;
        if !start.is_defined() {
            continue;
        }
        let lower = best.cost()
            - fine(problem, &best)
            - 1e-6 * problem.precision.feasible * (start.cost() - best.cost()).abs();
        match descend(problem, start)? {
            (Found::Optimum(point), false) if point.cost() < lower => {
                (best, attempt, moves) = (point, 0, moves + 1);
            }
            (found @ Found::Nothing(Status::Unbounded), _) => return Ok(found),
            (found, _) if found.point().is_some_and(|point| point.cost() < lower) => {
                return Ok(found);
            }
            _ => {}
        }
    }
    Ok(Found::Optimum(best))
}

/// Another start. No two columns move alike, so that a symmetry is broken.
fn scatter(problem: &Problem, from: &[f64], attempt: usize) -> Vec<f64> {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let (distance, way) = SCATTER[attempt];
    let moved = |(axis, &x): (usize, &f64)| {
        let share = ((axis + 1 + 7 * attempt) as f64 * GOLDEN).fract();
        let way = way.unwrap_or(if (share * 1e3).fract() < 0.5 { 1.0 } else { -1.0 });
        let column = problem.columns[axis];
        let stride = distance * problem.scale(axis, x);
        let room = |way: f64| if way > 0.0 { column.upper - x } else { x - column.lower };
        let way = if room(way) < 0.01 * stride.min(room(-way)) { -way } else { way };
        // Further starts spread over the range, unless that is too wide to be meant as one.
        let spreads = distance >= 1.0 && room(way) <= 1e4 * stride;
        let length = if spreads { room(way) } else { stride.min(room(way)) };
        problem.clamp(axis, x + way * length * (0.2 + 0.75 * share))
    };
    from.iter().enumerate().map(moved).collect()
}
