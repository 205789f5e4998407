//! Sources within the domain: where each enters the grid, and what it adds to the balance of its
//! cells.

use polyriver_plan::{PlanMesh, Point};

use crate::field::{LANES, Lanes};
use crate::grid::{Grid, Height};
use crate::linear::Row;
use crate::series::Series;

/// A source of a substance at a point. It adds no water.
#[derive(Debug, Clone)]
pub struct Source {
    pub place: Point,
    /// [`Height::Mean`] spreads it over the depth.
    pub height: Height,
    /// Concentration times m³/s.
    pub rate: Series,
}

/// Where a source enters the water.
pub struct Entry {
    /// The nearest wet column; `None` if another rank owns it.
    pub column: Option<usize>,
    /// From the source to that column's seed, in metres.
    pub distance: f64,
}

impl Source {
    /// `None` if there is no water. All ranks must ask together.
    pub fn entry(&self, grid: &Grid, plan: &PlanMesh) -> Option<Entry> {
        let rank = grid.communicator().rank() as f64;
        let candidates = grid.halo.owned().rev().map(|column| {
            let offset = plan.seeds()[grid.columns[column].plan] - self.place;
            [-offset.dot(offset), rank, column as f64]
        });
        let [closeness, owner, column] = grid.communicator().best(candidates)?;
        Some(Entry {
            column: (owner == rank).then_some(column as usize),
            distance: (-closeness).sqrt(),
        })
    }

    /// Shares a rate out among the layers of a column.
    fn by_layer(&self, grid: &Grid, column: usize, datum: f64, rate: f64) -> Vec<Lanes> {
        let layers = &grid.layers;
        let shape = &grid.shape.columns[column];
        let height = match self.height {
            Height::Mean => return layers.packs.iter().map(|pack| pack.thickness * rate).collect(),
            Height::Relative(share) => share,
            Height::Elevation(z) => 1.0 - (shape.level + datum - z) / shape.depth,
        };
        let is_under = |&layer: &usize| layers.packs[layer / LANES].top.0[layer % LANES] <= height;
        let layer = (0..layers.count() - 1).take_while(is_under).count();
        let mut rates = vec![Lanes::ZERO; layers.packs.len()];
        rates[layer / LANES].0[layer % LANES] = rate;
        rates
    }
}

/// The source term of a balance: columns of this rank, each with what its cells get per second.
#[derive(Default)]
pub(crate) struct Releases(Vec<(usize, Vec<Lanes>)>);

impl Releases {
    /// `value` picks the rate from each source's series.
    pub fn new(
        grid: &Grid,
        plan: &PlanMesh,
        datum: f64,
        sources: &[Source],
        value: &dyn Fn(&Series) -> f64,
    ) -> Self {
        let release = |source: &Source| {
            let rate = Some(value(&source.rate)).filter(|&rate| rate > 0.0)?;
            let column = source.entry(grid, plan)?.column?;
            Some((column, source.by_layer(grid, column, datum, rate)))
        };
        Self(sources.iter().filter_map(release).collect())
    }

    /// Adds the term to a column's rows.
    #[inline(always)]
    pub fn add(&self, column: usize, rows: &mut [Row<Lanes>]) {
        for (_, rates) in self.0.iter().filter(|(receiver, _)| *receiver == column) {
            rows.iter_mut().zip(rates).for_each(|(row, &rate)| row.residual += rate);
        }
    }

    /// What all this rank's cells get per second.
    pub fn total(&self) -> f64 {
        self.0.iter().flat_map(|(_, rates)| rates).map(|rate| rate.sum()).sum()
    }
}
