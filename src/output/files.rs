//! Which files each format gives.

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::catalogue::{MAPPED, Mapped, PEAKS, ROUGHNESS};
use super::constituents::ConstituentMap;
use super::map::Sheet;
use super::raster::Raster;
use super::{
    Writer, constituents, contours, geojson, geotiff, hydrographs, profile, pvd, report, sms,
    thalweg, ugrid, vtu,
};
use crate::Error;
use crate::atomic::Batch;
use crate::case::Format;
use crate::results::{Frame, Results, Summary};

/// The most files that are written at once, which bounds the memory that writing takes.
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
                || MAPPED.iter().chain(&PEAKS).chain([&ROUGHNESS]).any(|field| field.name == stem)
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

/// Writes the files of the `formats` that the results have something for, and returns their names.
pub(super) fn write(
    batch: &Batch,
    folder: &Path,
    results: &Results,
    summary: &Summary,
    formats: &[Format],
) -> Result<Vec<String>, Error> {
    let maps = Maps::sample(results, formats);
    // The summary lists the files in this order.
    let files: Vec<File> = [
        report_files(results, summary, &maps),
        contour_files(results, &maps),
        field_map_files(results, &maps),
        mesh_picture_files(results, &maps),
        hydrograph_files(results),
        vtu_files(results),
        profile_files(results),
        ugrid_files(results),
        geojson_files(results),
        sms_files(results),
    ]
    .into_iter()
    .flatten()
    .filter(|file| formats.contains(&file.format))
    .collect();
    write_in_parallel(batch, folder, &files)?;
    Ok(files.into_iter().map(|file| file.name).collect())
}

/// A few threads take the files from one queue. If each file were a job of the thread pool, any
/// number could be begun and waiting, each with a whole flow in memory.
fn write_in_parallel(batch: &Batch, folder: &Path, files: &[File]) -> Result<(), Error> {
    let next = AtomicUsize::new(0);
    (0..rayon::current_num_threads().min(MOST_AT_ONCE)).into_par_iter().try_for_each(|_| {
        let mut queue = std::iter::from_fn(|| files.get(next.fetch_add(1, Ordering::Relaxed)));
        queue.try_for_each(|file| batch.write(&folder.join(&file.name), &file.writer))
    })
}

/// A file that can be written. Its content is not computed before then.
struct File<'a> {
    format: Format,
    /// The path within the folder of results.
    name: String,
    writer: Writer<'a>,
}

impl<'a> File<'a> {
    fn new(
        format: Format,
        name: impl Into<String>,
        writer: impl Fn(&mut dyn Write) -> io::Result<()> + Send + Sync + 'a,
    ) -> Self {
        Self { format, name: name.into(), writer: Box::new(writer) }
    }
}

/// The results sampled on pixels, once for all files. The GeoTIFFs, the contours and the report
/// share the rasters; the PNG pictures have sheets of another size. Each is absent or empty if no
/// wanted format needs it.
struct Maps<'a> {
    /// The flow, at the end of an unsteady run.
    flow_raster: Option<Raster>,
    flow_sheet: Option<Sheet<'a>>,
    /// The maxima of an unsteady run.
    peak_raster: Option<Raster>,
    peak_sheet: Option<Sheet<'a>>,
    roughness_raster: Option<Raster>,
    roughness_sheet: Option<Sheet<'a>>,
    /// The maps of tracers and sediment, each of which has the index of its raster and its sheet.
    constituents: Vec<ConstituentMap>,
    constituent_rasters: Vec<Raster>,
    constituent_sheets: Vec<Sheet<'a>>,
}

impl<'a> Maps<'a> {
    fn sample(results: &'a Results, formats: &[Format]) -> Self {
        let state = results.state();
        let needs_rasters = formats
            .iter()
            .any(|format| matches!(format, Format::Geotiff | Format::Contours | Format::Report));
        let raster_frame = needs_rasters.then(|| state.frame());
        let sheet_frame = formats.contains(&Format::Png).then(|| Sheet::frame(state.bounds()));

        let flow_raster = raster_frame.map(|frame| Raster::new(results, frame));
        let peak_raster = raster_frame.and_then(|frame| Raster::of_peaks(results, frame));
        let flow_sheet =
            sheet_frame.map(|frame| Sheet::showing(results, Raster::new(results, frame)));
        let peak_sheet = sheet_frame.and_then(|frame| {
            Some(Sheet::showing(results.highest()?, Raster::of_peaks(results, frame)?))
        });
        let rasters_on = |frame: Option<Frame>| {
            frame.map_or_else(Vec::new, |frame| constituents::rasters(results, results, frame))
        };
        let on_sheet = |raster: Raster| Sheet::showing(results, raster);
        let (constituent_rasters, constituent_sheets) = rayon::join(
            || rasters_on(raster_frame),
            || rasters_on(sheet_frame).into_iter().map(on_sheet).collect(),
        );
        Self {
            flow_raster,
            flow_sheet,
            peak_raster,
            peak_sheet,
            roughness_raster: raster_frame.and_then(|frame| Raster::of_roughness(results, frame)),
            roughness_sheet: sheet_frame
                .and_then(|frame| Raster::of_roughness(results, frame))
                .map(on_sheet),
            constituents: constituents::maps(state),
            constituent_rasters,
            constituent_sheets,
        }
    }

    /// The raster that stands for the whole run. In a flood, it is the highest water that counts.
    fn main_raster(&self) -> Option<&Raster> {
        self.peak_raster.as_ref().or(self.flow_raster.as_ref())
    }
}

