//! Divides a plan among the ranks. Its columns are numbered downstream, so a run of numbers is a
//! stretch of the river, whose interfaces with the next are no longer than the river is wide.

use std::ops::Range;

use polyriver_plan::{Across, PlanMesh};

/// The rings of columns in a halo. Slopes and gradients are worked out there rather than sent, and
/// each step of that spoils one more ring from the outside: a flux needs its neighbour's pressure
/// gradient, which may need the next one's bed slope, which needs the shapes of two more.
const RINGS: u8 = 4;
/// A cut may shift by this share of a rank's work to find a shorter interface.
const LEEWAY: f64 = 0.01;

/// The first column of each rank, and the end of the last.
#[derive(Debug, Clone, Default)]
pub struct Cuts(pub(super) Vec<usize>);

fn pairs(plan: &PlanMesh) -> impl Iterator<Item = [usize; 2]> {
    plan.edges().iter().filter_map(|edge| match edge.across {
        Across::Column(other) => Some([edge.column, other]),
        _ => None,
    })
}

impl Cuts {
    /// Gives each rank about the same `work`, and at least one column, of which there must be
    /// enough.
    pub fn new(plan: &PlanMesh, ranks: usize, work: impl Fn(usize) -> f64) -> Self {
        let count = plan.seeds().len();
        // The work before each column, and that on the edges which a cut there would part.
        let mut before = vec![0.0; count + 1];
        let mut interfaces = vec![0.0; count + 1];
        for [first, second] in pairs(plan) {
            let edge_work = work(first).min(work(second));
            interfaces[first + 1] += edge_work;
            interfaces[second + 1] -= edge_work;
        }
        for column in 0..count {
            before[column + 1] = before[column] + work(column);
            interfaces[column + 1] += interfaces[column];
        }
        let share = before[count] / ranks as f64;
        let mut cuts = vec![0];
        for rank in 1..ranks {
            let place = |shares: f64| {
                let found = before.partition_point(|&done| done < shares * share);
                found.clamp(cuts[rank - 1] + 1, count - (ranks - rank))
            };
            // An interface that is a tenth shorter is worth all the leeway.
            let cost = |&cut: &usize| {
                interfaces[cut] * (1.0 + 0.1 * (before[cut] / share - rank as f64).abs() / LEEWAY)
            };
            let near = place(rank as f64 - LEEWAY)..=place(rank as f64 + LEEWAY);
            cuts.extend(near.min_by(|a, b| cost(a).total_cmp(&cost(b))));
        }
        cuts.push(count);
        Self(cuts)
    }

    pub(super) fn of(&self, rank: usize) -> Range<usize> {
        self.0[rank]..self.0[rank + 1]
    }

    /// For each column, whether a rank holds it, as its owner or in its halo.
    pub(super) fn held_by(&self, plan: &PlanMesh, rank: usize) -> Vec<bool> {
        let mut rings = vec![RINGS + 1; plan.seeds().len()];
        rings[self.of(rank)].fill(0);
        for _ in 0..RINGS {
            for [a, b] in pairs(plan) {
                let [of_a, of_b] = [a, b].map(|column| rings[column]);
                rings[a] = of_a.min(of_b + 1);
                rings[b] = of_b.min(of_a + 1);
            }
        }
        rings.into_iter().map(|ring| ring <= RINGS).collect()
    }
}
