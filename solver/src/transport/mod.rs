//! What the water carries without being moved by it: tracers, and sediment in suspension.

mod advecting_flow;
mod budget;
mod deliveries;
mod equation;
mod plume;
mod scalar_field;
mod settling;
mod tracer;

pub use advecting_flow::{AdvectingFlow, LineEdges, LineFace};
pub use budget::Budget;
pub(crate) use equation::{Equation, ImplicitStep, Pickup, Tolerance, UNBOUNDED};
pub use equation::{Mixing, Workspace};
pub use plume::Plume;
pub use scalar_field::ScalarField;
pub(crate) use settling::Settling;
pub use tracer::Tracer;
