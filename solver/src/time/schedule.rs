//! The boundary conditions as functions of time.

use crate::flow::{Outlet, Problem};
use crate::series::Series;

/// Within a step, a series may stray from a straight line by this share of its range.
const MOST_BEND: f64 = 0.005;

/// The end of an unsteady run and its boundary conditions. Times are seconds from the start.
#[derive(Debug, Clone, Default)]
pub struct Schedule {
    pub end: f64,
    /// A fixed time step. `None` lets the step adapt.
    pub step: Option<f64>,
    /// By inflow.
    pub discharges: Vec<Series>,
    pub entry_levels: Vec<Option<Series>>,
    /// By outflow: its level or its discharge, if it is given one.
    pub outflows: Vec<Option<Series>>,
    /// The series of what the water carries, which the steps must follow too.
    pub constituents: Vec<Series>,
    /// The discharges of the sources, and the openings of the gates. The problem has them too.
    pub sources: Vec<Series>,
    pub gates: Vec<Series>,
}

impl Schedule {
    /// Gives a problem the boundary conditions of a time.
    pub fn set(&self, problem: &mut Problem, time: f64) {
        problem.structures.set_time(time);
        for (number, inflow) in problem.boundary.inflows.iter_mut().enumerate() {
            inflow.discharge = self.discharges[number].at(time);
            if let Some(levels) = &self.entry_levels[number] {
                inflow.entry_level = Some(levels.at(time));
            }
        }
        for (number, series) in self.outflows.iter().enumerate() {
            match (series, &mut problem.boundary.outlets[number]) {
                (Some(series), Outlet::Discharge(discharge)) => *discharge = series.at(time),
                (Some(series), _) => problem.boundary.outflow_levels[number] = series.at(time),
                (None, _) => {}
            }
        }
    }

    /// Gives a problem the boundary conditions half-way between two times, with the mean discharges.
    pub(crate) fn set_means(&self, problem: &mut Problem, from: f64, to: f64) {
        self.set(problem, (from + to) / 2.0);
        for (inflow, series) in problem.boundary.inflows.iter_mut().zip(&self.discharges) {
            inflow.discharge = series.integral(from, to) / (to - from);
        }
        for link in &mut problem.structures.links {
            let Some(due) = link.due(from, to) else { continue };
            link.demand = Some(due / (to - from));
            link.is_idle = due == 0.0;
        }
    }

    /// The ranges of the series, in the order of [`Self::all`].
    pub(crate) fn ranges(&self) -> Vec<f64> {
        self.all().map(|series| series.highest() - series.lowest()).collect()
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Series> {
        let levels = self.entry_levels.iter().chain(&self.outflows).flatten();
        self.feeds().chain(levels).chain(&self.gates).chain(&self.constituents)
    }

    /// The discharges of the inflows and the sources.
    pub(crate) fn feeds(&self) -> impl Iterator<Item = &Series> {
        self.discharges.iter().chain(&self.sources)
    }

    /// The largest change from `from` up to `to`: of a discharge over the total inflow, or of a
    /// level over `depth`.
    pub fn change(&self, [from, to]: [f64; 2], outlets: &[Outlet], depth: f64) -> f64 {
        let off = |series: &Series| {
            let first = series.at(from);
            series.between(from, to).map(|point| (point[1] - first).abs()).fold(0.0, f64::max)
        };
        let discharges = self.feeds().map(|series| series.at(from).max(0.05 * series.highest()));
        let discharge = discharges.sum::<f64>().max(f64::MIN_POSITIVE);
        let at_outflows = self.outflows.iter().zip(outlets).filter_map(|(series, outlet)| {
            Some(off(series.as_ref()?) / if *outlet == Outlet::Level { depth } else { discharge })
        });
        let at_entries =
            self.entry_levels.iter().flatten().chain(&self.gates).map(|series| off(series) / depth);
        let at_inflows = self.feeds().map(|series| off(series) / discharge);
        at_inflows.chain(at_entries).chain(at_outflows).fold(0.0, f64::max)
    }

    /// Whether a step is too long to follow every series.
    pub(crate) fn outruns(&self, ranges: &[f64], from: f64, to: f64) -> bool {
        self.all()
            .zip(ranges)
            .any(|(series, range)| series.bend(from, to) > MOST_BEND * range + 1e-9)
    }
}
