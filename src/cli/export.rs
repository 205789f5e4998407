//! `polyriver export`

use std::path::PathBuf;

use polyriver::Export;
use polyriver_preproc::InputError;

use super::{Failure, about, open, print, tell_notes};

#[derive(clap::Args)]
pub(super) struct Options {
    /// A folder that `run` has written
    result: PathBuf,
    /// What to make of it
    #[arg(long, value_name = "F")]
    format: Format,
    /// The folder to write to [default: the result's own; for OpenFOAM, openfoam/ in it]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Export only the flow so many seconds into an unsteady run, by default to times/T/
    #[arg(long, value_name = "T")]
    time: Option<f64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// The maps as GeoTIFFs
    Geotiff,
    /// The maps as pictures
    Png,
    /// report.html
    Report,
    /// flow.vtu or flow.pvd, for ParaView
    Vtu,
    /// results.nc, for QGIS
    Ugrid,
    /// The contours of the level and the flood's outline, as GeoJSON
    Contours,
    /// long_profile.csv
    Profile,
    /// hydrographs.csv, of an unsteady run
    Hydrographs,
    /// mesh.geojson
    Geojson,
    /// mesh.2dm, in triangles
    #[value(name = "2dm")]
    Sms,
    /// A simpleFoam case on the same cells, starting from this flow
    Openfoam,
}

pub(super) fn execute(Options { result, format, out, time }: &Options) -> Result<(), Failure> {
    let export = match format {
        Format::Geotiff => Export::GeoTiff,
        Format::Png => Export::Png,
        Format::Report => Export::Report,
        Format::Vtu => Export::Vtu,
        Format::Ugrid => Export::Ugrid,
        Format::Contours => Export::Contours,
        Format::Profile => Export::Profile,
        Format::Hydrographs => Export::Hydrographs,
        Format::Geojson => Export::GeoJson,
        Format::Sms => Export::Sms,
        Format::Openfoam => Export::OpenFoam,
    };
    if time.is_some() && matches!(export, Export::Report | Export::Hydrographs) {
        return Err(InputError::new("this format covers the whole run", "leave out --time").into());
    }
    let (results, result_folder) = open(result, *time)?;
    let is_case = export == Export::OpenFoam;
    let folder = out.clone().unwrap_or_else(|| match time {
        _ if is_case => result_folder.join("openfoam"),
        Some(time) => result_folder.join(format!("times/{time}")),
        None => result_folder.into(),
    });
    tell_notes(&results.export(export, &folder).map_err(about(result))?, &[]);
    let next = if is_case {
        format!("; run it with: simpleFoam -case {}", folder.display())
    } else {
        String::new()
    };
    print(&format!("written to {}{next}\n", folder.display()))
}
