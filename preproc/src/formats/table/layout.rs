//! Finds a table's delimiter, its header under any titles, and where its rows start and end.

use std::borrow::Cow;

use super::fields::{Delimiter, is_comment, is_numbered, is_summary, records, split};
use super::headings::{Heading, SECTION};
use super::numbers::is_number;
use crate::error::{InputError, Result};

/// The delimiters that are tried. If two fit equally well, the earlier one is taken.
const DELIMITERS: [Delimiter; 5] = [Some('\t'), Some(';'), Some('|'), Some(','), None];
/// The number of records in which the header is looked for.
const SAMPLE: usize = 300;

/// A record's line number and its text.
type Record<'a> = (usize, &'a str);

#[derive(Debug)]
pub(super) struct Layout {
    pub delimiter: Delimiter,
    pub headings: Vec<Heading>,
    /// The header's line number, or 0 if there is no header.
    pub header_line: usize,
    pub first_line: usize,
    /// The length of the text without its footer.
    pub length: usize,
    /// Whether the rows start with names, so that a leading `#2` is a name and no comment.
    pub has_names: bool,
}

fn numbers(record: &str, delimiter: Delimiter) -> usize {
    split(record, delimiter).iter().filter(|field| is_number(field)).count()
}

fn best<T: PartialOrd>(score: impl Fn(Delimiter) -> T) -> Delimiter {
    DELIMITERS.into_iter().reduce(|a, b| if score(b) > score(a) { b } else { a }).flatten()
}

fn headings(record: &str, delimiter: Delimiter) -> Vec<Heading> {
    let mut names = Vec::<String>::new();
    for field in split(record, delimiter) {
        let is_open = |name: &String| name.contains(['(', '[']) && !name.contains([')', ']']);
        match names.last_mut() {
            Some(name)
                if delimiter.is_none() && (field.starts_with(['(', '[']) || is_open(name)) =>
            {
                *name = format!("{name} {field}");
            }
            _ => names.push(field.into()),
        }
    }
    names.iter().map(|name| Heading::new(name)).collect()
}

/// The record's delimiter and headings, if it names at least two columns that mean something here.
fn as_header(record: &str) -> Option<(Delimiter, Vec<Heading>)> {
    let known =
        |delimiter| headings(record, delimiter).iter().filter(|heading| heading.is_known()).count();
    let delimiter = best(known);
    let found = headings(record, delimiter);
    let is_sentence = delimiter.is_none() && 2 * known(delimiter) < found.len();
    (known(delimiter) >= 2 && found.iter().any(Heading::is_length) && !is_sentence)
        .then_some((delimiter, found))
}

impl Layout {
    /// Finds the layout of a text. If `given` is not empty, it names the columns in place of any
    /// header.
    pub fn new(text: &str, given: &[String]) -> Result<Self> {
        let sample: Vec<Record> =
            records(text).filter(|&(_, record)| !is_comment(record)).take(SAMPLE).collect();
        if sample.is_empty() {
            return Err(InputError::new("the table is empty", "give it a header and rows"));
        }
        let last = &sample[sample.len().saturating_sub(20)..];
        let score = |delimiter| {
            let of_record = |&(_, record): &Record| match numbers(record, delimiter) {
                0 | 1 => 0,
                count => (4 * count).saturating_sub(split(record, delimiter).len()).max(1),
            };
            last.iter().map(of_record).sum::<usize>()
        };
        let mut layout = Self::headed(&sample, best(score))?
            .unwrap_or_else(|| Self::unheaded(text, &sample, best(score), last));
        if !given.is_empty() {
            layout.headings = given.iter().map(|name| Heading::new(name)).collect();
        } else if layout.headings.is_empty() {
            let rows = sample.iter().filter(|&&(line, _)| line >= layout.first_line);
            let rows: Vec<_> = rows.map(|&(_, record)| split(record, layout.delimiter)).collect();
            layout.headings =
                implied(&rows).map_err(|error| error.at(format!("line {}", layout.first_line)))?;
        }
        let footer = text.split_inclusive('\n').rev().take(20);
        // In a column of names, `Max` or `Source` may well be a point's.
        let has_names = layout.has_names(&sample);
        let has_sections =
            layout.headings.first().is_some_and(|first| SECTION.iter().any(|name| first.is(name)));
        let is_alone = |line: &str| {
            let name = split(line, layout.delimiter).into_iter().next().unwrap_or_default();
            text.lines().rev().take(40).filter(|other| other.starts_with(&*name)).count() == 1
        };
        let footer = footer.take_while(|line| {
            let is_remark = numbers(line, layout.delimiter) == 0 && !line.contains(['"', '#']);
            is_remark
                || (is_comment(line) && !is_numbered(line))
                || (is_summary(line) && (!has_names || (has_sections && is_alone(line))))
        });
        layout.length = text.len() - footer.map(str::len).sum::<usize>();
        layout.has_names = has_names;
        Ok(layout)
    }

    /// Whether the first column holds names that are no numbers.
    fn has_names(&self, sample: &[Record]) -> bool {
        let mut rows = sample.iter().filter(|record| record.0 >= self.first_line);
        let is_number = |record: &Record| {
            split(record.1, self.delimiter).first().is_some_and(|first| is_number(first))
        };
        self.headings.first().is_some_and(|first| !first.is_length()) && !rows.any(is_number)
    }

