//! The case file: its keys, how it is read, and what must hold of it.

mod barrier_keys;
mod check;
mod constituent_check;
mod constituent_keys;
mod cover_keys;
mod edit_keys;
mod file;
mod fingerprint;
mod flood_keys;
mod json;
mod keys;
mod layer;
mod line_keys;
mod link_keys;
mod load;
mod rating;
mod rows;
mod saving;
mod schema;
mod shapes;
mod timing;
mod values;

use std::path::{Path, PathBuf};

use polyriver_preproc::import::Crs;
use polyriver_preproc::{InputError, read_text};
use serde_json::Value;

use crate::Error;
pub(crate) use barrier_keys::{
    Breach as BreachKeys, BreachStart, Bridge as BridgeKeys, Gate as GateKeys,
    Overfall as OverfallKeys,
};
pub(crate) use constituent_keys::{
    ByInflow, Coupling, Sediment as SedimentKeys, Tracer as TracerKeys,
};
pub(crate) use flood_keys::{SeriesKeys, When};
pub(crate) use keys::{
    CHECKPOINT_EVERY, Dimensions, FirstSurface, Format, Keys, Method, Pattern, Stated,
};
pub(crate) use layer::Named;
pub(crate) use link_keys::{Culvert as CulvertKeys, Pump as PumpKeys, Rain as RainKeys};
pub(crate) use saving::way;
pub(crate) use shapes::{CaseFiles, ReadLine};
pub(crate) use timing::{Period, Record};
pub(crate) use values::{BankKeys, Margin, Rows, Shape, Spacing};

/// A case file, read and checked.
#[derive(Debug, Clone)]
pub struct Case {
    path: PathBuf,
    pub(crate) keys: Keys,
    /// The parsed text of the case, with the overrides applied.
    tree: Value,
}

/// A file's extension in lower case.
fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Case {
    /// Reads a `.toml` or `.json` case. Each override is `KEY=JSON`, such as `mesh.spacing=10`.
    pub fn load(path: &Path, overrides: &[String]) -> Result<Self, Error> {
        let text = read_text(path).map_err(|error| Error::input(error.in_file(path)))?;
        Self::from_text(&text, path, overrides)
    }

    /// Reads a case from text, with overrides as in [`Self::load`]. The text is JSON if its first
    /// character that is not blank is `{`, and otherwise TOML.
    ///
    /// Relative paths in it lead from `folder`. Errors call the case `untitled.toml` or
    /// `untitled.json` in that folder, but no such file is read or written.
    pub fn parse(text: &str, folder: &Path, overrides: &[String]) -> Result<Self, Error> {
        // Text that was read from a file may still start with a byte order mark.
        let text = text.trim_start_matches('\u{feff}');
        let name =
            if text.trim_start().starts_with('{') { "untitled.json" } else { "untitled.toml" };
        Self::from_text(text, &folder.join(name), overrides)
    }

    /// Reads `text` as the contents of a case file at `path`.
    fn from_text(text: &str, path: &Path, overrides: &[String]) -> Result<Self, Error> {
        let (keys, tree) = load::parse(text, &extension_of(path), overrides)
            .map_err(|error| Error::input(error.in_file(path)))?;
        Ok(Self { path: path.to_owned(), keys, tree })
    }

    /// A copy of this case with further overrides.
    pub(crate) fn with(&self, overrides: &[String]) -> Result<Self, Error> {
        let (keys, tree) =
            load::interpret("", self.tree.clone(), overrides).map_err(|error| self.blame(error))?;
        Ok(Self { path: self.path.clone(), keys, tree })
    }

    /// The case's title, or else the name of its file.
    pub(crate) fn name(&self) -> String {
        let stem = || self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        self.keys.name.clone().unwrap_or_else(stem)
    }

    /// Resolves a path that the case names, which is relative to the case file's folder.
    fn resolve(&self, path: &str) -> PathBuf {
        let in_folder = |path: &str| self.path.parent().unwrap_or(Path::new("")).join(path);
        // A case may have been written on Windows.
        Some(in_folder(path))
            .filter(|path| path.exists())
            .unwrap_or_else(|| in_folder(&path.replace('\\', "/")))
    }

    /// The coordinate system that the case names, if any.
    pub(crate) fn crs(&self) -> Result<Option<Crs>, InputError> {
        let crs = self.keys.crs.as_deref().map(|text| self.parse_crs(text)).transpose()?;
        if crs.as_ref().is_some_and(|crs| !crs.has_true_lengths()) {
            let remedy = "name a projected system here, and give this one for the file: {path = \"...\", crs = \"...\"}";
            return Err(InputError::new("its coordinates are not true metres", remedy).at("crs"));
        }
        Ok(crs)
    }

    /// Parses a coordinate system: `EPSG:25832`, well-known text, or the path of a file with such
    /// text.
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
