//! Steers the iteration to its end: back from a divergence, and to a mean where nothing is steady.

use std::borrow::Cow;
use std::ops::ControlFlow;

use super::averaging::{Average, Unrest};
use super::snapshot::Snapshot;
use crate::flow::iteration::{Mixing, Relaxation, Solver};
use crate::flow::{Control, Flow, Problem, Progress, Status};
use crate::grid::BoundaryKind;

/// Iterations between two looks for a flow worth going back to.
const CHECKPOINT_EVERY: usize = 10;
/// The paces that are tried in turn while the iteration stalls; `courant` is a share of the case's.
pub const RELAXATIONS: [Relaxation; 6] = [
    relaxation(1.0, Mixing::ByVolume(2), 0.3, 0.0),
    relaxation(2.0, Mixing::ByVolume(5), 2.0, 0.0),
    relaxation(1.0, Mixing::ByArea(3), 0.3, 3.0),
    relaxation(1.0, Mixing::Never, 0.0, 10.0),
    relaxation(1.0, Mixing::ByArea(8), 0.0, 10.0),
    relaxation(0.25, Mixing::ByArea(3), 2.0, 0.0),
];
pub const USUAL_COURANT: f64 = 10.0;
/// Leaves about a thousandth of the velocity still to settle, in the slowest cases.
pub const USUAL_TOLERANCE: f64 = 3e-4;
/// Less would make the Rhie–Chow fluxes overshoot.
const LEAST_COURANT: f64 = 1.0;
/// The share of the usual step with which a run that has not settled starts again.
const GENTLER: f64 = 0.4;
const MOST_RETRIES: usize = 6;
/// A pace has stalled when this many iterations have not halved the residual.
const PATIENCE: usize = 100;
/// The iterations over which the flow is averaged when every pace has stalled.
const AVERAGED: usize = 100;

const fn relaxation(
    courant: f64,
    mixing: Mixing,
    shore_damping: f64,
    shore_inertia: f64,
) -> Relaxation {
    Relaxation { courant, mixing, shore_damping, shore_inertia, sweeps: 1 }
}

/// Sees the flow after each iteration, and what controls its outflows. It may break off.
type Observer<'a> = dyn FnMut(&Progress, &Flow, &[Control]) -> ControlFlow<()> + 'a;

pub struct Solution {
    pub flow: Flow,
    pub status: Status,
    pub progress: Progress,
    /// How often the iteration diverged and went back.
    pub restarts: usize,
    /// By outflow.
    pub controls: Vec<Control>,
    /// Set if `flow` is the mean of one that keeps changing.
    pub unrest: Option<Unrest>,
}

/// Decides the pace from how the residual falls.
struct ConvergenceControl {
    patience: usize,
    courant: f64,
    retries: usize,
    changes: usize,
    /// Paces that have stalled in a row.
    stalls: usize,
    /// When the residual last halved or the pace changed.
    since: usize,
    /// The residual that counts as progress.
    goal: f64,
}

impl ConvergenceControl {
    fn relaxation(&self) -> Relaxation {
        let relaxation = RELAXATIONS[self.changes % RELAXATIONS.len()];
        let sweeps = if self.retries + self.changes > 0 { 2 } else { relaxation.sweeps };
        Relaxation {
            courant: (relaxation.courant * self.courant).max(LEAST_COURANT),
            sweeps,
            ..relaxation
        }
    }

    /// Shortens the steps after a divergence.
    fn retreat(&mut self) {
        self.retries += 1;
        self.courant = self.courant.min(USUAL_COURANT) / 2.0;
    }

    /// Whether no pace is left to try. A flow that has been near its goal gets a second round.
    fn has_given_up(&self, best: &Progress) -> bool {
        let rounds = if best.residual() < 10.0 * best.tolerance { 2 } else { 1 };
        self.stalls >= rounds * RELAXATIONS.len()
    }

    /// Whether the pace should change now.
    fn has_stalled(&mut self, progress: &Progress) -> bool {
        if progress.residual() < self.goal {
            (self.since, self.goal, self.stalls) =
                (progress.iteration, progress.residual() / 2.0, 0);
        }
        let stalled = progress.iteration >= self.since + self.patience;
        if stalled {
            (self.since, self.stalls, self.changes) =
                (progress.iteration, self.stalls + 1, self.changes + 1);
        }
        stalled
    }
}

