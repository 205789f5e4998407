//! From survey files to a plan mesh with a bed: the preprocessor of `polyriver`.
//!
//! A [`Reach`] holds what the survey says about the river: its terrain, outline and flow paths.
//! From it come a [`Backwater`] curve and a [`PlanMesh`]. All lengths are metres, in projected
//! coordinates, with elevations upward.
//!
//! Each module uses only those before it in this list, which is also the order in which to read
//! them: `error`, `sorting`, `units`, `geometry`, `notes`, `text`, `coordinates`, `formats`,
//! `import`, `survey`, `channel`, `domain`, `rivers`, `terrain`, `mesh`, `network`, `backwater`,
//! `reach`.

mod backwater;
mod channel;
mod coordinates;
mod domain;
mod error;
mod formats;
mod geometry;
#[doc(hidden)]
pub mod import;
mod mesh;
mod network;
mod notes;
mod reach;
mod rivers;
mod sorting;
mod survey;
mod terrain;
mod text;
mod units;

pub use backwater::{Backwater, Flows};
pub use error::InputError;
pub use formats::{Row, Table};
pub use geometry::{Point, Polygon, Shape};
#[doc(hidden)]
pub use mesh::StoredMesh;
#[doc(hidden)]
pub use mesh::machine_memory;
#[cfg(feature = "testing")]
#[doc(hidden)]
pub use mesh::mesh_in_rectangle;
pub use mesh::{Across, BedError, BoundaryRows, Edge, MeshSpec, Pattern, PlanMesh};
#[doc(hidden)]
pub use polyriver_plan::{Ground, Lattice, Patch, WEIR_COEFFICIENT, bisect, lowest_level};
#[doc(hidden)]
pub use reach::{ChannelPiece, SurveyedSection, TerrainEdit, Transect};
pub use reach::{Reach, ReachSpec};
pub use terrain::{CrossValidation, Interpolation};
pub use text::read_text;
