//! Moves the free surface to the level that the pressure gives.

use super::regridding::Origins;
use super::shoreline::{DRY, Shoreline};
use crate::GRAVITY;
use crate::field::{for_each, run_jobs, tabulate};
use crate::flow::equations::derived::Derived;
use crate::flow::equations::pressure::Lift;
use crate::flow::{Flow, Problem};

#[derive(Debug)]
pub struct FreeSurface {
    /// By column: the level that the pressure gives. `levels` holds the limited level that is
    /// applied.
    wanted: Vec<f64>,
    levels: Vec<f64>,
    /// By face: how strongly it smooths the surface, in m².
    smoothing: Vec<f64>,
    pub shoreline: Shoreline,
}

/// What one move of the surface did.
#[derive(Default)]
pub struct Move {
    /// The largest change of level that the pressure asked for.
    pub largest: f64,
    /// Whether columns became wet or dry, or are waiting to.
    pub is_shore_moving: bool,
    /// Set if columns became wet or dry, so that the grid was rebuilt.
    pub origins: Option<Origins>,
}

impl FreeSurface {
    pub fn new(problem: &Problem) -> Self {
        Self {
            wanted: Vec::new(),
            levels: Vec::new(),
            smoothing: Vec::new(),
            shoreline: Shoreline::new(problem),
        }
    }

    pub fn follow_pressure(
        &mut self,
        problem: &Problem,
        flow: &mut Flow,
        derived: &Derived,
        is_due: bool,
    ) -> Move {
        let grid = &flow.grid;
        let scales = derived.scales;
        let dry = DRY * scales.depth;
        self.level_by_pressure(flow, derived);
        self.levels.resize(grid.columns.len(), 0.0);
        for_each((&mut flow.pressure, &mut self.levels), |column, (pressure, level)| {
            let shape = &grid.shape.columns[column];
            let wanted = self.wanted[column];
            // No column loses or gains more than half its depth at once; a film may rise faster.
            let lowest = shape.level - 0.5 * shape.depth;
            *level =
                wanted.max(lowest).min(shape.level + 0.5 * shape.depth.max(0.2 * scales.depth));
            if *level != wanted {
                pressure
                    .iter_mut()
                    .for_each(|pressure| *pressure = *pressure + GRAVITY * (*level - wanted));
            }
        });
        let largest =
            grid.halo.max(|column| (self.levels[column] - grid.shape.columns[column].level).abs());

        let (is_shore_moving, origins) =
            self.shoreline.follow(problem, flow, &self.levels, dry, is_due);
        if origins.is_some() {
            self.levels = flow.grid.shape.columns.iter().map(|column| column.level).collect();
            let mut froude = Vec::new();
            tabulate(&mut froude, self.levels.len(), |column| flow.froude(column));
            flow.grid.set_levels(&self.levels, &froude);
        } else {
            flow.grid.set_levels(&self.levels, &derived.froude);
        }
        Move { largest, is_shore_moving, origins }
    }

    /// Moves the surface within a time step, in which no column dries. `lift` gives what continuity
    /// asks of a column where the surface is stiff.
    pub fn follow_in_time(
        &mut self,
        flow: &mut Flow,
        derived: &Derived,
        lift: impl Fn(usize) -> Option<Lift> + Sync,
        dry: f64,
    ) {
        self.level_by_pressure(flow, derived);
        let grid = &flow.grid;
        self.levels.resize(grid.columns.len(), 0.0);
        for_each((&mut flow.pressure, &mut self.levels), |column, (pressure, level)| {
            let shape = &grid.shape.columns[column];
            let mut wanted = self.wanted[column];
            if let Some(Lift { pressure: lift, share }) = lift(column) {
                let rise = lift / GRAVITY;
                wanted += (shape.level + rise - wanted) * share;
            }
            let lowest = grid.columns[column].bed + (0.2 * shape.depth).max(1e-3 * dry);
            *level =
                wanted.max(lowest).min(shape.level + shape.depth.max(0.2 * derived.scales.depth));
            if *level != wanted {
                pressure.iter_mut().for_each(|pack| *pack = *pack + GRAVITY * (*level - wanted));
            }
        });
        grid.halo.exchange(&mut [&mut self.levels, &mut flow.pressure]);
        flow.grid.set_levels(&self.levels, &derived.froude);
    }

    /// The levels that the present pressure asks for.
    pub fn wanted(&mut self, flow: &Flow, derived: &Derived) -> &[f64] {
        self.level_by_pressure(flow, derived);
        &self.wanted
    }

    /// The level is the head at the surface, smoothed along the flow: η − ℓ² ∂²η/∂s² = p/g.
    ///
    /// A bump in the surface that is shorter than 2π u²/g slows the flow beneath it so much that
    /// it grows. Cells that are not flat resolve such bumps; with ℓ near u²/g they fade instead.
    /// The price is that trains of standing waves are not shown. In rapids there is no need for it.
    fn level_by_pressure(&mut self, flow: &Flow, derived: &Derived) {
        let Derived { froude, rapids, formulation, .. } = derived;
        let grid = &flow.grid;
        let head = |column: usize| grid.layers.at_surface(&flow.pressure[column]) / GRAVITY;
        tabulate(&mut self.wanted, grid.columns.len(), head);
        if !formulation.has_layers {
            return;
        }
        tabulate(&mut self.smoothing, grid.faces.len(), |index| {
            let face = &grid.faces[index];
            let depth = grid.shape.faces[index].depth;
            let tallness = (2.0 * depth * face.inverse_distance - 0.5).min(1.0);
            if tallness <= 0.0 || !face.is_open() {
                return 0.0;
            }
            let froude = (froude[face.columns[0]] + froude[face.columns[1]]) / 2.0;
            let square = (depth * froude.dot(face.normal)).powi(2) * froude.dot(froude);
            let [a, b] = face.columns.map(|column| rapids.at(grid, column));
            let calm = (1.0 - a.share.max(b.share)) / a.lightness.max(b.lightness);
            calm * tallness * square * face.length * face.inverse_distance
        });
        if grid.communicator().all(self.smoothing.iter().all(|&smoothing| smoothing == 0.0)) {
            return;
        }
        // These Gauss–Seidel sweeps start from the present surface; the outer iteration finishes
        // the job.
        self.levels.resize(grid.columns.len(), 0.0);
        let sweeps = run_jobs(self.levels.chunks_mut(grid.block), |block, levels| {
            let first = block * grid.block;
            let count = levels.len();
            let present = |column: usize| grid.shape.columns[column].level;
            levels.iter_mut().zip(first..).for_each(|(level, column)| *level = present(column));
            let mut update = |local: usize| {
                let area = grid.columns[first + local].area;
                let mut sum = area * self.wanted[first + local];
                let mut weight = area;
                for side in grid.sides(first + local) {
                    let beyond = levels.get(side.neighbour.wrapping_sub(first)).copied();
                    sum += self.smoothing[side.face]
                        * beyond.unwrap_or_else(|| present(side.neighbour));
                    weight += self.smoothing[side.face];
                }
                levels[local] = sum * weight.recip();
            };
            let owned = || (0..count).filter(|local| grid.halo.owns(first + local));
            for _ in 0..2 {
                owned().for_each(&mut update);
                owned().rev().for_each(&mut update);
            }
        });
        sweeps.for_each(drop);
        grid.halo.exchange(&mut [&mut self.levels]);
        std::mem::swap(&mut self.wanted, &mut self.levels);
    }
}
