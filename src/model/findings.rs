//! What a run found, for its summary.

use polyriver_preproc::{InputError, Point, Reach, Table};
use rayon::prelude::*;

use crate::flow::{Problem, Solution};
use crate::grid::{Border, BorderKind};
use crate::results::{Comparison, Height, Results, Summary, Superelevation};
use crate::{Case, GRAVITY};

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
pub(super) fn superelevation(reach: &Reach, results: &Results) -> Option<Superelevation> {
    const STEPS: usize = 100;
    let first_wet = |from: Point, to: Point| {
        (0..STEPS).find_map(|step| {
            let place = from + (to - from) * ((step as f64 + 0.25) / STEPS as f64);
            Some((place, results.probe(place.x, place.y, Height::Relative(1.0))?.water?.head))
        })
    };
    let across = |(chainage, [left, right]): (f64, [Point; 2])| {
        let (left, right) = (first_wet(left, right)?, first_wet(right, left)?);
        let (bank, high) = if left.1 >= right.1 { ("left", left.0) } else { ("right", right.0) };
        Some(Superelevation {
            rise: (left.1 - right.1).abs(),
            bank,
            x: high.x,
            y: high.y,
            chainage,
        })
    };
    let found: Vec<Superelevation> = reach.transects().into_par_iter().filter_map(across).collect();
    found.into_iter().max_by(|a, b| a.rise.total_cmp(&b.rise))
}

/// Places with their observed levels.
pub(super) fn read_observations(case: &Case) -> Result<Vec<(Point, f64)>, InputError> {
    let Some(path) = &case.keys.observations else { return Ok(Vec::new()) };
    let table = Table::read(&case.resolve(path))?;
    let (plan, level) = (table.plan_columns()?, table.metres(&["level"])?);
    table.rows().map(|row| row.and_then(|row| Ok((row.point(plan)?, row.number(level)?)))).collect()
}

pub(super) fn compare(summary: &mut Summary, observations: &[(Point, f64)], results: &Results) {
    let (mut errors, mut missed) = (Vec::new(), Vec::new());
    for &(place, observed) in observations {
        match results.probe(place.x, place.y, Height::Relative(1.0)).and_then(|sample| sample.water)
        {
            Some(water) => errors.push(water.head - observed),
            None => missed.push(place),
        }
    }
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
    });
}
