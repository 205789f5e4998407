//! What an engineer must know about a solution before relying on it.

use polyriver_preproc::{Point, Reach};
use polyriver_solver::flow::{FILM, Flow, Problem, Solution, Status, Surface};
use polyriver_solver::grid::{BoundaryFace, BoundaryKind, Grid};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::boundary_checks;
use crate::GRAVITY;
use crate::results::Diagnostic;
use crate::setup::CaseInputs;

/// The most that a river's water stands above all of its bed and all given levels, in m.
const MOST_RISE: f64 = 20.0;

/// All the warnings about a steady solution.
pub(super) fn all(inputs: &CaseInputs, problem: &Problem, solution: &Solution) -> Vec<String> {
    let flow = &solution.flow;
    let mut diagnostics = boundary_checks::all(inputs, problem, flow, &solution.controls);
    diagnostics.extend(of_flow(inputs, problem, flow, f64::MIN));
    let mut warnings: Vec<String> =
        diagnostics.into_iter().map(|diagnostic| diagnostic.text).collect();
    if problem.physics.surface == Surface::Free {
        warnings.extend(false_walls(inputs, problem, &flow.grid));
    }
    warnings.extend(unconverged(solution));
    warnings
}

/// The diagnostics of a flow at one time. `earlier` is the highest level that the water has had
/// before, in m.
pub(super) fn of_flow(
    inputs: &CaseInputs,
    problem: &Problem,
    flow: &Flow,
    earlier: f64,
) -> Vec<Diagnostic> {
    if problem.physics.surface != Surface::Free || flow.grid.is_dry() {
        return Vec::new();
    }
    let diagnostics = [
        supercritical(problem, flow),
        too_fast(problem, flow, earlier),
        too_high(inputs, problem, &flow.grid),
    ];
    diagnostics.into_iter().flatten().collect()
}

/// The place whose `measure` is the largest of all ranks' candidates, with that measure.
pub(super) fn worst(
    grid: &Grid,
    candidates: impl Iterator<Item = (f64, Point)>,
) -> Option<(f64, Point)> {
    let [measure, x, y] =
        grid.communicator().best(candidates.map(|(measure, place)| [measure, place.x, place.y]))?;
    Some((measure, Point::new(x, y)))
}

pub(super) fn seed(problem: &Problem, grid: &Grid, column: usize) -> Point {
    problem.plan.seeds()[grid.columns[column].plan]
}

fn middle(problem: &Problem, grid: &Grid, boundary: &BoundaryFace) -> Point {
    seed(problem, grid, boundary.column) + boundary.reach
}

/// Water gains speed only by falling. The front of a dam break, the fastest there is, has a velocity head
/// of twice its fall.
fn too_fast(problem: &Problem, flow: &Flow, earlier: f64) -> Option<Diagnostic> {
    let grid = &flow.grid;
    let columns = &flow.grid.shape.columns;
    let head = |column: usize| flow.mean_velocity(column).length().powi(2) / (2.0 * GRAVITY);
    let openings = (0..problem.boundary.inflows.len())
        .flat_map(|number| grid.owned_opening(BoundaryKind::Inflow(number)));
    let entering =
        openings.map(|(_, boundary)| columns[boundary.column].level + head(boundary.column));
    let top = grid
        .communicator()
        .max(entering.fold(earlier - problem.datum, f64::max))
        .max(grid.halo.highest(|column| columns[column].level));
    let depth = grid.mean_depth();
    let excess = |column: usize| head(column) - 2.0 * (top - columns[column].level);
    // A film on the shore carries nothing, however fast it is.
    let deep = grid.halo.owned().filter(|&column| columns[column].depth > 0.1 * depth);
    let [excess, speed, fall, x, y] = grid.communicator().best(deep.map(|column| {
        let Point { x, y } = seed(problem, grid, column);
        [excess(column), flow.mean_velocity(column).length(), top - columns[column].level, x, y]
    }))?;
    (excess > 0.5 * depth).then(|| {
        let text = format!(
            "the water runs at {speed:.2} m/s near {}, which its fall of {fall:.2} m cannot explain. Do not rely on the flow there; check the bed, and try finer cells",
            Point::new(x, y)
        );
        Diagnostic::new("speed", excess, text)
    })
}

