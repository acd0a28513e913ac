//! The observations that a calibration fits.

use hdps_formats::output::Cell;
use hdps_formats::table::{ATTRIBUTES, Table};
use hdps_kernel::{Probe, Program};
use hdps_model::HDPS;
use hdps_xml::{Attribute, Diagnostic, Element, ElementSpec, Span};

use crate::scenario::{children, number};

const OWN: [&str; 4] = ["TIME", "ORIGIN", "TIME_UNIT", "DOC"];
const OPTIONAL: [&str; ATTRIBUTES.len() + OWN.len()] = {
    let mut all = [""; _];
    let (own, of_table) = all.split_at_mut(OWN.len());
    own.copy_from_slice(&OWN);
    of_table.copy_from_slice(&ATTRIBUTES);
    all
};
pub const DATA: ElementSpec = ElementSpec::new(HDPS, "DATA", &["FILE"], &OPTIONAL);
const MATCH: ElementSpec = ElementSpec::new(HDPS, "MATCH", &["PATH"], &["COLUMN", "WEIGHT", "DOC"]);

#[derive(Default)]
pub struct Data {
    pub probes: Vec<Probe>,
    /// At least one, in the order of time.
    pub points: Vec<Point>,
}

pub struct Point {
    pub time: f64,
    pub probe: usize,
    pub value: f64,
    pub weight: f64,
    /// The place of its time.
    pub span: Span,
}

impl Data {
    pub fn read(program: &Program, siblings: &[&Element]) -> Result<Self, Vec<Diagnostic>> {
        let (mut data, mut errors) = (Self::default(), Vec::new());
        for element in siblings.iter().filter(|it| DATA.describes(it)) {
            let matches = children(element, &[MATCH], &mut errors);
            matches.iter().for_each(|it| drop(children(it, &[], &mut errors)));
            if errors.is_empty() {
                errors.extend(data.add(program, element, &matches).err());
            }
        }
        data.points.sort_by(|a, b| a.time.total_cmp(&b.time));
        if errors.is_empty() { Ok(data) } else { Err(errors) }
    }

    fn add(
        &mut self,
        program: &Program,
        element: &Element,
        matches: &[&Element],
    ) -> Result<(), Diagnostic> {
        let time = element.get("TIME").unwrap_or("time");
        let headings = matches.iter().filter_map(|it| it.get("COLUMN").or(it.get("PATH")));
        let headings: Vec<_> = [time].into_iter().chain(headings).collect();
        let table = Table::read(element, &headings, &[], &[])?;
        let time = table.column(time)?;
        let times =
            table.times(time, element.attribute("ORIGIN"), element.attribute("TIME_UNIT"))?;
        if let Some(origin) = times.origin.filter(|it| it.is_assumed) {
            return Err(Diagnostic::at(
                &element.span,
                "the data have dates, and nothing says which is time 0",
            )
            .hint(format!("add ORIGIN=\"{}\" if it is the first", origin.date)));
        }

        let mut columns = Vec::new();
        for (matched, heading) in matches.iter().zip(&headings[1..]) {
            let probe = Probe::new(program, program.root, matched.require("PATH")?)
                .map_err(|mut it| it.swap_remove(0))?;
            columns.push((table.column(heading)?, probe, weight(program, matched)?));
        }
        // With no MATCH, each heading is a path. Numbers under any other might be a slip.
        for column in (0..table.width()).filter(|&it| matches.is_empty() && it != time) {
            let heading = table.heading(column);
            let probe =
                Probe::new(program, program.root, &Attribute::new("PATH", &heading, &element.span));
            let probe = probe.ok().filter(|it| it.code.constant().is_none());
            let is_number = |it: &Cell| matches!(it, Cell::Number(_));
            if probe.is_none() && table.values(column).is_ok_and(|it| !it.iter().any(is_number)) {
                continue;
            }
            let probe = probe.ok_or_else(|| {
                table.heading_fault(column, format!("the model has no value `{heading}` to fit to this column"))
                    .hint("say which columns to fit: <MATCH PATH=\"...\" COLUMN=\"...\"/>, or --match PATH=COLUMN")
            })?;
            columns.push((column, probe, 1.0));
        }

        let before = self.points.len();
        for (column, probe, weight) in columns {
            for (row, value) in table.numbers(column)?.into_iter().enumerate() {
                let (time, span, probe) =
                    (times.values[row], table.span(row, time), self.probes.len());
                self.points.extend(value.map(|value| Point { time, probe, value, weight, span }));
            }
            self.probes.push(probe);
        }
        if self.points.len() == before {
            return Err(Diagnostic::at(&element.span, "this table has no numbers to fit")
                .hint("it needs a column of times and one of values"));
        }
        Ok(())
    }
}

fn weight(program: &Program, matched: &Element) -> Result<f64, Diagnostic> {
    let Some(weight) = matched.attribute("WEIGHT") else { return Ok(1.0) };
    Some(number(program, weight)?).filter(|it| *it > 0.0).ok_or_else(|| {
        Diagnostic::at(&weight.span, "WEIGHT must be above 0")
            .hint("to leave a column out, remove its MATCH")
    })
}
