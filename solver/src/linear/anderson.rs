//! Anderson acceleration of a fixed-point iteration x ← G(x).
//!
//! The next x is the mixture of the last few G(x) whose steps G(x) − x cancel best. That speeds up
//! slow modes, and it can reach a fixed point that the plain iteration circles for ever. The
//! history holds only differences, for which two bytes are enough.

use std::collections::VecDeque;

use bytemuck::Zeroable;
use nalgebra::{DMatrix, DVector};

use super::packed::{Packed, RUN, picked};
use crate::field::{add_up, run_jobs, tabulate, vectorised, with_room};
use crate::parallel::{Communicator, Halo};

/// The number of packed runs in one job.
const JOB: usize = 64;
const WIDEST_WINDOW: usize = 16;

/// One of the arrays that make up x.
pub struct Unknown<'a> {
    pub values: &'a mut [f64],
    /// Whether mixing may at most halve a value.
    pub stays_positive: bool,
}

/// The earlier values of one unknown.
#[derive(Debug, Default)]
struct History {
    /// The last G(x).
    last: Vec<f64>,
    /// Each G(x) less the one before it, oldest first.
    advances: VecDeque<Vec<Packed>>,
}

#[derive(Debug, Default)]
pub struct Anderson {
    window: usize,
    /// By unknown. It is empty before the first G(x).
    histories: Vec<History>,
    /// What mixing added to the first unknown of the last G(x).
    shift: Vec<Packed>,
    /// The weighted G(x) − x of the first unknown, oldest first.
    steps: VecDeque<Vec<Packed>>,
    /// Each step's scalar products with itself and with those before it, newest first.
    products: VecDeque<[f64; WIDEST_WINDOW]>,
}

/// An array for the newest entry of a history of at most `most`: the oldest, if that must go.
fn renewed(entries: &mut VecDeque<Vec<Packed>>, most: usize, length: usize) -> Vec<Packed> {
    let oldest = if entries.len() >= most { entries.pop_front() } else { None };
    oldest.unwrap_or_else(|| with_room(length.div_ceil(RUN), Packed::zeroed()))
}

impl Anderson {
    pub fn new(window: usize) -> Self {
        Self { window: window.clamp(2, WIDEST_WINDOW), ..Self::default() }
    }

    pub fn bytes_per_entry(unknowns: &[Unknown]) -> usize {
        let runs =
            unknowns.iter().chain(&unknowns[..1]).map(|unknown| unknown.values.len().div_ceil(RUN));
        runs.sum::<usize>() * size_of::<Packed>()
    }

    /// Forgets the history.
    pub fn reset(&mut self) {
        *self = Self::new(self.window);
    }

    /// Keeps the history when the columns or faces are renumbered. For each unknown, `origins`
    /// gives the old number of each new item. Items without one start without a history.
    pub fn renumber(&mut self, unknowns: &[Unknown], origins: &[&[Option<usize>]]) {
        let mut arrays_to_renumber = Vec::new();
        let mut measured = Some(self.steps.iter_mut().chain([&mut self.shift]));
        for ((history, unknown), &origins) in self.histories.iter_mut().zip(unknowns).zip(origins) {
            let stretch = unknown.values.len() / origins.len().max(1);
            let old = history.last.clone();
            history.last.clear();
            history.last.extend_from_slice(unknown.values);
            for (new, origin) in history.last.chunks_mut(stretch.max(1)).zip(origins) {
                if let Some(origin) = origin {
                    new.copy_from_slice(&old[origin * stretch..][..stretch]);
                }
            }
            let arrays = history.advances.iter_mut().chain(measured.take().into_iter().flatten());
            arrays_to_renumber.extend(arrays.map(|packed| (packed, origins, stretch)));
        }
        let done = run_jobs(arrays_to_renumber.into_iter(), |_, (packed, origins, stretch)| {
            let mut new = picked(packed, origins, stretch);
            packed.clear();
            packed.append(&mut new);
        });
        done.for_each(drop);
    }

