//! `hdps query`: XPath over a state or a project.

use std::path::PathBuf;

use clap::Args;

use super::console;
use crate::Error;

#[derive(Args)]
pub struct Arguments {
    /// A saved state, a project, or another tool's model, which stands for its equivalent project
    file: PathBuf,
    /// An XPath 3.1 expression, with the file's own prefixes, such as //MODEL/@NAME
    #[arg(allow_hyphen_values = true)]
    xpath: String,
}

pub fn query(Arguments { file, xpath }: &Arguments) -> Result<(), Error> {
    let bytes = hdps_xml::read_file(file).map_err(Error::input)?;
    let root = match hdps_formats::import(file, &bytes) {
        Some(imported) => imported.map_err(Error::inputs)?,
        None => hdps_xml::decode(file, &bytes)
            .and_then(|source| hdps_xml::parse(&source))
            .map_err(Error::input)?,
    };
    let items = hdps_xml::query(&root, xpath).map_err(Error::input)?;
    if items.is_empty() {
        console::remark("nothing matches");
    }
    console::print(&items.into_iter().map(|item| item + "\n").collect::<String>())
}
