//! Units of length and coordinate systems, and the conversions between them.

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

/// The coordinate system and the units that a file declares.
#[derive(Debug, Clone, Default)]
pub(crate) struct Declared {
    pub crs: Option<Crs>,
    pub plan: Option<Unit>,
    pub heights: Option<Unit>,
    /// Whether the file's heights are depths below their datum.
    pub is_down: bool,
    /// The unit of stations, which are distances along a cross-section.
    pub stations: Option<Unit>,
}

impl Declared {
    /// A declaration with one unit for all lengths.
    pub fn all(crs: Option<Crs>, unit: Option<Unit>) -> Self {
        Self { crs, plan: unit, heights: unit, is_down: false, stations: unit }
    }
}
