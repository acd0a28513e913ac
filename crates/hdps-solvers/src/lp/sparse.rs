//! Programs of any size, by microlp.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use microlp::{
    ComparisonOp, Error, OptimizationDirection, Problem, SolveOptions, TerminationReason,
};

use super::LinearProgram;
use super::program::unit_scale;
use crate::{Column, Effort, Solution, Status};

/// A program with more numbers than this may take long enough for someone to interrupt it.
const LARGE: usize = 10_000;
/// Nodes between two looks for an interruption.
const NODES_AT_ONCE: u64 = 1000;
/// microlp's whole numbers are 32 bits wide. Each may be this far from its column's origin.
const REACH: f64 = i32::MAX as f64;

pub(super) fn solve(program: &LinearProgram, effort: Effort) -> Result<Solution, String> {
    let wide = |it: &Column| it.integer && it.lower.abs().max(it.upper.abs()) >= REACH;
    let mut origins = vec![0.0; program.columns.len()];
    if !program.columns.iter().any(wide) {
        return attend(program, origins, effort);
    }
    // Narrower bounds would hide that the program is unbounded, or cut off its optimum. Its
    // relaxation shows both.
    let mut relaxed = program.clone();
    relaxed.columns.iter_mut().for_each(|column| column.integer = false);
    let relaxation = attend(&relaxed, origins.clone(), effort)?;
    if relaxation.status == Status::Unbounded {
        let mut any_point = program.clone();
        any_point.costs.fill(0.0);
        let status = solve(&any_point, effort)?.status;
        return Ok(Solution::none(if status == Status::Optimal {
            Status::Unbounded
        } else {
            status
        }));
    }
    let Some(near) = relaxation.values else { return Ok(relaxation) };
    for ((origin, column), value) in origins.iter_mut().zip(&program.columns).zip(near) {
        if wide(column) && value.abs() > REACH / 4.0 {
            *origin = value.round();
        }
    }
    attend(program, origins, effort)
}

/// Solves a large program on a thread of its own, because microlp's simplex method can be stopped
/// only by the clock. An interrupted caller leaves that thread to end by itself.
fn attend(program: &LinearProgram, origins: Vec<f64>, effort: Effort) -> Result<Solution, String> {
    let problem = translate(program, &origins);
    if program.size() < LARGE {
        return search(&problem, &origins, effort);
    }
    let (sender, receiver) = mpsc::channel();
    let abandoned = Arc::new(AtomicBool::new(false));
    let (flag, Effort { nodes, gap, .. }) = (abandoned.clone(), effort);
    let work = move || {
        let interrupted = &|| flag.load(Ordering::Relaxed);
        sender.send(search(&problem, &origins, Effort { nodes, gap, interrupted })).ok();
    };
    std::thread::Builder::new().spawn(work).map_err(|error| error.to_string())?;
    loop {
        match receiver.recv_timeout(Duration::from_millis(50)) {
            Ok(result) => return result,
            Err(RecvTimeoutError::Disconnected) => return Err("it stopped with no answer".into()),
            Err(RecvTimeoutError::Timeout) if (effort.interrupted)() => {
                abandoned.store(true, Ordering::Relaxed);
                return Ok(Solution::none(Status::Limit));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
    }
}

/// microlp's tolerances are absolute, so small rows and costs are scaled up.
fn translate(program: &LinearProgram, origins: &[f64]) -> Problem {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let scale = program.sign() * unit_scale(program.costs.iter().copied()).max(1.0);
    let mut variables = Vec::with_capacity(origins.len());
    for ((column, cost), origin) in program.columns.iter().zip(&program.costs).zip(origins) {
        let Column { lower, upper, integer } = column.tightened();
        variables.push(match integer {
            true => problem
                .add_integer_var(scale * cost, ((lower - origin) as i32, (upper - origin) as i32)),
            false => problem.add_var(scale * cost, (lower, upper)),
        });
    }
    // The constant counts in a relative gap.
    let constant = program.objective(origins);
    if constant != 0.0 && program.has_integers() {
        problem.add_var(scale * constant, (1.0, 1.0));
    }
    for row in program.rows() {
        let scale = unit_scale(row.terms.iter().map(|term| term.1)).max(1.0);
        let shift = row.activity(origins);
        let mut add = |comparison, bound: f64| {
            let terms = row.terms.iter().map(|&(at, factor)| (variables[at], scale * factor));
            if bound.is_finite() {
                problem.add_constraint(terms, comparison, scale * (bound - shift));
            }
        };
        if row.lower == row.upper {
            add(ComparisonOp::Eq, row.lower);
        } else {
            add(ComparisonOp::Ge, row.lower);
            add(ComparisonOp::Le, row.upper);
        }
    }
    problem
}

fn search(problem: &Problem, origins: &[f64], effort: Effort) -> Result<Solution, String> {
    let mut options = SolveOptions::default();
    options.node_limit = Some(effort.nodes.min(NODES_AT_ONCE));
    options.mip_gap = effort.gap;
    let mut left = effort.nodes.saturating_sub(NODES_AT_ONCE);
    let mut attempt = problem.solve_with(options);
    loop {
        let outcome = match attempt {
            Ok(outcome) => outcome,
            Err(Error::Infeasible) => return Ok(Solution::none(Status::Infeasible)),
            Err(Error::Unbounded) => return Ok(Solution::none(Status::Unbounded)),
            Err(error) => return Err(error.to_string()),
        };
        let unfinished = outcome.termination_reason() == TerminationReason::NodeLimit;
        if !unfinished || left == 0 || (effort.interrupted)() {
            let values = outcome.solution().map(|solution| {
                solution.iter().zip(origins).map(|((_, value), origin)| value + origin).collect()
            });
            let status = if unfinished { Status::Limit } else { Status::Optimal };
            return Ok(Solution { status, values, duals: None });
        }
        let mut options = outcome.last_resume_options();
        options.node_limit = Some(left.min(NODES_AT_ONCE));
        left = left.saturating_sub(NODES_AT_ONCE);
        attempt = outcome.resume_with(options);
    }
}
