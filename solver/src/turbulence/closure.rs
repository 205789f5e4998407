//! The turbulence models that a case can choose, and the terms in which they differ.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::k_epsilon::SIGMA_EPSILON;
use super::{C_1, C_2, C_MU, Eddies, realizable};
use crate::field::{Lanes, Vector};
use crate::grid::Grid;
use crate::operators::Gradient;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Closure {
    #[default]
    KEpsilon,
    Realizable,
    Laminar,
}

impl Closure {
    /// Whether it can close the depth-averaged equations too.
    pub fn has_depth_averaged_form(self) -> bool {
        match self {
            Self::KEpsilon | Self::Laminar => true,
            Self::Realizable => false,
        }
    }

    /// Whether [`Developed`](super::Developed) holds its profiles in a uniform stream. An inflow has a
    /// plain log profile otherwise.
    pub fn has_developed_profiles(self) -> bool {
        match self {
            Self::KEpsilon => true,
            Self::Realizable | Self::Laminar => false,
        }
    }

    /// The eddy viscosity in one pack of cells, which gives the Reynolds stresses. The gradient of
    /// the velocity is asked for only if the model needs it.
    #[inline(always)]
    pub(crate) fn eddy_viscosity(
        self,
        grid: &Grid,
        column: usize,
        p: usize,
        eddies: Eddies,
        gradient: impl FnOnce() -> Gradient<Vector>,
    ) -> Lanes {
        let time = eddies.k / eddies.epsilon;
        let c_mu = match self {
            Self::KEpsilon | Self::Laminar => Lanes::splat(C_MU),
            Self::Realizable => {
                // The bed cell's gradient is not resolved; the wall function assumes the usual
                // value.
                let pack = &grid.layers.packs[p];
                let gradient = gradient().levelled(grid.shape.columns[column].slope(pack.centre));
                C_MU + (realizable::c_mu(gradient, time) - C_MU) * (1.0 - pack.on_bed)
            }
        };
        c_mu * eddies.k * time
    }

    /// The eddy viscosity over the eddy diffusivity of ε.
    pub(super) fn sigma_epsilon(self) -> f64 {
        match self {
            Self::KEpsilon | Self::Laminar => SIGMA_EPSILON,
            Self::Realizable => realizable::SIGMA_EPSILON,
        }
    }

    /// The source S and the constant C₂ in the net source of ε, (S − C₂ ε) ε/k.
    #[inline(always)]
    pub(super) fn epsilon_source(
        self,
        production: Lanes,
        viscosity: Lanes,
        eddies: Eddies,
    ) -> (Lanes, f64) {
        match self {
            Self::KEpsilon | Self::Laminar => (C_1 * production, C_2),
            Self::Realizable => {
                let strain = (production / viscosity).sqrt();
                (realizable::growth(strain, eddies.k / eddies.epsilon) * eddies.k, realizable::C_2)
            }
        }
    }
}
