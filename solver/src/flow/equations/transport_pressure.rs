//! The part of the pressure correction that the potential φ leaves out.
//!
//! φ is the pressure that overcomes inertia and friction. Short waves must also overcome
//! convection and diffusion, and without this part they would take a Courant number of iterations
//! to settle. It is the momentum operator applied to D φ, as in the pressure convection-diffusion
//! preconditioner of Kay, Loghin and Wathen.
//!
//! The operator is applied to the depth mean of φ and to the rest separately. Convected layer by layer,
//! the mean would gain a vertical gradient from the flow's shear.

use super::damping::Response;
use super::derived::Derived;
use crate::field::{Field, Lanes, Single, below};
use crate::flow::Problem;
use crate::grid::Grid;

/// How much of the transport pressure is applied. All of it overshoots on steep beds.
const TRANSPORT_SHARE: f64 = 0.6;

pub struct TransportPressure<'a> {
    molecular: f64,
    eddy_viscosity: &'a Field,
    scale: f64,
    /// From 0 to 1: the weight of the depth mean in the correction.
    pub mean_share: f64,
    of_mean: Lanes,
    /// The differences of φ to the layer above in the previous pack, and the same over the layers'
    /// gaps.
    pub lower_step: Lanes,
    lower_rise: Lanes,
}

impl<'a> TransportPressure<'a> {
    #[inline(always)]
    pub fn new(problem: &Problem, derived: &'a Derived, response: Response) -> Self {
        Self {
            molecular: problem.physics.walls.viscosity,
            eddy_viscosity: &derived.eddy_viscosity,
            scale: TRANSPORT_SHARE * response.simplec,
            mean_share: 1.0,
            of_mean: Lanes::ZERO,
            lower_step: Lanes::ZERO,
            lower_rise: Lanes::ZERO,
        }
    }

    /// Returns the part of the correction that varies with depth. `mean` and `rest` are the
    /// horizontal operator applied to the depth mean of φ and to the remainder; `up` is the
    /// difference of φ to the layer above. The packs must come in order from the bed up.
    #[inline(always)]
    pub fn in_pack(
        &mut self,
        grid: &Grid,
        column: usize,
        p: usize,
        [mean, rest]: [Single; 2],
        up: Lanes,
    ) -> Lanes {
        let shape = &grid.shape.columns[column];
        let pack = &grid.layers.packs[p];
        let rise = up * pack.inverse_gap;
        let diffusion = (self.molecular + self.eddy_viscosity[grid.slot(column, p)])
            * (shape.area * shape.inverse_depth);
        // The bed and surface cells are left out: their w is not held by viscosity.
        let of_rest = rest.widened()
            + diffusion * (below(rise, self.lower_rise) - rise) * (pack.covered - pack.on_bed);
        self.of_mean += mean.widened() * self.mean_share - of_rest;
        self.lower_step = up;
        self.lower_rise = rise;
        of_rest * pack.inverse_thickness * (self.scale / shape.volume)
    }

    /// The depth mean of the correction, once [`Self::in_pack`] has seen all packs.
    #[inline(always)]
    pub fn mean(&self, volume: f64) -> f64 {
        self.of_mean.sum() * (self.scale / volume)
    }
}
