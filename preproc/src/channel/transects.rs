//! A river without surveyed sections, described by closely spaced transects from bank to bank.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};

use super::Transect;
use crate::geometry::{Point, Polyline, bracket};

/// The transects of a river, with an index for finding the one nearest to a point.
#[derive(Debug)]
pub(super) struct Transects {
    pub transects: Vec<Transect>,
    pub centre_line: Polyline,
    index: RTree<GeomWithData<Line<[f64; 2]>, usize>>,
}

impl Transects {
    /// Takes at least two transects, from upstream to downstream.
    pub fn new(transects: Vec<Transect>) -> Self {
        let centre_line = Polyline::new(transects.iter().map(|transect| transect.centre).collect());
        let centres = (transects.iter().zip(centre_line.stations()))
            .map(|(transect, &station)| GeomWithData::new(transect.centre.array(), station));
        let centres = RTree::bulk_load(centres.collect());
        // Land that is nearer to another limb of a meander belongs to that limb's transects.
        let trimmed_end = |index: usize, end: Point| {
            let centre = transects[index].centre;
            let station = centre_line.stations()[index];
            let is_on_this_limb = |place: &Point| {
                let nearest =
                    centres.nearest_neighbor(place.array()).map_or(station, |found| found.data);
                (nearest - station).abs() <= 2.0 * place.distance(centre)
            };
            let places = (1..=16).rev().map(|step| centre.towards(end, f64::from(step) / 16.0));
            places.into_iter().find(is_on_this_limb).unwrap_or(centre.towards(end, 0.03)).array()
        };
        let lines = transects.iter().enumerate().map(|(i, transect)| {
            GeomWithData::new(
                Line::new(trimmed_end(i, transect.left), trimmed_end(i, transect.right)),
                i,
            )
        });
        Self { index: RTree::bulk_load(lines.collect()), centre_line, transects }
    }

    pub fn reversed(&self) -> Self {
        let flipped =
            |transect: &Transect| Transect::plain(transect.right, transect.centre, transect.left);
        Self::new(self.transects.iter().rev().map(flipped).collect())
    }

    pub fn extended(&self, shift: Point) -> Self {
        let last = self.transects[self.transects.len() - 1];
        let steps = (12.0 * shift.length() / last.width()).ceil().clamp(1.0, 64.0);
        let moved = |step: usize| {
            let [left, centre, right] =
                [last.left, last.centre, last.right].map(|at| at + shift * (step as f64 / steps));
            Transect { left, centre, right, ..last }
        };
        Self::new(self.transects.iter().copied().chain((1..=steps as usize).map(moved)).collect())
    }

    pub fn transect_at(&self, chainage: f64) -> Transect {
        let (index, share) = bracket(self.centre_line.stations(), chainage);
        let a = self.transects[index];
        let b = self.transects[index + 1];
        Transect {
            left: a.left.towards(b.left, share),
            centre: a.centre.towards(b.centre, share),
            right: a.right.towards(b.right, share),
            banks: [0, 1].map(|side| a.banks[side] + share * (b.banks[side] - a.banks[side])),
        }
    }

    /// The chainage of a point as x, and its offset to the left of the centre line as y.
    pub fn coordinates(&self, point: Point) -> Point {
        let chainage = self.centre_line.stations();
        let nearest =
            self.index.nearest_neighbor(point.array()).map_or(0, |transect| transect.data);
        let place =
            |transect: usize| self.transects.get(transect).map(|transect| transect.place(point));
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
        let transect = self.transect_at(place.x);
        let reach =
            if place.y > 0.0 { transect.left } else { transect.right }.distance(transect.centre);
        let beyond_ends = place.x - place.x.clamp(0.0, self.centre_line.length());
        (place.y.abs() - reach).max(0.0).hypot(beyond_ends)
    }
}
