//! A river without surveyed sections, described by closely spaced transects from bank to bank.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};

use super::Rung;
use crate::geometry::{Point, Polyline, bracket};

#[derive(Debug)]
pub(super) struct Ladder {
    pub rungs: Vec<Rung>,
    pub centre_line: Polyline,
    index: RTree<GeomWithData<Line<[f64; 2]>, usize>>,
}

impl Ladder {
    /// Takes at least two transects, from upstream to downstream.
    pub fn new(rungs: Vec<Rung>) -> Self {
        let centre_line = Polyline::new(rungs.iter().map(|rung| rung.centre).collect());
        let centres = (rungs.iter().zip(centre_line.stations()))
            .map(|(rung, &station)| GeomWithData::new(rung.centre.array(), station));
        let centres = RTree::bulk_load(centres.collect());
        // Land that is nearer to another limb of a meander belongs to that limb's transects.
        let own_part = |index: usize, end: Point| {
            let centre = rungs[index].centre;
            let station = centre_line.stations()[index];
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
        Self { index: RTree::bulk_load(lines.collect()), centre_line, rungs }
    }

    pub fn reversed(&self) -> Self {
        let flipped = |rung: &Rung| Rung::plain(rung.right, rung.centre, rung.left);
        Self::new(self.rungs.iter().rev().map(flipped).collect())
    }

    pub fn extended(&self, shift: Point) -> Self {
        let last = self.rungs[self.rungs.len() - 1];
        let steps = (12.0 * shift.length() / last.width()).ceil().clamp(1.0, 64.0);
        let moved = |step: usize| {
            let [left, centre, right] =
                [last.left, last.centre, last.right].map(|at| at + shift * (step as f64 / steps));
            Rung { left, centre, right, ..last }
        };
        Self::new(self.rungs.iter().copied().chain((1..=steps as usize).map(moved)).collect())
    }

    pub fn rung_at(&self, chainage: f64) -> Rung {
        let (index, share) = bracket(self.centre_line.stations(), chainage);
        let a = self.rungs[index];
        let b = self.rungs[index + 1];
        Rung {
            left: a.left.towards(b.left, share),
            centre: a.centre.towards(b.centre, share),
            right: a.right.towards(b.right, share),
            banks: [0, 1].map(|side| a.banks[side] + share * (b.banks[side] - a.banks[side])),
        }
    }

    /// The chainage of a point as x, and its offset to the left of the centre line as y.
    pub fn coordinates(&self, point: Point) -> Point {
        let chainage = self.centre_line.stations();
        let nearest = self.index.nearest_neighbor(point.array()).map_or(0, |rung| rung.data);
        let place = |rung: usize| self.rungs.get(rung).map(|rung| rung.place(point));
        let here = place(nearest).unwrap_or_default();
        let beside = if here.x >= 0.0 { nearest + 1 } else { nearest.wrapping_sub(1) };
        let Some(other) = place(beside) else {
            return Point::new(chainage[nearest] + here.x, here.y);
        };
        let share = here.x.abs() / (here.x.abs() + other.x.abs()).max(f64::MIN_POSITIVE);
        Point::new(chainage[nearest], here.y).towards(Point::new(chainage[beside], other.y), share)
    }

    /// The distance in metres by which a point lies outside the channel.
    pub fn outside(&self, point: Point) -> f64 {
        let place = self.coordinates(point);
        let rung = self.rung_at(place.x);
        let reach = if place.y > 0.0 { rung.left } else { rung.right }.distance(rung.centre);
        let beyond_ends = place.x - place.x.clamp(0.0, self.centre_line.length());
        (place.y.abs() - reach).max(0.0).hypot(beyond_ends)
    }
}
