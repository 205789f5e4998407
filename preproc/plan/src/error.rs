//! The one error that reading and meshing can give: input that the user has to change.

use std::fmt;
use std::path::{Path, PathBuf};

/// Bad input: the file, the place in it, what is wrong and what to do about it.
#[derive(Debug, Clone)]
pub struct InputError {
    file: Option<PathBuf>,
    place: Option<String>,
    problem: String,
    remedy: String,
}

impl InputError {
    /// A problem and its remedy, each a clause without a full stop.
    pub fn new(problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { file: None, place: None, problem: problem.into(), remedy: remedy.into() }
    }

    /// Names the line or key, unless the error already knows where it is.
    #[must_use]
    pub fn at(mut self, place: impl Into<String>) -> Self {
        if self.file.is_none() && self.place.is_none() {
            self.place = Some(place.into());
        }
        self
    }

    /// Names the file, unless the error already has one.
    #[must_use]
    pub fn in_file(mut self, file: &Path) -> Self {
        self.file.get_or_insert_with(|| file.to_owned());
        self
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{}: ", file.display())?;
        }
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        write!(f, "{}\n  remedy: {}", self.problem, self.remedy)
    }
}

impl std::error::Error for InputError {}
