//! Closed rings.

use super::{Bounds, Point, Segment, Segments};

pub(crate) fn ring_segments(ring: &[Point]) -> impl Iterator<Item = Segment> + '_ {
    (0..ring.len()).map(|i| Segment(ring[i], ring[(i + 1) % ring.len()]))
}

/// A ring's signed area, which is positive if it runs anticlockwise, and its centroid.
pub(crate) fn area_and_centroid(ring: &[Point]) -> (f64, Point) {
    let origin = ring.first().copied().unwrap_or_default();
    let mut doubled = 0.0;
    let mut moment = Point::default();
    for Segment(a, b) in ring_segments(ring) {
        let a = a - origin;
        let b = b - origin;
        doubled += a.cross(b);
        moment += (a + b) * a.cross(b);
    }
    let centroid = if doubled == 0.0 { origin } else { origin + moment / (3.0 * doubled) };
    (doubled / 2.0, centroid)
}

pub(crate) fn anticlockwise(mut ring: Vec<Point>) -> Vec<Point> {
    if area_and_centroid(&ring).0 < 0.0 {
        ring.reverse();
    }
    ring
}

/// Whether a ring holds a point. For many points or a long ring, a [`Polygon`] is faster.
pub(crate) fn ring_contains(ring: &[Point], point: Point) -> bool {
    ring_segments(ring).filter(|side| side.passes_east_of(point)).count() % 2 == 1
}

/// The centroid, unless it lies outside or on the rim; then a place well inside the ring.
pub(crate) fn inner_point(ring: &[Point]) -> Point {
    let (area, centroid) = area_and_centroid(ring);
    let room = |point: Point| {
        let rim = ring_segments(ring).map(|side| side.distance(point)).fold(f64::MAX, f64::min);
        if ring_contains(ring, point) { rim } else { -rim }
    };
    let half_width = area.abs() / Bounds::of(ring.iter().copied()).size().length() / 2.0;
    if room(centroid) > 0.5 * half_width {
        return centroid;
    }
    let inward = ring_segments(ring).flat_map(|side| {
        [0.3, 1.0, 2.0].map(|depth| side.at(0.5) + side.vector().unit().left() * depth * half_width)
    });
    inward.max_by(|&a, &b| room(a).total_cmp(&room(b))).unwrap_or(centroid)
}

/// A closed ring of points.
#[derive(Debug, Clone)]
pub struct Polygon {
    ring: Vec<Point>,
    sides: Segments,
}

impl Polygon {
    /// The ring through `points`, whose coordinates must be finite.
    pub fn new(points: Vec<Point>) -> Self {
        Self { sides: Segments::new(ring_segments(&points)), ring: points }
    }

    /// Whether `point` lies inside.
    pub fn contains(&self, point: Point) -> bool {
        self.sides.enclose(point)
    }

    pub(crate) fn points(&self) -> &[Point] {
        &self.ring
    }

    /// The side nearest to `point`, and how far away it is.
    pub(crate) fn nearest_side(&self, point: Point) -> (usize, f64) {
        self.sides.nearest(point).unwrap_or((0, f64::INFINITY))
    }

    /// A place where the ring crosses or touches itself.
    pub(crate) fn self_crossing(&self) -> Option<Point> {
        let count = self.ring.len();
        ring_segments(&self.ring).enumerate().find_map(|(index, side)| {
            let is_apart =
                |other: usize| (2..count - 1).contains(&((index + count - other) % count));
            self.sides
                .crossings(side)
                .find(|found| is_apart(found.index))
                .map(|found| side.at(found.share))
        })
    }
}
