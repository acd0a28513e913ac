//! Rows out. `tests/peers` reads the same formats back with other programs.

use std::fs;
use std::path::Path;

use calamine::{Data, Reader, Xlsx};
use hdps_formats::output::{Cell, Column, TableWriter, create, replace_file};
use parquet::file::reader::SerializedFileReader;
use parquet::record::Field;
use rusqlite::Connection;
use rusqlite::types::Value;
use tempfile::tempdir;

const EXTENSIONS: [&str; 6] = ["csv", "tsv", "json", "xlsx", "parquet", "sqlite"];

fn columns(names: &[&str]) -> Vec<Column> {
    names.iter().map(|&name| Column { name: name.into(), ..Column::default() }).collect()
}

fn text(text: &str) -> Cell {
    Cell::Text(text.into())
}

fn started(path: &Path, names: &[&str], rows: &[Vec<Cell>]) -> Box<dyn TableWriter> {
    let mut writer = create(path, &columns(names)).unwrap();
    rows.iter().for_each(|row| writer.row(row).unwrap());
    writer
}

fn one_number(path: &Path, number: f64) -> Box<dyn TableWriter> {
    started(path, &["x"], &[vec![Cell::Number(number)]])
}

/// The rows under the header.
fn read_back(path: &Path) -> Vec<Vec<Cell>> {
    match path.extension().unwrap().to_str().unwrap() {
        extension @ ("csv" | "tsv") => {
            let delimiter = if extension == "csv" { b',' } else { b'\t' };
            let reader = csv::ReaderBuilder::new().delimiter(delimiter).from_path(path).unwrap();
            let cell = |it: &str| match it {
                "" => Cell::Empty,
                _ => it.parse().map_or(text(it), Cell::Number),
            };
            reader.into_records().map(|row| row.unwrap().iter().map(cell).collect()).collect()
        }
        "json" => {
            let rows: Vec<serde_json::Map<_, _>> =
                serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
            let cell = |it: &serde_json::Value| {
                it.as_f64().map(Cell::Number).or(it.as_str().map(text)).unwrap_or(Cell::Empty)
            };
            rows.iter().map(|row| row.values().map(cell).collect()).collect()
        }
        "xlsx" => {
            let mut book: Xlsx<_> = calamine::open_workbook(path).unwrap();
            assert!(book.worksheet_formula("results").unwrap().is_empty());
            let cell = |it: &Data| match it {
                Data::Float(number) => Cell::Number(*number),
                Data::String(it) => text(it),
                _ => Cell::Empty,
            };
            let sheet = book.worksheet_range("results").unwrap();
            sheet.rows().skip(1).map(|row| row.iter().map(cell).collect()).collect()
        }
        "parquet" => {
            let cell = |(_, field): (&String, &Field)| match field {
                Field::Double(number) => Cell::Number(*number),
                Field::Str(it) => text(it),
                _ => Cell::Empty,
            };
            let rows = SerializedFileReader::try_from(path).unwrap().into_iter();
            rows.map(|row| row.unwrap().get_column_iter().map(cell).collect()).collect()
        }
        _ => {
            let database = Connection::open(path).unwrap();
            let mut select = database.prepare("SELECT * FROM results").unwrap();
            let width = select.column_count();
            let cell = |value| match value {
                Value::Real(number) => Cell::Number(number),
                Value::Text(it) => Cell::Text(it),
                _ => Cell::Empty,
            };
            let rows =
                select.query_map([], |row| (0..width).map(|at| row.get(at).map(cell)).collect());
            rows.unwrap().map(Result::unwrap).collect()
        }
    }
}

#[test]
fn every_format_gives_back_the_same_numbers_text_and_gaps() {
    let folder = tempdir().unwrap();
    let words = ["a,b", "say \"hi\"", "two\nlines", " é<&>\t", "_x0041_", "\u{1}"];
    let mut bits = 0x9e37_79b9_7f4a_7c15_u64;
    let rows: Vec<Vec<Cell>> = (0..3000)
        .map(|at| {
            bits = bits.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let number = Some(f64::from_bits(bits)).filter(|it| it.is_finite() && at % 7 != 0);
            let number = number.map_or(Cell::Empty, Cell::Number);
            vec![Cell::Number(at as f64 / 10.0), number, text(words[at % words.len()])]
        })
        .collect();
    for extension in EXTENSIONS {
        let path = folder.path().join("out").with_extension(extension);
        started(&path, &["time", "x", "word"], &rows).finish().unwrap();
        assert!(read_back(&path) == rows, "{extension}");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), EXTENSIONS.len());
}

#[test]
fn csv_has_short_numbers_and_no_formula() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("out.CSV");
    let numbers = [3.0, -0.0, 0.1 + 0.2, 1e300, -2.5e-9, f64::NAN].map(Cell::Number).to_vec();
    let words = ["=1+1", "@x", "-", "007", "", "plain"].map(text).to_vec();
    started(&path, &["a", "x[1,2]", "=c", "d", "e", "f"], &[numbers, words]).finish().unwrap();
    let expected = "a,\"x[1,2]\",'=c,d,e,f\n3,0,0.30000000000000004,1e300,-2.5e-9,\n\
                    '=1+1,'@x,'-,\"007\",\"\",plain\n";
    assert_eq!(fs::read_to_string(path).unwrap(), expected);
}

