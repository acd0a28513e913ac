//! Linear programs against hand calculation, the duality theorem and exhaustive search.

use hdps_solvers::lp::{LinearProgram, LinearSolver, Simplex};
use hdps_solvers::nlp::{Functions, Goal, NonlinearProgram, Relation, TapeFunctions};
use hdps_solvers::{Column, Effort, Solution, Status};
use hdps_tape::Unary;

use crate::term::{Term, tape};

const OPEN: f64 = f64::INFINITY;
const POSITIVE: Column = Column::real(0.0, OPEN);
const COUNT: Column = Column { integer: true, ..POSITIVE };

fn maximize(columns: &[(Column, f64)], rows: &[(f64, &[f64], f64)]) -> LinearProgram {
    let mut program = LinearProgram::default();
    program.maximize = true;
    columns.iter().for_each(|&(column, cost)| program.push_column(column, cost));
    for &(lower, factors, upper) in rows {
        program.push_row(lower, upper, factors.iter().copied().enumerate());
    }
    program
}

fn solve(program: &LinearProgram) -> Solution {
    program.solve(&Simplex, Effort::default()).unwrap()
}

/// Whole numbers from `lowest` to `highest`, by a linear congruence.
struct Dice(u64);

impl Dice {
    fn roll(&mut self, lowest: i64, highest: i64) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (lowest + (self.0 >> 33) as i64 % (highest - lowest + 1)) as f64
    }

    fn range(&mut self) -> (f64, f64) {
        let (lower, width) = (self.roll(-4, 1), self.roll(0, 9));
        [(lower, OPEN), (-OPEN, lower + width), (lower, lower + width)][self.roll(0, 2) as usize]
    }

    fn program(&mut self, mut column: impl FnMut(&mut Self) -> Column) -> LinearProgram {
        let mut program = LinearProgram::default();
        program.maximize = self.roll(0, 1) == 1.0;
        for _ in 0..self.roll(1, 5) as usize {
            program.push_column(column(self), self.roll(-5, 5));
        }
        for _ in 0..self.roll(0, 5) as usize {
            let (lower, upper) = self.range();
            let terms = (0..program.columns.len()).map(|at| (at, self.roll(-3, 3)));
            program.push_row(lower, upper, terms.filter(|it| it.1 != 0.0));
        }
        program
    }

    fn real_program(&mut self) -> LinearProgram {
        self.program(|dice| {
            let (lower, upper) = dice.range();
            Column::real(lower, upper)
        })
    }
}

/// No feasible point can beat this, whatever the duals are.
fn bound_by(program: &LinearProgram, duals: &[f64]) -> f64 {
    let extreme = |price: f64, lower: f64, upper: f64| match price.abs() < 1e-9 {
        true => 0.0,
        false => price * if (price > 0.0) == program.maximize { upper } else { lower },
    };
    let mut reduced = program.costs.clone();
    let mut bound = 0.0;
    for (row, &dual) in program.rows().zip(duals) {
        row.terms.iter().for_each(|&(column, factor)| reduced[column] -= dual * factor);
        bound += extreme(dual, row.lower, row.upper);
    }
    let columns = program.columns.iter().zip(reduced);
    bound + columns.map(|(it, price)| extreme(price, it.lower, it.upper)).sum::<f64>()
}

#[test]
fn duals_prove_the_optimum_by_either_route() {
    let (mut dice, mut optima) = (Dice(1), 0);
    for _ in 0..1500 {
        let program = dice.real_program();
        let Solution { values: Some(values), duals, .. } = solve(&program) else { continue };
        let by_dual_program = program.duals(&values, &Simplex, Effort::default()).unwrap();
        for duals in duals.into_iter().chain([by_dual_program]) {
            let gap = bound_by(&program, &duals) - program.objective(&values);
            assert!(gap.abs() < 1e-6, "{program:?} {values:?} {duals:?}");
        }
        optima += 1;
    }
    assert!(optima > 500);
}

