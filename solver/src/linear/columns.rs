//! A system for the *change* of a transported quantity, with each column solved exactly:
//!
//! ```text
//! (diagonal + inertia) δ − below δ₋ − above δ₊ − Σ coupling δ_neighbour = residual
//! ```
//!
//! Only the residual decides the converged answer. The matrix merely decides how fast it comes, so
//! it is kept in single precision.
//!
//! Gauss–Seidel sweeps run over blocks of columns in parallel. Within a block a column sees its
//! neighbours' newest values; across blocks it sees those of the sweep before. The result therefore
//! depends on the blocks, never on the threads. Other ranks' columns are like those of another
//! block.

use std::ops::Range;

use bytemuck::cast_slice_mut;

use super::tridiagonal::{Factors, Row, factorise, substitute};
use crate::field::{
    Field, Items, Lanes, Quantity, Rounded, Single, run_jobs, vectorised, with_room,
};
use crate::grid::Grid;

/// The matrix and its working space. One system serves all equations in turn.
#[derive(Debug)]
pub struct ColumnSystem {
    /// By face: the coefficient that couples each of its two columns to the other.
    pub couplings: Field<[Single; 2]>,
    factors: Field<Factors>,
    /// This and `change` hold as many components as the equation has.
    residual: Vec<Single>,
    change: Vec<Single>,
    /// The change at both ends of each block, before the present sweep.
    before: Vec<Single>,
}

/// The part of the system that one thread fills, column by column downstream.
pub struct Block<'a, T: Quantity> {
    pub columns: Range<usize>,
    first_face: usize,
    packs: usize,
    couplings: &'a mut [[Single; 2]],
    factors: &'a mut [Factors],
    residual: &'a mut [T::Rounded],
    change: &'a mut [T::Rounded],
}

impl<T: Quantity> Block<'_, T> {
    /// Stores the couplings of a face, whose first column must be in this block.
    #[inline(always)]
    pub fn couple(&mut self, face: usize, p: usize, [first, second]: [Lanes; 2]) {
        self.couplings[(face - self.first_face) * self.packs + p] = [first.into(), second.into()];
    }

    /// Takes a column's finished rows, and does the first sweep while they are at hand.
    #[inline(always)]
    pub fn eliminate(&mut self, grid: &Grid, column: usize, rows: &[Row<T>]) {
        let packs = self.packs;
        let first = self.columns.start;
        let start = (column - first) * packs;
        let (swept, stack) = self.change.split_at_mut(start);
        let stack = &mut stack[..packs];
        let factors = &mut self.factors[start..][..packs];
        if !grid.halo.owns(column) {
            return stack.fill(Default::default());
        }
        factorise(rows, &grid.layers, factors);
        let upstream = grid.upstream(column);
        for (p, row) in rows.iter().enumerate() {
            let mut sum = row.residual.rounded();
            self.residual[start + p] = sum;
            for side in upstream.clone() {
                let Some(&beyond) =
                    swept.get((side.neighbour * packs + p).wrapping_sub(first * packs))
                else {
                    continue;
                };
                sum = coupled_sum(
                    sum,
                    self.couplings[(side.face - self.first_face) * packs + p][1],
                    beyond,
                );
            }
            stack[p] = sum;
        }
        substitute(factors, stack);
    }
}

#[inline(always)]
fn coupled_sum<R: Rounded>(sum: R, coupling: Single, beyond: R) -> R {
    sum.zip(beyond, |sum, beyond| sum + coupling * beyond)
}

/// The start of `store` as `count` values; if it must grow, it loses what it held.
fn viewed<R: Rounded>(store: &mut Vec<Single>, count: usize) -> &mut [R] {
    let length = count * size_of::<R>() / size_of::<Single>();
    if store.capacity() < length {
        *store = with_room(length, Single::default());
    }
    store.resize(store.len().max(length), Single::default());
    cast_slice_mut(&mut store[..length])
}

impl ColumnSystem {
    pub fn new(grid: &Grid) -> Self {
        Self {
            couplings: grid.face_field(),
            factors: grid.column_field(),
            residual: Vec::new(),
            change: Vec::new(),
            before: Vec::new(),
        }
    }

