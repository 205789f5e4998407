//! What an unsteady run found, for its summary.

use polyriver_solver::flow::Status;
use polyriver_solver::time::{Solves, TimeStepper};

use super::recorder::Recorder;
use crate::numerals::{rounded, span};
use crate::results::{Event, Passage, Results, Summary, Traced};
use crate::run::{diagnostics, overtopping, ranks, structures, warnings};
use crate::setup::CaseInputs;
use crate::setup::lines::PlacedLine;

/// A few unconverged steps, as when a front meets a bank, leave no trace. More than this share of
/// them gets a warning.
const NOTABLY_UNSETTLED: f64 = 0.1;

pub(super) fn describe(
    summary: &mut Summary,
    inputs: &CaseInputs,
    stepper: &TimeStepper,
    recorder: &Recorder,
    results: &Results,
) {
    let problem = stepper.problem();
    let clock = &stepper.clock;
    let flood = &recorder.flood;
    let columns = &problem.part.columns;
    let wet = columns.sum(|column| stepper.now.is_wet[column].into()) as usize;
    summary.choices.extend(ranks::note(&stepper.flow().grid));
    summary.iterations = clock.iterations;
    summary.wet_columns = wet;
    summary.cells = wet * problem.layers.count();
    [summary.inflow, summary.outflow] = stepper.discharges();
    summary.volume_error = clock.solves.is_none().then(|| clock.volume_error());
    recorder
        .constituents
        .iter()
        .for_each(|constituents| constituents.describe(summary, problem, clock.time));
    summary.max_depth =
        Some(columns.max(|column| flood.peaks[column].depth).max(flood.head.deepest));
    summary.max_speed = Some(columns.max(|column| flood.peaks[column].speed));
    summary.event = Some(Event {
        time: clock.time,
        start: inputs.openings.period.start.map(|date| date.to_string()),
        time_zone: flood.head.worded_zone(),
        steps: clock.steps,
        unsettled_steps: clock.unsettled,
        repeated_steps: clock.repeated,
        explicit_steps: clock.explicit_steps,
        steady_flows: clock.solves,
        stored_times: flood.head.frames.len(),
        first_volume: clock.first_volume,
        last_volume: clock.volume,
        largest_volume: clock.largest_volume,
        entered: clock.entered,
        left: clock.left,
        flood_depth: flood.head.flood_depth,
        flooded_area: inputs.communicator.max(results.flooded_area()),
        peaks: flood.head.traces.clone(),
    });
    let last_level = |column: usize| {
        stepper.now.is_wet[column].then(|| problem.datum + stepper.now.level(problem, column))
    };
    let highest_level =
        |column: usize| (flood.peaks[column].depth > 0.0).then(|| flood.levels[column]);
    let passage = |line: &PlacedLine| Passage {
        overtopping: overtopping::along(line, problem, last_level),
        max_overtopping: overtopping::along(line, problem, highest_level),
        ..line.passage(|edge| stepper.now.discharge(edge))
    };
    summary.lines = recorder.placed_lines().iter().map(passage).collect();
    summary.outflows = structures::outflows(problem, &|edge| stepper.now.discharge(edge));
    structures::of_flood(summary, &inputs.structures.labels, stepper, &flood.head.traces);
    results
        .highest()
        .inspect(|highest| diagnostics::compare(summary, &inputs.monitoring.observations, highest));

    let warnings = &mut summary.warnings;
    warnings.extend(recorder.placed_lines().iter().filter_map(|line| line.idle_warning()));
    let never_wet =
        flood.head.traces.iter().filter(|trace| trace.of == Traced::Level && trace.peak.is_none());
    warnings.extend(never_wet.map(|trace| format!("the gauge `{}` stayed dry", trace.name)));
    // A bed that has moved may have buried the highest level.
    let unburied = |column: usize| {
        let lowest = problem.plan.bed()[column] + flood.wettings[column].lowest();
        highest_level(column).filter(|&level| level > lowest).map(|level| level - problem.datum)
    };
    let levels: Vec<Option<f64>> = (0..flood.peaks.len()).map(unburied).collect();
    let grid = problem.grid(&levels);
    warnings.extend(warnings::spill(&inputs.reach, problem, &grid).map(warnings::of_spill));
    warnings.extend(warnings::false_walls(inputs, problem, &grid));
    warnings.extend(flood.head.diagnostics.iter().map(|diagnostic| diagnostic.text.clone()));
    if clock.unsettled as f64 > NOTABLY_UNSETTLED * clock.steps as f64 {
        warnings.push(format!(
            "{} of the {} steps were kept before their iteration had settled. The volume is conserved, but compare the levels with those of a run with a shorter `time.step`",
            clock.unsettled, clock.steps
        ));
    }
    if let (Some(step), true) =
        (inputs.case.keys.time.as_ref().and_then(|time| time.step), clock.repeated > 0)
    {
        warnings.push(format!(
            "steps of {} s could not be solved {} times, and were divided there",
            rounded(step, 3),
            clock.repeated
        ));
    }
    if let Some(Solves { count, unsettled }) =
        clock.solves.filter(|solves| 5 * solves.unsettled > solves.count)
    {
        warnings.push(format!("{unsettled} of the {count} steady flows were still changing when the bed moved on; if the flow swings, compare with `coupling = \"unsteady\"`"));
    }
    match summary.status {
        Status::Interrupted => warnings.push(format!("the run was interrupted after {}. --resume goes on from here", span(clock.time))),
        Status::NotConverged => warnings.push(format!(
            "no step could be solved after {}, however short. The results reach up to then; a finer mesh where the water is fastest may help",
            span(clock.time)
        )),
        _ => {}
    }
}
