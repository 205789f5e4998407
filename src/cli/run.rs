//! `polyriver run`

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use polyriver::Results;

use super::progress::Display;
use super::{CaseOptions, Failure, INTERRUPTED, finish};

#[derive(clap::Args)]
pub(super) struct Options {
    #[command(flatten)]
    case: CaseOptions,
    /// Go on from the last state saved in the folder of results
    #[arg(long)]
    resume: bool,
}

static STOP: AtomicBool = AtomicBool::new(false);

pub(super) fn execute(options: &Options) -> Result<u8, Failure> {
    let (model, folder) = (options.case.model()?, options.case.folder());
    let earlier = options.resume.then(|| Results::open_latest(&folder)).transpose()?;
    // Before solving, so that a result is not computed only to be lost.
    std::fs::create_dir_all(&folder).map_err(|error| {
        Failure::other(format!("{}: cannot make this folder", folder.display()), error)
    })?;
    // The first Ctrl-C ends the iteration and saves the state; a second one does not wait. Should
    // the handler be refused, Ctrl-C simply kills the run.
    let _ = ctrlc::set_handler(|| {
        if STOP.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED.into());
        }
    });
    let mut display = Display::new();
    let run = model.saving_to(&folder).solve(earlier.as_ref(), move |progress| {
        display.show(progress);
        if STOP.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })?;
    finish(run, &folder)
}
