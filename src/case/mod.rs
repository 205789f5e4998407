//! The case file: its keys, how it is read, and what must hold of it.

mod check;
mod keys;
mod load;
mod values;

use std::path::{Path, PathBuf};

use polyriver_preproc::{InputError, Point, read_shape};

use crate::Error;
pub(crate) use keys::{
    Closure, Dimensions, FirstSurface, Format, Initial, Keys, Method, Pattern, Profile, Scheme,
    Surface,
};
pub(crate) use values::{BankKeys, Rows, Shape, Spacing};

/// A case file, read and checked.
#[derive(Debug, Clone)]
pub struct Case {
    path: PathBuf,
    pub(crate) keys: Keys,
}

impl Case {
    /// Reads a `.toml` or `.json` case. Each override is `KEY=JSON`, such as `mesh.spacing=10`.
    pub fn load(path: &Path, overrides: &[String]) -> Result<Self, Error> {
        let keys =
            load::read(path, overrides).map_err(|error| Error::input(error.in_file(path)))?;
        Ok(Self { path: path.to_owned(), keys })
    }

    /// Its title, or else the name of its file.
    pub(crate) fn name(&self) -> String {
        let stem = || self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        self.keys.name.clone().unwrap_or_else(stem)
    }

    /// A path as the case means it: relative to its own file.
    pub(crate) fn resolve(&self, path: &Path) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path)
    }

    pub(crate) fn points(&self, shape: &Shape) -> Result<Vec<Point>, InputError> {
        match shape {
            Shape::Points(points) => Ok(points.clone()),
            Shape::File(path) => read_shape(&self.resolve(path)),
        }
    }

    /// Blames the case file for an error that names no other.
    pub(crate) fn blame(&self, error: InputError) -> Error {
        Error::input(error.in_file(&self.path))
    }
}
