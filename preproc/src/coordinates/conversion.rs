//! From a file's numbers to metres in the model's coordinate system.

use proj4rs::Proj;
use proj4rs::adaptors::transform_xy;

use super::{Crs, Unit};
use crate::error::{InputError, Result};
use crate::geometry::Point;
use crate::survey::Sounding;

/// The way between two systems, each in metres or degrees.
#[derive(Debug, Clone)]
pub(crate) struct Projection {
    from: Proj,
    to: Proj,
    /// Whether the datums differ, which is bridged only to a metre or so.
    pub shifts_datum: bool,
}

impl Projection {
    /// `None` if the two are one system.
    pub fn new(from: &Crs, to: &Crs) -> Result<Option<Self>> {
        if from.is_same(to) {
            return Ok(None);
        }
        let refuse = |why: &str| {
            let remedy = format!("reproject the file to {to} in a GIS");
            InputError::new(format!("cannot convert from {from} to {to}: {why}"), remedy)
        };
        let texts = [from, to].map(|crs| crs.proj_string().unwrap_or_default());
        let shifts_datum = from.datum() != to.datum();
        let is_placed = |text: &String| {
            ["+towgs84", "+datum", "+nadgrids=@null", "GRS80"].iter().any(|key| text.contains(key))
        };
        let [own, other] = texts.each_ref().map(|text| {
            // Within one datum no shift is needed, be it unknown or one that takes a grid.
            let text =
                if shifts_datum { text } else { &text.replace("+datum=NAD27", "+ellps=clrk66") };
            Proj::from_proj_string(text).map_err(|_| refuse("one of them is not known well enough"))
        });
        let (own, other) = (own?, other?);
        if shifts_datum && !texts.iter().all(is_placed) {
            return Err(refuse("the shift between their datums is not known"));
        }
        Ok(Some(Self { from: own, to: other, shifts_datum }))
    }

    pub fn forward(&self, place: Point) -> Option<Point> {
        carry(&self.from, &self.to, place)
    }

    fn backward(&self, place: Point) -> Option<Point> {
        carry(&self.to, &self.from, place)
    }

    /// By how much a system's lengths exceed those on the ground at a place. `None` if it cannot
    /// tell, and infinity if the place is not on the earth.
    pub fn distortion(crs: &Crs, place: Point) -> Option<f64> {
        let to_degrees = Self::new(crs, &Crs::degrees()).ok()??;
        let measured = || {
            let to_ground = Self::new(crs, &Crs::utm(to_degrees.forward(place)?)).ok()?;
            let ends = [place, place + Point::new(70.0, 70.0)];
            let [a, b] =
                ends.map(|end| to_ground.as_ref().map_or(Some(end), |own| own.forward(end)));
            Some((ends[0].distance(ends[1]) / a?.distance(b?) - 1.0).abs())
        };
        Some(measured().filter(|share| !share.is_nan()).unwrap_or(f64::INFINITY))
    }
}

fn carry(from: &Proj, to: &Proj, place: Point) -> Option<Point> {
    let per_unit = |system: &Proj| if system.is_latlong() { 1_f64.to_radians() } else { 1.0 };
    let place = place * per_unit(from);
    let (x, y) = transform_xy(from, to, place.x, place.y).ok()?;
    Some(Point::new(x, y) / per_unit(to)).filter(|place| place.length() < 1e9)
}

#[derive(Debug, Clone)]
pub(crate) struct Conversion {
    pub plan: Unit,
    pub heights: Unit,
    pub stations: Unit,
    pub projection: Option<Projection>,
}

impl Conversion {
    pub fn point(&self, place: Point) -> Result<Point> {
        let scaled = Some(place * self.plan.0).filter(|place| place.length() < 1e9);
        let projected =
            |scaled| self.projection.as_ref().map_or(Some(scaled), |own| own.forward(scaled));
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

    /// A place of the model in the file's own numbers.
    pub fn back(&self, place: Point) -> Option<Point> {
        Some(self.projection.as_ref().map_or(Some(place), |own| own.backward(place))? / self.plan.0)
    }
}
