//! Results: the stored state, the summary, and values at any point.

mod codec;
mod crs;
mod interpolation;
mod probe;
mod setting;
mod state;
mod summary;

use std::path::Path;
use std::sync::OnceLock;

use crate::Error;
pub(crate) use codec::{STATE_FILE, encode};
pub(crate) use crs::Crs;
pub(crate) use interpolation::{Index, Node, Stencil, shares};
pub use probe::{Height, Sample, Water};
pub(crate) use setting::{BankSetting, Mark, MarkedEdge, Setting};
pub(crate) use state::{Sketch, State, StoredFlow};
pub(crate) use summary::{BedFit, Comparison, MeshQuality, Superelevation, SurveyQuality};
pub use summary::{Seconds, Status, Summary};

/// A mesh with its bed and, after a run, its flow.
#[derive(Debug)]
pub struct Results {
    state: State,
    index: OnceLock<Index>,
}

impl Results {
    /// Opens a folder of results, or the `state.bin` in it.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let file = if path.is_file() { path.to_owned() } else { path.join(STATE_FILE) };
        codec::read(&file).map(Self::new).map_err(|error| Error::input(error.in_file(&file)))
    }

    /// Whether a flow was solved, or only a mesh built.
    pub fn has_flow(&self) -> bool {
        self.state.flow.is_some()
    }

    /// How the run that made these results ended.
    pub fn status(&self) -> Status {
        self.state.flow.as_ref().map_or(Status::Meshed, |flow| flow.status)
    }

    pub(crate) fn new(state: State) -> Self {
        Self { state, index: OnceLock::new() }
    }

    pub(crate) fn state(&self) -> &State {
        &self.state
    }

    pub(crate) fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::new(&self.state))
    }
}
