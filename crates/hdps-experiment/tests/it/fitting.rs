//! Least squares.

use hdps_experiment::fit::{Fitted, Unknown, least_squares, standard_errors};

fn free(start: f64) -> Unknown {
    Unknown { start, min: f64::NEG_INFINITY, max: f64::INFINITY }
}

fn solve(
    unknowns: &[Unknown],
    residuals: impl Fn(&[f64]) -> Option<Vec<f64>>,
) -> (Fitted, Vec<Option<f64>>) {
    let evaluate =
        |points: &[Vec<f64>]| Ok::<_, ()>(points.iter().map(|it| residuals(it)).collect());
    let fitted = least_squares(unknowns, &evaluate).unwrap().unwrap();
    let errors = standard_errors(unknowns, &evaluate, &fitted).unwrap();
    (fitted, errors)
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-5, "{found} for {expected}");
}

/// BoxBOD of NIST's Statistical Reference Datasets, with its certified values.
#[test]
fn reaches_certified_values_and_errors() {
    let data =
        [(1.0, 109.0), (2.0, 149.0), (3.0, 149.0), (5.0, 191.0), (7.0, 213.0), (10.0, 224.0)];
    for start in [[1.0, 1.0], [100.0, 0.75]] {
        let (fitted, errors) = solve(&start.map(free), |b| {
            Some(data.iter().map(|(x, y)| b[0] * (1.0 - (-b[1] * x).exp()) - y).collect())
        });
        assert!(fitted.converged);
        assert_near(fitted.values[0], 213.80940889);
        assert_near(fitted.values[1], 0.54723748542);
        assert_near(fitted.sum_of_squares, 1168.0088766);
        assert_near(errors[0].unwrap(), 12.354515176);
        assert_near(errors[1].unwrap(), 0.10455993237);
    }
}

#[test]
fn keeps_within_bounds_and_backs_away_from_failures() {
    let bounded = Unknown { start: 0.0, min: 0.0, max: 2.0 };
    let (fitted, _) = solve(&[bounded, free(100.0)], |x| {
        assert!((0.0..=2.0).contains(&x[0]));
        (x[1] > 0.0).then(|| vec![x[0] - 5.0, x[1].ln() - 1.0])
    });
    assert_near(fitted.values[0], 2.0);
    assert_near(fitted.values[1], 1f64.exp());
}

#[test]
fn unknowns_that_cannot_be_told_apart_have_no_error() {
    let line = |b: &[f64]| {
        Some([1.0, 2.0, 3.0, 4.0, 5.0].map(|x| b[0] * b[1] * x + b[2] - x * x).to_vec())
    };
    let (_, errors) = solve(&[1.0, 2.0, 0.0].map(free), line);
    assert_eq!(errors.iter().map(Option::is_some).collect::<Vec<_>>(), [false, false, true]);
}
