//! Reports, slides and diagrams from the command line.

use std::path::Path;

use serde_json::{Value, json};

use crate::support::{definition, folder_with, hdps, project, root};

fn read(folder: &Path, name: &str) -> String {
    std::fs::read_to_string(folder.join(name)).unwrap()
}

fn charts(report: &str) -> Value {
    let data = report.split_once(r#"id="charts">"#).unwrap().1.split_once("</script>").unwrap().0;
    serde_json::from_str(data).unwrap()
}

fn growth(run: &str) -> tempfile::TempDir {
    let body = r#"
        <SET NAME="Shop" OF="a, b"/><PARAMETER NAME="slope" IS="1" DOC="How &lt;steep&gt;"/>
        <FORMULA NAME="sales" OVER="Shop" IS="[1, 10] * slope * (time + 1)" UNIT="crates"/>
        <FORMULA NAME="pole" IS="1 / (5 - time)"/>"#;
    folder_with(&[("project.xml", &project(&root(run, "GENERIC", body)))])
}

#[test]
fn a_report_holds_the_rows_the_parameters_and_the_seed() {
    let folder = growth(r#"STOP="2" SAVE_EVERY="1" RECORD="sales""#);
    let words = "run project.xml --set slope=2.5 --seed 4711 -o r.html -o c.svg -o -";
    let ran = hdps(folder.path(), &words.split(' ').collect::<Vec<_>>());
    assert_eq!((ran.status, ran.out.lines().count()), (0, 4), "{}", ran.err);
    let report = read(folder.path(), "r.html");
    assert_eq!(charts(&report)[0]["lines"][1]["y"], json!([25.0, 50.0, 75.0]));
    for part in
        ["<dt>Seed</dt><dd>4711</dd>", r#"slope</td><td class="number">2.5"#, "How &lt;steep&gt;"]
    {
        assert!(report.contains(part), "{part}");
    }
    assert!(read(folder.path(), "c.svg").contains("sales (crates)"));
}

#[test]
fn one_row_is_drawn_as_bars() {
    let folder = growth("");
    assert_eq!(
        hdps(folder.path(), &["run", "project.xml", "-o", "r.html", "-o", "c.svg"]).status,
        0
    );
    let chart = charts(&read(folder.path(), "r.html"))[0].take();
    assert_eq!(
        (&chart["labels"], &chart["series"][0]["values"]),
        (&json!(["a", "b"]), &json!([1.0, 10.0]))
    );
}

#[test]
fn a_failed_run_says_so_in_a_report_of_its_own() {
    let folder = growth(r#"STOP="9" SAVE_EVERY="1" RECORD="pole""#);
    std::fs::write(folder.path().join("r.html"), "earlier").unwrap();
    assert_eq!(hdps(folder.path(), &["run", "project.xml", "-o", "r.html"]).status, 1);
    assert_eq!(read(folder.path(), "r.html"), "earlier");
    assert!(read(folder.path(), "r.partial.html").contains("The run did not finish"));
    assert_eq!(hdps(folder.path(), &["run", "project.xml", "-o", "nowhere/r.html"]).status, 2);
}

fn market() -> tempfile::TempDir {
    let body = r#"
        <VARIABLE NAME="price" INITIAL="1"/>
        <INSTANCE NAME="shops" DEFINITION="Kiosk" COUNT="20"/><PIPE FROM="price" TO="shops.cost"/>
        <EVENT NAME="fair" AT="1"><INSTANCE IN="shops" DEFINITION="Kiosk"/><SCHEDULE EVENT="open" TO="shops"/></EVENT>"#;
    let shop =
        r#"<EVENT NAME="open"/><INTERFACE><CONNECTOR NAME="cost" DIRECTION="IN"/></INTERFACE>"#;
    let kiosk = r#"<MODEL NAME="Kiosk" TYPE="GENERIC" EXTENDS="Shop"><GENERIC:MODEL/></MODEL>"#;
    let text = root(r#"STOP="2""#, "GENERIC", body) + &definition("Shop", "GENERIC", shop) + kiosk;
    folder_with(&[("project.xml", &project(&text))])
}

/// The edges of a diagram, as `from > to: label`.
fn edges(folder: &Path, words: &str) -> Vec<String> {
    let words = format!("diagram project.xml --format dot {words}");
    let drawn = hdps(folder, &words.split(' ').collect::<Vec<_>>());
    assert_eq!(drawn.status, 0, "{}", drawn.err);
    let label = |line: &str| {
        line.split("label=\"").nth(1).and_then(|it| it.split('"').next()).map(String::from)
    };
    let name = |id: &str| {
        drawn.out.lines().find(|it| it.starts_with(&format!("  {id} ["))).and_then(label)
    };
    let edges =
        drawn.out.lines().filter_map(
            |line| match line.split_whitespace().collect::<Vec<_>>()[..] {
                [from, "->", to, ..] => {
                    let label = label(line).map_or(String::new(), |it| format!(": {it}"));
                    Some(format!("{} > {}{label}", name(from)?, name(to)?))
                }
                _ => None,
            },
        );
    let mut edges: Vec<_> = edges.collect();
    edges.sort();
    edges
}

#[test]
fn the_hierarchy_runs_from_types_to_definitions() {
    let expected = ["GENERIC > Main", "GENERIC > Shop", "HDPS > GENERIC", "Shop > Kiosk"];
    assert_eq!(edges(market().path(), "--kind hierarchy"), expected);
}

#[test]
fn the_tree_counts_a_group_at_the_time_asked_for() {
    assert_eq!(edges(market().path(), "--at 1"), [r"Main\nGENERIC > shops\n21 × Kiosk · GENERIC"]);
}

#[test]
fn interactions_are_pipes_and_events() {
    let arrow = |label| format!(r"Main\nGENERIC > shops\n20 × Kiosk · GENERIC: {label}");
    assert_eq!(edges(market().path(), "--kind interactions"), ["open", "price → cost"].map(arrow));
}

#[test]
fn a_diagram_goes_by_its_extension() {
    let folder = market();
    assert_eq!(
        hdps(folder.path(), &["diagram", "project.xml", "-o", "d.svg", "-o", "d.dot"]).status,
        0
    );
    assert!(
        read(folder.path(), "d.svg").starts_with("<svg")
            && read(folder.path(), "d.dot").starts_with("digraph")
    );
    for words in
        [&["-o", "d.png"][..], &["-o", "project.xml", "--format", "svg"], &["--focus", "price"]]
    {
        assert_eq!(hdps(folder.path(), &[&["diagram", "project.xml"], words].concat()).status, 2);
    }
}

/// The charts of an experiment on a model in which `total` is 3a + b, and `height` grows at the rate a.
fn experiment_charts(run: &str, design: &str) -> Value {
    let body = r#"
        <PARAMETER NAME="a" IS="1"/><PARAMETER NAME="b" IS="0"/><VARIABLE NAME="noise" INITIAL="uniform(0, 1)"/>
        <FORMULA NAME="total" IS="3 * a + b"/><FORMULA NAME="height" IS="a * time + noise"/>"#;
    let text = project(&format!("{design}{}", root(run, "GENERIC", body)));
    let folder = folder_with(&[("project.xml", &text)]);
    let ran = hdps(folder.path(), &["experiment", "project.xml", "-o", "r.html", "-o", "c.svg"]);
    assert_eq!(ran.status, 0, "{}", ran.err);
    assert!(read(folder.path(), "c.svg").starts_with("<svg"));
    charts(&read(folder.path(), "r.html"))
}

#[test]
fn replications_give_percentile_bands() {
    let design = r#"<EXPERIMENT NAME="e" REPLICATIONS="1000"/>"#;
    let charts = experiment_charts(r#"STOP="2" SAVE_EVERY="2" RECORD="height""#, design);
    let bands = &charts[0]["lines"][0]["bands"];
    for (band, edge, expected) in
        [(0, "low", 2.05), (1, "low", 2.25), (1, "high", 2.75), (0, "high", 2.95)]
    {
        let found = bands[band][edge]["y"][1].as_f64().unwrap();
        assert!((found - expected).abs() < 0.05, "{found} for {expected}");
    }
}

#[test]
fn a_grid_over_one_row_gives_a_response() {
    let design = r#"<EXPERIMENT NAME="e"><VARY PATH="a" VALUES="4, 1, 2"/></EXPERIMENT>"#;
    let line = experiment_charts(r#"RECORD="total""#, design)[0]["lines"][0].take();
    assert_eq!([&line["x"], &line["y"]], [&json!([1.0, 2.0, 4.0]), &json!([3.0, 6.0, 12.0])]);
}

#[test]
fn sensitivity_bars_are_ranked() {
    let design = r#"<EXPERIMENT NAME="e" DESIGN="SENSITIVITY" POINTS="256">
        <VARY PATH="b" MIN="0" MAX="1"/><VARY PATH="a" MIN="0" MAX="1"/></EXPERIMENT>"#;
    let chart = experiment_charts(r#"RECORD="total""#, design)[0].take();
    assert_eq!(chart["labels"], json!(["a", "b"]));
    assert!((chart["series"][0]["values"][0].as_f64().unwrap() - 0.9).abs() < 0.03, "{chart}");
}

#[test]
fn causes_have_signs_and_can_be_narrowed() {
    let body = r#"<PARAMETER NAME="price" IS="3"/><PARAMETER NAME="cost" IS="2"/><PARAMETER NAME="rent" IS="1"/>
        <FORMULA NAME="margin" IS="price - cost"/><FORMULA NAME="bill" IS="rent + 1"/>"#;
    let folder = folder_with(&[("project.xml", &project(&root("", "GENERIC", body)))]);
    let all = ["cost > margin: −", "price > margin: +", "rent > bill: +"];
    assert_eq!(edges(folder.path(), "--kind causes"), all);
    assert_eq!(edges(folder.path(), "--kind causes --focus margin"), all[..2]);
}

#[test]
fn an_overview_keeps_decisions_and_results_and_the_sign_of_their_chain() {
    let step = |at: usize| format!(r#"<FORMULA NAME="x{at}" IS="1 - x{}"/>"#, at - 1);
    let body =
        r#"<PARAMETER NAME="x0" IS="1"/>"#.to_owned() + &(1..=61).map(step).collect::<String>();
    let folder =
        folder_with(&[("project.xml", &project(&root(r#"RECORD="x61""#, "GENERIC", &body)))]);
    assert_eq!(edges(folder.path(), "--kind causes --all").len(), 61);
    let overview = edges(folder.path(), "--kind causes");
    assert_eq!(overview.len(), 31);
    assert!(overview[0].starts_with("x0 > ") && overview.iter().any(|it| it.contains("> x61")));
    for edge in overview {
        let numbers =
            edge.split(|it: char| !it.is_ascii_digit()).filter_map(|it| it.parse::<usize>().ok());
        assert_eq!(edge.ends_with('−'), numbers.sum::<usize>() % 2 == 1, "{edge}");
    }
}
