//! What an engineer must know about a solution before relying on it.

use polyriver_preproc::{Point, Reach};

use crate::Case;
use crate::flow::{Control, Outlet, Problem, Solution, Status, Surface};
use crate::grid::{Border, BorderKind, Grid, Shore};
use crate::series::Series;

pub(super) fn all(
    case: &Case,
    reach: &Reach,
    problem: &Problem,
    solution: &Solution,
) -> Vec<String> {
    let mut warnings: Vec<String> = (0..problem.outflow_levels.len())
        .flat_map(|number| {
            [overruled_level(problem, solution, number), backflow(problem, solution, number)]
        })
        .flatten()
        .collect();
    let levelled =
        case.keys.inflows.iter().enumerate().filter(|(_, inflow)| inflow.level.is_some());
    warnings.extend(levelled.filter_map(|(number, _)| idle_level(problem, solution, number)));
    if problem.surface == Surface::Free {
        warnings.extend(supercritical(problem, solution));
        warnings.extend(flickering_shore(problem, solution));
        warnings.extend(false_walls(case, reach, problem, &solution.flow.grid));
    }
    warnings.extend(unconverged(solution));
    warnings
}

/// The place whose `measure` is the largest of all ranks' candidates, with that measure.
fn worst(grid: &Grid, candidates: impl Iterator<Item = (f64, Point)>) -> Option<(f64, Point)> {
    let [measure, x, y] =
        grid.team().best(candidates.map(|(own, place)| [own, place.x, place.y]))?;
    Some((measure, Point::new(x, y)))
}

fn seed(problem: &Problem, grid: &Grid, column: usize) -> Point {
    problem.plan.seeds()[grid.columns[column].plan]
}

fn middle(problem: &Problem, grid: &Grid, border: &Border) -> Point {
    seed(problem, grid, border.column) + border.reach
}

pub(super) fn beyond_rating(number: usize, rating: &Series, level: f64) -> Option<String> {
    let (first, last) = (rating.0.first()?, rating.0.last()?);
    let slack = 0.01 * (last[0] - first[0]);
    (level > last[0] + slack).then(|| {
        format!(
            "outflows[{number}]: the water rises to {level:.3} m, beyond the rating's end at {:.3} m and {} m³/s; it is taken to run straight on",
            last[0], last[1] as f32
        )
    })
}

fn idle_level(
    problem: &Problem,
    Solution { flow, .. }: &Solution,
    number: usize,
) -> Option<String> {
    let froude = flow
        .grid
        .opening_mean(BorderKind::Inflow(number), &|_, border| flow.froude(border.column).length());
    (problem.surface != Surface::Free || froude < 1.0).then(|| {
        format!("inflows[{number}]: the water enters subcritical, so its `level` has no effect")
    })
}

fn overruled_level(problem: &Problem, solution: &Solution, number: usize) -> Option<String> {
    let level = problem.outflow_levels[number];
    let found = problem.datum + solution.flow.tailwater[number];
    match solution.controls[number] {
        _ if problem.outlets[number] == Outlet::Free => None,
        Control::Level | Control::Critical(_) if problem.outlets[number] != Outlet::Level => {
            let leaving = solution
                .flow
                .fluxes
                .leaving(&solution.flow.grid, |kind| kind == BorderKind::Outflow(number));
            match &problem.outlets[number] {
                Outlet::Rating(rating) => beyond_rating(number, rating, found),
                Outlet::Discharge(wanted) if leaving < 0.99 * wanted => Some(format!(
                    "outflows[{number}]: only {} of its {wanted} m³/s reach it, and fall freely",
                    crate::numerals::rounded(leaving, 4)
                )),
                _ => None,
            }
        }
        Control::Critical(critical) if problem.datum + critical > level + 1e-4 => Some(format!(
            "outflows[{number}]: the level of {level:.3} m is below critical depth; the water leaves at its critical level, {:.3} m",
            problem.datum + critical
        )),
        Control::Upstream => Some(format!(
            "outflows[{number}]: the water leaves supercritical, so its level has no effect"
        )),
        _ => None,
    }
}

fn backflow(problem: &Problem, solution: &Solution, number: usize) -> Option<String> {
    let flow = &solution.flow;
    let entering = |index: usize| {
        -flow.fluxes.borders[index].iter().map(|flux| flux.min(0.0).sum()).sum::<f64>()
    };
    let (grid, kind) = (&flow.grid, BorderKind::Outflow(number));
    let share = grid.opening_sums(kind, &|index, _| [entering(index)])[0] / problem.discharge();
    let borders = grid
        .own_opening(kind)
        .map(|(index, own)| (entering(index), seed(problem, grid, own.column)));
    let (_, strongest) = worst(grid, borders)?;
    (share > 1e-3 && share.is_finite()).then(|| {
        format!(
            "outflows[{number}]: backflow of {:.1} % of the discharge, near {}. Results near it are unsure; if you can, move it downstream or square it to the flow",
            100.0 * share,
            strongest
        )
    })
}

