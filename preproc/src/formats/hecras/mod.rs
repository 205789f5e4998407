//! One-dimensional HEC-RAS models: geometry, steady flows, and the project that gives their units.

mod fixed;
pub(crate) mod flows;
pub(crate) mod geometry;

use std::path::{Path, PathBuf};

use super::{Content, Dataset, InputFile, Profile, read_text, text};
use crate::coordinates::{Crs, Declared, Unit};
use crate::error::{InputError, Result};
use crate::geometry::Polyline;
use crate::notes::{Notes, listed};
use geometry::{Geometry, Reach};

pub(crate) fn is_geometry(path: &Path) -> bool {
    starts_with(path, &["Geom Title="])
}

fn starts_with(path: &Path, words: &[&str]) -> bool {
    let start = text::decode(&text::read_start(path).unwrap_or_default());
    words.iter().any(|word| start.trim_start().starts_with(word))
}

/// A project file has the same extension as a coordinate system.
pub(super) fn is_project(path: &Path) -> bool {
    starts_with(path, &["Proj Title="])
}

fn project_units(path: &Path) -> Option<Unit> {
    read_text(path).ok()?.lines().find_map(|line| match line.trim() {
        "English Units" => Some(Unit::US_FOOT),
        "SI Units" => Some(Unit::METRE),
        _ => None,
    })
}

/// The files beside the geometry whose extension passes a test, in the order of their names.
pub(crate) fn neighbours(file: &InputFile, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let folder =
        file.path.parent().filter(|own| !own.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let paths = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut paths: Vec<PathBuf> =
        paths.filter(|path| is_wanted(&InputFile::new(path).extension())).collect();
    paths.sort();
    paths
}

/// The units of the project, and the only coordinate system in its folder that has those units.
pub(crate) fn declared(file: &InputFile, notes: &mut Notes) -> Result<Declared> {
    let project = file.beside("prj").filter(|path| is_project(path));
    let unit = file.units.or(project.and_then(|path| project_units(&path))).ok_or_else(|| {
        InputError::new(
            format!("a geometry does not state its units, and there is no project file {}.prj that does", file.stem()),
            "put the project file beside it, or give `units = \"us-ft\"` or `\"m\"` for the file",
        )
    })?;
    let paths = neighbours(file, |extension| extension == "prj");
    let systems =
        paths.iter().filter_map(|path| Some((Crs::read(path).ok()?, InputFile::new(path).name())));
    let mut systems: Vec<_> = systems
        .filter(|own| !own.0.is_geographic() && (own.0.unit().0 / unit.0 - 1.0).abs() < 1e-3)
        .collect();
    systems.dedup_by(|a, b| a.0 == b.0);
    match &systems[..] {
        _ if file.crs.is_some() => {}
        [] => {}
        [(_, name)] => notes.choose(format!("its coordinate system is taken from {name}")),
        _ => notes.warn(format!(
            "{} could each be its coordinate system; give its `crs`",
            listed(systems.iter().map(|own| &own.1))
        )),
    }
    let crs = file.crs.clone().or(systems.pop().filter(|_| systems.is_empty()).map(|own| own.0));
    // The system knows which foot is meant.
    Ok(Declared { plan: Some(unit).filter(|_| crs.is_none()), ..Declared::all(crs, Some(unit)) })
}

pub(super) fn terrain(file: &InputFile) -> Result<Dataset> {
    let mut notes = Notes::default();
    let geometry = Geometry::read(&file.path, &mut notes)?;
    let declared = declared(file, &mut notes)?;
    let profiles = geometry.reaches.iter().flat_map(|reach| {
        reach.sections.iter().map(|section| Profile {
            name: section.name.clone(),
            reach: reach.name.clone(),
            points: section.points.clone(),
            line: section.line.clone(),
            banks: section.banks,
        })
    });
    let mut dataset =
        Dataset::new("a HEC-RAS geometry", declared, Content::Profiles(profiles.collect()));
    if geometry.reaches.iter().all(Reach::follows_course) {
        dataset.courses = geometry.reaches.into_iter().map(|reach| reach.course).collect();
    }
    Ok(Dataset { runs_downstream: true, notes, ..dataset })
}

impl Reach {
    /// Whether its line passes through its sections, or is only a sketch.
    pub fn follows_course(&self) -> bool {
        let course = Polyline::new(self.course.clone());
        let is_met = |line: &&Vec<_>| {
            line.len() >= 2 && !course.crossings(&Polyline::new(line.to_vec())).is_empty()
        };
        self.course.len() >= 2
            && self.sections.iter().map(|own| &own.line).filter(is_met).count() + 2
                >= self.sections.len()
    }
}