fn too_high(inputs: &CaseInputs, problem: &Problem, grid: &Grid) -> Option<Diagnostic> {
    let bed = problem.datum + grid.halo.highest(|column| grid.columns[column].bed);
    let highest = inputs.given_levels().map(|(_, level)| level).fold(bed, f64::max);
    let levels = grid
        .halo
        .owned()
        .map(|column| (grid.shape.columns[column].level, seed(problem, grid, column)));
    let (level, place) = worst(grid, levels)?;
    let rise = problem.datum + level - highest;
    (rise > MOST_RISE).then(|| {
        let text = format!(
            "the water near {place} stands {rise:.1} m above all of its bed and all given levels, which the river's fall cannot explain. Check the units of the discharge and the roughness"
        );
        Diagnostic::new("depth", rise, text)
    })
}

fn supercritical(problem: &Problem, flow: &Flow) -> Option<Diagnostic> {
    let columns = &flow.grid.shape.columns;
    let grid = &flow.grid;
    let froude = |column: usize| flow.froude(column).length();
    let fast = || grid.halo.owned().filter(|&column| froude(column) > 1.0);
    let share =
        grid.communicator().sum(fast().map(|column| columns[column].volume).sum()) / grid.volume();
    let [_, froude, x, y] = grid.communicator().best(fast().map(|column| {
        let Point { x, y } = seed(problem, grid, column);
        [columns[column].depth, froude(column), x, y]
    }))?;
    (share > 5e-3).then(|| {
        let text = format!(
            "the flow is supercritical in {:.0} % of the water, as at {} with a Froude number of {:.2}; hydraulic jumps are smeared over a few cells",
            (100.0 * share).max(1.0),
            Point::new(x, y),
            froude
        );
        Diagnostic::new("supercritical", share, text)
    })
}

/// A place where the water stands against the edge of a cropped mesh.
pub(super) fn spill(reach: &Reach, problem: &Problem, grid: &Grid) -> Option<Point> {
    let walls = grid.owned_opening(BoundaryKind::Wall);
    let on_outline = walls.filter(|&(index, boundary)| {
        !problem.plan.rim(boundary.plan).is_nan() && grid.shape.boundary_faces[index].head > FILM
    });
    let first = on_outline
        .map(|(_, boundary)| middle(problem, grid, boundary))
        .find(|&place| reach.is_cropped_at(place));
    worst(grid, first.map(|place| (-(grid.communicator().rank() as f64), place)).into_iter())
        .map(|(_, place)| place)
}

pub(super) fn of_lost_gauge(name: &str, place: Point) -> String {
    format!("the gauge `{name}` at {place} lies outside the mesh, and is left out")
}

pub(super) fn of_spill(place: Point) -> String {
    format!(
        "the water reaches the edge of the mesh at {place}, which acts as a wall; raise `domain.margin`"
    )
}

