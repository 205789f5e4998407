//! The discrete equations of momentum and continuity.

pub(crate) mod canopy_drag;
pub(crate) mod damping;
pub(crate) mod derived;
pub(crate) mod momentum;
pub(crate) mod pressure;
pub(crate) mod rapids;
pub(crate) mod rhie_chow;

pub mod paces;
pub(crate) mod transport_pressure;
