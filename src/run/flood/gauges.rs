//! The water at given places, step by step.

use polyriver_preproc::{Across, PlanMesh, Point};
use polyriver_solver::flow::Problem;
use polyriver_solver::grid::crest;
use polyriver_solver::parallel::Communicator;
use polyriver_solver::time::TimeLevel;

/// A place on a mesh.
pub(super) struct Gauge {
    communicator: Communicator,
    /// In the rank that owns its column.
    spot: Option<Spot>,
}

struct Spot {
    column: usize,
    /// From the column's seed.
    offset: Point,
    /// The columns beside it that no crest parts from it.
    neighbours: Vec<usize>,
    /// The height of the bed over that of its column.
    rise: f64,
}

impl Gauge {
    /// `bed` is the height there.
    pub fn new(Problem { plan, part, .. }: &Problem, place: Point, bed: f64) -> Self {
        let (communicator, rank) = (part.communicator(), part.communicator().rank() as f64);
        let candidates = part
            .columns
            .owned()
            .rev()
            .map(|own| [-(plan.seeds()[own] - place).length(), -rank, own as f64]);
        let nearest = communicator.best(candidates).filter(|own| own[1] == -rank);
        Self { communicator, spot: nearest.map(|own| Spot::new(plan, own[2] as usize, place, bed)) }
    }

    /// What its owner reads.
    fn ask(&self, read: impl FnOnce(&Spot) -> f64) -> f64 {
        self.communicator.sum(self.spot.as_ref().map_or(0.0, read))
    }

    /// Its height, when the columns have these.
    pub fn bed(&self, beds: &[f64]) -> f64 {
        self.ask(|spot| beds[spot.column] + spot.rise)
    }

    /// The level, the depth and the mean speed. On dry land the depth is zero and the others are NaN.
    pub fn read(&self, problem: &Problem, now: &TimeLevel) -> [f64; 3] {
        let (plan, bed) = (&problem.plan, self.bed(problem.plan.bed()));
        let level = self.value(problem, now, &|column| plan.bed()[column] + now.depths[column]);
        let speed = self.value(problem, now, &|column| now.mean_velocity(problem, column).length());
        if level > bed { [level, level - bed, speed] } else { [f64::NAN, 0.0, f64::NAN] }
    }

    /// From a plane through the wet columns round it; NaN if its own is dry.
    pub fn value(&self, problem: &Problem, now: &TimeLevel, value: &dyn Fn(usize) -> f64) -> f64 {
        self.ask(|spot| spot.value(&problem.plan, now, value))
    }
}

impl Spot {
    fn new(plan: &PlanMesh, column: usize, place: Point, bed: f64) -> Self {
        let beside = |(index, edge): (usize, &polyriver_preproc::Edge)| match edge.across {
            Across::Column(other)
                if [edge.column, other].contains(&column) && crest(plan, index).is_none() =>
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
            wet.clone().map(|&other| span(other)).fold([0.0; 3], |[xx, xy, yy], own| {
                [xx + own.x * own.x, xy + own.x * own.y, yy + own.y * own.y]
            });
        // Across a single row of wet columns, the plane stays level.
        let (lift, offset) = (1e-3 * (xx + yy) + f64::MIN_POSITIVE.sqrt(), self.offset);
        let (xx, yy) = (xx + lift, yy + lift);
        let tilt = Point::new(yy * offset.x - xy * offset.y, xx * offset.y - xy * offset.x)
            / (xx * yy - xy * xy);
        let own = value(self.column);
        let [low, high] = wet
            .clone()
            .fold([own; 2], |[low, high], &other| [low.min(value(other)), high.max(value(other))]);
        let change: f64 = wet.map(|&other| tilt.dot(span(other)) * (value(other) - own)).sum();
        (own + change).max(low).min(high)
    }
}
