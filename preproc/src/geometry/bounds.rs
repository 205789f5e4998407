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

    pub fn middle(self) -> Point {
        self.low.towards(self.high, 0.5)
    }

    /// The box's area. It is negative for the box round no points.
    pub fn area(self) -> f64 {
        self.size().x * self.size().y.abs()
    }

    /// The four corners, anticlockwise.
    pub fn corners(self) -> [Point; 4] {
        let Self { low, high } = self;
        [low, Point::new(high.x, low.y), high, Point::new(low.x, high.y)]
    }

    pub fn grown(self, margin: f64) -> Self {
        let corner = Point::new(margin, margin);
        Self { low: self.low - corner, high: self.high + corner }
    }

    /// Whether the box's coordinates are within the range of longitudes and latitudes.
    pub fn fits_degrees(self) -> bool {
        self.corners().iter().all(|corner| corner.x.abs() <= 360.0 && corner.y.abs() <= 90.0)
    }

    /// Whether the coordinates are likely to be degrees. A flume of less than a metre would lie
    /// near its origin.
    pub fn may_be_degrees(self) -> bool {
        let size = self.size().length();
        self.fits_degrees() && size > 0.0 && size < 1.0 && size < 0.05 * self.middle().length()
    }

    /// The vector from `point` to the nearest place in the box.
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
