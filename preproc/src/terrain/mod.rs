//! The height of the bed anywhere, interpolated from the survey.

mod kriging;
mod linear;
mod neighbours;

use rayon::prelude::*;

use crate::channel::Channel;
use crate::error::{InputError, Result};
use crate::geometry::Point;
use crate::survey::Sounding;
use kriging::Kriged;
pub(crate) use linear::Triangulated;

/// A bed changes about as much over three metres along the river as over one across it.
const ANISOTROPY: f64 = 3.0;

/// How the bed is interpolated between surveyed points.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interpolation {
    /// Ordinary kriging with a linear variogram, from the nearest points in each quadrant.
    #[default]
    Kriging,
    /// Planes over a Delaunay triangulation.
    Linear,
}

#[derive(Debug)]
pub(crate) struct Terrain {
    surface: Surface,
    /// Sections are interpolated in this channel's coordinates, so that the bed follows the bends.
    channel: Option<Channel>,
}

#[derive(Debug)]
enum Surface {
    Flat(f64),
    Kriged(Kriged),
    Triangulated(Triangulated),
}

impl Terrain {
    pub fn flat(level: f64) -> Self {
        Self { surface: Surface::Flat(level), channel: None }
    }

    pub fn new(
        soundings: &[Sounding],
        method: Interpolation,
        channel: Option<Channel>,
    ) -> Result<Self> {
        let mapped = |sounding: &Sounding| Sounding {
            at: map(channel.as_ref(), sounding.at),
            z: sounding.z,
        };
        let soundings: Vec<Sounding> = soundings.par_iter().map(mapped).collect();
        let surface = match method {
            Interpolation::Kriging => Surface::Kriged(Kriged::new(&soundings)),
            Interpolation::Linear => {
                Surface::Triangulated(Triangulated::new(&soundings).ok_or_else(|| {
                    InputError::new(
                        "the surveyed points lie on one line",
                        "add points beside it, or use kriging",
                    )
                    .at("terrain.method")
                })?)
            }
        };
        Ok(Self { surface, channel })
    }

    pub fn height(&self, point: Point) -> f64 {
        let point = map(self.channel.as_ref(), point);
        match &self.surface {
            Surface::Flat(level) => *level,
            Surface::Kriged(kriged) => kriged.height(point),
            Surface::Triangulated(triangulated) => triangulated.height(point),
        }
    }
}

/// The plane in which distances are measured.
fn map(channel: Option<&Channel>, point: Point) -> Point {
    channel.map_or(point, |channel| {
        let place = channel.coordinates(point);
        Point::new(place.x / ANISOTROPY, place.y)
    })
}
