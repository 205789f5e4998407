//! The mean of a flow that will not stand still, and the place where it moves most.

use polyriver_plan::Point;

use crate::flow::{Flow, Problem};

/// Where a flow keeps changing, and by how much about its mean (root mean square).
#[derive(Debug, Clone, Copy)]
pub struct Unrest {
    pub place: Point,
    pub speed: f64,
    /// The largest anywhere.
    pub level: f64,
    /// The iterations that were averaged.
    pub count: usize,
}

pub struct Average {
    mean: Flow,
    count: usize,
    /// By column: sums of the depth-averaged velocity and the level, and of their squares.
    sums: Vec<(Point, f64, f64, f64)>,
}

impl Average {
    pub fn new(flow: &Flow) -> Self {
        Self {
            mean: flow.clone(),
            count: 0,
            sums: vec![Default::default(); flow.grid.columns.len()],
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// `flow` must have the same wet columns as the first.
    pub fn add(&mut self, flow: &mut Flow) {
        self.count += 1;
        for (mean, now) in self.mean.unknowns().into_iter().zip(flow.unknowns()) {
            let pairs = mean.values.iter_mut().zip(now.values.iter());
            pairs.for_each(|(mean, now)| *mean += (now - *mean) / self.count as f64);
        }
        for (column, sums) in self.sums.iter_mut().enumerate() {
            let velocity = flow.mean_velocity(column);
            let level = flow.grid.shape.columns[column].level;
            *sums = (
                sums.0 + velocity,
                sums.1 + velocity.dot(velocity),
                sums.2 + level,
                sums.3 + level * level,
            );
        }
    }

    /// A mean of fluxes that balance balances too.
    pub fn finish(self, problem: &Problem) -> (Flow, Unrest) {
        let mut flow = self.mean;
        let count = self.count as f64;
        flow.grid.set_levels(&self.sums.iter().map(|sums| sums.2 / count).collect::<Vec<_>>(), &[]);
        flow.fluxes.close_columns(&flow.grid);
        let spread =
            |squares: f64, mean_square: f64| (squares / count - mean_square).max(0.0).sqrt();
        let speed = |column: usize| {
            spread(
                self.sums[column].1,
                self.sums[column].0.dot(self.sums[column].0) / (count * count),
            )
        };
        let grid = &flow.grid;
        let candidate = |column: usize| {
            let seed = problem.plan.seeds()[grid.columns[column].plan];
            [speed(column) * grid.shape.columns[column].depth.sqrt(), speed(column), seed.x, seed.y]
        };
        let [_, speed, x, y] =
            grid.communicator().best(grid.halo.owned().map(candidate)).unwrap_or_default();
        let level =
            grid.halo.max(|own| spread(self.sums[own].3, (self.sums[own].2 / count).powi(2)));
        let unrest = Unrest { place: Point::new(x, y), speed, level, count: self.count };
        (flow, unrest)
    }
}
