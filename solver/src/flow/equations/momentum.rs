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
//! is damped instead by a local pseudo-time, which `damping` sets.

use super::canopy_drag;
use super::damping::{self, Drag, Resistance, Response, StepLimit};
use super::derived::Derived;
use crate::GRAVITY;
use crate::field::{Field, Lanes, Quantity, Vector};
use crate::flow::Relaxation;
use crate::flow::{Flow, Problem, Scheme};
use crate::grid::BoundaryKind;
use crate::linear::{ColumnSystem, Row};
use crate::operators::{OfMomentum, SecondOrder, Transport, gradient_at};
use crate::turbulence::Contact;

/// Steps in velocity below this share of the mean speed are not limited.
const SMOOTH_STEP: f64 = 0.02;
/// The Gauss–Seidel sweeps run downstream, upstream for recirculating flow, and downstream again.
const SWEEPS: usize = 3;
/// The curves are in single precision. Over uneven ground, this share of the momentum that passes a
/// column is therefore noise, which would keep a flow without friction from converging.
const ROUNDING: f64 = 2e-6;

/// What the momentum equations are built from.
#[derive(Clone, Copy)]
pub struct Known<'a> {
    pub problem: &'a Problem,
    pub flow: &'a Flow,
    pub derived: &'a Derived,
}

/// How far the flow is from balance.
#[derive(Debug, Clone, Copy)]
pub struct Forces {
    /// The sum of the magnitudes of the unbalanced forces, per unit density, in m⁴/s².
    pub residual: f64,
    /// The force on the bed, the canopies and the links, per unit density, in m⁴/s².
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

    /// Builds the equations, and finds how each column responds to the pressure.
    pub fn assemble(
        &mut self,
        known: Known,
        relaxation: Relaxation,
        system: &mut ColumnSystem,
    ) -> Forces {
        let Known { problem, flow, derived } = known;
        let transport = Transport {
            grid: &flow.grid,
            fluxes: &flow.fluxes,
            value: &flow.velocity,
            inflow: &derived.boundaries.velocity,
            molecular: problem.physics.walls.viscosity,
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
            OfMomentum((problem.numerics.scheme == Scheme::SecondOrder).then_some(second_order)),
            (&mut self.responses, &mut self.stiffness),
            #[inline(always)]
            |column, rows, (response, stiffness)| {
                let friction;
                (*response, friction) = complete(known, relaxation, column, rows, *response);
                let mut residual = Lanes::ZERO;
                // A stagnant layer must not respond to a pressure ripple more than the correction
                // expects.
                let least = 0.5 * flow.grid.shape.columns[column].volume / response.rhie_chow;
                for ((row, pack), stiffness) in
                    rows.iter().zip(&flow.grid.layers.packs).zip(stiffness)
                {
                    *stiffness = (row.diagonal * pack.inverse_thickness).max(least);
                    residual += row.residual.x.abs() + row.residual.y.abs() + row.residual.z.abs();
                }
                let shape = &flow.grid.shape.columns[column];
                let carried = least * derived.scales.speed;
                let noise = if shape.is_uneven() { ROUNDING * carried } else { 0.0 };
                [residual.sum() - noise.min(residual.sum()), friction]
                    .map(|sum| sum * shape.significance())
            },
        );
        flow.grid.halo.exchange(&mut [&mut self.responses]);
        Forces { residual, friction }
    }
}

/// Moves the velocity towards balance with the present pressure.
pub fn predict(problem: &Problem, flow: &mut Flow, system: &mut ColumnSystem) {
    system.solve::<Vector, _>(
        &flow.grid,
        SWEEPS,
        &mut flow.velocity,
        #[inline(always)]
        |column, changes, stack| {
            let limit = StepLimit::new(problem, &flow.grid.shape.columns[column]);
            for (velocity, &change) in stack.iter_mut().zip(changes) {
                *velocity += limit.applied(Vector::widened(change), *velocity);
            }
        },
    );
    flow.grid.halo.exchange(&mut [&mut flow.velocity]);
}

/// Completes a column's rows, which hold convection and diffusion, with one term to a line.
/// Returns the column's response to the pressure, and the force on its bed, its canopy and its links.
#[inline(always)]
fn complete(
    known: Known,
    relaxation: Relaxation,
    column: usize,
    rows: &mut [Row<Vector>],
    last: Response,
) -> (Response, f64) {
    let Known { problem, flow, derived } = known;
    let grid = &flow.grid;
    add_outflows(flow, column, rows);
    let of_links = add_links(flow, column, rows);
    let exchange = rows.iter().fold(Lanes::ZERO, |sum, row| sum + row.sideways()).sum();
    add_body_forces(problem, flow, derived, column, rows);
    add_normal_stresses(problem, flow, derived, column, rows);
    let bed = add_bed_friction(flow, derived, column, rows);
    let walls = add_wall_friction(flow, derived, column, rows);
    let canopy = canopy_drag::add_drag(flow, derived, column, rows);
    if let Some(past) = &derived.past {
        past.bdf2.add(grid, column, [&flow.velocity, &past.velocity], rows);
    }
    if !derived.formulation.has_layers {
        rows[0].residual.z = Lanes::ZERO;
    }

    let resistance = Resistance::new(flow, column, exchange, Drag { bed, walls, canopy });
    let response = damping::add(known, relaxation, column, &resistance, rows, last);
    (response, resistance.force(grid.shape.columns[column].volume) + of_links * resistance.speed())
}

