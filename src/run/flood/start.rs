//! Where an unsteady run starts: at rest, from the steady flow at time 0, or where it left off.

use polyriver_preproc::{Across, InputError, MeshSpec, PlanMesh};
use polyriver_solver::field::tabulate;
use polyriver_solver::flow::{Outlet, Problem, Solution, Surface, drain_cut_off};
use polyriver_solver::parallel::Cuts;
use polyriver_solver::time::{Schedule, TimeStepper};

use super::recorder::Recorder;
use super::restart;
use crate::Error;
use crate::case::Coupling;
use crate::numerals::span;
use crate::results::{
    Fingerprint, Flood, FloodHead, Restart, Results, StructureKind, Summary, Traced,
};
use crate::run::constituents::Constituents;
use crate::run::{Observer, Sequence};
use crate::setup::openings::FloodPhase;
use crate::setup::outlets::lowest_bed;
use crate::setup::structures::Label;
use crate::setup::{CaseInputs, partition, problem};

pub(in crate::run) fn is_from_steady(inputs: &CaseInputs) -> bool {
    let openings = &inputs.openings;
    // Rain begins at time 0, on the land as it then is.
    let sources = openings.supplies.iter().filter_map(|(place, series)| place.and(Some(series)));
    let mut feeds = openings.discharges.iter().flatten().chain(sources);
    !inputs.is_at_rest() && feeds.any(|series| FloodPhase::Start.of(series) > 0.0)
}

/// The first level of each plan column, above the datum. Without a level in the case, only the tailwater
/// stands in the reach.
pub(in crate::run) fn levels_at_rest(
    inputs: &CaseInputs,
    problem: &Problem,
) -> Result<Vec<Option<f64>>, InputError> {
    let plan = &problem.plan;
    let everywhere = inputs.case.keys.initial.level;
    let tailwater = (0..problem.boundary.outlets.len())
        .filter(|&outflow| {
            !matches!(problem.boundary.outlets[outflow], Outlet::Free | Outlet::Overfall)
        })
        .map(|outflow| problem.boundary.outflow_levels[outflow]);
    let tailwater = tailwater.reduce(f64::min).filter(|_| !inputs.is_at_rest());
    let level = |(column, &seed): (usize, &_)| {
        let level = inputs.initial.pools.value_at(seed).or(everywhere).or(tailwater)?;
        Some(level - problem.datum).filter(|&level| level > problem.floor(column))
    };
    let mut levels: Vec<Option<f64>> = plan.seeds().iter().enumerate().map(level).collect();
    if tailwater.is_some() {
        drain_cut_off(problem, &mut levels);
    }
    let is_fed = inputs.openings.feeds().any(|series| series.highest() > 0.0)
        || inputs.openings.outlets.iter().any(|(outlet, _)| *outlet == Outlet::Level);
    if !is_fed && levels.iter().all(Option::is_none) {
        let floors = (0..levels.len()).map(|column| problem.floor(column));
        let floor = problem.datum + floors.fold(f64::MAX, f64::min);
        let problem = format!(
            "there is no water at the start, and none flows in; the bed's lowest point is at {floor:.3} m"
        );
        return Err(InputError::new(
            problem,
            "give an inflow, or a `level` or `zones` above the bed",
        )
        .at("initial"));
    }
    Ok(levels)
}

/// Where to divide the plan for the whole run. Dry columns are work too, as the time levels hold
/// all columns.
pub(super) fn cuts(inputs: &CaseInputs, plan: &PlanMesh) -> Result<Cuts, InputError> {
    let is_known = !inputs.communicator.is_serial() && !inputs.is_at_rest();
    let peak = is_known.then(|| inputs.surface(FloodPhase::Peak)).flatten();
    let work = |column: usize| {
        let surfaces = peak.iter().chain(peak.as_ref().and(inputs.initial.backwater.as_ref()));
        1.0 + 2.0
            * surfaces
                .filter(|surface| surface.level_at(plan.seeds()[column]) > plan.bed()[column])
                .count() as f64
    };
    let mut works = Vec::new();
    tabulate(&mut works, plan.seeds().len(), work);
    partition::cuts(inputs.communicator, plan, &|column| works[column])
}

