//! Divides a plan among the ranks. Its columns are numbered downstream, so a run of numbers is a
//! stretch of the river, whose borders are no longer than the river is wide.

use std::ops::Range;

use polyriver_preproc::{Across, PlanMesh};

use super::halo::Link;
use super::{Halo, Team};

/// The rings of columns in a halo. Slopes and gradients are worked out there rather than sent, and
/// each step of that spoils one more ring from the outside: a flux needs its neighbour's pressure
/// gradient, which may need the next one's bed slope, which needs the shapes of two more.
const RINGS: u8 = 4;
/// A cut may shift this share of a rank's work to find a shorter border.
const LEEWAY: f64 = 0.01;

/// The first column of each rank, and the end of the last.
#[derive(Debug, Clone, Default)]
pub(crate) struct Cuts(pub(super) Vec<usize>);

/// A rank's columns and edges.
#[derive(Debug, Default)]
pub(crate) struct Part {
    pub columns: Halo,
    pub edges: Halo,
    /// The plan that it was cut from, with the numbers that its columns and edges have there.
    origin: Option<(PlanMesh, [Vec<usize>; 2])>,
}

/// What an array has equally many values for.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Spread {
    Columns,
    Edges,
    /// It is the same in all ranks.
    Common,
}

/// Sees the arrays that a checkpoint holds, and may change their numbers.
pub(crate) type Visitor<'a> = dyn FnMut(Spread, &mut [f64]) + 'a;

fn pairs(plan: &PlanMesh) -> impl Iterator<Item = [usize; 2]> {
    plan.edges().iter().filter_map(|edge| match edge.across {
        Across::Column(other) => Some([edge.column, other]),
        _ => None,
    })
}

impl Cuts {
    /// Gives each rank about the same `work`, and at least one column, of which there must be enough.
    pub fn new(plan: &PlanMesh, ranks: usize, work: impl Fn(usize) -> f64) -> Self {
        let count = plan.seeds().len();
        // The work before each column, and that on the edges which a cut there would part.
        let (mut before, mut borders) = (vec![0.0; count + 1], vec![0.0; count + 1]);
        for [first, second] in pairs(plan) {
            let own = work(first).min(work(second));
            (borders[first + 1], borders[second + 1]) =
                (borders[first + 1] + own, borders[second + 1] - own);
        }
        for column in 0..count {
            before[column + 1] = before[column] + work(column);
            borders[column + 1] += borders[column];
        }
        let (share, mut cuts) = (before[count] / ranks as f64, vec![0]);
        for rank in 1..ranks {
            let place = |shares: f64| {
                let found = before.partition_point(|&own| own < shares * share);
                found.clamp(cuts[rank - 1] + 1, count - (ranks - rank))
            };
            // A border that is a tenth shorter is worth all the leeway.
            let cost = |&cut: &usize| {
                borders[cut] * (1.0 + 0.1 * (before[cut] / share - rank as f64).abs() / LEEWAY)
            };
            let near = place(rank as f64 - LEEWAY)..=place(rank as f64 + LEEWAY);
            cuts.extend(near.min_by(|a, b| cost(a).total_cmp(&cost(b))));
        }
        cuts.push(count);
        Self(cuts)
    }

    fn of(&self, rank: usize) -> Range<usize> {
        self.0[rank]..self.0[rank + 1]
    }

    /// For each column, whether a rank has it.
    fn held_by(&self, plan: &PlanMesh, rank: usize) -> Vec<bool> {
        let mut rings = vec![RINGS + 1; plan.seeds().len()];
        rings[self.of(rank)].fill(0);
        for _ in 0..RINGS {
            for [a, b] in pairs(plan) {
                (rings[a], rings[b]) = (rings[a].min(rings[b] + 1), rings[b].min(rings[a] + 1));
            }
        }
        rings.into_iter().map(|ring| ring <= RINGS).collect()
    }
}

impl Part {
    pub fn whole(plan: &PlanMesh) -> Self {
        let [columns, edges] = [plan.seeds().len(), plan.edges().len()].map(Halo::whole);
        Self { columns, edges, origin: None }
    }

