//! Steers the iteration to its end: back from a divergence, and to a mean where nothing is steady.

use std::ops::ControlFlow;

use super::averaging::{Average, Unrest};
use super::iteration::Solver;
use super::{Control, Flow, Problem, Progress};
use crate::case::Surface;
use crate::grid::BorderKind;
use crate::results::Status;

/// Iterations between two looks for a flow worth going back to.
const CHECKPOINT_EVERY: usize = 10;
/// Each retry takes steps half as long, down to this. Less would make the Rhie–Chow fluxes overshoot.
const LEAST_COURANT: f64 = 1.0;
const MOST_RETRIES: usize = 6;
/// The iteration has stalled when this many steps have not halved its residual.
const PATIENCE: usize = 300;
/// The iterations over which a flow that has stalled is averaged.
const AVERAGED: usize = 100;

pub(crate) struct Solution {
    pub flow: Flow,
    pub status: Status,
    pub progress: Progress,
    /// By outflow.
    pub controls: Vec<Control>,
    /// Set if `flow` is the mean of one that keeps changing.
    pub unrest: Option<Unrest>,
}

/// Iterates from `start` until the flow is steady, the iterations run out or `observe` breaks off.
pub(crate) fn solve(
    problem: &Problem,
    start: Flow,
    observe: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
) -> Solution {
    let mut best = (start.clone(), None::<Progress>);
    let mut solver = Solver::new(problem, start, problem.courant);
    let (mut progress, mut retries, mut average) = (Progress::default(), 0, None::<Average>);
    // When the residual last halved, and its value then.
    let mut milestone = (0, f64::INFINITY);
    let status = loop {
        let iteration = progress.iteration + 1;
        progress = solver.iterate(iteration);
        let known = *best.1.get_or_insert(progress);
        if progress.has_diverged_from(&known) {
            retries += 1;
            let courant = (problem.courant / 2_f64.powi(retries as i32)).max(LEAST_COURANT);
            solver = Solver::new(problem, best.0.clone(), courant);
            progress = Progress { iteration, shore_moved: true, ..known };
            milestone.0 = iteration;
        } else if iteration % CHECKPOINT_EVERY == 0 && progress.residual() < known.residual() {
            best = (solver.flow.clone(), Some(progress));
        }
        if progress.residual() < milestone.1 / 2.0 {
            milestone = (iteration, progress.residual());
        }
        let running_out = iteration >= PATIENCE && iteration + AVERAGED > problem.max_iterations;
        if progress.shore_moved || !(running_out || iteration >= milestone.0 + PATIENCE) {
            average = None;
        } else {
            average.get_or_insert_with(|| Average::new(&solver.flow)).add(&mut solver.flow);
        }
        let is_averaged = average.as_ref().is_some_and(|average| average.count() >= AVERAGED);
        match observe(&progress) {
            _ if progress.is_steady() => break Status::Converged,
            ControlFlow::Break(()) => break Status::Interrupted,
            _ if is_averaged || iteration >= problem.max_iterations || retries > MOST_RETRIES => {
                break Status::NotConverged;
            }
            _ => {}
        }
    };
    let controls = solver.controls();
    match average.filter(|average| status == Status::NotConverged && average.count() > 1) {
        Some(average) => {
            let (flow, unrest) = average.finish(problem.surface == Surface::Free);
            progress.outflow =
                flow.fluxes.leaving(&flow.grid, |kind| matches!(kind, BorderKind::Outflow(_)));
            Solution { flow, status, progress, controls, unrest: Some(unrest) }
        }
        None => Solution { flow: solver.flow, status, progress, controls, unrest: None },
    }
}
