//! Carries the flow over to another set of wet columns.

use crate::GRAVITY;
use crate::flow::{Flow, Problem};
use crate::grid::{BoundaryFace, BoundaryKind, Grid};
use crate::turbulence::{Eddies, Turbulence};

/// For each column, face and boundary face of the new grid, its number in the old one.
pub struct Origins {
    columns: Vec<Option<usize>>,
    faces: Vec<Option<usize>>,
    boundary_faces: Vec<Option<usize>>,
}

impl Origins {
    /// Rebuilds the grid for these levels, and returns where its items came from.
    fn of_rebuilding(grid: &mut Grid, problem: &Problem, levels: &[Option<f64>]) -> Self {
        let old = &*grid;
        let wet = grid.wet.clone();
        let mut by_edge = vec![None; problem.plan.edges().len()];
        old.faces.iter().enumerate().for_each(|(index, face)| by_edge[face.plan] = Some(index));
        // Nothing passes a wall, and one at a crest shares its edge with a face.
        let is_open = |boundary: &BoundaryFace| boundary.kind != BoundaryKind::Wall;
        for (index, boundary) in
            old.boundary_faces.iter().enumerate().filter(|(_, boundary)| is_open(boundary))
        {
            by_edge[boundary.plan] = Some(index);
        }
        grid.rebuild(&problem.plan, problem.datum, levels);
        let new = &*grid;
        let of_boundary =
            |boundary: &BoundaryFace| by_edge[boundary.plan].filter(|_| is_open(boundary));
        Self {
            columns: new.columns.iter().map(|column| wet[column.plan]).collect(),
            faces: new.faces.iter().map(|face| by_edge[face.plan]).collect(),
            boundary_faces: new.boundary_faces.iter().map(of_boundary).collect(),
        }
    }

    /// The origins of each array, in the order of [`Flow::unknowns`].
    pub fn of_unknowns(&self) -> Vec<&[Option<usize>]> {
        let Self { columns, faces, boundary_faces } = self;
        let of_closure = Turbulence::NAMES.map(|_| columns);
        [columns, columns, faces, boundary_faces]
            .into_iter()
            .chain(of_closure)
            .map(Vec::as_slice)
            .collect()
    }
}

impl Flow {
    /// Rebuilds the grid for `levels`. The water of a new column is at rest. The fields move one by
    /// one, so that no second flow is ever held.
    pub(crate) fn regrid(&mut self, problem: &Problem, levels: &[Option<f64>]) -> Origins {
        let origins = Origins::of_rebuilding(&mut self.grid, problem, levels);
        let sources = &origins.columns;
        self.velocity.pick(sources);
        self.pressure.pick(sources);
        self.turbulence.fields_mut().into_iter().for_each(|field| field.pick(sources));
        self.fluxes.faces.pick(&origins.faces);
        self.fluxes.boundary_faces.pick(&origins.boundary_faces);
        self.fluxes.tops.pick(sources);
        for column in (0..sources.len()).filter(|&column| sources[column].is_none()) {
            self.pressure[column].fill((GRAVITY * self.grid.shape.columns[column].level).into());
            self.grid.packs().for_each(|(p, _)| self.turbulence.set(column, p, Eddies::LEAST));
        }
        self.exchange_halo();
        origins
    }
}
