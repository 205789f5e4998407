//! Numbers with decimal points or commas, and with marks between the thousands.

/// What a field says, as far as it can be told without the rest of the table.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Reading {
    /// The number, and the decimal mark that it shows to be in use.
    Clear(f64, Option<char>),
    /// An ambiguous number such as `1,234`: its value if the mark is the decimal one. Otherwise it
    /// is a thousand times that.
    Doubtful(f64, char),
}

pub(super) fn other_mark(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

fn is_grouped<'a>(mut groups: impl Iterator<Item = &'a str>) -> bool {
    let are_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let first = groups.next().unwrap_or_default().trim_start_matches(['-', '+']);
    (1..=3).contains(&first.len())
        && are_digits(first)
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && are_digits(group))
}

pub(super) fn read(field: &str) -> Option<Reading> {
    let with_mark = |number: f64, mark: char| match field.split_once(mark) {
        None => Reading::Clear(number, None),
        Some((whole, decimals))
            if decimals.len() == 3 && is_grouped([whole, decimals].into_iter()) =>
        {
            Reading::Doubtful(number, mark)
        }
        Some(_) => Reading::Clear(number, Some(mark)),
    };
    if let Ok(number) = field.parse() {
        return Some(with_mark(number, '.'));
    }
    if let Ok(number) = field.replacen(',', ".", 1).parse() {
        return Some(with_mark(number, ','));
    }
    if let Some(size) = field.strip_prefix(['\u{2212}', '\u{2013}']) {
        return read(&format!("-{size}"));
    }
    // Spreadsheets mark a number that is to stay text with an apostrophe.
    if let Some(number) = field.strip_prefix('\'').filter(|rest| !rest.starts_with('\'')) {
        return read(number);
    }
    let is_gap = |c: char| ".,'\u{2019} \u{a0}\u{202f}\u{2009}".contains(c);
    let gap = field.chars().find(|&c| is_gap(c))?;
    let mark = field.chars().find(|&c| c != gap && ".,".contains(c));
    let (whole, decimals) = mark.and_then(|mark| field.split_once(mark)).unwrap_or((field, ""));
    let number = format!("{}.{decimals}", whole.replace(gap, "")).parse().ok()?;
    let mark = mark.or(".,".contains(gap).then(|| other_mark(gap)));
    is_grouped(whole.split(gap)).then_some(Reading::Clear(number, mark))
}

pub(super) fn is_number(field: &str) -> bool {
    read(field).is_some()
}
