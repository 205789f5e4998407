//! Turns the pieces of clipped cells into columns. A piece that holds its cell's seed is a column,
//! a small piece is merged into a neighbour on the same side of the lines, and a large one gets a
//! new seed.

use std::collections::{BTreeMap, BTreeSet};

use super::clip::{Clipped, HalfEdge, OUTSIDE};
use crate::geometry::{Point, inner_point, ring_contains};

/// A piece without a seed is merged into a neighbour below this fraction of a cell's area.
const LEAST_UNSEEDED: f64 = 0.15;
/// A piece with a seed is merged into a neighbour below this fraction of a cell's area.
const LEAST_SEEDED: f64 = 0.04;
/// Below this fraction of a cell's area a piece is merged even across a structure line, as in the
/// triangle where three lines almost meet.
const LEAST_ENCLOSED: f64 = 0.015;

pub(super) struct Columns {
    /// The seed of each piece, or `None` for a piece that was merged away.
    pub seeds: Vec<Option<Point>>,
    /// The seeds given to large pieces. The mesh is better if it is built again with them.
    pub added: Vec<Point>,
    /// Cuts that stand in for a structure line that was moved, with the link that it had.
    pub stand_ins: Vec<(usize, u32)>,
}

/// The state while small pieces are merged into their neighbours.
struct Merger<'a, 'b> {
    clipped: &'b mut Clipped<'a>,
    /// The half-edges, in no order, of every piece that is not a whole cell.
    changed: BTreeMap<u32, Vec<HalfEdge>>,
    columns: Columns,
}

/// Merges or seeds all pieces. `cell_area` gives the usual area of a cell at a place.
pub(super) fn columns(
    clipped: &mut Clipped,
    cell_area: impl Fn(Point) -> f64,
) -> Result<Columns, Point> {
    let seeds = clipped.seeds.iter().copied().map(Some).collect();
    let columns = Columns { seeds, added: Vec::new(), stand_ins: Vec::new() };
    let mut merger = Merger { clipped, changed: BTreeMap::new(), columns };
    merger.number_pieces()?;
    // The smallest pieces are merged first. A piece that receives one is queued again.
    let key = |merger: &Merger, piece: u32| {
        let half_edges = &merger.changed[&piece];
        let share = merger.area(half_edges) / cell_area(merger.clipped.segment(half_edges[0]).0);
        (share.max(0.0).to_bits(), piece)
    };
    let mut queue: BTreeSet<_> = merger.changed.keys().map(|&piece| key(&merger, piece)).collect();
    while let Some(entry @ (share, piece)) = queue.pop_first() {
        let is_current = merger.changed.contains_key(&piece) && key(&merger, piece) == entry;
        let share = f64::from_bits(share);
        let is_seeded = merger.columns.seeds[piece as usize].is_some();
        if !is_current || share >= if is_seeded { LEAST_SEEDED } else { LEAST_UNSEEDED } {
            continue;
        }
        let across_lines = || merger.receiver(piece, true).filter(|_| share < LEAST_ENCLOSED);
        if let Some(receiver) = merger.receiver(piece, false).or_else(across_lines) {
            merger.join(piece, receiver);
            queue.insert(key(&merger, receiver));
        }
    }
    Ok(merger.seed_the_rest())
}

impl Merger<'_, '_> {
    fn number_pieces(&mut self) -> Result<(), Point> {
        for cell in self.clipped.inner.keys().copied().collect::<Vec<_>>() {
            let mut seed = self.columns.seeds[cell].take();
            for (half_edges, is_inside) in self.clipped.pieces(cell)? {
                let ring: Vec<Point> =
                    half_edges.iter().map(|&half_edge| self.clipped.segment(half_edge).0).collect();
                let piece = if !is_inside {
                    OUTSIDE
                } else if let Some(seed) = seed.take_if(|seed| ring_contains(&ring, *seed)) {
                    self.columns.seeds[cell] = Some(seed);
                    cell as u32
                } else {
                    self.columns.seeds.push(None);
                    self.columns.seeds.len() as u32 - 1
                };
                half_edges.iter().for_each(|half_edge| {
                    self.clipped.cuts[half_edge.cut].pieces[half_edge.side] = piece
                });
                if is_inside {
                    self.changed.insert(piece, half_edges);
                }
            }
        }
        Ok(())
    }

