//! What readers find in files, still in the files' own units and coordinates.

use super::Windowed;
use crate::coordinates::{Declared, Unit};
use crate::geometry::{Point, Sounding};
use crate::notes::Notes;

/// The largest ratio between a section's range of stations and the length of its cut line. Beyond
/// it the stations are in another unit, or the line is a sketch.
pub(crate) const MOST_STRETCH: f64 = 2.5;

/// Whether a number is a plausible elevation of land, and none of the usual no-data values.
pub(crate) fn is_height(z: f64, unit: Option<Unit>) -> bool {
    let is_mark = [999.0, 999.9, 999.99, 9999.0].iter().any(|mark| (z + mark).abs() < 1e-3)
        || [9999.0, 32767.0, -32767.0, -32768.0, 65535.0, 99999.0].contains(&z);
    (-2000.0..9000.0).contains(&(z * unit.map_or(1.0, |unit| unit.0))) && !is_mark
}

/// The points of one cross-section or, if the name is empty, the points that belong to no section.
#[derive(Debug, Default)]
pub(crate) struct Group {
    pub name: String,
    pub reach: String,
    pub soundings: Vec<Sounding>,
    /// The section's index in its file, if the format lists sections from upstream to downstream.
    pub rank: Option<usize>,
    pub marks: Marks,
}

/// What a file may say of a section besides its points.
#[derive(Debug, Clone, Default)]
pub(crate) struct Marks {
    /// The line that the points lie on; empty if it must be found from them.
    pub cut_line: Vec<Point>,
    /// The tops of the main channel's banks.
    pub banks: Option<[Point; 2]>,
    /// The point where the river's centre line crosses the section.
    pub axis: Option<Point>,
    /// The crests of the section's levees.
    pub levees: Vec<Sounding>,
    /// Stretches of the section, each between two points, with their Manning's n.
    pub manning: Vec<([Point; 2], f64)>,
}

impl Marks {
    /// All the marked points, so that they can be moved with the section's points.
    pub fn places(&mut self) -> impl Iterator<Item = &mut Point> {
        let levees = self.levees.iter_mut().map(|levee| &mut levee.at);
        self.cut_line
            .iter_mut()
            .chain(self.banks.iter_mut().flatten())
            .chain(&mut self.axis)
            .chain(levees)
            .chain(self.manning.iter_mut().flat_map(|stretch| &mut stretch.0))
    }
}

/// A river as a model lists it: one reach, or several that follow each other.
#[derive(Debug, Clone, Default)]
pub(crate) struct ListedRiver {
    /// The name that the river's sections have in their `reach` field.
    pub name: String,
    /// The centre line. It is empty if the model has none that is to scale.
    pub course: Vec<Point>,
    /// The names of the rivers that it leaves and that it joins, if any.
    pub meets: [Option<String>; 2],
}

/// A cross-section as pairs of station and elevation.
#[derive(Debug, Default)]
pub(crate) struct Profile {
    pub name: String,
    pub reach: String,
    /// The ground points, each as station and elevation.
    pub points: Vec<(f64, f64)>,
    /// The cut line from the first station to the last. It is empty if the file does not give one.
    pub line: Vec<Point>,
    /// The stations of the main channel's edges, if the file marks them.
    pub banks: Option<[f64; 2]>,
    /// The station and the height of each levee's crest.
    pub levees: Vec<(f64, f64)>,
    /// Manning's n by station: each value holds from its station to the next.
    pub manning: Vec<(f64, f64)>,
}

#[derive(Debug)]
pub(crate) enum Content {
    Groups(Vec<Group>),
    Profiles(Vec<Profile>),
    /// A raster or point cloud, which is read only once it is known which part is needed.
    Windowed(Box<dyn Windowed>),
}

/// A file of terrain.
#[derive(Debug)]
pub(crate) struct Dataset {
    /// The format's name for messages, with its article, such as "a GeoTIFF".
    pub format: &'static str,
    pub declared: Declared,
    pub content: Content,
    /// Metres to add to all heights.
    pub datum: f64,
    /// Whether the format lists sections from upstream to downstream.
    pub runs_downstream: bool,
    /// The rivers and their junctions, if the file lists them.
    pub rivers: Vec<ListedRiver>,
    pub notes: Notes,
}

impl Dataset {
    pub fn new(format: &'static str, declared: Declared, content: Content) -> Self {
        let (rivers, notes) = Default::default();
        Self { format, declared, content, datum: 0.0, runs_downstream: false, rivers, notes }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Points,
    Line,
    Ring,
    /// A hole in the last ring before this feature.
    Hole,
    /// The corners of triangles, three by three.
    Faces,
}

#[derive(Debug, Clone)]
pub(crate) struct Feature {
    pub name: String,
    /// The name by which the case's `layer` key selects the feature.
    pub layer: String,
    pub form: Form,
    /// The vertices. One without an elevation has NaN as its `z`.
    pub points: Vec<Sounding>,
    /// The name and the value of each attribute, if the file is read for them.
    pub attributes: Vec<(String, String)>,
}

impl Feature {
    pub fn new(form: Form, points: Vec<Sounding>) -> Self {
        Self { name: String::new(), layer: String::new(), form, points, attributes: Vec::new() }
    }

    pub fn has_heights(&self) -> bool {
        self.points.iter().any(|point| !point.z.is_nan())
    }
}

/// A file of points, lines and polygons.
#[derive(Debug)]
pub(crate) struct Drawing {
    pub format: &'static str,
    pub declared: Declared,
    pub features: Vec<Feature>,
    /// Whether the file is a table, whose features are runs of rows that may also be read as one
    /// line.
    pub is_table: bool,
    pub notes: Notes,
}

impl Drawing {
    pub fn new(format: &'static str, declared: Declared, features: Vec<Feature>) -> Self {
        Self { format, declared, features, is_table: false, notes: Notes::default() }
    }
}
