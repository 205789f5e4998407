//! The plane in which distances between points are measured.

use crate::channel::Channel;
use crate::geometry::{Point, Segment, Segments, Shape};
use crate::survey::Sounding;

/// How channel coordinates are stretched.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Stretch {
    /// Distances along the river are divided by this.
    pub anisotropy: f64,
    /// Whether offsets are scaled so that the banks of the main channel run straight.
    pub follows_banks: bool,
}

impl Stretch {
    /// A bed changes about as much over three metres along the river as over one across it.
    pub const USUAL: Self = Self { anisotropy: 3.0, follows_banks: false };
}

/// Channel coordinates, in which the bed follows the bends.
#[derive(Debug, Clone)]
pub(super) struct Plane {
    pub channel: Channel,
    pub stretch: Stretch,
    /// The mean reach of the main channel to either side.
    pub half_width: f64,
}

impl Plane {
    pub fn new(channel: Channel) -> Self {
        let banks =
            (0..100).flat_map(|i| channel.rung_at(channel.length() * f64::from(i) / 99.0).banks);
        Self { half_width: banks.sum::<f64>() / 200.0, channel, stretch: Stretch::USUAL }
    }

    /// From channel coordinates.
    pub fn stretched(&self, place: Point, stretch: Stretch) -> Point {
        self.stretched_between(place, stretch, || self.channel.rung_at(place.x).banks)
    }

    /// The same, with the reach of the main channel to the left and to the right given.
    pub fn stretched_between(
        &self,
        place: Point,
        stretch: Stretch,
        banks: impl Fn() -> [f64; 2],
    ) -> Point {
        let mut offset = place.y;
        if stretch.follows_banks {
            let [left, right] = banks();
            let within = offset.clamp(-right, left);
            offset += self.half_width * (2.0 * within - left + right) / (left + right) - within;
        }
        Point::new(place.x / stretch.anisotropy, offset)
    }

    pub fn all_stretched(&self, points: &[Sounding], stretch: Stretch) -> Vec<Sounding> {
        points
            .iter()
            .map(|point| Sounding { at: self.stretched(point.at, stretch), ..*point })
            .collect()
    }

    pub fn of(&self, point: Point) -> Point {
        self.stretched(self.channel.coordinates(point), self.stretch)
    }

    /// Lines in this plane, less the steps where they pass from one limb of a meander to another.
    pub fn lines(&self, lines: &[Shape]) -> Segments {
        let step = self.half_width / 4.0;
        let mapped = |line: &Shape| {
            let places: Vec<Point> =
                line.densified(step).iter().map(|p| self.channel.coordinates(p.0)).collect();
            let pieces = places.windows(2).filter(|pair| pair[0].distance(pair[1]) < 8.0 * step);
            let piece = |pair: &[Point]| {
                Segment(
                    self.stretched(pair[0], self.stretch),
                    self.stretched(pair[1], self.stretch),
                )
            };
            pieces.map(piece).collect::<Vec<_>>()
        };
        Segments::new(lines.iter().flat_map(mapped))
    }
}