/// Iterates from the flow that `start` makes until it is steady, the iterations run out or `observe`
/// breaks off.
pub fn solve(
    problem: &Problem,
    (start, is_resumed): (&dyn Fn() -> Flow, bool),
    observe: &mut Observer,
) -> Solution {
    let first =
        attempt(problem, (start(), is_resumed), (problem.courant, problem.max_iterations), observe);
    let spent = first.progress.iteration;
    // One that kept diverging went back to a flow that was already spoilt, and has cost little.
    let worthwhile = if first.restarts > MOST_RETRIES { usize::MAX } else { spent / 2 };
    let left = problem.max_iterations.saturating_sub(spent).min(worthwhile);
    if first.status != Status::NotConverged || left < 2 * PATIENCE {
        return first;
    }
    // A swing that long steps have set going can outlast every change of pace, where short ones
    // would never have started it.
    let counted =
        |progress: &Progress| Progress { iteration: spent + progress.iteration, ..*progress };
    let mut observe = |progress: &Progress, flow: &Flow, controls: &[Control]| {
        observe(&counted(progress), flow, controls)
    };
    let second = attempt(
        problem,
        (start(), is_resumed),
        (GENTLER * problem.courant.min(USUAL_COURANT), left),
        &mut observe,
    );
    let (iteration, restarts) =
        (spent + second.progress.iteration, first.restarts + 1 + second.restarts);
    let kept = if second.status == Status::NotConverged { first } else { second };
    Solution { progress: Progress { iteration, ..kept.progress }, restarts, ..kept }
}

fn attempt(
    problem: &Problem,
    (start, is_resumed): (Flow, bool),
    (courant, max_iterations): (f64, usize),
    observe: &mut Observer,
) -> Solution {
    let patience = PATIENCE * (1 + problem.fineness);
    let mut control = ConvergenceControl {
        patience,
        courant,
        retries: 0,
        changes: 0,
        stalls: 0,
        since: 0,
        goal: f64::INFINITY,
    };
    let mut solver = Solver::new(Cow::Borrowed(problem), start, control.relaxation());
    if is_resumed {
        solver.settle();
    }
    let mut best = (Snapshot::default(), None::<Progress>);
    best.0.take(&mut solver.flow);
    let (mut progress, mut average) = (Progress::default(), None::<Average>);
    let (mut is_forgiven, mut best_relaxation, mut has_gone_back) =
        (false, control.relaxation(), false);
    let status = loop {
        let iteration = progress.iteration + 1;
        progress = solver.iterate(iteration);
        let known = *best.1.get_or_insert(progress);
        // What comes back with shorter steps may be a violent start rather than a divergence.
        if progress.has_diverged_from(&known, 4_f64.powi(control.retries as i32)) {
            control.retreat();
            drop(solver);
            solver =
                Solver::new(Cow::Borrowed(problem), best.0.restored(problem), control.relaxation());
            progress = Progress { iteration, shore_moved: true, ..known };
        } else if iteration % CHECKPOINT_EVERY == 0 && progress.residual() < known.residual() {
            best.0.take(&mut solver.flow);
            (best.1, best_relaxation) = (Some(progress), control.relaxation());
        }
        let was_forgiven = is_forgiven;
        if !is_forgiven && progress.residual() < 10.0 * problem.tolerance.max(USUAL_TOLERANCE) {
            solver.forgive_shore();
            is_forgiven = true;
        }
        if control.has_stalled(&progress) {
            solver.change_relaxation(control.relaxation());
        }
        let is_running_out = iteration > 2 * PATIENCE && iteration + AVERAGED > max_iterations;
        let is_ending = is_running_out || control.has_given_up(&known);
        if is_ending && !has_gone_back && progress.is_wilder_than(&known) {
            // The last pace tried need not be the calmest, whose mean is the one worth having.
            drop(solver);
            solver = Solver::new(Cow::Borrowed(problem), best.0.restored(problem), best_relaxation);
            progress = Progress { iteration, shore_moved: true, ..known };
            (has_gone_back, control.since) = (true, iteration + 1);
        }
        if progress.shore_moved || !is_ending {
            average = None;
        } else {
            average.get_or_insert_with(|| Average::new(&solver.flow)).add(&mut solver.flow);
        }
        let is_averaged = average.as_ref().is_some_and(|average| average.count() >= AVERAGED);
        match observe(&progress, &solver.flow, &solver.controls()) {
            _ if progress.is_steady() && was_forgiven => break Status::Converged,
            ControlFlow::Break(()) => break Status::Interrupted,
            _ if is_averaged || iteration >= max_iterations || control.retries > MOST_RETRIES => {
                break Status::NotConverged;
            }
            _ => {}
        }
    };
    let (controls, restarts) = (solver.controls(), control.retries);
    if let (snapshot, Some(known)) = best
        && status == Status::NotConverged
        && progress.is_wilder_than(&known)
    {
        let progress = Progress { iteration: progress.iteration, ..known };
        let flow = snapshot.restored(problem);
        return Solution { flow, status, progress, restarts, controls, unrest: None };
    }
    match average.filter(|average| status == Status::NotConverged && average.count() > 1) {
        Some(average) => {
            let (flow, unrest) = average.finish(problem);
            progress.outflow =
                flow.fluxes.leaving(&flow.grid, |kind| matches!(kind, BoundaryKind::Outflow(_)));
            Solution { flow, status, progress, restarts, controls, unrest: Some(unrest) }
        }
        None => Solution { flow: solver.flow, status, progress, restarts, controls, unrest: None },
    }
}
