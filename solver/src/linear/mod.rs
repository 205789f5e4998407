//! Linear solvers for layered grids. They know the grid's graph, but no physics.

mod aggregation;
mod anderson;
mod band;
mod columns;
mod envelope;
mod gathered;
mod krylov;
mod modes;
mod multigrid;
mod packed;
mod plan;
mod poisson;
mod sparse;
#[cfg(test)]
mod tests;
mod tridiagonal;

pub(crate) use anderson::{Anderson, Unknown};
pub(crate) use columns::{Block, ColumnSystem};
pub(crate) use plan::PlanSolver;
pub(crate) use poisson::{ColumnTerms, FaceTerms, Poisson, Reduction, SurfaceStorage};
pub(crate) use sparse::{SharedLevel, mean_over};
pub(crate) use tridiagonal::Row;
