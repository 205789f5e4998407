//! From a file's numbers to metres in the model's coordinate system.

use super::{Projection, Unit};
use crate::error::{InputError, Result};
use crate::geometry::{Point, Sounding};

/// A distance from the origin, in metres, that no place on a map reaches.
const LARGEST_COORDINATE: f64 = 1e9;

/// How one file's units and coordinate system map to the model's.
#[derive(Debug, Clone)]
pub(crate) struct Conversion {
    pub plan: Unit,
    pub heights: Unit,
    pub stations: Unit,
    pub projection: Option<Projection>,
}

impl Conversion {
    pub fn point(&self, place: Point) -> Result<Point> {
        let scaled = Some(place * self.plan.0).filter(|place| place.length() < LARGEST_COORDINATE);
        let projected = |scaled| {
            self.projection.as_ref().map_or(Some(scaled), |projection| projection.forward(scaled))
        };
        scaled.and_then(projected).ok_or_else(|| {
            InputError::new(
                format!(
                    "({:e}, {:e}) is no place in the file's coordinate system",
                    place.x, place.y
                ),
                "check its `crs`, and the order of its columns",
            )
        })
    }

    pub fn points(&self, places: &[Point]) -> Result<Vec<Point>> {
        places.iter().map(|&place| self.point(place)).collect()
    }

    pub fn sounding(&self, Sounding { at, z }: Sounding) -> Result<Sounding> {
        Ok(Sounding { at: self.point(at)?, z: z * self.heights.0 })
    }

    /// Converts a point from the model's coordinates back to the file's.
    pub fn back(&self, place: Point) -> Option<Point> {
        Some(
            self.projection
                .as_ref()
                .map_or(Some(place), |projection| projection.backward(place))?
                / self.plan.0,
        )
    }
}
