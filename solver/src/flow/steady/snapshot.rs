//! A copy of a flow in single precision and without its grid, which the iteration can go back to.

use polyriver_plan::Point;

use crate::field::run_jobs;
use crate::flow::{Flow, Problem};

#[derive(Debug, Default)]
pub struct Snapshot {
    /// By plan column.
    levels: Vec<Option<f64>>,
    tilts: Vec<Point>,
    unknowns: Vec<Vec<f32>>,
}

impl Snapshot {
    pub fn take(&mut self, flow: &mut Flow) {
        self.levels = flow.grid.levels();
        self.tilts.clone_from(&flow.grid.tilts);
        let unknowns = flow.unknowns();
        self.unknowns.resize(unknowns.len(), Vec::new());
        let copies = run_jobs(self.unknowns.iter_mut().zip(unknowns), |_, (kept, part)| {
            kept.clear();
            if kept.capacity() == 0 {
                kept.reserve(part.values.len() * 9 / 8);
            }
            kept.extend(part.values.iter().map(|&value| value as f32));
        });
        copies.for_each(drop);
    }

    pub fn restored(&self, problem: &Problem) -> Flow {
        let mut flow = Flow::tilted(problem, &self.levels, &self.tilts);
        for (part, kept) in flow.unknowns().into_iter().zip(&self.unknowns) {
            part.values.iter_mut().zip(kept).for_each(|(value, &kept)| *value = kept.into());
        }
        flow.fluxes.close_columns(&flow.grid);
        flow
    }
}
