//! The values on inflows and outflows.

use super::{Flow, Problem};
use crate::GRAVITY;
use crate::case::Profile;
use crate::field::{Field, Lanes, Vector};
use crate::grid::{Border, BorderKind, Grid};
use crate::turbulence::{Equilibrium, Turbulence};

/// By border. Velocity and turbulence are set on inflows, pressure on outflows.
#[derive(Debug)]
pub(super) struct Boundaries {
    pub velocity: Field<Vector>,
    pub turbulence: Turbulence,
    pub pressure: Field,
    pub outflows: Vec<Outflow>,
}

/// An outflow holds its level on average and lets the surface tilt, as it does in a bend: each
/// border takes over most of its column's departure from the mean.
#[derive(Debug, Clone, Copy)]
pub(super) struct Outflow {
    pub area: f64,
    /// That share. It acts like a level pool half a width further down.
    pub tilt: f64,
}

impl Boundaries {
    pub fn new(grid: &Grid) -> Self {
        Self {
            velocity: grid.border_field(),
            turbulence: Turbulence { k: grid.border_field(), epsilon: grid.border_field() },
            pressure: grid.border_field(),
            outflows: Vec::new(),
        }
    }

    /// Spreads each discharge over the wet part of its line, and sets the fluxes there.
    pub fn set_inflows(&mut self, problem: &Problem, flow: &mut Flow) {
        let (grid, viscosity) = (&flow.grid, problem.walls.viscosity);
        for (number, inflow) in problem.inflows.iter().enumerate() {
            let roughness = |border: &Border| problem.walls.bed[grid.columns[border.column].plan];
            let relative_speed = |index: usize, border: &Border| {
                let depth = grid.shape.borders[index].depth;
                match inflow.profile {
                    Profile::Developed => roughness(border).conveyance(depth, viscosity) / depth,
                    Profile::Log => {
                        roughness(border).conveyance(depth, viscosity) / (depth * depth.sqrt())
                    }
                    Profile::Uniform => 1.0,
                }
            };
            let borders = grid.opening(BorderKind::Inflow(number));
            let capacity: f64 = borders
                .clone()
                .map(|(index, border)| grid.border_area(index) * relative_speed(index, border))
                .sum();
            for (index, border) in borders {
                let speed = inflow.discharge * relative_speed(index, border) / capacity;
                let depth = grid.shape.borders[index].depth;
                let stream = Equilibrium::new(
                    &grid.layers,
                    roughness(border),
                    depth,
                    speed.max(1e-9),
                    viscosity,
                );
                for (p, pack) in grid.packs() {
                    let (shape, turbulence) = match inflow.profile {
                        Profile::Uniform => (Lanes::splat(1.0), stream.mixed_turbulence()),
                        Profile::Developed | Profile::Log => {
                            (stream.velocity_shape(pack), stream.turbulence(pack.centre))
                        }
                    };
                    let velocity = Vector::horizontal(-border.normal, shape * speed);
                    let rise = velocity.dot(grid.shape.columns[border.column].slope(pack.centre));
                    self.velocity[index][p] = Vector { z: rise, ..velocity };
                    self.turbulence.set(index, p, turbulence);
                    flow.fluxes.borders[index][p] =
                        shape * pack.thickness * (-speed * grid.border_area(index));
                }
            }
        }
    }

    pub fn set_outflows(&mut self, problem: &Problem, flow: &Flow) {
        let grid = &flow.grid;
        self.outflows.clear();
        for (number, level) in problem.outflow_levels.iter().enumerate() {
            let borders = grid.opening(BorderKind::Outflow(number));
            let total: f64 = borders.clone().map(|(index, _)| grid.border_area(index)).sum();
            let mean = |value: &dyn Fn(&Border) -> f64| {
                borders
                    .clone()
                    .map(|(index, border)| grid.border_area(index) * value(border))
                    .sum::<f64>()
                    / total
            };
            let half_width = borders.clone().map(|(_, border)| border.length).sum::<f64>() / 2.0;
            let tilt = half_width / (half_width + mean(&|border| border.distance));
            let inside = mean(&|border| grid.layers.at_surface(&flow.pressure[border.column]));
            for (index, border) in borders {
                for (outside, &own) in
                    self.pressure[index].iter_mut().zip(&flow.pressure[border.column])
                {
                    *outside = GRAVITY * (level - problem.datum()) + tilt * (own - inside);
                }
            }
            self.outflows.push(Outflow { area: total, tilt });
        }
    }
}
