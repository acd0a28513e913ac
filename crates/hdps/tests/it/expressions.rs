//! The expression language. Expected values are worked by hand, or are a spreadsheet's published examples.

use hdps::{RunOptions, Value};

use crate::support::*;

fn value(expression: &str) -> Value {
    let body = r#"<SET NAME="Size" OF="small, Extra Large"/><SET NAME="Year" OF="2024, 2025"/>
        <PARAMETER NAME="price" OVER="Size" IS="[2, 5]"/><PARAMETER NAME="sales" OVER="Year" IS="[10, 30]"/>
        <PARAMETER NAME="net sales" IS="7"/><PARAMETER NAME="cost (net)" IS="3"/>"#;
    load(&root("", "CALCULATION", body)).start(&RunOptions::new()).unwrap().get(expression).unwrap()
}

#[track_caller]
fn all_equal(cases: &[(&str, f64)], tolerance: f64) {
    for (expression, expected) in cases {
        let found = value(expression).as_number().unwrap_or(f64::NAN);
        assert!(
            (found - expected).abs() <= tolerance * expected.abs(),
            "{expression} is {found}, not {expected}"
        );
    }
}

#[test]
fn operators_have_their_precedence() {
    all_equal(
        &[
            ("-2^2", -4.0),
            ("2^3^2", 512.0),
            ("2^-1", 0.5),
            ("1 + 2 * 3 - 4 / 8", 6.5),
            ("10 - 3 - 2", 5.0),
            ("7 mod 3", 1.0),
            ("-7 mod 3", 2.0),
            ("7 MOD -3", -2.0),
            ("1 = 1 and 2 <> 3 and 2 != 3", 1.0),
            ("1 lt 2 and 2 le 2 and 3 gt 2 and 3 ge 3", 1.0),
            ("1 < 2 and 2 <= 2 and 3 > 2 and 3 >= 4", 0.0),
            ("not 1 = 2", 1.0),
            ("not(0) + 1", 2.0),
            ("false or TRUE and not false", 1.0),
            ("1 lt 5 lt 3", 0.0),
            ("if(2 > 1, 10, 1 / 0)", 10.0),
            ("0 and 1 / 0", 0.0),
            ("1 or 1 / 0", 1.0),
            ("1.5e2 + .5", 150.5),
            ("1 + 1 + 1 + 1 + 1 + 1 + 1 + 1 + 1 - 1 - 1", 7.0),
            ("iferror(1 / 0, 9)", 9.0),
        ],
        0.0,
    );
}

#[test]
fn names_ignore_case_and_spaces() {
    all_equal(
        &[
            ("NET_Sales", 7.0),
            ("`net sales` + `Cost (net)`", 10.0),
            ("price['extra_large']", 5.0),
            ("'a b' = 'A_B'", 1.0),
        ],
        0.0,
    );
}

#[test]
fn arrays_are_indexed_and_folded() {
    all_equal(
        &[
            ("price[1] + price['Extra Large']", 7.0),
            ("sales[2025] + sales[1]", 40.0),
            ("sum(price * [10, 1])", 25.0),
            ("sum(sales[y] for y in Year if y > 2024)", 30.0),
            ("product(price)", 10.0),
            ("min(price) + max(price, 9)", 11.0),
            ("mean(price)", 3.5),
            ("count(s for s in Size if s = 'small')", 1.0),
            ("any(price > 4) + all(price > 4)", 1.0),
            ("sum(price[s] * sales[y] for s in Size, y in Year)", 280.0),
            ("[[1, 2], [3, 4]][2, 1]", 3.0),
            ("sum(x for x in [] ) + product([]) + count([]) + any([]) + all([])", 2.0),
            ("sum(range(1, 100))", 5050.0),
            ("sum(if(price > 3, price, 0))", 5.0),
            ("count(append([1], 2, 3))", 3.0),
        ],
        0.0,
    );
    assert_eq!(value("[2 * x for x in price]"), vec![4, 10].into());
    assert_eq!(value("'n = ' & 2"), "n = 2".into());
    assert_eq!(value("mean([])"), Value::Empty);
}