    fn area(&self, half_edges: &[HalfEdge]) -> f64 {
        let origin = self.clipped.segment(half_edges[0]).0;
        let sides = half_edges.iter().map(|&half_edge| self.clipped.segment(half_edge));
        sides.map(|side| (side.0 - origin).cross(side.1 - origin)).sum::<f64>() / 2.0
    }

    fn half_edges(&self, piece: u32) -> Vec<HalfEdge> {
        let whole = || {
            self.clipped
                .half_edges(piece as usize)
                .into_iter()
                .map(|half_edge| half_edge.0)
                .collect()
        };
        self.changed.get(&piece).cloned().unwrap_or_else(whole)
    }

    fn beyond(&self, half_edge: HalfEdge) -> u32 {
        self.clipped.cuts[half_edge.cut].pieces[1 - half_edge.side]
    }

    /// The neighbour with the longest common border that would still be a simple polygon.
    fn receiver(&self, piece: u32, across_lines: bool) -> Option<u32> {
        let half_edges = &self.changed[&piece];
        let mut borders: BTreeMap<u32, Vec<HalfEdge>> = BTreeMap::new();
        half_edges.iter().for_each(|&half_edge| {
            borders.entry(self.beyond(half_edge)).or_default().push(half_edge)
        });
        let corners: BTreeSet<u32> =
            half_edges.iter().map(|&half_edge| self.clipped.ends(half_edge)[0]).collect();
        let is_fit = |(other, common): &(u32, Vec<HalfEdge>)| {
            let is_shared =
                |half_edge: &&HalfEdge| corners.contains(&self.clipped.ends(**half_edge)[0]);
            *other != OUTSIDE
                && (across_lines
                    || common
                        .iter()
                        .all(|half_edge| self.clipped.cuts[half_edge.cut].link.is_none()))
                && self.half_edges(*other).iter().filter(is_shared).count() == common.len() + 1
        };
        let length = |common: &[HalfEdge]| -> f64 {
            common.iter().map(|&half_edge| self.clipped.segment(half_edge).length()).sum()
        };
        let fit = borders.into_iter().filter(is_fit);
        fit.max_by(|a, b| length(&a.1).total_cmp(&length(&b.1))).map(|receiver| receiver.0)
    }

    fn join(&mut self, piece: u32, receiver: u32) {
        let piece_half_edges = self.changed.remove(&piece).unwrap_or_default();
        let (common, rest): (Vec<HalfEdge>, Vec<HalfEdge>) =
            piece_half_edges.iter().partition(|&&s| self.beyond(s) == receiver);
        // A line that the receiver now reaches over moves to the far side of the sliver.
        let links: Vec<u32> =
            common.iter().filter_map(|half_edge| self.clipped.cuts[half_edge.cut].link).collect();
        for (link, half_edge) in
            links.into_iter().flat_map(|link| rest.iter().map(move |half_edge| (link, half_edge)))
        {
            self.clipped.cuts[half_edge.cut].link.get_or_insert(link);
            self.columns.stand_ins.push((half_edge.cut, link));
        }
        let mut half_edges = self.half_edges(receiver);
        half_edges.retain(|&half_edge| self.beyond(half_edge) != piece);
        half_edges.extend(rest);
        piece_half_edges.iter().for_each(|half_edge| {
            self.clipped.cuts[half_edge.cut].pieces[half_edge.side] = receiver
        });
        self.changed.insert(receiver, half_edges);
        let seed = self.columns.seeds[piece as usize].take();
        self.columns.seeds[receiver as usize] = self.columns.seeds[receiver as usize].or(seed);
    }

    fn seed_the_rest(mut self) -> Columns {
        for (&piece, half_edges) in &mut self.changed {
            if self.columns.seeds[piece as usize].is_none() {
                put_in_order(half_edges, |&half_edge| self.clipped.ends(half_edge));
                let ring: Vec<Point> =
                    half_edges.iter().map(|&half_edge| self.clipped.segment(half_edge).0).collect();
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
