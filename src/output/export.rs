//! Results written again, in one format.

use std::path::Path;

use polyriver_preproc::InputError;

use super::{files, openfoam};
use crate::Error;
use crate::atomic::Batch;
use crate::case::Format;
use crate::results::{Results, Summary};

/// What [`Results::export`] can make.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Export {
    /// A case for OpenFOAM's simpleFoam on the same cells, which starts from this flow.
    OpenFoam,
    /// The maps as GeoTIFFs.
    GeoTiff,
    /// The maps as pictures.
    Png,
    /// The cells, for ParaView.
    Vtu,
    /// The mesh as GeoJSON.
    GeoJson,
    /// The contours of the level and the flood's outline, as GeoJSON.
    Contours,
    /// The mesh and the flow as UGRID netCDF, for QGIS.
    Ugrid,
    /// The mesh as triangles in SMS's 2DM format.
    Sms,
    /// The long profile as CSV.
    Profile,
    /// The report. Its figures come from the summary beside the state.
    Report,
    /// An unsteady run's discharges, volume and gauges as CSV.
    Hydrographs,
}

impl Results {
    /// Writes the results into `folder` for another program, and returns notes on that.
    pub fn export(&self, format: Export, folder: &Path) -> Result<Vec<String>, Error> {
        let format = match format {
            Export::OpenFoam => return openfoam::write(self, folder),
            Export::GeoTiff => Format::Geotiff,
            Export::Png => Format::Png,
            Export::Vtu => Format::Vtu,
            Export::GeoJson => Format::Geojson,
            Export::Contours => Format::Contours,
            Export::Ugrid => Format::Ugrid,
            Export::Sms => Format::Sms,
            Export::Profile => Format::Profile,
            Export::Report => Format::Report,
            Export::Hydrographs => Format::Hydrographs,
        };
        let refuse = |problem: &str, remedy: &str| Error::input(InputError::new(problem, remedy));
        let summary = match format {
            Format::Report => self.stored_summary().ok_or_else(|| {
                refuse(
                    "the report needs the summary.json that was written with this state",
                    "put it back, or use `run --resume`",
                )
            })?,
            _ => Summary::default(),
        };
        let batch = Batch::sparing(self.input_files());
        let names = files::write(&batch, folder, self, &summary, &[format])?;
        match (names.is_empty(), self.has_flow()) {
            (true, false) => Err(refuse(
                "these results hold a mesh but no water",
                "export the results of `polyriver run`",
            )),
            (true, true) if format == Format::Hydrographs => {
                Err(refuse("a steady flow has no hydrographs", "give the case a `time`"))
            }
            (true, true) => Err(refuse(
                "these results hold no lines across the river",
                "renew them with `polyriver run --resume`",
            )),
            _ => self
                .commit_derived(batch)
                .map(|()| vec![format!("wrote {}", Summary::listing(&names))]),
        }
    }
}
