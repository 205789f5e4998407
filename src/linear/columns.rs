//! A system for the *change* of a transported quantity, with each column solved exactly:
//!
//! ```text
//! (diagonal + inertia) δ − below δ₋ − above δ₊ − Σ coupling δ_neighbour = residual
//! ```
//!
//! Only the residual decides the converged answer. The matrix merely decides how fast it comes.

use super::sweep::sweep;
use crate::field::{Field, LANES, Lanes, Quantity};
use crate::grid::{Grid, Layers};

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Row<T> {
    pub residual: T,
    pub diagonal: Lanes,
    pub below: Lanes,
    pub above: Lanes,
    /// Added to the diagonal to damp the change. [`factorise`] replaces it by the inverse pivot.
    pub inertia: Lanes,
}

impl<T> Row<T> {
    /// The diagonal without its vertical couplings.
    #[inline(always)]
    pub fn sideways(&self) -> Lanes {
        self.diagonal - self.above - self.below
    }
}

#[derive(Debug)]
pub(crate) struct ColumnSystem<T> {
    pub rows: Field<Row<T>>,
    /// By face: how strongly each of its two columns feels the other.
    pub couplings: Field<[Lanes; 2]>,
    pub change: Field<T>,
    spare: Field<T>,
}

/// The elimination of Thomas's algorithm, done once for all sweeps and components.
#[inline(always)]
pub(crate) fn factorise<T>(rows: &mut [Row<T>], layers: &Layers) {
    let mut carried = 0.0;
    for (row, pack) in rows.iter_mut().zip(&layers.packs) {
        let diagonal = row.diagonal + row.inertia + pack.filler;
        row.inertia = Lanes::from_fn(|lane| {
            let inverse = (diagonal.0[lane] - row.below.0[lane] * carried).recip();
            carried = row.above.0[lane] * inverse;
            inverse
        });
    }
}

/// Turns the right-hand side in `stack` into the solution.
#[inline(always)]
fn substitute<T: Quantity>(rows: &[Row<T>], stack: &mut [T]) {
    let mut carried = T::default();
    for (value, row) in stack.iter_mut().zip(rows) {
        let factor = row.below * row.inertia;
        carried = (*value * row.inertia).zip(carried, |mut own, lower| {
            let mut last = lower.0[LANES - 1];
            for lane in 0..LANES {
                last = own.0[lane] + factor.0[lane] * last;
                own.0[lane] = last;
            }
            own
        });
        *value = carried;
    }
    carried = T::default();
    for (value, row) in stack.iter_mut().zip(rows).rev() {
        let factor = row.above * row.inertia;
        carried = value.zip(carried, |mut own, upper| {
            let mut last = upper.0[0];
            for lane in (0..LANES).rev() {
                last = own.0[lane] + factor.0[lane] * last;
                own.0[lane] = last;
            }
            own
        });
        *value = carried;
    }
}

impl<T: Quantity> ColumnSystem<T> {
    pub fn new(grid: &Grid) -> Self {
        Self {
            rows: grid.column_field(),
            couplings: grid.face_field(),
            change: grid.column_field(),
            spare: grid.column_field(),
        }
    }

    pub fn resize(&mut self, grid: &Grid) {
        self.rows.resize(grid.columns.len());
        self.couplings.resize(grid.faces.len());
        self.change.resize(grid.columns.len());
        self.spare.resize(grid.columns.len());
    }

    /// Approximates `change` by sweeps over the factorised rows.
    pub fn solve(&mut self, grid: &Grid, sweeps: usize) {
        let (rows, couplings) = (&self.rows, &self.couplings);
        sweep(sweeps, grid.block, (&mut self.change, &mut self.spare), |column, known, change| {
            let rows = &rows[column];
            change.iter_mut().zip(rows).for_each(|(change, row)| *change = row.residual);
            for side in grid.sides(column) {
                let Some(beyond) = known.of(side.neighbour) else { continue };
                for ((change, &beyond), coupling) in
                    change.iter_mut().zip(beyond).zip(&couplings[side.face])
                {
                    *change += beyond * coupling[side.end & 1];
                }
            }
            substitute(rows, change);
        });
    }
}
