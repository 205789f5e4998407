//! The wall functions: what the bed, the ceiling and the side walls do to the cells that touch
//! them.

use polyriver_plan::Point;

use super::{Canopy, Cover, KAPPA, ROOT_C_MU, Roughness};
use crate::field::{Field, LANES, Lanes, Quantity, Vector, for_each, tabulate};
use crate::grid::{BoundaryKind, Grid};

/// The vertical walls where the water reaches the outline or a crest.
#[derive(Debug, Clone, Copy)]
pub enum Banks {
    LikeBed,
    Slip,
    Rough(Roughness),
}

#[derive(Debug, Clone)]
pub struct Walls {
    /// By plan column: its smoothest ground. Its curve says how much rougher the rest is.
    pub bed: Vec<Roughness>,
    /// By plan column, or empty if there is no canopy anywhere.
    pub canopies: Vec<Vec<Canopy>>,
    pub banks: Banks,
    /// Whether the top is a wall, as rough as the bed.
    pub has_ceiling: bool,
    pub is_laminar: bool,
    pub viscosity: f64,
}

/// A wall function, evaluated for the pack of cells beside the wall.
#[derive(Debug, Clone, Copy)]
pub struct Contact {
    /// The wall's unit normal.
    pub normal: Vector,
    /// The wall's area, or zero, in each layer.
    pub area: Lanes,
    /// The kinematic shear stress over the velocity along the wall, in m/s.
    pub drag: Lanes,
    /// One over the mixing length at the cell's centre.
    pub inverse_mixing_length: f64,
}

impl Contact {
    /// The part of `velocity` that runs along the wall.
    #[inline(always)]
    pub fn slip(&self, velocity: Vector) -> Vector {
        velocity - self.normal * velocity.dot(self.normal)
    }
}

/// The law of the wall for one cell or boundary face. Its logarithm is taken once an iteration.
#[derive(Debug, Clone, Copy, Default)]
struct Law {
    /// The shear velocity over the velocity.
    root_friction: f64,
    /// The drag of viscosity alone.
    viscous: f64,
    inverse_mixing_length: f64,
    /// The wall's area over its area in plan.
    stretch: f64,
}

/// The laws of all walls, for the present depths and flow.
#[derive(Debug, Default)]
pub struct WallLaws {
    /// By column; no ceiling leaves that list empty.
    bed: Vec<Law>,
    ceiling: Vec<Law>,
    /// By boundary face; `None` where it has no friction.
    sides: Vec<Option<Law>>,
    /// By column, if the flow is depth-averaged: the bed's shear velocity.
    shears: Vec<f64>,
    /// By column: whether it has a canopy. If so, `canopy_drag` holds the force over the velocity,
    /// in 1/s.
    has_canopy: Vec<bool>,
    canopy_drag: Option<Field>,
}

/// The shear velocity at a wall. It comes from k, so that it does not vanish where the flow
/// reattaches.
#[inline(always)]
fn shear_velocity(k: &Field, column: usize, layer: usize) -> f64 {
    (ROOT_C_MU * k.layer(column, layer)).sqrt()
}

