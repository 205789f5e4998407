//! Reads the files and shapes that a case's keys name into the model's coordinates.

use polyriver_preproc::import::{Area, Level, Reader, Surveys};
use polyriver_preproc::{self as preproc, InputError, Point};

use super::flood_keys::Gauges;
use super::{Case, Shape};

impl Case {
    pub(crate) fn open_terrain(&self) -> Result<(Reader, Surveys), InputError> {
        let files: Vec<_> =
            self.keys.terrain.files.iter().map(|keys| self.file(keys)).collect::<Result<_, _>>()?;
        let outline = match &self.keys.domain.outline {
            Some(Shape::File(outline)) => Some(self.file(outline)?),
            _ => None,
        };
        Reader::open(&files, self.crs()?, outline.as_ref())
    }
}

/// A case with the reader that converts its files to the model's coordinate system.
#[derive(Clone, Copy)]
pub(crate) struct CaseFiles<'a> {
    pub case: &'a Case,
    pub reader: &'a Reader,
}

/// One structure line, in the model's coordinates.
#[derive(Debug)]
pub(crate) struct ReadLine {
    pub name: String,
    /// Whether the case gives it that name.
    pub is_named: bool,
    pub shape: preproc::Shape,
    /// The weir coefficient in m^0.5/s, if the case gives one.
    pub coefficient: Option<f64>,
}

fn in_plan(points: &[(Point, Option<f64>)]) -> Vec<Point> {
    points.iter().map(|point| point.0).collect()
}

impl CaseFiles<'_> {
    /// Reads a shape that is one line or one polygon.
    pub fn area(self, shape: &Shape) -> Result<Area, InputError> {
        match shape {
            Shape::Points(points) => Ok(Area { ring: in_plan(points), holes: Vec::new() }),
            Shape::File(file) => self.reader.area(&self.case.file(file)?),
        }
    }

    /// All the polygons of a list. A file may hold several.
    pub fn areas(self, shapes: &[Shape]) -> Result<Vec<Area>, InputError> {
        let read = |shape: &Shape| match shape {
            Shape::Points(_) => Ok(vec![self.area(shape)?]),
            Shape::File(file) => self.reader.areas(&self.case.file(file)?),
        };
        Ok(shapes.iter().map(read).collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// The lines of one shape, with their heights. A file may hold several.
    pub fn lines(self, shape: &Shape, key: &str) -> Result<Vec<preproc::Shape>, InputError> {
        match shape {
            Shape::File(file) => self.reader.shapes(&self.case.file(file)?),
            Shape::Points(points) => match points.iter().position(|point| point.1.is_none()) {
                None => Ok(vec![preproc::Shape::with_heights(
                    points.iter().filter_map(|&(at, z)| Some((at, z?))),
                )]),
                Some(_) if points.iter().all(|point| point.1.is_none()) => {
                    Ok(vec![preproc::Shape::new(in_plan(points))])
                }
                Some(flat) => {
                    let problem = format!("point {} has no height, but others have", flat + 1);
                    Err(InputError::new(problem, "give all as [x, y, z], or all as [x, y]").at(key))
                }
            },
        }
    }

    /// All the lines of a list, with their heights.
    pub fn shapes(self, shapes: &[Shape], key: &str) -> Result<Vec<preproc::Shape>, InputError> {
        let read = |(index, shape): (usize, &Shape)| self.lines(shape, &format!("{key}[{index}]"));
        Ok(shapes.iter().enumerate().map(read).collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// All structure lines. One without a name gets its number, and so does each of several in a
    /// named file.
    pub fn structure_lines(self) -> Result<Vec<ReadLine>, InputError> {
        let mut all = Vec::new();
        for (index, entry) in self.case.keys.domain.structure_lines.0.iter().enumerate() {
            let shapes = self.lines(&entry.line, &format!("domain.structure_lines[{index}]"))?;
            let is_alone = shapes.len() == 1;
            for (part, shape) in (1..).zip(shapes) {
                let name = match &entry.name {
                    Some(name) if is_alone => name.clone(),
                    Some(name) => format!("{name} {part}"),
                    None => format!("structure line {}", all.len() + 1),
                };
                all.push(ReadLine {
                    name,
                    is_named: entry.name.is_some(),
                    shape,
                    coefficient: entry.coefficient,
                });
            }
        }
        Ok(all)
    }

    /// The gauges' names and positions. A name that is missing or repeated gets the gauge's number.
    pub fn gauges(self) -> Result<Vec<(String, Point)>, InputError> {
        let mut gauges = match &self.case.keys.output.gauges {
            None => Vec::new(),
            Some(Gauges::File(file)) => self.reader.places(&self.case.file(file)?)?,
            Some(Gauges::Listed(all)) => all
                .iter()
                .map(|gauge| (gauge.name.clone().unwrap_or_default(), Point::new(gauge.x, gauge.y)))
                .collect(),
        };
        for index in 0..gauges.len() {
            let name = &gauges[index].0;
            if name.is_empty() || gauges[..index].iter().any(|other| other.0 == *name) {
                gauges[index].0 =
                    format!("{} {}", if name.is_empty() { "gauge" } else { name }, index + 1);
            }
        }
        Ok(gauges)
    }

    pub fn observations(self) -> Result<Vec<Level>, InputError> {
        let file = self.case.keys.observations.as_ref();
        file.map_or(Ok(Vec::new()), |file| self.reader.levels(&self.case.file(file)?))
    }
}
