//! The parts of the transport that the matrix leaves out, and that make it second order.

use polyriver_plan::Point;

use super::Gradient;
use crate::field::{Lanes, Quantity};
use crate::grid::{Grid, LayerPack};

/// Van Albada's mean of the step `ahead` across a face and the step behind it, as a multiple of
/// their plain mean `extrapolated`. It is smooth, because a limiter with corners keeps the
/// iteration from settling, and it limits a vector as a whole, so that the answer does not depend
/// on which way is north.
#[inline(always)]
pub(super) fn limiter<T: Quantity>(ahead: T, extrapolated: T, smooth_step: Lanes) -> Lanes {
    let bend = ahead - extrapolated;
    let mean = extrapolated.dot(extrapolated) + smooth_step * smooth_step;
    let bend = bend.dot(bend);
    (mean - bend) / (mean + bend)
}

/// How the line between two columns' centres passes through their face. It is `SKEWED` if it misses
/// the middle of the face in plan, or is not along the normal.
pub(super) struct Crossing<const SKEWED: bool> {
    span: Point,
    skew: Point,
    /// How far each centre lies off the normal, in plan.
    aside: Point,
    /// Half the rise of the surface from the first column to the second.
    half_rise: f64,
    /// The face's depth less each column's.
    deepening: [f64; 2],
}

impl<const SKEWED: bool> Crossing<SKEWED> {
    #[inline(always)]
    pub fn new(grid: &Grid, index: usize) -> Self {
        let face = &grid.faces[index];
        let water = &grid.shape.faces[index];
        let first = &grid.shape.columns[face.columns[0]];
        let second = &grid.shape.columns[face.columns[1]];
        let aside =
            if SKEWED { (first.depth_slope + second.depth_slope).dot(face.skew) } else { 0.0 };
        let depth = water.depth - (aside / 2.0).max(-water.depth).min(0.5 * water.depth);
        // Over uneven ground the layers of a prism are no real surfaces.
        let even = 1.0 - water.unevenness;
        Self {
            span: face.span,
            skew: face.skew,
            aside: (face.span - face.normal / face.inverse_distance) / 2.0,
            half_rise: even * (second.level - first.level) / 2.0,
            deepening: [even * (depth - first.depth), even * (depth - second.depth)],
        }
    }

    /// What a flux carries through the face beyond the upwind cell's own value.
    #[inline(always)]
    pub fn carried<T: Quantity>(
        &self,
        [first, second]: [&Gradient<T>; 2],
        step: T,
        smooth_step: Lanes,
        flux: Lanes,
    ) -> T {
        let x = T::upwind(flux, first.x, second.x);
        let y = T::upwind(flux, first.y, second.y);
        let extrapolated = x * self.span.x + y * self.span.y;
        let mut carried =
            extrapolated * (limiter(step, extrapolated, smooth_step) * flux.abs() * 0.5);
        if SKEWED {
            carried += x * (flux * self.skew.x) + y * (flux * self.skew.y);
        }
        carried
    }

    /// The non-orthogonal correction: what the difference across the face loses when the two
    /// centres are moved onto its normal.
    #[inline(always)]
    pub fn lost<T: Quantity>(&self, [first, second]: [&Gradient<T>; 2], pack: &LayerPack) -> T {
        let sunk = 1.0 - pack.centre;
        let mut lost = first.z * (self.half_rise - sunk * self.deepening[0])
            + second.z * (self.half_rise + sunk * self.deepening[1]);
        if SKEWED {
            lost += (first.x + second.x) * self.aside.x + (first.y + second.y) * self.aside.y;
        }
        lost
    }
}
