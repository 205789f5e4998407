//! A run whose flow is taken as steady at each time, because its bed and its hydrographs change
//! slowly. The flow is solved again only when they have changed enough.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::TimeStepper;
use crate::flow::{self, drain_cut_off};

/// A bed that has moved by this share of the depth needs a new flow.
const MOVED: f64 = 0.01;
/// A column counts as at least this share of the run's depth deep.
const SHALLOW: f64 = 0.3;
/// The tolerance is looser by this factor, because each solve starts from the last flow and carries
/// on its convergence.
const LOOSER: f64 = 10.0;
const MOST_ITERATIONS: usize = 40;
/// While the water passes through the reach, a slow hydrograph changes by less than this share.
const SLOW: f64 = 0.05;

/// The steady flows that were solved, and those of them that did not settle.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Solves {
    pub count: usize,
    pub unsettled: usize,
}

/// A change of the bed as a share of the depth there, in a run of this typical depth.
pub fn movement(change: f64, depth: f64, typical: f64) -> f64 {
    change.abs() / depth.max(SHALLOW * typical)
}

impl TimeStepper {
    /// Whether the reach stores next to nothing of what its hydrographs bring.
    pub fn is_slow(&self) -> bool {
        let Self { schedule, clock, .. } = self;
        let times = schedule
            .all()
            .flat_map(|series| series.between(0.0, schedule.end))
            .map(|point| point[0]);
        !self.problem().structures.has_switches()
            && times.into_iter().all(|time| {
                let discharge: f64 = schedule.feeds().map(|series| series.at(time)).sum();
                let passage = clock.volume / discharge;
                let spans =
                    [[(time - passage).max(0.0), time], [time, (time + passage).min(schedule.end)]];
                discharge > 0.0
                    && spans.iter().all(|&span| {
                        schedule.change(span, &self.problem().boundary.outlets, clock.depth) < SLOW
                    })
            })
    }

    /// From now on, the flow is taken as steady at each time.
    pub fn go_quasi_steady(&mut self) {
        self.clock.solves = Some(Solves::default());
        self.clock.next_step = f64::MAX;
    }

    /// The largest relative change of a boundary condition from now until `end`.
    pub(crate) fn change_up_to(&self, end: f64) -> f64 {
        self.schedule.change(
            [self.clock.time, end],
            &self.problem().boundary.outlets,
            self.clock.depth,
        )
    }

    /// Steps to the time `end`. `None` if there is no flow then.
    pub(crate) fn settle(&mut self, end: f64, bed: Option<&[f64]>) -> Option<()> {
        let old = self.problem().plan.bed();
        let typical = self.clock.depth;
        let bed = bed.unwrap_or(old).to_vec();
        let has_moved = |column: usize| {
            movement(bed[column] - old[column], self.now.depths[column], typical) > MOVED
        };
        let is_stale = self.change_up_to(end) > 0.0 || self.problem().part.columns.any(has_moved);
        self.before.clone_from(&self.now);
        if is_stale {
            self.solve_steadily(end, &bed)?;
        }
        let clock = &mut self.clock;
        let schedule = &self.schedule;
        let passed: f64 = schedule.feeds().map(|series| series.integral(clock.time, end)).sum();
        clock.entered += passed;
        clock.left += passed;
        clock.volume = self.volume_balance.volume(&self.now.depths);
        clock.largest_volume = clock.largest_volume.max(clock.volume);
        clock.last_step = end - clock.time;
        clock.time = end;
        clock.steps += 1;
        Some(())
    }

    fn solve_steadily(&mut self, end: f64, bed: &[f64]) -> Option<()> {
        let Self { solver, now, clock, .. } = self;
        let mut problem = solver.problem.clone().into_owned();
        self.schedule.set(&mut problem, end);
        // The surface stays where it is.
        let mut start = now.clone();
        for (column, old) in problem.plan.bed_mut().iter_mut().enumerate() {
            start.hold_level(column, bed[column] - std::mem::replace(old, bed[column]));
        }
        let mut levels = start.levels(&problem);
        drain_cut_off(&problem, &mut levels);
        start.is_wet = levels.iter().map(Option::is_some).collect();
        problem.part.columns.any(|column| start.is_wet[column]).then_some(())?;
        let tolerance = problem.numerics.tolerance;
        let max_iterations = problem.numerics.max_iterations;
        problem.numerics.tolerance = LOOSER * tolerance;
        problem.numerics.max_iterations = MOST_ITERATIONS;
        let first = || start.flow(&problem);
        let solution = flow::solve(
            &problem,
            flow::Start { flow: &first, is_resumed: true },
            &mut |_, _, _| ControlFlow::Continue(()),
        );
        problem.numerics.tolerance = tolerance;
        problem.numerics.max_iterations = max_iterations;
        clock.iterations += solution.progress.iteration;
        let solves = clock.solves.get_or_insert_default();
        solves.count += 1;
        solves.unsettled += usize::from(!solution.status.is_settled());
        Some(()).filter(|()| solution.progress.residual().is_finite())?;
        now.adopt(&problem, &solution.flow);
        solver.flow = now.flow(&problem);
        *solver.problem.to_mut() = problem;
        self.controls = solution.controls;
        Some(())
    }
}
