//! A shapefile's table of attributes (`.dbf`). Every field is read as text, so a malformed field
//! that is not needed causes no error.

use std::path::Path;

use encoding_rs::{Encoding, IBM866, WINDOWS_1250, WINDOWS_1251};

use crate::error::Result;
use crate::formats::table::headings::Heading;
use crate::formats::{InputFile, damaged};
use crate::text::{self, read_text};

/// The size in bytes of the header, and of each field's description.
const BLOCK: usize = 32;

#[derive(Default)]
pub(super) struct Attributes {
    bytes: Vec<u8>,
    /// Each field's name, with the range of bytes that it takes in a record.
    fields: Vec<(Heading, std::ops::Range<usize>)>,
    first: usize,
    length: usize,
    /// The text encoding, or `None` if it must be detected for each field.
    encoding: Option<&'static Encoding>,
}

/// The text encoding that the `.cpg` file names, or else the table's code page mark unless that is
/// the usual Western one.
fn encoding(file: &InputFile, mark: u8) -> Result<Option<&'static Encoding>> {
    let name = file.beside("cpg").map(|path| read_text(&path)).transpose()?.unwrap_or_default();
    let name = name
        .trim()
        .trim_start_matches("ANSI ")
        .replace("65001", "utf-8")
        .replace("8859", "iso-8859-");
    let name = name.to_lowercase().replace("iso-iso", "iso").replace("--", "-");
    let named = [name.clone(), format!("windows-{name}")]
        .into_iter()
        .find_map(|label| Encoding::for_label(label.as_bytes()));
    Ok(named.or(match mark {
        0xc8 => Some(WINDOWS_1250),
        0xc9 => Some(WINDOWS_1251),
        0x26 | 0x65 => Some(IBM866),
        _ => None,
    }))
}

impl Attributes {
    pub fn read(path: &Path, file: &InputFile) -> Result<Self> {
        let bytes = text::read_bytes(path)?;
        let cut_short = || damaged("table of attributes", "it ends early").in_file(path);
        let header = bytes.first_chunk::<BLOCK>().ok_or_else(cut_short)?;
        let short = |at: usize| usize::from(u16::from_le_bytes([header[at], header[at + 1]]));
        let count = short(4) + (short(6) << 16);
        let first = short(8);
        let length = short(10);
        let mut table =
            Self { first, length, encoding: encoding(file, header[29])?, ..Self::default() };
        let descriptions = bytes
            .get(BLOCK..first)
            .filter(|_| first + count * length <= bytes.len())
            .ok_or_else(cut_short)?;
        // A record starts with the mark of its deletion.
        let mut start = 1;
        for description in
            descriptions.as_chunks::<BLOCK>().0.iter().take_while(|block| block[0] != b'\r')
        {
            let name = description[..11].split(|&byte| byte == 0).next().unwrap_or_default();
            let end = start + usize::from(description[16]);
            if b"CNF".contains(&description[11]) {
                table.fields.push((Heading::new(&table.decode(name)), start..end));
            }
            start = end;
        }
        Ok(Self { bytes, ..table })
    }

    fn decode(&self, bytes: &[u8]) -> String {
        let encoding =
            self.encoding.unwrap_or_else(|| text::encoding(&[b" ", b" ", bytes].concat()));
        encoding.decode_without_bom_handling(bytes).0.trim_matches([' ', '\0']).into()
    }

    /// The attributes of one record, or `None` if the record is deleted.
    pub fn record(&self, number: usize) -> Option<Vec<(&Heading, String)>> {
        let record = self.bytes.get(self.first + number * self.length..).unwrap_or_default();
        let fields = self.fields.iter().filter_map(|(heading, bytes)| {
            let text = self.decode(record.get(bytes.clone())?);
            // A number is padded with zeros, and a missing one is all stars.
            let is_padded = text.contains('.')
                && text.ends_with('0')
                && text.parse::<f64>().is_ok()
                && !text.contains(['e', 'E']);
            let text = if is_padded {
                text.trim_end_matches('0').trim_end_matches('.')
            } else {
                text.trim_start_matches('*')
            };
            Some((heading, text.to_owned()))
        });
        (record.first() != Some(&b'*')).then(|| fields.collect())
    }
}
