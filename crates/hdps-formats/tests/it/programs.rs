//! MPS and LP files become the projects that they mean, or are refused at the right line.

use std::path::Path;

use hdps_formats::{lp_file, mps};
use hdps_xml::{Diagnostic, Element};

type Import = fn(&Path, &[u8]) -> Result<Element, Vec<Diagnostic>>;

/// The body's elements, each as its name and its attributes' values.
fn outline(import: Import, text: &str) -> Vec<String> {
    let project = import(Path::new("plan"), text.as_bytes()).unwrap();
    let body = project.elements().last().unwrap().elements().next().unwrap();
    let line = |element: &Element| {
        let attributes = element.attributes.iter().map(|it| match &*it.name {
            "NAME" | "IS" => format!(" {}", it.value),
            name => format!(" {name}={}", it.value),
        });
        element.name.clone() + &attributes.collect::<String>()
    };
    body.elements().map(line).collect()
}

#[track_caller]
fn assert_refused(import: Import, text: &str, line: usize, words: &str) {
    let error = import(Path::new("plan"), text.as_bytes()).unwrap_err().remove(0);
    assert!(error.message.contains(words) && error.hint.is_some(), "{error}");
    assert_eq!(error.span.as_ref().unwrap().position().0, line, "{error}");
}

const MPS: &str = "\
* Every kind of row and bound
NAME demo
OBJSENSE
  MAX
ROWS
 N gain
 L most
 G least
 E up
 E down
 N ignored
COLUMNS
 a gain 1.5 most 1
 m 'MARKER' 'INTORG'
 b least -2 ignored 3
 c up 1D1 $ a comment
 m 'MARKER' 'INTEND'
 d down 1
 e gain -1
 f gain 0
 g gain 0
 h gain 0
 i gain 0
RHS
RHS gain -7 most 4
 least 1 up 2
 RHS down 2
RANGES
 R most -3 up 5
 R down -5
BOUNDS
 UP B a -1
 PL B c
 FR B d
 MI e
 UP e 1e30
 FX B f 2
 BV B g
 LI B h -3
 UI B h 3
 LO B i 0
 UP B i -1
ENDATA
";

#[test]
fn free_mps_has_ranges_bounds_markers_a_sense_and_a_constant() {
    let expected = [
        "DECISION a MAX=-1",
        "DECISION b MIN=0 MAX=1 INTEGER=YES",
        "DECISION c MIN=0 INTEGER=YES",
        "DECISION d",
        "DECISION e",
        "DECISION f MIN=2 MAX=2",
        "DECISION g MIN=0 MAX=1 INTEGER=YES",
        "DECISION h MIN=-3 MAX=3 INTEGER=YES",
        "DECISION i MIN=0 MAX=-1",
        "MAXIMIZE objective 1.5 * a - e + 7",
        "CONSTRAINT most 1 le a le 4",
        "CONSTRAINT least -2 * b ge 1",
        "CONSTRAINT up 2 le 10 * c le 7",
        "CONSTRAINT down -3 le d le 2",
    ];
    assert_eq!(outline(mps::import, MPS), expected);
    assert_eq!(
        outline(mps::import, &MPS.replace("OBJSENSE\n ", "OBJSENSE").replace('\n', "\r\n")),
        expected
    );
}

