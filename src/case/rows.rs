//! The rows of a series or a rating curve, which come from a list in the case or from a file.

use std::path::PathBuf;

use polyriver_preproc::InputError;

/// Rows with their line numbers in a file, or their positions in a list, for error messages.
#[derive(Debug)]
pub(super) struct Rows<T> {
    pub key: String,
    pub file: Option<PathBuf>,
    pub rows: Vec<(usize, T)>,
}

impl<T> Rows<T> {
    pub fn fault(&self, number: usize, problem: String, remedy: &str) -> InputError {
        match &self.file {
            Some(file) => {
                InputError::new(problem, remedy).at(format!("line {number}")).in_file(file)
            }
            None => InputError::new(problem, remedy).at(format!("{}, point {number}", self.key)),
        }
    }

    pub fn name(&self) -> String {
        let file = self.file.as_ref().and_then(|file| file.file_name());
        file.map_or(self.key.clone(), |file| format!("{} ({})", file.to_string_lossy(), self.key))
    }
}
