//! Avalanching: no slope between two columns stays steeper than the angle of repose.
//!
//! A bank above the water that is steeper at the start is taken to hold that slope, and nothing
//! slides over a crest.

use polyriver_plan::{Across, PlanMesh};

use super::strata::Strata;
use crate::grid::{Grid, sill};

/// The sweeps end when no slope was too steep by more than this share.
const SLACK: f64 = 0.002;
/// All slopes slide at once, by this share of their excess. If they took turns, the first would take
/// the most, and the bed would depend on the order of the edges.
const SHARE: f64 = 1.0 / 3.0;
/// A share of a slope that is only rounding.
const ROUNDING: f64 = 1e-9;
/// A bank loses its hold by degrees, until the water on it is this share of the stable fall deep.
const SOAKING: f64 = 0.25;
const MOST_SWEEPS: usize = 600;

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
            let excess = halo.communicator.max(self.sweep(strata, grid, areas, &mut given));
            if excess == 0.0 {
                return;
            }
            halo.collect(&mut given);
            for (column, thicknesses) in given.chunks(sizes).enumerate() {
                if halo.owns(column) && thicknesses.iter().any(|&thickness| thickness > 0.0) {
                    strata.receive(column, thicknesses);
                }
            }
            strata.exchange_halo(halo);
            if excess < SLACK {
                return;
            }
        }
    }

    /// Lets the owned columns slide once. Returns the largest share by which a slope that slid was
    /// too steep.
    fn sweep(&self, strata: &mut Strata, grid: &Grid, areas: &[f64], given: &mut [f64]) -> f64 {
        let levels: Vec<f64> = (0..areas.len()).map(|column| strata.level(column)).collect();
        let halo = &grid.part.columns;
        let depth = |column: usize| {
            let at_seed = |wet: usize| grid.shape.columns[wet].level - grid.columns[wet].bed;
            grid.wet[column].map_or(0.0, at_seed)
        };
        let mut excess = 0_f64;
        for &Slope { columns: [a, b], wet, dry } in &self.0 {
            let fall = (levels[a] - levels[b]).abs();
            if fall <= wet {
                continue;
            }
            let soaked = (depth(a).min(depth(b)) / (SOAKING * wet)).clamp(0.0, 1.0);
            let most = dry + (wet - dry) * soaked;
            let [high, low] = if levels[a] > levels[b] { [a, b] } else { [b, a] };
            if fall > (1.0 + ROUNDING) * most && halo.owns(high) {
                let ratio = areas[high] / areas[low];
                let moved = strata.slide([high, low], SHARE * (fall - most) / (1.0 + ratio), ratio);
                if moved.iter().any(|&thickness| thickness > 0.0) {
                    excess = excess.max(fall / most - 1.0);
                }
                if !halo.owns(low) {
                    given[low * moved.len()..]
                        .iter_mut()
                        .zip(moved)
                        .for_each(|(sum, thickness)| *sum += thickness);
                }
            }
        }
        excess
    }
}
