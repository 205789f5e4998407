//! Saves a run in progress. The file stands beside the results of the run before, which stay whole.

use std::path::PathBuf;
use std::time::Instant;

use super::{Site, storing};
use crate::Case;
use crate::case::CHECKPOINT_EVERY;
use crate::flow::{Control, Flow, Problem};
use crate::output::atomic;
use crate::results::{CHECKPOINT_FILE, State, encode_with};

pub(super) struct Checkpoints {
    folder: Option<PathBuf>,
    /// In seconds.
    every: f64,
    last: Instant,
    /// A warning. A run is worth more than its checkpoints, and goes on without them.
    pub failure: Option<String>,
}

impl Checkpoints {
    pub fn new(folder: Option<PathBuf>, case: &Case) -> Self {
        let every = case.keys.output.checkpoint_every.unwrap_or(CHECKPOINT_EVERY);
        Self { folder, every, last: Instant::now(), failure: None }
    }

    /// Saves the flow if it is time to.
    pub fn offer(&mut self, site: &Site, problem: &Problem, flow: &Flow, controls: &[Control]) {
        let Some(folder) =
            self.folder.as_ref().filter(|_| self.last.elapsed().as_secs_f64() >= self.every)
        else {
            return;
        };
        let columns = Some(storing::columns(site, problem, flow, controls));
        let state = State { flow: columns, ..storing::terrain(site, &problem.plan) };
        let cells = |which: usize| storing::cells(problem, flow, which).into();
        if let Err(error) =
            atomic::write(&folder.join(CHECKPOINT_FILE), &|out| encode_with(&state, &cells, out))
        {
            self.failure = Some(format!("the run could not be saved on its way: {error}"));
        }
        self.last = Instant::now();
    }
}