#[test]
fn mathematics_follows_a_spreadsheet() {
    all_equal(
        &[
            ("round(2.5) - round(-2.5)", 6.0),
            ("round(1.005, 2)", 1.01),
            ("round(1250, -2)", 1300.0),
            ("int(-1.5)", -2.0),
            ("trunc(-1.5)", -1.0),
            ("roundup(2.14159, 3)", 2.142),
            ("rounddown(-3.1789, 1)", -3.1),
            ("floor(3.7, 2)", 2.0),
            ("ceiling(2.5, 1)", 3.0),
            ("ceiling(0.234, 0.01)", 0.24),
            ("mround(10, 3)", 9.0),
            ("log(100)", 2.0),
            ("log(8, 2)", 3.0),
            ("ln(exp(2))", 2.0),
            ("atan2(-1, 0) / pi()", 1.0),
            ("fact(5) + combin(8, 2) + permut(3, 2)", 154.0),
            ("gcd(24, 36) + lcm(4, 6)", 24.0),
            ("quotient(-10, 3)", -3.0),
            ("sumproduct([1, 2], [3, 4])", 11.0),
            ("1 / (1 + exp(1000)) + 1", 1.0),
            ("even(-1) + odd(2)", 1.0),
            ("sqrt(16) * sign(-3) * abs(-1)", -4.0),
        ],
        1e-14,
    );
}

#[test]
fn statistics_follow_a_spreadsheet() {
    all_equal(
        &[
            ("stdev([2, 4, 4, 4, 5, 5, 7, 9])", 2.138089935),
            ("STDEV.P(2, 4, 4, 4, 5, 5, 7, 9)", 2.0),
            ("var([1, 2, 3, 4])", 5.0 / 3.0),
            ("median(1, 2, 3, 4, 5, 6)", 3.5),
            ("percentile([1, 3, 2, 4], 0.3)", 1.9),
            ("quartile([1, 2, 4, 7, 8, 9, 10, 12], 1)", 3.5),
            ("large([3, 5, 4], 2) + small([3, 5, 4], 1)", 7.0),
            ("correl([3, 2, 4, 5, 6], [9, 7, 12, 15, 17])", 0.997054486),
            ("slope([2, 3, 9, 1, 8, 7, 5], [6, 5, 11, 7, 5, 4, 4])", 0.305555556),
            ("geomean(4, 5, 8, 7, 11, 4, 3)", 5.47698697),
            ("norm.dist(42, 40, 1.5, true)", 0.90878878),
            ("norm.dist(42, 40, 1.5, false)", 0.10934005),
            ("norm.s.inv(0.975)", 1.959963985),
            ("poisson.dist(2, 5, true)", 0.124652019),
            ("binom.dist(6, 10, 0.5, false)", 0.205078125),
            ("t.inv(0.75, 2)", 0.816496581),
            ("expon.dist(0.2, 10, true)", 0.864664717),
            ("gamma.dist(10.00001131, 9, 2, true)", 0.068094004),
            ("mode(1, 2, 2, 3, 3)", 2.0),
        ],
        1e-7,
    );
}

#[test]
fn finance_follows_a_spreadsheet() {
    all_equal(
        &[
            ("npv(0.1, -10000, 3000, 4200, 6800)", 1188.443412),
            ("irr([-70000, 12000, 15000, 18000, 21000, 26000])", 0.086630948),
            ("irr([-70000, 12000, 15000], -0.1)", -0.443506941),
            ("pmt(0.08 / 12, 10, 10000)", -1037.032089),
            ("pmt(0, 10, 1000)", -100.0),
            ("pmt(0.08 / 12, 10, 10000, 0, 1)", -1030.164327),
            ("fv(0.005, 10, -200, -500, 1)", 2581.403374),
            ("pv(0.08 / 12, 240, 500)", -59777.14585),
            ("nper(0.01, -100, -1000, 10000, 1)", 59.67386567),
            ("rate(48, -200, 8000)", 0.007701472),
            ("ipmt(0.1, 3, 3, 8000)", -292.4471299),
            ("ppmt(0.08, 10, 10, 200000)", -27598.05346),
            ("mirr([-120000, 39000, 30000, 21000, 37000, 46000], 0.1, 0.12)", 0.12609413),
            ("sln(30000, 7500, 10)", 2250.0),
            ("syd(30000, 7500, 10, 1)", 4090.909091),
            ("ddb(2400, 300, 10, 10)", 22.1225472),
            ("effect(0.0525, 4)", 0.053542667),
        ],
        1e-7,
    );
}

