//! Hydrographs and rating curves, from plain tables, workbooks and the USGS's RDB files.

mod dates;
mod sheet;
mod units;

use super::headings::Heading;
use super::numbers::is_number;
use super::text_of;
use crate::coordinates::Unit;
use crate::error::{InputError, Result};
use crate::formats::InputFile;
use crate::notes::listed;
pub use dates::Date;
use sheet::Sheet;

/// What gauging services write where they have no value.
const NO_DATA: [f64; 6] = [-777.0, -888.0, -999.0, -9999.0, -99999.0, -999999.0];
/// The USGS's codes for a column, each with its unit and whether it counts from the gauge's zero.
const DISCHARGE_CODES: &[(&str, f64, bool)] =
    &[("00060", units::CUBIC_FOOT, false), ("30208", 1.0, false)];
const LEVEL_CODES: &[(&str, f64, bool)] = &[
    ("63160", 0.3048, false),
    ("62615", 0.3048, false),
    ("62620", 0.3048, false),
    ("00065", 0.3048, true),
    ("30207", 1.0, true),
];

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Gauged {
    /// In m³/s.
    Discharge,
    /// In metres.
    Level,
    /// A concentration or a load, which is taken as it stands.
    Amount,
}

/// The rows of a hydrograph, as the file has them.
#[derive(Debug, Clone, Default)]
pub struct Hydrograph {
    /// If it has dates, that of its first row.
    pub start: Option<Date>,
    /// Each row's line, its time in seconds, and its value if it has one.
    pub rows: Vec<(usize, f64, Option<f64>)>,
    /// What it was understood to be.
    pub reading: String,
}

impl Hydrograph {
    /// Reads a table of times and values.
    pub fn read(file: &InputFile, gauged: Gauged) -> Result<Self> {
        let read = || {
            let text = text_of(file)?;
            let sheet = Sheet::new(&text, &file.columns)?;
            let Times { start, seconds, columns, reading } = times(&sheet)?;
            let (values, name) = values(&sheet, file, gauged, &columns)?;
            let rows = sheet.rows.iter().zip(seconds).zip(values.1);
            let rows = rows.map(|((row, time), value)| (row.0, time, value)).collect();
            Ok(Self { start, rows, reading: format!("{reading}, and {name}") })
        };
        read().map_err(|error: InputError| error.in_file(&file.path))
    }
}

/// The rows of a table of discharges and levels, each with its line.
pub fn read_rating(file: &InputFile) -> Result<Vec<(usize, [f64; 2])>> {
    let read = || {
        let text = text_of(file)?;
        let sheet = Sheet::new(&text, &file.columns)?;
        let ((column, discharges), _) = values(&sheet, file, Gauged::Discharge, &[])?;
        let ((_, levels), _) =
            values(&sheet, &InputFile { column: None, ..file.clone() }, Gauged::Level, &[column])?;
        let point = |((row, discharge), level): ((&(usize, _), Option<f64>), Option<f64>)| {
            let missing = || InputError::new("a number is missing", "give both, or delete the row");
            Ok((
                row.0,
                discharge.zip(level).ok_or_else(|| missing().at(format!("line {}", row.0)))?.into(),
            ))
        };
        let points =
            sheet.rows.iter().zip(discharges).zip(levels).map(point).collect::<Result<Vec<_>>>()?;
        Ok(expanded(&sheet, file, points))
    };
    read().map_err(|error: InputError| error.in_file(&file.path))
}

