//! Linear solvers for layered grids. They know the grid's graph, but no physics.

mod anderson;
mod columns;
mod krylov;
mod modes;
mod multigrid;
mod poisson;
mod sparse;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use anderson::{Anderson, Part};
pub(crate) use columns::{ColumnSystem, Row, factorise};
pub(crate) use poisson::{ColumnTerms, FaceTerms, Poisson, SharedLevel};
