//! The case file: its keys, how it is read, and what must hold of it.

mod check;
mod keys;
mod load;
mod values;

use std::path::{Path, PathBuf};

use polyriver_preproc::{self as preproc, InputError, Point, read_shape, read_shapes};

use crate::Error;
pub(crate) use keys::{
    Closure, Dimensions, FirstSurface, Format, Initial, Keys, Method, Pattern, Profile, Scheme,
    Surface,
};
pub(crate) use values::{BankKeys, Margin, Rows, Shape, Spacing};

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
            Shape::Points(points) => Ok(points.iter().map(|point| point.0).collect()),
            Shape::File(path) => read_shape(&self.resolve(path)),
        }
    }

    /// All the shapes of a list, with their heights. A file may hold several.
    pub(crate) fn shapes(
        &self,
        shapes: &[Shape],
        key: &str,
    ) -> Result<Vec<preproc::Shape>, InputError> {
        let read = |(index, shape): (usize, &Shape)| match shape {
            Shape::File(path) => read_shapes(&self.resolve(path)),
            Shape::Points(points) => match points.iter().position(|point| point.1.is_none()) {
                None => Ok(vec![preproc::Shape::with_heights(
                    points.iter().filter_map(|&(at, z)| Some((at, z?))),
                )]),
                Some(_) if points.iter().all(|point| point.1.is_none()) => {
                    Ok(vec![preproc::Shape::new(self.points(shape)?)])
                }
                Some(flat) => {
                    let problem = format!("point {} has no height, but others have", flat + 1);
                    Err(InputError::new(problem, "give all as [x, y, z], or all as [x, y]")
                        .at(format!("{key}[{index}]")))
                }
            },
        };
        Ok(shapes.iter().enumerate().map(read).collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// Blames the case file for an error that names no other.
    pub(crate) fn blame(&self, error: InputError) -> Error {
        Error::input(error.in_file(&self.path))
    }
}
