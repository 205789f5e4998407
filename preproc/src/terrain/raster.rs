//! The terrain as a raster gives it: bilinear between the centres of its pixels.
//!
//! The outermost pixels are level out to the raster's edge. A hole is bridged by triangles between
//! the pixels round it, and so is the seam between tiles whose pixels do not line up.

use std::sync::OnceLock;

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::{CrossValidation, Estimate};
use crate::geometry::{
    Bounds, PixelGrid, Point, Segment, Segments, Shape, Sounding, Triangulated, fade,
};
use crate::import::Mosaic;

/// About this many pixels are compared with their neighbours, to judge the raster.
const SAMPLES: f64 = 800.0;

#[derive(Debug)]
pub(super) struct RasterSurface {
    mosaic: Mosaic,
    /// The least and the greatest column and row, if there is only one grid.
    extent: Option<Bounds>,
    /// The triangles over the holes. Most rasters never need them.
    bridges: OnceLock<Option<Triangulated>>,
    /// The breaklines, in the coordinates of the grids. No pixel is used from beyond them.
    barriers: Segments,
    /// Points that were surveyed besides, each with its height over the pixels.
    corrections: RTree<GeomWithData<[f64; 2], f64>>,
    /// The rms error of a pixel that is estimated from its four neighbours, in metres.
    rms: Option<f64>,
}

/// What the pixels round a place say of it.
struct Reading {
    z: f64,
    grid: usize,
    /// The column and the row, with their fractions.
    index: Point,
}

impl RasterSurface {
    pub fn new(mosaic: Mosaic, lines: &[Shape]) -> Self {
        let extent = match &mosaic.grids[..] {
            [grid] => {
                let index = |point: &Sounding| grid.index(mosaic.on_grids(point.at));
                let Bounds { low, high } = Bounds::of(mosaic.rim.iter().map(index));
                Some(Bounds::of([low, high].map(|at| Point::new(at.x.round(), at.y.round()))))
            }
            _ => None,
        };
        let mut surface = Self {
            rms: rms_error(&mosaic.grids[0]),
            mosaic,
            extent,
            bridges: OnceLock::new(),
            barriers: Segments::default(),
            corrections: RTree::new(),
        };
        surface.set_barriers(lines);
        surface
    }

    pub fn set_barriers(&mut self, lines: &[Shape]) {
        // Short pieces stay straight in another projection, and have small boxes in the index.
        let pieces = lines.iter().flat_map(|line| {
            let points = line.densified(16.0 * self.pixel_size());
            let points: Vec<Point> = points.iter().map(|at| self.mosaic.on_grids(at.0)).collect();
            (1..points.len()).map(move |end| Segment(points[end - 1], points[end]))
        });
        self.barriers = Segments::new(pieces.filter(|piece| piece.length().is_finite()));
    }

    /// The size of the uppermost grid's pixels, in metres.
    pub fn pixel_size(&self) -> f64 {
        self.mosaic.pixel_sizes[0]
    }

    /// The size of the pixels at a place, in metres.
    pub fn pixel_size_at(&self, place: Point) -> f64 {
        self.mosaic.pixel_sizes[self.read(place).map_or(0, |reading| reading.grid)]
    }

    /// Makes the surface pass through further points. Among the pixels, each has an effect as far
    /// as one pixel; in a hole, as far as the next point.
    pub fn add_points(&mut self, points: &[Sounding]) {
        for point in points {
            match self.read(point.at) {
                Some(Reading { z, .. }) => {
                    self.corrections.insert(GeomWithData::new(point.at.array(), point.z - z))
                }
                None => self.mosaic.rim.push(*point),
            }
        }
        self.bridges = OnceLock::new();
    }

    #[inline]
    fn read(&self, place: Point) -> Option<Reading> {
        let place = self.mosaic.on_grids(place);
        self.mosaic.grids.iter().enumerate().find_map(|(number, grid)| {
            let mut index = grid.index(place);
            let mut first = Point::new(index.x.floor(), index.y.floor());
            if let Some(extent) = self.extent {
                let gap = extent.gap(index);
                if gap.x.abs().max(gap.y.abs()) <= 1.0 {
                    index += gap;
                    first.x = first.x.min(extent.high.x - 1.0).max(extent.low.x);
                    first.y = first.y.min(extent.high.y - 1.0).max(extent.low.y);
                }
            }
            // A wild place must not overflow the numbers of the pixels beside it.
            let pixel = first.array().map(|whole| i64::from(whole as i32));
            let heights = grid.square(pixel);
            let Point { x, y } = index - first;
            let upper = heights[0] + x * (heights[1] - heights[0]);
            let lower = heights[2] + x * (heights[3] - heights[2]);
            let mut z = upper + y * (lower - upper);
            if !self.barriers.is_empty() && !z.is_nan() {
                z = self.on_this_side(grid, place, pixel, [x, y]).unwrap_or(z);
            }
            (!z.is_nan()).then_some(Reading { z, grid: number, index })
        })
    }

