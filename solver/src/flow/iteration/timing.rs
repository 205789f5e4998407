//! Times the steps of an iteration, for the benchmark of the kernels.

use std::borrow::Cow;
use std::time::Instant;

use super::{Acceleration, Relaxation, Solver};
use crate::field::{Lanes, Single};
use crate::flow::steady::control::RELAXATIONS;
use crate::flow::{Flow, Problem};

const DOUBLE: usize = size_of::<Lanes>();
const SINGLE: usize = size_of::<Single>();

/// A step of the iteration, with the bytes that its passes read and write if each pass fetches
/// everything once.
struct Step {
    name: &'static str,
    run: fn(&mut Solver),
    /// The bytes for a pack of a column, a pack of a face, a column and a face.
    sizes: [usize; 4],
}

const fn step(name: &'static str, run: fn(&mut Solver), sizes: [usize; 4]) -> Step {
    Step { name, run, sizes }
}

const STEPS: [Step; 7] = [
    step(
        "k and ε",
        |solver| _ = solver.advance_turbulence(),
        [26 * DOUBLE + 14 * SINGLE, 2 * DOUBLE + 4 * SINGLE, 330, 350],
    ),
    step(
        "momentum: assembly",
        |solver| _ = solver.assemble_momentum(),
        [18 * DOUBLE + 9 * SINGLE, DOUBLE + 2 * SINGLE, 170, 210],
    ),
    step(
        "momentum: sweeps",
        |solver| solver.predict(),
        [6 * DOUBLE + 27 * SINGLE, 4 * SINGLE, 30, 30],
    ),
    step(
        "fluxes and pressure",
        |solver| _ = solver.project(),
        [24 * DOUBLE + 18 * SINGLE, 5 * DOUBLE + 2 * SINGLE, 1200, 500],
    ),
    // This runs in every second iteration, with a full history of two bytes a value.
    step("Anderson mixing", |solver| solver.accelerate(0), [19 * DOUBLE, 4 * DOUBLE, 40, 10]),
    step("surface and geometry", |solver| _ = solver.move_surface(), [DOUBLE, 0, 600, 900]),
    step("gradients and walls", |solver| solver.derive(), [19 * DOUBLE, 0, 290, 50]),
];

/// Each step's name with its seconds and bytes per cell and iteration.
pub fn time_steps(problem: &Problem, start: Flow, rounds: usize) -> Vec<(&'static str, f64, f64)> {
    let relaxation = Relaxation {
        courant: problem.numerics.courant,
        acceleration: Acceleration::ByVolume(1),
        ..RELAXATIONS[0]
    };
    let mut solver = Solver::new(Cow::Borrowed(problem), start, relaxation);
    (1..=*super::MIXED_FLOWS.end()).for_each(|iteration| _ = solver.iterate(iteration));
    let mut seconds = STEPS.map(|_| Vec::new());
    for _ in 0..rounds {
        for (step, seconds) in STEPS.iter().zip(&mut seconds) {
            let started = Instant::now();
            (step.run)(&mut solver);
            seconds.push(started.elapsed().as_secs_f64());
        }
    }
    let grid = &solver.flow.grid;
    let columns = grid.columns.len();
    let faces = grid.faces.len();
    let packs = grid.layers.packs.len();
    let cells = (columns * grid.layers.count()) as f64;
    let figures = |(Step { name, sizes, .. }, mut seconds): (Step, Vec<f64>)| {
        let counts = [columns * packs, faces * packs, columns, faces];
        let bytes: usize = sizes.iter().zip(counts).map(|(size, count)| size * count).sum();
        let often = if name.starts_with("Anderson") { 0.5 } else { 1.0 };
        seconds.sort_by(f64::total_cmp);
        (name, often * seconds[rounds / 2] / cells, bytes as f64 / cells)
    };
    STEPS.into_iter().zip(seconds).map(figures).collect()
}
