//! The water at given places, step by step. A gauge reads what a probe of the same flow would.

use polyriver_preproc::Point;
use polyriver_solver::flow::Problem;
use polyriver_solver::time::TimeStepper;

use crate::results::{Excerpt, Results, Stand, StoredFlow};

/// A place on the mesh at which the water is read. All ranks must call its methods together.
pub(super) struct Gauge {
    excerpt: Excerpt,
    /// For each column of the excerpt that this rank owns, its number in the rank's plan.
    owned: Vec<Option<usize>>,
}

/// What a gauge shows, in m and m/s. On dry land the depth is zero, and the level and speed are NaN.
pub(super) struct Reading {
    pub bed: f64,
    pub level: f64,
    pub depth: f64,
    pub speed: f64,
}

/// The water in a plan column after the last step; `None` if it is dry.
pub(super) fn stand(stepper: &TimeStepper, column: usize) -> Option<Stand> {
    let problem = stepper.problem();
    let now = &stepper.now;
    let level = now.is_wet[column].then(|| now.level(problem, column))?;
    let mean_depth = now.depths[column];
    let [prism_depth, _] = stepper.depths(column);
    let height = level - (problem.plan.bed()[column] - problem.datum);
    Some(Stand { height, prism_depth, mean_depth })
}

impl Gauge {
    /// `whole` is the mesh of all ranks. `None` if the place lies outside it.
    pub fn new(Problem { part, .. }: &Problem, whole: &Results, place: Point) -> Option<Self> {
        let excerpt = whole.excerpt(place)?;
        let owned = |&number: &usize| part.columns.owned().find(|&own| part.number(own) == number);
        Some(Self { owned: excerpt.columns.iter().map(owned).collect(), excerpt })
    }

    /// Gives all ranks some values of each column of the excerpt, from the rank that owns it.
    fn collect<const N: usize>(
        &self,
        problem: &Problem,
        values: impl Fn(usize) -> [f64; N],
    ) -> Vec<[f64; N]> {
        let mut all: Vec<_> = self.owned.iter().map(|own| own.map_or([0.0; N], &values)).collect();
        problem.communicator().add_up(all.as_flattened_mut());
        all
    }

    /// Reads the flow after the last step. `beds` holds the latest bed of each plan column, which the
    /// flow may not yet have been given.
    pub fn read(&mut self, stepper: &TimeStepper, beds: &[f64]) -> Reading {
        let problem = stepper.problem();
        let columns = self.collect(problem, |column| {
            let under_flow = problem.plan.bed()[column];
            let velocity = stepper.now.mean_velocity(problem, column);
            let [height, prism_depth, mean_depth] = stand(stepper, column)
                .map_or([0.0; 3], |stand| [stand.height, stand.prism_depth, stand.mean_depth]);
            let level = under_flow + height;
            [beds[column], under_flow, level, prism_depth, mean_depth, velocity.x, velocity.y]
        });
        let mut flow = StoredFlow::default();
        for (column, &[_, _, level, prism_depth, mean_depth, u, v]) in columns.iter().enumerate() {
            if prism_depth > 0.0 {
                flow.wet.push(column);
                flow.level.push(level);
                flow.prism_depth.push(prism_depth);
                flow.mean_depth.push(mean_depth);
                flow.u.push(u);
                flow.v.push(v);
            }
        }
        flow.raise_bed(|column| columns[column][0] - columns[column][1]);
        self.excerpt.show(flow.padded(), columns.iter().map(|values| values[0]).collect());
        let sample = self.excerpt.sample();
        let bed = sample.map_or(f64::NAN, |sample| sample.bed);
        let level = sample.and_then(|sample| sample.level);
        Reading {
            bed,
            level: level.unwrap_or(f64::NAN),
            depth: level.map_or(0.0, |level| level - bed),
            speed: sample.and_then(|sample| sample.water).map_or(f64::NAN, |water| water.speed),
        }
    }

    /// Interpolates a concentration by plan column in the flow that was last read. NaN on dry land.
    pub fn concentration(&self, problem: &Problem, value: &dyn Fn(usize) -> f64) -> f64 {
        let values = self.collect(problem, |column| [value(column)]);
        self.excerpt.concentration(values.as_flattened()).unwrap_or(f64::NAN)
    }
}
