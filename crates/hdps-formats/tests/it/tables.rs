//! Tables in, from files as people save them.

use std::fs;
use std::path::Path;

use hdps_formats::output::Cell;
use hdps_formats::table::Table;
use hdps_xml::{Diagnostic, Element, Span};
use rusqlite::Connection;
use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook};
use tempfile::tempdir;

type Attributes<'a> = &'a [(&'a str, &'a str)];
type Read<T> = Result<T, Diagnostic>;

fn element(path: &Path, attributes: Attributes) -> Element {
    let element = Element::new("urn:DATAIO", "SERIES", &Span::of_text("project.xml", "SERIES"));
    let element = element.with("FILE", path.to_str().unwrap());
    attributes.iter().fold(element, |element, (name, value)| element.with(name, *value))
}

fn numbers_in(path: &Path, attributes: Attributes) -> Read<Vec<f64>> {
    let table = Table::read(&element(path, attributes), &["orders"], &[], &[])?;
    Ok(table.numbers(table.column("orders")?)?.iter().map(|it| it.unwrap_or(GAP)).collect())
}

const GAP: f64 = -999.0;

fn with_text<T>(bytes: impl AsRef<[u8]>, read: impl FnOnce(&Path) -> T) -> T {
    let folder = tempdir().unwrap();
    let path = folder.path().join("data.csv");
    fs::write(&path, bytes).unwrap();
    read(&path)
}

fn numbers(text: impl AsRef<[u8]>, attributes: Attributes) -> Read<Vec<f64>> {
    with_text(text, |path| numbers_in(path, attributes))
}

fn times(dates: &[&str], attributes: Attributes) -> Read<Vec<f64>> {
    with_text(format!("when;x\n{};1", dates.join(";1\n")), |path| {
        let element = element(path, attributes);
        let table = Table::read(&element, &["when"], &[], &[])?;
        Ok(table.times(0, element.attribute("ORIGIN"), element.attribute("TIME_UNIT"))?.values)
    })
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Read<T>, expected: &[&str]) {
    let message = outcome.unwrap_err().to_string();
    for part in expected {
        assert!(message.contains(part), "no `{part}` in:\n{message}");
    }
}

#[test]
fn every_way_of_saving_gives_the_same_numbers() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let files: [&[u8]; 15] = [
        b"month,orders\n0,1200.5\n1,-3000\n",
        b"\xef\xbb\xbfOrders ,month\r\n1200.5,0\r\n-3e3,1",
        b"month,orders\r0,1200.5\r\r,\r1,-3000\r,,\r\x1a",
        &utf16("\u{feff}month\torders\r\n0\t1200,5\r\n1\t-3000\r\n"),
        b"Auftr\xe4ge, Gr\xf6\xdfe\n\nmonth;ORDERS\n0;1.200,50 \x80\n1;-3.000 \x80\n",
        b"sep=|\nmonth|orders\n0|1200.5\n1|3000-\n",
        b"Orders\nExported,today,by,us\nmonth, orders,\n0, \"$1,200.50\",\n1, \"($3,000)\",\n",
        "month;orders\n0;1\u{202f}200,5\n1;−3\u{a0}000\n".as_bytes(),
        "month;orders\n0;CHF 1’200.5\n1;CHF -３０００\n".as_bytes(),
        b"orders\n1200,5\n-3000\n",
        b"Orders\n\norders\n120050%\n-300000 %\n",
        b"note,orders\n\"two\nlines, \"\"quoted\"\"\",1200.5\n5\" disk,-3000\n",
        b"month,orders\n0,1200.5\nmonth,orders\n1,-3000\n",
        b"month;orders;price\n0;1200,5;1\n1;-3.000;2\n",
        b"orders,price\n1200.5\n-3000,1\n",
    ];
    for file in files {
        let text = String::from_utf8_lossy(file);
        assert_eq!(numbers(file, &[]), Ok(vec![1200.5, -3000.0]), "{text}");
    }
}

