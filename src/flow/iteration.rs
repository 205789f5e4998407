//! One outer iteration: each equation in turn takes a step towards the steady flow.

use polyriver_preproc::Point;
use rayon::prelude::*;

use super::boundaries::{Boundaries, Control};
use super::momentum::{Derived, Momentum, Response};
use super::pressure::Projection;
use super::surface::{FreeSurface, Move};
use super::{Flow, Problem, Progress, rhie_chow};
use crate::case::Surface;
use crate::field::tabulate;
use crate::grid::BorderKind;
use crate::linear::Anderson;
use crate::operators::gradients;
use crate::turbulence::{KEpsilon, MeanFlow};

const MIXED_FLOWS: usize = 9;

/// How the steady flow is approached. None of it changes that flow.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pace {
    /// The cells that the flow crosses in one step of pseudo-time.
    pub courant: f64,
    /// Iterations from one Anderson mixing to the next. To cancel a shed vortex, the mixed flows
    /// must span its period.
    pub mix_every: usize,
    /// How much the levels of shallow columns are held back.
    pub shore_damping: f64,
}

pub(super) struct Solver<'a> {
    problem: &'a Problem,
    pub flow: Flow,
    derived: Derived,
    closure: KEpsilon,
    momentum: Momentum,
    projection: Projection,
    anderson: Anderson,
    surface: FreeSurface,
    pace: Pace,
}

impl<'a> Solver<'a> {
    pub fn new(problem: &'a Problem, flow: Flow, pace: Pace) -> Self {
        let grid = &flow.grid;
        let mut solver = Self {
            problem,
            derived: Derived {
                velocity_gradient: grid.column_field(),
                pressure_gradient: grid.column_field(),
                eddy_viscosity: grid.column_field(),
                boundaries: Boundaries::new(grid),
                froude: Vec::new(),
                scales: flow.scales(),
            },
            closure: KEpsilon::new(grid, problem.closure),
            momentum: Momentum::new(&flow),
            projection: Projection::new(grid),
            anderson: Anderson::new(MIXED_FLOWS),
            surface: FreeSurface::new(problem),
            pace,
            flow,
        };
        solver.derive();
        solver
    }

    /// Gives faces the depths and fluxes that go with the cells' values. A saved state has only
    /// those, and would otherwise be shaken out of its balance.
    pub fn settle(&mut self) {
        let levels: Vec<f64> =
            self.flow.grid.shape.columns.iter().map(|column| column.level).collect();
        self.flow.grid.set_levels(&levels, &self.derived.froude);
        self.derive();
        self.momentum.assemble(self.problem, &self.flow, &self.derived, self.pace.courant);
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
        let turbulence = self.advance_turbulence();
        self.momentum.assemble(self.problem, &self.flow, &self.derived, self.pace.courant);
        self.momentum.predict(&mut self.flow);
        let imbalance = self.projection.correct(
            self.problem,
            &mut self.flow,
            &self.derived,
            &self.momentum,
            self.pace.shore_damping,
        );
        if iteration.is_multiple_of(self.pace.mix_every) {
            self.accelerate();
        }
        let moved = self.move_surface();
        self.derive();
        self.measure(iteration, turbulence, imbalance, moved)
    }

    /// Returns the residual of k and the total dissipation.
    fn advance_turbulence(&mut self) -> (f64, f64) {
        let Self { problem, flow, derived, .. } = self;
        let mean_flow = MeanFlow {
            grid: &flow.grid,
            walls: &problem.walls,
            fluxes: &flow.fluxes,
            velocity: &flow.velocity,
            gradient: &derived.velocity_gradient,
            eddy_viscosity: &derived.eddy_viscosity,
            inflow: &derived.boundaries.turbulence,
        };
        let balance = self.closure.advance(&mean_flow, &mut flow.turbulence, self.pace.courant);
        self.closure.eddy_viscosity(
            &flow.grid,
            &flow.turbulence,
            &derived.velocity_gradient,
            &mut derived.eddy_viscosity,
        );
        balance
    }

