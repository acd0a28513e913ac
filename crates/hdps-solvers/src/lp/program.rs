//! A linear program as plain data.

use crate::Column;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinearProgram {
    pub maximize: bool,
    /// The objective's value where all columns are 0.
    pub constant: f64,
    /// The objective's coefficient for each column.
    pub costs: Vec<f64>,
    pub columns: Vec<Column>,
    /// Each row's lower and upper bound, and where its terms end.
    rows: Vec<(f64, f64, usize)>,
    terms: Vec<(usize, f64)>,
}

/// `lower <= sum of terms <= upper`. A side that is open is infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row<'a> {
    pub lower: f64,
    pub upper: f64,
    /// Columns, each at most once, with their coefficients.
    pub terms: &'a [(usize, f64)],
}

impl Row<'_> {
    pub fn activity(&self, values: &[f64]) -> f64 {
        self.terms.iter().fold(0.0, |sum, &(column, factor)| sum + factor * values[column])
    }

    /// The size of the numbers that are added up, against which an error is measured.
    pub(super) fn magnitude(&self, values: &[f64]) -> f64 {
        self.terms.iter().map(|&(column, factor)| (factor * values[column]).abs()).sum()
    }

    pub(super) fn holds(&self, values: &[f64], tolerance: f64) -> bool {
        let (activity, allowed) =
            (self.activity(values), tolerance * (1.0 + self.magnitude(values)));
        activity >= self.lower - allowed && activity <= self.upper + allowed
    }
}

impl LinearProgram {
    /// Empties the program and keeps its memory.
    pub fn clear(&mut self) {
        (self.maximize, self.constant) = (false, 0.0);
        self.costs.clear();
        self.columns.clear();
        self.rows.clear();
        self.terms.clear();
    }

    pub fn push_column(&mut self, column: Column, cost: f64) {
        self.columns.push(column);
        self.costs.push(cost);
    }

    pub fn push_row(
        &mut self,
        lower: f64,
        upper: f64,
        terms: impl IntoIterator<Item = (usize, f64)>,
    ) {
        self.terms.extend(terms);
        self.rows.push((lower, upper, self.terms.len()));
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        let start = index.checked_sub(1).map_or(0, |before| self.rows[before].2);
        let (lower, upper, end) = self.rows[index];
        Row { lower, upper, terms: &self.terms[start..end] }
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        (0..self.rows.len()).map(|index| self.row(index))
    }

    pub fn objective(&self, values: &[f64]) -> f64 {
        self.costs.iter().zip(values).fold(self.constant, |sum, (cost, value)| sum + cost * value)
    }

    pub fn has_integers(&self) -> bool {
        self.columns.iter().any(|column| column.integer)
    }

    /// What the costs are multiplied by to make the program a minimisation.
    pub(super) fn sign(&self) -> f64 {
        if self.maximize { -1.0 } else { 1.0 }
    }

    pub(super) fn size(&self) -> usize {
        self.terms.len() + self.columns.len()
    }

    pub(super) fn with_integers_at(&self, values: &[f64]) -> Self {
        let mut fixed = self.clone();
        for (column, &value) in fixed.columns.iter_mut().zip(values).filter(|it| it.0.integer) {
            *column = Column::real(value, value);
        }
        fixed
    }
}

/// The power of two that brings the largest of `numbers` near 1. Multiplying by it is exact.
pub(super) fn unit_scale(numbers: impl Iterator<Item = f64>) -> f64 {
    let largest = numbers.fold(0.0, |most: f64, number| most.max(number.abs()));
    if largest.is_normal() { 1.0 / f64::from_bits(largest.to_bits() >> 52 << 52) } else { 1.0 }
}
