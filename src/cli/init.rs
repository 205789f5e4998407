//! `polyriver init`

use std::path::{Path, PathBuf};

use polyriver::{Case, Draft, DraftOptions};
use polyriver_preproc::InputError;
use polyriver_preproc::import::{Crs, Unit};

use super::{Failure, print, section, tell_notes};

#[derive(clap::Args)]
pub(super) struct Options {
    /// Sections, points, rasters or a HEC-RAS geometry; where they overlap, the earlier one wins
    #[arg(required = true)]
    survey: Vec<PathBuf>,
    /// Of the main river, in m³/s [default: that of a HEC-RAS model, or else a guess]
    #[arg(long, value_name = "Q", value_parser = discharge)]
    discharge: Option<f64>,
    /// At the outlet, in m [default: that of a HEC-RAS model, or else a guess]
    #[arg(long, value_name = "Z", allow_negative_numbers = true, value_parser = level)]
    level: Option<f64>,
    /// A line across the upstream end, if the survey does not show which way the river flows
    #[arg(long, value_name = "X1,Y1,X2,Y2", allow_hyphen_values = true, value_parser = section::line)]
    inflow: Option<[f64; 4]>,
    /// A file with a polygon round the part to be modelled
    #[arg(long, value_name = "FILE")]
    outline: Option<PathBuf>,
    /// The coordinate system of the files, such as EPSG:25832 [default: what they say]
    #[arg(long, value_parser = system)]
    crs: Option<String>,
    /// The unit of the files: m, ft or us-ft [default: what they say, or else m]
    #[arg(long, value_parser = unit)]
    units: Option<String>,
    /// The names of the tables' columns, such as section,x,y,z [default: their headers]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Vec<String>,
    /// The sheet, layer or surface to take
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,
    /// A file with the lines of sections that have only stations and heights
    #[arg(long, value_name = "FILE")]
    lines: Option<PathBuf>,
    /// The steady profile of a HEC-RAS model [default: the first]
    #[arg(long, value_name = "NAME")]
    profile: Option<String>,
    /// The flow file of a HEC-RAS model, such as River.f02 or River.u01 [default: that of its plan]
    #[arg(long, value_name = "FILE")]
    flows: Option<PathBuf>,
    /// The case file to write; one that is there already is not touched
    #[arg(long, value_name = "FILE", default_value = "case.toml")]
    out: PathBuf,
}

fn discharge(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|discharge| (0.0..1e7).contains(discharge))
        .ok_or("give a number of m³/s, zero or more")
}

fn level(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|level| (-2000.0..9000.0).contains(level))
        .ok_or("give a height in metres")
}

fn unit(text: &str) -> Result<String, &'static str> {
    Unit::parse(text).map(|_| text.into()).ok_or("give m, ft, us-ft, cm or mm")
}

/// Parses a coordinate system. A `.prj` file is replaced by its text.
fn system(text: &str) -> Result<String, InputError> {
    let crs = if Path::new(text).is_file() { Crs::read(text.as_ref()) } else { Crs::parse(text) }?;
    Ok(crs.wkt().filter(|_| crs.epsg().is_none()).unwrap_or(crs.to_string()))
}

impl From<Options> for DraftOptions {
    fn from(flags: Options) -> Self {
        let mut options = Self::default();
        options.survey = flags.survey;
        options.discharge = flags.discharge;
        options.level = flags.level;
        options.inflow = flags.inflow;
        options.outline = flags.outline;
        options.crs = flags.crs;
        options.units = flags.units;
        options.columns = flags.columns;
        options.layer = flags.layer;
        options.lines = flags.lines;
        options.profile = flags.profile;
        options.flows = flags.flows;
        options.out = flags.out;
        options
    }
}

pub(super) fn execute(flags: Options) -> Result<(), Failure> {
    let options = DraftOptions::from(flags);
    let draft = Draft::new(&options)?;
    draft.write().map_err(Failure::writing)?;
    let name = options.out.display();
    let estimate =
        Case::load(&options.out, &[]).and_then(|case| case.check()).map_err(|error| {
            let failure = Failure::from(error);
            Failure {
                message: format!("{name} is written, but does not run yet\n{}", failure.message),
                ..failure
            }
        })?;
    tell_notes(&estimate.choices, &estimate.warnings);
    tell_notes(&[], &draft.warnings());
    let understood = draft.inputs().join("\n");
    print(&format!(
        "{understood}\nwrote {name}, with about {} cells; next: polyriver run {name}\n",
        estimate.cells.unwrap_or(0)
    ))
}
