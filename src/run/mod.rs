//! Runs a case that is set up: solves it, steady or in time, and sums it up.

mod boundary_checks;
mod calibration;
mod checking;
mod checkpoints;
mod constituents;
mod diagnostics;
mod flood;
mod job;
mod outcome;
mod overtopping;
mod ranks;
mod scenarios;
mod sequencing;
mod setting;
mod sketching;
mod start;
mod steady;
mod stored_mesh;
mod storing;
mod structures;
mod transfer;
mod warnings;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::time::Instant;

use polyriver_preproc::{InputError, MeshSpec, PlanMesh};
use polyriver_solver::flow::Progress;

use crate::case::Margin;
use crate::results::{Results, Summary};
use crate::setup::{CaseInputs, quality};
use crate::{Case, Error};
pub use checking::Estimate;
use checkpoints::Checkpoints;
pub use flood::Simulation;
use job::Job;
pub use outcome::Run;
pub use scenarios::Scenarios;
use sequencing::Sequence;

/// Sees each iteration or step, and may break off.
type Observer<'a> = dyn FnMut(&Progress) -> ControlFlow<()> + Send + 'a;

/// A case with its mesh and bed.
#[derive(Debug)]
pub struct Model {
    inputs: CaseInputs,
    spec: MeshSpec,
    plan: PlanMesh,
    summary: Summary,
    checkpoints: Option<PathBuf>,
}

impl Model {
    /// Reads the survey and builds the mesh. The case needs no discharge or roughness for this.
    pub fn new(case: &Case) -> Result<Self, Error> {
        Self::build(case, |_, _| Ok(())).map_err(|error| case.blame(error))
    }

    /// Like [`Self::new`], but refuses at once a mesh whose flow would not fit into memory. No
    /// promise is made about it.
    #[doc(hidden)]
    pub fn to_be_solved(case: &Case) -> Result<Self, Error> {
        Self::build(case, checking::require_memory).map_err(|error| case.blame(error))
    }

    fn build(
        case: &Case,
        require: fn(&CaseInputs, &MeshSpec) -> Result<(), InputError>,
    ) -> Result<Self, InputError> {
        let started = Instant::now();
        let (inputs, spec, mut summary) = CaseInputs::new(case, crate::cluster::world())?;
        require(&inputs, &spec)?;
        let plan = inputs.mesh(&spec, &mut summary)?;
        summary.columns = plan.seeds().len();
        summary.layers = inputs.layers.len();
        summary.mesh = quality::mesh(&plan, &mut summary.warnings);
        summary.survey = quality::survey(&inputs.reach, &plan, &mut summary.warnings);
        summary.merge_alike();
        summary.seconds.mesh = started.elapsed().as_secs_f64();
        Ok(Self { inputs, spec, plan, summary, checkpoints: None })
    }

    /// Has [`Self::solve`] save the flow in `folder` now and then, for [`Results::open_latest`].
    /// An unsteady run also streams its stored flows there, which it would else hold in memory.
    #[must_use]
    pub fn saving_to(self, folder: &Path) -> Self {
        Self { checkpoints: Some(folder.to_owned()), ..self }
    }

    /// What is known so far: the size of the mesh, the defaults chosen and any warnings.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The mesh and bed as a result of their own.
    pub fn without_flow(self) -> Run {
        let state = storing::terrain(&self.inputs, &self.plan);
        Run::new(Results::new(state), self.summary, &self.inputs.case)
    }

    /// Solves for the flow, going on from `earlier` results if given.
    ///
    /// `observe` sees every iteration, or every step in time, and may break off. A run that is broken off or does not
    /// converge is no error: its summary says so.
    pub fn solve(
        self,
        earlier: Option<&Results>,
        mut observe: impl FnMut(&Progress) -> ControlFlow<()> + Send,
    ) -> Result<Run, Error> {
        let Self { inputs, spec, plan, summary, checkpoints } = self;
        let job = Job { inputs: &inputs, spec: &spec, plan, summary, folder: checkpoints.clone() };
        let (mut run, spill) = job.solve(earlier, &mut observe)?;
        let mut case = inputs.case.clone();
        drop(inputs);
        let Some(place) = spill else { return Ok(run) };
        if case.keys.domain.margin.is_some() {
            run.warn(warnings::of_spill(place));
            return Ok(run);
        }
        case.keys.domain.margin = Some(Margin::All);
        let Self { inputs, spec, plan, summary, .. } = Self::new(&case)?;
        let job = Job { inputs: &inputs, spec: &spec, plan, summary, folder: checkpoints };
        // A flow that has not settled may be worse than a guess.
        let earlier = Some(run.results()).filter(|_| run.summary().status.is_settled());
        let mut whole = job.solve(earlier, &mut observe)?.0;
        whole.follow(
            run.summary(),
            format!("the water rose above the first mesh at {place}, so all the land is meshed"),
        );
        Ok(whole)
    }

    /// Starts an unsteady run that the caller then advances step by step. It keeps its stored flows in
    /// memory, unless [`Self::saving_to`] has named a folder.
    pub fn start(&self) -> Result<Simulation<'_>, Error> {
        if !self.inputs.openings.is_unsteady() {
            let error = InputError::new(
                "a steady case has no steps in time",
                "give it `time`, or solve it whole",
            );
            return Err(self.inputs.case.blame(error));
        }
        let job = Job { folder: self.checkpoints.clone(), ..self.job() };
        match rayon::scope(|_| job.start_in_time(None, &mut |_| ControlFlow::Continue(())))? {
            ControlFlow::Continue(simulation) => Ok(simulation),
            ControlFlow::Break(_) => unreachable!("only an observer breaks a run off"),
        }
    }

    /// Each step of an iteration with its seconds and bytes per cell. No promise is made about it.
    #[cfg(feature = "testing")]
    #[doc(hidden)]
    pub fn time_steps(self, rounds: usize) -> Result<Vec<(&'static str, f64, f64)>, Error> {
        let blame = |error| self.inputs.case.blame(error);
        let problem = self.inputs.problem(self.plan).map_err(blame)?;
        let start = start::Start::new(&self.inputs, &problem, None).map_err(blame)?.flow(&problem);
        Ok(polyriver_solver::flow::time_steps(&problem, start, rounds))
    }

    /// A job on a copy of this mesh, for one of several runs. It saves nothing on its way.
    fn job(&self) -> Job<'_> {
        let Self { inputs, spec, plan, summary, .. } = self;
        Job { inputs, spec, plan: plan.clone(), summary: summary.clone(), folder: None }
    }
}
