//! Three-dimensional river flow from a cross-section survey, a discharge and a water level.
//!
//! ```no_run
//! use std::ops::ControlFlow;
//! use polyriver::{Case, Height, Model};
//!
//! let case = Case::load("danube-bend/case.toml".as_ref(), &[])?;
//! let mut run = Model::new(&case)?.solve(None, |_| ControlFlow::Continue(()))?;
//! run.write("results".as_ref())?;
//! let sample = run.results().probe(1000.0, 1000.0, Height::Mean);
//! println!("{:?} m/s", sample.and_then(|at| at.water).map(|water| water.speed));
//! # Ok::<(), polyriver::Error>(())
//! ```

mod atomic;
mod case;
mod cluster;
mod error;
mod init;
mod numerals;
mod output;
mod results;
mod run;
mod setup;

#[doc(hidden)]
pub use atomic::write_text;
pub use case::Case;
#[doc(hidden)]
pub use cluster::Cluster;
pub use error::Error;
pub use init::{Draft, DraftOptions};
pub use output::Export;
pub use polyriver_solver::flow::{Progress, Status};
pub use polyriver_solver::grid::Height;
pub use results::{Results, Sample, Seconds, Summary, Water};
pub use run::{Estimate, Model, Run, Scenarios, Simulation};

use polyriver_solver::GRAVITY;
