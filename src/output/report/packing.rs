//! Rasters as bytes that deflate well.
//!
//! Each field has 16 bits for each pixel of the mesh, 0 for none and else a step of its range. They are
//! stored as differences from the pixel before, first all high bytes and then all low ones.

use serde_json::{Value, json};

use crate::output::raster::{Pixel, Raster};

/// The most steps that 16 bits can hold besides the code for no value.
pub(super) const FINEST: f64 = 65534.0;

/// The pixels of a raster that lie in the mesh, in every so many rows and columns.
pub(super) struct Packing<'a> {
    pub pixels: Vec<&'a Pixel>,
    /// The description of where the pixels lie, for the report's script.
    pub grid: Value,
}

impl<'a> Packing<'a> {
    pub fn new(Raster { frame, pixels: all }: &'a Raster, stride: usize) -> Self {
        // The lengths of the runs of pixels outside the mesh and inside it, in turn.
        let mut runs = vec![0_usize];
        let mut pixels = Vec::new();
        for pixel in
            all.chunks(frame.width).step_by(stride).flat_map(|row| row.iter().step_by(stride))
        {
            runs.extend((pixel.bed.is_nan() == (runs.len() % 2 == 0)).then_some(0));
            runs.last_mut().into_iter().for_each(|run| *run += 1);
            pixels.extend(Some(pixel).filter(|pixel| !pixel.bed.is_nan()));
        }
        let origin = frame.centre(0);
        let grid = json!({
            "origin": [origin.x, origin.y], "pixel": frame.pixel * stride as f64,
            "width": frame.width.div_ceil(stride), "height": frame.height.div_ceil(stride),
            "runs": runs, "count": pixels.len(),
        });
        Self { pixels, grid }
    }

    /// Appends a field in so many steps. Returns where it starts, its least value and its step.
    pub fn pack(&self, value: &dyn Fn(&Pixel) -> f32, steps: f64, bytes: &mut Vec<u8>) -> [f64; 3] {
        let values = || self.pixels.iter().map(|pixel| f64::from(value(pixel)));
        let finite = || values().filter(|value| value.is_finite());
        let [least, most] = [f64::min, f64::max].map(|pick| finite().reduce(pick).unwrap_or(0.0));
        let start = bytes.len() as f64;
        let step = ((most - least) / steps).max(1e-9);
        let coded = values()
            .map(|value| if value.is_finite() { ((value - least) / step + 1.5) as u16 } else { 0 });
        let changes: Vec<[u8; 2]> = coded
            .scan(0, |last, code| {
                Some(code.wrapping_sub(std::mem::replace(last, code)).to_be_bytes())
            })
            .collect();
        bytes.extend(
            [0, 1].into_iter().flat_map(|half| changes.iter().map(move |change| change[half])),
        );
        [start, least, step]
    }
}
