//! Results: the stored state, the summary, and values at any point.

mod budgets;
mod codec;
mod constituents;
mod crs;
mod diagnostic;
mod excerpt;
mod fields;
mod fitting;
mod flood;
mod frame;
mod ground;
mod interpolation;
mod joining;
mod prism;
mod probe;
mod profile;
mod relief;
mod runoff;
mod section;
mod setting;
mod state;
mod steps;
mod structures;
mod summary;
mod summary_text;
mod times;
mod wetting;

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use polyriver_solver::flow::Status;

use crate::Error;
pub(crate) use budgets::{
    BedMove, SedimentBudget, SedimentPassage, SizeBudget, Spread, TracerBudget, TracerPassage,
    unit_of_amount,
};
pub(crate) use codec::{
    CHECKPOINT_FILE, STATE_FILE, decode_outline, encode, encode_outline, encode_with, is_state,
    released,
};
pub(crate) use constituents::{ConstituentField, Kind, Label, Place, is_reserved, plain_name};
pub(crate) use crs::Crs;
pub(crate) use diagnostic::{Diagnostic, merge_alike};
pub(crate) use excerpt::Excerpt;
pub(crate) use flood::{
    Fingerprint, Flood, FloodHead, NamedArrays, Peak, Restart, StoredTime, Trace, Traced,
};
pub(crate) use frame::{Frame, round_up};
pub(crate) use ground::{FineGround, PackedGround};
pub(crate) use interpolation::{Fan, Index, Node, Stencil, shares};
pub(crate) use prism::{Prism, Scales};
pub use probe::{Sample, Water};
pub(crate) use profile::Station;
pub(crate) use relief::Relief;
pub(crate) use section::{SectionCut, Vertical};
pub(crate) use setting::{BankSetting, Mark, MarkedEdge, Setting};
pub(crate) use state::{DrawnSection, Sketch, State, StoredFlow, Transect};
pub(crate) use steps::{STEPS_FOLDER, Steps};
pub(crate) use structures::{DrawnStructure, Solid, StructureKind, StructureState};
pub(crate) use summary::{
    BedFit, Calibrated, Comparison, Event, FittedZone, Gauged, MeshQuality, Observed, Overtopping,
    Passage, SUMMARY_FILE, Standing, Superelevation, SurveyQuality, Swing,
};
pub use summary::{Seconds, Summary};
pub(crate) use wetting::{Stand, Wetting};

/// A mesh with its bed and, after a run, its flow.
#[derive(Debug)]
pub struct Results {
    state: State,
    index: OnceLock<Index>,
    profile: OnceLock<Vec<Station>>,
    /// The state file that these results were read from.
    origin: Option<PathBuf>,
    /// The folder of that file, which these results keep at any time of their run.
    folder: Option<PathBuf>,
    /// The stored flows of an unsteady run.
    steps: Steps,
    /// The results at the highest levels of an unsteady run.
    highest: OnceLock<Box<Self>>,
    /// The time of an unsteady run that these results show, in words.
    remark: String,
}

impl Results {
    /// Opens a folder of results, or the `state.bin` in it.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let file = if path.is_file() { path.to_owned() } else { path.join(STATE_FILE) };
        let state = codec::read(&file).map_err(|error| Error::input(error.in_file(&file)))?;
        let steps = Steps::new(file.parent());
        let folder = file.parent().map(|folder| Path::new(".").join(folder));
        Ok(Self { steps, folder, origin: Some(file), ..Self::new(state) })
    }

    /// The flow to go on from: what an unfinished run last saved in `folder`, or else its results.
    pub fn open_latest(folder: &Path) -> Result<Self, Error> {
        let checkpoint = folder.join(CHECKPOINT_FILE);
        Self::open(if checkpoint.is_file() { &checkpoint } else { folder })
    }

    /// Whether a folder has a checkpoint, a flow, or a state that this version cannot look into. No promise
    /// is made about it.
    #[doc(hidden)]
    pub fn may_hold_flow(folder: &Path) -> bool {
        let [state, checkpoint] = [STATE_FILE, CHECKPOINT_FILE].map(|name| folder.join(name));
        is_state(&checkpoint)
            || (is_state(&state) && !Self::open(&state).is_ok_and(|results| !results.has_flow()))
    }

    /// Reads tables of places into the coordinates of these results. No promise is made about it.
    #[doc(hidden)]
    pub fn reader(&self) -> polyriver_preproc::import::Reader {
        polyriver_preproc::import::Reader::new(self.state.crs.as_ref().and_then(Crs::system))
    }

    /// The summary that was written beside the state, if it is still there and is this run's.
    pub(crate) fn stored_summary(&self) -> Option<Summary> {
        let text = std::fs::read(self.origin.as_ref()?.with_file_name(SUMMARY_FILE)).ok()?;
        let is_of_this_run = |summary: &Summary| {
            summary.status == self.status() && summary.columns == self.state.seeds.len()
        };
        serde_json::from_slice(&text).ok().filter(is_of_this_run)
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
        let (index, profile, highest, steps, remark) = Default::default();
        let mut results =
            Self { state, index, profile, origin: None, folder: None, steps, highest, remark };
        if let Some(flood) = &results.state.flood {
            results.remark = results.worded_time(flood.head.clock.time);
        }
        results
    }

    pub(crate) fn with_steps(self, steps: Steps) -> Self {
        Self { steps, ..self }
    }

    /// The folder that the results were read from.
    pub(crate) fn folder(&self) -> Option<&Path> {
        self.folder.as_deref()
    }

    pub(crate) fn steps(&self) -> &Steps {
        &self.steps
    }

    /// What pictures and files are marked with, if the run fell short.
    pub(crate) fn alarm(&self) -> Option<&'static str> {
        let alarm = if self.remark.is_empty() { "NOT CONVERGED" } else { "UNFINISHED" };
        matches!(self.status(), Status::NotConverged | Status::Interrupted).then_some(alarm)
    }

    /// The time that these results show, in words. It is empty for a steady run.
    pub(crate) fn remark(&self) -> &str {
        &self.remark
    }

    pub(crate) fn state(&self) -> &State {
        &self.state
    }

    pub(crate) fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::new(&self.state))
    }
}
