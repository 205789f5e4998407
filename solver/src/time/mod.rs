//! The flow in time, by backward differences of second order with uneven steps.
//!
//! Each step starts from the trend of the two last, and is solved by the steady iteration with a
//! time term added. All of it is implicit, so no wave limits the step: its length follows from how
//! far the flow ends up from that trend. A rapid flood in one layer takes explicit steps instead:
//! see `rapid`. A step depends on nothing but the two last [`TimeLevel`]s
//! and the [`Clock`], so a run that is resumed from these gives the same bits.

mod explicit;
mod history;
mod quasi_steady;
mod rapid;
mod schedule;
mod step;
mod step_length;
mod time_level;

use std::borrow::Cow;

use polyriver_plan::Across;
use serde::{Deserialize, Serialize};

use crate::GRAVITY;
use crate::field::Archive;
use crate::flow::iteration::Solver;
use crate::flow::{Acceleration, Control, Flow, Problem, Progress, Relaxation};
use crate::grid::{Grid, VolumeBalance};
use crate::parallel::Extent;
use crate::structures::{Link, LinkLaw};

pub use quasi_steady::Solves;
pub(crate) use quasi_steady::movement;
pub use schedule::Schedule;
pub use time_level::TimeLevel;

/// A step that fails this many times in a row, a quarter as long each time, ends the run.
const MOST_TRIES: usize = 10;
/// The pseudo-time steps are shorter than a steady run's, as no acceleration damps an oscillation.
const RELAXATION: Relaxation =
    Relaxation { courant: 2.5, acceleration: Acceleration::Never, sweeps: 1, is_paced: false };

/// Where a run stands, besides its flow. Times are in seconds and volumes in m³.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Clock {
    pub time: f64,
    /// The last step, which is zero at the start, and the next one.
    pub last_step: f64,
    pub next_step: f64,
    /// A typical depth, in metres, by which the errors of a step are measured.
    pub depth: f64,
    pub steps: usize,
    /// Steps that were taken again, shorter.
    pub repeated: usize,
    /// Steps that were kept although their iteration had not settled.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub unsettled: usize,
    pub iterations: usize,
    pub first_volume: f64,
    pub volume: f64,
    pub largest_volume: f64,
    /// The volumes that have entered by inflows and sources, and left by outflows and withdrawals.
    pub entered: f64,
    pub left: f64,
    /// Set while the steps are explicit, and their number so far. Several lead from one time level to the next.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_explicit: bool,
    #[serde(default, skip_serializing_if = "is_zero")]
    pub explicit_steps: usize,
    /// From 0 to 1: how far the recent steps speak for the other kind of step.
    #[serde(default)]
    pub doubt: f64,
    /// The time scale of the flood after the last implicit step, in explicit steps.
    #[serde(default)]
    pub rapid_scale: f64,
    /// Set if the flow is taken as steady at each time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub solves: Option<Solves>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// What the tracers and the sediment ask of the next time step.
#[derive(Clone, Copy)]
pub struct Demands<'a> {
    pub longest: f64,
    /// The bed level by plan column, if the bed moves.
    pub bed: Option<&'a [f64]>,
}

impl Clock {
    /// The error of the volume balance over the largest stored volume.
    pub fn volume_error(&self) -> f64 {
        let defect = self.volume - self.first_volume - self.entered + self.left;
        defect / self.largest_volume.max(f64::MIN_POSITIVE)
    }
}

/// Estimates the bytes that two time levels, the BDF2 term and their copy for a checkpoint take. In one
/// layer the explicit steps come on top.
pub fn memory_in_time(columns: usize, layers: usize) -> f64 {
    let explicit = if layers == 1 { 1200 } else { 0 };
    (columns * (340 * layers.next_multiple_of(crate::field::LANES) + 400 + explicit)) as f64
}

pub struct TimeStepper {
    schedule: Schedule,
    ranges: Vec<f64>,
    /// The area on which rain falls or a source pours its water, in m².
    rained_on: f64,
    volume_balance: VolumeBalance,
    /// The mean width of the cells, in metres.
    cell_size: f64,
    solver: Solver<'static>,
    /// By plan column: see [`explicit::strides`]. It is empty if the steps cannot be explicit.
    strides: Vec<f64>,
    /// Set if the last step was explicit. The solver's flow is then out of date.
    explicit: Option<explicit::Explicit>,
    pub clock: Clock,
    pub now: TimeLevel,
    pub before: TimeLevel,
    /// By outflow, if the last step has solved a flow.
    pub controls: Vec<Control>,
    /// By link: the volume that a source was to withdraw so far, and the volume that it has found.
    pub withdrawals: Vec<[f64; 2]>,
}

