//! The outcome of meshing or solving a case.

use std::path::Path;

use crate::case::Format;
use crate::cluster::Team;
use crate::results::{Results, Summary};
use crate::{Case, Error, output};

/// Results with their summary, ready to be probed or written.
#[derive(Debug)]
pub struct Run {
    results: Results,
    summary: Summary,
    formats: Vec<Format>,
    /// The case with the roughness that a calibration found.
    fitted: Option<Case>,
}

impl Run {
    pub(super) fn new(results: Results, summary: Summary, case: &Case) -> Self {
        use Format::{Contours, Geojson, Geotiff, Hydrographs, Png, Profile, Report, Ugrid, Vtu};
        let usual = match results.has_flow() {
            true => vec![Geotiff, Png, Report, Vtu, Ugrid, Contours, Profile, Hydrographs],
            false => vec![Geotiff, Png, Report, Geojson],
        };
        let formats = case.keys.output.formats.clone().unwrap_or(usual);
        Self { results, summary, formats, fitted: None }
    }

    pub(super) fn summary_mut(&mut self) -> &mut Summary {
        &mut self.summary
    }

    pub(super) fn with_fitted(self, case: Case) -> Self {
        Self { fitted: Some(case), ..self }
    }

    pub(super) fn warn(&mut self, warning: String) {
        self.summary.warnings.push(warning);
    }

    /// Counts in the work of a run that this one replaces.
    pub(super) fn follow(&mut self, first: &Summary, reason: String) {
        let summary = &mut self.summary;
        summary.iterations += first.iterations;
        summary.seconds.mesh += first.seconds.mesh;
        summary.seconds.solve += first.seconds.solve;
        summary.choices.push(reason);
    }

    /// The mesh, bed and flow.
    pub fn results(&self) -> &Results {
        &self.results
    }

    /// The figures that `summary.json` holds.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Writes the state, the summary and the files that the case asks for into `folder`, and after a
    /// calibration the fitted case.
    pub fn write(&mut self, folder: &Path) -> Result<(), Error> {
        if !Team::world().is_leader() {
            return Ok(());
        }
        output::write_all(
            folder,
            &self.results,
            (&self.formats, self.fitted.as_ref()),
            &mut self.summary,
        )
    }
}
