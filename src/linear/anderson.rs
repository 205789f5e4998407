//! Anderson acceleration of a fixed-point iteration x ← G(x).
//!
//! The next x is the mixture of the last few G(x) whose steps G(x) − x cancel best. That speeds up
//! slow modes, and it can reach a fixed point that the plain iteration circles for ever. The
//! history holds only differences, for which single precision is enough.

use std::collections::VecDeque;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

/// Values per task. It is fixed, so that sums do not depend on the threads.
const CHUNK: usize = 8192;

/// One of the arrays that make up x.
pub(crate) struct Part<'a> {
    pub values: &'a mut [f64],
    /// Whether mixing may at most halve a value.
    pub stays_positive: bool,
}

#[derive(Debug, Default)]
struct Entry {
    /// G(x) − x of the first part, weighted.
    step: Vec<f32>,
    /// G(x) less the G(x) before it, part by part.
    advance: Vec<Vec<f32>>,
    /// The step's scalar products with itself and with those before it, newest first.
    products: Vec<f64>,
}

#[derive(Debug)]
pub(crate) struct Anderson {
    window: usize,
    /// Oldest first.
    history: VecDeque<Entry>,
    /// The last G(x), part by part.
    last: Vec<Vec<f64>>,
    /// The first part of x as it was handed back.
    input: Vec<f64>,
}

impl Anderson {
    pub fn new(window: usize) -> Self {
        Self { window, history: VecDeque::new(), last: Vec::new(), input: Vec::new() }
    }

    /// Forgets the history, as is needed when the unknowns change.
    pub fn reset(&mut self) {
        self.history.clear();
        self.last.clear();
    }

    /// Takes G(x) and leaves the next x. The first part decides the mixture, with one of `weights`
    /// for each equal run of its values.
    pub fn mix(&mut self, parts: &mut [Part], weights: &[f64]) {
        if self.last.is_empty() {
            self.last = parts.iter().map(|part| part.values.to_vec()).collect();
        } else {
            self.record(parts, weights);
            if let Some(shares) = self.shares().filter(|_| self.history.len() > 1) {
                self.step_back(parts, &shares);
            }
        }
        self.input.clear();
        self.input.extend_from_slice(parts[0].values);
    }

    fn record(&mut self, parts: &[Part], weights: &[f64]) {
        let recycled =
            if self.history.len() == self.window { self.history.pop_front() } else { None };
        let mut entry = recycled.unwrap_or_default();
        let (measured, run) = (&*parts[0].values, self.input.len() / weights.len());
        entry.step.resize(measured.len(), 0.0);
        let runs = (
            entry.step.par_chunks_mut(run),
            measured.par_chunks(run),
            self.input.par_chunks(run),
            weights,
        );
        runs.into_par_iter().with_min_len(256).for_each(|(steps, now, before, weight)| {
            steps
                .iter_mut()
                .zip(now.iter().zip(before))
                .for_each(|(step, (now, before))| *step = (weight * (now - before)) as f32);
        });
        entry.advance.resize(parts.len(), Vec::new());
        for ((advance, last), part) in entry.advance.iter_mut().zip(&mut self.last).zip(parts) {
            advance.resize(last.len(), 0.0);
            (advance, last, &*part.values).into_par_iter().with_min_len(CHUNK).for_each(
                |(advance, last, &now)| {
                    (*advance, *last) = ((now - *last) as f32, now);
                },
            );
        }
        let others = self.history.iter().rev().map(|other| &other.step);
        entry.products =
            [&entry.step].into_iter().chain(others).map(|other| dot(&entry.step, other)).collect();
        self.history.push_back(entry);
    }

    /// The shares, summing to one, in which the steps cancel best.
    fn shares(&self) -> Option<DVector<f64>> {
        let count = self.history.len();
        let product = |i: usize, j: usize| self.history[i.max(j)].products[i.abs_diff(j)];
        // The slightly heavier diagonal keeps nearly equal steps from getting huge opposite shares.
        let products = DMatrix::from_fn(count, count, |i, j| {
            product(i, j) * if i == j { 1.0 + 1e-5 } else { 1.0 }
        });
        let shares = products.cholesky()?.solve(&DVector::repeat(count, 1.0));
        Some(&shares / shares.sum()).filter(|shares| shares.iter().all(|share| share.is_finite()))
    }

    /// Goes from the newest G(x) to the mixture: back by each advance times the shares before it.
    fn step_back(&self, parts: &mut [Part], shares: &DVector<f64>) {
        for (index, part) in parts.iter_mut().enumerate() {
            part.values.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, values)| {
                let mut earlier = shares[0];
                for (entry, share) in self.history.iter().zip(shares).skip(1) {
                    let advance = &entry.advance[index][chunk * CHUNK..];
                    values
                        .iter_mut()
                        .zip(advance)
                        .for_each(|(value, &advance)| *value -= earlier * f64::from(advance));
                    earlier += share;
                }
                if part.stays_positive {
                    let unmixed = &self.last[index][chunk * CHUNK..];
                    values
                        .iter_mut()
                        .zip(unmixed)
                        .for_each(|(value, unmixed)| *value = value.max(0.5 * unmixed));
                }
            });
        }
    }
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    let partial = |(a, b): (&[f32], &[f32])| super::krylov::dot(a, b);
    a.par_chunks(CHUNK).zip(b.par_chunks(CHUNK)).map(partial).collect::<Vec<f64>>().iter().sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_fixed_point_that_the_plain_iteration_spirals_away_from() {
        let map = |[x, y]: [f64; 2]| {
            [1.0 + 0.9 * (x - 1.0) - 0.6 * (y - 2.0), 2.0 + 0.6 * (x - 1.0) + 0.9 * (y - 2.0)]
        };
        let (mut plain, mut mixed, mut anderson) = ([0.0; 2], [0.0; 2], Anderson::new(3));
        for _ in 0..12 {
            (plain, mixed) = (map(plain), map(mixed));
            anderson.mix(&mut [Part { values: &mut mixed, stays_positive: false }], &[1.0]);
        }
        assert!((plain[0] - 1.0).hypot(plain[1] - 2.0) > 5.0);
        assert!((mixed[0] - 1.0).hypot(mixed[1] - 2.0) < 1e-8, "{mixed:?}");
    }
}
