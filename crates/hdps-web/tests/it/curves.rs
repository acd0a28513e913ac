//! A thinned curve is a part of the whole one that looks the same.

use hdps_web::chart::{Curve, fixed, readable};
use proptest::prelude::*;

fn curve(values: impl IntoIterator<Item = f64>) -> Curve {
    values.into_iter().enumerate().map(|(at, y)| (at as f64, y)).collect()
}

#[test]
fn spikes_and_gaps_survive_among_100_000_points() {
    let odd = [(12_345, 9.0), (54_321, -7.0), (70_001, 3.0), (88_888, f64::NAN)];
    let value = |at| odd.iter().find(|it| it.0 == at).map_or(0.0, |it| it.1);
    let thinned = curve((0..100_000).map(value)).thinned(200);
    assert!(thinned.x.len() <= 200);
    assert!(odd.iter().all(|it| thinned.x.contains(&f64::from(it.0))));
}

#[test]
fn a_window_reaches_past_its_edges() {
    let whole = curve((0..100).map(f64::from));
    assert_eq!(whole.window(10.5, 12.5, 50).x, [10.0, 11.0, 12.0, 13.0]);
    assert!(whole.window(60.0, 20.0, 50).x.is_empty());
}

#[test]
fn numbers_are_readable() {
    let numbers = [0.0, 100.0, -1234.5678, 12_345_678.9, 0.1 + 0.2, 1.5e-7, 999_999.96];
    let texts = ["0", "100", "-1,234.57", "12,345,679", "0.3", "1.5e-7", "1,000,000"];
    assert_eq!(numbers.map(readable), texts);
    assert_eq!([fixed(-0.001, 2), fixed(1234.5, 2)], ["0.00", "1,234.50"]);
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn the_ends_and_the_extremes_are_kept(
        values in prop::collection::vec(-1e6..1e6f64, 1..600),
        most in 5..100usize,
    ) {
        let thinned = curve(values.iter().copied()).thinned(most);
        prop_assert!(thinned.x.len() <= most && thinned.x.is_sorted_by(|a, b| a < b));
        prop_assert!(thinned.points().all(|(x, y)| values[x as usize] == y));
        prop_assert_eq!((thinned.y.first(), thinned.y.last()), (values.first(), values.last()));
        for pick in [f64::min, f64::max] {
            prop_assert_eq!(thinned.y.iter().copied().reduce(pick), values.iter().copied().reduce(pick));
        }
    }
}
