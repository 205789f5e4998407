//! A file as the case names it, with what the file itself leaves open.

use std::path::{Path, PathBuf};

use crate::coordinates::{Crs, Declared, Unit};
use crate::error::{InputError, Result};
use crate::geometry::Point;
use crate::notes::listed;

/// A file to read. Whatever is given here wins over what the file says.
#[derive(Debug, Clone, Default)]
pub struct InputFile {
    /// Where it is.
    pub path: PathBuf,
    /// Its coordinate system.
    pub crs: Option<Crs>,
    /// The unit of all its lengths.
    pub units: Option<Unit>,
    /// The unit of its heights, if that is another.
    pub height_units: Option<Unit>,
    /// The names of a table's columns.
    pub columns: Vec<String>,
    /// The column of a hydrograph to take.
    pub column: Option<String>,
    /// In metres: the elevation that a gauge's levels are measured from.
    pub datum: Option<f64>,
    /// The sheet, layer, surface or named features to take.
    pub layer: Option<String>,
    /// In metres. It makes a table's heights depths below it.
    pub water_level: Option<f64>,
    /// A file with the line of each section that has only stations.
    pub lines: Option<Box<InputFile>>,
    /// The line of a file's only section, in the model's coordinates.
    pub line: Vec<Point>,
    /// Whether stations are scaled onto their line however badly they fit it.
    pub fit_stations: bool,
    /// The steady flow file of a HEC-RAS geometry, if not that of its plan.
    pub flows: Option<PathBuf>,
}

impl InputFile {
    /// One that speaks for itself.
    pub fn new(path: &Path) -> Self {
        Self { path: path.to_owned(), ..Self::default() }
    }

    /// For messages.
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
        let paths =
            [extension.into(), extension.to_uppercase()].map(|own| self.path.with_extension(own));
        paths.into_iter().find(|path| path.is_file())
    }

    /// Those that `layer` names, or all.
    pub(super) fn chosen<T>(
        &self,
        all: Vec<T>,
        kind: &str,
        name: impl Fn(&T) -> &str,
    ) -> Result<Vec<T>> {
        let Some(wanted) = &self.layer else { return Ok(all) };
        let is_wanted = |own: &T| name(own).trim().eq_ignore_ascii_case(wanted.trim());
        if !all.iter().any(is_wanted) {
            let names: std::collections::BTreeSet<&str> = all.iter().map(&name).collect();
            let problem = format!("there is no {kind} `{wanted}`, only {}", listed(names));
            return Err(InputError::new(problem, "name one of these as the file's `layer`"));
        }
        Ok(all.into_iter().filter(is_wanted).collect())
    }

    /// What the file declares, with its `.prj` for want of a system, and the case's word over both.
    pub(crate) fn amended(&self, own: Declared) -> Result<Declared> {
        let is_projection = |path: &PathBuf| !super::hecras::project::is_project(path);
        let beside = self
            .beside("prj")
            .filter(|path| self.crs.is_none() && own.crs.is_none() && is_projection(path));
        let stated = own.crs.or(beside.map(|path| Crs::read(&path)).transpose()?);
        // A case that names only a horizontal system says nothing against the file's vertical one.
        let mut verticals = self.crs.iter().chain(&stated).map(|crs| crs.vertical);
        let vertical = verticals.find(|vertical| vertical.unit.is_some()).unwrap_or_default();
        Ok(Declared {
            plan: self.units.or(own.plan),
            heights: self.height_units.or(self.units).or(own.heights).or(vertical.unit),
            is_down: own.is_down || vertical.is_down,
            stations: self.units.or(own.stations),
            crs: self.crs.clone().or(stated),
        })
    }

    /// The system that the file itself states. One that cannot be read is no fault if the case gives another.
    pub(super) fn stated_crs(&self, text: &str) -> Result<Option<Crs>> {
        match Crs::parse(text) {
            Err(_) if self.crs.is_some() => Ok(None),
            stated => stated.map(Some),
        }
    }
}
