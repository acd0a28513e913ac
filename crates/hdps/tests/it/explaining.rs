//! `hdps explain`: links and their signs, and the three answers.

use hdps::RunOptions;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::support::*;

fn explain(content: &str, arguments: &[&str]) -> Finished {
    let folder = folder_with(&[("m.xml", &project(content))]);
    hdps(folder.path(), &[&["explain", "m.xml"], arguments].concat())
}

#[track_caller]
fn says(content: &str, name: &str, words: &[&str]) {
    let said = explain(content, &[name]);
    assert_says(&(said.out + &said.err), words);
}

/// The links into `name`, as `cause+`.
fn causes(links: &str, name: &str) -> Vec<String> {
    let arrow = format!(" → {name} (");
    let found = links.lines().filter_map(|it| it.strip_suffix(')')?.split_once(&arrow));
    found.map(|(from, sign)| format!("{from}{sign}")).collect()
}

#[track_caller]
fn has_links(content: &str, expected: &[(&str, &str)]) {
    let links = explain(content, &["--links"]);
    for (name, expected) in expected {
        let mut found = causes(&links.out, name);
        found.sort();
        assert_eq!(found.join(" "), *expected, "into {name}: {links:?}");
    }
}

#[test]
fn the_papers_answers_are_given() {
    let said = |name| {
        hdps(&repository(), &["explain", "definitions/three-patterns/project.xml", name]).out
    };
    assert_says(
        &said("profit margin"),
        &[
            "3 decisions affect `profit_margin`. More of `change_in_unit_price` raises it.",
            "More of `change_in_unit_cost` or `change_in_number_of_salespersons` lowers it.",
        ],
    );
    assert_says(
        &said("target_profit_margin"),
        &["More of `target_profit_margin` raises `profit_margin_gap`.\n"],
    );
    assert_says(
        &said("revenue_gap"),
        &["is a formula: target_revenue - actual_revenue.", "It is now 20000."],
    );
}

