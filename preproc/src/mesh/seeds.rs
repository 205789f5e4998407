//! Places the seeds: rows along the lines first, the base pattern between them, and even seams.

use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::base::{Candidate, Lattice};
use super::rows::{self, Rows, SeedSite};
use super::{BoundaryRows, Layout, relax};
use crate::error::{InputError, Result};
use crate::geometry::{Point, Segment};
use crate::sorting::SortByNumber;

/// Seeds closer than this share of their spacing crowd each other.
const CROWDED: f64 = 0.6;
/// The depth in cells of the band beyond the rows that is relaxed. As many cells again hold it in
/// place.
const SEAM: f64 = 2.0;

pub(super) fn place(layout: &Layout) -> Result<Vec<Point>> {
    let mut placed = Placed { layout, seeds: Vec::new(), taken: RTree::new() };
    let fixed = placed.add_rows();
    let mut inside = placed.base()?;
    inside.sort_by_number(|&(_, cells_from_seam)| cells_from_seam);
    let mut seeds = placed.seeds;
    let within = |cells: f64| seeds.len() + inside.partition_point(|seed| seed.1 < cells);
    let band = if layout.sizes.is_even() { 2.0 * SEAM + 1.0 } else { f64::INFINITY };
    let movable = fixed..within(SEAM);
    let band = within(band);
    seeds.extend(inside.iter().map(|seed| seed.0));
    if seeds.len() < 2 {
        let remedy =
            format!("use a spacing below {:.3} m", layout.domain.region.rough_width() / 3.0);
        let error = InputError::new("the cells are larger than the domain", remedy);
        return Err(error.at("mesh.spacing"));
    }
    if layout.spec.boundary_rows == BoundaryRows::All && !movable.is_empty() {
        // Rows from bank to bank have no band along the outline that could hold the others.
        relax::lloyd(layout, &mut seeds, movable);
    } else if !movable.is_empty() {
        relax::lloyd(layout, &mut seeds[..band], movable);
    }
    Ok(seeds)
}

/// The seeds that are placed so far, with a spatial index of them.
struct Placed<'a> {
    layout: &'a Layout<'a>,
    seeds: Vec<Point>,
    taken: RTree<[f64; 2]>,
}

