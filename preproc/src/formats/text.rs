//! Text files in the encodings that editors and spreadsheets save.

use std::io::ErrorKind;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use crate::error::{InputError, Result};

/// Reads a file as its byte-order mark says, else as UTF-8, else as Windows-1252. Lines end in `\n`.
pub fn read_text(path: &Path) -> Result<String> {
    let bytes = std::fs::read(path).map_err(|error| {
        match error.kind() {
            ErrorKind::NotFound => InputError::new(
                "there is no such file",
                "check the name; paths in a case are relative to the case file",
            ),
            _ => InputError::new(format!("cannot read it: {error}"), "name a readable file"),
        }
        .in_file(path)
    })?;
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let guessed = if std::str::from_utf8(&bytes).is_ok() { UTF_8 } else { WINDOWS_1252 };
    let (text, _) = marked.unwrap_or(guessed).decode_with_bom_removal(&bytes);
    if text.contains('\0') {
        return Err(
            InputError::new("this is not a text file", "save it as UTF-8 text").in_file(path)
        );
    }
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    })
}
