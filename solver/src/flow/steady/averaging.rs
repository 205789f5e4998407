//! The mean of a flow that will not stand still, and the place where it moves most.

use polyriver_plan::Point;

use crate::flow::{Flow, Problem};
use crate::grid::BoundaryKind;

/// A swing of the level is negligible up to this share of the mean depth, and never beyond this many
/// metres. No survey is better than that.
const NEGLIGIBLE: [f64; 2] = [0.02, 0.01];
/// A mean flow whose outflow misses the discharge by more than this share is still filling or draining.
const BALANCED: f64 = 1e-3;

/// Where a flow keeps changing, and by how much about its mean (root mean square).
#[derive(Debug, Clone, Copy)]
pub struct Unrest {
    pub place: Point,
    pub speed: f64,
    /// The largest fluctuation of the level anywhere, in metres.
    pub level: f64,
    /// The fluctuation of the level that would be negligible, in metres.
    pub negligible: f64,
    /// The mean discharge through the outflows, in m³/s.
    pub outflow: f64,
    /// The iterations that were averaged.
    pub count: usize,
}

impl Unrest {
    /// Whether the mean is an answer: its levels hardly swing, and it passes the discharge.
    pub fn is_negligible(&self, discharge: f64) -> bool {
        self.level <= self.negligible && (self.outflow - discharge).abs() <= BALANCED * discharge
    }
}

pub struct Average {
    mean: Flow,
    count: usize,
    /// By wet column.
    sums: Vec<Sums>,
}

/// A column's depth-averaged velocity and level, and their squares, summed over the iterations.
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    velocity: Point,
    speed_squared: f64,
    level: f64,
    level_squared: f64,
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

    /// Adds a flow to the mean. It must have the same wet columns as the first.
    pub fn add(&mut self, flow: &mut Flow) {
        self.count += 1;
        for (mean, now) in self.mean.unknowns().into_iter().zip(flow.unknowns()) {
            let pairs = mean.values.iter_mut().zip(now.values.iter());
            pairs.for_each(|(mean, now)| *mean += (now - *mean) / self.count as f64);
        }
        for (column, sums) in self.sums.iter_mut().enumerate() {
            let velocity = flow.mean_velocity(column);
            let level = flow.grid.shape.columns[column].level;
            sums.velocity += velocity;
            sums.speed_squared += velocity.dot(velocity);
            sums.level += level;
            sums.level_squared += level * level;
        }
    }

    /// Returns the mean flow and its fluctuation. A mean of fluxes that satisfy continuity
    /// satisfies it too.
    pub fn finish(self, problem: &Problem) -> (Flow, Unrest) {
        let mut flow = self.mean;
        let count = self.count as f64;
        flow.grid.set_levels(&self.sums.iter().map(|sums| sums.level / count).collect::<Vec<_>>());
        flow.fluxes.close_columns(&flow.grid);
        let spread =
            |squares: f64, mean_square: f64| (squares / count - mean_square).max(0.0).sqrt();
        let speed = |column: usize| {
            let Sums { velocity, speed_squared, .. } = self.sums[column];
            spread(speed_squared, velocity.dot(velocity) / (count * count))
        };
        let grid = &flow.grid;
        let candidate = |column: usize| {
            let seed = problem.plan.seeds()[grid.columns[column].plan];
            [speed(column) * grid.shape.columns[column].depth.sqrt(), speed(column), seed.x, seed.y]
        };
        let [_, speed, x, y] =
            grid.communicator().best(grid.halo.owned().map(candidate)).unwrap_or_default();
        let level = grid.halo.max(|column| {
            let Sums { level, level_squared, .. } = self.sums[column];
            let wet_share = grid.shape.columns[column].surface_area / grid.columns[column].area;
            spread(level_squared, (level / count).powi(2)) * wet_share
        });
        let unrest = Unrest { place: Point::new(x, y), speed, level,
 negligible: (NEGLIGIBLE[0] * grid.mean_depth()).min(NEGLIGIBLE[1]),
 outflow: flow.fluxes.leaving(grid, |kind| matches!(kind, BoundaryKind::Outflow(_))),
 count: self.count };
        (flow, unrest)
    }
}
