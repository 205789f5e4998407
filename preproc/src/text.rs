//! Text files in the encodings that editors and spreadsheets save.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{InputError, Result};

/// The largest file that is read whole: 2 GiB, or some fifty million points as text.
const MOST_BYTES: u64 = 2 << 30;

pub(crate) fn unreadable(error: io::Error) -> InputError {
    match error.kind() {
        ErrorKind::NotFound => InputError::new(
            "there is no such file",
            "check the name; paths in a case are relative to the case file",
        ),
        _ => InputError::new(format!("cannot read it: {error}"), "name a readable file"),
    }
}

/// Opens a file that will be read whole.
pub(crate) fn open_whole(path: &Path) -> Result<File> {
    let file = File::open(path).map_err(unreadable)?;
    match file.metadata().map_err(unreadable)?.len() {
        ..=MOST_BYTES => Ok(file),
        bytes => Err(InputError::new(
            format!(
                "the file has {:.1} GB, and the limit for its kind is 2 GB",
                bytes as f64 / (1 << 30) as f64
            ),
            "cut out the reach, or save it as GeoTIFF or LAZ, which are read by window",
        )),
    }
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open_whole(path)?.take(MOST_BYTES).read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

/// The first bytes, which tell the kind of a file.
pub(crate) fn read_start(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(4096).read_to_end(&mut bytes))
        .map_err(unreadable)?;
    Ok(bytes)
}

/// Detects the encoding from a byte-order mark or from the zero bytes of UTF-16. Otherwise it is
/// UTF-8 if that is valid, or else Windows-1252.
pub(crate) fn encoding(bytes: &[u8]) -> &'static Encoding {
    match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (None, [1..=255, 0, 1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, 0, 1..=255, ..]) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

pub(crate) fn decode(bytes: &[u8]) -> String {
    let (text, _) = encoding(bytes).decode_with_bom_removal(bytes);
    // Concatenated files have several byte-order marks, and old programs end a file with Ctrl-Z.
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    match text.contains('\r') || text.contains('\u{feff}') {
        true => text
            .replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace('\u{feff}', ""),
        false => text.into(),
    }
}

/// Reads a file in UTF-8, UTF-16 or Windows-1252. Lines end in `\n`.
pub fn read_text(path: &Path) -> Result<String> {
    let text = decode(&read_bytes(path).map_err(|error| error.in_file(path))?);
    if text.contains('\0') {
        return Err(
            InputError::new("this is not a text file", "save it as UTF-8 text").in_file(path)
        );
    }
    Ok(text)
}
