//! What the solvers of linear and non-linear programs have in common.

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Optimal,
    Infeasible,
    Unbounded,
    /// The search was given up, or interrupted, before it was settled.
    Limit,
}

/// The range of one decision. A side that is open is infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Column {
    pub lower: f64,
    pub upper: f64,
    pub integer: bool,
}

impl Column {
    pub const FREE: Self = Self::real(f64::NEG_INFINITY, f64::INFINITY);

    pub const fn real(lower: f64, upper: f64) -> Self {
        Self { lower, upper, integer: false }
    }

    /// The same values, with whole bounds if they must be whole.
    pub(crate) fn tightened(self) -> Self {
        if !self.integer {
            return self;
        }
        Self { lower: (self.lower - 1e-9).ceil(), upper: (self.upper + 1e-9).floor(), ..self }
    }

    pub(crate) fn is_empty(self) -> bool {
        self.lower > self.upper || self.lower == f64::INFINITY || self.upper == f64::NEG_INFINITY
    }

    /// The value in the range that is closest to `value`.
    pub fn nearest(self, value: f64) -> f64 {
        let Self { lower, upper, integer } = self.tightened();
        // Adding 0 turns -0 into 0.
        if integer { value.round() } else { value }.max(lower).min(upper) + 0.0
    }
}

/// How far to search. Work is counted and never timed, so a result is the same on any machine.
#[derive(Clone, Copy)]
pub struct Effort<'a> {
    /// The most subproblems that a search over whole numbers solves.
    pub nodes: u64,
    /// A whole-number solution counts as optimal within this share of the best possible.
    pub gap: f64,
    /// Asked now and then during a long solve, which ends with [`Status::Limit`] if it is true.
    pub interrupted: &'a dyn Fn() -> bool,
}

impl Default for Effort<'_> {
    fn default() -> Self {
        Self { nodes: u64::MAX, gap: 0.0, interrupted: &|| false }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub status: Status,
    /// A feasible point: the optimum, or the best that was found before a limit.
    pub values: Option<Vec<f64>>,
    /// The objective's change per unit added to each row's bounds, if the solver knows it.
    pub duals: Option<Vec<f64>>,
}

impl Solution {
    /// A solve that ended with no feasible point to show.
    pub fn none(status: Status) -> Self {
        Self { status, values: None, duals: None }
    }
}

/// Rows that cannot all hold while some columns keep to their ranges.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Conflict {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    /// Whether each of them was shown to be needed. A search of bounded effort may stop short.
    pub irreducible: bool,
}

impl Conflict {
    /// Shrinks an infeasible program, first by its rows and then by its columns' ranges. `test`
    /// solves a part of it, and is called at most `tests` times.
    pub(crate) fn find(
        rows: usize,
        columns_in: impl FnOnce(&[usize]) -> Vec<usize>,
        columns: &[Column],
        mut tests: usize,
        mut test: impl FnMut(&[usize], &[Column]) -> Status,
    ) -> Self {
        if let Some(column) = columns.iter().position(|it| it.tightened().is_empty()) {
            return Self { rows: Vec::new(), columns: vec![column], irreducible: true };
        }
        let mut irreducible = true;
        let mut infeasible = |rows: &[usize], columns: &[Column]| {
            let status = if tests == 0 { Status::Limit } else { test(rows, columns) };
            tests = tests.saturating_sub(1);
            irreducible &= status != Status::Limit;
            status == Status::Infeasible
        };
        let rows = shrink((0..rows).collect(), |rows| infeasible(rows, columns));
        let mut restricted = columns_in(&rows);
        restricted.retain(|&column| columns[column] != Column::FREE);
        let columns = shrink(restricted, |kept| {
            let mut freed = vec![Column::FREE; columns.len()];
            kept.iter().for_each(|&column| freed[column] = columns[column]);
            infeasible(&rows, &freed)
        });
        Self { rows, columns, irreducible }
    }
}

/// Drops ever shorter runs of `items`, as long as the rest is `enough`.
fn shrink(mut items: Vec<usize>, mut enough: impl FnMut(&[usize]) -> bool) -> Vec<usize> {
    let mut run = items.len();
    loop {
        run = run.min(items.len()).div_ceil(2);
        let mut end = items.len();
        while end > 0 {
            let start = end.saturating_sub(run);
            let rest = [&items[..start], &items[end..]].concat();
            if enough(&rest) {
                items = rest;
            }
            end = start;
        }
        if run <= 1 {
            return items;
        }
    }
}
