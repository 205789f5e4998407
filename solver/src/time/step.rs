//! One time step: it is set up from the past, iterated until it has settled, and entered in the
//! volume balance.

use polyriver_plan::{Across, Point};

use super::wetting::Wetting;
use super::{RELAXATION, TimeStepper, step_length};
use crate::GRAVITY;
use crate::field::{sum_owned, tabulate};
use crate::flow::iteration::Solver;
use crate::flow::{Flow, Surface};

/// The iteration ends when it changes the flow by less than this share of what the step is allowed.
const SETTLED: f64 = 0.15;
/// No single level may still move by more than this share of the run's depth.
const SETTLED_LEVEL: f64 = 5e-3;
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
/// Land under less than this multiple of the dry depth waits for the next step to be flooded.
const URGENT: f64 = 30.0;

/// A step that is solved but not yet kept.
pub struct Attempt {
    pub iterations: usize,
    /// The departure from the trend, and the change in the last iteration, over what is allowed.
    pub error: f64,
    pub unsettled: f64,
    /// The volumes that have passed the edges, and the depths that this leaves in the plan columns.
    passed: Vec<f64>,
    depths: Vec<f64>,
}

/// The depth and the depth-averaged velocity of a plan column, by which a step's error is measured.
#[derive(Debug, Clone, Copy, Default)]
pub struct MeanState {
    pub depth: f64,
    pub velocity: Point,
}

fn mean_states(flow: &Flow, films: &[f64]) -> Vec<MeanState> {
    let mut states = Vec::new();
    tabulate(&mut states, films.len(), |plan| match flow.grid.wet[plan] {
        Some(column) => MeanState {
            depth: flow.grid.shape.columns[column].depth,
            velocity: flow.mean_velocity(column),
        },
        None => MeanState { depth: films[plan], velocity: Point::default() },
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
        attempt.depths = match solver.problem.physics.surface {
            Surface::Free => volume_balance.depths_after(&now.depths, &mut attempt.passed),
            Surface::Lid | Surface::Wall => {
                solver.problem.part.edges.exchange(&mut [&mut attempt.passed]);
                now.depths.clone()
            }
        };
        // In a long step a little imbalance is a lot of water.
        let grid = &flow.grid;
        let mismatches = grid.halo.owned().map(|column| {
            (attempt.depths[grid.columns[column].plan] - grid.shape.columns[column].depth).abs()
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
        let passed = self.set_past(end, lead);
        let (start, trend) = self.predict(step, lead);
        let mut attempt =
            Attempt { iterations: 0, error: 0.0, unsettled: 0.0, passed, depths: Vec::new() };
        if self.solver.flow.grid.is_dry() {
            return attempt;
        }
        let mut last = mean_states(&self.solver.flow, &self.now.depths);
        let shallow = (SHALLOW * self.clock.depth).powi(2);
        let least = 1e-7 * (GRAVITY * self.clock.depth * self.clock.volume).sqrt() + 1e-30;
        let mut courant = RELAXATION.courant;
        let mut least_moved = f64::MAX;
        loop {
            self.solver.set_courant(courant);
            self.solver.iterate_in_time(self.clock.dry());
            attempt.iterations += 1;
            let mut latest = mean_states(&self.solver.flow, &self.now.depths);
            let columns = &self.problem().part.columns;
            let [change, error, moved, kinetic] =
                sum_owned!(columns, &mut latest, |column, state| {
                    let MeanState { depth, velocity } = *state;
                    let apart = |other: MeanState| {
                        let slip = velocity - other.velocity;
                        GRAVITY * (depth - other.depth).powi(2)
                            + depth.min(other.depth) * slip.dot(slip)
                    };
                    let at_rest = MeanState { depth, velocity: Point::default() };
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
            let allowed = step_length::allowed(change, kinetic) + least;
            attempt.error = error / (allowed + self.ripple());
            attempt.unsettled = moved / (SETTLED * allowed);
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
            if attempt.iterations >= MOST_ITERATIONS
                || (!self.flood(step) && attempt.unsettled < 1.0)
            {
                return attempt;
            }
            self.solver.derive();
        }
    }

    pub(crate) fn wetting(&self, step: f64) -> Wetting<'_> {
        let films = &self.now.depths;
        let areas = &self.volume_balance.areas;
        Wetting { problem: self.problem(), films, areas, step, dry: self.clock.dry() }
    }

    /// Floods the land that the water has risen well above. Returns whether there was any.
    fn flood(&mut self, step: f64) -> bool {
        let grid = &self.solver.flow.grid;
        let least = URGENT * self.clock.dry();
        let level = |wet: usize| grid.shape.columns[wet].level;
        let is_urgent = grid
            .shore
            .iter()
            .any(|shore| level(shore.wet) - shore.sill.max(grid.columns[shore.wet].bed) > least);
        if !grid.communicator().any(is_urgent) || self.problem().physics.surface != Surface::Free {
            return false;
        }
        let mut levels: Vec<Option<f64>> = grid.wet.iter().map(|wet| wet.map(level)).collect();
        let donors = self.wetting(step).spread(&mut levels, least);
        let donors: Vec<_> = donors.into_iter().map(|donor| grid.wet[donor?]).collect();
        let has_spread = grid.communicator().any(!donors.is_empty());
        if has_spread {
            self.problem().part.columns.exchange_levels(&mut levels);
            self.solver.flood(&levels, &donors);
        }
        has_spread
    }

    /// Makes the step's flow the present time level, and advances the clock.
    pub(crate) fn close(&mut self, Attempt { passed, depths, .. }: Attempt, end: f64) {
        let Self { volume_balance, solver: Solver { flow, .. }, clock, now, before, .. } = self;
        std::mem::swap(now, before);
        now.depths = depths;
        for (column, is_wet) in now.is_wet.iter_mut().enumerate() {
            *is_wet = flow.grid.wet[column].is_some() && now.depths[column] > clock.dry();
        }
        now.take(flow);
        clock.entered -=
            volume_balance.leaving(&passed, |across| matches!(across, Across::Inflow(_)));
        clock.left +=
            volume_balance.leaving(&passed, |across| matches!(across, Across::Outflow(_)));
        now.passed = passed;
        clock.volume = volume_balance.volume(&now.depths);
        clock.largest_volume = clock.largest_volume.max(clock.volume);
        clock.last_step = end - clock.time;
        clock.time = end;
        clock.steps += 1;
    }
}
