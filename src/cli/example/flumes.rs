//! Generates the outlines and beds of the laboratory flumes that are made of straights and arcs.

use std::f64::consts::PI;
use std::fmt::Write;

use polyriver_preproc::Point;

/// A flume of straights and arcs, which starts at the origin and heads east.
pub(super) struct Flume {
    /// The length and the turn, in radians to the left, of each part.
    legs: &'static [(f64, f64)],
    width: f64,
    /// The slope of the bed, which falls to elevation zero at the outlet.
    slope: f64,
    /// The width of the flat bed and the slope of the banks, if it has any.
    trapezium: Option<(f64, f64)>,
}

const FLAT: Flume = Flume { legs: &[], width: 0.0, slope: 0.0, trapezium: None };

pub(super) const KIM_PATEL: Flume = Flume {
    legs: &[(7.5 * 0.203, 0.0), (3.5 * 0.203 * PI / 2.0, PI / 2.0), (25.5 * 0.203, 0.0)],
    width: 0.203,
    ..FLAT
};
pub(super) const ROZOVSKII: Flume =
    Flume { legs: &[(6.0, 0.0), (0.8 * PI, PI), (3.0, 0.0)], width: 0.8, ..FLAT };
pub(super) const STEFFLER: Flume = Flume {
    legs: &[(6.13, 0.0), (3.66 * 1.5 * PI, 1.5 * PI), (2.53, 0.0)],
    width: 1.07,
    slope: 0.00083,
    ..FLAT
};
pub(super) const S_CHANNEL: Flume = Flume {
    legs: &[(3.0, 0.0), (4.0 * PI / 3.0, -PI / 3.0), (4.0 * PI / 3.0, PI / 3.0), (2.8, 0.0)],
    width: 1.56,
    slope: 0.005,
    trapezium: Some((1.0, 2.0 / 3.0)),
};
pub(super) const YEN_LEE: Flume =
    Flume { legs: &[(11.5, 0.0), (4.0 * PI, PI), (11.5, 0.0)], width: 1.0, slope: 0.002, ..FLAT };
pub(super) const TAYLOR: Flume = Flume {
    legs: &[(12.6 * 0.04, 0.0), (0.092 * PI / 2.0, PI / 2.0), (0.24, 0.0)],
    width: 0.04,
    ..FLAT
};

impl Flume {
    /// The chainage, place and leftward direction of the axis, at least every degree of a bend.
    fn stations(&self) -> Vec<(f64, Point, Point)> {
        let left = |heading: f64| Point::new(-heading.sin(), heading.cos());
        let mut stations = vec![(0.0, Point::default(), left(0.0))];
        let mut heading = 0.0;
        for &(length, turn) in self.legs {
            let (start, origin, first) = stations[stations.len() - 1];
            let steps = turn.abs().to_degrees().max(2.0 * length / self.width).ceil();
            for share in (1..=steps as u32).map(|step| f64::from(step) / steps) {
                let side = left(heading + share * turn);
                let moved = if turn == 0.0 {
                    first.left() * (-share * length)
                } else {
                    (first - side) * (length / turn)
                };
                stations.push((start + share * length, origin + moved, side));
            }
            heading += turn;
        }
        stations
    }

    pub fn files(&self) -> Vec<(&'static str, String)> {
        let stations = self.stations();
        let table = |points: Vec<Point>| {
            points
                .iter()
                .fold("x,y\n".to_owned(), |text, at| text + &format!("{:.6},{:.6}\n", at.x, at.y))
        };
        let bank = |offset: f64| stations.iter().map(move |&(_, axis, left)| axis + left * offset);
        let ring = |width: f64| table(bank(-width / 2.0).chain(bank(width / 2.0).rev()).collect());
        let end = |(_, axis, left): (f64, Point, Point)| {
            table(vec![axis + left * (self.width / 2.0), axis - left * (self.width / 2.0)])
        };
        let last = stations[stations.len() - 1];
        let mut files = vec![
            ("outline.csv", ring(self.width)),
            ("inflow.csv", end(stations[0])),
            ("outflow.csv", end(last)),
        ];
        files.extend(self.trapezium.map(|(floor, _)| ("bed.csv", ring(floor))));
        if self.slope > 0.0 {
            let (floor, bank_slope) = self.trapezium.unwrap_or((self.width / 2.0, 0.0));
            let mut survey = String::from("section,x,y,z\n");
            for (number, &(chainage, axis, left)) in stations.iter().enumerate() {
                for offset in [self.width, floor, -floor, -self.width].map(|width| width / 2.0) {
                    let at = axis + left * offset;
                    let z = self.slope * (last.0 - chainage)
                        + bank_slope * (offset.abs() - floor / 2.0);
                    let _ = writeln!(survey, "{number},{:.6},{:.6},{z:.6}", at.x, at.y);
                }
            }
            files.push(("survey.csv", survey));
        }
        files
    }
}
