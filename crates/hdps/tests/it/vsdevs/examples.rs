//! The shipped industries.

use hdps::{RunOptions, Table};

use crate::support::*;

fn last(table: &Table, column: &str) -> f64 {
    *table.numbers(column).unwrap().last().unwrap()
}

type MeanAndDeviation = (f64, f64);

/// `entry`, `exit` and `imitation`, then the mean and standard deviation at time 100 of `firms`,
/// `price` and `innovator_share`, over 4,000 runs of an independent program.
const REFERENCE: [([f64; 3], [MeanAndDeviation; 3]); 4] = [
    ([0.0, 0.0, 1.25], [(4.0, 0.0), (0.449, 0.019), (0.607, 0.075)]),
    ([1.0, 0.0, 1.25], [(8.31, 0.91), (0.439, 0.016), (0.579, 0.098)]),
    ([1.0, 1.0, 1.25], [(7.06, 0.61), (0.435, 0.016), (0.552, 0.105)]),
    ([0.0, 0.0, 0.125], [(4.0, 0.0), (0.528, 0.027), (0.941, 0.070)]),
];

fn check_nelson_winter(seeds: u64) {
    let model = example("nelson-winter");
    for ([entry, exit, imitation], expected) in REFERENCE {
        let options =
            || RunOptions::new().set("entry", entry).set("exit", exit).set("imitation", imitation);
        let runs: Vec<_> =
            (1..=seeds).map(|seed| model.run(&options().seed(seed)).unwrap()).collect();
        for (column, (mean, sd)) in ["firms", "price", "innovator_share"].into_iter().zip(expected)
        {
            let found = runs.iter().map(|it| last(it, column)).sum::<f64>() / seeds as f64;
            let said =
                format!("{column} with {entry}, {exit}, {imitation} is {found:.4}, for {mean}");
            println!("{said}");
            assert!((found - mean).abs() <= 4.0 * sd / (seeds as f64).sqrt(), "{said}");
        }
    }
}

#[test]
fn nelson_winter_agrees_with_an_independent_program() {
    check_nelson_winter(12);
}

#[test]
#[ignore = "1,600 runs"]
fn nelson_winter_agrees_over_400_seeds() {
    check_nelson_winter(400);
}

#[test]
fn the_regulator_admits_entrants_until_the_market_is_no_longer_concentrated() {
    let model = example("telecom");
    for regime in ["infrastructure", "service", "mixed"] {
        let record = "operators, herfindahl, sum(Operator.share), entrants_invested";
        let table = model.run(&RunOptions::new().set("regime", regime).record(record)).unwrap();
        let column = |name| table.numbers(name).unwrap();
        let (operators, index) = (column("operators"), column("herfindahl"));
        for quarter in (4..operators.len()).step_by(4) {
            let entered = operators[quarter] - operators[quarter - 4];
            assert_eq!(entered, f64::from(index[quarter - 4] > 0.4), "{regime}, quarter {quarter}");
        }
        column("sum(Operator.share)").into_iter().for_each(|total| assert_close(total, 1.0, 1e-12));
        assert!(last(&table, "herfindahl") < 0.4);
        assert_eq!(last(&table, "entrants_invested") > 0.0, regime != "service");
    }
}

#[test]
fn a_sawmill_grows_undisturbed_through_its_takeover() {
    let record = "Sawmill[1].capacity, count(suppliers), count(makers)";
    let table = example("vertical").run(&RunOptions::new().record(record)).unwrap();
    for (month, capacity) in table.numbers("Sawmill[1].capacity").unwrap().into_iter().enumerate() {
        assert_close(capacity, 200.0 - 50.0 * (-(month as f64) / 12.0).exp(), 1e-6);
    }
    assert_eq!((last(&table, "count(suppliers)"), last(&table, "count(makers)")), (0.0, 2.0));
}

#[test]
fn the_examples_resume_exactly() {
    ["nelson-winter", "telecom", "vertical"]
        .into_iter()
        .for_each(|it| assert_resumes(&example(it)));
}