/// The steady flow at time 0, with the history of its residuals.
pub(super) fn steady(
    inputs: &CaseInputs,
    spec: &MeshSpec,
    mut first: Problem,
    cuts: &Cuts,
    earlier: Option<&Results>,
    observe: &mut Observer,
) -> Result<(Solution, Vec<f64>), InputError> {
    problem::require_way_out(inputs)?;
    for (number, level) in
        first.boundary.outflow_levels.iter_mut().enumerate().take(inputs.openings.outlets.len())
    {
        // A tailwater that has yet to rise holds nothing back.
        let floor = lowest_bed(&first.plan, Across::Outflow(number));
        *level = level.max(floor + 1e-3);
    }
    inputs.structures.rain_link().into_iter().for_each(|rain| first.structures.links[rain].pause());
    let mut sequence = Sequence::new(observe, first.numerics.tolerance);
    let solution = sequence.solve(inputs, spec, &mut first, Some(cuts), earlier, None)?;
    Ok((solution, sequence.history))
}

fn coupling(inputs: &CaseInputs) -> Option<Coupling> {
    let keys = &inputs.case.keys;
    let under_lid = (keys.flow.surface != Surface::Free).then_some(Coupling::QuasiSteady);
    keys.sediment.as_ref().and_then(|sediment| sediment.coupling.or(under_lid))
}

/// A quasi-steady run needs a flow at all times.
pub(in crate::run) fn require_flow(inputs: &CaseInputs) -> Result<(), InputError> {
    let is_sudden =
        |label: &&Label| matches!(label.kind, StructureKind::Breach | StructureKind::Pump);
    if let Some(label) = inputs
        .structures
        .labels
        .iter()
        .find(is_sudden)
        .filter(|_| coupling(inputs) == Some(Coupling::QuasiSteady))
    {
        let problem =
            format!("{} acts suddenly, which a quasi-steady run cannot follow", label.worded());
        return Err(
            InputError::new(problem, "let the coupling be \"unsteady\"").at("sediment.coupling")
        );
    }
    let inflows = || inputs.openings.feeds();
    let mut times =
        inflows().flat_map(|series| series.between(0.0, inputs.openings.period.end.unwrap_or(0.0)));
    let ever_stops = times.any(|[time, _]| inflows().all(|series| series.at(time) == 0.0));
    if coupling(inputs) != Some(Coupling::QuasiSteady) || (is_from_steady(inputs) && !ever_stops) {
        return Ok(());
    }
    let remedy = "give a discharge above 0 at all times and no `initial` levels, or let the coupling be \"unsteady\"";
    Err(InputError::new("the water of a quasi-steady run cannot be at rest", remedy)
        .at("sediment.coupling"))
}

/// The constituents at time 0. Also decides how the flow follows a moving bed.
pub(super) fn constituents<'a>(
    inputs: &'a CaseInputs,
    stepper: &mut TimeStepper,
    summary: &mut Summary,
) -> Option<Constituents<'a>> {
    let mut constituents =
        Constituents::new(inputs, stepper.problem(), &stepper.now.depths, stepper.clock.depth)?;
    if !is_from_steady(inputs) {
        return Some(constituents);
    }
    constituents.settle(stepper.problem(), stepper.flow(), summary);
    let may_choose = constituents.has_moving_bed()
        && coupling(inputs).is_none()
        && inputs.substances.tracers.is_empty();
    let is_chosen = may_choose && stepper.is_slow();
    if is_chosen || coupling(inputs) == Some(Coupling::QuasiSteady) {
        stepper.go_quasi_steady();
    }
    summary.choices.extend(may_choose.then(|| match is_chosen {
        true => "the flow changes slowly, and is taken as steady at each time".into(),
        false => "the reach stores part of the flood, so the bed moves step by step with the unsteady flow".into(),
    }));
    Some(constituents)
}

