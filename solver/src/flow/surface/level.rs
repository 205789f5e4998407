//! Moves the free surface to the level that the pressure gives.

use polyriver_plan::Point;

use super::filling;
use crate::GRAVITY;
use crate::curves::LEAST_DEPTH;
use crate::field::{for_stacks, run_jobs, tabulate};
use crate::flow::equations::derived::Derived;
use crate::flow::equations::pressure::Lift;
use crate::flow::{Flow, Problem};
use crate::grid::Grid;
use crate::structures::Transfers;

/// In one iteration a column keeps at least this share of its depth, and gains at most its depth or
/// the depth with which water runs into it.
const LEAST_KEPT: f64 = 0.3;
/// The tilt of the water in a column follows its neighbours' levels by this share at a time.
pub const TILTING: f64 = 0.3;

#[derive(Debug, Default)]
pub struct FreeSurface {
    /// By column: the level that the pressure gives. `levels` holds the limited level that is
    /// applied.
    wanted: Vec<f64>,
    levels: Vec<f64>,
    tilts: Vec<Point>,
    /// By face: how strongly it smooths the surface, in m².
    smoothing: Vec<f64>,
}

/// The greatest depth with which water could run into a column.
#[inline(always)]
fn offered(grid: &Grid, derived: &Derived, transfers: &Transfers, column: usize) -> f64 {
    // What is poured into it stands as deep as it falls in a step, or as it must to run off.
    let poured = transfers.gain(grid, column).max(0.0);
    let in_step =
        poured / (derived.rate() * grid.shape.columns[column].surface_area + f64::MIN_POSITIVE);
    let poured = in_step.min((poured * poured / (GRAVITY * grid.columns[column].area)).cbrt());
    let beside = grid.sides(column).map(|side| grid.shape.faces[side.face].heads[1 - side.end]);
    let beyond = grid.boundary_faces_of(column).map(|(index, _)| derived.boundaries.heads[index]);
    beside.chain(beyond).fold(poured, f64::max)
}

/// How far a column lies below the highest level that a neighbour can reach in one iteration.
/// Without this limit, a column at the head of a flood can double its depth again and again.
#[inline(always)]
fn headroom(grid: &Grid, column: usize) -> f64 {
    let shapes = &grid.shape.columns;
    let beside = grid.sides(column).map(|side| &shapes[side.neighbour]);
    let highest = beside.map(|shape| shape.level + shape.deepest).reduce(f64::max);
    highest.map_or(f64::INFINITY, |highest| highest - shapes[column].level)
}

/// The level at which a column under another tilt holds the water that it would hold at `level`.
#[inline(always)]
fn retilted(grid: &Grid, column: usize, level: f64, tilt: Point) -> f64 {
    let shape = &grid.shape.columns[column];
    let geometry = &grid.columns[column];
    let curve = &grid.curves.columns[geometry.plan];
    let deepest = level - shape.floor();
    if tilt == shape.tilt || shape.surface_area == geometry.area {
        return level;
    }
    let [mean_depth, _] = curve.under(shape.tilt).storage(deepest);
    let ground = curve.under(tilt);
    geometry.bed + ground.lowest + ground.filled_to(mean_depth)
}

impl FreeSurface {
    /// Moves the surface. `lift` gives what continuity asks of a column where the surface is stiff.
    /// Returns the largest change of a column's volume over its polygon's area.
    pub fn follow_pressure(
        &mut self,
        problem: &Problem,
        flow: &mut Flow,
        derived: &Derived,
        lift: impl Fn(usize) -> Option<Lift> + Sync,
    ) -> f64 {
        self.level_by_pressure(flow, derived);
        let grid = &flow.grid;
        // Within a step of time the tilts stay, as the volume balance needs them to.
        let tilting = if derived.formulation.is_steady { TILTING } else { 0.0 };
        self.levels.resize(grid.columns.len(), 0.0);
        self.tilts.resize(grid.columns.len(), Point::default());
        let items = (&mut flow.pressure, (&mut self.wanted, (&mut self.levels, &mut self.tilts)));
        for_stacks!(items, |column, (pressure, (target, (level, tilt)))| {
            let shape = &grid.shape.columns[column];
            let mut wanted = *target;
            if let Some(Lift { pressure: lift, share }) = lift(column) {
                wanted += (shape.level + lift / GRAVITY - wanted) * share;
            }
            *target = wanted.max(shape.floor() + (LEAST_KEPT * shape.deepest).max(LEAST_DEPTH));
            if *target > shape.level + shape.deepest {
                let gain = shape.deepest.min(headroom(grid, column));
                let offered = offered(grid, derived, &flow.transfers, column);
                *target = target.min(shape.level + gain.max(offered).max(0.0));
            }
            let pace = derived.paces.at(grid, column);
            *tilt = shape.tilt.towards(shape.wanted_tilt, tilting * pace);
            *level =
                retilted(grid, column, *target + (shape.level - *target) * (1.0 - pace), *tilt);
            if *level != wanted {
                pressure.iter_mut().for_each(|pack| *pack = *pack + GRAVITY * (*level - wanted));
            }
        });
        let largest = grid.halo.max(|column| {
            let shape = &grid.shape.columns[column];
            (self.wanted[column] - shape.level).abs() * shape.surface_area
                / grid.columns[column].area
        });
        grid.halo.exchange(&mut [&mut self.levels, &mut flow.pressure]);
        grid.halo.exchange_points(&mut self.tilts);
        let filled = filling::columns(flow, &self.levels, derived.formulation);
        flow.grid.set_tilts(&self.tilts);
        flow.grid.set_levels(&self.levels);
        filling::start(problem, flow, &filled);
        largest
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
            calm * tallness * square * grid.face_area(index) / depth * face.inverse_distance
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
                let area = grid.shape.columns[first + local].area;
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
