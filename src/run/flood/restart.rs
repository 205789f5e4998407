//! Saves all that a flood goes on from, and fills it in again.

use std::borrow::Cow;

use polyriver_preproc::{PlanMesh, Point};
use polyriver_solver::field::Archive;
use polyriver_solver::parallel::Extent;
use polyriver_solver::time::TimeStepper;

use super::recorder::Recorder;
use crate::results::released::{self, RunSizes};
use crate::results::{NamedArrays, Restart, State};
use crate::run::stored_mesh;
use crate::setup::CaseInputs;

/// The x and y of each edge's middle, which tell the order of the arrays by edge.
const EDGE_MIDDLES: &str = "edge_middles";

/// The arrays that the flow makes anew within a few steps, so that their lack needs no warning.
const OF_NO_MOMENT: [&str; 2] = [".tilt", ".surplus"];

fn visit_all(
    stepper: &mut TimeStepper,
    recorder: &mut Recorder,
    visit: &mut dyn FnMut(&str, Extent, &mut [f64]),
) {
    let mut archive = Archive::new(stepper.problem().layers.count(), visit);
    stepper.archive(recorder.has_moving_bed(), &mut archive);
    recorder.constituents.iter_mut().for_each(|constituents| constituents.archive(&mut archive));
}

fn edge_middles(plan: &PlanMesh) -> impl Iterator<Item = Point> {
    plan.edges()
        .iter()
        .map(|edge| plan.vertices()[edge.ends[0]].towards(plan.vertices()[edge.ends[1]], 0.5))
}

/// Collects the arrays to restart from. Only the leader gets the numbers.
pub(super) fn save(stepper: &mut TimeStepper, recorder: &mut Recorder) -> Restart {
    let part = stepper.problem().part.clone();
    let middles = edge_middles(stepper.problem().whole_plan()).flat_map(Point::array);
    let mut arrays = NamedArrays::from([(EDGE_MIDDLES.into(), middles.collect())]);
    visit_all(stepper, recorder, &mut |name, extent, numbers| {
        arrays.insert(name.into(), part.gather(extent, numbers));
    });
    Restart::Named(arrays)
}

/// Fills in what the leader's `restart` holds; `None` if that does not fit this run. Returns the names of
/// the arrays that it lacks. They keep their values at rest, so a flood outlives a new field of the solver.
pub(super) fn restore(
    inputs: &CaseInputs,
    stepper: &mut TimeStepper,
    recorder: &mut Recorder,
    restart: &Restart,
    restored_mesh: Option<&State>,
) -> Option<Vec<String>> {
    let communicator = inputs.communicator;
    let part = stepper.problem().part.clone();
    let arrays = match restart {
        Restart::Named(arrays) => Some(Cow::Borrowed(arrays)),
        Restart::Unnamed(numbers) => {
            released::named(numbers, sizes(inputs, stepper)).map(Cow::Owned)
        }
    };
    let holds_flow = arrays.as_ref().is_some_and(|arrays| arrays.contains_key("now.depth"));
    if communicator.any(communicator.is_leader() && !holds_flow) {
        return None;
    }
    let arrays = arrays.unwrap_or_default();
    let plan = stepper.problem().whole_plan();
    let order = match (arrays.get(EDGE_MIDDLES), restored_mesh.zip(arrays.get("now.flux"))) {
        (Some(middles), _) => edge_order(plan, middles),
        (None, Some((state, fluxes))) => stored_mesh::guess_edge_order(fluxes, plan, state),
        (None, None) => None,
    };
    let mut fits = true;
    let mut missing = Vec::new();
    visit_all(stepper, recorder, &mut |name, extent, numbers| {
        let stored = arrays.get(name);
        if communicator.any(stored.is_some()) {
            let mut whole = Cow::from(stored.map_or(&[][..], Vec::as_slice));
            if let (Extent::Edges, Some(order)) = (extent, &order) {
                whole = reordered(&whole, order).into();
            }
            fits &= part.scatter(extent, &whole, numbers);
        } else if !OF_NO_MOMENT.iter().any(|ending| name.ends_with(ending)) {
            missing.push(name.to_owned());
        }
    });
    fits.then_some(missing)
}

fn sizes(inputs: &CaseInputs, stepper: &TimeStepper) -> RunSizes {
    let problem = stepper.problem();
    RunSizes {
        columns: problem.whole_plan().seeds().len(),
        edges: problem.whole_plan().edges().len(),
        layers: problem.layers.count(),
        outflows: problem.boundary.outlets.len(),
        tracers: inputs.substances.tracers.len(),
        lines: inputs.monitoring.lines.len(),
        grains: inputs.substances.sediment.as_ref().map_or(0, |sediment| sediment.sizes.len()),
    }
}

/// For each edge of the plan, its number when it was stored. Both lists go column by column, so it is
/// the nearest of its column's. `None` if the lists differ in length.
fn edge_order(plan: &PlanMesh, stored: &[f64]) -> Option<Vec<usize>> {
    let stored: Vec<Point> = stored.as_chunks().0.iter().map(|&[x, y]| Point::new(x, y)).collect();
    let edges = plan.edges();
    let nearest = |(edge, middle): (usize, Point)| {
        let column = edges[edge].column;
        let siblings = edges.partition_point(|other| other.column < column)
            ..edges.partition_point(|other| other.column <= column);
        siblings.min_by(|&a, &b| stored[a].distance(middle).total_cmp(&stored[b].distance(middle)))
    };
    (stored.len() == edges.len()).then(|| edge_middles(plan).enumerate().map(nearest).collect())?
}

fn reordered(numbers: &[f64], order: &[usize]) -> Vec<f64> {
    let width = numbers.len() / order.len();
    order.iter().flat_map(|&edge| &numbers[edge * width..][..width]).copied().collect()
}
