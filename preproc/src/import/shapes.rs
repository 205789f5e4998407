//! Lines, polygons and tables of places, in the model's coordinates.

use super::Reader;
use crate::coordinates::{Conversion, Declared};
use crate::error::{InputError, Result};
use crate::formats::table::headings::{ELEVATION, LEVEL, NAME, SECTION};
use crate::formats::{Drawing, Feature, Form, InputFile, Row, Table, read_drawing};
use crate::geometry::{Area, Bounds, Point, Shape};

/// An observed water level.
#[derive(Debug, Clone)]
pub struct Level {
    /// The gauge's name. It is empty if the table gives none.
    pub name: String,
    /// The place of the observation.
    pub at: Point,
    /// The water level, in metres.
    pub level: f64,
}

/// How the rows of a table give places and heights.
#[derive(Debug)]
pub struct Placing {
    plan: [usize; 2],
    /// The column of heights, if the table has one.
    pub heights: Option<usize>,
    conversion: Conversion,
}

impl Placing {
    /// A row's place.
    pub fn point(&self, row: &Row) -> Result<Point> {
        self.conversion.point(row.point(self.plan)?).map_err(|error| row.blame(error))
    }

    /// Whether a row leaves its place empty.
    pub fn is_blank(&self, row: &Row) -> bool {
        self.plan.iter().any(|&column| row.text(column).is_empty())
    }

    /// Whether a column holds a part of the place.
    pub fn uses(&self, column: usize) -> bool {
        self.plan.contains(&column) || self.heights == Some(column)
    }

    /// A row's height, unless it has none.
    pub fn height(&self, row: &Row) -> Result<Option<f64>> {
        let column = self.heights.filter(|&column| !row.text(column).is_empty());
        column.map(|column| Ok(row.number(column)? * self.conversion.heights.0)).transpose()
    }
}

fn places(feature: &Feature) -> Vec<Point> {
    feature.points.iter().map(|point| point.at).collect()
}

impl Reader {
    /// Reads a file's lines and rings. In a file of points alone, they are joined in their order.
    fn drawing(&self, file: &InputFile) -> Result<Drawing> {
        let mut drawing = read_drawing(file)?;
        let points = || drawing.features.iter().flat_map(|feature| &feature.points);
        let conversion =
            self.conversion(file, &drawing.declared, Bounds::of(points().map(|point| point.at)))?;
        if drawing.features.iter().all(|feature| feature.form == Form::Points) {
            drawing.features = vec![Feature::new(Form::Line, points().copied().collect())];
        }
        drawing.features.retain(|feature| {
            !matches!(feature.form, Form::Points | Form::Faces) && !feature.points.is_empty()
        });
        for point in drawing.features.iter_mut().flat_map(|feature| &mut feature.points) {
            *point = conversion.sounding(*point).map_err(|error| error.in_file(&file.path))?;
        }
        self.note(&file.name(), |notes| *notes = std::mem::take(&mut drawing.notes));
        if drawing.features.is_empty() && !drawing.is_table {
            return Err(InputError::new("it has no lines or polygons", "name a file that has")
                .in_file(&file.path));
        }
        Ok(drawing)
    }

    /// All the lines and rings of a file, with their heights.
    pub fn shapes(&self, file: &InputFile) -> Result<Vec<Shape>> {
        let shape = |feature: &Feature| match feature.has_heights() {
            true => Shape::with_heights(feature.points.iter().map(|point| (point.at, point.z))),
            false => Shape::new(places(feature)),
        };
        Ok(self.drawing(file)?.features.iter().map(shape).collect())
    }

    pub(super) fn named_lines(&self, file: &InputFile) -> Result<Vec<(String, Vec<Point>)>> {
        let name = |feature: &Feature| {
            if feature.name.is_empty() { feature.layer.clone() } else { feature.name.clone() }
        };
        Ok(self
            .drawing(file)?
            .features
            .iter()
            .map(|feature| (name(feature), places(feature)))
            .collect())
    }

    /// All the polygons of a file. Its lines count as rings.
    pub fn areas(&self, file: &InputFile) -> Result<Vec<Area>> {
        Ok(areas(&self.drawing(file)?))
    }

    /// The only polygon or line of a file; of a table, all its rows.
    pub fn area(&self, file: &InputFile) -> Result<Area> {
        let drawing = self.drawing(file)?;
        let all = areas(&drawing);
        if all.len() > 1 && !drawing.is_table {
            let problem = format!("it has {} lines or polygons, where one is needed", all.len());
            let remedy = "keep only one, or pick it by its layer or name, as in {path = \"...\", layer = \"...\"}";
            return Err(InputError::new(problem, remedy).in_file(&file.path));
        }
        let joined = |a: Area, b: Area| Area { ring: [a.ring, b.ring].concat(), ..a };
        Ok(all.into_iter().reduce(joined).unwrap_or_default())
    }

    /// The points of [`Self::area`].
    pub fn line(&self, file: &InputFile) -> Result<Vec<Point>> {
        Ok(self.area(file)?.ring)
    }

    /// Opens a table of places, whose heights are in the first column that has one of these names.
    pub fn table(&self, file: &InputFile, heights: &[&str]) -> Result<(Table, Placing)> {
        let table = Table::open(file)?;
        let (plan, declared) = table.plan()?;
        let height = table.column(heights).map(|_| table.length(heights)).transpose()?;
        let heights = height.and_then(|(_, unit)| unit);
        let declared = file.amended(table.with_remarks(Declared { heights, ..declared })?)?;
        let bounds =
            Bounds::of(table.rows().flatten().filter_map(|row| row.point(plan).ok()).take(1));
        let conversion = self.conversion(file, &declared, bounds)?;
        Ok((table, Placing { plan, heights: height.map(|(column, _)| column), conversion }))
    }

    /// The rows of a table of places, each with its name or an empty one.
    pub fn places(&self, file: &InputFile) -> Result<Vec<(String, Point)>> {
        let (table, placing) = self.table(file, &[])?;
        let name = gauge_names(&table);
        let place = |row: Row| {
            Ok((name.map_or("", |column| row.text(column)).into(), placing.point(&row)?))
        };
        table.rows().map(|row| place(row?)).collect()
    }

    /// The rows of a table of places and water levels.
    pub fn levels(&self, file: &InputFile) -> Result<Vec<Level>> {
        let names = [LEVEL, ELEVATION].concat();
        let (table, placing) = self.table(file, &names)?;
        let column = table.length(&names)?.0;
        let name = gauge_names(&table);
        let level = |row: Result<Row>| {
            let row = row?;
            let at = placing.point(&row)?;
            let level = row.number(column)? * placing.conversion.heights.0;
            Ok(Level { name: name.map_or("", |column| row.text(column)).into(), at, level })
        };
        table.rows().map(level).collect()
    }
}

fn gauge_names(table: &Table) -> Option<usize> {
    table.column(&[&["gauge", "pegel"], NAME, SECTION].concat())
}

fn areas(drawing: &Drawing) -> Vec<Area> {
    let mut areas = Vec::<Area>::new();
    for feature in &drawing.features {
        match areas.last_mut().filter(|_| feature.form == Form::Hole) {
            Some(area) => area.holes.push(places(feature)),
            None => areas.push(Area { ring: places(feature), holes: Vec::new() }),
        }
    }
    areas
}