#[test]
fn signs_follow_the_form_of_expressions() {
    let formulas = [
        ("a * (1 - tax) / b", "a+ b- tax-"),
        ("a * debt", "a- debt+"),
        ("a - a ^ 2", "a±"),
        ("(1 + tax) ^ -b", "b- tax-"),
        ("if(a > b, 0, 5)", "a- b+"),
        ("max(0, b - a) + abs(debt)", "a- b+ debt-"),
        ("less(b, a)", "a- b+"),
        ("falling(a) + humped(b)", "a- b± falling+ humped+"),
        ("sum(x * a for x in [1, 2])", "a+"),
        ("sin(a) + median(b, 1)", "a? b?"),
        ("endless(a)", "a? b?"),
        ("a * (level - 1)", "a? level+"),
    ];
    let mut body = String::from(
        r#"<PARAMETER NAME="a" IS="2"/><PARAMETER NAME="b" IS="3"/><PARAMETER NAME="tax" IS="0.2"/>
           <PARAMETER NAME="debt" IS="-1"/><VARIABLE NAME="level" INITIAL="5"/>
           <FUNCTION NAME="less" TAKES="x, y" IS="x - y"/><FUNCTION NAME="endless" TAKES="n" IS="if(n > b, 1, -endless(n + 1))"/>
           <TABLE NAME="falling" X="0, 9" Y="5, 1"/><TABLE NAME="humped" X="0, 5, 9" Y="0, 3, 1"/>"#,
    );
    let names: Vec<_> = (0..formulas.len()).map(|at| format!("f{at}")).collect();
    for (name, (formula, _)) in names.iter().zip(formulas) {
        body += &format!(r#"<FORMULA NAME="{name}" IS="{formula}"/>"#);
    }
    let expected: Vec<_> =
        names.iter().zip(formulas).map(|(name, it)| (name.as_str(), it.1)).collect();
    has_links(&root("", "CALCULATION", &body), &expected);
}

#[test]
fn no_sign_contradicts_a_small_change() {
    let leaf = prop::sample::select(vec!["a", "b", "c", "v", "2", "0.4"]).prop_map(String::from);
    let forms = vec![
        "(X + Y)",
        "(X - Y)",
        "(X * Y)",
        "(X / (0.1 + abs(Y)))",
        "(X / c)",
        "min(X, Y)",
        "max(X, Y)",
        "(-X)",
        "(X ^ 2)",
        "(X ^ 3)",
        "tanh(X)",
        "(b ^ tanh(X))",
        "if(X > 0.77, Y, a)",
        "mean(X, Y)",
    ];
    let formulas = leaf.prop_recursive(3, 12, 2, move |part| {
        (prop::sample::select(forms.clone()), part.clone(), part)
            .prop_map(|(form, x, y)| form.replace('X', &x).replace('Y', &y))
    });
    let mut runner = TestRunner::deterministic();
    let formulas: Vec<_> =
        (0..300).map(|_| formulas.new_tree(&mut runner).unwrap().current()).collect();
    let mut body = String::from(
        r#"<PARAMETER NAME="a" IS="1.7"/><PARAMETER NAME="b" IS="0.3"/><PARAMETER NAME="c" IS="-2.3"/>
           <VARIABLE NAME="v" INITIAL="0.9"/>"#,
    );
    for (at, formula) in formulas.iter().enumerate() {
        body += &format!(r#"<FORMULA NAME="f{at}" IS="{formula}"/>"#);
    }
    let content = root("", "CALCULATION", &body);
    let (links, model, mut signed) = (explain(&content, &["--links"]).out, load(&content), 0);
    let before = model.run(&RunOptions::new()).unwrap();
    for (cause, value) in [("a", 1.7), ("b", 0.3), ("c", -2.3), ("v", 0.9)] {
        let mut run = model.start(&RunOptions::new()).unwrap();
        run.set(cause, value + 1e-6).unwrap();
        let after = run.finish().unwrap();
        for (at, formula) in formulas.iter().enumerate() {
            let name = format!("f{at}");
            let rise = after.numbers(&name).unwrap()[0] - before.numbers(&name).unwrap()[0];
            let found = causes(&links, &name);
            let sign = found.iter().find_map(|it| it.strip_prefix(cause));
            signed += usize::from(matches!(sign, Some("+" | "-")));
            let agrees = match sign {
                Some("+") => rise > -1e-12,
                Some("-") => rise < 1e-12,
                Some(_) => true,
                None => rise == 0.0,
            };
            assert!(agrees, "{formula} moves by {rise} with {cause}, but the sign is {sign:?}");
        }
    }
    assert!(signed > 200, "only {signed} links have a sign");
}

#[test]
fn feedback_makes_a_sign_hold_only_at_first() {
    let spring = r#"<PARAMETER NAME="push" IS="1"/><ODE:STATE NAME="v" INITIAL="0" RATE="push - x"/>
        <ODE:STATE NAME="x" INITIAL="0" RATE="v"/><ODE:STATE NAME="heat" INITIAL="0" RATE="push - heat"/>"#;
    says(
        &root(r#"STOP="1""#, "ODE", spring),
        "push",
        &["raises `heat`. It raises `v` and `x` at first."],
    );
}

#[test]
fn actions_carry_causes_through_locals_tests_and_calls() {
    let parameters: String =
        "abcdefgh".chars().map(|it| format!(r#"<PARAMETER NAME="{it}" IS="1"/>"#)).collect();
    let variables: String =
        "uvwxyz".chars().map(|it| format!(r#"<VARIABLE NAME="{it}" INITIAL="0"/>"#)).collect();
    let actions = r#"<METHOD NAME="pay" TAKES="n"><ASSIGN NAME="w" IS="w - n"/></METHOD>
        <EVENT NAME="go" AT="h">
          <IF TEST="a"><LET NAME="t" IS="b"/><ASSIGN NAME="u" IS="t"/><ELSE><LET NAME="s" IS="c"/><ASSIGN NAME="v" IS="-s"/></ELSE></IF>
          <CALL METHOD="pay"><WITH NAME="n" IS="d"/></CALL>
          <LET NAME="k" IS="0"/>
          <WHILE TEST="k lt 3"><ASSIGN NAME="x" IS="k"/><LET NAME="k" IS="k + e"/></WHILE>
          <FOR_EACH OVER="i in [1, 2] if i > g"><ASSIGN NAME="y" IS="1"/><IF TEST="f"><RETURN/></IF></FOR_EACH>
          <ASSIGN NAME="z" IS="1"/>
        </EVENT>"#;
    has_links(
        &root("", "GENERIC", &(parameters + &variables + actions)),
        &[
            ("go", "h?"),
            ("u", "a? b+ go?"),
            ("v", "a? c- go?"),
            ("w", "d- go?"),
            ("x", "e? go?"),
            ("y", "f? g? go?"),
            ("z", "f? g? go?"),
        ],
    );
}

#[test]
fn causes_cross_pipes_and_reach_instances_that_do_not_exist_yet() {
    let market = story(
        2,
        "supply",
        r#"<PARAMETER NAME="size" IS="5"/><PARAMETER NAME="opens" IS="1"/><PARAMETER NAME="idle" IS="1"/>
           <INSTANCE NAME="firms" DEFINITION="Firm" COUNT="0"/><PIPE FROM="firms.output" TO="supply"/>
           <FORMULA NAME="price" IS="9 - supply"/>
           <EVENT NAME="entry" AT="opens"><INSTANCE IN="firms" DEFINITION="Firm"><WITH NAME="plant" IS="size"/></INSTANCE></EVENT>
           <INTERFACE><CONNECTOR NAME="supply" DIRECTION="OUT" USE="SUM"/></INTERFACE>"#,
    ) + &generic(
        "Firm",
        r#"<PARAMETER NAME="plant" IS="1"/><FORMULA NAME="output" IS="2 * plant"/>
           <INTERFACE><CONNECTOR NAME="output" DIRECTION="OUT"/></INTERFACE>"#,
    );
    says(
        &market,
        "price",
        &[
            "2 decisions affect `price`. More of `size` lowers it. More of `opens` may raise or lower it.",
        ],
    );
    says(&market, "firms[3].output", &["`firms.output` is a formula"]);
    says(&market, "plant", &["`firms.plant` is a parameter"]);
    says(&market, "idle", &["`idle` affects nothing else."]);
    says(&market, "prize", &["there is no component `prize`", "did you mean `price`?"]);
    assert_eq!(explain(&market, &["prize"]).status, 2);
}

#[test]
fn a_paradigm_depends_on_what_its_elements_mention() {
    let given = r#"<PARAMETER NAME="used" IS="2"/><PARAMETER NAME="idle" IS="2"/>"#;
    let sampled = definition(
        "Inner",
        "CALCULATION",
        r#"<PARAMETER NAME="p" IS="1"/><FORMULA NAME="q" IS="p"/>"#,
    );
    for (type_name, body, name) in [
        ("LP", r#"<OPT:DECISION NAME="x" MAX="used"/><OPT:MAXIMIZE NAME="m" IS="x"/>"#, "x"),
        (
            "FORWARD",
            r#"<RULES:FACT IS="a(1)"/><RULES:QUERY NAME="q" GOAL="a(?n) and ?n lt used"/>"#,
            "q",
        ),
        (
            "DES",
            r#"<DES:TALLY NAME="t"/><DES:ARRIVALS PROCESS="p" EVERY="1" LIMIT="1"/>
               <DES:PROCESS NAME="p"><LET NAME="k" IS="used"/><DES:WAIT FOR="k"/><DES:OBSERVE TALLY="t" IS="time"/></DES:PROCESS>"#,
            "t.mean",
        ),
        ("MONTECARLO", r#"<MC:SAMPLE NAME="p" IS="used"/><MC:OUTCOME NAME="q"/>"#, "q.mean"),
    ] {
        let content = root("", type_name, &format!("{given}{body}"))
            .replace("<MC:MODEL>", r#"<MC:MODEL DEFINITION="Inner" RUNS="2">"#);
        let content = content + &sampled;
        says(&content, name, &["More of `used` may raise or lower it."]);
        says(&content, "idle", &["`idle` affects nothing else."]);
    }
}

#[test]
fn a_definition_that_holds_itself_and_a_deep_expression_end() {
    let deep = format!("{}p{}", "abs(1 + ".repeat(80), ")".repeat(80));
    let body = format!(
        r#"<PARAMETER NAME="p" IS="1"/><FORMULA NAME="deep" IS="{deep}"/>
           <EVENT NAME="split"><INSTANCE NAME="half" DEFINITION="Main"/></EVENT>"#
    );
    has_links(&root("", "GENERIC", &body), &[("deep", "p?")]);
}
