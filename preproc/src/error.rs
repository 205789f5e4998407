//! The error and result types of everything that reads or meshes.

pub use polyriver_plan::InputError;

pub(crate) type Result<T> = std::result::Result<T, InputError>;
