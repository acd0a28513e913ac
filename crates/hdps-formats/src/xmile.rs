//! A system dynamics model in XMILE as an `ODE` definition.
//!
//! Modules and calls of macros are flattened into the one definition. Stocks, smooths and material
//! delays become states, and the rest formulas, so most models need no event. The values that the
//! translation adds have names that start with `_`, and are neither recorded nor exposed.

mod curve;
mod dependence;
mod dimension;
mod document;
mod lexer;
mod model;
mod settings;
mod spelling;
mod syntax;
mod translator;
mod variable;

use std::path::Path;

use hdps_xml::{Diagnostic, Element, Span};

use self::model::Model;
use self::settings::Settings;
use self::translator::Translator;

const HDPS: &str = "urn:HDPS";
const ODE: &str = "urn:ODE";

type Read<T> = Result<T, Diagnostic>;

fn refuse<T>(span: &Span, message: impl Into<String>, hint: impl Into<String>) -> Read<T> {
    Err(Diagnostic::at(span, message).hint(hint))
}

/// The project that holds the file's one definition, which is named after the file.
pub fn import(path: &Path, bytes: &[u8]) -> Result<Element, Vec<Diagnostic>> {
    let file = document::parse(path, bytes).map_err(|error| vec![error])?;
    let model = Model::read(&file)?;
    let settings = Settings::read(&file, &model).map_err(|error| vec![error])?;
    let translation = Translator::translate(model, &settings)?;

    let (name, span) = (path.file_stem().unwrap_or_default().to_string_lossy(), &file.span);
    let mut body = Element::new(ODE, "MODEL", span)
        .with("METHOD", settings.method)
        .with("STEP", &settings.dt)
        .with("SWITCHES", "GRID");
    translation.declarations.into_iter().for_each(|declaration| body.push(declaration));
    let mut interface = Element::new(HDPS, "INTERFACE", span);
    translation.connectors.into_iter().for_each(|connector| interface.push(connector));
    let mut definition = Element::new(HDPS, "MODEL", span).with("NAME", name).with("TYPE", "ODE");
    definition.push(body);
    definition.push(interface);

    let mut project = Element::new(HDPS, "PROJECT", span);
    project.prefixes =
        [("", HDPS), ("ODE", ODE)].map(|(prefix, uri)| (prefix.into(), uri.into())).into();
    project.push(settings.run.with("RECORD", spelling::record(&translation.recorded)));
    project.push(definition);
    Ok(project)
}
