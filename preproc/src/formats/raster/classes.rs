//! A raster whose pixels are classes, such as those of land cover.

use std::collections::HashMap;

use super::{Lattice, Raster};
use crate::error::{InputError, Result};
use crate::geometry::{Bounds, Point};

/// The most pixels that are kept, in two bytes each.
const MOST_PIXELS: f64 = 5e8;
/// A raster with more values holds measurements, and not classes.
const MOST_CLASSES: usize = 10_000;
const HOLE: u16 = u16::MAX;

#[derive(Debug)]
pub(crate) struct ClassGrid {
    /// The value of each class.
    pub values: Vec<f64>,
    /// The part of the file that was read.
    lattice: Lattice,
    pixels: Vec<u16>,
}

impl ClassGrid {
    /// Reads the pixels that reach into a box.
    pub(super) fn read(raster: &Raster, bounds: Bounds) -> Result<Self> {
        let [rows, columns] = raster.lattice.covering(bounds);
        let count = rows.len() as f64 * columns.len() as f64;
        if count > MOST_PIXELS {
            let problem = format!(
                "{count:.1e} of its pixels lie in the model, and the limit is {MOST_PIXELS:.0e}"
            );
            return Err(InputError::new(problem, "resample it to larger pixels in a GIS"));
        }
        let first = raster.lattice.centre(columns.start, rows.start);
        let lattice = Lattice { first, columns: columns.len(), rows: rows.len(), ..raster.lattice };
        let mut grid = Self { values: Vec::new(), lattice, pixels: vec![HOLE; count as usize] };
        let mut known = HashMap::new();
        raster.pixels.scan(rows.clone(), columns.clone(), &mut |row, stored| {
            if !rows.contains(&row) {
                return;
            }
            let pixels = &mut grid.pixels[(row - rows.start) * columns.len()..];
            let mut last = (f64::NAN, HOLE);
            for (pixel, value) in
                pixels.iter_mut().zip(stored.iter().map(|&stored| raster.band.height(stored)))
            {
                if value != last.0 && !value.is_nan() && grid.values.len() <= MOST_CLASSES {
                    let class = *known.entry(value.to_bits()).or_insert_with(|| {
                        grid.values.push(value);
                        grid.values.len() as u16 - 1
                    });
                    last = (value, class);
                }
                *pixel = if value.is_nan() { HOLE } else { last.1 };
            }
        })?;
        if grid.values.len() > MOST_CLASSES {
            let problem = format!(
                "it has more than {MOST_CLASSES} different values, which cannot be classes"
            );
            return Err(InputError::new(
                problem,
                "classify it in a GIS, and resample it by the nearest neighbour",
            ));
        }
        Ok(grid)
    }

    /// The class at a place in the file's coordinates.
    pub fn at(&self, place: Point) -> Option<usize> {
        let Lattice { first, across, down, columns, rows } = self.lattice;
        let offset = place - first;
        let index = Point::new(offset.cross(down), across.cross(offset)) / across.cross(down);
        let [column, row] = index.array().map(f64::round);
        let is_inside =
            (0.0..columns as f64).contains(&column) && (0.0..rows as f64).contains(&row);
        let class = is_inside.then(|| self.pixels[row as usize * columns + column as usize])?;
        (class != HOLE).then_some(class.into())
    }

    /// The step from one pixel to the next in a row, from the first pixel's centre.
    pub fn first_step(&self) -> [Point; 2] {
        [self.lattice.first, self.lattice.first + self.lattice.across]
    }
}
