//! Chooses between implicit and explicit steps, and takes the explicit ones.
//!
//! An implicit step costs as much as some tens of explicit ones, but it has the turbulence, and it keeps
//! a creek that is narrower than its cells at the right depth. So the steps are explicit only while the
//! flood is *rapid*: where its depths change, they do so by their own size within some hundreds of
//! explicit steps. Waves and noise of a small height do not count.

use super::explicit::Explicit;
use super::step_length::accurate_share;
use super::{Schedule, TimeStepper};
use crate::GRAVITY;
use crate::curves::columns_of;
use crate::field::{max_stacks, sum_owned};
use crate::flow::{FILM, Problem, Surface};

/// So many explicit steps lead from one time level to the next. A front passes about three cells meanwhile.
const STEPS_PER_LEVEL: f64 = 8.0;
/// These are numbers of explicit steps in which the depths change by their own size. Below the first a flood
/// is rapid. Above the second it has become slow, unless it was nearly so when its steps turned explicit.
/// Above the third they never do.
const RAPID: f64 = 150.0;
const SLOW: f64 = 3000.0;
const STILL: f64 = 10_000.0;
/// The steps stay implicit while accuracy lets one of them span this many explicit ones.
const WORTH: f64 = 8.0;
/// So many steps in a row change their kind. A flood that is not rapid takes the second number: the flow
/// settles in fewer after a change, but the front of a flood on a fine mesh holds the steps short for good.
const PATIENCE: [f64; 2] = [4.0, 40.0];

/// Whether the explicit steps have all the physics of a problem, and their length is free.
pub(super) fn may_be_explicit(problem: &Problem, schedule: &Schedule) -> bool {
    problem.layers.is_depth_averaged()
        && problem.physics.surface == Surface::Free
        && !problem.physics.walls.is_laminar
        && schedule.step.is_none()
}

impl TimeStepper {
    /// Whether the water at rest has a step in its surface that nothing holds, as where a dam has gone.
    pub(super) fn is_released(&self) -> bool {
        let problem = self.problem();
        problem.part.edges.any(|edge| {
            let columns = columns_of(&problem.plan, edge);
            let spills = |from: usize, to: usize| {
                let fall = |below: f64| self.now.level(problem, from) - below > FILM;
                self.now.is_wet[from]
                    && fall(self.now.level(problem, to))
                    && fall(problem.sill(edge))
            };
            spills(columns[0], columns[1]) || spills(columns[1], columns[0])
        })
    }

    /// Goes to the next time level by explicit steps. Returns whether they could.
    pub(super) fn step_explicitly(&mut self, until: f64, longest: f64, has_new_bed: bool) -> bool {
        let kept = self.explicit.take().filter(|_| !has_new_bed);
        let mut explicit = kept.unwrap_or_else(|| {
            Explicit::new(self.problem(), &self.now, &self.volume_balance.areas, &self.strides)
        });
        // Water that has yet to enter sets the step too.
        let crossing = self.crossing_time();
        let stable = explicit.stable_step().min(crossing);
        self.clock.next_step = STEPS_PER_LEVEL * stable;
        let times @ [from, end] = [self.clock.time, self.end_of_step(until, longest)];
        let problem = self.solver.problem.to_mut();
        self.schedule.set_means(problem, from, end);
        explicit.begin(problem, &self.now, self.clock.depth);
        let Some(count) = explicit.advance(problem, &self.schedule, times, crossing) else {
            self.clock.repeated += 1;
            self.change_kind();
            return false;
        };
        self.schedule.set(problem, end);
        std::mem::swap(&mut self.now, &mut self.before);
        explicit.record(&self.solver.problem, &mut self.now);
        self.controls = explicit.controls().into();
        self.explicit = Some(explicit);
        self.clock.explicit_steps += count;
        self.book(end);
        let is_slow = self.time_scale() / stable > SLOW.max(3.0 * self.clock.rapid_scale);
        self.heed(is_slow.then_some(PATIENCE[0]));
        true
    }

    /// The time in which the last step would change the depths by their own size, in seconds. Each column
    /// counts by its change.
    fn time_scale(&self) -> f64 {
        let Self { now, before, volume_balance, clock, .. } = self;
        let columns = &mut vec![(); now.depths.len()];
        let [depth, change] = sum_owned!(&self.problem().part.columns, columns, |column, _| {
            let change = (now.depths[column] - before.depths[column]).abs();
            let weight = volume_balance.areas[column] * change;
            [weight * now.depths[column].max(before.depths[column]), weight * change]
        });
        if change > 0.0 { clock.last_step * depth / change } else { f64::INFINITY }
    }

    /// Notes whether explicit steps would have done better than the last one, which had this error.
    pub(super) fn weigh_implicit(&mut self, error: f64) {
        if self.strides.is_empty() || self.clock.steps == 1 {
            return;
        }
        let flow = &self.solver.flow;
        let grid = &flow.grid;
        let wave_rate = max_stacks!(&mut vec![(); grid.columns.len()], |column, _| {
            let celerity = (GRAVITY * grid.shape.columns[column].depth).sqrt();
            let speed = flow.mean_velocity(column).length() + celerity;
            if grid.halo.owns(column) {
                speed / self.strides[grid.columns[column].plan]
            } else {
                0.0
            }
        });
        let wave_rate = grid.communicator().max(wave_rate).max(self.crossing_time().recip());
        let span = accurate_share(error) * self.clock.last_step * wave_rate;
        let scale = self.time_scale() * wave_rate;
        self.clock.rapid_scale = scale.min(STILL);
        self.heed((span < WORTH && scale < STILL).then_some(PATIENCE[usize::from(scale > RAPID)]));
    }

    /// Notes a step. If it speaks for the other kind, `patience` is the number of such steps that it takes.
    fn heed(&mut self, patience: Option<f64>) {
        self.clock.doubt =
            patience.map_or(self.clock.doubt / 2.0, |steps| self.clock.doubt + steps.recip());
        if self.clock.doubt >= 1.0 {
            self.change_kind();
        }
    }

    fn change_kind(&mut self) {
        self.clock.is_explicit ^= true;
        self.clock.doubt = 0.0;
    }

    /// Whether [`Self::flow`] is that of the last step. Explicit steps do without it.
    pub fn has_flow(&self) -> bool {
        self.explicit.is_none()
    }

    /// Brings [`Self::flow`] up to date.
    pub fn renew_flow(&mut self) {
        if let Some(explicit) = &self.explicit {
            self.solver.flow = explicit.flow(self.problem(), &self.now);
        }
    }

    /// The depth of a wet plan column's prism after the last step, and its greatest depth.
    #[inline]
    pub fn depths(&self, column: usize) -> [f64; 2] {
        if let Some(explicit) = &self.explicit {
            return explicit.depths(column);
        }
        let grid = &self.flow().grid;
        let mean_depth = self.now.depths[column];
        let Some(shape) = grid.wet[column].map(|wet| &grid.shape.columns[wet]) else {
            return [mean_depth; 2];
        };
        // The volume balance may have moved the level a little since the last iteration.
        let depth = shape.depth + (self.now.level(self.problem(), column) - shape.level);
        [if depth > 0.0 { depth } else { mean_depth }, shape.deepest]
    }
}
