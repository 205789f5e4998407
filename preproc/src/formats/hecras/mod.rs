//! One-dimensional HEC-RAS models: geometry, steady flows, and the project that gives their units.

mod fixed;
pub(crate) mod flows;
pub(crate) mod geometry;
mod layout;
pub(crate) mod project;
mod rivers;
pub(crate) mod section;

use std::path::Path;

use super::{Content, Dataset, InputFile, ListedRiver, Profile};
use crate::error::Result;
use crate::notes::Notes;
use flows::Flows;
use geometry::Geometry;
use rivers::River;
use section::CrossSection;

pub(crate) fn is_geometry(path: &Path) -> bool {
    project::starts_with(path, &["Geom Title="])
}

pub(super) fn terrain(file: &InputFile) -> Result<Dataset> {
    let mut notes = Notes::default();
    let geometry = Geometry::read(file, &mut notes)?;
    let declared = project::declared(file, geometry.is_georeferenced, &mut notes)?;
    // The case has its own flows, but its user must know what those of the model had besides.
    if let Some((path, _)) = project::flow_file(file, &mut notes) {
        match Flows::read(&path) {
            Ok(flows) => {
                flows.report_left_out(&geometry, &InputFile::new(&path).name(), &mut notes)
            }
            Err(error) if file.flows.is_some() => return Err(error),
            Err(_) => notes.warn(format!(
                "{} cannot be read, so nothing is known of its changes of discharge",
                InputFile::new(&path).name()
            )),
        }
    }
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
