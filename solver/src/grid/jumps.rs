//! The slope of a surface with a step in it, as at a bore or a hydraulic jump.
//!
//! A jump stands in the right place only if the force g h ∇η on two columns across their face adds
//! up to the difference of their thrusts g h²/2. The plain gradient misses that by a share of the
//! step. So here each neighbour is weighted by the depth that the face would have without the step,
//! and its thrust has half the step added. Over a flat bed that is exact, and under a smooth
//! surface it is the plain gradient.

use polyriver_plan::Point;

use super::least_squares::Moments;
use super::{BoundaryKind, Grid};

/// The correction starts at a step of this share of the depth, and is complete at twice that.
const SLIGHT: f64 = 0.01;
/// The force on a film is at most this multiple of its own thrust.
const MOST_THRUST: f64 = 4.0;

impl Grid {
    /// What must be added to a column's plain gradient of the level to conserve momentum across a
    /// jump.
    pub fn jump_correction(&self, column: usize) -> Point {
        let shape = &self.shape.columns[column];
        // The part of the difference in depth that the surface accounts for.
        let step = |neighbour: usize| {
            let other = &self.shape.columns[neighbour];
            let deeper = other.depth - shape.depth;
            (other.level - shape.level).max(deeper.min(0.0)).min(deeper.max(0.0))
        };
        let wet = self.sides(column).filter(|side| self.shape.faces[side.face].area > 0.0);
        let largest = wet.fold(0.0, |most, side| {
            step(side.neighbour).abs().min(self.shape.faces[side.face].head).max(most)
        });
        let share = (largest * shape.inverse_depth / SLIGHT - 1.0).min(1.0);
        let is_outflow = |kind: BoundaryKind| matches!(kind, BoundaryKind::Outflow(_));
        if share <= 0.0
            || self.boundary_faces_of(column).any(|(_, boundary)| is_outflow(boundary.kind))
        {
            return Point::default();
        }
        let mut moments = Moments::default();
        let mut thrust = Point::default();
        let mut plain = Point::default();
        for (side, weight) in self.stencil(column) {
            let face = &self.faces[side.face];
            let water = &self.shape.faces[side.face];
            if !face.is_open() || water.area == 0.0 {
                continue;
            }
            let step = step(side.neighbour);
            let rise = self.shape.columns[side.neighbour].level - shape.level;
            let head = (water.mean_head - step / 2.0).clamp(0.0, 2.0 * water.head);
            let span = face.span * side.outward;
            let size = water.area / water.head * face.inverse_distance;
            moments.add(span, head * size);
            thrust += span * ((head + step / 2.0).clamp(0.0, MOST_THRUST * head) * size * rise);
            plain += weight * rise;
        }
        (moments.guarded_inverse(shape).times(thrust) - plain) * share
    }
}
