//! Hydrographs and rating curves, from plain tables, workbooks and the USGS's RDB files.

mod dates;
mod names;
mod sheet;
mod times;
mod values;

use super::text_of;
use crate::coordinates::Unit;
use crate::error::{InputError, Result};
use crate::formats::InputFile;
pub use dates::Date;
use sheet::Sheet;
use times::Times;
use values::Values;

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Gauged {
    /// A discharge, in m³/s.
    Discharge,
    /// A water level, in metres.
    Level,
    /// A sediment concentration, in kg/m³.
    Concentration,
    /// A sediment load, in kg/s.
    Load,
    /// A tracer's value, which is not converted.
    Amount,
}

/// The rows of a hydrograph, as the file has them.
#[derive(Debug, Clone, Default)]
pub struct Hydrograph {
    /// The date of the first row, if the file has dates.
    pub start: Option<Date>,
    /// Each row's line, its time in seconds, and its value if it has one.
    pub rows: Vec<(usize, f64, Option<f64>)>,
    /// A description for the user of how the columns and units were read.
    pub reading: String,
    /// Warnings about what may have been misread.
    pub warnings: Vec<String>,
}

impl Hydrograph {
    /// Reads a table of times and values.
    pub fn read(file: &InputFile, gauged: Gauged) -> Result<Self> {
        let read = || {
            let text = text_of(file)?;
            let mut warnings = Vec::new();
            let mut sheet = Sheet::new(&text, &file.columns)?;
            values::keep_rows_of(&mut sheet, gauged)?;
            let times = Times::read(&sheet, &mut warnings)?;
            let values = Values::read(&sheet, file, gauged, &times.columns, &mut warnings)?;
            let rows = sheet.rows.iter().zip(times.seconds).zip(values.numbers);
            let rows = rows.map(|((row, time), value)| (row.0, time, value)).collect();
            let reading = format!("{}, and {}", times.reading, values.reading);
            Ok(Self { start: times.start, rows, reading, warnings })
        };
        read().map_err(|error: InputError| error.in_file(&file.path))
    }
}

/// The rows of a table of discharges and levels.
#[derive(Debug, Clone, Default)]
pub struct RatingTable {
    /// Each row's line, with its discharge and its level.
    pub rows: Vec<(usize, [f64; 2])>,
    /// A description for the user of how the columns and units were read.
    pub reading: String,
    /// Warnings about what may have been misread.
    pub warnings: Vec<String>,
}

impl RatingTable {
    /// Reads a rating curve, and converts it to SI units.
    pub fn read(file: &InputFile) -> Result<Self> {
        let read = || {
            let text = text_of(file)?;
            let mut warnings = Vec::new();
            let sheet = Sheet::new(&text, &file.columns)?;
            let discharges = Values::read(&sheet, file, Gauged::Discharge, &[], &mut warnings)?;
            let any_column = InputFile { column: None, ..file.clone() };
            let levels = Values::read(
                &sheet,
                &any_column,
                Gauged::Level,
                &[discharges.column],
                &mut warnings,
            )?;
            let point = |row: usize| match discharges.numbers[row].zip(levels.numbers[row]) {
                Some(pair) => Ok((sheet.rows[row].0, pair.into())),
                None => Err(sheet.error(
                    row,
                    "a number is missing".into(),
                    "give both, or delete the row",
                )),
            };
            let points = (0..sheet.rows.len()).map(point).collect::<Result<Vec<_>>>()?;
            let reading = format!("{}, and {}", discharges.reading, levels.reading);
            Ok(Self { rows: expanded(&sheet, file, points), reading, warnings })
        };
        read().map_err(|error: InputError| error.in_file(&file.path))
    }
}

/// Adds points to a USGS rating with logarithmic expansion, which is straight between its points in
/// log-log axes above an offset.
fn expanded(
    sheet: &Sheet,
    file: &InputFile,
    points: Vec<(usize, [f64; 2])>,
) -> Vec<(usize, [f64; 2])> {
    const PARTS: u32 = 16;
    if !sheet.text.contains("EXPANSION=\"logarithmic\"") || sheet.text.contains("OFFSET2=") {
        return points;
    }
    let offset = sheet
        .text
        .split_once("OFFSET1=")
        .and_then(|(_, after)| after.split_whitespace().next()?.parse().ok());
    let zero = file.datum.unwrap_or(0.0) + offset.unwrap_or(0.0) * Unit::FOOT.0;
    let between = |pair: &[(usize, [f64; 2])]| {
        let (line, from) = pair[0];
        let (_, to) = pair[1];
        let parts = if from[0] > 0.0 && from[1] > zero && to[0] > from[0] && to[1] > from[1] {
            PARTS
        } else {
            1
        };
        (1..parts).map(move |part| {
            let grown =
                |from: f64, to: f64| from * (to / from).powf(f64::from(part) / f64::from(parts));
            (line, [grown(from[0], to[0]), zero + grown(from[1] - zero, to[1] - zero)])
        })
    };
    let pieces = points.windows(2).flat_map(|pair| [pair[0]].into_iter().chain(between(pair)));
    pieces.chain(points.last().copied()).collect()
}
