//! A sheet of an Excel or OpenDocument workbook, as text with a line for each row.

use std::fs::File;
use std::io::BufReader;

use calamine::{Data, Reader, Sheets, open_workbook_auto};

use super::layout::Layout;
use crate::error::{InputError, Result};
use crate::formats::{InputFile, guarded};
use crate::notes::listed;
use crate::text;

/// Cells beyond these limits are stray remarks, and would only swell the text.
const MOST_COLUMNS: u32 = 256;
const MOST_ROWS: u32 = 1 << 20;
const MOST_TEXT: usize = 1 << 30;

pub(in crate::formats) fn is_workbook(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"\xd0\xcf\x11\xe0")
}

fn damaged(cause: impl std::fmt::Display) -> InputError {
    let remedy = "unpack it if it is an archive; otherwise save it again as .xlsx or CSV, without a password";
    InputError::new(format!("this is no workbook that can be read: {cause}"), remedy)
}

/// The sheet that `layer` names, or else the only one that has columns of coordinates.
pub(super) fn sheet(file: &InputFile) -> Result<String> {
    text::open_whole(&file.path)?;
    guarded("workbook", || {
        let mut book = open_workbook_auto(&file.path).map_err(damaged)?;
        let mut sheets = Vec::new();
        for name in file.chosen(book.sheet_names(), "sheet", |name| name)? {
            sheets.push((as_text(&mut book, &name)?, name));
        }
        let lengths = |text: &str| {
            let layout = Layout::new(text, &file.columns).ok();
            layout.map_or(0, |layout| {
                layout.headings.iter().filter(|heading| heading.is_length()).count()
            })
        };
        let (mut tables, rest): (Vec<_>, Vec<_>) =
            sheets.into_iter().partition(|(contents, _)| lengths(contents) >= 2);
        if tables.len() > 1 {
            let problem = format!(
                "the sheets {} all hold coordinates",
                listed(tables.iter().map(|(_, name)| name))
            );
            return Err(InputError::new(
                problem,
                "name one in the case, as in {path = \"...\", layer = \"...\"}",
            ));
        }
        let other = || rest.into_iter().find(|(contents, _)| !contents.trim().is_empty());
        Ok(tables.pop().or_else(other).unwrap_or_default().0)
    })
}

fn as_text(book: &mut Sheets<BufReader<File>>, name: &str) -> Result<String> {
    let mut text = String::new();
    let mut at = (0, 0);
    let mut put = |(row, column): (u32, u32), value: &Data| {
        if (row, column) < at || row >= MOST_ROWS || column >= MOST_COLUMNS || *value == Data::Empty
        {
            return Ok(());
        }
        let from = if row > at.0 { 0 } else { at.1 };
        text += &"\n".repeat((row - at.0) as usize);
        text += &"\t".repeat((column - from) as usize);
        text += &match value {
            // An exponent keeps 1.234 from being doubted as a thousand.
            Data::Float(number)
                if number
                    .to_string()
                    .split('.')
                    .nth(1)
                    .is_some_and(|decimals| decimals.len() == 3) =>
            {
                format!("{number}e0")
            }
            Data::DateTime(time) if time.is_duration() || time.as_f64() < 1.0 => {
                let seconds = (86400.0 * time.as_f64()).round() as u64;
                format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
            }
            Data::DateTime(time) => {
                let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
                let date = format!("{year}-{month:02}-{day:02}");
                match (hour, minute, second, milli) {
                    (0, 0, 0, 0) => date,
                    _ => format!("{date} {hour:02}:{minute:02}:{second:02}.{milli:03}"),
                }
            }
            _ => value.to_string().replace(['\t', '\n', '\r'], " ").replace('"', "'"),
        };
        at = (row, column);
        if text.len() < MOST_TEXT { Ok(()) } else { Err(damaged("it unpacks to more than 1 GB")) }
    };
    if let Sheets::Xlsx(book) = book {
        // Cell by cell: a whole range would be as large as its farthest cell makes it.
        let mut cells = match book.worksheet_cells_reader(name) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(text),
            cells => cells.map_err(damaged)?,
        };
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            put(cell.get_position(), &cell.get_value().clone().into())?;
        }
    } else {
        let range = book.worksheet_range(name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            put((top + row as u32, left + column as u32), value)?;
        }
    }
    Ok(text)
}
