//! Damps the step of the momentum equations by a local pseudo-time, and finds how each column
//! responds to a pressure gradient. All rates are in 1/s.
//!
//! The pseudo-time and the braking vanish with the residual. Only the least exchange of stagnant
//! water enters the converged fluxes, through the Rhie–Chow coefficient.

use bytemuck::{Pod, Zeroable};
use polyriver_plan::Point;

use super::canopy_drag;
use super::derived::{Derived, Scales};
use super::momentum::Known;
use crate::GRAVITY;
use crate::field::{Lanes, Quantity, Vector};
use crate::flow::{Flow, Problem, Relaxation, Surface};
use crate::grid::ColumnShape;
use crate::linear::Row;

/// Even stagnant water is taken to pass on at this share of the mean speed, or it would answer the
/// pressure without bound.
const LEAST_EXCHANGE: f64 = 0.02;
/// This share of the mean speed keeps a ratio of two speeds defined in still water.
const LEAST_SPEED: f64 = 1e-3;
/// The speed at the bed is taken as at least this share of the column's.
const LEAST_BED_SHARE: f64 = 0.02;

/// See [`StepLimit`].
const MOST_CHANGE: f64 = 0.5;
/// The pseudo-time of a slowed column: see [`super::paces`].
const SLOWED: f64 = 0.2;

/// The velocity that a unit of horizontal pressure gradient gives a column, in seconds.
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Response {
    /// The SIMPLEC coefficient holds when the neighbours move too, as in a pressure correction.
    pub simplec: f64,
    /// The Rhie–Chow coefficient holds when they move against it. It has no pseudo-time in it, so
    /// the converged flow does not depend on the Courant number.
    pub rhie_chow: f64,
}

/// What brakes a column.
pub struct Drag {
    /// The force of the bed over the velocity in the first layer, in m³/s.
    pub bed: f64,
    /// The force of the side walls over the velocity along them, in m³/s.
    pub walls: f64,
    /// The force per volume over the velocity, in 1/s.
    pub canopy: f64,
}

/// What a column's velocity works against.
pub struct Resistance {
    /// The discharge that it exchanges with its neighbours by convection and diffusion, in m³/s.
    exchange: f64,
    drag: Drag,
    /// The speed in the first layer, and its root mean square over the depth.
    bed_speed: f64,
    mean_speed: f64,
}

impl Resistance {
    #[inline(always)]
    pub fn new(flow: &Flow, column: usize, exchange: f64, drag: Drag) -> Self {
        let velocity = &flow.velocity[column];
        let bed_speed = velocity[0].dot(velocity[0]).0[0].sqrt();
        let mean_speed = flow.grid.layers.mean(|p| velocity[p].dot(velocity[p])).sqrt();
        Self { exchange, drag, bed_speed, mean_speed }
    }

    /// The root mean square of the speed over the depth.
    #[inline(always)]
    pub fn speed(&self) -> f64 {
        self.mean_speed
    }

    /// The force of the bed and the canopy on a column of this volume.
    #[inline(always)]
    pub fn force(&self, volume: f64) -> f64 {
        self.drag.bed * self.bed_speed + self.drag.canopy * self.mean_speed * volume
    }

    /// The rate at which friction brakes the whole column. The bed acts only through its slowest
    /// layer.
    #[inline(always)]
    fn friction(&self, volume: f64, scales: Scales) -> f64 {
        let least = LEAST_SPEED * scales.speed;
        let bed_share =
            ((self.bed_speed + least) / (self.mean_speed + least)).clamp(LEAST_BED_SHARE, 1.0);
        (self.drag.bed * bed_share + self.drag.walls) / volume + self.drag.canopy
    }
}

