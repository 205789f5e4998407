//! The boundary conditions at inflows and outflows.

pub(crate) mod conditions;
pub(crate) mod control;
mod inflow;