    /// The height from those of four pixels that are in sight, if a breakline hides some of them.
    fn on_this_side(
        &self,
        grid: &PixelGrid,
        place: Point,
        [column, row]: [i64; 2],
        [x, y]: [f64; 2],
    ) -> Option<f64> {
        let reach = grid.across.length() + grid.down.length();
        self.barriers.near(Segment(place, place), reach).next()?;
        let mut seen = 0;
        let mut sum = 0.0;
        let mut weights = 0.0;
        for corner in 0..4 {
            let pixel = [column + corner % 2, row + corner / 2];
            // A pixel on a line is seen from both sides.
            let sight = Segment(place, place.towards(grid.centre(pixel), 0.9999));
            if self.barriers.crossings(sight).all(|found| found.share < 1e-9) {
                let weight = [1.0 - x, x][corner as usize % 2] * [1.0 - y, y][corner as usize / 2];
                seen += 1;
                sum += weight * grid.get(pixel);
                weights += weight;
            }
        }
        (seen < 4 && weights > 1e-9).then(|| sum / weights)
    }

    /// The height that the further points add at a place.
    fn correction(&self, place: Point) -> f64 {
        let reach = self.pixel_size();
        let mut sum = 0.0;
        let mut weights = 0.0;
        let mut strongest: f64 = 0.0;
        for point in self.corrections.locate_within_distance(place.array(), reach * reach) {
            let [x, y] = *point.geom();
            let share = place.distance(Point::new(x, y)) / reach;
            let weight = fade(share) / (share * share + 1e-12);
            sum += weight * point.data;
            weights += weight;
            strongest = strongest.max(fade(share));
        }
        if weights > 0.0 { strongest * sum / weights } else { 0.0 }
    }

    /// The height in a hole or beyond the edge, and the distance to the nearest height that it is
    /// made of.
    fn bridged(&self, place: Point) -> (f64, f64) {
        let rim = &self.mosaic.rim;
        let Some(triangles) = self.bridges.get_or_init(|| Triangulated::new(rim.clone())) else {
            return (rim[0].z, rim[0].at.distance(place));
        };
        let corners = triangles.corners(place);
        let distances = corners.map(|(corner, _)| triangles.point(corner).at.distance(place));
        (triangles.height(corners), distances.into_iter().fold(f64::MAX, f64::min))
    }

    #[inline]
    pub fn height(&self, place: Point) -> f64 {
        match self.read(place) {
            Some(Reading { z, .. }) if self.corrections.size() == 0 => z,
            Some(Reading { z, .. }) => z + self.correction(place),
            None => self.bridged(place).0,
        }
    }

    /// The variance grows with the distance from the nearest pixel, as it does in kriging.
    pub fn estimate(&self, place: Point) -> Estimate {
        let pixels = match self.read(place) {
            Some(Reading { index, .. }) => {
                index.distance(Point::new(index.x.round(), index.y.round()))
            }
            None => self.bridged(place).1 / self.pixel_size(),
        };
        Estimate { z: self.height(place), standard_error: self.rms.unwrap_or(0.0) * pixels.sqrt() }
    }

    pub fn cross_validation(&self) -> CrossValidation {
        CrossValidation { rms: self.rms, anisotropy: 1.0 }
    }
}

fn rms_error(grid: &PixelGrid) -> Option<f64> {
    let miss = |([column, row], z): ([i64; 2], f64)| {
        let beside = [[1, 0], [-1, 0], [0, 1], [0, -1]];
        z - beside.iter().map(|[x, y]| grid.get([column + x, row + y])).sum::<f64>() / 4.0
    };
    let stride = (grid.count() as f64 / SAMPLES).sqrt().max(1.0) as i64;
    let misses: Vec<f64> = grid.pixels(stride).map(miss).filter(|miss| !miss.is_nan()).collect();
    let squares: f64 = misses.iter().map(|miss| miss * miss).sum();
    (!misses.is_empty()).then(|| (squares / misses.len() as f64).sqrt())
}
