//! Closed rings, indexed so that questions about a point do not cost a lap.

use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree, RTreeObject};

use super::{Point, Segment};

pub(crate) fn ring_segments(ring: &[Point]) -> impl Iterator<Item = Segment> + '_ {
    (0..ring.len()).map(|i| Segment(ring[i], ring[(i + 1) % ring.len()]))
}

/// The area is positive for an anticlockwise ring.
pub(crate) fn area_and_centroid(ring: &[Point]) -> (f64, Point) {
    let origin = ring.first().copied().unwrap_or_default();
    let (mut doubled, mut moment) = (0.0, Point::default());
    for Segment(a, b) in ring_segments(ring) {
        let (a, b) = (a - origin, b - origin);
        doubled += a.cross(b);
        moment += (a + b) * a.cross(b);
    }
    let centroid = if doubled == 0.0 { origin } else { origin + moment / (3.0 * doubled) };
    (doubled / 2.0, centroid)
}

/// A closed ring of points.
#[derive(Debug, Clone)]
pub struct Polygon {
    ring: Vec<Point>,
    sides: RTree<GeomWithData<Line<[f64; 2]>, usize>>,
}

impl Polygon {
    /// The ring through `points`, whose coordinates must be finite.
    pub fn new(points: Vec<Point>) -> Self {
        let sides = ring_segments(&points)
            .enumerate()
            .map(|(i, side)| GeomWithData::new(Line::new(side.0.array(), side.1.array()), i));
        Self { sides: RTree::bulk_load(sides.collect()), ring: points }
    }

    /// Whether `point` lies inside.
    pub fn contains(&self, point: Point) -> bool {
        let eastward = AABB::from_corners(point.array(), [f64::MAX, point.y]);
        let crossings = self.sides.locate_in_envelope_intersecting(eastward).filter(|side| {
            let Segment(a, b) = self.side(side.data);
            (a.y > point.y) != (b.y > point.y) && ((b - a).cross(point - a) > 0.0) == (b.y > a.y)
        });
        crossings.count() % 2 == 1
    }

    pub(crate) fn points(&self) -> &[Point] {
        &self.ring
    }

    pub(crate) fn side(&self, index: usize) -> Segment {
        Segment(self.ring[index], self.ring[(index + 1) % self.ring.len()])
    }

    pub(crate) fn area(&self) -> f64 {
        area_and_centroid(&self.ring).0
    }

    /// The side nearest to `point`, and how far away it is.
    pub(crate) fn nearest_side(&self, point: Point) -> (usize, f64) {
        let index = self.sides.nearest_neighbor(point.array()).map_or(0, |side| side.data);
        (index, self.side(index).distance(point))
    }

    /// A place where the ring crosses or touches itself.
    pub(crate) fn self_crossing(&self) -> Option<Point> {
        let count = self.ring.len();
        self.sides.iter().find_map(|own| {
            self.sides.locate_in_envelope_intersecting(own.envelope()).find_map(|other| {
                let apart = (own.data + count - other.data) % count;
                let side = self.side(own.data);
                let crossing = side.crossing(self.side(other.data));
                crossing.filter(|_| apart > 1 && apart < count - 1).map(|(share, _)| side.at(share))
            })
        })
    }
}
