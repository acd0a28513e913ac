//! Other tools' files in and out of hdps.

mod calendar;
mod import;
pub mod lp_file;
pub mod mps;
pub mod output;
mod program;
pub mod table;
mod workbook;
mod world;
mod xlsx;
mod xmile;

pub use import::import;
