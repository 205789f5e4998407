//! The part of a raster or a point cloud that a model needs.

use crate::coordinates::Unit;
use crate::error::{InputError, Result};
use crate::geometry::{Bounds, PixelGrid, Point, Region, Shape, Sounding};
use crate::notes::Notes;

/// More points from one file are thinned out; they would only cost time and memory.
const MOST_KEPT: f64 = 6e6;
/// More pixels or points would take minutes to unpack.
const MOST_READ: f64 = 4e9;
/// The number of mask squares along a window's longer side.
const SQUARES: f64 = 256.0;

/// What a window of a file holds, in the file's own coordinates.
#[derive(Debug, Default)]
pub(crate) struct Heights {
    pub points: Vec<Sounding>,
    /// The rasters, of which the earlier wins. None is empty.
    pub grids: Vec<PixelGrid>,
}

/// A file of which a window can be read.
pub(crate) trait Windowed: std::fmt::Debug {
    fn bounds(&self) -> Bounds;
    /// The number of pixels or points in the file.
    fn count(&self) -> f64;
    fn is_raster(&self) -> bool;
    /// Reads the pixels that reach into a box as classes; `None` unless it is a single raster.
    fn classes(&self, _: Bounds) -> Option<Result<super::ClassGrid>> {
        None
    }
    /// Reads the points or pixels in the window that have a valid height. `unit` is the unit of the
    /// file's heights.
    fn read(&self, window: &Window, unit: Unit, notes: &mut Notes) -> Result<Heights>;
}

pub(super) fn require_readable(count: f64, what: &str) -> Result<()> {
    if count <= MOST_READ {
        return Ok(());
    }
    let problem =
        format!("{count:.1e} {what} would have to be read, and the limit is {MOST_READ:.0e}");
    Err(InputError::new(problem, "draw `domain.outline`, or cut out the reach in a GIS"))
}

/// The part of a file to read, in the file's own coordinates: a box, and a mask of the squares in
/// it that lie on or near the model.
#[derive(Debug, Clone)]
pub(crate) struct Window {
    pub bounds: Bounds,
    /// The most points to keep. More are thinned out.
    pub room: f64,
    square: f64,
    /// Whether each square is wanted, by row and column. It is empty if all are.
    mask: std::sync::Arc<[Vec<bool>]>,
}

impl Window {
    pub fn whole() -> Self {
        Self {
            bounds: Bounds::of([Point::default()]).grown(1e9),
            room: MOST_KEPT,
            square: 1.0,
            mask: [].into(),
        }
    }

    /// The window that covers a ring and a `margin` round it.
    pub fn around(ring: Vec<Point>, margin: f64) -> Self {
        let inner = Bounds::of(ring.iter().copied());
        let bounds = inner.grown(margin);
        let square = bounds.size().x.max(bounds.size().y) / SQUARES;
        let region = Region::new(vec![ring]);
        let is_near = |column: usize, row: usize| {
            let centre = bounds.low + Point::new(column as f64 + 0.5, row as f64 + 0.5) * square;
            region.nearest(centre).distance(centre) <= margin + square
        };
        let count = |length: f64| 0..(length / square) as usize + 1;
        let row = |row| count(bounds.size().x).map(|column| is_near(column, row)).collect();
        Self { bounds, room: MOST_KEPT, square, mask: count(bounds.size().y).map(row).collect() }
    }

    /// The corners of a ring and points between them, so that it survives a change of projection.
    pub fn rim(ring: &[Point]) -> Vec<Point> {
        let step = Bounds::of(ring.iter().copied()).size().length() / 16.0;
        let closed = Shape::new(ring.iter().chain(ring.first()).copied().collect());
        closed.densified(step).into_iter().skip(1).map(|(place, _)| place).collect()
    }

    pub fn with_room(&self, room: f64) -> Self {
        Self { room, ..self.clone() }
    }

    pub fn holds(&self, place: Point) -> bool {
        let in_squares = (place - self.bounds.low) / self.square;
        let is_marked = || {
            self.mask.get(in_squares.y as usize).and_then(|row| row.get(in_squares.x as usize))
                == Some(&true)
        };
        self.bounds.gap(place) == Point::default() && (self.mask.is_empty() || is_marked())
    }
}
