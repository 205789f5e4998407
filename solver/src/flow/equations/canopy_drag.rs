//! The drag of stems and boulders in the momentum equations and in their pressure correction.

use polyriver_plan::Point;

use super::damping::Response;
use super::derived::Derived;
use crate::field::{Lanes, Vector};
use crate::flow::{Flow, Problem};
use crate::grid::Grid;
use crate::linear::Row;
use crate::turbulence::{WallLaws, Walls};

/// This share of the mean speed keeps the speed-weighted mean drag defined in still water.
const LEAST_SPEED: f64 = 1e-3;
/// This share of the mean speed keeps the braking rate at a canopy's edge finite in still water.
const LEAST_EDGE_SPEED: f64 = 1e-2;

/// Returns the rate at which stems and boulders brake the column as a whole.
#[inline(always)]
pub fn add_drag(flow: &Flow, derived: &Derived, column: usize, rows: &mut [Row<Vector>]) -> f64 {
    let Some(drag) = derived.laws.canopy_drag(column) else { return 0.0 };
    let grid = &flow.grid;
    let velocity = &flow.velocity[column];
    let speed = |p: usize| velocity[p].length() + LEAST_SPEED * derived.scales.speed;
    let mean = grid.layers.mean(|p| drag[p] * speed(p)) / grid.layers.mean(speed);
    for ((p, pack), row) in grid.packs().zip(rows) {
        let volume = pack.thickness * grid.shape.columns[column].volume;
        row.residual -= Vector { z: Lanes::ZERO, ..velocity[p] } * (drag[p] * volume);
        row.diagonal += drag[p] * volume;
        // The force is quadratic, so its derivative is twice the drag. The damping adds the depth
        // mean of that second half to all layers; layers with more drag get the excess here.
        row.inertia += (drag[p] - mean).max(0.0) * volume;
    }
    mean
}

/// How the velocity correction of a column is distributed over its layers. The water between
/// boulders hardly moves; an even share of the correction would be many times its speed.
pub struct Mobility<'a> {
    drag: &'a [Lanes],
    simplec: f64,
    scale: f64,
}

impl<'a> Mobility<'a> {
    /// Returns `None` where the correction is the same in all layers.
    #[inline(always)]
    pub fn new(
        grid: &Grid,
        derived: &'a Derived,
        column: usize,
        response: Response,
    ) -> Option<Self> {
        let drag = derived.laws.canopy_drag(column).filter(|_| derived.formulation.has_layers)?;
        let unscaled = Self { drag, simplec: response.simplec, scale: 1.0 };
        Some(Self { scale: grid.layers.mean(|p| unscaled.at(p)).recip(), ..unscaled })
    }

    /// The factor on the correction in one pack of layers. Its depth mean is one.
    #[inline(always)]
    pub fn at(&self, p: usize) -> Lanes {
        self.scale / (1.0 + self.drag[p] * (2.0 * self.simplec))
    }
}

/// The correction, in m/s², to a column's pressure gradient where its neighbours have other
/// canopies.
///
/// The pressure has a kink where the resistance changes. Without the correction, the open water
/// before a thicket would be driven by a part of the head loss within it.
pub fn bend_of_pressure(flow: &Flow, walls: &Walls, laws: &WallLaws, column: usize) -> Point {
    let grid = &flow.grid;
    let canopies = |column: usize| walls.cover(grid.columns[column].plan).canopies;
    let resistance = |column: usize| {
        let velocity = &flow.velocity[column];
        let lowest = Point::new(velocity[0].x.0[0], velocity[0].y.0[0]);
        let of_bed =
            laws.root_friction(column).min(1.0).powi(2) * grid.shape.columns[column].inverse_depth;
        let of_canopies = laws.canopy_drag(column).map_or(Point::default(), |drag| {
            let layers = &grid.layers;
            Point::new(
                layers.mean(|p| drag[p] * velocity[p].x),
                layers.mean(|p| drag[p] * velocity[p].y),
            )
        });
        of_canopies + lowest * (of_bed * lowest.length())
    };
    let mut bend = Point::default();
    for (side, weight) in
        grid.stencil(column).filter(|(side, _)| canopies(side.neighbour) != canopies(column))
    {
        let span = grid.faces[side.face].span * side.outward;
        bend += weight * ((resistance(side.neighbour) - resistance(column)).dot(span) / 2.0);
    }
    bend
}

/// The rate, in 1/s, at which [`bend_of_pressure`] brakes a column of this speed. That term lags
/// behind the flow, and would overshoot unless the step is damped by as much.
#[inline(always)]
pub fn edge_rate(
    problem: &Problem,
    flow: &Flow,
    derived: &Derived,
    column: usize,
    speed: f64,
) -> f64 {
    if problem.physics.walls.canopies.is_empty() {
        return 0.0;
    }
    let bend = bend_of_pressure(flow, &problem.physics.walls, &derived.laws, column);
    2.0 * bend.length() / (speed + LEAST_EDGE_SPEED * derived.scales.speed)
}
