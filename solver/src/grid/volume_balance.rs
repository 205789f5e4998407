//! The volume balance of the water, or of the bed. A column's depth changes only by the volumes
//! that pass its edges and its links, so nothing is lost or made, however far an iteration has converged.

use std::sync::Arc;

use polyriver_plan::{Across, PlanMesh};

use crate::parallel::Part;

/// For this many passes a column may give what it receives too. Later it may give only what it
/// holds.
const PASSES_WITH_INFLOW: usize = 20;

/// By link, for its first and its second end: plan columns, each with its share of what passes there.
/// An end that lies outside the model has none.
pub type Spread = Vec<[Vec<(usize, f64)>; 2]>;

pub struct VolumeBalance {
    /// By edge: its column, and what lies across it.
    edges: Vec<(usize, Across)>,
    part: Arc<Part>,
    /// By plan column, in m².
    pub areas: Vec<f64>,
}

impl VolumeBalance {
    pub fn new(plan: &PlanMesh, part: Arc<Part>) -> Self {
        Self {
            edges: plan.edges().iter().map(|edge| (edge.column, edge.across)).collect(),
            part,
            areas: (0..plan.seeds().len()).map(|column| plan.area(column)).collect(),
        }
    }

    pub fn volume(&self, depths: &[f64]) -> f64 {
        self.part.columns.sum(|column| depths[column] * self.areas[column])
    }

    /// The column that gives a volume that passes an edge, and the one that gets it.
    #[inline(always)]
    fn donor_and_receiver(&self, edge: usize, volume: f64) -> [Option<usize>; 2] {
        let (column, across) = self.edges[edge];
        let beyond = if let Across::Column(other) = across { Some(other) } else { None };
        if volume > 0.0 { [Some(column), beyond] } else { [beyond, Some(column)] }
    }

    /// How far each column rises, in metres, if the volumes `passing` pass the edges. Nothing is
    /// limited by what a column holds.
    pub fn gains(&self, passing: &[f64]) -> Vec<f64> {
        let sums = self.sums(passing);
        sums.iter().zip(&self.areas).map(|([gives, gets], area)| (gets - gives) / area).collect()
    }

    /// The volumes that each column gives and receives.
    fn sums(&self, passing: &[f64]) -> Vec<[f64; 2]> {
        let mut sums = vec![[0.0; 2]; self.areas.len()];
        for (edge, &volume) in passing.iter().enumerate().filter(|(_, volume)| **volume != 0.0) {
            for (which, column) in self.donor_and_receiver(edge, volume).into_iter().enumerate() {
                column.into_iter().for_each(|column| sums[column][which] += volume.abs());
            }
        }
        sums
    }

    /// The depths after the volumes `passing` have passed the edges. Where a column would give more
    /// than it has, all its outflows in `passing` are scaled down alike.
    pub fn depths_after(&self, depths: &[f64], passing: &mut [f64]) -> Vec<f64> {
        self.depths_with_links(depths, passing, &Spread::new(), &mut [])
    }

    /// As [`Self::depths_after`], with the volumes `conveyed` from the first end of each link to its
    /// second. A link is scaled down as far as the poorest of its donors asks.
    pub fn depths_with_links(
        &self,
        depths: &[f64],
        mut passing: &mut [f64],
        spread: &Spread,
        conveyed: &mut [f64],
    ) -> Vec<f64> {
        for pass in 0.. {
            self.part.edges.exchange(&mut [&mut passing]);
            let mut sums = self.sums(passing);
            for (ends, &volume) in spread.iter().zip(&*conveyed) {
                for (end, members) in ends.iter().enumerate() {
                    let gets = end ^ usize::from(volume < 0.0);
                    members
                        .iter()
                        .for_each(|&(column, share)| sums[column][gets] += share * volume.abs());
                }
            }
            let has = |column: usize| depths[column] * self.areas[column];
            let is_short =
                |column: usize| sums[column][0] > (1.0 + 1e-12) * (has(column) + sums[column][1]);
            if !self.part.columns.any(is_short) {
                let changed =
                    |column: usize| (sums[column][1] - sums[column][0]) / self.areas[column];
                let mut new: Vec<f64> = (0..depths.len())
                    .map(|column| (depths[column] + changed(column)).max(0.0))
                    .collect();
                self.part.columns.exchange(&mut [&mut new]);
                return new;
            }
            let affordable = |donor: usize| {
                let [gives, gets] = sums[donor];
                (has(donor) + if pass < PASSES_WITH_INFLOW { gets } else { 0.0 }) / gives
            };
            for (edge, volume) in
                passing.iter_mut().enumerate().filter(|(_, volume)| **volume != 0.0)
            {
                if let Some(donor) =
                    self.donor_and_receiver(edge, *volume)[0].filter(|&column| is_short(column))
                {
                    *volume *= affordable(donor);
                }
            }
            for (ends, volume) in spread.iter().zip(&mut *conveyed) {
                let donors = ends[usize::from(*volume < 0.0)].iter().map(|member| member.0);
                let short =
                    donors.filter(|&donor| self.part.columns.owns(donor) && is_short(donor));
                *volume *= self.part.communicator().min(short.map(affordable).fold(1.0, f64::min));
            }
        }
        unreachable!("a column that gives only what it has is never short again")
    }

    /// The sum of what passes those edges of the outline that `counts` accepts, outward.
    pub fn leaving(&self, passing: &[f64], counts: impl Fn(Across) -> bool) -> f64 {
        self.part.edges.sum(|edge| if counts(self.edges[edge].1) { passing[edge] } else { 0.0 })
    }
}
