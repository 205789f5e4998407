//! The Reynolds-averaged flow under a free surface or a rigid lid, steady or not: non-hydrostatic in
//! layers, or depth-averaged in one.
//!
//! `iteration` holds the outer loop, and is the place to start.

pub(crate) mod boundary;
pub(crate) mod equations;
pub(crate) mod iteration;
#[cfg(test)]
mod manufactured;
mod problem;
mod progress;
mod start;
mod state;
mod steady;
pub(crate) mod surface;

pub use boundary::conditions::Boundaries;
pub use boundary::control::Control;
pub use iteration::memory;
#[cfg(feature = "testing")]
pub use iteration::timing::time_steps;
pub use problem::{Inflow, Outlet, Problem, Profile, Scheme, Surface};
pub use progress::{Progress, Status};
pub use start::first_guess::first_levels;
pub use state::Flow;
pub use steady::convergence::{Solution, USUAL_COURANT, USUAL_TOLERANCE, solve};
pub use surface::connection::drain_cut_off;
