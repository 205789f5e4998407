//! One run on several processes, its *ranks*.
//!
//! Each rank solves on a part of the plan: the columns that it *owns*, and a *halo* of copies of its
//! neighbours'. Kernels run over both, and know nothing of ranks. What they get wrong in the halo is
//! then overwritten by *sharing*, and sums count only what is owned.
//!
//! Whatever involves the [`Team`] must be done by all ranks in the same order. So a branch around it
//! may depend only on values that the team has agreed on. A team of one does none of this, and pays
//! nothing for it.

mod cuts;
mod halo;
mod launch;
mod part;
mod team;
#[cfg(test)]
mod tests;
#[cfg_attr(not(feature = "mpi"), path = "no_wire.rs")]
mod wire;

pub(crate) use cuts::Cuts;
pub(crate) use halo::{Halo, Shared};
pub use launch::Cluster;
pub(crate) use part::{Part, Spread, Visitor};
pub(crate) use team::Team;
