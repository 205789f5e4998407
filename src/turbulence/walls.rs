//! What the bed and the side walls do to the cells that touch them.

use polyriver_preproc::Point;

use super::{KAPPA, ROOT_C_MU, Roughness};
use crate::field::{Field, LANES, Lanes, Quantity, Vector};
use crate::grid::{Border, BorderKind, BorderShape, Grid};

/// The vertical walls where the water reaches the outline or a crest.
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
    /// Whether the top is a wall, as rough as the bed.
    pub has_ceiling: bool,
    pub is_laminar: bool,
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
    /// The bed under a column's first pack.
    #[inline(always)]
    pub fn bed(&self, grid: &Grid, k: &Field, column: usize) -> Contact {
        self.floor_or_roof(grid, k, column, 0, grid.shape.columns[column].bed_slope())
    }

    /// The ceiling of a closed duct, and the pack that touches it.
    #[inline(always)]
    pub fn ceiling(&self, grid: &Grid, k: &Field, column: usize) -> Option<(usize, Contact)> {
        let (layer, slope) = (grid.layers.count() - 1, grid.shape.columns[column].surface_slope);
        self.has_ceiling.then(|| (layer / LANES, self.floor_or_roof(grid, k, column, layer, slope)))
    }

    /// The shear velocity comes from k, so that it does not vanish where the flow reattaches.
    #[inline(always)]
    fn floor_or_roof(
        &self,
        grid: &Grid,
        k: &Field,
        column: usize,
        layer: usize,
        slope: Point,
    ) -> Contact {
        let (own, depth) = (&grid.columns[column], grid.shape.columns[column].depth);
        let stretch = (1.0 + slope.dot(slope)).sqrt();
        let distance = grid.layers.shares[layer] / 2.0 * depth / stretch;
        let shear_velocity = (ROOT_C_MU * k.layer(column, layer)).sqrt();
        let roughness_length = self.bed[own.plan].length(depth, shear_velocity, self.viscosity);
        let turbulent = KAPPA * shear_velocity / (distance / roughness_length).ln_1p();
        Contact {
            normal: Vector { x: (-slope.x).into(), y: (-slope.y).into(), z: 1.0.into() }
                * stretch.recip(),
            area: Lanes::from_fn(|lane| f64::from(lane == layer % LANES)) * (own.area * stretch),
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
        velocity: &'a Field<Vector>,
        (index, border): (usize, &'a Border),
    ) -> Option<impl Fn(usize) -> Contact + 'a> {
        let roughness = match (border.kind, self.banks) {
            (BorderKind::Wall, Banks::LikeBed) => self.bed[grid.columns[border.column].plan],
            (BorderKind::Wall, Banks::Rough(roughness)) => roughness,
            _ => return None,
        };
        let (BorderShape { depth, walled, .. }, distance) =
            (grid.shape.borders[index], border.distance);
        let speed = grid.layers.mean(|p| velocity.at(border.column, p).length());
        // z₀ of a smooth wall depends on the shear, though only weakly: two rounds settle it.
        let (mut root_friction, mut roughness_length) = (0.05, 0.0);
        for _ in 0..2 {
            let least = 11.0 * self.viscosity / distance;
            roughness_length =
                roughness.length(depth, (root_friction * speed).max(least), self.viscosity);
            root_friction = KAPPA / (distance / roughness_length).ln_1p();
        }
        let friction = if self.is_laminar { 0.0 } else { root_friction.powi(2) };
        let (normal, viscous) =
            (Vector::horizontal(border.normal, 1.0.into()), self.viscosity / distance);
        Some(move |p: usize| {
            let area = grid.layers.packs[p].below(walled) * (depth * border.length);
            let contact = Contact { normal, area, drag: Lanes::ZERO, distance, roughness_length };
            Contact {
                drag: (contact.slip(velocity.at(border.column, p)).length() * friction)
                    .max(viscous),
                ..contact
            }
        })
    }
}
