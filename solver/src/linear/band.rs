//! Gaussian elimination of rows whose couplings stay near the diagonal.

use std::ops::Range;

use super::sparse::Sparse;
use crate::field::vectorised;

/// Rows are padded with zeros to a multiple of this, so that no loop has a remainder.
const STEP: usize = 4;
type Chunk = [f64; STEP];
const ELSEWHERE: u32 = u32::MAX;

/// Some rows of a matrix. The last ones are a *seam*, whose other neighbours are in another band.
#[derive(Debug, Default)]
pub(super) struct Band {
    /// The matrix's rows in the order of elimination, and each row's place in it.
    order: Vec<u32>,
    places: Vec<u32>,
    /// The place at which the seam begins.
    seam: usize,
    /// Where each pivot's chunks start in `lower` and `upper`, and where the last ones end.
    starts: Vec<usize>,
    /// The couplings below and to the right of each pivot; once it is eliminated, over the pivot.
    lower: Vec<Chunk>,
    upper: Vec<Chunk>,
    /// Each pivot is inverted when its row is eliminated.
    pivots: Vec<f64>,
    values: Vec<f64>,
}

impl Band {
    /// Memory for the factors is taken only by [`Self::load`].
    pub fn new(matrix: &Sparse, inner: impl Iterator<Item = u32>, seam: &[u32]) -> Self {
        let order: Vec<u32> = inner.chain(seam.iter().copied()).collect();
        let seam = order.len() - seam.len();
        let mut places = vec![ELSEWHERE; matrix.size()];
        order.iter().zip(0..).for_each(|(&row, place)| places[row as usize] = place);
        let mut starts = vec![0];
        let mut front = 0;
        for (place, &row) in order.iter().enumerate() {
            let neighbours = matrix.row(row as usize).map(|(other, _)| places[other] as usize);
            front = match place < seam {
                true => neighbours.fold(front.max(place), usize::max),
                false => order.len() - 1,
            };
            starts.push(starts[place] + (front - place).div_ceil(STEP));
        }
        Self { order, places, seam, starts, ..Self::default() }
    }

    /// The number of entries in each factor.
    pub fn entries(&self) -> usize {
        STEP * self.starts[self.order.len()]
    }

    pub fn inner(&self) -> Range<usize> {
        0..self.seam
    }

    pub fn seam(&self) -> Range<usize> {
        self.seam..self.order.len()
    }

    /// Takes the matrix's values. The couplings among the seam's rows go only to the band that owns
    /// the seam.
    pub fn load(&mut self, matrix: &Sparse, owns_seam: bool) {
        let Self { order, places, starts, lower, upper, pivots, .. } = self;
        for factor in [&mut *lower, &mut *upper] {
            factor.clear();
            factor.resize(starts[order.len()], [0.0; STEP]);
        }
        pivots.clear();
        let is_ours = |place: usize| owns_seam || place < self.seam;
        for (place, &row) in order.iter().enumerate() {
            pivots.push(if is_ours(place) { matrix.diagonal[row as usize] } else { 0.0 });
            for (neighbour, coupling) in matrix.row(row as usize) {
                let other = places[neighbour] as usize;
                if places[neighbour] != ELSEWHERE && is_ours(place.min(other)) {
                    let factor = if other > place { &mut *upper } else { &mut *lower };
                    let at = STEP * starts[place.min(other)] + place.abs_diff(other) - 1;
                    factor.as_flattened_mut()[at] += coupling;
                }
            }
        }
    }

