//! What the equations need besides the flow itself.

use polyriver_plan::Point;

use super::canopy_drag;
use super::rapids::Rapids;
use crate::GRAVITY;
use crate::field::{Field, Lanes, Vector, sum_owned};
use crate::flow::boundary::conditions::Boundaries;
use crate::flow::{Flow, Problem, Surface};
use crate::grid::Grid;
use crate::operators::{Bdf2Term, Gradient};
use crate::turbulence::{KEpsilon, Turbulence, WallLaws};

/// The size of the flow. Thresholds follow it, so a flume and a great river both run unaided.
#[derive(Debug, Clone, Copy, Default)]
pub struct Scales {
    pub area: f64,
    pub depth: f64,
    /// Never zero.
    pub speed: f64,
}

/// What an unsteady flow comes from, by plan column: see [`Bdf2Term`].
pub struct Past {
    pub bdf2: Bdf2Term,
    pub velocity: Field<Vector>,
    pub turbulence: Turbulence,
}

pub struct Derived {
    pub past: Option<Past>,
    pub velocity_gradient: Field<Gradient<Vector>>,
    pub pressure_gradient: Field<Gradient<Lanes>>,
    pub eddy_viscosity: Field,
    pub boundaries: Boundaries,
    pub laws: WallLaws,
    /// By column: the depth-averaged velocity over the speed of waves. Zero under a lid.
    pub froude: Vec<Point>,
    pub rapids: Rapids,
    pub scales: Scales,
}

impl Derived {
    pub fn new(grid: &Grid) -> Self {
        Self {
            past: None,
            velocity_gradient: grid.column_field(),
            pressure_gradient: grid.column_field(),
            eddy_viscosity: grid.column_field(),
            boundaries: Boundaries::new(grid),
            laws: WallLaws::default(),
            froude: Vec::new(),
            rapids: Rapids::default(),
            scales: Scales::default(),
        }
    }

    pub fn resize(&mut self, grid: &Grid) {
        self.velocity_gradient.resize(grid.columns.len());
        self.pressure_gradient.resize(grid.columns.len());
        self.eddy_viscosity.resize(grid.columns.len());
        self.boundaries.resize(grid);
        self.froude.clear();
    }

    /// That of [`Bdf2Term`]; zero in a steady flow.
    pub fn rate(&self) -> f64 {
        self.past.as_ref().map_or(0.0, |past| past.bdf2.rate)
    }

    /// Brings all up to date with the flow and its grid, and sets the fluxes at the inflows.
    pub fn update(&mut self, problem: &Problem, flow: &mut Flow, closure: &KEpsilon) {
        self.boundaries.set_inflows(
            problem,
            &flow.grid,
            &mut flow.fluxes.boundary_faces,
            self.past.is_none(),
        );
        self.boundaries.set_outflows(problem, flow, self.past.is_none());
        let (flow, outflow_pressure) = (&*flow, &self.boundaries.pressure);
        let Flow { grid, velocity, turbulence, .. } = flow;
        self.laws.update(&problem.walls, grid, velocity, &turbulence.k);
        // The Froude number trails the flow, or face depths and velocities would answer each other
        // in turn.
        let following = if self.froude.is_empty() { 1.0 } else { 0.4 };
        self.froude.resize(grid.columns.len(), Point::default());
        let items = (
            (&mut self.velocity_gradient, &mut self.pressure_gradient),
            (&mut self.eddy_viscosity, &mut self.froude),
        );
        let keeps_jumps = grid.layers.is_single() || self.past.is_some();
        let [area, volume, energy] = sum_owned!(&grid.halo, items, |column,
                                                                    (
            (of_velocity, of_pressure),
            (viscosity, froude),
        )| {
            for p in 0..viscosity.len() {
                (of_velocity[p], of_pressure[p]) = gradients(flow, outflow_pressure, column, p);
                let own = grid.slot(column, p);
                let own = (turbulence.k[own], turbulence.epsilon[own]);
                viscosity[p] = closure.eddy_viscosity(grid, (column, p), own, &of_velocity[p]);
            }
            if problem.surface == Surface::Free {
                *froude += (flow.froude(column) - *froude) * following;
                let share = if keeps_jumps { 1.0 } else { self.rapids.at(grid, column).share };
                if share > 0.0 {
                    let missing = grid.slope_in_steps(column) * share;
                    of_pressure.iter_mut().for_each(|own| own.add(GRAVITY.into(), missing));
                }
            }
            if !problem.walls.canopies.is_empty() {
                let bend =
                    canopy_drag::bend_of_pressure(flow, (&problem.walls, &self.laws), column);
                of_pressure.iter_mut().for_each(|own| own.add(1.0.into(), bend));
            }
            let (volume, middle) =
                (grid.shape.columns[column].volume, velocity.get(column, viscosity.len() / 2));
            [
                grid.columns[column].area,
                volume,
                volume * (middle.x.0[0].powi(2) + middle.y.0[0].powi(2)),
            ]
        });
        let (depth, speed) = (volume / area, (energy / volume).sqrt());
        self.rapids.update(grid, &self.froude, depth);
        self.scales = Scales { area, depth, speed: speed.max(1e-4 * (GRAVITY * depth).sqrt()) };
    }
}

/// Of the velocity and the pressure, in one visit to the neighbours.
#[inline(always)]
fn gradients(
    flow: &Flow,
    outflow_pressure: &Field,
    column: usize,
    p: usize,
) -> (Gradient<Vector>, Gradient<Lanes>) {
    let (Flow { grid, velocity, pressure, .. }, own) = (flow, flow.grid.slot(column, p));
    let (mut of_velocity, mut of_pressure) = (Gradient::default(), Gradient::default());
    for (side, weight) in grid.stencil(column) {
        let beyond = grid.slot(side.neighbour, p);
        of_velocity.add(velocity[beyond] - velocity[own], weight);
        of_pressure.add(pressure[beyond] - pressure[own], weight);
    }
    of_pressure.add_outflows(grid, outflow_pressure, pressure[own], (column, p));
    of_velocity.z = Gradient::vertical(grid, &velocity[column], column, p).z;
    of_pressure.z = Gradient::vertical(grid, &pressure[column], column, p).z;
    (of_velocity, of_pressure)
}