    /// Takes G(x) and leaves the next x. The first unknown decides the mixture, with a `weight` for
    /// each item of `halo`. Rounding leaves the halo's copies slightly off, so exchange them
    /// afterwards.
    pub fn mix(
        &mut self,
        unknowns: &mut [Unknown],
        halo: &Halo,
        weight: impl Fn(usize) -> f32 + Sync,
    ) {
        if self.histories.is_empty() {
            let copies = run_jobs(unknowns.iter(), |_, unknown| {
                let mut last = with_room(unknown.values.len(), 0.0);
                last.copy_from_slice(unknown.values);
                last
            });
            self.histories = copies.map(|last| History { last, ..History::default() }).collect();
            self.shift = with_room(unknowns[0].values.len().div_ceil(RUN), Packed::zeroed());
            return;
        }
        let mut weights = Vec::new();
        tabulate(
            &mut weights,
            halo.count(),
            |item| if halo.owns(item) { weight(item) } else { 0.0 },
        );
        self.record_step(unknowns[0].values, &weights, halo.communicator);
        // The mixture lies back from the newest G(x) by each advance times the shares before it.
        let shares = self.shares().unwrap_or_else(|| DVector::zeros(self.steps.len()));
        let backs: Vec<f32> = (1..shares.len()).map(|i| -shares.rows(0, i).sum() as f32).collect();
        let mut shift = Some(&mut self.shift[..]);
        for (unknown, history) in unknowns.iter_mut().zip(&mut self.histories) {
            history.advance(unknown, &backs, shift.take());
        }
    }

    fn record_step(&mut self, values: &[f64], weights: &[f32], communicator: Communicator) {
        let mut newest = renewed(&mut self.steps, self.window, values.len());
        let last = &self.histories[0].last;
        let stretch = values.len() / weights.len().max(1);
        let products = run_jobs(newest.chunks_mut(JOB), |job, runs| {
            vectorised(
                #[inline(always)]
                || {
                    let mut products = [0.0; WIDEST_WINDOW];
                    for (run, packed) in (job * JOB..).zip(runs) {
                        let mut step = difference(&values[run * RUN..], &last[run * RUN..]);
                        self.shift[run].add_to(&mut step, -1.0);
                        let mut start = 0;
                        let first = run * RUN / stretch;
                        for (number, weight) in weights.iter().enumerate().skip(first) {
                            let end = ((number + 1) * stretch - run * RUN).min(RUN);
                            step[start..end].iter_mut().for_each(|step| *step *= weight);
                            start = end;
                            if end == RUN {
                                break;
                            }
                        }
                        *packed = Packed::new(&step);
                        products[0] += packed.dot(packed);
                        for (product, other) in
                            products[1..].iter_mut().zip(self.steps.iter().rev())
                        {
                            *product += packed.dot(&other[run]);
                        }
                    }
                    products
                },
            )
        });
        let products = communicator.sums(products.fold([0.0; WIDEST_WINDOW], add_up));
        self.products.drain(..self.products.len() - self.steps.len());
        self.products.push_back(products);
        self.steps.push_back(newest);
    }

    /// The shares, summing to one, in which the steps cancel best.
    fn shares(&self) -> Option<DVector<f64>> {
        let count = self.steps.len();
        let product = |i: usize, j: usize| self.products[i.max(j)][i.abs_diff(j)];
        // The slightly heavier diagonal keeps nearly equal steps from getting huge opposite shares.
        let products = DMatrix::from_fn(count, count, |i, j| {
            product(i, j) * if i == j { 1.0 + 1e-5 } else { 1.0 }
        });
        let shares = products.cholesky()?.solve(&DVector::repeat(count, 1.0));
        Some(&shares / shares.sum()).filter(|shares| shares.iter().all(|share| share.is_finite()))
    }
}

/// The first run of `a` less that of `b`, filled up with zeros.
#[inline(always)]
fn difference(a: &[f64], b: &[f64]) -> [f32; RUN] {
    let mut run = [0.0; RUN];
    for ((difference, a), b) in run.iter_mut().zip(a).zip(b) {
        *difference = (a - b) as f32;
    }
    run
}

