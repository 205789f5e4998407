//! The Reynolds-averaged flow under a free surface or a rigid lid, steady or not: non-hydrostatic
//! in layers, or depth-averaged in one.
//!
//! `iteration` holds the outer loop, and is the place to start.

pub(crate) mod boundary;
pub(crate) mod equations;
mod formulation;
pub(crate) mod iteration;
#[cfg(all(test, feature = "manufactured"))]
mod manufactured;
mod problem;
mod progress;
mod relaxation;
mod start;
mod state;
mod steady;
pub(crate) mod surface;

pub use boundary::conditions::Boundaries;
pub use boundary::control::Control;
pub(crate) use formulation::Formulation;
pub use iteration::memory;
#[cfg(feature = "testing")]
pub use iteration::timing::time_steps;
pub use problem::{
    BoundaryValues, Inflow, Numerics, Outlet, Physics, Problem, Profile, Scheme, Surface,
};
pub use progress::{Progress, Status};
pub(crate) use relaxation::{Acceleration, Relaxation};
pub use start::first_guess::first_levels;
pub use state::Flow;
pub use steady::averaging::Unrest;
pub use steady::convergence::{Solution, Start, USUAL_COURANT, USUAL_TOLERANCE, solve};
pub use surface::connection::drain_cut_off;
pub use surface::wetting::FILM;
