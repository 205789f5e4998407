//! The discrete operators that every transported quantity shares.

mod elapsed;
mod fluxes;
mod gradient;
mod scheme;
mod second_order;
#[cfg(test)]
mod tests;
mod transport;

pub(crate) use elapsed::Elapsed;
pub(crate) use fluxes::Fluxes;
#[cfg(test)]
pub(crate) use gradient::gradients;
pub(crate) use gradient::{Gradient, gradient_at};
pub(crate) use scheme::{Bounded, FirstOrder, SecondOrder};
pub(crate) use transport::Transport;
