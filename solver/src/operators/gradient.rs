//! Gradients in thin, sloping cells.
//!
//! The vertical derivative is taken within the column, and the horizontal ones along the layer by
//! least squares. The chain rule then gives the true horizontal derivatives:
//!
//! ```text
//! ∂φ/∂x = ∂φ/∂x|layer − slope ∂φ/∂z
//! ```

use polyriver_plan::Point;

use crate::field::{Field, Lanes, Quantity, Vector, above, below};
use crate::grid::{BoundaryKind, Grid};

/// A gradient, per metre. `x` and `y` are taken along the sigma layer, unless [`Self::levelled`].
#[derive(Debug, Clone, Copy, Default)]
pub struct Gradient<T> {
    pub x: T,
    pub y: T,
    pub z: T,
}

impl<T: Quantity> Gradient<T> {
    /// The derivative within a column's stack alone.
    #[inline(always)]
    pub fn vertical(grid: &Grid, stack: &[T], column: usize, p: usize) -> Self {
        let value = stack[p];
        let [of_up, of_down] = grid.layers.packs[p].derivative;
        let up = above(stack, p) - value;
        let down = value - below(value, stack[p.saturating_sub(1)]);
        let z = (up * of_up + down * of_down) * grid.shape.columns[column].inverse_depth;
        Self { z, ..Self::default() }
    }

    /// Adds the difference to one neighbour of the [`Grid::stencil`].
    #[inline(always)]
    pub fn add(&mut self, step: T, weight: Point) {
        self.x += step * weight.x;
        self.y += step * weight.y;
    }

    /// Adds the differences from `value` to the values on a column's outflow faces.
    #[inline(always)]
    pub fn add_outflows(
        &mut self,
        grid: &Grid,
        outflow: &Field<T>,
        value: T,
        column: usize,
        p: usize,
    ) {
        for (index, boundary) in grid.boundary_faces_of(column) {
            let BoundaryKind::Outflow(_) = boundary.kind else { continue };
            self.add(outflow.at(index, p) - value, grid.shape.boundary_faces[index].weight);
        }
    }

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

/// The gradient in one pack of cells. It is one-sided at all boundary faces.
#[inline(always)]
pub fn gradient_at<T: Quantity>(
    grid: &Grid,
    field: &Field<T>,
    column: usize,
    p: usize,
) -> Gradient<T> {
    let mut gradient = Gradient::vertical(grid, &field[column], column, p);
    let value = field[grid.slot(column, p)];
    for (side, weight) in grid.stencil(column) {
        gradient.add(field[grid.slot(side.neighbour, p)] - value, weight);
    }
    gradient
}

/// The gradient in every cell.
#[cfg(test)]
pub fn gradients<T: Quantity>(grid: &Grid, field: &Field<T>, result: &mut Field<Gradient<T>>) {
    result.resize(grid.columns.len());
    crate::field::for_each(result, |column, stack| {
        for (p, gradient) in stack.iter_mut().enumerate() {
            *gradient = gradient_at(grid, field, column, p);
        }
    });
}
