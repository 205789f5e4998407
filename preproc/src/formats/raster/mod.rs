//! Terrain as rows of pixels, of which only a window is read.

pub(super) mod esri_ascii;
pub(super) mod geotiff;

use std::ops::Range;

use super::window::{MOST_KEPT, require_readable};
use super::{Window, Windowed, is_height};
use crate::coordinates::Unit;
use crate::error::{InputError, Result};
use crate::geometry::{Bounds, Point};
use crate::notes::Notes;
use crate::survey::Sounding;

/// Where the pixels lie.
#[derive(Debug, Clone, Copy)]
struct Lattice {
    /// The centre of the first pixel, and the steps to the next in its row and in its column.
    first: Point,
    across: Point,
    down: Point,
    columns: usize,
    rows: usize,
}

/// Takes the number of a row, and its values within the columns asked for. A hole is NaN.
type Visit<'a> = dyn FnMut(usize, &[f64]) + 'a;

trait Pixels: std::fmt::Debug {
    fn scan(&self, rows: Range<usize>, columns: Range<usize>, visit: &mut Visit) -> Result<()>;
}

#[derive(Debug)]
struct Raster<P> {
    lattice: Lattice,
    pixels: P,
}

impl Lattice {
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
        let (right, bottom) = (self.columns.saturating_sub(1), self.rows.saturating_sub(1));
        Bounds::of(
            [(0, 0), (right, 0), (0, bottom), (right, bottom)].map(|(x, y)| self.centre(x, y)),
        )
    }

    /// The rows and the columns that reach into a box.
    fn covering(&self, bounds: Bounds) -> [Range<usize>; 2] {
        let index = |place: Point| {
            let own = place - self.first;
            Point::new(own.cross(self.down), self.across.cross(own)) / self.across.cross(self.down)
        };
        let Bounds { low, high } = Bounds::of(bounds.corners().map(index));
        let range = |low: f64, high: f64, count: usize| {
            (low as usize).min(count)..((high + 2.0) as usize).min(count)
        };
        [range(low.y, high.y, self.rows), range(low.x, high.x, self.columns)]
    }
}

impl<P: Pixels> Windowed for Raster<P> {
    fn bounds(&self) -> Bounds {
        self.lattice.bounds()
    }

    fn count(&self) -> f64 {
        self.lattice.columns as f64 * self.lattice.rows as f64
    }

    fn is_raster(&self) -> bool {
        true
    }

    fn read(&self, window: &Window, unit: Unit, notes: &mut Notes) -> Result<Vec<Sounding>> {
        let [rows, columns] = self.lattice.covering(window.bounds);
        require_readable(rows.len() as f64 * columns.len() as f64, "pixels")?;
        // Holes do not count, so how many pixels to skip is known only as they come.
        let (mut points, mut indices, mut stride) = (Vec::new(), Vec::<[u32; 2]>::new(), 1);
        self.pixels.scan(rows, columns.clone(), &mut |row, values| {
            let on_stride =
                columns.clone().zip(values).filter(|own| row % stride == 0 && own.0 % stride == 0);
            for (column, &z) in on_stride.filter(|own| is_height(*own.1, Some(unit))) {
                let at = self.lattice.centre(column, row);
                if window.holds(at) {
                    points.push(Sounding { at, z });
                    indices.push([column as u32, row as u32]);
                }
            }
            if points.len() as f64 > MOST_KEPT {
                stride *= 2;
                let stays = |index: &[u32; 2]| {
                    index.iter().all(|&own| (own as usize).is_multiple_of(stride))
                };
                let mut flags = indices.iter().map(stays);
                points.retain(|_| flags.next() == Some(true));
                indices.retain(stays);
            }
        })?;
        if stride > 1 {
            notes.warn(format!("only one pixel in {stride} by {stride} is used; a smaller `domain.outline` keeps more"));
        }
        // A sea at level zero has shores; a gap that was filled with zeros has cliffs all round.
        let zeros = points.iter().filter(|point| point.z == 0.0).count();
        if (1..points.len()).contains(&zeros)
            && points.iter().all(|own| own.z == 0.0 || own.z * unit.0 > 20.0)
        {
            notes.warn(format!(
                "{zeros} pixels of height 0 lie far below all others, and are taken as holes"
            ));
            points.retain(|point| point.z != 0.0);
        }
        Ok(points)
    }
}
