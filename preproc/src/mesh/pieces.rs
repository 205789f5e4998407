//! Finds the pieces into which the lines cut a cell, each a simple polygon.
//!
//! A line that ends inside a cell, or a hole that lies wholly within one, leaves a piece that is
//! not simple. Extra cuts, called bridges, then tie the line to the cell's rim.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

use super::clip::{Clipped, Step};
use super::graph::Kind;
use super::voronoi::Side;
use crate::geometry::{Point, Segment};
use crate::sorting::SortByNumber;

/// An angle in radians well below that which the nudge makes over the length of a cell.
const HAIR: f64 = 1e-8;

/// The half-edges round a piece in order, with their headings.
type Lap = Vec<(Step, Point)>;

/// A vertex of a cycle, given as the index of the half-edge that starts there.
type Stop<'a> = (&'a Lap, usize);

impl Clipped<'_> {
    /// The half-edges round each piece of a cell, anticlockwise, and whether the piece is in the
    /// domain.
    pub fn pieces(&mut self, cell: usize) -> Result<Vec<(Vec<Step>, bool)>, Point> {
        const MOST_BRIDGES: usize = 200;
        let seed = self.seeds[cell];
        for _ in 0..MOST_BRIDGES {
            let laps = self.laps(cell).ok_or(seed)?;
            let inside: Vec<&Lap> = laps.iter().filter(|lap| self.is_inside(lap)).collect();
            let Some((from, to)) = inside.iter().find_map(|lap| self.flaw(lap, &inside)) else {
                let piece =
                    |lap: &Lap| (lap.iter().map(|step| step.0).collect(), self.is_inside(lap));
                return Ok(laps.iter().map(piece).collect());
            };
            let ends = self.bridge(cell, [&from, &to], &laps).ok_or(seed)?;
            self.add_inner(cell, ends, None);
        }
        Err(seed)
    }

    /// Traces the cycles of half-edges in a cell, always taking the sharpest left turn.
    fn laps(&self, cell: usize) -> Option<Vec<Lap>> {
        let steps = self.steps(cell);
        let mut leaving: HashMap<u32, Vec<usize>> = HashMap::new();
        for (index, step) in steps.iter().enumerate() {
            leaving.entry(self.ends(step.0)[0]).or_default().push(index);
        }
        let mut laps = Vec::new();
        let mut is_taken = vec![false; steps.len()];
        for first in 0..steps.len() {
            let mut lap = Lap::new();
            let mut next = first;
            while !std::mem::replace(&mut is_taken[next], true) {
                let current = steps[next];
                lap.push(current);
                let onward = leaving.get(&self.ends(current.0)[1])?.iter();
                next = *onward.max_by(|&&a, &&b| {
                    turn(current, steps[a]).total_cmp(&turn(current, steps[b]))
                })?;
            }
            if !lap.is_empty() {
                laps.push(Some(lap).filter(|_| next == first)?);
            }
        }
        Some(laps)
    }

    fn is_inside(&self, lap: &Lap) -> bool {
        let is_border = |link: u32| matches!(self.graph.links[link as usize].kind, Kind::Border(_));
        !lap.iter()
            .any(|(step, _)| step.side == 1 && self.cuts[step.cut].link.is_some_and(is_border))
    }

    /// If a cycle is not a simple polygon, returns two sets of its vertices that a bridge must
    /// join.
    fn flaw<'a>(&self, lap: &'a Lap, all: &[&'a Lap]) -> Option<(Vec<Stop<'a>>, Vec<Stop<'a>>)> {
        let stops = |lap: &'a Lap| (0..lap.len()).map(move |i| (lap, i));
        let winding: f64 = (0..lap.len()).map(|i| turn(lap[i], lap[(i + 1) % lap.len()])).sum();
        if winding < 0.0 {
            let others = all.iter().filter(|other| other[0].0 != lap[0].0);
            return Some((stops(lap).collect(), others.flat_map(|other| stops(other)).collect()));
        }
        let mut seen = HashMap::new();
        let (first, again) = (0..lap.len())
            .find_map(|i| seen.insert(self.ends(lap[i].0)[0], i).map(|first| (first, i)))?;
        // A second bridge from the same place would leave the piece all but pinched.
        let place = |i: usize| self.segment(lap[i].0).0;
        let vertex = |i: usize| self.ends(lap[i].0)[0];
        let repeated: Vec<Point> =
            (0..lap.len()).filter(|&i| (0..i).any(|j| vertex(j) == vertex(i))).map(place).collect();
        let is_apart = |stop: &Stop| {
            repeated.iter().all(|&at| place(stop.1).distance(at) > 100.0 * self.nudge.length())
        };
        let split = |stops: Vec<Stop<'a>>| {
            stops.into_iter().partition::<Vec<_>, _>(|stop| (first..again).contains(&stop.1))
        };
        let apart = split(stops(lap).filter(is_apart).collect());
        let all = || split(stops(lap).filter(|stop| stop.1 != first && stop.1 != again).collect());
        Some(if apart.0.is_empty() || apart.1.is_empty() { all() } else { apart })
    }

    /// The vertices of the shortest bridge from one set to the other that stays inside the piece.
    /// Where possible it avoids a long bridge that runs back beside the line, which would leave a
    /// spike.
    fn bridge(&self, cell: usize, [from, to]: [&[Stop]; 2], laps: &[Lap]) -> Option<[u32; 2]> {
        let place = |&(lap, i): &Stop| self.segment(lap[i].0).0;
        let mut ways: Vec<(&Stop, &Stop, Segment)> = from
            .iter()
            .flat_map(|a| to.iter().map(move |b| (a, b, Segment(place(a), place(b)))))
            .collect();
        ways.sort_by_number(|(_, _, way)| way.length());
        let opens_to = |&(lap, i): &Stop, heading: Point, from_lines: f64| {
            let out = lap[i];
            let back = lap[(i + lap.len() - 1) % lap.len()];
            let margin =
                |step: Step| if self.cuts[step.cut].link.is_some() { from_lines } else { HAIR };
            let angle = |other: Point| (out.1.angle_to(other) - HAIR / 2.0).rem_euclid(TAU);
            (margin(out.0)..angle(-back.1) - margin(back.0)).contains(&angle(heading))
        };
        let is_clear = |way: Segment| {
            let mut crossings =
                laps.iter().flatten().filter_map(|step| way.crossing(self.segment(step.0)));
            crossings.all(|(share, _)| !(1e-4..1.0 - 1e-4).contains(&share))
        };
        let apart = |side: Side| Some(self.seeds.get(side.neighbour)?.distance(self.seeds[cell]));
        let short = 0.3 * self.diagram.sides(cell).filter_map(apart).fold(f64::MAX, f64::min);
        let best = |wide: f64| {
            ways.iter().find(|&&(a, b, way)| {
                let margin = if way.length() < short { HAIR } else { wide };
                way.0 != way.1
                    && opens_to(a, way.vector(), margin)
                    && opens_to(b, -way.vector(), margin)
                    && is_clear(way)
            })
        };
        let (a, b, _) = best(0.4).or_else(|| best(HAIR))?;
        Some([a, b].map(|&&(lap, i)| self.ends(lap[i].0)[0]))
    }
}

/// The angle to the left from one half-edge to the next. Going back is the sharpest turn to the
/// right.
fn turn(from: (Step, Point), to: (Step, Point)) -> f64 {
    if from.0.cut == to.0.cut { -PI } else { from.1.angle_to(to.1) }
}
