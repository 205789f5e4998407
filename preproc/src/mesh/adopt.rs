//! Turns the pieces of clipped cells into columns. A piece that holds its cell's seed is a column,
//! a small piece is merged into a neighbour on the same side of the lines, and a large one gets a
//! new seed.

use std::collections::{BTreeMap, BTreeSet};

use super::clip::{Clipped, OUTSIDE, Step};
use crate::geometry::{Point, inner_point, ring_contains};

/// A piece without a seed is merged into a neighbour below this fraction of a cell's area.
const STRAY: f64 = 0.15;
/// A piece with a seed is merged into a neighbour below this fraction of a cell's area.
const SEEDED: f64 = 0.04;
/// Below this fraction of a cell's area a piece is merged even across a structure line, as in the
/// triangle where three lines almost meet.
const ENCLOSED: f64 = 0.015;

pub(super) struct Columns {
    /// The seed of each piece, or `None` for a piece that was merged away.
    pub seeds: Vec<Option<Point>>,
    /// The seeds given to large pieces. The mesh is better if it is built again with them.
    pub added: Vec<Point>,
    /// Cuts that stand in for a structure line that was moved, with the link that it had.
    pub stand_ins: Vec<(usize, u32)>,
}

struct Adoption<'a, 'b> {
    clipped: &'b mut Clipped<'a>,
    /// The half-edges, in no order, of every piece that is not a whole cell.
    changed: BTreeMap<u32, Vec<Step>>,
    columns: Columns,
}

/// Merges or seeds all pieces. `cell_area` gives the usual area of a cell at a place.
pub(super) fn columns(
    clipped: &mut Clipped,
    cell_area: impl Fn(Point) -> f64,
) -> Result<Columns, Point> {
    let seeds = clipped.seeds.iter().copied().map(Some).collect();
    let columns = Columns { seeds, added: Vec::new(), stand_ins: Vec::new() };
    let mut adoption = Adoption { clipped, changed: BTreeMap::new(), columns };
    adoption.number_pieces()?;
    // The smallest pieces are merged first. A piece that receives one is queued again.
    let key = |adoption: &Adoption, piece: u32| {
        let steps = &adoption.changed[&piece];
        let share = adoption.area(steps) / cell_area(adoption.clipped.segment(steps[0]).0);
        (share.max(0.0).to_bits(), piece)
    };
    let mut queue: BTreeSet<_> =
        adoption.changed.keys().map(|&piece| key(&adoption, piece)).collect();
    while let Some(entry @ (share, piece)) = queue.pop_first() {
        let is_current = adoption.changed.contains_key(&piece) && key(&adoption, piece) == entry;
        let share = f64::from_bits(share);
        let is_seeded = adoption.columns.seeds[piece as usize].is_some();
        if !is_current || share >= if is_seeded { SEEDED } else { STRAY } {
            continue;
        }
        let across_lines = || adoption.heir(piece, true).filter(|_| share < ENCLOSED);
        if let Some(heir) = adoption.heir(piece, false).or_else(across_lines) {
            adoption.join(piece, heir);
            queue.insert(key(&adoption, heir));
        }
    }
    Ok(adoption.seed_the_rest())
}

impl Adoption<'_, '_> {
    fn number_pieces(&mut self) -> Result<(), Point> {
        for cell in self.clipped.inner.keys().copied().collect::<Vec<_>>() {
            let mut seed = self.columns.seeds[cell].take();
            for (steps, is_inside) in self.clipped.pieces(cell)? {
                let ring: Vec<Point> =
                    steps.iter().map(|&step| self.clipped.segment(step).0).collect();
                let piece = if !is_inside {
                    OUTSIDE
                } else if let Some(seed) = seed.take_if(|seed| ring_contains(&ring, *seed)) {
                    self.columns.seeds[cell] = Some(seed);
                    cell as u32
                } else {
                    self.columns.seeds.push(None);
                    self.columns.seeds.len() as u32 - 1
                };
                steps.iter().for_each(|step| self.clipped.cuts[step.cut].pieces[step.side] = piece);
                if is_inside {
                    self.changed.insert(piece, steps);
                }
            }
        }
        Ok(())
    }

