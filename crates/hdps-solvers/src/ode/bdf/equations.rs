//! A tape of rates as diffsol's equations.

use std::cell::RefCell;
use std::rc::Rc;

use diffsol::{
    ConstantOp, FaerContext, Matrix as _, NonLinearOp, NonLinearOpJacobian, OdeEquations,
    OdeEquationsRef, Op, UnitCallable,
};
use faer::sparse::SymbolicSparseColMat;
use hdps_tape::Evaluator;

use super::{Column, Jacobian, Matrix, numbers, numbers_mut};
use crate::ode::states_of;

pub(super) struct Equations {
    pub jacobian: Rc<Jacobian>,
    pub origin: Vec<f64>,
    context: FaerContext,
    work: RefCell<Work>,
}

struct Work {
    evaluator: Evaluator,
    point: Vec<f64>,
    rates: Vec<f64>,
}

impl Work {
    fn move_to(&mut self, states: &[f64], time: f64) -> &mut Self {
        self.point[..states.len()].copy_from_slice(states);
        self.point[states.len()] = time;
        self
    }
}

impl Equations {
    pub fn new(jacobian: Rc<Jacobian>, origin: &[f64]) -> Self {
        let work = RefCell::new(Work {
            evaluator: Evaluator::new(jacobian.tape().clone()),
            point: origin.to_vec(),
            rates: states_of(origin).to_vec(),
        });
        Self { jacobian, origin: origin.to_vec(), context: FaerContext::new(), work }
    }

    /// Whether a step can start here. Newton's method never evaluates its last point, and diffsol
    /// panics if its differences overflow.
    pub fn is_sound_at(&self, states: &[f64], time: f64) -> bool {
        let mut work = self.work.borrow_mut();
        let Work { evaluator, point, rates } = work.move_to(states, time);
        evaluator.evaluate(point, rates);
        states.iter().chain(&*rates).all(|number| number.abs() < 1e290)
    }
}

impl Op for Equations {
    type T = f64;
    type V = Column;
    type M = Matrix;
    type C = FaerContext;

    fn context(&self) -> &FaerContext {
        &self.context
    }

    fn nstates(&self) -> usize {
        self.origin.len() - 1
    }

    fn nout(&self) -> usize {
        self.nstates()
    }

    fn nparams(&self) -> usize {
        0
    }
}

impl NonLinearOp for Equations {
    fn call_inplace(&self, states: &Column, time: f64, rates: &mut Column) {
        let mut work = self.work.borrow_mut();
        let Work { evaluator, point, .. } = work.move_to(numbers(states), time);
        evaluator.evaluate(point, numbers_mut(rates));
    }
}

impl NonLinearOpJacobian for Equations {
    fn jac_mul_inplace(&self, states: &Column, time: f64, along: &Column, product: &mut Column) {
        self.jacobian(states, time).gemv(1.0, along, 0.0, product);
    }

    fn jacobian_sparsity(&self) -> Option<SymbolicSparseColMat<usize>> {
        Some(self.jacobian.pattern().clone())
    }

    fn jacobian_inplace(&self, states: &Column, time: f64, matrix: &mut Matrix) {
        let mut work = self.work.borrow_mut();
        let point = &work.move_to(numbers(states), time).point;
        self.jacobian.evaluate(point, matrix.inner_mut()[0].val_mut());
    }
}

impl ConstantOp for Equations {
    fn call_inplace(&self, _time: f64, states: &mut Column) {
        numbers_mut(states).copy_from_slice(states_of(&self.origin));
    }
}

impl<'a> OdeEquationsRef<'a> for Equations {
    type Rhs = &'a Self;
    type Init = &'a Self;
    type Mass = UnitCallable<Matrix>;
    type Root = UnitCallable<Matrix>;
    type Out = UnitCallable<Matrix>;
    type Reset = UnitCallable<Matrix>;
}

impl OdeEquations for Equations {
    fn rhs(&self) -> &Self {
        self
    }

    fn init(&self) -> &Self {
        self
    }

    fn mass(&self) -> Option<UnitCallable<Matrix>> {
        None
    }

    fn set_params(&mut self, _parameters: &Column) {}

    fn get_params(&self, _parameters: &mut Column) {}
}
