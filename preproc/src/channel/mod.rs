//! The course of a river, which gives every point channel coordinates: its chainage down the centre
//! line, and its offset from that line, positive to the left.
//!
//! A river with cross-sections is described in `surveyed`. One that is known only by its `banks` or
//! by its `course` is described by `transects`.

mod banks;
mod course;
mod legs;
mod river_line;
mod surveyed;
mod transects;
mod valley;

use std::sync::Arc;

use crate::geometry::{Point, Polygon, Polyline, Segment, Segments, Shape, anticlockwise};
pub(crate) use surveyed::{Cut, Position, SurveyedRiver};
use transects::Transects;

/// A straight line across the river, from the left edge through the centre line to the right edge.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Transect {
    pub left: Point,
    pub centre: Point,
    pub right: Point,
    /// How far the main channel reaches to the left and to the right of the centre.
    pub banks: [f64; 2],
}

impl Transect {
    /// A transect without floodplain: the main channel spans it from end to end.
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

/// One river's centre line and width, shared cheaply between its users.
#[derive(Debug, Clone)]
pub(crate) struct Channel(Arc<Representation>);

/// The two ways in which a channel is described.
#[derive(Debug)]
enum Representation {
    Transects(Transects),
    Surveyed(Box<SurveyedRiver>),
}

impl Channel {
    /// Takes at least two transects, from upstream to downstream.
    fn new(transects: Vec<Transect>) -> Self {
        Self(Representation::Transects(Transects::new(transects)).into())
    }

    /// The river between its sections, if it has any.
    pub fn surveyed(&self) -> Option<&SurveyedRiver> {
        match &*self.0 {
            Representation::Transects(_) => None,
            Representation::Surveyed(river) => Some(river),
        }
    }

    /// The same channel, flowing the other way.
    pub fn reversed(&self) -> Self {
        Self(Arc::new(match &*self.0 {
            Representation::Transects(transects) => Representation::Transects(transects.reversed()),
            Representation::Surveyed(river) => Representation::Surveyed(river.reversed().into()),
        }))
    }

    /// The channel lengthened by moving a copy of its last transect by `shift`.
    pub fn extended(&self, shift: Point) -> Self {
        Self(Arc::new(match &*self.0 {
            Representation::Transects(transects) => {
                Representation::Transects(transects.extended(shift))
            }
            Representation::Surveyed(river) => {
                Representation::Surveyed(river.extended(shift).into())
            }
        }))
    }

    pub fn centre_line(&self) -> &Polyline {
        match &*self.0 {
            Representation::Transects(transects) => &transects.centre_line,
            Representation::Surveyed(river) => river.centre_line(),
        }
    }

    pub fn length(&self) -> f64 {
        self.centre_line().length()
    }

    fn mean(&self, of: impl Fn(Transect) -> f64) -> f64 {
        const SAMPLES: usize = 200;
        let value =
            |i: usize| of(self.transect_at(self.length() * (i as f64 + 0.5) / SAMPLES as f64));
        (0..SAMPLES).map(value).sum::<f64>() / SAMPLES as f64
    }

    /// The mean width in metres from edge to edge of the survey or of the outline.
    pub fn mean_width(&self) -> f64 {
        self.mean(Transect::width)
    }

    /// The mean width in metres from bank to bank of the main channel.
    pub fn mean_bankfull_width(&self) -> f64 {
        self.mean(|transect| transect.banks[0] + transect.banks[1])
    }

    pub fn transect_at(&self, chainage: f64) -> Transect {
        match &*self.0 {
            Representation::Transects(transects) => transects.transect_at(chainage),
            Representation::Surveyed(river) => {
                let place = river.place_at(chainage);
                let row = river.row(place);
                let [left, right] = river.banks(place);
                Transect {
                    left: row.at(0.0),
                    centre: river.centre_line().at(chainage),
                    right: row.at(row.length()),
                    banks: [-left, right],
                }
            }
        }
    }

    /// The line across the river at a chainage, from left to right, with no more points than its
    /// bends need.
    pub fn line_at(&self, chainage: f64) -> Polyline {
        match self.surveyed() {
            Some(river) => {
                let row = river.row(river.place_at(chainage));
                Polyline::new(row.simplified(1e-7 * row.length()))
            }
            None => {
                let transect = self.transect_at(chainage);
                Polyline::new(vec![transect.left, transect.right])
            }
        }
    }

