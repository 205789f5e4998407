//! The three momentum equations, per unit density. Gravity is part of the piezometric pressure p,
//! so still water is exactly still.
//!
//! ```text
//! ∂u/∂t + u·∇u = −∇p + ∇·((ν + ν_t) ∇u) + (∇u)ᵀ·∇ν_t − f ẑ×u − drag |u| u
//! ```
//!
//! The third term is the transposed stress, which takes this form in a flow without divergence.
//!
//! Each column is solved exactly, so the stiff vertical diffusion needs no relaxation. The step
//! is damped instead by a local pseudo-time, set by the horizontal flux and the friction.

use bytemuck::{Pod, Zeroable};
use polyriver_plan::Point;

use super::canopy_drag;
use super::derived::{Derived, Scales};
use crate::GRAVITY;
use crate::field::{Field, Lanes, Quantity, Vector};
use crate::flow::{Flow, Problem, Scheme};
use crate::grid::BoundaryKind;
use crate::linear::{ColumnSystem, Row};
use crate::operators::{SecondOrder, Transport, gradient_at};
use crate::turbulence::Contact;

/// Steps in velocity below this share of the mean speed are not limited.
const SMOOTH_STEP: f64 = 0.02;
/// Even stagnant water is taken to pass on at this share of the mean speed, lest it answer the
/// pressure without bound.
const LEAST_EXCHANGE: f64 = 0.02;
/// Below this share of the mean depth, a column's velocity may be held back.
const SHALLOW: f64 = 0.3;
/// Downstream, upstream for the eddies, and downstream again.
const SWEEPS: usize = 3;

/// How a column answers a horizontal pressure gradient.
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Response {
    /// Velocity per gradient, in seconds, when the neighbours move too (SIMPLEC).
    pub simplec: f64,
    /// The same when they move against it, for the Rhie–Chow fluxes. It holds no pseudo-time,
    /// so the converged flow does not depend on the relaxation.
    pub rhie_chow: f64,
}

/// How far the flow is from balance.
#[derive(Debug, Clone, Copy)]
pub struct Forces {
    /// The sum of the sizes of the unbalanced forces.
    pub residual: f64,
    /// The force on the bed.
    pub friction: f64,
}

#[derive(Debug)]
pub struct Momentum {
    pub responses: Vec<Response>,
    /// Each cell's diagonal over its share of the depth, for the Rhie–Chow fluxes between layers.
    pub stiffness: Field,
}

impl Momentum {
    pub fn new(flow: &Flow) -> Self {
        Self { responses: Vec::new(), stiffness: flow.grid.column_field() }
    }

    /// Builds the equations and finds each column's response. `step` is the Courant number and the
    /// added inertia of the shore.
    pub fn assemble(
        &mut self,
        (problem, flow, derived): (&Problem, &Flow, &Derived),
        system: &mut ColumnSystem,
        step: (f64, f64),
    ) -> Forces {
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
        };
        self.responses.resize(flow.grid.columns.len(), Response::default());
        self.stiffness.resize(flow.grid.columns.len());
        let [residual, friction] = transport.assemble(
            system,
            (problem.scheme == Scheme::SecondOrder).then_some(second_order),
            (&mut self.responses, &mut self.stiffness),
            #[inline(always)]
            |column, rows, (response, stiffness)| {
                let (friction, mut residual);
                (*response, friction) = complete(problem, flow, derived, step, column, rows);
                residual = Lanes::ZERO;
                // A stagnant layer must not answer a ripple more readily than the correction expects.
                let least = 0.5 * flow.grid.shape.columns[column].volume / response.rhie_chow;
                for ((row, pack), stiffness) in
                    rows.iter().zip(&flow.grid.layers.packs).zip(stiffness)
                {
                    *stiffness = (row.diagonal * pack.inverse_thickness).max(least);
                    residual += row.residual.x.abs() + row.residual.y.abs() + row.residual.z.abs();
                }
                [residual.sum(), friction]
            },
        );
        flow.grid.halo.exchange(&mut [&mut self.responses]);
        Forces { residual, friction }
    }
}

