//! The free surface: it stands where the pressure says, and columns wet and dry with it.

use super::connection::drain_cut_off;
use super::derived::Derived;
use super::regridding::Origins;
use super::{Flow, Problem};
use crate::GRAVITY;
use crate::field::{for_each, run_jobs, tabulate};
use crate::grid::{Face, Shore};

/// A column falls dry below this share of the mean depth, and needs twice as much to become wet.
pub(super) const DRY: f64 = 0.005;
/// Land that the water overtops by less than this share of the mean depth is in no hurry to flood.
const SLIGHT: f64 = 0.1;

#[derive(Debug)]
pub(super) struct FreeSurface {
    /// Where the pressure would put the surface, and where it is put.
    wanted: Vec<f64>,
    levels: Vec<f64>,
    /// By face: how strongly it smooths the surface, in m².
    smoothing: Vec<f64>,
    /// By plan column. Each time doubles the depth that it needs to wet again, so none can flicker.
    times_dried: Vec<u8>,
    /// The edges of the faces whose crests were last seen above the water.
    closed: Vec<usize>,
}

/// What one move of the surface did.
#[derive(Default)]
pub(super) struct Move {
    /// The largest change of level that the pressure asked for.
    pub largest: f64,
    /// Whether columns became wet or dry, or are waiting to.
    pub is_shore_moving: bool,
    /// Set if they did.
    pub origins: Option<Origins>,
}

impl FreeSurface {
    pub fn new(problem: &Problem) -> Self {
        Self {
            wanted: Vec::new(),
            levels: Vec::new(),
            smoothing: Vec::new(),
            closed: Vec::new(),
            times_dried: vec![0; problem.plan.seeds().len()],
        }
    }

    /// Forgets how often columns have dried. Done once the flow has nearly settled, it keeps the
    /// swings of the first iterations from deciding the shoreline.
    pub fn forgive(&mut self) {
        self.times_dried.fill(0);
    }

