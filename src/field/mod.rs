//! Storage for values on layered columns.
//!
//! A field holds one *stack* per column (or per face): its layers from the bed up, contiguous, in
//! *packs* of four. Arithmetic on a pack is written like arithmetic on a number and compiles to
//! vector instructions. Layers that only fill up the last pack have no thickness, so nothing
//! flows through them.

mod lanes;
mod quantity;

use std::ops::{Index, IndexMut};

use rayon::prelude::*;

pub(crate) use lanes::{LANES, Lanes};
pub(crate) use quantity::{Quantity, Vector, above, below};

/// Fewer stacks than this are not worth handing to another thread.
const SMALLEST_TASK: usize = 64;

#[derive(Debug, Clone)]
pub(crate) struct Field<T = Lanes> {
    packs: usize,
    values: Vec<T>,
}

impl<T: Copy + Default + Send + Sync> Field<T> {
    pub fn new(stacks: usize, packs: usize) -> Self {
        Self { packs, values: vec![T::default(); stacks * packs] }
    }

    /// Makes room for another number of stacks; what they hold is then meaningless.
    pub fn resize(&mut self, stacks: usize) {
        self.values.resize(stacks * self.packs, T::default());
    }

    /// A field whose stacks are the named ones of this field, or zero.
    pub fn picked(&self, sources: impl Iterator<Item = Option<usize>>) -> Self {
        let mut values = Vec::with_capacity(sources.size_hint().0 * self.packs);
        for source in sources {
            match source {
                Some(stack) => values.extend_from_slice(&self[stack]),
                None => values.resize(values.len() + self.packs, T::default()),
            }
        }
        Self { packs: self.packs, values }
    }

    #[inline(always)]
    pub fn at(&self, stack: usize, pack: usize) -> T {
        self.values[stack * self.packs + pack]
    }

    pub fn packs(&self) -> usize {
        self.packs
    }

    /// Every stack, for a kernel that writes each one independently.
    pub fn par_stacks(&mut self) -> impl IndexedParallelIterator<Item = &mut [T]> {
        self.par_blocks(1).with_min_len(SMALLEST_TASK)
    }

    /// Runs of `stacks` stacks.
    pub fn par_blocks(&mut self, stacks: usize) -> impl IndexedParallelIterator<Item = &mut [T]> {
        self.values.par_chunks_mut(stacks * self.packs)
    }
}

impl<T: bytemuck::Pod> Field<T> {
    /// All that the field holds, as plain numbers.
    pub fn numbers(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.values)
    }
}

impl Field {
    pub fn layer(&self, stack: usize, layer: usize) -> f64 {
        self.at(stack, layer / LANES).0[layer % LANES]
    }

    pub fn layer_mut(&mut self, stack: usize, layer: usize) -> &mut f64 {
        &mut self[stack][layer / LANES].0[layer % LANES]
    }
}

impl<T> Index<usize> for Field<T> {
    type Output = [T];
    #[inline(always)]
    fn index(&self, stack: usize) -> &[T] {
        &self.values[stack * self.packs..][..self.packs]
    }
}

impl<T> IndexMut<usize> for Field<T> {
    #[inline(always)]
    fn index_mut(&mut self, stack: usize) -> &mut [T] {
        &mut self.values[stack * self.packs..][..self.packs]
    }
}

/// Fills `values` in parallel with a function of the index.
pub(crate) fn tabulate<T: Send>(
    values: &mut Vec<T>,
    count: usize,
    value: impl Fn(usize) -> T + Sync + Send,
) {
    (0..count).into_par_iter().with_min_len(8 * SMALLEST_TASK).map(value).collect_into_vec(values);
}