/// Moves the velocity towards balance with the present pressure.
pub fn predict(flow: &mut Flow, system: &mut ColumnSystem) {
    system.solve::<Vector, _>(
        &flow.grid,
        SWEEPS,
        &mut flow.velocity,
        #[inline(always)]
        |_, changes, stack| {
            for (velocity, &change) in stack.iter_mut().zip(changes) {
                *velocity += Vector::widened(change);
            }
        },
    );
    flow.grid.halo.exchange(&mut [&mut flow.velocity]);
}

/// Adds the forces and the pseudo-time to a column's rows. Also returns the force on its bed.
#[inline(always)]
fn complete(
    problem: &Problem,
    flow: &Flow,
    derived: &Derived,
    (courant, shore_inertia): (f64, f64),
    column: usize,
    rows: &mut [Row<Vector>],
) -> (Response, f64) {
    let (grid, velocity) = (&flow.grid, &flow.velocity[column]);
    let shape = &grid.shape.columns[column];
    brake_backflow(flow, column, rows);
    let exchange = rows.iter().fold(Lanes::ZERO, |sum, row| sum + row.sideways()).sum();
    add_body_forces(problem, flow, derived, column, rows);
    add_normal_stresses(problem, flow, derived, column, rows);

    let bed = derived.laws.bed(grid, &flow.turbulence.k, column);
    let mut bed_drag = add_friction(&bed, velocity[0], &mut rows[0]);
    if let Some((p, ceiling)) = derived.laws.ceiling(grid, &flow.turbulence.k, column) {
        bed_drag += add_friction(&ceiling, velocity[p], &mut rows[p]);
    }
    let mut wall_drag = 0.0;
    for (index, _) in grid.boundary_faces_of(column) {
        for (p, row) in rows.iter_mut().enumerate() {
            let Some(wall) = derived.laws.side(grid, index, p, velocity[p]) else { break };
            wall_drag += add_friction(&wall, velocity[p], row);
        }
    }

    let canopy_drag = canopy_drag::add_drag(flow, derived, column, rows);

    // Rates in 1/s. The bed brakes the column only through its slowest layer.
    let bed_speed = velocity[0].dot(velocity[0]).0[0].sqrt();
    let mean_speed = grid.layers.mean(|p| velocity[p].dot(velocity[p])).sqrt();
    let felt = ((bed_speed + 1e-3 * derived.scales.speed)
        / (mean_speed + 1e-3 * derived.scales.speed))
        .clamp(0.02, 1.0);
    let friction = (bed_drag * felt + wall_drag) / shape.volume + canopy_drag;
    let crossing = exchange / shape.volume
        + LEAST_EXCHANGE * derived.scales.speed / grid.columns[column].area.sqrt();
    let shallowness = (1.0 - shape.depth / (SHALLOW * derived.scales.depth)).max(0.0);
    let held_back = shore_inertia * shallowness * (crossing + friction);
    let braking = match grid.layers.is_single() || derived.past.is_some() {
        true => (0.5 * final_friction(flow, derived, column) - 2.0 * friction).max(0.0),
        false => (shooting_rate(derived, column) - 2.0 * (crossing + friction)).max(0.0),
    };
    let braking = braking + canopy_drag::edge_rate(problem, flow, derived, column, mean_speed);
    let mut inertia = crossing / courant + friction + problem.coriolis.abs() + held_back + braking;
    let mut stiffness = inertia + friction;
    if let Some(past) = &derived.past {
        past.bdf2.add(grid, column, [&flow.velocity, &past.velocity], rows);
        // Real time takes the place of pseudo-time, which remains for columns that have no past.
        let rate = past.bdf2.rate;
        let held = rate * past.bdf2.depths[grid.columns[column].plan] * shape.inverse_depth;
        inertia += ((crossing / courant).max(rate - crossing) - held).max(0.0) - crossing / courant;
        stiffness += (rate.max(held) - crossing / courant).max(0.0);
    }
    if grid.layers.is_single() {
        rows[0].residual.z = Lanes::ZERO;
    }

    for (row, pack) in rows.iter_mut().zip(&grid.layers.packs) {
        row.inertia += pack.thickness * (inertia * shape.volume);
    }
    let (simplec, rhie_chow) =
        (stiffness.recip(), (2.0 * (crossing + friction) + derived.rate() + braking).recip());
    (
        Response { simplec, rhie_chow },
        bed_drag * bed_speed + canopy_drag * mean_speed * shape.volume,
    )
}

