//! The volume balance of the water, or of the bed. A column's depth changes only by the volumes
//! that pass its edges and its links, so nothing is lost or made, however far an iteration has converged.

use std::sync::Arc;

use polyriver_plan::{Across, PlanMesh};

use crate::parallel::Part;

/// A column that is short gives less, which can leave the next one short, and so on round a loop. After this
/// many passes it therefore keeps back more than it lacks: by `HOARDING` times more in each pass. That must
/// grow slowly, as in a long step a river's columns pass on far more than they hold.
const PATIENCE: i32 = 20;
const HOARDING: f64 = 1.05;

/// By link, for its first and its second end: plan columns, each with its share of what passes there.
/// An end that lies outside the model has none.
pub type Spread = Vec<[Vec<(usize, f64)>; 2]>;

pub struct VolumeBalance {
    /// By edge: its column, and what lies across it.
    edges: Vec<(usize, Across)>,
    /// The edges of the inflows and outflows that this rank owns.
    openings: Vec<usize>,
    part: Arc<Part>,
    /// By plan column, in m².
    pub areas: Vec<f64>,
}

impl VolumeBalance {
    pub fn new(plan: &PlanMesh, part: Arc<Part>) -> Self {
        let is_opening = |edge: &usize| {
            matches!(plan.edges()[*edge].across, Across::Inflow(_) | Across::Outflow(_))
        };
        Self {
            openings: part.edges.owned().filter(is_opening).collect(),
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
                let hoarded =
                    (gives - has(donor) - gets) * (HOARDING.powi((pass - PATIENCE).max(0)) - 1.0);
                (has(donor) + (gets - hoarded).max(0.0)) / gives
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

    /// The sum of what passes those edges of the inflows and outflows that `counts` accepts, outward.
    pub fn leaving(&self, passing: &[f64], counts: impl Fn(Across) -> bool) -> f64 {
        self.sum_over_openings(|edge| passing[edge], counts)
    }

    /// As [`Self::leaving`], for a value by edge.
    pub fn sum_over_openings(
        &self,
        value: impl Fn(usize) -> f64,
        counts: impl Fn(Across) -> bool,
    ) -> f64 {
        let counted = self.openings.iter().filter(|&&edge| counts(self.edges[edge].1));
        self.part.communicator().sum(counted.fold(0.0, |sum, &edge| sum + value(edge)))
    }
}

#[cfg(test)]
mod tests {
    use polyriver_plan::Point;

    use super::*;
    use crate::testing::{Seeds, plan};

    #[test]
    fn a_small_lack_far_upstream_does_not_stop_a_river() {
        let plan = plan(Seeds::Quad, 20, |_| 0.0);
        let balance = VolumeBalance::new(&plan, Part::whole(&plan).into());
        // One volume passes along each row. Its first column has a little less, and the next thirty nothing.
        let eastward = |edge: &polyriver_plan::Edge| match edge.across {
            Across::Column(other) => (plan.seeds()[other] - plan.seeds()[edge.column]).unit(),
            _ => Point::default(),
        };
        let mut passing: Vec<f64> =
            plan.edges().iter().map(|edge| eastward(edge).x.round()).collect();
        let held = |seed: &Point| match seed.x {
            x if x < 0.1 => 0.999,
            x if x < 3.1 => 0.0,
            _ => 0.01,
        };
        let depths: Vec<f64> =
            plan.seeds().iter().zip(&balance.areas).map(|(seed, area)| held(seed) / area).collect();
        let after = balance.depths_after(&depths, &mut passing);
        assert!((balance.volume(&after) / balance.volume(&depths) - 1.0).abs() < 1e-10);
        assert!(passing.iter().all(|&volume| volume == 0.0 || volume.abs() > 0.98));
        assert!(passing.iter().filter(|volume| **volume != 0.0).count() == 20 * 39);
    }
}
