//! Reprojection between two coordinate systems: to longitude and latitude, through a datum shift,
//! and into the target projection.

use proj_core::{AreaOfInterest, Coord, SelectionOptions, Transform};
use proj4rs::Proj;
use proj4rs::adaptors::transform_xy;

use super::{Crs, registry};
use crate::error::{InputError, Result};
use crate::geometry::Point;

/// A transformation from one coordinate system to another, each in metres or degrees.
#[derive(Debug, Clone)]
pub(crate) struct Projection {
    from: Proj,
    to: Proj,
    /// Longitude and latitude without a datum, so that converting to and from them applies no
    /// shift.
    degrees: Proj,
    shift: Shift,
}

#[derive(Debug, Clone)]
enum Shift {
    /// Both systems have the same datum.
    None,
    /// The most accurate EPSG transformation for the place that needs no grid, and its inverse.
    Published(std::sync::Arc<[Transform; 2]>, Accuracy),
    /// The shift that the `+towgs84` parameters of the two definitions give.
    Stated,
}

/// How well a shift between two datums is known.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Accuracy {
    OneDatum,
    Metres(f64),
    Unknown,
}

fn published(from: &Crs, to: &Crs, near: Point) -> Option<Shift> {
    let source = registry::geographic(from.datum_code()?)?;
    let target = registry::geographic(to.datum_code()?)?;
    let place = AreaOfInterest::geographic_point(Coord::new(near.x, near.y));
    let options = SelectionOptions::new().with_wgs84_pivot().with_area_of_interest(place);
    let there = Transform::from_crs_defs_with_selection_options(&source, &target, options).ok()?;
    there.convert((near.x, near.y)).ok()?;
    let back = there.inverse().ok()?;
    // A shift's accuracy holds only in the area for which it was published.
    let chosen = there.selected_operation();
    let is_inside = chosen
        .area_of_use
        .as_ref()
        .is_none_or(|area| area.contains_point(Coord::new(near.x, near.y)));
    let accuracy = chosen
        .accuracy
        .filter(|_| is_inside)
        .map_or(Accuracy::Unknown, |known| Accuracy::Metres(known.meters));
    Some(Shift::Published([there, back].into(), accuracy))
}

impl Projection {
    /// The transformation without any datum shift. It is `None` if the two systems are the same.
    pub fn without_shift(from: &Crs, to: &Crs) -> Result<Option<Self>> {
        if from.is_same(to) {
            return Ok(None);
        }
        let proj = |text: &str, system: &Crs| {
            Proj::from_proj_string(text)
                .map_err(|_| refusal(from, to, &format!("the projection of {system} is not known")))
        };
        let of = |system: &Crs| proj(&system.proj_string().unwrap_or_default(), system);
        let degrees = proj("+proj=longlat +ellps=WGS84", to)?;
        Ok(Some(Self { from: of(from)?, to: of(to)?, degrees, shift: Shift::None }))
    }

    /// The transformation with the datum shift that is valid at `near`, a point in the system
    /// `from`. It is `None` if the two systems are the same.
    pub fn new(from: &Crs, to: &Crs, near: Point) -> Result<Option<Self>> {
        let Some(mut way) = Self::without_shift(from, to)? else { return Ok(None) };
        if from.has_datum_of(to) {
            return Ok(Some(way));
        }
        let is_placed = |system: &Crs| {
            let text = system.proj_string().unwrap_or_default();
            ["+towgs84", "+datum"].iter().any(|key| text.contains(key))
        };
        let are_placed = is_placed(from) && is_placed(to);
        // A shift that a file spells out is obeyed.
        let is_stated = are_placed && (from.states_shift() || to.states_shift());
        let near = carry(&way.from, &way.degrees, near).filter(|_| !is_stated);
        way.shift = match near.and_then(|near| published(from, to, near)) {
            Some(shift) => shift,
            None if are_placed => Shift::Stated,
            None => {
                return Err(refusal(
                    from,
                    to,
                    "no shift between their datums is known for this place",
                ));
            }
        };
        Ok(Some(way))
    }

    pub fn accuracy(&self) -> Accuracy {
        match &self.shift {
            Shift::None => Accuracy::OneDatum,
            Shift::Published(_, accuracy) => *accuracy,
            Shift::Stated => Accuracy::Unknown,
        }
    }

    pub fn forward(&self, place: Point) -> Option<Point> {
        self.along([&self.from, &self.to], 0, place)
    }

    pub fn backward(&self, place: Point) -> Option<Point> {
        self.along([&self.to, &self.from], 1, place)
    }

    fn along(&self, [from, to]: [&Proj; 2], direction: usize, place: Point) -> Option<Point> {
        let degrees = || carry(from, &self.degrees, place);
        let shifted = match &self.shift {
            Shift::Stated => return carry(from, to, place),
            Shift::None => degrees()?,
            Shift::Published(ways, _) => {
                let (x, y) = ways[direction].convert(degrees().map(|at| (at.x, at.y))?).ok()?;
                Point::new(x, y)
            }
        };
        carry(&self.degrees, to, shifted)
    }

    /// The relative error of a system's lengths against those on the ground at a place. It is
    /// `None` if that cannot be computed, and infinite if the place is not on the earth.
    pub fn distortion(crs: &Crs, place: Point) -> Option<f64> {
        let to_degrees = Self::without_shift(crs, &Crs::degrees()).ok()??;
        let measured = || {
            let to_ground = Self::without_shift(crs, &Crs::utm(to_degrees.forward(place)?)).ok()?;
            let ends = [place, place + Point::new(70.0, 70.0)];
            let [a, b] =
                ends.map(|end| to_ground.as_ref().map_or(Some(end), |way| way.forward(end)));
            Some((ends[0].distance(ends[1]) / a?.distance(b?) - 1.0).abs())
        };
        Some(measured().filter(|share| !share.is_nan()).unwrap_or(f64::INFINITY))
    }
}

fn refusal(from: &Crs, to: &Crs, why: &str) -> InputError {
    InputError::new(
        format!("cannot convert from {from} to {to}: {why}"),
        format!("reproject the file to {to} in a GIS"),
    )
}

fn carry(from: &Proj, to: &Proj, place: Point) -> Option<Point> {
    let per_unit = |system: &Proj| if system.is_latlong() { 1_f64.to_radians() } else { 1.0 };
    let place = place * per_unit(from);
    let (x, y) = transform_xy(from, to, place.x, place.y).ok()?;
    Some(Point::new(x, y) / per_unit(to)).filter(|place| place.length() < 1e9)
}
