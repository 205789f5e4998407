//! Moves the free surface to the level that the pressure gives.

use polyriver_plan::Point;

use crate::GRAVITY;
use crate::curves::LEAST_DEPTH;
use crate::field::{Lanes, Vector, for_stacks, run_jobs, tabulate};
use crate::flow::Flow;
use crate::flow::equations::derived::Derived;
use crate::flow::equations::pressure::Lift;
use crate::grid::Grid;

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
 pub paces: Vec<[f64; 2]>,
}

/// The greatest depth with which water could run into a column.
#[inline(always)]
fn offered(grid: &Grid, derived: &Derived, column: usize) -> f64 {
    let beside = grid.sides(column).map(|side| grid.shape.faces[side.face].heads[1 - side.end]);
    let beyond = grid.boundary_faces_of(column).map(|(index, _)| derived.boundaries.heads[index]);
    beside.chain(beyond).fold(0.0, f64::max)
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

/// Water that runs into an empty column brings its velocity along. The momentum equations would find
/// that only in the next iteration, and so the front of a flood would lose speed in every step.
fn carry_in(flow: &mut Flow, levels: &[f64]) {
    let Flow { grid, velocity, fluxes, .. } = flow;
    let mut filled = Vec::new();
    for column in grid.halo.owned() {
        let shape = &grid.shape.columns[column];
        let kept = shape.deepest / (levels[column] - shape.floor());
        if !(0.0..crate::knob(40, 0.5)).contains(&kept) {
            continue;
        }
        for (p, _) in grid.packs() {
            let mut brought = Vector::default();
            let mut entering = Lanes::splat(f64::MIN_POSITIVE.sqrt());
            for side in grid.sides(column) {
                let flux = (fluxes.faces.at(side.face, p) * -side.outward).max(0.0);
                brought += velocity.at(side.neighbour, p) * flux;
                entering += flux;
            }
            let mixed = velocity.at(column, p) * kept + brought * (Lanes::splat(1.0 - kept) / entering);
            filled.push((column, p, mixed));
        }
    }
    filled.into_iter().for_each(|(column, p, mixed)| velocity[column][p] = mixed);
    grid.halo.exchange(&mut [velocity]);
}

impl FreeSurface {
    /// Moves the surface. `lift` gives what continuity asks of a column where the surface is stiff.
    /// Returns the largest change of a column's volume over its polygon's area.
    pub fn follow_pressure(
        &mut self,
        flow: &mut Flow,
        derived: &Derived,
        lift: impl Fn(usize) -> Option<Lift> + Sync,
    ) -> f64 {
        self.level_by_pressure(flow, derived);
        let grid = &flow.grid;
        // Within a step of time the tilts stay, as the volume balance needs them to.
        let tilting = if derived.formulation.is_steady { crate::knob(13, TILTING) } else { 0.0 };
        self.levels.resize(grid.columns.len(), 0.0);
        self.tilts.resize(grid.columns.len(), Point::default());
        self.paces.resize(grid.wet.len(), [0.0, 1.0]);
 if derived.formulation.is_steady && crate::knob(36, 0.0) > 0.0 {
   for c in 0..grid.columns.len() {
      let [last, pace] = &mut self.paces[grid.columns[c].plan];
      let change = self.wanted[c] - grid.shape.columns[c].level;
      if change * *last < 0.0 && change.abs() > 0.5 * last.abs() && change.abs() > crate::knob(38, 1e-3) * grid.shape.columns[c].deepest { *pace = (*pace * crate::knob(36, 0.0)).max(0.05) } else { *pace = (*pace * crate::knob(37, 1.05)).min(1.0) }
      *last = change;
   }
 }
 let items = (&mut flow.pressure, (&mut self.levels, &mut self.tilts));
        for_stacks!(items, |column, (pressure, (level, tilt))| {
            let shape = &grid.shape.columns[column];
            let mut wanted = self.wanted[column];
            if let Some(Lift { pressure: lift, share }) = lift(column) {
                wanted += (shape.level + lift / GRAVITY - wanted) * share;
            }
            *level = wanted.max(
                shape.floor() + (crate::knob(14, LEAST_KEPT) * shape.deepest).max(LEAST_DEPTH),
            );
            if *level > shape.level + crate::knob(15, 1.0) * shape.deepest {
                *level = level.min(
                    shape.level
                        + (crate::knob(15, 1.0) * shape.deepest)
                            .max(offered(grid, derived, column)),
                );
            }
            if derived.formulation.is_steady { *level += (shape.level - *level) * (crate::knob(26, 0.0) * (1.0 - shape.surface_area / grid.columns[column].area).max(0.0)); }
let pace = self.paces[grid.columns[column].plan][1];
 if pace < 1.0 { *level = shape.level + (*level - shape.level) * pace; }
 *tilt = shape.tilt.towards(shape.wanted_tilt, tilting * pace);
            *level = retilted(grid, column, *level, *tilt);
            if *level != wanted {
                pressure.iter_mut().for_each(|pack| *pack = *pack + GRAVITY * (*level - wanted));
            }
        });
        let largest = grid.halo.max(|column| {
            let shape = &grid.shape.columns[column];
            (self.levels[column] - shape.level).abs() * shape.surface_area
                / grid.columns[column].area * shape.depth / (shape.depth + crate::knob(25, 0.0) * derived.scales.depth)
        });
        grid.halo.exchange(&mut [&mut self.levels, &mut flow.pressure]);
        grid.halo.exchange_points(&mut self.tilts);
        if crate::knob(39, 1.0) > 0.0 { carry_in(flow, &self.levels); }
        flow.grid.set_tilts(&self.tilts);
        flow.grid.set_levels(&self.levels);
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
