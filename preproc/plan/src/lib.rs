//! The few types that the preprocessor and the solver of `polyriver` share.
//!
//! Use them through `polyriver-preproc`. No promise is made about the items that are hidden here.

mod bisection;
mod error;
mod ground;
mod lattice;
mod mesh;
mod part;
mod point;

#[doc(hidden)]
pub use bisection::{bisect, lowest_level};
pub use error::InputError;
#[doc(hidden)]
pub use ground::{Ground, Patch};
#[doc(hidden)]
pub use lattice::Lattice;
pub use mesh::{Across, BedError, Edge, PlanMesh};
#[doc(hidden)]
pub use mesh::{Cells, WEIR_COEFFICIENT};
pub use point::Point;
