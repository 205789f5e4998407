//! One rank's part of a plan, and how its arrays are gathered to and scattered from the leader.

use std::ops::Range;

use polyriver_plan::{Across, PlanMesh};

use super::halo::Link;
use super::{Communicator, Cuts, Halo};

/// A rank's columns and edges.
#[derive(Debug, Default)]
pub struct Part {
    pub columns: Halo,
    pub edges: Halo,
    /// It is `None` if this part is the whole plan.
    origin: Option<Origin>,
}

/// The whole plan, and the numbers that a part's columns and edges have in it.
#[derive(Debug, Clone)]
struct Origin {
    plan: PlanMesh,
    columns: Vec<usize>,
    edges: Vec<usize>,
}

/// What an array is indexed by. It has equally many values for each column or edge.
#[derive(Debug, Clone, Copy)]
pub enum Extent {
    Columns,
    Edges,
    /// It is the same in all ranks.
    Common,
}

impl Part {
    pub fn whole(plan: &PlanMesh) -> Self {
        let [columns, edges] = [plan.seeds().len(), plan.edges().len()].map(Halo::whole);
        Self { columns, edges, origin: None }
    }

    /// Cuts a plan down to this rank's part. Each rank works out both sides of its links by itself.
    pub fn new(plan: &mut PlanMesh, communicator: Communicator, cuts: &Cuts) -> Self {
        let is_held = cuts.held_by(plan, communicator.rank());
        let owned_columns = cuts.of(communicator.rank());
        let columns: Vec<usize> = (0..is_held.len()).filter(|&column| is_held[column]).collect();
        let (part, edges) = plan.part(&columns);
        let whole = std::mem::replace(plan, part);
        let mut ranks: Vec<usize> =
            columns.iter().map(|column| cuts.0.partition_point(|cut| cut <= column) - 1).collect();
        ranks.dedup();
        let others = ranks.into_iter().filter(|&rank| rank != communicator.rank());
        let others: Vec<_> = others.map(|rank| (rank, cuts.held_by(&whole, rank))).collect();
        // An item belongs to the owner of its first column, and goes to those who have both.
        let halo = |count: usize, ends: &dyn Fn(usize) -> [usize; 2]| {
            let list = |owned: &Range<usize>, is_held: &[bool]| -> Vec<usize> {
                let goes = |[a, b]: [usize; 2]| owned.contains(&a) && is_held[a] && is_held[b];
                (0..count).filter(|&item| goes(ends(item))).collect()
            };
            let links = others.iter().map(|(rank, theirs)| Link {
                rank: *rank,
                sent: list(&owned_columns, theirs),
                received: list(&cuts.of(*rank), &is_held),
            });
            let owned = list(&owned_columns, &is_held);
            let run = owned.first().map_or(0..0, |&first| first..first + owned.len());
            Halo { communicator, owned: run, count, links: links.collect() }
        };
        let of_edge = |item: usize| {
            let edge = &whole.edges()[edges[item]];
            [edge.column, if let Across::Column(other) = edge.across { other } else { edge.column }]
        };
        Self {
            columns: halo(columns.len(), &|item| [columns[item]; 2]),
            edges: halo(edges.len(), &of_edge),
            origin: Some(Origin { plan: whole, columns, edges }),
        }
    }

    pub fn communicator(&self) -> Communicator {
        self.columns.communicator
    }

    /// The plan that this part was cut from; `None` if it is the whole plan.
    pub fn whole_plan(&self) -> Option<&PlanMesh> {
        self.origin.as_ref().map(|origin| &origin.plan)
    }

    /// The number that a column has in the whole plan.
    pub fn number(&self, column: usize) -> usize {
        self.origin.as_ref().map_or(column, |origin| origin.columns[column])
    }

    /// This rank's share of an array by column of the whole plan, which may be empty.
    pub fn pick<T: Clone>(&self, all: &[T]) -> Vec<T> {
        (0..self.columns.count).filter_map(|column| all.get(self.number(column)).cloned()).collect()
    }

    /// This rank's share of an array by edge of the whole plan.
    pub fn pick_edges<T: Clone>(&self, all: &[T]) -> Vec<T> {
        match &self.origin {
            Some(origin) => origin.edges.iter().map(|&edge| all[edge].clone()).collect(),
            None => all.into(),
        }
    }

    /// The whole of an array in the leader, and nothing in the others.
    pub fn gather(&self, extent: Extent, values: &[f64]) -> Vec<f64> {
        self.communicator().gather(match extent {
            Extent::Columns => self.columns.owned_part(values),
            Extent::Edges => self.edges.owned_part(values),
            Extent::Common if self.communicator().is_leader() => values,
            Extent::Common => &[],
        })
    }

    /// Fills this rank's part of an array from the `whole` one, which only the leader has. Tells
    /// whether that had the right length.
    pub fn scatter(&self, extent: Extent, whole: &[f64], values: &mut [f64]) -> bool {
        let (items, count) = match (&self.origin, extent) {
            (Some(Origin { plan, columns, .. }), Extent::Columns) => {
                (&columns[..], plan.seeds().len())
            }
            (Some(Origin { plan, edges, .. }), Extent::Edges) => (&edges[..], plan.edges().len()),
            _ => (&[0][..], 1),
        };
        let communicator = self.communicator();
        let width = values.len() / items.len();
        let fits = communicator.all(whole.len() == count * width || !communicator.is_leader());
        if fits {
            values.copy_from_slice(&communicator.fetch(whole, items, width));
        }
        fits
    }
}
