//! The files that a run leaves. Each is written whole or not at all.

mod atomic;
mod catalogue;
mod corners;
mod geojson;
mod geotiff;
mod map;
mod openfoam;
mod raster;
mod vtu;

use std::io::{self, Write};
use std::path::Path;
use std::time::Instant;

use rayon::prelude::*;

use crate::Error;
use crate::case::Format;
use crate::results::{Results, STATE_FILE, Summary, encode};
use catalogue::MAPPED;
use map::Sheet;
use raster::{Frame, Raster};

const SUMMARY_FILE: &str = "summary.json";

type Writer<'a> = Box<dyn Fn(&mut dyn Write) -> io::Result<()> + Send + Sync + 'a>;

/// What [`Results::export`] can make.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Export {
    /// A case for OpenFOAM's simpleFoam on the same cells, which starts from this flow.
    OpenFoam,
}

impl Results {
    /// Writes the results into `folder` for another program, and returns notes on what that changed.
    pub fn export(&self, format: Export, folder: &Path) -> Result<Vec<String>, Error> {
        match format {
            Export::OpenFoam => openfoam::write(self, folder),
        }
    }
}

pub(crate) fn write_all(
    folder: &Path,
    results: &Results,
    formats: &[Format],
    summary: &mut Summary,
) -> Result<(), Error> {
    let (started, state) = (Instant::now(), results.state());
    // The state first: it is all that the other files are made from.
    atomic::write(&folder.join(STATE_FILE), &|out| encode(state, out))?;

    let wanted = |format: Format| formats.contains(&format);
    let cell_size = (summary.mesh.area / summary.columns as f64).sqrt();
    let raster = wanted(Format::Geotiff)
        .then(|| Raster::new(results, Frame::for_cells(state.bounds(), cell_size)));
    let sheet = wanted(Format::Png).then(|| Sheet::new(results));
    let mut files: Vec<(String, Writer)> = Vec::new();
    for field in MAPPED.iter().filter(|field| (field.is_for)(state)) {
        if let Some(raster) = &raster {
            files.push((
                format!("maps/{}.tif", field.name),
                Box::new(|out| geotiff::write(raster, field, state.crs.as_ref(), out)),
            ));
        }
        if let Some(sheet) = &sheet {
            files.push((
                format!("maps/{}.png", field.name),
                Box::new(|out| sheet.write_field(field, out)),
            ));
        }
    }
    if let Some(sheet) = sheet.as_ref().filter(|_| !results.has_flow()) {
        files.push(("maps/mesh.png".into(), Box::new(|out| sheet.write_mesh(out))));
        if !state.sketch.soundings.is_empty() {
            files.push(("maps/survey.png".into(), Box::new(|out| sheet.write_survey(out))));
        }
    }
    if wanted(Format::Vtu) && results.has_flow() {
        files.push(("flow.vtu".into(), Box::new(|out| vtu::write(results, out))));
    }
    if wanted(Format::Geojson) {
        files.push(("mesh.geojson".into(), Box::new(|out| geojson::write(state, out))));
    }
    files
        .par_iter()
        .with_max_len(1)
        .try_for_each(|(name, writer)| atomic::write(&folder.join(name), writer))?;

    summary.files = [SUMMARY_FILE, STATE_FILE]
        .map(String::from)
        .into_iter()
        .chain(files.into_iter().map(|file| file.0))
        .collect();
    remove_stale(folder, &summary.files);
    summary.seconds.output = started.elapsed().as_secs_f64();
    atomic::write(&folder.join(SUMMARY_FILE), &|out| {
        serde_json::to_writer_pretty(&mut *out, summary)?;
        writeln!(out)
    })
}

/// Removes what the last run in this folder wrote and this one did not, so that no old map passes
/// for a new one. The old summary's list is believed only for names that a run can write.
fn remove_stale(folder: &Path, current: &[String]) {
    let old = std::fs::read(folder.join(SUMMARY_FILE))
        .ok()
        .and_then(|text| serde_json::from_slice::<serde_json::Value>(&text).ok());
    let listed = |name: &String| {
        old.as_ref()
            .and_then(|old| old["files"].as_array())
            .is_some_and(|files| files.iter().any(|file| file == name))
    };
    let maps = MAPPED
        .iter()
        .flat_map(|field| ["tif", "png"].map(|kind| format!("maps/{}.{kind}", field.name)));
    let ours = maps
        .chain(["maps/mesh.png", "maps/survey.png", "flow.vtu", "mesh.geojson"].map(String::from));
    for name in ours.filter(|name| listed(name) && !current.contains(name)) {
        // One that stays is merely no longer listed.
        let _ = std::fs::remove_file(folder.join(name));
    }
}
