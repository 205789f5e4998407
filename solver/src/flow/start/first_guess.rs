//! The first guess: a given surface, the discharge spread under it by conveyance, and the
//! profiles of a uniform stream in every column.

use polyriver_plan::Point;

use super::pools;
use crate::GRAVITY;
use crate::field::{Lanes, Quantity, Vector, for_each, tabulate};
use crate::flow::boundary::conditions::Boundaries;
use crate::flow::surface::connection::{drain_cut_off, drain_ponds, open_way, stranded_inflow};
use crate::flow::surface::wetting::FILM;
use crate::flow::{Flow, Problem, Surface};
use crate::grid::{BoundaryKind, Grid};
use crate::linear::{ColumnTerms, FaceTerms, Poisson, Reduction};
use crate::structures::{LinkLaw, Transfers};
use crate::turbulence::{Eddies, Equilibrium};

/// The largest Froude number of a first guess. A potential flow has no bound where the guessed surface
/// grazes the bed.
const FASTEST: f64 = 2.0;

/// The levels to start from, above the datum, for a problem that is not yet divided.
///
/// `surface` gives the level over each plan column. A free surface is raised where it leaves an
/// inflow stranded; under a lid, that inflow's number is the error.
pub fn first_levels(problem: &Problem, mut surface: Vec<f64>) -> Result<Vec<Option<f64>>, usize> {
    if problem.physics.surface == Surface::Free {
        pools::set_levels(problem, &mut surface);
    }
    let wet = |(column, level): (usize, f64)| {
        Some(level - problem.datum).filter(|level| level - problem.floor(column) > FILM)
    };
    let mut levels: Vec<Option<f64>> = surface.into_iter().enumerate().map(wet).collect();
    let mut opened = None;
    while let Some(inflow) = stranded_inflow(problem, &levels) {
        if problem.physics.surface != Surface::Free || opened == Some(inflow) {
            return Err(inflow);
        }
        open_way(problem, inflow, &mut levels);
        opened = Some(inflow);
    }
    // An inflow's line may span a whole valley. A hollow on it that the river does not reach would
    // be given a share of the discharge, and fill until it spilled.
    let inflows = &problem.boundary.inflows;
    match !inflows.is_empty() && inflows.iter().all(|inflow| inflow.discharge > 0.0) {
        true => drain_ponds(problem, &mut levels),
        false => drain_cut_off(problem, &mut levels),
    }
    if levels.iter().all(Option::is_none) {
        return Err(0);
    }
    Ok(levels)
}

/// By pack of layers: the velocity and the turbulence of a uniform stream with this mean velocity.
pub(crate) fn stream<'a>(
    problem: &'a Problem,
    grid: &'a Grid,
    column: usize,
    mean: Point,
) -> impl Iterator<Item = (Vector, Eddies)> + 'a {
    let walls = &problem.physics.walls;
    let shape = &grid.shape.columns[column];
    let stream = Equilibrium::new(
        walls,
        &grid.layers,
        walls.under(grid, column),
        shape.depth,
        mean.length(),
    );
    grid.packs().map(move |(_, pack)| {
        let level = Vector::horizontal(mean, stream.velocity_shape(pack));
        let z = match grid.layers.is_depth_averaged() {
            true => Lanes::ZERO,
            false => level.dot(shape.slope(pack.centre)),
        };
        (Vector { z, ..level }, stream.turbulence(pack.centre).bounded())
    })
}

/// Adds the links to the potential flow: a culvert that has water as one more face, and any other
/// with its discharge.
fn link_up(problem: &Problem, grid: &Grid, poisson: &mut Poisson) {
    let links = &problem.structures.links;
    if links.is_empty() {
        return;
    }
    let mut transfers = Transfers::default();
    transfers.update(links, grid, None);
    let widest = poisson.faces.iter().map(|face| face.conductance).fold(0.0, f64::max);
    let conductance = GRAVITY * grid.communicator().max(widest);
    let mut discharges = transfers.discharges.clone();
    for ((link, discharge), growths) in
        links.iter().zip(&mut discharges).zip(&mut transfers.growths)
    {
        let is_face = matches!(link.law, LinkLaw::Culvert(_)) && *discharge != 0.0;
        (*discharge, *growths) =
            if is_face { (0.0, [conductance; 2]) } else { (*discharge, [0.0; 2]) };
    }
    let transfers = transfers.with(links, discharges, grid);
    poisson.links = transfers.couple(grid, &mut poisson.columns);
    for_each(&mut poisson.values, |column, sources| {
        for (p, pack) in grid.packs() {
            sources[p] = sources[p] + (pack.thickness * transfers.gain(grid, column)).into();
        }
    });
}

impl Flow {
    pub fn first_guess(problem: &Problem, levels: &[Option<f64>]) -> Self {
        let mut flow = Self::at_rest(problem, levels);
        flow.spread_discharge(problem);
        flow
    }

