//! Turbulence: the k-ε model, the law of the wall, and the equilibrium of a uniform stream.

mod canopy;
mod developed;
mod equilibrium;
mod k_epsilon;
mod production;
mod realizable;
mod roughness;
mod stirring;
mod walls;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use canopy::{Cover, Stand};
pub(crate) use developed::Developed;
pub(crate) use equilibrium::Equilibrium;
pub(crate) use k_epsilon::{KEpsilon, MeanFlow, Turbulence};
pub(crate) use roughness::Roughness;
pub(crate) use walls::{Banks, Contact, WallLaws, Walls};

/// Von Kármán's constant.
pub(crate) const KAPPA: f64 = 0.41;
const C_MU: f64 = 0.09;
const C_1: f64 = 1.44;
const C_2: f64 = 1.92;
/// √C_μ: the shear stress over k near a wall.
pub(crate) const ROOT_C_MU: f64 = 0.3;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Closure {
    #[default]
    KEpsilon,
    Realizable,
    Laminar,
}
