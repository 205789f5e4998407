//! From a steady solution to its results and their summary.

use std::time::Instant;

use polyriver_solver::flow::{Problem, Solution, Status};

use super::constituents::Constituents;
use super::{Run, diagnostics, ranks, storing, warnings};
use crate::results::{Results, State, Summary};
use crate::setup::CaseInputs;

/// Sums up a steady solution, with the history of its residuals.
pub(super) fn conclude(
    inputs: &CaseInputs,
    problem: &Problem,
    solution: &Solution,
    history: Vec<f64>,
    mut summary: Summary,
    started: Instant,
) -> Run {
    let (ground, mut flow) = rayon::join(
        || storing::ground(inputs, problem),
        || storing::flow(inputs, problem, solution),
    );
    flow.history = history;
    let is_whole = solution.status != Status::Interrupted;
    let constituents =
        is_whole.then(|| Constituents::new(inputs, problem, &[], solution.flow.grid.mean_depth()));
    if let Some(mut constituents) = constituents.flatten() {
        rayon::scope(|_| constituents.settle(problem, &solution.flow, &mut summary));
        constituents.store(&mut flow, &problem.plan, Some(problem.discharge()));
        constituents.describe(&mut summary, problem, 0.0);
    }
    let results = Results::new(State { flow: ranks::gather(&problem.part, flow), ..ground });
    diagnostics::describe(&mut summary, problem, solution);
    summary.warnings.extend(warnings::all(inputs, problem, solution));
    summary.seconds.solve = started.elapsed().as_secs_f64();

    let started = Instant::now();
    diagnostics::count_discharges(&mut summary, inputs, problem, &solution.flow);
    if inputs.communicator.is_leader() {
        summary.superelevation = diagnostics::superelevation(&results);
        diagnostics::read_gauges(&mut summary, &inputs.monitoring.gauges, &results);
        diagnostics::compare(&mut summary, &inputs.monitoring.observations, &results);
    }
    summary.seconds.output = started.elapsed().as_secs_f64();
    Run::new(results, summary, &inputs.case)
}
