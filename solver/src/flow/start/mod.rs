//! The flow that an iteration starts from.

pub(crate) mod first_guess;
pub(crate) mod pools;