/// Adds the pseudo-time to a column's rows.
#[inline(always)]
pub fn add(
    known: Known,
    relaxation: Relaxation,
    column: usize,
    resistance: &Resistance,
    rows: &mut [Row<Vector>],
    last: Response,
) -> Response {
    let Known { problem, flow, derived } = known;
    let grid = &flow.grid;
    let shape = &grid.shape.columns[column];
    let scales = derived.scales;

    let friction = resistance.friction(shape.volume, scales);
    let mut crossing = resistance.exchange / shape.volume
        + LEAST_EXCHANGE * scales.speed / grid.columns[column].area.sqrt();
    // In a pool the fluxes follow the response, and the response falls as they grow. The two would swing
    // against each other, so the exchange fades only by degrees.
    if last.rhie_chow > 0.0 {
        let before = (last.rhie_chow.recip() - derived.rate()) / 2.0 - friction;
        crossing += 0.5 * (before - crossing).max(0.0).min(3.0 * crossing);
    }
    let pace = derived.paces.at(grid, column);
    let pseudo_time =
        crossing / relaxation.courant + SLOWED * (crossing + friction) * (pace.recip() - 1.0);
    let from_rest = 0.5 * final_friction(flow, derived, column) - 2.0 * friction;
    let at_canopy_edge =
        canopy_drag::edge_rate(problem, flow, derived, column, resistance.mean_speed);
    let braking = from_rest.max(0.0) + at_canopy_edge;

    let mut inertia = pseudo_time + friction + problem.physics.coriolis.abs() + braking;
    let mut stiffness = inertia + friction;
    if let Some(past) = &derived.past {
        // Real time takes the place of pseudo-time, which remains for columns that have no past.
        let rate = past.bdf2.rate;
        let geometry = &grid.columns[column];
        let real_time = rate * past.bdf2.depths[geometry.plan] * geometry.area / shape.volume;
        inertia += (pseudo_time.max(rate - crossing) - real_time).max(0.0) - pseudo_time;
        stiffness += (rate.max(real_time) - pseudo_time).max(0.0);
    }
    for (row, pack) in rows.iter_mut().zip(&grid.layers.packs) {
        row.inertia += pack.thickness * (inertia * shape.volume);
    }
    Response {
        simplec: stiffness.recip(),
        rhie_chow: (2.0 * (crossing + friction) + derived.rate()).recip(),
    }
}

/// The rate at which the bed will brake a column once it is as fast as its slope makes it. Water at
/// rest has no friction yet, and without this it would shoot far beyond that speed.
#[inline(always)]
fn final_friction(flow: &Flow, derived: &Derived, column: usize) -> f64 {
    // Without shear, the wall function of a smooth bed gives a friction factor without bound.
    let root_friction = derived.laws.root_friction(column).min(1.0);
    let inverse_depth = flow.grid.shape.columns[column].inverse_depth;
    root_friction * (bed_pressure_gradient(derived, column) * inverse_depth).sqrt()
}

/// The size of the horizontal pressure gradient in the first layer, in m/s².
#[inline(always)]
fn bed_pressure_gradient(derived: &Derived, column: usize) -> f64 {
    let gradient = derived.pressure_gradient.get(column, 0);
    Point::new(gradient.x.0[0], gradient.y.0[0]).length()
}

/// How much a velocity may change at a time under a free surface: by the speed of the column's waves
/// and a share of its own. A film on a bank, or a pool with no way out yet, would shoot far beyond that.
#[derive(Clone, Copy)]
pub struct StepLimit {
    waves_squared: f64,
}

impl StepLimit {
    #[inline(always)]
    pub fn new(problem: &Problem, column: &ColumnShape) -> Self {
        let applies = problem.physics.surface == Surface::Free;
        Self { waves_squared: if applies { GRAVITY * column.deepest } else { f64::MAX } }
    }

    /// The most by which the pressure may depart from its depth mean: the weight of the water, and
    /// its stagnation pressure. A film would otherwise hand its noise on to the water that fills it.
    #[inline(always)]
    pub fn of_pressure(self, velocity: Vector) -> Lanes {
        (velocity.x * velocity.x + velocity.y * velocity.y) * 0.5 + self.waves_squared
    }

    #[inline(always)]
    pub fn applied(self, change: Vector, velocity: Vector) -> Vector {
        let most = velocity.dot(velocity) * MOST_CHANGE.powi(2) + self.waves_squared;
        let square = change.dot(change);
        if square.0.iter().zip(most.0).all(|(&square, most)| square <= most) {
            return change;
        }
        change * (most / square.max(most)).sqrt()
    }
}
