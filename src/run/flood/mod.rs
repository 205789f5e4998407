//! An unsteady run: its start, its steps up to each time of output, and its diagnostics.

mod diagnostics;
mod gauges;
mod recorder;
mod restart;
mod simulation;
mod start;

use std::ops::ControlFlow;
use std::time::Instant;

use polyriver_solver::flow::{Problem, Status};
use polyriver_solver::time::TimeStepper;

use super::{Checkpoints, Job, Observer, Run, steady, stored_mesh};
use crate::Error;
use crate::results::Results;
use recorder::Recorder;
pub use simulation::Simulation;
pub(super) use start::{is_from_steady, levels_at_rest, require_flow};

/// Where a run starts, on the whole plan.
enum Origin<'a> {
    Resumed(&'a Results),
    /// The steady flow of this problem.
    Steady(Box<Problem>),
    /// Still water of these depths, in m.
    Rest(Vec<Option<f64>>),
}

impl<'a> Job<'a> {
    /// Steps to the end of the run, unless it is broken off or cannot go on.
    pub(super) fn solve_in_time(
        self,
        earlier: Option<&Results>,
        observe: &mut Observer,
    ) -> Result<Run, Error> {
        let mut simulation = match self.start_in_time(earlier, observe)? {
            ControlFlow::Continue(simulation) => simulation,
            ControlFlow::Break(run) => return Ok(run),
        };
        while let Some(progress) = simulation.step()? {
            if observe(&progress).is_break() {
                break;
            }
        }
        Ok(simulation.finish())
    }

    /// Goes on from where `earlier` results of the same run ended. Steady ones only speed up its start.
    /// If the observer breaks off the steady flow at time 0, that flow is all that there is.
    pub(super) fn start_in_time(
        self,
        earlier: Option<&Results>,
        observe: &mut Observer,
    ) -> Result<ControlFlow<Run, Simulation<'a>>, Error> {
        let started = Instant::now();
        let Self { inputs, spec, plan, mut summary, folder } = self;
        let blame = |error| inputs.case.blame(error);
        let resumed = earlier.filter(|earlier| earlier.state().flood.is_some());
        resumed.into_iter().try_for_each(|earlier| start::require_same_past(inputs, earlier))?;
        let stored =
            resumed.map(|earlier| stored_mesh::of_flood(inputs, &plan, earlier, &mut summary));
        let stored = stored.transpose().map_err(Error::input)?.flatten();
        let is_restored = stored.is_some();
        let mut problem = inputs.problem(stored.unwrap_or(plan)).map_err(blame)?;
        let schedule = inputs.openings.schedule(
            inputs.case.keys.time.as_ref().and_then(|time| time.step),
            inputs.substances.series(),
        );
        require_flow(inputs).map_err(blame)?;
        let origin = match resumed {
            Some(earlier) => Origin::Resumed(earlier),
            None if is_from_steady(inputs) => Origin::Steady(problem.clone().into()),
            None => Origin::Rest(levels_at_rest(inputs, &problem).map_err(blame)?),
        };
        let cuts = start::cuts(inputs, &problem.plan).map_err(blame)?;
        problem.divide(inputs.communicator, &cuts);
        let mut recorder =
            Recorder::new(inputs, &problem, folder.as_deref(), &mut summary.warnings);
        let mut stepper = match origin {
            Origin::Resumed(earlier) => start::resume(
                inputs,
                problem,
                schedule,
                earlier,
                is_restored,
                &mut recorder,
                &mut summary.warnings,
            )?,
            Origin::Rest(levels) => {
                let levels = problem.part.pick(&levels);
                TimeStepper::from_rest(problem, schedule, &levels)
            }
            Origin::Steady(first) => {
                let (solution, history) =
                    start::steady(inputs, spec, *first, &cuts, earlier, observe).map_err(blame)?;
                if solution.status == Status::Interrupted {
                    let run =
                        steady::conclude(inputs, &problem, &solution, history, summary, started);
                    return Ok(ControlFlow::Break(run));
                }
                if !solution.status.is_settled() {
                    summary.warnings.push(format!(
                        "the flow at time 0 was not quite steady: {}",
                        solution.progress.shortfall()
                    ));
                }
                let mut stepper = TimeStepper::from_flow(problem, schedule, &solution.flow);
                stepper.clock.iterations = solution.progress.iteration;
                stepper
            }
        };
        if resumed.is_none() {
            recorder.take_on(start::constituents(inputs, &mut stepper, &mut summary));
            recorder.begin(&stepper)?;
        } else {
            recorder.complete(&stepper);
        }
        let checkpoints = Checkpoints::new(folder, inputs);
        Ok(ControlFlow::Continue(Simulation {
            inputs,
            stepper,
            recorder,
            checkpoints,
            summary,
            started,
            has_failed: false,
        }))
    }
}
