//! Inflow and outflow lines: one that cuts across the domain trims it, and each then picks the
//! stretch of outline that it lies along.

use polyriver_plan::Across;

use super::closed;
use crate::error::{InputError, Result};
use crate::geometry::{Frame, Point, Polygon, Polyline, area_and_centroid};

/// How far a hand-drawn line may stray from the outline, as a share of its length.
const SLACK: f64 = 0.1;

/// An inflow or outflow boundary, and the line that is drawn for it.
#[derive(Debug, Clone)]
pub(crate) struct Opening {
    pub kind: Across,
    pub line: Polyline,
}

impl Opening {
    /// An opening's key in the case.
    pub fn key(kind: Across) -> String {
        match kind {
            Across::Inflow(index) => format!("inflows[{index}].line"),
            Across::Outflow(index) => format!("outflows[{index}].line"),
            _ => "domain.outline".into(),
        }
    }

    /// If this line cuts across the ring, returns the part of the ring that holds the other
    /// openings, and shortens the line to the cut.
    pub(super) fn trim(&mut self, ring: &[Point], all: &[Opening]) -> Option<Vec<Point>> {
        let closed_ring = closed(ring);
        let polygon = Polygon::new(ring.to_vec());
        let line = self.lengthened();
        let crossings = line.crossings(&closed_ring);
        let cuts = crossings.windows(2).filter(|pair| {
            let middle = line.at((pair[0].0 + pair[1].0) / 2.0);
            polygon.contains(middle)
                && closed_ring.distance(middle) > 0.01 * (pair[1].0 - pair[0].0)
        });
        let cut = cuts.max_by(|a, b| (a[1].0 - a[0].0).total_cmp(&(b[1].0 - b[0].0)))?;
        let across = line.between(cut[0].0, cut[1].0);
        self.line = Polyline::new(across.clone());
        let parts = [
            [across.clone(), arc(&closed_ring, cut[1].1, cut[0].1)].concat(),
            [across.into_iter().rev().collect(), arc(&closed_ring, cut[0].1, cut[1].1)].concat(),
        ];
        let remoteness = |part: &Vec<Point>| -> f64 {
            let polygon = Polygon::new(part.clone());
            let others =
                all.iter().filter(|other| other.kind != self.kind).map(|other| other.line.middle());
            others
                .filter(|&point| !polygon.contains(point))
                .map(|point| polygon.nearest_side(point).1)
                .sum()
        };
        let size = |part: &Vec<Point>| area_and_centroid(part).0.abs();
        parts.into_iter().min_by(|a, b| {
            remoteness(a).total_cmp(&remoteness(b)).then(size(b).total_cmp(&size(a)))
        })
    }

    /// The line with both ends run on a little, so that one drawn just short of a bank reaches it.
    fn lengthened(&self) -> Polyline {
        let mut points = self.line.points().to_vec();
        for _ in 0..2 {
            points[0] = points[0] + (points[0] - points[1]).unit() * (SLACK * self.line.length());
            points.reverse();
        }
        Polyline::new(points)
    }

    /// Marks the sides of the outline that this line lies along as this opening. Each side is given
    /// by its first corner.
    pub(super) fn mark(&self, sides: &mut Vec<(Point, Across)>, frame: Frame) -> Result<()> {
        let closed_ring = closed(&sides.iter().map(|side| side.0).collect::<Vec<_>>());
        let (from, to) = self.stretch(&closed_ring).ok_or_else(|| {
            let [start, end] = [0.0, self.line.length()].map(|at| frame.world(self.line.at(at)));
            let nearest = frame.world(closed_ring.at(closed_ring.nearest(self.line.middle())));
            InputError::new(
                format!("the line from {start} to {end} neither lies along the outline nor cuts across it"),
                format!("draw it from bank to bank; the outline is nearest at {nearest}"),
            )
        })?;
        let snap = 1e-4 * self.line.length();
        let start = closed_ring.at(from);
        let end = closed_ring.at(to);
        corner_at(sides, start, snap);
        let last = corner_at(sides, end, snap);
        let mut side = corner_at(sides, start, snap);
        while side != last {
            if sides[side].1 != Across::Wall {
                let problem = format!(
                    "the line overlaps another inflow or outflow at {}",
                    frame.world(sides[side].0)
                );
                return Err(InputError::new(problem, "give each its own stretch of the outline"));
            }
            sides[side].1 = self.kind;
            side = (side + 1) % sides.len();
        }
        Ok(())
    }

    /// The stations on the outline between which the line runs beside it.
    fn stretch(&self, closed_ring: &Polyline) -> Option<(f64, f64)> {
        // A line that overshoots the banks may come near other parts of the outline, so its
        // ends are pulled in until the stretch between them fits.
        let length = self.line.length();
        let mut pulled_in =
            (0..=20).flat_map(|total| (0..=total).map(move |first| (first, total - first)));
        pulled_in.find_map(|(first, second): (i32, i32)| {
            let a = closed_ring.nearest(self.line.at(0.04 * f64::from(first) * length));
            let b = closed_ring.nearest(self.line.at((1.0 - 0.04 * f64::from(second)) * length));
            let arcs = [(a, b), (b, a)]
                .map(|(from, to)| (from, to, Polyline::new(arc(closed_ring, from, to))));
            let (from, to, arc) =
                arcs.into_iter().min_by(|(.., p), (.., q)| p.length().total_cmp(&q.length()))?;
            let beside = |&point: &Point| self.line.distance(point) <= SLACK * arc.length();
            (arc.length() > 0.01 * length && arc.points().iter().all(beside)).then_some((from, to))
        })
    }
}

/// The points of a closed line from one station forward to another, past its start if need be.
fn arc(closed_ring: &Polyline, from: f64, to: f64) -> Vec<Point> {
    if from <= to {
        closed_ring.between(from, to)
    } else {
        [closed_ring.between(from, closed_ring.length()), closed_ring.between(0.0, to)].concat()
    }
}

/// The corner at `point`, inserted unless there is one within `snap`.
fn corner_at(sides: &mut Vec<(Point, Across)>, point: Point, snap: f64) -> usize {
    if let Some(corner) = sides.iter().position(|side| side.0.distance(point) <= snap) {
        return corner;
    }
    let (side, _) = Polygon::new(sides.iter().map(|side| side.0).collect()).nearest_side(point);
    sides.insert(side + 1, (point, sides[side].1));
    side + 1
}
