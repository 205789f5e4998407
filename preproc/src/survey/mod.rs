//! What was measured: cross-sections and loose points.

mod direction;
mod order;
mod section;

use std::path::PathBuf;

use crate::error::Result;
use crate::formats::read_soundings;
use crate::geometry::Point;
use crate::terrain::Triangulated;
pub(crate) use direction::runs_downstream;
pub(crate) use section::Section;

/// A surveyed point of the bed or the land.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sounding {
    pub at: Point,
    pub z: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Survey {
    /// In order along the river, one way or the other. None, or at least two.
    pub sections: Vec<Section>,
    /// Every point, those of the sections included.
    pub soundings: Vec<Sounding>,
}

impl Survey {
    /// Pools the files; where they overlap, the earlier one wins.
    ///
    /// With `guess_sections`, a table that names no sections is searched for them.
    pub fn read(files: &[PathBuf], guess_sections: bool) -> Result<Self> {
        let mut survey = Self::default();
        for file in files {
            let groups = read_soundings(file)?;
            let earlier = Triangulated::new(&survey.soundings);
            let fresh =
                |sounding: &Sounding| !earlier.as_ref().is_some_and(|e| e.covers(sounding.at));
            let named = |(name, points): &(String, Vec<Sounding>)| Section::new(name, points);
            let sections: Vec<Section> = match groups.as_slice() {
                [(_, points)] if guess_sections => section::find_unnamed(points),
                _ => groups.iter().filter(|(name, _)| !name.is_empty()).filter_map(named).collect(),
            };
            let mostly_fresh = |s: &Section| {
                2 * s.soundings.iter().filter(|p| fresh(p)).count() > s.soundings.len()
            };
            survey.sections.extend(sections.into_iter().filter(mostly_fresh));
            survey
                .soundings
                .extend(groups.into_iter().flat_map(|(_, points)| points).filter(fresh));
        }
        if survey.sections.len() < 2 {
            survey.sections.clear();
        }
        order::along_river(&mut survey.sections);
        Ok(survey)
    }
}
