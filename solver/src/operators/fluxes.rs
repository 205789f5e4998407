//! The discharge through every face of every cell, in m³/s.

use crate::field::{Field, Lanes, below, for_stacks};
use crate::grid::{BoundaryKind, Grid};

#[derive(Debug, Clone)]
pub struct Fluxes {
    /// Through the side faces, positive along each face's normal.
    pub faces: Field,
    /// Through the boundary faces, positive outward.
    pub boundary_faces: Field,
    /// Upward through each cell's top.
    pub tops: Field,
}

impl Fluxes {
    pub fn new(grid: &Grid) -> Self {
        Self {
            faces: grid.face_field(),
            boundary_faces: grid.boundary_field(),
            tops: grid.column_field(),
        }
    }

    /// The discharge that leaves through the boundary faces of the kinds that `counts` accepts.
    pub fn leaving(&self, grid: &Grid, counts: impl Fn(BoundaryKind) -> bool) -> f64 {
        let boundary_faces =
            grid.owned_boundary_faces().filter(|(_, boundary)| counts(boundary.kind));
        grid.communicator().sum(
            boundary_faces
                .flat_map(|(index, _)| &self.boundary_faces[index])
                .map(|flux| flux.sum())
                .sum(),
        )
    }

    /// The net discharge out of a pack of cells through their sides.
    #[inline(always)]
    pub fn sideways(
        grid: &Grid,
        faces: &Field,
        boundary_faces: &Field,
        column: usize,
        pack: usize,
    ) -> Lanes {
        let mut sum = Lanes::ZERO;
        for side in grid.sides(column) {
            sum += faces[grid.slot(side.face, pack)] * side.outward;
        }
        for (index, _) in grid.boundary_faces_of(column) {
            sum += boundary_faces.at(index, pack);
        }
        sum
    }

    /// The net discharge out of a whole column.
    pub fn out_of(&self, grid: &Grid, column: usize) -> f64 {
        let leaving = |p| Self::sideways(grid, &self.faces, &self.boundary_faces, column, p).sum();
        (0..grid.layers.packs.len()).map(leaving).sum()
    }

    /// Sets the vertical fluxes from continuity, upward from the bed. What a column as a whole
    /// gains or loses is shared out over its depth, so none passes the surface.
    pub fn close_columns(&mut self, grid: &Grid) {
        if grid.layers.is_depth_averaged() {
            return;
        }
        let faces = &self.faces;
        let boundary_faces = &self.boundary_faces;
        for_stacks!(&mut self.tops, |column, tops| {
            let mut rising = 0.0;
            for (p, top) in tops.iter_mut().enumerate() {
                let Lanes([a, b, c, d]) = Self::sideways(grid, faces, boundary_faces, column, p);
                *top = rising - Lanes([a, a + b, a + b + c, (a + b) + (c + d)]);
                rising = top.0[3];
            }
            for (top, pack) in tops.iter_mut().zip(&grid.layers.packs) {
                *top = (*top - pack.top * rising) * pack.covered;
            }
        });
    }

    /// The upward discharge through each cell's bottom.
    #[inline(always)]
    pub fn bottoms(&self, column: usize, pack: usize) -> Lanes {
        let lower = pack.checked_sub(1).map_or(Lanes::ZERO, |lower| self.tops.at(column, lower));
        below(self.tops.at(column, pack), lower)
    }
}
