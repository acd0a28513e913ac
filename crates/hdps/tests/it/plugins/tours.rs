//! One TSP definition, as an integer program and by the plugin `tsp`.

use super::{assert_error, run};
use crate::support::{assert_rows, root};

const BOTH: [&[(&str, &str)]; 2] = [&[], &[("TSP", "tsp")]];

fn tour(record: &str, towns: &str, distance: &str, more: &str) -> String {
    let body = format!(
        "<SET NAME='Town' {towns}/>{more}<TSP:TOUR NAME='trip' CITIES='Town'\nDISTANCE='{distance}'/>"
    );
    root(&format!("RECORD='{record}'"), "TSP", &body)
}

#[test]
fn towns_on_a_circle_are_visited_around_it() {
    let angles = "<PARAMETER NAME='angle' OVER='Town' IS='[0, 4, 2, 5, 1, 3] * pi() / 3'/>";
    let chord = "2 * abs(sin((angle[from] - angle[to]) / 2))";
    for towns in ["OF='a, b, c, d, e, f'", "SIZE='6'", "OF='6, 5, 4, 3, 2, 1'"] {
        for implementations in BOTH {
            let table =
                run(&tour("trip.length, trip.position", towns, chord, angles), implementations);
            assert_rows(&table.unwrap(), "0,6,1,3,5,2,6,4", 1e-9);
        }
    }
}

#[test]
fn one_way_streets_and_the_smallest_tours() {
    for (towns, matrix, record, expected) in [
        (
            "SIZE='3'",
            "[[9, 5, 1], [1, 9, 5], [5, 1, 9]]",
            "trip.length, trip.position",
            "0,3,1,3,2",
        ),
        ("SIZE='2'", "[[0, 2], [3, 0]]", "trip.length, trip.leg", "0,5,0,1,1,0"),
        ("SIZE='1'", "7", "trip.length, trip.position, trip.leg", "0,0,1,0"),
    ] {
        for implementations in BOTH {
            assert_rows(
                &run(&tour(record, towns, matrix, ""), implementations).unwrap(),
                expected,
                1e-9,
            );
        }
    }
}

#[test]
fn the_two_agree_on_random_distances() {
    let distances = "<VARIABLE NAME='km' OVER='Town, Town' INITIAL='uniform(1, 100)'/>";
    for (seed, distance) in (1..=4).zip(["km", "km[from, to] + km[to, from]"].into_iter().cycle()) {
        let content = tour("trip.length, trip.position", "SIZE='6'", distance, distances);
        let [exact, found] = BOTH
            .map(|it| run(&content.replace("<RUN", &format!("<RUN SEED='{seed}'")), it).unwrap());
        let cells: Vec<_> = exact.rows[0].iter().map(ToString::to_string).collect();
        assert_rows(&found, &cells.join(","), 1e-9);
    }
}

#[test]
fn the_tour_holds_until_the_next_eval_and_its_length_follows_the_distances() {
    let later = "<VARIABLE NAME='toll' INITIAL='0'/><EVENT NAME='rise' AT='1'><ASSIGN NAME='toll' IS='50'/></EVENT>";
    let content = tour("trip.length", "SIZE='3'", "if((to - from) mod 3 = 1, 1 + toll, 2)", later);
    for implementations in BOTH {
        assert_rows(&run(&content, implementations).unwrap(), "1,153", 1e-9);
    }
}

#[test]
fn only_the_integer_program_takes_more_constraints() {
    let rule = "\n<OPT:CONSTRAINT NAME='early' IS='trip.position[3] = 2'/>";
    let content = tour("trip.length", "SIZE='4'", "(from - to)^2 + 10 * (from + to = 4)", rule);
    // 1, 3, 4, 2 costs 14 + 1 + 4 + 1.
    assert_rows(&run(&content, BOTH[0]).unwrap(), "0,20", 1e-9);
    assert_error(run(&content, BOTH[1]), 2, &["`tsp` cannot run CONSTRAINT"]);
}

#[test]
fn both_show_a_mistake_at_its_line() {
    for implementations in BOTH {
        assert_error(
            run(&tour("trip.length", "SIZE='3'", "kms", ""), implementations),
            2,
            &["`kms`"],
        );
        assert_error(run(&root("", "TSP", ""), implementations), 1, &["exactly one TOUR"]);
        let short = tour("trip.length", "SIZE='3'", "[[0, 1], [1, 0]]", "");
        assert_error(run(&short, implementations), 2, &["shape mismatch"]);
    }
}
