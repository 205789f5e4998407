//! ESRI shapefiles, with the attributes in their `.dbf`.

use std::io::BufReader;
use std::path::Path;

use shapefile::dbase::{self, FieldValue};
use shapefile::record::traits::HasXY;
use shapefile::{Patch, PointZ, PolygonRing, Shape, ShapeReader};

use crate::coordinates::Declared;
use crate::error::Result;
use crate::formats::table::headings::Heading;
use crate::formats::{Drawing, Feature, Form, InputFile, damaged, guarded, text};
use crate::geometry::Point;
use crate::survey::Sounding;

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
    // Some programs wind their rings the wrong way; the first cannot be a hole.
    let is_hole = |ring: &PolygonRing<P>| matches!(ring, PolygonRing::Inner(_));
    let form = |ring| if is_hole(ring) == is_hole(&rings[0]) { Form::Ring } else { Form::Hole };
    rings.iter().map(|ring| feature(form(ring), ring.points(), of)).collect()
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
        Shape::Point(own) => vec![Feature::new(Form::Points, vec![flat(own)])],
        Shape::PointM(own) => vec![Feature::new(Form::Points, vec![flat(own)])],
        Shape::PointZ(own) => vec![Feature::new(Form::Points, vec![raised(own)])],
        Shape::Multipoint(own) => vec![feature(Form::Points, own.points(), flat)],
        Shape::MultipointM(own) => vec![feature(Form::Points, own.points(), flat)],
        Shape::MultipointZ(own) => vec![feature(Form::Points, own.points(), raised)],
        Shape::Polyline(own) => lines(own.parts(), flat),
        Shape::PolylineM(own) => lines(own.parts(), flat),
        Shape::PolylineZ(own) => lines(own.parts(), raised),
        Shape::Polygon(own) => rings(own.rings(), flat),
        Shape::PolygonM(own) => rings(own.rings(), flat),
        Shape::PolygonZ(own) => rings(own.rings(), raised),
        Shape::Multipatch(own) => own.patches().iter().map(faces).collect(),
    }
}

/// By record, the attributes that are text or numbers.
fn attributes(path: &Path) -> Result<impl Iterator<Item = Vec<(Heading, String)>> + use<>> {
    let damaged = |error| damaged("table of attributes", error).in_file(path);
    let source = BufReader::new(text::open_whole(path)?);
    let mut reader = dbase::ReaderBuilder::new()
        .with_encoding(dbase::UnicodeLossy)
        .build(source)
        .map_err(damaged)?;
    let headings: Vec<Heading> =
        reader.fields().iter().map(|field| Heading::new(field.name())).collect();
    let records =
        reader.iter_records().collect::<std::result::Result<Vec<_>, _>>().map_err(damaged)?;
    let of_record = move |record: dbase::Record| {
        let text = |heading: &Heading| match record.get(&heading.written)? {
            FieldValue::Character(text) => text.clone(),
            FieldValue::Numeric(number) => number.map(|own| own.to_string()),
            FieldValue::Float(number) => number.map(|own| own.to_string()),
            FieldValue::Double(number) => Some(number.to_string()),
            FieldValue::Integer(number) => Some(number.to_string()),
            _ => None,
        };
        headings.iter().filter_map(|heading| Some((heading.clone(), text(heading)?))).collect()
    };
    Ok(records.into_iter().map(of_record))
}

pub(in crate::formats) fn read(file: &InputFile) -> Result<Drawing> {
    guarded(KIND, || {
        let source = BufReader::new(text::open_whole(&file.path)?);
        let mut reader = ShapeReader::new(source).map_err(|error| damaged(KIND, error))?;
        let mut records =
            file.beside("dbf").map(|path| attributes(&path)).transpose()?.into_iter().flatten();
        let mut all = Vec::new();
        for shape in reader.iter_shapes() {
            let (shape, record) =
                (shape.map_err(|error| damaged(KIND, error))?, records.next().unwrap_or_default());
            all.extend(features(&shape).into_iter().map(|own| own.described(&record)));
        }
        Ok(Drawing::new("a shapefile", Declared::default(), all))
    })
}
