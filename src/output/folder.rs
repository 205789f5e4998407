//! A run's folder of results. Its files are written all together or not at all.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::{derived, files, pvd};
use crate::atomic::{self, Batch};
use crate::case::{Format, way};
use crate::results::{
    CHECKPOINT_FILE, Results, STATE_FILE, STEPS_FOLDER, SUMMARY_FILE, Steps, Summary, encode,
};
use crate::{Case, Error};

/// What a run is to write into its folder, and what it must spare there.
pub(crate) struct Order<'a> {
    pub formats: &'a [Format],
    /// The canonical paths of the files that must be neither overwritten nor removed.
    pub inputs: &'a [PathBuf],
    /// The case with the roughness that a calibration found.
    pub fitted: Option<&'a Case>,
}

/// Whether a run with these formats may write a file of this name.
pub(crate) fn is_written(name: &str, formats: &[Format]) -> bool {
    [STATE_FILE, SUMMARY_FILE, CHECKPOINT_FILE].contains(&name)
        || files::format_of(name).is_some_and(|format| formats.contains(&format))
}

/// Writes the state, the summary and all wanted formats, and removes the files that an earlier run
/// left.
pub(crate) fn write_all(
    folder: &Path,
    results: &Results,
    &Order { formats, inputs, fitted }: &Order,
    summary: &mut Summary,
) -> Result<(), Error> {
    let started = Instant::now();
    let batch = Batch::sparing(inputs.to_vec());
    let earlier = Earlier::read(folder);
    batch.write(&folder.join(STATE_FILE), &|out| encode(results.state(), out))?;
    let mut names = files::write(&batch, folder, results, summary, formats)?;
    if let Some(case) = fitted {
        let name = format!("calibrated.{}", case.extension());
        batch.write(&folder.join(&name), &|out| out.write_all(case.text_in(folder)?.as_bytes()))?;
        names.push(name);
    }
    let mut steps = Steps::new(Some(folder));
    let times = results.state().flood.as_ref();
    let times = times.map_or(&[][..], |flood| &flood.head.frames);
    steps.adopt(results.steps(), times)?;
    names.extend(times.iter().map(|stored| format!("{STEPS_FOLDER}/{}", stored.file)));
    summary.files = [SUMMARY_FILE, STATE_FILE].map(String::from).into_iter().chain(names).collect();
    let whole = folder.canonicalize().map_err(|cause| Error::writing(folder, cause))?;
    summary.input_files = inputs
        .iter()
        .map(|input| way(&whole, input))
        .filter(|path| path.to_str().is_some())
        .collect();
    summary.seconds.output += started.elapsed().as_secs_f64();
    batch.write(&folder.join(SUMMARY_FILE), &|out| {
        serde_json::to_writer_pretty(&mut *out, summary)?;
        writeln!(out)
    })?;
    batch.commit()?;
    // A stale file that cannot be removed is merely no longer listed.
    earlier
        .iter()
        .flat_map(|earlier| earlier.stale(folder, &summary.files))
        .filter(|path| atomic::require_no_input(path, inputs).is_ok())
        .for_each(|path| drop(std::fs::remove_file(path)));
    derived::remove_stale(folder, inputs);
    // This removes the folder only if it is empty.
    let _ = std::fs::remove_dir(folder.join(pvd::FOLDER));
    let checkpoint = folder.join(CHECKPOINT_FILE);
    if results.has_flow() && crate::results::is_state(&checkpoint) {
        let _ = std::fs::remove_file(&checkpoint);
        atomic::sweep(&checkpoint);
    }
    // A checkpoint that stays needs its stored time steps.
    if !checkpoint.exists() {
        steps.keep_only(times);
    }
    Ok(())
}

/// What the last run in a folder wrote, and when it had finished.
struct Earlier {
    files: serde_json::Value,
    finished: std::time::SystemTime,
}

impl Earlier {
    fn read(folder: &Path) -> Option<Self> {
        let path = folder.join(SUMMARY_FILE);
        let mut summary: serde_json::Value =
            serde_json::from_slice(&std::fs::read(&path).ok()?).ok()?;
        Some(Self {
            files: summary.get_mut("files")?.take(),
            finished: path.metadata().ok()?.modified().ok()?,
        })
    }

    /// The earlier run's files that were not written again. They are removed, so that no old map
    /// passes for a new one. The list is believed only for names that a run can write, and a file
    /// changed since then is the user's.
    fn stale(&self, folder: &Path, current: &[String]) -> Vec<PathBuf> {
        let listed = self.files.as_array().into_iter().flatten().filter_map(|name| name.as_str());
        let names = listed.filter(|&name| {
            files::format_of(name).is_some() && !current.iter().any(|written| written == name)
        });
        let is_untouched = |path: &PathBuf| {
            path.metadata()
                .and_then(|metadata| metadata.modified())
                .is_ok_and(|time| time <= self.finished)
        };
        names.map(|name| folder.join(name)).filter(is_untouched).collect()
    }
}
