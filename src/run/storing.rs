//! Converts the solver's mesh and flow into the stored state.

use polyriver_preproc::PlanMesh;
use polyriver_solver::field::{LANES, Ragged, for_each};
use polyriver_solver::flow::{Control, Flow, Problem, Solution, Status};
use polyriver_solver::turbulence::WallLaws;

use super::{setting, sketching};
use crate::GRAVITY;
use crate::results::{FineGround, PackedGround, Relief, State, StoredFlow};
use crate::setup::CaseInputs;

/// The state of a mesh and its bed, without a flow.
pub(super) fn terrain(inputs: &CaseInputs, plan: &PlanMesh) -> State {
    let CaseInputs { case, crs, reach, layers, covering, .. } = inputs;
    let mut starts = vec![0];
    let mut corners = Vec::new();
    for column in 0..plan.seeds().len() {
        corners.extend_from_slice(plan.polygon(column));
        starts.push(corners.len());
    }
    let vertices = plan.vertices().to_vec();
    let seeds = plan.seeds().to_vec();
    let bed = plan.bed().to_vec();
    let uncertainty = reach.cross_validation().map_or(Vec::new(), |_| plan.uncertainty().to_vec());
    let name = case.name();
    let sketch = sketching::sketch(inputs, plan);
    let ground = PackedGround::of(plan).and_then(|packed| FineGround::new(packed, &starts));
    // Only the leader's plan has the ground inside the columns.
    let covering = covering.as_ref().filter(|_| inputs.communicator.is_leader());
    let mut state = State {
        name,
        crs: crs.clone(),
        vertices,
        starts,
        corners,
        seeds,
        bed,
        uncertainty,
        manning: covering.map_or(Vec::new(), |covering| covering.manning_on(plan)),
        sketch,
        ground: ground.map(Into::into),
        relief: Relief::default(),
        layers: layers.clone(),
        flow: None,
        flood: None,
    };
    sketching::part_along_lines(&mut state, plan);
    state
}

/// The [`terrain`] of a problem. The leader gets the whole plan, and each other rank its part.
pub(super) fn ground(inputs: &CaseInputs, problem: &Problem) -> State {
    terrain(
        inputs,
        if inputs.communicator.is_leader() { problem.whole_plan() } else { &problem.plan },
    )
}

/// One array by cell. `which` is its place in [`StoredFlow::cells`].
pub(super) fn cells(problem: &Problem, flow: &Flow, which: usize) -> Vec<f64> {
    let grid = &flow.grid;
    let datum = problem.datum;
    let value = |column: usize, p: usize| match which {
        0 => flow.velocity.at(column, p).x,
        1 => flow.velocity.at(column, p).y,
        2 => flow.velocity.at(column, p).z,
        3 => flow.pressure.at(column, p) / GRAVITY + datum,
        _ => flow.turbulence.fields()[which - 4].at(column, p),
    };
    let mut cells = vec![0.0; grid.columns.len() * grid.layers.count()];
    let count = grid.columns.len();
    let start = |column: usize| column * grid.layers.count();
    for_each(Ragged { values: &mut cells, count, start }, |column, stack| {
        for (p, layers) in stack.chunks_mut(LANES).enumerate() {
            layers.iter_mut().zip(value(column, p).0).for_each(|(cell, value)| *cell = value);
        }
    });
    cells
}

pub(super) fn flow(
    inputs: &CaseInputs,
    problem: &Problem,
    Solution { flow, status, controls, .. }: &Solution,
) -> StoredFlow {
    whole(inputs, problem, flow, *status, Some(controls))
}

/// The flow at a time level of an unsteady run, which has no setting to export.
pub(super) fn in_time(
    inputs: &CaseInputs,
    problem: &Problem,
    flow: &Flow,
    status: Status,
) -> StoredFlow {
    whole(inputs, problem, flow, status, None)
}

fn whole(
    inputs: &CaseInputs,
    problem: &Problem,
    flow: &Flow,
    status: Status,
    controls: Option<&[Control]>,
) -> StoredFlow {
    let [u, v, w, head, k, epsilon] = std::array::from_fn(|which| cells(problem, flow, which));
    StoredFlow { status, u, v, w, head, k, epsilon, ..columns(inputs, problem, flow, controls) }
}

/// An unfinished flow without its arrays by cell.
pub(super) fn columns(
    inputs: &CaseInputs,
    problem: &Problem,
    flow: &Flow,
    controls: Option<&[Control]>,
) -> StoredFlow {
    let grid = &flow.grid;
    let datum = problem.datum;
    let density = inputs.case.keys.fluid.density;
    let k = flow.turbulence.k();
    let mut laws = WallLaws::default();
    laws.update(&problem.physics.walls, grid, &flow.velocity, k);
    let on_bed = |column: usize| {
        let bed = laws.bed(grid, k, column);
        (
            density * (bed.drag * bed.slip(flow.velocity.at(column, 0)).length()).0[0],
            problem.physics.walls.roughness_length(grid, k, column, 0),
        )
    };
    let (bed_shear, roughness_length): (_, Vec<f64>) = (0..grid.columns.len()).map(on_bed).unzip();
    StoredFlow {
        status: Status::Interrupted,
        wet: grid.columns.iter().map(|column| column.plan).collect(),
        level: grid.shape.columns.iter().map(|shape| shape.level + datum).collect(),
        prism_depth: grid.shape.columns.iter().map(|shape| shape.depth).collect(),
        mean_depth: (grid.columns.iter().zip(&grid.shape.columns))
            .map(|(column, shape)| shape.volume / problem.plan.area(column.plan))
            .collect(),
        bed_shear,
        sand: grid
            .columns
            .iter()
            .zip(&roughness_length)
            .map(|(column, &length)| setting::sand(problem.physics.walls.bed[column.plan], length))
            .collect(),
        roughness_length,
        setting: controls.map(|controls| setting::describe(problem, flow, controls)),
        ..StoredFlow::default()
    }
}

/// Whether a state has the mesh, bed and layers of `problem`.
pub(super) fn fits(problem @ Problem { layers, .. }: &Problem, state: &State) -> bool {
    let plan = problem.whole_plan();
    state.seeds == plan.seeds() && state.bed == plan.bed() && state.layers.len() == layers.count()
}
