//! Line segments with a spatial index, for nearest-neighbour and intersection queries.

use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree};

use super::{Point, Segment};

/// A place where a given segment crosses one of a set of [`Segments`].
#[derive(Debug, Clone, Copy)]
pub(crate) struct Intersection {
    /// The number of the segment in the set.
    pub index: usize,
    /// The fraction of the way along the given segment.
    pub share: f64,
    /// The fraction of the way along the segment in the set.
    pub share_of_crossed: f64,
}

/// Line segments with a spatial index.
#[derive(Debug, Clone, Default)]
pub(crate) struct Segments {
    /// All segments by their numbers, including those that were removed from the index.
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
        Self { tree: RTree::bulk_load(real.map(|(i, &segment)| entry(segment, i)).collect()), all }
    }

    /// Adds a segment, which gets the next free number.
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

    /// The distance from `point` to the nearest segment. It is infinite if there are no segments.
    pub fn distance(&self, point: Point) -> f64 {
        self.nearest(point).map_or(f64::INFINITY, |nearest| nearest.1)
    }

    /// The numbers of all segments within `margin` of `segment`, and perhaps of some further away.
    pub fn near(&self, segment: Segment, margin: f64) -> impl Iterator<Item = usize> + '_ {
        let envelope = AABB::from_corners(segment.0.array(), segment.1.array());
        let low = envelope.lower().map(|x| x - margin);
        let high = envelope.upper().map(|x| x + margin);
        let reach = AABB::from_corners(low, high);
        self.tree.locate_in_envelope_intersecting(reach).map(|found| found.data)
    }

    /// The intersections of `segment` with the segments of the set.
    pub fn crossings(&self, segment: Segment) -> impl Iterator<Item = Intersection> + '_ {
        self.near(segment, 0.0).filter_map(move |index| {
            let (share, share_of_crossed) = segment.crossing(self.all[index])?;
            Some(Intersection { index, share, share_of_crossed })
        })
    }

    /// The distance that a ray travels before it meets a segment, if that is less than `most`.
    /// `heading` is a unit vector.
    pub fn range(&self, from: Point, heading: Point, most: f64) -> Option<f64> {
        let shares = self.crossings(Segment(from, from + heading * most)).map(|found| found.share);
        shares.reduce(f64::min).map(|share| share * most)
    }

    /// Whether `point` lies inside the rings that the segments form.
    pub fn enclose(&self, point: Point) -> bool {
        let eastward = AABB::from_corners(point.array(), [f64::MAX, point.y]);
        let beside = self.tree.locate_in_envelope_intersecting(eastward);
        beside.filter(|side| self.all[side.data].passes_east_of(point)).count() % 2 == 1
    }
}
