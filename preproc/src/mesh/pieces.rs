//! Finds the pieces into which the lines cut a cell, each a simple polygon.
//!
//! A line that ends inside a cell, or a hole that lies wholly within one, leaves a piece that is
//! not simple. Extra cuts, called bridges, then tie the line to the cell's rim.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

use super::clip::{Clipped, HalfEdge};
use super::graph::Kind;
use super::voronoi::Side;
use crate::geometry::{Point, Segment};
use crate::sorting::SortByNumber;

/// An angle in radians well below that which the nudge makes over the length of a cell.
const TINY_ANGLE: f64 = 1e-8;

/// The half-edges round a piece in order, with their headings.
type Cycle = Vec<(HalfEdge, Point)>;

/// A vertex of a cycle, given as the index of the half-edge that starts there.
type CycleVertex<'a> = (&'a Cycle, usize);

impl Clipped<'_> {
    /// The half-edges round each piece of a cell, anticlockwise, and whether the piece is in the
    /// domain.
    pub fn pieces(&mut self, cell: usize) -> Result<Vec<(Vec<HalfEdge>, bool)>, Point> {
        const MOST_BRIDGES: usize = 200;
        let seed = self.seeds[cell];
        for _ in 0..MOST_BRIDGES {
            let cycles = self.cycles(cell).ok_or(seed)?;
            let inside: Vec<&Cycle> = cycles.iter().filter(|cycle| self.is_inside(cycle)).collect();
            let Some((from, to)) = inside.iter().find_map(|cycle| self.flaw(cycle, &inside)) else {
                let piece = |cycle: &Cycle| {
                    (cycle.iter().map(|half_edge| half_edge.0).collect(), self.is_inside(cycle))
                };
                return Ok(cycles.iter().map(piece).collect());
            };
            let ends = self.bridge(cell, [&from, &to], &cycles).ok_or(seed)?;
            self.add_inner(cell, ends, None);
        }
        Err(seed)
    }

    /// Traces the cycles of half-edges in a cell, always taking the sharpest left turn.
    fn cycles(&self, cell: usize) -> Option<Vec<Cycle>> {
        let half_edges = self.half_edges(cell);
        let mut leaving: HashMap<u32, Vec<usize>> = HashMap::new();
        for (index, half_edge) in half_edges.iter().enumerate() {
            leaving.entry(self.ends(half_edge.0)[0]).or_default().push(index);
        }
        let mut cycles = Vec::new();
        let mut is_taken = vec![false; half_edges.len()];
        for first in 0..half_edges.len() {
            let mut cycle = Cycle::new();
            let mut next = first;
            while !std::mem::replace(&mut is_taken[next], true) {
                let current = half_edges[next];
                cycle.push(current);
                let onward = leaving.get(&self.ends(current.0)[1])?.iter();
                next = *onward.max_by(|&&a, &&b| {
                    turn(current, half_edges[a]).total_cmp(&turn(current, half_edges[b]))
                })?;
            }
            if !cycle.is_empty() {
                cycles.push(Some(cycle).filter(|_| next == first)?);
            }
        }
        Some(cycles)
    }

    fn is_inside(&self, cycle: &Cycle) -> bool {
        let is_boundary =
            |link: u32| matches!(self.graph.links[link as usize].kind, Kind::Boundary(_));
        !cycle.iter().any(|(half_edge, _)| {
            half_edge.side == 1 && self.cuts[half_edge.cut].link.is_some_and(is_boundary)
        })
    }

    /// If a cycle is not a simple polygon, returns two sets of its vertices that a bridge must
    /// join.
    fn flaw<'a>(
        &self,
        cycle: &'a Cycle,
        all: &[&'a Cycle],
    ) -> Option<(Vec<CycleVertex<'a>>, Vec<CycleVertex<'a>>)> {
        let stops = |cycle: &'a Cycle| (0..cycle.len()).map(move |i| (cycle, i));
        let winding: f64 =
            (0..cycle.len()).map(|i| turn(cycle[i], cycle[(i + 1) % cycle.len()])).sum();
        if winding < 0.0 {
            let others = all.iter().filter(|other| other[0].0 != cycle[0].0);
            return Some((stops(cycle).collect(), others.flat_map(|other| stops(other)).collect()));
        }
        let mut seen = HashMap::new();
        let (first, again) = (0..cycle.len())
            .find_map(|i| seen.insert(self.ends(cycle[i].0)[0], i).map(|first| (first, i)))?;
        // A second bridge from the same place would leave the piece all but pinched.
        let place = |i: usize| self.segment(cycle[i].0).0;
        let vertex = |i: usize| self.ends(cycle[i].0)[0];
        let repeated: Vec<Point> = (0..cycle.len())
            .filter(|&i| (0..i).any(|j| vertex(j) == vertex(i)))
            .map(place)
            .collect();
        let is_apart = |stop: &CycleVertex| {
            repeated.iter().all(|&at| place(stop.1).distance(at) > 100.0 * self.nudge.length())
        };
        let split = |stops: Vec<CycleVertex<'a>>| {
            stops.into_iter().partition::<Vec<_>, _>(|stop| (first..again).contains(&stop.1))
        };
        let apart = split(stops(cycle).filter(is_apart).collect());
        let all =
            || split(stops(cycle).filter(|stop| stop.1 != first && stop.1 != again).collect());
        Some(if apart.0.is_empty() || apart.1.is_empty() { all() } else { apart })
    }

    /// The vertices of the shortest bridge from one set to the other that stays inside the piece.
    /// Where possible it avoids a long bridge that runs back beside the line, which would leave a
    /// spike.
    fn bridge(
        &self,
        cell: usize,
        [from, to]: [&[CycleVertex]; 2],
        cycles: &[Cycle],
    ) -> Option<[u32; 2]> {
        let place = |&(cycle, i): &CycleVertex| self.segment(cycle[i].0).0;
        let mut ways: Vec<(&CycleVertex, &CycleVertex, Segment)> = from
            .iter()
            .flat_map(|a| to.iter().map(move |b| (a, b, Segment(place(a), place(b)))))
            .collect();
        ways.sort_by_number(|(_, _, way)| way.length());
        let opens_to = |&(cycle, i): &CycleVertex, heading: Point, from_lines: f64| {
            let out = cycle[i];
            let back = cycle[(i + cycle.len() - 1) % cycle.len()];
            let margin = |half_edge: HalfEdge| {
                if self.cuts[half_edge.cut].link.is_some() { from_lines } else { TINY_ANGLE }
            };
            let angle = |other: Point| (out.1.angle_to(other) - TINY_ANGLE / 2.0).rem_euclid(TAU);
            (margin(out.0)..angle(-back.1) - margin(back.0)).contains(&angle(heading))
        };
        let is_clear = |way: Segment| {
            let mut crossings = cycles
                .iter()
                .flatten()
                .filter_map(|half_edge| way.crossing(self.segment(half_edge.0)));
            crossings.all(|(share, _)| !(1e-4..1.0 - 1e-4).contains(&share))
        };
        let apart = |side: Side| Some(self.seeds.get(side.neighbour)?.distance(self.seeds[cell]));
        let short = 0.3 * self.diagram.sides(cell).filter_map(apart).fold(f64::MAX, f64::min);
        let best = |wide: f64| {
            ways.iter().find(|&&(a, b, way)| {
                let margin = if way.length() < short { TINY_ANGLE } else { wide };
                way.0 != way.1
                    && opens_to(a, way.vector(), margin)
                    && opens_to(b, -way.vector(), margin)
                    && is_clear(way)
            })
        };
        let (a, b, _) = best(0.4).or_else(|| best(TINY_ANGLE))?;
        Some([a, b].map(|&&(cycle, i)| self.ends(cycle[i].0)[0]))
    }
}

/// The angle to the left from one half-edge to the next. Going back is the sharpest turn to the
/// right.
fn turn(from: (HalfEdge, Point), to: (HalfEdge, Point)) -> f64 {
    if from.0.cut == to.0.cut { -PI } else { from.1.angle_to(to.1) }
}
