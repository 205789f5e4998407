//! Leads the iteration to a steady flow.

pub(crate) mod averaging;
pub(crate) mod control;
pub(crate) mod convergence;
pub(crate) mod snapshot;
