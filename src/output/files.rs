//! Which files each format gives.

use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::catalogue::{MAPPED, Mapped, PEAKS};
use super::map::Sheet;
use super::raster::Raster;
use super::{
    Writer, constituents, contours, geojson, geotiff, hydrographs, profile, pvd, report, sms,
    thalweg, ugrid, vtu,
};
use crate::Error;
use crate::atomic::Batch;
use crate::case::Format;
use crate::results::{Results, Summary};

const MOST_AT_ONCE: usize = 8;

const REPORT: &str = "report.html";
const VTU: &str = "flow.vtu";
const PVD: &str = "flow.pvd";
const UGRID: &str = "results.nc";
const PROFILE: &str = "long_profile.csv";
const HYDROGRAPHS: &str = "hydrographs.csv";
const MESH: &str = "mesh.geojson";
const SMS: &str = "mesh.2dm";
const CONTOURS: &str = "maps/level_contours.geojson";
const OUTLINE: &str = "maps/flood_outline.geojson";
const MESH_PICTURE: &str = "maps/mesh.png";
const SURVEY_PICTURE: &str = "maps/survey.png";
const THALWEG_PICTURE: &str = "maps/thalweg.png";

fn map_file(field: &Mapped, kind: &str) -> String {
    format!("maps/{}.{kind}", field.name)
}