    /// The middle and the width of at least `count` strips across the river, from left to right.
    pub fn strips(&self, chainage: f64, count: usize) -> Vec<(Point, f64)> {
        if let Some(river) = self.surveyed() {
            return river.strips(chainage, count);
        }
        let line = self.line_at(chainage);
        let width = line.length() / count as f64;
        (0..count).map(|strip| (line.at((strip as f64 + 0.5) * width), width)).collect()
    }

    /// The chainage of a point as x and its offset to the left as y. Beyond its ends the channel
    /// runs straight on.
    pub fn coordinates(&self, point: Point) -> Point {
        match &*self.0 {
            Representation::Transects(transects) => transects.coordinates(point),
            Representation::Surveyed(river) => river.coordinates(&river.locate(point)),
        }
    }

    /// Converts lines to channel coordinates, and applies `mapped` to those. A piece is left out
    /// where a line passes from one limb of a meander to another.
    pub fn in_coordinates(&self, lines: &[Shape], mapped: impl Fn(Point) -> Point) -> Segments {
        let step = self.mean_bankfull_width() / 8.0;
        let pieces = |line: &Shape| {
            let places: Vec<Point> =
                line.densified(step).iter().map(|p| self.coordinates(p.0)).collect();
            let pieces = places.windows(2).filter(|pair| pair[0].distance(pair[1]) < 8.0 * step);
            pieces.map(|pair| Segment(mapped(pair[0]), mapped(pair[1]))).collect::<Vec<_>>()
        };
        Segments::new(lines.iter().flat_map(pieces))
    }

    /// How far a point lies outside the channel and its floodplain.
    pub fn outside(&self, point: Point) -> f64 {
        match &*self.0 {
            Representation::Transects(transects) => transects.outside(point),
            Representation::Surveyed(river) => river.locate(point).beyond.length(),
        }
    }

    /// The ring round the channel and its floodplain, and the places where an edge looped and was
    /// cut short.
    pub fn outline(&self) -> (Vec<Point>, Vec<Point>) {
        let [mut left, right] = match &*self.0 {
            Representation::Transects(Transects { transects, .. }) => [
                transects.iter().map(|transect| transect.left).collect(),
                transects.iter().map(|transect| transect.right).collect(),
            ],
            Representation::Surveyed(river) => river.edges(),
        };
        left.reverse();
        let mut cuts = Vec::new();
        let mut ring = without_loops(right, &mut cuts);
        let bends = |chainage: f64| {
            let line = self.line_at(chainage);
            line.points()[1..line.points().len() - 1].to_vec()
        };
        ring.extend(bends(self.length()).into_iter().rev());
        ring.extend(without_loops(left, &mut cuts));
        ring.extend(bends(0.0));
        (ring, cuts)
    }

    /// Anticlockwise rings round the stretches of a winding river that leave its `outline`.
    pub fn stretches_outside(&self, outline: &Polygon) -> Vec<Vec<Point>> {
        /// The share of the channel's width by which a bank must lie outside.
        const CLEARLY: f64 = 0.1;
        let Some(river) = self.surveyed() else { return Vec::new() };
        let across = |place: Position, land: f64| {
            let [left, right] = river.banks(place);
            let land = land * (right - left);
            [left - land, right + land]
                .map(|offset| river.point_by_river(Position { offset, ..place }))
        };
        let is_outside =
            |place: &Position| across(*place, -CLEARLY).iter().any(|&bank| !outline.contains(bank));
        let places: Vec<Position> = river.places(0.25).collect();
        let stretches = places.windows(5).filter(|five| is_outside(&five[2]));
        let ring = |pair: &[Position]| {
            let [upper, lower] = [pair[0], pair[1]].map(|place| across(place, 2.0 * CLEARLY));
            anticlockwise(vec![upper[0], upper[1], lower[1], lower[0]])
        };
        stretches.flat_map(|five| five.windows(2).map(ring)).collect()
    }
}

/// Sections that cross on the inside of a bend make the bank loop; this cuts the loops off.
fn without_loops(mut bank: Vec<Point>, cuts: &mut Vec<Point>) -> Vec<Point> {
    const LONGEST_LOOP: usize = 300;
    let mut i = 0;
    while i + 3 < bank.len() {
        let piece = Segment(bank[i], bank[i + 1]);
        let crossing = (i + 2..(i + LONGEST_LOOP).min(bank.len() - 1))
            .rev()
            .find_map(|j| Some((j, piece.crossing(Segment(bank[j], bank[j + 1]))?.0)));
        if let Some((j, share)) = crossing {
            bank.splice(i + 1..=j, [piece.at(share)]);
            cuts.push(piece.at(share));
        }
        i += 1;
    }
    bank
}
