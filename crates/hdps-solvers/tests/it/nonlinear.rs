//! Non-linear programs against closed forms and the problems of Hock and Schittkowski.

use hdps_solvers::nlp::Goal::{Maximize, Minimize, Satisfy};
use hdps_solvers::nlp::Relation::{AtLeast, AtMost, Equal};
use hdps_solvers::nlp::{Functions, Goal, NonlinearProgram, Relation, TapeFunctions, Undefined};
use hdps_solvers::{Column, Effort, Solution, Status};
use hdps_tape::Binary::{Max, Min};
use hdps_tape::Tape;
use hdps_tape::Unary::{Abs, Cos, Exp, Ln, Sin, Sqrt};

use crate::term::{Term, tape};

const FREE: Column = Column::FREE;
const POSITIVE: Column = Column::real(0.0, f64::INFINITY);

fn whole(lower: f64, upper: f64) -> Column {
    Column { lower, upper, integer: true }
}

struct Case {
    program: NonlinearProgram,
    tape: Tape,
}

fn case(
    goal: Goal,
    columns: &[Column],
    rows: &[Relation],
    outputs: impl FnOnce(&[Term]) -> Vec<Term>,
) -> Case {
    let program = NonlinearProgram { goal, columns: columns.into(), rows: rows.into() };
    Case { program, tape: tape(columns.len(), outputs) }
}

impl Case {
    /// The solutions by exact and by numerical derivatives.
    fn solutions(&self, start: &[f64]) -> [Result<Solution, Undefined>; 2] {
        let mut inner = TapeFunctions::new(&self.tape);
        let mut sampled = |point: &[f64], outputs: &mut [f64]| {
            for (x, column) in point.iter().zip(&self.program.columns) {
                assert!((column.lower..=column.upper).contains(x), "{x} is out of range");
                assert!(!column.integer || x.fract() == 0.0, "{x} is not whole");
            }
            inner.values(point, outputs)
        };
        let exact = &mut TapeFunctions::new(&self.tape);
        [exact as &mut dyn Functions, &mut sampled]
            .map(|functions| self.program.solve(functions, start, Effort::default()))
    }

    #[track_caller]
    fn ends(&self, start: &[f64], status: Status) {
        for solution in self.solutions(start) {
            assert_eq!(solution.clone().unwrap().status, status, "{solution:?}");
        }
    }

    /// Checks the objective, then the point and the duals as far as they are given.
    #[track_caller]
    fn reaches(&self, start: &[f64], objective: f64, point: &[f64], duals: &[f64]) {
        for (solution, tolerance) in self.solutions(start).into_iter().zip([1e-6, 2e-3]) {
            let solution = solution.unwrap();
            assert_eq!(solution.status, Status::Optimal, "{tolerance}: {solution:?}");
            let (x, y) = (solution.values.as_ref().unwrap(), solution.duals.as_ref().unwrap());
            let mut found = [0.0];
            TapeFunctions::new(&self.tape).values(x, &mut found).unwrap();
            let pairs = found.iter().zip([&objective]).chain(x.iter().zip(point));
            for (found, expected) in pairs.chain(y.iter().zip(duals)) {
                let close = (found - expected).abs() <= tolerance * (1.0 + expected.abs());
                assert!(close, "{found} is not {expected} within {tolerance}: {solution:?}");
            }
        }
    }
}

fn square(x: Term) -> Term {
    x * x
}

#[test]
fn hock_schittkowski_1_6_and_39() {
    let valley = |x: &[Term]| vec![100.0 * square(x[1] - square(x[0])) + square(1.0 - x[0])];
    let floored = [FREE, Column::real(-1.5, f64::INFINITY)];
    case(Minimize, &floored, &[], valley).reaches(&[-2.0, 1.0], 0.0, &[1.0, 1.0], &[]);
    case(Minimize, &[FREE; 2], &[Equal], |x| {
        vec![square(1.0 - x[0]), 10.0 * (x[1] - square(x[0]))]
    })
    .reaches(&[-1.2, 1.0], 0.0, &[1.0, 1.0], &[0.0]);
    case(Maximize, &[FREE; 4], &[Equal; 2], |x| {
        vec![x[0], x[1] - x[0].pow(3.0) - square(x[2]), square(x[0]) - x[1] - square(x[3])]
    })
    .reaches(&[2.0; 4], 1.0, &[1.0, 1.0, 0.0, 0.0], &[-1.0, -1.0]);
}

