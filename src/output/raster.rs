//! The results sampled at the centres of square pixels, just as a probe would find them.

use polyriver_preproc::Point;
use rayon::prelude::*;

use crate::results::{ConstituentField, Frame, Node, Peak, Relief, Results, shares};

/// Rows of pixels that one thread fills.
const BAND: usize = 64;

/// The results at one pixel; NaN outside the mesh. The flow is extrapolated a little under the
/// bank, where the depth is below zero; further inland it is NaN too.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pixel {
    pub bed: f32,
    pub depth: f32,
    /// [`Raster::new`] fills these with u, v, the bed shear and the bed's uncertainty. The other
    /// constructors say what they fill in.
    pub values: [f32; 4],
}

impl Pixel {
    pub const OUTSIDE: Self = Self { bed: f32::NAN, depth: f32::NAN, values: [f32::NAN; 4] };

    pub fn is_wet(&self) -> bool {
        self.depth > 0.0
    }

    pub fn level(&self) -> f32 {
        self.bed + self.depth
    }

    pub fn velocity(&self) -> Point {
        Point::new(self.values[0].into(), self.values[1].into())
    }

    pub fn speed(&self) -> f32 {
        (self.values[0] * self.values[0] + self.values[1] * self.values[1]).sqrt()
    }
}

pub(super) struct Raster {
    pub frame: Frame,
    pub pixels: Vec<Pixel>,
}

/// A place in pixels, with the values of a [`Pixel`] there.
type Corner = (Point, [f64; 6]);

impl Raster {
    pub fn new(results: &Results, frame: Frame) -> Self {
        let state = results.state();
        Self::sampling(results, frame, &|node| match state
            .flow
            .as_ref()
            .filter(|_| !node.water.is_empty())
        {
            Some(flow) => [
                node.value(|wet| state.depth_mean(&flow.u, wet)),
                node.value(|wet| state.depth_mean(&flow.v, wet)),
                node.value(|wet| flow.bed_shear[wet]),
                node.uncertainty(state),
            ],
            None => [f64::NAN, f64::NAN, f64::NAN, node.uncertainty(state)],
        })
    }

    /// The raster of an unsteady run's maxima. Its values are the highest speed and depth × speed,
    /// the time of arrival and the duration.
    pub fn of_peaks(results: &Results, frame: Frame) -> Option<Self> {
        let highest = results.highest()?;
        let peaks = &results.state().flood.as_ref()?.peaks;
        let columns = &highest.state().flow.as_ref()?.wet;
        // A front is too steep for a plane, and the water may never have come to some columns.
        let mean = |node: &Node, of: fn(&Peak) -> f64| {
            let known = node.water.iter().map(|&(wet, weight)| (of(&peaks[columns[wet]]), weight));
            let known = known.filter(|&(value, weight)| value.is_finite() && weight > 0.0);
            known.clone().map(|(value, weight)| value * weight).sum::<f64>()
                / known.map(|(_, weight)| weight).sum::<f64>()
        };
        Some(Self::sampling(highest, frame, &|node| {
            [
                |peak: &Peak| peak.speed,
                |peak: &Peak| peak.depth_speed,
                |peak: &Peak| peak.arrival,
                |peak: &Peak| peak.duration,
            ]
            .map(|of| mean(node, of))
        }))
    }

    /// A raster whose values are those of up to four tracer and sediment fields.
    pub fn of_constituents(results: &Results, frame: Frame, fields: &[&ConstituentField]) -> Self {
        let value = |field: &ConstituentField, node: &Node| {
            field.at(node, |index| field.in_plan(results.state(), index))
        };
        Self::sampling(results, frame, &|node| {
            std::array::from_fn(|i| fields.get(i).map_or(f64::NAN, |field| value(field, node)))
        })
    }

