//! The files beside a geometry: the project with its units, the coordinate system, and the plans
//! that pair the geometry with a flow file.

use std::path::{Path, PathBuf};

use crate::coordinates::{Crs, Declared, Unit};
use crate::error::{InputError, Result};
use crate::formats::InputFile;
use crate::notes::{Notes, listed};
use crate::text::{self, read_text};

pub(super) fn starts_with(path: &Path, words: &[&str]) -> bool {
    let start = text::decode(&text::read_start(path).unwrap_or_default());
    words.iter().any(|word| start.trim_start().starts_with(word))
}

/// A project file has the same extension as a coordinate system.
pub(crate) fn is_project(path: &Path) -> bool {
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
fn neighbours(file: &InputFile, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let folder = file
        .path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let paths = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut paths: Vec<PathBuf> =
        paths.filter(|path| is_wanted(&InputFile::new(path).extension())).collect();
    paths.sort();
    paths
}

/// The units of the project, and the only coordinate system in its folder that has those units.
/// A plan that is not georeferenced has none.
pub(crate) fn declared(
    file: &InputFile,
    is_georeferenced: bool,
    notes: &mut Notes,
) -> Result<Declared> {
    let project = file.beside("prj").filter(|path| is_project(path));
    let unit = file.units.or(project.and_then(|path| project_units(&path))).ok_or_else(|| {
        InputError::new(
            format!("a geometry does not state its units, and there is no project file {}.prj that does", file.stem()),
            "put the project file beside it, or give `units = \"us-ft\"` or `\"m\"` for the file",
        )
    })?;
    let paths = neighbours(file, |extension| extension == "prj" && is_georeferenced);
    let systems =
        paths.iter().filter_map(|path| Some((Crs::read(path).ok()?, InputFile::new(path).name())));
    let mut systems: Vec<_> = systems
        .filter(|(system, _)| {
            !system.is_geographic() && (system.unit().0 / unit.0 - 1.0).abs() < 1e-3
        })
        .collect();
    systems.dedup_by(|a, b| a.0 == b.0);
    match &systems[..] {
        _ if file.crs.is_some() => {}
        [] => {}
        [(_, name)] => notes.choose(format!("its coordinate system is taken from {name}")),
        _ => notes.warn(format!(
            "{} could each be its coordinate system; give its `crs`",
            listed(systems.iter().map(|(_, name)| name))
        )),
    }
    let crs =
        file.crs.clone().or(systems.pop().filter(|_| systems.is_empty()).map(|(system, _)| system));
    // The system knows which foot is meant.
    Ok(Declared { plan: Some(unit).filter(|_| crs.is_none()), ..Declared::all(crs, Some(unit)) })
}

/// The value of the first record with a key, in lower case.
fn entry(path: &Path, key: &str) -> Option<String> {
    let text = read_text(path).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix('='))?;
    Some(value.trim().to_lowercase())
}

pub(super) fn is_unsteady(path: &Path) -> bool {
    InputFile::new(path).extension().starts_with('u')
}

/// The files of the geometry's project with a letter and a number as their extension.
fn numbered(file: &InputFile, letter: char) -> Vec<PathBuf> {
    let is_numbered = |extension: &str| {
        extension.len() == 3
            && extension.strip_prefix(letter).is_some_and(|n| n.parse::<u8>().is_ok())
    };
    let paths = neighbours(file, is_numbered).into_iter();
    paths.filter(|path| path.file_stem() == file.path.file_stem()).collect()
}

/// The plans with this geometry, the current one first, and the extension of the current plan.
fn plans(file: &InputFile) -> (Vec<PathBuf>, Option<String>) {
    let current = file.beside("prj").and_then(|project| entry(&project, "Current Plan"));
    let mut plans = numbered(file, 'p');
    plans.retain(|plan| entry(plan, "Geom File") == Some(file.extension()));
    plans.sort_by_key(|plan| Some(InputFile::new(plan).extension()) != current);
    (plans, current)
}

/// The start and the end of the run, as the plan lists them that pairs a geometry with these `flows`.
pub(super) fn simulated(file: &InputFile, flows: &Path) -> Option<String> {
    let is_paired =
        |plan: &PathBuf| entry(plan, "Flow File") == Some(InputFile::new(flows).extension());
    entry(&plans(file).0.into_iter().find(is_paired)?, "Simulation Date")
}

/// The flow file that goes with a geometry, and in words why. It is the one that the case names; else
/// that of the current plan, or of another plan with this geometry; else the first. An unsteady one is
/// taken only if there is no steady one.
pub(crate) fn flow_file(file: &InputFile, notes: &mut Notes) -> Option<(PathBuf, String)> {
    if let Some(path) = &file.flows {
        return Some((path.clone(), "as asked".into()));
    }
    let extension = |path: &Path| InputFile::new(path).extension();
    let name = |path: &Path| InputFile::new(path).name();
    let (plans, current) = plans(file);
    let steady = numbered(file, 'f');
    let (kind, files) =
        if steady.is_empty() { ("unsteady", numbered(file, 'u')) } else { ("steady", steady) };
    for plan in &plans {
        let wanted = entry(plan, "Flow File").unwrap_or_default();
        match files.iter().find(|path| extension(path) == wanted) {
            Some(path) => return Some((path.clone(), format!("as in the plan {}", name(plan)))),
            None if Some(extension(plan)) != current => {}
            None if file.beside(&wanted).is_some() => notes.warn(format!(
                "the unsteady flow of its current plan, {}, is left out; `init --flows {}.{wanted}` takes it",
                name(plan),
                file.stem()
            )),
            None => notes.warn(format!(
                "the flow file .{wanted} of its current plan, {}, is missing",
                name(plan)
            )),
        }
    }
    if files.len() > 1 {
        notes.warn(format!(
            "no plan pairs it with a {kind} flow file, so the first is taken, of {}; `init --flows` picks another",
            listed(files.iter().map(|path| name(path)))
        ));
    }
    files.into_iter().next().map(|path| (path, format!("the first {kind} flow file beside it")))
}
