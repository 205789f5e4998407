//! The iteration within a step of time.

use polyriver_plan::Point;

use super::Solver;
use crate::field::SpinWait;
use crate::flow::Flow;
use crate::grid::Column;

impl Solver<'_> {
    /// Begins a time step on the plan columns that have a level, under these tilts. `fill` gives
    /// them their flow. Nothing else is kept of the step before.
    pub fn restart(
        &mut self,
        levels: &[Option<f64>],
        tilts: &[Point],
        fill: impl FnOnce(&mut Flow),
    ) {
        let problem = &self.problem;
        let grid = &mut self.flow.grid;
        let has_moved =
            |column: &Column| column.bed != problem.plan.bed()[column.plan] - problem.datum;
        if grid.wet.iter().zip(levels).any(|(wet, level)| wet.is_some() != level.is_some())
            || grid.columns.iter().any(has_moved)
        {
            grid.reconnect(&problem.plan, problem.datum, levels);
        }
        grid.sections.clone_from(&problem.structures.sections);
        grid.tilts.copy_from_slice(tilts);
        grid.set_levels(&levels.iter().flatten().copied().collect::<Vec<_>>());
        fill(&mut self.flow);
        self.flow.exchange_halo();
        self.derived.boundaries.outflows.clear();
        self.derived.rapids = Default::default();
        self.adopt_grid();
        self.derive();
    }

    /// Takes one iteration, after which the derived values are out of date.
    ///
    /// In one layer the turbulence only mixes the flow a little, so it is advanced in the first
    /// iteration of a step alone.
    pub fn iterate_in_time(&mut self, is_first: bool) {
        let _awake = SpinWait::begin();
        if is_first || self.derived.formulation.has_layers {
            self.advance_turbulence();
        }
        self.assemble_momentum();
        self.predict();
        self.project();
        self.move_surface();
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
