//! The case file: its keys, how it is read, and what must hold of it.

mod check;
mod constituent_check;
mod constituent_keys;
mod file;
mod fingerprint;
mod flood_keys;
mod json;
mod keys;
mod load;
mod rating;
mod rows;
mod saving;
mod schema;
mod shapes;
mod timing;
mod values;

use std::path::{Path, PathBuf};

use polyriver_preproc::InputError;
use polyriver_preproc::import::Crs;
use serde_json::Value;

use crate::Error;
pub(crate) use constituent_keys::{
    ByInflow, Coupling, Sediment as SedimentKeys, Tracer as TracerKeys,
};
pub(crate) use fingerprint::Fingerprint;
pub(crate) use flood_keys::SeriesKeys;
pub(crate) use keys::{
    CHECKPOINT_EVERY, Dimensions, FirstSurface, Format, Keys, Method, Pattern, Stated,
};
pub(crate) use saving::way;
pub(crate) use shapes::CaseFiles;
pub(crate) use timing::{Period, Record};
pub(crate) use values::{BankKeys, Margin, Rows, Shape, Spacing};

/// A case file, read and checked.
#[derive(Debug, Clone)]
pub struct Case {
    path: PathBuf,
    pub(crate) keys: Keys,
    /// As written, with the overrides.
    tree: Value,
}

impl Case {
    /// Reads a `.toml` or `.json` case. Each override is `KEY=JSON`, such as `mesh.spacing=10`.
    pub fn load(path: &Path, overrides: &[String]) -> Result<Self, Error> {
        let (keys, tree) =
            load::read(path, overrides).map_err(|error| Error::input(error.in_file(path)))?;
        Ok(Self { path: path.to_owned(), keys, tree })
    }

    /// The same with further overrides.
    pub(crate) fn with(&self, overrides: &[String]) -> Result<Self, Error> {
        let (keys, tree) =
            load::interpret("", self.tree.clone(), overrides).map_err(|error| self.blame(error))?;
        Ok(Self { path: self.path.clone(), keys, tree })
    }

    /// Its title, or else the name of its file.
    pub(crate) fn name(&self) -> String {
        let stem = || self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        self.keys.name.clone().unwrap_or_else(stem)
    }

    /// A path as the case means it: relative to its own file.
    fn resolve(&self, path: &str) -> PathBuf {
        let in_folder = |path: &str| self.path.parent().unwrap_or(Path::new("")).join(path);
        // A case may have been written on Windows.
        Some(in_folder(path))
            .filter(|own| own.exists())
            .unwrap_or_else(|| in_folder(&path.replace('\\', "/")))
    }

    /// The system that the case names.
    pub(crate) fn crs(&self) -> Result<Option<Crs>, InputError> {
        let crs = self.keys.crs.as_deref().map(|text| self.parse_crs(text)).transpose()?;
        if crs.as_ref().is_some_and(|crs| !crs.has_true_lengths()) {
            let remedy = "name a projected system here, and give this one for the file: {path = \"...\", crs = \"...\"}";
            return Err(InputError::new("its coordinates are not true metres", remedy).at("crs"));
        }
        Ok(crs)
    }

    /// `EPSG:25832`, well-known text, or the path of a file that holds some.
    fn parse_crs(&self, text: &str) -> Result<Crs, InputError> {
        let is_file = [".prj", ".wkt"].iter().any(|kind| text.to_lowercase().ends_with(kind));
        if is_file {
            Crs::read(&self.resolve(text))
        } else {
            Crs::parse(text).map_err(|error| error.at("crs"))
        }
    }

    /// Blames the case file for an error that names no other.
    pub(crate) fn blame(&self, error: InputError) -> Error {
        Error::input(error.in_file(&self.path))
    }
}
