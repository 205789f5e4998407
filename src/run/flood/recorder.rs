//! Keeps what an unsteady run leaves: its peaks, its hydrographs, and now and then its whole flow.

use std::cell::LazyCell;
use std::path::Path;

use polyriver_solver::field::{for_each, tabulate};
use polyriver_solver::flow::{Flow, Problem, Status};
use polyriver_solver::time::{Clock, TimeStepper};

use super::gauges::{Gauge, Reading, stand};
use crate::Error;
use crate::numerals::span;
use crate::results::{
    Flood, Peak, Results, Steps, StoredFlow, StoredTime, Trace, Traced, Wetting, round_up,
};
use crate::run::constituents::Constituents;
use crate::run::warnings::{self, of_lost_gauge};
use crate::run::{boundary_checks, ranks, storing, structures};
use crate::setup::CaseInputs;
use crate::setup::lines::PlacedLine;

/// Land counts as flooded from about this share of the run's depth on.
const FLOODED: f64 = 0.005;
/// Rain wets all the land, so under it land counts as flooded only from this depth on, in metres.
const RAIN_FILM: f64 = 0.05;
/// The whole flow is checked for warnings after every this many steps, and whenever it is stored.
const STEPS_PER_REVIEW: usize = 10;
/// Explicit steps must first build that flow, which costs as much as several of their time levels.
const EXPLICIT_PER_REVIEW: usize = 50;

pub(super) struct Recorder<'a> {
    inputs: &'a CaseInputs,
    gauges: Vec<Gauge>,
    placed_lines: Vec<PlacedLine<'a>>,
    pub flood: Flood,
    pub steps: Steps,
    /// The tracers and the sediment, if the case has any.
    pub constituents: Option<Constituents<'a>>,
}

impl<'a> Recorder<'a> {
    /// Gauges outside the mesh are left out, with a warning.
    pub fn new(
        inputs: &'a CaseInputs,
        problem: &Problem,
        folder: Option<&Path>,
        warnings: &mut Vec<String>,
    ) -> Self {
        let ground = LazyCell::new(|| Results::new(storing::terrain(inputs, problem.whole_plan())));
        let mut flood = Flood::default();
        let mut trace = |name: &str, what: Traced| flood.head.traces.push(Trace::new(name, what));
        [Traced::Inflow, Traced::Outflow, Traced::Volume]
            .into_iter()
            .for_each(|what| trace("", what));
        let mut gauges = Vec::new();
        for (name, place) in &inputs.monitoring.gauges {
            let Some(gauge) = Gauge::new(problem, &ground, *place) else {
                warnings.push(of_lost_gauge(name, *place));
                continue;
            };
            [Traced::Level, Traced::Depth, Traced::Speed]
                .into_iter()
                .for_each(|what| trace(name, what));
            gauges.push((gauge, [place.x, place.y]));
        }
        let placed_lines: Vec<PlacedLine> =
            inputs.monitoring.lines.iter().map(|line| line.on(problem)).collect();
        placed_lines.iter().for_each(|line| trace(line.name, Traced::Discharge));
        let outflows = inputs.openings.outlets.len();
        for number in (1..=outflows).filter(|_| outflows > 1) {
            trace(&format!("outflow {number}"), Traced::OneOutflow);
        }
        flood.head.traces.extend(structures::traces(&inputs.structures.labels));
        let (gauges, places) = gauges.into_iter().unzip();
        flood.head.gauges = places;
        flood.head.start = inputs.openings.period.start.map(|date| date.seconds);
        flood.head.zone = inputs.openings.period.start.and_then(|date| date.zone);
        Self { inputs, gauges, placed_lines, flood, steps: Steps::new(folder), constituents: None }
    }

    /// Takes the constituents, and adds their columns to the hydrographs.
    pub fn take_on(&mut self, constituents: Option<Constituents<'a>>) {
        let traces = &mut self.flood.head.traces;
        let gauges: Vec<&str> = traces
            .iter()
            .filter(|trace| trace.of == Traced::Level)
            .map(|trace| &*trace.name)
            .collect();
        let added = constituents.as_ref().map(|constituents| constituents.traces(&gauges));
        traces.extend(added.into_iter().flatten());
        self.constituents = constituents;
    }

