//! Gives the water that runs into an empty column its flow.
//!
//! What a film had before means nothing to the water that replaces it. Above all it has no
//! turbulence, without which the bed would brake only the lowest layer.

use polyriver_plan::Point;

use crate::flow::start::first_guess::stream;
use crate::flow::{Flow, Formulation, Problem};

/// A column is being filled if it had less than this share of its new depth.
const NEARLY_EMPTY: f64 = 0.5;

/// The columns that these levels fill, each with the mean velocity of its water.
pub fn columns(flow: &Flow, levels: &[f64], formulation: Formulation) -> Vec<(usize, Point)> {
    let grid = &flow.grid;
    let filled = |column: usize| {
        let shape = &grid.shape.columns[column];
        let depth = levels[column] - shape.floor();
        (shape.deepest < NEARLY_EMPTY * depth).then(|| {
            let velocity = flow.mean_velocity(column);
            // The momentum equations would find this only in the next iteration, and so the front
            // of a flood would lose speed in every step.
            let carried = if formulation.is_steady { 0.0 } else { 1.0 - shape.deepest / depth };
            (column, velocity.towards(arriving(flow, column), carried))
        })
    };
    grid.halo.owned().filter_map(filled).collect()
}

/// The mean velocity of the water that runs into a column from its neighbours.
fn arriving(flow: &Flow, column: usize) -> Point {
    let mut momentum = Point::default();
    let mut discharge = f64::MIN_POSITIVE.sqrt();
    for side in flow.grid.sides(column) {
        let leaving: f64 = flow.fluxes.faces[side.face].iter().map(|flux| flux.sum()).sum();
        let entering = (leaving * -side.outward).max(0.0);
        momentum += flow.mean_velocity(side.neighbour) * entering;
        discharge += entering;
    }
    momentum / discharge
}

/// Gives these columns the profiles of a uniform stream.
pub fn start(problem: &Problem, flow: &mut Flow, filled: &[(usize, Point)]) {
    for &(column, mean) in filled {
        for (p, (velocity, eddies)) in stream(problem, &flow.grid, column, mean).enumerate() {
            flow.velocity[column][p] = velocity;
            flow.turbulence.set(column, p, eddies);
        }
    }
    if flow.grid.communicator().any(!filled.is_empty()) {
        flow.exchange_halo();
    }
}
