//! XMILE models. The expected values are worked out by hand from the specification.

use hdps::{Model, RunOptions, Table};
use tempfile::TempDir;

use crate::support::{
    assert_close, assert_resumes, assert_rows, assert_says, csv, example, folder_with, hdps,
    is_alike, project, root,
};

const DIMENSIONS: &str = r#"<dimensions>
<dim name="Town"><elem name="Ayr"/><elem name="New Ross"/><elem name="Cork"/></dim>
<dim name="Port"><elem name="Cork"/><elem name="Ayr"/></dim>
<dim name="Year"><elem name="2030"/><elem name="2"/></dim>
<dim name="N" size="2"/></dimensions>"#;

/// A line is XML, or `kind name[dimensions] = equation | more XML`, where a stock's `+a -b` are flows.
fn xml(line: &str) -> String {
    let Some((head, rest)) = line.split_once(" = ").filter(|_| !line.starts_with('<')) else {
        return line.into();
    };
    let (kind, name) = head.split_once(' ').unwrap();
    let (name, dimensions) = name.trim_end_matches(']').split_once('[').unwrap_or((name, ""));
    let dims: String =
        dimensions.split_terminator(',').map(|it| format!(r#"<dim name="{it}"/>"#)).collect();
    let (equation, more) = rest.split_once("| ").unwrap_or((rest, ""));
    let more = more.split(' ').map(|word| match word.split_at_checked(1) {
        Some(("+", flow)) => format!("<inflow>{flow}</inflow>"),
        Some(("-", flow)) => format!("<outflow>{flow}</outflow>"),
        _ => format!("{word} "),
    });
    let (equation, more) = (equation.replace('<', "&lt;"), more.collect::<String>());
    format!(
        r#"<{kind} name="{name}"><dimensions>{dims}</dimensions><eqn>{equation}</eqn>{more}</{kind}>"#
    )
}

/// `specs` is the start, the stop, the step and the method. The first variable is on line 6.
fn file(specs: &str, lines: &str) -> String {
    let [start, stop, dt, method] = specs.split(' ').collect::<Vec<_>>()[..] else { panic!() };
    let lines = lines.trim().lines().map(|it| xml(it.split(" => ").next().unwrap().trim()) + "\n");
    format!(
        r#"<xmile><sim_specs method="{method}" isee:save_interval="1"><start>{start}</start><stop>{stop}</stop><dt>{dt}</dt></sim_specs>{DIMENSIONS}<model><variables>
{}</variables></model></xmile>"#,
        lines.collect::<String>()
    )
}

fn load(text: &str) -> (TempDir, Model) {
    let folder = folder_with(&[("m.xmile", text)]);
    let model = Model::load(folder.path().join("m.xmile")).unwrap();
    (folder, model)
}

/// A variable's values: those of each member in turn, at each whole time.
fn values(table: &Table, name: &str) -> Vec<f64> {
    let columns = table.columns.iter().enumerate();
    let columns = columns.filter(|it| it.1.name.split('[').next() == Some(name));
    columns
        .flat_map(|(at, _)| table.rows.iter().map(move |row| row[at].to_string().parse().unwrap()))
        .collect()
}

/// Each line that ends in `=> values` or `=> name: values` gives those, also when it is imported.
#[track_caller]
fn check(specs: &str, lines: &str) {
    let (folder, model) = load(&file(specs, lines));
    let table = model.run(&RunOptions::new()).unwrap();
    for (line, expected) in lines.lines().filter_map(|it| it.trim().split_once(" => ")) {
        let own = line.split([' ', '[']).nth(1).unwrap_or("");
        let (name, expected) = expected.split_once(": ").unwrap_or((own, expected));
        let found: String = values(&table, name).iter().map(|it| format!("{it} ")).collect();
        assert!(is_alike(&found, expected, 1e-9), "{line}\ngives {found}\nnot {expected}");
    }
    assert_eq!(hdps(folder.path(), &["import", "m.xmile", "-o", "m.xml"]).status, 0);
    let imported = Model::load(folder.path().join("m.xml")).unwrap();
    assert_eq!(csv(&imported.run(&RunOptions::new()).unwrap()), csv(&table));
}

#[test]
fn operators_have_xmiles_order_and_conventions() {
    check(
        "0 0 1 Euler",
        r#"
        aux a = -2^2 + 2^3^2 + 2^-1 => 508.5
        aux b = -7 MOD 3 + 10 * (7 mod -3) + 100 * INT(-0.5) => -118
        aux c = 3 > 2 > 1 => 0
        aux d = 0 = 1 < 0 => 1
        aux e = NOT 0 + 1 => 2
        aux f = 1 OR 1 AND 0 => 1
        aux g = 2 * if a < 0 then 1 else IF a < 1 THEN 2 ELSE 3 + 4 => 14
        aux h = 8 / 4 / 2 - 1 - .5 {a comment} - -1E1 => 9.5
        aux i = SAFEDIV(1, c) + SAFEDIV(1, c, 7) + 2 * 3 // c + 6 // 3 => 9
        aux j = 1 / (1 + 1 / c) => 0
        aux k = std.LOG10(1000) + 4 * ARCTAN(1) - PI + MIN(1, INF) + ROUND(-2.5) => 2
        aux Net\nprice, (EUR) = 3 => Net price, (EUR): 3
        aux in = "net___PRICE,_(eur)" * 2 => 6
        aux true = in + 1 => true_: 7
    "#,
    );
}

#[test]
fn stocks_follow_euler_or_runge_kutta() {
    check(
        "0 2 0.5 Euler",
        r#"
        stock s = 16 | -out => 16 4 1
        flow out = s => 16 4 1
    "#,
    );
    // One step of RK4 multiplies by 1 - 1 + 1/2 - 1/6 + 1/24.
    check(
        "0 2 1 gear,RK4",
        r#"
        stock s = 64 | -out => 64 24 9
        flow out = s
    "#,
    );
}

#[test]
fn test_inputs_fall_on_the_steps() {
    check(
        "1 5 0.1 Euler",
        r#"
        flow up = STEP(2, 2.3) => 0 0 2 2 2
        flow once = PULSE(5, 2) => 0 50 0 0 0
        flow often = PULSE(1, 1.3, 0.7)
        flow between = PULSE(3, 2.55)
        aux slope = RAMP(2, 2) + RAMP(100, 3, 4) => 0 0 2 104 106
        aux clock = STARTTIME + 10 * STOPTIME + DT + 100 * TIME => 151.1 251.1 351.1 451.1 551.1
        stock a = 0 | +up => 0 0 1.4 3.4 5.4
        stock b = 0 | +once +between => 0 0 8 8 8
        stock c = 0 | +often => 0 1 3 4 6
    "#,
    );
}

const DELAYS: &str = r#"
    aux x = 8 + STEP(8, 1) => 8 16 16 16 16
    aux span = 2 + STEP(2, 3)
    aux smooth = SMTH1(x, span) => 8 8 12 14 14.5
    aux material = DELAY1(x, span) => 8 8 12 7 9.25
    aux third = SMTH3(x, 6, 0) => 0 0 0 1 3.5
    aux chain = DELAYN(x, 6, 3, 0) - DELAY3(x, 6, 0) + SMTHN(x, 4, 2) => 8 8 8 10 12
    aux growth = TREND(x, 2) => 0 0.5 0.16666666667 0.07142857143 0.03333333333
    aux ahead = FORCST(4, 2, 3, 0.5) => 10 6 4.857142857143 4.4 4.193548387097
    aux first = INIT(x + TIME) => 8 8 8 8 8
    aux counter = PREVIOUS(SELF, 5) + 1 => 6 7 8 9 10
    aux twice = PREVIOUS(PREVIOUS(TIME, -1), -2) => -2 -1 0 1 2
    aux wait[N] = 0, 2
    aux late[N] = DELAY(TIME, wait, -1) => 0 1 2 3 4 -1 -1 0 1 2
    aux echo = DELAY(echo + x, 2, 0) => 0 0 8 16 24
    aux hidden = IF TIME > 2 THEN SMTH1(x, 2) ELSE 0 => 0 0 0 14 15
    aux orders[N] = SMTHN(x, 2, N) => 8 8 12 14 15 8 8 8 16 16
    aux summed = SUM(DELAY(late[*], 1)) => -1 -1 0 2 4
"#;

#[test]
fn delays_and_smooths_remember() {
    check("0 4 1 Euler", DELAYS);
    check(
        "0 3 0.1 RK4",
        r#"
        aux late = DELAY(TIME, 0.7) => 0 0.3 1.3 2.3
        aux before = PREVIOUS(TIME, 9) => 9 0.9 1.9 2.9
    "#,
    );
}

#[test]
fn a_saved_run_keeps_what_delays_hold() {
    assert_resumes(&load(&file("0 4 1 Euler", DELAYS)).1);
}

#[test]
fn a_non_negative_stock_serves_its_outflows_in_order() {
    check(
        "0 3 1 Euler",
        r#"
        stock store = 10 | +supply -first -second <non_negative/> => 10 3 0 0
        flow supply = 1
        flow second = 5 => 5 1 0 0
        flow first = 3 => 3 3 1 1
        stock served = 0 | +first +second => 0 8 12 13
        flow one_way = 1 - TIME | <non_negative/> => 1 0 0 0
        stock cover = 2 * sales | +refill -sales <non_negative/> => 8 6 4 2
        flow sales = 4
        flow refill = SMTH1(sales, 1) / 2 => 2 2 2 2
        stock here = 1 | +back -away <non_negative/> => 1 0 0 0
        stock there = 0 | +away -back <non_negative/> => 0 1 1 1
        flow away = 5
        flow back = 0
        stock bins[N] = 2 * N | -taken <non_negative/> => 2 0 0 0 4 1 0 0
        flow taken[N] = 3 => 2 0 0 0 3 1 0 0
        stock aged[N] = 4 | +older -ageing <non_negative/> => 4 2 0 0 4 1 0 0
        flow older[N] = ageing[N - 1]
        flow ageing[N] = 3 * N - 1 => 2 2 0 0 5 3 0 0
    "#,
    );
}

#[test]
fn the_nearest_behavior_counts() {
    check(
        "0 0 1 Euler",
        r#"
        </variables><behavior><non_negative/><stock><non_negative>false</non_negative></stock></behavior><variables>
        flow a = -1 => 0
        flow b = -1 | <non_negative>false</non_negative> => -1
        stock c = -1 => -1
    "#,
    );
}

#[test]
fn graphical_functions_have_three_shapes() {
    check(
        "0 4 1 Euler",
        r#"
        aux flat = TIME | <gf><xscale min="1" max="3"/><ypts>10,30</ypts></gf> => 10 10 20 30 30
        aux beyond = TIME | <gf type="extrapolate"><xpts>1,2,3</xpts><ypts sep=";">1;2;4</ypts></gf> => 0 1 2 4 6
        <gf name="min" type="discrete"><xpts>0.5,2,3.5</xpts><ypts>5,7,9</ypts></gf>
        aux steps = min(TIME) + MIN(0, 1) => 5 5 7 7 9
        aux named = 4 - TIME | <gf name="min"/> => 9 7 7 5 5
        aux points = min[2] + SUM(min) + LOOKUP(flat, 2) => 48 48 48 48 48
        aux each[N] = TIME | <element subscript="1"><gf><xpts>0,4</xpts><ypts>0,4</ypts></gf></element><element subscript="2"><gf><xpts>2,2</xpts><ypts>0,1</ypts></gf></element> => 0 1 2 3 4 0 0 0 1 1
        aux picked = LOOKUP(each[TIME], 3) => 0 3 1 0 0
    "#,
    );
}

#[test]
fn arrays_are_indexed_sliced_and_folded() {
    check(
        "0 0 1 Euler",
        r#"
        aux size[Town] = 30, 10, 20
        aux trade[Town,N] = 10 * Town + N => 11 12 21 22 31 32
        aux turned[N,Town] = trade => 11 21 31 12 22 32
        aux square[N,N] = 1, 2; 3, 4
        aux flipped[N,N] = square' + 10 * square[@2, @1] => 11 33 22 44
        aux diagonal[N] = square[N, N] => 1 4
        aux harbour[Port] = size + size[Port] => 40 60
        aux before[Town] = size[Town - 1] => 0 30 10
        aux running[Town] = running[Town - 1] + size => 30 40 60
        aux share[Town] = size / SUM(size) * 6 => 3 1 2
        aux rows[Town] = SUM(trade[Town, *]) => 23 43 63
        aux floor[Town] = MAX(size, 15) => 30 15 20
        aux peak = MAX(size, 15) + MIN(size) + MEAN(size[*]) => 60
        aux weighted = SUM(trade[*, *] * size[*]) => 2380
        aux excess = SUM(MAX(size[*] - 15, 0)) => 20
        aux parts = SUM(size[New_Ross:Cork]) + SUM(size[*:Port]) + SUM(size[1:2] * size[2:3]) => 580
        aux tail[N] = size[2:3] => 10 20
        aux named = size["New Ross"] + size[Town.Cork] + Town.Cork + size[4] + trade(3) => 54
        aux order[Town] = RANK(size, Town) => 2 3 1
        aux tied = RANK(0 * size, 1, size) + SIZE(trade[*, 1]) + SIZE(Port) + STDDEV(square[1, *]) => 7.5
        aux dated[Year] = 10 * Year => 10 20
        aux years = dated[2030] + dated[1 + 1] + dated[0 + 1] => 40
        aux mixed[Town] = 7 | <element subscript="Port"><eqn>mixed[New_Ross]+Town</eqn></element> => 8 7 10
    "#,
    );
}

#[test]
fn modules_nest_and_connect() {
    check(
        "0 2 1 Euler",
        r#"
        aux rate = 2
        aux total = firm.plant.made + other.made => 0 5 10
        <module name="firm"><connect to="firm.pace" from=".rate"/></module>
        <module name="other" simlin:model_name="plant"/>
        </variables></model><model name="firm"><variables>
        aux pace = {from outside} => firm.pace: 2 2 2
        aux rate = 2 * pace
        <module name="plant"><connect to="speed" from="rate"/></module>
        </variables></model><model name="plant"><variables>
        aux speed = 1 => other.speed: 1 1 1
        stock made = 0 | +making => firm.plant.made: 0 4 8
        flow making = speed
    "#,
    );
}

#[test]
fn each_call_of_a_macro_has_its_own_variables() {
    check(
        "0 2 1 Euler",
        r#"
        aux totals[N] = TOTAL(N) + TOTAL(10, 100) => 102 113 124 104 116 128
        aux ways = FACT(TIME + 3) => 6 24 120
        </variables></model><macro name="FACT"><parm>n</parm><eqn>IF n > 1 THEN n * FACT(n - 1) ELSE 1</eqn></macro>
        <macro name="TOTAL"><parm>rate</parm><parm default="2 * rate">first</parm><eqn>totals</eqn><variables>
        stock totals = first | +rate
        </variables></macro><model name="unused"><variables>
    "#,
    );
}

#[test]
fn stocks_start_from_an_active_initial() {
    check(
        "0 1 1 Euler",
        r#"
        aux wanted = level + 1 | <init_eqn>5</init_eqn> => 11 11
        aux double = 2 * wanted => 22 22
        stock level = double => 10 10
    "#,
    );
}

#[test]
fn draws_have_their_moments_and_seeds() {
    let draws = [
        ("RANDOM(2, 8", 5.0, 3f64.sqrt()),
        ("NORMAL(10, 2", 10.0, 2.0),
        ("LOGNORMAL(10, 3", 10.0, 3.0),
        ("EXPRND(4", 4.0, 4.0),
        ("POISSON(9", 9.0, 3.0),
    ];
    let lines = draws.iter().enumerate().map(|(at, (call, ..))| {
        format!("aux free{at} = {call})\naux seeded{at} = {call}, {at})\n")
    });
    let (_folder, model) = load(&file("1 1500 1 Euler", &lines.collect::<String>()));
    let table = model.run(&RunOptions::new()).unwrap();
    let other = model.run(&RunOptions::new().seed(2).stop(3.0)).unwrap();
    for (at, (_, mean, deviation)) in draws.into_iter().enumerate() {
        for kind in ["free", "seeded"] {
            let name = format!("{kind}{at}");
            let sample = values(&table, &name);
            let squares = sample.iter().map(|it| (it - mean).powi(2));
            assert_close(sample.iter().sum::<f64>() / 1500.0, mean, 0.1 * deviation / mean);
            assert_close((squares.sum::<f64>() / 1500.0).sqrt(), deviation, 0.15);
            assert_eq!(values(&other, &name) == sample[..3], kind == "seeded", "{name}");
        }
    }
}

#[test]
fn constants_can_be_set_and_only_variables_are_recorded() {
    let lines = "aux price[N] = 1, 2 | <units>EUR</units><doc>List price</doc>\naux paid = SMTH1(SUM(price), 2)";
    let (folder, model) = load(&file("0 0 1 Euler", lines));
    let price = &model.run(&RunOptions::new()).unwrap().columns[1];
    assert_eq!((price.unit.as_deref(), price.doc.as_deref()), (Some("EUR"), Some("List price")));
    let ran = hdps(folder.path(), &["run", "m.xmile", "--set", "price[2]=5", "-o", "-"]);
    assert_eq!(ran.out, "time,price[1],price[2],paid\n0,1,5,6\n");
}

#[test]
fn a_host_that_starts_at_another_time_is_warned() {
    let model = file("5 9 1 Euler", "aux pace = 1\nstock s = STARTTIME | +f\nflow f = pace");
    for (with, is_warned) in [("", true), (r#"<WITH NAME="STARTTIME" IS="time"/>"#, false)] {
        let body = format!(
            r#"<LOAD_MODEL_DEF FILE="m.stmx" NAME="M"/><INSTANCE NAME="m" DEFINITION="M">{with}</INSTANCE>
            <FORMULA NAME="pace" IS="10 * time"/><PIPE FROM="pace" TO="m.pace"/>"#
        );
        let host =
            project(&root(r#"START="1" STOP="3" SAVE_EVERY="1" RECORD="m.s""#, "GENERIC", &body));
        let folder = folder_with(&[("m.stmx", &model), ("host.xml", &host)]);
        let ran = hdps(folder.path(), &["run", "host.xml", "-o", "-"]);
        assert_eq!(ran.out, "time,m.s\n1,1\n2,11\n3,31\n", "{}", ran.err);
        assert_eq!(ran.err.contains("written to start at 5"), is_warned);
    }
}

#[test]
fn what_is_lacking_or_wrong_is_refused_at_its_line() {
    let cases = [
        ("stock a = 1 | <conveyor><len>2</len></conveyor>", "`conveyor` is not supported"),
        ("stock a = 1 | <queue/>", "`queue` is not supported"),
        (r#"<module name="a" resource="other.xmile"/>"#, "a module in another file"),
        ("aux a = HISTORY(TIME, 1)", "the function `HISTORY` is not supported"),
        ("aux a = SMTH1(1)", "write SMTH1(input, time, initial?)"),
        ("aux price = prise", "did you mean `price`?"),
        ("aux a = IF 1 THEN 2", "`ELSE` is expected"),
        ("aux a = 1,5", "lists 2 values"),
        ("aux a = {nothing}", "`a` has no equation"),
        ("aux a = b\naux b[Town] = 1", "`b` is an array over `Town`"),
        ("aux a = b[Crok]\naux b[Town] = 1", "did you mean `Cork`?"),
        ("aux a = SUM(b * c)\naux b[N] = 1\naux c[Port] = 1", "cannot be paired"),
        ("stock a = 1 | +missing", "there is no variable `missing`"),
        ("aux a = b\naux b = a", "a loop of formulas"),
        ("aux a = 1 | <gf><xpts>1,2</xpts><ypts>1</ypts></gf>", "2 x and 1 y"),
    ];
    for (lines, words) in cases {
        let folder = folder_with(&[("m.xmile", &file("0 1 1 Euler", lines))]);
        let Err(error) = Model::load(folder.path().join("m.xmile")) else {
            panic!("{lines} loads")
        };
        assert_says(&error.to_string(), &[words, "m.xmile:6:"]);
    }
}

#[test]
fn mutated_equations_never_panic() {
    let seeds = [
        "IF a[Town, 1] >= 2 THEN -b^2 ELSE SUM(a[*, 1:2]') {note}",
        r#"DELAYN("b" * .5e-1, m.x, 3) MOD a[@1, N - 1] // g(TIME)"#,
        "RANK(a[*:Port, N], NORMAL(1, 2, 3)) + PREVIOUS(SELF, Town.Ayr) and not LOOKUP(g, DT)",
    ];
    let pieces: Vec<_> =
        r#"( ) [ ] , " \ { } . * : @ ' é 1e999 0 a g N IF ELSE - ^"#.split(' ').collect();
    let mut state = 1u64;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize % bound
    };
    let turns = std::env::var("HDPS_FUZZ_TURNS").map_or(600, |it| it.parse().unwrap());
    let (mut read, mut refused) = (0, 0);
    for _ in 0..turns {
        let mut text: Vec<_> = seeds[below(seeds.len())].chars().collect();
        for _ in 0..=below(3) {
            let at = below(text.len());
            let end = (at + below(4)).min(text.len());
            let piece = if below(4) == 0 { " " } else { pieces[below(pieces.len())] };
            text.splice(at..end, piece.chars());
        }
        let lines = format!(
            "aux y[Town,N] = {}\naux a[Town,N] = 1\naux b = 1\naux m.x = 1\naux g = 1 | {}",
            String::from_iter(text),
            "<gf><xpts>0</xpts><ypts>1</ypts></gf>"
        );
        match hdps_formats::import("m.xmile".as_ref(), file("0 1 1 Euler", &lines).as_bytes())
            .unwrap()
        {
            Ok(_) => read += 1,
            Err(errors) => refused += usize::from(errors[0].to_string().contains("m.xmile:6:")),
        }
    }
    assert!(read > 0 && read + refused == turns, "{read} read and {refused} refused");
}

#[test]
fn deep_nesting_is_refused_by_its_limit() {
    let text = file("0 1 1 Euler", &format!("aux a = {}1", "-(".repeat(50_000)));
    let errors = hdps_formats::import("m.xmile".as_ref(), text.as_bytes()).unwrap().unwrap_err();
    assert_says(&errors[0].to_string(), &["expression-depth"]);
}

/// The working is in the example's README.
#[test]
fn a_stella_model_drives_a_program_and_a_workbook() {
    let model = example("stella-plan");
    let table = model.run(&RunOptions::new()).unwrap();
    assert_rows(&table, "0,100,100,600 1,130,130,795 2,169,150,885 3,210.2,150,885", 1e-12);
    let cheap = model.run(&RunOptions::new().set("price", 8.0)).unwrap();
    assert_rows(&cheap, "0,100,100,75 1,130,120,120 2,164,120,120 3,191.2,120,120", 1e-12);
}