impl TimeStepper {
    /// Starts from water at rest, at these levels above the datum in the plan columns.
    pub fn from_rest(problem: Problem, schedule: Schedule, levels: &[Option<f64>]) -> Self {
        let now = TimeLevel::at_rest(&problem, levels);
        let mut stepper = Self::new(problem, schedule, now);
        stepper.clock.is_explicit = !stepper.strides.is_empty() && stepper.is_released();
        stepper
    }

    fn new(problem: Problem, mut schedule: Schedule, now: TimeLevel) -> Self {
        schedule.sources = problem.structures.sources().cloned().collect();
        schedule.gates = problem.structures.openings().cloned().collect();
        let volume_balance = problem.volume_balance();
        let volume = volume_balance.volume(&now.depths);
        let flow = now.flow(&problem);
        let clock = Clock {
            depth: typical_depth(&problem, &schedule, &flow.grid),
            first_volume: volume,
            volume,
            largest_volume: volume,
            ..Clock::default()
        };

        let withdrawals = vec![[0.0; 2]; problem.structures.links.len()];
        let poured = problem.structures.links.iter().filter(|link| link.ends[1].is_even);
        let rained_on = poured.map(|link| fed_area(&problem, link)[0]).sum();
        let areas = &volume_balance.areas;
        let columns = &problem.part.columns;
        let cell_size = columns.sum(|column| areas[column].sqrt()) / columns.total() as f64;
        let strides = match rapid::may_be_explicit(&problem, &schedule) {
            true => explicit::strides(&problem.plan, areas),
            false => Vec::new(),
        };
        let solver = Solver::new(Cow::Owned(problem), flow, RELAXATION);
        let ranges = schedule.ranges();
        let mut stepper = Self {
            schedule,
            ranges,
            rained_on,
            volume_balance,
            cell_size,
            solver,
            strides,
            explicit: None,
            clock,
            before: now.clone(),
            now,
            controls: Vec::new(),
            withdrawals,
        };
        stepper.clock.next_step = stepper.crossing_time() * step_length::FIRST_FROM_REST;
        stepper
    }

    /// Starts from a flow that is steady, or nearly so.
    pub fn from_flow(problem: Problem, schedule: Schedule, flow: &Flow) -> Self {
        let mut now = TimeLevel::at_rest(&problem, &vec![None; flow.grid.wet.len()]);
        now.adopt(&problem, flow);
        let mut stepper = Self::new(problem, schedule, now);
        stepper.note_surpluses();
        stepper.before = stepper.now.clone();
        stepper.clock.next_step = stepper.crossing_time() * step_length::FIRST_FROM_STEADY;
        stepper
    }

    /// Resumes a stored run, after [`Self::archive`] has restored its arrays.
    pub fn resume(&mut self, clock: Clock) {
        self.schedule.set(self.solver.problem.to_mut(), clock.time);
        self.now.find_levels(&self.solver.problem);
        self.before.find_levels(&self.solver.problem);
        self.solver.flow = self.now.flow(self.problem());
        self.clock = Clock { is_explicit: clock.is_explicit && !self.strides.is_empty(), ..clock };
    }

    /// Stores or restores all that it holds besides its clock.
    pub fn archive(&mut self, has_moving_bed: bool, archive: &mut Archive) {
        self.now.archive(&mut archive.within("now"));
        self.before.archive(&mut archive.within("before"));
        self.solver.problem.to_mut().structures.archive(archive);
        if !self.withdrawals.is_empty() {
            archive.numbers("withdrawals", Extent::Common, self.withdrawals.as_flattened_mut());
        }
        if has_moving_bed {
            archive.numbers("bed", Extent::Columns, self.solver.problem.to_mut().plan.bed_mut());
        }
    }

    /// The flow on all columns that had water in the last step. See [`Self::renew_flow`].
    pub fn flow(&self) -> &Flow {
        &self.solver.flow
    }

    pub fn is_quasi_steady(&self) -> bool {
        self.clock.solves.is_some()
    }

    /// The problem, with the boundary conditions of the present time.
    pub fn problem(&self) -> &Problem {
        &self.solver.problem
    }

    /// Takes one step, which does not go beyond `until`. `None` if no step is short enough.
    pub fn step(&mut self, until: f64, Demands { longest, bed }: Demands) -> Option<Progress> {
        self.controls.clear();
        if self.is_quasi_steady() {
            self.settle(self.end_of_step(until, longest), bed)?;
            return Some(self.progress());
        }
        // The water rides on the bed, and so keeps its volume.
        if let Some(bed) = bed {
            self.solver.problem.to_mut().plan.bed_mut().copy_from_slice(bed);
        }
        let longest = longest.min(self.operate());
        if self.clock.is_explicit && self.step_explicitly(until, longest, bed.is_some()) {
            return Some(self.progress());
        }
        self.explicit = None;
        for _ in 0..MOST_TRIES {
            let end = self.end_of_step(until, longest);
            let step = end - self.clock.time;
            let attempt = self.attempt(end);
            self.clock.iterations += attempt.iterations;
            let (is_good, next) = self.judge(&attempt, step);
            self.clock.next_step = next;
            if is_good {
                self.clock.unsettled += usize::from(attempt.unsettled >= 1.0);
                self.controls
                    .extend(self.solver.controls().into_iter().filter(|_| attempt.iterations > 0));
                let error = attempt.error;
                self.close(attempt, end);
                self.weigh_implicit(error);
                return Some(self.progress());
            }
            self.clock.repeated += 1;
        }
        None
    }

