//! The profiles of a wide, uniform stream, for inflows and the first guess.

use super::{C_MU, KAPPA, ROOT_C_MU, Roughness};
use crate::field::Lanes;
use crate::grid::{LayerPack, Layers};

pub(crate) struct Equilibrium {
    depth: f64,
    shear_velocity: f64,
    /// Depth over roughness length.
    relative_depth: f64,
    /// The mean of the logarithm over the layers.
    mean_logarithm: f64,
}

impl Equilibrium {
    /// For a positive mean `speed`.
    pub fn new(
        layers: &Layers,
        roughness: Roughness,
        depth: f64,
        speed: f64,
        viscosity: f64,
    ) -> Self {
        let shear_velocity = speed / roughness.smoothness(depth, 0.05 * speed, viscosity).max(1.0);
        let relative_depth = depth / roughness.length(depth, shear_velocity, viscosity);
        let mean_logarithm =
            layers.mean(|p| (layers.packs[p].centre * relative_depth).map(f64::ln_1p));
        Self { depth, shear_velocity, relative_depth, mean_logarithm }
    }

    /// The velocity over its depth mean.
    pub fn velocity_shape(&self, pack: &LayerPack) -> Lanes {
        (pack.centre * self.relative_depth).map(f64::ln_1p) / self.mean_logarithm
    }

    /// k and ε at these heights, fitted to what the k-ε model gives under a slip surface.
    pub fn turbulence(&self, height: Lanes) -> (Lanes, Lanes) {
        let k = self.shear_velocity.powi(2) / ROOT_C_MU
            * (1.0 - height + 0.3 * height * height * height);
        let mixing_length = KAPPA * self.depth * (height + self.relative_depth.recip());
        let eddy_viscosity =
            self.shear_velocity * mixing_length * (1.0 - height + 0.25 * height * height);
        (k, C_MU * k * k / eddy_viscosity)
    }

    /// One k and ε for the whole depth, with Elder's mean eddy viscosity κ u* h / 6.
    pub fn mixed_turbulence(&self) -> (Lanes, Lanes) {
        let k = 0.6 * self.shear_velocity.powi(2) / ROOT_C_MU;
        let eddy_viscosity = KAPPA / 6.0 * self.shear_velocity * self.depth;
        (k.into(), (C_MU * k * k / eddy_viscosity).into())
    }
}
