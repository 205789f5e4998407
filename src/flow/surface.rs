//! The free surface: it stands where the pressure says, and columns wet and dry with it.

use polyriver_preproc::Point;
use rayon::prelude::*;

use super::connection::drain_cut_off;
use super::momentum::Derived;
use super::{Flow, Problem};
use crate::GRAVITY;
use crate::field::Lanes;

/// A column falls dry below this share of the mean depth, and needs twice as much to become wet.
pub(super) const DRY: f64 = 0.005;

#[derive(Debug)]
pub(super) struct FreeSurface {
    levels: Vec<f64>,
    /// By plan column. Each time doubles the depth that it needs to wet again, so none can flicker.
    times_dried: Vec<u8>,
}

/// What one move of the surface did.
pub(super) struct Move {
    /// The largest change of level that the pressure asked for.
    pub largest: f64,
    /// Whether columns became wet or dry.
    pub regridded: bool,
}

impl FreeSurface {
    pub fn new(problem: &Problem) -> Self {
        Self { levels: Vec::new(), times_dried: vec![0; problem.plan.seeds().len()] }
    }

    pub fn follow_pressure(
        &mut self,
        problem: &Problem,
        flow: &mut Flow,
        derived: &Derived,
    ) -> Move {
        let (grid, scales) = (&flow.grid, derived.scales);
        let dry = DRY * scales.depth;
        let follow = |(column, pressure): (usize, &mut [Lanes])| {
            let shape = &grid.shape.columns[column];
            let wanted = grid.layers.at_surface(pressure) / GRAVITY;
            // No column loses or gains more than half its depth at once; a film may rise faster.
            let lowest = shape.level - 0.5 * shape.depth;
            let level =
                wanted.max(lowest).min(shape.level + 0.5 * shape.depth.max(0.2 * scales.depth));
            pressure
                .iter_mut()
                .for_each(|pressure| *pressure = *pressure + GRAVITY * (level - wanted));
            level
        };
        flow.pressure.par_stacks().enumerate().map(follow).collect_into_vec(&mut self.levels);
        let changes = self
            .levels
            .iter()
            .zip(&grid.shape.columns)
            .map(|(level, shape)| (level - shape.level).abs());
        let largest = changes.fold(0.0, f64::max);

        let moved = self.move_shore(problem, flow, dry);
        let regridded = moved.is_some();
        match moved {
            Some(moved) => {
                *flow = moved;
                self.levels = flow.grid.shape.columns.iter().map(|column| column.level).collect();
                let froude: Vec<Point> =
                    (0..self.levels.len()).map(|column| flow.froude(column)).collect();
                flow.grid.set_levels(&self.levels, &froude);
            }
            None => flow.grid.set_levels(&self.levels, &derived.froude),
        }
        Move { largest, regridded }
    }

    /// The flow on a new set of columns, if any has become wet or dry.
    fn move_shore(&mut self, problem: &Problem, flow: &Flow, dry: f64) -> Option<Flow> {
        let grid = &flow.grid;
        let depth = |column: usize| self.levels[column] - grid.columns[column].bed;
        let floods = |&(wet, land): &(usize, usize)| {
            let over_land = self.levels[wet] - (problem.plan.bed()[land] - problem.datum());
            over_land.min(depth(wet)) > dry * 2_f64.powi(1 + i32::from(self.times_dried[land]))
        };
        let mut flooded: Vec<(usize, usize)> = grid.shore.iter().copied().filter(floods).collect();
        if flooded.is_empty() && (0..grid.columns.len()).all(|column| depth(column) >= dry) {
            return None;
        }
        let mut levels: Vec<Option<f64>> = grid
            .wet
            .iter()
            .map(|wet| wet.filter(|&wet| depth(wet) >= dry).map(|wet| self.levels[wet]))
            .collect();
        // Of several wet neighbours the deepest, whose level is the surest, comes last and wins.
        flooded.sort_by(|a, b| depth(a.0).total_cmp(&depth(b.0)));
        let mut donors = vec![None; levels.len()];
        for (wet, land) in flooded {
            (levels[land], donors[land]) = (Some(self.levels[wet]), Some(wet));
        }
        drain_cut_off(&problem.plan, &mut levels);
        for (plan, level) in levels.iter().enumerate() {
            if level.is_none() && (grid.wet[plan].is_some() || donors[plan].is_some()) {
                self.times_dried[plan] = self.times_dried[plan].saturating_add(1);
            }
        }
        levels
            .iter()
            .any(Option::is_some)
            .then(|| flow.regridded(problem, &levels, |plan| donors[plan]))
    }
}
