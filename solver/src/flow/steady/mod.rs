//! Leads the iteration to a steady flow.

pub(crate) mod averaging;
pub(crate) mod convergence;
pub(crate) mod snapshot;
pub(crate) mod control;
