//! The course of the river as a ladder of closely spaced lines from bank to bank.
//!
//! The ladder gives every point channel coordinates: its chainage down the centre line, and its
//! offset from that line, positive to the left.

mod banks;
mod sections;

use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};

use crate::geometry::{Point, Polyline, Segment, bracket};

/// A line across the river.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rung {
    pub left: Point,
    pub centre: Point,
    pub right: Point,
}

impl Rung {
    pub fn chord(self) -> Segment {
        Segment(self.left, self.right)
    }

    pub fn width(self) -> f64 {
        self.left.distance(self.right)
    }

    /// How far `point` lies downstream of this line, and to the left of its centre.
    fn place(self, point: Point) -> Point {
        let leftward = (self.left - self.right).unit();
        Point::new((point - self.centre).cross(leftward), (point - self.centre).dot(leftward))
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Channel {
    rungs: Vec<Rung>,
    centre_line: Polyline,
    index: RTree<GeomWithData<Line<[f64; 2]>, usize>>,
}

impl Channel {
    /// At least two rungs, from upstream to downstream.
    fn new(rungs: Vec<Rung>) -> Self {
        let lines = rungs.iter().enumerate().map(|(i, rung)| {
            GeomWithData::new(Line::new(rung.left.array(), rung.right.array()), i)
        });
        Self {
            index: RTree::bulk_load(lines.collect()),
            centre_line: Polyline::new(rungs.iter().map(|rung| rung.centre).collect()),
            rungs,
        }
    }

    /// The same channel, flowing the other way.
    pub fn reversed(&self) -> Self {
        let flipped =
            |rung: &Rung| Rung { left: rung.right, centre: rung.centre, right: rung.left };
        Self::new(self.rungs.iter().rev().map(flipped).collect())
    }

    pub fn length(&self) -> f64 {
        self.centre_line.length()
    }

    pub fn mean_width(&self) -> f64 {
        const SAMPLES: usize = 200;
        let width =
            |i: usize| self.rung_at(self.length() * (i as f64 + 0.5) / SAMPLES as f64).width();
        (0..SAMPLES).map(width).sum::<f64>() / SAMPLES as f64
    }

    pub fn rung_at(&self, chainage: f64) -> Rung {
        let (index, share) = bracket(self.centre_line.stations(), chainage);
        let (a, b) = (self.rungs[index], self.rungs[index + 1]);
        Rung {
            left: a.left.towards(b.left, share),
            centre: a.centre.towards(b.centre, share),
            right: a.right.towards(b.right, share),
        }
    }

    /// Chainage as x and offset as y. Beyond its ends the channel runs straight on.
    pub fn coordinates(&self, point: Point) -> Point {
        let chainage = self.centre_line.stations();
        let nearest = self.index.nearest_neighbor(point.array()).map_or(0, |rung| rung.data);
        let own = self.rungs[nearest].place(point);
        let beside = if own.x >= 0.0 { nearest + 1 } else { nearest.wrapping_sub(1) };
        let Some(other) = self.rungs.get(beside).map(|rung| rung.place(point)) else {
            return Point::new(chainage[nearest] + own.x, own.y);
        };
        let share = own.x.abs() / (own.x.abs() + other.x.abs()).max(f64::MIN_POSITIVE);
        Point::new(chainage[nearest], own.y).towards(Point::new(chainage[beside], other.y), share)
    }

    /// The ring round the rungs' ends, and the places where a bank looped and was cut short.
    pub fn outline(&self) -> (Vec<Point>, Vec<Point>) {
        let mut cuts = Vec::new();
        let mut ring = without_loops(self.rungs.iter().map(|rung| rung.right).collect(), &mut cuts);
        ring.extend(without_loops(
            self.rungs.iter().rev().map(|rung| rung.left).collect(),
            &mut cuts,
        ));
        (ring, cuts)
    }
}

/// Sections that cross on the inside of a bend make the bank loop; this cuts the loops off.
fn without_loops(mut bank: Vec<Point>, cuts: &mut Vec<Point>) -> Vec<Point> {
    const LONGEST_LOOP: usize = 300;
    let mut i = 0;
    while i + 3 < bank.len() {
        let own = Segment(bank[i], bank[i + 1]);
        let crossing = (i + 2..(i + LONGEST_LOOP).min(bank.len() - 1))
            .rev()
            .find_map(|j| Some((j, own.crossing(Segment(bank[j], bank[j + 1]))?.0)));
        if let Some((j, share)) = crossing {
            bank.splice(i + 1..=j, [own.at(share)]);
            cuts.push(own.at(share));
        }
        i += 1;
    }
    bank
}
