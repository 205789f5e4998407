//! The free surface, and the wetting and drying of a steady flow.

pub(crate) mod connection;
pub(crate) mod level;
pub(crate) mod regridding;
pub(crate) mod shoreline;