fn supercritical(problem: &Problem, solution: &Solution) -> Option<String> {
    let (flow, columns) = (&solution.flow, &solution.flow.grid.shape.columns);
    let (grid, froude) = (&flow.grid, |column: usize| flow.froude(column).length());
    let fast = || grid.halo.own().filter(|&column| froude(column) > 1.0);
    let share = grid.team().sum(fast().map(|column| columns[column].volume).sum()) / grid.volume();
    let [_, froude, x, y] = grid.team().best(fast().map(|column| {
        let Point { x, y } = seed(problem, grid, column);
        [columns[column].depth, froude(column), x, y]
    }))?;
    (share > 5e-3).then(|| {
        format!(
            "the flow is supercritical in {:.0} % of the water, as at {} with a Froude number of {:.2}; hydraulic jumps are smeared over a few cells",
            (100.0 * share).max(1.0),
Point::new(x, y), froude
        )
    })
}

/// Land that the solver holds dry, well below the water beside it, because it kept drying again.
fn flickering_shore(problem: &Problem, solution: &Solution) -> Option<String> {
    let grid = &solution.flow.grid;
    let covered = |&Shore { wet, sill, .. }: &Shore| {
        let own = &grid.shape.columns[wet];
        (own.level - sill).min(own.depth)
    };
    let (depth, place) =
        worst(grid, grid.shore.iter().map(|own| (covered(own), problem.plan.seeds()[own.land])))?;
    let is_notable = depth > 0.05 * grid.mean_depth();
    (is_notable && solution.status == Status::Converged).then(|| {
        format!(
            "the shore has no steady place near {}: it kept wetting and drying, and is held dry under up to {:.3} m \
             of water. A finer mesh there may settle it",
place, depth
        )
    })
}

/// A place where the water stands against the edge of a cropped mesh.
pub(super) fn spill(reach: &Reach, problem: &Problem, grid: &Grid) -> Option<Point> {
    let walls = grid.own_opening(BorderKind::Wall);
    let on_outline = walls.filter(|(_, border)| !problem.plan.rim(border.plan).is_nan());
    let first = on_outline
        .map(|(_, border)| middle(problem, grid, border))
        .find(|&place| reach.is_cropped_at(place));
    worst(grid, first.map(|place| (-(grid.team().rank() as f64), place)).into_iter())
        .map(|own| own.1)
}

pub(super) fn of_lost_gauge(name: &str, place: Point) -> String {
    format!("the gauge `{name}` at {place} lies outside the mesh, and is left out")
}

pub(super) fn of_spill(place: Point) -> String {
    format!(
        "the water reaches the edge of the mesh at {place}, which acts as a wall; raise `domain.margin`"
    )
}

pub(super) fn false_walls(
    case: &Case,
    reach: &Reach,
    problem: &Problem,
    grid: &Grid,
) -> Option<String> {
    // An outline that the user drew is meant as a wall.
    if case.keys.domain.outline.is_some() {
        return None;
    }
    // The bed at the outline itself, which on a steep bank lies well above the cell's own.
    let depth = |index: usize| {
        grid.shape.borders[index].level + problem.datum - problem.plan.rim(grid.borders[index].plan)
    };
    let least = 0.02 * grid.mean_depth();
    let is_derived = |border: &Border| reach.is_edge_of_survey(middle(problem, grid, border));
    let walls = grid
        .own_opening(BorderKind::Wall)
        .filter(|&(index, border)| depth(index) > least && is_derived(border));
    let (depth, deepest) =
        worst(grid, walls.clone().map(|(index, own)| (depth(index), middle(problem, grid, own))))?;
    Some(format!(
        "the water stands above the edge of the survey along {:.0} m of the outline, which acts as a wall there; \
         it is deepest, {:.2} m, at {}. If the water would spread further, extend the survey",
        grid.team().sum(walls.map(|(_, border)| border.length).sum()).ceil(),
        depth,
        deepest
    ))
}

fn unconverged(solution: &Solution) -> Option<String> {
    let progress = &solution.progress;
    let state = format!("after {} iterations {}", progress.iteration, progress.shortfall());
    match (solution.status, solution.unrest) {
        (Status::Converged | Status::Meshed | Status::Finished, _) => None,
        (Status::Interrupted, _) => {
            Some(format!("the run was interrupted: {state}. --resume goes on from here"))
        }
        (Status::NotConverged, None) => {
            Some(format!("the run did not converge: {state}. Do not rely on these results"))
        }
        (Status::NotConverged, Some(unrest)) => Some(format!(
            "the run did not converge, and there may be no steady flow: {state}. The velocity keeps swinging, most near {}, \
             by {:.2e} m/s; levels swing by up to {:.2e} m. The results are the mean of the last {} iterations",
            unrest.place, unrest.speed, unrest.level, unrest.count
        )),
    }
}
