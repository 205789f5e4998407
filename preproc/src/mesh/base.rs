//! The base module: a regular pattern of seeds, laid once for each step of size.

use std::ops::Range;

use super::sizes::GROWTH;
use super::{Layout, Pattern};
use crate::geometry::{Bounds, Point};

/// A seed with a lower bound on its distance from all lines. The bound is exact near them.
pub(super) type Candidate = (Point, f64);

/// The pattern at one size. It starts at the outline's own corner, so it moves with the reach.
pub(super) struct Lattice<'a> {
    layout: &'a Layout<'a>,
    /// The bounding box of the outline, in coordinates turned with the pattern.
    bounds: Bounds,
    step: Point,
    /// The sizes for which this lattice stands.
    sizes: Range<f64>,
    /// Distances from lines are exact up to this distance, in metres.
    near: f64,
}

impl<'a> Lattice<'a> {
    pub fn new(layout: &'a Layout, size: f64, sizes: Range<f64>, near: f64) -> Self {
        let spec = layout.spec;
        let angle = layout.spec.angle.to_radians();
        let bounds = Bounds::of(layout.domain.region.outer().iter().map(|at| at.turned(-angle)));
        Self { layout, bounds, step: Point::new(spec.along, spec.across) * size, sizes, near }
    }

    pub fn seeds(&self) -> Vec<Candidate> {
        let count = |length: f64, step: f64| 0..(length / step) as usize + 2;
        let size = self.bounds.size();
        self.search(count(size.x, self.step.x), count(size.y, self.step.y))
    }

    fn place(&self, along: f64, row: f64) -> Point {
        let turned = self.bounds.low + Point::new(along * self.step.x, (row + 0.5) * self.step.y);
        turned.turned(self.layout.spec.angle.to_radians())
    }

    fn seed(&self, place: usize, row: usize) -> Point {
        let is_staggered = self.layout.spec.pattern == Pattern::Hex && row % 2 == 1;
        self.place(place as f64 + if is_staggered { 0.0 } else { 0.5 }, row as f64)
    }

    /// Halves a block of the lattice until it is all wanted or all not, so that the land inside
    /// a bend and the areas of other sizes cost nothing.
    fn search(&self, places: Range<usize>, rows: Range<usize>) -> Vec<Candidate> {
        let Layout { domain, graph, sizes, spec, .. } = self.layout;
        let all = || rows.clone().flat_map(|row| places.clone().map(move |i| self.seed(i, row)));
        let extent = Point::new(places.len() as f64 * self.step.x, rows.len() as f64 * self.step.y);
        let middle = |range: &Range<usize>| (range.start + range.end) as f64 / 2.0;
        let centre = self.place(middle(&places), middle(&rows) - 0.5);
        let radius = extent.length() / 2.0;
        let clearance = graph.segments.distance(centre) - radius;
        let size = sizes.at(centre);
        let change =
            if sizes.is_even() { 0.0 } else { 1.5 * GROWTH * (radius / spec.along + size) };
        if size + change < self.sizes.start
            || size - change >= self.sizes.end
            || (clearance > 0.0 && !domain.region.contains(centre))
        {
            return Vec::new();
        }
        let fits = |seed: &Point| self.sizes.contains(&sizes.at(*seed));
        let count = places.len() * rows.len();
        if clearance > self.near && (sizes.is_even() || count <= 64) {
            return all().filter(fits).map(|seed| (seed, clearance)).collect();
        } else if count <= 16 {
            let inside = all().filter(fits).filter(|&seed| domain.region.contains(seed));
            return inside.map(|seed| (seed, graph.segments.distance(seed))).collect();
        }
        let halves = |range: &Range<usize>| {
            [range.start..middle(range) as usize, middle(range) as usize..range.end]
        };
        let [first, second] = match rows.len() < 2 || (extent.x > extent.y && places.len() > 1) {
            true => halves(&places).map(|half| (half, rows.clone())),
            false => halves(&rows).map(|half| (places.clone(), half)),
        };
        let (mut seeds, rest) =
            rayon::join(|| self.search(first.0, first.1), || self.search(second.0, second.1));
        seeds.extend(rest);
        seeds
    }
}
