//! ESRI ASCII grids: a header of keys and numbers, then the heights row by row from the north.

use std::collections::HashMap;

use super::points::HEIGHTS;
use crate::error::{InputError, Result};
use crate::geometry::Point;
use crate::survey::Sounding;

pub(super) fn is_grid(text: &str) -> bool {
    let first = text.split_whitespace().next().unwrap_or_default();
    ["ncols", "nrows"].iter().any(|key| first.eq_ignore_ascii_case(key))
}

/// The centres of the pixels that have a height. One that no land has marks a hole, declared or not.
pub(super) fn soundings(text: &str) -> Result<Vec<Sounding>> {
    let remedy = "export the raster again as an ESRI ASCII grid";
    let number = |(line, word): (usize, &str)| {
        let value = word.parse::<f64>().or_else(|_| word.replace(',', ".").parse());
        value.map_err(|_| {
            InputError::new(format!("`{word}` is not a number"), remedy).at(format!("line {line}"))
        })
    };
    let lines = (1..).zip(text.lines());
    let mut words =
        lines.flat_map(|(n, line)| line.split_whitespace().map(move |word| (n, word))).peekable();
    let mut header = HashMap::new();
    while let Some((line, key)) =
        words.next_if(|&word| word.1.starts_with(char::is_alphabetic) && number(word).is_err())
    {
        header.insert(key.to_lowercase(), number(words.next().unwrap_or((line, "")))?);
    }
    let value = |keys: &[&str], is_valid: fn(f64) -> bool| {
        keys.iter()
            .find_map(|&key| header.get(key).copied())
            .filter(|&value| is_valid(value))
            .ok_or_else(|| {
                InputError::new(format!("the header has no usable `{}`", keys[0]), remedy)
                    .at("line 1")
            })
    };
    let count = |key: &str| value(&[key], |n| (1.0..1e9).contains(&n) && n.fract() == 0.0);
    let (columns, rows) = (count("ncols")? as usize, count("nrows")? as usize);
    let size = |key: &str| value(&["cellsize", key], |size| size > 0.0 && size < 1e6);
    let pixel = Point::new(size("dx")?, size("dy")?);
    let first_centre = |axis: &str, size: f64| -> Result<f64> {
        let (corner, centre) = (format!("{axis}llcorner"), format!("{axis}llcenter"));
        let inward = if header.contains_key(&corner) { size / 2.0 } else { 0.0 };
        Ok(value(&[&corner, &centre], |place| place.abs() < 1e9)? + inward)
    };
    let south_west = Point::new(first_centre("x", pixel.x)?, first_centre("y", pixel.y)?);
    let (hole, mut soundings, mut read) = (header.get("nodata_value").copied(), Vec::new(), 0);
    for word in words {
        let (z, east, north) =
            (number(word)?, read % columns, rows as f64 - 1.0 - (read / columns) as f64);
        if Some(z) != hole && HEIGHTS.contains(&z) {
            soundings.push(Sounding {
                at: south_west + Point::new(east as f64 * pixel.x, north * pixel.y),
                z,
            });
        }
        read += 1;
    }
    if read as f64 != columns as f64 * rows as f64 {
        let problem =
            format!("the grid has {read} values, where its header says {columns} by {rows}");
        return Err(InputError::new(problem, remedy));
    }
    Ok(soundings)
}
