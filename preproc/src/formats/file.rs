//! A file as the case names it, with what the file itself leaves open.

use std::path::{Path, PathBuf};

use crate::coordinates::{Crs, Declared, Unit};
use crate::error::{InputError, Result};
use crate::geometry::Point;
use crate::notes::listed;

/// A file to read. Whatever is given here wins over what the file says.
#[derive(Debug, Clone, Default)]
pub struct InputFile {
    /// The file's path.
    pub path: PathBuf,
    /// The file's coordinate system.
    pub crs: Option<Crs>,
    /// The unit of all the file's lengths.
    pub units: Option<Unit>,
    /// The unit of the file's heights, if it differs from `units`.
    pub height_units: Option<Unit>,
    /// The names of a table's columns.
    pub columns: Vec<String>,
    /// The column of a hydrograph to take.
    pub column: Option<String>,
    /// The elevation in metres that a gauge's levels are measured from.
    pub datum: Option<f64>,
    /// The sheet, layer, surface or named features to take.
    pub layer: Option<String>,
    /// A water level in metres. With it, a table's heights are read as depths below this level.
    pub water_level: Option<f64>,
    /// A file with the line of each section that has only stations.
    pub lines: Option<Box<InputFile>>,
    /// The line of a file's only section, in the model's coordinates.
    pub line: Vec<Point>,
    /// Whether stations are scaled onto their line however badly they fit it.
    pub fit_stations: bool,
    /// The flow file of a HEC-RAS geometry, if not that of its plan.
    pub flows: Option<PathBuf>,
    /// The lists of structures and sources in which the case has entries, by their keys.
    #[doc(hidden)]
    pub lists_of_case: Vec<&'static str>,
    /// Whether the features of a layer keep all their attributes.
    #[doc(hidden)]
    pub keeps_attributes: bool,
}

impl InputFile {
    /// A file with no overrides, whose units and coordinate system come from the file itself.
    pub fn new(path: &Path) -> Self {
        Self { path: path.to_owned(), ..Self::default() }
    }

    /// The file's name without its folder, for messages.
    pub(crate) fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub(super) fn stem(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub(super) fn extension(&self) -> String {
        self.path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    /// The file of the same name with another extension, in either case.
    pub(super) fn beside(&self, extension: &str) -> Option<PathBuf> {
        let paths = [extension.into(), extension.to_uppercase()]
            .map(|spelling| self.path.with_extension(spelling));
        paths.into_iter().find(|path| path.is_file())
    }

    /// Keeps the items whose name is `layer`, or all items if no layer is given.
    pub(super) fn chosen<T>(
        &self,
        all: Vec<T>,
        kind: &str,
        name: impl Fn(&T) -> &str,
    ) -> Result<Vec<T>> {
        let Some(wanted) = &self.layer else { return Ok(all) };
        let is_wanted = |candidate: &T| name(candidate).trim().eq_ignore_ascii_case(wanted.trim());
        if !all.iter().any(is_wanted) {
            let names: std::collections::BTreeSet<&str> = all.iter().map(&name).collect();
            let problem = format!("there is no {kind} `{wanted}`, only {}", listed(names));
            return Err(InputError::new(problem, "name one of these as the file's `layer`"));
        }
        Ok(all.into_iter().filter(is_wanted).collect())
    }

    /// Completes what the file declares. A `.prj` file supplies a missing coordinate system, and
    /// the case overrides both.
    pub(crate) fn amended(&self, from_file: Declared) -> Result<Declared> {
        let is_projection = |path: &PathBuf| !super::hecras::project::is_project(path);
        let beside = self
            .beside("prj")
            .filter(|path| self.crs.is_none() && from_file.crs.is_none() && is_projection(path));
        let stated = from_file.crs.or(beside.map(|path| Crs::read(&path)).transpose()?);
        // A case that names only a horizontal system says nothing against the file's vertical one.
        let mut verticals = self.crs.iter().chain(&stated).map(|crs| crs.vertical);
        let vertical = verticals.find(|vertical| vertical.unit.is_some()).unwrap_or_default();
        Ok(Declared {
            plan: self.units.or(from_file.plan),
            heights: self.height_units.or(self.units).or(from_file.heights).or(vertical.unit),
            is_down: from_file.is_down || vertical.is_down,
            stations: self.units.or(from_file.stations),
            crs: self.crs.clone().or(stated),
        })
    }

    /// Parses the coordinate system that the file states. An unreadable one is no error if the case
    /// gives another.
    pub(super) fn stated_crs(&self, text: &str) -> Result<Option<Crs>> {
        match Crs::parse(text) {
            Err(_) if self.crs.is_some() => Ok(None),
            stated => stated.map(Some),
        }
    }
}
