//! Turbulence: the k-ε model, the law of the wall, and the equilibrium of a uniform stream.

mod canopy;
mod closure;
mod developed;
mod equilibrium;
mod k_epsilon;
mod production;
mod realizable;
mod roughness;
mod source;
mod state;
mod walls;

pub use canopy::{Canopy, Cover};
pub use closure::Closure;
pub use developed::Developed;
pub(crate) use equilibrium::Equilibrium;
pub(crate) use k_epsilon::{EnergyBalance, KEpsilon, MeanFlow, Step};
pub use roughness::Roughness;
pub use state::{Eddies, Turbulence};
pub(crate) use walls::Contact;
pub use walls::{Banks, WallLaws, Walls};

/// Von Kármán's constant.
pub const KAPPA: f64 = 0.41;
const C_MU: f64 = 0.09;
const C_1: f64 = 1.44;
const C_2: f64 = 1.92;
/// √C_μ: the shear stress over k near a wall.
pub const ROOT_C_MU: f64 = 0.3;
