//! What an engineer must know about a solution before relying on it.

use polyriver_preproc::{Point, Reach};

use crate::Case;
use crate::case::Surface;
use crate::flow::{Control, Problem, Solution};
use crate::grid::{Border, BorderKind, Shore};
use crate::results::Status;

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
        // An outline that the user drew is meant as a wall.
        warnings.extend(
            false_walls(reach, problem, solution).filter(|_| case.keys.domain.outline.is_none()),
        );
    }
    warnings.extend(unconverged(problem, solution));
    warnings
}

fn seed(problem: &Problem, solution: &Solution, column: usize) -> Point {
    problem.plan.seeds()[solution.flow.grid.columns[column].plan]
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
    match solution.controls[number] {
        Control::Critical(critical) if problem.datum() + critical > level + 1e-4 => Some(format!(
            "outflows[{number}]: the level of {level:.3} m is below critical depth; the water leaves at its critical level, {:.3} m",
            problem.datum() + critical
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
    let borders = flow.grid.opening(BorderKind::Outflow(number));
    let share =
        borders.clone().map(|(index, _)| entering(index)).sum::<f64>() / problem.discharge();
    let (_, strongest) = borders.max_by(|a, b| entering(a.0).total_cmp(&entering(b.0)))?;
    (share > 1e-3 && share.is_finite()).then(|| {
        format!(
            "outflows[{number}]: backflow of {:.1} % of the discharge, near {}. Results near it are unsure; if you can, move it downstream or square it to the flow",
            100.0 * share,
            seed(problem, solution, strongest.column)
        )
    })
}

fn supercritical(problem: &Problem, solution: &Solution) -> Option<String> {
    let (flow, columns) = (&solution.flow, &solution.flow.grid.shape.columns);
    let fast = || (0..columns.len()).filter(|&column| flow.froude(column).length() > 1.0);
    let share = fast().map(|column| columns[column].volume).sum::<f64>() / flow.grid.volume();
    let deepest = fast().max_by(|&a, &b| columns[a].depth.total_cmp(&columns[b].depth))?;
    (share > 5e-3).then(|| {
        format!(
            "the flow is supercritical in {:.0} % of the water, as at {} with a Froude number of {:.2}; hydraulic jumps are smeared over a few cells",
            (100.0 * share).max(1.0),
            seed(problem, solution, deepest),
            flow.froude(deepest).length()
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
    let worst = grid.shore.iter().max_by(|a, b| covered(a).total_cmp(&covered(b)))?;
    let is_notable = covered(worst) > 0.05 * grid.volume() / grid.area();
    (is_notable && solution.status == Status::Converged).then(|| {
        format!(
            "the shore has no steady place near {}: it kept wetting and drying, and is held dry under up to {:.3} m \
             of water. A finer mesh there may settle it",
            problem.plan.seeds()[worst.land],
            covered(worst)
        )
    })
}

/// A place where the water stands against the edge of a cropped mesh.
pub(super) fn spill(reach: &Reach, problem: &Problem, solution: &Solution) -> Option<Point> {
    let walls = solution.flow.grid.opening(BorderKind::Wall);
    let on_outline = walls.filter(|(_, border)| !problem.plan.rim(border.plan).is_nan());
    let mut places =
        on_outline.map(|(_, border)| seed(problem, solution, border.column) + border.reach);
    places
        .find(|&place| reach.is_cropped_at(place))
        .filter(|_| solution.status != Status::Interrupted)
}

fn false_walls(reach: &Reach, problem: &Problem, solution: &Solution) -> Option<String> {
    let grid = &solution.flow.grid;
    // The bed at the outline itself, which on a steep bank lies well above the cell's own.
    let depth = |index: usize| {
        grid.shape.borders[index].level + problem.datum()
            - problem.plan.rim(grid.borders[index].plan)
    };
    let least = 0.02 * grid.volume() / grid.area();
    let is_derived = |border: &Border| {
        reach.is_edge_of_survey(seed(problem, solution, border.column) + border.reach)
    };
    let walls = grid
        .opening(BorderKind::Wall)
        .filter(|&(index, border)| depth(index) > least && is_derived(border));
    let (index, deepest) = walls.clone().max_by(|a, b| depth(a.0).total_cmp(&depth(b.0)))?;
    Some(format!(
        "the water stands above the edge of the survey along {:.0} m of the outline, which acts as a wall there; \
         it is deepest, {:.2} m, at {}. If the water would spread further, extend the survey",
        walls.map(|(_, border)| border.length).sum::<f64>().ceil(),
        depth(index),
        seed(problem, solution, deepest.column) + deepest.reach
    ))
}

fn unconverged(problem: &Problem, solution: &Solution) -> Option<String> {
    let progress = &solution.progress;
    let state = format!("after {} iterations {}", progress.iteration, progress.shortfall());
    match (solution.status, solution.unrest) {
        (Status::Converged | Status::Meshed, _) => None,
        (Status::Interrupted, _) => {
            Some(format!("the run was interrupted: {state}. --resume goes on from here"))
        }
        (Status::NotConverged, None) => {
            Some(format!("the run did not converge: {state}. Do not rely on these results"))
        }
        (Status::NotConverged, Some(unrest)) => Some(format!(
            "the run did not converge, and there may be no steady flow: {state}. The velocity keeps swinging, most near {}, \
             by {:.2e} m/s; levels swing by up to {:.2e} m. The results are the mean of the last {} iterations",
            problem.plan.seeds()[unrest.plan_column],
            unrest.speed,
            unrest.level,
            unrest.count
        )),
    }
}
