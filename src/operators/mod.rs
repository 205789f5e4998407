//! The discrete operators that every transported quantity shares.

mod fluxes;
mod gradient;
#[cfg(test)]
mod tests;
mod transport;

pub(crate) use fluxes::Fluxes;
pub(crate) use gradient::{Gradient, gradient_at, gradients};
pub(crate) use transport::{SecondOrder, Transport};
