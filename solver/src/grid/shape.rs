//! The part of the geometry that follows the water level: volumes, wet areas, slopes and gradient
//! weights.
//!
//! For its layers, a column is a prism that has the water's volume and is as deep as the even bed
//! on which that water would be as fast. The slope of its interfaces is *defined* as the one that
//! closes its cells, so uniform flow is exact over any bed.

use polyriver_plan::Point;

use super::least_squares::{Stencil, fit};
use super::topology::{BoundaryKind, Topology};
use super::water::Water;
use crate::field::{Lanes, Ragged, Vector, for_each, for_stacks};

/// The bed of a prism slopes by at most so many of its depths over the width of its polygon.
const STEEPEST: f64 = 4.0;
/// Water counts less towards the residuals if it is less deep than this, in metres.
const THIN: f64 = 1e-3;

#[derive(Debug, Clone, Copy, Default)]
pub struct ColumnShape {
    /// At the seed, above the datum. It may lie below the bed there.
    pub level: f64,
    /// The depth and the plan area of the prism.
    pub depth: f64,
    pub inverse_depth: f64,
    pub area: f64,
    pub volume: f64,
    pub surface_slope: Point,
    pub depth_slope: Point,
    /// The area of the water's surface, by which the volume grows with the level.
    pub surface_area: f64,
    /// The depth over the lowest ground.
    pub deepest: f64,
    /// The slope that the surface is given within the column, and the one that its neighbours' levels
    /// now ask for.
    pub tilt: Point,
    pub wanted_tilt: Point,
    /// These are as in [`Wet`](crate::curves::Wet).
    pub speed: f64,
    pub boussinesq: f64,
    pub smoothness: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct FaceShape {
    /// The wet area, and the depth of an even bed on which the water would be as fast. At a crest
    /// they are those of the water over it.
    pub area: f64,
    pub depth: f64,
    /// The weight of the second column in a value on the face.
    pub weight: f64,
    /// The mean speed on the face over that in each column, if they share one friction slope.
    pub ratios: [f64; 2],
    /// The speed with which momentum passes, over the mean speed.
    pub boussinesq: f64,
    /// From 0 to 1: how far the ground within the cells decides the speeds. The last two fields are
    /// one where it is zero.
    pub unevenness: f64,
    /// The depth over the sill: on the face, under the mean of both levels, and under each level.
    pub head: f64,
    pub mean_head: f64,
    pub heads: [f64; 2],
    /// The power of the head with which the area grows.
    pub power: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct BoundaryShape {
    pub level: f64,
    /// These are as in [`FaceShape`]. The head is not above zero if the face is dry.
    pub area: f64,
    pub depth: f64,
    pub head: f64,
    pub power: f64,
    pub ratio: f64,
    pub boussinesq: f64,
    /// The share of the depth up to which a wall reaches; it may be more than one.
    pub walled: f64,
    /// The weight of the difference to this face in its column's gradient. It is zero except at
    /// outflows: elsewhere gradients are one-sided.
    pub weight: Point,
}

#[derive(Debug, Clone, Default)]
pub struct Shape {
    pub columns: Vec<ColumnShape>,
    pub faces: Vec<FaceShape>,
    pub boundary_faces: Vec<BoundaryShape>,
    /// By side; see [`super::Grid::stencil`].
    pub(super) weights: Vec<Stencil>,
    /// By column: what the least-squares fit has found.
    slopes: Vec<[Point; 3]>,
}

impl ColumnShape {
    /// The slope of the surfaces at these shares of the depth, as a horizontal vector.
    #[inline(always)]
    pub fn slope(&self, height: Lanes) -> Vector {
        let sunk = 1.0 - height;
        Vector {
            x: self.surface_slope.x - sunk * self.depth_slope.x,
            y: self.surface_slope.y - sunk * self.depth_slope.y,
            z: Lanes::ZERO,
        }
    }

    #[inline(always)]
    pub fn bed_slope(&self) -> Point {
        self.surface_slope - self.depth_slope
    }

    /// Whether the ground within it has a say in the speeds on its faces.
    #[inline(always)]
    pub fn is_uneven(&self) -> bool {
        super::water::unevenness(self, self) > 0.0
    }

    /// From 0 to 1: how far its residuals count. The velocity of a film is mere noise, and the friction
    /// on so little water would magnify that beyond the forces on the whole river.
    #[inline(always)]
    pub fn significance(&self) -> f64 {
        (self.depth * (1.0 / THIN)).powi(2).min(1.0)
    }

    /// The level at which it is empty, above the datum.
    #[inline(always)]
    pub fn floor(&self) -> f64 {
        self.level - self.deepest
    }
}

impl FaceShape {
    /// The shape that lies this share of the way to another.
    pub(super) fn towards(self, other: Self, share: f64) -> Self {
        let mix = |from: f64, to: f64| from + (to - from) * share;
        Self {
            area: mix(self.area, other.area),
            depth: mix(self.depth, other.depth),
            weight: mix(self.weight, other.weight),
            ratios: [0, 1].map(|end| mix(self.ratios[end], other.ratios[end])),
            boussinesq: mix(self.boussinesq, other.boussinesq),
            unevenness: mix(self.unevenness, other.unevenness),
            head: mix(self.head, other.head),
            mean_head: mix(self.mean_head, other.mean_head),
            heads: [0, 1].map(|end| mix(self.heads[end], other.heads[end])),
            power: mix(self.power, other.power),
        }
    }
}

impl Shape {
    pub(super) fn update(&mut self, water: Water, levels: &[f64]) {
        let grid = water.grid;
        self.columns.resize(levels.len(), ColumnShape::default());
        for_stacks!(&mut self.columns, |column, shape| *shape =
            water.in_column(column, levels[column]));
        let Self { columns, faces, boundary_faces, weights, slopes } = self;
        faces.resize(grid.faces.len(), FaceShape::default());
        for_stacks!(&mut *faces, |index, shape| *shape = water.on_face(index, columns));
        boundary_faces.resize(grid.boundary_faces.len(), BoundaryShape::default());
        for (index, boundary) in grid.boundary_faces.iter().enumerate() {
            if let BoundaryKind::Outflow(_) = boundary.kind {
                let inside = &columns[boundary.column];
                boundary_faces[index] = water.on_boundary(index, inside, inside.tilt);
            }
        }
        weights.resize(2 * grid.faces.len(), Stencil::default());
        slopes.resize(columns.len(), Default::default());
        let stencils = Ragged {
            values: weights,
            count: columns.len(),
            start: |column| grid.first_side(column),
        };
        let known = super::least_squares::Known { grid, columns, faces, boundary_faces };
        for_each((&mut *slopes, stencils), |column, (slopes, stencil)| {
            *slopes = fit(known, water.steepest(column), column, stencil);
        });
        let outflows: Vec<_> = known.outflow_weights().collect();
        for_stacks!(&mut *boundary_faces, |index, shape| {
            let column = grid.boundary_faces[index].column;
            *shape = water.on_boundary(index, &columns[column], slopes[column][0]);
        });
        outflows.into_iter().for_each(|(index, weight)| boundary_faces[index].weight = weight);
        for_each(columns, |column, shape| {
            let [surface_slope, wanted_tilt, sides] = slopes[column];
            shape.surface_slope = surface_slope;
            shape.wanted_tilt = wanted_tilt;
            shape.depth_slope = closing_slope(grid, boundary_faces, column, shape, sides);
        });
    }
}

/// The slope of the depth that closes a column's cells. `sides` is the sum of the outward area
/// vectors of its open faces.
#[inline(always)]
fn closing_slope(
    grid: &Topology,
    boundary_faces: &[BoundaryShape],
    column: usize,
    shape: &ColumnShape,
    mut sides: Point,
) -> Point {
    for (index, boundary) in grid.boundary_faces_of(column) {
        sides += boundary.normal * boundary_faces[index].area;
    }
    // A sliver of water has faces that are large for its volume, which no slope could close.
    let most = (STEEPEST * shape.volume).powi(2) / grid.columns[column].area;
    let square = sides.dot(sides);
    sides * (if square > most { (most / square).sqrt() } else { 1.0 } / shape.area)
}
