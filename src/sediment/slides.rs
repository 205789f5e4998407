//! Sand slides: no two columns stand steeper than the angle of repose.
//!
//! A bank above the water that is steeper at the start is taken to hold that slope, and nothing
//! slides over a crest.

use polyriver_preproc::{Across, PlanMesh};

use super::strata::Strata;
use crate::grid::{Grid, crest};

/// The share by which a slope may be too steep.
const SLACK: f64 = 0.002;
const MOST_SWEEPS: usize = 200;

/// Between each two neighbours: the largest fall under water, and elsewhere.
#[derive(Debug, Clone)]
pub(super) struct Slides(Vec<([usize; 2], [f64; 2])>);

impl Slides {
    pub fn new(plan: &PlanMesh, repose: f64) -> Self {
        let slope = |(index, edge): (usize, &polyriver_preproc::Edge)| match edge.across {
            Across::Column(other) if crest(plan, index).is_none() => {
                let fall = repose * (plan.seeds()[other] - plan.seeds()[edge.column]).length();
                let first = (plan.bed()[other] - plan.bed()[edge.column]).abs();
                Some(([edge.column, other], [fall, fall.max(first)]))
            }
            _ => None,
        };
        Self(plan.edges().iter().enumerate().filter_map(slope).collect())
    }

    /// Lets slide what is too steep. `areas` are by plan column.
    pub fn release(&self, strata: &mut Strata, grid: &Grid, areas: &[f64]) {
        let mut levels: Vec<f64> = (0..areas.len()).map(|column| strata.level(column)).collect();
        for _ in 0..MOST_SWEEPS {
            let mut has_slid = false;
            for &([a, b], [wet, dry]) in &self.0 {
                let fall = (levels[a] - levels[b]).abs();
                if fall <= (1.0 + SLACK) * wet {
                    continue;
                }
                let most = if grid.wet[a].and(grid.wet[b]).is_some() { wet } else { dry };
                if fall > (1.0 + SLACK) * most {
                    let [high, low] = if levels[a] > levels[b] { [a, b] } else { [b, a] };
                    let ratio = areas[high] / areas[low];
                    has_slid |=
                        strata.slide([high, low], (fall - most) / (1.0 + ratio), ratio) > 0.0;
                    (levels[a], levels[b]) = (strata.level(a), strata.level(b));
                }
            }
            if !has_slid {
                return;
            }
        }
    }
}