    /// Eliminates the rows at `places`. The matrix is diagonally dominant, so it needs no pivoting.
    pub fn eliminate(&mut self, places: Range<usize>) {
        let Self { order, starts, lower, upper, pivots, .. } = self;
        let mut column = Vec::new();
        let mut row = Vec::new();
        vectorised(
            #[inline(always)]
            || {
                for place in places {
                    let chunks = starts[place]..starts[place + 1];
                    let inverse = pivots[place].recip();
                    pivots[place] = inverse;
                    for (copy, factor) in [(&mut column, &mut *lower), (&mut row, &mut *upper)] {
                        let factor = factor[chunks.clone()].as_flattened_mut();
                        copy.clear();
                        copy.extend_from_slice(factor);
                        copy.extend([0.0; STEP]);
                        factor.iter_mut().for_each(|coupling| *coupling *= inverse);
                    }
                    for offset in 0..(STEP * chunks.len()).min(order.len() - place - 1) {
                        let other = place + 1 + offset;
                        let rest = offset + 1;
                        let left = column[offset] * inverse;
                        let above = row[offset] * inverse;
                        let theirs = starts[other]..starts[other + 1];
                        pivots[other] -= left * row[offset];
                        add_scaled(&mut upper[theirs.clone()], left, row[rest..].as_chunks().0);
                        add_scaled(&mut lower[theirs], above, column[rest..].as_chunks().0);
                    }
                }
            },
        );
    }

    /// Adds what eliminating the other band's inner rows has left on the seam.
    pub fn take_in_seam(&mut self, other: &Self) {
        let ours = self.starts[self.seam];
        let theirs = other.starts[other.seam];
        add_scaled(&mut self.lower[ours..], 1.0, &other.lower[theirs..]);
        add_scaled(&mut self.upper[ours..], 1.0, &other.upper[theirs..]);
        let pivots = self.pivots[self.seam..].iter_mut();
        pivots.zip(&other.pivots[other.seam..]).for_each(|(pivot, theirs)| *pivot += theirs);
    }

    /// Takes a right-hand side. The seam's values go only to the band that owns the seam.
    pub fn gather(&mut self, rhs: &[f64], owns_seam: bool) {
        let rows = &self.order[..if owns_seam { self.order.len() } else { self.seam }];
        self.values.clear();
        self.values.extend(rows.iter().map(|&row| rhs[row as usize]));
        self.values.resize(self.order.len() + STEP, 0.0);
    }

    pub fn seam_values(&mut self) -> &mut [f64] {
        &mut self.values[self.seam..self.order.len()]
    }

    pub fn forward(&mut self, places: Range<usize>) {
        let Self { starts, lower, values, .. } = self;
        vectorised(
            #[inline(always)]
            || {
                for place in places {
                    let value = values[place];
                    let later = values[place + 1..].as_chunks_mut().0;
                    add_scaled(later, value, &lower[starts[place]..starts[place + 1]]);
                }
            },
        );
    }

    pub fn backward(&mut self, places: Range<usize>) {
        let Self { starts, upper, pivots, values, .. } = self;
        vectorised(
            #[inline(always)]
            || {
                for place in places.rev() {
                    let chunks = starts[place]..starts[place + 1];
                    let later = &values[place + 1..];
                    // The sum starts far from the diagonal, so that the values just found are
                    // needed last.
                    let mut sums = [0.0; STEP];
                    for (couplings, later) in
                        upper[chunks].iter().zip(later.as_chunks::<STEP>().0).rev()
                    {
                        (0..STEP).for_each(|i| sums[i] += couplings[i] * later[i]);
                    }
                    values[place] =
                        values[place] * pivots[place] + ((sums[0] + sums[2]) + (sums[1] + sums[3]));
                }
            },
        );
    }

    pub fn scatter(&self, x: &mut [f64]) {
        self.order.iter().zip(&self.values).for_each(|(&row, &value)| x[row as usize] = value);
    }
}

#[inline(always)]
fn add_scaled(sums: &mut [Chunk], factor: f64, parts: &[Chunk]) {
    let count = sums.len().min(parts.len());
    let pairs = sums[..count].as_flattened_mut().iter_mut().zip(parts[..count].as_flattened());
    pairs.for_each(|(sum, part)| *sum += factor * part);
}