/// Warns where the outline holds back water that would spread further.
pub(super) fn false_walls(inputs: &CaseInputs, problem: &Problem, grid: &Grid) -> Option<String> {
    let keys = &inputs.case.keys;
    let reach = &inputs.reach;
    if keys.domain.outline.is_some() {
        // A case that gives the walls a roughness means them to be there.
        return keys.roughness.walls.is_none().then(|| drawn_walls(reach, problem, grid))?;
    }
    // The depth is taken over the bed at the outline itself, which on a steep bank lies well above
    // the cell's bed.
    let depth = |index: usize| {
        grid.shape.boundary_faces[index].level + problem.datum
            - problem.plan.rim(grid.boundary_faces[index].plan)
    };
    let least = 0.02 * grid.mean_depth();
    let is_derived =
        |boundary: &BoundaryFace| reach.is_edge_of_survey(middle(problem, grid, boundary));
    let walls = grid
        .owned_opening(BoundaryKind::Wall)
        .filter(|&(index, boundary)| depth(index) > least && is_derived(boundary));
    let (depth, deepest) = worst(
        grid,
        walls.clone().map(|(index, boundary)| (depth(index), middle(problem, grid, boundary))),
    )?;
    Some(format!(
        "the water stands above the edge of the survey along {:.0} m of the outline, which acts as a wall there; \
         it is deepest, {:.2} m, at {}. If the water would spread further, extend the survey",
        grid.communicator().sum(walls.map(|(_, boundary)| boundary.length).sum()).ceil(),
        depth,
        deepest
    ))
}

/// An outline that the user drew is meant as a wall, unless the survey shows low land behind it.
fn drawn_walls(reach: &Reach, problem: &Problem, grid: &Grid) -> Option<String> {
    let beyond = reach.soundings_beyond().into_iter();
    let beyond = RTree::bulk_load(
        beyond.map(|[point, foot]| GeomWithData::new([foot.x, foot.y], point)).collect(),
    );
    let least = 0.2 * grid.mean_depth();
    let held_back = |(index, boundary): (usize, &BoundaryFace)| {
        let place = middle(problem, grid, boundary);
        let level = problem.datum + grid.shape.boundary_faces[index].level;
        let reach_squared = (2.0 * boundary.length).powi(2);
        let near = beyond.locate_within_distance([place.x, place.y], reach_squared);
        // Beyond the corners of an inflow or outflow the river itself runs on.
        let mut behind = near.filter(|found| {
            let away = found.data - Point::new(found.geom()[0], found.geom()[1]);
            away.dot(boundary.normal) > 0.95 * away.length()
        });
        let depth = level - problem.plan.rim(boundary.plan);
        (depth > least && behind.any(|found| level - reach.height(found.data) > least))
            .then_some((depth, place))
    };
    let (depth, place) = worst(grid, grid.owned_opening(BoundaryKind::Wall).filter_map(held_back))?;
    Some(format!(
        "domain.outline acts as a wall that holds the water back from lower, surveyed land, by up to {depth:.2} m at {place}. Draw it wider; if a wall stands there, give `roughness.walls`"
    ))
}

fn unconverged(solution: &Solution) -> Option<String> {
    let progress = &solution.progress;
    let state = format!("after {} iterations {}", progress.iteration, progress.shortfall());
    match (solution.status, solution.unrest) {
        (Status::Interrupted, _) => {
            Some(format!("the run was interrupted: {state}. --resume goes on from here"))
        }
        (Status::NotConverged, None) => {
            let remedy = match solution.divergence {
                Some(place) => format!(
                    "It last diverged near {place}: check the bed and the boundaries there, or run the case in time"
                ),
                None => "--resume goes on from here".into(),
            };
            Some(format!(
                "the run did not converge: {state}. Do not rely on these results. {remedy}"
            ))
        }
        (Status::NotConverged, Some(unrest)) => Some(format!(
            "the run did not converge, and there may be no steady flow: {state}. The velocity keeps swinging, most near {}, \
             by {:.2e} m/s; levels swing by up to {:.2e} m. The results are the mean of the last {} iterations. \
             Check the bed there, or run the case in time",
            unrest.place, unrest.speed, unrest.level, unrest.count
        )),
        (Status::Fluctuating, Some(unrest)) => Some(format!(
            "eddies keep the flow from standing still, most near {}, where the velocity swings by {:.2e} m/s. No level swings by more than {:.2e} m, which is negligible. The results are the mean of the last {} iterations",
            unrest.place, unrest.speed, unrest.level, unrest.count
        )),
        _ => None,
    }
}
