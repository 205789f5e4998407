//! `polyriver export`

use std::path::PathBuf;

use polyriver::{Export, Results, Status};

use super::{Failure, print, tell};

#[derive(clap::Args)]
pub(super) struct Options {
    /// A folder that `run` has written
    result: PathBuf,
    /// What to make of it
    #[arg(long, value_name = "F")]
    format: Format,
    /// The folder to write to [default: one named like the format, in the result's folder]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A simpleFoam case on the same cells, starting from this flow
    Openfoam,
}

pub(super) fn execute(
    Options { result, format: Format::Openfoam, out }: &Options,
) -> Result<(), Failure> {
    let results = Results::open(result)?;
    let beside =
        if result.is_file() { result.with_file_name("openfoam") } else { result.join("openfoam") };
    let folder = out.as_ref().unwrap_or(&beside);
    let notes = results.export(Export::OpenFoam, folder).map_err(|error| {
        let place =
            if error.is_bad_input() { format!("{}: ", result.display()) } else { String::new() };
        Failure { message: format!("{place}{error}"), ..error.into() }
    })?;
    if matches!(results.status(), Status::NotConverged | Status::Interrupted) {
        tell("warning: these results have not converged");
    }
    notes.iter().for_each(|note| tell(&format!("note: {note}")));
    print(&format!("written to {0}; run it with: simpleFoam -case {0}\n", folder.display()))
}
