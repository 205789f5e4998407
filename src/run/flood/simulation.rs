//! An unsteady run that its caller advances step by step.

use std::fmt;
use std::time::Instant;

use polyriver_solver::flow::{Progress, Status};
use polyriver_solver::parallel::Extent;
use polyriver_solver::time::{Demands, TimeStepper};

use super::recorder::Recorder;
use super::{diagnostics, restart};
use crate::Error;
use crate::results::{Flood, FloodHead, Relief, Results, State, Summary};
use crate::run::constituents::Constituents;
use crate::run::{Checkpoints, Run, storing};
use crate::setup::CaseInputs;

/// An unsteady run in progress, from [`Model::start`](crate::Model::start).
pub struct Simulation<'a> {
    pub(super) inputs: &'a CaseInputs,
    pub(super) stepper: TimeStepper,
    pub(super) recorder: Recorder<'a>,
    pub(super) checkpoints: Checkpoints,
    pub(super) summary: Summary,
    pub(super) started: Instant,
    /// Whether a step could not be solved, however short.
    pub(super) has_failed: bool,
}

impl fmt::Debug for Simulation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation").field("time", &self.time()).finish_non_exhaustive()
    }
}

impl Simulation<'_> {
    /// The seconds that have passed since time 0.
    pub fn time(&self) -> f64 {
        self.stepper.clock.time
    }

    /// Takes one step, whose length the solver chooses. `None` if the run has reached its end, or if no
    /// step can be solved; the status of its results tells which.
    pub fn step(&mut self) -> Result<Option<Progress>, Error> {
        if self.status() != Status::Interrupted {
            return Ok(None);
        }
        // On a worker of the pool, the many short parallel loops need not wake a sleeping thread.
        rayon::scope(|_| self.take_step())
    }

    /// The results up to now. They are a copy, and the run can go on.
    pub fn results(&mut self) -> Results {
        let status = self.status();
        let state = state(self.inputs, &mut self.stepper, &mut self.recorder, status);
        Results::new(state).with_steps(self.recorder.steps.clone())
    }

    /// Ends the run where it stands. Before its end it counts as interrupted, and can be resumed.
    pub fn finish(mut self) -> Run {
        self.summary.warnings.extend(self.checkpoints.failure.take());
        self.summary.seconds.solve = self.started.elapsed().as_secs_f64();
        self.summary.status = self.status();
        let started = Instant::now();
        let results = self.results();
        let Self { inputs, stepper, recorder, mut summary, .. } = self;
        diagnostics::describe(&mut summary, inputs, &stepper, &recorder, &results);
        summary.seconds.output = started.elapsed().as_secs_f64();
        Run::new(results, summary, &inputs.case)
    }

    fn end(&self) -> f64 {
        self.inputs.openings.period.end.unwrap_or(0.0)
    }

    fn status(&self) -> Status {
        if self.has_failed {
            Status::NotConverged
        } else if self.time() < self.end() {
            Status::Interrupted
        } else {
            Status::Finished
        }
    }

    /// The next time at which the whole flow is stored.
    fn next_output(&self) -> f64 {
        let every = self.inputs.openings.output_every;
        let next = every * ((self.time() / every + 1e-9).floor() + 1.0);
        if next < self.end() - 1e-6 * every { next } else { self.end() }
    }

    fn take_step(&mut self) -> Result<Option<Progress>, Error> {
        let from = self.time();
        let until = self.next_output();
        let Self { inputs, stepper, recorder, checkpoints, .. } = self;
        let demands = recorder.constituents.as_ref().map(Constituents::demands);
        let demands = demands.unwrap_or(Demands { longest: f64::MAX, bed: None });
        let Some(progress) = stepper.step(until, demands) else {
            self.has_failed = true;
            return Ok(None);
        };
        if let Some(constituents) = &mut recorder.constituents {
            stepper.renew_flow();
            constituents.follow(stepper, from);
        }
        recorder.record(stepper);
        recorder.review(stepper, stepper.clock.time == until)?;
        checkpoints.offer_state(|| state(inputs, stepper, recorder, Status::Interrupted));
        Ok(Some(progress))
    }
}

/// All that there is to keep, and to go on from. Only the leader gets it.
fn state(
    inputs: &CaseInputs,
    stepper: &mut TimeStepper,
    recorder: &mut Recorder,
    status: Status,
) -> State {
    let restart = restart::save(stepper, recorder);
    let problem = stepper.problem();
    let part = &problem.part;
    let recorded = &recorder.flood;
    let flood = Flood {
        head: FloodHead {
            clock: stepper.clock.clone(),
            fingerprint: Some(inputs.fingerprint(stepper.clock.time)),
            ..recorded.head.clone()
        },
        peaks: inputs.communicator.gather(part.columns.owned_part(&recorded.peaks)),
        wettings: inputs.communicator.gather(part.columns.owned_part(&recorded.wettings)),
        levels: part.gather(Extent::Columns, &recorded.levels),
        relief: Relief::default(),
        rows: recorded.rows.clone(),
        restart,
    };
    let flow = recorder.flow(stepper, &stepper.now.flow(problem), status);
    let moved_bed =
        recorder.constituents.as_ref().map(|constituents| constituents.bed(&problem.plan));
    let bed = part.gather(Extent::Columns, moved_bed.unwrap_or(problem.plan.bed()));
    let ground = storing::ground(inputs, problem);
    if flow.is_some() { State { flow, flood: Some(flood), bed, ..ground } } else { ground }
}
