//! Polygons with holes, and which of thousands holds a place.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::{Point, Region};

/// A ring, and the rings of the holes in it.
#[derive(Debug, Clone, Default)]
pub struct Area {
    /// Its outer edge.
    pub ring: Vec<Point>,
    /// What is not part of it.
    pub holes: Vec<Vec<Point>>,
}

/// What any of some areas covers.
#[derive(Debug)]
pub struct Land {
    regions: Vec<Region>,
    boxes: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
}

impl Land {
    /// They may overlap.
    pub fn new(areas: &[Area]) -> Self {
        let region =
            |own: &Area| Region::new([std::slice::from_ref(&own.ring), &own.holes].concat());
        let regions: Vec<Region> = areas.iter().map(region).collect();
        let boxes = regions.iter().map(Region::bounds).enumerate();
        let boxes = boxes.map(|(index, own)| {
            GeomWithData::new(Rectangle::from_corners(own.low.array(), own.high.array()), index)
        });
        Self { boxes: RTree::bulk_load(boxes.collect()), regions }
    }

    /// Whether a place lies on it. One on the border between two lands lies on just one of them.
    pub fn contains(&self, place: Point) -> bool {
        self.first_at(place).is_some()
    }

    /// The number of the first area that holds a place.
    pub fn first_at(&self, place: Point) -> Option<usize> {
        self.all_at(place).min()
    }

    /// The numbers of all areas that hold a place, in no order.
    pub fn all_at(&self, place: Point) -> impl Iterator<Item = usize> {
        let place = place + Point::new(1.0e-7, 0.7e-7);
        let near = self.boxes.locate_all_at_point(place.array()).map(|found| found.data);
        near.filter(move |&area| self.regions[area].contains(place))
    }
}
