//! The files that a run leaves. They are written all together or not at all.

pub(crate) mod atomic;
mod carried;
mod catalogue;
mod contours;
mod corners;
mod difference;
mod drawing;
mod files;
mod geojson;
mod geotiff;
mod hydrographs;
mod map;
mod netcdf;
mod openfoam;
mod profile;
mod pvd;
mod raster;
pub(crate) mod rating;
mod report;
mod section;
mod sms;
mod ugrid;
mod vtu;

use std::io::{self, Write};
use std::path::Path;
use std::time::Instant;

use polyriver_preproc::InputError;

use crate::case::Format;
use crate::results::{
    CHECKPOINT_FILE, Results, STATE_FILE, STEPS_FOLDER, SUMMARY_FILE, Steps, Summary, encode,
};
use crate::{Case, Error};
use atomic::Batch;

type Writer<'a> = Box<dyn Fn(&mut dyn Write) -> io::Result<()> + Send + Sync + 'a>;

/// What [`Results::export`] can make.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Export {
    /// A case for OpenFOAM's simpleFoam on the same cells, which starts from this flow.
    OpenFoam,
    /// The maps as GeoTIFFs.
    GeoTiff,
    /// The maps as pictures.
    Png,
    /// The cells, for ParaView.
    Vtu,
    /// The mesh as GeoJSON.
    GeoJson,
    /// The contours of the level and the flood's outline, as GeoJSON.
    Contours,
    /// The mesh and the flow as UGRID netCDF, for QGIS.
    Ugrid,
    /// The mesh as triangles in SMS's 2DM format.
    Sms,
    /// The long profile as CSV.
    Profile,
    /// The report. Its figures come from the summary beside the state.
    Report,
    /// An unsteady run's discharges, volume and gauges as CSV.
    Hydrographs,
}

impl Results {
    /// Writes the results into `folder` for another program, and returns notes on that.
    pub fn export(&self, format: Export, folder: &Path) -> Result<Vec<String>, Error> {
        let format = match format {
            Export::OpenFoam => return openfoam::write(self, folder),
            Export::GeoTiff => Format::Geotiff,
            Export::Png => Format::Png,
            Export::Vtu => Format::Vtu,
            Export::GeoJson => Format::Geojson,
            Export::Contours => Format::Contours,
            Export::Ugrid => Format::Ugrid,
            Export::Sms => Format::Sms,
            Export::Profile => Format::Profile,
            Export::Report => Format::Report,
            Export::Hydrographs => Format::Hydrographs,
        };
        let refuse = |problem: &str, remedy: &str| Error::input(InputError::new(problem, remedy));
        let summary = match format {
            Format::Report => self.stored_summary().ok_or_else(|| {
                refuse(
                    "the report needs the summary.json that was written with this state",
                    "put it back, or use `run --resume`",
                )
            })?,
            _ => Summary::default(),
        };
        let batch = Batch::default();
        let names = files::write(&batch, folder, self, &summary, &[format])?;
        match (names.is_empty(), self.has_flow()) {
            (true, false) => Err(refuse(
                "these results hold a mesh but no water",
                "export the results of `polyriver run`",
            )),
            (true, true) if format == Format::Hydrographs => {
                Err(refuse("a steady flow has no hydrographs", "give the case a `time`"))
            }
            (true, true) => Err(refuse(
                "these results hold no lines across the river",
                "renew them with `polyriver run --resume`",
            )),
            _ => batch.commit().map(|()| vec![format!("wrote {}", Summary::listing(&names))]),
        }
    }
}

pub(crate) fn write_all(
    folder: &Path,
    results: &Results,
    (formats, fitted): (&[Format], Option<&Case>),
    summary: &mut Summary,
) -> Result<(), Error> {
    let (started, batch, earlier) = (Instant::now(), Batch::default(), Earlier::read(folder));
    batch.write(&folder.join(STATE_FILE), &|out| encode(results.state(), out))?;
    let mut names = files::write(&batch, folder, results, summary, formats)?;
    if let Some(case) = fitted {
        let name = format!("calibrated.{}", case.extension());
        batch.write(&folder.join(&name), &|out| out.write_all(case.text_in(folder)?.as_bytes()))?;
        names.push(name);
    }
    let (mut steps, times) = (Steps::new(Some(folder)), results.state().flood.as_ref());
    let times = times.map_or(&[][..], |flood| &flood.head.frames);
    steps.adopt(results.steps(), times)?;
    names.extend(times.iter().map(|own| format!("{STEPS_FOLDER}/{}", own.file)));
    summary.files = [SUMMARY_FILE, STATE_FILE].map(String::from).into_iter().chain(names).collect();
    summary.seconds.output += started.elapsed().as_secs_f64();
    batch.write(&folder.join(SUMMARY_FILE), &|out| {
        serde_json::to_writer_pretty(&mut *out, summary)?;
        writeln!(out)
    })?;
    batch.commit()?;
    // One that stays is merely no longer listed.
    earlier
        .iter()
        .flat_map(|own| own.stale(folder, &summary.files))
        .for_each(|path| drop(std::fs::remove_file(path)));
    // Only if it is empty.
    let _ = std::fs::remove_dir(folder.join(pvd::FOLDER));
    let checkpoint = folder.join(CHECKPOINT_FILE);
    if results.has_flow() && crate::results::is_state(&checkpoint) {
        let _ = std::fs::remove_file(&checkpoint);
    }
    // A checkpoint that stays needs its steps.
    if !checkpoint.exists() {
        steps.keep_only(times);
    }
    Ok(())
}

/// What the last run in a folder wrote, and when it had finished.
struct Earlier(serde_json::Value, std::time::SystemTime);

impl Earlier {
    fn read(folder: &Path) -> Option<Self> {
        let path = folder.join(SUMMARY_FILE);
        let mut summary: serde_json::Value =
            serde_json::from_slice(&std::fs::read(&path).ok()?).ok()?;
        Some(Self(summary.get_mut("files")?.take(), path.metadata().ok()?.modified().ok()?))
    }

    /// Its files that were not written again, so that no old map passes for a new one. The list is
    /// believed only for names that a run can write, and a file changed since then is the user's.
    fn stale(&self, folder: &Path, current: &[String]) -> Vec<std::path::PathBuf> {
        let listed = self.0.as_array().into_iter().flatten().filter_map(|name| name.as_str());
        let names =
            listed.filter(|&name| files::is_ours(name) && !current.iter().any(|own| own == name));
        let is_untouched = |path: &std::path::PathBuf| {
            path.metadata().and_then(|own| own.modified()).is_ok_and(|time| time <= self.1)
        };
        names.map(|name| folder.join(name)).filter(is_untouched).collect()
    }
}
