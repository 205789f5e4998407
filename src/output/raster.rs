//! The results sampled at the centres of square pixels, just as a probe would find them.

use polyriver_preproc::Point;
use rayon::prelude::*;

use crate::results::{Node, Results, shares};

/// Rows of pixels that one thread fills.
const BAND: usize = 64;

/// Where the pixels lie. The first row is the northern one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Frame {
    pub north_west: Point,
    pub pixel: f64,
    pub width: usize,
    pub height: usize,
}

impl Frame {
    /// About four pixels to a cell, of a round size and on round coordinates.
    pub fn for_cells([low, high]: [Point; 2], cell_size: f64) -> Self {
        const MOST_PIXELS: f64 = 1.6e7;
        let size = high - low;
        let pixel = round_up((cell_size / 5.0).max((size.x * size.y / MOST_PIXELS).sqrt()));
        let north_west = Point::new((low.x / pixel).floor(), (high.y / pixel).ceil()) * pixel;
        let count = |length: f64| (length / pixel).ceil().max(1.0) as usize;
        Self {
            north_west,
            pixel,
            width: count(high.x - north_west.x),
            height: count(north_west.y - low.y),
        }
    }

    /// Whether a place, in pixels, lies within the frame.
    pub fn holds(&self, place: Point) -> bool {
        (0.0..self.width as f64).contains(&place.x) && (0.0..self.height as f64).contains(&place.y)
    }

    /// In pixels east and south of the frame's corner.
    pub fn locate(&self, place: Point) -> Point {
        Point::new(place.x - self.north_west.x, self.north_west.y - place.y) / self.pixel
    }
}

/// The least of 1, 2, 5, 10, 20, … times a power of ten that reaches `value`.
pub(super) fn round_up(value: f64) -> f64 {
    let power = 10_f64.powf(value.log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|digit| digit * power)
        .find(|&round| round >= value * (1.0 - 1e-9))
        .unwrap_or(10.0 * power)
}

/// NaN outside the mesh; on dry land, all but the bed and its uncertainty.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pixel {
    pub bed: f32,
    pub depth: f32,
    pub u: f32,
    pub v: f32,
    pub bed_shear: f32,
    pub uncertainty: f32,
}

impl Pixel {
    const OUTSIDE: Self = Self {
        bed: f32::NAN,
        depth: f32::NAN,
        u: f32::NAN,
        v: f32::NAN,
        bed_shear: f32::NAN,
        uncertainty: f32::NAN,
    };
}

pub(super) struct Raster {
    pub frame: Frame,
    pub pixels: Vec<Pixel>,
}

/// A place in pixels, with the values of a [`Pixel`] there.
type Corner = (Point, [f64; 6]);

impl Raster {
    pub fn new(results: &Results, frame: Frame) -> Self {
        let (state, index) = (results.state(), results.index());
        let mut bands = vec![Vec::new(); frame.height.div_ceil(BAND)];
        for column in 0..state.seeds.len() {
            let rows = || {
                state
                    .polygon(column)
                    .iter()
                    .map(|&vertex| frame.locate(state.vertices[vertex]).y as usize)
            };
            let (first, last) =
                (rows().min().unwrap_or(0) / BAND, rows().max().unwrap_or(0) / BAND);
            bands.iter_mut().take(last + 1).skip(first).for_each(|band| band.push(column));
        }
        let corner = |node: &Node| -> Corner {
            let values = match state.flow.as_ref().filter(|_| !node.water.is_empty()) {
                Some(flow) => [
                    node.bed,
                    node.value(|wet| flow.level[wet]) - node.bed,
                    node.value(|wet| state.depth_mean(&flow.u, wet)),
                    node.value(|wet| state.depth_mean(&flow.v, wet)),
                    node.value(|wet| flow.bed_shear[wet]),
                    node.uncertainty,
                ],
                None => [node.bed, f64::NAN, f64::NAN, f64::NAN, f64::NAN, node.uncertainty],
            };
            (frame.locate(node.place), values)
        };
        let mut pixels = vec![Pixel::OUTSIDE; frame.width * frame.height];
        pixels.par_chunks_mut(BAND * frame.width).zip(bands).enumerate().for_each(
            |(band, (pixels, columns))| {
                for column in columns {
                    let fan = index.fan(state, column);
                    let (centre, rim) =
                        (corner(&fan.centre), fan.rim.iter().map(corner).collect::<Vec<_>>());
                    // Rows run south, which turns the triangles round.
                    fan.triangles().for_each(|[a, b]| {
                        fill([centre, rim[b], rim[a]], band * BAND, frame.width, pixels)
                    });
                }
            },
        );
        Self { frame, pixels }
    }

    /// The numbers of the four pixels round one. At the frame they may lie past the last.
    pub fn beside(&self, pixel: usize) -> [usize; 4] {
        [
            pixel.wrapping_sub(1),
            pixel + 1,
            pixel.wrapping_sub(self.frame.width),
            pixel + self.frame.width,
        ]
    }
}

/// Fills the part of a triangle that lies in a band of rows.
fn fill(corners: [Corner; 3], first_row: usize, width: usize, pixels: &mut [Pixel]) {
    let places = corners.map(|corner| corner.0);
    let covered = |along: [f64; 3]| {
        let (least, most) =
            (along[0].min(along[1]).min(along[2]), along[0].max(along[1]).max(along[2]));
        (least - 0.5).ceil() as usize..(most + 0.5).floor() as usize
    };
    let (across, down) =
        (covered(places.map(|place| place.x)), covered(places.map(|place| place.y)));
    for row in down.start.max(first_row)..down.end.min(first_row + pixels.len() / width) {
        for x in across.start..across.end.min(width) {
            let Some(shares) = shares(places, Point::new(x as f64 + 0.5, row as f64 + 0.5)) else {
                return;
            };
            if shares.iter().all(|&share| share >= -1e-9) {
                let [bed, depth, u, v, shear, uncertainty] = std::array::from_fn(|i| {
                    (0..3).map(|c| shares[c] * corners[c].1[i]).sum::<f64>() as f32
                });
                let uncertainty = uncertainty.clamp(0.0, f32::MAX);
                let wet = Pixel { bed, depth, u, v, bed_shear: shear.max(0.0), uncertainty };
                pixels[(row - first_row) * width + x] =
                    if depth > 0.0 { wet } else { Pixel { bed, uncertainty, ..Pixel::OUTSIDE } };
            }
        }
    }
}
