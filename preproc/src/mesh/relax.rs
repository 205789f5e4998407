//! Lloyd's method: evens out a seam by moving its seeds to the centroids of their cells.

use std::ops::Range;

use rayon::prelude::*;

use super::Layout;
use super::voronoi::Diagram;
use crate::geometry::Point;

/// The other seeds stay. So does any whose cell reaches the outline, or that would move up to a
/// line.
pub(super) fn lloyd(layout: &Layout, seeds: &mut [Point], movable: Range<usize>) {
    let Layout { domain, graph, sizes, .. } = layout;
    let size: Vec<f64> = seeds.par_iter().map(|&seed| sizes.at(seed)).collect();
    for _ in 0..if sizes.is_even() { 4 } else { 8 } {
        let Some(diagram) = Diagram::new(seeds, domain.region.bounds()) else { return };
        seeds[movable.clone()].par_iter_mut().zip(movable.clone()).for_each(|(seed, index)| {
            let mut mass = 0.0;
            let mut moment = Point::default();
            let mut radius = 0.0_f64;
            for side in diagram.sides(index) {
                let [a, b] = [side.start, side.end].map(|corner| diagram.corner(corner) - *seed);
                // Cells settle at a size that goes with the inverse fourth root of the density.
                let beyond = size.get(side.neighbour).unwrap_or(&size[index]);
                let weight = a.cross(b) / (2.0 + beyond / size[index]).powi(4);
                mass += weight;
                moment += (a + b) * (weight / 3.0);
                radius = radius.max(a.length());
            }
            let centroid = *seed + moment / mass;
            let clearance = graph.segments.distance(*seed);
            let is_inside = |corner: usize| domain.region.contains(diagram.corner(corner));
            let may_move = || {
                let room = clearance.min(0.9 * size[index] * layout.smallest_step());
                diagram.sides(index).all(|side| is_inside(side.start))
                    && !graph.parts(*seed, centroid)
                    && graph.segments.distance(centroid) >= room
            };
            if mass > 0.0 && (clearance > radius || may_move()) {
                *seed = centroid;
            }
        });
    }
}
