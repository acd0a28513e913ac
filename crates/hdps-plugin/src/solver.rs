//! A plugin that solves the programs of the type LP.

use crate::Result;
use crate::abi::{self, Host, items};
use crate::call::{Call, ask};

pub trait Solver {
    /// The answer must depend on the program alone. The host checks it. Ask `is_stopped` now and
    /// then, and give up once it is true.
    fn solve(program: &Program, is_stopped: &dyn Fn() -> bool) -> Result<Solution>;
}

/// Optimise `constant + costs . x`, with each column and each row between its bounds. An open side
/// is an infinity.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Program<'a> {
    pub maximize: bool,
    pub constant: f64,
    pub costs: &'a [f64],
    pub column_lower: &'a [f64],
    pub column_upper: &'a [f64],
    /// 1 for a column that must be whole.
    pub integer: &'a [u8],
    pub row_lower: &'a [f64],
    pub row_upper: &'a [f64],
    /// Row `r` has the terms from `row_starts[r]` up to `row_starts[r + 1]`.
    pub row_starts: &'a [usize],
    pub term_columns: &'a [usize],
    pub term_factors: &'a [f64],
    /// A whole-number point is optimal within this share of the best possible.
    pub gap: f64,
    /// The most subproblems to solve.
    pub nodes: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i32)]
pub enum Status {
    Optimal = abi::OPTIMAL,
    Infeasible = abi::INFEASIBLE,
    Unbounded = abi::UNBOUNDED,
    Limit = abi::LIMIT,
}

#[derive(Clone, Debug)]
pub struct Solution {
    pub status: Status,
    /// The optimum, or the best point that was found before a limit.
    pub point: Option<Vec<f64>>,
    /// The objective's change per unit added to each row's bounds. The host can do without.
    pub duals: Option<Vec<f64>>,
}

impl abi::Plugin {
    #[doc(hidden)]
    pub const fn solver<S: Solver>() -> Self {
        Self { solve: Some(solve::<S>), ..Self::EMPTY }
    }
}

unsafe extern "C" fn solve<S: Solver>(host: &Host, raw: abi::Call, given: &abi::Program) -> i32 {
    // SAFETY: the host's arrays have the lengths that the header states.
    let program = unsafe {
        let row_starts = items(given.row_starts, given.rows + 1);
        Program {
            maximize: given.maximize != 0,
            constant: given.constant,
            costs: items(given.costs, given.columns),
            column_lower: items(given.column_lower, given.columns),
            column_upper: items(given.column_upper, given.columns),
            integer: items(given.integer, given.columns),
            row_lower: items(given.row_lower, given.rows),
            row_upper: items(given.row_upper, given.rows),
            row_starts,
            term_columns: items(given.term_columns, row_starts[given.rows]),
            term_factors: items(given.term_factors, row_starts[given.rows]),
            gap: given.gap,
            nodes: given.nodes,
        }
    };
    let call = Call { host, raw };
    let Some(solution) = call.guard(|| S::solve(&program, &|| call.check().is_err())) else {
        return 0;
    };
    if let Some(point) = &solution.point {
        ask!(call, give_point, point.as_ptr(), point.len());
    }
    if let Some(duals) = &solution.duals {
        ask!(call, give_duals, duals.as_ptr(), duals.len());
    }
    solution.status as i32
}