#[test]
fn a_modellers_function_hides_a_built_in_and_may_share_a_values_name() {
    let body = r#"<FUNCTION NAME="round" TAKES="x" IS="100 * x"/><PARAMETER NAME="round" IS="2"/>
        <FUNCTION NAME="factorial" TAKES="n" IS="if(n le 1, 1, n * factorial(n - 1))"/><FUNCTION NAME="int" TAKES="x" IS="0"/>
        <FORMULA NAME="y" IS="round(round) + factorial(4) + floor(2.5)"/>"#;
    gives(&root(r#"RECORD="y""#, "CALCULATION", body), "0,226");
}

#[test]
fn a_local_name_hides_a_projects_which_hides_a_definitions() {
    let shared = r#"<PARAMETER NAME="a" IS="1"/><PARAMETER NAME="Main" IS="20"/>"#;
    let body = r#"<PARAMETER NAME="a" IS="300"/><FORMULA NAME="y" IS="a + Main"/>"#;
    gives(&(root(r#"RECORD="y""#, "CALCULATION", body) + shared), "0,320");
}

#[test]
fn tables_interpolate_or_hold_and_are_flat_beyond_their_ends() {
    let body = r#"<PARAMETER NAME="top" IS="30"/><TABLE NAME="line" X="1, 3" Y="10, top"/>
        <TABLE NAME="steps" X="1, 3" Y="10, 30" BETWEEN="HOLD"/><FORMULA NAME="a" IS="line(time)"/><FORMULA NAME="b" IS="steps(time)"/>"#;
    gives(&story(4, "a, b", body), "0,10,10 1,10,10 2,20,10 3,30,30 4,30,30");
    gives(&story(2, "b", &body.replace("HOLD", "LINEAR")), "0,10 1,10 2,20");
    refused(&root("", "GENERIC", r#"<TABLE NAME="t" X="2, 1" Y="1, 2"/>"#), &["must rise"]);
    refused(&root("", "GENERIC", r#"<TABLE NAME="t" X="1, 2" Y="1"/>"#), &["2 X and 1 Y"]);
}

#[test]
fn mathml_stands_for_an_expression() {
    let formula = |content: &str| {
        let math = format!(
            r#"<FORMULA NAME="y"><math xmlns="http://www.w3.org/1998/Math/MathML">{content}</math></FORMULA>"#
        );
        root(r#"RECORD="y""#, "CALCULATION", &(math + r#"<PARAMETER NAME="unit cost" IS="8"/>"#))
    };
    gives(
        &formula(
            "<apply><minus/><apply><power/><cn>-2</cn><cn>2</cn></apply><ci>unit cost</ci></apply>",
        ),
        "0,-4",
    );
    gives(&formula("<apply><root/><degree><cn>3</cn></degree><ci>unit_cost</ci></apply>"), "0,2");
    gives(&formula("<apply><log/><logbase><cn>2</cn></logbase><ci>unit_cost</ci></apply>"), "0,3");
    gives(
        &formula(
            "<piecewise><piece><cn>1</cn><apply><lt/><cn>2</cn><cn>1</cn></apply></piece><otherwise><cn type='rational'>1<sep/>4</cn></otherwise></piecewise>",
        ),
        "0,0.25",
    );
    gives(
        &formula(
            "<apply><sum/><bvar><ci>i</ci></bvar><lowlimit><cn>1</cn></lowlimit><uplimit><cn>4</cn></uplimit><ci>i</ci></apply>",
        ),
        "0,10",
    );
    refused(&formula("<apply><diff/><cn>1</cn></apply>"), &["`diff` is not supported"]);
}

#[test]
fn mistakes_in_an_expression_are_explained() {
    let formula = |is: &str| {
        root(
            "",
            "GENERIC",
            &format!(
                r#"<SET NAME="S" OF="a, b"/><PARAMETER NAME="p" OVER="S" IS="1"/><FORMULA NAME="y" IS="{is}"/>"#
            ),
        )
    };
    refused(&formula("1 +"), &["ends too early"]);
    refused(&formula("2 p"), &["`*`"]);
    refused(&formula("5%"), &["0.05"]);
    refused(&formula("sqr(4)"), &["unknown function", "sqrt"]);
    refused(&formula("pmt(1)"), &["cannot take 1 argument", "rate, periods"]);
    refused(&formula("p['c']"), &["no member 'c'"]);
    refused(&formula("p[0]"), &["start at 1"]);
    refused(&formula("p + [1, 2, 3]"), &["shape mismatch"]);
    refused(&formula("p(1)"), &["not a function"]);
    refused(&formula("'a' * 2"), &["expected a number"]);
    fails(&formula("sqrt(-1)"), &["`y`", "sqrt(-1)", "time 0"]);
    fails(&formula("exp(1000)"), &["`y`", "not a finite number"]);
    fails(&formula("1 + mean([])"), &["statistic of nothing"]);
}