impl Placed<'_> {
    /// Places the rows, and returns how many seeds must stay fixed. The innermost of several rows
    /// is relaxed with the pattern.
    fn add_rows(&mut self) -> usize {
        let rows = Rows::new(self.layout);
        let mut fixed = 0;
        for row in 0.. {
            let before = self.seeds.len();
            let sites = rows.sites(row);
            sites.iter().for_each(|site| self.add_site(site, row));
            if row == 0 {
                sites.iter().for_each(|site| self.squeeze_in(site));
            }
            if self.seeds.len() == before {
                break;
            }
            fixed = if row == 0 { self.seeds.len() } else { before };
        }
        fixed
    }

    fn add_site(&mut self, site: &SeedSite, row: usize) {
        let depth = row as f64 + 0.5;
        let size = site.size;
        let mut offset = site.offset;
        if site.is_mirrored && row == 0 {
            // Where a seed of another line stands in the way, it becomes one of the pair.
            let line = Segment(site.foot, site.foot + offset.left());
            let rivals = [offset, -offset].map(|side| self.rival(site.foot + side, size));
            if let [Some(rival), None] | [None, Some(rival)] = rivals {
                return self.claim(line.mirrored(rival), size, 0.3);
            }
        }
        for _ in 0..=usize::from(site.is_mirrored) {
            self.claim(site.foot + offset, size, 0.8 * depth);
            offset = -offset;
        }
    }

    /// In a neck, a spike or a wedge between lines, a seed stands closer to its line than usual.
    fn squeeze_in(&mut self, site: &SeedSite) {
        let sides = [Some(site.offset), site.is_mirrored.then_some(-site.offset)];
        for offset in sides.into_iter().flatten() {
            for share in [0.65, 0.4, 0.2] {
                let seed = site.foot + offset * share;
                if self.rival(seed, 1.4 * site.size).is_none() {
                    self.claim(seed, site.size, 0.35 * share);
                }
            }
        }
    }

    /// Takes the place if no seed crowds it and it is `clearance` cells from every line.
    fn claim(&mut self, seed: Point, size: f64, clearance: f64) {
        let Layout { domain, graph, .. } = self.layout;
        if self.rival(seed, size).is_none()
            && graph.segments.distance(seed) >= clearance * size * self.layout.smallest_step()
            && domain.region.contains(seed)
        {
            self.taken.insert(seed.array());
            self.seeds.push(seed);
        }
    }

    /// A seed that crowds this place. One beyond a line does so only if it is very close.
    fn rival(&self, seed: Point, size: f64) -> Option<Point> {
        let radius = CROWDED * size * self.layout.smallest_step();
        let near = self.taken.locate_within_distance(seed.array(), radius * radius);
        near.map(|&[x, y]| Point::new(x, y)).find(|&other| {
            other.distance(seed) < 0.2 * radius || !self.layout.graph.parts(seed, other)
        })
    }

    /// The seeds of the pattern, each with its distance in cells from the nearest seam.
    fn base(&self) -> Result<Vec<(Point, f64)>> {
        let layout = self.layout;
        let steps = self.layout.sizes.steps();
        let border = |step: usize| match step {
            0 => 0.0,
            _ => steps.get(step).map_or(f64::INFINITY, |size| (size * steps[step - 1]).sqrt()),
        };
        let mut all = Vec::new();
        let mut finer = RTree::new();
        for (step, &size) in steps.iter().enumerate() {
            let sizes = border(step)..border(step + 1);
            let from_bank_to_bank = layout.spec.boundary_rows == BoundaryRows::All && size == 1.0;
            let candidates: Vec<Candidate> = match from_bank_to_bank {
                true => self.bank_to_bank(&sizes)?,
                false => Lattice::new(layout, size, sizes.clone(), self.deepest(size)).seeds(),
            };
            let radius = CROWDED * border(step) * layout.smallest_step();
            let keep = |(seed, clearance): Candidate| {
                let from_rows = self.cells_from_rows(seed, clearance, size, from_bank_to_bank)?;
                let crowded = finer.locate_within_distance(seed.array(), radius * radius).next();
                let is_at_seam = !layout.sizes.is_even() && {
                    let reach = 1.5 * size * layout.spec.along;
                    let around =
                        (0..6).map(|i| Point::new(reach, 0.0).turned(f64::from(i) * 1.047));
                    around.into_iter().any(|aside| !sizes.contains(&layout.sizes.at(seed + aside)))
                };
                crowded.is_none().then_some((seed, if is_at_seam { 0.0 } else { from_rows }))
            };
            let kept: Vec<(Point, f64)> = candidates.into_par_iter().filter_map(keep).collect();
            if step + 1 < steps.len() {
                finer = RTree::bulk_load(kept.iter().map(|seed| seed.0.array()).collect());
            }
            all.extend(kept);
        }
        Ok(all)
    }

    /// The distance from a line, in metres, beyond which its rows and their seam have no effect.
    fn deepest(&self, size: f64) -> f64 {
        let spec = self.layout.spec;
        let rows =
            if let BoundaryRows::Count(count) = spec.boundary_rows { count.max(1) } else { 1 };
        let stated = [spec.boundary_spacing, spec.structure_spacing].into_iter().flatten();
        let size = stated.map(|spacing| spacing / spec.along).fold(size, f64::max);
        (rows as f64 + 2.0 * SEAM + 1.0) * size * spec.along.max(spec.across)
    }

    /// The distance of a seed from the rows, in cells. It is `None` if the rows leave no room for
    /// the seed.
    fn cells_from_rows(&self, seed: Point, clearance: f64, size: f64, fills: bool) -> Option<f64> {
        let layout = self.layout;
        let smallest = size * layout.smallest_step();
        let largest = size * layout.spec.along.max(layout.spec.across);
        if clearance > self.deepest(size) {
            return Some(f64::MAX);
        } else if layout.spec.boundary_rows == BoundaryRows::All {
            let row = self.taken.nearest_neighbor(seed.array());
            let apart = row.map_or(f64::MAX, |&[x, y]| Point::new(x, y).distance(seed));
            let has_room = apart > 0.75 * smallest && (fills || clearance > 0.3 * smallest);
            return has_room.then_some(apart / largest);
        }
        let kind = layout.graph.links[layout.graph.segments.nearest(seed)?.0].kind;
        let row_size = layout.row_size(kind, seed);
        let beyond = clearance - layout.rows(kind) as f64 * layout.row_steps(kind).1 * row_size;
        let is_free =
            beyond > 0.2 * smallest && self.rival(seed, (size + row_size) / 2.0).is_none();
        is_free.then_some(beyond / largest)
    }

    fn bank_to_bank(&self, sizes: &std::ops::Range<f64>) -> Result<Vec<Candidate>> {
        let layout = self.layout;
        // Rows converge on the inside of a bend by design; only near-duplicates must go.
        let seeds = rows::bank_to_bank(layout)?;
        let apart = 0.05 * layout.smallest_step();
        let numbered =
            seeds.iter().zip(0..).map(|(seed, index)| GeomWithData::new(seed.array(), index));
        let all = RTree::bulk_load(numbered.collect());
        let wanted = |(index, &seed): (usize, &Point)| {
            let mut near = all.locate_within_distance(seed.array(), apart * apart);
            let is_wanted = near.all(|other| other.data >= index)
                && layout.domain.region.contains(seed)
                && sizes.contains(&layout.sizes.at(seed));
            is_wanted.then(|| (seed, layout.graph.segments.distance(seed)))
        };
        Ok(seeds.par_iter().enumerate().filter_map(wanted).collect())
    }
}