    /// Sets the water moving as a potential flow, with each column's conveyance as its
    /// conductivity.
    fn spread_discharge(&mut self, problem: &Problem) {
        Boundaries::new(&self.grid).set_inflows(
            problem,
            &self.grid,
            &mut self.fluxes.boundary_faces,
        );
        let Self { grid, velocity, turbulence, fluxes, .. } = self;
        let mut conductivity = Vec::new();
        tabulate(&mut conductivity, grid.columns.len(), |column| {
            let shape = &grid.shape.columns[column];
            let walls = &problem.physics.walls;
            walls.under(grid, column).conveyance(shape.depth, walls.viscosity) * shape.inverse_depth
        });
        let mut poisson = Poisson::new(grid);
        tabulate(&mut poisson.faces, grid.faces.len(), |index| {
            let face = &grid.faces[index];
            let shape = &grid.shape.faces[index];
            let conductivity =
                (1.0 - shape.weight) * shape.ratios[0] * conductivity[face.columns[0]]
                    + shape.weight * shape.ratios[1] * conductivity[face.columns[1]];
            FaceTerms { conductance: grid.face_conductance(index, conductivity), drift: 0.0 }
        });
        // The trace of storage lets water that is fed but not yet drained have a potential too.
        let terms = |conductivity: &f64| ColumnTerms {
            vertical: 1e9 * conductivity,
            leak: 0.0,
            storage: 1e-12 * conductivity,
        };
        poisson.columns = conductivity.iter().map(terms).collect();
        let outflow_conductance = |index: usize| {
            conductivity[grid.boundary_faces[index].column] * grid.boundary_area(index)
                / grid.boundary_faces[index].distance
        };
        // An overfall is taken to draw nothing, unless it is the only way out.
        let is_beside = |number: usize| problem.has_tailwater(0) && !problem.has_tailwater(number);
        for (index, boundary) in grid.boundary_faces.iter().enumerate() {
            match boundary.kind {
                BoundaryKind::Inflow(_) => grid.packs().for_each(|(p, _)| {
                    let source = &mut poisson.values[boundary.column][p];
                    *source = *source - fluxes.boundary_faces.at(index, p).into();
                }),
                BoundaryKind::Outflow(number) if !is_beside(number) => {
                    poisson.columns[boundary.column].leak += outflow_conductance(index)
                }
                _ => {}
            }
        }
        link_up(problem, grid, &mut poisson);
        poisson.solve(grid, Reduction { mean: 1e-4, rest: 1.0 });
        let potential = &poisson.mean;

        for_each((velocity, turbulence), |column, (velocity, mut turbulence)| {
            let shape = &grid.shape.columns[column];
            let mut gradient = Point::default();
            for (side, weight) in grid.stencil(column) {
                gradient += weight * (potential[side.neighbour] - potential[column]);
            }
            for (index, boundary) in grid.boundary_faces_of(column) {
                if !matches!(boundary.kind, BoundaryKind::Outflow(number) if is_beside(number)) {
                    gradient += grid.shape.boundary_faces[index].weight * -potential[column];
                }
            }
            let mut mean = gradient * -conductivity[column];
            if problem.physics.surface == Surface::Free {
                let fastest = FASTEST * (GRAVITY * shape.depth).sqrt();
                mean = mean * (fastest / mean.length().max(fastest));
            }
            for (p, values) in stream(problem, grid, column, mean).enumerate() {
                velocity[p] = values.0;
                turbulence.set(p, values.1);
            }
        });
        self.interpolate_fluxes();
    }

    /// Interpolates the fluxes from the velocities. They do not quite balance, but will do for a
    /// start.
    pub fn interpolate_fluxes(&mut self) {
        self.exchange_halo();
        let Self { grid, velocity, fluxes, .. } = self;
        for_each(&mut fluxes.faces, |index, fluxes| {
            let face = &grid.faces[index];
            let shape = &grid.shape.faces[index];
            for ((p, pack), flux) in grid.packs().zip(fluxes) {
                let [a, b] = face.columns.map(|column| velocity.at(column, p).along(face.normal));
                *flux = (a * ((1.0 - shape.weight) * shape.ratios[0])
                    + b * (shape.weight * shape.ratios[1]))
                    * pack.thickness
                    * grid.face_area(index);
            }
        });
        for (index, boundary) in grid
            .boundary_faces
            .iter()
            .enumerate()
            .filter(|(_, boundary)| boundary.kind != BoundaryKind::Wall)
        {
            for (p, pack) in grid.packs() {
                fluxes.boundary_faces[index][p] =
                    velocity.at(boundary.column, p).along(boundary.normal)
                        * pack.thickness
                        * (grid.boundary_area(index) * grid.shape.boundary_faces[index].ratio);
            }
        }
        fluxes.close_columns(grid);
    }
}