impl Walls {
    pub fn cover(&self, plan_column: usize) -> Cover<'_> {
        let canopies = self.canopies.get(plan_column).map_or(&[][..], Vec::as_slice);
        Cover { roughness: self.bed[plan_column], canopies }
    }

    /// The cover of the ground that is under water in a column of the grid.
    #[inline(always)]
    pub fn under(&self, grid: &Grid, column: usize) -> Cover<'_> {
        let cover = self.cover(grid.columns[column].plan);
        Cover { roughness: cover.roughness.scaled(grid.shape.columns[column].smoothness), ..cover }
    }

    /// Discharge per width at unit slope.
    pub fn conveyance(&self, plan_column: usize, depth: f64) -> f64 {
        self.cover(plan_column).conveyance(depth, self.viscosity)
    }

    /// The shear velocity over the mean velocity of a depth-averaged flow: for the bed, and for its
    /// canopies.
    pub(crate) fn mean_friction(&self, cover: Cover, depth: f64, speed: f64) -> [f64; 2] {
        let chezy = |shear: f64| cover.chezy(depth, shear.max(1e-9), self.viscosity);
        let (mut coefficient, mut bed_share) = chezy(0.05 * speed);
        let is_smooth = matches!(cover.roughness, Roughness::Sand(ks) if 0.05 * speed * ks < 100.0 * self.viscosity);
        if is_smooth {
            (coefficient, bed_share) = chezy(speed / coefficient.max(1.0));
        }
        let bed = if self.is_laminar { 0.0 } else { bed_share };
        [bed, 1.0 - bed_share].map(|share| share.sqrt() / coefficient)
    }

    /// The roughness length z₀ of a column's bed if `layer` is 0, or of its ceiling if it is the
    /// top layer.
    pub fn roughness_length(&self, grid: &Grid, k: &Field, column: usize, layer: usize) -> f64 {
        let depth = grid.shape.columns[column].depth;
        let shear = shear_velocity(k, column, layer);
        self.under(grid, column).roughness.length(depth, shear, self.viscosity)
    }

    fn law(&self, distance: f64, roughness_length: f64, stretch: f64) -> Law {
        Law {
            root_friction: KAPPA / (1.0 + distance / roughness_length).ln(),
            viscous: self.viscosity / distance,
            inverse_mixing_length: (KAPPA * (distance + roughness_length)).recip(),
            stretch,
        }
    }

    fn bed_or_ceiling(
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

    /// The roughness of a side wall beside this bed; `None` if it has no friction.
    pub(crate) fn of_banks(&self, bed: Roughness) -> Option<Roughness> {
        match self.banks {
            Banks::LikeBed => Some(bed),
            Banks::Rough(roughness) => Some(roughness),
            Banks::Slip => None,
        }
    }

    /// The wall function of a side wall. Its shear velocity comes from the velocity: a bank cell is
    /// mostly wider than deep, and its k then belongs to the bed.
    fn bank(&self, roughness: Roughness, distance: f64, depth: f64, speed: f64) -> Law {
        let least = 11.0 * self.viscosity / distance;
        // z₀ of a smooth wall depends on the shear, though only weakly: two rounds settle it.
        let mut law = Law { root_friction: 0.05, ..Law::default() };
        for _ in 0..2 {
            let shear = law.root_friction * speed;
            let length = roughness.length(depth, shear.max(least), self.viscosity);
            law = self.law(distance, length, 1.0);
        }
        if self.is_laminar { Law { root_friction: 0.0, ..law } } else { law }
    }

    /// The shear velocity of a side wall over the speed at this distance from it.
    pub(crate) fn root_friction_of_bank(
        &self,
        roughness: Roughness,
        distance: f64,
        depth: f64,
        speed: f64,
    ) -> f64 {
        self.bank(roughness, distance, depth, speed).root_friction
    }

    fn side(&self, grid: &Grid, velocity: &Field<Vector>, index: usize) -> Option<Law> {
        let boundary = &grid.boundary_faces[index];
        let shape = &grid.shape.boundary_faces[index];
        if boundary.kind != BoundaryKind::Wall || shape.walled == 0.0 {
            return None;
        }
        let roughness = self.of_banks(self.under(grid, boundary.column).roughness)?;
        let speed = grid.layers.mean(|p| velocity.at(boundary.column, p).length());
        Some(self.bank(roughness, boundary.distance, shape.depth, speed))
    }
}

impl WallLaws {
    pub fn update(&mut self, walls: &Walls, grid: &Grid, velocity: &Field<Vector>, k: &Field) {
        let shapes = &grid.shape.columns;
        let top = grid.layers.count() - 1;
        if grid.layers.is_depth_averaged() {
            self.average_over_depth(walls, grid, velocity);
        } else {
            tabulate(&mut self.bed, shapes.len(), |column| {
                walls.bed_or_ceiling(grid, k, column, 0, shapes[column].bed_slope())
            });
        }
        if !walls.canopies.is_empty() {
            self.update_canopies(walls, grid, velocity);
        }
        if walls.has_ceiling {
            tabulate(&mut self.ceiling, shapes.len(), |column| {
                walls.bed_or_ceiling(grid, k, column, top, shapes[column].surface_slope)
            });
        }
        tabulate(&mut self.sides, grid.boundary_faces.len(), |index| {
            walls.side(grid, velocity, index)
        });
    }

    /// The bed brakes the mean velocity by its friction law, or in laminar flow by 3ν/h.
    fn average_over_depth(&mut self, walls: &Walls, grid: &Grid, velocity: &Field<Vector>) {
        self.bed.resize(grid.columns.len(), Law::default());
        self.shears.resize(grid.columns.len(), 0.0);
        for_each((&mut self.bed, &mut self.shears), |column, (law, shear)| {
            let speed = velocity.at(column, 0).length().0[0];
            let depth = grid.shape.columns[column].depth;
            let [root_friction, _] = walls.mean_friction(walls.under(grid, column), depth, speed);
            let viscous = match walls.is_laminar {
                true => 3.0 * walls.viscosity * grid.shape.columns[column].inverse_depth,
                false => 0.0,
            };
            *law = Law { root_friction, viscous, inverse_mixing_length: 0.0, stretch: 1.0 };
            *shear = root_friction * speed;
        });
    }

