//! The pixels of a raster or of its tiles, and where they lie in the model.

use crate::coordinates::Conversion;
use crate::error::Result;
use crate::geometry::{Bounds, Frame, PixelGrid, Point, Sounding};

/// The fewest pixels that stand for a large raster where its outline is found or it is drawn.
const SAMPLE: f64 = 2e5;
/// The most pixels round holes that are kept for bridging them.
const MOST_ON_RIM: usize = 500_000;

/// A raster with its heights in metres.
#[derive(Debug)]
pub(crate) struct Mosaic {
    /// The grids, of which the earlier wins. Tiles whose pixels line up are one grid.
    pub grids: Vec<PixelGrid>,
    /// The shorter side of each grid's pixels, in metres.
    pub pixel_sizes: Vec<f64>,
    /// The pixels that touch a hole or the edge, in the model's coordinates.
    pub rim: Vec<Sounding>,
    /// The way to the grids' coordinates, unless they are the model's.
    warp: Option<Warp>,
}

/// A change of projection, tabulated because it is needed for millions of places.
#[derive(Debug)]
struct Warp {
    low: Point,
    step: Point,
    /// The file's coordinates at the table's nodes, row by row.
    nodes: Vec<Point>,
}

impl Warp {
    /// With this many steps each way, the table is within a centimetre over 50 km.
    const STEPS: usize = 96;

    fn new(bounds: Bounds, conversion: &Conversion) -> Self {
        let step = bounds.size() / Self::STEPS as f64;
        let node = |number: usize| {
            let [x, y] = [number % (Self::STEPS + 1), number / (Self::STEPS + 1)];
            let place = bounds.low + Point::new(x as f64 * step.x, y as f64 * step.y);
            conversion.back(place).unwrap_or(Point::new(f64::NAN, f64::NAN))
        };
        Self { low: bounds.low, step, nodes: (0..(Self::STEPS + 1).pow(2)).map(node).collect() }
    }

    fn of(&self, place: Point) -> Point {
        let x = (place.x - self.low.x) / self.step.x;
        let y = (place.y - self.low.y) / self.step.y;
        let [column, row] = [x, y].map(|steps| (steps as usize).min(Self::STEPS - 1));
        let [lower, upper] = [row, row + 1].map(|row| {
            let first = row * (Self::STEPS + 1) + column;
            self.nodes[first].towards(self.nodes[first + 1], x - column as f64)
        });
        lower.towards(upper, y - row as f64)
    }
}

impl Mosaic {
    /// Converts grids from a file's coordinates. Also returns points that stand for them: all the
    /// pixels of a small raster, and of a large one its rim and an even sample.
    ///
    /// There is no mosaic if the pixels cover no area, as along a boat's tracks. They are then all
    /// returned, to be interpolated as points.
    pub fn new(
        mut grids: Vec<PixelGrid>,
        conversion: &Conversion,
    ) -> Result<(Option<Self>, Vec<Sounding>)> {
        let converted = |grid: &PixelGrid, pixel| {
            let point = grid.sounding(pixel);
            Ok(Sounding { at: conversion.point(point.at)?, ..point })
        };
        let mut rims = Vec::new();
        for grid in &mut grids {
            if conversion.heights.0 != 1.0 {
                grid.scale_heights(conversion.heights.0);
            }
            grid.close_small_holes();
            rims.push(grid.rim());
        }
        let count: usize = grids.iter().map(PixelGrid::count).sum();
        let on_rim: usize = rims.iter().map(Vec::len).sum();
        let stride = (count as f64 / SAMPLE).sqrt().max(1.0) as i64;
        let mut points = Vec::new();
        let mut rim = Vec::new();
        let mut pixel_sizes = Vec::new();
        let mut whole_squares = 0;
        for (number, grid) in grids.iter().enumerate() {
            let is_shown = |&(pixel, _): &(_, f64)| {
                !grids[..number].iter().any(|upper| is_among_pixels(upper, grid.centre(pixel)))
            };
            for pixel in grid.pixels(stride).filter(is_shown) {
                whole_squares += usize::from(!grid.square(pixel.0).iter().any(|z| z.is_nan()));
                points.push(converted(grid, pixel)?);
            }
            let kept = rims[number].iter().copied().step_by(on_rim / MOST_ON_RIM + 1);
            for pixel in kept.filter(is_shown) {
                rim.push(converted(grid, pixel)?);
            }
            let [column, row] = rims[number].first().map_or([0, 0], |pixel| pixel.0);
            let steps = [[column, row], [column + 1, row], [column, row + 1]];
            let places = conversion.points(&steps.map(|pixel| grid.centre(pixel)))?;
            pixel_sizes.push(places[0].distance(places[1]).min(places[0].distance(places[2])));
        }
        if stride == 1 && 5 * whole_squares <= points.len() {
            return Ok((None, points));
        } else if stride > 1 {
            points.extend(&rim);
        }
        let warp = conversion.projection.as_ref().map(|_| {
            let bounds = Bounds::of(rim.iter().map(|point| point.at));
            Warp::new(bounds.grown(pixel_sizes[0]), conversion)
        });
        for grid in grids.iter_mut().filter(|_| warp.is_none()) {
            for vector in [&mut grid.first, &mut grid.across, &mut grid.down] {
                *vector = *vector * conversion.plan.0;
            }
        }
        Ok((Some(Self { grids, pixel_sizes, rim, warp }), points))
    }

    /// Moves the mosaic into local coordinates.
    pub fn localise(&mut self, frame: Frame) {
        self.rim.iter_mut().for_each(|point| point.at = frame.local(point.at));
        match &mut self.warp {
            Some(warp) => warp.low = frame.local(warp.low),
            None => self.grids.iter_mut().for_each(|grid| grid.first = frame.local(grid.first)),
        }
    }

    /// A place of the model in the coordinates of the grids.
    #[inline]
    pub fn on_grids(&self, place: Point) -> Point {
        self.warp.as_ref().map_or(place, |warp| warp.of(place))
    }

    /// The area that the pixels cover, in m².
    pub fn area(&self) -> f64 {
        let of_grid = |(grid, size): (&PixelGrid, &f64)| grid.count() as f64 * size * size;
        self.grids.iter().zip(&self.pixel_sizes).map(of_grid).sum()
    }
}

fn is_among_pixels(grid: &PixelGrid, place: Point) -> bool {
    let pixel = grid.index(place).array().map(|index| index.floor() as i64);
    !grid.square(pixel).iter().any(|z| z.is_nan())
}
