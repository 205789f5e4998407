//! Gradients in thin, sloping cells.
//!
//! The vertical derivative is taken within the column, and the horizontal ones along the layer by
//! least squares. The chain rule then gives the true horizontal derivatives:
//!
//! ```text
//! ∂φ/∂x = ∂φ/∂x|layer − slope ∂φ/∂z
//! ```

use polyriver_preproc::Point;
use rayon::prelude::*;

use crate::field::{Field, Lanes, Quantity, Vector, above, below};
use crate::grid::{BorderKind, Grid};

/// Per metre. `x` and `y` are along the layer, unless [`Self::levelled`].
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Gradient<T> {
    pub x: T,
    pub y: T,
    pub z: T,
}

impl<T: Quantity> Gradient<T> {
    /// The change over a step in plan.
    #[inline(always)]
    pub fn over(&self, step: Point) -> T {
        self.x * step.x + self.y * step.y
    }

    /// The gradient with `x` and `y` truly horizontal, in a layer of this slope.
    #[inline(always)]
    pub fn levelled(&self, slope: Vector) -> Self {
        Self { x: self.x - self.z * slope.x, y: self.y - self.z * slope.y, z: self.z }
    }
}

impl Gradient<Lanes> {
    #[inline(always)]
    pub fn vector(self) -> Vector {
        Vector { x: self.x, y: self.y, z: self.z }
    }
}

/// The gradient in one pack of cells. `outflow` holds the values on outflow borders; without it
/// they are the cells' own.
#[inline(always)]
pub(crate) fn gradient_at<T: Quantity>(
    grid: &Grid,
    field: &Field<T>,
    outflow: Option<&Field<T>>,
    column: usize,
    p: usize,
) -> Gradient<T> {
    let (stack, shape, pack) = (&field[column], &grid.shape.columns[column], &grid.layers.packs[p]);
    let own = stack[p];
    let (mut x, mut y) = (T::default(), T::default());
    let mut add = |pull: Point, step: T| {
        x += step * pull.x;
        y += step * pull.y;
    };
    for side in grid.sides(column) {
        add(grid.shape.faces[side.face].pull * side.outward, field.at(side.neighbour, p) - own);
    }
    if let Some(outflow) = outflow {
        for (index, _) in grid
            .borders_of(column)
            .filter(|(_, border)| matches!(border.kind, BorderKind::Outflow(_)))
        {
            add(grid.shape.borders[index].pull, outflow.at(index, p) - own);
        }
    }
    let (up, down) = (above(stack, p) - own, own - below(own, stack[p.saturating_sub(1)]));
    let [xx, xy, yy] = shape.fit;
    Gradient {
        x: x * xx + y * xy,
        y: x * xy + y * yy,
        z: up * (pack.derivative[0] * shape.inverse_depth)
            + down * (pack.derivative[1] * shape.inverse_depth),
    }
}

/// The gradient in every cell.
pub(crate) fn gradients<T: Quantity>(
    grid: &Grid,
    field: &Field<T>,
    outflow: Option<&Field<T>>,
    result: &mut Field<Gradient<T>>,
) {
    result.resize(grid.columns.len());
    result.par_stacks().enumerate().for_each(|(column, stack)| {
        for (p, gradient) in stack.iter_mut().enumerate() {
            *gradient = gradient_at(grid, field, outflow, column, p);
        }
    });
}
