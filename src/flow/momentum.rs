//! The three momentum equations, per unit density. Gravity is part of the piezometric pressure p,
//! so still water is exactly still.
//!
//! ```text
//! u·∇u = −∇p + ∇·((ν + ν_t) ∇u) + (∇u)ᵀ·∇ν_t − f ẑ×u
//! ```
//!
//! The third term is the transposed stress, which takes this form in a flow without divergence.
//!
//! Each column is solved exactly, so the stiff vertical diffusion needs no relaxation. The step
//! is damped instead by a local pseudo-time, set by the horizontal flux and the friction.

use polyriver_preproc::Point;
use rayon::prelude::*;

use super::boundaries::Boundaries;
use super::state::Scales;
use super::{Flow, Problem};
use crate::case::Scheme;
use crate::field::{Field, Lanes, Quantity, Vector};
use crate::grid::BorderKind;
use crate::linear::{ColumnSystem, Row};
use crate::operators::{Gradient, SecondOrder, Transport, gradient_at};
use crate::turbulence::Contact;

/// Steps in velocity below this share of the mean speed are not limited.
const SMOOTH_STEP: f64 = 0.02;
/// Even stagnant water is taken to pass on at this share of the mean speed, lest it answer the
/// pressure without bound.
const LEAST_EXCHANGE: f64 = 0.02;
/// Downstream, upstream for the eddies, and downstream again.
const SWEEPS: usize = 3;

/// How a column answers a horizontal pressure gradient, and how far it is from balance.
#[derive(Debug, Clone, Copy)]
pub(super) struct Response {
    /// Velocity per gradient, in seconds, when the neighbours move too (SIMPLEC).
    pub together: f64,
    /// The same when they move against it, for the Rhie–Chow fluxes. It holds no pseudo-time,
    /// so the converged flow does not depend on the relaxation.
    pub alone: f64,
    /// The sum of the sizes of the unbalanced forces.
    pub residual: f64,
    /// The force on the bed.
    pub friction: f64,
}

/// What the equations need besides the flow itself.
pub(super) struct Derived {
    pub velocity_gradient: Field<Gradient<Vector>>,
    pub pressure_gradient: Field<Gradient<Lanes>>,
    pub eddy_viscosity: Field,
    pub boundaries: Boundaries,
    /// By column: the depth-averaged velocity over the speed of waves. Zero under a lid.
    pub froude: Vec<Point>,
    pub scales: Scales,
}

#[derive(Debug)]
pub(super) struct Momentum {
    pub system: ColumnSystem<Vector>,
    pub responses: Vec<Response>,
    deferred: Field<Vector>,
}

impl Momentum {
    pub fn new(flow: &Flow) -> Self {
        Self {
            system: ColumnSystem::new(&flow.grid),
            responses: Vec::new(),
            deferred: flow.grid.face_field(),
        }
    }

    /// Builds the equations and finds each column's response.
    pub fn assemble(&mut self, problem: &Problem, flow: &Flow, derived: &Derived, courant: f64) {
        let transport = Transport {
            grid: &flow.grid,
            fluxes: &flow.fluxes,
            value: &flow.velocity,
            inflow: &derived.boundaries.velocity,
            molecular: problem.walls.viscosity,
            eddy_share: 1.0,
            eddy_viscosity: &derived.eddy_viscosity,
        };
        let second_order = SecondOrder {
            gradient: &derived.velocity_gradient,
            smooth_step: SMOOTH_STEP * derived.scales.speed,
            deferred: &mut self.deferred,
        };
        transport.assemble(
            &mut self.system,
            (problem.scheme == Scheme::SecondOrder).then_some(second_order),
            &mut self.responses,
            |column, rows| complete(problem, flow, derived, courant, column, rows),
        );
    }

    /// Moves the velocity towards balance with the present pressure.
    pub fn predict(&mut self, flow: &mut Flow) {
        self.system.solve(&flow.grid, SWEEPS);
        flow.velocity.par_stacks().enumerate().for_each(|(column, stack)| {
            stack
                .iter_mut()
                .zip(&self.system.change[column])
                .for_each(|(velocity, &change)| *velocity += change);
        });
    }
}

