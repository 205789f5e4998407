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
use super::surface::level::FreeSurface;
use super::surface::wetting::{self, FILM};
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
/// Water that stands this many metres over dry land does not wait for that.
const URGENT: f64 = 0.05;
/// Land is dropped from the grid when no more than this share of the columns would be left.
const WORTH_DROPPING: f64 = 0.93;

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
            surface: FreeSurface::default(),
            problem,
            relaxation,
            flow,
        };
        solver.derive();
        solver
    }

    /// Gives the faces the fluxes that go with the cells' values. Stored results have
    /// only the cells' values, and would otherwise be shaken out of their balance.
    pub fn settle(&mut self) {
        /// The tilts and the wet faces depend on each other, as do the fluxes and the responses.
        const ROUNDS: usize = 3;
        if self.problem.physics.surface == Surface::Free {
            let levels: Vec<f64> = self.flow.grid.levels().into_iter().flatten().collect();
            (0..ROUNDS).for_each(|_| self.flow.grid.take_tilts(&levels));
            self.derive();
        }
        for _ in 0..ROUNDS {
            self.assemble_momentum();
            let Self { problem, flow, derived, momentum, .. } = self;
            let rise = problem.rise();
            rhie_chow::faces(flow, derived, &momentum.responses, rise, &mut Vec::new());
            rhie_chow::outflows(flow, derived, &momentum.responses, rise, &mut Vec::new());
            flow.grid.face_halo.exchange(&mut [&mut flow.fluxes.faces]);
            flow.fluxes.close_columns(&flow.grid);
        }
    }

    pub fn iterate(&mut self, iteration: usize) -> Progress {
        let _awake = SpinWait::begin();
        let turbulence = self.advance_turbulence();
        let forces = self.assemble_momentum();
        self.predict();
        let imbalance = self.project();
        self.accelerate(iteration);
        let rise = self.move_surface();
        if self.relaxation.is_paced {
            self.derived.paces.update(&self.flow);
        }

        let is_spreading = self.follow_shore(iteration);
        self.derive();
        let mut progress = self.measure(iteration, forces, turbulence, imbalance, rise);
        progress.shore_moved = is_spreading;
        progress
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

    fn predict(&mut self) {
        momentum::predict(&self.problem, &mut self.flow, &mut self.system);
    }

    /// Applies the pressure correction. Returns the sum of the cells' imbalances before it, in
    /// m³/s.
    fn project(&mut self) -> f64 {
        let Self { problem, flow, derived, momentum, system, surface, .. } = self;
        self.projection.correct(
            problem,
            flow,
            derived,
            Prediction { momentum, couplings: &system.couplings },
            surface,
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
            Acceleration::ByArea(_) => (grid.shape.columns[column].area as f32).sqrt(),
            _ => (grid.shape.columns[column].volume as f32).sqrt(),
        });
        self.anderson.mix(&mut self.flow.unknowns(), &halo, |column| weights[column]);
        self.flow.exchange_halo();
        self.flow.fluxes.close_columns(&self.flow.grid);
    }

    pub fn change_relaxation(&mut self, relaxation: Relaxation) {
        self.relaxation = relaxation;
        self.derived.paces = Default::default();
        self.anderson.reset();
    }

    pub fn controls(&self) -> Vec<Control> {
        self.derived.boundaries.outflows.iter().map(|outflow| outflow.control).collect()
    }

    /// Returns the largest change of a column's mean depth.
    fn move_surface(&mut self) -> f64 {
        self.has_new_shore = false;
        if self.problem.physics.surface != Surface::Free {
            return 0.0;
        }
        let lift = |column: usize| self.projection.lift(column);
        self.surface.follow_pressure(&self.problem, &mut self.flow, &self.derived, lift)
    }

    /// Widens the grid if the water has reached its edge, and now and then drops the land that the
    /// water has left. Returns whether the water is spreading, or the grid has changed.
    fn follow_shore(&mut self, iteration: usize) -> bool {
        if self.problem.physics.surface != Surface::Free {
            return false;
        }
        let grid = &self.flow.grid;
        // The intervals grow, so that no land can keep leaving the grid and coming back.
        if iteration >= REGRID_EVERY && iteration.is_power_of_two() {
            let mut levels = wetting::fed_levels(&self.problem, &self.flow);
            wetting::add_rim(&self.problem, &mut levels, &grid.tilts);
            let kept = self.problem.part.columns.sum(|column| f64::from(levels[column].is_some()));
            if kept > 0.0 && kept < WORTH_DROPPING * grid.halo.total() as f64 {
                self.regrid(&levels);
                return true;
            }
        }
        let is_spreading = wetting::overflows(grid, FILM);
        let is_due = self.problem.numerics.fineness == 0 || iteration.is_multiple_of(REGRID_EVERY);
        if is_spreading && (is_due || wetting::overflows(grid, URGENT)) {
            self.widen();
        }
        is_spreading
    }

    /// Adds a rim of dry land to the grid. Returns whether there was any.
    pub fn widen(&mut self) -> bool {
        let mut levels = self.flow.grid.levels();
        let has_rim = wetting::add_rim(&self.problem, &mut levels, &self.flow.grid.tilts);
        if has_rim {
            self.regrid(&levels);
        }
        has_rim
    }

    fn regrid(&mut self, levels: &[Option<f64>]) {
        let origins = self.flow.regrid(&self.problem, levels);
        self.adopt_grid();
        self.anderson.renumber(&self.flow.unknowns(), &origins.of_unknowns());
    }

    fn adopt_grid(&mut self) {
        self.has_new_shore = true;
        self.momentum.responses.clear();
        self.projection.resize(&self.flow.grid);
        self.derived.resize(&self.flow.grid);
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
        rise: f64,
    ) -> Progress {
        let scales = self.derived.scales;
        let grid = &self.flow.grid;
        // Even a frictionless channel is measured against the friction of a smooth one.
        let least_friction = 1e-3 * scales.speed.powi(2) * scales.area;
        let throughflow =
            scales.speed * scales.depth * (scales.area * grid.halo.total() as f64).sqrt();
        let discharge = self.flow.discharge(&self.problem);
        let outflow =
            self.flow.fluxes.leaving(grid, |kind| matches!(kind, BoundaryKind::Outflow(_)));
        Progress {
            iteration,
            momentum: forces.residual / forces.friction.max(least_friction),
            continuity: imbalance / throughflow,
            turbulence: energy.residual / energy.dissipation.max(least_friction * scales.speed),
            level: rise / scales.depth,
            inflow: self.flow.transfers.supplied(&self.problem.structures.links)
                - self.flow.fluxes.leaving(grid, |kind| matches!(kind, BoundaryKind::Inflow(_))),
            outflow,
            tolerance: self.problem.numerics.tolerance,
            time: None,
            imbalance: (outflow - discharge).abs()
                / if discharge > 0.0 { discharge } else { throughflow },
            shore_moved: false,
        }
    }
}