#[test]
fn text_stays_text_under_any_column_names() {
    let folder = tempdir().unwrap();
    let names = ["x", "X", "x", "x_2", "a\"); DROP TABLE results; --"];
    let rows = [["=1+1", "007", "1e5", "');--", "+1"].map(text).to_vec()];
    for extension in ["json", "xlsx", "parquet", "db"] {
        let path = folder.path().join("out").with_extension(extension);
        started(&path, &names, &rows).finish().unwrap();
        assert_eq!(read_back(&path), rows, "{extension}");
    }
    let database = Connection::open(folder.path().join("out.db")).unwrap();
    let select = database.prepare("SELECT * FROM results").unwrap();
    assert_eq!(Vec::from_iter(select.column_names()), ["x", "X_3", "x_4", "x_2", names[4]]);
}

#[test]
fn a_parquet_column_with_any_text_is_text() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("out.parquet");
    started(&path, &["x"], &[vec![Cell::Number(2.0)], vec![text("late")]]).finish().unwrap();
    assert_eq!(read_back(&path), [[text("2")], [text("late")]]);
}

#[test]
fn only_a_complete_output_replaces_an_earlier_one() {
    for extension in EXTENSIONS {
        let folder = tempdir().unwrap();
        let path = folder.path().join("out").with_extension(extension);
        assert_eq!(started(&path, &["x"], &[]).abandon(), Ok(None));
        assert_eq!(one_number(&path, 1.0).abandon(), Ok(Some(path.clone())));

        drop(one_number(&path, 2.0));
        let aside = one_number(&path, 3.0).abandon().unwrap().unwrap();
        assert_eq!(aside, folder.path().join(format!("out.partial.{extension}")));
        assert_eq!(read_back(&aside), [[Cell::Number(3.0)]]);
        assert_eq!(read_back(&path), [[Cell::Number(1.0)]]);

        one_number(&path, 4.0).finish().unwrap();
        assert_eq!(read_back(&path), [[Cell::Number(4.0)]]);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }
}

#[test]
fn a_database_keeps_its_other_tables() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("shop.sqlite3");
    let database = Connection::open(&path).unwrap();
    let setup = "CREATE TABLE results (id INTEGER PRIMARY KEY); INSERT INTO results VALUES (1);
        CREATE TABLE notes (id REFERENCES results ON DELETE CASCADE); INSERT INTO notes VALUES (1)";
    database.execute_batch(setup).unwrap();
    one_number(&path, 5.0).finish().unwrap();
    assert_eq!(read_back(&path), [[Cell::Number(5.0)]]);
    assert_eq!(database.query_row("SELECT id FROM notes", [], |row| row.get(0)), Ok(1));
}

#[test]
fn what_cannot_be_written_is_refused_before_the_first_row() {
    let folder = tempdir().unwrap();
    fs::create_dir(folder.path().join("folder.csv")).unwrap();
    for (name, width, expected) in [
        ("out.txt", 1, ".csv, .tsv, .json, .xlsx, .parquet, .sqlite"),
        ("missing/out.csv", 1, "folder does not exist"),
        ("folder.csv", 1, "it is a folder"),
        ("out.xlsx", 16_385, "16384 columns"),
        ("out.db", 2001, "2000 columns"),
    ] {
        let error = create(&folder.path().join(name), &columns(&vec!["x"; width])).err().unwrap();
        assert!(error.to_string().contains(expected), "{error}");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_full_sheet_continues_on_the_next() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("out.xlsx");
    let column = Column { name: "x".into(), unit: Some("kg".into()), doc: None };
    let mut writer = create(&path, &[column]).unwrap();
    (1..1 << 20).for_each(|_| writer.row(&[Cell::Empty]).unwrap());
    writer.row(&[Cell::Number(7.0)]).unwrap();
    writer.finish().unwrap();
    let mut book: Xlsx<_> = calamine::open_workbook(path).unwrap();
    assert_eq!(book.sheet_names(), ["results", "results 2", "columns"]);
    assert_eq!(book.worksheet_range("results 2").unwrap()[(1, 0)], Data::Float(7.0));
    assert_eq!(book.worksheet_range("columns").unwrap()[(1, 1)], Data::String("kg".into()));
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_permissions_and_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempdir().unwrap();
    let (file, link) = (folder.path().join("file"), folder.path().join("link"));
    symlink("file", &link).unwrap();
    replace_file(&link, "first").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    replace_file(&link, "second").unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);

    fs::set_permissions(&file, fs::Permissions::from_mode(0o440)).unwrap();
    assert!(replace_file(&link, "third").unwrap_err().message.contains("permission denied"));
    assert_eq!(fs::read_to_string(file).unwrap(), "second");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let folder = tempdir().unwrap();
    for extension in ["csv", "json", "xlsx", "parquet"] {
        let path = folder.path().join("out").with_extension(extension);
        std::os::unix::fs::symlink("/dev/full", &path).unwrap();
        let error = one_number(&path, 1.0).finish().unwrap_err();
        assert!(error.message.contains("the disk is full"), "{extension}: {error}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_descriptor_is_written_in_place_and_a_closed_pipe_is_recognised() {
    use std::os::fd::AsRawFd;
    let path = |file: &dyn AsRawFd| Path::new("/dev/fd").join(file.as_raw_fd().to_string());
    let log = tempfile::NamedTempFile::new().unwrap();
    fs::write(log.path(), "before\n").unwrap();
    one_number(&path(&log), 1.0).finish().unwrap();
    assert_eq!(fs::read_to_string(log.path()).unwrap(), "before\nx\n1\n");

    let (reader, pipe) = std::io::pipe().unwrap();
    let writer = one_number(&path(&pipe), 1.0);
    drop(reader);
    assert!(hdps_formats::output::is_closed_pipe(&writer.finish().unwrap_err()));
}
