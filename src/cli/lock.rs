//! A folder of results belongs to one command at a time.

use std::fs::{File, TryLockError};
use std::path::Path;

use polyriver::Cluster;
use polyriver_preproc::InputError;

use super::Failure;

/// A lock on a folder, held until it is dropped. The system frees it however the process ends, so
/// none is ever left behind.
pub(super) struct Lock {
    _folder: Option<File>,
}

impl Lock {
    /// Locks a folder. It also makes the folder, so that a result is not computed only to be lost.
    pub fn take(folder: &Path) -> Result<Self, Failure> {
        if !Cluster::is_leader() {
            return Ok(Self { _folder: None });
        }
        std::fs::create_dir_all(folder).map_err(|error| {
            Failure::other(format!("{}: cannot make this folder", folder.display()), error)
        })?;
        // Some file systems have no locks, and must do without.
        let opened = File::open(folder).ok();
        if let Some(Err(TryLockError::WouldBlock)) = opened.as_ref().map(File::try_lock) {
            let error = InputError::new(
                "another polyriver is at work in this folder",
                "wait until it has ended, or choose another folder with --out",
            );
            return Err(error.in_file(folder).into());
        }
        Ok(Self { _folder: opened })
    }
}
