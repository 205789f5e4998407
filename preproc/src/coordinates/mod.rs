//! Units of length and coordinate systems, and the way from one to another.

mod arc_info;
mod conversion;
mod crs;
mod projection;
mod registry;
mod unit;
mod wkt;

pub(crate) use conversion::Conversion;
pub use crs::Crs;
pub(crate) use projection::{Accuracy, Projection};
pub(crate) use registry::Vertical;
pub use unit::Unit;

/// What a file says about its own numbers.
#[derive(Debug, Clone, Default)]
pub(crate) struct Declared {
    pub crs: Option<Crs>,
    pub plan: Option<Unit>,
    pub heights: Option<Unit>,
    /// Whether its heights are depths below their datum.
    pub is_down: bool,
    /// Of distances along a section.
    pub stations: Option<Unit>,
}

impl Declared {
    /// All lengths in one unit.
    pub fn all(crs: Option<Crs>, unit: Option<Unit>) -> Self {
        Self { crs, plan: unit, heights: unit, is_down: false, stations: unit }
    }
}
