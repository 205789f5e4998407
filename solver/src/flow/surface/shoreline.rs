//! Which columns of a steady flow become wet or dry.

use super::connection::drain_cut_off;
use super::regridding::Origins;
use crate::flow::{Flow, Problem};
use crate::grid::{Face, Shore};

/// A column falls dry below this share of the mean depth, and needs twice as much to become wet.
pub const DRY: f64 = 0.005;
/// The flooding of land that is overtopped by less than this share of the mean depth may be put
/// off.
const SLIGHT: f64 = 0.1;

#[derive(Debug)]
pub struct Shoreline {
    /// By plan column: how often it has dried. Each time doubles the depth that it needs to wet
    /// again, so no column can flicker.
    times_dried: Vec<u8>,
    /// The edges of the faces whose crests were last seen above the water.
    closed: Vec<usize>,
}

impl Shoreline {
    pub fn new(problem: &Problem) -> Self {
        Self { times_dried: vec![0; problem.plan.seeds().len()], closed: Vec::new() }
    }

    /// Forgets how often columns have dried. Done once the flow has nearly settled, it keeps the
    /// swings of the first iterations from deciding the shoreline.
    pub fn reset_drying_counts(&mut self) {
        self.times_dried.fill(0);
    }

    /// Moves the flow to a new set of columns, if any has become wet or dry under the levels
    /// `surface`. That costs about an iteration, so slight changes wait until `is_due`. Returns
    /// whether the shoreline is moving, and the origins if the grid was rebuilt.
    pub fn follow(
        &mut self,
        problem: &Problem,
        flow: &mut Flow,
        surface: &[f64],
        dry: f64,
        is_due: bool,
    ) -> (bool, Option<Origins>) {
        let grid = &flow.grid;
        let depth = |column: usize| surface[column] - grid.columns[column].bed;
        let floods = |&Shore { wet, land, sill }: &Shore| {
            let over_land = surface[wet] - sill;
            over_land.min(depth(wet)) > dry * 2_f64.powi(1 + i32::from(self.times_dried[land]))
        };
        let mut flooded: Vec<Shore> = grid.shore.iter().copied().filter(floods).collect();
        let is_closed = |face: &&Face| {
            face.sill().is_some_and(|crest| face.columns.iter().all(|&c| surface[c] <= crest))
        };
        let crested = if grid.has_structures { &grid.faces[..] } else { &[] };
        let closed: Vec<usize> = crested.iter().filter(is_closed).map(|face| face.plan).collect();
        let is_at_rest =
            flooded.is_empty() && (0..grid.columns.len()).all(|column| depth(column) >= dry);
        let is_slight = |shore: &Shore| surface[shore.wet] - shore.sill < SLIGHT * dry / DRY;
        let is_urgent = !flooded.iter().all(is_slight);
        let has_closed = std::mem::replace(&mut self.closed, closed) != self.closed;
        let [is_moving, is_urgent, has_closed] = grid
            .communicator()
            .sums([!is_at_rest, is_urgent, has_closed].map(f64::from))
            .map(|ranks| ranks > 0.0);
        if !(has_closed || is_moving && (is_due || is_urgent)) {
            return (is_moving, None);
        }
        let mut levels: Vec<Option<f64>> = grid
            .wet
            .iter()
            .map(|wet| wet.filter(|&wet| depth(wet) >= dry).map(|wet| surface[wet]))
            .collect();
        // Of several wet neighbours the deepest, whose level is the surest, comes last and wins.
        flooded.sort_by(|a, b| depth(a.wet).total_cmp(&depth(b.wet)));
        let mut donors = vec![None; levels.len()];
        for Shore { wet, land, sill } in flooded {
            // Onto lower land the water spills no deeper than it comes.
            let level =
                problem.plan.bed()[land] - problem.datum + depth(wet).min(surface[wet] - sill);
            levels[land] = Some(level);
            donors[land] = Some(wet);
        }
        problem.part.columns.exchange_levels(&mut levels);
        drain_cut_off(problem, &mut levels);
        if !is_moving
            && grid.communicator().all(levels.iter().flatten().count() == grid.columns.len())
        {
            return (false, None);
        }
        for (plan, level) in levels.iter().enumerate() {
            if level.is_none() && (grid.wet[plan].is_some() || donors[plan].is_some()) {
                self.times_dried[plan] = self.times_dried[plan].saturating_add(1);
            }
        }
        problem.part.columns.exchange(&mut [&mut self.times_dried]);
        let has_water = grid.communicator().any(levels.iter().any(Option::is_some));
        (has_water, has_water.then(|| flow.regrid(problem, &levels, |plan| donors[plan])))
    }
}
