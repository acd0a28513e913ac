//! The search over whole numbers.

use std::collections::HashSet;

use super::local::{self, Found};
use super::problem::Problem;
use super::{Goal, Stopped};
use crate::{Column, Status};

/// So few choices are all tried, which finds the best whatever the functions' shape.
const FEW: f64 = 256.0;
const MOST_NODES: u64 = 200_000;

pub(super) fn solve(problem: &mut Problem, start: Vec<f64>) -> Result<Found, Stopped> {
    let columns = problem.columns.clone();
    let whole: Vec<usize> = (0..columns.len()).filter(|&axis| columns[axis].integer).collect();
    let choices: f64 =
        whole.iter().map(|&at| columns[at].upper - columns[at].lower + 1.0).product();
    let left = problem.effort.nodes.min(MOST_NODES);
    let mut search =
        Search { problem, columns, whole, left, best: Found::Undefined(0), settled: true };
    if choices <= FEW {
        search.enumerate(start)?;
    } else if search.problem.is_exact() {
        search.branch(start)?;
    } else {
        search.climb(start)?;
    }
    Ok(match search.best {
        Found::Optimum(point) if !search.settled => Found::Unsettled(point),
        Found::Nothing(Status::Infeasible) | Found::Undefined(_) if !search.settled => {
            Found::Nothing(Status::Limit)
        }
        found => found,
    })
}

struct Search<'s, 'a> {
    problem: &'s mut Problem<'a>,
    columns: Vec<Column>,
    whole: Vec<usize>,
    /// How many more subproblems may be solved.
    left: u64,
    best: Found,
    /// Whether nothing has been left unsearched.
    settled: bool,
}

impl Search<'_, '_> {
    /// Counts one more subproblem, unless the search is over.
    fn goes_on(&mut self) -> bool {
        let satisfied = self.problem.goal == Goal::Satisfy && self.best.point().is_some();
        if satisfied || matches!(self.best, Found::Nothing(Status::Unbounded)) {
            return false;
        }
        self.settled &= self.left > 0;
        self.left.checked_sub(1).map(|left| self.left = left).is_some()
    }

    /// Solves for the real numbers, with the whole ones nearest to `x`. Says if that is the best yet.
    fn attempt(&mut self, x: &[f64]) -> Result<bool, Stopped> {
        let x: Vec<f64> =
            self.columns.iter().zip(x).map(|(column, &x)| column.nearest(x)).collect();
        self.whole.iter().for_each(|&at| self.problem.columns[at] = Column::real(x[at], x[at]));
        let found = local::solve(self.problem, x)?;
        Ok(self.keep(found))
    }

    fn keep(&mut self, found: Found) -> bool {
        let better = match (found.point(), self.best.point()) {
            (Some(new), Some(old)) => new.cost() < old.cost(),
            (new, _) => new.is_some() || matches!(found, Found::Nothing(Status::Unbounded)),
        };
        let first_reason = matches!((&self.best, &found), (Found::Undefined(_), _));
        if better || first_reason {
            self.best = found;
        }
        better
    }

    fn enumerate(&mut self, mut x: Vec<f64>) -> Result<(), Stopped> {
        self.whole.iter().for_each(|&axis| x[axis] = self.columns[axis].lower);
        while self.goes_on() {
            self.attempt(&x)?;
            let rises = self.whole.iter().position(|&axis| x[axis] < self.columns[axis].upper);
            let Some(rises) = rises else { break };
            x[self.whole[rises]] += 1.0;
            self.whole[..rises].iter().for_each(|&axis| x[axis] = self.columns[axis].lower);
        }
        Ok(())
    }

