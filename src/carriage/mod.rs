//! What the water carries without being moved by it: tracers, and sediment in suspension.

mod budget;
mod current;
mod equation;
mod holding;
mod plume;
mod settling;
mod tracer;

pub(crate) use budget::Budget;
pub(crate) use current::{Current, Edges, Way};
pub(crate) use equation::{Equation, Mixing, Pickup, Stage, Tolerance, UNBOUNDED, Workspace};
pub(crate) use holding::Holding;
pub(crate) use plume::Plume;
pub(crate) use settling::Settling;
pub(crate) use tracer::{Source, Tracer};
