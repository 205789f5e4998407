//! ESRI shapefiles, with the attributes in their `.dbf`.

use std::io::BufReader;
use std::path::Path;

use shapefile::record::traits::HasXY;
use shapefile::{Patch, PointZ, PolygonRing, Shape, ShapeReader};

use super::dbase::Attributes;
use super::rings::nested;
use crate::coordinates::Declared;
use crate::error::Result;
use crate::formats::{Drawing, Feature, Form, InputFile, damaged, guarded};
use crate::geometry::{Point, Sounding};
use crate::text;

const KIND: &str = "shapefile";

fn flat(point: &impl HasXY) -> Sounding {
    Sounding { at: Point::new(point.x(), point.y()), z: f64::NAN }
}

fn raised(point: &PointZ) -> Sounding {
    Sounding { z: point.z, ..flat(point) }
}

fn feature<P>(form: Form, points: &[P], of: fn(&P) -> Sounding) -> Feature {
    Feature::new(form, points.iter().map(of).collect())
}

fn lines<P>(parts: &[Vec<P>], of: fn(&P) -> Sounding) -> Vec<Feature> {
    parts.iter().map(|part| feature(Form::Line, part, of)).collect()
}

fn rings<P>(rings: &[PolygonRing<P>], of: fn(&P) -> Sounding) -> Vec<Feature> {
    nested(rings.iter().map(|ring| ring.points().iter().map(of).collect()).collect())
}

fn faces(patch: &Patch) -> Feature {
    let points = patch.points();
    let first = |last: usize| if matches!(patch, Patch::TriangleStrip(_)) { last - 2 } else { 0 };
    let corners = (2..points.len()).flat_map(|last| [first(last), last - 1, last]);
    Feature::new(Form::Faces, corners.map(|corner| raised(&points[corner])).collect())
}

fn features(shape: &Shape) -> Vec<Feature> {
    match shape {
        Shape::NullShape => Vec::new(),
        Shape::Point(point) => vec![Feature::new(Form::Points, vec![flat(point)])],
        Shape::PointM(point) => vec![Feature::new(Form::Points, vec![flat(point)])],
        Shape::PointZ(point) => vec![Feature::new(Form::Points, vec![raised(point)])],
        Shape::Multipoint(multipoint) => vec![feature(Form::Points, multipoint.points(), flat)],
        Shape::MultipointM(multipoint) => vec![feature(Form::Points, multipoint.points(), flat)],
        Shape::MultipointZ(multipoint) => vec![feature(Form::Points, multipoint.points(), raised)],
        Shape::Polyline(polyline) => lines(polyline.parts(), flat),
        Shape::PolylineM(polyline) => lines(polyline.parts(), flat),
        Shape::PolylineZ(polyline) => lines(polyline.parts(), raised),
        Shape::Polygon(polygon) => rings(polygon.rings(), flat),
        Shape::PolygonM(polygon) => rings(polygon.rings(), flat),
        Shape::PolygonZ(polygon) => rings(polygon.rings(), raised),
        Shape::Multipatch(multipatch) => multipatch.patches().iter().map(faces).collect(),
    }
}

pub(in crate::formats) fn read(file: &InputFile) -> Result<Drawing> {
    guarded(KIND, || {
        let open = |path: &Path| text::open_whole(path).map(BufReader::new);
        // An edit may leave old shapes in the file, which only its index passes over.
        let reader = match file.beside("shx") {
            Some(index) => ShapeReader::with_shx(open(&file.path)?, open(&index)?),
            None => ShapeReader::new(open(&file.path)?),
        };
        let mut reader = reader.map_err(|error| damaged(KIND, error))?;
        let table = file
            .beside("dbf")
            .map(|path| Attributes::read(&path, file))
            .transpose()?
            .unwrap_or_default();
        let mut drawing = Drawing::new("a shapefile", Declared::default(), Vec::new());
        for (number, shape) in reader.iter_shapes().enumerate() {
            let shape = shape.map_err(|error| damaged(KIND, error))?;
            if let Some(record) = table.record(number) {
                drawing.add(features(&shape), &record, file)?;
            }
        }
        Ok(drawing)
    })
}
