//! The solver of `polyriver`: river flow on columns of layered cells, and all that it carries.
//!
//! It reads no files and prints nothing. A module uses only those before it in this order:
//! `parallel`, `field`, `curves`, `grid`, `linear`, `operators`, `turbulence`, `structures`, `sources`,
//! `flow`, `time`, `transport`, `sediment`.
//!
//! This crate serves the `polyriver` crate of the same version. No promise is made about it.

#![allow(missing_docs, reason = "its items are public only so that `polyriver` can use them")]

pub mod curves;
pub mod field;
pub mod flow;
pub mod grid;
mod linear;
mod operators;
pub mod parallel;
pub mod sediment;
pub mod series;
pub mod sources;
pub mod structures;
#[cfg(test)]
mod testing;
pub mod time;
pub mod transport;
pub mod turbulence;

/// In m/s².
pub const GRAVITY: f64 = 9.81;
