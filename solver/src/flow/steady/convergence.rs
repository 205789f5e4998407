//! Controls the iteration to its end: back from a divergence, and to a mean where nothing is
//! steady.

use std::borrow::Cow;
use std::ops::ControlFlow;

use polyriver_plan::Point;

use super::averaging::{AVERAGED, Average, Unrest};
use super::control::{ConvergenceControl, PATIENCE};
use super::snapshot::Snapshot;
use crate::flow::Numerics;
use crate::flow::Relaxation;
use crate::flow::iteration::Solver;
use crate::flow::surface::wetting;
use crate::flow::{Control, Flow, Problem, Progress, Status, Surface};

/// The iterations between two checks for a flow worth going back to.
const CHECKPOINT_EVERY: usize = 10;
pub const USUAL_COURANT: f64 = 10.0;
/// This tolerance leaves about a thousandth of the velocity still to settle, in the slowest cases.
pub const USUAL_TOLERANCE: f64 = 3e-4;
/// The share of the usual step with which a run that has not settled starts again.
const GENTLER: f64 = 0.4;
/// An attempt that has diverged more often than this makes way for one from the start, if any is left.
const MOST_RETRIES: usize = 6;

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
    /// Where the iteration last diverged.
    pub divergence: Option<Point>,
}

/// The flow that an iteration starts from.
#[derive(Clone, Copy)]
pub struct Start<'a> {
    /// Makes that flow anew for each attempt, so that no second flow is held meanwhile.
    pub flow: &'a dyn Fn() -> Flow,
    /// Whether it comes from stored results, which have the cells' values but no fluxes.
    pub is_resumed: bool,
}

/// Iterates until the flow is steady, the iterations run out or `observe` breaks off.
pub fn solve(problem: &Problem, start: Start, observe: &mut Observer) -> Solution {
    let Numerics { courant, max_iterations, .. } = problem.numerics;
    let first = Attempt::new(problem, courant, max_iterations, true).run(start, observe);
    let spent = first.progress.iteration;
    // An attempt that kept diverging went back to a flow that was already spoilt, and has cost
    // little.
    let worthwhile = if first.restarts > MOST_RETRIES { usize::MAX } else { spent / 2 };
    let left = max_iterations.saturating_sub(spent).min(worthwhile);
    if first.status != Status::NotConverged || left < 2 * PATIENCE {
        return first;
    }
    // A swing that long steps have set going can outlast every change of relaxation, where short
    // steps would never have started it.
    let mut observe = |progress: &Progress, flow: &Flow, controls: &[Control]| {
        observe(&Progress { iteration: spent + progress.iteration, ..*progress }, flow, controls)
    };
    let second = Attempt::new(problem, GENTLER * courant.min(USUAL_COURANT), left, false)
        .run(start, &mut observe);
    let iteration = spent + second.progress.iteration;
    let restarts = first.restarts + 1 + second.restarts;
    let kept = if second.status == Status::NotConverged { first } else { second };
    Solution { progress: Progress { iteration, ..kept.progress }, restarts, ..kept }
}

/// The place of the highest speed that is still a number.
fn fastest_place(problem: &Problem, flow: &Flow) -> Option<Point> {
    let grid = &flow.grid;
    let candidates = grid.halo.owned().map(|column| {
        let seed = problem.plan.seeds()[grid.columns[column].plan];
        [flow.mean_velocity(column).length(), seed.x, seed.y]
    });
    let [_, x, y] = grid.communicator().best(candidates.filter(|found| found[0].is_finite()))?;
    Some(Point::new(x, y))
}

/// The flow with the least residual so far, which an attempt can go back to.
struct Best {
    snapshot: Snapshot,
    progress: Progress,
    relaxation: Relaxation,
}

/// One run of iterations from the start.
struct Attempt<'a> {
    problem: &'a Problem,
    max_iterations: usize,
    is_first: bool,
    divergence: Option<Point>,
    control: ConvergenceControl,
    progress: Progress,
    best: Best,
    /// Whether it has gone back to the best flow in order to average from there, which it does
    /// once.
    has_gone_back: bool,
    /// Whether it ends with the mean of the flow, however much that swings.
    is_ending: bool,
    /// The mean of the flow, while the attempt may be about to end without converging.
    average: Option<Average>,
}

impl<'a> Attempt<'a> {
    fn new(problem: &'a Problem, courant: f64, max_iterations: usize, is_first: bool) -> Self {
        let control = ConvergenceControl::new(courant, 1 + problem.numerics.fineness);
        let progress = Progress::default();
        let best =
            Best { snapshot: Snapshot::default(), progress, relaxation: control.relaxation() };
        Self {
            problem,
            max_iterations,
            is_first,
            divergence: None,
            control,
            progress,
            best,
            has_gone_back: false,
            is_ending: false,
            average: None,
        }
    }

