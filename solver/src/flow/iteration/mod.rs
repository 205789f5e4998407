//! One outer iteration: each equation in turn takes a step towards the steady flow.

mod in_time;
#[cfg(feature = "testing")]
pub(crate) mod timing;

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::equations::derived::Derived;
use super::equations::momentum::{self, Forces, Known, Momentum};
use super::equations::pressure::{Prediction, Projection};
use super::equations::rhie_chow;
use super::surface::level::{FreeSurface, Move};
use super::{Acceleration, Control, Flow, Problem, Progress, Relaxation, Surface};
use crate::field::{LANES, SpinWait, tabulate};
use crate::grid::BoundaryKind;
use crate::linear::{Anderson, ColumnSystem};
use crate::turbulence::{EnergyBalance, KEpsilon, MeanFlow, Step};

/// The number of flows that Anderson acceleration keeps. Longer histories converge sooner, so a
/// small grid gets the longest.
const MIXED_FLOWS: RangeInclusive<usize> = 4..=13;
/// The memory budget, in bytes per cell. On a large grid, the Anderson history gets what the rest
/// of the solver leaves of it.
const BYTES_PER_CELL: usize = 770;
/// The solver without that history takes about this many bytes for each cell, counting the lanes
/// that only fill up a pack, and `REST_PER_COLUMN` for each column.
const REST_PER_CELL: usize = 450;
const REST_PER_COLUMN: usize = 2200;
/// The history may always take this many bytes, whatever the budget.
const FREE_HISTORY: usize = 150 << 20;
/// On a fine mesh the shoreline moves in nearly every iteration, so slight changes are gathered for
/// this many iterations.
const REGRID_EVERY: usize = 8;

/// How many flows Anderson's method mixes.
fn window(flow: &mut Flow) -> usize {
    let layers = &flow.grid.layers;
    let halo = flow.grid.halo.clone();
    let rest = REST_PER_CELL * LANES * layers.packs.len() + REST_PER_COLUMN;
    let room = (BYTES_PER_CELL * layers.count()).saturating_sub(rest) * halo.total();
    let entry =
        Anderson::bytes_per_entry(&flow.unknowns()) * halo.owned().len() / halo.count().max(1);
    let fitting = room.max(FREE_HISTORY) / halo.communicator.count(entry).max(1);
    fitting.clamp(*MIXED_FLOWS.start(), *MIXED_FLOWS.end())
}

/// Estimates the bytes that solving takes for this many wet columns.
pub fn memory(columns: usize, layers: usize) -> f64 {
    // The longest Anderson history takes this many bytes per cell.
    const MIXED: usize = 300;
    let rest = (REST_PER_CELL * layers.next_multiple_of(LANES) + REST_PER_COLUMN) * columns;
    (rest + FREE_HISTORY.min(MIXED * layers * columns)).max(BYTES_PER_CELL * layers * columns)
        as f64
}

pub struct Solver<'a> {
    /// The problem is owned in an unsteady run, which changes its boundary conditions.
    pub problem: Cow<'a, Problem>,
    pub flow: Flow,
    pub derived: Derived,
    closure: KEpsilon,
    momentum: Momentum,
    system: ColumnSystem,
    projection: Projection,
    anderson: Anderson,
    surface: FreeSurface,
    relaxation: Relaxation,
    /// Multiplies the intervals of [`Acceleration`]. The history must span a certain time, which on
    /// a fine mesh or with few entries takes more iterations between them.
    stride: usize,
    /// Whether the last iteration wetted or dried columns.
    has_new_shore: bool,
}

impl<'a> Solver<'a> {
    pub fn new(problem: Cow<'a, Problem>, mut flow: Flow, relaxation: Relaxation) -> Self {
        if flow.grid.layers.is_depth_averaged() {
            flow.velocity.all_mut().iter_mut().for_each(|velocity| velocity.z = Default::default());
        }
        let window = window(&mut flow);
        let grid = &flow.grid;
        let mut solver = Self {
            derived: Derived::new(grid),
            closure: KEpsilon::new(grid, problem.physics.closure),
            momentum: Momentum::new(&flow),
            system: ColumnSystem::new(grid),
            has_new_shore: true,
            stride: 1 + problem.numerics.fineness + usize::from(window < 9),
            projection: Projection::new(grid),
            anderson: Anderson::new(window),
            surface: FreeSurface::new(&problem),
            problem,
            relaxation,
            flow,
        };
        solver.derive();
        solver
    }

    /// Gives the faces the depths and fluxes that go with the cells' values. Stored results have
    /// only the cells' values, and would otherwise be shaken out of their balance.
    pub fn settle(&mut self) {
        let levels: Vec<f64> =
            self.flow.grid.shape.columns.iter().map(|column| column.level).collect();
        self.flow.grid.set_levels(&levels, &self.derived.froude);
        self.derive();
        self.assemble_momentum();
        rhie_chow::faces(
            &mut self.flow,
            &self.derived,
            &self.momentum.responses,
            0.0,
            &mut Vec::new(),
        );
        rhie_chow::outflows(
            &mut self.flow,
            &self.derived,
            &self.momentum.responses,
            0.0,
            &mut Vec::new(),
        );
        self.flow.fluxes.close_columns(&self.flow.grid);
    }

