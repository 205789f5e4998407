//! Where an unsteady run starts: at rest, from the steady flow at time 0, or where it left off.

use std::borrow::Cow;
use std::ops::Range;

use polyriver_preproc::{Across, InputError, MeshSpec, PlanMesh};

use super::recorder::Recorder;
use crate::Error;
use crate::case::{Coupling, Fingerprint};
use crate::cluster::{Cuts, Spread};
use crate::field::tabulate;
use crate::flow::{March, Outlet, Problem, Schedule, Solution, Surface, drain_cut_off};
use crate::model::freight::Freight;
use crate::model::openings::Stage;
use crate::model::outlets::lowest_bed;
use crate::model::{Observer, Sequence, Site, posing, ranks, stored_mesh};
use crate::numerals::span;
use crate::results::{Flood, FloodHead, Results, Summary};

pub(in crate::model) fn is_from_steady(site: &Site) -> bool {
    !site.is_at_rest()
        && site.openings.discharges.iter().flatten().any(|own| Stage::Start.of(own) > 0.0)
}

/// By plan column. Without a level in the case, only the tailwater stands in the reach.
pub(in crate::model) fn depths_at_rest(
    site: &Site,
    problem: &Problem,
) -> Result<Vec<f64>, InputError> {
    let (plan, everywhere) = (&problem.plan, site.case.keys.initial.level);
    let tailwater = (0..problem.outlets.len())
        .filter(|&own| problem.outlets[own] != Outlet::Free)
        .map(|own| problem.outflow_levels[own]);
    let tailwater = tailwater.reduce(f64::min).filter(|_| !site.is_at_rest());
    let level = |(&seed, &bed): (&_, &f64)| {
        let pool = site.pools.value_at(seed);
        Some(pool.or(everywhere).or(tailwater).filter(|&level| level > bed)? - problem.datum)
    };
    let mut levels: Vec<Option<f64>> = plan.seeds().iter().zip(plan.bed()).map(level).collect();
    if tailwater.is_some() {
        drain_cut_off(problem, &mut levels);
    }
    let is_fed = site.openings.discharges.iter().flatten().any(|own| own.highest() > 0.0)
        || site.openings.outlets.iter().any(|own| own.0 == Outlet::Level);
    if !is_fed && levels.iter().all(Option::is_none) {
        let floor = plan.bed().iter().copied().fold(f64::MAX, f64::min);
        let problem = format!(
            "there is no water at the start, and none flows in; the bed's lowest point is at {floor:.3} m"
        );
        return Err(InputError::new(
            problem,
            "give an inflow, or a `level` or `zones` above the bed",
        )
        .at("initial"));
    }
    let depth = |(level, bed): (&Option<f64>, &f64)| {
        level.map_or(0.0, |level| (level - (bed - problem.datum)).max(0.0))
    };
    Ok(levels.iter().zip(plan.bed()).map(depth).collect())
}

/// Where to divide the plan for the whole run. Dry columns are work too, as the moments hold them all.
pub(super) fn cuts(site: &Site, plan: &PlanMesh) -> Result<Cuts, InputError> {
    let is_known = !site.team.is_alone() && !site.is_at_rest();
    let peak = is_known.then(|| site.surface(Stage::Peak)).flatten();
    let work = |column: usize| {
        let surfaces = peak.iter().chain(peak.as_ref().and(site.backwater.as_ref()));
        1.0 + 2.0
            * surfaces.filter(|own| own.level_at(plan.seeds()[column]) > plan.bed()[column]).count()
                as f64
    };
    let mut works = Vec::new();
    tabulate(&mut works, plan.seeds().len(), work);
    ranks::cuts(site.team, plan, &|column| works[column])
}

/// The steady flow at time 0, with the history of its residuals.
pub(super) fn steady(
    site: &Site,
    (spec, mut first, cuts): (&MeshSpec, Problem, &Cuts),
    earlier: Option<&Results>,
    observe: &mut Observer,
) -> Result<(Solution, Vec<f64>), InputError> {
    posing::require_way_out(site)?;
    for (number, level) in first.outflow_levels.iter_mut().enumerate() {
        // A tailwater that has yet to rise holds nothing back.
        let floor = lowest_bed(&first.plan, Across::Outflow(number));
        *level = level.max(floor + 1e-3);
    }
    let mut sequence = Sequence::new(observe, first.tolerance);
    let solution = sequence.solve(site, (spec, &mut first, Some(cuts)), earlier, None)?;
    Ok((solution, sequence.history))
}

fn coupling(site: &Site) -> Option<Coupling> {
    let keys = &site.case.keys;
    let under_lid = (keys.flow.surface != Surface::Free).then_some(Coupling::QuasiSteady);
    keys.sediment.as_ref().and_then(|own| own.coupling.or(under_lid))
}

/// A quasi-steady run needs a flow at all times.
pub(in crate::model) fn require_flow(site: &Site) -> Result<(), InputError> {
    let inflows = || site.openings.discharges.iter().flatten();
    let mut times =
        inflows().flat_map(|own| own.between(0.0, site.openings.clock.end.unwrap_or(0.0)));
    let ever_stops = times.any(|[time, _]| inflows().all(|own| own.at(time) == 0.0));
    if coupling(site) != Some(Coupling::QuasiSteady) || (is_from_steady(site) && !ever_stops) {
        return Ok(());
    }
    let remedy = "give a discharge above 0 at all times and no `initial` levels, or let the coupling be \"unsteady\"";
    Err(InputError::new("the water of a quasi-steady run cannot be at rest", remedy)
        .at("sediment.coupling"))
}

