//! The plane in which distances between points are measured.

use crate::channel::Channel;
use crate::geometry::{Point, Sounding, even_out};

/// How channel coordinates are stretched.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Stretch {
    /// Distances along the river are divided by this.
    pub anisotropy: f64,
    pub banks: Banks,
}

/// Which banks of the main channel run straight in the plane. Offsets are scaled to make them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Banks {
    None,
    /// Evened out over about a width, so that groynes and bars do not count.
    Evened,
    Surveyed,
}

impl Stretch {
    /// A bed changes about as much over three metres along the river as over one across it.
    pub const USUAL: Self = Self { anisotropy: 3.0, banks: Banks::Evened };
}

/// Channel coordinates, in which the bed follows the bends.
#[derive(Debug, Clone)]
pub(super) struct Plane {
    channel: Channel,
    pub stretch: Stretch,
    /// The mean half-width of the main channel, in metres.
    half_width: f64,
    /// The smoothed distance to the left bank as x and to the right bank as y, at equal steps from
    /// end to end.
    evened: Vec<Point>,
}

impl Plane {
    pub fn new(channel: Channel) -> Self {
        const STEPS_PER_WIDTH: f64 = 6.0;
        const PASSES: usize = 22;
        let reaches = |count: usize| {
            let transects = (0..=count)
                .map(|i| channel.transect_at(channel.length() * i as f64 / count as f64));
            transects
                .map(|transect| Point::new(transect.banks[0], transect.banks[1]))
                .collect::<Vec<_>>()
        };
        let half_width = reaches(99).iter().map(|reach| reach.x + reach.y).sum::<f64>() / 200.0;
        let mut evened = reaches(
            (STEPS_PER_WIDTH * channel.length() / (2.0 * half_width)).clamp(1.0, 1e5) as usize,
        );
        even_out(&mut evened, PASSES);
        Self { half_width, channel, stretch: Stretch::USUAL, evened }
    }

    /// How far these banks lie to the left and to the right at a chainage.
    fn banks(&self, chainage: f64, banks: Banks) -> [f64; 2] {
        match banks {
            Banks::None => [self.half_width; 2],
            Banks::Surveyed => self.channel.transect_at(chainage).banks,
            Banks::Evened => {
                let last = self.evened.len() - 1;
                let steps = (chainage / self.channel.length()).clamp(0.0, 1.0) * last as f64;
                let index = (steps as usize).min(last - 1);
                self.evened[index].towards(self.evened[index + 1], steps - index as f64).array()
            }
        }
    }

    /// Maps a point from channel coordinates into the stretched plane.
    pub fn stretched(&self, place: Point, stretch: Stretch) -> Point {
        let [left, right] = self.banks(place.x, stretch.banks);
        let within = place.y.clamp(-right, left);
        let scaled = self.half_width * (2.0 * within - left + right) / (left + right);
        Point::new(place.x / stretch.anisotropy, place.y - within + scaled)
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
}