/// Adds the shear of the bed, and of a ceiling. Returns their drag times their area, in m³/s.
#[inline(always)]
fn add_bed_friction(
    flow: &Flow,
    derived: &Derived,
    column: usize,
    rows: &mut [Row<Vector>],
) -> f64 {
    let Flow { grid, velocity, turbulence, .. } = flow;
    let bed = derived.laws.bed(grid, turbulence.k(), column);
    let mut drag = add_friction(&bed, velocity.at(column, 0), &mut rows[0]);
    if let Some((p, ceiling)) = derived.laws.ceiling(grid, turbulence.k(), column) {
        drag += add_friction(&ceiling, velocity.at(column, p), &mut rows[p]);
    }
    drag
}

/// Adds the shear of the side walls. Returns their drag times their area, in m³/s.
#[inline(always)]
fn add_wall_friction(
    flow: &Flow,
    derived: &Derived,
    column: usize,
    rows: &mut [Row<Vector>],
) -> f64 {
    let velocity = &flow.velocity[column];
    let mut drag = 0.0;
    for (index, _) in flow.grid.boundary_faces_of(column) {
        for (p, row) in rows.iter_mut().enumerate() {
            let Some(wall) = derived.laws.side(&flow.grid, index, p, velocity[p]) else { break };
            drag += add_friction(&wall, velocity[p], row);
        }
    }
    drag
}

/// Water leaves with the speed that it has on the outflow. Water that comes back in starts from
/// rest: if it brought its own momentum along, it would feed on itself.
#[inline(always)]
fn add_outflows(flow: &Flow, column: usize, rows: &mut [Row<Vector>]) {
    for (index, boundary) in flow.grid.boundary_faces_of(column) {
        let BoundaryKind::Outflow(_) = boundary.kind else { continue };
        let shape = &flow.grid.shape.boundary_faces[index];
        for (p, row) in rows.iter_mut().enumerate() {
            let flux = flow.fluxes.boundary_faces.at(index, p);
            let lost = flux.max(0.0) * (shape.ratio * shape.boussinesq - 1.0) - flux.min(0.0);
            row.residual -= flow.velocity.at(column, p) * lost;
            row.diagonal += lost.max(0.0);
        }
    }
}

/// The water of a source starts from rest. That of a culvert or pump moves along the barrel at both ends,
/// as fast as it passes the channel there but no faster than a wave. So its jet is lost at the exit.
/// Returns the discharge whose momentum they exchange, in m³/s.
#[inline(always)]
fn add_links(flow: &Flow, column: usize, rows: &mut [Row<Vector>]) -> f64 {
    let grid = &flow.grid;
    let Some(gain) = flow.transfers.at(grid, column).filter(|gain| gain.guided > 0.0) else {
        return 0.0;
    };
    let fastest = gain.guided * (GRAVITY * grid.shape.columns[column].depth).sqrt();
    let brought =
        Vector::horizontal(gain.momentum, (fastest / gain.momentum.length().max(fastest)).into());
    for ((p, pack), row) in grid.packs().zip(rows) {
        row.residual += (brought - flow.velocity.at(column, p) * gain.guided) * pack.thickness;
        row.diagonal += pack.thickness * gain.guided;
    }
    gain.guided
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
    let lightness = derived.rapids.at(&flow.grid, column).lightness;
    for ((p, pack), row) in flow.grid.packs().zip(rows) {
        let slot = flow.grid.slot(column, p);
        let slope = shape.slope(pack.centre);
        let mut pressure = derived.pressure_gradient[slot].levelled(slope).vector();
        pressure.z = pressure.z * lightness;
        let viscosity =
            gradient_at(&flow.grid, &derived.eddy_viscosity, column, p).levelled(slope).vector();
        let velocity = derived.velocity_gradient[slot].levelled(slope);
        let transposed = Vector {
            x: velocity.x.dot(viscosity),
            y: velocity.y.dot(viscosity),
            z: velocity.z.dot(viscosity),
        };
        let Vector { x: east, y: north, .. } = flow.velocity[slot];
        let coriolis = Vector { x: north, y: -east, z: Lanes::ZERO } * problem.physics.coriolis;
        #[cfg(test)]
        let pressure =
            problem.forcing.as_ref().map_or(pressure, |forcing| pressure - forcing.at(column, p));
        row.residual += (transposed - pressure + coriolis) * (pack.thickness * shape.volume);
    }
}

/// Adds the viscous normal stress on the surface and the walls, which acts whether or not they
/// slip.
#[inline(always)]
fn add_normal_stresses(
    problem: &Problem,
    flow: &Flow,
    derived: &Derived,
    column: usize,
    rows: &mut [Row<Vector>],
) {
    let grid = &flow.grid;
    let shape = &grid.shape.columns[column];
    let velocity = &flow.velocity[column];
    let viscosity =
        |p: usize| problem.physics.walls.viscosity + derived.eddy_viscosity.at(column, p);
    if !problem.physics.walls.has_ceiling && derived.formulation.has_layers {
        let p = rows.len() - 1;
        let pack = &grid.layers.packs[p];
        // Water that rises relative to the surface: through the layer's bottom, and along its
        // slope.
        let deepening = velocity[p].along(shape.depth_slope);
        let rising = flow.fluxes.bottoms(column, p) - deepening * pack.thickness * shape.area;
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

/// Adds the shear of a wall function to a row. Returns the wall's drag times its area, in m³/s.
#[inline(always)]
fn add_friction(wall: &Contact, velocity: Vector, row: &mut Row<Vector>) -> f64 {
    let drag = wall.drag * wall.area;
    row.residual -= wall.slip(velocity) * drag;
    row.diagonal += drag;
    drag.sum()
}