    /// Branch and bound, depth first. Its bounds are sure if the program is convex.
    fn branch(&mut self, start: Vec<f64>) -> Result<(), Stopped> {
        let mut open = vec![(self.columns.clone(), start, f64::NEG_INFINITY)];
        while let Some((columns, x, bound)) = open.pop() {
            if self.is_beaten(bound) {
                continue;
            } else if !self.goes_on() {
                break;
            }
            self.problem.columns.clone_from(&columns);
            let x = x.iter().enumerate().map(|(axis, &x)| self.problem.clamp(axis, x)).collect();
            let (point, bound) = match local::solve(self.problem, x)? {
                Found::Optimum(point) => (point.x.clone(), point.cost()),
                Found::Unsettled(point) => (point.x, bound),
                failure => {
                    self.keep(failure);
                    continue;
                }
            };
            let fraction = |axis: usize| (point[axis] - point[axis].round()).abs();
            let unfixed = self.whole.iter().filter(|&&at| columns[at].lower < columns[at].upper);
            let axis = unfixed.copied().max_by(|&a, &b| fraction(a).total_cmp(&fraction(b)));
            if self.best.point().is_none() || axis.is_none_or(|axis| fraction(axis) < 1e-6) {
                self.attempt(&point)?;
            }
            let Some(axis) = axis else { continue };
            let below = point[axis].floor().min(columns[axis].upper - 1.0);
            let (mut down, mut up) = (columns.clone(), columns);
            (down[axis].upper, up[axis].lower) = (below, below + 1.0);
            let nearer_last = if point[axis] - below < 0.5 { [up, down] } else { [down, up] };
            open.extend(nearer_last.map(|columns| (columns, point.clone(), bound)));
        }
        Ok(())
    }

    fn is_beaten(&self, bound: f64) -> bool {
        let gap = self.problem.effort.gap.max(1e-9);
        self.best.point().is_some_and(|best| bound >= best.cost() - gap * best.cost().abs())
    }

    /// Moves to a better neighbour while there is one. A simulation may mean nothing at a
    /// fraction, so there is no relaxation to bound it by.
    fn climb(&mut self, mut x: Vec<f64>) -> Result<(), Stopped> {
        let mut tried = HashSet::new();
        let mut least_breach = f64::INFINITY;
        let mut next = vec![x.clone()];
        'moves: loop {
            for candidate in next {
                let key: Vec<i64> = self.whole.iter().map(|&axis| candidate[axis] as i64).collect();
                if !tried.insert(key) {
                    continue;
                } else if !self.goes_on() {
                    break 'moves;
                }
                let mut better = self.attempt(&candidate)?;
                if self.best.point().is_none() {
                    let point = self.problem.point(candidate.clone())?;
                    let breach = |row| self.problem.breach(row, point.outputs[row]).abs();
                    let breach: f64 = self.problem.rows().map(breach).sum();
                    better = breach < least_breach || tried.len() == 1;
                    least_breach = least_breach.min(breach);
                }
                if better {
                    x = self.best.point().map_or(candidate, |best| best.x.clone());
                    if self.whole.iter().any(|&axis| x[axis].abs() > 1e15) {
                        let runs_away = self.best.point().is_some();
                        self.best = Found::Nothing(if runs_away {
                            Status::Unbounded
                        } else {
                            Status::Infeasible
                        });
                        break 'moves;
                    }
                    next = self.neighbours(&x);
                    continue 'moves;
                }
            }
            break;
        }
        Ok(())
    }

    /// Steps along one axis, the longest first, and then short steps along two.
    fn neighbours(&self, x: &[f64]) -> Vec<Vec<f64>> {
        const SHORT: [f64; 4] = [1.0, -1.0, 2.0, -2.0];
        let moved = |steps: &[(usize, f64)]| {
            let mut to = x.to_vec();
            steps
                .iter()
                .for_each(|&(axis, by)| to[axis] = self.columns[axis].nearest(to[axis] + by));
            to
        };
        let mut neighbours = Vec::new();
        for &axis in &self.whole {
            let mut length = x[axis].abs().max(4.0);
            while length >= 1.0 {
                neighbours.extend([length, -length].map(|by| moved(&[(axis, by)])));
                length = (length / 2.0).floor();
            }
        }
        for (at, &first) in self.whole.iter().enumerate() {
            for &second in &self.whole[..at] {
                for step in SHORT {
                    neighbours.extend(SHORT.map(|other| moved(&[(first, step), (second, other)])));
                }
            }
        }
        neighbours
    }
}
