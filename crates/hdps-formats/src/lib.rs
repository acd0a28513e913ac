//! Other tools' files in and out of hdps.

mod calendar;
pub mod output;
pub mod table;
pub mod workbook;
mod xlsx;
