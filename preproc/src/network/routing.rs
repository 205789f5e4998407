//! Finds flow paths where nothing gives them: the ways through a coarse mesh that keep to low
//! ground and away from the outline. Unlike the steepest descent, they are not misled by pools.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use polyriver_plan::Across;
use rayon::prelude::*;

use crate::domain::Domain;
use crate::error::Result;
use crate::geometry::{Frame, Point, Polyline};
use crate::mesh::{self, MeshInput, MeshSpec, Pattern};
use crate::terrain::{Detail, Estimate, Terrain};

/// The number of cells across the river's width.
const CELLS_ACROSS: f64 = 8.0;
/// The most cells of the coarse mesh, which keeps the search quick.
const MOST_CELLS: f64 = 2e4;

/// A coarse mesh of the domain, with a cost of passing through each cell.
pub(crate) struct Router {
    seeds: Vec<Point>,
    /// The neighbours of each cell, each with the middle of the edge to it.
    neighbours: Vec<Vec<(usize, Point)>>,
    /// The relative height of each cell, from 0 for the lowest within a river width to 1 for the
    /// highest.
    relative_height: Vec<f64>,
    cost: Vec<f64>,
    is_on_outline: Vec<bool>,
    /// The domain's rough width.
    pub width: f64,
}

impl Router {
    pub fn new(domain: &Domain, terrain: &Terrain, frame: Frame) -> Result<Self> {
        let width = domain.outer_width();
        let spacing = (width / CELLS_ACROSS).max((domain.region.area() / MOST_CELLS).sqrt());
        let flat = |_| Estimate { z: 0.0, standard_error: 0.0 };
        let input = MeshInput {
            frame,
            domain,
            lines: &[],
            chainage: &|place| place.x,
            terrain: &flat,
            quick_height: &|_| 0.0,
            detail: &|_, _| Detail::NONE,
        };
        let plan =
            mesh::build_local(&input, &MeshSpec::new(Pattern::Hex, spacing), &mesh::on_threads)?;
        let seeds = plan.seeds().to_vec();
        let mut neighbours = vec![Vec::new(); seeds.len()];
        let mut is_on_outline = vec![false; seeds.len()];
        for edge in plan.edges() {
            let middle = plan.vertices()[edge.ends[0]].towards(plan.vertices()[edge.ends[1]], 0.5);
            if let Across::Column(other) = edge.across {
                neighbours[edge.column].push((other, middle));
                neighbours[other].push((edge.column, middle));
            } else if domain
                .region
                .sides
                .nearest(middle)
                .is_some_and(|side| side.0 < domain.beyond.len())
            {
                is_on_outline[edge.column] = true;
            }
        }
        let bed: Vec<f64> = seeds.par_iter().map(|&seed| terrain.height(seed)).collect();
        let spread = |pick: fn(f64, f64) -> f64| {
            (0..CELLS_ACROSS as usize * 3 / 4).fold(bed.clone(), |known, _| {
                let around = |cell: usize| {
                    neighbours[cell].iter().map(|way| known[way.0]).fold(known[cell], pick)
                };
                (0..seeds.len()).map(around).collect()
            })
        };
        let low = spread(f64::min);
        let high = spread(f64::max);
        // This floor on the range of heights keeps the river's own fall from counting as relief.
        let least = 0.005 * width;
        let relative_height: Vec<f64> =
            (0..seeds.len()).map(|i| (bed[i] - low[i]) / (high[i] - low[i] + least)).collect();
        let cost = |cell: usize| {
            0.5 * width / (domain.region.sides.distance(seeds[cell]) + 0.2 * spacing)
                + 10.0 * relative_height[cell]
        };
        let cost = (0..seeds.len()).map(cost).collect();
        Ok(Self { seeds, neighbours, relative_height, cost, is_on_outline, width })
    }

    fn cell_at(&self, place: Point) -> usize {
        let distance = |cell: usize| self.seeds[cell].distance(place);
        (0..self.seeds.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
    }

    /// Dijkstra's search. Returns each cell's distance from `start`, and the step back towards it.
    fn search(
        &self,
        start: usize,
        cost: impl Fn(usize) -> f64,
    ) -> Vec<(f64, Option<(usize, Point)>)> {
        let mut found = vec![(f64::INFINITY, None); self.seeds.len()];
        found[start].0 = 0.0;
        // The bits of a distance sort as the distance does.
        let mut queue = BinaryHeap::from([Reverse((0, start))]);
        while let Some(Reverse((_, cell))) = queue.pop() {
            for &(other, edge_middle) in &self.neighbours[cell] {
                let far = found[cell].0
                    + self.seeds[cell].distance(self.seeds[other]) * (cost(cell) + cost(other));
                if far < found[other].0 {
                    found[other] = (far, Some((cell, edge_middle)));
                    queue.push(Reverse((far.to_bits(), other)));
                }
            }
        }
        found
    }

    /// The cheapest path from a place to the nearest of `targets`. It ends exactly at that target.
    pub fn way(&self, from: Point, targets: &[Point]) -> Polyline {
        let found = self.search(self.cell_at(from), |cell| self.cost[cell]);
        let ends = targets.iter().map(|&target| (self.cell_at(target), target));
        let (mut cell, end) =
            ends.min_by(|a, b| found[a.0].0.total_cmp(&found[b.0].0)).unwrap_or((0, from));
        let mut points = vec![end];
        while let Some((earlier, edge_middle)) = found[cell].1 {
            points.push(edge_middle);
            cell = earlier;
        }
        points.push(from);
        Polyline::new(points).reversed().smoothed(self.width / CELLS_ACROSS, 6)
    }

    /// The low place on the outline that is furthest by water from `start`.
    pub fn far_end(&self, start: Point) -> Point {
        let found = self.search(self.cell_at(start), |_| 0.5);
        let rim = || {
            (0..self.seeds.len())
                .filter(|&cell| self.is_on_outline[cell] && found[cell].0.is_finite())
        };
        // Among the places at the far end, this prefers the lowest.
        let merit = |cell: usize| found[cell].0 - 4.0 * self.width * self.relative_height[cell];
        rim().max_by(|&a, &b| merit(a).total_cmp(&merit(b))).map_or(start, |cell| self.seeds[cell])
    }
}
