//! Linear and integer programs by HiGHS.

mod session;

use hdps_plugin::{Error, Program, Result, Solution, Solver, Status};
use highs_sys as sys;

use session::Session;

struct Highs;

impl Solver for Highs {
    fn solve(program: &Program, is_stopped: &dyn Fn() -> bool) -> Result<Solution> {
        let without_point = |status| Solution { status, point: None, duals: None };
        // HiGHS calls a program without columns empty, whatever its rows ask for.
        if program.costs.is_empty() {
            let admits_zero = |(lower, upper): (&f64, &f64)| *lower <= 1e-9 && *upper >= -1e-9;
            return Ok(match program.row_lower.iter().zip(program.row_upper).all(admits_zero) {
                true => Solution { point: Some(Vec::new()), ..without_point(Status::Optimal) },
                false => without_point(Status::Infeasible),
            });
        }
        // Its tolerances are absolute, so small costs would pass for none. A power of two is exact.
        let largest = program.costs.iter().fold(0.0, |most: f64, cost| most.max(cost.abs()));
        let scale =
            if largest.is_normal() { (-largest.log2().floor()).exp2().max(1.0) } else { 1.0 };
        let session = Session::run(program, scale, is_stopped)?;
        let status = match session.status() {
            sys::MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE => {
                match status_of(Session::run(program, 0.0, is_stopped)?.status())? {
                    Status::Optimal => Status::Unbounded,
                    other => other,
                }
            }
            other => status_of(other)?,
        };
        let (point, duals) = session.point_and_duals();
        let duals = duals.map(|duals| duals.iter().map(|dual| dual / scale + 0.0).collect());
        Ok(Solution { status, point, duals })
    }
}

fn status_of(code: sys::HighsInt) -> Result<Status> {
    match code {
        sys::MODEL_STATUS_OPTIMAL => Ok(Status::Optimal),
        sys::MODEL_STATUS_INFEASIBLE => Ok(Status::Infeasible),
        sys::MODEL_STATUS_UNBOUNDED => Ok(Status::Unbounded),
        sys::MODEL_STATUS_REACHED_ITERATION_LIMIT
        | sys::MODEL_STATUS_REACHED_SOLUTION_LIMIT
        | sys::MODEL_STATUS_REACHED_INTERRUPT => Ok(Status::Limit),
        _ => Err(Error::new(format!("HiGHS ended with its model status {code}"))),
    }
}

hdps_plugin::export!(solver Highs);
