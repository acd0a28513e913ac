//! The exact, sparse derivatives of rates towards states.
//!
//! Each row is a reverse sweep over only the operations that lead from states to that rate. Unlike
//! colouring, this stays cheap when one rate reads every state, as a total does.

use std::sync::Arc;

use faer::sparse::SymbolicSparseColMat;
use hdps_tape::{Node, Op, Tape};

/// Sweeps may visit this many operations, beyond a few passes over the tape.
const SWEEP_LIMIT: usize = 8_000_000;

pub(in crate::ode) struct Jacobian {
    tape: Arc<Tape>,
    /// The operations of each row, last first, one row after another.
    sweeps: Vec<u32>,
    sweep_ends: Vec<usize>,
    /// For each `Op::Variable` in `sweeps`, in order, the entry that it adds to.
    entries: Vec<u32>,
    pattern: SymbolicSparseColMat<usize>,
}

impl Jacobian {
    /// `None` if the system is too large and dense.
    pub fn new(tape: Arc<Tape>) -> Option<Self> {
        let count = tape.outputs.len();
        let follows_state = follows_state(&tape);
        let (mut sweeps, mut sweep_ends, mut entries) = (Vec::new(), Vec::new(), Vec::new());
        let mut columns: Vec<Vec<usize>> = vec![Vec::new(); count];
        let mut seen_in = vec![usize::MAX; tape.ops.len()];
        for (row, &output) in tape.outputs.iter().enumerate() {
            let first = sweeps.len();
            let mut reach = |Node(at): Node, sweeps: &mut Vec<u32>| {
                if follows_state[at as usize] && seen_in[at as usize] != row {
                    seen_in[at as usize] = row;
                    sweeps.push(at);
                }
            };
            reach(output, &mut sweeps);
            let mut next = first;
            while let Some(&at) = sweeps.get(next) {
                for_each_smooth_operand(&tape.ops[at as usize], |node| reach(node, &mut sweeps));
                next += 1;
            }
            if sweeps.len() > SWEEP_LIMIT + 20 * tape.ops.len() {
                return None;
            }
            sweeps[first..].sort_unstable_by(|a, b| b.cmp(a));
            sweep_ends.push(sweeps.len());
            for state in states_in(&tape, &sweeps[first..]) {
                if columns[state].last() != Some(&row) {
                    columns[state].push(row);
                }
                entries.push(columns[state].len() as u32 - 1);
            }
        }
        let mut starts = vec![0];
        columns.iter().for_each(|rows| starts.push(starts[starts.len() - 1] + rows.len()));
        for (entry, state) in entries.iter_mut().zip(states_in(&tape, &sweeps)) {
            *entry += starts[state] as u32;
        }
        let pattern =
            SymbolicSparseColMat::new_checked(count, count, starts, None, columns.concat());
        Some(Self { tape, sweeps, sweep_ends, entries, pattern })
    }

    pub fn tape(&self) -> &Arc<Tape> {
        &self.tape
    }

    pub fn pattern(&self) -> &SymbolicSparseColMat<usize> {
        &self.pattern
    }

    /// A rough cost of an implicit step, in explicit ones, with a factorisation every tenth step.
    pub fn step_cost(&self) -> f64 {
        let entries = self.pattern.row_idx().len() as f64;
        let algebra = entries + 0.1 * entries * entries / self.tape.outputs.len() as f64;
        1.0 + algebra / (3.0 * self.tape.ops.len() as f64)
    }

    /// Fills the entries of the pattern. A slope that is not finite counts as 0, since Newton's
    /// method needs only a fair guess.
    pub fn evaluate(&self, point: &[f64], entries: &mut [f64]) {
        let tape = &*self.tape;
        let mut values = Vec::with_capacity(tape.ops.len());
        tape.values(point, &mut values);
        let mut weights = vec![0.0; values.len()];
        entries.fill(0.0);
        let (mut first, mut next_entry) = (0, 0);
        for (output, &end) in tape.outputs.iter().zip(&self.sweep_ends) {
            weights[output.0 as usize] = 1.0;
            for &at in &self.sweeps[first..end] {
                let (op, weight) = (&tape.ops[at as usize], weights[at as usize]);
                weights[at as usize] = 0.0;
                if let Op::Variable(_) = op {
                    entries[self.entries[next_entry] as usize] += weight;
                    next_entry += 1;
                } else if weight != 0.0 {
                    // What this leaves on an operation that follows no state is never read.
                    tape.partials(op, &values, values[at as usize], |operand, slope| {
                        weights[operand.0 as usize] += weight * slope;
                    });
                }
            }
            first = end;
        }
        entries.iter_mut().filter(|entry| !entry.is_finite()).for_each(|entry| *entry = 0.0);
    }

    /// The derivative of each rate towards its own state.
    pub fn diagonal(&self, point: &[f64]) -> Vec<f64> {
        let rows = self.pattern.row_idx();
        let mut entries = vec![0.0; rows.len()];
        self.evaluate(point, &mut entries);
        let own = |state| self.pattern.col_range(state).find(|&at| rows[at] == state);
        (0..self.tape.outputs.len()).map(|state| own(state).map_or(0.0, |at| entries[at])).collect()
    }
}

/// Whether each operation has a slope towards any state.
fn follows_state(tape: &Tape) -> Vec<bool> {
    let mut follows: Vec<bool> = Vec::with_capacity(tape.ops.len());
    for op in &tape.ops {
        let mut any = matches!(op, Op::Variable(index) if (*index as usize) < tape.outputs.len());
        for_each_smooth_operand(op, |operand| any |= follows[operand.0 as usize]);
        follows.push(any);
    }
    follows
}

/// Leaves out tests, so that a threshold on a total does not make every row dense.
fn for_each_smooth_operand(op: &Op, visit: impl FnMut(Node)) {
    match *op {
        Op::Binary(op, ..) if op.is_comparison() => {}
        Op::Select(_, a, b) => [a, b].into_iter().for_each(visit),
        _ => op.for_each_operand(visit),
    }
}

fn states_in(tape: &Tape, sweep: &[u32]) -> impl Iterator<Item = usize> {
    sweep.iter().filter_map(|&at| match tape.ops[at as usize] {
        Op::Variable(index) => Some(index as usize),
        _ => None,
    })
}