#[test]
fn hock_schittkowski_71_at_any_scale() {
    let optimum = [1.0, 4.7429996, 3.82115, 1.3794083];
    for (objective, row) in [(1.0, 1.0), (1e12, 1e-6), (1e-12, 1e9)] {
        case(Minimize, &[Column::real(1.0, 5.0); 4], &[AtLeast, Equal], |x| {
            let squares = x.iter().fold(Term::from(-40.0), |sum, &x| sum + x * x);
            let cost = x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2];
            vec![cost * objective, (x[0] * x[1] * x[2] * x[3] - 25.0) * row, squares]
        })
        .reaches(&[1.0, 5.0, 5.0, 1.0], 17.0140173 * objective, &optimum, &[]);
    }
}

#[test]
fn hock_schittkowski_106_whose_rows_differ_in_size() {
    let mut columns = [Column::real(10.0, 1000.0); 8];
    columns[..3].copy_from_slice(&[100.0, 1000.0, 1000.0].map(|lower| Column::real(lower, 1e4)));
    let exchanger = case(Minimize, &columns, &[AtLeast; 6], |x| {
        vec![
            x[0] + x[1] + x[2],
            1.0 - 0.0025 * (x[3] + x[5]),
            1.0 - 0.0025 * (x[4] + x[6] - x[3]),
            1.0 - 0.01 * (x[7] - x[4]),
            x[0] * x[5] - 833.33252 * x[3] - 100.0 * x[0] + 83333.333,
            x[1] * x[6] - 1250.0 * x[4] - x[1] * x[3] + 1250.0 * x[3],
            x[2] * x[7] - 1250000.0 - x[2] * x[4] + 2500.0 * x[4],
        ]
    });
    for start in [[5e3, 5e3, 5e3, 200.0, 350.0, 150.0, 225.0, 425.0], [0.0; 8]] {
        exchanger.reaches(&start, 7049.248, &[], &[]);
    }
}

#[test]
fn a_dual_is_the_gain_per_unit_of_right_hand_side() {
    // The best area for a half-perimeter b is b^2 / 4.
    for (relation, sign) in [(AtMost, 1.0), (AtLeast, -1.0), (Equal, 1.0)] {
        for (goal, way) in [(Maximize, 1.0), (Minimize, -1.0)] {
            case(goal, &[POSITIVE; 2], &[relation, AtMost], |x| {
                vec![way * x[0] * x[1], sign * (x[0] + x[1] - 10.0), x[0] - 9.0]
            })
            .reaches(&[1.0, 2.0], way * 25.0, &[5.0, 5.0], &[way * sign * 5.0, 0.0]);
        }
    }
}

#[test]
fn a_stationary_start_is_not_taken_for_an_optimum() {
    case(Maximize, &[POSITIVE; 3], &[AtMost], |x| {
        vec![x[0] * x[1] * x[2], x[0] + x[1] + x[2] - 6.0]
    })
    .reaches(&[0.0; 3], 8.0, &[2.0; 3], &[4.0]);
    case(Minimize, &[FREE; 2], &[], |x| vec![square(x[0] - 1.0) + x[1].then(Cos)]).reaches(
        &[0.0; 2],
        -1.0,
        &[1.0],
        &[],
    );
    case(Minimize, &[Column::real(-2.0, 2.0)], &[], |x| vec![x[0].pow(3.0)]).reaches(
        &[0.0],
        -8.0,
        &[-2.0],
        &[],
    );
    case(Maximize, &[POSITIVE; 2], &[Equal], |x| {
        vec![square(x[0]) + square(x[1]), x[0] + x[1] - 1.0]
    })
    .reaches(&[0.0; 2], 1.0, &[], &[2.0]);
    case(Minimize, &[FREE; 2], &[Equal], |x| vec![x[0] + x[1], square(x[0]) + square(x[1]) - 2.0])
        .reaches(&[0.0; 2], -2.0, &[-1.0, -1.0], &[-0.5]);
    case(Minimize, &[POSITIVE; 2], &[AtLeast], |x| vec![x[0] + 4.0 * x[1], x[0] * x[1] - 1e6])
        .reaches(&[0.0; 2], 4000.0, &[2000.0, 500.0], &[0.002]);
    let sales = |price: Term| (100.0 - 2.0 * price).with(Max, 0.0);
    case(Maximize, &[Column::real(0.0, 100.0)], &[], |x| vec![x[0] * sales(x[0])]).reaches(
        &[90.0],
        1250.0,
        &[25.0],
        &[],
    );
}

