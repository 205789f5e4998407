//! How long a step may be. All errors are measured as the root of an energy, Σ A (g Δη² + h Δu²).

use super::step::Attempt;
use super::{Clock, TimeStepper};
use crate::GRAVITY;

/// The length of the first step, in units of the time in which a wave crosses a cell.
pub const FIRST_FROM_REST: f64 = 0.05;
pub const FIRST_FROM_STEADY: f64 = 2.0;
/// Accuracy never asks for a step shorter than this share of a wave's crossing time, as the cells
/// resolve no more.
const SHORTEST: f64 = 0.1;
/// A step may end this share of its own change away from the trend. For a wave that is 50 steps a
/// period, which gets the period right to half a percent.
const OF_CHANGE: f64 = 0.12;
/// A step may also be off by this share of the flow's speed, so that steps grow when nothing happens, and
/// do not follow the fits of the shore. Its iteration must come closer than that, or its errors would
/// add up.
const OF_SPEED: f64 = 8e-3;
const OF_SPEED_IN_ITERATION: f64 = 2e-3;
/// A step may also be off by this share of how far the water has risen or fallen. Otherwise an
/// undamped ripple of a millimetre would set the steps of a whole tide.
const OF_RISE: f64 = 1e-3;
/// A step is at most this multiple of the last. Backward differences are stable up to 2.4.
const MOST_GROWTH: f64 = 1.6;
/// From one steady flow to the next, a discharge or a depth may change by this share.
const MOST_CHANGE: f64 = 0.025;
/// Beyond this many iterations in a step, shorter steps are cheaper.
const EASY: usize = 16;

/// For a step's change and the flow's kinetic energy: the departure from the trend that is allowed, and
/// the measure of its iteration.
pub fn allowed(change: f64, kinetic: f64) -> [f64; 2] {
    [OF_SPEED, OF_SPEED_IN_ITERATION].map(|share| OF_CHANGE * change + share * kinetic)
}

/// The multiple of a step that would have had the wanted error.
pub fn accurate_share(error: f64) -> f64 {
    (0.8 / error).powf(0.7)
}

impl TimeStepper {
    /// The size of the waves that are not worth following.
    pub(crate) fn ripple(&self) -> f64 {
        let Clock { first_volume, volume, largest_volume, .. } = self.clock;
        let stored = largest_volume - first_volume.min(volume);
        OF_RISE * stored * (GRAVITY / self.solver.derived.scales.area).sqrt()
    }

    /// The time at which the next step ends. The steps up to `until` are made equally long.
    pub(crate) fn end_of_step(&self, until: f64, longest: f64) -> f64 {
        let time = self.clock.time;
        let mut step = self.clock.next_step;
        match self.schedule.step {
            Some(given) if self.clock.steps + self.clock.repeated == 0 => step = given,
            Some(_) => {}
            None => {
                let shortest = SHORTEST * self.crossing_time();
                step = step.min(until - time).min(longest.max(shortest));
                let outruns = |end: f64| {
                    self.schedule.outruns(&self.ranges, time, end)
                        || (self.is_quasi_steady() && self.change_up_to(end) > MOST_CHANGE)
                };
                while step > shortest && outruns(time + step) {
                    step *= 0.7;
                }
            }
        }
        let count = ((until - time) / step - 1e-6).ceil();
        if count > 1.0 { time + (until - time) / count } else { until }
    }

    /// Whether an attempt at a step is kept, and the length of the next attempt.
    pub(crate) fn judge(&self, attempt: &Attempt, step: f64) -> (bool, f64) {
        let Attempt { error, unsettled, iterations, .. } = *attempt;
        if unsettled.is_nan() || unsettled >= 5.0 {
            return (false, step / 4.0);
        }
        if let Some(given) = self.schedule.step {
            return (true, given.min(2.0 * step));
        }
        let shortest = SHORTEST * self.crossing_time();
        // The first step has no trend to be measured by.
        let accurate = if self.clock.steps == 0 { MOST_GROWTH } else { accurate_share(error) };
        if accurate < 0.3 && step > 2.0 * shortest {
            return (false, (step * accurate.max(0.1)).max(shortest));
        }
        let easy = (EASY as f64 / iterations as f64).sqrt();
        (true, (step * accurate.max(0.5)).max(shortest).min(step * easy.min(MOST_GROWTH)))
    }
}
