//! Tables as people save them: delimited text or a sheet of a workbook.

mod fields;
pub(crate) mod headings;
mod layout;
mod numbers;
mod points;
pub(crate) mod series;
mod shapes;
mod titles;
mod workbook;

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::InputFile;
use crate::coordinates::{Crs, Declared, Unit};
use crate::error::{InputError, Result};
use crate::geometry::Point;
use crate::text::{self, read_text};
use headings::{EASTING, Heading, LATITUDE, LONGITUDE, NORTHING};
use layout::Layout;
use numbers::Reading;
pub(super) use workbook::is_workbook;

/// No projected coordinate or height comes near this; beyond it a number is a no-data marker.
const LARGEST_NUMBER: f64 = 1e9;

/// A table of numbers in a file.
#[derive(Debug)]
pub struct Table {
    path: PathBuf,
    text: String,
    layout: Layout,
    /// Whether the case gives the units, so that the header need not.
    has_given_units: bool,
    has_given_crs: bool,
    /// For each column, the decimal marks that its unambiguous numbers use.
    marks: OnceLock<Vec<Vec<char>>>,
}

/// One line of a [`Table`].
#[derive(Debug)]
pub struct Row<'a> {
    table: &'a Table,
    line: usize,
    fields: Vec<Cow<'a, str>>,
}

/// A file of text, or the sheet of a workbook as text.
fn text_of(file: &InputFile) -> Result<String> {
    let start = text::read_start(&file.path)?;
    if let Some(refusal) = super::unread::by_signature(&start) {
        return Err(refusal);
    }
    match is_workbook(&start) {
        true => workbook::sheet(file),
        false => read_text(&file.path),
    }
}

impl Table {
    /// Reads the file and finds its delimiter and header.
    pub fn read(path: &Path) -> Result<Self> {
        Self::open(&InputFile::new(path))
    }

    pub(crate) fn open(file: &InputFile) -> Result<Self> {
        let read = || {
            let text = text_of(file)?;
            let layout = Layout::new(&text, &file.columns)?;
            Ok(Self {
                path: file.path.clone(),
                text,
                layout,
                has_given_units: file.units.is_some(),
                has_given_crs: file.crs.is_some(),
                marks: OnceLock::new(),
            })
        };
        read().map_err(|error: InputError| error.in_file(&file.path))
    }

