//! Reports, diagrams and the workbench's server. It draws plain data, and knows nothing of models.

mod assets;
pub mod chart;
pub mod diagram;
mod markup;
pub mod report;
pub mod server;