    /// Mixes the flow with earlier ones, so that its kinetic energy of change is least. Besides
    /// being quicker, this finds the steady flow inside a shear layer that would shed vortices.
    fn accelerate(&mut self) {
        let weights: Vec<f64> =
            self.flow.grid.shape.columns.iter().map(|column| column.volume.sqrt()).collect();
        self.anderson.mix(&mut self.flow.unknowns(), &weights);
        self.flow.fluxes.close_columns(&self.flow.grid);
    }

    pub fn change_pace(&mut self, pace: Pace) {
        self.pace = pace;
        self.anderson.reset();
    }

    /// See [`FreeSurface::forgive`].
    pub fn forgive_shore(&mut self) {
        self.surface.forgive();
    }

    pub fn controls(&self) -> Vec<Control> {
        self.derived.boundaries.outflows.iter().map(|outflow| outflow.control).collect()
    }

    fn move_surface(&mut self) -> Move {
        if self.problem.surface != Surface::Free {
            return Move { largest: 0.0, regridded: false };
        }
        let moved = self.surface.follow_pressure(self.problem, &mut self.flow, &self.derived);
        if moved.regridded {
            self.projection.resize(&self.flow.grid);
            self.derived.boundaries.resize(&self.flow.grid);
            self.derived.froude.clear();
            self.anderson.reset();
        }
        moved
    }

    /// Brings boundary values, gradients and viscosity up to date with the flow and its grid.
    fn derive(&mut self) {
        let Self { problem, flow, derived, .. } = self;
        derived.scales = flow.scales();
        let froude = |column: usize| {
            if problem.surface == Surface::Free { flow.froude(column) } else { Point::default() }
        };
        if derived.froude.is_empty() {
            tabulate(&mut derived.froude, flow.grid.columns.len(), froude);
        } else {
            // It trails the flow, or face depths and velocities would answer each other in turn.
            let trailing = derived.froude.par_iter_mut().enumerate().with_min_len(512);
            trailing.for_each(|(column, own)| *own += (froude(column) - *own) * 0.4);
        }
        derived.boundaries.set_inflows(problem, flow);
        derived.boundaries.set_outflows(problem, flow);
        gradients(&flow.grid, &flow.velocity, None, &mut derived.velocity_gradient);
        self.closure.eddy_viscosity(
            &flow.grid,
            &flow.turbulence,
            &derived.velocity_gradient,
            &mut derived.eddy_viscosity,
        );
        gradients(
            &flow.grid,
            &flow.pressure,
            Some(&derived.boundaries.pressure),
            &mut derived.pressure_gradient,
        );
    }

    fn measure(
        &self,
        iteration: usize,
        turbulence: (f64, f64),
        imbalance: f64,
        moved: Move,
    ) -> Progress {
        let (scales, grid) = (self.derived.scales, &self.flow.grid);
        let total =
            |part: fn(&Response) -> f64| self.momentum.responses.iter().map(part).sum::<f64>();
        // Even a frictionless channel is measured against the friction of a smooth one.
        let least_friction = 1e-3 * scales.speed.powi(2) * scales.area;
        let throughflow =
            scales.speed * scales.depth * (scales.area * grid.columns.len() as f64).sqrt();
        let (discharge, outflow) = (
            self.problem.discharge(),
            self.flow.fluxes.leaving(grid, |kind| matches!(kind, BorderKind::Outflow(_))),
        );
        Progress {
            iteration,
            momentum: total(|column| column.residual)
                / total(|column| column.friction).max(least_friction),
            continuity: imbalance / throughflow,
            turbulence: turbulence.0 / turbulence.1.max(least_friction * scales.speed),
            level: moved.largest / scales.depth,
            inflow: -self.flow.fluxes.leaving(grid, |kind| matches!(kind, BorderKind::Inflow(_))),
            outflow,
            tolerance: self.problem.tolerance,
            imbalance: (outflow - discharge).abs()
                / if discharge > 0.0 { discharge } else { throughflow },
            shore_moved: moved.regridded,
        }
    }
}
