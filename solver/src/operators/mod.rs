//! The discrete operators that every transported quantity shares.

mod bdf2;
mod fluxes;
mod gradient;
mod scheme;
mod second_order;
#[cfg(test)]
mod tests;
mod transport;

pub(crate) use bdf2::Bdf2Term;
pub(crate) use fluxes::Fluxes;
#[cfg(test)]
pub(crate) use gradient::gradients;
pub(crate) use gradient::{Gradient, gradient_at};
pub(crate) use scheme::{Bounded, FirstOrder, OfMomentum, SecondOrder};
pub(crate) use transport::Transport;
