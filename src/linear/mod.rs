//! Linear solvers for layered grids. They know the grid's graph, but no physics.

mod columns;
mod krylov;
mod modes;
mod multigrid;
mod poisson;
mod sparse;
mod sweep;

pub(crate) use columns::{ColumnSystem, Row, factorise};
pub(crate) use poisson::{ColumnTerms, FaceTerms, Poisson, SharedLevel};