#[test]
fn a_doubtful_decimal_mark_is_settled_by_evidence_or_by_the_user() {
    assert_eq!(numbers("month,orders\n0,1.234\n", &[]), Ok(vec![1.234]));
    assert_eq!(numbers("price;orders\n0,5;1.234\n", &[]), Ok(vec![1234.0]));
    assert_eq!(
        numbers("month,orders\n0,\"$1,234\"\n1,\"12,34,567\"", &[]),
        Ok(vec![1234.0, 1234567.0])
    );
    assert_eq!(numbers("month;orders\n0;7%\n", &[]), Ok(vec![0.07]));
    let doubtful = "month;orders\n0;5\n1;1.234\n";
    assert_refused(numbers(doubtful, &[]), &["data.csv:3:3", "1.234 or 1234", "DECIMAL"]);
    assert_eq!(numbers(doubtful, &[("DECIMAL", ",")]), Ok(vec![5.0, 1234.0]));
    assert_eq!(numbers(doubtful, &[("DECIMAL", "point")]), Ok(vec![5.0, 1.234]));
    assert_refused(numbers("month,orders\n0,\"1,234\"\n", &[]), &["DECIMAL"]);
    assert_refused(numbers("month;orders\n0;1,5\n1;2.5\n", &[]), &["data.csv:3", "DECIMAL"]);
    assert_refused(numbers("month;orders\n0;1,5\n", &[("DECIMAL", ".")]), &["DECIMAL"]);
}

#[test]
fn what_is_no_number_never_becomes_one() {
    for cell in ["n/a", "NaN", "inf", "1e999", "-", "12 kg", "1 2", "--1", "5%%", "1.2.3", "€", "."]
    {
        assert_refused(
            numbers(format!("month;orders\n0;1\n1;{cell}\n"), &[]),
            &["data.csv:3:3", cell],
        );
    }
    let gaps = "month,orders\n0,\n1\n2,N/A\n3,yes\n";
    assert_eq!(numbers(gaps, &[("MISSING", "n/a, -")]), Ok(vec![GAP, GAP, GAP, 1.0]));
    assert_refused(numbers("month;orders\n0;$1\n1;2 €\n", &[]), &["€", "$"]);
}

#[test]
fn a_broken_layout_is_refused_with_what_mends_it() {
    assert_refused(numbers("", &[]), &["is empty"]);
    assert_refused(
        numbers("Sales\nmonth,order\n0,1\n", &[]),
        &["data.csv:2", "did you mean `order`"],
    );
    assert_refused(numbers("Orders,ORDERS\n0,1\n", &[]), &["two columns"]);
    assert_refused(numbers("month,orders\n0,1,200\n", &[]), &["data.csv:2:5", "3 cells"]);
    assert_refused(
        numbers("a,orders\n\"x,1\ny,2\n\"z\",3\n", &[]),
        &["data.csv:2:1", "never closed"],
    );
    assert_refused(numbers("orders\n1\n", &[("SHEET", "x")]), &["SHEET does not apply"]);

    let framed = "shop,orders\n,kg\na,1\nb,2\nTotal,3\n";
    assert_refused(numbers(framed, &[]), &["data.csv:5", "LAST_ROW=\"4\""]);
    assert_refused(numbers(framed, &[("LAST_ROW", "4")]), &["data.csv:2", "FIRST_ROW=\"3\""]);
    assert_eq!(numbers(framed, &[("FIRST_ROW", "3"), ("LAST_ROW", "4")]), Ok(vec![1.0, 2.0]));
    let two_tables = "shop,orders\na,1\n\nmonth  orders\n0    2\n";
    assert_eq!(numbers(two_tables, &[("HEADER_ROW", "4"), ("SEPARATOR", "space")]), Ok(vec![2.0]));
}

#[test]
fn a_column_holds_numbers_or_text_but_not_both() {
    let values = |bytes: &[u8], attributes: Attributes| {
        with_text(bytes, |path| {
            Table::read(&element(path, attributes), &["x"], &[], &[])?.values(0)
        })
    };
    let texts = |all: &[&str]| Ok(all.iter().map(|&it| Cell::Text(it.into())).collect());
    assert_eq!(values(b"x\n1\nTRUE\n", &[]), Ok(vec![Cell::Number(1.0); 2]));
    assert_eq!(values(b"x\n10115\n01067\n", &[]), texts(&["10115", "01067"]));
    assert_eq!(values("x\nCafe\u{301}\n'=1\n".as_bytes(), &[]), texts(&["Café", "=1"]));
    assert_eq!(values(b"x\n\xc4\xe0\n", &[("ENCODING", "cp1251")]), texts(&["Да"]));
    assert_refused(values(b"x\n747\nA320\n", &[]), &["data.csv:3", "TEXT=\"x\""]);
}

