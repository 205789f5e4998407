//! What the bed and the side walls do to the cells that touch them.

use polyriver_preproc::Point;

use super::{KAPPA, ROOT_C_MU, Roughness};
use crate::field::{Field, LANES, Lanes, Quantity, Vector, tabulate};
use crate::grid::{BorderKind, Grid};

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
    /// One over the mixing length at the cell's centre.
    pub closeness: f64,
}

impl Contact {
    /// The part of `velocity` that runs along the wall.
    #[inline(always)]
    pub fn slip(&self, velocity: Vector) -> Vector {
        velocity - self.normal * velocity.dot(self.normal)
    }
}

/// The law of the wall for one cell or border. Its logarithm is taken once an iteration.
#[derive(Debug, Clone, Copy, Default)]
struct Law {
    /// The shear velocity over the velocity.
    root_friction: f64,
    /// The drag of viscosity alone.
    viscous: f64,
    closeness: f64,
    /// The wall's area over its area in plan.
    stretch: f64,
}

/// The laws of all walls, for the present depths and flow.
#[derive(Debug, Default)]
pub(crate) struct WallLaws {
    /// By column; no ceiling leaves that list empty.
    bed: Vec<Law>,
    ceiling: Vec<Law>,
    /// By border, where it has friction.
    sides: Vec<Option<Law>>,
}

/// It comes from k, so that it does not vanish where the flow reattaches.
#[inline(always)]
fn shear_velocity(k: &Field, column: usize, layer: usize) -> f64 {
    (ROOT_C_MU * k.layer(column, layer)).sqrt()
}

impl Walls {
    /// z₀ of a column's bed, or with the top layer of its ceiling.
    pub fn roughness_length(&self, grid: &Grid, k: &Field, column: usize, layer: usize) -> f64 {
        let (depth, shear) = (grid.shape.columns[column].depth, shear_velocity(k, column, layer));
        self.bed[grid.columns[column].plan].length(depth, shear, self.viscosity)
    }

    fn law(&self, distance: f64, roughness_length: f64, stretch: f64) -> Law {
        Law {
            root_friction: KAPPA / (1.0 + distance / roughness_length).ln(),
            viscous: self.viscosity / distance,
            closeness: (KAPPA * (distance + roughness_length)).recip(),
            stretch,
        }
    }

    fn floor_or_roof(
        &self,
        grid: &Grid,
        k: &Field,
        column: usize,
        layer: usize,
        slope: Point,
    ) -> Law {
        let stretch = (1.0 + slope.dot(slope)).sqrt();
        let distance = grid.layers.shares[layer] / 2.0 * grid.shape.columns[column].depth / stretch;
        self.law(distance, self.roughness_length(grid, k, column, layer), stretch)
    }

    /// The shear velocity comes from the velocity: a bank cell is mostly wider than deep, and its k
    /// then belongs to the bed.
    fn side(&self, grid: &Grid, velocity: &Field<Vector>, index: usize) -> Option<Law> {
        let border = &grid.borders[index];
        let roughness = match (border.kind, self.banks) {
            (BorderKind::Wall, Banks::LikeBed) => self.bed[grid.columns[border.column].plan],
            (BorderKind::Wall, Banks::Rough(roughness)) => roughness,
            _ => return None,
        };
        let speed = grid.layers.mean(|p| velocity.at(border.column, p).length());
        let least = 11.0 * self.viscosity / border.distance;
        // z₀ of a smooth wall depends on the shear, though only weakly: two rounds settle it.
        let mut law = Law { root_friction: 0.05, ..Law::default() };
        for _ in 0..2 {
            let (depth, shear) = (grid.shape.borders[index].depth, law.root_friction * speed);
            let length = roughness.length(depth, shear.max(least), self.viscosity);
            law = self.law(border.distance, length, 1.0);
        }
        Some(if self.is_laminar { Law { root_friction: 0.0, ..law } } else { law })
    }
}

impl WallLaws {
    pub fn update(&mut self, walls: &Walls, grid: &Grid, velocity: &Field<Vector>, k: &Field) {
        let (shapes, top) = (&grid.shape.columns, grid.layers.count() - 1);
        tabulate(&mut self.bed, shapes.len(), |column| {
            walls.floor_or_roof(grid, k, column, 0, shapes[column].bed_slope())
        });
        if walls.has_ceiling {
            tabulate(&mut self.ceiling, shapes.len(), |column| {
                walls.floor_or_roof(grid, k, column, top, shapes[column].surface_slope)
            });
        }
        tabulate(&mut self.sides, grid.borders.len(), |index| walls.side(grid, velocity, index));
    }

    /// The bed under a column's first pack.
    #[inline(always)]
    pub fn bed(&self, grid: &Grid, k: &Field, column: usize) -> Contact {
        let area = grid.layers.packs[0].on_bed * grid.columns[column].area;
        let slope = grid.shape.columns[column].bed_slope();
        self.bed[column].flat(slope, area, shear_velocity(k, column, 0))
    }

    /// The ceiling of a closed duct, and the pack that touches it.
    #[inline(always)]
    pub fn ceiling(&self, grid: &Grid, k: &Field, column: usize) -> Option<(usize, Contact)> {
        let (law, layer) = (self.ceiling.get(column)?, grid.layers.count() - 1);
        let area = grid.layers.packs[layer / LANES].at_surface * grid.columns[column].area;
        let slope = grid.shape.columns[column].surface_slope;
        Some((layer / LANES, law.flat(slope, area, shear_velocity(k, column, layer))))
    }

    /// A side wall beside one pack of cells with this velocity, unless it is frictionless.
    #[inline(always)]
    pub fn side(&self, grid: &Grid, index: usize, p: usize, velocity: Vector) -> Option<Contact> {
        let Law { root_friction, viscous, closeness, .. } = self.sides[index]?;
        let normal = Vector::horizontal(grid.borders[index].normal, 1.0.into());
        let area =
            grid.layers.packs[p].below(grid.shape.borders[index].walled) * grid.border_area(index);
        let contact = Contact { normal, area, drag: Lanes::ZERO, closeness };
        let drag = (contact.slip(velocity).length() * root_friction.powi(2)).max(viscous);
        Some(Contact { drag, ..contact })
    }
}

impl Law {
    /// As a bed or a ceiling.
    #[inline(always)]
    fn flat(&self, slope: Point, plan_area: Lanes, shear_velocity: f64) -> Contact {
        Contact {
            normal: Vector { x: (-slope.x).into(), y: (-slope.y).into(), z: 1.0.into() }
                * self.stretch.recip(),
            area: plan_area * self.stretch,
            drag: (self.root_friction * shear_velocity).max(self.viscous).into(),
            closeness: self.closeness,
        }
    }
}
