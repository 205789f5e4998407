//! GeoJSON, with the `crs` member of its 2008 form, which desktop programs still write.

use serde_json::Value;

use crate::coordinates::{Crs, Declared};
use crate::error::{InputError, Result};
use crate::formats::table::headings::Heading;
use crate::formats::{Drawing, Feature, Form, InputFile};
use crate::geometry::{Point, Sounding};
use crate::text::read_text;

const REMEDY: &str = "export the layer again as GeoJSON";

pub(in crate::formats) fn read(file: &InputFile) -> Result<Drawing> {
    let tree: Value = serde_json::from_str(&read_text(&file.path)?)
        .map_err(|error| InputError::new(format!("this is not JSON: {error}"), REMEDY))?;
    let list = tree["features"].as_array().map_or(std::slice::from_ref(&tree), Vec::as_slice);
    let mut drawing = Drawing::new("a GeoJSON file", Declared::default(), Vec::new());
    for (number, feature) in (1..).zip(list) {
        let text = |(key, value): (&String, &Value)| {
            let text = value.as_str().map_or_else(|| value.to_string(), String::from);
            (!value.is_null()).then(|| (Heading::new(key), text))
        };
        let attributes: Vec<_> =
            feature["properties"].as_object().into_iter().flatten().filter_map(text).collect();
        let attributes: Vec<_> =
            attributes.iter().map(|(heading, text)| (heading, text.clone())).collect();
        let parts = parts(feature.get("geometry").unwrap_or(feature)).ok_or_else(|| {
            InputError::new("its geometry is not GeoJSON, or a coordinate is no number", REMEDY)
                .at(format!("feature {number}"))
        })?;
        drawing.add(parts, &attributes, file)?;
    }
    let crs = tree["crs"]["properties"]["name"].as_str().map(|text| file.stated_crs(text));
    let crs = crs.transpose().map_err(|error| error.at("crs"))?.flatten();
    let is_in_degrees = || {
        let places =
            drawing.features.iter().flat_map(|feature| &feature.points).map(|point| point.at);
        crate::geometry::Bounds::of(places).may_be_degrees()
    };
    // The standard allows only degrees, but programs also write projected numbers without a word.
    drawing.declared.crs =
        crs.or_else(|| (file.units.is_none() && is_in_degrees()).then(Crs::degrees));
    Ok(drawing)
}

fn each<T>(list: &Value, of: impl Fn(&Value) -> Option<T>) -> Option<Vec<T>> {
    list.as_array()?.iter().map(of).collect()
}

fn parts(geometry: &Value) -> Option<Vec<Feature>> {
    let point = |position: &Value| {
        Some(Sounding {
            at: Point::new(position[0].as_f64()?, position[1].as_f64()?),
            z: position[2].as_f64().unwrap_or(f64::NAN),
        })
    };
    let of_form =
        |form: Form| move |positions: &Value| Some(Feature::new(form, each(positions, point)?));
    let polygon = |ring_list: &Value| {
        let mut rings = each(ring_list, of_form(Form::Hole))?;
        rings.iter_mut().take(1).for_each(|ring| ring.form = Form::Ring);
        Some(rings)
    };
    let coordinates = &geometry["coordinates"];
    match geometry["type"].as_str() {
        None => geometry.is_null().then(Vec::new),
        Some("Point") => Some(vec![Feature::new(Form::Points, vec![point(coordinates)?])]),
        Some("MultiPoint") => Some(vec![of_form(Form::Points)(coordinates)?]),
        Some("LineString") => Some(vec![of_form(Form::Line)(coordinates)?]),
        Some("MultiLineString") => each(coordinates, of_form(Form::Line)),
        Some("Polygon") => polygon(coordinates),
        Some("MultiPolygon") => Some(each(coordinates, polygon)?.concat()),
        Some("GeometryCollection") => Some(each(&geometry["geometries"], parts)?.concat()),
        Some(_) => None,
    }
}