#[test]
fn dates_become_times() {
    let months: Attributes = &[("TIME_UNIT", "month")];
    for dates in [
        ["2026-01-13", "2026-02-13", "2027-01-13"],
        ["13.01.2026", "13.02.2026", "13.01.2027"],
        ["1/13/2026", "2/13/2026", "1/13/2027"],
        ["13 Jan 2026", "February 13th, 2026", "13-Jan-27"],
        ["2026/01/31", "2026/02/28", "2027/01/31"],
        ["2026-02-28", "2026-03-31", "2027-02-28"],
        ["2026-01", "Feb 2026", "2027Q1"],
    ] {
        assert_eq!(times(&dates, months), Ok(vec![0.0, 1.0, 12.0]), "{dates:?}");
    }
    assert_eq!(times(&["2024-02-28", "2024-02-29", "2024-03-02"], &[]), Ok(vec![0.0, 1.0, 3.0]));
    assert_eq!(times(&["2026-04-16"], &[months[0], ("ORIGIN", "2026-05-01")]), Ok(vec![-0.5]));
    let clock = ["2026-03-08T00:00:00Z", "2026-03-08 1:30 PM", "2026-03-08T03:00-04:00"];
    assert_eq!(times(&clock, &[("TIME_UNIT", "HOUR")]), Ok(vec![0.0, 13.5, 7.0]));
    assert_eq!(times(&["46023", "46054"], &[months[0], ("DATES", "SERIAL")]), Ok(vec![0.0, 1.0]));

    let doubtful = ["01/02/2026", "01/03/2026"];
    assert_refused(times(&doubtful, months), &["data.csv:2:1", "DATES=\"DMY\""]);
    assert_eq!(times(&doubtful, &[("DATES", "MDY")]), Ok(vec![0.0, 1.0]));
    assert_refused(times(&doubtful, &[("DATES", "DMY")]), &["TIME_UNIT"]);
    assert_refused(times(&["13/01/26", "14/01/26"], &[]), &["DATES"]);
    assert_refused(times(&["2026-01-01", "2026-02-30"], months), &["data.csv:3", "not a date"]);
    assert_refused(times(&["1", "2"], months), &["TIME_UNIT is for dates"]);
    assert_refused(times(&["1", ""], &[]), &["data.csv:3", "blank"]);
}

#[test]
fn a_workbook_is_read_by_sheet_range_name_or_table() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("plan.xlsx");
    let mut book = Workbook::new();
    book.add_worksheet().write(0, 0, "Read me").unwrap();
    let sheet = book.add_worksheet().set_name("It's 2026").unwrap();
    let date = Format::new().set_num_format("dd/mm/yyyy");
    sheet.write(0, 1, "Plan").unwrap().write_row(2, 1, ["Day", "Orders"]).unwrap();
    for day in 1..=3 {
        let cell = ExcelDateTime::from_ymd(2026, 1, day).unwrap();
        sheet.write_with_format(2 + u32::from(day), 1, &cell, &date).unwrap();
    }
    sheet.write(3, 2, 10).unwrap().write(4, 2, "1,5").unwrap();
    sheet.write(5, 2, Formula::new("C4*2").set_result("20")).unwrap();
    book.define_name("early", "='It''s 2026'!$B$3:$C$4").unwrap();
    book.save(&path).unwrap();
    assert_eq!(numbers_in(&path, &[]), Ok(vec![10.0, 1.5, 20.0]));
    assert_eq!(numbers_in(&path, &[("RANGE", "Early")]), Ok(vec![10.0]));
    assert_eq!(numbers_in(&path, &[("RANGE", "c1:c5")]), Ok(vec![10.0, 1.5]));
    let table = Table::read(&element(&path, &[]), &["day"], &[], &[]).unwrap();
    assert_eq!(table.times(0, None, None).unwrap().values, [0.0, 1.0, 2.0]);
    assert_refused(table.numbers(0), &["plan.xlsx:4", "It's 2026!B4", "is a date"]);
    assert_refused(numbers_in(&path, &[("RANGE", "earli")]), &["did you mean `early`"]);

    let sheet = book.add_worksheet().set_name("Actual").unwrap();
    sheet.write(1, 0, 7).unwrap().write(4, 0, Formula::new("A2+1")).unwrap();
    let column = rust_xlsxwriter::TableColumn::new().set_header("orders").set_total_label("all");
    let list = rust_xlsxwriter::Table::new().set_name("Sold").set_total_row(true);
    sheet.add_table(0, 0, 2, 0, &list.set_columns(&[column])).unwrap();
    book.save(&path).unwrap();
    assert_refused(numbers_in(&path, &[]), &["SHEET", "Actual"]);
    assert_eq!(numbers_in(&path, &[("RANGE", "sold")]), Ok(vec![7.0]));
    let uncalculated = numbers_in(&path, &[("SHEET", "actual"), ("FIRST_ROW", "4")]);
    assert_refused(uncalculated, &["Actual!A5", "never saved"]);

    let bytes = fs::read(&path).unwrap();
    fs::write(&path, &bytes[..bytes.len() / 2]).unwrap();
    assert_refused(numbers_in(&path, &[]), &["not an xlsx workbook"]);
}