    /// The layout of a table with a header of known names. Of several headers above the rows, the
    /// last counts.
    fn headed(sample: &[Record], of_rows: Delimiter) -> Result<Option<Self>> {
        let is_row = |record: &Record| numbers(record.1, of_rows) >= 2;
        let Some(first) = sample
            .iter()
            .take(60)
            .position(|record| !is_row(record) && as_header(record.1).is_some())
        else {
            return Ok(None);
        };
        let above =
            sample.iter().enumerate().skip(first).take_while(|&(_, record)| !is_row(record));
        let found = above.filter_map(|(index, record)| Some((index, as_header(record.1)?))).last();
        let Some((index, (header_delimiter, mut headings))) = found else { return Ok(None) };
        let is_whole_row = |record: &&Record| numbers(record.1, of_rows) >= headings.len().min(3);
        if let Some((line, _)) = sample[..index].iter().find(is_whole_row) {
            let problem =
                format!("there are numbers here, above the header in line {}", sample[index].0);
            let remedy = "move the header to the top, or start this line with #";
            return Err(InputError::new(problem, remedy).at(format!("line {line}")));
        }
        let row = sample[index..].iter().find(|record| is_row(record));
        let delimiter = if row.is_some_and(|row| numbers(row.1, header_delimiter) < 2) {
            of_rows
        } else {
            header_delimiter
        };
        let mut first_line = sample[index].0 + 1;
        if let Some(&(line, record)) =
            sample.get(index + 1).filter(|next| numbers(next.1, delimiter) == 0)
        {
            let units = split(record, delimiter);
            let with_unit = |(heading, unit): (&Heading, &Cow<str>)| {
                Heading::new(&format!("{} ({unit})", heading.written))
            };
            let joined: Vec<Heading> = headings.iter().zip(&units).map(with_unit).collect();
            let is_rule = !record.contains(char::is_alphanumeric);
            if is_rule || joined.iter().zip(&headings).any(|(new, old)| new.unit != old.unit) {
                headings.splice(..joined.len(), joined);
                first_line = line + 1;
            }
        }
        Ok(Some(Self {
            delimiter,
            headings,
            header_line: sample[index].0,
            first_line,
            length: 0,
            has_names: false,
        }))
    }

    /// The layout of a table without a header of known names. The line above the first row is still
    /// taken as the header if it fits the rows, even in a comment.
    fn unheaded(text: &str, sample: &[Record], delimiter: Delimiter, last: &[Record]) -> Self {
        let usual = last.iter().map(|&(_, record)| numbers(record, delimiter)).max().unwrap_or(0);
        let is_row = |record: &&Record| {
            let count = numbers(record.1, delimiter);
            let fields = split(record.1, delimiter);
            count >= usual.max(1)
                || (count >= 2 && is_number(&fields[0]) && 2 * count > fields.len())
        };
        let (first_line, row) =
            sample.iter().find(is_row).map_or((sample[0].0 + 1, ""), |record| *record);
        let width = split(row, delimiter).len();
        let above = records(text).take_while(|&(line, _)| line < first_line).last();
        let header = above.and_then(|(line, record)| {
            let found = match is_comment(record) {
                true => as_header(record.trim_start().trim_start_matches(['#', '/']))?.1,
                false => headings(record, delimiter),
            };
            let fits = found.len() == width || (found.len() > width && delimiter.is_some());
            (fits && numbers(record, delimiter) == 0).then_some((line, found))
        });
        let (header_line, headings) = header.unwrap_or_default();
        Self { delimiter, headings, header_line, first_line, length: 0, has_names: false }
    }
}

/// The names of the columns of a table without a header, where its numbers leave no doubt.
fn implied(rows: &[Vec<Cow<str>>]) -> Result<Vec<Heading>> {
    let width = rows.iter().map(Vec::len).max().unwrap_or(0);
    let fields =
        |column: usize| rows.iter().map(move |row| row.get(column).map_or("", |field| field));
    let is_numeric =
        |&column: &usize| 2 * fields(column).filter(|field| is_number(field)).count() >= rows.len();
    // No height has five digits.
    let is_plan = |column: usize| {
        fields(column).all(|field| {
            field.trim_start_matches('-').bytes().take_while(u8::is_ascii_digit).count() >= 5
        })
    };
    let runs = |column: usize| {
        let changes = fields(column).zip(fields(column).skip(1)).filter(|(a, b)| a != b).count();
        3 * changes < rows.len() && fields(column).all(|field| !field.is_empty())
    };
    let numeric: Vec<usize> = (0..width).filter(is_numeric).collect();
    let coordinates = match numeric[..] {
        [] | [_] | [_, _] | [_, _, _] => &numeric[..],
        [first, x, y, z] if runs(first) && is_plan(x) && is_plan(y) && !is_plan(z) => &numeric[1..],
        [x, y, z, ..] if is_plan(x) && is_plan(y) && !is_plan(z) => &numeric[..3],
        _ => {
            return Err(InputError::new(
                format!("{width} columns and no header that says which is which"),
                "add a first line such as `section,x,y,z`, or list these names under `columns` in the case",
            ));
        }
    };
    let name = |column: usize| match coordinates.iter().position(|&coordinate| coordinate == column)
    {
        Some(axis) => ["x", "y", "z"][axis],
        None if Some(&(column + 1)) == coordinates.first() && runs(column) => "section",
        None => "",
    };
    Ok((0..width).map(|column| Heading::new(name(column))).collect())
}
