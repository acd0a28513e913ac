//! How long an adaptive step may be, and how wrong.

use hdps_tape::{InitialValueProblem, Op};

use super::branches;

/// States smaller than this are held to an absolute error, not a relative one. It is low enough
/// for one person in the world, as a share.
pub(super) const SMALL_STATE: f64 = 1e-12;

#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub until: f64,
    /// For one step. A tenth of what was asked, as errors add up and the interpolant has its own.
    pub tolerance: f64,
    origin: f64,
    longest: f64,
    /// Whether the rates can change with no warning in the error estimate of an earlier step.
    can_surprise: bool,
    pub has_branches: bool,
}

impl Bounds {
    pub fn new(problem: &InitialValueProblem) -> Self {
        let ops = &problem.rates.ops;
        let time = problem.from.states.len() as u32;
        let reads_time = ops.iter().any(|op| matches!(op, Op::Variable(index) if *index == time));
        let has_branches = ops.iter().any(branches::is_branch);
        let tolerance = 0.1 * problem.tolerance;
        Self {
            until: problem.until.min(f64::MAX),
            tolerance: if tolerance > 1e-14 { tolerance.min(0.01) } else { 1e-14 },
            origin: problem.origin,
            longest: problem.step.filter(|&step| step > 0.0).unwrap_or(f64::INFINITY),
            can_surprise: reads_time || has_branches,
            has_branches,
        }
    }

    /// The time since the clock started, or 1 if that is more: the only scale of time at hand.
    pub fn age(&self, time: f64) -> f64 {
        (time - self.origin).max(1.0)
    }

    /// Short enough that a pulse after a quiet spell is not stepped over.
    pub fn longest_step(&self, time: f64) -> f64 {
        let age = self.age(time);
        let watchful =
            if self.can_surprise { (0.02 * age).max(0.1) } else { (0.25 * age).max(1.0) };
        watchful.max(1e3 * self.shortest_step(time)).min(self.longest)
    }

    /// Any shorter, and a step's stages would fall on the same time.
    pub fn shortest_step(&self, time: f64) -> f64 {
        (4.0 * f64::EPSILON * time.abs()).max(1e-100)
    }

    /// A step so short that it no longer matters where in it a rate jumps.
    pub fn sliver(&self, time: f64) -> f64 {
        (0.1 * self.tolerance.min(1e-9) * self.age(time)).max(16.0 * self.shortest_step(time))
    }
}
