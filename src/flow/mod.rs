//! The Reynolds-averaged flow under a free surface or a rigid lid, steady or not: non-hydrostatic in
//! layers, or depth-averaged in one.
//!
//! The solver reads no files and prints nothing; it reports to an observer.

mod averaging;
mod boundaries;
mod connection;
mod control;
mod crests;
mod derived;
mod flooding;
mod iteration;
#[cfg(test)]
mod manufactured;
mod momentum;
mod pools;
mod pressure;
mod problem;
mod progress;
mod rapids;
mod regridding;
mod rhie_chow;
mod shoreline;
mod snapshot;
mod stands;
mod start;
mod state;
mod steering;
mod surface;
mod transport_pressure;
mod unsteady;

pub(crate) use boundaries::Boundaries;
pub(crate) use connection::drain_cut_off;
pub(crate) use control::Control;
pub(crate) use iteration::memory;
#[cfg(feature = "testing")]
pub(crate) use iteration::timing::time_steps;
pub(crate) use problem::{Inflow, Outlet, Problem, Profile, Scheme, Surface};
pub use progress::{Progress, Status};
pub(crate) use start::first_levels;
pub(crate) use state::Flow;
pub(crate) use steering::{Solution, USUAL_COURANT, USUAL_TOLERANCE, solve};
pub(crate) use unsteady::{
    Course, Demands, March, Moment, Schedule, Solves, memory_in_time, movement,
};
