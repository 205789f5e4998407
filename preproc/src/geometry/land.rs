//! Polygons with holes, and which of thousands holds a place.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::{Point, Region};

/// A ring, and the rings of the holes in it.
#[derive(Debug, Clone, Default)]
pub struct Area {
    /// The outer ring.
    pub ring: Vec<Point>,
    /// The rings of the holes.
    pub holes: Vec<Vec<Point>>,
}

/// The land that a set of polygons covers, with a spatial index.
#[derive(Debug)]
pub struct Land {
    regions: Vec<Region>,
    boxes: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
}

impl Land {
    /// Indexes the areas, which may overlap.
    pub fn new(areas: &[Area]) -> Self {
        let region =
            |area: &Area| Region::new([std::slice::from_ref(&area.ring), &area.holes].concat());
        let regions: Vec<Region> = areas.iter().map(region).collect();
        let boxes = regions.iter().map(Region::bounds).enumerate();
        let boxes = boxes.map(|(index, bounds)| {
            GeomWithData::new(
                Rectangle::from_corners(bounds.low.array(), bounds.high.array()),
                index,
            )
        });
        Self { boxes: RTree::bulk_load(boxes.collect()), regions }
    }

    /// Whether any of the areas holds a place. A place on the border between two lands lies on just
    /// one of them.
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
