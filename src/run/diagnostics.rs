//! What a run found, for its summary.

use polyriver_preproc::Point;
use polyriver_preproc::import::Level;
use polyriver_solver::flow::{Flow, Problem, Solution, Unrest};
use polyriver_solver::grid::{BoundaryFace, BoundaryKind, Height};

use super::{overtopping, ranks, structures, warnings};
use crate::GRAVITY;
use crate::results::{
    Comparison, Gauged, Observed, Passage, Results, Station, Summary, Superelevation, Swing,
};
use crate::setup::CaseInputs;

const MOST_NAMED: usize = 20;

pub(super) fn describe(
    summary: &mut Summary,
    problem: &Problem,
    Solution { flow, status, progress, restarts, unrest, .. }: &Solution,
) {
    let grid = &flow.grid;
    summary.status = *status;
    summary.restarts = *restarts;
    summary.choices.extend(ranks::note(grid));
    summary.wet_columns = grid.halo.total();
    summary.cells = summary.wet_columns * grid.layers.count();
    summary.iterations = progress.iteration;
    summary.residual = Some(progress.residual());
    summary.swing =
        unrest.map(|Unrest { place: Point { x, y }, speed, level, negligible, .. }| Swing {
            level,
            negligible,
            speed,
            x,
            y,
        });
    summary.inflow = progress.inflow;
    summary.outflow = progress.outflow;
    let head = |_, boundary: &BoundaryFace| {
        grid.layers.at_surface(&flow.pressure[boundary.column]) / GRAVITY
    };
    summary.inflow_level = Some(problem.datum + grid.opening_mean(BoundaryKind::Inflow(0), &head))
        .filter(|level| level.is_finite());
    summary.max_speed = Some(grid.halo.max(|column| flow.mean_velocity(column).length()));
    summary.max_depth = Some(grid.halo.max(|column| grid.shape.columns[column].deepest));
}

/// The largest difference in head between the two water's edges of a line across the river.
pub(super) fn superelevation(results: &Results) -> Option<Superelevation> {
    let across = |station: &Station| {
        let left = station.left?;
        let right = station.right?;
        let (bank, high) = if left.1 >= right.1 { ("left", left.0) } else { ("right", right.0) };
        let rise = (left.1 - right.1).abs();
        Some(Superelevation {
            rise,
            bank: bank.into(),
            x: high.x,
            y: high.y,
            chainage: station.chainage,
        })
    };
    let main = results.long_profile().iter().filter(|station| station.path == 0);
    main.filter_map(across).max_by(|a, b| a.rise.total_cmp(&b.rise))
}

/// Counts what passes the outflows, the structures and the lines.
pub(super) fn count_discharges(
    summary: &mut Summary,
    inputs: &CaseInputs,
    problem: &Problem,
    flow: &Flow,
) {
    let mut discharges = vec![0.0; problem.plan.edges().len()];
    flow.open_edges()
        .for_each(|(edge, fluxes)| discharges[edge] = fluxes.iter().map(|pack| pack.sum()).sum());
    summary.outflows = structures::outflows(problem, &|edge| discharges[edge]);
    structures::of_steady(summary, &inputs.structures.labels, problem, flow, &|edge| {
        discharges[edge]
    });
    for line in inputs.monitoring.lines.iter().map(|line| line.on(problem)) {
        summary.warnings.extend(line.idle_warning());
        let level = |column: usize| {
            Some(problem.datum + flow.grid.shape.columns[flow.grid.wet[column]?].level)
        };
        let overtopping = overtopping::along(&line, problem, level);
        summary.lines.push(Passage { overtopping, ..line.passage(|edge| discharges[edge]) });
    }
}

pub(super) fn read_gauges(summary: &mut Summary, gauges: &[(String, Point)], results: &Results) {
    for (name, place @ Point { x, y }) in gauges {
        let Some(sample) = results.probe(*x, *y, Height::Mean) else {
            summary.warnings.push(warnings::of_lost_gauge(name, *place));
            continue;
        };
        let level = sample.level;
        let speed = sample.water.map(|water| water.speed);
        let depth = level.map_or(0.0, |level| level - sample.bed);
        summary.gauges.push(Gauged { name: name.clone(), x: *x, y: *y, level, depth, speed });
    }
}

/// Names an observation for a message.
pub(super) fn named(number: usize, Level { name, at, .. }: &Level) -> String {
    if name.is_empty() { format!("number {number} at {at}") } else { format!("`{name}` at {at}") }
}

pub(super) fn compare(summary: &mut Summary, observations: &[Level], results: &Results) {
    let mut points = Vec::new();
    let mut missed = Vec::new();
    for (number, observation @ Level { name, at, level }) in (1..).zip(observations) {
        match results.surface_head(*at) {
            Some(computed) => points.push(Observed {
                name: name.clone(),
                x: at.x,
                y: at.y,
                observed: *level,
                computed,
            }),
            None => missed.push(named(number, observation)),
        }
    }
    let errors: Vec<f64> = points.iter().map(|point| point.computed - point.observed).collect();
    if !missed.is_empty() {
        let more = if missed.len() > MOST_NAMED { ", ..." } else { "" };
        summary.warnings.push(format!(
            "{} observations lie on dry land or outside the mesh and are not compared: {}{more}",
            missed.len(),
            missed[..missed.len().min(MOST_NAMED)].join(", ")
        ));
    }
    let is_far_off =
        |error: &&f64| summary.max_depth.is_some_and(|depth| error.abs() > 2.0 * depth);
    if let Some((error, point)) = errors.iter().zip(&points).find(|(error, _)| is_far_off(error)) {
        summary.warnings.push(format!(
            "{} observed levels are missed by far more than the depth, as that at {} by {error:+.2} m. Check their unit and their datum",
            errors.iter().filter(is_far_off).count(),
            Point::new(point.x, point.y)
        ));
    }
    let mean = |value: fn(f64) -> f64| {
        errors.iter().map(|&error| value(error)).sum::<f64>() / errors.len() as f64
    };
    summary.observations = (!errors.is_empty()).then(|| Comparison {
        count: errors.len(),
        mean_error: mean(|error| error),
        rms_error: mean(|error| error * error).sqrt(),
        points,
    });
}
