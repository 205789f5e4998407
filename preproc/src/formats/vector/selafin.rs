//! TELEMAC's Selafin files: Fortran records, each between two counts of its bytes, in either byte
//! order.

use crate::coordinates::{Declared, Unit};
use crate::error::{InputError, Result};
use crate::formats::{Drawing, Feature, Form, InputFile, damaged};
use crate::geometry::{Point, Sounding};
use crate::notes::listed;
use crate::text;

/// The length in bytes of the first record, which holds the title.
const TITLE: u8 = 80;
const BED: [&str; 3] = ["BOTTOM", "FOND", "ALTIMETRY"];

pub(in crate::formats) fn is_selafin(start: &[u8]) -> bool {
    matches!(start, [0, 0, 0, TITLE, ..] | [TITLE, 0, 0, 0, ..])
        && start.get(84..88) == start.get(..4)
}

struct Records<'a> {
    rest: &'a [u8],
    is_big: bool,
}

impl<'a> Records<'a> {
    /// Returns the bytes in big-endian order.
    fn ordered<const N: usize>(&self, mut bytes: [u8; N]) -> [u8; N] {
        if !self.is_big {
            bytes.reverse();
        }
        bytes
    }

    fn next(&mut self) -> Option<&'a [u8]> {
        let (count, rest) = self.rest.split_first_chunk()?;
        let (record, rest) =
            rest.split_at_checked(u32::from_be_bytes(self.ordered(*count)) as usize)?;
        self.rest = rest.strip_prefix(count)?;
        Some(record)
    }

    fn integers(&mut self) -> Option<Vec<i32>> {
        Some(
            self.next()?
                .as_chunks()
                .0
                .iter()
                .map(|&bytes| i32::from_be_bytes(self.ordered(bytes)))
                .collect(),
        )
    }

    /// Reads a record of `count` reals. Its length tells whether they have single or double
    /// precision.
    fn reals(&mut self, count: usize) -> Option<Vec<f64>> {
        let record = self.next()?;
        match record.len().checked_div(count)? {
            4 => Some(
                record
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&bytes| f32::from_be_bytes(self.ordered(bytes)).into())
                    .collect(),
            ),
            8 => Some(
                record
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&bytes| f64::from_be_bytes(self.ordered(bytes)))
                    .collect(),
            ),
            _ => None,
        }
    }
}

/// Everything in a Selafin file before the first time step.
struct Header {
    /// The name and the unit of each variable.
    variables: Vec<[String; 2]>,
    is_layered: bool,
    nodes: Vec<Point>,
    /// The nodes of the elements, counted from 1.
    elements: Vec<i32>,
}

impl Header {
    fn read(records: &mut Records) -> Option<Self> {
        records.next()?;
        let count: i64 = records.integers()?.into_iter().map(i64::from).sum();
        let variable = |_| {
            let (name, unit) = records.next()?.split_at_checked(16)?;
            Some([name, unit].map(|bytes| String::from_utf8_lossy(bytes).trim().to_owned()))
        };
        let variables = (0..count).map(variable).collect::<Option<_>>()?;
        let [_, _, east, north, _, _, _, _, _, has_date] = records.integers()?[..] else {
            return None;
        };
        if has_date == 1 {
            records.next()?;
        }
        let [_, count, corners, _] = records.integers()?[..] else { return None };
        let elements = records.integers()?;
        records.next()?;
        let xs = records.reals(count as usize)?;
        let ys = records.reals(count as usize)?;
        let origin = Point::new(east.into(), north.into());
        let nodes = xs.into_iter().zip(ys).map(|(x, y)| origin + Point::new(x, y)).collect();
        Some(Self { variables, is_layered: corners != 3, nodes, elements })
    }
}

/// Reads the mesh with its bed elevation at the first time step.
pub(in crate::formats) fn read(file: &InputFile) -> Result<Drawing> {
    let bytes = text::read_bytes(&file.path)?;
    let cut_short = || damaged("Selafin file", "a record is not as long as it should be");
    let records = &mut Records { rest: &bytes, is_big: bytes.first() == Some(&0) };
    let Header { variables, is_layered, nodes, elements } =
        Header::read(records).ok_or_else(cut_short)?;
    if is_layered {
        let problem = "this Selafin file is not of triangles in plan, and is not read";
        return Err(InputError::new(problem, "name the model's geometry file, or its 2D results"));
    }
    let is_bed = |name: &str| {
        file.layer
            .as_ref()
            .map_or(BED.contains(&name), |wanted| wanted.trim().eq_ignore_ascii_case(name))
    };
    let bed = variables.iter().position(|variable| is_bed(&variable[0])).ok_or_else(|| {
        let problem = format!(
            "there is no bed among its variables {}",
            listed(variables.iter().map(|variable| &variable[0]))
        );
        InputError::new(problem, "name the one that holds the bed as the file's `layer`")
    })?;
    // Skip the record of the time, and those of the variables before the bed.
    (0..=bed).try_for_each(|_| records.next().map(drop)).ok_or_else(cut_short)?;
    let heights = records.reals(nodes.len()).ok_or_else(cut_short)?;
    let corner = |&node: &i32| {
        let index = usize::try_from(node).ok()?.checked_sub(1)?;
        Some(Sounding { at: *nodes.get(index)?, z: *heights.get(index)? })
    };
    let corners = elements.iter().map(corner).collect::<Option<_>>().ok_or_else(cut_short)?;
    let [name, unit] = &variables[bed];
    let faces = Feature { layer: name.clone(), ..Feature::new(Form::Faces, corners) };
    Ok(Drawing::new(
        "a Selafin mesh",
        Declared { heights: Unit::parse(unit), ..Declared::default() },
        vec![faces],
    ))
}
