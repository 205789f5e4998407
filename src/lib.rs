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
mod carriage;
mod case;
mod cluster;
mod error;
mod field;
mod flow;
mod grid;
mod linear;
mod model;
mod numerals;
mod operators;
mod output;
mod results;
mod sediment;
mod series;
#[cfg(test)]
mod testing;
mod turbulence;

pub use case::Case;
#[doc(hidden)]
pub use cluster::Cluster;
pub use error::Error;
pub use flow::{Progress, Status};
pub use grid::Height;
pub use model::{Estimate, Model, Run, Scenarios};
pub use output::Export;
pub use results::{Results, Sample, Seconds, Summary, Water};

/// In m/s².
const GRAVITY: f64 = 9.81;
