//! An unsteady run: its start, its steps up to each time of output, and what it found.

mod diagnostics;
mod gauges;
mod recorder;
mod start;

use std::ops::ControlFlow;
use std::time::Instant;

use polyriver_solver::flow::{Problem, Status};
use polyriver_solver::parallel::Spread;
use polyriver_solver::time::{Demands, TimeStepper};

use super::constituents::Constituents;
use super::{Checkpoints, Job, Observer, Run, stored_mesh, storing};
use crate::Error;
use crate::results::{Flood, FloodHead, Results, State};
use crate::setup::CaseInputs;
use recorder::Recorder;
pub(super) use start::{depths_at_rest, is_from_steady, require_flow};

/// Where a run starts, on the whole plan.
enum Origin<'a> {
    Resumed(&'a Results),
    /// The problem whose steady flow that is.
    Steady(Box<Problem>),
    /// The depths.
    Rest(Vec<f64>),
}

impl Job<'_> {
    /// Goes on from where `earlier` results of the same run ended. Steady ones only speed up its start.
    pub(super) fn solve_in_time(
        self,
        earlier: Option<&Results>,
        observe: &mut Observer,
    ) -> Result<Run, Error> {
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
            None => Origin::Rest(depths_at_rest(inputs, &problem).map_err(blame)?),
        };
        let cuts = start::cuts(inputs, &problem.plan).map_err(blame)?;
        problem.divide(inputs.communicator, &cuts);
        let mut recorder =
            Recorder::new(inputs, &problem, folder.as_deref(), &mut summary.warnings);
        let mut stepper = match origin {
            Origin::Resumed(earlier) => {
                start::resume(inputs, (&problem, &schedule), earlier, is_restored, &mut recorder)?
            }
            Origin::Rest(depths) => {
                TimeStepper::from_rest(&problem, &schedule, problem.part.pick(&depths))
            }
            Origin::Steady(first) => {
                let (solution, history) =
                    start::steady(inputs, (spec, *first, &cuts), earlier, observe)
                        .map_err(blame)?;
                if solution.status == Status::Interrupted {
                    return Ok(super::steady::conclude(
                        inputs, &problem, &solution, history, summary, started,
                    ));
                }
                if solution.status != Status::Converged {
                    summary.warnings.push(format!(
                        "the flow at time 0 was not quite steady: {}",
                        solution.progress.shortfall()
                    ));
                }
                let mut stepper = TimeStepper::from_flow(&problem, &schedule, &solution.flow);
                stepper.clock.iterations = solution.progress.iteration;
                stepper
            }
        };
        if resumed.is_none() {
            recorder.take_on(start::constituents(inputs, &mut stepper, &mut summary));
            recorder.begin(&stepper)?;
        }
        let mut checkpoints = Checkpoints::new(folder.clone(), inputs);
        let status = advance(inputs, (&mut stepper, &mut recorder), &mut checkpoints, observe)?;
        summary.warnings.extend(checkpoints.failure);
        summary.seconds.solve = started.elapsed().as_secs_f64();

        let started = Instant::now();
        let mut results = Results::new(state(inputs, &mut stepper, &mut recorder, status))
            .with_steps(recorder.steps.clone());
        // The survey says nothing of a shore that has moved, or that is on another bed than its own.
        if inputs.communicator.is_leader() && !recorder.has_moving_bed() && !is_restored {
            results.trace_shores(|place| inputs.reach.height(place));
        }
        summary.status = status;
        diagnostics::describe(&mut summary, inputs, (&stepper, &recorder), &results);
        summary.seconds.output = started.elapsed().as_secs_f64();
        Ok(Run::new(results, summary, &inputs.case))
    }
}

/// Steps to the end of the run, unless it is broken off or cannot go on.
fn advance(
    inputs: &CaseInputs,
    (stepper, recorder): (&mut TimeStepper, &mut Recorder),
    checkpoints: &mut Checkpoints,
    observe: &mut Observer,
) -> Result<Status, Error> {
    let (end, every) = (inputs.openings.period.end.unwrap_or(0.0), inputs.openings.output_every);
    while stepper.clock.time < end {
        let next = every * ((stepper.clock.time / every + 1e-9).floor() + 1.0);
        let until = if next < end - 1e-6 * every { next } else { end };
        let (from, demands) =
            (stepper.clock.time, recorder.constituents.as_ref().map(Constituents::demands));
        let demands = demands.unwrap_or(Demands { longest: f64::MAX, bed: None });
        let Some(progress) = stepper.step(until, demands) else { return Ok(Status::NotConverged) };
        recorder.constituents.iter_mut().for_each(|own| own.follow(stepper, from));
        recorder.record(stepper);
        recorder.review(stepper, stepper.clock.time == until);
        if stepper.clock.time == until {
            recorder.store(stepper)?;
        }
        if observe(&progress) == ControlFlow::Break(()) && stepper.clock.time < end {
            return Ok(Status::Interrupted);
        }
        checkpoints.offer_state(|| state(inputs, stepper, recorder, Status::Interrupted));
    }
    Ok(Status::Finished)
}

/// All that there is to keep, and to go on from. Only the leader gets it.
fn state(
    inputs: &CaseInputs,
    stepper: &mut TimeStepper,
    recorder: &mut Recorder,
    status: Status,
) -> State {
    let (part, own) = (stepper.problem().part.clone(), &recorder.flood);
    let mut flood = Flood {
        head: FloodHead {
            clock: stepper.clock.clone(),
            fingerprint: Some(inputs.fingerprint(stepper.clock.time)),
            ..own.head.clone()
        },
        peaks: inputs.communicator.gather(part.columns.owned_part(&own.peaks)),
        levels: part.gather(Spread::Columns, &own.levels),
        relief: own.relief.clone(),
        rows: own.rows.clone(),
        moments: Vec::new(),
    };
    let mut keep =
        |spread: Spread, numbers: &mut [f64]| flood.moments.extend(part.gather(spread, numbers));
    stepper.visit(recorder.has_moving_bed(), &mut keep);
    recorder.constituents.iter_mut().for_each(|own| own.visit(&mut keep));
    let (flow, problem) = (recorder.flow(stepper, status), stepper.problem());
    let bed =
        recorder.constituents.as_ref().map_or(problem.plan.bed(), |own| own.bed(&problem.plan));
    let (bed, ground) = (part.gather(Spread::Columns, bed), storing::ground(inputs, problem));
    if flow.is_some() { State { flow, flood: Some(flood), bed, ..ground } } else { ground }
}
