//! The features of a GIS layer with their attributes, in the model's coordinates.

use super::Reader;
use crate::error::{InputError, Result};
use crate::formats::{Form, InputFile, read_drawing};
use crate::geometry::{Area, Bounds, Point};

#[derive(Debug, Clone)]
pub enum Geometry {
    Point(Point),
    /// Each point with its height, which is NaN if it has none.
    Line(Vec<(Point, f64)>),
    Area(Area),
}

#[derive(Debug, Clone)]
pub struct LayerFeature {
    pub geometry: Geometry,
    /// The name and the value of each attribute. Their numbers are not converted.
    pub attributes: Vec<(String, String)>,
}

impl Reader {
    /// All the points, lines and polygons of a layer.
    pub fn features(&self, file: &InputFile) -> Result<Vec<LayerFeature>> {
        let mut drawing = read_drawing(&InputFile { keeps_attributes: true, ..file.clone() })?;
        if drawing.features.iter().all(|feature| feature.attributes.is_empty()) {
            let remedy = "name a GeoPackage, a shapefile with its .dbf, or a GeoJSON file";
            return Err(
                InputError::new("it has no features with attributes", remedy).in_file(&file.path)
            );
        }
        let places =
            drawing.features.iter().flat_map(|feature| &feature.points).map(|point| point.at);
        let conversion = self.conversion(file, &drawing.declared, Bounds::of(places))?;
        self.note(&file.name(), |notes| *notes = std::mem::take(&mut drawing.notes));
        let mut all = Vec::<LayerFeature>::new();
        for feature in drawing.features {
            let points = feature.points.iter().map(|&point| conversion.sounding(point));
            let points =
                points.collect::<Result<Vec<_>>>().map_err(|error| error.in_file(&file.path))?;
            let ring = || points.iter().map(|point| point.at).collect();
            let geometries = match (feature.form, all.last_mut()) {
                (Form::Hole, Some(LayerFeature { geometry: Geometry::Area(area), .. })) => {
                    area.holes.push(ring());
                    continue;
                }
                (Form::Points, _) => points.iter().map(|point| Geometry::Point(point.at)).collect(),
                (Form::Line, _) => {
                    vec![Geometry::Line(points.iter().map(|point| (point.at, point.z)).collect())]
                }
                _ => vec![Geometry::Area(Area { ring: ring(), holes: Vec::new() })],
            };
            let attributes = feature.attributes;
            all.extend(
                geometries
                    .into_iter()
                    .map(|geometry| LayerFeature { geometry, attributes: attributes.clone() }),
            );
        }
        Ok(all)
    }
}
