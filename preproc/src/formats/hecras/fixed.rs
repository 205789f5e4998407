//! The lines of a HEC-RAS file: `key=value`, some followed by numbers in fields of a fixed width.

use crate::error::{InputError, Result};
use crate::geometry::Point;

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
            if let Some((key, value)) = line.split_once('=').filter(|_| !is_description) {
                return Some((key.trim(), value));
            }
        }
    }

    pub fn error(&self, problem: String) -> InputError {
        InputError::new(problem, "open the model in HEC-RAS, and save it again")
            .at(format!("line {}", self.number))
    }

    /// The number at a position in a comma-separated list.
    pub fn number(&self, list: &str, position: usize) -> Result<f64> {
        let field = list.split(',').nth(position).unwrap_or_default().trim();
        let number = field.parse().ok().filter(|number: &f64| number.abs() < 1e9);
        number.ok_or_else(|| self.error(format!("`{field}` is not a number")))
    }

    /// The points of a line, from the lines that follow their count.
    pub fn places(&mut self, count: &str) -> Result<Vec<Point>> {
        let pairs = self.groups(self.number(count, 0)?, 16)?;
        let points = pairs.into_iter().map(|[x, y]| Point::new(x, y));
        Ok(points.filter(|point| !point.length().is_nan()).collect())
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

/// `River, Reach` from the first two entries of a list.
pub(super) fn reach_name(list: &str) -> String {
    list.split(',').take(2).map(str::trim).collect::<Vec<_>>().join(", ")
}