    pub fn iterate(&mut self, iteration: usize) -> Progress {
        let _awake = SpinWait::begin();
        let turbulence = self.advance_turbulence();
        let forces = self.assemble_momentum();
        momentum::predict(&mut self.flow, &mut self.system);
        let imbalance = self.project();
        self.accelerate(iteration);
        let moved = self.move_surface(
            self.problem.numerics.fineness == 0 || iteration.is_multiple_of(REGRID_EVERY),
        );
        self.derive();
        self.measure(iteration, forces, turbulence, imbalance, &moved)
    }

    fn advance_turbulence(&mut self) -> EnergyBalance {
        let Self { problem, flow, derived, .. } = self;
        let mean_flow = MeanFlow {
            grid: &flow.grid,
            walls: &problem.physics.walls,
            laws: &derived.laws,
            fluxes: &flow.fluxes,
            velocity: &flow.velocity,
            gradient: &derived.velocity_gradient,
            inflow: &derived.boundaries.turbulence,
            past: derived.past.as_ref().map(|past| (&past.bdf2, &past.turbulence)),
        };
        let sweeps = if self.has_new_shore { 2 } else { self.relaxation.sweeps };
        let step = Step { courant: self.relaxation.courant, sweeps };
        self.closure.advance(
            &mean_flow,
            step,
            &mut flow.turbulence,
            &mut derived.eddy_viscosity,
            &mut self.system,
        )
    }

    fn assemble_momentum(&mut self) -> Forces {
        let known = Known { problem: &self.problem, flow: &self.flow, derived: &self.derived };
        self.momentum.assemble(known, self.relaxation, &mut self.system)
    }

    /// Applies the pressure correction. Returns the sum of the cells' imbalances before it, in
    /// m³/s.
    fn project(&mut self) -> f64 {
        let Self { problem, flow, derived, momentum, system, surface, relaxation, .. } = self;
        self.projection.correct(
            problem,
            flow,
            derived,
            Prediction { momentum, couplings: &system.couplings },
            surface,
            relaxation.shore_damping,
        )
    }

    /// Applies Anderson acceleration, if it is due. Besides being quicker, this finds the steady
    /// flow inside a shear layer that would shed vortices.
    fn accelerate(&mut self, iteration: usize) {
        let acceleration = self.relaxation.acceleration;
        let grid = &self.flow.grid;
        let (Acceleration::ByVolume(gap) | Acceleration::ByArea(gap)) = acceleration else {
            return;
        };
        if !iteration.is_multiple_of(gap * self.stride) {
            return;
        }
        let mut weights = Vec::new();
        let halo = grid.halo.clone();
        tabulate(&mut weights, grid.columns.len(), |column| match acceleration {
            Acceleration::ByArea(_) => (grid.columns[column].area as f32).sqrt(),
            _ => (grid.shape.columns[column].volume as f32).sqrt(),
        });
        self.anderson.mix(&mut self.flow.unknowns(), &halo, |column| weights[column]);
        self.flow.exchange_halo();
        self.flow.fluxes.close_columns(&self.flow.grid);
    }

    pub fn change_relaxation(&mut self, relaxation: Relaxation) {
        self.relaxation = relaxation;
        self.anderson.reset();
    }

    /// Forgets how often each column has dried.
    pub fn reset_drying_counts(&mut self) {
        self.surface.shoreline.reset_drying_counts();
    }

    pub fn controls(&self) -> Vec<Control> {
        self.derived.boundaries.outflows.iter().map(|outflow| outflow.control).collect()
    }

    fn move_surface(&mut self, is_due: bool) -> Move {
        if self.problem.physics.surface != Surface::Free {
            self.has_new_shore = false;
            return Move::default();
        }
        let moved =
            self.surface.follow_pressure(&self.problem, &mut self.flow, &self.derived, is_due);
        self.has_new_shore = moved.origins.is_some();
        if let Some(origins) = &moved.origins {
            self.projection.resize(&self.flow.grid);
            self.derived.resize(&self.flow.grid);
            // The Anderson history knows nothing of newly wet columns, so it is dropped. On a fine mesh
            // they are too small to matter, and the shore moves too often to drop it each time.
            match self.problem.numerics.fineness {
                0 => self.anderson.reset(),
                _ => self.anderson.renumber(&self.flow.unknowns(), &origins.of_unknowns()),
            }
        }
        moved
    }

    pub fn derive(&mut self) {
        self.derived.update(&self.problem, &mut self.flow);
    }

    fn measure(
        &self,
        iteration: usize,
        forces: Forces,
        energy: EnergyBalance,
        imbalance: f64,
        moved: &Move,
    ) -> Progress {
        let scales = self.derived.scales;
        let grid = &self.flow.grid;
        // Even a frictionless channel is measured against the friction of a smooth one.
        let least_friction = 1e-3 * scales.speed.powi(2) * scales.area;
        let throughflow =
            scales.speed * scales.depth * (scales.area * grid.halo.total() as f64).sqrt();
        let discharge = self.problem.discharge();
        let outflow =
            self.flow.fluxes.leaving(grid, |kind| matches!(kind, BoundaryKind::Outflow(_)));
        Progress {
            iteration,
            momentum: forces.residual / forces.friction.max(least_friction),
            continuity: imbalance / throughflow,
            turbulence: energy.residual / energy.dissipation.max(least_friction * scales.speed),
            level: moved.largest / scales.depth,
            inflow: -self.flow.fluxes.leaving(grid, |kind| matches!(kind, BoundaryKind::Inflow(_))),
            outflow,
            tolerance: self.problem.numerics.tolerance,
            time: None,
            imbalance: (outflow - discharge).abs()
                / if discharge > 0.0 { discharge } else { throughflow },
            shore_moved: moved.is_shore_moving,
        }
    }
}
