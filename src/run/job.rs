//! One run on one mesh.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Instant;

use polyriver_preproc::{InputError, MeshSpec, PlanMesh, Point};
use polyriver_solver::flow::Status;

use super::{Checkpoints, Observer, Run, Sequence, ranks, steady, warnings};
use crate::results::{Results, Summary};
use crate::setup::CaseInputs;
use crate::{Error, Progress};

pub(super) struct Job<'a> {
    pub inputs: &'a CaseInputs,
    pub spec: &'a MeshSpec,
    pub plan: PlanMesh,
    pub summary: Summary,
    /// The folder for checkpoints and stored flows.
    pub folder: Option<PathBuf>,
}

impl Job<'_> {
    /// The run, and a place where a steady flow reaches land that was left out of the mesh.
    pub fn solve(
        self,
        earlier: Option<&Results>,
        observe: &mut Observer,
    ) -> Result<(Run, Option<Point>), Error> {
        let communicator = self.inputs.communicator;
        let outline = ranks::outline(communicator, earlier);
        let earlier = if communicator.is_leader() { earlier } else { outline.as_ref() };
        // If one rank is told to break off, all do.
        let observe =
            &mut |progress: &Progress| match communicator.any(observe(progress).is_break()) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            };
        // On a worker of the pool, the many short parallel loops need not wake a sleeping thread.
        if self.inputs.openings.is_unsteady() {
            return Ok((rayon::scope(|_| self.solve_in_time(earlier, observe))?, None));
        }
        let started = Instant::now();
        let Self { inputs, spec, plan, mut summary, folder } = self;
        let blame = |error| inputs.case.blame(error);
        if folder.is_some()
            && communicator.any(earlier.is_some_and(|results| results.state().flood.is_some()))
        {
            let problem = "the earlier run is a flood, and this case has no `time`";
            let remedy = "give `time` again, or run without --resume to replace the flood";
            return Err(Error::input(InputError::new(problem, remedy).at("--resume")));
        }
        let mut problem = inputs.problem(plan).map_err(blame)?;
        let mut checkpoints = Checkpoints::new(folder, inputs);
        let mut sequence = Sequence::new(observe, problem.numerics.tolerance);
        let solve = |_: &_| {
            sequence.solve(inputs, spec, &mut problem, None, earlier, Some(&mut checkpoints))
        };
        let solution = rayon::scope(solve).map_err(blame)?;
        summary.warnings.extend(checkpoints.failure);
        let spill = warnings::spill(&inputs.reach, &problem, &solution.flow.grid)
            .filter(|_| solution.status != Status::Interrupted);
        Ok((
            steady::conclude(inputs, &problem, &solution, sequence.history, summary, started),
            spill,
        ))
    }
}