    fn update_canopies(&mut self, walls: &Walls, grid: &Grid, velocity: &Field<Vector>) {
        let drag = self.canopy_drag.get_or_insert_with(|| grid.column_field());
        drag.resize(grid.columns.len());
        self.has_canopy.resize(grid.columns.len(), false);
        for_each((drag, &mut self.has_canopy), |column, (drag, has_canopy)| {
            let canopies = walls.cover(grid.columns[column].plan).canopies;
            let depth = grid.shape.columns[column].depth;
            *has_canopy = !canopies.is_empty();
            for (p, pack) in grid.packs().filter(|_| *has_canopy) {
                let speed = Vector { z: Lanes::ZERO, ..velocity.at(column, p) }.length();
                let per_length = if grid.layers.is_depth_averaged() {
                    let cover = walls.under(grid, column);
                    pack.on_bed * (walls.mean_friction(cover, depth, speed.0[0])[1].powi(2) / depth)
                } else {
                    canopies
                        .iter()
                        .fold(Lanes::ZERO, |sum, canopy| sum + canopy.drag_in(pack, depth))
                };
                drag[p] = per_length * speed;
            }
        });
    }

    /// The force of a column's canopies over the velocity, in 1/s; `None` if it has no canopy.
    #[inline(always)]
    pub fn canopy_drag(&self, column: usize) -> Option<&[Lanes]> {
        self.canopy_drag.as_ref().filter(|_| self.has_canopy[column]).map(|drag| &drag[column])
    }

    /// In a depth-averaged flow, the bed's shear velocity and its ratio to the mean velocity.
    #[inline(always)]
    pub fn mean_shear(&self, column: usize) -> Option<(f64, f64)> {
        Some((*self.shears.get(column)?, self.root_friction(column)))
    }

    /// The bed's shear velocity over the velocity in the first layer.
    #[inline(always)]
    pub fn root_friction(&self, column: usize) -> f64 {
        self.bed[column].root_friction
    }

    /// The bed under a column's first pack.
    #[inline(always)]
    pub fn bed(&self, grid: &Grid, k: &Field, column: usize) -> Contact {
        let area = grid.layers.packs[0].on_bed * grid.shape.columns[column].area;
        let (slope, shear) = match self.shears.get(column) {
            Some(&shear) => (Point::default(), shear),
            None => (grid.shape.columns[column].bed_slope(), shear_velocity(k, column, 0)),
        };
        self.bed[column].flat(slope, area, shear)
    }

    /// The ceiling of a closed duct, and the pack that touches it.
    #[inline(always)]
    pub fn ceiling(&self, grid: &Grid, k: &Field, column: usize) -> Option<(usize, Contact)> {
        let law = self.ceiling.get(column)?;
        let layer = grid.layers.count() - 1;
        let area = grid.layers.packs[layer / LANES].at_surface * grid.shape.columns[column].area;
        let slope = grid.shape.columns[column].surface_slope;
        Some((layer / LANES, law.flat(slope, area, shear_velocity(k, column, layer))))
    }

    /// A side wall beside one pack of cells with this velocity, unless it is frictionless.
    #[inline(always)]
    pub fn side(&self, grid: &Grid, index: usize, p: usize, velocity: Vector) -> Option<Contact> {
        let Law { root_friction, viscous, inverse_mixing_length, .. } = self.sides[index]?;
        let normal = Vector::horizontal(grid.boundary_faces[index].normal, 1.0.into());
        let area = grid.layers.packs[p].below(grid.shape.boundary_faces[index].walled)
            * grid.boundary_area(index);
        let contact = Contact { normal, area, drag: Lanes::ZERO, inverse_mixing_length };
        let drag = (contact.slip(velocity).length() * root_friction.powi(2)).max(viscous);
        Some(Contact { drag, ..contact })
    }
}

impl Law {
    /// Evaluates the wall function for a bed or a ceiling of this slope.
    #[inline(always)]
    fn flat(&self, slope: Point, plan_area: Lanes, shear_velocity: f64) -> Contact {
        Contact {
            normal: Vector { x: (-slope.x).into(), y: (-slope.y).into(), z: 1.0.into() }
                * self.stretch.recip(),
            area: plan_area * self.stretch,
            drag: (self.root_friction * shear_velocity).max(self.viscous).into(),
            inverse_mixing_length: self.inverse_mixing_length,
        }
    }
}
