//! xlsx, streamed straight into the archive. Spreadsheet libraries either keep every cell in
//! memory or panic when their scratch file fills the disk.

use std::cell::OnceCell;
use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::rc::Rc;

use zip::ZipWriter;
use zip::write::{SimpleFileOptions, StreamWriter};

use super::format::{Encoder, digits, refusal};
use super::{Cell, Column};
use crate::xlsx::address::{MOST_COLUMNS, MOST_ROWS, column_letters};

const MOST_CHARACTERS: usize = 32_767;
/// A larger part would need the 64-bit archive format, which not every spreadsheet reads.
const MOST_SHEET_BYTES: usize = 2_000_000_000;
const PROLOG: &str = r#"<?xml version="1.0" encoding="UTF-8" standalone="yes"?>"#;
const SCHEMAS: &str = "http://schemas.openxmlformats.org";

pub(super) struct Xlsx {
    archive: ZipWriter<StreamWriter<Sink>>,
    failure: Rc<OnceCell<io::Error>>,
    sheets: Vec<String>,
    table: String,
    header: Vec<Cell>,
    letters: Vec<String>,
    /// The rows and bytes in the open sheet.
    rows: u32,
    bytes: usize,
    /// XML that waits to be compressed.
    pending: String,
    /// A row for each column that has a unit or a description.
    labels: Vec<[Cell; 3]>,
}

impl Xlsx {
    pub fn new(file: File) -> Self {
        let failure = Rc::new(OnceCell::new());
        let sink = Sink { file: BufWriter::new(file), failure: Rc::clone(&failure) };
        Self {
            archive: ZipWriter::new_stream(sink),
            failure,
            sheets: Vec::new(),
            table: String::new(),
            header: Vec::new(),
            letters: Vec::new(),
            rows: 0,
            bytes: 0,
            pending: String::new(),
            labels: Vec::new(),
        }
    }

    fn start_part(&mut self, name: &str) -> io::Result<()> {
        self.compress()?;
        self.archive.start_file(name, SimpleFileOptions::default().compression_level(Some(2)))?;
        self.pending.push_str(PROLOG);
        Ok(())
    }

    fn compress(&mut self) -> io::Result<()> {
        if !self.pending.is_empty() {
            self.archive.write_all(self.pending.as_bytes())?;
            self.bytes += self.pending.len();
            self.pending.clear();
        }
        check(&self.failure)
    }