    pub fn has_moving_bed(&self) -> bool {
        self.constituents.as_ref().is_some_and(Constituents::has_moving_bed)
    }

    /// The whole flow with its constituents. Only the leader gets it.
    pub fn flow(&self, stepper: &TimeStepper, flow: &Flow, status: Status) -> Option<StoredFlow> {
        let mut flow = storing::in_time(self.inputs, stepper.problem(), flow, status);
        self.constituents
            .iter()
            .for_each(|constituents| constituents.store(&mut flow, &stepper.problem().plan, None));
        ranks::gather(&stepper.problem().part, flow)
    }

    /// Records and stores the flow at time 0.
    pub fn begin(&mut self, stepper: &TimeStepper) -> Result<(), Error> {
        let given = self.inputs.case.keys.output.flood_depth;
        let least = if self.inputs.structures.rain_link().is_some() { RAIN_FILM } else { 0.0 };
        self.flood.head.flood_depth =
            given.unwrap_or_else(|| round_up(FLOODED * stepper.clock.depth).max(least));
        let first_depth = |column| stand(stepper, column).map_or(0.0, |stand| stand.prism_depth);
        let columns = 0..stepper.now.depths.len();
        self.flood.peaks = columns.map(|column| Peak::new(first_depth(column))).collect();
        self.flood.levels = vec![f64::MIN; self.flood.peaks.len()];
        self.flood.wettings = wettings(stepper);
        self.constituents.iter_mut().for_each(|constituents| constituents.note_peaks(stepper));
        self.record(stepper);
        self.store(stepper, &stepper.now.flow(stepper.problem()))
    }

    /// Makes up what a resumed flood lacks because it was stored without fine ground.
    pub fn complete(&mut self, stepper: &TimeStepper) {
        let flood = &mut self.flood;
        if flood.wettings.is_empty() {
            let pairs = wettings(stepper).into_iter().zip(&flood.peaks);
            flood.wettings = pairs.map(|(wetting, peak)| wetting.after(peak)).collect();
        }
        if flood.levels.is_empty() {
            let level = |(peak, bed): (&Peak, &f64)| match peak.depth > 0.0 {
                true => bed + peak.depth,
                false => f64::MIN,
            };
            flood.levels =
                flood.peaks.iter().zip(stepper.problem().plan.bed()).map(level).collect();
        }
    }

    /// Updates the peaks and adds a row to the hydrographs, after each step.
    pub fn record(&mut self, stepper: &TimeStepper) {
        let TimeStepper { now, clock, .. } = stepper;
        let problem = stepper.problem();
        let &Clock { time, last_step, volume, .. } = clock;
        let Flood { head, peaks, wettings, levels, rows, .. } = &mut self.flood;
        for_each(((peaks, wettings), levels), |column, ((peak, wetting), level)| {
            if !now.is_wet[column] && !stepper.before.is_wet[column] {
                return;
            }
            let stand = stand(stepper, column);
            let speed = stand.map_or(0.0, |_| now.mean_velocity(problem, column).length());
            wetting.follow(peak, [time - last_step, time], stand, speed, head.flood_depth);
            if let Some(stand) = stand {
                *level = level.max(problem.plan.bed()[column] + stand.height);
            }
        });
        let deepest =
            |column: usize| if now.is_wet[column] { stepper.depths(column)[1] } else { 0.0 };
        head.deepest = head.deepest.max(problem.part.columns.max(deepest));
        let first = rows.len() + 1;
        rows.extend([time].into_iter().chain(stepper.discharges()).chain([volume]));
        let moved = self.constituents.as_ref().map(|constituents| constituents.bed(&problem.plan));
        let beds = moved.unwrap_or(problem.plan.bed());
        let readings: Vec<Reading> =
            self.gauges.iter_mut().map(|gauge| gauge.read(stepper, beds)).collect();
        rows.extend(readings.iter().flat_map(|read| [read.level, read.depth, read.speed]));
        rows.extend(
            self.placed_lines.iter().map(|line| line.passage(|edge| now.discharge(edge)).discharge),
        );
        if head.traces.iter().any(|trace| trace.of == Traced::OneOutflow) {
            rows.extend(structures::outflows(problem, &|edge| now.discharge(edge)));
        }
        rows.extend(structures::row(&self.inputs.structures.labels, stepper));
        if let Some(constituents) = &self.constituents {
            let read = |gauge: usize, value: &dyn Fn(usize) -> f64| {
                self.gauges[gauge].concentration(problem, value)
            };
            rows.extend(constituents.readings(problem, self.gauges.len(), &read));
            let beds = readings.iter().map(|reading| reading.bed);
            rows.extend(beds.filter(|_| constituents.has_moving_bed()));
        }
        head.traces
            .iter_mut()
            .zip(&rows[first..])
            .for_each(|(trace, &value)| trace.follow(time, value));
    }