/// Refuses to resume a flood that this case would have computed differently up to the stored time.
pub(super) fn require_same_past(inputs: &CaseInputs, earlier: &Results) -> Result<(), Error> {
    let Some(Flood { head, .. }) = &earlier.state().flood else { return Ok(()) };
    let time = head.clock.time;
    // These faults have their own messages.
    if inputs.openings.period.end.is_none_or(|end| end < time)
        || inputs.openings.period.start.map(|date| date.seconds) != head.start
    {
        return Ok(());
    }
    let (before, now) = match (&head.fingerprint, earlier.stored_summary()) {
        (Some(before), _) => (before.clone(), inputs.fingerprint(time)),
        (None, Some(summary)) => {
            let given = inputs.case.given();
            (
                Fingerprint::of_summary(&summary.case, &given),
                Fingerprint::of_summary(&given, &summary.case),
            )
        }
        (None, None) => return Ok(()),
    };
    let changes = before.changes(&now);
    if changes.is_empty() {
        return Ok(());
    }
    let problem = format!(
        "the earlier run had other `{}` in its first {}",
        changes[..changes.len().min(4)].join("`, `"),
        span(time)
    );
    let remedy =
        "run without --resume, or undo the change; a series may change only after that time";
    Err(Error::input(InputError::new(problem, remedy).at("--resume")))
}

pub(super) fn resume<'a>(
    inputs: &'a CaseInputs,
    problem: Problem,
    schedule: Schedule,
    earlier: &Results,
    is_mesh_restored: bool,
    recorder: &mut Recorder<'a>,
    warnings: &mut Vec<String>,
) -> Result<TimeStepper, Error> {
    let refuse = |problem: &str| {
        Error::input(InputError::new(problem, "run without --resume").at("--resume"))
    };
    let state = earlier.state();
    let Some(flood @ Flood { head, .. }) = &state.flood else {
        return Err(refuse("the earlier results are not those of a flood"));
    };
    recorder.take_on(Constituents::new(inputs, &problem, &[], head.clock.depth));
    // Earlier releases recorded only the sum of the outflows.
    if head.traces.iter().all(|trace| trace.of != Traced::OneOutflow) {
        recorder.flood.head.traces.retain(|trace| trace.of != Traced::OneOutflow);
    }
    let names =
        |flood: &Flood| flood.head.traces.iter().map(|trace| trace.heading()).collect::<Vec<_>>();
    if names(flood) != names(&recorder.flood) || head.gauges != recorder.flood.head.gauges {
        return Err(refuse(
            "the earlier run had other `output.gauges`, `output.lines`, structures, `tracers` or `sediment`",
        ));
    }
    if coupling(inputs)
        .is_some_and(|coupling| (coupling == Coupling::QuasiSteady) != head.clock.solves.is_some())
    {
        return Err(refuse("the earlier run had another `sediment.coupling`"));
    }
    if head.start != recorder.flood.head.start {
        return Err(refuse(
            "the earlier run started at another date than `time.start` or the series now give",
        ));
    }
    if head.clock.time > schedule.end {
        let problem = format!(
            "the earlier run has reached {}, and `time.end` is {}",
            span(head.clock.time),
            span(schedule.end)
        );
        return Err(Error::input(
            InputError::new(problem, "give a later end, or run without --resume").at("--resume"),
        ));
    }
    let part = problem.part.clone();
    let levels = vec![None; problem.plan.seeds().len()];
    let mut stepper = TimeStepper::from_rest(problem, schedule, &levels);
    let restored_mesh = is_mesh_restored.then_some(state);
    let missing = restart::restore(inputs, &mut stepper, recorder, &flood.restart, restored_mesh)
        .ok_or_else(|| refuse("the earlier run had other outflows or sizes of grain"))?;
    if !missing.is_empty() {
        warnings.push(format!(
            "the stored flood lacks `{}`, which start again as in still water",
            missing.join("`, `")
        ));
    }
    stepper.resume(head.clock.clone());
    recorder.flood = Flood {
        head: FloodHead { zone: recorder.flood.head.zone, ..head.clone() },
        peaks: part.pick(&flood.peaks),
        wettings: part.pick(&flood.wettings),
        levels: part.pick(&flood.levels),
        relief: flood.relief.clone(),
        rows: flood.rows.clone(),
        restart: Restart::default(),
    };
    if inputs.communicator.is_leader() {
        recorder.steps.adopt(earlier.steps(), &head.frames)?;
    }
    Ok(stepper)
}
