//! What readers find in files, still in the files' own units and coordinates.

use super::Windowed;
use crate::coordinates::{Declared, Unit};
use crate::geometry::Point;
use crate::notes::Notes;
use crate::survey::Sounding;

/// Whether land can be so high. What cannot, or is one of the usual marks, means missing data.
pub(crate) fn is_height(z: f64, unit: Option<Unit>) -> bool {
    let is_mark = [999.0, 999.9, 999.99, 9999.0].iter().any(|mark| (z + mark).abs() < 1e-3)
        || [9999.0, 32767.0, -32767.0, -32768.0, 65535.0, 99999.0].contains(&z);
    (-2000.0..9000.0).contains(&(z * unit.map_or(1.0, |unit| unit.0))) && !is_mark
}

/// The points of one section, or with an empty name, those of none.
#[derive(Debug, Default)]
pub(crate) struct Group {
    pub name: String,
    pub reach: String,
    pub soundings: Vec<Sounding>,
    /// Its place in its file, if the format lists sections from upstream to downstream.
    pub rank: Option<usize>,
    /// The edges of the main channel, if the file marks them.
    pub banks: Option<[Point; 2]>,
}

/// A section as heights by station.
#[derive(Debug, Default)]
pub(crate) struct Profile {
    pub name: String,
    pub reach: String,
    /// Each a station and a height.
    pub points: Vec<(f64, f64)>,
    /// From the first station to the last; empty if the file does not say.
    pub line: Vec<Point>,
    /// The stations of the main channel's edges, if the file marks them.
    pub banks: Option<[f64; 2]>,
}

#[derive(Debug)]
pub(crate) enum Content {
    Groups(Vec<Group>),
    Profiles(Vec<Profile>),
    /// Too large to read before it is known which part is needed.
    Windowed(Box<dyn Windowed>),
}

/// A file of terrain.
#[derive(Debug)]
pub(crate) struct Dataset {
    /// In words, with its article.
    pub format: &'static str,
    pub declared: Declared,
    pub content: Content,
    /// Metres to add to all heights.
    pub datum: f64,
    /// Whether the format lists sections from upstream to downstream.
    pub runs_downstream: bool,
    /// The course of each reach, if the file has them.
    pub courses: Vec<Vec<Point>>,
    pub notes: Notes,
}

impl Dataset {
    pub fn new(format: &'static str, declared: Declared, content: Content) -> Self {
        let (courses, notes) = Default::default();
        Self { format, declared, content, datum: 0.0, runs_downstream: false, courses, notes }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Points,
    Line,
    Ring,
    /// In the ring before it.
    Hole,
    /// The corners of triangles, three by three.
    Faces,
}

#[derive(Debug, Clone)]
pub(crate) struct Feature {
    pub name: String,
    /// What `layer` picks it by.
    pub layer: String,
    pub form: Form,
    /// With heights of NaN if it has none.
    pub points: Vec<Sounding>,
}

impl Feature {
    pub fn new(form: Form, points: Vec<Sounding>) -> Self {
        Self { name: String::new(), layer: String::new(), form, points }
    }

    pub fn has_heights(&self) -> bool {
        self.points.iter().all(|point| !point.z.is_nan())
    }
}

/// A file of points, lines and polygons.
#[derive(Debug)]
pub(crate) struct Drawing {
    pub format: &'static str,
    pub declared: Declared,
    pub features: Vec<Feature>,
    /// Whether its features are only runs of rows, which may also be read as one.
    pub is_table: bool,
    pub notes: Notes,
}

impl Drawing {
    pub fn new(format: &'static str, declared: Declared, features: Vec<Feature>) -> Self {
        Self { format, declared, features, is_table: false, notes: Notes::default() }
    }
}
