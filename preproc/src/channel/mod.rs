//! The course of the river as a ladder of closely spaced lines from bank to bank.
//!
//! The ladder gives every point channel coordinates: its chainage down the centre line, and its
//! offset from that line, positive to the left.

mod banks;
mod bent;
mod course;
mod sections;

use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};

use crate::geometry::{Point, Polyline, Segment, bracket};
use bent::Bends;

/// A line across the river.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rung {
    pub left: Point,
    pub centre: Point,
    pub right: Point,
    /// How far the main channel reaches to the left and to the right of the centre.
    pub banks: [f64; 2],
}

impl Rung {
    /// One that is main channel from end to end.
    fn plain(left: Point, centre: Point, right: Point) -> Self {
        Self { left, centre, right, banks: [left, right].map(|end| end.distance(centre)) }
    }

    pub fn downstream(self) -> Point {
        (self.right - self.left).unit().left()
    }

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
    /// The true lines of the rungs, if they are not straight.
    bends: Option<Bends>,
}

impl Channel {
    /// At least two rungs, from upstream to downstream.
    fn new(rungs: Vec<Rung>) -> Self {
        let centre_line = Polyline::new(rungs.iter().map(|rung| rung.centre).collect());
        let centres = (rungs.iter().zip(centre_line.stations()))
            .map(|(rung, &station)| GeomWithData::new(rung.centre.array(), station));
        let centres = RTree::bulk_load(centres.collect());
        // Land that is nearer to another limb of a meander belongs to that limb's rungs.
        let own_part = |index: usize, end: Point| {
            let (centre, station) = (rungs[index].centre, centre_line.stations()[index]);
            let is_own = |place: &Point| {
                let nearest =
                    centres.nearest_neighbor(place.array()).map_or(station, |found| found.data);
                (nearest - station).abs() <= 2.0 * place.distance(centre)
            };
            let places = (1..=16).rev().map(|step| centre.towards(end, f64::from(step) / 16.0));
            places.into_iter().find(is_own).unwrap_or(centre.towards(end, 0.03)).array()
        };
        let lines = rungs.iter().enumerate().map(|(i, rung)| {
            GeomWithData::new(Line::new(own_part(i, rung.left), own_part(i, rung.right)), i)
        });
        Self { index: RTree::bulk_load(lines.collect()), centre_line, rungs, bends: None }
    }

    fn bent(self, rungs: Option<Vec<bent::BentRung>>) -> Self {
        Self { bends: rungs.map(Bends::new), ..self }
    }

    /// The same channel, flowing the other way.
    pub fn reversed(&self) -> Self {
        let flipped = |rung: &Rung| Rung {
            left: rung.right,
            right: rung.left,
            banks: [rung.banks[1], rung.banks[0]],
            ..*rung
        };
        let bends = self
            .bends
            .as_ref()
            .map(|own| own.rungs.iter().rev().map(|rung| rung.reversed()).collect());
        Self::new(self.rungs.iter().rev().map(flipped).collect()).bent(bends)
    }

    /// The channel with its last rung carried on by `shift`.
    pub fn extended(&self, shift: Point) -> Self {
        let last = self.rungs[self.rungs.len() - 1];
        let steps = (12.0 * shift.length() / last.width()).ceil().clamp(1.0, 64.0);
        let moved = |step: usize| {
            let [left, centre, right] =
                [last.left, last.centre, last.right].map(|at| at + shift * (step as f64 / steps));
            Rung { left, centre, right, ..last }
        };
        let bends = self.bends.as_ref().map(|Bends { rungs, .. }| {
            let moved = |step: usize| rungs[rungs.len() - 1].moved(shift * (step as f64 / steps));
            rungs.iter().cloned().chain((1..=steps as usize).map(moved)).collect()
        });
        Self::new(self.rungs.iter().copied().chain((1..=steps as usize).map(moved)).collect())
            .bent(bends)
    }

    pub fn centre_line(&self) -> &Polyline {
        &self.centre_line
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
            banks: [0, 1].map(|side| a.banks[side] + share * (b.banks[side] - a.banks[side])),
        }
    }

    /// The rung at a chainage from its left end to its right, with its bends.
    pub fn line_at(&self, chainage: f64) -> Polyline {
        let (rung, (index, share)) =
            (self.rung_at(chainage), bracket(self.centre_line.stations(), chainage));
        match &self.bends {
            Some(Bends { rungs, .. }) => {
                rungs[index].towards(&rungs[index + 1], rung.centre, share, rung.width()).line
            }
            None => Polyline::new(vec![rung.left, rung.right]),
        }
    }

    /// The same with no more points than its bends need.
    pub fn end_line(&self, chainage: f64) -> Polyline {
        let line = self.line_at(chainage);
        Polyline::new(line.simplified(1e-6 * line.length()))
    }

    /// The middle and the width of each of at least `count` strips across a rung. There are more
    /// where the main channel would otherwise get only a few.
    pub fn strips(&self, chainage: f64, count: usize) -> Vec<(Point, f64)> {
        let (line, [left, right]) = (self.line_at(chainage), self.rung_at(chainage).banks);
        let count = ((8.0 * line.length() / (left + right)) as usize).clamp(count, 10 * count);
        let width = line.length() / count as f64;
        (0..count).map(|strip| (line.at((strip as f64 + 0.5) * width), width)).collect()
    }

    /// Chainage as x and offset as y. Beyond its ends the channel runs straight on.
    pub fn coordinates(&self, point: Point) -> Point {
        let chainage = self.centre_line.stations();
        let nearest = match &self.bends {
            Some(bends) => bends.nearest(point),
            None => self.index.nearest_neighbor(point.array()).map_or(0, |rung| rung.data),
        };
        let place = |rung: usize| match &self.bends {
            Some(bends) => bends.place(rung, point),
            None => self.rungs.get(rung).map(|rung| rung.place(point)),
        };
        let own = place(nearest).unwrap_or_default();
        let beside = if own.x >= 0.0 { nearest + 1 } else { nearest.wrapping_sub(1) };
        let Some(other) = place(beside) else {
            return Point::new(chainage[nearest] + own.x, own.y);
        };
        let share = own.x.abs() / (own.x.abs() + other.x.abs()).max(f64::MIN_POSITIVE);
        Point::new(chainage[nearest], own.y).towards(Point::new(chainage[beside], other.y), share)
    }

    /// How far a place, in channel coordinates, lies outside the ladder.
    pub fn outside(&self, place: Point) -> f64 {
        let rung = self.rung_at(place.x);
        let reach = if place.y > 0.0 { rung.left } else { rung.right }.distance(rung.centre);
        (place.y.abs() - reach).max(0.0).hypot(place.x - place.x.clamp(0.0, self.length()))
    }

    /// The ring round the rungs' ends, and the places where a bank looped and was cut short.
    pub fn outline(&self) -> (Vec<Point>, Vec<Point>) {
        let mut cuts = Vec::new();
        let mut ring = without_loops(self.rungs.iter().map(|rung| rung.right).collect(), &mut cuts);
        let bends = |chainage: f64| {
            let line = self.end_line(chainage);
            line.points()[1..line.points().len() - 1].to_vec()
        };
        ring.extend(bends(self.length()).into_iter().rev());
        ring.extend(without_loops(
            self.rungs.iter().rev().map(|rung| rung.left).collect(),
            &mut cuts,
        ));
        ring.extend(bends(0.0));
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
