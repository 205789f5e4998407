//! Avalanching: no slope between two columns stays steeper than the angle of repose.
//!
//! A bank above the water that is steeper at the start is taken to hold that slope, and nothing
//! slides over a crest.

use polyriver_plan::{Across, PlanMesh};

use super::strata::Strata;
use crate::grid::{Grid, sill};

/// The share by which a slope may be too steep.
const SLACK: f64 = 0.002;
/// A bank loses its hold by degrees, until the water on it is this share of the stable fall deep.
const SOAKING: f64 = 0.25;
const MOST_SWEEPS: usize = 200;

/// The steepest stable slope between each two neighbours.
#[derive(Debug, Clone)]
pub(super) struct Slides(Vec<Slope>);

/// The largest difference in bed level between two neighbouring plan columns, in metres.
#[derive(Debug, Clone)]
struct Slope {
    columns: [usize; 2],
    /// The limit where both columns are wet.
    wet: f64,
    /// The limit where either is dry.
    dry: f64,
}

impl Slides {
    pub fn new(plan: &PlanMesh, repose: f64) -> Self {
        let slope = |(index, edge): (usize, &polyriver_plan::Edge)| match edge.across {
            Across::Column(other) if sill(plan, index).is_none() => {
                let fall = repose * (plan.seeds()[other] - plan.seeds()[edge.column]).length();
                let first = (plan.bed()[other] - plan.bed()[edge.column]).abs();
                Some(Slope { columns: [edge.column, other], wet: fall, dry: fall.max(first) })
            }
            _ => None,
        };
        Self(plan.edges().iter().enumerate().filter_map(slope).collect())
    }

    /// Lets slide what is too steep. `areas` are by plan column.
    pub fn release(&self, strata: &mut Strata, grid: &Grid, areas: &[f64]) {
        let halo = &grid.part.columns;
        let sizes = strata.sizes();
        for _ in 0..MOST_SWEEPS {
            // What has slid onto other ranks' columns, by column and then size.
            let mut given =
                vec![0.0; if halo.communicator.is_serial() { 0 } else { areas.len() * sizes }];
            let has_slid = self.sweep(strata, grid, areas, &mut given);
            if !halo.communicator.any(has_slid) {
                return;
            }
            halo.collect(&mut given);
            for (column, thicknesses) in given.chunks(sizes).enumerate() {
                if halo.owns(column) && thicknesses.iter().any(|&thickness| thickness > 0.0) {
                    strata.receive(column, thicknesses);
                }
            }
            strata.exchange_halo(halo);
        }
    }

    /// Lets the owned columns slide once. Returns whether any did.
    fn sweep(&self, strata: &mut Strata, grid: &Grid, areas: &[f64], given: &mut [f64]) -> bool {
        let mut levels: Vec<f64> = (0..areas.len()).map(|column| strata.level(column)).collect();
        let halo = &grid.part.columns;
        let depth = |column: usize| {
            let at_seed = |wet: usize| grid.shape.columns[wet].level - grid.columns[wet].bed;
            grid.wet[column].map_or(0.0, at_seed)
        };
        let mut has_slid = false;
        for &Slope { columns: [a, b], wet, dry } in &self.0 {
            let fall = (levels[a] - levels[b]).abs();
            if fall <= (1.0 + SLACK) * wet {
                continue;
            }
            let soaked = (depth(a).min(depth(b)) / (SOAKING * wet)).clamp(0.0, 1.0);
            let most = dry + (wet - dry) * soaked;
            let [high, low] = if levels[a] > levels[b] { [a, b] } else { [b, a] };
            if fall > (1.0 + SLACK) * most && halo.owns(high) {
                let ratio = areas[high] / areas[low];
                let moved = strata.slide([high, low], (fall - most) / (1.0 + ratio), ratio);
                has_slid |= moved.iter().any(|&thickness| thickness > 0.0);
                if !halo.owns(low) {
                    given[low * moved.len()..]
                        .iter_mut()
                        .zip(moved)
                        .for_each(|(sum, thickness)| *sum += thickness);
                }
                levels[a] = strata.level(a);
                levels[b] = strata.level(b);
            }
        }
        has_slid
    }
}
