//! The mean of a flow that will not stand still, and the place where it moves most.

use polyriver_plan::Point;

use crate::GRAVITY;
use crate::flow::{Flow, Problem};
use crate::grid::BoundaryKind;

/// A swing of the level is negligible up to this share of the mean depth, and never beyond this many
/// metres. No survey is better than that.
const NEGLIGIBLE: [f64; 2] = [0.02, 0.01];
/// Levels that drift by more than this share of a negligible swing are still on their way.
const DRIFT: f64 = 0.25;
/// The iterations over which the flow is averaged.
pub const AVERAGED: usize = 100;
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
    /// The largest change of a level from the first half of the iterations to the second, in metres.
    pub drift: f64,
    /// The mean discharge through the outflows, in m³/s.
    pub outflow: f64,
    /// The iterations that were averaged.
    pub count: usize,
}

impl Unrest {
    /// Whether the mean is an answer: its levels hardly swing and do not drift, and it passes the
    /// discharge.
    pub fn is_negligible(&self, discharge: f64) -> bool {
        self.count >= AVERAGED
            && self.level <= self.negligible
            && self.drift <= DRIFT * self.negligible
            && (self.outflow - discharge).abs() <= BALANCED * discharge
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
    /// The pressure head at the surface. Under a lid it shows how the level would swing.
    head: f64,
    head_squared: f64,
    /// The same over the first half of the iterations.
    early_head: f64,
}

impl Sums {
    /// Adds a column of the flow that is the `count`th to be averaged.
    fn add(&mut self, flow: &Flow, column: usize, count: usize) {
        let velocity = flow.mean_velocity(column);
        let level = flow.grid.shape.columns[column].level;
        self.velocity += velocity;
        self.speed_squared += velocity.dot(velocity);
        self.level += level;
        let head = flow.grid.layers.at_surface(&flow.pressure[column]) / GRAVITY;
        self.head += head;
        self.head_squared += head * head;
        self.early_head += if count <= AVERAGED / 2 { head } else { 0.0 };
    }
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

    /// Takes over the wet columns of `flow`. On a long river some trickle is always finding another
    /// column, which counts as having been as it is now.
    fn follow_shore(&mut self, problem: &Problem, flow: &Flow) {
        let old = self.mean.grid.wet.clone();
        self.mean.regrid(problem, &flow.grid.levels());
        let sums = flow.grid.columns.iter().enumerate().map(|(column, geometry)| {
            old[geometry.plan].map(|origin| self.sums[origin]).unwrap_or_else(|| {
                let mut sums = Sums::default();
                (1..=self.count).for_each(|count| sums.add(flow, column, count));
                sums
            })
        });
        self.sums = sums.collect();
    }

    /// Adds a flow to the mean.
    pub fn add(&mut self, problem: &Problem, flow: &mut Flow) {
        if problem.communicator().any(self.mean.grid.wet != flow.grid.wet) {
            self.follow_shore(problem, flow);
        }
        self.count += 1;
        for (mean, now) in self.mean.unknowns().into_iter().zip(flow.unknowns()) {
            let pairs = mean.values.iter_mut().zip(now.values.iter());
            pairs.for_each(|(mean, now)| *mean += (now - *mean) / self.count as f64);
        }
        for (column, sums) in self.sums.iter_mut().enumerate() {
            sums.add(flow, column, self.count);
        }
    }

    /// The mean flow. A mean of fluxes that satisfy continuity satisfies it too.
    pub fn finish(self) -> Flow {
        let mut flow = self.mean;
        let levels: Vec<f64> =
            self.sums.iter().map(|sums| sums.level / self.count as f64).collect();
        flow.grid.set_levels(&levels);
        flow.fluxes.close_columns(&flow.grid);
        flow
    }

    pub fn unrest(&self, problem: &Problem) -> Unrest {
        let flow = &self.mean;
        let count = self.count as f64;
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
        // The level of a column counts as far as the column is wet.
        let largest = |of: &(dyn Fn(Sums) -> f64 + Sync)| {
            grid.halo.max(|column| {
                let wet_share = grid.shape.columns[column].surface_area / grid.columns[column].area;
                of(self.sums[column]) * wet_share * grid.shape.columns[column].significance()
            })
        };
        let early = count.min((AVERAGED / 2) as f64);
        Unrest {
            place: Point::new(x, y),
            speed,
            level: largest(&|sums| spread(sums.head_squared, (sums.head / count).powi(2))),
            negligible: (NEGLIGIBLE[0] * grid.mean_depth()).min(NEGLIGIBLE[1]),
            drift: largest(&|sums| 2.0 * (sums.head / count - sums.early_head / early).abs()),
            outflow: flow.fluxes.leaving(grid, |kind| matches!(kind, BoundaryKind::Outflow(_))),
            count: self.count,
        }
    }
}