    /// The blocks of [`Grid::block`] columns, all of which must be filled before [`Self::solve`].
    pub fn blocks<T: Quantity>(&mut self, grid: &Grid) -> Vec<Block<'_, T>> {
        let count = grid.columns.len();
        let packs = grid.layers.packs.len();
        self.couplings.resize(grid.faces.len());
        self.factors.resize(count);
        let mut couplings = self.couplings.all_mut();
        let factors = self.factors.all_mut().chunks_mut(grid.block * packs);
        let [residual, change] = [&mut self.residual, &mut self.change]
            .map(|store| viewed(store, count * packs).chunks_mut(grid.block * packs));
        let mut blocks = Vec::new();
        for (factors, (residual, change)) in factors.zip(residual.zip(change)) {
            let start = blocks.len() * grid.block;
            let columns = start..start + factors.len() / packs;
            let faces = grid.onward_faces(start).start..grid.onward_faces(columns.end - 1).end;
            let of_block;
            (of_block, couplings) = couplings.split_at_mut(faces.len() * packs);
            let first_face = faces.start;
            blocks.push(Block {
                columns,
                first_face,
                packs,
                couplings: of_block,
                factors,
                residual,
                change,
            });
        }
        blocks
    }

    /// Sweeps upstream and downstream in turn until there have been `sweeps`, counting the one made
    /// in assembly. Then `apply` gets each column's change with its item of `target`. The caller
    /// must exchange the halo of `target`.
    pub fn solve<T: Quantity, I: Items>(
        &mut self,
        grid: &Grid,
        sweeps: usize,
        target: I,
        apply: impl Fn(usize, &[T::Rounded], I::Item) + Sync,
    ) {
        (1..sweeps).for_each(|round| self.sweep::<T::Rounded>(grid, round % 2 == 1));
        let packs = grid.layers.packs.len();
        let change = &*viewed(&mut self.change, grid.columns.len() * packs);
        crate::field::for_stacks!(target, |column, item| {
            apply(column, &change[column * packs..][..packs], item)
        });
    }

    fn sweep<R: Rounded>(&mut self, grid: &Grid, is_upstream: bool) {
        let packs = grid.layers.packs.len();
        let count = grid.columns.len() * packs;
        let length = grid.block * packs;
        let residual = &*viewed::<R>(&mut self.residual, count);
        let mut change = viewed::<R>(&mut self.change, count);
        let before = &mut self.before;
        grid.halo.exchange(&mut [&mut change]);
        // Other blocks can see only the ends of a block.
        let end = (grid.bandwidth * packs).min(length);
        let before = viewed::<R>(before, count.div_ceil(length) * 2 * end);
        for (block, ends) in change.chunks(length).zip(before.chunks_mut((2 * end).max(1))) {
            let head = end.min(block.len());
            let tail = block.len().saturating_sub(length - end);
            ends[..head].copy_from_slice(&block[..head]);
            ends[end..][..tail].copy_from_slice(&block[block.len() - tail..]);
        }
        let across = |slot: usize| {
            let block = slot / length;
            let local = slot % length;
            &before[2 * end * block + if local < end { local } else { local + 2 * end - length }]
        };
        let couplings = &self.couplings;
        let factors = &self.factors;
        let sweeps = run_jobs(change.chunks_mut(length), |block, change| {
            let first = block * grid.block;
            let count = change.len() / packs;
            vectorised(
                #[inline(always)]
                || {
                    for step in 0..count {
                        let local = if is_upstream { count - 1 - step } else { step };
                        let column = first + local;
                        let sides = grid.sides(first + local);
                        if !grid.halo.owns(column) {
                            continue;
                        }
                        for p in 0..packs {
                            let mut sum = residual[column * packs + p];
                            for side in sides.clone() {
                                let slot = side.neighbour * packs + p;
                                let beyond = change.get(slot.wrapping_sub(first * packs));
                                let coupling = couplings[grid.slot(side.face, p)][side.end];
                                sum = coupled_sum(
                                    sum,
                                    coupling,
                                    *beyond.unwrap_or_else(|| across(slot)),
                                );
                            }
                            change[local * packs + p] = sum;
                        }
                        substitute(&factors[column], &mut change[local * packs..][..packs]);
                    }
                },
            );
        });
        sweeps.for_each(drop);
    }
}
