//! Boxes with sides along the axes.

use super::Point;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Bounds {
    pub low: Point,
    pub high: Point,
}

impl Bounds {
    /// The box round no points is infinitely far from everything.
    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        let far = Point::new(f64::INFINITY, f64::INFINITY);
        points.into_iter().fold(Self { low: far, high: -far }, |Self { low, high }, point| Self {
            low: Point::new(low.x.min(point.x), low.y.min(point.y)),
            high: Point::new(high.x.max(point.x), high.y.max(point.y)),
        })
    }

    pub fn size(self) -> Point {
        self.high - self.low
    }

    /// From `point` to the nearest place in the box.
    #[inline]
    pub fn gap(self, point: Point) -> Point {
        Point::new(
            point.x.max(self.low.x).min(self.high.x) - point.x,
            point.y.max(self.low.y).min(self.high.y) - point.y,
        )
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.low.x <= other.high.x
            && other.low.x <= self.high.x
            && self.low.y <= other.high.y
            && other.low.y <= self.high.y
    }
}
