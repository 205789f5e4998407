//! Units of length and coordinate systems, and the way from one to another.

mod conversion;
mod crs;
mod unit;
mod wkt;

pub(crate) use conversion::{Conversion, Projection};
pub use crs::Crs;
pub use unit::Unit;

/// What a file says about its own numbers.
#[derive(Debug, Clone, Default)]
pub(crate) struct Declared {
    pub crs: Option<Crs>,
    pub plan: Option<Unit>,
    pub heights: Option<Unit>,
    /// Of distances along a section.
    pub stations: Option<Unit>,
}

impl Declared {
    /// All lengths in one unit.
    pub fn all(crs: Option<Crs>, unit: Option<Unit>) -> Self {
        Self { crs, plan: unit, heights: unit, stations: unit }
    }
}
