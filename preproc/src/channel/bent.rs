//! Rungs that bend, as cut lines do that cross the channel and the floodplain each at a right angle.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};

use crate::geometry::{Point, Polyline, bracket, fade};
use crate::sorting::SortByNumber;

/// A line from the left bank to the right.
#[derive(Debug, Clone)]
pub(super) struct BentRung {
    pub line: Polyline,
    /// The station at which it passes the river's centre line.
    pub centre: f64,
}

impl BentRung {
    pub fn reversed(&self) -> Self {
        Self { line: self.line.reversed(), centre: self.line.length() - self.centre }
    }

    pub fn moved(&self, shift: Point) -> Self {
        Self {
            line: Polyline::new(self.line.points().iter().map(|&at| at + shift).collect()),
            ..*self
        }
    }

    /// How far a station lies to the left of the centre.
    pub fn offset(&self, station: f64) -> f64 {
        self.centre - station
    }

    /// The rung through `centre` that lies `share` of the way to another. Where the river swings out
    /// between the two, the land near it goes along, to `width` and beyond.
    pub fn towards(&self, other: &Self, centre: Point, share: f64, width: f64) -> Self {
        let marks = |own: &Self| [0.0, own.centre, own.line.length()];
        // Shares of the left arm run from 0 to 1, and those of the right arm on to 2.
        let mut shares: Vec<f64> =
            (0..=16).map(|step| 1.0 + (f64::from(step) / 8.0 - 1.0).powi(3)).collect();
        for own in [self, other] {
            let bends = own.line.stations().iter().map(|&station| bracket(&marks(own), station));
            shares.extend(bends.map(|(arm, within)| arm as f64 + within));
        }
        shares.sort_by_number(|&own| own);
        shares.dedup();
        let station = |own: &Self, at: f64| {
            let (arm, marks) = (usize::from(at > 1.0), marks(own));
            marks[arm] + (at - arm as f64) * (marks[arm + 1] - marks[arm])
        };
        let straight = |at: f64| {
            self.line.at(station(self, at)).towards(other.line.at(station(other, at)), share)
        };
        let (middle, swing) = (straight(1.0), centre - straight(1.0));
        let place = |&at: &f64| {
            let beyond = straight(at).distance(middle) - width;
            straight(at) + swing * fade(beyond / (width + 4.0 * swing.length()))
        };
        let line = Polyline::new(shares.iter().map(place).collect());
        Self { centre: line.stations()[shares.partition_point(|&at| at < 1.0)], line }
    }

    /// How far `point` lies downstream of this line, and to the left of its centre.
    fn place(&self, point: Point) -> Point {
        let station = self.line.nearest(point);
        let (away, rightward) =
            (point - self.line.at(station), self.line.heading(station, 1e-4 * self.line.length()));
        let is_end = station <= 0.0 || station >= self.line.length() * (1.0 - 1e-12);
        match is_end {
            true => Point::new(rightward.cross(away), self.offset(station + rightward.dot(away))),
            false => {
                Point::new(away.length().copysign(rightward.cross(away)), self.offset(station))
            }
        }
    }
}

/// One for each of a channel's rungs.
#[derive(Debug, Clone)]
pub(super) struct Bends {
    pub rungs: Vec<BentRung>,
    index: RTree<GeomWithData<Line<[f64; 2]>, usize>>,
}

impl Bends {
    pub fn new(rungs: Vec<BentRung>) -> Self {
        let pieces = rungs.iter().enumerate().flat_map(|(number, rung)| {
            let pieces = rung.line.segments().filter(|own| own.length() > 0.0);
            pieces
                .map(move |own| GeomWithData::new(Line::new(own.0.array(), own.1.array()), number))
        });
        Self { index: RTree::bulk_load(pieces.collect()), rungs }
    }

    pub fn nearest(&self, point: Point) -> usize {
        self.index.nearest_neighbor(point.array()).map_or(0, |piece| piece.data)
    }

    pub fn place(&self, rung: usize, point: Point) -> Option<Point> {
        Some(self.rungs.get(rung)?.place(point))
    }
}
