//! Storage for values on layered columns.
//!
//! A field holds one *stack* per column (or per face): its layers from the bed up, contiguous, in
//! *packs* of four. Arithmetic on a pack is written like arithmetic on a number and compiles to
//! vector instructions. Layers that only fill up the last pack have no thickness, so nothing
//! flows through them.

mod archive;
mod lanes;
mod quantity;
mod row;
mod single;
mod spin_wait;
mod threads;

use std::ops::{Index, IndexMut};

pub use archive::Archive;
pub use lanes::{LANES, Lanes};
pub use quantity::Vector;
pub(crate) use quantity::{Quantity, above, below, shifted};
pub(crate) use row::{Quad, ROW, Row, RowVector, by_place};
pub(crate) use single::{Rounded, Single};
pub(crate) use spin_wait::SpinWait;
pub(crate) use threads::{
    Items, add_up, for_stacks, max_stacks, max_vectorised, run_jobs, sum_owned, sum_stacks,
    sum_vectorised, vectorised,
};
pub use threads::{Ragged, for_each, tabulate};

/// Makes an array with spare capacity, so that it can grow a little in place. Arrays that were
/// reallocated whenever the shoreline moves would fragment the heap; untouched capacity costs
/// nothing.
pub fn with_room<T: Clone>(length: usize, value: T) -> Vec<T> {
    let mut values = Vec::with_capacity(length + length / 8);
    values.resize(length, value);
    values
}

/// Where one pack of a column or face lies, in any field. Working it out once for all fields takes
/// a third off the instructions of a kernel that reads many.
#[derive(Debug, Clone, Copy)]
pub struct Slot(pub usize);

#[derive(Debug, Clone)]
pub struct Field<T = Lanes> {
    packs: usize,
    values: Vec<T>,
}

impl<T: Copy + Default + Send + Sync> Field<T> {
    pub fn new(stacks: usize, packs: usize) -> Self {
        Self { packs, values: with_room(stacks * packs, T::default()) }
    }

    /// Changes the number of stacks. Their contents are then meaningless.
    pub fn resize(&mut self, stacks: usize) {
        self.values.resize(stacks * self.packs, T::default());
    }

    /// Rebuilds the field so that stack i is the old stack `sources[i]`, or zero where that is
    /// `None`.
    pub fn pick(&mut self, sources: &[Option<usize>]) {
        let mut values = Vec::with_capacity(sources.len() * self.packs);
        for &source in sources {
            match source {
                Some(stack) => values.extend_from_slice(&self[stack]),
                None => values.resize(values.len() + self.packs, T::default()),
            }
        }
        self.values.clear();
        self.values.append(&mut values);
    }

    #[inline(always)]
    pub fn at(&self, stack: usize, pack: usize) -> T {
        self.values[stack * self.packs + pack]
    }

    /// Like [`Self::at`], for values too large to copy.
    #[inline(always)]
    pub fn get(&self, stack: usize, pack: usize) -> &T {
        &self.values[stack * self.packs + pack]
    }

    /// All packs, one stack after another.
    pub fn all(&self) -> &[T] {
        &self.values
    }

    pub fn all_mut(&mut self) -> &mut [T] {
        &mut self.values
    }
}

impl<T: bytemuck::Pod> Field<T> {
    /// All that the field holds, as plain numbers.
    pub fn numbers(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.values)
    }
}

impl<T: bytemuck::Pod> crate::parallel::Exchanged for Field<T> {
    fn bytes(&mut self) -> &mut [u8] {
        bytemuck::cast_slice_mut(&mut self.values)
    }
}

impl Field {
    #[inline(always)]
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

impl<T> Index<Slot> for Field<T> {
    type Output = T;
    #[inline(always)]
    fn index(&self, Slot(slot): Slot) -> &T {
        &self.values[slot]
    }
}

impl<T> IndexMut<usize> for Field<T> {
    #[inline(always)]
    fn index_mut(&mut self, stack: usize) -> &mut [T] {
        &mut self.values[stack * self.packs..][..self.packs]
    }
}
