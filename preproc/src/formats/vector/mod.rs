//! Files of points, lines and polygons, and the terrain that they give if they have heights.

mod attributes;
mod dbase;
pub(super) mod dxf;
mod faces;
pub(super) mod geojson;
pub(super) mod geopackage;
pub(super) mod landxml;
mod rings;
pub(super) mod selafin;
pub(super) mod shapefile;
pub(super) mod sms;

use std::collections::HashMap;

use super::{Content, Dataset, Drawing, Feature, Form, Group, InputFile, is_height};
use crate::error::{InputError, Result};
use crate::geometry::{Bounds, Polyline, Shape, Sounding};

impl Feature {
    fn is_at_zero(&self) -> bool {
        self.points.iter().all(|point| point.z == 0.0)
    }

    /// Whether it runs fairly straight down into a channel and out again.
    fn is_section(&self) -> bool {
        let [first, .., last] = self.points[..] else { return false };
        let length = || Polyline::new(self.points.iter().map(|point| point.at).collect()).length();
        self.form == Form::Line
            && self.points.iter().any(|point| point.z < first.z.min(last.z))
            && length() < 1.6 * first.at.distance(last.at)
    }
}

fn of_layer(mut drawing: Drawing, file: &InputFile) -> Result<Drawing> {
    drawing.features.retain(|feature| !feature.points.is_empty());
    let mut points = drawing.features.iter().flat_map(|feature| &feature.points);
    // The limit is generous, because the coordinates may be in millimetres.
    if points.any(|point| !point.at.length().is_finite() || point.at.length() > 1e12) {
        return Err(InputError::new(
            "a point has coordinates that cannot be right",
            "delete it, or save the file again",
        ));
    }
    drawing.features = file.chosen(drawing.features, "layer or name", |feature| &feature.layer)?;
    Ok(drawing)
}

/// The features that the case asks for. Those that lie wholly at height zero were drawn in plan,
/// and lose their heights.
pub(super) fn chosen(drawing: Drawing, file: &InputFile) -> Result<Drawing> {
    let mut drawing = of_layer(drawing, file)?;
    let unit = file.height_units.or(file.units).or(drawing.declared.heights);
    for feature in &mut drawing.features {
        let is_in_plan = feature.is_at_zero();
        let points = feature.points.iter_mut();
        points
            .filter(|point| is_in_plan || !is_height(point.z, unit))
            .for_each(|point| point.z = f64::NAN);
    }
    Ok(drawing)
}

pub(super) fn terrain(drawing: Drawing, file: &InputFile) -> Result<Dataset> {
    let Drawing { format, declared, mut features, mut notes, .. } = of_layer(drawing, file)?;
    let count = features.len();
    let unit = file.height_units.or(file.units).or(declared.heights);
    for feature in &mut features {
        let parts = feature.points.chunks(if feature.form == Form::Faces { 3 } else { 1 });
        feature.points = parts
            .filter(|part| part.iter().all(|at| is_height(at.z, unit)))
            .flatten()
            .copied()
            .collect();
    }
    features.retain(|feature| !feature.points.is_empty());
    if features
        .iter()
        .all(|feature| feature.is_at_zero() || feature.points.iter().all(|point| point.z > 5.0))
    {
        features.retain(|feature| !feature.is_at_zero());
    }
    if features.is_empty() {
        let remedy =
            "give it heights, or use it as `domain.outline`, `structure_lines` or `centre_lines`";
        return Err(InputError::new("it is drawn in plan, and has no heights", remedy));
    }
    if features.len() < count {
        notes.warn(format!(
            "{} of {count} features have no heights, and are left out",
            count - features.len()
        ));
    }
    let lines = features.iter().filter(|feature| feature.form == Form::Line).count();
    let are_sections = 2 * features.iter().filter(|feature| feature.is_section()).count() > lines;
    let places = features.iter().flat_map(|feature| &feature.points).map(|point| point.at);
    // A line is straight between its points, which kriging would not know.
    let step = Bounds::of(places).size().length() / 300.0;
    let mut groups = vec![Group::default()];
    let mut named = HashMap::new();
    let mut corners = Vec::new();
    for Feature { name, form, points, .. } in features {
        match form {
            Form::Faces => corners.extend(points),
            Form::Line if are_sections => {
                let name = if name.is_empty() { groups.len().to_string() } else { name };
                groups.push(Group { name, soundings: points, ..Group::default() });
            }
            Form::Points if name.is_empty() => groups[0].soundings.extend(points),
            Form::Points => {
                let index = *named.entry(name.clone()).or_insert_with(|| {
                    groups.push(Group { name, ..Group::default() });
                    groups.len() - 1
                });
                groups[index].soundings.extend(points);
            }
            Form::Line | Form::Ring | Form::Hole => {
                let line = Shape::with_heights(points.iter().map(|point| (point.at, point.z)));
                groups[0]
                    .soundings
                    .extend(line.densified(step).into_iter().map(|(at, z)| Sounding { at, z }));
            }
        }
    }
    faces::report_outlier_corners(corners.as_chunks().0, &mut notes);
    groups[0].soundings.extend(faces::sampled(corners.as_chunks().0));
    Ok(Dataset { notes, ..Dataset::new(format, declared, Content::Groups(groups)) })
}
