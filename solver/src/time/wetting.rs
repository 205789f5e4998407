//! Which dry columns the water reaches within a step, and a first guess at their depths.

use polyriver_plan::Across;

use crate::GRAVITY;
use crate::flow::BoundaryValues;
use crate::flow::{Outlet, Problem};
use crate::grid::sill;

/// The share of a wave's travel by which water is taken to have filled the land before it.
const FILLING: f64 = 0.3;

pub struct Wetting<'a> {
    pub problem: &'a Problem,
    /// By plan column: the films on dry land, and the areas.
    pub films: &'a [f64],
    pub areas: &'a [f64],
    pub step: f64,
    pub dry: f64,
}

impl Wetting<'_> {
    fn ground(&self, column: usize) -> f64 {
        self.problem.plan.bed()[column] - self.problem.datum + self.films[column]
    }

    /// The level of a dry column before water that stands `head` above the way into it.
    fn filled(&self, column: usize, head: f64) -> f64 {
        let travel = (GRAVITY * head).sqrt() * self.step;
        let share = (FILLING * travel / self.areas[column].sqrt()).min(1.0);
        self.ground(column) + (share * head).max(0.1 * self.dry)
    }

    /// Gives a level to each dry column beside water that stands more than `least` above it.
    /// Returns the donor of each by plan column, or nothing if there are none.
    pub fn spread(&self, levels: &mut [Option<f64>], least: f64) -> Vec<Option<usize>> {
        let plan = &self.problem.plan;
        let datum = self.problem.datum;
        let mut flooded = Vec::new();
        for (index, edge) in plan.edges().iter().enumerate() {
            let Across::Column(other) = edge.across else { continue };
            let (wet, level, land) = match (levels[edge.column], levels[other]) {
                (Some(level), None) => (edge.column, level, other),
                (None, Some(level)) => (other, level, edge.column),
                _ => continue,
            };
            let sill = sill(plan, index).unwrap_or(plan.bed()[wet]) - datum;
            let head = level - sill.max(self.ground(land));
            if head > least {
                flooded.push((head, wet, land));
            }
        }
        // Of several wet neighbours the one with the greatest head comes last and wins.
        flooded.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut donors = vec![None; if flooded.is_empty() { 0 } else { levels.len() }];
        for (head, wet, land) in flooded {
            levels[land] = Some(self.filled(land, head));
            donors[land] = Some(wet);
        }
        donors
    }

    /// Gives a level to the dry columns at an inflow that has water but no wet column, and to those
    /// under a tailwater.
    pub fn open(&self, levels: &mut [Option<f64>]) {
        let problem @ Problem { boundary, datum, .. } = self.problem;
        let BoundaryValues { inflows, outlets, outflow_levels } = boundary;
        let communicator = problem.communicator();
        let on = |opening: Across| problem.owned_edges(opening).map(|edge| edge.column);
        for (number, inflow) in inflows.iter().enumerate() {
            let opening = Across::Inflow(number);
            if inflow.discharge <= 0.0
                || communicator.any(on(opening).any(|column| levels[column].is_some()))
            {
                continue;
            }
            let critical = ((inflow.discharge / problem.width(opening)).powi(2) / GRAVITY).cbrt();
            let floor = problem.lowest(opening, |column| self.ground(column));
            for column in on(opening).filter(|&column| self.ground(column) <= floor + critical) {
                levels[column] = Some(self.filled(column, floor + critical - self.ground(column)));
            }
        }
        for number in (0..outlets.len()).filter(|&number| outlets[number] == Outlet::Level) {
            for column in on(Across::Outflow(number)) {
                let head = outflow_levels[number] - datum - self.ground(column);
                if levels[column].is_none() && head > 2.0 * self.dry {
                    levels[column] = Some(self.filled(column, head));
                }
            }
        }
    }
}
