//! The boundary module: rows of seeds that follow the outline.

use super::{Across, MeshSpec, Pattern};
use crate::channel::Channel;
use crate::domain::Domain;
use crate::error::{InputError, Result};
use crate::geometry::{Point, Polyline};

/// Where the outline turns more sharply than this, in radians, a row starts afresh.
const CORNER: f64 = 0.5;

pub(super) struct Rows {
    pattern: Pattern,
    along: f64,
    across: f64,
}

impl Rows {
    pub fn new(spec: &MeshSpec) -> Self {
        let along = spec.boundary_spacing.unwrap_or(spec.along);
        Self { pattern: spec.pattern, along, across: spec.across * along / spec.along }
    }

    pub fn smallest(&self) -> f64 {
        self.along.min(self.across)
    }

    /// The distance between rows. Those at an opening lie across the river.
    pub fn depth(&self, beyond: Across) -> f64 {
        if beyond == Across::Wall { self.across } else { self.along }
    }

    /// The seeds of one row, 0 being the outermost. They may crowd each other at corners.
    pub fn seeds(&self, domain: &Domain, row: usize) -> Vec<Point> {
        let corners = self.corners(domain);
        let mut seeds = Vec::new();
        for (i, &start) in corners.iter().enumerate() {
            let (end, after) = (corners[(i + 1) % corners.len()], corners[(i + 2) % corners.len()]);
            let (line, next) = (domain.stretch(start, end), domain.stretch(end, after));
            let depth = self.depth(domain.beyond[start]);
            let (step, offset) = (self.along * self.across / depth, (row as f64 + 0.5) * depth);
            let inward = |line: &Polyline, at: f64| {
                (line.at(at + step / 2.0) - line.at(at - step / 2.0)).unit().left()
            };
            let stations =
                spread(line.length(), step, self.pattern == Pattern::Hex && row % 2 == 1);
            seeds
                .extend(stations.map(|station| line.at(station) + inward(&line, station) * offset));

            // Round a corner that juts into the water, the row fans out.
            let (corner, from) = (line.at(line.length()), inward(&line, line.length()));
            let turn = from.angle_to(inward(&next, 0.0));
            let count = (-turn * offset / step).round().max(0.0) as usize;
            seeds
                .extend((0..count).map(|j| {
                    corner + from.turned(turn * (j as f64 + 0.5) / count as f64) * offset
                }));
        }
        let clearance = 0.8 * (row as f64 + 0.5) * self.smallest();
        seeds.retain(|&seed| {
            domain.outline.contains(seed) && domain.outline.nearest_side(seed).1 >= clearance
        });
        seeds
    }

    /// The ends of the openings, and bends that are sharp at the scale of a cell. Never empty.
    fn corners(&self, domain: &Domain) -> Vec<usize> {
        let (ring, lap) = (domain.outline.points(), domain.stretch(0, 0));
        let before = |i: usize| (i + ring.len() - 1) % ring.len();
        let is_corner = |&i: &usize| {
            let away =
                |distance: f64| lap.at((lap.stations()[i] + distance).rem_euclid(lap.length()));
            let sharp = |a: Point, b: Point| (ring[i] - a).angle_to(b - ring[i]).abs() > CORNER;
            domain.beyond[i] != domain.beyond[before(i)]
                || sharp(ring[before(i)], ring[(i + 1) % ring.len()])
                    && sharp(away(-self.along), away(self.along))
        };
        let corners: Vec<usize> = (0..ring.len()).filter(is_corner).collect();
        if corners.is_empty() { vec![0] } else { corners }
    }
}

/// Stations about `step` apart: the middles of equal parts or, staggered, the joints between them.
fn spread(length: f64, step: f64, staggered: bool) -> impl Iterator<Item = f64> {
    let parts = (length / step).round().max(1.0);
    let (first, count) = if staggered { (1.0, parts - 1.0) } else { (0.5, parts) };
    (0..count as usize).map(move |i| (i as f64 + first) * length / parts)
}

/// Rows that share out the width between the two banks.
pub(super) fn bank_to_bank(domain: &Domain, spec: &MeshSpec) -> Result<Vec<Point>> {
    let (left, right) = domain.banks().ok_or_else(|| {
        InputError::new(
            "rows from bank to bank need an inflow and an outflow, between which the banks run",
            "give both, or a count of rows",
        )
        .at("mesh.boundary_rows")
    })?;
    let channel = Channel::between(&left, &right, domain.rough_width());
    let width = channel.mean_width();
    let mut seeds = Vec::new();
    for (row, offset) in spread(width, spec.across, false).enumerate() {
        let stations =
            spread(channel.length(), spec.along, spec.pattern == Pattern::Hex && row % 2 == 1);
        seeds.extend(stations.map(|station| channel.rung_at(station).chord().at(offset / width)));
    }
    Ok(seeds)
}
