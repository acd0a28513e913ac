//! Linear and mixed-integer programs.

mod dual;
mod program;
mod sparse;
mod tableau;

pub use program::{LinearProgram, Row};

use crate::{Column, Conflict, Effort, Solution, Status};

/// A way to solve linear programs. Its answer must depend on the program alone.
pub trait LinearSolver: Send + Sync {
    /// Every range in `program` holds a value, and every coefficient is finite. An error says why
    /// the solver broke down; a program with no solution is not one.
    fn solve(&self, program: &LinearProgram, effort: Effort) -> Result<Solution, String>;
}

/// The built-in solver: the simplex method, with branch and bound for whole numbers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Simplex;

impl LinearSolver for Simplex {
    fn solve(&self, program: &LinearProgram, effort: Effort) -> Result<Solution, String> {
        tableau::solve(program).map_or_else(|| sparse::solve(program, effort), Ok)
    }
}

impl LinearProgram {
    /// Solves the program, and checks the solver's point against it.
    pub fn solve(&self, solver: &dyn LinearSolver, effort: Effort) -> Result<Solution, String> {
        let empty_row = |row: Row| Column::real(row.lower, row.upper).is_empty();
        if self.columns.iter().any(|it| it.tightened().is_empty()) || self.rows().any(empty_row) {
            return Ok(Solution::none(Status::Infeasible));
        }
        let mut solution = solver.solve(self, effort)?;
        let has_point = solution.values.is_some();
        match solution.status {
            Status::Infeasible | Status::Unbounded => return Ok(Solution::none(solution.status)),
            Status::Optimal if !has_point => return Err("it gave no point as its optimum".into()),
            Status::Optimal | Status::Limit => {}
        }
        if let Some(values) = &mut solution.values
            && !self.admit(values)?
        {
            solution = self.refit(values, solution.status, solver, effort)?;
        }
        let fits = |it: &Vec<f64>| it.len() == self.row_count() && it.iter().all(|y| y.is_finite());
        solution.duals.take_if(|duals| !fits(duals));
        Ok(solution)
    }

    /// Makes whole numbers exact, and says whether the rows still hold then. It is an error if
    /// `values` were not feasible as given.
    fn admit(&self, values: &mut Vec<f64>) -> Result<bool, String> {
        if values.len() != self.columns.len() {
            return Err(format!("it gave {} values for {}", values.len(), self.columns.len()));
        }
        let broken = |values: &[f64]| self.rows().position(|row| !row.holds(values, FEASIBLE));
        if let Some(row) = broken(values) {
            return Err(format!("its point breaks row {}", row + 1));
        }
        let mut is_exact = true;
        for (at, (value, column)) in values.iter_mut().zip(&self.columns).enumerate() {
            let nearest = column.nearest(*value);
            let allowed = if column.integer { 1e-5 } else { FEASIBLE * (1.0 + nearest.abs()) };
            if !value.is_finite() || (*value - nearest).abs() > allowed {
                return Err(format!("its value {value} is outside the range of column {}", at + 1));
            }
            is_exact &= nearest == *value;
            *value = if column.integer { nearest } else { *value + 0.0 };
        }
        if is_exact {
            return Ok(true);
        }
        // A real number may stay a hair outside its range, if a large coefficient needs it there.
        let inside = self.columns.iter().zip(&*values).map(|(column, &x)| column.nearest(x));
        let inside: Vec<f64> = inside.collect();
        if broken(&inside).is_none() {
            *values = inside;
        }
        Ok(broken(values).is_none())
    }

    /// Finds the real values anew, when rounding the whole ones has broken a row.
    fn refit(
        &self,
        rounded: &[f64],
        status: Status,
        solver: &dyn LinearSolver,
        effort: Effort,
    ) -> Result<Solution, String> {
        let best = self.objective(rounded);
        if let Some(mut values) = solver.solve(&self.with_integers_at(rounded), effort)?.values
            && self.admit(&mut values)?
            && (self.objective(&values) - best).abs() <= FEASIBLE * (1.0 + best.abs())
        {
            return Ok(Solution { status, values: Some(values), duals: None });
        }
        Err("its point holds only by rounding error, which a very large coefficient magnifies"
            .into())
    }

    /// The objective's change per unit added to each row's bounds, at the optimum `values`. Whole
    /// numbers are held where they are.
    pub fn duals(
        &self,
        values: &[f64],
        solver: &dyn LinearSolver,
        effort: Effort,
    ) -> Result<Vec<f64>, String> {
        let fixed = self.with_integers_at(values);
        if self.has_integers()
            && let Some(duals) = fixed.solve(solver, effort)?.duals
        {
            return Ok(duals);
        }
        dual::solve(&fixed, values, solver, effort)
    }

    /// Why an infeasible program is so.
    pub fn conflict(&self, solver: &dyn LinearSolver, effort: Effort) -> Conflict {
        let effort = Effort { nodes: effort.nodes.min(2000), ..effort };
        let test = |rows: &[usize], columns: &[Column]| {
            let mut part = Self::default();
            part.columns = columns.to_vec();
            part.costs = vec![0.0; columns.len()];
            for row in rows.iter().map(|&row| self.row(row)) {
                part.push_row(row.lower, row.upper, row.terms.iter().copied());
            }
            match (effort.interrupted)() {
                true => Status::Limit,
                false => part.solve(solver, effort).map_or(Status::Limit, |it| it.status),
            }
        };
        // A conflict that does not rest on whole numbers is plainer, and far cheaper to find.
        let relaxed: Vec<_> =
            self.columns.iter().map(|it| Column::real(it.lower, it.upper)).collect();
        let all: Vec<usize> = (0..self.row_count()).collect();
        let whole = self.has_integers() && test(&all, &relaxed) != Status::Infeasible;
        let work = (self.row_count() + 1) * (self.size() + 1) * if whole { 100 } else { 1 };
        let columns_in = |rows: &[usize]| {
            let terms = rows.iter().flat_map(|&row| self.row(row).terms);
            let mut columns: Vec<usize> = terms.map(|term| term.0).collect();
            columns.sort_unstable();
            columns.dedup();
            columns
        };
        let columns = if whole { &self.columns } else { &relaxed };
        Conflict::find(all.len(), columns_in, columns, (2_000_000_000 / work).clamp(30, 2000), test)
    }
}

/// How far a solver's point may be off, as a share of the numbers involved or of 1.
const FEASIBLE: f64 = 1e-6;