    /// Cuts a plan down to this rank's part. Each rank works out both sides of its links by itself.
    pub fn new(plan: &mut PlanMesh, team: Team, cuts: &Cuts) -> Self {
        let (is_held, own) = (cuts.held_by(plan, team.rank()), cuts.of(team.rank()));
        let columns: Vec<usize> = (0..is_held.len()).filter(|&column| is_held[column]).collect();
        let (part, edges) = plan.part(&columns);
        let whole = std::mem::replace(plan, part);
        let mut ranks: Vec<usize> =
            columns.iter().map(|column| cuts.0.partition_point(|cut| cut <= column) - 1).collect();
        ranks.dedup();
        let others = ranks.into_iter().filter(|&rank| rank != team.rank());
        let others: Vec<_> = others.map(|rank| (rank, cuts.held_by(&whole, rank))).collect();
        // An item belongs to the owner of its first column, and goes to those who have both.
        let halo = |count: usize, ends: &dyn Fn(usize) -> [usize; 2]| {
            let list = |owned: &Range<usize>, is_held: &[bool]| -> Vec<usize> {
                let goes = |[a, b]: [usize; 2]| owned.contains(&a) && is_held[a] && is_held[b];
                (0..count).filter(|&item| goes(ends(item))).collect()
            };
            let links = others.iter().map(|(rank, theirs)| Link {
                rank: *rank,
                sent: list(&own, theirs),
                received: list(&cuts.of(*rank), &is_held),
            });
            let owned = list(&own, &is_held);
            let own = owned.first().map_or(0..0, |&first| first..first + owned.len());
            Halo { team, own, count, links: links.collect() }
        };
        let of_edge = |item: usize| {
            let edge = &whole.edges()[edges[item]];
            [edge.column, if let Across::Column(other) = edge.across { other } else { edge.column }]
        };
        Self {
            columns: halo(columns.len(), &|item| [columns[item]; 2]),
            edges: halo(edges.len(), &of_edge),
            origin: Some((whole, [columns, edges])),
        }
    }

    pub fn team(&self) -> Team {
        self.columns.team
    }

    /// The plan that it was cut from, if it was.
    pub fn whole_plan(&self) -> Option<&PlanMesh> {
        self.origin.as_ref().map(|origin| &origin.0)
    }

    /// The number that a column has there.
    pub fn number(&self, column: usize) -> usize {
        self.origin.as_ref().map_or(column, |origin| origin.1[0][column])
    }

    /// This rank's share of an array by column of the whole plan, which may be empty.
    pub fn pick<T: Clone>(&self, all: &[T]) -> Vec<T> {
        (0..self.columns.count).filter_map(|column| all.get(self.number(column)).cloned()).collect()
    }

    /// The whole of an array in the leader, and nothing in the others.
    pub fn gather(&self, spread: Spread, values: &[f64]) -> Vec<f64> {
        self.team().gather(match spread {
            Spread::Columns => self.columns.own_part(values),
            Spread::Edges => self.edges.own_part(values),
            Spread::Common if self.team().is_leader() => values,
            Spread::Common => &[],
        })
    }

    /// The reverse, from the start of the leader's `rest`. Tells whether there was enough of that.
    pub fn scatter(&self, spread: Spread, rest: &mut &[f64], values: &mut [f64]) -> bool {
        let (items, count) = match (&self.origin, spread) {
            (Some((plan, [columns, _])), Spread::Columns) => (&columns[..], plan.seeds().len()),
            (Some((plan, [_, edges])), Spread::Edges) => (&edges[..], plan.edges().len()),
            _ => (&[0][..], 1),
        };
        let (team, width) = (self.team(), values.len() / items.len());
        let whole = rest.split_off(..count * width);
        let is_enough = team.all(whole.is_some() || !team.is_leader());
        if is_enough {
            values.copy_from_slice(&team.fetch(whole.unwrap_or_default(), items, width));
        }
        is_enough
    }
}
