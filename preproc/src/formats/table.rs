//! Delimited text: commas, semicolons, tabs or spaces, with or without a header.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::read_text;
use crate::error::{InputError, Result};
use crate::geometry::Point;

const EASTING: &[&str] = &["x", "easting", "east"];
const NORTHING: &[&str] = &["y", "northing", "north"];
/// No projected coordinate or height comes near this; beyond it a number is a no-data marker.
const LARGEST_NUMBER: f64 = 1e9;

/// A table of numbers in a text file.
#[derive(Debug)]
pub struct Table {
    path: PathBuf,
    text: String,
    /// `None` splits at white space.
    delimiter: Option<u8>,
    /// As written. A table without a header has the columns x, y, z.
    names: Vec<String>,
    /// The number of the header's line, or 0.
    header_line: usize,
}

/// One line of a [`Table`].
#[derive(Debug)]
pub struct Row<'a> {
    table: &'a Table,
    line: usize,
    fields: Vec<Cow<'a, str>>,
}

impl Table {
    /// Reads the file and finds its delimiter and header.
    pub fn read(path: &Path) -> Result<Self> {
        Self::of_text(path, read_text(path)?)
    }

    pub(super) fn of_text(path: &Path, text: String) -> Result<Self> {
        let Some((line, first)) = content(&text).next() else {
            return Err(
                InputError::new("the table is empty", "give it a header and rows").in_file(path)
            );
        };
        let delimiter = b";\t,".iter().copied().find(|&d| first.as_bytes().contains(&d));
        let fields = split(first, delimiter);
        let (names, header_line) = if fields.iter().all(|field| parse(field, delimiter).is_none()) {
            (fields.into_iter().map(String::from).collect(), line)
        } else if fields.len() <= 3 {
            (["x", "y", "z"].into_iter().take(fields.len()).map(String::from).collect(), 0)
        } else {
            let problem =
                format!("{} columns and no header that says which is which", fields.len());
            let error = InputError::new(problem, "add a first line such as `section,x,y,z`");
            return Err(error.at(format!("line {line}")).in_file(path));
        };
        Ok(Self { path: path.to_owned(), text, delimiter, names, header_line })
    }

    /// The first of `names` that the header has, ignoring case and a unit in brackets.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names
            .iter()
            .find_map(|name| self.names.iter().position(|own| name_and_unit(own).0 == *name))
    }

    /// As [`Self::column`], for a column that must be there and hold metres.
    pub fn metres(&self, names: &[&str]) -> Result<usize> {
        let Some(column) = self.column(names) else {
            let problem = format!("no column `{}` among {}", names[0], self.names.join(", "));
            return Err(self.header_error(problem, format!("name a column {}", names.join(" or "))));
        };
        let unit = name_and_unit(&self.names[column]).1;
        let first_word = unit.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
        if !["", "m", "metre", "metres", "meter", "meters", "masl"].contains(&first_word) {
            let problem = format!("the column `{}` is not in metres", self.names[column]);
            return Err(self.header_error(problem, "convert it to metres and mark it (m)".into()));
        }
        Ok(column)
    }

    /// The columns of easting and northing.
    pub fn plan_columns(&self) -> Result<[usize; 2]> {
        Ok([self.metres(EASTING)?, self.metres(NORTHING)?])
    }

    /// The rows below the header, without blank lines and `#` comments.
    pub fn rows(&self) -> impl Iterator<Item = Result<Row<'_>>> {
        content(&self.text).filter(|&(line, _)| line > self.header_line).map(|(line, text)| {
            let row = Row { table: self, line, fields: split(text, self.delimiter) };
            if row.fields.len() <= self.names.len() {
                return Ok(row);
            }
            Err(row.error(
                format!("{} fields where the table has {}", row.fields.len(), self.names.len()),
                "write decimal points, or separate the columns with semicolons",
            ))
        })
    }

    fn header_error(&self, problem: String, remedy: String) -> InputError {
        let place = format!("line {}", self.header_line.max(1));
        InputError::new(problem, remedy).at(place).in_file(&self.path)
    }
}

impl Row<'_> {
    /// The field as written; empty if the row stops short of it.
    pub fn text(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", |field| field)
    }

    /// The field as a number.
    pub fn number(&self, column: usize) -> Result<f64> {
        let (text, name) = (self.text(column), &self.table.names[column]);
        parse(text, self.table.delimiter).filter(|n| n.abs() < LARGEST_NUMBER).ok_or_else(|| {
            let problem = match text {
                "" => format!("the column `{name}` is empty"),
                _ => format!("`{text}` in the column `{name}` is not a usable number"),
            };
            self.error(problem, "write a number such as 12.5, or delete the row")
        })
    }

    /// The point in the columns that [`Table::plan_columns`] found.
    pub fn point(&self, [x, y]: [usize; 2]) -> Result<Point> {
        Ok(Point::new(self.number(x)?, self.number(y)?))
    }

    /// An error that names this row's file and line.
    pub fn error(&self, problem: impl Into<String>, remedy: &str) -> InputError {
        InputError::new(problem, remedy).at(format!("line {}", self.line)).in_file(&self.table.path)
    }
}

/// The lines that hold something, with their numbers.
fn content(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let blank = |line: &str| line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c));
    (1..)
        .zip(text.lines())
        .filter(move |(_, line)| !blank(line) && !line.trim_start().starts_with('#'))
}

/// The trimmed fields of a line, without empty ones at its end.
fn split(line: &str, delimiter: Option<u8>) -> Vec<Cow<'_, str>> {
    let mut fields: Vec<Cow<str>> = match delimiter {
        None => line.split_whitespace().map(Cow::from).collect(),
        Some(d) if !line.contains('"') => {
            line.split(char::from(d)).map(|f| f.trim().into()).collect()
        }
        Some(d) => {
            let mut reader = csv::ReaderBuilder::new()
                .delimiter(d)
                .has_headers(false)
                .from_reader(line.as_bytes());
            let record = reader.records().next().and_then(|record| record.ok()).unwrap_or_default();
            record.iter().map(|field| field.trim().to_owned().into()).collect()
        }
    };
    while fields.last().is_some_and(|field| field.is_empty()) {
        fields.pop();
    }
    fields
}

/// Where commas do not separate columns, they are decimal marks.
fn parse(field: &str, delimiter: Option<u8>) -> Option<f64> {
    let with_point =
        || field.replacen(',', ".", 1).parse().ok().filter(|_| delimiter != Some(b','));
    field.parse().ok().or_else(with_point)
}

/// `"Elevation (m)"` gives `elevation` and `m`.
fn name_and_unit(heading: &str) -> (String, String) {
    let heading = heading.to_lowercase();
    let (name, unit) = heading.split_once(['(', '[']).unwrap_or((&heading, ""));
    (name.trim().replace([' ', '-'], "_"), unit.trim().to_owned())
}
