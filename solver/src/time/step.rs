//! One time step: it is set up from the past, iterated until it has settled, and entered in the
//! volume balance.

use polyriver_plan::{Across, Point};

use super::{RELAXATION, TimeLevel, TimeStepper, step_length};
use crate::GRAVITY;
use crate::field::{sum_owned, tabulate};
use crate::flow::equations::rhie_chow;
use crate::flow::iteration::Solver;
use crate::flow::surface::level::TILTING;
use crate::flow::surface::wetting;
use crate::flow::{FILM, Flow, Surface};
use crate::structures::{LinkLaw, Transfers};

/// The iteration ends when it changes the flow by less than this share of what the step is allowed.
const SETTLED: f64 = 0.15;
/// No single level may still move by more than this share of the run's depth.
const SETTLED_LEVEL: f64 = 0.02;
/// The depth that the volume balance gives a column may differ from the solver's by this share of
/// the run's depth.
const MOST_MISMATCH: f64 = 0.05;
const MOST_ITERATIONS: usize = 25;
/// After this many iterations, each change must be less than the share `PROGRESS` of the least so
/// far, or the Courant number is halved.
const PATIENCE: usize = 3;
const PROGRESS: f64 = 0.85;
const LEAST_COURANT: f64 = 0.5;
/// On the shore, columns fill and drain by fits that no shorter step would smooth. Those that are
/// shallower than this share of the run's depth count less towards its error.
const SHALLOW: f64 = 0.05;
/// Rain runs off uneven land in trickles that come and go, however short the steps are. So on land that
/// it falls on, a step may be off by this depth, in metres.
const TRICKLE: f64 = 1e-3;
/// Land outside the grid waits for the next step, unless the water stands higher over it than this.
const URGENT: f64 = 10.0 * FILM;

/// A step that is solved but not yet kept.
pub struct Attempt {
    pub iterations: usize,
    /// The departure from the trend, and the change in the last iteration, over what is allowed.
    pub error: f64,
    pub unsettled: f64,
    /// The volumes that have passed the edges and the links, and the depths that this leaves in the
    /// plan columns.
    passed: Vec<f64>,
    conveyed: Vec<f64>,
    depths: Vec<f64>,
}

/// The mean depth, the level and the depth-averaged velocity of a plan column, by which a step's error is measured.
#[derive(Debug, Clone, Copy, Default)]
pub struct MeanState {
    pub depth: f64,
    pub level: f64,
    pub velocity: Point,
}

/// The states of all plan columns. Those outside the grid are as at the `start` of the step.
fn mean_states(flow: &Flow, start: &[MeanState]) -> Vec<MeanState> {
    let grid = &flow.grid;
    let mut states = Vec::new();
    tabulate(&mut states, start.len(), |plan| match grid.wet[plan] {
        Some(column) => MeanState {
            depth: grid.shape.columns[column].volume / grid.columns[column].area,
            level: grid.shape.columns[column].level,
            velocity: flow.mean_velocity(column),
        },
        None => start[plan],
    });
    states
}

impl TimeStepper {
    /// Solves for the flow at the time `end`, and finds the depths that the volume balance then
    /// gives.
    pub(crate) fn attempt(&mut self, end: f64) -> Attempt {
        let mut attempt = self.solve(end);
        if attempt.unsettled.is_nan() {
            return attempt;
        }
        let Self { volume_balance, solver, clock, now, .. } = self;
        solver.balance();
        let flow = &solver.flow;
        let rate = solver.derived.rate();
        for (edge, fluxes) in flow.open_edges() {
            attempt.passed[edge] += fluxes.iter().map(|flux| flux.sum()).sum::<f64>() / rate;
        }
        let Transfers { spread, discharges, .. } = &flow.transfers;
        attempt
            .conveyed
            .iter_mut()
            .zip(discharges)
            .for_each(|(volume, discharge)| *volume += discharge / rate);
        attempt.depths = match solver.problem.physics.surface {
            Surface::Free => volume_balance.depths_with_links(
                &now.depths,
                &mut attempt.passed,
                spread,
                &mut attempt.conveyed,
            ),
            Surface::Lid | Surface::Wall => {
                solver.problem.part.edges.exchange(&mut [&mut attempt.passed]);
                now.depths.clone()
            }
        };
        // In a long step a little imbalance is a lot of water.
        let grid = &flow.grid;
        let mismatches = grid.halo.owned().map(|column| {
            (attempt.depths[grid.columns[column].plan]
                - grid.shape.columns[column].volume / grid.columns[column].area)
                .abs()
        });
        let mismatch = grid.communicator().max(mismatches.max_by(f64::total_cmp).unwrap_or(0.0))
            / (MOST_MISMATCH * clock.depth);
        attempt.unsettled = if mismatch < attempt.unsettled { attempt.unsettled } else { mismatch };
        attempt
    }

