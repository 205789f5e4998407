//! Where a structure lies that crosses the river between two sections.
//!
//! Its stations are those of the section before it. The two sections are matched at the middles of their
//! channels, as their stations need not start alike.

use crate::coordinates::Conversion;
use crate::error::Result;
use crate::formats::hecras::section::CrossSection;
use crate::formats::hecras::structure::Structure;
use crate::geometry::{GroundLine, Point, Polyline, bracket};

/// A road runs on beyond the ends of its sections by this share of their width, so that it surely meets
/// the edge of the mesh.
const OVERRUN: f64 = 0.03;
/// Profiles are thinned out as far as this many metres allow.
pub(super) const TOLERANCE: f64 = 0.02;

pub(super) struct Crossing<'a> {
    /// The sections before and behind it.
    sections: [&'a CrossSection; 2],
    conversion: &'a Conversion,
    /// Its line in the model's coordinates, and the station of each of its points.
    pub line: Polyline,
    stations: Vec<f64>,
}

impl<'a> Crossing<'a> {
    pub fn new(
        sections: [&'a CrossSection; 2],
        structure: &Structure,
        conversion: &'a Conversion,
    ) -> Result<Self> {
        let [upper, lower] = sections;
        let shift = lower.middle() - upper.middle();
        let mut stations = upper.corners();
        stations.extend(lower.corners().into_iter().map(|station| station - shift));
        stations.sort_by(f64::total_cmp);
        let overrun = OVERRUN * upper.width();
        let last = stations.len() - 1;
        (stations[0], stations[last]) = (stations[0] - overrun, stations[last] + overrun);
        let share = share(upper, structure.middle(upper.lengths[1]));
        let place =
            |&station: &f64| upper.place(station).towards(lower.place(station + shift), share);
        let points = conversion.points(&stations.iter().map(place).collect::<Vec<_>>())?;
        let kept = Polyline::new(points.clone()).simplified(10.0 * TOLERANCE);
        let mut both: Vec<_> =
            points.into_iter().zip(stations).filter(|both| kept.contains(&both.0)).collect();
        both.dedup_by_key(|both| both.0);
        let (points, stations) = both.into_iter().unzip();
        Ok(Self { sections, conversion, line: Polyline::new(points), stations })
    }

    /// The length of the reach between its two sections, in the model's unit.
    pub fn reach_length(&self) -> f64 {
        self.sections[0].lengths[1]
    }

    /// The metres of one of the model's heights.
    pub fn unit(&self) -> f64 {
        self.conversion.heights.0
    }

    /// A station of the structure, as one of a section that has been measured along its skewed line.
    fn unskewed(&self, section: usize, station: f64) -> f64 {
        station / self.sections[section].skew.to_radians().cos()
    }

    /// The metres along the line to a station of the section before it.
    fn along(&self, station: f64) -> f64 {
        let (before, share) = bracket(&self.stations, station);
        let distances = self.line.stations();
        distances[before] + share * (distances[before + 1] - distances[before])
    }

    /// The metres along the line to a station of the structure.
    pub fn distance(&self, station: f64) -> f64 {
        self.along(self.unskewed(0, station))
    }

    /// Stations and elevations of the structure, as metres along the line and elevations in metres.
    pub fn profile(&self, points: impl Iterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
        let mut passed = 0.0_f64;
        let converted = |[station, z]: [f64; 2]| {
            passed = passed.max(self.distance(station));
            [passed, z * self.unit()]
        };
        points.map(converted).collect()
    }

    /// The ground of the section before it, as such a profile.
    pub fn ground(&self) -> Vec<[f64; 2]> {
        self.sections[0]
            .points
            .iter()
            .map(|&(station, z)| [self.along(station), z * self.unit()])
            .collect()
    }

    /// The lower of both sections' ground at so many metres along the line.
    pub fn lower_ground(&self, distance: f64) -> f64 {
        let (before, share) = bracket(self.line.stations(), distance);
        let station =
            self.stations[before] + share * (self.stations[before + 1] - self.stations[before]);
        let [upper, lower] = self.sections;
        let behind = lower.ground().height(station + lower.middle() - upper.middle());
        upper.ground().height(station).min(behind) * self.unit()
    }

    /// The place at a station of the section before it (0) or behind it (1), `distance` below the first.
    pub fn place(&self, section: usize, station: f64, distance: f64) -> Result<Point> {
        let offset = self.unskewed(section, station) - self.sections[section].middle();
        let [upper, lower] = self.sections.map(|section| section.place(section.middle() + offset));
        self.conversion.point(upper.towards(lower, share(self.sections[0], distance)))
    }
}

/// The share of the way to the next section that a distance takes.
fn share(upper: &CrossSection, distance: f64) -> f64 {
    if upper.lengths[1] > 0.0 { (distance / upper.lengths[1]).clamp(0.0, 1.0) } else { 0.5 }
}

/// A profile as a line of ground. It has at least one point.
pub(super) fn line_of(profile: &[[f64; 2]]) -> GroundLine {
    let twice = profile.iter().chain(profile.last().filter(|_| profile.len() == 1));
    let (stations, heights) = twice.map(|&[station, z]| (station, z)).unzip();
    GroundLine { stations, heights }
}

/// A profile without the points that it can do without.
pub(super) fn thinned(profile: &[[f64; 2]]) -> Vec<[f64; 2]> {
    if profile.len() < 3 {
        return profile.into();
    }
    let points = profile.iter().map(|&[station, z]| Point::new(station, z));
    Polyline::new(points.collect()).simplified(TOLERANCE).into_iter().map(Point::array).collect()
}

/// A profile whose upright steps lean a little, as a line cannot have two heights at one place.
pub(super) fn leaning(mut profile: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    profile.sort_by(|a, b| a[0].total_cmp(&b[0]));
    profile.dedup();
    for point in 1..profile.len() {
        profile[point][0] = profile[point][0].max(profile[point - 1][0] + TOLERANCE);
    }
    profile
}
