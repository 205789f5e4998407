//! How fine the terrain is at a place.

use crate::geometry::Point;

/// Between sections, the bed is sampled this many times as coarsely along the river as across it.
const STRETCH: f64 = 4.0;

/// The smallest features that a survey shows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Detail {
    /// The distance between samples that hold those features, in metres.
    pub size: f64,
    /// The direction in which the features are drawn out, as a unit vector.
    pub along: Option<Point>,
    /// Whether a height there is kriged from a cloud, which is slow.
    pub is_kriged: bool,
}

impl Detail {
    /// The detail of a flat bed.
    pub const NONE: Self = Self::even(f64::INFINITY);

    /// A detail of one size in all directions.
    pub const fn even(size: f64) -> Self {
        Self { size, along: None, is_kriged: false }
    }

    /// The detail that holds the features of both.
    pub fn finer(self, other: Self) -> Self {
        let is_kriged = self.is_kriged || other.is_kriged;
        Self { size: self.size.min(other.size), along: None, is_kriged }
    }

    /// The number of details along a vector.
    pub fn steps(self, vector: Point) -> f64 {
        let stretched = |along: Point| Point::new(vector.dot(along) / STRETCH, vector.cross(along));
        self.along.map_or(vector, stretched).length() / self.size
    }
}
