//! The lines of a HEC-RAS file: `key=value`, some followed by numbers in fields of a fixed width.

use crate::error::{InputError, Result};
use crate::geometry::Point;

/// The starts of the lines that head a list on the next line, in place of a key.
const HEADINGS: [&str; 4] = ["Deck Dist", "IW Dist", "IW Gate Name", "LW Gate Name"];
/// The fields of eight characters on one line.
const PER_LINE: usize = 10;

pub(crate) struct Lines<'a> {
    rest: std::iter::Peekable<std::str::Lines<'a>>,
    number: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text.lines().peekable(), number: 0 }
    }

    /// The next key and its value. Descriptions are free text, and are passed over.
    pub fn record(&mut self) -> Option<(&'a str, &'a str)> {
        let mut is_description = false;
        loop {
            let line = self.rest.next()?;
            self.number += 1;
            is_description =
                line.starts_with("BEGIN ") || (is_description && !line.starts_with("END "));
            if is_description {
                continue;
            } else if let Some((key, value)) = line.split_once('=') {
                return Some((key.trim(), value));
            } else if let Some(key) = HEADINGS.into_iter().find(|key| line.starts_with(key)) {
                self.number += 1;
                return Some((key, self.rest.next()?));
            }
        }
    }

    pub fn error(&self, problem: String) -> InputError {
        self.fault(problem, "open the model in HEC-RAS, and save it again")
    }

    /// An error of the model at the present line.
    pub fn fault(&self, problem: String, remedy: &str) -> InputError {
        InputError::new(problem, remedy).at(format!("line {}", self.number))
    }

    /// The number at a position in a comma-separated list.
    pub fn number(&self, list: &str, position: usize) -> Result<f64> {
        let field = entry(list, position);
        let number = field.parse().ok().filter(|number: &f64| number.abs() < 1e9);
        number.ok_or_else(|| self.error(format!("`{field}` is not a number")))
    }

    /// The points of a line, from the lines that follow their count.
    pub fn places(&mut self, count: &str) -> Result<Vec<Point>> {
        let pairs = self.groups(self.number(count, 0)?, 16)?;
        let points = pairs.into_iter().map(|[x, y]| Point::new(x, y));
        Ok(points.filter(|point| !point.length().is_nan()).collect())
    }

    /// Reads `count` numbers that start on a new line. Any may be blank, and is then NaN.
    pub fn row(&mut self, count: f64) -> Result<Vec<f64>> {
        let mut numbers = Vec::new();
        while numbers.len() < count as usize {
            let Some(line) = self.rest.next_if(|line| !line.contains('=')) else {
                return Err(self
                    .error(format!("the list that ends here lacks some of its {count} entries")));
            };
            self.number += 1;
            let end = numbers.len() + PER_LINE;
            for field in line.as_bytes().chunks(8).map(String::from_utf8_lossy) {
                numbers.push(if field.trim().is_empty() {
                    f64::NAN
                } else {
                    self.number(&field, 0)?
                });
            }
            numbers.resize(end, f64::NAN);
        }
        numbers.truncate(count as usize);
        Ok(numbers)
    }

    /// Reads `count` groups of N numbers from the following lines, in fields of `width` characters.
    /// A blank field is NaN.
    pub fn groups<const N: usize>(&mut self, count: f64, width: usize) -> Result<Vec<[f64; N]>> {
        let wanted = N * count as usize;
        let mut numbers = Vec::new();
        while numbers.len() < wanted {
            let Some(line) = self.rest.next_if(|line| !line.contains('=')) else { break };
            self.number += 1;
            for field in line.trim_end().as_bytes().chunks(width).map(String::from_utf8_lossy) {
                numbers.push(if field.trim().is_empty() {
                    f64::NAN
                } else {
                    self.number(&field, 0)?
                });
            }
            numbers.resize(numbers.len().next_multiple_of(N), f64::NAN);
        }
        if numbers.len() != wanted {
            return Err(self.error(format!(
                "the list that ends here has {} entries, not {count}",
                numbers.len() / N
            )));
        }
        Ok(numbers.as_chunks().0.to_vec())
    }
}

/// The text at a position in a comma-separated list.
pub(super) fn entry(list: &str, position: usize) -> &str {
    list.split(',').nth(position).unwrap_or_default().trim()
}

/// The river station at a position in a list, as it names a section or a structure.
pub(super) fn station(list: &str, position: usize) -> String {
    entry(list, position).trim_end_matches('.').into()
}

/// `River, Reach` from the first two entries of a list.
pub(super) fn reach_name(list: &str) -> String {
    list.split(',').take(2).map(str::trim).collect::<Vec<_>>().join(", ")
}
