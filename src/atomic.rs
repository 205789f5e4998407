//! Writes files under other names and then renames them, so that no reader finds half of one.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use polyriver_preproc::InputError;

use crate::Error;

pub(crate) type Content<'a> = dyn Fn(&mut dyn Write) -> io::Result<()> + 'a;

/// Files that belong together. None takes the place of an older one before all are written, so a
/// kill or a full disk leaves the older set as it was.
#[derive(Default)]
pub(crate) struct Batch {
    paths: Mutex<Vec<PathBuf>>,
    /// Whether its files must outlast a machine that fails.
    is_durable: bool,
    /// The files that it must never replace, by their canonical paths.
    inputs: Vec<PathBuf>,
}

/// Refuses to write over one of the `inputs`, which are canonical paths.
pub(crate) fn require_no_input(path: &Path, inputs: &[PathBuf]) -> Result<(), Error> {
    if !path.canonicalize().is_ok_and(|path| inputs.contains(&path)) {
        return Ok(());
    }
    let error = InputError::new(
        "this file is an input of the case, and a result would overwrite it",
        "choose another folder with --out, or rename the file",
    );
    Err(Error::input(error.in_file(path)))
}

fn partial(path: &Path) -> PathBuf {
    let mut partial = path.as_os_str().to_owned();
    partial.push(format!(".{}.partial", std::process::id()));
    partial.into()
}

impl Batch {
    pub fn sparing(inputs: Vec<PathBuf>) -> Self {
        Self { paths: Mutex::default(), is_durable: false, inputs }
    }

    /// Those that it has begun.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.paths.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn write(&self, path: &Path, content: &Content) -> Result<(), Error> {
        require_no_input(path, &self.inputs)?;
        self.paths.lock().unwrap_or_else(PoisonError::into_inner).push(path.into());
        let attempt = || {
            if path.is_dir() {
                return Err(io::ErrorKind::IsADirectory.into());
            }
            fs::create_dir_all(path.parent().unwrap_or(Path::new(".")))?;
            let mut out = BufWriter::with_capacity(1 << 18, File::create(partial(path))?);
            content(&mut out)?;
            out.flush()?;
            if self.is_durable { out.get_ref().sync_data() } else { Ok(()) }
        };
        // The content may have had to be read from elsewhere.
        attempt().map_err(|cause| cause.downcast().unwrap_or_else(|own| Error::writing(path, own)))
    }

    /// In the order in which they were begun.
    pub fn commit(mut self) -> Result<(), Error> {
        let paths = self.paths.get_mut().unwrap_or_else(PoisonError::into_inner);
        paths.iter().try_for_each(|path| {
            fs::rename(partial(path), path).map_err(|cause| Error::writing(path, cause))
        })?;
        paths.clear();
        Ok(())
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        let paths = self.paths.get_mut().unwrap_or_else(PoisonError::into_inner);
        paths.iter().for_each(|path| drop(fs::remove_file(partial(path))));
    }
}

pub(crate) fn write(path: &Path, content: &Content) -> Result<(), Error> {
    let batch = Batch::default();
    batch.write(path, content)?;
    batch.commit()
}

/// The same for a file that takes the place of all that is left of a long run.
pub(crate) fn write_durably(path: &Path, content: &Content) -> Result<(), Error> {
    let batch = Batch { paths: Mutex::default(), is_durable: true, inputs: Vec::new() };
    batch.write(path, content)?;
    batch.commit()
}

/// Removes what killed processes have left half-written of a file.
pub(crate) fn sweep(path: &Path) {
    let (Some(folder), Some(name)) = (path.parent(), path.file_name().and_then(|own| own.to_str()))
    else {
        return;
    };
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let found = entry.file_name();
        let process = found
            .to_str()
            .and_then(|own| own.strip_prefix(name)?.strip_prefix('.')?.strip_suffix(".partial"));
        if process.is_some_and(|own| own.parse::<u32>().is_ok()) {
            let _ = fs::remove_file(entry.path());
        }
    }
}
