//! The rows and columns of a table of times or of a rating, which has no coordinates to go by.

use std::borrow::Cow;
use std::ops::Range;

use super::super::fields::{Delimiter, is_comment, is_summary, records, split};
use super::super::numbers::{self, Reading, is_number};
use super::dates::{self, Date};
use super::names;
use crate::error::{InputError, Result};

/// The delimiters that are tried. If two fit equally well, the earlier one is taken.
const DELIMITERS: [Delimiter; 5] = [Some('\t'), Some(';'), Some('|'), Some(','), None];

pub(super) struct Sheet<'a> {
    pub text: &'a str,
    /// The columns' headings, each joined with the unit from the line below it. They are empty if
    /// the table has no header.
    pub names: Vec<String>,
    /// The fields of each row, with the row's line number.
    pub rows: Vec<(usize, Vec<Cow<'a, str>>)>,
    /// The lines above and below the rows, each with its line number.
    pub remarks: Vec<(usize, &'a str)>,
    /// Whether the table is in the USGS's tab-separated RDB format.
    pub is_rdb: bool,
    delimiter: Delimiter,
}

pub(super) fn is_time(field: &str) -> bool {
    [true, false].iter().any(|&order| Date::read(field, order).is_some())
        || dates::clock(field).is_some()
}

/// A field's number as written, and the flag or unit after it.
pub(super) fn number_and_rest(field: &str) -> Option<(&str, &str)> {
    if is_number(field) {
        return Some((field, ""));
    }
    let field = field.trim_start_matches(['<', '>', '~', ' ']);
    let is_flag = |letter: char| letter.is_alphabetic() || "([*?!".contains(letter);
    let (number, rest) = field.split_at(field.find(is_flag).unwrap_or(field.len()));
    (is_number(number.trim_end()) && !is_time(field)).then_some((number.trim_end(), rest))
}

fn is_row(fields: &[Cow<str>]) -> bool {
    let count = |is_one: fn(&str) -> bool| fields.iter().filter(|field| is_one(field)).count();
    let numbers = count(is_number);
    let times = count(is_time);
    // Without its delimiter a row would pass for a number with a long flag.
    let flagged = count(|field| {
        !field.contains([',', ';', '\t', '|'])
            && !is_number(field)
            && number_and_rest(field).is_some()
    });
    numbers + times >= 1 && numbers + flagged >= 1 && numbers + flagged + times >= 2
}

/// Under its header an RDB file gives each column's width and kind, as in `20d` or `14n`.
fn is_format(fields: &[Cow<str>]) -> bool {
    let is_one = |field: &Cow<str>| {
        field
            .strip_suffix(['s', 'd', 'n', 'S', 'D', 'N'])
            .is_some_and(|width| width.parse::<u32>().is_ok())
    };
    fields.len() >= 2 && fields.iter().all(is_one)
}

impl<'a> Sheet<'a> {
    /// Splits a text into header, rows and remarks. If `given` is not empty, it names the columns
    /// in place of any header.
    pub fn new(text: &'a str, given: &[String]) -> Result<Self> {
        let all: Vec<(usize, &str)> = records(text).collect();
        let kept = || all.iter().filter(|&&(_, record)| !is_comment(record));
        let score = |delimiter| {
            kept().rev().take(40).filter(|&&(_, record)| is_row(&split(record, delimiter))).count()
        };
        let best = |a, b| if score(b) > score(a) { b } else { a };
        let delimiter = DELIMITERS.into_iter().reduce(best).flatten();
        let mut rows: Vec<_> =
            kept().map(|&(line, record)| (line, split(record, delimiter))).collect();
        let format = rows.iter().take(3).position(|row| is_format(&row.1));
        let Some(found) = rows.iter().position(|row| is_row(&row.1)) else {
            let is_short_date = |field: &str| {
                let parts: Vec<&str> =
                    field.split(' ').next().unwrap_or("").split(['/', '.', '-']).collect();
                parts.len() == 3
                    && parts[2].len() == 2
                    && parts[0].len() <= 2
                    && is_number(parts[2])
            };
            let mut firsts = all
                .iter()
                .filter_map(|record| Some((record.0, record.1.split([',', ';', '\t']).next()?)));
            if let Some((line, date)) = firsts.find(|(_, field)| is_short_date(field)) {
                let problem = format!(
                    "in `{date}` the year has two digits, so it could be any of the three parts"
                );
                return Err(InputError::new(problem, "write dates as 2002-08-13")
                    .at(format!("line {line}")));
            }
            return Err(InputError::new(
                "no row holds a time and a value, or a discharge and a level",
                "write rows such as `3600,1250` or `2002-08-13 06:00,1250`",
            ));
        };
        // The first rows may lack their values.
        let is_timed = |row: &&(usize, Vec<Cow<str>>)| {
            row.1.first().is_some_and(|field| is_time(field) || is_number(field))
        };
        let first = format.map_or_else(
            || found - rows[..found].iter().rev().take_while(is_timed).count(),
            |format_row| format_row + 1,
        );
        let width = rows[found].1.len();
        let above = |back: usize| Some(&rows[(format.unwrap_or(first)).checked_sub(back)?].1);
        let is_unit = |field: &Cow<str>| {
            field.is_empty()
                || field == "-"
                || field.starts_with(['(', '['])
                || names::is_unit(field)
        };
        let mut names: Vec<String> = match (above(2), above(1)) {
            _ if !given.is_empty() => given.into(),
            (Some(names), Some(units))
                if names.len() >= units.len()
                    && units.iter().any(|field| !field.is_empty() && is_unit(field))
                    && !names.iter().skip(1).all(|field| field.is_empty())
                    && units.iter().skip(1).all(is_unit) =>
            {
                let unit = |column: usize| units.get(column).map_or("", |field| field);
                names
                    .iter()
                    .enumerate()
                    .map(|(column, name)| format!("{name} {}", unit(column)))
                    .collect()
            }
            (_, Some(names)) if names.len() >= 2 && !names.iter().any(|name| name == "=") => {
                joined(names, delimiter)
            }
            _ => {
                let comment = all
                    .iter()
                    .take_while(|&&(line, _)| line < rows[first].0)
                    .last()
                    .filter(|&&(_, record)| is_comment(record));
                let names = comment.map(|&(_, record)| {
                    joined(&split(record.trim_start_matches(['#', '/', ' ']), delimiter), delimiter)
                });
                names.filter(|names| names.len() == width).unwrap_or_default()
            }
        };
        // Between spaces, a date and its time of day are two columns under one name.
        if delimiter.is_none()
            && names.len() + 1 == width
            && dates::clock(&rows[found].1[1]).is_some()
        {
            names.insert(1, String::new());
        }
        // The line that names the columns is no remark.
        let is_header = |line: usize| !names.is_empty() && first > 0 && line == rows[first - 1].0;
        let remarks = all.iter().copied().take_while(|record| record.0 < rows[first].0);
        let mut remarks: Vec<_> = remarks.filter(|record| !is_header(record.0)).collect();
        rows.drain(..first);
        // Remarks and sums may follow the last row.
        let is_footer = |fields: &[Cow<str>]| {
            let has_values = fields.iter().any(|field| is_time(field) || is_number(field));
            !has_values
                || fields
                    .iter()
                    .find(|field| !field.is_empty())
                    .is_some_and(|first| is_summary(first))
        };
        while rows.len() > 1 && rows.last().is_some_and(|row| is_footer(&row.1)) {
            rows.pop();
        }
        let last = rows[rows.len() - 1].0;
        remarks.extend(all.iter().filter(|record| record.0 > last));
        if let Some((line, fields)) = rows.iter().find(|row| {
            !names.is_empty()
                && row.1.iter().skip(names.len()).take(1).any(|field| is_number(field))
        }) {
            let problem = format!("{} fields where the table has {}", fields.len(), names.len());
            let remedy = "write decimal points, or separate the columns with semicolons";
            return Err(InputError::new(problem, remedy).at(format!("line {line}")));
        }
        names.resize(names.len().max(width), String::new());
        Ok(Self { text, names, rows, remarks, is_rdb: format.is_some(), delimiter })
    }

    pub fn columns(&self) -> Range<usize> {
        0..self.names.len()
    }

    /// The text of a field. It is empty if the row has too few fields.
    pub fn field(&self, row: usize, column: usize) -> &str {
        self.rows[row].1.get(column).map_or("", |field| field)
    }

    pub fn error(&self, row: usize, problem: String, remedy: &str) -> InputError {
        InputError::new(problem, remedy).at(format!("line {}", self.rows[row].0))
    }

    /// Whether a column only counts the rows, as pandas and R write it before the others.
    pub fn is_index(&self, column: usize) -> bool {
        let numbers = self.fields(column).map(|field| field.parse::<u64>().ok());
        let is_counted =
            numbers.clone().zip(numbers.skip(1)).all(|(last, next)| last.is_some() && last < next);
        let is_headed = self.names.iter().any(|name| !name.is_empty());
        column == 0
            && self.names.len() > 2
            && is_headed
            && names::is_index(&self.names[0])
            && is_counted
    }

    /// The units that remarks such as `Unit: l/s` give, each with the number of its line.
    pub fn unit_remarks(&self) -> impl Iterator<Item = (usize, &str)> {
        self.keyed_remarks().filter_map(|(line, key, unit)| {
            (names::is_of_units(key) && unit.contains(char::is_alphabetic)).then_some((line, unit))
        })
    }

    /// The line, the key and the value of remarks such as `Parameter: Flow`, also in a spare cell
    /// of the header.
    pub fn keyed_remarks(&self) -> impl Iterator<Item = (usize, &str, &str)> {
        let is_spare = |&column: &usize| self.fields(column).all(str::is_empty);
        let header_line = self.rows[0].0.saturating_sub(1);
        let spare =
            self.columns().filter(is_spare).map(move |column| (header_line, &*self.names[column]));
        // The ZRXP format of gauging services parts its keys by `|*|`, and runs each into its
        // value.
        let parts = self
            .remarks
            .iter()
            .flat_map(|&(line, remark)| remark.split("|*|").map(move |part| (line, part)));
        parts.chain(spare).filter_map(|(line, remark)| {
            let of_zrxp =
                remark.trim_start_matches('#').strip_prefix("CUNIT").map(|unit| ("unit", unit));
            let (key, value) = of_zrxp.or_else(|| remark.split_once([':', '=', ';', ',', '\t']))?;
            let value = value.trim_matches([' ', '"', ';', ',', '\t', '\r']);
            (key.split_whitespace().count() <= 3).then_some((line, key, value))
        })
    }

    pub fn fields(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.1.get(column).map_or("", |field| field))
    }

    /// Whether most of a column's fields that are not empty are of a kind.
    pub fn is_mostly(&self, column: usize, is_one: impl Fn(&str) -> bool) -> bool {
        let sample = self.fields(column).filter(|field| !field.is_empty()).take(200);
        2 * sample.clone().filter(|field| is_one(field)).count() > sample.count()
    }

    /// A column's numbers, without their flags; `None` where a row has none.
    pub fn numbers(&self, column: usize) -> Result<Vec<Option<f64>>> {
        let reading = |field: &str| numbers::read(number_and_rest(field)?.0);
        let readings = self.fields(column).filter_map(reading);
        let mark = readings.clone().find_map(|reading| match reading {
            Reading::Clear(_, mark) => mark,
            Reading::Doubtful(..) => None,
        });
        let has_whole = readings
            .clone()
            .any(|reading| matches!(reading, Reading::Clear(number, None) if number != 0.0));
        let has_semicolons = self.delimiter == Some(';');
        let read = |(row, field): (usize, &str)| {
            match (reading(field), mark) {
            (Some(Reading::Clear(number, _)), _) => Ok(Some(number).filter(|number| number.abs() < 1e15)),
            (Some(Reading::Doubtful(number, written)), Some(mark)) => {
                Ok(Some(if mark == written { number } else { (1000.0 * number).round() }))
            }
            (Some(Reading::Doubtful(number, '.')), None) if !(has_whole && has_semicolons) => Ok(Some(number)),
            (Some(Reading::Doubtful(number, _)), None) if has_semicolons && !has_whole => Ok(Some(number)),
            (Some(Reading::Doubtful(number, _)), None) => Err(self.error(
                row,
                format!("`{field}` could be {number} or {}", (1000.0 * number).round()),
                "save the table with no mark between the thousands, and with as many decimals in every row",
            )),
            // A word such as `Ice` stands for a missing value, but a mistyped number does not.
            (None, _) if field.contains(|letter: char| letter.is_ascii_digit()) => Err(self.error(
                row,
                format!("`{field}` is not a usable number"),
                "write a number such as 12.5, or leave the field empty",
            )),
            (None, _) => Ok(None),
        }
        };
        self.fields(column).enumerate().map(read).collect()
    }
}

/// The headings in a row of fields. In a table that is split at spaces, a unit in brackets is
/// joined to the name before it.
fn joined(fields: &[Cow<str>], delimiter: Delimiter) -> Vec<String> {
    let mut names = Vec::<String>::new();
    for field in fields {
        match names.last_mut().filter(|_| delimiter.is_none() && field.starts_with(['(', '['])) {
            Some(name) => *name = format!("{name} {field}"),
            None => names.push(field.to_string()),
        }
    }
    names
}
