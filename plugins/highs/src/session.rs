//! One solve, through HiGHS's C interface.
//!
//! Each `unsafe` call passes a live handle, and arrays of the sizes that HiGHS was given.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::null_mut;

use hdps_plugin::{Error, Program, Result};
use highs_sys::{self as sys, HighsInt};

pub struct Session {
    highs: *mut c_void,
    columns: usize,
    rows: usize,
}

impl Session {
    /// Solves the program with its objective multiplied by `scale`.
    pub fn run(program: &Program, scale: f64, is_stopped: &dyn Fn() -> bool) -> Result<Self> {
        let (columns, rows) = (program.costs.len(), program.row_lower.len());
        let session = Self { highs: unsafe { sys::Highs_create() }, columns, rows };
        let highs = session.highs;
        let nodes = HighsInt::try_from(program.nodes).unwrap_or(HighsInt::MAX);
        unsafe {
            sys::Highs_setBoolOptionValue(highs, c"output_flag".as_ptr(), 0);
            // One thread gives one answer, and keeps the callback on the thread that asked.
            sys::Highs_setIntOptionValue(highs, c"threads".as_ptr(), 1);
            sys::Highs_setIntOptionValue(highs, c"mip_max_nodes".as_ptr(), nodes);
            sys::Highs_setDoubleOptionValue(highs, c"mip_rel_gap".as_ptr(), program.gap);
        }
        session.pass(program, scale)?;
        unsafe {
            sys::Highs_setCallback(
                highs,
                Some(interrupt),
                (&raw const is_stopped).cast_mut().cast(),
            );
            sys::Highs_startCallback(highs, sys::kHighsCallbackSimplexInterrupt);
            sys::Highs_startCallback(highs, sys::kHighsCallbackIpmInterrupt);
            sys::Highs_startCallback(highs, sys::kHighsCallbackMipInterrupt);
            // A failure shows in the model's status.
            sys::Highs_run(highs);
        }
        Ok(session)
    }

    fn pass(&self, program: &Program, scale: f64) -> Result<()> {
        let narrowed = |all: &[usize]| {
            all.iter().map(|&it| HighsInt::try_from(it)).collect::<std::result::Result<Vec<_>, _>>()
        };
        let (starts, indices) = (narrowed(program.row_starts)?, narrowed(program.term_columns)?);
        let costs: Vec<_> = program.costs.iter().map(|cost| cost * scale).collect();
        let integer: Vec<HighsInt> = program.integer.iter().map(|&it| it.into()).collect();
        let status = unsafe {
            sys::Highs_passMip(
                self.highs,
                self.columns.try_into()?,
                self.rows.try_into()?,
                indices.len().try_into()?,
                sys::MATRIX_FORMAT_ROW_WISE,
                if program.maximize {
                    sys::OBJECTIVE_SENSE_MAXIMIZE
                } else {
                    sys::OBJECTIVE_SENSE_MINIMIZE
                },
                program.constant * scale,
                costs.as_ptr(),
                program.column_lower.as_ptr(),
                program.column_upper.as_ptr(),
                program.row_lower.as_ptr(),
                program.row_upper.as_ptr(),
                starts.as_ptr(),
                indices.as_ptr(),
                program.term_factors.as_ptr(),
                if integer.contains(&1) { integer.as_ptr() } else { std::ptr::null() },
            )
        };
        match status {
            sys::STATUS_ERROR => Err(Error::new(
                "HiGHS refuses the program, as it does a coefficient of 1e15 or more",
            )),
            _ => Ok(()),
        }
    }

    pub fn status(&self) -> HighsInt {
        unsafe { sys::Highs_getModelStatus(self.highs) }
    }

    pub fn point_and_duals(&self) -> (Option<Vec<f64>>, Option<Vec<f64>>) {
        let (mut point, mut duals) = (vec![0.0; self.columns], vec![0.0; self.rows]);
        let has = |what: &CStr| {
            let mut status = sys::SOLUTION_STATUS_NONE;
            unsafe { sys::Highs_getIntInfoValue(self.highs, what.as_ptr(), &mut status) };
            status == sys::SOLUTION_STATUS_FEASIBLE
        };
        // The host judges an optimum's feasibility by its own tolerance.
        let has_point =
            self.status() == sys::MODEL_STATUS_OPTIMAL || has(c"primal_solution_status");
        if has_point {
            unsafe {
                sys::Highs_getSolution(
                    self.highs,
                    point.as_mut_ptr(),
                    null_mut(),
                    null_mut(),
                    duals.as_mut_ptr(),
                )
            };
        }
        (has_point.then_some(point), (has_point && has(c"dual_solution_status")).then_some(duals))
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        unsafe { sys::Highs_destroy(self.highs) };
    }
}

/// `is_stopped` points to the argument of that name in [`Session::run`].
unsafe extern "C" fn interrupt(
    _: c_int,
    _: *const c_char,
    _: *const sys::HighsCallbackDataOut,
    answer: *mut sys::HighsCallbackDataIn,
    is_stopped: *mut c_void,
) {
    if let Some(answer) = unsafe { answer.as_mut() } {
        answer.user_interrupt = unsafe { (*is_stopped.cast::<&dyn Fn() -> bool>())() }.into();
    }
}
