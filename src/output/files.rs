//! Which files each format gives.

use std::path::Path;

use rayon::prelude::*;

use super::atomic::Batch;
use super::catalogue::MAPPED;
use super::map::Sheet;
use super::raster::Raster;
use super::{Writer, contours, geojson, geotiff, profile, report, sms, ugrid, vtu};
use crate::Error;
use crate::case::Format;
use crate::results::{Results, Summary};

const REPORT: &str = "report.html";
const VTU: &str = "flow.vtu";
const UGRID: &str = "results.nc";
const PROFILE: &str = "long_profile.csv";
const MESH: &str = "mesh.geojson";
const SMS: &str = "mesh.2dm";
const CONTOURS: &str = "maps/level_contours.geojson";
const OUTLINE: &str = "maps/flood_outline.geojson";
const MESH_PICTURE: &str = "maps/mesh.png";
const SURVEY_PICTURE: &str = "maps/survey.png";

/// Whether any run could write a file of this name.
pub(super) fn is_ours(name: &str) -> bool {
    let mut maps = MAPPED
        .iter()
        .flat_map(|field| ["tif", "png"].map(|kind| format!("maps/{}.{kind}", field.name)));
    [REPORT, VTU, UGRID, PROFILE, MESH, SMS, CONTOURS, OUTLINE, MESH_PICTURE, SURVEY_PICTURE]
        .contains(&name)
        || maps.any(|own| own == name)
}

/// Writes those that the results have something for, and returns their names.
pub(super) fn write(
    batch: &Batch,
    folder: &Path,
    results: &Results,
    summary: &Summary,
    formats: &[Format],
) -> Result<Vec<String>, Error> {
    let (state, wanted) = (results.state(), |format: Format| formats.contains(&format));
    let raster = [Format::Geotiff, Format::Contours, Format::Report]
        .into_iter()
        .any(wanted)
        .then(|| Raster::new(results, state.frame()));
    let sheet = wanted(Format::Png).then(|| Sheet::new(results));
    let mut files: Vec<(String, Writer)> = Vec::new();
    let mut add = |format: Format, name: &str, writer| {
        files.extend(wanted(format).then(|| (name.into(), writer)))
    };
    let fields = || MAPPED.iter().filter(|field| (field.is_for)(state));
    if let Some(raster) = &raster {
        add(Format::Report, REPORT, Box::new(|out| report::write(results, summary, raster, out)));
        for field in fields() {
            let name = format!("maps/{}.tif", field.name);
            add(
                Format::Geotiff,
                &name,
                Box::new(|out| geotiff::write(raster, field, state.crs.as_ref(), out)),
            );
        }
        if results.has_flow() {
            add(
                Format::Contours,
                CONTOURS,
                Box::new(|out| contours::write_levels(state, raster, out)),
            );
            add(
                Format::Contours,
                OUTLINE,
                Box::new(|out| contours::write_outline(results, raster, out)),
            );
        }
    }
    if let Some(sheet) = &sheet {
        for field in fields() {
            add(
                Format::Png,
                &format!("maps/{}.png", field.name),
                Box::new(|out| sheet.write_field(field, out)),
            );
        }
        if !results.has_flow() {
            add(Format::Png, MESH_PICTURE, Box::new(|out| sheet.write_mesh(out)));
        }
        if !results.has_flow() && !state.sketch.soundings.is_empty() {
            add(Format::Png, SURVEY_PICTURE, Box::new(|out| sheet.write_survey(out)));
        }
    }
    if results.has_flow() {
        add(Format::Vtu, VTU, Box::new(|out| vtu::write(results, out)));
    }
    if !state.sketch.rungs.is_empty() {
        add(Format::Profile, PROFILE, Box::new(|out| profile::write(results, out)));
    }
    add(Format::Ugrid, UGRID, Box::new(|out| ugrid::write(results, out)));
    add(Format::Geojson, MESH, Box::new(|out| geojson::write_mesh(state, out)));
    add(Format::Sms, SMS, Box::new(|out| sms::write(results, out)));
    files
        .par_iter()
        .with_max_len(1)
        .try_for_each(|(name, writer)| batch.write(&folder.join(name), writer))?;
    Ok(files.into_iter().map(|file| file.0).collect())
}