    pub fn follow_pressure(
        &mut self,
        problem: &Problem,
        flow: &mut Flow,
        derived: &Derived,
        is_due: bool,
    ) -> Move {
        let (grid, scales) = (&flow.grid, derived.scales);
        let dry = DRY * scales.depth;
        self.level_by_pressure(flow, derived);
        self.levels.resize(grid.columns.len(), 0.0);
        for_each((&mut flow.pressure, &mut self.levels), |column, (pressure, level)| {
            let (shape, wanted) = (&grid.shape.columns[column], self.wanted[column]);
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
        let largest = grid.halo.max(|own| (self.levels[own] - grid.shape.columns[own].level).abs());

        let (is_shore_moving, origins) = self.move_shore(problem, flow, (dry, is_due));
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

    /// Within a step of time no column dries. `lift` may give a rise that continuity asks for, and
    /// how far that counts.
    pub fn follow_in_time(
        &mut self,
        flow: &mut Flow,
        derived: &Derived,
        lift: impl Fn(usize) -> Option<(f64, f64)> + Sync,
        dry: f64,
    ) {
        self.level_by_pressure(flow, derived);
        let grid = &flow.grid;
        self.levels.resize(grid.columns.len(), 0.0);
        for_each((&mut flow.pressure, &mut self.levels), |column, (pressure, level)| {
            let (shape, mut wanted) = (&grid.shape.columns[column], self.wanted[column]);
            if let Some((rise, share)) = lift(column) {
                wanted += (shape.level + rise - wanted) * share;
            }
            let lowest = grid.columns[column].bed + (0.2 * shape.depth).max(1e-3 * dry);
            *level =
                wanted.max(lowest).min(shape.level + shape.depth.max(0.2 * derived.scales.depth));
            if *level != wanted {
                pressure.iter_mut().for_each(|own| *own = *own + GRAVITY * (*level - wanted));
            }
        });
        grid.halo.share(&mut [&mut self.levels, &mut flow.pressure]);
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
    fn level_by_pressure(&mut self, flow: &Flow, Derived { froude, rapids, .. }: &Derived) {
        let grid = &flow.grid;
        let head = |column: usize| grid.layers.at_surface(&flow.pressure[column]) / GRAVITY;
        tabulate(&mut self.wanted, grid.columns.len(), head);
        if grid.layers.is_single() {
            return;
        }
        tabulate(&mut self.smoothing, grid.faces.len(), |index| {
            let (face, depth) = (&grid.faces[index], grid.shape.faces[index].depth);
            let tallness = (2.0 * depth * face.inverse_distance - 0.5).min(1.0);
            if tallness <= 0.0 || face.crest.is_some() {
                return 0.0;
            }
            let froude = (froude[face.columns[0]] + froude[face.columns[1]]) / 2.0;
            let square = (depth * froude.dot(face.normal)).powi(2) * froude.dot(froude);
            let [a, b] = face.columns.map(|column| rapids.at(grid, column));
            let calm = (1.0 - a.share.max(b.share)) / a.lightness.max(b.lightness);
            calm * tallness * square * face.length * face.inverse_distance
        });
        if grid.team().all(self.smoothing.iter().all(|&smoothing| smoothing == 0.0)) {
            return;
        }
        // Sweeps from the present surface, block by block; the outer iteration finishes the job.
        self.levels.resize(grid.columns.len(), 0.0);
        let sweeps = run_jobs(self.levels.chunks_mut(grid.block), |block, levels| {
            let (first, count) = (block * grid.block, levels.len());
            let present = |column: usize| grid.shape.columns[column].level;
            levels.iter_mut().zip(first..).for_each(|(level, column)| *level = present(column));
            let mut update = |local: usize| {
                let area = grid.columns[first + local].area;
                let (mut sum, mut weight) = (area * self.wanted[first + local], area);
                for side in grid.sides(first + local) {
                    let beyond = levels.get(side.neighbour.wrapping_sub(first)).copied();
                    sum += self.smoothing[side.face]
                        * beyond.unwrap_or_else(|| present(side.neighbour));
                    weight += self.smoothing[side.face];
                }
                levels[local] = sum * weight.recip();
            };
            let own = || (0..count).filter(|local| grid.halo.owns(first + local));
            for _ in 0..2 {
                own().for_each(&mut update);
                own().rev().for_each(&mut update);
            }
        });
        sweeps.for_each(drop);
        grid.halo.share(&mut [&mut self.levels]);
        std::mem::swap(&mut self.wanted, &mut self.levels);
    }

    /// Moves the flow to a new set of columns, if any has become wet or dry. That costs about an
    /// iteration, so slight changes wait until they are due. Also tells whether there are any.
    fn move_shore(
        &mut self,
        problem: &Problem,
        flow: &mut Flow,
        (dry, is_due): (f64, bool),
    ) -> (bool, Option<Origins>) {
        let grid = &flow.grid;
        let depth = |column: usize| self.levels[column] - grid.columns[column].bed;
        let floods = |&Shore { wet, land, sill }: &Shore| {
            let over_land = self.levels[wet] - sill;
            over_land.min(depth(wet)) > dry * 2_f64.powi(1 + i32::from(self.times_dried[land]))
        };
        let mut flooded: Vec<Shore> = grid.shore.iter().copied().filter(floods).collect();
        let is_closed = |face: &&Face| {
            face.crest.is_some_and(|crest| face.columns.iter().all(|&c| self.levels[c] <= crest))
        };
        let crested = if grid.has_crests { &grid.faces[..] } else { &[] };
        let closed: Vec<usize> = crested.iter().filter(is_closed).map(|face| face.plan).collect();
        let is_at_rest =
            flooded.is_empty() && (0..grid.columns.len()).all(|column| depth(column) >= dry);
        let is_slight = |shore: &Shore| self.levels[shore.wet] - shore.sill < SLIGHT * dry / DRY;
        let is_urgent = !flooded.iter().all(is_slight);
        let has_closed = std::mem::replace(&mut self.closed, closed) != self.closed;
        let [is_moving, is_urgent, has_closed] = grid
            .team()
            .sums([!is_at_rest, is_urgent, has_closed].map(f64::from))
            .map(|own| own > 0.0);
        if !(has_closed || is_moving && (is_due || is_urgent)) {
            return (is_moving, None);
        }
        let mut levels: Vec<Option<f64>> = grid
            .wet
            .iter()
            .map(|wet| wet.filter(|&wet| depth(wet) >= dry).map(|wet| self.levels[wet]))
            .collect();
        // Of several wet neighbours the deepest, whose level is the surest, comes last and wins.
        flooded.sort_by(|a, b| depth(a.wet).total_cmp(&depth(b.wet)));
        let mut donors = vec![None; levels.len()];
        for Shore { wet, land, sill } in flooded {
            // Onto lower land the water spills no deeper than it comes.
            let level =
                problem.plan.bed()[land] - problem.datum + depth(wet).min(self.levels[wet] - sill);
            (levels[land], donors[land]) = (Some(level), Some(wet));
        }
        problem.part.columns.share_levels(&mut levels);
        drain_cut_off(problem, &mut levels);
        if !is_moving && grid.team().all(levels.iter().flatten().count() == grid.columns.len()) {
            return (false, None);
        }
        for (plan, level) in levels.iter().enumerate() {
            if level.is_none() && (grid.wet[plan].is_some() || donors[plan].is_some()) {
                self.times_dried[plan] = self.times_dried[plan].saturating_add(1);
            }
        }
        problem.part.columns.share(&mut [&mut self.times_dried]);
        let has_water = grid.team().any(levels.iter().any(Option::is_some));
        (has_water, has_water.then(|| flow.regrid(problem, &levels, |plan| donors[plan])))
    }
}
