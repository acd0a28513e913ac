//! Many runs of a model: scenarios, replications, designs, sensitivity and calibration.
//!
//! ```
//! use hdps::Model;
//! use hdps::experiment::{Experiment, Options, View};
//!
//! let model = Model::from_xml(
//!     r#"<PROJECT xmlns="urn:HDPS" xmlns:C="urn:CALCULATION">
//!          <RUN RECORD="profit"/>
//!          <MODEL NAME="Venture" TYPE="CALCULATION">
//!            <C:MODEL>
//!              <PARAMETER NAME="price" IS="10"/>
//!              <FORMULA NAME="profit" IS="1000 * price - 7000"/>
//!            </C:MODEL>
//!          </MODEL>
//!        </PROJECT>"#,
//! )?;
//! let study = Experiment::new().vary("price", [8, 12]).prepare(&model)?;
//! let results = study.run(&Options::new())?;
//! assert_eq!(results.table(View::Runs)?.numbers("profit"), Some(vec![1000.0, 5000.0]));
//! # Ok::<(), hdps::Error>(())
//! ```

mod analysis;
mod calibration;
mod description;
mod factor;
mod journal;
mod perform;
mod reading;
mod record;
mod results;
mod session;
mod study;
mod variant;
mod views;

pub use analysis::{Band, Group, Index, Interval, Series};
pub use calibration::{Estimate, Fit, Observation};
pub use description::{Design, Experiment};
#[doc(hidden)]
pub use perform::Task;
pub use results::{Failure, Results};
pub use session::{Options, Progress};
pub use study::Study;
pub use views::View;
