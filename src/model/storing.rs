//! Between the solver's flow and the stored state.

use polyriver_preproc::{InputError, PlanMesh};

use super::{Site, setting, sketching};
use crate::GRAVITY;
use crate::case::Surface;
use crate::field::{Field, LANES, Lanes, Ragged, for_each};
use crate::flow::{Control, Flow, Moment, Problem, Solution};
use crate::results::{Relief, State, Status, StoredFlow};
use crate::turbulence::WallLaws;

pub(super) fn terrain(Site { case, crs, reach, layers, .. }: &Site, plan: &PlanMesh) -> State {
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
        crs: crs.clone(),
        vertices,
        starts,
        corners,
        seeds,
        bed,
        uncertainty,
        sketch,
        relief: Relief::default(),
        layers: layers.clone(),
        flow: None,
        flood: None,
    };
    sketching::part_along_lines(&mut state, plan);
    state
}

/// The arrays by cell, in the order of [`StoredFlow::cells`].
pub(super) fn cells(problem: &Problem, flow: &Flow, which: usize) -> Vec<f64> {
    let (grid, datum) = (&flow.grid, problem.datum);
    let value = |column: usize, p: usize| match which {
        0 => flow.velocity.at(column, p).x,
        1 => flow.velocity.at(column, p).y,
        2 => flow.velocity.at(column, p).z,
        3 => flow.pressure.at(column, p) / GRAVITY + datum,
        4 => flow.turbulence.k.at(column, p),
        _ => flow.turbulence.epsilon.at(column, p),
    };
    let mut cells = vec![0.0; grid.columns.len() * grid.layers.count()];
    let (count, start) = (grid.columns.len(), |column: usize| column * grid.layers.count());
    for_each(Ragged { values: &mut cells, count, start }, |column, stack| {
        for (p, layers) in stack.chunks_mut(LANES).enumerate() {
            layers.iter_mut().zip(value(column, p).0).for_each(|(cell, value)| *cell = value);
        }
    });
    cells
}

pub(super) fn flow(
    site: &Site,
    problem: &Problem,
    Solution { flow, status, controls, .. }: &Solution,
) -> StoredFlow {
    whole(site, problem, flow, (*status, Some(controls)))
}

/// A moment of an unsteady run, which has no setting to export.
pub(super) fn in_time(
    site: &Site,
    problem: &Problem,
    moment: &Moment,
    status: Status,
) -> StoredFlow {
    whole(site, problem, &moment.flow(problem), (status, None))
}

fn whole(
    site: &Site,
    problem: &Problem,
    flow: &Flow,
    (status, controls): (Status, Option<&[Control]>),
) -> StoredFlow {
    let [u, v, w, head, k, epsilon] = std::array::from_fn(|which| cells(problem, flow, which));
    StoredFlow { status, u, v, w, head, k, epsilon, ..columns(site, problem, flow, controls) }
}

/// All but the arrays by cell, of a flow that is not finished.
pub(super) fn columns(
    site: &Site,
    problem: &Problem,
    flow: &Flow,
    controls: Option<&[Control]>,
) -> StoredFlow {
    let (grid, datum, density) = (&flow.grid, problem.datum, site.case.keys.fluid.density);
    let (k, mut laws) = (&flow.turbulence.k, WallLaws::default());
    laws.update(&problem.walls, grid, &flow.velocity, k);
    let on_bed = |column: usize| {
        let bed = laws.bed(grid, k, column);
        (
            density * (bed.drag * bed.slip(flow.velocity.at(column, 0)).length()).0[0],
            problem.walls.roughness_length(grid, k, column, 0),
        )
    };
    let (bed_shear, roughness_length): (_, Vec<f64>) = (0..grid.columns.len()).map(on_bed).unzip();
    StoredFlow {
        status: Status::Interrupted,
        wet: grid.columns.iter().map(|column| column.plan).collect(),
        level: grid.shape.columns.iter().map(|shape| shape.level + datum).collect(),
        bed_shear,
        sand: grid
            .columns
            .iter()
            .zip(&roughness_length)
            .map(|(column, &length)| setting::sand(problem.walls.bed[column.plan], length))
            .collect(),
        roughness_length,
        setting: controls.map(|controls| setting::describe(problem, flow, controls)),
        ..StoredFlow::default()
    }
}

/// Whether a state has the mesh, bed and layers of `problem`.
pub(super) fn fits(Problem { plan, layers, .. }: &Problem, state: &State) -> bool {
    state.seeds == plan.seeds() && state.bed == plan.bed() && state.layers.len() == layers.count()
}

/// The same for the bed that an unsteady run began with.
pub(super) fn began_with(problem @ Problem { plan, layers, .. }: &Problem, state: &State) -> bool {
    let Some(changes) = state.flow.as_ref().and_then(StoredFlow::bed_change) else {
        return fits(problem, state);
    };
    state.seeds == plan.seeds()
        && state.layers.len() == layers.count()
        && (0..changes.len())
            .all(|column| plan.bed()[column] + changes[column] == state.bed[column])
}

/// The stored flow as a start for `problem`, which must have the same mesh and bed.
pub(super) fn restore(problem: &Problem, state: &State) -> Result<Flow, InputError> {
    let refuse = |problem: &str| InputError::new(problem, "run without --resume").at("--resume");
    let stored =
        state.flow.as_ref().ok_or_else(|| refuse("the earlier results hold a mesh but no flow"))?;
    let (layers, datum) = (problem.layers.count(), problem.datum);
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
