//! Saves a run in progress. The file stands beside the results of the run before, which stay whole.

use std::cell::Cell;
use std::path::PathBuf;
use std::time::Instant;

use polyriver_solver::flow::{Control, Flow, Problem};
use polyriver_solver::parallel::Communicator;

use super::{ranks, storing};
use crate::atomic::{self, Content};
use crate::case::CHECKPOINT_EVERY;
use crate::results::{CHECKPOINT_FILE, State, StoredFlow, encode, encode_with};
use crate::setup::CaseInputs;

pub(super) struct Checkpoints {
    folder: Option<PathBuf>,
    communicator: Communicator,
    /// The wall-clock time between checkpoints, in s.
    every: f64,
    last: Instant,
    /// The warning that a checkpoint could not be written. The run goes on without it.
    pub failure: Option<String>,
}

impl Checkpoints {
    pub fn new(
        folder: Option<PathBuf>,
        CaseInputs { case, communicator, .. }: &CaseInputs,
    ) -> Self {
        let every = case.keys.output.checkpoint_every.unwrap_or(CHECKPOINT_EVERY);
        Self { folder, communicator: *communicator, every, last: Instant::now(), failure: None }
    }

    /// Saves a steady flow on its way, if it is time to.
    pub fn offer(
        &mut self,
        inputs: &CaseInputs,
        problem: &Problem,
        flow: &Flow,
        controls: &[Control],
    ) {
        if !self.is_due() {
            return;
        }
        let columns =
            ranks::gather(&problem.part, storing::columns(inputs, problem, flow, Some(controls)));
        let state = State { flow: columns, ..storing::ground(inputs, problem) };
        let gathered = Cell::new(0);
        let cells = |which: usize| {
            gathered.set(which + 1);
            inputs
                .communicator
                .gather(flow.grid.halo.owned_part(&storing::cells(problem, flow, which)))
                .into()
        };
        self.save(&|out| encode_with(&state, &cells, out));
        // The other ranks send all their arrays, whatever has become of the file.
        (gathered.get()..StoredFlow::CELL_NAMES.len()).for_each(|which| drop(cells(which)));
    }

    /// Saves the state that `state` builds, if it is time to.
    pub fn offer_state(&mut self, state: impl FnOnce() -> State) {
        if self.is_due() {
            let state = state();
            self.save(&|out| encode(&state, out));
        }
    }

    fn is_due(&self) -> bool {
        let is_time =
            self.communicator.is_leader() && self.last.elapsed().as_secs_f64() >= self.every;
        self.folder.is_some() && self.communicator.any(is_time)
    }

    fn save(&mut self, content: &Content) {
        let Some(folder) = self.folder.as_ref().filter(|_| self.communicator.is_leader()) else {
            return;
        };
        if let Err(error) = atomic::write_durably(&folder.join(CHECKPOINT_FILE), content) {
            self.failure = Some(format!("the run could not be saved on its way: {error}"));
        }
        self.last = Instant::now();
    }
}
