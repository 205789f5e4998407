//! Terrain as rows of pixels, of which only a window is read.

pub(crate) mod classes;
pub(super) mod esri_ascii;
pub(super) mod geotiff;
mod sidecar;
pub(super) mod vrt;

use std::ops::Range;

use super::window::require_readable;
use super::{Content, Dataset, Heights, InputFile, Window, Windowed, is_height};
use crate::coordinates::{Declared, Unit};
use crate::error::{InputError, Result};
use crate::geometry::{Bounds, PixelGrid, Point};
use crate::notes::Notes;
use crate::units::Dimension;

/// This many pixels are kept in place of one point: 96 million of one survey, in 384 MB.
const PIXELS_PER_POINT: f64 = 16.0;
/// If all other pixels are higher than this, in metres, a height of 0 marks a hole.
const CLEAR_OF_ZERO: f64 = 20.0;

/// Where the pixels lie.
#[derive(Debug, Clone, Copy)]
struct Lattice {
    /// The centre of the first pixel.
    first: Point,
    /// The step to the next pixel in a row.
    across: Point,
    /// The step to the next pixel in a column.
    down: Point,
    columns: usize,
    rows: usize,
}

/// Takes the number of a row, and its stored numbers within the columns asked for. A hole is NaN.
type Visit<'a> = dyn FnMut(usize, &[f64]) + 'a;

trait Pixels: std::fmt::Debug {
    fn scan(&self, rows: Range<usize>, columns: Range<usize>, visit: &mut Visit) -> Result<()>;
}

/// What a file says of the numbers in a band.
#[derive(Debug, Clone, Copy, Default)]
struct Band {
    /// A height is `offset` plus `scale` times the stored number.
    scale: Option<f64>,
    offset: Option<f64>,
    /// The no-data value.
    hole: Option<f64>,
}

impl Band {
    /// Fills the values that are missing here from an `earlier` source.
    fn or(self, earlier: Self) -> Self {
        Self {
            scale: self.scale.or(earlier.scale),
            offset: self.offset.or(earlier.offset),
            hole: self.hole.or(earlier.hole),
        }
    }

    fn height(&self, stored: f64) -> f64 {
        match self.hole.is_some_and(|hole| hole as f32 == stored as f32) {
            true => f64::NAN,
            false => self.offset.unwrap_or(0.0) + self.scale.unwrap_or(1.0) * stored,
        }
    }
}

#[derive(Debug)]
pub(super) struct Raster {
    lattice: Lattice,
    band: Band,
    pixels: Box<dyn Pixels>,
}

/// A raster with what its file declares.
pub(super) struct OpenedRaster {
    raster: Raster,
    declared: Declared,
    notes: Notes,
}

impl OpenedRaster {
    pub fn dataset(self, format: &'static str) -> Dataset {
        let content = Content::Windowed(Box::new(self.raster));
        Dataset { notes: self.notes, ..Dataset::new(format, self.declared, content) }
    }
}

/// Parses the unit of heights that GDAL stores with a band.
fn unit_of_band(name: &str, file: &InputFile) -> Result<Option<Unit>> {
    let unit = Dimension::Length.find(name).size.map(Unit);
    let is_blank = ["", "unknown", "unspecified", "none"].contains(&&*name.to_lowercase());
    if unit.or(file.height_units).or(file.units).is_none() && !is_blank {
        let problem = format!("its heights are in `{name}`, which is no known unit");
        return Err(InputError::new(problem, "give the file's `height_units`"));
    }
    Ok(unit)
}

impl Lattice {
    /// Takes GDAL's geotransform, whose origin is the outer corner of the first pixel.
    fn of_geotransform([x, xx, xy, y, yx, yy]: [f64; 6], columns: usize, rows: usize) -> Self {
        let across = Point::new(xx, yx);
        let down = Point::new(xy, yy);
        Self { first: Point::new(x, y) + (across + down) / 2.0, across, down, columns, rows }
    }

