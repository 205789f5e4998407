//! Gauss–Seidel sweeps over whole columns, in blocks that run in parallel.
//!
//! Within a block a column sees its neighbours' newest values; across blocks it sees those of the
//! sweep before. The result therefore depends on the blocks, never on the threads.

use rayon::prelude::*;

use crate::field::{Field, Quantity};

/// The newest values that a column may read.
pub(super) struct Known<'a, T> {
    /// The columns of this block that the sweep has passed, from `first` on.
    swept: &'a [T],
    first: usize,
    /// `None` in the first sweep, which starts from zero.
    before: Option<&'a Field<T>>,
    packs: usize,
}

impl<T> Known<'_, T> {
    /// `None` stands for zero.
    #[inline(always)]
    pub fn of(&self, column: usize) -> Option<&[T]> {
        let fresh = column
            .checked_sub(self.first)
            .and_then(|i| self.swept.get(i * self.packs..(i + 1) * self.packs));
        fresh.or_else(|| self.before.map(|before| &before[column]))
    }
}

/// Sweeps downstream and upstream in turn, from zero, and leaves the result in `solution`.
pub(super) fn sweep<T: Quantity>(
    count: usize,
    block: usize,
    (solution, spare): (&mut Field<T>, &mut Field<T>),
    update: impl Fn(usize, &Known<T>, &mut [T]) + Sync,
) {
    let packs = solution.packs();
    for round in 0..count {
        std::mem::swap(solution, spare);
        let before = (round > 0).then_some(&*spare);
        solution.par_blocks(block).enumerate().for_each(|(index, values)| {
            let (start, length) = (index * block, values.len() / packs);
            if round % 2 == 0 {
                for i in 0..length {
                    let (swept, rest) = values.split_at_mut(i * packs);
                    update(
                        start + i,
                        &Known { swept, first: start, before, packs },
                        &mut rest[..packs],
                    );
                }
            } else {
                for i in (0..length).rev() {
                    let (own, swept) = values[i * packs..].split_at_mut(packs);
                    update(start + i, &Known { swept, first: start + i + 1, before, packs }, own);
                }
            }
        });
    }
}
