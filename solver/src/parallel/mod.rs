//! One run on several processes, its *ranks*.
//!
//! Each rank solves on a part of the plan: the columns that it *owns*, and a *halo* of copies of
//! its neighbours'. Kernels run over both, and know nothing of ranks. What they get wrong in the
//! halo is then overwritten by a *halo exchange*, and sums count only what is owned.
//!
//! Whatever involves the [`Communicator`] must be done by all ranks in the same order. So a branch
//! around it may depend only on values that all ranks agree on. A single rank does none of this,
//! and pays nothing for it.

mod communicator;
mod cuts;
mod halo;
#[cfg_attr(not(feature = "mpi"), path = "no_mpi.rs")]
mod mpi_calls;
mod part;
#[cfg(test)]
mod tests;

pub use communicator::Communicator;
pub use cuts::Cuts;
pub(crate) use halo::Exchanged;
pub use halo::Halo;
pub use mpi_calls::Connection;
pub use part::{Extent, Part};

/// Ends this process, given the rank that has failed, its exit status and its message.
pub type OnFailure = fn(Communicator, u8, &str) -> !;
