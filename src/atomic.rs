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
    /// Whether the files are synced to disk, so that they survive a crash of the machine.
    is_durable: bool,
    /// The canonical paths of the case's input files, which the batch must never replace.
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

/// The temporary name under which this process writes a file.
fn partial(path: &Path) -> PathBuf {
    let mut partial = path.as_os_str().to_owned();
    partial.push(format!(".{}.partial", std::process::id()));
    partial.into()
}

impl Batch {
    /// A batch that refuses to overwrite any of the `inputs`, which are canonical paths.
    pub fn sparing(inputs: Vec<PathBuf>) -> Self {
        Self { paths: Mutex::default(), is_durable: false, inputs }
    }

    /// The final paths of the files that have been begun.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.paths.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Writes a file under its temporary name. [`Self::commit`] gives it the final one.
    pub fn write(&self, path: &Path, content: &Content) -> Result<(), Error> {
        require_no_input(path, &self.inputs)?;
        if path.is_dir() {
            return Err(Error::writing(path, io::Error::from(io::ErrorKind::IsADirectory)));
        }
        // The content may fail while it reads another file; that error is passed on as it is.
        self.write_partial(path, content)
            .map_err(|cause| cause.downcast().unwrap_or_else(|cause| Error::writing(path, cause)))
    }

    fn write_partial(&self, path: &Path, content: &Content) -> io::Result<()> {
        self.paths.lock().unwrap_or_else(PoisonError::into_inner).push(path.into());
        fs::create_dir_all(path.parent().unwrap_or(Path::new(".")))?;
        let mut out = BufWriter::with_capacity(1 << 18, File::create(partial(path))?);
        content(&mut out)?;
        out.flush()?;
        if self.is_durable { out.get_ref().sync_data() } else { Ok(()) }
    }

    /// Renames the files to their final names, in the order in which they were begun.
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

/// Writes one file whole or not at all.
pub(crate) fn write(path: &Path, content: &Content) -> Result<(), Error> {
    let batch = Batch::default();
    batch.write(path, content)?;
    batch.commit()
}

/// Writes one file whole or not at all, and syncs it to disk. A checkpoint needs that, because it
/// replaces the only saved state of a long run.
pub(crate) fn write_durably(path: &Path, content: &Content) -> Result<(), Error> {
    let batch = Batch { paths: Mutex::default(), is_durable: true, inputs: Vec::new() };
    batch.write(path, content)?;
    batch.commit()
}

/// Writes a file of text whole or not at all. The error names the file. No promise is made about it.
pub fn write_text(path: &Path, text: &str) -> io::Result<()> {
    // If either step fails, dropping the batch removes the partial file.
    let batch = Batch::default();
    batch
        .write_partial(path, &|out| out.write_all(text.as_bytes()))
        .and_then(|()| fs::rename(partial(path), path))
        .map_err(|cause| {
            io::Error::new(cause.kind(), format!("{}: cannot write it: {cause}", path.display()))
        })
}

/// Removes what killed processes have left half-written of a file.
pub(crate) fn sweep(path: &Path) {
    let (Some(folder), Some(name)) =
        (path.parent(), path.file_name().and_then(|name| name.to_str()))
    else {
        return;
    };
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let found = entry.file_name();
        let process = found.to_str().and_then(|found| {
            found.strip_prefix(name)?.strip_prefix('.')?.strip_suffix(".partial")
        });
        if process.is_some_and(|id| id.parse::<u32>().is_ok()) {
            let _ = fs::remove_file(entry.path());
        }
    }
}