#[test]
fn the_nonlinear_solver_agrees() {
    let mut dice = Dice(2);
    for _ in 0..60 {
        let program = dice.real_program();
        let mut rows = Vec::new();
        let tape = tape(program.columns.len(), |x| {
            let sum = |terms: &[(usize, f64)]| {
                terms.iter().fold(Term::from(0.0), |sum, &(at, factor)| sum + factor * x[at])
            };
            let costs: Vec<_> = program.costs.iter().copied().enumerate().collect();
            let mut outputs = vec![sum(&costs)];
            for row in program.rows() {
                let sides = [(row.lower, Relation::AtLeast), (row.upper, Relation::AtMost)];
                let equal = [(row.lower, Relation::Equal)];
                let sides = if row.lower == row.upper { &equal[..] } else { &sides };
                for &(bound, relation) in sides.iter().filter(|it| it.0.is_finite()) {
                    outputs.push(sum(row.terms) - bound);
                    rows.push(relation);
                }
            }
            outputs
        });
        let goal = if program.maximize { Goal::Maximize } else { Goal::Minimize };
        let curved = NonlinearProgram { goal, columns: program.columns.clone(), rows };
        let found = curved.solve(&mut TapeFunctions::new(&tape), &[0.0; 5], Effort::default());
        let (found, expected) = (found.unwrap(), solve(&program));
        assert_eq!(found.status, expected.status, "{program:?} {found:?}");
        if let (Some(a), Some(b)) = (&found.values, &expected.values) {
            assert!(
                (program.objective(a) - program.objective(b)).abs() < 1e-6,
                "{program:?} {a:?}"
            );
        }
    }
}

#[test]
fn whole_numbers_match_exhaustive_search() {
    let mut dice = Dice(3);
    for _ in 0..200 {
        let program = dice.program(|_| Column { lower: -1.5, upper: 2.0, integer: true });
        let width = program.columns.len() as u32;
        let point =
            |code: i32| (0..width).map(|at| f64::from((code >> (2 * at) & 3) - 1)).collect();
        let objectives = (0..4i32.pow(width))
            .map(point)
            .filter(|x: &Vec<f64>| {
                program.rows().all(|it| (it.lower..=it.upper).contains(&it.activity(x)))
            })
            .map(|x| program.objective(&x));
        let best = objectives.reduce(if program.maximize { f64::max } else { f64::min });
        assert_eq!(solve(&program).values.map(|x| program.objective(&x)), best, "{program:?}");
    }
}

#[test]
fn a_conflict_is_infeasible_and_needs_all_its_parts() {
    let (mut dice, mut conflicts) = (Dice(4), 0);
    while conflicts < 60 {
        let program = dice.real_program();
        if solve(&program).status != Status::Infeasible {
            continue;
        }
        conflicts += 1;
        let conflict = program.conflict(&Simplex, Effort::default());
        let status_without = |row: Option<usize>, column: Option<usize>| {
            let mut part = LinearProgram::default();
            for (at, &range) in program.columns.iter().enumerate() {
                let kept = conflict.columns.contains(&at) && column != Some(at);
                part.push_column(if kept { range } else { Column::FREE }, 0.0);
            }
            for row in
                conflict.rows.iter().filter(|&&at| row != Some(at)).map(|&at| program.row(at))
            {
                part.push_row(row.lower, row.upper, row.terms.iter().copied());
            }
            solve(&part).status
        };
        assert!(conflict.irreducible);
        assert_eq!(status_without(None, None), Status::Infeasible);
        assert!(conflict.rows.iter().all(|&it| status_without(Some(it), None) == Status::Optimal));
        assert!(
            conflict.columns.iter().all(|&it| status_without(None, Some(it)) == Status::Optimal)
        );
    }
}

#[test]
fn whole_numbers_may_be_huge_or_unbounded() {
    assert_eq!(solve(&maximize(&[(COUNT, 1.0)], &[])).status, Status::Unbounded);
    let huge = maximize(&[(COUNT, 1.0)], &[(-OPEN, &[2.0], 2e10 + 1.0)]);
    assert_eq!(solve(&huge).values.unwrap(), [1e10]);
    let odd = maximize(&[(COUNT, 0.0), (POSITIVE, 1.0)], &[(1.0, &[2.0], 1.0)]);
    assert_eq!(solve(&odd).status, Status::Infeasible);
    assert_eq!(odd.conflict(&Simplex, Effort::default()).rows, [0]);
}

#[test]
fn whole_numbers_stay_put_for_duals() {
    let program = maximize(&[(COUNT, 5.0), (POSITIVE, 1.0)], &[(-OPEN, &[2.0, 1.0], 7.0)]);
    let values = solve(&program).values.unwrap();
    assert_eq!(values, [3.0, 1.0]);
    assert_eq!(program.duals(&values, &Simplex, Effort::default()).unwrap(), [1.0]);
}

