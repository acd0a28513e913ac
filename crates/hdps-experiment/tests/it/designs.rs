//! Designs, and the statistics that are drawn from them.

use std::f64::consts::PI;

use hdps_experiment::design::{Sampling, grid_levels};
use hdps_experiment::marginal::Marginal;
use hdps_experiment::sensitivity::sobol_indices;
use hdps_experiment::statistics::critical_value;
use hdps_expr::Stream;

#[test]
fn each_stratum_has_one_point() {
    for seed in (0..5).map(Stream) {
        for sampling in [Sampling::latin_hypercube(300, 64, seed), Sampling::Sobol(seed)] {
            for dimension in [0, 1, 299] {
                let mut strata: Vec<_> = (0..64)
                    .map(|it| (sampling.coordinate(it, dimension) * 64.0) as usize)
                    .collect();
                strata.sort_unstable();
                assert!(strata.into_iter().eq(0..64));
            }
        }
    }
}

#[test]
fn the_last_factor_of_a_grid_changes_fastest() {
    assert_eq!([1, 3, 5].map(|it| grid_levels(it, &[2, 3])), [[0, 1], [1, 0], [1, 2]]);
}

#[test]
fn ishigami_indices_are_near_the_analytic_ones_for_any_seed() {
    let exact = [[0.3139, 0.5576], [0.4424, 0.4424], [0.0, 0.2437]];
    for seed in (0..8).map(Stream) {
        let design = Sampling::Saltelli { dimensions: 3, seed };
        let result = |point| {
            let [a, b, c] = [0, 1, 2].map(|it| PI * (2.0 * design.coordinate(point, it) - 1.0));
            1e6 + a.sin() + 7.0 * b.sin().powi(2) + 0.1 * c.powi(4) * a.sin()
        };
        let results: Vec<_> = (0..5 * 4096).map(result).collect();
        let indices = sobol_indices(&results.chunks(5).collect::<Vec<_>>()).unwrap();
        for (found, exact) in indices.iter().flatten().zip(exact.as_flattened()) {
            assert!((found.value - exact).abs() < 0.02, "{seed:?}: {found:?} for {exact}");
        }
    }
}

#[test]
fn quantiles_agree_with_tables() {
    let cases: [(&str, &[f64], f64, f64); 7] = [
        ("normal", &[10.0, 2.0], 0.975, 13.919928),
        ("lognormal", &[1.0, 2.0], 0.5, 1f64.exp()),
        ("triangular", &[0.0, 1.0, 4.0], 0.0625, 0.5),
        ("exponential", &[3.0], 0.5, 3.0 * 2f64.ln()),
        ("gamma", &[5.0, 2.0], 0.95, 18.307038),
        ("beta", &[2.0, 1.0], 0.49, 0.7),
        ("weibull", &[2.0, 3.0], 1.0 - (-4f64).exp(), 6.0),
    ];
    for (name, parameters, share, expected) in cases {
        let found = Marginal::named(name, parameters).unwrap().quantile(share);
        assert!((found - expected).abs() < 1e-5, "{name}: {found}");
    }
    for (degrees, expected) in
        [(1, 12.7062), (9, 2.2622), (1000, 1.9623), (10_000, 1.9602), (1_000_000, 1.96)]
    {
        assert!((critical_value(0.95, degrees).unwrap() - expected).abs() < 1e-4);
    }
    assert_eq!(critical_value(0.95, 0), None);
}
