//! What the bed and the side walls do to the cells that touch them.

use super::{KAPPA, ROOT_C_MU, Roughness};
use crate::field::{Field, Lanes, Vector};
use crate::grid::{Border, BorderKind, Grid};

/// The vertical walls where the water reaches the outline.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Banks {
    LikeBed,
    Slip,
    Rough(Roughness),
}

#[derive(Debug, Clone)]
pub(crate) struct Walls {
    /// By plan column.
    pub bed: Vec<Roughness>,
    pub banks: Banks,
    pub viscosity: f64,
}

/// A wall as the cells beside it feel it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Contact {
    /// Of unit length.
    pub normal: Vector,
    /// The wall's area, or zero, in each layer.
    pub area: Lanes,
    /// The kinematic shear stress over the velocity along the wall, in m/s.
    pub drag: Lanes,
    /// From the cell's centre to the wall.
    pub distance: f64,
    pub roughness_length: f64,
}

impl Contact {
    /// The part of `velocity` that runs along the wall.
    #[inline(always)]
    pub fn slip(&self, velocity: Vector) -> Vector {
        velocity - self.normal * velocity.dot(self.normal)
    }
}

impl Walls {
    /// The bed under a column's first pack. The shear velocity comes from k, so that it does not
    /// vanish where the flow reattaches.
    #[inline(always)]
    pub fn bed(&self, grid: &Grid, k: &Field, column: usize) -> Contact {
        let (own, shape, pack) =
            (&grid.columns[column], &grid.shape.columns[column], &grid.layers.packs[0]);
        let slope = shape.bed_slope();
        let stretch = (1.0 + slope.dot(slope)).sqrt();
        let distance = pack.centre.0[0] * shape.depth / stretch;
        let shear_velocity = (ROOT_C_MU * k.layer(column, 0)).sqrt();
        let roughness_length =
            self.bed[own.plan].length(shape.depth, shear_velocity, self.viscosity);
        let turbulent = KAPPA * shear_velocity / (distance / roughness_length).ln_1p();
        Contact {
            normal: Vector { x: (-slope.x).into(), y: (-slope.y).into(), z: 1.0.into() }
                * stretch.recip(),
            area: pack.on_bed * (own.area * stretch),
            drag: turbulent.max(self.viscosity / distance).into(),
            distance,
            roughness_length,
        }
    }

    /// A side wall, pack by pack, unless it is frictionless. The shear velocity comes from the
    /// velocity: a bank cell is mostly wider than deep, and its k then belongs to the bed.
    #[inline(always)]
    pub fn side<'a>(
        &self,
        grid: &'a Grid,
        (velocity, k): (&'a Field<Vector>, &Field),
        (index, border): (usize, &'a Border),
    ) -> Option<impl Fn(usize) -> Contact + 'a> {
        let roughness = match (border.kind, self.banks) {
            (BorderKind::Wall, Banks::LikeBed) => self.bed[grid.columns[border.column].plan],
            (BorderKind::Wall, Banks::Rough(roughness)) => roughness,
            _ => return None,
        };
        let (depth, distance) = (grid.shape.borders[index].depth, border.distance);
        let shear_velocity = (ROOT_C_MU * grid.layers.mean(|p| k.at(border.column, p))).sqrt();
        let roughness_length = roughness.length(depth, shear_velocity, self.viscosity);
        let friction = (KAPPA / (distance / roughness_length).ln_1p()).powi(2);
        let (normal, viscous) =
            (Vector::horizontal(border.normal, 1.0.into()), self.viscosity / distance);
        Some(move |p: usize| {
            let area = grid.layers.packs[p].thickness * (depth * border.length);
            let contact = Contact { normal, area, drag: Lanes::ZERO, distance, roughness_length };
            Contact {
                drag: (contact.slip(velocity.at(border.column, p)).length() * friction)
                    .max(viscous),
                ..contact
            }
        })
    }
}