#[test]
fn tiny_numbers_count() {
    for column in [POSITIVE, COUNT] {
        let program =
            maximize(&[(column, 1e-12), (column, 3e-12)], &[(-OPEN, &[1e-12, 2e-12], 4e-12)]);
        assert_eq!(solve(&program).values.unwrap(), [0.0, 2.0]);
    }
}

#[test]
fn a_search_ends_at_its_limit_or_when_interrupted() {
    let mut dice = Dice(5);
    let weights: Vec<Vec<f64>> =
        (0..4).map(|_| (0..30).map(|_| dice.roll(1, 99)).collect()).collect();
    let half = |row: &[f64]| (row.iter().sum::<f64>() / 2.0).floor();
    let rows: Vec<_> = weights.iter().map(|row| (half(row), &row[..], half(row))).collect();
    let split = maximize(&[(Column { upper: 1.0, ..COUNT }, 1.0); 30], &rows);
    let endless = Effort::default();
    for effort in [Effort { nodes: 20, ..endless }, Effort { interrupted: &|| true, ..endless }] {
        assert_eq!(split.solve(&Simplex, effort).unwrap().status, Status::Limit);
    }
}

#[test]
fn a_wrong_answer_is_not_believed() {
    struct Claims(Vec<f64>);
    impl LinearSolver for Claims {
        fn solve(&self, _: &LinearProgram, _: Effort) -> Result<Solution, String> {
            Ok(Solution { status: Status::Optimal, values: Some(self.0.clone()), duals: None })
        }
    }
    let program = maximize(&[(COUNT, 1.0)], &[(-OPEN, &[1.0], 3.0)]);
    for claim in [vec![4.0], vec![2.5], vec![-1.0], vec![f64::NAN], vec![]] {
        assert!(program.solve(&Claims(claim), Effort::default()).is_err());
    }
    let nearly = program.solve(&Claims(vec![2.9999999]), Effort::default());
    assert_eq!(nearly.unwrap().values.unwrap(), [3.0]);
    let steep = maximize(&[(POSITIVE, 0.0), (POSITIVE, 0.0)], &[(0.0, &[1e6, 1.0], 0.0)]);
    let within_tolerance = steep.solve(&Claims(vec![-1e-8, 0.01]), Effort::default());
    assert_eq!(within_tolerance.unwrap().status, Status::Optimal);
}

/// A sum of absolute values is a linear program too, which shows whether a kink misleads.
#[test]
fn the_nonlinear_solver_agrees_on_kinks() {
    let mut dice = Dice(6);
    for _ in 0..25 {
        let width = dice.roll(1, 4) as usize;
        let unit = 10f64.powf(dice.roll(-2, 4));
        let columns = vec![Column::real(0.0, 9.0 * unit); width];
        let mut program = LinearProgram::default();
        columns.iter().for_each(|&column| program.push_column(column, 0.0));
        program.push_row(-OPEN, 8.0 * unit, (0..width).map(|at| (at, 1.0)));
        let tape = tape(width, |x| {
            let mut cost = Term::from(0.0);
            for size in width..width + dice.roll(1, 6) as usize {
                let terms: Vec<_> = (0..width).map(|at| (at, dice.roll(-3, 3))).collect();
                let (target, weight) = (dice.roll(-9, 9) * unit, dice.roll(1, 30));
                program.push_column(POSITIVE, weight);
                program.push_row(target, OPEN, terms.iter().copied().chain([(size, 1.0)]));
                program.push_row(-OPEN, target, terms.iter().copied().chain([(size, -1.0)]));
                let miss =
                    terms.iter().fold(Term::from(-target), |sum, &(at, by)| sum + by * x[at]);
                cost = cost + weight * miss.then(Unary::Abs);
            }
            vec![cost, x.iter().fold(Term::from(-8.0 * unit), |sum, &x| sum + x)]
        });
        let kinked =
            NonlinearProgram { goal: Goal::Minimize, columns, rows: vec![Relation::AtMost] };
        let functions = &mut TapeFunctions::new(&tape);
        let found = kinked.solve(functions, &[0.0; 4], Effort::default()).unwrap();
        let mut cost = [0.0];
        functions.values(found.values.as_ref().unwrap(), &mut cost).unwrap();
        let least = program.objective(&solve(&program).values.unwrap());
        assert_eq!(found.status, Status::Optimal, "{cost:?} for {least}: {program:?}");
        assert!(
            (cost[0] - least).abs() < 1e-5 * (100.0 * unit + least),
            "{cost:?} for {least}: {program:?}"
        );
    }
}