fn report_files<'a>(results: &'a Results, summary: &'a Summary, maps: &'a Maps) -> Vec<File<'a>> {
    let Some((main, last)) = maps.main_raster().zip(maps.flow_raster.as_ref()) else {
        return Vec::new();
    };
    let rasters = report::Rasters {
        main,
        last,
        constituents: &maps.constituent_rasters,
        roughness: maps.roughness_raster.as_ref(),
    };
    vec![File::new(Format::Report, REPORT, move |out| {
        report::write(results, summary, rasters, out)
    })]
}

/// The contours of the water level, and the outline of the flooded area.
fn contour_files<'a>(results: &'a Results, maps: &'a Maps) -> Vec<File<'a>> {
    let Some(raster) = maps.main_raster().filter(|_| results.has_flow()) else {
        return Vec::new();
    };
    let state = results.state();
    let highest = results.highest().unwrap_or(results);
    vec![
        File::new(Format::Contours, CONTOURS, |out| contours::write_levels(state, raster, out)),
        File::new(Format::Contours, OUTLINE, |out| contours::write_outline(highest, raster, out)),
    ]
}

/// A GeoTIFF and a picture for each field of the flow, of its maxima and of its constituents.
fn field_map_files<'a>(results: &'a Results, maps: &'a Maps) -> Vec<File<'a>> {
    let mut files = Vec::new();
    for (fields, raster, sheet) in [
        (&MAPPED[..], maps.flow_raster.as_ref(), maps.flow_sheet.as_ref()),
        (&PEAKS, maps.peak_raster.as_ref(), maps.peak_sheet.as_ref()),
        (&[ROUGHNESS], maps.roughness_raster.as_ref(), maps.roughness_sheet.as_ref()),
    ] {
        for &field in fields.iter().filter(|field| (field.is_for)(results.state())) {
            files.extend(raster.map(|raster| geotiff_file(results, field, raster)));
            files.extend(sheet.map(|sheet| png_file(field.legible(results), sheet)));
        }
    }
    for map in &maps.constituents {
        let raster = maps.constituent_rasters.get(map.raster);
        let sheet = maps.constituent_sheets.get(map.raster);
        files.extend(raster.map(|raster| geotiff_file(results, map.exact(), raster)));
        files.extend(sheet.map(|sheet| png_file(map.legible(), sheet)));
    }
    files
}

fn geotiff_file<'a>(results: &'a Results, field: Mapped<'a>, raster: &'a Raster) -> File<'a> {
    let crs = results.state().crs.as_ref();
    File::new(Format::Geotiff, map_file(&field, "tif"), move |out| {
        geotiff::write(raster, &field, crs, out)
    })
}

fn png_file<'a>(field: Mapped<'a>, sheet: &'a Sheet) -> File<'a> {
    File::new(Format::Png, map_file(&field, "png"), move |out| sheet.write_field(&field, out))
}

/// The pictures for checking a mesh, which only results without a flow have.
fn mesh_picture_files<'a>(results: &'a Results, maps: &'a Maps) -> Vec<File<'a>> {
    let Some(sheet) = maps.flow_sheet.as_ref().filter(|_| !results.has_flow()) else {
        return Vec::new();
    };
    let sketch = &results.state().sketch;
    let mut files = vec![File::new(Format::Png, MESH_PICTURE, |out| sheet.write_mesh(out))];
    if !sketch.soundings.is_empty() {
        files.push(File::new(Format::Png, SURVEY_PICTURE, |out| sheet.write_survey(out)));
    }
    if !sketch.transects.is_empty() {
        files.push(File::new(Format::Png, THALWEG_PICTURE, |out| {
            thalweg::figure(results).write_png(out)
        }));
    }
    files
}

fn hydrograph_files(results: &Results) -> Vec<File<'_>> {
    if results.state().flood.is_none() {
        return Vec::new();
    }
    vec![File::new(Format::Hydrographs, HYDROGRAPHS, |out| hydrographs::write(results, out))]
}

/// One file for a steady flow. An unsteady run has one for each stored time, and their list.
fn vtu_files(results: &Results) -> Vec<File<'_>> {
    if results.state().flood.is_some() {
        let list = File::new(Format::Vtu, PVD, |out| pvd::write(results, out));
        let steps = results.times().into_iter().enumerate().map(|(number, time)| {
            File::new(Format::Vtu, pvd::step(number), move |out| {
                pvd::write_step(results, time, out)
            })
        });
        std::iter::once(list).chain(steps).collect()
    } else if results.has_flow() {
        vec![File::new(Format::Vtu, VTU, |out| vtu::write(results, vtu::Cells::Polyhedra, out))]
    } else {
        Vec::new()
    }
}

fn profile_files(results: &Results) -> Vec<File<'_>> {
    if results.state().sketch.transects.is_empty() {
        return Vec::new();
    }
    vec![File::new(Format::Profile, PROFILE, |out| profile::write(results, out))]
}

fn ugrid_files(results: &Results) -> Vec<File<'_>> {
    vec![File::new(Format::Ugrid, UGRID, |out| ugrid::write(results, out))]
}

fn geojson_files(results: &Results) -> Vec<File<'_>> {
    vec![File::new(Format::Geojson, MESH, |out| geojson::write_mesh(results, out))]
}

fn sms_files(results: &Results) -> Vec<File<'_>> {
    vec![File::new(Format::Sms, SMS, |out| sms::write(results, out))]
}
