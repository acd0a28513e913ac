//! The translation of workbooks, from files as Excel itself writes them.

use std::io::{Cursor, Write};
use std::path::Path;

use hdps_xml::{Diagnostic, Element};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

/// A workbook with the one sheet S, and more children of `workbook`.
fn import(rows: &str, settings: &str) -> Result<Element, Vec<Diagnostic>> {
    let link = |kind: &str, target: &str| {
        format!(
            r#"<Relationships><Relationship Id="a" Type="t/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let sheets = r#"<sheets><sheet name="S" xmlns:r="r" r:id="a"/></sheets>"#;
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in [
        ("_rels/.rels", link("officeDocument", "/xl/workbook.xml")),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "s.xml")),
        ("xl/workbook.xml", format!("<workbook>{sheets}{settings}</workbook>")),
        ("xl/s.xml", format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")),
    ] {
        let stored =
            SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        zip.start_file(name, stored).unwrap();
        zip.write_all(xml.as_bytes()).unwrap();
    }
    hdps_formats::import(Path::new("book.XLSX"), &zip.finish().unwrap().into_inner()).unwrap()
}

fn formula_of<'a>(project: &'a Element, name: &str) -> &'a str {
    let body = project.elements().last().unwrap().elements().next().unwrap();
    body.elements().find(|it| it.get("NAME") == Some(name)).unwrap().get("IS").unwrap()
}

#[test]
fn a_filled_formula_moves_only_its_relative_references() {
    let rows = r#"<row><c><v>1</v></c><c><v>2</v></c></row><row><c><v>3</v></c><c><v>4</v></c></row>
        <row r="5"><c r="A5"><f t="shared" si="0" ref="A5:B6">SUM(A1,$A1,A$1,$A$1,LEN("A1"))</f></c></row>
        <row r="6"><c r="B6"><f t="shared" si="0"/></c></row>"#;
    assert_eq!(formula_of(&import(rows, "").unwrap(), "S_B6"), "sum(4, 3, 2, 1, len('A1'))");
}

#[test]
fn settings_that_would_change_results_are_refused() {
    let year = "<row><c><f>YEAR(1)</f></c></row>";
    for (rows, settings, expected) in [
        (year, r#"<workbookPr date1904="1"/>"#, "1904"),
        (year, r#"<calcPr fullPrecision="0"/>"#, "precision as displayed"),
        (r#"<row><c><f t="dataTable" ref="A1:A2"/><v>5</v></c></row>"#, "", "data table"),
        (r#"<row hidden="1"/><row><c><f>SUBTOTAL(9,A1)</f></c></row>"#, "", "hidden rows"),
        ("<row><c><v>1</v></c></row>", "", "no formulas"),
        ("<row><c><v>x</v></c></row>", "", "damaged"),
    ] {
        let message = import(rows, settings).unwrap_err()[0].to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn no_damage_to_a_formula_causes_a_panic() {
    let table =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/peers/workbook-formulas.tsv");
    let table = std::fs::read_to_string(table).unwrap().replace("Data!", "");
    let formulas =
        table.lines().filter(|it| !it.starts_with('#')).map(|it| it.split('\t').next().unwrap());
    let formulas: Vec<Vec<&str>> =
        formulas.map(|it| it.split_inclusive(['(', ',', ':']).collect()).collect();
    let odd = [
        "0,",
        "-1,",
        "1E+99,",
        ",",
        "A:A,",
        "XFD1048576,",
        "{1;2},",
        "é",
        "[",
        "'",
        "S:S!A1,",
        "T[[#All]]",
    ];
    let mut seed = 7_u64;
    let mut below = |bound: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 33) as usize % bound
    };
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(1000, |it| it.parse().unwrap());
    let mut translated = 0;
    for _ in 0..rounds {
        let (mut pieces, other) =
            (formulas[below(formulas.len())].clone(), &formulas[below(formulas.len())]);
        let at = below(pieces.len());
        let ends_alike = |it: &&&str| it.chars().last() == pieces[at].chars().last();
        let alike: Vec<&&str> = odd.iter().chain(other).filter(ends_alike).collect();
        pieces[at] =
            if alike.is_empty() { odd[below(odd.len())] } else { alike[below(alike.len())] };
        let formula = pieces.concat().replace('&', "&amp;").replace('<', "&lt;");
        let kind = ["normal", "array"][below(2)];
        let rows = format!(
            r#"<row r="2"><c r="B2"><v>3</v></c><c r="H2"><f t="{kind}">{formula}</f></c></row>"#
        );
        match import(&rows, "") {
            Ok(_) => translated += 1,
            Err(errors) => {
                assert!(errors[0].message.starts_with("S!H2 "), "{formula}: {}", errors[0])
            }
        }
    }
    assert!(translated > rounds / 5);
}
