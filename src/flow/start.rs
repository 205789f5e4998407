//! The first guess: a given surface, the discharge spread under it by conveyance, and the
//! profiles of a uniform stream in every column.

use polyriver_preproc::Point;
use rayon::prelude::*;

use super::boundaries::Boundaries;
use super::surface::{DRY, drain_cut_off};
use super::{Flow, Problem};
use crate::field::{Vector, tabulate};
use crate::grid::BorderKind;
use crate::linear::{ColumnTerms, FaceTerms, Poisson};
use crate::turbulence::Equilibrium;

impl Flow {
    /// `level` gives the surface over each plan column. `None` if it wets no inflow or outflow.
    pub fn first_guess(problem: &Problem, level: impl Fn(usize) -> f64) -> Option<Self> {
        let beds = problem.plan.bed();
        let depths = || (0..beds.len()).map(|column| level(column) - beds[column]);
        let mean_depth = depths().filter(|&depth| depth > 0.0).sum::<f64>()
            / depths().filter(|&depth| depth > 0.0).count() as f64;
        let wet_level = |(column, depth): (usize, f64)| {
            (depth > 2.0 * DRY * mean_depth).then(|| level(column) - problem.datum())
        };
        let mut levels: Vec<Option<f64>> = depths().enumerate().map(wet_level).collect();
        drain_cut_off(&problem.plan, &mut levels);
        levels.iter().any(Option::is_some).then(|| {
            let mut flow = Self::at_rest(problem, &levels);
            flow.spread_discharge(problem);
            flow
        })
    }

    /// Sets the water moving as a potential flow, with each column's conveyance as its conductivity.
    fn spread_discharge(&mut self, problem: &Problem) {
        Boundaries::new(&self.grid).set_inflows(problem, self);
        let Self { grid, velocity, turbulence, fluxes, .. } = self;
        let (roughness, viscosity) =
            (|column: usize| problem.walls.bed[grid.columns[column].plan], problem.walls.viscosity);
        let mut ease = Vec::new();
        tabulate(&mut ease, grid.columns.len(), |column| {
            let shape = &grid.shape.columns[column];
            roughness(column).conveyance(shape.depth, viscosity) * shape.inverse_depth
        });
        let mut poisson = Poisson::new(grid);
        tabulate(&mut poisson.faces, grid.faces.len(), |index| {
            let (face, shape) = (&grid.faces[index], &grid.shape.faces[index]);
            let ease =
                (1.0 - shape.weight) * ease[face.columns[0]] + shape.weight * ease[face.columns[1]];
            FaceTerms {
                conductance: ease * shape.depth * face.length * face.inverse_distance,
                drift: 0.0,
            }
        });
        // The trace of storage lets water that is fed but not yet drained have a potential too.
        let terms =
            |ease: &f64| ColumnTerms { vertical: 1e9 * ease, leak: 0.0, storage: 1e-12 * ease };
        poisson.columns = ease.iter().map(terms).collect();
        let outflow_conductance = |index: usize| {
            ease[grid.borders[index].column] * grid.border_area(index)
                / grid.borders[index].distance
        };
        for (index, border) in grid.borders.iter().enumerate() {
            match border.kind {
                BorderKind::Inflow(_) => grid.packs().for_each(|(p, _)| {
                    poisson.values[border.column][p] -= fluxes.borders.at(index, p)
                }),
                BorderKind::Outflow(_) => {
                    poisson.columns[border.column].leak += outflow_conductance(index)
                }
                BorderKind::Wall => {}
            }
        }
        poisson.solve(grid, 1e-4);
        let potential = &poisson.mean;

        let streams: Vec<Equilibrium> = velocity
            .par_stacks()
            .enumerate()
            .map(|(column, velocity)| {
                let shape = &grid.shape.columns[column];
                let mut pulled = Point::default();
                for side in grid.sides(column) {
                    pulled += grid.shape.faces[side.face].pull
                        * (side.outward * (potential[side.neighbour] - potential[column]));
                }
                grid.borders_of(column).for_each(|(index, _)| {
                    pulled += grid.shape.borders[index].pull * -potential[column]
                });
                let mean = shape.fitted(pulled) * -ease[column];
                let stream = Equilibrium::new(
                    &grid.layers,
                    roughness(column),
                    shape.depth,
                    mean.length().max(1e-9),
                    viscosity,
                );
                for (p, pack) in grid.packs() {
                    let level = Vector::horizontal(mean, stream.velocity_shape(pack));
                    velocity[p] = Vector { z: level.dot(shape.slope(pack.centre)), ..level };
                }
                stream
            })
            .collect();
        for (column, stream) in streams.iter().enumerate() {
            grid.packs()
                .for_each(|(p, pack)| turbulence.set(column, p, stream.turbulence(pack.centre)));
        }
        self.interpolate_fluxes();
    }

    /// Fluxes straight from the velocities. They do not quite balance, but will do for a start.
    pub fn interpolate_fluxes(&mut self) {
        let Self { grid, velocity, fluxes, .. } = self;
        fluxes.faces.par_stacks().enumerate().for_each(|(index, fluxes)| {
            let (face, shape) = (&grid.faces[index], &grid.shape.faces[index]);
            for ((p, pack), flux) in grid.packs().zip(fluxes) {
                let [a, b] = face.columns.map(|column| velocity.at(column, p).along(face.normal));
                *flux = (a + (b - a) * shape.weight) * pack.thickness * (shape.depth * face.length);
            }
        });
        for (index, border) in
            grid.borders.iter().enumerate().filter(|(_, border)| border.kind != BorderKind::Wall)
        {
            for (p, pack) in grid.packs() {
                fluxes.borders[index][p] = velocity.at(border.column, p).along(border.normal)
                    * pack.thickness
                    * grid.border_area(index);
            }
        }
        fluxes.close_columns(grid);
    }
}