    fn run(mut self, start: Start, observe: &mut Observer) -> Solution {
        let mut solver =
            Solver::new(Cow::Borrowed(self.problem), (start.flow)(), self.control.relaxation());
        if start.is_resumed {
            solver.settle();
        }
        if self.problem.physics.surface == Surface::Free && solver.widen() {
            solver.derive();
        }
        self.best.snapshot.take(&mut solver.flow);
        loop {
            self.progress = solver.iterate(self.progress.iteration + 1);
            if self.progress.iteration == 1 {
                self.best.progress = self.progress;
            }
            let best = self.best.progress;
            solver = self.recover_or_keep_best(solver);

            if self.control.has_stalled(&self.progress) {
                solver.change_relaxation(self.control.relaxation());
            }
            solver = self.average_if_ending(solver, &best);
            let wish = observe(&self.progress, &solver.flow, &solver.controls());
            if let Some(status) = self.status(wish) {
                return self.conclude(solver, status);
            }
        }
    }

    /// Replaces the solver by one that starts from the best flow.
    fn go_back(&mut self, solver: Solver, relaxation: Relaxation) -> Solver<'a> {
        // Two solvers would not fit where memory is short.
        drop(solver);
        self.average = None;
        let iteration = self.progress.iteration;
        self.progress = Progress { iteration, shore_moved: true, ..self.best.progress };
        Solver::new(
            Cow::Borrowed(self.problem),
            self.best.snapshot.restored(self.problem),
            relaxation,
        )
    }

    /// Goes back with shorter steps after a divergence. Otherwise it now and then keeps a better
    /// flow.
    fn recover_or_keep_best(&mut self, mut solver: Solver<'a>) -> Solver<'a> {
        // What comes back with shorter steps may be a violent start rather than a divergence.
        let leniency = 4_f64.powi(self.control.retries.min(MOST_RETRIES) as i32);
        if self.progress.has_diverged_from(&self.best.progress, leniency) {
            self.divergence = fastest_place(self.problem, &solver.flow).or(self.divergence);
            self.control.retreat();
            return self.go_back(solver, self.control.relaxation());
        }
        if self.progress.iteration.is_multiple_of(CHECKPOINT_EVERY)
            && self.progress.residual() < self.best.progress.residual()
        {
            self.best.snapshot.take(&mut solver.flow);
            self.best.progress = self.progress;
            self.best.relaxation = self.control.relaxation();
        }
        solver
    }

    /// Averages the flow once no relaxation is left to try, or the iterations are about to run out.
    /// `best` is the best progress before this iteration.
    fn average_if_ending(&mut self, mut solver: Solver<'a>, best: &Progress) -> Solver<'a> {
        let iteration = self.progress.iteration;
        let is_running_out = iteration > 2 * PATIENCE && iteration + AVERAGED > self.max_iterations;
        let is_ending = is_running_out || self.control.has_given_up(best);
        self.is_ending = is_ending;
        if is_ending && !self.has_gone_back && self.progress.is_wilder_than(best) {
            // The last relaxation tried need not be the calmest, whose mean is the one worth
            // having.
            solver = self.go_back(solver, self.best.relaxation);
            self.has_gone_back = true;
            self.control.since = iteration + 1;
        }
        if is_ending || self.control.may_be_fluctuating(&self.progress) {
            // A mean that was no answer holds the flow's way there, which the next one is free of.
            self.average.take_if(|average| !is_ending && average.count() >= AVERAGED);
            let average = self.average.get_or_insert_with(|| Average::new(&solver.flow));
            average.add(self.problem, &mut solver.flow);
        } else {
            self.average = None;
        }
        solver
    }

    /// How the attempt ends, if it ends with this iteration. `wish` is the observer's.
    fn status(&self, wish: ControlFlow<()>) -> Option<Status> {
        let average = self.average.as_ref().filter(|average| average.count() >= AVERAGED);
        let left = self.max_iterations.saturating_sub(self.progress.iteration);
        let makes_way =
            self.is_first && self.control.retries > MOST_RETRIES && left >= 2 * PATIENCE;
        let is_spent = left == 0 || makes_way;
        if self.progress.is_steady() {
            Some(Status::Converged)
        } else if wish.is_break() {
            Some(Status::Interrupted)
        } else if average.is_some_and(|average| {
            average.unrest(self.problem).is_negligible(self.problem.discharge())
        }) {
            Some(Status::Fluctuating)
        } else {
            (is_spent || (average.is_some() && self.is_ending)).then_some(Status::NotConverged)
        }
    }

    /// Hands back the last flow. Without convergence, the best flow or the mean may be worth more.
    fn conclude(self, solver: Solver, status: Status) -> Solution {
        let Self { problem, mut progress, best, average, control, divergence, .. } = self;
        let controls = solver.controls();
        let is_unconverged = status == Status::NotConverged;
        let (mut flow, unrest) = match average {
            _ if is_unconverged && progress.is_wilder_than(&best.progress) => {
                progress = Progress { iteration: progress.iteration, ..best.progress };
                (best.snapshot.restored(problem), None)
            }
            Some(average)
                if status == Status::Fluctuating || (is_unconverged && average.count() > 1) =>
            {
                let unrest = average.unrest(problem);
                progress.outflow = unrest.outflow;
                (average.finish(), Some(unrest))
            }
            _ => (solver.flow, None),
        };
        let levels = wetting::fed_levels(problem, &flow);
        if problem.communicator().any(levels.iter().any(Option::is_some))
            && flow.grid.halo.any(|column| levels[flow.grid.columns[column].plan].is_none())
        {
            flow.regrid(problem, &levels);
        }
        flow.transfers.update(&problem.structures.links, &flow.grid, None);
        Solution { flow, status, progress, restarts: control.retries, controls, unrest, divergence }
    }
}
