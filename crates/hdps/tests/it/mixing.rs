//! An industry, a pattern, a decision tree and an LP in one model.

use hdps::RunOptions;

use crate::support::*;

#[test]
fn the_consultancies_follow_their_closed_forms() {
    let model = example("consultancies");
    let table = model.run(&RunOptions::new()).unwrap();
    let [firms, consultants, ordered, delivered] =
        ["count(firms)", "consultants", "sum(market.ordered)", "sum(delivered)"]
            .map(|name| table.numbers(name).unwrap());
    // A firm that leaves takes its orders along, which shows in that month and the next.
    let steady: Vec<usize> = (2..firms.len())
        .filter(|&month| firms[month] == firms[month - 1] && firms[month - 1] >= firms[month - 2])
        .collect();
    assert!(steady.len() > 20);
    for month in steady {
        // Orders are shared by staff, so all firms are short of hours or none is.
        assert_close(delivered[month], ordered[month].min(150.0 * consultants[month]), 1e-6);
        let needed = ordered[month - 1] / 150.0;
        let expected = needed + (consultants[month - 1] - needed) * (-1.0_f64 / 12.0).exp();
        assert_close(consultants[month], expected, 1e-5);
    }
    assert!(firms.windows(2).any(|pair| pair[1] > pair[0]), "no firm entered");
    assert!(firms.windows(2).any(|pair| pair[1] < pair[0]), "no firm left");
}
