//! A total that many evaluations share is worked out once, and is always current.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::*;

/// The last value of a run in which no event may take more than 20,000 turns of loops.
fn within_few_turns(content: &str) -> f64 {
    let folder = folder_with(&[("m.xml", &project(content))]);
    let ran = hdps(folder.path(), &["run", "m.xml", "-o", "-", "--limit", "loop-turns=20000"]);
    assert_eq!(ran.status, 0, "{}", ran.err);
    ran.out.trim().rsplit(',').next().unwrap().parse().unwrap()
}

#[test]
fn shares_take_time_in_proportion_to_their_number() {
    let array = r#"<SET NAME="I" SIZE="1000"/><PARAMETER NAME="x" OVER="i in I" IS="i"/>"#;
    let share = "x[i] / sum(x[j] for j in I)";
    for body in [
        format!(r#"<FORMULA NAME="s" OVER="i in I" IS="{share}"/>"#),
        format!(r#"<VARIABLE NAME="s" OVER="i in I" INITIAL="{share}"/>"#),
        format!(r#"<FORMULA NAME="s" IS="sum({share} for i in I)"/>"#),
    ] {
        let model = root(r#"RECORD="sum(s)""#, "CALCULATION", &format!("{array}{body}"));
        assert_close(within_few_turns(&model), 1.0, 1e-12);
    }
    let firms = r#"<INSTANCE NAME="firms" DEFINITION="Firm" COUNT="1000"/>"#;
    for all in ["Firm", "parent.firms"] {
        let firm = format!(r#"<FORMULA NAME="s" IS="index / sum(f.index for f in {all})"/>"#);
        let model = root(r#"RECORD="sum(firms.s)""#, "GENERIC", firms) + &generic("Firm", &firm);
        assert_close(within_few_turns(&model), 1.0, 1e-12);
    }
}

#[test]
fn pickers_share_a_list_and_draw_for_themselves() {
    let firms = r#"<INSTANCE NAME="firms" DEFINITION="Firm" COUNT="1000"/>"#;
    let firm = r#"<VARIABLE NAME="rival" INITIAL="pick(f.index for f in Firm if f.index le 2)"/>"#;
    let model = root(r#"RECORD="mean(firms.rival)""#, "GENERIC", firms) + &generic("Firm", firm);
    assert!((within_few_turns(&model) - 1.5).abs() < 0.06);
}

#[test]
fn rates_share_a_mean() {
    let rate = r#"<ODE:STATE NAME="y" INITIAL="index" RATE="mean(f.y for f in Firm) - y"/>"#;
    let firms = r#"<INSTANCE NAME="firms" DEFINITION="Firm" COUNT="301"/>"#;
    let main = root(r#"STOP="1" SAVE_EVERY="0.5" RECORD="firms[1].y""#, "GENERIC", firms);
    let model = main + &definition("Firm", "ODE", rate);
    assert_close(within_few_turns(&model), 151.0 - 150.0 * (-1_f64).exp(), 1e-7);
    assert_resumes(&load(&model));
}

#[test]
fn a_loop_through_a_total_is_named() {
    let firms = r#"<INSTANCE NAME="firms" DEFINITION="Firm" COUNT="40"/>"#;
    let firm = r#"<FORMULA NAME="price" IS="if(time > 1 and index > 38, 0.9 * guide, 1)"/>
        <FORMULA NAME="guide" IS="mean(Firm.price)"/>"#;
    let main = root(r#"STOP="2" SAVE_EVERY="1" RECORD="sum(firms.guide)""#, "GENERIC", firms);
    fails(&(main + &generic("Firm", firm)), &["a loop of values", "firms[39].price"]);
}

const CHANGES: [&str; 8] = [
    r#"<CALL METHOD="grow" ON="pick(Firm)"/>"#,
    r#"<CALL METHOD="follow" ON="Firm"/>"#,
    r#"<DROP NAME="pick(Firm)"/>"#,
    r#"<INSTANCE IN="a.firms" DEFINITION="Firm"/>"#,
    r#"<MOVE NAME="pick(a.firms)" TO="b"/>"#,
    r#"<CALL METHOD="shift" ON="pick(Firm)"/>"#,
    r#"<EVALUATE NAME="a"><WITH NAME="size" IS="uniform(1, 2)"/></EVALUATE>"#,
    r#"<EVALUATE NAME="b" RESET="YES"/>"#,
];

/// Firms in two markets. A total to which `0 * index` is added has nobody to share it.
fn markets(changes: &[usize], own: &str, own_member: &str) -> String {
    let events = changes.iter().zip(1..).map(|(&change, turn)| {
        format!(r#"<EVENT NAME="e{turn}" AT="{}">{}</EVENT>"#, turn / 2, CHANGES[change])
    });
    let main = format!(
        r#"<INSTANCE NAME="a" DEFINITION="Market"/><INSTANCE NAME="b" DEFINITION="Market"/>{}"#,
        events.collect::<String>()
    );
    let market = format!(
        r#"<PARAMETER NAME="size" IS="1"/><SET NAME="I" SIZE="40"/>
        <PARAMETER NAME="w" OVER="i in I" IS="size + i"/>
        <PARAMETER NAME="part" OVER="i in I" IS="w[i] / sum(w + {own_member})"/>
        <INSTANCE NAME="firms" DEFINITION="Firm" COUNT="40"/>"#
    );
    let firm = format!(
        r#"<VARIABLE NAME="q" INITIAL="uniform(1, 2)"/><VARIABLE NAME="lead" INITIAL="0"/>
        <FORMULA NAME="sales" IS="q * parent.part[1] + lead * time"/>
        <FORMULA NAME="here" IS="sales / sum(parent.firms.sales + {own})"/>
        <FORMULA NAME="anywhere" IS="q / median(Firm.q + {own})"/>
        <METHOD NAME="grow"><ASSIGN NAME="q" IS="q + 1"/></METHOD>
        <METHOD NAME="shift"><ASSIGN NAME="lead" IS="1"/></METHOD>
        <METHOD NAME="follow"><ASSIGN NAME="q" IS="(q + mean(Firm.q + {own})) / 2"/></METHOD>"#
    );
    let run = r#"STOP="6" SAVE_EVERY="1" RECORD="sumsq(Firm.here), sumsq(Firm.anywhere)""#;
    root(run, "GENERIC", &main) + &generic("Market", &market) + &generic("Firm", &firm)
}

proptest! {
    #![proptest_config(Config {
        cases: 12,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn sharing_a_total_changes_no_result(changes in prop::collection::vec(0..CHANGES.len(), 12)) {
        let apart = run(&markets(&changes, "0 * index", "0 * i"));
        prop_assert_eq!(run(&markets(&changes, "0", "0")).rows, apart.rows);
    }
}
