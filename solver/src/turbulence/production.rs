//! The production of turbulence: by the shear of the mean flow, and by the wall functions.

use super::walls::Contact;
use super::{MeanFlow, ROOT_C_MU};
use crate::field::{Field, Lanes, Vector, above, below};
use crate::grid::{BoundaryFace, BoundaryKind};
use crate::operators::Gradient;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sources {
    pub production: Lanes,
    /// From 0 to 1: how far a wall function dictates ε.
    pub wall_share: Lanes,
    pub wall_epsilon: Lanes,
}

impl Sources {
    /// Lets a wall function take over a share of the sources.
    #[inline(always)]
    fn impose(&mut self, wall: &Contact, velocity: Vector, k: Lanes, share: Lanes) {
        let stress = wall.drag * wall.slip(velocity).length();
        let shear_velocity = (ROOT_C_MU * k).sqrt();
        let shear = shear_velocity * wall.inverse_mixing_length;
        self.production += (stress * shear - self.production) * share;
        self.wall_share += (1.0 - self.wall_share) * share;
        self.wall_epsilon += (shear_velocity * shear_velocity * shear - self.wall_epsilon)
            * (share / self.wall_share.max(1e-12));
    }
}

/// Works out the sources of a column, pack by pack from the bed up.
pub(super) struct Production<'a> {
    flow: &'a MeanFlow<'a>,
    column: usize,
    viscosity: &'a [Lanes],
    k: &'a Field,
    /// The viscosity and the stress at the tops of the pack below.
    lower_viscosity: Lanes,
    lower_stress: Vector,
}

impl<'a> Production<'a> {
    #[inline(always)]
    pub fn new(flow: &'a MeanFlow, viscosity: &'a Field, k: &'a Field, column: usize) -> Self {
        Self {
            flow,
            column,
            viscosity: &viscosity[column],
            k,
            lower_viscosity: Lanes::default(),
            lower_stress: Vector::default(),
        }
    }

    /// The bed, a ceiling, and then the side walls if they are nearer, impose the log law.
    #[inline(always)]
    pub fn next(&mut self, p: usize) -> Sources {
        let mut sources = Sources { production: self.of_shear(p), ..Sources::default() };
        let Self { flow: MeanFlow { grid, laws, velocity, .. }, column, k, .. } = *self;
        let slot = grid.slot(column, p);
        let pack = &grid.layers.packs[p];
        if p == 0 && !grid.layers.is_depth_averaged() {
            sources.impose(&laws.bed(grid, k, column), velocity[slot], k[slot], pack.on_bed);
        }
        if let Some((_, ceiling)) =
            laws.ceiling(grid, k, column).filter(|&(top_pack, _)| top_pack == p)
        {
            sources.impose(&ceiling, velocity[slot], k[slot], pack.at_surface);
        }
        if grid.boundary_faces_of(column).next().is_some() {
            beside_walls(self.flow, k, column, p, &mut sources);
        }
        sources
    }

    /// The vertical shear is the mean of those at a cell's top and bottom, weighted by their
    /// viscosities. That is exact in a log layer, where a plain mean is 45 % too productive.
    #[inline(always)]
    fn of_shear(&mut self, p: usize) -> Lanes {
        let Self { flow, column, viscosity, lower_viscosity, lower_stress, .. } = *self;
        let velocity = &flow.velocity[column];
        let shape = &flow.grid.shape.columns[column];
        let pack = &flow.grid.layers.packs[p];
        let weight = pack.at_top(viscosity[p], above(viscosity, p));
        let stress =
            (above(velocity, p) - velocity[p]) * (weight * pack.inverse_gap * shape.inverse_depth);
        self.lower_viscosity = weight;
        self.lower_stress = stress;
        let z = (stress + below(stress, lower_stress))
            * (1.0 / (weight + below(weight, lower_viscosity)));
        let Gradient { x, y, z } =
            Gradient { z, ..flow.gradient.at(column, p) }.levelled(shape.slope(pack.centre));
        let square = |value: Lanes| value * value;
        let strain = 2.0 * (square(x.x) + square(y.y) + square(z.z))
            + square(x.y + y.x)
            + square(x.z + z.x)
            + square(y.z + z.y);
        viscosity[p] * strain
    }
}

fn beside_walls(flow: &MeanFlow, k: &Field, column: usize, p: usize, sources: &mut Sources) {
    let grid = flow.grid;
    let pack = &flow.grid.layers.packs[p];
    let velocity = flow.velocity.at(column, p);
    let k = k.at(column, p);
    let walls = || {
        grid.boundary_faces_of(column).filter(|&(index, boundary)| {
            boundary.kind == BoundaryKind::Wall && grid.shape.boundary_faces[index].walled > 0.0
        })
    };
    let Some(nearest) = walls().map(|(_, boundary)| boundary.distance).reduce(f64::min) else {
        return;
    };
    // The walls take over gradually: a switch would flicker as the depth changes.
    let height =
        if flow.walls.has_ceiling { pack.centre.min(1.0 - pack.centre) } else { pack.centre };
    let ramp =
        ((height * (grid.shape.columns[column].depth / nearest) - 0.8) * 2.5).max(0.0).min(1.0);
    if ramp == Lanes::ZERO {
        return;
    }
    // In a corner, walls that are equally near count equally.
    let weight = |boundary: &BoundaryFace| boundary.length * (nearest / boundary.distance).powi(8);
    let total: f64 = walls().map(|(_, boundary)| weight(boundary)).sum();
    let mut earlier = 0.0;
    for (index, boundary) in walls() {
        let Some(wall) = flow.laws.side(grid, index, p, velocity) else { return };
        let fraction = weight(boundary) / total;
        earlier += fraction;
        let walled = pack.below(grid.shape.boundary_faces[index].walled) * pack.inverse_thickness;
        let share = ramp * ramp * (3.0 - 2.0 * ramp) * walled;
        // Blending in turn with these shares gives each wall its weight, in any order.
        let so_far = (1.0 - share + share * earlier).max(1e-12);
        sources.impose(&wall, velocity, k, share * fraction / so_far);
    }
}
