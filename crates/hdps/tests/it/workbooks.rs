//! Excel workbooks as definitions. `tests/peers/libreoffice.py` vouches for the table of formulas.

use std::fs;

use hdps::{Model, RunOptions};
use rust_xlsxwriter::{Formula, Table, TableColumn, Workbook, Worksheet};
use tempfile::TempDir;

use crate::support::{assert_says, expect, folder_with, hdps, is_alike, project, repository, root};

/// Writes cells as one would type them, with `|` between those of a row.
fn fill(sheet: &mut Worksheet, rows: &str) {
    for (row, line) in (0..).zip(rows.lines()) {
        for (column, text) in (0..).zip(line.split('|')) {
            match text.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number),
                // A saved result that is wrong, so that any use of it shows.
                _ if text.starts_with('=') => {
                    sheet.write(row, column, Formula::new(text).set_result("-77"))
                }
                _ if text.starts_with("{=") => {
                    sheet.write_array_formula(row, column, row, column, text)
                }
                _ if text == "TRUE" => sheet.write(row, column, true),
                _ => sheet.write(row, column, text.trim_start_matches('\'')),
            }
            .unwrap();
        }
    }
}

fn saved(book: &mut Workbook, names: &[(&str, &str)]) -> TempDir {
    for (name, cells) in names {
        book.define_name(*name, &format!("={cells}")).unwrap();
    }
    let folder = folder_with(&[]);
    book.save(folder.path().join("book.xlsx")).unwrap();
    folder
}

/// `book.xlsx`, with one sheet that is called S.
fn book(rows: &str, names: &[(&str, &str)]) -> TempDir {
    let mut book = Workbook::new();
    fill(book.add_worksheet().set_name("S").unwrap(), rows);
    saved(&mut book, names)
}

#[track_caller]
fn output(folder: &TempDir, arguments: &[&str]) -> String {
    let ran = hdps(folder.path(), &[&["run", "-o", "-"], arguments].concat());
    assert_eq!(ran.status, 0, "{}", ran.err);
    ran.out
}

