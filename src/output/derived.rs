//! Files that are made later from stored results: exports, sections and differences.
//!
//! They overwrite no input of the run's case. Those among the results are listed there, so that the next
//! run can remove them before they pass for its own.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use crate::Error;
use crate::atomic::{self, Batch};
use crate::results::{Results, SUMMARY_FILE, Summary};

const LIST: &str = "exports.json";

/// The time at which each derived file was written, by its path in the folder of results. A file
/// that has changed since then is the user's.
type Listed = BTreeMap<PathBuf, SystemTime>;

fn listed(folder: &Path) -> Listed {
    let text = std::fs::read(folder.join(LIST)).unwrap_or_default();
    serde_json::from_slice(&text).unwrap_or_default()
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.symlink_metadata().ok()?.modified().ok()
}

impl Results {
    /// The canonical paths of the case's input files, as far as the summary beside the results
    /// tells.
    pub(super) fn input_files(&self) -> Vec<PathBuf> {
        let read = |folder: &Path| {
            let summary: Summary =
                serde_json::from_slice(&std::fs::read(folder.join(SUMMARY_FILE)).ok()?).ok()?;
            Some(
                summary
                    .input_files
                    .iter()
                    .filter_map(|path| folder.join(path).canonicalize().ok())
                    .collect(),
            )
        };
        self.folder().and_then(read).unwrap_or_default()
    }

    /// Commits files that show these results, and lists those that lie in their folder.
    pub(super) fn commit_derived(&self, batch: Batch) -> Result<(), Error> {
        let paths = batch.paths();
        batch.commit()?;
        let Some(folder) = self.folder().and_then(|folder| folder.canonicalize().ok()) else {
            return Ok(());
        };
        let entry = |path: &PathBuf| {
            Some((
                path.canonicalize().ok()?.strip_prefix(&folder).ok()?.to_owned(),
                modified(path)?,
            ))
        };
        let mut list = listed(&folder);
        let added = Listed::from_iter(paths.iter().filter_map(entry));
        if added.is_empty() {
            return Ok(());
        }
        list.extend(added);
        atomic::write(&folder.join(LIST), &|out| Ok(serde_json::to_writer_pretty(out, &list)?))
    }
}

/// Removes what was made from the results that a run has just replaced.
pub(super) fn remove_stale(folder: &Path, inputs: &[PathBuf]) {
    let list = listed(folder);
    for (name, &written) in &list {
        let path = folder.join(name);
        let is_inside = name.components().all(|part| matches!(part, Component::Normal(_)));
        if is_inside
            && modified(&path) == Some(written)
            && atomic::require_no_input(&path, inputs).is_ok()
        {
            let _ = std::fs::remove_file(&path);
            // This removes only the folders that are now empty.
            let parents = name.ancestors().skip(1).filter(|parent| *parent != Path::new(""));
            parents.for_each(|parent| drop(std::fs::remove_dir(folder.join(parent))));
        }
    }
    if !list.is_empty() {
        let _ = std::fs::remove_file(folder.join(LIST));
    }
}