    fn solve(&mut self, end: f64) -> Attempt {
        let step = end - self.clock.time;
        let lead = if self.clock.steps == 0 { 0.0 } else { step / self.clock.last_step };
        // After a very short step, as up to a time of output, its trend would be mostly noise.
        let lead = if lead > 2.4 { 0.0 } else { lead };
        let [passed, conveyed] = self.set_past(end, lead);
        let (start, trend) = self.predict(step, lead);
        let mut attempt = Attempt {
            iterations: 0,
            error: 0.0,
            unsettled: 0.0,
            passed,
            conveyed,
            depths: Vec::new(),
        };
        if self.solver.flow.grid.is_dry() {
            return attempt;
        }
        let mut last = mean_states(&self.solver.flow, &start);
        let shallow = (SHALLOW * self.clock.depth).powi(2);
        let least = 1e-7 * (GRAVITY * self.clock.depth * self.clock.volume).sqrt()
            + TRICKLE * (GRAVITY * self.rained_on).sqrt()
            + 1e-30;
        let mut courant = RELAXATION.courant;
        let mut least_moved = f64::MAX;
        loop {
            self.solver.set_courant(courant);
            self.solver.iterate_in_time(attempt.iterations == 0);
            attempt.iterations += 1;
            let mut latest = mean_states(&self.solver.flow, &start);
            let columns = &self.problem().part.columns;
            let [change, error, moved, kinetic] =
                sum_owned!(columns, &mut latest, |column, state| {
                    let MeanState { depth, level, velocity } = *state;
                    let apart = |other: MeanState| {
                        let slip = velocity - other.velocity;
                        GRAVITY * ((depth - other.depth) * (level - other.level)).abs()
                            + depth.min(other.depth) * slip.dot(slip)
                    };
                    let at_rest = MeanState { velocity: Point::default(), ..*state };
                    let all = [start[column], trend[column], last[column], at_rest];
                    let [change, error, moved, kinetic] =
                        all.map(|other| self.volume_balance.areas[column] * apart(other));
                    let least = depth.min(trend[column].depth).min(start[column].depth).powi(2);
                    let counts =
                        if self.before.is_wet[column] { least / (least + shallow) } else { 0.0 };
                    [change, error * counts, moved, kinetic]
                })
                .map(f64::sqrt);
            let rise = columns.max(|column| (latest[column].depth - last[column].depth).abs());
            let [allowed, measure] = step_length::allowed(change, kinetic).map(|size| size + least);
            attempt.error = error / (allowed + self.ripple());
            attempt.unsettled = moved / (SETTLED * measure);
            if attempt.unsettled.is_nan() {
                return attempt;
            }
            attempt.unsettled = attempt.unsettled.max(rise / (SETTLED_LEVEL * self.clock.depth));
            // Stagnant water may swing from one iteration to the next, until it is held back.
            if attempt.iterations > PATIENCE && moved > PROGRESS * least_moved {
                courant = (courant / 2.0).max(LEAST_COURANT);
            }
            last = latest;
            least_moved = least_moved.min(moved);
            if attempt.iterations >= MOST_ITERATIONS || (!self.flood() && attempt.unsettled < 1.0) {
                return attempt;
            }
            self.solver.derive();
        }
    }

    /// Widens the grid if the water has risen well above its edge. Returns whether it has.
    fn flood(&mut self) -> bool {
        self.problem().physics.surface == Surface::Free
            && wetting::overflows(&self.solver.flow.grid, URGENT)
            && self.solver.widen()
    }

    pub(crate) fn note_surpluses(&mut self) {
        let Solver { problem, flow, derived, .. } = &self.solver;
        let is_free = problem.physics.surface == Surface::Free;
        rhie_chow::surpluses(flow, derived, is_free, &mut self.now.surpluses);
        problem.part.edges.exchange(&mut [&mut self.now.surpluses]);
    }

    /// Makes the step's flow the present time level.
    pub(crate) fn close(&mut self, Attempt { passed, conveyed, depths, .. }: Attempt, end: f64) {
        std::mem::swap(&mut self.now, &mut self.before);
        self.note_surpluses();
        let Self { solver: Solver { problem, flow, .. }, now, .. } = self;
        let TimeLevel { tilts, .. } = now;
        let grid = &flow.grid;
        tabulate(tilts, depths.len(), |plan| {
            let shape = grid.wet[plan].map(|column| &grid.shape.columns[column]);
            shape.map_or(Point::default(), |shape| shape.tilt.towards(shape.wanted_tilt, TILTING))
        });
        problem.part.columns.exchange_points(tilts);
        now.depths = depths;
        now.find_levels(problem);
        now.take(flow);
        now.passed = passed;
        now.conveyed = conveyed;
        self.book(end);
    }

    /// Enters the volumes that have led to the present time level, and advances the clock to it.
    pub(crate) fn book(&mut self, end: f64) {
        let Self { volume_balance, solver: Solver { problem, .. }, clock, now, .. } = self;
        let TimeLevel { passed, conveyed, .. } = &*now;
        clock.entered -=
            volume_balance.leaving(passed, |across| matches!(across, Across::Inflow(_)));
        clock.left += volume_balance.leaving(passed, |across| matches!(across, Across::Outflow(_)));
        for ((link, volume), [asked, found]) in
            problem.structures.links.iter().zip(conveyed).zip(&mut self.withdrawals)
        {
            let LinkLaw::Source(series) = &link.law else { continue };
            clock.entered += volume.max(0.0);
            clock.left -= volume.min(0.0);
            *asked -= series.integral(clock.time, end).min(0.0);
            *found -= volume.min(0.0);
        }
        clock.volume = volume_balance.volume(&now.depths);
        clock.largest_volume = clock.largest_volume.max(clock.volume);
        clock.last_step = end - clock.time;
        clock.time = end;
        clock.steps += 1;
    }
}
