//! LU factors of a matrix on a plan graph. A river is long and narrow, so when its rows are
//! numbered front by front, all fill stays within one river width of the diagonal.

use super::sparse::{SharedLevel, Sparse, mean_over};
use crate::field::vectorised;

/// Rows are padded with zeros to a multiple of this, so that no loop has a remainder.
const STEP: usize = 4;
type Chunk = [f64; STEP];

#[derive(Debug, Default)]
pub(super) struct Envelope {
    /// The matrix's rows in the order of elimination, and each row's place in it.
    order: Vec<u32>,
    places: Vec<u32>,
    /// Where each pivot's chunks start in `lower` and `upper`, and where the last ones end.
    starts: Vec<usize>,
    /// The couplings below and to the right of each pivot, over the pivot.
    lower: Vec<Chunk>,
    upper: Vec<Chunk>,
    inverse_pivots: Vec<f64>,
    /// Each group with the solution that takes its leaks back, per unit of its mean.
    groups: Vec<(Vec<SharedLevel>, Vec<f64>)>,
    values: Vec<f64>,
}

impl Envelope {
    /// Numbers the rows breadth first. Memory is taken only by [`Self::factorise`].
    pub fn new(matrix: &Sparse) -> Self {
        let (mut order, mut places) = (Vec::new(), vec![u32::MAX; matrix.size()]);
        let (mut starts, mut unseen) = (vec![0], 0..matrix.size());
        for place in 0..matrix.size() {
            if place == order.len() {
                let root = unseen.find(|&row| places[row] == u32::MAX).unwrap_or_default();
                places[root] = place as u32;
                order.push(root as u32);
            }
            for (neighbour, _) in matrix.row(order[place] as usize) {
                if places[neighbour] == u32::MAX {
                    places[neighbour] = order.len() as u32;
                    order.push(neighbour as u32);
                }
            }
            starts.push(starts[place] + (order.len() - place - 1).div_ceil(STEP));
        }
        Self { order, places, starts, ..Self::default() }
    }

    /// The numbers in each factor.
    pub fn entries(&self) -> usize {
        STEP * self.starts[self.order.len()]
    }

    /// The groups are taken in one by one, after Sherman and Morrison.
    pub fn factorise(&mut self, matrix: &Sparse) {
        self.eliminate(matrix);
        self.groups.clear();
        for group in &matrix.groups {
            let (mut leaks, mut response) = (vec![0.0; matrix.size()], vec![0.0; matrix.size()]);
            group.iter().for_each(|member| leaks[member.column] += member.leak);
            self.solve(&leaks, &mut response);
            let scale = (1.0 + mean_over(group, &response)).recip();
            response.iter_mut().for_each(|value| *value *= scale);
            self.groups.push((group.clone(), response));
        }
    }

    /// The matrix is diagonally dominant, so it needs no pivoting.
    fn eliminate(&mut self, matrix: &Sparse) {
        let Self { order, places, starts, lower, upper, inverse_pivots: pivots, .. } = self;
        for factor in [&mut *lower, &mut *upper] {
            factor.clear();
            factor.resize(starts[order.len()], [0.0; STEP]);
        }
        pivots.clear();
        for (place, &row) in order.iter().enumerate() {
            pivots.push(matrix.diagonal[row as usize]);
            for (neighbour, coupling) in matrix.row(row as usize) {
                let other = places[neighbour] as usize;
                let factor = if other > place { &mut *upper } else { &mut *lower };
                let at = STEP * starts[place.min(other)] + place.abs_diff(other) - 1;
                factor.as_flattened_mut()[at] += coupling;
            }
        }
        let (mut column, mut row) = (Vec::new(), Vec::new());
        vectorised(
            #[inline(always)]
            || {
                for place in 0..order.len() {
                    let (own, inverse) = (starts[place]..starts[place + 1], pivots[place].recip());
                    pivots[place] = inverse;
                    for (copy, factor) in [(&mut column, &mut *lower), (&mut row, &mut *upper)] {
                        let factor = factor[own.clone()].as_flattened_mut();
                        copy.clear();
                        copy.extend_from_slice(factor);
                        copy.extend([0.0; STEP]);
                        factor.iter_mut().for_each(|coupling| *coupling *= inverse);
                    }
                    for offset in 0..(STEP * own.len()).min(order.len() - place - 1) {
                        let (other, rest) = (place + 1 + offset, offset + 1);
                        let (left, above) = (column[offset] * inverse, row[offset] * inverse);
                        let theirs = starts[other]..starts[other + 1];
                        pivots[other] -= left * row[offset];
                        add_scaled(&mut upper[theirs.clone()], left, row[rest..].as_chunks().0);
                        add_scaled(&mut lower[theirs], above, column[rest..].as_chunks().0);
                    }
                }
            },
        );
    }

    pub fn solve(&mut self, rhs: &[f64], x: &mut [f64]) {
        let Self { order, starts, lower, upper, inverse_pivots, values, .. } = self;
        values.clear();
        values.extend(order.iter().map(|&row| rhs[row as usize]));
        values.extend([0.0; STEP]);
        vectorised(
            #[inline(always)]
            || {
                for place in 0..order.len() {
                    let (own, later) = (values[place], values[place + 1..].as_chunks_mut().0);
                    add_scaled(later, own, &lower[starts[place]..starts[place + 1]]);
                }
                for place in (0..order.len()).rev() {
                    let (own, later) = (starts[place]..starts[place + 1], &values[place + 1..]);
                    // From afar inward, so that the values just found are needed last.
                    let mut sums = [0.0; STEP];
                    for (couplings, later) in
                        upper[own].iter().zip(later.as_chunks::<STEP>().0).rev()
                    {
                        (0..STEP).for_each(|i| sums[i] += couplings[i] * later[i]);
                    }
                    values[place] = values[place] * inverse_pivots[place]
                        + ((sums[0] + sums[2]) + (sums[1] + sums[3]));
                }
            },
        );
        order.iter().zip(values).for_each(|(&row, value)| x[row as usize] = *value);
        for (group, response) in &self.groups {
            let mean = mean_over(group, x);
            x.iter_mut().zip(response).for_each(|(x, response)| *x -= mean * response);
        }
    }
}

#[inline(always)]
fn add_scaled(sums: &mut [Chunk], factor: f64, parts: &[Chunk]) {
    let count = sums.len().min(parts.len());
    let pairs = sums[..count].as_flattened_mut().iter_mut().zip(parts[..count].as_flattened());
    pairs.for_each(|(sum, part)| *sum += factor * part);
}
