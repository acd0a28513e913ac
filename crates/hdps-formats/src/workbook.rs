//! An Excel workbook as a `CALCULATION` definition.
//!
//! Named constants become parameters, and named formulas become formulas, with a further formula
//! for each cell that they depend on. Saved results are never read.
//!
//! A sheet's layout is fixed, so ranges, blanks and most types are settled here, once. Where a
//! cell's type depends on the inputs, its [`term::Term`] says which types are possible.

mod expression;
mod functions;
mod interface;
mod operand;
mod reference;
mod syntax;
mod term;
mod translator;

use std::path::Path;

use hdps_xml::{Diagnostic, Element, Span};

use self::translator::Translator;
use crate::xlsx::Book;

const HDPS: &str = "urn:HDPS";

/// The project that holds the workbook's one definition, which is named after the file.
pub fn import(path: &Path, bytes: &[u8]) -> Result<Element, Vec<Diagnostic>> {
    let mut book = Book::open(path, bytes).map_err(|error| vec![error])?;
    let sheets = (0..book.sheets.len()).map(|index| book.read_sheet(index));
    let sheets = sheets.collect::<Result<Vec<_>, _>>().map_err(|error| vec![error])?;
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let span = Span::new(&hdps_xml::Source::new(path, &*name), 0..name.len());
    if book.rounds_as_shown {
        let message = "this workbook rounds every result to the digits that are shown";
        let hint = "turn off \"precision as displayed\", and use ROUND where rounding matters";
        return Err(vec![Diagnostic::at(&span, message).hint(hint)]);
    }

    let mut translator = Translator::new(path, &book, sheets);
    let interface = translator.expose_names();
    let declarations = translator.finish()?;
    if !interface.has_outputs {
        return Err(vec![
            Diagnostic::at(&span, "this workbook has no formulas")
                .hint("to read data from it, use DATAIO:PARAMETER, DATAIO:SET or DATAIO:SERIES"),
        ]);
    }

    let mut body = Element::new("urn:CALCULATION", "MODEL", &span);
    declarations.into_iter().for_each(|declaration| body.push(declaration));
    let mut connectors = Element::new(HDPS, "INTERFACE", &span);
    interface.connectors.into_iter().for_each(|connector| connectors.push(connector));
    let mut model =
        Element::new(HDPS, "MODEL", &span).with("NAME", name).with("TYPE", "CALCULATION");
    model.push(body);
    model.push(connectors);
    let mut project = Element::new(HDPS, "PROJECT", &span);
    project.prefixes = [("", HDPS), ("CALCULATION", "urn:CALCULATION")]
        .map(|(prefix, namespace)| (prefix.into(), namespace.into()))
        .into();
    project.push(Element::new(HDPS, "RUN", &span).with("RECORD", interface.recorded.join(", ")));
    project.push(model);
    Ok(project)
}

/// Why a formula cannot be translated.
struct Refusal {
    /// Continues a sentence that starts with the cell.
    problem: String,
    hint: String,
}

type Translated<T> = Result<T, Refusal>;

fn refuse<T>(problem: impl Into<String>, hint: impl Into<String>) -> Translated<T> {
    Err(Refusal { problem: problem.into(), hint: hint.into() })
}