    fn checked(self) -> Result<Self> {
        let area = self.across.cross(self.down).abs();
        if area > 1e-20 && self.bounds().corners().iter().all(|corner| corner.length() < 1e9) {
            return Ok(self);
        }
        Err(InputError::new(
            "the raster's origin or pixel size cannot be right",
            "georeference it again in a GIS",
        ))
    }

    fn centre(&self, column: usize, row: usize) -> Point {
        self.first + self.across * column as f64 + self.down * row as f64
    }

    fn bounds(&self) -> Bounds {
        let right = self.columns.saturating_sub(1);
        let bottom = self.rows.saturating_sub(1);
        Bounds::of(
            [(0, 0), (right, 0), (0, bottom), (right, bottom)].map(|(x, y)| self.centre(x, y)),
        )
    }

    /// The rows and the columns that reach into a box.
    fn covering(&self, bounds: Bounds) -> [Range<usize>; 2] {
        let index = |place: Point| {
            let offset = place - self.first;
            Point::new(offset.cross(self.down), self.across.cross(offset))
                / self.across.cross(self.down)
        };
        let Bounds { low, high } = Bounds::of(bounds.corners().map(index));
        let range = |low: f64, high: f64, count: usize| {
            (low as usize).min(count)..((high + 2.0) as usize).min(count)
        };
        [range(low.y, high.y, self.rows), range(low.x, high.x, self.columns)]
    }
}

impl Windowed for Raster {
    fn bounds(&self) -> Bounds {
        self.lattice.bounds()
    }

    fn count(&self) -> f64 {
        self.lattice.columns as f64 * self.lattice.rows as f64
    }

    fn is_raster(&self) -> bool {
        true
    }

    fn classes(&self, bounds: Bounds) -> Option<Result<classes::ClassGrid>> {
        Some(classes::ClassGrid::read(self, bounds))
    }

    fn read(&self, window: &Window, unit: Unit, notes: &mut Notes) -> Result<Heights> {
        let [rows, columns] = self.lattice.covering(window.bounds);
        require_readable(rows.len() as f64 * columns.len() as f64, "pixels")?;
        let mut grid = PixelGrid::new(self.lattice.first, self.lattice.across, self.lattice.down);
        let room = (PIXELS_PER_POINT * window.room) as usize;
        // Holes do not count, so how many pixels to skip is known only as they come.
        let mut stride = 1;
        let mut heights = Vec::new();
        let mut zeros = 0;
        let mut lowest_other = f64::INFINITY;
        self.pixels.scan(rows, columns.clone(), &mut |row, values| {
            if !row.is_multiple_of(stride) {
                return;
            }
            let first = columns.start.next_multiple_of(stride);
            let pixels = columns.clone().zip(values).skip(first - columns.start).step_by(stride);
            heights.clear();
            heights.extend(pixels.map(|(column, &stored)| {
                let z = self.band.height(stored);
                if !is_height(z, Some(unit)) || !window.holds(self.lattice.centre(column, row)) {
                    return f64::NAN;
                } else if z == 0.0 {
                    zeros += 1;
                } else {
                    lowest_other = lowest_other.min(z * unit.0);
                }
                z
            }));
            grid.put([first, row].map(|index| (index / stride) as i64), &heights);
            // Scattered pixels take up the memory of the holes between them too.
            if grid.count() > room || grid.capacity() > (2 * room).max(1 << 24) {
                stride *= 2;
                grid = grid.halved();
            }
        })?;
        if stride > 1 {
            notes.warn(format!("only one pixel in {stride} by {stride} is used; a smaller `domain.outline` keeps more"));
        }
        // A sea at level zero has shores; a gap that was filled with zeros has cliffs all round.
        if zeros > 0 && lowest_other.is_finite() && lowest_other > CLEAR_OF_ZERO {
            notes.warn(format!(
                "{zeros} pixels of height 0 lie far below all others, and are taken as holes"
            ));
            grid.remove(0.0);
        }
        Ok(Heights {
            points: Vec::new(),
            grids: Vec::from_iter((grid.count() > 0).then_some(grid)),
        })
    }
}
