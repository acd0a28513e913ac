//! Native code and the short way through processes give what the interpreter gives. `--trace`
//! turns both off.

use hdps_expr::Stream;

use crate::support::*;

/// Writes random actions. `{}` in a pattern stands for a smaller part.
struct Author {
    draws: Stream,
    numbers: Vec<&'static str>,
}

const OPERATIONS: &[&str] = &[
    "({} + {})",
    "({} - {})",
    "({} * {})",
    "({} / (1 + abs({})))",
    "({} + {} - {} + {})",
    "(-{})",
    "min({}, {})",
    "max({}, {}, {})",
    "({} mod 3)",
    "({})^2",
    "sqrt(abs({}))",
    "sin({})",
    "floor({})",
    "({} lt {})",
    "({} ge {})",
    "(round({}) = round({}))",
    "({} != 0)",
    "(not {})",
    "({} > 0 and {} > 0)",
    "({} > 1 or {} > 1 or {} le -1)",
    "if({} > {}, {}, {})",
    "normal({}, 1)",
    "exponential(abs({}))",
    "triangular(-1, 0, 1 + abs({}))",
    "sum([{}, {}])",
];

impl Author {
    fn one_of<'a>(&mut self, all: &[&'a str]) -> &'a str {
        all[self.draws.below(all.len())]
    }

    fn fill(
        &mut self,
        pattern: &str,
        hole: &str,
        mut part: impl FnMut(&mut Self) -> String,
    ) -> String {
        let mut pieces = pattern.split(hole).map(String::from);
        let first = pieces.next().unwrap();
        pieces.fold(first, |text, piece| text + &part(self) + &piece)
    }

    fn number(&mut self, depth: usize) -> String {
        if depth == 0 || self.draws.below(4) == 0 {
            return self.one_of(&self.numbers.clone()).into();
        }
        let pattern = self.one_of(OPERATIONS);
        self.fill(pattern, "{}", |it| it.number(depth - 1))
    }

    /// In a pattern, `#` is a number from -9 to 9, and `@` is one of the `simple` actions.
    fn actions(&mut self, count: usize, simple: &[&str], nested: &[&str]) -> String {
        let all = [simple, nested].concat();
        let text: String = (0..count).map(|_| self.one_of(&all)).collect();
        let text = self.fill(&text, "@", |it| it.one_of(simple).into());
        self.fill(&text, "#", |it| format!("max(-9, min(9, {}))", it.number(2)))
    }
}

#[track_caller]
fn assert_same_when_traced(content: &str, status: i32) {
    let folder = folder_with(&[("m.xml", &project(content))]);
    let [quick, traced] = [None, Some("--trace")].map(|flag| {
        let arguments = ["run", "m.xml", "-o", "-", "--save", "s.xml"].into_iter().chain(flag);
        let ran = hdps(folder.path(), &arguments.collect::<Vec<_>>());
        let error = ran.err.find("error:").map(|at| ran.err[at..].to_string());
        let state = std::fs::read_to_string(folder.path().join("s.xml")).unwrap_or_default();
        (ran.status, error, ran.out, state)
    });
    assert_eq!(traced.0, status, "{:?} in\n{content}", traced.1);
    assert!(quick == traced, "{:?}\n{}\nagainst\n{}\nin\n{content}", quick.1, quick.2, traced.2);
}

