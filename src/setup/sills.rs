//! The lowest ground of each column, and the height that water must exceed to pass each edge.

use polyriver_preproc::{Across, PlanMesh};
use rayon::prelude::*;

pub(crate) struct Sills {
    /// By column, in m.
    pub floors: Vec<f64>,
    /// By edge, in m.
    pub sills: Vec<f64>,
}

impl Sills {
    pub fn new(plan: &PlanMesh) -> Self {
        let floors: Vec<f64> =
            (0..plan.seeds().len()).into_par_iter().map(|column| floor(plan, column)).collect();
        let sill = |(index, edge): (usize, &polyriver_preproc::Edge)| {
            let lowest =
                plan.profile(index).iter().map(|strip| strip.height).fold(f64::MAX, f64::min);
            let other = if let Across::Column(other) = edge.across { other } else { edge.column };
            lowest.max(floors[edge.column]).max(floors[other])
        };
        Self { sills: plan.edges().par_iter().enumerate().map(sill).collect(), floors }
    }
}

/// The elevation of the lowest ground in a column, in m.
pub(crate) fn floor(plan: &PlanMesh, column: usize) -> f64 {
    plan.bed()[column] + f64::from(plan.ground.of(column).iter().copied().fold(0.0, f32::min))
}
