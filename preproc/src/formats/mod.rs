//! Readers for the files that users bring.

mod points;
mod table;
mod text;

pub use points::read_shape;
pub(crate) use points::read_soundings;
pub use table::{Row, Table};
pub use text::read_text;
