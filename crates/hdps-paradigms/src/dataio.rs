//! `DATAIO`: tables in before the run, and rows out when it has finished.

mod arrays;
mod layout;
mod ledger;
mod reading;
mod rows;
mod source;
mod writing;

pub use self::ledger::Ledger;
pub use self::reading::{READERS, read_tables};
pub use self::source::WHERE;
pub(crate) use self::writing::{VOCABULARY, declare};

const DATAIO: &str = "urn:DATAIO";