/// The format that gives a file of this name, if any does.
pub(super) fn format_of(name: &str) -> Option<Format> {
    let is_map = |kind: &str| {
        let stem = name.strip_prefix("maps/").and_then(|file| file.strip_suffix(kind));
        stem.is_some_and(|stem| {
            constituents::is_name(stem)
                || MAPPED.iter().chain(&PEAKS).any(|field| field.name == stem)
        })
    };
    Some(match name {
        REPORT => Format::Report,
        VTU | PVD => Format::Vtu,
        UGRID => Format::Ugrid,
        PROFILE => Format::Profile,
        HYDROGRAPHS => Format::Hydrographs,
        MESH => Format::Geojson,
        SMS => Format::Sms,
        CONTOURS | OUTLINE => Format::Contours,
        MESH_PICTURE | SURVEY_PICTURE | THALWEG_PICTURE => Format::Png,
        _ if pvd::is_step(name) => Format::Vtu,
        _ if is_map(".tif") => Format::Geotiff,
        _ if is_map(".png") => Format::Png,
        _ => return None,
    })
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
    let needs_raster = [Format::Geotiff, Format::Contours, Format::Report].into_iter().any(wanted);
    let raster = needs_raster.then(|| Raster::new(results, state.frame()));
    let peaks = raster.as_ref().and_then(|own| Raster::of_peaks(results, own.frame));
    let sheet = wanted(Format::Png).then(|| Sheet::new(results));
    let peak_sheet = sheet.as_ref().and(results.highest()).and_then(|highest| {
        Some(Sheet::showing(highest, Raster::of_peaks(results, Sheet::frame(state.bounds()))?))
    });
    let maps = constituents::maps(state);
    let rasters = |frame| constituents::rasters(results, results, frame);
    let (constituents, carried_sheets): (Vec<Raster>, Vec<Sheet>) = rayon::join(
        || raster.iter().flat_map(|own| rasters(own.frame)).collect(),
        || {
            sheet
                .iter()
                .flat_map(|_| rasters(Sheet::frame(state.bounds())))
                .map(|own| Sheet::showing(results, own))
                .collect()
        },
    );
    let mut files: Vec<(String, Writer)> = Vec::new();
    let mut add = |format: Format, name: &str, writer| {
        files.extend(wanted(format).then(|| (name.into(), writer)))
    };
    // Of a flood, it is the highest water that counts.
    if let Some((raster, last)) = peaks.as_ref().or(raster.as_ref()).zip(raster.as_ref()) {
        let rasters = report::Rasters { main: raster, last, constituents: &constituents };
        add(
            Format::Report,
            REPORT,
            Box::new(move |out| report::write(results, summary, rasters, out)),
        );
        if results.has_flow() {
            let highest = results.highest().unwrap_or(results);
            add(
                Format::Contours,
                CONTOURS,
                Box::new(|out| contours::write_levels(state, raster, out)),
            );
            add(
                Format::Contours,
                OUTLINE,
                Box::new(|out| contours::write_outline(highest, raster, out)),
            );
        }
    }
    for (fields, raster, sheet) in [(&MAPPED, &raster, &sheet), (&PEAKS, &peaks, &peak_sheet)] {
        for field in fields.iter().filter(|field| (field.is_for)(state)) {
            if let Some(raster) = raster {
                let write =
                    |out: &mut dyn Write| geotiff::write(raster, field, state.crs.as_ref(), out);
                add(Format::Geotiff, &map_file(field, "tif"), Box::new(write));
            }
            if let Some(sheet) = sheet {
                let write = |out: &mut dyn Write| sheet.write_field(&field.legible(results), out);
                add(Format::Png, &map_file(field, "png"), Box::new(write));
            }
        }
    }
    for map in &maps {
        if let Some(raster) = constituents.get(map.raster) {
            let write =
                |out: &mut dyn Write| geotiff::write(raster, &map.exact(), state.crs.as_ref(), out);
            add(Format::Geotiff, &map_file(&map.exact(), "tif"), Box::new(write));
        }
        if let Some(sheet) = carried_sheets.get(map.raster) {
            add(
                Format::Png,
                &map_file(&map.exact(), "png"),
                Box::new(|out| sheet.write_field(&map.legible(), out)),
            );
        }
    }
    if let Some(sheet) = sheet.as_ref().filter(|_| !results.has_flow()) {
        add(Format::Png, MESH_PICTURE, Box::new(|out| sheet.write_mesh(out)));
        if !state.sketch.soundings.is_empty() {
            add(Format::Png, SURVEY_PICTURE, Box::new(|out| sheet.write_survey(out)));
        }
        if !state.sketch.transects.is_empty() {
            add(
                Format::Png,
                THALWEG_PICTURE,
                Box::new(|out| thalweg::figure(results).write_png(out)),
            );
        }
    }
    if state.flood.is_some() {
        add(Format::Hydrographs, HYDROGRAPHS, Box::new(|out| hydrographs::write(results, out)));
        add(Format::Vtu, PVD, Box::new(|out| pvd::write(results, out)));
        for (number, time) in results.times().into_iter().enumerate() {
            add(
                Format::Vtu,
                &pvd::step(number),
                Box::new(move |out| pvd::write_step(results, time, out)),
            );
        }
    } else if results.has_flow() {
        add(Format::Vtu, VTU, Box::new(|out| vtu::write(results, vtu::Cells::Polyhedra, out)));
    }
    if !state.sketch.transects.is_empty() {
        add(Format::Profile, PROFILE, Box::new(|out| profile::write(results, out)));
    }
    add(Format::Ugrid, UGRID, Box::new(|out| ugrid::write(results, out)));
    add(Format::Geojson, MESH, Box::new(|out| geojson::write_mesh(state, out)));
    add(Format::Sms, SMS, Box::new(|out| sms::write(results, out)));
    // A few threads draw from one list. As jobs of the pool, any number could be begun and waiting,
    // each with a whole flow in memory.
    let next = AtomicUsize::new(0);
    (0..rayon::current_num_threads().min(MOST_AT_ONCE)).into_par_iter().try_for_each(|_| {
        let mut own = std::iter::from_fn(|| files.get(next.fetch_add(1, Ordering::Relaxed)));
        own.try_for_each(|(name, writer)| batch.write(&folder.join(name), writer))
    })?;
    Ok(files.into_iter().map(|file| file.0).collect())
}
