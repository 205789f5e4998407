//! From text to records, and from a record to its fields.

use std::borrow::Cow;

/// The character between fields. `None` splits at white space.
pub(super) type Delimiter = Option<char>;

/// The most line breaks that a quoted field may hold.
const MOST_BREAKS: usize = 20;

/// What spreadsheets show in a cell that has no value.
const ERRORS: [&str; 9] =
    ["#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "#NAME?", "#NULL!", "#NV", "#WERT!"];
/// The first words of the rows that sum up a table.
const SUMMARIES: &str = "mean average avg median total sum min minimum max maximum count number std stdev peak \
    volume end source note notes mittel mittelwert summe anzahl quelle moyenne somme";

fn start(line: &str) -> &str {
    line.trim_start_matches([' ', '\t', '"'])
}

pub(super) fn is_comment(line: &str) -> bool {
    let line = start(line);
    (line.starts_with('#') && !ERRORS.iter().any(|error| line.starts_with(error)))
        || line.starts_with("//")
}

/// Whether a line starts with a name such as `#2`.
pub(super) fn is_numbered(line: &str) -> bool {
    start(line)
        .strip_prefix('#')
        .is_some_and(|rest| rest.starts_with(|letter: char| letter.is_ascii_digit()))
}

/// Whether a row that starts with this text sums up those above it.
pub(super) fn is_summary(text: &str) -> bool {
    let first =
        start(text).split(|letter: char| !letter.is_alphabetic()).next().unwrap_or_default();
    SUMMARIES.split_whitespace().any(|word| word.eq_ignore_ascii_case(first))
}

/// The records that hold something, each with the number of its first line.
pub(super) fn records(mut text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut line = 1;
    let next = move || {
        let first = text.find('\n').unwrap_or(text.len());
        let record = &text[..closed(text, first).unwrap_or(first)];
        let number = line;
        line += 1 + record[first..].matches('\n').count();
        let is_over = text.is_empty();
        text = text.get(record.len() + 1..).unwrap_or_default();
        (!is_over).then_some((number, record))
    };
    let is_blank = |record: &str| record.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c));
    std::iter::from_fn(next).filter(move |record| !is_blank(record.1))
}

/// If the line that ends at `end` leaves a quoted field open, the end of the line that closes it.
fn closed(text: &str, end: usize) -> Option<usize> {
    let line = &text[..end];
    let quote =
        line.rfind('"').filter(|_| line.matches('"').count() % 2 == 1 && !is_comment(line))?;
    let is_opening = quote == 0 || line[..quote].ends_with([',', ';', '\t', '|']);
    let mut at = end;
    let mut quotes = 1;
    for line in text.get(end + 1..).filter(|_| is_opening)?.split('\n').take(MOST_BREAKS) {
        // A stray quote must not swallow rows of numbers.
        let within = line.split('"').next().unwrap_or_default().split([',', ';', '\t', '|']);
        if within.filter(|field| field.trim().parse::<f64>().is_ok()).count() >= 2 {
            return None;
        }
        at = at + 1 + line.len();
        quotes += line.matches('"').count();
        if quotes % 2 == 0 {
            return Some(at);
        }
    }
    None
}

/// The trimmed fields, without empty ones at the end.
pub(super) fn split(record: &str, delimiter: Delimiter) -> Vec<Cow<'_, str>> {
    let is_end = |c: char| delimiter.map_or(c.is_whitespace(), |mark| c == mark);
    let is_padding = |c: char| (c.is_whitespace() || c == '\u{200b}') && Some(c) != delimiter;
    let mut fields = Vec::with_capacity(4);
    let mut rest = Some(record);
    while let Some(text) = rest.map(|text| text.trim_start_matches(is_padding)) {
        let mut is_quoted = false;
        let end = match text.starts_with('"') {
            true => text.find(|c| {
                is_quoted ^= c == '"';
                !is_quoted && is_end(c)
            }),
            false => text.find(is_end),
        };
        let (field, after) = text.split_at(end.unwrap_or(text.len()));
        // A remark may follow the last number.
        let (field, remark) = match field.split_once('#') {
            Some(_) if ERRORS.contains(&field.trim().trim_matches('"')) => ("", false),
            Some(_) if fields.is_empty() && is_numbered(field) => (field, false),
            Some((before, _)) if before.is_empty() && delimiter.is_none() => (before, true),
            Some((before, _))
                if before.ends_with([' ', '\t']) && before.trim().parse::<f64>().is_ok() =>
            {
                (before, true)
            }
            _ => (field, false),
        };
        let field = field.trim_end_matches(is_padding);
        fields.push(match field.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')) {
            Some(inner) if inner.contains('"') => inner.trim().replace("\"\"", "\"").into(),
            inner => Cow::from(inner.map_or(field, str::trim)),
        });
        rest = after
            .chars()
            .next()
            .filter(|_| !remark)
            .map(|separator| &after[separator.len_utf8()..]);
    }
    while fields.last().is_some_and(|field| field.is_empty()) {
        fields.pop();
    }
    fields
}