    fn sampling(
        results: &Results,
        frame: Frame,
        values: &(dyn Fn(&Node) -> [f64; 4] + Sync),
    ) -> Self {
        let state = results.state();
        let index = results.index();
        let mut bands = vec![Vec::new(); frame.height.div_ceil(BAND)];
        for column in 0..state.seeds.len() {
            let rows = || {
                state
                    .polygon(column)
                    .iter()
                    .map(|&vertex| frame.locate(state.vertices[vertex]).y as usize)
            };
            let first = rows().min().unwrap_or(0) / BAND;
            let last = rows().max().unwrap_or(0) / BAND;
            bands.iter_mut().take(last + 1).skip(first).for_each(|band| band.push(column));
        }
        let corner = |node: &Node| -> Corner {
            let flow = state.flow.as_ref().filter(|_| !node.water.is_empty());
            let level = flow.map_or(f64::NAN, |flow| node.value(|wet| flow.level[wet]));
            let [a, b, c, d] = values(node);
            (frame.locate(node.place), [node.bed, level - node.bed, a, b, c, d])
        };
        let mut pixels = vec![Pixel::OUTSIDE; frame.width * frame.height];
        pixels.par_chunks_mut(BAND * frame.width).zip(bands).enumerate().for_each(
            |(band, (pixels, columns))| {
                for column in columns {
                    let fan = index.fan(state, column);
                    let centre = corner(&fan.centre);
                    let rim = fan.rim.iter().map(corner).collect::<Vec<_>>();
                    // Rows run south, which turns the triangles round.
                    fan.triangles().for_each(|[a, b]| {
                        fill([centre, rim[b], rim[a]], band * BAND, frame.width, pixels)
                    });
                }
            },
        );
        let mut raster = Self { frame, pixels };
        raster.raise(&state.relief);
        raster
    }

    /// Corrects the bed and the depth along the shore from the mesh's bed to the finer terrain.
    fn raise(&mut self, relief: &Relief) {
        let frame = self.frame;
        let reach = relief.pixel / self.frame.pixel;
        let near = |middle: f64, count: usize| {
            (middle - reach + 0.5) as usize..((middle + reach + 0.5) as usize).min(count)
        };
        for (peak, rise) in relief.peaks() {
            let centre = frame.locate(peak);
            for pixel in near(centre.y, frame.height)
                .flat_map(|y| near(centre.x, frame.width).map(move |x| y * frame.width + x))
            {
                let rise = (rise * relief.share(frame.centre(pixel) - peak)) as f32;
                self.pixels[pixel].bed += rise;
                self.pixels[pixel].depth -= rise;
            }
        }
    }

    /// The magnitude of a value's gradient at a pixel, per pixel.
    #[inline]
    pub fn slope(&self, pixel: usize, value: impl Fn(&Pixel) -> f32) -> f64 {
        let here = value(&self.pixels[pixel]);
        let step = |to: usize| {
            self.pixels
                .get(to)
                .map(|other| value(other) - here)
                .filter(|change| change.is_finite())
                .unwrap_or(0.0)
        };
        f64::from((step(pixel + 1).powi(2) + step(pixel + self.frame.width).powi(2)).sqrt())
    }
}

/// Fills the part of a triangle that lies in a band of rows.
fn fill(corners: [Corner; 3], first_row: usize, width: usize, pixels: &mut [Pixel]) {
    let places = corners.map(|corner| corner.0);
    let covered = |along: [f64; 3]| {
        let least = along[0].min(along[1]).min(along[2]);
        let most = along[0].max(along[1]).max(along[2]);
        (least - 0.5).ceil() as usize..(most + 0.5).floor() as usize
    };
    let across = covered(places.map(|place| place.x));
    let down = covered(places.map(|place| place.y));
    for row in down.start.max(first_row)..down.end.min(first_row + pixels.len() / width) {
        for x in across.start..across.end.min(width) {
            let Some(shares) = shares(places, Point::new(x as f64 + 0.5, row as f64 + 0.5)) else {
                return;
            };
            if shares.iter().all(|&share| share >= -1e-9) {
                let [bed, depth, values @ ..]: [f32; 6] = std::array::from_fn(|i| {
                    (0..3).map(|c| shares[c] * corners[c].1[i]).sum::<f64>() as f32
                });
                pixels[(row - first_row) * width + x] = Pixel { bed, depth, values };
            }
        }
    }
}