#[test]
fn a_database_is_only_read_and_takes_values_as_parameters() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("shop.db");
    let setup = "CREATE TABLE \"a \"\"b\" (shop TEXT, Orders);
        INSERT INTO \"a \"\"b\" VALUES ('7', 1), ('x'' OR 1 --', '2.5'), ('z', NULL);
        CREATE VIEW sales AS SELECT * FROM \"a \"\"b\"";
    Connection::open(&path).unwrap().execute_batch(setup).unwrap();
    let before = fs::read(&path).unwrap();
    assert_eq!(numbers_in(&path, &[("TABLE", "A \"b")]), Ok(vec![1.0, 2.5, GAP]));
    assert_refused(numbers_in(&path, &[]), &["TABLE", "sales"]);

    let query = |sql, shop: Cell| {
        Table::read(&element(&path, &[("QUERY", sql)]), &["orders"], &[], &[("Shop".into(), shop)])?
            .numbers(0)
    };
    let select = "SELECT orders FROM sales WHERE shop = :shop";
    assert_eq!(query(select, Cell::Number(7.0)), Ok(vec![Some(1.0)]));
    assert_eq!(query(select, Cell::Text("x' OR 1 --".into())), Ok(vec![Some(2.5)]));
    for (sql, expected) in [
        ("SELECT orders FROM sales WHERE shop = :town", "`town` has no value"),
        ("SELECT orders FROM sales", "no parameter `Shop`"),
        ("SELECT \"order\" FROM sales", "no such column"),
        ("DROP VIEW sales", "only read"),
        ("SELECT 1; DROP VIEW sales", "ultiple statements"),
    ] {
        assert_refused(query(sql, Cell::Empty), &[expected]);
    }
    assert_eq!(fs::read(&path).unwrap(), before);
}

#[test]
fn no_damage_to_a_text_file_causes_a_panic() {
    let sample = "sep=;\nT\n\"when\";orders\n\"1/2/2026 1:30+01\";\"(1.200,5 €)\"\nJan-26;é%\n";
    let pieces: Vec<char> = sample.chars().collect();
    let mut seed = 1_u64;
    let mut below = |bound: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 33) as usize % bound
    };
    let mut read = 0;
    for _ in 0..1500 {
        let mut text = pieces.clone();
        (0..3).for_each(|_| text[below(pieces.len())] = pieces[below(pieces.len())]);
        with_text(String::from_iter(text), |path| {
            let Ok(table) = Table::read(&element(path, &[]), &["orders"], &[], &[]) else { return };
            let outcomes = [table.numbers(1).err(), table.times(0, None, None).err()];
            assert!(outcomes.iter().flatten().all(|it| it.to_string().contains("data.csv:")));
            read += 1;
        });
    }
    assert!(read > 100);
}
