//! Spreads the discharge of each inflow over its line.
//!
//! The water comes along the river under a level surface, and no faster than the section upstream
//! allows. So it has no more energy than that section, however the first columns lie.

use super::conditions::Boundaries;
use crate::field::{Field, Lanes, Quantity, Vector};
use crate::flow::{Inflow, Problem, Profile, Surface};
use crate::grid::{BoundaryKind, Grid, OpeningSection};
use crate::turbulence::Equilibrium;

/// The Froude number that an entry level implies is capped here, as a nearly dry entry has no
/// bound.
const MOST_FROUDE: f64 = 30.0;
/// An edge that lies along the river still counts with this share of its width, as it may be all
/// that is wet.
const LEAST_FACING: f64 = 0.01;

/// The water on one boundary face, whose speeds are known but for a common factor.
#[derive(Debug, Clone, Copy, Default)]
struct Approach {
    width: f64,
    area: f64,
    deepest: f64,
    /// The integrals of the speed and of its square over the area.
    discharge: f64,
    momentum: f64,
}

impl Boundaries {
    /// Sets the velocity, the turbulence and the fluxes on all inflows.
    pub fn set_inflows(&mut self, problem: &Problem, grid: &Grid, fluxes: &mut Field) {
        for (number, inflow) in problem.boundary.inflows.iter().enumerate() {
            let kind = BoundaryKind::Inflow(number);
            let facing = |index: usize| {
                let inward = -grid.boundary_faces[index].normal;
                inflow.direction.map_or(1.0, |direction| direction.dot(inward).max(LEAST_FACING))
            };
            let section = OpeningSection::new(grid, kind, &facing);
            let rise = entry_rise(problem, &section, inflow);
            let approaches: Vec<(usize, Approach)> = (grid.opening(kind))
                .map(|(index, _)| (index, approach(problem, &section, inflow.profile, index, rise)))
                .collect();
            let owned = approaches
                .iter()
                .filter(|(index, _)| grid.halo.owns(grid.boundary_faces[*index].column));
            let carried = owned.map(|(index, approach)| approach.discharge * facing(*index));
            let factor = inflow.discharge / grid.communicator().sum(carried.sum()).max(1e-100);
            for (index, approach) in approaches {
                self.heads[index] = approach.deepest;
                let discharge = factor * approach.discharge * facing(index);
                let profile = self.enter(problem, grid, inflow, index, approach, factor);
                for ((p, pack), shape) in grid.packs().zip(profile) {
                    fluxes[index][p] = shape * pack.thickness * -discharge;
                }
            }
        }
    }

    /// Sets the velocity and the turbulence on one boundary face. Returns, by pack of layers, the
    /// velocity over its depth mean.
    fn enter(
        &mut self,
        problem: &Problem,
        grid: &Grid,
        inflow: &Inflow,
        index: usize,
        approach: Approach,
        factor: f64,
    ) -> Vec<Lanes> {
        let boundary = &grid.boundary_faces[index];
        let walls = &problem.physics.walls;
        let (depth, speed) = match approach.discharge > 0.0 {
            true => {
                (approach.area / approach.width, factor * approach.momentum / approach.discharge)
            }
            false => (grid.shape.boundary_faces[index].depth, 0.0),
        };
        let cover = walls.under(grid, boundary.column);
        let stream = Equilibrium::new(walls, &grid.layers, cover, depth, speed);
        let table =
            problem.physics.developed.as_ref().filter(|_| inflow.profile == Profile::Developed);
        let developed =
            table.and_then(|table| stream.developed(table, &grid.layers, speed.max(1e-9)));
        let direction = inflow.direction.unwrap_or(-boundary.normal);
        let mut profile = Vec::new();
        for (p, pack) in grid.packs() {
            let (shape, turbulence) = match (&developed, inflow.profile) {
                (Some(profile), _) => profile[p],
                (_, Profile::Uniform) => (Lanes::splat(1.0), stream.mixed_turbulence()),
                _ => (stream.velocity_shape(pack), stream.turbulence(pack.centre)),
            };
            let velocity = Vector::horizontal(direction, shape * speed);
            let rise = velocity.dot(grid.shape.columns[boundary.column].slope(pack.centre));
            let z = if grid.layers.is_depth_averaged() { Lanes::ZERO } else { rise };
            self.velocity[index][p] = Vector { z, ..velocity };
            self.turbulence.set(index, p, turbulence.bounded());
            profile.push(shape);
        }
        profile
    }
}

fn approach(
    problem: &Problem,
    section: &OpeningSection,
    profile: Profile,
    index: usize,
    rise: f64,
) -> Approach {
    let walls = &problem.physics.walls;
    let plan = section.grid.columns[section.grid.boundary_faces[index].column].plan;
    let mut approach = Approach::default();
    for strip in section.strips_of(index).filter(|strip| strip.depth + rise > 0.0) {
        let depth = strip.depth + rise;
        let developed = || strip.smoothness * walls.conveyance(plan, depth) / depth;
        let speed = match profile {
            Profile::Uniform => 1.0,
            _ if walls.is_laminar => depth * depth,
            Profile::Developed => developed(),
            Profile::Log => developed() / depth.sqrt(),
        };
        let area = strip.width * depth;
        approach.width += strip.width;
        approach.area += area;
        approach.deepest = approach.deepest.max(depth);
        approach.discharge += area * speed;
        approach.momentum += area * speed * speed;
    }
    approach
}

/// How far the water upstream stands above the mean level inside. Supercritical inflow takes its
/// depth from upstream: from the entry level, or else from a critical section.
fn entry_rise(problem: &Problem, section: &OpeningSection, inflow: &Inflow) -> f64 {
    let supercritical = (10.0 * (section.froude(inflow.discharge) - 1.0)).min(1.0);
    if problem.physics.surface != Surface::Free || supercritical <= 0.0 || section.level.is_nan() {
        return 0.0;
    }
    let froude = inflow.entry_level.map_or(1.0, |level| {
        let discharge = inflow.normal_discharge.unwrap_or(inflow.discharge);
        let critical = section.critical_discharge(level - problem.datum - section.level);
        (discharge / critical.max(1e-30)).clamp(1.0, MOST_FROUDE)
    });
    supercritical * section.critical_rise(inflow.discharge / froude)
}
