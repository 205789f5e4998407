//! The iteration within a step of time.

use super::{Solver, momentum};
use crate::field::{SpinWait, tabulate};
use crate::flow::{Flow, Surface};
use crate::grid::Column;

impl Solver<'_> {
    /// Begins a time step on the plan columns that have a level. `fill` gives them their flow.
    /// Nothing else is kept of the step before.
    pub fn restart(&mut self, levels: &[Option<f64>], fill: impl FnOnce(&mut Flow)) {
        let problem = &self.problem;
        let grid = &mut self.flow.grid;
        let has_moved =
            |column: &Column| column.bed != problem.plan.bed()[column.plan] - problem.datum;
        if grid.wet.iter().zip(levels).any(|(wet, level)| wet.is_some() != level.is_some())
            || grid.columns.iter().any(has_moved)
        {
            grid.reconnect(&problem.plan, problem.datum, levels);
        }
        let levels: Vec<f64> = levels.iter().flatten().copied().collect();
        grid.set_depths(&levels);
        fill(&mut self.flow);
        self.flow.exchange_halo();
        self.derived.boundaries.outflows.clear();
        self.derived.rapids = Default::default();
        self.adopt_grid(&levels);
        self.derive();
    }

    /// Wets more columns. `donors` gives, by plan column, the wet column whose flow a new one
    /// copies.
    pub fn flood(&mut self, levels: &[Option<f64>], donors: &[Option<usize>]) {
        self.flow.regrid(&self.problem, levels, |plan| *donors.get(plan)?);
        self.adopt_grid(&levels.iter().flatten().copied().collect::<Vec<_>>());
    }

    fn adopt_grid(&mut self, levels: &[f64]) {
        let flow = &mut self.flow;
        let mut froude = Vec::new();
        if self.problem.physics.surface == Surface::Free {
            tabulate(&mut froude, levels.len(), |column| flow.froude(column));
        }
        flow.grid.set_levels(levels, &froude);
        self.has_new_shore = true;
        self.projection.resize(&flow.grid);
        self.derived.resize(&flow.grid);
    }

    /// Takes one iteration, after which the derived values are out of date. No column dries, but
    /// its depth may fall far below `dry`.
    pub fn iterate_in_time(&mut self, dry: f64) {
        let _awake = SpinWait::begin();
        self.advance_turbulence();
        self.has_new_shore = false;
        self.assemble_momentum();
        momentum::predict(&mut self.flow, &mut self.system);
        self.project();
        if self.problem.physics.surface == Surface::Free {
            let lift = |column: usize| self.projection.lift(column);
            self.surface.follow_in_time(&mut self.flow, &self.derived, lift, dry);
        }
    }

    /// Sets the Courant number of the pseudo-time for the iterations that follow.
    pub fn set_courant(&mut self, courant: f64) {
        self.relaxation.courant = courant;
    }

    /// Corrects the fluxes so that each column's net inflow equals the water that it stores.
    pub fn balance(&mut self) {
        if !self.flow.grid.is_dry() {
            self.projection.balance(&self.problem, &mut self.flow, &self.derived);
        }
    }
}
