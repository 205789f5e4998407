//! `polyriver run`

use polyriver::{Cluster, Results};

use super::progress::Display;
use super::{CaseOptions, Failure, finish};

#[derive(clap::Args)]
pub(super) struct Options {
    #[command(flatten)]
    case: CaseOptions,
    /// Go on from the last state saved in the folder of results
    #[arg(long)]
    resume: bool,
}

pub(super) fn execute(options: &Options) -> Result<u8, Failure> {
    let (model, _lock) = options.case.model(&[])?;
    let folder = options.case.folder();
    let earlier = (options.resume && Cluster::is_leader())
        .then(|| Results::open_latest(&folder))
        .transpose()?;
    let run = model.saving_to(&folder).solve(earlier.as_ref(), Display::new().observer())?;
    finish(run, &folder)
}
