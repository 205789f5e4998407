//! The time term of a transported quantity φ. With V̂ and φ̂ extrapolated from the two last steps,
//!
//! ```text
//! ∂(Vφ)/∂t − φ ∂V/∂t = rate V̂ (φ − φ̂)
//! ```
//!
//! is the backward difference of second order. Like the convection it has the cell's own φ times
//! continuity taken out, so it conserves φ once the fluxes balance.

use crate::field::{Field, Quantity};
use crate::grid::Grid;
use crate::linear::Row;

/// The part of the time term that is known from the earlier time levels.
#[derive(Debug, Clone, Default)]
pub struct Bdf2Term {
    /// In 1/s: 1.5 over the step, if the steps are even.
    pub rate: f64,
    /// V̂ over the area, by plan column. Never negative.
    pub depths: Vec<f64>,
}

impl Bdf2Term {
    /// Adds the term to a column's rows. `past` is φ̂ by plan column.
    #[inline(always)]
    pub fn add<T: Quantity>(
        &self,
        grid: &Grid,
        column: usize,
        [value, past]: [&Field<T>; 2],
        rows: &mut [Row<T>],
    ) {
        let geometry = &grid.columns[column];
        let weight = self.rate * self.depths[geometry.plan] * geometry.area;
        for ((p, pack), row) in grid.packs().zip(rows) {
            row.residual +=
                (past.at(geometry.plan, p) - value.at(column, p)) * (pack.thickness * weight);
            row.diagonal += pack.thickness * weight;
        }
    }

    /// The discharge that a column stores, in m³/s.
    #[inline(always)]
    pub fn stored(&self, grid: &Grid, column: usize) -> f64 {
        let geometry = &grid.columns[column];
        self.rate * (grid.shape.columns[column].volume - geometry.area * self.depths[geometry.plan])
    }
}
