//! A fine mesh starts from the flow on a coarser one. Eddies and wakes take a time to form that
//! does not shrink with the cells, and so they form where steps are long and cheap.

use std::ops::ControlFlow;

use polyriver_preproc::{InputError, MeshSpec, PlanMesh};
use polyriver_solver::flow::{self, Problem, Progress, Solution, Status, USUAL_COURANT};
use polyriver_solver::parallel::Cuts;

use super::start::Start;
use super::{Checkpoints, Observer, ranks, stored_mesh, storing};
use crate::results::{Results, State};
use crate::setup::{CaseInputs, partition};

/// A mesh starts from a coarser one if it has at least this many columns, and this many cells
/// across the river.
const LEAST_COLUMNS: f64 = 12_000.0;
const LEAST_ACROSS: f64 = 30.0;
/// The ratio of the coarser mesh's spacing to the finer one's.
const COARSENING: f64 = 2.2;
/// From a good start, the Courant number may grow by this factor with each finer mesh.
const LONGER_STEPS: f64 = 1.8;
/// The coarse flow need be no closer to steady than it is to the fine one.
const COARSE_TOLERANCE: f64 = 0.02;
const MOST_COARSE_ITERATIONS: usize = 60;
/// The work in a dry column, as a share of that in a wet one.
const DRY_WORK: f64 = 0.02;

/// Shows the iterations on all meshes to the observer as one run.
pub(super) struct Sequence<'a, 'b> {
    observe: &'a mut Observer<'b>,
    tolerance: f64,
    spent: usize,
    is_interrupted: bool,
    /// The residuals by iteration, laid out as
    /// [`StoredFlow::history`](crate::results::StoredFlow::history).
    pub history: Vec<f64>,
}

impl<'a, 'b> Sequence<'a, 'b> {
    pub fn new(observe: &'a mut Observer<'b>, tolerance: f64) -> Self {
        Self { observe, tolerance, spent: 0, is_interrupted: false, history: Vec::new() }
    }

    /// Solves `problem`, whose mesh `spec` gave, from `earlier` results or else from a coarser mesh.
    /// It is left divided among the ranks: at the given cuts, or else by its first water.
    pub fn solve(
        &mut self,
        inputs: &CaseInputs,
        spec: &MeshSpec,
        problem: &mut Problem,
        cuts: Option<&Cuts>,
        earlier: Option<&Results>,
        mut checkpoints: Option<&mut Checkpoints>,
    ) -> Result<Solution, InputError> {
        let coarser = earlier.is_none().then(|| self.coarser(inputs, spec, problem)).flatten();
        if earlier.or(coarser.as_ref()).is_some() {
            problem.numerics.fineness = fineness(inputs, spec, &problem.plan);
            if problem.numerics.courant == USUAL_COURANT {
                problem.numerics.courant *= LONGER_STEPS.powi(problem.numerics.fineness as i32);
            }
        }
        let allowed = inputs.case.keys.solver.max_iterations.saturating_sub(self.spent);
        problem.numerics.max_iterations = problem.numerics.max_iterations.min(allowed);
        let earlier = earlier.or(coarser.as_ref());
        // A derived mesh changes with the discharge, and any mesh may with the program's version, so an
        // earlier one need not be the same.
        let is_derived = inputs.case.keys.domain.outline.is_none();
        let same = earlier.filter(|earlier| {
            coarser.is_none()
                && (!earlier.has_flow()
                    || storing::fits(problem, earlier.state())
                    || (!is_derived && stored_mesh::is_case_changed(inputs, earlier)))
        });
        let start = match same {
            Some(earlier) => Start::stored(problem, earlier.state())?,
            None => Start::new(inputs, problem, earlier)?,
        };
        let work = |column: usize| start.levels[column].map_or(DRY_WORK, |_| 1.0);
        let cuts = cuts
            .cloned()
            .map_or_else(|| partition::cuts(inputs.communicator, &problem.plan, &work), Ok)?;
        problem.divide(inputs.communicator, &cuts);
        let problem = &*problem;
        let mut solution = flow::solve(
            problem,
            flow::Start { flow: &|| start.flow(problem), is_resumed: earlier.is_some() },
            &mut |progress, flow, controls| {
                let Progress { momentum, continuity, turbulence, level, inflow, outflow, .. } =
                    *progress;
                self.history.extend([
                    momentum,
                    continuity,
                    turbulence,
                    level,
                    (outflow / inflow - 1.0).abs(),
                ]);
                checkpoints
                    .iter_mut()
                    .for_each(|checkpoints| checkpoints.offer(inputs, problem, flow, controls));
                let mut shown = *progress;
                shown.iteration = self.spent + progress.iteration;
                shown.tolerance = self.tolerance;
                self.is_interrupted |= (self.observe)(&shown).is_break();
                if self.is_interrupted { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            },
        );
        self.spent += solution.progress.iteration;
        solution.progress.iteration = self.spent;
        Ok(solution)
    }

    /// The flow on a coarser mesh. `None` if it is not worth having, or if anything goes wrong: the
    /// fine mesh can do without.
    fn coarser(&mut self, inputs: &CaseInputs, spec: &MeshSpec, fine: &Problem) -> Option<Results> {
        let iterations = (inputs.case.keys.solver.max_iterations / 5).min(MOST_COARSE_ITERATIONS);
        if iterations < 10 || fineness(inputs, spec, &fine.plan) == 0 {
            return None;
        }
        let spec = coarsened(spec, COARSENING);
        let mut problem = inputs
            .problem(partition::mesh(inputs.communicator, &inputs.reach, &spec).ok()?)
            .ok()?;
        problem.numerics.tolerance = COARSE_TOLERANCE;
        problem.numerics.max_iterations = iterations;
        let solution = self.solve(inputs, &spec, &mut problem, None, None, None).ok()?;
        let is_sound = solution.status == Status::Interrupted || solution.progress.residual() < 1.0;
        let flow = is_sound.then(|| storing::flow(inputs, &problem, &solution))?;
        let flow = ranks::gather(&problem.part, flow);
        let results = Results::new(State { flow, ..storing::ground(inputs, &problem) });
        Some(ranks::outline(inputs.communicator, Some(&results)).unwrap_or(results))
    }
}

/// How many coarser meshes lie under this one.
fn fineness(inputs: &CaseInputs, spec: &MeshSpec, plan: &PlanMesh) -> usize {
    let columns = plan.seeds().len() as f64;
    let across = inputs.wet_width() / spec.across;
    let is_fine = |&times: &i32| {
        let ratio = COARSENING.powi(times);
        columns >= LEAST_COLUMNS * ratio * ratio && across >= LEAST_ACROSS * ratio
    };
    (0..).take_while(is_fine).count()
}

pub(super) fn coarsened(fine: &MeshSpec, factor: f64) -> MeshSpec {
    let mut spec = fine.clone();
    let spacings = [&mut spec.along, &mut spec.across].into_iter();
    let optional = [&mut spec.boundary_spacing, &mut spec.structure_spacing].into_iter().flatten();
    let zones = spec.zones.iter_mut().map(|zone| &mut zone.1);
    let places = spec.fine_places.iter_mut().map(|place| &mut place.1);
    spacings.chain(optional).chain(zones).chain(places).for_each(|spacing| *spacing *= factor);
    spec.refine_tolerance = None;
    spec.min_spacing = None;
    spec
}
