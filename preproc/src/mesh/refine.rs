//! How far the mesh's bed lies from the terrain, and finer cells where it is too far
//! (Tritthart 2005, section 3.5).
//!
//! The thesis puts a seed wherever the error is too large. Here such a place asks for a smaller
//! size, and all seeds are laid again: rows stay mirrored, and sizes still change gradually.

use rayon::prelude::*;

use super::Across;
use super::Cells;
use super::sizes::Sizes;
use crate::geometry::Point;

/// Once any place needs finer cells, all places with this fraction of the tolerated error get them
/// too, which saves many rounds.
const NEARLY: f64 = 0.7;

/// A place where the mesh's bed was compared with the terrain.
#[derive(Debug, Clone, Copy)]
pub(super) struct Check {
    pub place: Point,
    pub error: f64,
}

/// Checks every `stride`th edge. Between ordinary cells that is half-way between the seeds; beside
/// the outline or a structure line, on each side, half-way from the seed to the line.
pub(super) fn checks(
    cells: &Cells,
    bed: &[f64],
    stride: usize,
    height: &(dyn Fn(Point) -> f64 + Sync),
) -> Vec<Check> {
    let check = |index: usize| {
        let edge = cells.edges[index];
        let half_way = |column: usize, to: Point, z: f64| {
            let place = cells.seeds[column].towards(to, 0.5);
            Check { place, error: (height(place) - (bed[column] + z) / 2.0).abs() }
        };
        let to_line = |column: usize| {
            let middle = cells.vertices[edge.ends[0]].towards(cells.vertices[edge.ends[1]], 0.5);
            // Just short of the line, where the terrain is still that of this side.
            let foot = middle.towards(cells.seeds[column], 0.02);
            half_way(column, foot, height(foot))
        };
        match edge.across {
            Across::Column(other)
                if cells.crests.binary_search_by_key(&index, |c| c.0).is_err() =>
            {
                [Some(half_way(edge.column, cells.seeds[other], bed[other])), None]
            }
            Across::Column(other) => [Some(to_line(edge.column)), Some(to_line(other))],
            _ => [Some(to_line(edge.column)), None],
        }
    };
    let edges = (0..cells.edges.len()).into_par_iter().step_by(stride);
    edges.flat_map_iter(|index| check(index).into_iter().flatten()).collect()
}

/// Asks for finer cells where the error exceeds `tolerance`. Returns false if it does so nowhere,
/// or only where the cells have come down to the size `least`.
pub(super) fn ask_for_finer(
    sizes: &mut Sizes,
    checks: &[Check],
    tolerance: f64,
    least: f64,
    round: usize,
) -> bool {
    let finer = |check: &Check| {
        let size = sizes.at(check.place);
        // The error goes with the square of the size. Sizes are asked for in steps of √2.
        let wanted = size * (NEARLY * tolerance / check.error).sqrt().clamp(0.5, 0.85);
        let stepped = ((2.0 * wanted.log2() + 0.2).floor() / 2.0).exp2();
        (size > 1.001 * least)
            .then_some((*check, if stepped < 1.1 * least { least } else { stepped }))
    };
    let near = checks.par_iter().filter(|check| check.error > NEARLY * tolerance);
    let asked: Vec<(Check, f64)> = near.filter_map(finer).collect();
    let is_needed = asked.iter().any(|(check, _)| check.error > tolerance);
    if is_needed {
        // What still fails after a few rounds is a kink, which the seeds straddle differently in
        // each round, so a wider area is refined.
        let plateau = if round < 2 { 1.0 } else { 2.5 };
        sizes.ask(asked.into_iter().map(|(check, size)| (check.place, size)).collect(), plateau);
    }
    is_needed
}
