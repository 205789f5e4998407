//! Places the seeds: boundary rows first, the base pattern inside them, and an even seam between.

use rayon::prelude::*;
use rstar::RTree;

use super::voronoi::Diagram;
use super::{BoundaryRows, MeshSpec, base, rows};
use crate::domain::Domain;
use crate::error::{InputError, Result};
use crate::geometry::{Point, area_and_centroid};

/// Seeds closer than this share of their spacing crowd each other.
const CROWDED: f64 = 0.6;
/// Cells beyond the boundary rows that are relaxed, and as many again that hold them in place.
const SEAM: f64 = 2.0;

pub(super) fn place(domain: &Domain, spec: &MeshSpec) -> Result<Vec<Point>> {
    let seeds = match spec.boundary_rows {
        BoundaryRows::All => {
            let mut seeds = rows::bank_to_bank(domain, spec)?;
            // Rows converge on the inside of a bend by design; only near-duplicates must go.
            let (mut taken, apart) = (RTree::new(), 0.05 * spec.along.min(spec.across));
            seeds.retain(|&seed| domain.outline.contains(seed) && claim(&mut taken, seed, apart));
            seeds
        }
        BoundaryRows::Count(count) => rows_and_base(domain, spec, count)?,
    };
    if seeds.len() < 2 {
        let remedy = format!("use a spacing below {:.3} m", domain.rough_width() / 3.0);
        return Err(
            InputError::new("the cells are larger than the domain", remedy).at("mesh.spacing")
        );
    }
    Ok(seeds)
}

fn rows_and_base(domain: &Domain, spec: &MeshSpec, count: usize) -> Result<Vec<Point>> {
    let rows = rows::Rows::new(spec);
    let (mut seeds, mut taken) = (Vec::new(), RTree::new());
    // The innermost of several rows gives way to the base pattern; the others stay.
    let mut fixed = 0;
    for row in 0..count {
        let before = seeds.len();
        for seed in rows.seeds(domain, row) {
            if claim(&mut taken, seed, CROWDED * rows.smallest()) {
                seeds.push(seed);
            }
        }
        if seeds.len() == before {
            break;
        }
        fixed = if row == 0 { seeds.len() } else { before };
    }
    let (smallest, largest) = (spec.along.min(spec.across), spec.along.max(spec.across));
    let clear = CROWDED * (smallest + rows.smallest()) / 2.0;
    let mut inside: Vec<(Point, f64)> = base::seeds(&domain.outline, spec)
        .into_par_iter()
        .filter_map(|seed| {
            let (side, distance) = domain.outline.nearest_side(seed);
            let beyond_rows = distance - count as f64 * rows.depth(domain.beyond[side]);
            let free = beyond_rows > 0.2 * smallest && is_clear(&taken, seed, clear);
            free.then_some((seed, beyond_rows / largest))
        })
        .collect();
    inside.sort_by(|a, b| a.1.total_cmp(&b.1));
    let within = |cells: f64| seeds.len() + inside.partition_point(|seed| seed.1 < cells);
    let (movable, band) = (fixed..within(SEAM), within(2.0 * SEAM + 1.0));
    seeds.extend(inside.iter().map(|seed| seed.0));
    if seeds.len() > 2 {
        relax(&mut seeds[..band], movable, domain)?;
    }
    Ok(seeds)
}

/// Lloyd's method: moves seeds to the centroids of their cells, unless these reach the outline.
fn relax(seeds: &mut [Point], movable: std::ops::Range<usize>, domain: &Domain) -> Result<()> {
    for _ in 0..4 {
        let diagram = Diagram::new(seeds, &domain.outline)?;
        seeds[movable.clone()].par_iter_mut().zip(movable.clone()).for_each(|(seed, index)| {
            let cell: Vec<Point> =
                diagram.sides(index).map(|side| diagram.corner(side.start)).collect();
            let centroid = area_and_centroid(&cell).1;
            if cell.iter().chain([&centroid]).all(|&corner| domain.outline.contains(corner)) {
                *seed = centroid;
            }
        });
    }
    Ok(())
}

fn is_clear(taken: &RTree<[f64; 2]>, seed: Point, radius: f64) -> bool {
    taken.locate_within_distance(seed.array(), radius * radius).next().is_none()
}

/// Takes the place if no earlier seed is within `radius` of it.
fn claim(taken: &mut RTree<[f64; 2]>, seed: Point, radius: f64) -> bool {
    let clear = is_clear(taken, seed, radius);
    if clear {
        taken.insert(seed.array());
    }
    clear
}