/// What the water carries at time 0. Also decides how the flow follows a moving bed.
pub(super) fn freight<'a>(
    site: &'a Site,
    march: &mut March,
    summary: &mut Summary,
) -> Option<Freight<'a>> {
    let mut freight = Freight::new(site, march.problem(), &march.now.depths, march.course.depth)?;
    if !is_from_steady(site) {
        return Some(freight);
    }
    freight.settle(march.problem(), march.flow(), summary);
    let may_choose =
        freight.has_moving_bed() && coupling(site).is_none() && site.substances.tracers.is_empty();
    let is_chosen = may_choose && march.is_slow();
    if is_chosen || coupling(site) == Some(Coupling::QuasiSteady) {
        march.go_quasi_steady();
    }
    summary.choices.extend(may_choose.then(|| match is_chosen {
        true => "the flow changes slowly, and is taken as steady at each time".into(),
        false => "the reach stores part of the flood, so the bed moves step by step with the unsteady flow".into(),
    }));
    Some(freight)
}

/// Where the arrays by edge lie among the stored moments of a run.
fn arrays_by_edge(march: &mut March) -> Vec<Range<usize>> {
    let counts = |plan: &PlanMesh| [plan.seeds().len(), plan.edges().len()];
    let (owned, whole) = (counts(&march.problem().plan), counts(march.problem().whole_plan()));
    let (mut arrays, mut start) = (Vec::new(), 0);
    march.visit(false, &mut |spread: Spread, numbers: &mut [f64]| {
        let length = match spread {
            Spread::Columns => numbers.len() / owned[0] * whole[0],
            Spread::Edges => numbers.len() / owned[1] * whole[1],
            Spread::Common => numbers.len(),
        };
        arrays.extend(matches!(spread, Spread::Edges).then_some(start..start + length));
        start += length;
    });
    arrays
}

/// Refuses to resume a flood whose past would have been another with this case.
pub(super) fn require_same_past(site: &Site, earlier: &Results) -> Result<(), Error> {
    let Some(Flood { head, .. }) = &earlier.state().flood else { return Ok(()) };
    let time = head.course.time;
    // These faults have their own messages.
    if site.openings.clock.end.is_none_or(|end| end < time)
        || site.openings.clock.start.map(|date| date.seconds) != head.start
    {
        return Ok(());
    }
    let (before, now) = match (&head.fingerprint, earlier.stored_summary()) {
        (Some(before), _) => (before.clone(), site.fingerprint(time)),
        (None, Some(summary)) => {
            let given = site.case.given();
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
    site: &'a Site,
    (problem, schedule): (&'a Problem, &'a Schedule),
    earlier: &Results,
    is_mesh_restored: bool,
    recorder: &mut Recorder<'a>,
) -> Result<March<'a>, Error> {
    let refuse = |problem: &str| {
        Error::input(InputError::new(problem, "run without --resume").at("--resume"))
    };
    let state = earlier.state();
    let Some(flood @ Flood { head, .. }) = &state.flood else {
        return Err(refuse("the earlier results are not those of a flood"));
    };
    recorder.take_on(Freight::new(site, problem, &[], head.course.depth));
    let names =
        |flood: &Flood| flood.head.traces.iter().map(|own| own.heading()).collect::<Vec<_>>();
    if names(flood) != names(&recorder.flood) || head.gauges != recorder.flood.head.gauges {
        return Err(refuse("the earlier run had other gauges, lines, tracers or sediment"));
    }
    if coupling(site)
        .is_some_and(|own| (own == Coupling::QuasiSteady) != head.course.solves.is_some())
    {
        return Err(refuse("the earlier run had another `sediment.coupling`"));
    }
    if head.start != recorder.flood.head.start || head.course.time > schedule.end {
        return Err(refuse(
            "the earlier run started at another date, or has gone beyond this one's end",
        ));
    }
    let mut march = March::from_rest(problem, schedule, vec![0.0; problem.plan.seeds().len()]);
    let mut moments = Cow::from(&flood.moments);
    if is_mesh_restored && site.team.is_leader() {
        let arrays = arrays_by_edge(&mut march);
        stored_mesh::reorder_edges(moments.to_mut(), &arrays, problem.whole_plan(), state);
    }
    let (mut rest, mut is_whole) = (&moments[..], true);
    let mut restore = |spread: Spread, numbers: &mut [f64]| {
        is_whole &= problem.part.scatter(spread, &mut rest, numbers)
    };
    march.visit(recorder.has_moving_bed(), &mut restore);
    recorder.freight.iter_mut().for_each(|own| own.visit(&mut restore));
    if !is_whole || site.team.any(!rest.is_empty()) {
        return Err(refuse("the earlier run had other outflows or sizes of grain"));
    }
    march.resume(head.course.clone());
    recorder.flood = Flood {
        head: FloodHead { zone: recorder.flood.head.zone, ..head.clone() },
        peaks: problem.part.pick(&flood.peaks),
        levels: problem.part.pick(&flood.levels),
        relief: flood.relief.clone(),
        rows: flood.rows.clone(),
        moments: Vec::new(),
    };
    if site.team.is_leader() {
        recorder.steps.adopt(earlier.steps(), &head.frames)?;
    }
    Ok(march)
}
