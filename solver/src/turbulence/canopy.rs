//! Canopies: stems and boulders in the flow. They brake it by a horizontal force per mass of
//!
//! ```text
//! f = −drag |u| u
//! ```
//!
//! up to their height, and the work of that force becomes turbulence. The room that they take up is
//! left out, so u is the discharge per whole area.

use super::{KAPPA, Roughness};
use crate::GRAVITY;
use crate::field::Lanes;
use crate::grid::LayerPack;

/// Engelund's constant, as Olsen and Stokseth use it.
const ENGELUND: f64 = 3.0;
/// The size of the eddies over that of the gaps (Uittenbogaard).
const EDDY_SHARE: f64 = 0.8;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Canopy {
    /// The force per mass over the squared velocity, in 1/m.
    pub drag: f64,
    /// The height above the bed, in metres.
    pub height: f64,
    /// The size of the eddies that fit into its gaps, in metres.
    pub eddy: f64,
}

impl Canopy {
    /// Rigid upright cylinders, `density` of them to the square metre.
    pub fn of_stems(diameter: f64, density: f64, height: f64, drag_coefficient: f64) -> Self {
        let solid = std::f64::consts::FRAC_PI_4 * diameter * diameter * density;
        let eddy = EDDY_SHARE * ((1.0 - solid) / density).sqrt();
        Self { drag: 0.5 * drag_coefficient * diameter * density, height, eddy }
    }

    /// A porous layer, whose energy slope is β₀ (1 − n) u² / (n³ g d).
    pub fn of_boulders(diameter: f64, porosity: f64, height: f64) -> Self {
        let drag = ENGELUND * (1.0 - porosity) / (porosity.powi(3) * diameter);
        // Four times the volume of the pores over the surface of the stones.
        let pore = 2.0 / 3.0 * diameter * porosity / (1.0 - porosity);
        Self { drag, height, eddy: EDDY_SHARE * pore }
    }

    /// The share of each layer of a pack that it fills.
    #[inline(always)]
    pub(super) fn share_of(&self, pack: &LayerPack, depth: f64) -> Lanes {
        pack.below(self.height / depth) * pack.inverse_thickness
    }

    #[inline(always)]
    pub(super) fn drag_in(&self, pack: &LayerPack, depth: f64) -> Lanes {
        self.share_of(pack, depth) * self.drag
    }
}

/// The roughness of a bed, with the canopies on it.
#[derive(Debug, Clone, Copy)]
pub struct Cover<'a> {
    pub roughness: Roughness,
    pub canopies: &'a [Canopy],
}

impl Cover<'_> {
    /// The mean velocity over the shear velocity in a uniform stream, and the share of the whole
    /// resistance that the bed bears. Over a submerged canopy the water runs faster by a logarithm,
    /// after Baptist and others; here that gain fades with the canopy's share, so that a bare bed
    /// is the limit.
    pub fn chezy(self, depth: f64, shear_velocity: f64, viscosity: f64) -> (f64, f64) {
        let bare = self.roughness.chezy(depth, shear_velocity, viscosity);
        let depth_drag = |canopy: &Canopy| canopy.drag * canopy.height.min(depth);
        let canopies: f64 = self.canopies.iter().map(depth_drag).sum();
        if canopies == 0.0 {
            return (bare, 1.0);
        }
        let top = |canopy: &Canopy| depth_drag(canopy) * canopy.height.min(depth) / canopies;
        let top = self.canopies.iter().map(top).sum::<f64>();
        let all = bare.powi(-2) + canopies;
        let chezy = all.sqrt().recip() + canopies / all * (depth / top).ln() / KAPPA;
        (chezy.min(bare), 1.0 - canopies / all)
    }

    /// Discharge per width at unit slope. Smooth beds get a typical shear.
    pub fn conveyance(self, depth: f64, viscosity: f64) -> f64 {
        let celerity = (GRAVITY * depth).sqrt();
        depth * celerity * self.chezy(depth, 0.015 * celerity, viscosity).0
    }
}
