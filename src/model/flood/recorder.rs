//! Keeps what an unsteady run leaves: its peaks, its hydrographs, and now and then its whole flow.

use std::cell::LazyCell;
use std::path::Path;

use super::gauges::Gauge;
use crate::Error;
use crate::field::for_each;
use crate::flow::{Course, March, Problem, Status};
use crate::grid::Height;
use crate::model::freight::Freight;
use crate::model::lines::Gate;
use crate::model::warnings::{self, of_lost_gauge};
use crate::model::{Site, boundary_checks, ranks, storing};
use crate::numerals::span;
use crate::results::{Flood, Peak, Results, Steps, StoredFlow, Trace, Traced, round_up};

/// Land counts as flooded from about this share of the run's depth on.
const FLOODED: f64 = 0.005;
/// The whole flow is looked over at every so many steps, and when it is stored.
const STEPS_PER_REVIEW: usize = 10;

pub(super) struct Recorder<'a> {
    site: &'a Site,
    gauges: Vec<Gauge>,
    gates: Vec<Gate<'a>>,
    pub flood: Flood,
    pub steps: Steps,
    /// What the water carries.
    pub freight: Option<Freight<'a>>,
}

impl<'a> Recorder<'a> {
    /// Gauges outside the mesh are left out, with a warning.
    pub fn new(
        site: &'a Site,
        problem: &Problem,
        folder: Option<&Path>,
        warnings: &mut Vec<String>,
    ) -> Self {
        let ground = LazyCell::new(|| Results::new(storing::terrain(site, problem.whole_plan())));
        let mut flood = Flood::default();
        let mut trace = |name: &str, what: Traced| flood.head.traces.push(Trace::new(name, what));
        [Traced::Inflow, Traced::Outflow, Traced::Volume]
            .into_iter()
            .for_each(|what| trace("", what));
        let mut gauges = Vec::new();
        for (name, place) in &site.gauges {
            let Some(sample) = ground.probe(place.x, place.y, Height::Mean) else {
                warnings.push(of_lost_gauge(name, *place));
                continue;
            };
            [Traced::Level, Traced::Depth, Traced::Speed]
                .into_iter()
                .for_each(|what| trace(name, what));
            gauges.push((Gauge::new(problem, *place, sample.bed), [place.x, place.y]));
        }
        let gates: Vec<Gate> = site.lines.iter().map(|line| line.on(problem)).collect();
        gates.iter().for_each(|gate| trace(gate.name, Traced::Discharge));
        let (gauges, places) = gauges.into_iter().unzip();
        (flood.head.gauges, flood.head.start) =
            (places, site.openings.clock.start.map(|date| date.seconds));
        flood.head.zone = site.openings.clock.start.and_then(|date| date.zone);
        Self { site, gauges, gates, flood, steps: Steps::new(folder), freight: None }
    }

    /// Has what the water carries recorded too.
    pub fn take_on(&mut self, freight: Option<Freight<'a>>) {
        let traces = &mut self.flood.head.traces;
        let gauges: Vec<&str> =
            traces.iter().filter(|own| own.of == Traced::Level).map(|own| &*own.name).collect();
        let added = freight.as_ref().map(|own| own.traces(&gauges));
        traces.extend(added.into_iter().flatten());
        self.freight = freight;
    }

    pub fn has_moving_bed(&self) -> bool {
        self.freight.as_ref().is_some_and(Freight::has_moving_bed)
    }

    /// The whole flow, with what it carries, in the leader.
    pub fn flow(&self, march: &March, status: Status) -> Option<StoredFlow> {
        let mut flow = storing::in_time(self.site, march.problem(), &march.now, status);
        self.freight.iter().for_each(|own| own.store(&mut flow, &march.problem().plan, None));
        ranks::gather(&march.problem().part, flow)
    }

