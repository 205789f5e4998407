//! Many segments, indexed so that a question about one place does not cost a visit to each.

use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree};

use super::{Point, Segment};

#[derive(Debug, Clone, Default)]
pub(crate) struct Segments {
    /// By number, those removed included.
    all: Vec<Segment>,
    tree: RTree<GeomWithData<Line<[f64; 2]>, usize>>,
}

fn entry(segment: Segment, index: usize) -> GeomWithData<Line<[f64; 2]>, usize> {
    GeomWithData::new(Line::new(segment.0.array(), segment.1.array()), index)
}

impl Segments {
    pub fn new(segments: impl IntoIterator<Item = Segment>) -> Self {
        let all: Vec<Segment> = segments.into_iter().collect();
        // The index cannot measure a distance to a segment of no length.
        let real = all.iter().enumerate().filter(|(_, segment)| segment.0 != segment.1);
        Self { tree: RTree::bulk_load(real.map(|(i, &own)| entry(own, i)).collect()), all }
    }

    /// The new segment's number is the count of those before it.
    pub fn push(&mut self, segment: Segment) {
        self.tree.insert(entry(segment, self.all.len()));
        self.all.push(segment);
    }

    pub fn remove(&mut self, index: usize) {
        self.tree.remove(&entry(self.all[index], index));
    }

    pub fn is_empty(&self) -> bool {
        self.tree.size() == 0
    }

    pub fn get(&self, index: usize) -> Segment {
        self.all[index]
    }

    /// The segment nearest to `point`, and how far away it is.
    pub fn nearest(&self, point: Point) -> Option<(usize, f64)> {
        let index = self.tree.nearest_neighbor(point.array())?.data;
        Some((index, self.all[index].distance(point)))
    }

    /// Infinite if there are no segments.
    pub fn distance(&self, point: Point) -> f64 {
        self.nearest(point).map_or(f64::INFINITY, |nearest| nearest.1)
    }

    /// At least all that come within `margin` of `segment`.
    pub fn near(&self, segment: Segment, margin: f64) -> impl Iterator<Item = usize> + '_ {
        let own = AABB::from_corners(segment.0.array(), segment.1.array());
        let (low, high) = (own.lower().map(|x| x - margin), own.upper().map(|x| x + margin));
        let reach = AABB::from_corners(low, high);
        self.tree.locate_in_envelope_intersecting(reach).map(|found| found.data)
    }

    /// Those that `segment` meets, with the shares along it and along them at which it does.
    pub fn crossings(&self, segment: Segment) -> impl Iterator<Item = (usize, f64, f64)> + '_ {
        self.near(segment, 0.0).filter_map(move |index| {
            segment.crossing(self.all[index]).map(|(own, theirs)| (index, own, theirs))
        })
    }

    /// How far a ray goes before it meets a segment, if less than `most`. `heading` is a unit.
    pub fn range(&self, from: Point, heading: Point, most: f64) -> Option<f64> {
        let shares = self.crossings(Segment(from, from + heading * most)).map(|found| found.1);
        shares.reduce(f64::min).map(|share| share * most)
    }

    /// Whether `point` lies inside the rings that the segments form.
    pub fn enclose(&self, point: Point) -> bool {
        let eastward = AABB::from_corners(point.array(), [f64::MAX, point.y]);
        let beside = self.tree.locate_in_envelope_intersecting(eastward);
        beside.filter(|side| self.all[side.data].passes_east_of(point)).count() % 2 == 1
    }
}