#[test]
fn a_start_may_be_undefined_or_infinitely_steep() {
    case(Minimize, &[POSITIVE], &[], |x| vec![50000.0 / x[0] + 0.2 * x[0]]).reaches(
        &[0.0],
        200.0,
        &[500.0],
        &[],
    );
    case(Maximize, &[FREE; 2], &[AtMost], |x| {
        vec![x[0].then(Ln) + 3.0 * x[1].then(Ln), x[0] + x[1] - 4.0]
    })
    .reaches(&[0.0; 2], 3.0 * 3f64.ln(), &[1.0, 3.0], &[1.0]);
    case(Maximize, &[POSITIVE; 2], &[AtMost], |x| {
        vec![3.0 * x[0].then(Sqrt) + 4.0 * x[1].pow(0.5), x[0] + x[1] - 1e6]
    })
    .reaches(&[0.0; 2], 5000.0, &[360_000.0, 640_000.0], &[0.0025]);
    case(Minimize, &[POSITIVE], &[AtLeast], |x| vec![x[0], x[0].then(Sqrt) - 0.3]).reaches(
        &[0.0],
        0.09,
        &[0.09],
        &[0.6],
    );
    let nowhere = case(Minimize, &[POSITIVE], &[AtMost], |x| vec![x[0], (-1.0 - x[0]).then(Ln)]);
    assert_eq!(nowhere.solutions(&[0.0]), [Err(Undefined(1)), Err(Undefined(1))]);
}

#[test]
fn units_do_not_matter() {
    case(Minimize, &[FREE], &[], |x| vec![x[0].then(Exp) - 2.0 * x[0]]).reaches(
        &[80.0],
        2.0 - 2.0 * 2f64.ln(),
        &[2f64.ln()],
        &[],
    );
    case(Minimize, &[FREE; 2], &[], |x| vec![square(x[0] / 1e9 - 3.0) + square(x[1] * 1e3 - 2.0)])
        .reaches(&[0.0; 2], 0.0, &[3e9, 2e-3], &[]);
    case(Minimize, &[FREE], &[], |x| vec![1e6 + square(x[0] - 3.0)]).reaches(
        &[0.0],
        1e6,
        &[3.0],
        &[],
    );
    case(Minimize, &[POSITIVE; 2], &[AtLeast], |x| {
        vec![square(x[0]) + square(x[1]), x[0] + x[1] - 2e9]
    })
    .reaches(&[0.0; 2], 2e18, &[1e9, 1e9], &[2e9]);
}

#[test]
fn an_optimum_may_lie_on_a_kink_or_in_a_flat_valley() {
    case(Maximize, &[POSITIVE], &[], |x| vec![x[0] * (100.0 - 2.0 * x[0]).with(Min, 30.0)])
        .reaches(&[0.0], 1050.0, &[35.0], &[]);
    case(Minimize, &[FREE; 2], &[], |x| {
        vec![10.0 * (x[0] - x[1]).then(Abs) + square(x[1] - 3.0) + 1.0]
    })
    .reaches(&[0.0; 2], 1.0, &[], &[]);
    case(Maximize, &[POSITIVE; 2], &[AtMost], |x| {
        vec![x[0].with(Min, 2.0 * x[1]), x[0] + x[1] - 9.0]
    })
    .reaches(&[0.0; 2], 6.0, &[6.0, 3.0], &[]);
    case(Maximize, &[POSITIVE; 2], &[AtMost], |x| {
        vec![x[0] + 2.0 * x[1], x[0].with(Max, x[1]) - 4.0]
    })
    .reaches(&[0.0; 2], 12.0, &[4.0, 4.0], &[3.0]);
    case(Minimize, &[FREE; 3], &[], |x| vec![square(x[0] + x[1] - 2.0) + (x[2] - 1.0).pow(4.0)])
        .reaches(&[0.0; 3], 0.0, &[], &[]);
}

