//! Least squares with bounds, for a few unknowns whose every trial is a whole run.
//!
//! The unknowns are logarithms of a Manning's n. Levels are nearly linear in them, so after one trial
//! for each, Broyden's update keeps the slopes up to date for free. A weak pull to the given values
//! settles what the observations leave open.

use nalgebra::{DMatrix, DVector};

/// The given n is trusted to about a factor of two.
const TRUSTED_TO: f64 = 0.7;
/// The pull to the given values stops growing with the misses at this multiple of the least noise,
/// or it would undo the fit.
const MOST_NOISE: f64 = 10.0;

pub(super) struct Fit {
    pub given: DVector<f64>,
    pub bounds: Vec<[f64; 2]>,
    /// The Jacobian: how much each observation's level (row) rises with each unknown (column).
    pub slopes: DMatrix<f64>,
    /// The least error that an observation is taken to have, in m.
    pub least_noise: f64,
}

/// For each observation, the computed less the observed level in m, or `None` if it does not count.
pub(super) type Misses = [Option<f64>];

pub(super) struct Step {
    pub to: DVector<f64>,
    /// The root mean square of the misses that are expected after the step, in m.
    pub miss: f64,
    /// The root mean square of the changes in level that the step is expected to make, in m.
    pub change: f64,
    /// The covariance of the unknowns.
    pub doubt: DMatrix<f64>,
}

pub(super) fn rms(misses: impl Iterator<Item = f64> + Clone) -> f64 {
    (misses.clone().map(|miss| miss * miss).sum::<f64>() / misses.count().max(1) as f64).sqrt()
}

impl Fit {
    /// Updates the slopes by Broyden's rule, from how the levels changed over a step.
    pub fn learn(&mut self, step: &DVector<f64>, changes: impl Iterator<Item = Option<f64>>) {
        for (mut row, change) in self.slopes.row_iter_mut().zip(changes) {
            let surprise = change.map_or(0.0, |change| change - row.tr_dot(step));
            row += step.transpose() * (surprise / step.norm_squared());
        }
    }

    /// Whether no change of an unknown that is at all likely would show in the observations.
    pub fn is_unseen(&self, unknown: usize, misses: &Misses) -> bool {
        let counted =
            self.slopes.column(unknown).into_iter().zip(misses).filter(|(_, miss)| miss.is_some());
        counted.map(|(slope, _)| slope.abs()).fold(0.0, f64::max) * TRUSTED_TO < self.least_noise
    }

    /// The best values that the slopes point to, no further than `reach` from those tried.
    pub fn step(&self, from: &DVector<f64>, misses: &Misses, reach: f64) -> Step {
        let count = misses.iter().flatten().count() as f64;
        let unknowns = from.len();
        let is_seen: Vec<bool> =
            (0..unknowns).map(|unknown| !self.is_unseen(unknown, misses)).collect();
        let slopes = self.slopes.map_with_location(|row, column, slope| {
            if misses[row].is_some() && is_seen[column] { slope } else { 0.0 }
        });
        let misses =
            DVector::from_iterator(misses.len(), misses.iter().map(|miss| miss.unwrap_or(0.0)));
        let spare = count - is_seen.iter().filter(|&&seen| seen).count() as f64;
        let mut step = DVector::zeros(unknowns);
        let mut noise = self.least_noise;
        let fit = slopes.tr_mul(&slopes);
        let even = DMatrix::identity(unknowns, unknowns);
        // The second pass weighs the observations by what the first has left of their misses.
        for _ in 0..2 {
            let pull = (noise.min(MOST_NOISE * self.least_noise) / TRUSTED_TO).powi(2);
            let push = (&self.given - from) * pull - slopes.tr_mul(&misses);
            step = self.within_bounds(&(&fit + &even * pull), &push, from);
            noise =
                ((&misses + &slopes * &step).norm() / spare.max(1.0).sqrt()).max(self.least_noise);
        }
        step *= (reach / step.amax()).min(1.0);
        let changes = &slopes * &step;
        Step {
            to: from + step,
            miss: (&misses + &changes).norm() / count.sqrt(),
            change: changes.norm() / count.sqrt(),
            doubt: (fit / (noise * noise) + &even / TRUSTED_TO.powi(2))
                .try_inverse()
                .unwrap_or(even),
        }
    }

    /// Solves `normal` × step = `push` by projected Gauss–Seidel, from the solution without bounds.
    fn within_bounds(
        &self,
        normal: &DMatrix<f64>,
        push: &DVector<f64>,
        from: &DVector<f64>,
    ) -> DVector<f64> {
        let mut step = normal.clone().lu().solve(push).unwrap_or_else(|| 0.0 * push);
        for unknown in (0..from.len()).cycle().take(5000 * from.len()) {
            let [low, high] = self.bounds[unknown].map(|bound| bound - from[unknown]);
            let wanted = step[unknown]
                + (push[unknown] - normal.column(unknown).dot(&step)) / normal[(unknown, unknown)];
            step[unknown] = wanted.max(low).min(high);
        }
        step
    }
}
