//! `polyriver calibrate`

use super::progress::Display;
use super::{CaseOptions, Failure, finish};

#[derive(clap::Args)]
pub(super) struct Options {
    #[command(flatten)]
    case: CaseOptions,
    /// Keep the roughness of this zone as it is given; `elsewhere` is all that lies in no zone
    #[arg(long, value_name = "ZONE")]
    keep: Vec<String>,
}

pub(super) fn execute(Options { case, keep }: &Options) -> Result<u8, Failure> {
    let (model, _lock) = case.model(&["calibrated.toml", "calibrated.json"])?;
    let folder = case.folder();
    let (display, tell) = Display::of_many();
    let run = model.saving_to(&folder).calibrate(keep, display.observer(), tell)?;
    finish(run, &folder)
}
