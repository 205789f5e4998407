//! What the water holds of one substance. It is kept by plan column, and so outlasts any shoreline.

use crate::field::Archive;
use crate::field::{Field, Lanes, for_each};
use crate::flow::Problem;
use crate::grid::Grid;
use crate::parallel::{Extent, Part};

#[derive(Debug, Clone)]
pub struct ScalarField {
    /// The concentrations that the iteration found.
    pub values: Field,
    /// The conserved masses. What a concentration lacks of them is made up in the next step, and
    /// never lost.
    pub masses: Field,
}

impl ScalarField {
    pub fn new(problem: &Problem) -> Self {
        let values = Field::new(problem.plan.seeds().len(), problem.layers.packs.len());
        Self { masses: values.clone(), values }
    }

    /// The values and the masses in the wet columns.
    pub fn gather(&self, grid: &Grid) -> [Field; 2] {
        [&self.values, &self.masses].map(|field| {
            let mut wet = grid.column_field();
            for_each(&mut wet, |column, stack| {
                stack.copy_from_slice(&field[grid.columns[column].plan])
            });
            wet
        })
    }

    pub fn scatter(&mut self, grid: &Grid, [values, masses]: [&Field; 2]) {
        for_each((&mut self.values, &mut self.masses), |plan, (to_values, to_masses)| {
            if let Some(column) = grid.wet[plan] {
                to_values.copy_from_slice(&values[column]);
                to_masses.copy_from_slice(&masses[column]);
            }
        });
    }

    /// Takes the concentrations of the wet columns, with the masses that go with them.
    pub fn fill(&mut self, grid: &Grid, values: &Field) {
        let mut masses = grid.column_field();
        for_each(&mut masses, |column, stack: &mut [Lanes]| {
            let volume = grid.shape.columns[column].volume;
            grid.packs()
                .for_each(|(p, pack)| stack[p] = values.at(column, p) * pack.thickness * volume);
        });
        self.scatter(grid, [values, &masses]);
    }

    /// The mass in a plan column.
    pub fn mass(&self, column: usize) -> f64 {
        self.masses[column].iter().map(|pack| pack.sum()).sum()
    }

    pub fn total(&self, part: &Part) -> f64 {
        part.communicator()
            .sum(part.columns.owned_part(self.masses.all()).iter().map(|pack| pack.sum()).sum())
    }

    /// Leaves a share of what a plan column holds, and returns the mass of the rest.
    pub fn thin(&mut self, column: usize, share: f64) -> f64 {
        let lost = self.mass(column) * (1.0 - share);
        for stack in [&mut self.values[column], &mut self.masses[column]] {
            stack.iter_mut().for_each(|pack| *pack = *pack * share);
        }
        lost
    }

    /// Stores or restores all that it holds.
    pub fn archive(&mut self, archive: &mut Archive) {
        archive.field("concentration", Extent::Columns, &mut self.values);
        archive.field("mass", Extent::Columns, &mut self.masses);
    }
}
