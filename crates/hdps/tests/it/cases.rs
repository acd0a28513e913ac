//! The acceptance cases in `tests/cases`. Each TOML file names a model, and gives either the right
//! table or the exit status and the words that the error must contain.

use std::path::Path;

use crate::support::{assert_says, files_under, hdps, repository};

fn check_folder(name: &str) {
    let cases = files_under(&repository().join("tests/cases").join(name), "toml");
    assert!(!cases.is_empty());
    cases.iter().for_each(|case| check(case));
}

fn check(path: &Path) {
    println!("{}", path.display());
    let case: toml::Table = std::fs::read_to_string(path).unwrap().parse().unwrap();
    let list = |key| {
        case.get(key)
            .into_iter()
            .flat_map(|it| it.as_array().unwrap())
            .map(|it| it.as_str().unwrap())
    };
    let arguments: Vec<_> = ["run", case["model"].as_str().unwrap(), "-o", "-"]
        .into_iter()
        .chain(list("args"))
        .collect();
    let ran = hdps(path.parent().unwrap(), &arguments);
    assert_eq!(
        i64::from(ran.status),
        case.get("status").map_or(0, |it| it.as_integer().unwrap()),
        "{}",
        ran.err
    );
    let Some(expected) = case.get("expect") else {
        return list("error")
            .for_each(|word| assert_says(&ran.err.to_lowercase(), &[&word.to_lowercase()]));
    };
    let tolerance = case.get("tolerance").map_or(1e-9, |it| it.as_float().unwrap());
    let found = columns(&ran.out);
    for (name, values) in columns(expected.as_str().unwrap()) {
        let column =
            &found.iter().find(|it| it.0 == name).unwrap_or_else(|| panic!("no column {name}")).1;
        assert_eq!(column.len(), values.len(), "the number of rows");
        let largest = values.iter().flatten().fold(0.0, |most: f64, it| most.max(it.abs()));
        let floor = if largest > 0.0 { 0.01 * largest } else { 1.0 };
        for (row, (found, value)) in column.iter().zip(values).enumerate() {
            let is_close = |value: f64| {
                found.is_some_and(|it| (it - value).abs() <= tolerance * (value.abs() + floor))
            };
            assert!(value.is_none_or(is_close), "{name} in row {row} is {found:?}, not {value:?}");
        }
    }
}

fn columns(text: &str) -> Vec<(String, Vec<Option<f64>>)> {
    let rows: Vec<Vec<_>> = text.trim().lines().map(|line| line.split(',').collect()).collect();
    let column = |at: usize| rows[1..].iter().map(|row| row[at].parse().ok()).collect();
    rows[0].iter().enumerate().map(|(at, name)| (name.to_lowercase(), column(at))).collect()
}

macro_rules! folders {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            check_folder(stringify!($name));
        }
    )*};
}

folders!(calculation core data des mgsam montecarlo ode optimization rules types);