    fn start_sheet(&mut self) -> io::Result<()> {
        self.end_sheet();
        self.sheets.push(sheet_name(&self.table, &self.sheets));
        self.start_part(&format!("xl/worksheets/sheet{}.xml", self.sheets.len()))?;
        self.pending += &format!(
            "<worksheet xmlns=\"{SCHEMAS}/spreadsheetml/2006/main\"><sheetViews>\
             <sheetView workbookViewId=\"0\"><pane ySplit=\"1\" topLeftCell=\"A2\" \
             activePane=\"bottomLeft\" state=\"frozen\"/></sheetView></sheetViews>\
             <sheetFormatPr defaultColWidth=\"14\" defaultRowHeight=\"15\"/><sheetData>"
        );
        (self.rows, self.bytes) = (0, 0);
        self.push_row(&self.header.clone(), r#" s="1""#);
        Ok(())
    }

    fn end_sheet(&mut self) {
        if !self.sheets.is_empty() {
            self.pending += "</sheetData></worksheet>";
        }
    }

    fn push_row(&mut self, cells: &[Cell], style: &str) {
        self.rows += 1;
        if cells.iter().all(|cell| matches!(cell, Cell::Empty)) {
            return;
        }
        let (row, xml, mut buffer) = (self.rows.to_string(), &mut self.pending, ryu::Buffer::new());
        xml.extend(["<row r=\"", &row, "\">"]);
        for (letters, cell) in self.letters.iter().zip(cells) {
            let start = ["<c r=\"", letters, &row, "\"", style];
            match cell {
                Cell::Number(number) => {
                    xml.extend(start);
                    xml.extend(["><v>", digits(*number, &mut buffer), "</v></c>"]);
                }
                Cell::Text(text) => {
                    xml.extend(start);
                    xml.push_str(r#" t="inlineStr"><is><t xml:space="preserve">"#);
                    xml.extend([&escape(text), "</t></is></c>"]);
                }
                Cell::Empty => {}
            }
        }
        xml.push_str("</row>");
    }

    /// The parts that say which sheets there are.
    fn write_index(&mut self) -> io::Result<()> {
        let relation = |id: usize, kind: &str, target: &str| {
            format!(
                "<Relationship Id=\"rId{id}\" \
                 Type=\"{SCHEMAS}/officeDocument/2006/relationships/{kind}\" Target=\"{target}\"/>"
            )
        };
        let content = |part: &str, kind: &str| {
            format!(
                "<Override PartName=\"/xl/{part}\" ContentType=\
                 \"application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml\"/>"
            )
        };
        let related = |relations: String| {
            let namespace = format!("{SCHEMAS}/package/2006/relationships");
            format!("<Relationships xmlns=\"{namespace}\">{relations}</Relationships>")
        };
        let mut sheets = String::new();
        let mut relations = relation(self.sheets.len() + 1, "styles", "styles.xml");
        let mut contents = content("workbook.xml", "sheet.main") + &content("styles.xml", "styles");
        for (id, name) in (1..).zip(&self.sheets) {
            let part = format!("worksheets/sheet{id}.xml");
            sheets += &format!(r#"<sheet name="{}" sheetId="{id}" r:id="rId{id}"/>"#, escape(name));
            relations += &relation(id, "worksheet", &part);
            contents += &content(&part, "worksheet");
        }
        let workbook = format!(
            "<workbook xmlns=\"{SCHEMAS}/spreadsheetml/2006/main\" \
             xmlns:r=\"{SCHEMAS}/officeDocument/2006/relationships\">\
             <bookViews><workbookView/></bookViews><sheets>{sheets}</sheets></workbook>"
        );
        let contents = format!(
            "<Types xmlns=\"{SCHEMAS}/package/2006/content-types\"><Default Extension=\"rels\" \
             ContentType=\"application/vnd.openxmlformats-package.relationships+xml\"/>\
             <Default Extension=\"xml\" ContentType=\"application/xml\"/>{contents}</Types>"
        );
        for (name, xml) in [
            ("xl/workbook.xml", workbook),
            ("xl/_rels/workbook.xml.rels", related(relations)),
            ("xl/styles.xml", include_str!("xlsx-styles.xml").into()),
            ("_rels/.rels", related(relation(1, "officeDocument", "xl/workbook.xml"))),
            ("[Content_Types].xml", contents),
        ] {
            self.start_part(name)?;
            self.pending += &xml;
        }
        self.compress()
    }
}

impl Encoder for Xlsx {
    fn begin(&mut self, table: &str, columns: &[Column]) -> io::Result<()> {
        if columns.len() > MOST_COLUMNS as usize {
            return Err(refusal(format!(
                "a sheet holds {MOST_COLUMNS} columns, not {}; record fewer, or write CSV or \
                 Parquet",
                columns.len()
            )));
        }
        self.table = table.into();
        self.header = columns.iter().map(|it| Cell::Text(it.name.clone())).collect();
        self.letters = (0..columns.len() as u32).map(column_letters).collect();
        for Column { name, unit, doc } in columns {
            if unit.is_some() || doc.is_some() {
                let label = |text: &Option<String>| text.clone().map_or(Cell::Empty, Cell::Text);
                self.labels.push([Cell::Text(name.clone()), label(unit), label(doc)]);
            }
        }
        self.start_sheet()
    }

    fn row(&mut self, cells: &[Cell]) -> io::Result<()> {
        let is_long = |text: &str| text.encode_utf16().nth(MOST_CHARACTERS).is_some();
        if cells.iter().any(|cell| matches!(cell, Cell::Text(text) if is_long(text))) {
            return Err(refusal(format!("a cell holds at most {MOST_CHARACTERS} characters")));
        }
        if self.rows == MOST_ROWS || self.bytes > MOST_SHEET_BYTES {
            self.start_sheet()?;
        }
        self.push_row(cells, "");
        if self.pending.len() > 1 << 16 { self.compress() } else { Ok(()) }
    }

    fn close(mut self: Box<Self>) -> io::Result<()> {
        let labels = std::mem::take(&mut self.labels);
        if !labels.is_empty() {
            let column = |name: &str| Column { name: name.into(), ..Column::default() };
            self.begin("columns", &["column", "unit", "doc"].map(column))?;
            labels.iter().try_for_each(|row| self.row(row))?;
        }
        self.end_sheet();
        self.write_index()?;
        self.archive.finish()?.flush()?;
        check(&self.failure)
    }
}

/// The nearest name to `wanted` that a sheet may have and no other has.
fn sheet_name(wanted: &str, taken: &[String]) -> String {
    let allowed = |c: char| if c.is_control() || r"[]:*?/\".contains(c) { '_' } else { c };
    let stem: Vec<u16> = String::from_iter(wanted.chars().map(allowed)).encode_utf16().collect();
    let mut count = 1;
    loop {
        let suffix = if count == 1 { String::new() } else { format!(" {count}") };
        let stem = String::from_utf16_lossy(&stem[..stem.len().min(31 - suffix.len())]);
        let name = format!("{}{suffix}", stem.trim_matches('\''));
        if !name.is_empty() && taken.iter().all(|it| it.to_lowercase() != name.to_lowercase()) {
            return name;
        }
        count += 1;
    }
}

/// Escapes for XML, with the format's own `_xHHHH_` for what XML cannot hold.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        match c {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\r' => escaped += "&#13;",
            '\t' | '\n' => escaped.push(c),
            '_' if crate::xlsx::escaped_unit(&text[at..]).is_none() => escaped.push(c),
            '_' | '\0'..' ' | '\u{fffe}' | '\u{ffff}' => {
                let _ = write!(escaped, "_x{:04X}_", u32::from(c));
            }
            _ => escaped.push(c),
        }
    }
    escaped
}

/// Keeps a failure from the archive writer, which would print it when dropped.
struct Sink {
    file: BufWriter<File>,
    failure: Rc<OnceCell<io::Error>>,
}

impl Sink {
    fn attempt(&mut self, step: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) {
        if self.failure.get().is_none()
            && let Err(error) = step(&mut self.file)
        {
            self.failure.get_or_init(|| error);
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|file| file.write_all(bytes));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(Write::flush);
        Ok(())
    }
}

fn check(failure: &OnceCell<io::Error>) -> io::Result<()> {
    failure.get().map_or(Ok(()), |error| Err(io::Error::new(error.kind(), error.to_string())))
}
