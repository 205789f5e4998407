//! The 2DM meshes of SMS, which HYDRO_AS-2D, SRH-2D and BASEMENT also use: a line for each node and
//! element.

use std::collections::HashMap;

use crate::coordinates::Declared;
use crate::error::{InputError, Result};
use crate::formats::{Drawing, Feature, Form, InputFile};
use crate::geometry::{Point, Sounding};
use crate::text::read_text;

pub(in crate::formats) fn read(file: &InputFile) -> Result<Drawing> {
    let text = read_text(&file.path)?;
    let records = || {
        (1..)
            .zip(text.lines())
            .map(|(line, text)| (line, text.split_whitespace().collect::<Vec<_>>()))
    };
    let fault = |line: usize, problem: &str| {
        InputError::new(problem, "export the mesh again as 2DM").at(format!("line {line}"))
    };
    let mut nodes = HashMap::new();
    for (line, words) in records().filter(|record| record.1.first() == Some(&"ND")) {
        let number = |index: usize| words.get(index)?.parse().ok();
        let node = || Some(Sounding { at: Point::new(number(2)?, number(3)?), z: number(4)? });
        let node = node().ok_or_else(|| fault(line, "a node needs its number, x, y and z"))?;
        nodes.insert(words[1], node);
    }
    let mut corners = Vec::new();
    for (line, words) in records() {
        // Quadratic elements have a node on each side too, which serves as one more corner.
        let count = match words.first() {
            Some(&"E3T") => 3,
            Some(&"E4Q") => 4,
            Some(&"E6T") => 6,
            Some(&("E8Q" | "E9Q")) => 8,
            _ => continue,
        };
        let ring = (2..2 + count).map(|index| nodes.get(words.get(index)?).copied());
        let ring: Vec<Sounding> = ring
            .collect::<Option<_>>()
            .ok_or_else(|| fault(line, "an element has a node that is not listed"))?;
        corners.extend((2..count).flat_map(|last| [ring[0], ring[last - 1], ring[last]]));
    }
    if corners.is_empty() {
        return Err(fault(1, "the mesh has no elements"));
    }
    Ok(Drawing::new("a 2DM mesh", Declared::default(), vec![Feature::new(Form::Faces, corners)]))
}
