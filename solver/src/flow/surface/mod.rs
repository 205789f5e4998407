//! The free surface, and the land that it covers.

pub(crate) mod connection;
mod filling;
pub(crate) mod level;
pub(crate) mod regridding;
pub(crate) mod wetting;
