//! Sets a case up: reads its files, meshes it, checks it, and states the flow problem.

mod bed_checks;
mod inputs;
mod land_cover;
pub(crate) mod lines;
mod meshing;
mod obstacles;
pub(crate) mod openings;
pub(crate) mod outlets;
pub(crate) mod partition;
mod plausibility;
pub(crate) mod problem;
pub(crate) mod quality;
mod scan_faults;
mod sills;
mod spacing;
pub(crate) mod structures;
pub(crate) mod substances;
pub(crate) mod zones;

pub(crate) use inputs::CaseInputs;