#[test]
fn fixed_mps_names_may_hold_spaces_and_clash_with_ours() {
    let text = "\
NAME          TWO WORDS
ROWS
 N  COST
 G  a b
COLUMNS
    a b       COST                1.   a b                 2.
    A_B       a b                 1.
    time      a b                 1.
    1`x       a b                 1.
RHS
              a b                 4.
ENDATA
";
    let expected = "CONSTRAINT a b_3 2 * `a b` + A_B_2 + time_2 + `1``x` ge 4";
    assert_eq!(outline(mps::import, text)[5], expected);
    assert_refused(mps::import, &text.replace("4.", "4,"), 11, "not a number");
}

#[test]
fn bad_mps_is_refused_where_it_goes_wrong() {
    for (old, new, line, words) in [
        ("ENDATA\n", "", 42, "ends before ENDATA"),
        ("ENDATA", "QUADOBJ", 43, "quadratic"),
        ("ENDATA", "SOS", 43, "special ordered"),
        ("BOUNDS", "BONDS", 31, "not a section"),
        ("FX B f", "SC B f", 37, "semi-continuous"),
        ("FX B f 2", "FX B f", 37, "needs a number"),
        ("FX B f", "FX B z", 37, "no column `z`"),
        ("FX B f", "FX C f", 37, "second set"),
        ("d down 1", "d dawn 1", 18, "no row `dawn`"),
        ("d down 1", "d down nan", 18, "not a number"),
        ("d down 1", "d down 1 down 2", 18, "two coefficients"),
        ("E down", "E up", 10, "two rows"),
        ("  MAX", "  MOST", 4, "OBJSENSE"),
    ] {
        assert_refused(mps::import, &MPS.replace(old, new), line, words);
    }
}

#[test]
fn written_mps_reads_back() {
    let open = f64::INFINITY;
    let column = |name: &str, lower, upper, integer, cost| mps::Column {
        name: name.into(),
        lower,
        upper,
        integer,
        cost,
    };
    let row = |name: &str, lower, upper| mps::Row {
        name: name.into(),
        lower,
        upper,
        terms: vec![(0, 0.1 + 0.2)],
    };
    let program = mps::Program {
        name: "plan".into(),
        maximize: true,
        constant: 5.0,
        columns: vec![
            column("x[a b]", -open, 2.0, false, 1e-30),
            column("n", 0.0, open, true, 0.0),
            column("y", -open, open, false, 0.0),
        ],
        rows: vec![row("r", 1.0, 3.0), row("r", 2.0, 2.0), row("s", -open, 0.0)],
    };
    let expected = [
        "DECISION x[a_b] MAX=2",
        "DECISION n MIN=0 INTEGER=YES",
        "DECISION y",
        "MAXIMIZE objective 1e-30 * `x[a_b]` + 5",
        "CONSTRAINT r 1 le 0.30000000000000004 * `x[a_b]` le 3",
        "CONSTRAINT r_2 0.30000000000000004 * `x[a_b]` = 2",
        "CONSTRAINT s 0.30000000000000004 * `x[a_b]` le 0",
    ];
    assert_eq!(outline(mps::import, &mps::write(&program)), expected);
}

const LP: &str = r"\ A comment
Maximize
 gain: 3x + 2e1 y[1,2] - x
   + 4
Subject  To
 bound: x + - y[1,2] + 1 < 5 \ another
 -2 <= x - e1 <= 8
 empty: 0 >= -1
 c4: e1 => -1.5 c5: z = 1
Bounds
 -inf <= x <= 40
 e1 free
 7 >= z
General
 z
Binary
 y[1,2]
Semi-continuous
End
";

#[test]
fn lp_files_have_sums_ranges_bounds_and_whole_numbers() {
    let expected = [
        "DECISION x MAX=40",
        "DECISION y[1,2] MIN=0 MAX=1 INTEGER=YES",
        "DECISION e1",
        "DECISION z MIN=0 MAX=7 INTEGER=YES",
        "MAXIMIZE objective 2 * x + 20 * `y[1,2]` + 4",
        "CONSTRAINT bound x - `y[1,2]` le 4",
        "CONSTRAINT R2 -2 le x - e1 le 8",
        "CONSTRAINT empty 0 ge -1",
        "CONSTRAINT c4 e1 ge -1.5",
        "CONSTRAINT c5 z = 1",
    ];
    assert_eq!(outline(lp_file::import, LP), expected);
}

#[test]
fn a_bad_lp_file_is_refused_where_it_goes_wrong() {
    for (old, new, line, words) in [
        ("End\n", "", 18, "ends before END"),
        ("End\n", "End\nx", 20, "after END"),
        ("Maximize", "max:", 2, "starts with MAXIMIZE"),
        ("+ 4", "+ [ x^2 ] / 2", 4, "quadratic"),
        ("+ 4", "+ 4,5x", 4, "a variable"),
        ("z = 1", "z = 1 -> x <= 3", 9, "indicator"),
        ("z = 1", "z = 2 x", 9, "end of the constraint"),
        ("e1 <= 8", "e1 >= 8", 7, "same side"),
        ("continuous", "continuous\n x", 19, "semi-continuous"),
        ("Semi-continuous", "SOS\n s1: S1:: x:1", 19, "special ordered"),
    ] {
        assert_refused(lp_file::import, &LP.replace(old, new), line, words);
    }
}

#[test]
fn damaged_files_never_panic() {
    let mut seed = 1u64;
    let mut roll = |below: usize| {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 33) as usize % below
    };
    for (import, text) in [(mps::import as Import, MPS), (lp_file::import, LP)] {
        let refused = (0..1500).filter(|_| {
            let mut chars: Vec<char> = text.chars().collect();
            for _ in 0..=roll(3) {
                let (at, from) = (roll(chars.len()), roll(chars.len()));
                chars[at] = ['é', '\n', ' ', '$', '.', chars[from]][roll(6)];
            }
            import(Path::new("plan"), String::from_iter(chars).as_bytes()).is_err()
        });
        assert!(refused.count() > 300);
    }
}