    /// At time 0.
    pub fn begin(&mut self, march: &March) -> Result<(), Error> {
        let given = self.site.case.keys.output.flood_depth;
        self.flood.head.flood_depth =
            given.unwrap_or_else(|| round_up(FLOODED * march.course.depth));
        let wet_depth =
            |(&depth, &is_wet): (&f64, &bool)| Peak::new(if is_wet { depth } else { 0.0 });
        self.flood.peaks = march.now.depths.iter().zip(&march.now.is_wet).map(wet_depth).collect();
        if self.has_moving_bed() {
            self.flood.levels = vec![f64::MIN; march.now.depths.len()];
        }
        self.freight.iter_mut().for_each(|own| own.note_peaks(march));
        self.record(march);
        self.store(march)
    }

    /// After each step.
    pub fn record(&mut self, march: &March) {
        let (March { now, before, course, .. }, problem) = (march, march.problem());
        let (&Course { time, last_step, volume, .. }, Flood { head, peaks, levels, rows, .. }) =
            (course, &mut self.flood);
        for_each(peaks, |column, peak| {
            if now.is_wet[column] || before.is_wet[column] {
                let depths = [before, now]
                    .map(|own| if own.is_wet[column] { own.depths[column] } else { 0.0 });
                peak.follow(
                    [time - last_step, time],
                    depths,
                    now.mean_velocity(problem, column).length(),
                    head.flood_depth,
                );
            }
        });
        for (column, level) in levels.iter_mut().enumerate().filter(|own| now.is_wet[own.0]) {
            *level = level.max(problem.plan.bed()[column] + now.depths[column]);
        }
        let first = rows.len() + 1;
        rows.extend([time].into_iter().chain(march.discharges()).chain([volume]));
        rows.extend(self.gauges.iter().flat_map(|gauge| gauge.read(problem, now)));
        rows.extend(
            self.gates.iter().map(|gate| gate.passage(|edge| now.discharge(edge)).discharge),
        );
        if let Some(freight) = &self.freight {
            let read = |gauge: usize, value: &dyn Fn(usize) -> f64| {
                self.gauges[gauge].value(problem, now, value)
            };
            rows.extend(freight.readings(problem, self.gauges.len(), &read));
            let beds = self.gauges.iter().map(|gauge| gauge.bed(freight.bed(&problem.plan)));
            rows.extend(beds.filter(|_| freight.has_moving_bed()));
        }
        head.traces
            .iter_mut()
            .zip(&rows[first..])
            .for_each(|(trace, &value)| trace.follow(time, value));
    }

    /// Looks in the last step for what a steady run would warn of.
    pub fn review(&mut self, march: &March, is_stored: bool) {
        let (problem, flow, course) = (march.problem(), march.flow(), &march.course);
        let mut findings = Vec::new();
        if !march.controls.is_empty() {
            findings = boundary_checks::all(self.site, problem, flow, &march.controls);
        }
        if is_stored || course.steps.is_multiple_of(STEPS_PER_REVIEW) {
            let (flood, bed) = (&self.flood, problem.plan.bed());
            let level = |column: usize| {
                if flood.peaks[column].depth > 0.0 {
                    flood.highest_level(column, bed[column])
                } else {
                    f64::MIN
                }
            };
            findings.extend(warnings::of_flow(
                self.site,
                problem,
                flow,
                problem.part.columns.highest(level),
            ));
        }
        for mut finding in findings {
            finding.text = format!("after {}: {}", span(course.time), finding.text);
            finding.keep_in(&mut self.flood.head.findings);
        }
    }

    /// Stores the whole flow, with the rows of the hydrographs since it was last stored.
    pub fn store(&mut self, march: &March) -> Result<(), Error> {
        let (rows, number) = (std::mem::take(&mut self.flood.rows), self.flood.head.frames.len());
        let Some(flow) = self.flow(march, Status::Finished) else { return Ok(()) };
        let file = self.steps.put(number, &flow, &rows)?;
        self.flood.head.frames.push(crate::results::StoredTime {
            time: march.course.time,
            volume: march.course.volume,
            file,
        });
        Ok(())
    }

    pub fn gates(&self) -> &[Gate<'a>] {
        &self.gates
    }
}
