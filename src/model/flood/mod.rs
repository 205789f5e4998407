//! An unsteady run: its start, its steps up to each time of output, and what it found.

mod findings;
mod gauges;
mod recorder;
mod start;

use std::ops::ControlFlow;
use std::time::Instant;

use super::freight::Freight;
use super::{Checkpoints, Job, Observer, Run, Site, stored_mesh, storing};
use crate::Error;
use crate::cluster::Spread;
use crate::flow::{Demands, March, Problem, Status};
use crate::results::{Flood, FloodHead, Results, State};
use recorder::Recorder;
pub(super) use start::{depths_at_rest, is_from_steady, require_flow};

/// Where a run starts, on the whole plan.
enum Origin<'a> {
    Resumed(&'a Results),
    /// The problem whose steady flow that is.
    Steady(Box<Problem>),
    /// The depths.
    Rest(Vec<f64>),
}

impl Job<'_> {
    /// Goes on from where `earlier` results of the same run ended. Steady ones only speed up its start.
    pub(super) fn solve_in_time(
        self,
        earlier: Option<&Results>,
        observe: &mut Observer,
    ) -> Result<Run, Error> {
        let started = Instant::now();
        let Self { site, spec, plan, mut summary, folder } = self;
        let blame = |error| site.case.blame(error);
        let resumed = earlier.filter(|earlier| earlier.state().flood.is_some());
        resumed.into_iter().try_for_each(|earlier| start::require_same_past(site, earlier))?;
        let stored =
            resumed.map(|earlier| stored_mesh::of_flood(site, &plan, earlier, &mut summary));
        let stored = stored.transpose().map_err(Error::input)?.flatten();
        let is_restored = stored.is_some();
        let mut problem = site.problem(stored.unwrap_or(plan)).map_err(blame)?;
        let schedule = site.openings.schedule(
            site.case.keys.time.as_ref().and_then(|time| time.step),
            site.substances.series(),
        );
        require_flow(site).map_err(blame)?;
        let origin = match resumed {
            Some(earlier) => Origin::Resumed(earlier),
            None if is_from_steady(site) => Origin::Steady(problem.clone().into()),
            None => Origin::Rest(depths_at_rest(site, &problem).map_err(blame)?),
        };
        let cuts = start::cuts(site, &problem.plan).map_err(blame)?;
        problem.divide(site.team, &cuts);
        let mut recorder = Recorder::new(site, &problem, folder.as_deref(), &mut summary.warnings);
        let mut march = match origin {
            Origin::Resumed(earlier) => {
                start::resume(site, (&problem, &schedule), earlier, is_restored, &mut recorder)?
            }
            Origin::Rest(depths) => {
                March::from_rest(&problem, &schedule, problem.part.pick(&depths))
            }
            Origin::Steady(first) => {
                let (solution, history) =
                    start::steady(site, (spec, *first, &cuts), earlier, observe).map_err(blame)?;
                if solution.status == Status::Interrupted {
                    return Ok(site.conclude(&problem, (&solution, history), summary, started));
                }
                if solution.status != Status::Converged {
                    summary.warnings.push(format!(
                        "the flow at time 0 was not quite steady: {}",
                        solution.progress.shortfall()
                    ));
                }
                let mut march = March::from_flow(&problem, &schedule, &solution.flow);
                march.course.iterations = solution.progress.iteration;
                march
            }
        };
        if resumed.is_none() {
            recorder.take_on(start::freight(site, &mut march, &mut summary));
            recorder.begin(&march)?;
        }
        let mut checkpoints = Checkpoints::new(folder.clone(), site);
        let status = advance(site, (&mut march, &mut recorder), &mut checkpoints, observe)?;
        summary.warnings.extend(checkpoints.failure);
        summary.seconds.solve = started.elapsed().as_secs_f64();

        let started = Instant::now();
        let mut results = Results::new(state(site, &mut march, &mut recorder, status))
            .with_steps(recorder.steps.clone());
        // The survey says nothing of a shore that has moved, or that is on another bed than its own.
        if site.team.is_leader() && !recorder.has_moving_bed() && !is_restored {
            results.trace_shores(|place| site.reach.height(place));
        }
        summary.status = status;
        findings::describe(&mut summary, site, (&march, &recorder), &results);
        summary.seconds.output = started.elapsed().as_secs_f64();
        Ok(Run::new(results, summary, &site.case))
    }
}

/// Steps to the end of the run, unless it is broken off or cannot go on.
fn advance(
    site: &Site,
    (march, recorder): (&mut March, &mut Recorder),
    checkpoints: &mut Checkpoints,
    observe: &mut Observer,
) -> Result<Status, Error> {
    let (end, every) = (site.openings.clock.end.unwrap_or(0.0), site.openings.output_every);
    while march.course.time < end {
        let next = every * ((march.course.time / every + 1e-9).floor() + 1.0);
        let until = if next < end - 1e-6 * every { next } else { end };
        let (from, demands) = (march.course.time, recorder.freight.as_ref().map(Freight::demands));
        let demands = demands.unwrap_or(Demands { longest: f64::MAX, bed: None });
        let Some(progress) = march.step(until, demands) else { return Ok(Status::NotConverged) };
        recorder.freight.iter_mut().for_each(|own| own.follow(march, from));
        recorder.record(march);
        recorder.review(march, march.course.time == until);
        if march.course.time == until {
            recorder.store(march)?;
        }
        if observe(&progress) == ControlFlow::Break(()) && march.course.time < end {
            return Ok(Status::Interrupted);
        }
        checkpoints.offer_state(|| state(site, march, recorder, Status::Interrupted));
    }
    Ok(Status::Finished)
}

/// All that there is to keep, and to go on from. Only the leader gets it.
fn state(site: &Site, march: &mut March, recorder: &mut Recorder, status: Status) -> State {
    let (part, own) = (march.problem().part.clone(), &recorder.flood);
    let mut flood = Flood {
        head: FloodHead {
            course: march.course.clone(),
            fingerprint: Some(site.fingerprint(march.course.time)),
            ..own.head.clone()
        },
        peaks: site.team.gather(part.columns.own_part(&own.peaks)),
        levels: part.gather(Spread::Columns, &own.levels),
        relief: own.relief.clone(),
        rows: own.rows.clone(),
        moments: Vec::new(),
    };
    let mut keep =
        |spread: Spread, numbers: &mut [f64]| flood.moments.extend(part.gather(spread, numbers));
    march.visit(recorder.has_moving_bed(), &mut keep);
    recorder.freight.iter_mut().for_each(|own| own.visit(&mut keep));
    let (flow, problem) = (recorder.flow(march, status), march.problem());
    let bed = recorder.freight.as_ref().map_or(problem.plan.bed(), |own| own.bed(&problem.plan));
    let (bed, ground) = (part.gather(Spread::Columns, bed), storing::ground(site, problem));
    if flow.is_some() { State { flow, flood: Some(flood), bed, ..ground } } else { ground }
}
