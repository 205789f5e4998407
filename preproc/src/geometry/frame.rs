//! The local coordinates in which all preprocessing is done.

use super::Point;

/// Local coordinates are rounded to one part in this many of a metre. That is coarser than the
/// rounding of the largest map coordinates, so a reach gives the same bits wherever it lies.
const PER_METRE: f64 = 1e8;

/// Map coordinates shifted to an origin near the reach, so that they keep their precision.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Frame {
    origin: Point,
}

impl Frame {
    pub fn new(origin: Point) -> Self {
        Self { origin }
    }

    pub fn local(self, point: Point) -> Point {
        let offset = point - self.origin;
        let round = |x: f64| (x * PER_METRE).round() / PER_METRE;
        Point::new(round(offset.x), round(offset.y))
    }

    pub fn all_local(self, points: &[Point]) -> Vec<Point> {
        points.iter().map(|&point| self.local(point)).collect()
    }

    /// Converts a local point back to the user's coordinates, which every message and result must
    /// use.
    pub fn world(self, point: Point) -> Point {
        self.origin + point
    }
}