#[test]
fn formulas_give_what_a_spreadsheet_gives() {
    let read = |name| fs::read_to_string(repository().join("tests/peers").join(name)).unwrap();
    let table = read("workbook-formulas.tsv");
    let cases: Vec<Vec<&str>> = table
        .lines()
        .filter(|it| !it.starts_with('#'))
        .map(|it| it.split('\t').collect())
        .collect();
    let mut book = Workbook::new();
    let guarded = |case: &Vec<&str>| match case[0].strip_prefix('{') {
        Some(array) => format!("{{=IFERROR({},\"(an error)\")}}\n", &array[..array.len() - 1]),
        None => format!("=IFERROR({},\"(an error)\")\n", case[0]),
    };
    fill(
        book.add_worksheet().set_name("Results").unwrap(),
        &String::from_iter(cases.iter().map(guarded)),
    );
    fill(book.add_worksheet().set_name("Data").unwrap(), &read("workbook-cells.txt"));
    fill(book.add_worksheet().set_name("More").unwrap(), "\n|0.05");
    fill(book.add_worksheet().set_name("Other sheet").unwrap(), "200");
    let results = format!("Results!$A$1:$A${}", cases.len());
    let names = [("rate", "More!$B$2"), ("bands", "Data!$A$8:$C$11"), ("results", &results)];
    let folder = saved(&mut book, &names);

    let found =
        Model::load(folder.path().join("book.xlsx")).unwrap().run(&RunOptions::new()).unwrap();
    assert_eq!(found.rows[0].len(), 2 + cases.len());
    let differences: Vec<String> = (cases.iter().zip(&found.rows[0][2..]))
        .filter(|(case, value)| !is_alike(&value.to_string(), case[1], 1e-9))
        .map(|(case, value)| format!("{} gives {value}, not {}", case[0], case[1]))
        .collect();
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

const SHOP: &str = "2|3|10\n=A1*C1|=B1*C1|\n=SUM(A2:B2)*(1-tax)-C2|=TODAY()";
const SHOP_NAMES: [(&str, &str); 6] = [
    ("price", "S!$A$1:$B$1"),
    ("units", "S!$C$1"),
    ("fee", "S!$C$2"),
    ("tax", "50%"),
    ("sales", "S!$A$2:$B$2"),
    ("net.profit", "S!$A$3"),
];

#[test]
fn named_constants_are_inputs_and_named_formulas_outputs() {
    let folder = book(SHOP, &SHOP_NAMES);
    let header = "time,tax,units,net_profit,sales[1],sales[2]\n";
    assert_eq!(output(&folder, &["book.xlsx"]), format!("{header}0,0.5,10,25,20,30\n"));
    let changed = ["book.xlsx", "--set", "price=[1, 5]", "--set", "tax=0", "--set", "fee=4"];
    assert_eq!(output(&folder, &changed), format!("{header}0,0,10,56,10,50\n"));
    let misshapen = hdps(folder.path(), &["run", "book.xlsx", "--set", "price=[1, 2, 3]"]);
    assert_says(&misshapen.err, &["shape mismatch"]);
}

#[test]
fn a_workbook_can_be_piped_to_a_differential_equation() {
    let rows = "1|=IFERROR(-VLOOKUP(A1,C1:D2,2)*SUMIF(A1,\">0\"),\"none\")|0|0\n||0.5|1";
    let folder = book(rows, &[("level", "S!$A$1"), ("change", "S!$B$1")]);
    let body = r#"<INSTANCE NAME="sheet" DEFINITION="book"/>
        <ODE:STATE NAME="x" INITIAL="1" RATE="sheet.change"/><PIPE FROM="x" TO="sheet.level"/>"#;
    let content = root(r#"STOP="1" SAVE_EVERY="0.5" RECORD="x""#, "ODE", body)
        + r#"<INCLUDE FILE="book.xlsx"/>"#;
    fs::write(folder.path().join("project.xml"), project(&content)).unwrap();
    // It decays until it falls below the band that starts at a half.
    let expected = format!("time,x 0,1 0.5,{} 1,0.5", (-0.5_f64).exp());
    let found = output(&folder, &["project.xml"]);
    assert!(is_alike(&found, &expected, 1e-6), "{found}");
}

#[test]
fn tables_spills_local_names_and_cells_in_line_are_understood() {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().set_name("S").unwrap();
    fill(sheet, "|||=SUM(Sales[total])\n2|5||=A2:A3*k\n3|7||=SUM(E1#)");
    let columns = ["units", "unit price", "total"].map(|it| TableColumn::new().set_header(it));
    let [units, price, total] = columns;
    let columns =
        [units, price, total.set_formula("Sales[@units]*Sales[[#This Row],[unit price]]")];
    sheet.add_table(0, 0, 2, 2, &Table::new().set_name("Sales").set_columns(&columns)).unwrap();
    sheet.write_formula(2, 3, "=SUM(_xlfn.ANCHORARRAY(E1))").unwrap();
    sheet.write_dynamic_array_formula(0, 4, 1, 5, "=A2:A3*{1,10}").unwrap();
    fill(book.add_worksheet().set_name("T").unwrap(), "=k");
    let folder = saved(&mut book, &[("S!k", "100"), ("T!k", "1000")]);
    let shown = ["book.xlsx", "--record", "S_D1, S_D2, S_D3, S_F2, T_A1", "--set", "T_k=4"];
    assert!(output(&folder, &shown).ends_with("\n0,31,200,55,30,4\n"));
}

#[test]
fn a_long_chain_of_cells_is_no_trouble() {
    let rows: String = (1..3000).map(|row| format!("\n=A{row}+1")).collect();
    let folder = book(&format!("1{rows}"), &[("start", "S!$A$1"), ("end", "S!$A$3000")]);
    assert_eq!(output(&folder, &["book.xlsx"]), "time,start,end\n0,1,3000\n");
}

#[test]
fn what_cannot_be_calculated_is_refused_with_its_cell() {
    for (formula, status, words) in [
        ("=BESSELJ(1,1)", 2, "S!B2 uses BESSELJ"),
        ("=RAND()", 2, "named input"),
        ("=A1+1", 2, "circular reference: S!A1, S!B2"),
        ("=[1]Other!A1", 2, "another workbook"),
        ("=OFFSET(C1,x,0)", 2, "OFFSET"),
        ("=SUM(C5:C6*2)", 2, "array formula"),
        ("=ROUND(1)", 2, "1 arguments"),
        ("=y", 2, "unknown name `y`"),
        ("=SUM(1,", 2, "cannot be read"),
        ("=1/C9", 1, "S!B2: =1/C9"),
        ("=MATCH(x,C1:C2,0)", 1, "#N/A"),
        ("=AVERAGE(C1:C20)", 1, "#DIV/0!"),
    ] {
        let folder = book(&format!("=B2\n1|{formula}"), &[("out", "S!$A$1"), ("x", "S!$A$2")]);
        let ran = hdps(folder.path(), &["run", "book.xlsx", "-o", "-"]);
        assert_says(&ran.err, &["book.xlsx", "S!B2", words]);
        assert_eq!(ran.status, status, "{}", ran.err);
    }
}

#[test]
fn a_model_can_call_the_lookup_functions_itself() {
    for (expression, value) in [
        ("vlookup(7, [[0, 10], [5, 20], [9, 30]], 2)", 20),
        ("hlookup('B', [['a', 'b'], [1, 2]], 2, false)", 2),
        ("xlookup('axe', Item, cost) + lookup(4, [1, 3, 5], [10, 20, 30])", 25),
        ("sumif(cost, '>3') + sumif(Item, 'a*', cost) + countif(Item, '<>saw')", 12),
        ("averageif(cost, '>=3') + transpose([[1, 2], [3, 4]])[1, 2]", 7),
        ("sum(choose([2, 1], 10, 20)) + istext('a') + significant(1234, 2)", 1231),
    ] {
        let body = format!(
            r#"<SET NAME="Item" OF="saw, axe, awl"/><PARAMETER NAME="cost" OVER="Item" IS="[3, 5, 0]"/>
               <FORMULA NAME="y" IS="{}"/>"#,
            expression.replace('<', "&lt;")
        );
        expect(&root(r#"RECORD="y""#, "CALCULATION", &body), &format!("0,{value}"));
    }
}
