//! The linear solver of Newton's method, on faer's simplicial factorisation.
//!
//! diffsol's own lets faer choose the supernodal one, for which a single full row, such as that of
//! a total, makes the whole matrix dense.

use std::cell::RefCell;

use diffsol_la::{FaerContext, LaError, LinearOp, LinearSolver, Matrix as _};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::linalg::colamd;
use faer::sparse::linalg::lu::simplicial::{
    SimplicialLu, factorize_simplicial_numeric_lu, factorize_simplicial_numeric_lu_scratch,
};
use faer::{Conj, MatMut, Par};

use super::{Column, Matrix, numbers_mut};

#[derive(Default)]
pub(super) struct Lu(Option<Factors>);

struct Factors {
    matrix: Matrix,
    row_scales: Vec<f64>,
    rows: Order,
    columns: Order,
    lu: SimplicialLu<usize, f64>,
    is_factorised: bool,
    scratch: RefCell<MemBuffer>,
}

struct Order {
    forward: Vec<usize>,
    inverse: Vec<usize>,
}

impl Order {
    fn new(size: usize) -> Self {
        Self { forward: (0..size).collect(), inverse: (0..size).collect() }
    }

    fn as_ref(&self) -> PermRef<'_, usize> {
        PermRef::new_checked(&self.forward, &self.inverse, self.forward.len())
    }
}

impl Factors {
    fn new(mut matrix: Matrix) -> Option<Self> {
        let pattern = matrix.inner_mut()[0].symbolic();
        let size = pattern.ncols();
        let mut columns = Order::new(size);
        let room = colamd::order_scratch::<usize>(size, size, pattern.row_idx().len());
        colamd::order(
            &mut columns.forward,
            &mut columns.inverse,
            pattern,
            colamd::Control::default(),
            MemStack::new(&mut MemBuffer::new(room)),
        )
        .ok()?;
        let room = factorize_simplicial_numeric_lu_scratch::<usize, f64>(size, size);
        Some(Self {
            matrix,
            row_scales: vec![0.0; size],
            rows: Order::new(size),
            columns,
            lu: SimplicialLu::new(),
            is_factorised: false,
            scratch: RefCell::new(MemBuffer::new(room)),
        })
    }

    fn factorise(&mut self) {
        let matrix = &mut self.matrix.inner_mut()[0];
        // Scaling by size takes the states' units out of the choice of pivots. Scaling by length
        // keeps long rows, which would fill the others, for last.
        let (pattern, entries) = matrix.parts_mut();
        let mut rows = vec![(0.0, 0.0); self.row_scales.len()];
        for (&row, entry) in pattern.row_idx().iter().zip(&*entries) {
            rows[row] = (rows[row].0 + entry.abs(), rows[row].1 + 1.0);
        }
        for (scale, (size, length)) in self.row_scales.iter_mut().zip(rows) {
            *scale = 1.0 / (size * length);
        }
        for (&row, entry) in pattern.row_idx().iter().zip(entries) {
            *entry *= self.row_scales[row];
        }
        self.is_factorised = factorize_simplicial_numeric_lu(
            &mut self.rows.forward,
            &mut self.rows.inverse,
            &mut self.lu,
            matrix.as_ref(),
            self.columns.as_ref(),
            MemStack::new(self.scratch.get_mut()),
        )
        .is_ok();
    }
}

impl LinearSolver<Matrix> for Lu {
    fn set_sparsity<C>(&mut self, op: &C)
    where
        C: LinearOp<V = Column, T = f64, M = Matrix, C = FaerContext>,
    {
        let size = op.nrows();
        self.0 = Factors::new(Matrix::new_from_sparsity(size, size, op.sparsity(), *op.context()));
    }

    fn set_linearisation<C>(&mut self, op: &C)
    where
        C: LinearOp<V = Column, T = f64, M = Matrix, C = FaerContext>,
    {
        if let Some(factors) = &mut self.0 {
            op.matrix_inplace(&mut factors.matrix);
            factors.factorise();
        }
    }

    fn solve_in_place(&self, column: &mut Column) -> Result<(), LaError> {
        let Some(factors) = self.0.as_ref().filter(|factors| factors.is_factorised) else {
            return Err(LaError::Other("the matrix has no factors".into()));
        };
        let (numbers, size) = (numbers_mut(column), factors.row_scales.len());
        numbers.iter_mut().zip(&factors.row_scales).for_each(|(number, scale)| *number *= scale);
        factors.lu.solve_in_place_with_conj(
            factors.rows.as_ref(),
            factors.columns.as_ref(),
            Conj::No,
            MatMut::from_column_major_slice_mut(numbers, size, 1),
            Par::Seq,
            MemStack::new(&mut factors.scratch.borrow_mut()),
        );
        Ok(())
    }

    fn solve_transpose_in_place(&self, _column: &mut Column) -> Result<(), LaError> {
        Err(LaError::Other("only adjoint equations need the transpose".into()))
    }
}