    /// Switches the pumps and starts the breaches. Returns the longest step that they allow.
    fn operate(&mut self) -> f64 {
        let Self { solver, now, before, clock, .. } = self;
        let problem = solver.problem.to_mut();
        let mut structures = std::mem::take(&mut problem.structures);
        let levels =
            |of: &TimeLevel, column: usize| of.is_wet[column].then(|| of.level(problem, column));
        let longest = structures.operate(
            &problem.plan,
            &problem.part,
            [&|column| levels(now, column), &|column| levels(before, column)],
            [clock.time, clock.last_step],
        );
        problem.structures = structures;
        longest
    }

    /// The discharge of each link at present. That of a source is its series', unless it finds too
    /// little to withdraw.
    pub fn link_discharges(&self) -> Vec<f64> {
        let links = self.problem().structures.links.iter().zip(&self.now.link_discharges);
        let shown = |(link, &solved): (&Link, &f64)| match &link.law {
            LinkLaw::Source(series) if series.at(self.clock.time) >= 0.0 => {
                series.at(self.clock.time)
            }
            LinkLaw::Source(series) => solved.max(series.at(self.clock.time)).min(0.0),
            LinkLaw::Pump(pump) => solved.min(pump.capacity),
            LinkLaw::Culvert(_) => solved,
        };
        links.map(shown).collect()
    }

    /// The discharges through the inflows and the outflows. The first includes the sources.
    pub fn discharges(&self) -> [f64; 2] {
        let through = |counts: fn(Across) -> bool| {
            self.volume_balance.sum_over_openings(|edge| self.now.discharge(edge), counts)
        };
        let inflow = 0.0 - through(|across| matches!(across, Across::Inflow(_)));
        let outflow = through(|across| matches!(across, Across::Outflow(_)));
        let links = self.problem().structures.links.iter().zip(self.link_discharges());
        [links.filter(|(link, _)| link.is_source()).fold(inflow, |sum, link| sum + link.1), outflow]
    }

    fn progress(&self) -> Progress {
        let [inflow, outflow] = self.discharges();
        let time = Some([self.clock.time, self.schedule.end]);
        Progress { iteration: self.clock.iterations, inflow, outflow, time, ..Progress::default() }
    }

    /// The time in which a long wave crosses a typical cell, in seconds.
    fn crossing_time(&self) -> f64 {
        self.cell_size / (GRAVITY * self.clock.depth).sqrt()
    }
}

/// The area of the columns that a source feeds, in m², and their number.
fn fed_area(problem: &Problem, link: &Link) -> [f64; 2] {
    let owned = link.columns().filter(|&column| problem.part.columns.owns(column));
    let parts = owned.map(|column| [problem.plan.area(column), 1.0]);
    problem.communicator().sums(parts.fold([0.0; 2], crate::field::add_up))
}

/// The mean depth at the start, or what the inflows and tailwaters will bring if that is more.
fn typical_depth(problem: &Problem, schedule: &Schedule, grid: &Grid) -> f64 {
    let mut depth = if grid.is_dry() { 0.0 } else { grid.mean_depth() };
    for (number, discharges) in schedule.discharges.iter().enumerate() {
        let width = problem.width(Across::Inflow(number));
        let peak = discharges.highest();
        depth = depth.max(((peak / width).powi(2) / GRAVITY).cbrt());
    }
    for link in &problem.structures.links {
        let LinkLaw::Source(discharges) = &link.law else { continue };
        // However widely it is spread, the water gathers in a stream about one cell wide.
        let [area, count] = fed_area(problem, link);
        let area = area / count.max(1.0);
        depth = depth.max((discharges.highest().max(0.0).powi(2) / (GRAVITY * area)).cbrt());
    }
    for (number, levels) in schedule.outflows.iter().enumerate() {
        let Some(levels) = levels
            .as_ref()
            .filter(|_| problem.boundary.outlets[number] == crate::flow::Outlet::Level)
        else {
            continue;
        };
        let floor = problem.datum + problem.lowest(Across::Outflow(number));
        depth = depth.max((levels.highest() - floor) / 3.0);
    }
    depth.max(1e-3)
}
