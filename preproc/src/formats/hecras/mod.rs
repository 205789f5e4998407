//! One-dimensional HEC-RAS models: geometry, flows, and the project that gives their units.

pub(crate) mod conditions;
mod fixed;
mod flows;
pub(crate) mod geometry;
mod layout;
pub(crate) mod project;
mod rivers;
pub(crate) mod section;
pub(crate) mod structure;
mod unsteady;

use std::path::Path;

use super::{Content, Dataset, InputFile, ListedRiver, Profile};
use crate::error::Result;
use crate::notes::{Notes, listed};
use conditions::Conditions;
use geometry::Geometry;
use rivers::River;
use section::CrossSection;
use structure::Kind;

pub(crate) fn is_geometry(path: &Path) -> bool {
    project::starts_with(path, &["Geom Title="])
}

/// Warns of each kind of structure that the model has and the case has none of.
fn note_structures(file: &InputFile, geometry: &Geometry, notes: &mut Notes) {
    let kinds = [
        (Kind::Bridge, "bridges", &["bridges"][..]),
        (Kind::Culvert, "culverts", &["culverts"]),
        (Kind::Inline, "inline structures", &["structure_lines", "gates"]),
        (Kind::Lateral, "lateral structures", &["structure_lines", "overfalls"]),
    ];
    for (kind, words, lists) in kinds {
        let all = geometry.reaches().flat_map(|reach| &reach.structures);
        let stations = listed(all.filter(|one| one.kind == kind).map(|one| &one.station));
        if !stations.is_empty() && !lists.iter().any(|list| file.lists_of_case.contains(list)) {
            notes.warn(format!(
                "its {words} are left out: {stations}. `polyriver init` writes them into a case"
            ));
        }
    }
}

/// The case has its own flows, but its user must know what those of the model had besides.
fn note_flows(file: &InputFile, geometry: &Geometry, notes: &mut Notes) -> Result<()> {
    let Some((path, _)) = project::flow_file(file, notes) else { return Ok(()) };
    let name = InputFile::new(&path).name();
    match Conditions::read(&path, file, geometry, None) {
        Ok(Conditions { changes, left_out, .. }) => {
            if !changes.is_empty() && !file.lists_of_case.contains(&"sources") {
                notes.warn(format!(
                    "the changes of discharge in {name} are left out, at station {}; here water enters only at the inflows",
                    listed(changes)
                ));
            }
            left_out
                .iter()
                .for_each(|kind| notes.warn(format!("of {name}, this is left out: the {kind}")));
        }
        Err(error) if file.flows.is_some() => return Err(error),
        Err(_) => notes.warn(format!(
            "{name} cannot be read, so nothing is known of its changes of discharge"
        )),
    }
    Ok(())
}

pub(super) fn terrain(file: &InputFile) -> Result<Dataset> {
    let mut notes = Notes::default();
    let geometry = Geometry::read(file, &mut notes)?;
    let declared = project::declared(file, geometry.is_georeferenced, &mut notes)?;
    note_structures(file, &geometry, &mut notes);
    note_flows(file, &geometry, &mut notes)?;
    let profiles = geometry.rivers.iter().flat_map(|river| {
        river.sections().map(|section: &CrossSection| Profile {
            name: section.name.clone(),
            reach: river.name().into(),
            points: section.points.clone(),
            line: section.line.clone(),
            banks: section.banks,
            levees: section.levees.clone(),
            manning: section.manning.clone(),
        })
    });
    let listed = |river: &River| ListedRiver {
        name: river.name().into(),
        course: river.course().map_or(Vec::new(), |course| course.points().to_vec()),
        meets: river.meets.map(|meeting| Some(geometry.rivers[meeting?.river].name().into())),
    };
    Ok(Dataset {
        runs_downstream: true,
        rivers: geometry.rivers.iter().map(listed).collect(),
        notes,
        ..Dataset::new("a HEC-RAS geometry", declared, Content::Profiles(profiles.collect()))
    })
}
