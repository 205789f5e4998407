//! A point with an elevation.

use super::Point;

/// A surveyed point of the bed or the land.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sounding {
    pub at: Point,
    /// The elevation, in metres once it is imported.
    pub z: f64,
}
