//! `polyriver diff`

use std::path::PathBuf;

use super::{Failure, about, open, print};

#[derive(clap::Args)]
pub(super) struct Options {
    /// The results to compare with, such as those without a levee
    before: PathBuf,
    /// The results whose change is mapped
    after: PathBuf,
    /// The folder to write to [default: difference/ in AFTER]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Compare unsteady runs so many seconds in [default: at their peaks]
    #[arg(long, value_name = "T")]
    time: Option<f64>,
}

pub(super) fn execute(Options { before, after, out, time }: &Options) -> Result<(), Failure> {
    let (old, _) = open(before, *time)?;
    let (new, after_folder) = open(after, *time)?;
    let folder = out.clone().unwrap_or_else(|| after_folder.join("difference"));
    let lines = new.write_difference(&old, &folder).map_err(about(after))?;
    print(&format!("{}\nthe maps are in {}\n", lines.join("\n"), folder.display()))
}
