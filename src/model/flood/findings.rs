//! What an unsteady run found, for its summary.

use super::recorder::Recorder;
use crate::flow::{March, Solves, Status};
use crate::model::{Site, findings, ranks, warnings};
use crate::numerals::{rounded, span};
use crate::results::{Event, Peak, Results, Summary, Traced};

/// A few unsettled steps, as when a front meets a bank, leave no trace. This share of them may.
const NOTABLY_UNSETTLED: f64 = 0.1;

pub(super) fn describe(
    summary: &mut Summary,
    site: &Site,
    (march, recorder): (&March, &Recorder),
    results: &Results,
) {
    let (problem, course, flood) = (march.problem(), &march.course, &recorder.flood);
    let columns = &problem.part.columns;
    let wet = columns.sum(|own| march.now.is_wet[own].into()) as usize;
    summary.choices.extend(ranks::note(&march.flow().grid));
    summary.iterations = course.iterations;
    (summary.wet_columns, summary.cells) = (wet, wet * problem.layers.count());
    [summary.inflow, summary.outflow] = march.discharges();
    summary.volume_error = course.solves.is_none().then(|| course.volume_error());
    recorder.freight.iter().for_each(|own| own.describe(summary, problem, course.time));
    summary.max_depth = Some(columns.max(|own| flood.peaks[own].depth));
    summary.max_speed = Some(columns.max(|own| flood.peaks[own].speed));
    let is_flooded = |own: &Peak| own.first_depth == 0.0 && own.depth > flood.head.flood_depth;
    summary.event = Some(Event {
        time: course.time,
        start: site.openings.clock.start.map(|date| date.to_string()),
        time_zone: flood.head.worded_zone(),
        steps: course.steps,
        unsettled_steps: course.unsettled,
        repeated_steps: course.repeated,
        steady_flows: course.solves,
        stored_times: flood.head.frames.len(),
        first_volume: course.first_volume,
        last_volume: course.volume,
        largest_volume: course.largest_volume,
        entered: course.entered,
        left: course.left,
        flood_depth: flood.head.flood_depth,
        flooded_area: columns
            .sum(|own| if is_flooded(&flood.peaks[own]) { problem.plan.area(own) } else { 0.0 }),
        peaks: flood.head.traces.clone(),
    });
    summary.lines = recorder
        .gates()
        .iter()
        .map(|gate| gate.passage(|edge| march.now.discharge(edge)))
        .collect();
    results.highest().inspect(|highest| findings::compare(summary, &site.observations, highest));

    let warnings = &mut summary.warnings;
    warnings.extend(recorder.gates().iter().filter_map(|gate| gate.idle_warning()));
    let never_wet =
        flood.head.traces.iter().filter(|own| own.of == Traced::Level && own.peak.is_none());
    warnings.extend(never_wet.map(|own| format!("the gauge `{}` stayed dry", own.name)));
    let levels: Vec<Option<f64>> = flood
        .peaks
        .iter()
        .zip(problem.plan.bed())
        .enumerate()
        .map(|(column, (own, &bed))| {
            Some(flood.highest_level(column, bed))
                .filter(|&level| own.depth > 0.0 && level > bed)
                .map(|level| level - problem.datum)
        })
        .collect();
    let grid = problem.grid(&levels);
    warnings.extend(warnings::spill(&site.reach, problem, &grid).map(warnings::of_spill));
    warnings.extend(warnings::false_walls(site, problem, &grid));
    warnings.extend(flood.head.findings.iter().map(|finding| finding.text.clone()));
    if course.unsettled as f64 > NOTABLY_UNSETTLED * course.steps as f64 {
        warnings.push(format!(
            "{} of the {} steps were kept before their iteration had settled. The volume is conserved, but compare the levels with those of a run with a shorter `time.step`",
            course.unsettled, course.steps
        ));
    }
    if let (Some(step), true) =
        (site.case.keys.time.as_ref().and_then(|time| time.step), course.repeated > 0)
    {
        warnings.push(format!(
            "steps of {} s could not be solved {} times, and were divided there",
            rounded(step, 3),
            course.repeated
        ));
    }
    if let Some(Solves { count, unsettled }) =
        course.solves.filter(|own| 5 * own.unsettled > own.count)
    {
        warnings.push(format!("{unsettled} of the {count} steady flows were still changing when the bed moved on; if the flow swings, compare with `coupling = \"unsteady\"`"));
    }
    match summary.status {
        Status::Interrupted => warnings.push(format!("the run was interrupted after {}. --resume goes on from here", span(course.time))),
        Status::NotConverged => warnings.push(format!(
            "no step could be solved after {}, however short. The results reach up to then; a finer mesh where the water is fastest may help",
            span(course.time)
        )),
        _ => {}
    }
}