/// Adds the forces and the pseudo-time to a column's rows.
#[inline(always)]
fn complete(
    problem: &Problem,
    flow: &Flow,
    derived: &Derived,
    courant: f64,
    column: usize,
    rows: &mut [Row<Vector>],
) -> Response {
    let (grid, velocity) = (&flow.grid, &flow.velocity[column]);
    let shape = &grid.shape.columns[column];
    brake_backflow(flow, column, rows);
    let exchange: f64 = rows.iter().map(|row| row.sideways().sum()).sum();
    add_body_forces(problem, flow, derived, column, rows);
    add_normal_stresses(problem, flow, derived, column, rows);

    let bed = problem.walls.bed(grid, &flow.turbulence.k, column);
    let mut bed_drag = add_friction(&bed, velocity[0], &mut rows[0]);
    if let Some((p, ceiling)) = problem.walls.ceiling(grid, &flow.turbulence.k, column) {
        bed_drag += add_friction(&ceiling, velocity[p], &mut rows[p]);
    }
    let mut wall_drag = 0.0;
    for border in grid.borders_of(column) {
        if let Some(wall) = problem.walls.side(grid, &flow.velocity, border) {
            wall_drag += (0..rows.len())
                .map(|p| add_friction(&wall(p), velocity[p], &mut rows[p]))
                .sum::<f64>();
        }
    }

    // Rates in 1/s. The bed brakes the column only through its slowest layer.
    let bed_speed = velocity[0].length().0[0];
    let mean_speed = grid.layers.mean(|p| velocity[p].dot(velocity[p])).sqrt();
    let felt = ((bed_speed + 1e-3 * derived.scales.speed)
        / (mean_speed + 1e-3 * derived.scales.speed))
        .clamp(0.02, 1.0);
    let friction = (bed_drag * felt + wall_drag) / shape.volume;
    let crossing = exchange / shape.volume
        + LEAST_EXCHANGE * derived.scales.speed / grid.columns[column].area.sqrt();
    let inertia = crossing / courant + friction + problem.coriolis.abs();

    let mut residual = Lanes::ZERO;
    for (row, pack) in rows.iter_mut().zip(&grid.layers.packs) {
        row.inertia += pack.thickness * (inertia * shape.volume);
        residual += row.residual.x.abs() + row.residual.y.abs() + row.residual.z.abs();
    }
    Response {
        together: (inertia + friction).recip(),
        alone: (2.0 * (crossing + friction)).recip(),
        residual: residual.sum(),
        friction: bed_drag * bed_speed,
    }
}

/// Water that comes back in through an outflow starts from rest. If it brought its own momentum
/// along, it would feed on itself.
#[inline(always)]
fn brake_backflow(flow: &Flow, column: usize, rows: &mut [Row<Vector>]) {
    for (index, _) in flow
        .grid
        .borders_of(column)
        .filter(|(_, border)| matches!(border.kind, BorderKind::Outflow(_)))
    {
        for (p, row) in rows.iter_mut().enumerate() {
            let entering = -flow.fluxes.borders.at(index, p).min(0.0);
            row.residual -= flow.velocity.at(column, p) * entering;
            row.diagonal += entering;
        }
    }
}

#[inline(always)]
fn add_body_forces(
    problem: &Problem,
    flow: &Flow,
    derived: &Derived,
    column: usize,
    rows: &mut [Row<Vector>],
) {
    let shape = &flow.grid.shape.columns[column];
    for ((p, pack), row) in flow.grid.packs().zip(rows) {
        let slope = shape.slope(pack.centre);
        let pressure = derived.pressure_gradient.at(column, p).levelled(slope).vector();
        let viscosity = gradient_at(&flow.grid, &derived.eddy_viscosity, None, column, p)
            .levelled(slope)
            .vector();
        let velocity = derived.velocity_gradient.at(column, p).levelled(slope);
        let transposed = Vector {
            x: velocity.x.dot(viscosity),
            y: velocity.y.dot(viscosity),
            z: velocity.z.dot(viscosity),
        };
        let Vector { x: east, y: north, .. } = flow.velocity.at(column, p);
        let coriolis = Vector { x: north, y: -east, z: Lanes::ZERO } * problem.coriolis;
        #[cfg(test)]
        let pressure =
            problem.forcing.as_ref().map_or(pressure, |forcing| pressure - forcing.at(column, p));
        row.residual += (transposed - pressure + coriolis) * (pack.thickness * shape.volume);
    }
}

/// The surface and the walls bear the viscous stress of the flow towards them, slippery or not.
#[inline(always)]
fn add_normal_stresses(
    problem: &Problem,
    flow: &Flow,
    derived: &Derived,
    column: usize,
    rows: &mut [Row<Vector>],
) {
    let grid = &flow.grid;
    let inverse_depth = grid.shape.columns[column].inverse_depth;
    for ((p, pack), row) in grid.packs().zip(rows) {
        let viscosity = problem.walls.viscosity + derived.eddy_viscosity.at(column, p);
        let open_top = if problem.walls.has_ceiling { Lanes::ZERO } else { pack.at_surface };
        // Water that rises relative to the surface: through the layer's bottom, and along its slope.
        let deepening = flow.velocity.at(column, p).along(grid.shape.columns[column].depth_slope);
        let rising =
            flow.fluxes.bottoms(column, p) - deepening * pack.thickness * grid.columns[column].area;
        row.residual.z -= viscosity * rising * open_top * pack.inverse_thickness * inverse_depth;
        for (index, wall) in
            grid.borders_of(column).filter(|(_, border)| border.kind == BorderKind::Wall)
        {
            let conductance = viscosity
                * pack.below(grid.shape.borders[index].walled)
                * (grid.border_area(index) / wall.distance);
            row.residual -= Vector::horizontal(
                wall.normal,
                conductance * flow.velocity.at(column, p).along(wall.normal),
            );
            row.inertia += conductance;
        }
    }
}

/// Returns the wall's drag times its area.
#[inline(always)]
fn add_friction(wall: &Contact, velocity: Vector, row: &mut Row<Vector>) -> f64 {
    let drag = wall.drag * wall.area;
    row.residual -= wall.slip(velocity) * drag;
    row.diagonal += drag;
    drag.sum()
}
