//! The outcome of meshing or solving a case.

use std::path::{Path, PathBuf};

use crate::case::Format;
use crate::results::{Results, Summary};
use crate::{Case, Error, atomic, output};

/// Results with their summary, ready to be probed or written.
#[derive(Debug)]
pub struct Run {
    results: Results,
    summary: Summary,
    formats: Vec<Format>,
    /// The files of its case, which no result may overwrite.
    input_files: Vec<PathBuf>,
    /// The case with the roughness that a calibration found.
    fitted: Option<Case>,
}

/// The formats that the case asks for, or else the usual ones for a flow or for a mesh.
fn formats(case: &Case, has_flow: bool) -> Vec<Format> {
    use Format::{Contours, Geojson, Geotiff, Hydrographs, Png, Profile, Report, Ugrid, Vtu};
    case.keys.output.formats.clone().unwrap_or(match has_flow {
        true => vec![Geotiff, Png, Report, Vtu, Ugrid, Contours, Profile, Hydrographs],
        false => vec![Geotiff, Png, Report, Geojson],
    })
}

impl Case {
    /// Refuses a folder in which the results of a run would overwrite an input, before they are computed.
    /// `others` are further files that will be written there. No promise is made about it.
    #[doc(hidden)]
    pub fn require_free(&self, folder: &Path, others: &[&str]) -> Result<(), Error> {
        let input_files = self.input_files();
        let formats = formats(self, true);
        let Ok(whole) = folder.canonicalize() else { return Ok(()) };
        let names =
            input_files.iter().filter_map(|input| input.strip_prefix(&whole).ok()?.to_str());
        let mut taken =
            names.filter(|name| others.contains(name) || output::is_written(name, &formats));
        taken.try_for_each(|name| atomic::require_no_input(&folder.join(name), &input_files))
    }
}

impl Run {
    pub(super) fn new(results: Results, mut summary: Summary, case: &Case) -> Self {
        summary.merge_alike();
        let formats = formats(case, results.has_flow());
        Self { results, summary, formats, input_files: case.input_files(), fitted: None }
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

    /// Adds the iterations and seconds of an earlier run that this one replaces, and notes the
    /// reason.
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
        if !crate::cluster::world().is_leader() {
            return Ok(());
        }
        let order = output::Order {
            formats: &self.formats,
            inputs: &self.input_files,
            fitted: self.fitted.as_ref(),
        };
        output::write_all(folder, &self.results, &order, &mut self.summary)
    }
}
