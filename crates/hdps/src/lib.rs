//! A host for business models that mix paradigms: load a project, set, run or step, and read.
//!
//! ```
//! use hdps::{Model, RunOptions};
//!
//! let model = Model::from_xml(
//!     r#"<PROJECT xmlns="urn:HDPS" xmlns:ODE="urn:ODE">
//!          <RUN STOP="10" SAVE_EVERY="1" RECORD="balance"/>
//!          <MODEL NAME="Account" TYPE="ODE">
//!            <ODE:MODEL>
//!              <PARAMETER NAME="interest" IS="0.02"/>
//!              <ODE:STATE NAME="balance" INITIAL="100" RATE="interest * balance"/>
//!            </ODE:MODEL>
//!          </MODEL>
//!        </PROJECT>"#,
//! )?;
//! let mut run = model.start(&RunOptions::new().set("interest", 0.05))?;
//! run.run_until(4.0)?;
//! assert!((run.number("balance")? - 100.0 * 0.2f64.exp()).abs() < 1e-5);
//!
//! run.set("interest", 0.0)?;
//! let table = run.finish()?;
//! let balance = table.numbers("balance").unwrap();
//! assert_eq!(balance.len(), 11);
//! assert_eq!(balance[10], balance[4]);
//! # Ok::<(), hdps::Error>(())
//! ```

#[doc(hidden)]
pub mod cli;
mod error;
pub mod experiment;
mod explain;
mod model;
mod options;
mod plan;
mod presentation;
mod run;
mod scenario;
mod state;
mod table;
mod value;
mod workbench;

pub use error::{Error, ErrorKind, Message};
pub use model::Model;
pub use options::{LoadOptions, RunOptions};
pub use run::Run;
pub use scenario::Scenario;
pub use table::{Column, Table};
pub use value::Value;