/// The rate at which the bed will brake a column once it is as fast as its slope makes it. Water at
/// rest has no friction yet, and without this it would shoot far beyond that speed.
#[inline(always)]
fn final_friction(flow: &Flow, derived: &Derived, column: usize) -> f64 {
    // The law of a smooth wall is far too rough for water at rest.
    let root_friction = derived.laws.root_friction(column).min(1.0);
    root_friction * (push(derived, column) * flow.grid.shape.columns[column].inverse_depth).sqrt()
}

/// One over the time in which its slope makes a column as fast as the river's waves. Only still water
/// beside a fall, as round the end of a weir, would get that fast in a step of pseudo-time.
#[inline(always)]
fn shooting_rate(derived: &Derived, column: usize) -> f64 {
    let Scales { depth, speed, .. } = derived.scales;
    push(derived, column) / (GRAVITY * depth).sqrt().max(2.0 * speed)
}

/// The size of the horizontal pressure gradient at the bed.
#[inline(always)]
fn push(derived: &Derived, column: usize) -> f64 {
    let gradient = derived.pressure_gradient.get(column, 0);
    Point::new(gradient.x.0[0], gradient.y.0[0]).length()
}

/// Water that comes back in through an outflow starts from rest. If it brought its own momentum
/// along, it would feed on itself.
#[inline(always)]
fn brake_backflow(flow: &Flow, column: usize, rows: &mut [Row<Vector>]) {
    for (index, boundary) in flow.grid.boundary_faces_of(column) {
        let BoundaryKind::Outflow(_) = boundary.kind else { continue };
        for (p, row) in rows.iter_mut().enumerate() {
            let entering = -flow.fluxes.boundary_faces.at(index, p).min(0.0);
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
    let (shape, lightness) =
        (&flow.grid.shape.columns[column], derived.rapids.at(&flow.grid, column).lightness);
    for ((p, pack), row) in flow.grid.packs().zip(rows) {
        let (own, slope) = (flow.grid.slot(column, p), shape.slope(pack.centre));
        let mut pressure = derived.pressure_gradient[own].levelled(slope).vector();
        pressure.z = pressure.z * lightness;
        let viscosity =
            gradient_at(&flow.grid, &derived.eddy_viscosity, column, p).levelled(slope).vector();
        let velocity = derived.velocity_gradient[own].levelled(slope);
        let transposed = Vector {
            x: velocity.x.dot(viscosity),
            y: velocity.y.dot(viscosity),
            z: velocity.z.dot(viscosity),
        };
        let Vector { x: east, y: north, .. } = flow.velocity[own];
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
    let (shape, velocity) = (&grid.shape.columns[column], &flow.velocity[column]);
    let viscosity = |p: usize| problem.walls.viscosity + derived.eddy_viscosity.at(column, p);
    if !problem.walls.has_ceiling && !grid.layers.is_single() {
        let p = rows.len() - 1;
        let pack = &grid.layers.packs[p];
        // Water that rises relative to the surface: through the layer's bottom, and along its slope.
        let deepening = velocity[p].along(shape.depth_slope);
        let rising =
            flow.fluxes.bottoms(column, p) - deepening * pack.thickness * grid.columns[column].area;
        rows[p].residual.z -=
            viscosity(p) * rising * pack.at_surface * pack.inverse_thickness * shape.inverse_depth;
    }
    for (index, wall) in grid.boundary_faces_of(column) {
        let BoundaryKind::Wall = wall.kind else { continue };
        let size = grid.boundary_area(index) / wall.distance;
        for ((p, pack), row) in grid.packs().zip(&mut *rows) {
            let conductance =
                viscosity(p) * pack.below(grid.shape.boundary_faces[index].walled) * size;
            row.residual -=
                Vector::horizontal(wall.normal, conductance * velocity[p].along(wall.normal));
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
