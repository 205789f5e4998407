//! Between the solver's flow and the stored state.

use polyriver_preproc::{InputError, PlanMesh, Reach};

use super::sketching;
use crate::case::Surface;
use crate::field::{Field, LANES, Lanes};
use crate::flow::{Flow, Problem, Solution};
use crate::results::{Crs, State, StoredFlow};
use crate::{Case, GRAVITY};

pub(super) fn terrain(
    case: &Case,
    crs: Option<Crs>,
    (reach, plan): (&Reach, &PlanMesh),
    layers: Vec<f64>,
) -> State {
    let (mut starts, mut corners) = (vec![0], Vec::new());
    for column in 0..plan.seeds().len() {
        corners.extend_from_slice(plan.polygon(column));
        starts.push(corners.len());
    }
    let (vertices, seeds, bed) =
        (plan.vertices().to_vec(), plan.seeds().to_vec(), plan.bed().to_vec());
    let uncertainty = reach.cross_validation().map_or(Vec::new(), |_| plan.uncertainty().to_vec());
    let (name, sketch) = (case.name(), sketching::sketch(reach, plan));
    let mut state = State {
        name,
        crs,
        vertices,
        starts,
        corners,
        seeds,
        bed,
        uncertainty,
        sketch,
        layers,
        flow: None,
    };
    sketching::part_along_lines(&mut state, plan);
    state
}

pub(super) fn flow(
    problem: &Problem,
    Solution { flow, status, .. }: &Solution,
    density: f64,
) -> StoredFlow {
    let (grid, datum) = (&flow.grid, problem.datum());
    let cells = |value: &dyn Fn(usize, usize) -> Lanes| -> Vec<f64> {
        let stack = |column: usize| {
            grid.packs().flat_map(move |(p, _)| value(column, p).0).take(grid.layers.count())
        };
        (0..grid.columns.len()).flat_map(stack).collect()
    };
    let on_bed = |column: usize| {
        let bed = problem.walls.bed(grid, &flow.turbulence.k, column);
        (
            density * (bed.drag * bed.slip(flow.velocity.at(column, 0)).length()).0[0],
            bed.roughness_length,
        )
    };
    let (bed_shear, roughness_length) = (0..grid.columns.len()).map(on_bed).unzip();
    StoredFlow {
        status: *status,
        wet: grid.columns.iter().map(|column| column.plan).collect(),
        level: grid.shape.columns.iter().map(|shape| shape.level + datum).collect(),
        bed_shear,
        roughness_length,
        u: cells(&|column, p| flow.velocity.at(column, p).x),
        v: cells(&|column, p| flow.velocity.at(column, p).y),
        w: cells(&|column, p| flow.velocity.at(column, p).z),
        head: cells(&|column, p| flow.pressure.at(column, p) / GRAVITY + datum),
        k: cells(&|column, p| flow.turbulence.k.at(column, p)),
        epsilon: cells(&|column, p| flow.turbulence.epsilon.at(column, p)),
    }
}

/// Whether a state has the mesh, bed and layers of `problem`.
pub(super) fn fits(Problem { plan, layers, .. }: &Problem, state: &State) -> bool {
    state.seeds == plan.seeds() && state.bed == plan.bed() && state.layers.len() == layers.count()
}

/// The stored flow as a start for `problem`, which must have the same mesh and bed.
pub(super) fn restore(problem: &Problem, state: &State) -> Result<Flow, InputError> {
    let refuse = |problem: &str| InputError::new(problem, "run without --resume").at("--resume");
    let stored =
        state.flow.as_ref().ok_or_else(|| refuse("the earlier results hold a mesh but no flow"))?;
    let (layers, datum) = (problem.layers.count(), problem.datum());
    if !fits(problem, state) {
        return Err(refuse("the earlier results have another mesh, bed or number of layers"));
    }
    let mut levels = vec![None; state.seeds.len()];
    stored
        .wet
        .iter()
        .zip(&stored.level)
        .for_each(|(&column, level)| levels[column] = Some(level - datum));
    if problem.surface != Surface::Free && levels.iter().flatten().any(|level| level.abs() > 1e-9) {
        return Err(refuse("the earlier results do not have their lid at this outflow level"));
    }
    let mut flow = Flow::at_rest(problem, &levels);
    // Lanes beyond the last layer repeat it.
    let pack = |values: &[f64], column: usize, p: usize| {
        Lanes::from_fn(|lane| values[column * layers + (p * LANES + lane).min(layers - 1)])
    };
    let fill = |field: &mut Field, value: &dyn Fn(usize, usize) -> Lanes| {
        (0..stored.wet.len()).for_each(|column| {
            field[column].iter_mut().enumerate().for_each(|(p, own)| *own = value(column, p))
        });
    };
    fill(&mut flow.pressure, &|column, p| (pack(&stored.head, column, p) - datum) * GRAVITY);
    fill(&mut flow.turbulence.k, &|column, p| pack(&stored.k, column, p));
    fill(&mut flow.turbulence.epsilon, &|column, p| pack(&stored.epsilon, column, p));
    for column in 0..stored.wet.len() {
        for (p, velocity) in flow.velocity[column].iter_mut().enumerate() {
            [velocity.x, velocity.y, velocity.z] =
                [&stored.u, &stored.v, &stored.w].map(|values| pack(values, column, p));
        }
    }
    flow.interpolate_fluxes();
    Ok(flow)
}