    /// The first of `names` that the header has, ignoring case and a unit beside it.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names
            .iter()
            .find_map(|name| self.layout.headings.iter().position(|heading| heading.is(name)))
    }

    /// As [`Self::column`], for a column that must be there and hold metres.
    pub fn metres(&self, names: &[&str]) -> Result<usize> {
        let (column, unit) = self.length(names)?;
        if unit.is_some_and(|unit| unit != Unit::METRE) {
            let problem = format!("the column `{}` is not in metres", self.name(column));
            return Err(self.header_error(problem, "convert it to metres and mark it (m)"));
        }
        Ok(column)
    }

    /// The rows below the header, without blank lines, comments and repeats of the header.
    pub fn rows(&self) -> impl Iterator<Item = Result<Row<'_>>> {
        let Layout { delimiter, ref headings, first_line, length, has_names, .. } = self.layout;
        let records = fields::records(&self.text[..length]);
        let is_named = move |text: &str| {
            let numbers = || {
                fields::split(text, delimiter).into_iter().filter(|field| numbers::is_number(field))
            };
            has_names && fields::is_numbered(text) && numbers().count() >= 2
        };
        let records = records.filter(move |&(line, text)| {
            line >= first_line && (!fields::is_comment(text) || is_named(text))
        });
        let rows = records.map(move |(line, text)| Row {
            table: self,
            line,
            fields: fields::split(text, delimiter),
        });
        // A row of units may have been joined to the names.
        let names = |(field, heading): (&Cow<str>, &Heading)| {
            heading
                .written
                .strip_prefix(&**field)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(" ("))
        };
        let is_header = move |row: &Row| {
            row.fields.len() == headings.len() && row.fields.iter().zip(headings).all(names)
        };
        rows.filter(move |row| !is_header(row)).map(|row| {
            // Words beyond the last column are a remark; numbers there show a row gone astray.
            if !row
                .fields
                .iter()
                .skip(headings.len())
                .take(1)
                .any(|field| numbers::is_number(field))
            {
                return Ok(row);
            }
            Err(row.error(
                format!("{} fields where the table has {}", row.fields.len(), headings.len()),
                "write decimal points, or separate the columns with semicolons",
            ))
        })
    }

    /// A column that must be there, and the unit that its heading gives.
    pub(crate) fn length(&self, names: &[&str]) -> Result<(usize, Option<Unit>)> {
        let headings = &self.layout.headings;
        let Some(column) = self.column(names) else {
            let all: Vec<&str> = headings.iter().map(|heading| &*heading.written).collect();
            let problem = format!("no column `{}` among {}", names[0], all.join(", "));
            let usual = names[..names.len().min(2)].join("` or `");
            let remedy =
                format!("name a column `{usual}`, or list the names under `columns` in the case");
            return Err(self.header_error(problem, &remedy));
        };
        let Heading { written, unit, is_unclear, .. } = &headings[column];
        let matched_name = names.iter().find(|name| headings[column].is(name)).unwrap_or(&names[0]);
        if let Some(twin) =
            headings[column + 1..].iter().find(|twin| twin.is(matched_name) && twin.unit == *unit)
        {
            let problem = format!(
                "both `{written}` and `{}` could be the column `{}`",
                twin.written, names[0]
            );
            return Err(self.header_error(problem, "rename the one that is not meant"));
        }
        if *is_unclear && !self.has_given_units {
            let problem = format!("the column `{written}` is in no known unit");
            return Err(self.header_error(
                problem,
                "mark it (m) or (ft), or give the file's `units` in the case",
            ));
        }
        Ok((column, *unit))
    }

    /// The columns that give a place, and what their headings say of them.
    pub(crate) fn plan(&self) -> Result<([usize; 2], Declared)> {
        let degrees = self.column(LONGITUDE).zip(self.column(LATITUDE));
        match degrees.filter(|_| self.column(EASTING).is_none() || self.column(NORTHING).is_none())
        {
            Some((x, y)) => {
                Ok(([x, y], Declared { crs: Some(Crs::degrees()), ..Declared::default() }))
            }
            None => self.plan_among(EASTING, NORTHING),
        }
    }

    fn plan_among(&self, eastings: &[&str], northings: &[&str]) -> Result<([usize; 2], Declared)> {
        let (x, plan) = self.length(eastings)?;
        let (y, other) = self.length(northings)?;
        if plan.zip(other).is_some_and(|(a, b)| a != b) {
            let problem =
                format!("`{}` and `{}` are in different units", self.name(x), self.name(y));
            return Err(self.header_error(problem, "give both in one unit"));
        }
        Ok(([x, y], Declared { plan: plan.or(other), ..Declared::default() }))
    }

    /// Counts the footer's lines as rows too if they have all the columns, even without a number.
    #[doc(hidden)]
    #[must_use]
    pub fn with_empty_rows(mut self) -> Self {
        let Layout { delimiter, ref headings, length, .. } = self.layout;
        let is_row = |line: &&str| {
            let width = delimiter.map_or(0, |mark| line.matches(mark).count() + 1);
            width == headings.len() && !fields::is_summary(line)
        };
        let rows = self.text[length..].split_inclusive('\n').take_while(is_row);
        self.layout.length += rows.map(str::len).sum::<usize>();
        self
    }

    /// The headings as they are written.
    #[doc(hidden)]
    pub fn headings(&self) -> impl Iterator<Item = &str> {
        self.layout.headings.iter().map(|heading| &*heading.written)
    }

    fn name(&self, column: usize) -> &str {
        self.layout.headings.get(column).map_or("", |heading| &heading.written)
    }

    fn header_error(&self, problem: String, remedy: &str) -> InputError {
        let place = format!("line {}", self.layout.header_line.max(1));
        InputError::new(problem, remedy).at(place).in_file(&self.path)
    }

    /// Whether `mark` is a column's decimal mark and not its thousands separator. It is `None` if
    /// nothing tells.
    fn is_decimal(&self, mark: char, column: usize) -> Option<bool> {
        let marks = self.marks.get_or_init(|| {
            let mut marks = vec![Vec::new(); self.layout.headings.len()];
            for row in self.rows().take(20_000).flatten() {
                let columns = marks.iter_mut().zip(&self.layout.headings).zip(&row.fields);
                for ((seen, heading), field) in columns {
                    if let Some(Reading::Clear(_, Some(mark))) = numbers::read(field)
                        && !seen.contains(&mark)
                        && heading.is_length()
                    {
                        seen.push(mark);
                    }
                }
            }
            marks
        });
        let shown = |mark: char| marks.iter().any(|seen| seen.contains(&mark));
        match marks.get(column).map_or(&[][..], Vec::as_slice) {
            column_marks if column_marks.contains(&mark) => Some(true),
            [_] => Some(false),
            _ if shown(numbers::other_mark(mark)) => None,
            _ => (shown(mark) || self.layout.delimiter != Some(mark)).then_some(true),
        }
    }
}

impl Row<'_> {
    /// The field as written; empty if the row stops short of it.
    pub fn text(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", |field| field)
    }

    /// The field as a number.
    pub fn number(&self, column: usize) -> Result<f64> {
        let text = self.text(column);
        let name = self.table.name(column);
        let problem = match numbers::read(text) {
            Some(Reading::Clear(number, _)) if number.abs() < LARGEST_NUMBER => return Ok(number),
            Some(Reading::Doubtful(number, mark)) => {
                let thousands = (1000.0 * number).round();
                let problem =
                    || format!("`{text}` in the column `{name}` could be {number} or {thousands}");
                let remedy = "save the table with one decimal mark, and none between the thousands";
                let is_decimal = self
                    .table
                    .is_decimal(mark, column)
                    .ok_or_else(|| self.error(problem(), remedy))?;
                return Ok(if is_decimal { number } else { thousands });
            }
            _ if text.is_empty() => format!("the column `{name}` is empty"),
            _ => format!("`{text}` in the column `{name}` is not a usable number"),
        };
        Err(self.error(problem, "write a number such as 12.5, or delete the row"))
    }

    /// The point in the columns of easting and northing.
    pub(crate) fn point(&self, [x, y]: [usize; 2]) -> Result<Point> {
        Ok(Point::new(self.number(x)?, self.number(y)?))
    }

    /// An error that names this row's file and line.
    pub fn error(&self, problem: impl Into<String>, remedy: &str) -> InputError {
        self.blame(InputError::new(problem, remedy))
    }

    pub(crate) fn blame(&self, error: InputError) -> InputError {
        error.at(format!("line {}", self.line)).in_file(&self.table.path)
    }
}
