//! Non-linear programs, solved to a local optimum.
//!
//! SLSQP does the travelling. A point is called optimal only once Newton's method has confirmed
//! it, or, where that cannot be done, once no descent is found around it or from points nearby.

mod descent;
mod feasible;
mod functions;
mod integer;
mod local;
mod newton;
mod problem;
mod slsqp;

pub use functions::{Functions, Stopped, TapeFunctions};

use crate::{Column, Conflict, Effort, Solution, Status};
use problem::Problem;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Goal {
    Minimize,
    Maximize,
    /// Any feasible point will do.
    #[default]
    Satisfy,
}

/// How a row's function must compare with 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    AtMost,
    AtLeast,
    Equal,
    /// The row does not bind, and its function may be undefined.
    Free,
}

/// The shape of a program. Its [`Functions`] give the objective and then each row.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct NonlinearProgram {
    pub goal: Goal,
    pub columns: Vec<Column>,
    pub rows: Vec<Relation>,
}

/// The output, by its number, that was not finite at the start, nor at any other point tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Undefined(pub usize);

impl NonlinearProgram {
    /// Searches from `start`, which need not be feasible. An optimum always comes with its duals.
    pub fn solve(
        &self,
        functions: &mut dyn Functions,
        start: &[f64],
        effort: Effort,
    ) -> Result<Solution, Undefined> {
        let columns: Vec<Column> = self.columns.iter().map(|it| it.tightened()).collect();
        if columns.iter().any(|column| column.is_empty()) {
            return Ok(Solution::none(Status::Infeasible));
        }
        let start = columns.iter().zip(start).map(|(column, &x)| column.nearest(x)).collect();
        let whole = columns.iter().any(|column| column.integer);
        let mut problem = Problem::new(functions, self.goal, columns, &self.rows, effort);
        let found = match whole {
            true => integer::solve(&mut problem, start),
            false => local::solve(&mut problem, start),
        };
        Ok(match found {
            Err(Stopped) => Solution::none(Status::Limit),
            Ok(local::Found::Undefined(output)) => return Err(Undefined(output)),
            Ok(local::Found::Nothing(status)) => Solution::none(status),
            Ok(local::Found::Unsettled(point)) => {
                Solution { status: Status::Limit, values: Some(point.x), duals: None }
            }
            Ok(local::Found::Optimum(point)) => {
                let duals = Some(problem.duals(&point));
                Solution { status: Status::Optimal, values: Some(point.x), duals }
            }
        })
    }

    /// Why no feasible point was found. Columns' ranges always hold, as the functions may mean
    /// nothing outside them, so none is named unless it is empty.
    pub fn conflict(
        &self,
        functions: &mut dyn Functions,
        start: &[f64],
        effort: Effort,
    ) -> Conflict {
        let size = (self.columns.len() + self.rows.len()).pow(3);
        let tests = if functions.is_exact() { 20_000_000 / (size + 1) } else { 8 };
        let effort = Effort { nodes: effort.nodes.min(100), ..effort };
        let test = |kept: &[usize], _: &[Column]| {
            let mut rows = vec![Relation::Free; self.rows.len()];
            kept.iter().for_each(|&row| rows[row] = self.rows[row]);
            let part = Self { goal: Goal::Satisfy, columns: self.columns.clone(), rows };
            part.solve(functions, start, effort).map_or(Status::Limit, |it| it.status)
        };
        Conflict::find(self.rows.len(), |_| Vec::new(), &self.columns, tests.clamp(4, 200), test)
    }
}
