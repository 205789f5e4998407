//! What can go wrong.

use std::fmt;
use std::path::Path;

use polyriver_preproc::InputError;

/// Bad input, or a file that could not be written. Its text names the file and the remedy.
#[derive(Debug)]
pub struct Error {
    message: String,
    bad_input: bool,
}

impl Error {
    /// Whether the user's files are at fault, rather than the machine.
    pub fn is_bad_input(&self) -> bool {
        self.bad_input
    }

    pub(crate) fn input(error: InputError) -> Self {
        Self { message: error.to_string(), bad_input: true }
    }

    pub(crate) fn writing(path: &Path, cause: impl fmt::Display) -> Self {
        let message = format!(
            "{}: cannot write it: {cause}\n  remedy: choose a folder that you may write to, with space left",
            path.display()
        );
        Self { message, bad_input: false }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
