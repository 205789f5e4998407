//! The unknowns, and the grid that they live on.

use polyriver_plan::Point;

use super::Problem;
use crate::GRAVITY;
use crate::field::{Field, Lanes, Vector, for_each};
use crate::grid::{BoundaryKind, Grid};
use crate::linear::Unknown;
use crate::operators::Fluxes;
use crate::parallel::Exchanged;
use crate::structures::Transfers;
use crate::turbulence::Turbulence;

#[derive(Debug, Clone)]
pub struct Flow {
    pub grid: Grid,
    pub velocity: Field<Vector>,
    /// The kinematic piezometric pressure: g times the head above the datum, in m²/s².
    pub pressure: Field,
    pub turbulence: Turbulence,
    pub fluxes: Fluxes,
    /// What the links convey. It follows from the levels.
    pub transfers: Transfers,
    /// By outflow: the mean level on it, above the datum.
    pub tailwater: Vec<f64>,
}

impl Flow {
    /// Still water up to `levels`, which are by plan column and above the datum.
    pub fn at_rest(problem: &Problem, levels: &[Option<f64>]) -> Self {
        let mut grid = problem.grid(levels);
        grid.take_tilts(&levels.iter().flatten().copied().collect::<Vec<_>>());
        Self::on(problem, grid)
    }

    /// As [`Self::at_rest`], with a given tilt of the water in each plan column.
    pub(crate) fn tilted(problem: &Problem, levels: &[Option<f64>], tilts: &[Point]) -> Self {
        Self::on(problem, problem.tilted_grid(levels, tilts))
    }

    fn on(problem: &Problem, grid: Grid) -> Self {
        let mut flow = Self {
            velocity: grid.column_field(),
            pressure: grid.column_field(),
            turbulence: Turbulence::least(grid.columns.len(), grid.layers.packs.len()),
            fluxes: Fluxes::new(&grid),
            transfers: Transfers::default(),
            tailwater: problem
                .boundary
                .outflow_levels
                .iter()
                .map(|level| level - problem.datum)
                .collect(),
            grid,
        };
        for_each(&mut flow.pressure, |column, pressure| {
            pressure.fill((GRAVITY * flow.grid.shape.columns[column].level).into());
        });
        flow
    }

    /// All that the iteration carries from one step to the next: the velocity, the pressure, the
    /// fluxes through faces and boundary faces, and then the closure's fields.
    pub(crate) fn unknowns(&mut self) -> Vec<Unknown<'_>> {
        let signed = [
            self.velocity.numbers(),
            self.pressure.numbers(),
            self.fluxes.faces.numbers(),
            self.fluxes.boundary_faces.numbers(),
        ];
        let signed = signed.map(|values| Unknown { values, stays_positive: false });
        let positive = self
            .turbulence
            .fields_mut()
            .map(|field| Unknown { values: field.numbers(), stays_positive: true });
        signed.into_iter().chain(positive).collect()
    }

    /// What the outflows must pass in a steady flow, in m³/s. A source withdraws only what it finds.
    pub fn discharge(&self, problem: &Problem) -> f64 {
        problem.inflow() + self.transfers.supplied(&problem.structures.links)
    }

    /// Exchanges the halo of all unknowns.
    pub fn exchange_halo(&mut self) {
        let Self { grid, velocity, pressure, turbulence, fluxes, .. } = self;
        let mut by_column: Vec<&mut dyn Exchanged> = vec![velocity, pressure];
        by_column.extend(turbulence.fields_mut().map(|field| field as &mut dyn Exchanged));
        grid.halo.exchange(&mut by_column);
        grid.face_halo.exchange(&mut [&mut fluxes.faces]);
    }

    /// The plan edges that water can pass, each with the fluxes out of its column.
    pub fn open_edges(&self) -> impl Iterator<Item = (usize, &[Lanes])> {
        let grid = &self.grid;
        let fluxes = &self.fluxes;
        let open = grid
            .boundary_faces
            .iter()
            .enumerate()
            .filter(|(_, face)| face.kind != BoundaryKind::Wall);
        let faces =
            grid.faces.iter().enumerate().map(|(index, face)| (face.plan, &fluxes.faces[index]));
        faces.chain(open.map(|(index, face)| (face.plan, &fluxes.boundary_faces[index])))
    }

    #[inline(always)]
    pub fn mean_velocity(&self, column: usize) -> Point {
        let layers = &self.grid.layers;
        let stack = &self.velocity[column];
        Point::new(layers.mean(|p| stack[p].x), layers.mean(|p| stack[p].y))
    }

    /// The Froude number as a vector: the depth-averaged velocity over the speed of long waves.
    #[inline(always)]
    pub fn froude(&self, column: usize) -> Point {
        self.mean_velocity(column) / (GRAVITY * self.grid.shape.columns[column].depth).sqrt()
    }
}
