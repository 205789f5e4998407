//! Readers for the files that users bring.

mod esri_ascii;
mod points;
mod shapes;
mod table;
mod text;

pub(crate) use points::{Group, Source, read_source};
pub use shapes::{read_shape, read_shapes};
pub use table::{Row, Table};
pub use text::read_text;
