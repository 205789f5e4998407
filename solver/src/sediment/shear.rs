//! The bed shear stress that moves the sediment, and its direction.

use polyriver_plan::Point;

use crate::field::tabulate;
use crate::flow::Surface;
use crate::transport::AdvectingFlow;
use crate::turbulence::{KAPPA, ROOT_C_MU, WallLaws};

/// A spiral flow needs this multiple of C h/√g to develop (Struiksma).
const SPIRAL_LENGTH: f64 = 0.6;
/// The tangent of the largest angle by which the spiral flow turns the shear. Its theory holds for
/// mild bends.
const MOST_TURN: f64 = 0.5;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Shear {
    /// The shear velocity √(τ/ρ), in m/s, and the unit vector of the shear in plan.
    pub velocity: f64,
    pub direction: Point,
    /// The shear velocity that k in the first layer implies, in m/s. It sets the mixing near the
    /// bed.
    pub turbulent_velocity: f64,
    pub roughness_length: f64,
    /// Mean velocity over shear velocity, if the flow were uniform.
    chezy: f64,
    /// Chézy's coefficient of the bed over that of its grains alone. The rest is the drag of its
    /// forms.
    pub skin: f64,
    pub depth: f64,
    /// The relative growth of the shear velocity when the bed rises, per share of the depth that it
    /// rises.
    pub sensitivity: f64,
}

/// The bed shear in each wet column. `coarse` gives the d90 of a plan column.
pub(super) fn shears(
    advecting: &AdvectingFlow,
    coarse: impl Fn(usize) -> f64 + Sync,
) -> Vec<Shear> {
    let AdvectingFlow { problem, flow, grid, .. } = *advecting;
    let walls = &problem.physics.walls;
    let k = flow.turbulence.k();
    let mut laws = WallLaws::default();
    laws.update(walls, grid, &flow.velocity, k);
    let mut shears = Vec::new();
    tabulate(&mut shears, grid.columns.len(), |column| {
        let bed = laws.bed(grid, k, column);
        let plan = grid.columns[column].plan;
        let slip = bed.slip(flow.velocity.at(column, 0));
        let depth = grid.shape.columns[column].depth;
        let velocity = (bed.drag * slip.length()).0[0].sqrt();
        let along = Point::new(slip.x.0[0], slip.y.0[0]);
        let turbulent_velocity = if grid.layers.is_depth_averaged() {
            velocity
        } else {
            (ROOT_C_MU * k.layer(column, 0)).sqrt()
        };
        let roughness = walls.under(grid, column).roughness;
        let turbulent_velocity = turbulent_velocity.max(1e-9);
        let chezy = roughness.chezy(depth, turbulent_velocity, walls.viscosity);
        let froude = if problem.physics.surface == Surface::Free {
            flow.froude(column)
        } else {
            Point::default()
        };
        // Van Rijn's 18 log(12 h / 3 d90), over √g.
        let of_grains = 5.75 * (4.0 * depth / coarse(plan)).log10();
        Shear {
            velocity,
            direction: along / along.length().max(f64::MIN_POSITIVE),
            turbulent_velocity,
            roughness_length: roughness.length(depth, turbulent_velocity, walls.viscosity),
            chezy,
            sensitivity: (1.0 + (KAPPA * chezy).recip().min(0.5))
                / (1.0 - froude.dot(froude).min(0.5)),
            skin: chezy / of_grains.max(chezy),
            depth,
        }
    });
    let turns = match grid.layers.is_depth_averaged() {
        true => spiral_turns(advecting, &shears),
        false => (0..shears.len()).map(|column| last_turn(advecting, column)).collect(),
    };
    for (turn, shear) in turns.into_iter().zip(&mut shears) {
        shear.direction = (shear.direction + shear.direction.left() * turn) / turn.hypot(1.0);
    }
    shears
}

/// The tangent of the angle by which the flow turns to the left from the first centre down to the
/// bed, if it goes on as it does from the second.
fn last_turn(AdvectingFlow { flow, grid, .. }: &AdvectingFlow, column: usize) -> f64 {
    let lowest = flow.velocity.at(column, 0);
    let [first, second] = [0, 1].map(|layer| Point::new(lowest.x.0[layer], lowest.y.0[layer]));
    // The sine of their angle times its cosine, so that a flow that is reversed turns no further.
    let squares = (first.dot(first) * second.dot(second)).max(f64::MIN_POSITIVE);
    let turn = second.cross(first) * second.dot(first).max(0.0) / squares;
    turn * grid.layers.centre(0) / (grid.layers.centre(1) - grid.layers.centre(0))
}

/// In a depth-averaged flow, the tangent of the angle by which the spiral flow turns the shear to
/// the left: de Vriend's 2/κ² (1 − √g/(κ C)) h/R, with a lag along the flow.
fn spiral_turns(advecting: &AdvectingFlow, shears: &[Shear]) -> Vec<f64> {
    let AdvectingFlow { flow, grid, fluxes, .. } = advecting;
    // The turn that each column's own curvature asks for, and the discharge with which that counts.
    let mut local = Vec::new();
    tabulate(&mut local, shears.len(), |column| {
        let Shear { direction, depth, chezy, .. } = shears[column];
        let velocity = flow.mean_velocity(column);
        let mut change = Point::default();
        for (side, weight) in grid.stencil(column) {
            change += (flow.mean_velocity(side.neighbour) - velocity) * weight.dot(direction);
        }
        let speed = velocity.length().max(1e-9);
        let strength = 2.0 / (KAPPA * KAPPA) * (1.0 - (KAPPA * chezy).recip()).max(0.0);
        let turn =
            (strength * depth * direction.cross(change) / speed).clamp(-MOST_TURN, MOST_TURN);
        (turn, grid.shape.columns[column].area * speed / (SPIRAL_LENGTH * chezy))
    });
    let mut turns: Vec<f64> = local.iter().map(|&(turn, _)| turn).collect();
    for is_upstream in [false, true, false] {
        let columns = grid.halo.owned();
        for column in columns
            .clone()
            .map(|step| if is_upstream { columns.start + columns.end - 1 - step } else { step })
        {
            let (turn, mut weight) = local[column];
            let mut sum = turn * weight;
            for side in grid.sides(column) {
                let entering = (-side.outward * fluxes.faces.layer(side.face, 0)).max(0.0);
                sum += entering * turns[side.neighbour];
                weight += entering;
            }
            turns[column] = sum / weight;
        }
        grid.halo.exchange(&mut [&mut turns]);
    }
    turns
}
