//! Thomas's algorithm for one column, arranged so that no layer waits long for the one before.

use crate::field::{LANES, Lanes, Rounded, Single, below};
use crate::grid::Layers;

/// The equations of one pack of cells; see [`super::ColumnSystem`].
#[derive(Debug, Clone, Copy, Default)]
pub struct Row<T> {
    pub residual: T,
    pub diagonal: Lanes,
    pub below: Lanes,
    pub above: Lanes,
    /// Added to the diagonal to damp the change.
    pub inertia: Lanes,
}

impl<T> Row<T> {
    /// The diagonal without its vertical couplings.
    #[inline(always)]
    pub fn sideways(&self) -> Lanes {
        self.diagonal - self.above - self.below
    }
}

/// One over the pivot, and the couplings over the pivot.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Factors {
    inverse: Single,
    below: Single,
    above: Single,
}

/// The elimination, done once for all sweeps and components. A pivot is the ratio of two leading
/// determinants, whose recurrence has no division.
#[inline(always)]
pub(super) fn factorise<T>(rows: &[Row<T>], layers: &Layers, factors: &mut [Factors]) {
    let mut last_inverse = 0.0;
    let mut lower = Lanes::ZERO;
    for ((row, pack), factors) in rows.iter().zip(&layers.packs).zip(factors) {
        let Lanes(diagonal) = row.diagonal + row.inertia + pack.filler;
        let Lanes(product) = row.below * below(row.above, lower);
        let first = diagonal[0] - product[0] * last_inverse;
        let second = diagonal[1] * first - product[1];
        let third = diagonal[2] * second - product[2] * first;
        let fourth = diagonal[3] * third - product[3] * second;
        let inverse = Lanes([1.0, first, second, third]) / Lanes([first, second, third, fourth]);
        *factors = Factors {
            inverse: inverse.into(),
            below: (row.below * inverse).into(),
            above: (row.above * inverse).into(),
        };
        last_inverse = inverse.0[LANES - 1];
        lower = row.above;
    }
}

/// Turns the right-hand side in `stack` into the solution. Each recurrence x = r + f x₋ runs
/// through a pack in two doubling steps.
#[inline(always)]
pub(super) fn substitute<R: Rounded>(factors: &[Factors], stack: &mut [R]) {
    let mut carried = R::default();
    for (value, &Factors { inverse, below, .. }) in stack.iter_mut().zip(factors) {
        let by_one = |Single([a, b, c, _]), fill: f32| Single([fill, a, b, c]);
        let by_two = |Single([a, b, ..]), fill: f32| Single([fill, fill, a, b]);
        let over_two = below * by_one(below, 1.0);
        let over_all = over_two * by_two(over_two, 1.0);
        carried = value.zip(carried, |x, lower| {
            let x = x * inverse;
            let x = x + below * by_one(x, 0.0);
            x + over_two * by_two(x, 0.0) + over_all * Single::splat(lower.0[LANES - 1])
        });
        *value = carried;
    }
    carried = R::default();
    for (value, &Factors { above, .. }) in stack.iter_mut().zip(factors).rev() {
        let by_one = |Single([_, b, c, d]), fill: f32| Single([b, c, d, fill]);
        let by_two = |Single([.., c, d]), fill: f32| Single([c, d, fill, fill]);
        let over_two = above * by_one(above, 1.0);
        let over_all = over_two * by_two(over_two, 1.0);
        carried = value.zip(carried, |x, upper| {
            let x = x + above * by_one(x, 0.0);
            x + over_two * by_two(x, 0.0) + over_all * Single::splat(upper.0[0])
        });
        *value = carried;
    }
}
