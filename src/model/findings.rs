//! What a run found, for its summary.

use polyriver_preproc::import::Level;

use crate::GRAVITY;
use crate::flow::{Problem, Solution};
use crate::grid::{Border, BorderKind};
use crate::results::{Comparison, Observed, Results, Station, Summary, Superelevation};

pub(super) fn describe(
    summary: &mut Summary,
    problem: &Problem,
    Solution { flow, status, progress, restarts, .. }: &Solution,
) {
    let grid = &flow.grid;
    (summary.status, summary.restarts) = (*status, *restarts);
    (summary.wet_columns, summary.cells) =
        (grid.columns.len(), grid.columns.len() * grid.layers.count());
    (summary.iterations, summary.residual) = (progress.iteration, Some(progress.residual()));
    (summary.inflow, summary.outflow) = (progress.inflow, progress.outflow);
    let head = |_, border: &Border| grid.layers.at_surface(&flow.pressure[border.column]) / GRAVITY;
    summary.inflow_level = Some(problem.datum() + grid.opening_mean(BorderKind::Inflow(0), &head))
        .filter(|level| level.is_finite());
    summary.max_speed =
        (0..grid.columns.len()).map(|column| flow.mean_velocity(column).length()).reduce(f64::max);
    summary.max_depth = grid.shape.columns.iter().map(|shape| shape.depth).reduce(f64::max);
}

/// The largest difference in head between the two water's edges of a line across the river.
pub(super) fn superelevation(results: &Results) -> Option<Superelevation> {
    let across = |station: &Station| {
        let (left, right) = (station.left?, station.right?);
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

pub(super) fn compare(summary: &mut Summary, observations: &[Level], results: &Results) {
    let (mut points, mut missed) = (Vec::new(), Vec::new());
    for Level { name, at, level } in observations {
        match results.surface_head(*at) {
            Some(computed) => points.push(Observed {
                name: name.clone(),
                x: at.x,
                y: at.y,
                observed: *level,
                computed,
            }),
            None => missed.push(at),
        }
    }
    let errors: Vec<f64> = points.iter().map(|point| point.computed - point.observed).collect();
    if let Some(first) = missed.first() {
        let warning = format!(
            "{} observations lie on dry land or outside the mesh and are left out, the first at {first}",
            missed.len()
        );
        summary.warnings.push(warning);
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