    fn area(&self, steps: &[Step]) -> f64 {
        let origin = self.clipped.segment(steps[0]).0;
        let sides = steps.iter().map(|&step| self.clipped.segment(step));
        sides.map(|side| (side.0 - origin).cross(side.1 - origin)).sum::<f64>() / 2.0
    }

    fn steps(&self, piece: u32) -> Vec<Step> {
        let whole = || self.clipped.steps(piece as usize).into_iter().map(|step| step.0).collect();
        self.changed.get(&piece).cloned().unwrap_or_else(whole)
    }

    fn beyond(&self, step: Step) -> u32 {
        self.clipped.cuts[step.cut].pieces[1 - step.side]
    }

    /// The neighbour with the longest common border that would still be a simple polygon.
    fn heir(&self, piece: u32, across_lines: bool) -> Option<u32> {
        let steps = &self.changed[&piece];
        let mut borders: BTreeMap<u32, Vec<Step>> = BTreeMap::new();
        steps.iter().for_each(|&step| borders.entry(self.beyond(step)).or_default().push(step));
        let corners: BTreeSet<u32> = steps.iter().map(|&step| self.clipped.ends(step)[0]).collect();
        let is_fit = |(other, common): &(u32, Vec<Step>)| {
            let is_shared = |step: &&Step| corners.contains(&self.clipped.ends(**step)[0]);
            *other != OUTSIDE
                && (across_lines
                    || common.iter().all(|step| self.clipped.cuts[step.cut].link.is_none()))
                && self.steps(*other).iter().filter(is_shared).count() == common.len() + 1
        };
        let length = |common: &[Step]| -> f64 {
            common.iter().map(|&step| self.clipped.segment(step).length()).sum()
        };
        let fit = borders.into_iter().filter(is_fit);
        fit.max_by(|a, b| length(&a.1).total_cmp(&length(&b.1))).map(|heir| heir.0)
    }

    fn join(&mut self, piece: u32, heir: u32) {
        let piece_steps = self.changed.remove(&piece).unwrap_or_default();
        let (common, rest): (Vec<Step>, Vec<Step>) =
            piece_steps.iter().partition(|&&s| self.beyond(s) == heir);
        // A line that the receiver now reaches over moves to the far side of the sliver.
        let links: Vec<u32> =
            common.iter().filter_map(|step| self.clipped.cuts[step.cut].link).collect();
        for (link, step) in
            links.into_iter().flat_map(|link| rest.iter().map(move |step| (link, step)))
        {
            self.clipped.cuts[step.cut].link.get_or_insert(link);
            self.columns.stand_ins.push((step.cut, link));
        }
        let mut steps = self.steps(heir);
        steps.retain(|&step| self.beyond(step) != piece);
        steps.extend(rest);
        piece_steps.iter().for_each(|step| self.clipped.cuts[step.cut].pieces[step.side] = heir);
        self.changed.insert(heir, steps);
        let seed = self.columns.seeds[piece as usize].take();
        self.columns.seeds[heir as usize] = self.columns.seeds[heir as usize].or(seed);
    }

    fn seed_the_rest(mut self) -> Columns {
        for (&piece, steps) in &mut self.changed {
            if self.columns.seeds[piece as usize].is_none() {
                put_in_order(steps, |&step| self.clipped.ends(step));
                let ring: Vec<Point> =
                    steps.iter().map(|&step| self.clipped.segment(step).0).collect();
                self.columns.added.push(inner_point(&ring));
                self.columns.seeds[piece as usize] = self.columns.added.last().copied();
            }
        }
        self.columns
    }
}

/// Sorts the sides of a polygon so that each starts where the last one ends, as far as they allow.
pub(super) fn put_in_order<T>(sides: &mut [T], ends: impl Fn(&T) -> [u32; 2]) {
    for i in 1..sides.len() {
        let reached = ends(&sides[i - 1])[1];
        if let Some(next) = (i..sides.len()).find(|&j| ends(&sides[j])[0] == reached) {
            sides.swap(i, next);
        }
    }
}
