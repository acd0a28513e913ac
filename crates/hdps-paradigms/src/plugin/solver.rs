//! A solver plugin behind LP's trait. LP checks that its point is feasible.

use hdps_plugin::abi;
use hdps_solvers::lp::{LinearProgram, LinearSolver};
use hdps_solvers::{Effort, Solution, Status};

use super::call::{Call, Stage};
use super::library::Plugin;
use super::optimality;

pub(super) struct Solver(pub &'static Plugin);

pub(super) struct Solving<'a> {
    pub interrupted: &'a dyn Fn() -> bool,
    pub point: Option<Vec<f64>>,
    pub duals: Option<Vec<f64>>,
}

impl LinearSolver for Solver {
    fn solve(&self, program: &LinearProgram, effort: Effort) -> Result<Solution, String> {
        self.ask(program, effort)
            .map_err(|reason| format!("{reason} (in the plugin `{}`)", self.0.name))
    }
}

impl Solver {
    fn ask(&self, program: &LinearProgram, effort: Effort) -> Result<Solution, String> {
        let (column_lower, column_upper, integer): (Vec<_>, Vec<_>, Vec<_>) =
            program.columns.iter().map(|it| (it.lower, it.upper, u8::from(it.integer))).collect();
        let (row_lower, row_upper): (Vec<_>, Vec<_>) =
            program.rows().map(|it| (it.lower, it.upper)).collect();
        let (term_columns, term_factors): (Vec<_>, Vec<_>) =
            program.rows().flat_map(|it| it.terms).copied().collect();
        let mut row_starts = vec![0];
        program
            .rows()
            .for_each(|row| row_starts.push(row_starts[row_starts.len() - 1] + row.terms.len()));
        let given = abi::Program {
            size: size_of::<abi::Program>(),
            columns: program.columns.len(),
            rows: program.row_count(),
            costs: program.costs.as_ptr(),
            column_lower: column_lower.as_ptr(),
            column_upper: column_upper.as_ptr(),
            integer: integer.as_ptr(),
            row_lower: row_lower.as_ptr(),
            row_upper: row_upper.as_ptr(),
            row_starts: row_starts.as_ptr(),
            term_columns: term_columns.as_ptr(),
            term_factors: term_factors.as_ptr(),
            constant: program.constant,
            gap: effort.gap,
            nodes: effort.nodes,
            maximize: program.maximize.into(),
        };
        let mut solving = Solving { interrupted: effort.interrupted, point: None, duals: None };
        let (status, outcome) =
            Call::make(self.0, None, Stage::Solve(&mut solving), |host, call| {
                // SAFETY: the arrays outlive the call, and have the lengths that the header states.
                self.0.table.solve.map_or(0, |solve| unsafe { solve(host, call, &given) })
            });
        outcome.map_err(|fault| fault.diagnostic.message)?;
        let status = match status {
            abi::OPTIMAL => Status::Optimal,
            abi::INFEASIBLE => Status::Infeasible,
            abi::UNBOUNDED => Status::Unbounded,
            abi::LIMIT => Status::Limit,
            other => return Err(format!("it gave the unknown status {other}")),
        };
        // With whole numbers, LP asks for the duals of another program.
        let duals = solving.duals.filter(|_| status == Status::Optimal && !program.has_integers());
        if let (Some(point), Some(duals)) = (&solving.point, &duals) {
            optimality::check(program, point, duals)?;
        }
        Ok(Solution { status, values: solving.point, duals })
    }
}