impl History {
    /// Records how the unknown has advanced, and adds to it each recorded advance times its factor
    /// in `backs`.
    fn advance(&mut self, unknown: &mut Unknown, backs: &[f32], shift: Option<&mut [Packed]>) {
        let mut newest = renewed(&mut self.advances, backs.len().max(1), self.last.len());
        let earlier = &self.advances;
        let stays_positive = unknown.stays_positive;
        let mut shifts = shift.into_iter().flat_map(|shift| shift.chunks_mut(JOB));
        let jobs = (unknown.values.chunks_mut(JOB * RUN).zip(self.last.chunks_mut(JOB * RUN)))
            .zip(newest.chunks_mut(JOB))
            .map(|job| (job, shifts.next().unwrap_or_default()));
        let done = run_jobs(jobs, |job, (((values, last), newest), shifts)| {
            vectorised(
                #[inline(always)]
                || {
                    let runs = values.chunks_mut(RUN).zip(last.chunks_mut(RUN)).zip(newest);
                    for (run, ((values, last), newest)) in runs.enumerate() {
                        *newest = Packed::new(&difference(values, last));
                        last.copy_from_slice(values);
                        let mut shift = [0.0; RUN];
                        for (age, &back) in backs.iter().enumerate() {
                            let advance =
                                earlier.get(age).map_or(&*newest, |older| &older[job * JOB + run]);
                            advance.add_to(&mut shift, back);
                        }
                        if stays_positive {
                            for (shift, &value) in shift.iter_mut().zip(&*values) {
                                let least = -0.5 * value as f32;
                                *shift = if *shift < least { least } else { *shift };
                            }
                        }
                        for (value, &shift) in values.iter_mut().zip(&shift) {
                            *value += f64::from(shift);
                        }
                        if let Some(kept) = shifts.get_mut(run) {
                            *kept = Packed::new(&shift);
                        }
                    }
                },
            );
        });
        done.for_each(drop);
        self.advances.push_back(newest);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_fixed_point_that_the_plain_iteration_spirals_away_from() {
        let map = |[x, y]: [f64; 2]| {
            [1.0 + 0.9 * (x - 1.0) - 0.6 * (y - 2.0), 2.0 + 0.6 * (x - 1.0) + 0.9 * (y - 2.0)]
        };
        let mut plain = [0.0; 2];
        let mut mixed = [0.0; 2];
        let mut anderson = Anderson::new(3);
        for _ in 0..12 {
            plain = map(plain);
            mixed = map(mixed);
            anderson.mix(
                &mut [Unknown { values: &mut mixed, stays_positive: false }],
                &Halo::whole(1),
                |_| 1.0,
            );
        }
        assert!((plain[0] - 1.0).hypot(plain[1] - 2.0) > 5.0);
        assert!((mixed[0] - 1.0).hypot(mixed[1] - 2.0) < 1e-8, "{mixed:?}");
    }

    /// A slow linear map on pairs of values, longer than a run.
    fn relax(values: &mut [f64], names: &[usize]) {
        for (pair, &name) in values.chunks_mut(2).zip(names) {
            let kept = [0.99, 0.9, 0.5][name % 3];
            pair.iter_mut()
                .for_each(|value| *value = kept * *value + (1.0 - kept) * (1.0 + name as f64));
        }
    }

    #[test]
    fn the_history_survives_a_renumbering() {
        let mut names = (0..200).collect::<Vec<usize>>();
        let mut anderson = Anderson::new(8);
        let mut values = vec![0.0; 400];
        for round in 0..7 {
            if round == 4 {
                let origins: Vec<_> = (0..200).filter(|name| name % 7 != 0).map(Some).collect();
                names.retain(|name| name % 7 != 0);
                values = names.iter().flat_map(|name| [values[2 * name]; 2]).collect();
                anderson.renumber(
                    &[Unknown { values: &mut values, stays_positive: false }],
                    &[&origins],
                );
            }
            relax(&mut values, &names);
            anderson.mix(
                &mut [Unknown { values: &mut values, stays_positive: false }],
                &Halo::whole(names.len()),
                |_| 1.0,
            );
        }
        // Three mixings alone cannot cancel three modes; the plain iteration is 93 % short.
        for (pair, &name) in values.chunks(2).zip(&names) {
            assert!((pair[1] / (1.0 + name as f64) - 1.0).abs() < 0.05, "{name}: {pair:?}");
        }
    }
}
