//! The steady, non-hydrostatic Reynolds-averaged flow under a free surface or a rigid lid.
//!
//! The solver reads no files and prints nothing; it reports to an observer.

mod boundaries;
mod iteration;
mod momentum;
mod pressure;
mod problem;
mod progress;
mod rhie_chow;
mod start;
mod state;
mod surface;

use std::ops::ControlFlow;

use crate::results::Status;
use iteration::Solver;
pub(crate) use problem::{Inflow, Problem};
pub use progress::Progress;
pub(crate) use state::Flow;

/// Iterations between two looks for a flow worth going back to.
const CHECKPOINT_EVERY: usize = 10;
/// The cells that the flow crosses in one step of pseudo-time.
const COURANT: f64 = 10.0;
/// Each retry takes steps half as long. Below this, the Rhie–Chow damping would overshoot.
const LEAST_COURANT: f64 = 1.0;

pub(crate) struct Solution {
    pub flow: Flow,
    pub status: Status,
    pub progress: Progress,
}

/// Iterates from `start` until the flow is steady, the iterations run out or `observe` breaks off.
/// If the iteration diverges, it goes back to the best flow so far and takes shorter steps.
pub(crate) fn solve(
    problem: &Problem,
    start: Flow,
    observe: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
) -> Solution {
    let mut courant = COURANT;
    let mut best = (start.clone(), None::<Progress>);
    let mut solver = Solver::new(problem, start, courant);
    for iteration in 1.. {
        let mut progress = solver.iterate(iteration);
        let known = *best.1.get_or_insert(progress);
        if progress.has_diverged_from(&known) {
            courant /= 2.0;
            solver = Solver::new(problem, best.0.clone(), courant);
            progress = Progress { iteration, shore_moved: true, ..known };
        } else if iteration % CHECKPOINT_EVERY == 0 && progress.residual() < known.residual() {
            best = (solver.flow.clone(), Some(progress));
        }
        let status = match observe(&progress) {
            _ if progress.is_steady() => Status::Converged,
            ControlFlow::Break(()) => Status::Interrupted,
            _ if iteration >= problem.max_iterations || courant < LEAST_COURANT => {
                Status::NotConverged
            }
            _ => continue,
        };
        return Solution { flow: solver.flow, status, progress };
    }
    unreachable!("the iterations are limited")
}
