//! The water at given places, step by step.

use polyriver_preproc::{Across, Edge, PlanMesh, Point};
use polyriver_solver::flow::Problem;
use polyriver_solver::grid::sill;
use polyriver_solver::parallel::Communicator;
use polyriver_solver::time::TimeLevel;

/// A place on the mesh at which the water is read.
pub(super) struct Gauge {
    communicator: Communicator,
    /// Only the rank that owns the gauge's column has this.
    spot: Option<Spot>,
}

struct Spot {
    column: usize,
    /// The gauge's place relative to the column's seed, in m.
    offset: Point,
    /// The neighbouring columns that no crest parts from this one.
    neighbours: Vec<usize>,
    /// The height of the bed at the gauge over the bed of its column, in m.
    rise: f64,
}

impl Gauge {
    /// `bed` is the bed elevation at `place`, in m.
    pub fn new(Problem { plan, part, .. }: &Problem, place: Point, bed: f64) -> Self {
        let communicator = part.communicator();
        let rank = part.communicator().rank() as f64;
        let candidates = part
            .columns
            .owned()
            .rev()
            .map(|column| [-(plan.seeds()[column] - place).length(), -rank, column as f64]);
        let nearest = communicator.best(candidates).filter(|&[_, owner, _]| owner == -rank);
        Self {
            communicator,
            spot: nearest.map(|[_, _, column]| Spot::new(plan, column as usize, place, bed)),
        }
    }

    /// Reads a value in the rank that owns the gauge, and gives it to all ranks.
    fn ask(&self, read: impl FnOnce(&Spot) -> f64) -> f64 {
        self.communicator.sum(self.spot.as_ref().map_or(0.0, read))
    }

    /// The bed elevation at the gauge, given that of each column.
    pub fn bed(&self, beds: &[f64]) -> f64 {
        self.ask(|spot| beds[spot.column] + spot.rise)
    }

    /// The level, the depth and the mean speed. On dry land the depth is zero and the others are NaN.
    pub fn read(&self, problem: &Problem, now: &TimeLevel) -> [f64; 3] {
        let plan = &problem.plan;
        let bed = self.bed(problem.plan.bed());
        let level = self.value(problem, now, &|column| plan.bed()[column] + now.depths[column]);
        let speed = self.value(problem, now, &|column| now.mean_velocity(problem, column).length());
        if level > bed { [level, level - bed, speed] } else { [f64::NAN, 0.0, f64::NAN] }
    }

    /// Interpolates by a least-squares plane through the wet columns round the gauge. NaN if its
    /// own column is dry.
    pub fn value(&self, problem: &Problem, now: &TimeLevel, value: &dyn Fn(usize) -> f64) -> f64 {
        self.ask(|spot| spot.value(&problem.plan, now, value))
    }
}

impl Spot {
    fn new(plan: &PlanMesh, column: usize, place: Point, bed: f64) -> Self {
        let beside = |(index, edge): (usize, &Edge)| match edge.across {
            Across::Column(other)
                if [edge.column, other].contains(&column) && sill(plan, index).is_none() =>
            {
                Some(edge.column + other - column)
            }
            _ => None,
        };
        let neighbours = plan.edges().iter().enumerate().filter_map(beside).collect();
        Self {
            column,
            offset: place - plan.seeds()[column],
            neighbours,
            rise: bed - plan.bed()[column],
        }
    }

    fn value(&self, plan: &PlanMesh, now: &TimeLevel, value: &dyn Fn(usize) -> f64) -> f64 {
        if !now.is_wet[self.column] {
            return f64::NAN;
        }
        let wet = self.neighbours.iter().filter(|&&other| now.is_wet[other]);
        let span = |other: usize| plan.seeds()[other] - plan.seeds()[self.column];
        let [xx, xy, yy] =
            wet.clone().map(|&other| span(other)).fold([0.0; 3], |[xx, xy, yy], arm| {
                [xx + arm.x * arm.x, xy + arm.x * arm.y, yy + arm.y * arm.y]
            });
        // Across a single row of wet columns, the plane stays level.
        let lift = 1e-3 * (xx + yy) + f64::MIN_POSITIVE.sqrt();
        let offset = self.offset;
        let xx = xx + lift;
        let yy = yy + lift;
        let tilt = Point::new(yy * offset.x - xy * offset.y, xx * offset.y - xy * offset.x)
            / (xx * yy - xy * xy);
        let centre = value(self.column);
        let [low, high] = wet.clone().fold([centre; 2], |[low, high], &other| {
            [low.min(value(other)), high.max(value(other))]
        });
        let change: f64 = wet.map(|&other| tilt.dot(span(other)) * (value(other) - centre)).sum();
        (centre + change).max(low).min(high)
    }
}
