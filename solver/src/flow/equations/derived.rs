//! The values that are derived from the flow for the equations: gradients, eddy viscosity, boundary
//! conditions and wall functions.

use std::sync::Arc;

use polyriver_plan::Point;

use super::canopy_drag;
use super::paces::Paces;
use super::rapids::Rapids;
use crate::GRAVITY;
use crate::field::{Field, Lanes, Vector, sum_owned};
use crate::flow::Formulation;
use crate::flow::boundary::conditions::Boundaries;
use crate::flow::{Flow, Problem, Surface};
use crate::grid::{Grid, Spread};
use crate::operators::{Bdf2Term, Gradient};
use crate::turbulence::{Turbulence, WallLaws};

/// The wet area (m²), mean depth (m) and typical speed of the flow. The residuals are measured by
/// them, so a flume and a great river both run without tuning.
#[derive(Debug, Clone, Copy, Default)]
pub struct Scales {
    pub area: f64,
    pub depth: f64,
    /// The root mean square speed at mid-depth, in m/s. It is never zero.
    pub speed: f64,
}

/// The values extrapolated from earlier time levels, by plan column: see [`Bdf2Term`].
pub struct Past {
    pub bdf2: Bdf2Term,
    pub velocity: Field<Vector>,
    pub turbulence: Turbulence,
    /// By plan edge: see [`super::rhie_chow::surpluses`].
    pub surpluses: Vec<f64>,
    /// The ends of the links keep their columns throughout a step, as its volume balance needs.
    pub spread: Arc<Spread>,
}

pub struct Derived {
    pub formulation: Formulation,
    /// Set by [`Self::begin_step`].
    pub past: Option<Past>,
    pub velocity_gradient: Field<Gradient<Vector>>,
    pub pressure_gradient: Field<Gradient<Lanes>>,
    pub eddy_viscosity: Field,
    pub boundaries: Boundaries,
    pub laws: WallLaws,
    /// By column: the depth-averaged velocity over the speed of waves. Zero under a lid.
    pub froude: Vec<Point>,
    pub rapids: Rapids,
    pub paces: Paces,
    pub scales: Scales,
}

impl Derived {
    pub fn new(grid: &Grid) -> Self {
        Self {
            formulation: Formulation::steady(&grid.layers),
            past: None,
            velocity_gradient: grid.column_field(),
            pressure_gradient: grid.column_field(),
            eddy_viscosity: grid.column_field(),
            boundaries: Boundaries::new(grid),
            laws: WallLaws::default(),
            froude: Vec::new(),
            rapids: Rapids::default(),
            paces: Paces::default(),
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

    /// Makes the following iterations solve a time step, which starts from `past`.
    pub fn begin_step(&mut self, past: Past) {
        self.formulation.is_steady = false;
        self.past = Some(past);
    }

    /// The discharge that a column stores in a step of time, in m³/s.
    #[inline(always)]
    pub fn stored(&self, grid: &Grid, column: usize) -> f64 {
        self.past.as_ref().map_or(0.0, |past| past.bdf2.stored(grid, column))
    }

    /// The rate of the time term, in 1/s; zero in a steady flow.
    pub fn rate(&self) -> f64 {
        self.past.as_ref().map_or(0.0, |past| past.bdf2.rate)
    }

    /// Brings all derived values up to date with the flow and its grid, and sets the fluxes at the
    /// inflows.
    pub fn update(&mut self, problem: &Problem, flow: &mut Flow) {
        let fixed = self.past.as_ref().map(|past| &past.spread);
        flow.transfers.update(&problem.structures.links, &flow.grid, fixed);
        self.boundaries.set_inflows(problem, &flow.grid, &mut flow.fluxes.boundary_faces);
        self.boundaries.set_outflows(problem, flow, self.formulation.is_steady);
        let flow = &*flow;
        let outflow_pressure = &self.boundaries.pressure;
        let Flow { grid, velocity, turbulence, .. } = flow;
        self.laws.update(&problem.physics.walls, grid, velocity, turbulence.k());
        // The Froude number is under-relaxed, or face depths and velocities would oscillate against
        // each other.
        let following = if self.froude.is_empty() { 1.0 } else { 0.4 };
        self.froude.resize(grid.columns.len(), Point::default());
        let items = (
            (&mut self.velocity_gradient, &mut self.pressure_gradient),
            (&mut self.eddy_viscosity, &mut self.froude),
        );
        let closure = problem.physics.closure;

        let [area, volume, energy] = sum_owned!(&grid.halo, items, |column,
                                                                    (
            (of_velocity, of_pressure),
            (viscosity, froude),
        )| {
            for p in 0..viscosity.len() {
                (of_velocity[p], of_pressure[p]) = gradients(flow, outflow_pressure, column, p);
                let eddies = turbulence.at(column, p);
                viscosity[p] = closure.eddy_viscosity(grid, column, p, eddies, || of_velocity[p]);
            }
            if problem.physics.surface == Surface::Free {
                *froude += (flow.froude(column) - *froude) * following;
                let missing = grid.jump_correction(column);
                of_pressure.iter_mut().for_each(|gradient| gradient.add(GRAVITY.into(), missing));
            }
            if !problem.physics.walls.canopies.is_empty() {
                let bend =
                    canopy_drag::bend_of_pressure(flow, &problem.physics.walls, &self.laws, column);
                of_pressure.iter_mut().for_each(|gradient| gradient.add(1.0.into(), bend));
            }
            let volume = grid.shape.columns[column].volume;
            let middle = velocity.get(column, viscosity.len() / 2);
            [
                grid.shape.columns[column].area,
                volume,
                volume * (middle.x.0[0].powi(2) + middle.y.0[0].powi(2)),
            ]
        });
        let depth = volume / area;
        let speed = (energy / volume).sqrt();
        if self.formulation.has_layers {
            self.rapids.update(grid, &self.froude);
        }
        self.scales = Scales { area, depth, speed: speed.max(1e-4 * (GRAVITY * depth).sqrt()) };
    }
}

/// The gradients of the velocity and the pressure, found in one visit to the neighbours.
#[inline(always)]
fn gradients(
    flow: &Flow,
    outflow_pressure: &Field,
    column: usize,
    p: usize,
) -> (Gradient<Vector>, Gradient<Lanes>) {
    let Flow { grid, velocity, pressure, .. } = flow;
    let slot = flow.grid.slot(column, p);
    let mut of_velocity = Gradient::default();
    let mut of_pressure = Gradient::default();
    for (side, weight, scale) in grid.scaled_stencil(column) {
        let beyond = grid.slot(side.neighbour, p);
        of_velocity.add(velocity[beyond] * scale - velocity[slot], weight);
        of_pressure.add(pressure[beyond] - pressure[slot], weight);
    }
    of_pressure.add_outflows(grid, outflow_pressure, pressure[slot], column, p);
    of_velocity.z = Gradient::vertical(grid, &velocity[column], column, p).z;
    of_pressure.z = Gradient::vertical(grid, &pressure[column], column, p).z;
    (of_velocity, of_pressure)
}