    /// Looks in the last step for what a steady run would warn of, and stores its flow if that `is_due`.
    pub fn review(&mut self, stepper: &TimeStepper, is_due: bool) -> Result<(), Error> {
        let steps = stepper.clock.steps;
        let wet = (is_due || (!stepper.has_flow() && steps.is_multiple_of(EXPLICIT_PER_REVIEW)))
            .then(|| stepper.now.flow(stepper.problem()));
        if stepper.has_flow() {
            self.look_into(
                stepper,
                stepper.flow(),
                is_due || steps.is_multiple_of(STEPS_PER_REVIEW),
            );
        } else if let Some(flow) = &wet {
            self.look_into(stepper, flow, true);
        }
        wet.filter(|_| is_due).map_or(Ok(()), |flow| self.store(stepper, &flow))
    }

    /// Checks the inflows and the outflows of a flow, and all of it if the look `is_thorough`.
    fn look_into(&mut self, stepper: &TimeStepper, flow: &Flow, is_thorough: bool) {
        let problem = stepper.problem();
        let clock = &stepper.clock;
        let mut diagnostics = Vec::new();
        if !stepper.controls.is_empty() {
            diagnostics = boundary_checks::all(self.inputs, problem, flow, &stepper.controls);
        }
        if is_thorough {
            let flood = &self.flood;
            let bed = problem.plan.bed();
            let level = |column: usize| {
                if flood.peaks[column].depth > 0.0 {
                    flood.highest_level(column, bed[column])
                } else {
                    f64::MIN
                }
            };
            diagnostics.extend(warnings::of_flow(
                self.inputs,
                problem,
                flow,
                problem.part.columns.highest(level),
            ));
        }
        for mut diagnostic in diagnostics {
            diagnostic.text = format!("after {}: {}", span(clock.time), diagnostic.text);
            diagnostic.keep_in(&mut self.flood.head.diagnostics);
        }
    }

    /// Stores the whole flow, with the rows of the hydrographs since it was last stored.
    fn store(&mut self, stepper: &TimeStepper, flow: &Flow) -> Result<(), Error> {
        let rows = std::mem::take(&mut self.flood.rows);
        let number = self.flood.head.frames.len();
        let Some(flow) = self.flow(stepper, flow, Status::Finished) else { return Ok(()) };
        let file = self.steps.put(number, &flow, &rows)?;
        self.flood.head.frames.push(StoredTime {
            time: stepper.clock.time,
            volume: stepper.clock.volume,
            file,
        });
        Ok(())
    }

    pub fn placed_lines(&self) -> &[PlacedLine<'a>] {
        &self.placed_lines
    }
}

/// The start of each plan column's wetting, from the water that it has now.
fn wettings(stepper: &TimeStepper) -> Vec<Wetting> {
    let problem = stepper.problem();
    let mut wettings = Vec::new();
    tabulate(&mut wettings, stepper.now.depths.len(), |column| {
        Wetting::new(problem.whole_plan(), problem.part.number(column), stand(stepper, column))
    });
    wettings
}
