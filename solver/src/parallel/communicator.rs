//! What all ranks do together. Each adds up the same numbers in the same order, so all get the same
//! bits and take the same decisions.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use rayon::prelude::*;

use super::mpi_calls;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Communicator {
    rank: usize,
    size: usize,
}

/// The default is a single rank.
impl Default for Communicator {
    fn default() -> Self {
        Self::new(0, 1)
    }
}

impl Communicator {
    pub(super) fn new(rank: usize, size: usize) -> Self {
        Self { rank, size }
    }

    pub fn rank(self) -> usize {
        self.rank
    }

    pub fn size(self) -> usize {
        self.size
    }

    #[inline(always)]
    pub fn is_serial(self) -> bool {
        self.size == 1
    }

    /// The leader gathers the results, and alone prints and writes.
    pub fn is_leader(self) -> bool {
        self.rank == 0
    }

    /// Gathers one value from every rank, in all ranks.
    pub fn each<T: Pod>(self, value: T) -> Vec<T> {
        self.join(&[value], &vec![1; self.size])
    }

    /// Gathers the values of all ranks in rank order, in all ranks. `counts` says how many each
    /// has.
    pub fn join<T: Pod>(self, local: &[T], counts: &[usize]) -> Vec<T> {
        if self.is_serial() {
            return local.into();
        }
        let mut all = vec![T::zeroed(); counts.iter().sum()];
        let lengths: Vec<usize> = counts.iter().map(|count| count * size_of::<T>()).collect();
        mpi_calls::all_gather(cast_slice(local), &lengths, cast_slice_mut(&mut all));
        all
    }

    /// Does what [`Self::join`] does, where the counts are not known.
    pub fn concat<T: Pod>(self, local: &[T]) -> Vec<T> {
        self.join(local, &self.each(local.len()))
    }

    /// Tabulates a function that all ranks know. Each rank computes its share, and all get the
    /// whole.
    pub fn tabulate<T: Pod + Send>(
        self,
        count: usize,
        value: impl Fn(usize) -> T + Sync,
    ) -> Vec<T> {
        let start = |rank: usize| rank * count / self.size;
        let local: Vec<T> =
            (start(self.rank)..start(self.rank + 1)).into_par_iter().map(&value).collect();
        self.concat(&local)
    }

    /// Replaces each value by its sum over all ranks.
    pub fn add_up(self, values: &mut [f64]) {
        if !self.is_serial() && !values.is_empty() {
            let all = self.join(values, &vec![values.len(); self.size]);
            let count = values.len();
            (0..).zip(values).for_each(|(i, sum)| *sum = all[i..].iter().step_by(count).sum());
        }
    }

    pub fn sums<const N: usize>(self, mut values: [f64; N]) -> [f64; N] {
        self.add_up(&mut values);
        values
    }

    pub fn sum(self, value: f64) -> f64 {
        self.sums([value])[0]
    }

    pub fn count(self, count: usize) -> usize {
        self.sum(count as f64) as usize
    }

    pub fn any(self, holds: bool) -> bool {
        self.count(holds.into()) > 0
    }

    pub fn all(self, holds: bool) -> bool {
        !self.any(!holds)
    }

    /// The largest value of any rank, or NaN if any is NaN.
    pub fn max(self, value: f64) -> f64 {
        let larger = |a: f64, b: f64| if a.is_nan() || a > b { a } else { b };
        self.each(value).into_iter().fold(f64::NEG_INFINITY, larger)
    }

    pub fn min(self, value: f64) -> f64 {
        -self.max(-value)
    }

    /// The candidate of any rank whose first number is the largest, or the last of those.
    pub fn best<const N: usize>(
        self,
        candidates: impl IntoIterator<Item = [f64; N]>,
    ) -> Option<[f64; N]> {
        let by_first = |a: &[f64; N], b: &[f64; N]| a[0].total_cmp(&b[0]);
        let local = candidates.into_iter().max_by(by_first);
        self.concat(local.as_slice().as_flattened()).as_chunks().0.iter().copied().max_by(by_first)
    }

    /// Every rank's values in the leader, and nothing in the others.
    pub fn gather<T: Pod>(self, local: &[T]) -> Vec<T> {
        let counts = self.each(local.len());
        if !self.is_leader() {
            mpi_calls::send_and_receive(&[(0, cast_slice(local))], &mut []);
            return Vec::new();
        }
        let mut all = vec![T::zeroed(); counts.iter().sum()];
        let (first, mut rest) = all.split_at_mut(local.len());
        first.copy_from_slice(local);
        for (rank, &count) in counts.iter().enumerate().skip(1) {
            let part = rest.split_off_mut(..count).unwrap_or_default();
            mpi_calls::send_and_receive(&[], &mut [(rank, cast_slice_mut(part))]);
        }
        all
    }

    /// Gives all ranks the leader's values.
    pub fn broadcast<T: Pod>(self, mut values: Vec<T>) -> Vec<T> {
        values.resize(self.each(values.len())[0], T::zeroed());
        if !self.is_leader() {
            mpi_calls::send_and_receive(&[], &mut [(0, cast_slice_mut(&mut values))]);
        } else if !self.is_serial() {
            let copies: Vec<_> = (1..self.size).map(|rank| (rank, cast_slice(&values))).collect();
            mpi_calls::send_and_receive(&copies, &mut []);
        }
        values
    }

    /// The `wanted` stretches, each of `width` values, of an array that only the leader has.
    pub fn fetch(self, array: &[f64], wanted: &[usize], width: usize) -> Vec<f64> {
        let pick = |wanted: &[usize]| -> Vec<f64> {
            wanted.iter().flat_map(|&item| &array[item * width..][..width]).copied().collect()
        };
        let counts = self.each(wanted.len());
        if !self.is_leader() {
            let mut values = vec![0.0; wanted.len() * width];
            mpi_calls::send_and_receive(
                &[(0, cast_slice(wanted))],
                &mut [(0, cast_slice_mut(&mut values))],
            );
            return values;
        }
        for (rank, &count) in counts.iter().enumerate().skip(1) {
            let mut theirs = vec![0_usize; count];
            mpi_calls::send_and_receive(&[], &mut [(rank, cast_slice_mut(&mut theirs))]);
            mpi_calls::send_and_receive(&[(rank, cast_slice(&pick(&theirs)))], &mut []);
        }
        pick(wanted)
    }
}