fn agents(seed: u64, last_action: &str) -> String {
    let mut numbers = vec!["x", "y", "x", "y", "1", "0", "2.5", "time / 9", "index / 9", "shared"];
    numbers.extend(["outer", "double", "watched", "row[2]", "curve(x)", "uniform(-1, 1)"]);
    numbers.extend(["parent.outer", "count(Agent) / 99", "bernoulli(0.5)"]);
    let mut author = Author { draws: Stream(seed), numbers };
    let own = [
        r##"<ASSIGN NAME="x" IS="#"/>"##,
        r##"<ASSIGN NAME="y" IS="#"/>"##,
        r##"<ASSIGN NAME="x" IS="#"/>"##,
        r##"<ASSIGN NAME="watched" IS="#"/>"##,
        r##"<ASSIGN NAME="row[2]" IS="#"/>"##,
    ];
    let branch = r##"<IF TEST="# > 0">@<ELSE>@</ELSE></IF>"##;
    author.numbers.extend(["amount", "sender.y"]);
    let nested = [branch, r##"<IF TEST="# > 1"><RETURN/></IF>"##, r#"<CALL METHOD="poke"/>"#];
    let [take, other_take] = [0, 1].map(|_| author.actions(2, &own, &nested));
    author.numbers.retain(|it| !["amount", "sender.y"].contains(it));
    author.numbers.extend(["pick(Agent).x", "other.y", "kept"]);
    let calls = [
        r##"<CALL METHOD="take" ON="pick(Agent)"><WITH NAME="amount" IS="#"/></CALL>"##,
        r##"<CALL METHOD="take" ON="other"><WITH NAME="amount" IS="#"/></CALL>"##,
        r#"<CALL METHOD="poke" ON="pick(parent.plain)"/>"#,
        r##"<LET NAME="kept" IS="#"/>"##,
    ];
    let turns = r#"<LET NAME="n" IS="0"/><WHILE TEST="n lt 2">@<LET NAME="n" IS="n + 1"/></WHILE>"#;
    let step = author.actions(4, &[&own[..], &calls].concat(), &[branch, turns]);
    // One or two kinds of agent, whose numbers stay or change.
    let (specials, leaves_at) = (seed % 2 * 10, if seed.is_multiple_of(3) { 50 } else { 999 });
    let body = format!(
        r#"<VARIABLE NAME="outer" INITIAL="3"/>
        <GENERIC:CLASS NAME="Agent">
          <VARIABLE NAME="x" INITIAL="uniform(-2, 2)"/><VARIABLE NAME="y" INITIAL="1"/>
          <VARIABLE NAME="watched" INITIAL="0"/><VARIABLE NAME="row" INITIAL="[1, 2]"/>
          <FORMULA NAME="double" IS="2 * watched"/><TABLE NAME="curve" X="-1, 0, 2" Y="3, 1, 2"/>
          <EVENT NAME="alarm" WHEN="watched > 1"><ASSIGN NAME="y" IS="0"/></EVENT>
          <METHOD NAME="poke"><ASSIGN NAME="y" IS="(y + 1) mod 5"/></METHOD>
          <METHOD NAME="take" TAKES="amount">{take}</METHOD>
          <EVENT NAME="step" EVERY="1">
            <LET NAME="other" IS="pick(Agent)"/><LET NAME="kept" IS="x"/>{step}{last_action}
          </EVENT>
        </GENERIC:CLASS>
        <GENERIC:CLASS NAME="Special" EXTENDS="Agent">
          <METHOD NAME="take" TAKES="amount">{other_take}</METHOD>
        </GENERIC:CLASS>
        <INSTANCE NAME="plain" DEFINITION="Agent" COUNT="90"/>
        <INSTANCE NAME="special" DEFINITION="Special" COUNT="{specials}"/>
        <EVENT NAME="change" AT="{leaves_at}" EVERY="7">
          <DROP NAME="pick(plain)"/><INSTANCE IN="plain" DEFINITION="Agent"/>
        </EVENT>"#
    );
    let run = r#"STOP="100" SAVE_EVERY="20" RECORD="sum(Agent.x), sum(Agent.y)""#;
    root(run, "GENERIC", &body) + r#"<PARAMETER NAME="shared" IS="0.5"/>"#
}

#[test]
fn native_code_agrees_with_the_interpreter() {
    (0..12).for_each(|seed| assert_same_when_traced(&agents(seed, ""), 0));
}

#[test]
fn a_fault_in_native_code_is_told_as_the_interpreter_tells_it() {
    for fault in [
        r#"<ASSIGN NAME="x" IS="uniform(0, 1) / (time - 95)"/>"#,
        r#"<CALL METHOD="take"><WITH NAME="amount" IS="normal(0, 95 - time)"/></CALL>"#,
        r#"<WHILE TEST="time > 95 and row[3]"/>"#,
    ] {
        assert_same_when_traced(&agents(1, fault), 1);
    }
}

fn shop(seed: u64) -> String {
    let mut numbers = vec!["size", "served", "1", "0", "2", "time mod 3", "pace", "uniform(0, 2)"];
    // What is read must be kept up to date, which takes the long way.
    numbers.extend(["desk.queue", "stock", "visit.running"].iter().take(seed as usize % 4));
    let mut author = Author { draws: Stream(seed), numbers };
    let simple = [
        r##"<DES:WAIT FOR="abs(#) / 9"/>"##,
        r#"<DES:WAIT FOR="exponential(pace)"/>"#,
        r#"<DES:WAIT FOR="0.25"/>"#,
        r##"<DES:OBSERVE TALLY="seen" IS="#"/>"##,
        r##"<DES:CHANGE LEVEL="stock" BY="#"/>"##,
        r##"<ASSIGN NAME="served" IS="#"/>"##,
        r##"<LET NAME="size" IS="#"/>"##,
        r##"<DES:START PROCESS="errand" AFTER="max(0, #)"/>"##,
    ];
    let nested = [
        r#"<DES:SEIZE RESOURCE="desk"/>@@<DES:RELEASE RESOURCE="desk"/>"#,
        r##"<DES:SEIZE RESOURCE="desk" AMOUNT="1 + (# > 0)" ORDER="round(#)" PATIENCE="abs(#)">
              <ELSE><RETURN/></ELSE></DES:SEIZE>@<DES:RELEASE RESOURCE="desk"/>"##,
        r#"<LET NAME="k" IS="1 + bernoulli(0.5)"/><DES:SEIZE RESOURCE="till[k]"/>@<DES:RELEASE RESOURCE="till[k]"/>"#,
        r##"<IF TEST="# > 0">@<ELSE>@</ELSE></IF>"##,
        r#"<WHILE TEST="bernoulli(0.4)">@</WHILE>"#,
        r#"<DES:WAIT UNTIL="time mod 2 lt 1"/>"#,
        r##"<IF TEST="# > 3"><DES:INTERRUPT HOLDING="desk"/></IF>"##,
    ];
    let visit = author.actions(2, &simple, &nested) + &author.actions(1, &simple, &[]);
    let visit = visit + &author.actions(2, &simple[..2], &nested[..3]);
    let every = author.one_of(&["exponential(0.5)", "0.75", "uniform(0, 1)"]);
    let body = format!(
        r#"<PARAMETER NAME="pace" IS="0.7"/><VARIABLE NAME="served" INITIAL="0"/><SET NAME="Till" SIZE="2"/>
        <DES:RESOURCE NAME="desk" CAPACITY="2"/><DES:RESOURCE NAME="till" OVER="Till"/>
        <DES:TALLY NAME="seen"/><DES:LEVEL NAME="stock"/>
        <DES:ARRIVALS PROCESS="visit" EVERY="{every}" LIMIT="300"><WITH NAME="size" IS="normal(0, 1)"/></DES:ARRIVALS>
        <DES:PROCESS NAME="visit" TAKES="size">{visit}</DES:PROCESS>
        <DES:PROCESS NAME="errand" AS="me"><DES:WAIT FOR="me mod 2"/></DES:PROCESS>
        <INSTANCE NAME="guest" DEFINITION="Guest"/>"#
    );
    let guest = r#"<DES:ARRIVALS PROCESS="call" EVERY="exponential(9)" AT="100"/>
        <DES:PROCESS NAME="call">
          <DES:SEIZE RESOURCE="parent.desk"/><DES:WAIT FOR="0.3"/><DES:RELEASE RESOURCE="parent.desk"/>
        </DES:PROCESS>"#;
    root(r#"STOP="150" SAVE_EVERY="30""#, "DES", &body) + &definition("Guest", "DES", guest)
}

#[test]
fn the_short_way_through_processes_agrees_with_the_interpreter() {
    (0..40).for_each(|seed| assert_same_when_traced(&shop(seed), 0));
}

/// Euler's method by hand, on a ring whose inputs change at every step. A zero, a jump of a state
/// and a change of branch each alter the tape in another way.
#[test]
fn a_kept_trace_gives_the_equations_of_the_moment() {
    let regions: String = (0..6)
        .map(|i| {
            let before = (i + 5) % 6;
            format!(
                r#"<ODE:STATE NAME="a{i}" INITIAL="0.{i}" RATE="gain{i} - decay * a{i}"/>
                <FORMULA NAME="gain{i}" IS="if(turn mod 23 = {i}, a{i} * 2, a{before} * push) + 0.1"/>"#
            )
        })
        .collect();
    let body = format!(
        r#"{regions}<VARIABLE NAME="turn" INITIAL="0"/><FORMULA NAME="push" IS="(turn mod 37) / 50"/>
        <VARIABLE NAME="decay" INITIAL="0.5"/>
        <EVENT NAME="tick" AT="0.125" EVERY="0.125">
          <ASSIGN NAME="turn" IS="turn + 1"/>
          <IF TEST="turn mod 5 = 0"><ASSIGN NAME="decay" IS="1.25 - decay"/></IF>
          <IF TEST="turn mod 11 = 0"><ASSIGN NAME="a2" IS="a2 / 2"/></IF>
        </EVENT>"#
    );
    let content = root(r#"STOP="50" SAVE_EVERY="5" RECORD="a0, gain3""#, "ODE", &body);
    let (mut stocks, mut decay, mut rows) = ([0.0, 0.1, 0.2, 0.3, 0.4, 0.5], 0.5, String::new());
    for turn in 0..=400 {
        if turn > 0 && turn % 5 == 0 {
            decay = 1.25 - decay;
        }
        if turn > 0 && turn % 11 == 0 {
            stocks[2] /= 2.0;
        }
        let push = (turn % 37) as f64 / 50.0;
        let gain =
            |i| if turn % 23 == i { stocks[i] * 2.0 } else { stocks[(i + 5) % 6] * push } + 0.1;
        if turn % 40 == 0 {
            rows += &format!("{},{},{} ", turn / 8, stocks[0], gain(3));
        }
        stocks = std::array::from_fn(|i| stocks[i] + 0.125 * (gain(i) - decay * stocks[i]));
    }
    gives(&content.replace("<ODE:MODEL>", r#"<ODE:MODEL METHOD="EULER" STEP="0.125">"#), &rows);
    // A resumed run starts with no kept trace, and must take the very same adaptive steps.
    assert_resumes(&load(&content));
}

#[test]
fn a_kept_trace_follows_a_deadline_that_moves() {
    let rest: String = (0..8)
        .map(|i| format!(r#"<ODE:STATE NAME="y{i}" INITIAL="1" RATE="x * y{i} / 1e4"/>"#))
        .collect();
    let body = format!(
        r#"<VARIABLE NAME="last" INITIAL="0"/><FORMULA NAME="age" IS="time - last"/>
        <ODE:STATE NAME="x" INITIAL="0" RATE="if(age lt 0.25, 1, 0)"/>{rest}
        <EVENT NAME="renew" EVERY="1"><ASSIGN NAME="last" IS="time"/></EVENT>"#
    );
    gives_within(
        &root(r#"STOP="40" SAVE_EVERY="20" RECORD="x""#, "ODE", &body),
        "0,0 20,5 40,10",
        1e-9,
    );
}
