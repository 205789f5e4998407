//! ESRI ASCII grids: a header of keys and numbers, then the heights row by row from the north.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufRead, BufReader, Cursor};
use std::ops::Range;
use std::path::PathBuf;

use super::sidecar::Sidecar;
use super::{Band, Lattice, OpenedRaster, Pixels, Raster, Visit};
use crate::coordinates::Declared;
use crate::error::{InputError, Result};
use crate::formats::InputFile;
use crate::formats::window::require_readable;
use crate::geometry::Point;
use crate::text::{self, read_text};

const REMEDY: &str = "export the raster again as an ESRI ASCII grid";

#[derive(Debug)]
struct Grid {
    path: PathBuf,
    /// The number of words before the first height.
    header: usize,
    columns: usize,
    rows: usize,
}

fn number(word: &str) -> Option<f64> {
    // Old Windows programs print NaN as `1.#QNAN` or the like.
    word.parse()
        .ok()
        .or_else(|| word.replace(',', ".").parse().ok())
        .or(word.contains(".#").then_some(f64::NAN))
}

fn not_a_number(word: &str, line: usize) -> InputError {
    InputError::new(format!("`{word}` is not a number"), REMEDY).at(format!("line {line}"))
}

pub(in crate::formats) fn open(file: &InputFile) -> Result<OpenedRaster> {
    let start = text::decode(&text::read_start(&file.path)?);
    let lines = (1..).zip(start.lines());
    let mut words = lines
        .flat_map(|(n, line)| line.split_ascii_whitespace().map(move |word| (n, word)))
        .peekable();
    let mut header = HashMap::new();
    let mut skipped = 0;
    while let Some((line, key)) =
        words.next_if(|&(_, word)| word.starts_with(char::is_alphabetic) && number(word).is_none())
    {
        let word = words.next().map_or("", |(_, word)| word);
        header.insert(key.to_lowercase(), number(word).ok_or_else(|| not_a_number(word, line))?);
        skipped += 2;
    }
    let value = |keys: &[&str], is_valid: fn(f64) -> bool| {
        let found =
            keys.iter().find_map(|&key| header.get(key).copied()).filter(|&value| is_valid(value));
        found.ok_or_else(|| {
            InputError::new(format!("the header has no usable `{}`", keys[0]), REMEDY).at("line 1")
        })
    };
    let count = |key: &str| value(&[key], |n| (1.0..1e9).contains(&n) && n.fract() == 0.0);
    let columns = count("ncols")? as usize;
    let rows = count("nrows")? as usize;
    require_readable(columns as f64 * rows as f64, "pixels")?;
    let size = |key: &str| value(&["cellsize", key], |size| size > 0.0 && size < 1e6);
    let pixel = Point::new(size("dx")?, size("dy")?);
    let first_centre = |axis: &str, size: f64| -> Result<f64> {
        let corner = format!("{axis}llcorner");
        let centre = format!("{axis}llcenter");
        let inward = if header.contains_key(&corner) { size / 2.0 } else { 0.0 };
        Ok(value(&[&corner, &centre], |place| place.abs() < 1e9)? + inward)
    };
    let first = Point::new(
        first_centre("x", pixel.x)?,
        first_centre("y", pixel.y)? + (rows - 1) as f64 * pixel.y,
    );
    let lattice = Lattice {
        first,
        across: Point::new(pixel.x, 0.0),
        down: Point::new(0.0, -pixel.y),
        columns,
        rows,
    };
    let band = Band { hole: header.get("nodata_value").copied(), ..Band::default() };
    let pixels = Box::new(Grid { path: file.path.clone(), header: skipped, columns, rows });
    let raster = Raster { lattice, band, pixels };
    Sidecar::read(file)?.amend(
        OpenedRaster { raster, declared: Declared::default(), notes: Default::default() },
        1,
        file,
    )
}

impl Grid {
    /// Hands on each word with its line, without holding the whole file.
    fn words(&self, mut take: impl FnMut(&[u8], usize) -> Result<()>) -> Result<()> {
        let mut source: Box<dyn BufRead> =
            match text::encoding(&text::read_start(&self.path)?).is_ascii_compatible() {
                true => Box::new(BufReader::with_capacity(
                    1 << 16,
                    File::open(&self.path).map_err(text::unreadable)?,
                )),
                false => Box::new(Cursor::new(read_text(&self.path)?)),
            };
        let mut word = Vec::new();
        let mut line = 1;
        loop {
            let bytes = source.fill_buf().map_err(text::unreadable)?;
            let length = bytes.len();
            for &byte in if length == 0 { b" " } else { bytes } {
                if byte > b' ' && byte.is_ascii() && word.len() < 400 {
                    word.push(byte);
                } else if byte <= b' ' && !word.is_empty() {
                    take(&word, line)?;
                    word.clear();
                }
                line += usize::from(byte == b'\n');
            }
            if length == 0 {
                return Ok(());
            }
            source.consume(length);
        }
    }
}

impl Pixels for Grid {
    fn scan(&self, rows: Range<usize>, columns: Range<usize>, visit: &mut Visit) -> Result<()> {
        let mut skipped = 0;
        let mut row = 0;
        let mut column = 0;
        let mut values = Vec::new();
        self.words(|word, line| {
            if skipped < self.header {
                skipped += 1;
                return Ok(());
            }
            if rows.contains(&row) && columns.contains(&column) {
                let word = String::from_utf8_lossy(word);
                values.push(number(&word).ok_or_else(|| not_a_number(&word, line))?);
            }
            column += 1;
            if column == self.columns {
                visit(row, &values);
                values.clear();
                row += 1;
                column = 0;
            }
            Ok(())
        })?;
        if (row, column) != (self.rows, 0) {
            let read = row * self.columns + column;
            let Self { columns, rows, .. } = self;
            let problem =
                format!("the grid has {read} values, where its header says {columns} by {rows}");
            return Err(InputError::new(problem, REMEDY));
        }
        Ok(())
    }
}