/// The USGS draws a rating straight between its points on logarithmic paper, above an offset.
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
        .and_then(|own| own.1.split_whitespace().next()?.parse().ok());
    let zero = file.datum.unwrap_or(0.0) + offset.unwrap_or(0.0) * Unit::FOOT.0;
    let between = |pair: &[(usize, [f64; 2])]| {
        let ((line, from), (_, to)) = (pair[0], pair[1]);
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

struct Times {
    start: Option<Date>,
    seconds: Vec<f64>,
    /// Those that they were read from.
    columns: Vec<usize>,
    reading: String,
}

fn times(sheet: &Sheet) -> Result<Times> {
    let all = || 0..sheet.names.len();
    let is_date = |own: &str| sheet::is_time(own) && dates::clock(own).is_none();
    let date = all().find(|&column| sheet.is_mostly(column, is_date));
    let clock = all().find(|&column| sheet.is_mostly(column, |own| dates::clock(own).is_some()));
    let fault = |index: usize, text: &str| {
        let remedy = "write seconds, or dates such as 2002-08-13 06:00";
        InputError::new(format!("`{text}` is no time"), remedy)
            .at(format!("line {}", sheet.rows[index].0))
    };
    let Some(date) = date else {
        let column =
            clock.or_else(|| all().find(|&own| units::names_time(&sheet.names[own]))).unwrap_or(0);
        let name = &sheet.names[column];
        let unit = match units::of_time(name) {
            _ if clock.is_some() => 1.0,
            None if units::has_bracket(name) => {
                let problem = format!("the column `{name}` is in no known unit of time");
                return Err(InputError::new(problem, "mark it (s), (min), (h) or (d)"));
            }
            unit => unit.unwrap_or(1.0),
        };
        let numbers = match clock {
            Some(_) => sheet.fields(column).map(dates::clock).collect(),
            None => sheet.numbers(column)?,
        };
        let time = |(index, (own, text)): (usize, (Option<f64>, &str))| {
            Ok(own.ok_or_else(|| fault(index, text))? * unit)
        };
        let seconds = numbers
            .into_iter()
            .zip(sheet.fields(column))
            .enumerate()
            .map(time)
            .collect::<Result<_>>()?;
        let reading = if unit == 1.0 {
            "times in seconds".into()
        } else {
            format!("times in units of {unit} s")
        };
        return Ok(Times { start: None, seconds, columns: vec![column], reading });
    };
    let is_zone = |&column: &usize| {
        sheet.is_mostly(column, |own| !is_number(own) && dates::zone(own).is_some())
    };
    let columns: Vec<usize> =
        [Some(date), clock, all().find(is_zone)].into_iter().flatten().collect();
    let written = |row: &(usize, Vec<std::borrow::Cow<str>>)| {
        columns
            .iter()
            .filter_map(|&column| row.1.get(column).map(|own| &**own))
            .collect::<Vec<_>>()
            .join(" ")
    };
    let read = |is_month_first: bool| {
        let own = |(index, row)| Date::read(&written(row), is_month_first).ok_or(index);
        sheet.rows.iter().enumerate().map(own).collect::<std::result::Result<Vec<Date>, usize>>()
    };
    // Read the wrong way round, days leap by months.
    let span = |dates: &[Date]| dates[dates.len() - 1].since(dates[0]).abs();
    let dates = match (read(true), read(false)) {
        (Ok(one), Ok(other)) if one != other && span(&one) == span(&other) => {
            let problem = format!(
                "in `{}` the day could be the first or the second number",
                written(&sheet.rows[0])
            );
            return Err(InputError::new(problem, "write dates as 2002-08-13")
                .at(format!("line {}", sheet.rows[0].0)));
        }
        (Ok(one), Ok(other)) => {
            if span(&one) < span(&other) {
                one
            } else {
                other
            }
        }
        (Ok(dates), _) | (_, Ok(dates)) => dates,
        (Err(one), Err(other)) => {
            return Err(fault(one.max(other), &written(&sheet.rows[one.max(other)])));
        }
    };
    let reading = format!("dates from {} to {}", dates[0], dates[dates.len() - 1]);
    let seconds = dates.iter().map(|own| own.since(dates[0])).collect();
    Ok(Times { start: Some(dates[0]), seconds, columns, reading })
}

/// The column that holds what is gauged, with its values in SI units, and what it was taken for.
type Values = ((usize, Vec<Option<f64>>), String);

fn values(sheet: &Sheet, file: &InputFile, gauged: Gauged, taken: &[usize]) -> Result<Values> {
    let (what, codes, rdb_name) = match gauged {
        Gauged::Discharge => ("discharges", DISCHARGE_CODES, ("DEP", units::CUBIC_FOOT, false)),
        Gauged::Level => ("levels", LEVEL_CODES, ("INDEP", Unit::FOOT.0, true)),
        Gauged::Amount => ("values", &[][..], ("DEP", 1.0, false)),
    };
    let code = |column: usize| {
        let name =
            Some(&sheet.names[column]).filter(|name| sheet.is_rdb && !name.ends_with("_cd"))?;
        codes
            .iter()
            .chain([&rdb_name])
            .find(|code| name.split('_').any(|part| part == code.0))
            .copied()
    };
    let numeric: Vec<usize> = (0..sheet.names.len())
        .filter(|column| !taken.contains(column) && sheet.fields(*column).any(is_number))
        .collect();
    let is_named = |&column: &usize| match (&file.column, gauged) {
        (Some(name), _) => sheet.names[column].trim().eq_ignore_ascii_case(name.trim()),
        _ if sheet.is_rdb => code(column).is_some(),
        (_, Gauged::Discharge) => units::names_discharge(&sheet.names[column]),
        (_, Gauged::Level) => units::names_level(&sheet.names[column]),
        (_, Gauged::Amount) => false,
    };
    let is_other = |name: &str| match gauged {
        Gauged::Discharge => units::names_level(name),
        Gauged::Level => units::names_discharge(name),
        Gauged::Amount => units::of_discharge(name).is_some(),
    };
    let column =
        match (&numeric.iter().copied().filter(is_named).collect::<Vec<_>>()[..], &numeric[..]) {
            (&[column], _) => column,
            ([], &[column])
                if file.column.is_none() && !sheet.is_rdb && !is_other(&sheet.names[column]) =>
            {
                column
            }
            (found, _) => {
                let names = if found.is_empty() { &numeric[..] } else { found };
                let names = names.iter().map(|&own| {
                    Some(&*sheet.names[own])
                        .filter(|own| !own.is_empty())
                        .unwrap_or("an unnamed one")
                });
                let problem =
                    format!("cannot tell which column holds the {what}, among {}", listed(names));
                let heading = if gauged == Gauged::Amount {
                    ""
                } else {
                    "head it `discharge` or `level`, or "
                };
                let remedy = format!(
                    "{heading}name it in the case, as in {{path = \"...\", column = \"...\"}}"
                );
                return Err(InputError::new(problem, remedy));
            }
        };
    let (name, given) = (&sheet.names[column], file.height_units.or(file.units));
    let written = match gauged {
        Gauged::Discharge => units::of_discharge(name)
            .or(code(column).map(|code| code.1))
            .or(file.units.map(|own| own.0.powi(3))),
        Gauged::Level => {
            given.or(Heading::new(name).unit).map(|unit| unit.0).or(code(column).map(|code| code.1))
        }
        Gauged::Amount => Some(1.0),
    };
    if written.is_none() && Heading::new(name).is_unclear {
        let remedy = if gauged == Gauged::Level {
            "mark it (m), (cm) or (ft)"
        } else {
            "mark it (m3/s), (l/s) or (cfs)"
        };
        return Err(InputError::new(format!("the column `{name}` is in no known unit"), remedy));
    }
    if code(column).is_some_and(|code| code.2) && file.datum.is_none() {
        let problem = format!("the column `{name}` holds heights above the gauge's zero");
        return Err(InputError::new(
            problem,
            "give the elevation of that zero in metres, as in {path = \"...\", datum = 12.3}",
        ));
    }
    let (unit, zero) =
        (written.unwrap_or(1.0), file.datum.filter(|_| gauged == Gauged::Level).unwrap_or(0.0));
    let converted =
        |own: Option<f64>| Some(own.filter(|own| !NO_DATA.contains(own))? * unit + zero);
    let si = if gauged == Gauged::Level { "m" } else { "m³/s" };
    let from = if name.is_empty() { String::new() } else { format!(" from `{}`", name.trim()) };
    let scale = match gauged {
        Gauged::Amount => "as they stand".into(),
        _ if unit == 1.0 => format!("in {si}"),
        _ => format!("in units of {} {si}", unit as f32),
    };
    Ok((
        (column, sheet.numbers(column)?.into_iter().map(converted).collect()),
        format!("{what}{from} {scale}"),
    ))
}