#[test]
fn equalities_may_repeat_and_columns_be_fixed() {
    case(Minimize, &[POSITIVE; 4], &[Equal; 4], |x| {
        let cost = x.iter().fold(Term::from(0.0), |sum, &x| sum + x * x);
        vec![cost, x[0] + x[1] - 3.0, x[2] + x[3] - 5.0, x[0] + x[2] - 4.0, x[1] + x[3] - 4.0]
    })
    .reaches(&[0.0; 4], 17.0, &[1.5, 1.5, 2.5, 2.5], &[]);
    let fixed = Column::real(2.0, 2.0);
    case(Minimize, &[fixed, FREE], &[Equal], |x| vec![square(x[1] - x[0]), x[0] - 2.0]).reaches(
        &[0.0; 2],
        0.0,
        &[2.0, 2.0],
        &[0.0],
    );
    case(Minimize, &[fixed], &[], |x| vec![x[0]]).reaches(&[0.0], 2.0, &[2.0], &[]);
    case(Satisfy, &[POSITIVE], &[Equal], |x| vec![0.0.into(), square(x[0]) - 2.0]).reaches(
        &[0.0],
        0.0,
        &[2f64.sqrt()],
        &[0.0],
    );
}

#[test]
fn no_solution_is_recognised() {
    let apart = case(Minimize, &[FREE; 2], &[AtMost, AtMost, AtLeast], |x| {
        vec![x[0], square(x[0]) + square(x[1]) - 1.0, x[1] - 7.0, x[0] + x[1] - 3.0]
    });
    apart.ends(&[0.0; 2], Status::Infeasible);
    let functions = &mut TapeFunctions::new(&apart.tape);
    assert_eq!(apart.program.conflict(functions, &[0.0; 2], Effort::default()).rows, [0, 2]);
    case(Minimize, &[Column::real(1.0, 0.0)], &[], |x| vec![x[0]]).ends(&[0.0], Status::Infeasible);
    case(Maximize, &[POSITIVE], &[], |x| vec![x[0]]).ends(&[0.0], Status::Unbounded);
    case(Maximize, &[POSITIVE], &[], |x| vec![x[0].then(Ln)]).ends(&[1.0], Status::Unbounded);
    case(Maximize, &[FREE], &[], |x| vec![x[0].then(Exp)]).ends(&[1.0], Status::Unbounded);
    case(Maximize, &[FREE; 2], &[Equal], |x| vec![x[0] * x[1], x[0] - x[1]])
        .ends(&[0.0; 2], Status::Unbounded);
}

#[test]
fn whole_numbers_are_not_merely_rounded() {
    for range in [whole(0.0, 9.0), whole(0.0, f64::INFINITY)] {
        // The best real point is (4.2, 2.1).
        case(Maximize, &[range; 2], &[AtMost], |x| {
            vec![x[0] * x[1], 2.5 * x[0] + 5.0 * x[1] - 21.0]
        })
        .reaches(&[1.0; 2], 8.0, &[4.0, 2.0], &[0.0]);
        case(Minimize, &[range, FREE], &[AtLeast], |x| {
            vec![square(x[0] - 2.4) + 10.0 * square(x[1]), x[0] + x[1] - 3.4]
        })
        .reaches(&[0.0; 2], 1.96, &[3.0, 0.4], &[8.0]);
    }
    case(Maximize, &[whole(0.0, 20.0)], &[], |x| vec![x[0].then(Sin)]).reaches(
        &[0.0],
        14f64.sin(),
        &[14.0],
        &[],
    );
    case(Minimize, &[whole(0.0, 1e3)], &[Equal], |x| vec![x[0], square(x[0]) - 2.0])
        .ends(&[0.0], Status::Infeasible);
}

#[test]
fn a_solve_can_be_interrupted() {
    let bowl = case(Minimize, &[FREE], &[], |x| vec![square(x[0] - 1.0)]);
    let effort = Effort { interrupted: &|| true, ..Effort::default() };
    let solution = bowl.program.solve(&mut TapeFunctions::new(&bowl.tape), &[0.0], effort);
    assert_eq!(solution, Ok(Solution::none(Status::Limit)));
}
