//! The results sampled at the centres of square pixels, just as a probe would find them.

use polyriver_preproc::Point;
use rayon::prelude::*;

use crate::results::{
    ConstituentField, Fan, Frame, Node, Prism, Relief, Results, Scales, Stencil, shares,
};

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

/// Turns the interpolated values into those of one pixel.
type AtPixel<'a> = dyn Fn(&mut [f64; 4], &Within) + Sync + 'a;

/// What a raster shows besides the bed and the depth.
struct Shading<'a> {
    /// The values at a node, which are interpolated linearly.
    at_node: &'a (dyn Fn(&Node) -> [f64; 4] + Sync),
    at_pixel: &'a AtPixel<'a>,
}

/// A pixel's place between three nodes.
struct Within<'a> {
    column: usize,
    nodes: [&'a Node; 3],
    shares: [f64; 3],
    /// The depth of the water in m, which is negative on the bank.
    depth: f64,
    /// Whether it has water, or is near it, on ground that is finer than the mesh.
    is_on_fine_ground: bool,
}

impl Within<'_> {
    fn scales(&self) -> Option<Scales> {
        let prism = || Prism::between(self.nodes.map(|node| node.prism), self.shares);
        self.is_on_fine_ground.then(|| prism().scales(self.depth))
    }
}

/// Some whole rows of a raster.
struct Band<'a> {
    frame: Frame,
    first_row: usize,
    pixels: &'a mut [Pixel],
}

impl Raster {
    pub fn new(results: &Results, frame: Frame) -> Self {
        Self::of_flow(results, frame, &|[u, v, shear, _], within| {
            let Some(scales) = within.scales() else { return };
            *u *= scales.speed;
            *v *= scales.speed;
            *shear *= scales.shear;
        })
    }

    /// The same with the columns' own velocities, for pixels so coarse that they would miss a creek.
    pub fn coarse(results: &Results, frame: Frame) -> Self {
        Self::of_flow(results, frame, &|_, _| {})
    }

    fn of_flow(results: &Results, frame: Frame, at_pixel: &AtPixel) -> Self {
        let state = results.state();
        let means = |cells: &[f64], count: usize| -> Vec<f64> {
            (0..count).map(|wet| state.depth_mean(cells, wet)).collect()
        };
        let flow = (state.flow.as_ref())
            .map(|flow| ([&flow.u, &flow.v].map(|cells| means(cells, flow.wet.len())), flow));
        let at_node = |node: &Node| match flow.as_ref().filter(|_| !node.water.is_empty()) {
            Some(([u, v], flow)) => [
                node.of_flow(|wet| u[wet]),
                node.of_flow(|wet| v[wet]),
                node.of_flow(|wet| flow.bed_shear[wet]),
                node.uncertainty(state),
            ],
            None => [f64::NAN, f64::NAN, f64::NAN, node.uncertainty(state)],
        };
        Self::sampling(results, frame, &Shading { at_node: &at_node, at_pixel })
    }

    /// The raster of an unsteady run's maxima. Its values are the highest speed and depth × speed,
    /// the time of arrival and the duration.
    pub fn of_peaks(results: &Results, frame: Frame) -> Option<Self> {
        let highest = results.highest()?;
        let flood = results.state().flood.as_ref()?;
        let columns = &highest.state().flow.as_ref()?.wet;
        let at_node = |node: &Node| {
            let peak = |wet: usize| &flood.peaks[columns[wet]];
            let [speed, depth_speed] =
                known_mean(node.flow_weights(), |wet| [peak(wet).speed, peak(wet).depth_speed]);
            let [arrival, duration] =
                known_mean(&node.water, |wet| [peak(wet).arrival, peak(wet).duration]);
            [speed, depth_speed, arrival, duration]
        };
        let at_pixel = |[speed, depth_speed, times @ ..]: &mut [f64; 4], within: &Within| {
            let Some(scales) = within.scales() else { return };
            *speed *= scales.speed;
            *depth_speed *= scales.speed * scales.shear;
            // A flood comes to uneven ground from its lowest part up.
            let is_uneven = within.nodes.iter().any(|node| node.prism.unevenness > 0.0);
            if is_uneven && within.depth > 0.0 && !flood.wettings.is_empty() {
                let on_ground = |wet: usize| {
                    flood.wettings[columns[wet]].times(within.depth, flood.head.flood_depth)
                };
                let at_nodes = within.nodes.map(|node| known_mean(&node.water, on_ground));
                *times = [0, 1].map(|i| (0..3).map(|c| within.shares[c] * at_nodes[c][i]).sum());
            }
        };
        Some(Self::sampling(highest, frame, &Shading { at_node: &at_node, at_pixel: &at_pixel }))
    }

    /// A raster whose first value is the Manning's n of each column, if the results have that.
    pub fn of_roughness(results: &Results, frame: Frame) -> Option<Self> {
        let manning = Some(&results.state().manning).filter(|manning| !manning.is_empty())?;
        let at_pixel = |values: &mut [f64; 4], within: &Within| values[0] = manning[within.column];
        Some(Self::sampling(
            results,
            frame,
            &Shading { at_node: &|_| [0.0; 4], at_pixel: &at_pixel },
        ))
    }

    /// A raster whose values are those of up to four tracer and sediment fields.
    pub fn of_constituents(results: &Results, frame: Frame, fields: &[&ConstituentField]) -> Self {
        let value = |field: &ConstituentField, node: &Node| {
            field.at(node, |index| field.in_plan(results.state(), index))
        };
        let at_node = |node: &Node| {
            std::array::from_fn(|i| fields.get(i).map_or(f64::NAN, |field| value(field, node)))
        };
        Self::sampling(results, frame, &Shading { at_node: &at_node, at_pixel: &|_, _| {} })
    }

    fn sampling(results: &Results, frame: Frame, shading: &Shading) -> Self {
        let state = results.state();
        // The index is built before the threads need it.
        results.index();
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
        let mut pixels = vec![Pixel::OUTSIDE; frame.width * frame.height];
        pixels.par_chunks_mut(BAND * frame.width).zip(bands).enumerate().for_each(
            |(band, (pixels, columns))| {
                let mut band = Band { frame, first_row: band * BAND, pixels };
                columns.into_iter().for_each(|column| band.paint(results, column, shading));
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

/// The means of two peaks over the wet columns in which they are known. A front is too steep for a
/// plane, and the water may never have come to some columns.
fn known_mean(stencil: &Stencil, of: impl Fn(usize) -> [f64; 2]) -> [f64; 2] {
    let mut sums = [0.0; 2];
    let mut weights = [0.0; 2];
    for &(wet, weight) in stencil.iter().filter(|&&(_, weight)| weight > 0.0) {
        for (i, value) in of(wet).into_iter().enumerate().filter(|(_, value)| value.is_finite()) {
            sums[i] += value * weight;
            weights[i] += weight;
        }
    }
    [0, 1].map(|i| sums[i] / weights[i])
}

impl Band<'_> {
    /// Fills the part of a column that lies in this band.
    fn paint(&mut self, results: &Results, column: usize, shading: &Shading) {
        let state = results.state();
        let index = results.index();
        let ground = state.ground.as_ref().map(|ground| ground.of(state, column));
        let others = ground.as_ref().map_or(Vec::new(), |ground| ground.other_owners());
        let at_node = |node: &Node| {
            let flow = state.flow.as_ref().filter(|_| !node.water.is_empty());
            let level = flow.map_or(f64::NAN, |flow| node.value(|wet| flow.level[wet]));
            let [a, b, c, d] = (shading.at_node)(node);
            [node.bed, level - node.bed, a, b, c, d]
        };
        for owner in std::iter::once(column).chain(others) {
            let is_dry = ground.is_some() && index.wet(owner).is_none();
            let lowering = index.lowering(owner);
            let Fan { centre, rim } = index.fan(state, column, owner);
            let at_centre = at_node(&centre);
            let on_rim: Vec<[f64; 6]> = rim.iter().map(at_node).collect();
            for side in 0..rim.len() {
                let next = (side + 1) % rim.len();
                let nodes = [&centre, &rim[side], &rim[next]];
                let corners = [at_centre, on_rim[side], on_rim[next]];
                self.fill(nodes.map(|node| node.place), |shares| {
                    let (rise, covering) =
                        ground.as_ref().map_or((0.0, column), |ground| ground.at(side, shares));
                    if covering != owner {
                        return None;
                    }
                    let [bed, depth, mut values @ ..]: [f64; 6] =
                        std::array::from_fn(|i| (0..3).map(|c| shares[c] * corners[c][i]).sum());
                    let depth =
                        if is_dry && depth > rise { f64::NAN } else { depth - rise - lowering };
                    let is_on_fine_ground = ground.is_some() && !depth.is_nan();
                    (shading.at_pixel)(
                        &mut values,
                        &Within { column, nodes, shares, depth, is_on_fine_ground },
                    );
                    let values = values.map(|value| value as f32);
                    Some(Pixel { bed: (bed + rise) as f32, depth: depth as f32, values })
                });
            }
        }
    }

    /// Sets the pixels in an anticlockwise triangle, for which `pixel` gets the shares of its corners.
    #[inline]
    fn fill(&mut self, corners: [Point; 3], pixel: impl Fn([f64; 3]) -> Option<Pixel>) {
        let width = self.frame.width;
        let [a, b, c] = corners.map(|corner| self.frame.locate(corner));
        let covered = |along: [f64; 3]| {
            let least = along[0].min(along[1]).min(along[2]);
            let most = along[0].max(along[1]).max(along[2]);
            (least - 0.5).ceil() as usize..(most + 0.5).floor() as usize
        };
        let across = covered([a.x, b.x, c.x]);
        let down = covered([a.y, b.y, c.y]);
        let end = self.first_row + self.pixels.len() / width;
        for row in down.start.max(self.first_row)..down.end.min(end) {
            for x in across.start..across.end.min(width) {
                // Rows run south, which turns the triangle round.
                let centre = Point::new(x as f64 + 0.5, row as f64 + 0.5);
                let Some([first, third, second]) = shares([a, c, b], centre) else { return };
                let shares = [first, second, third];
                if shares.iter().all(|&share| share >= -1e-9)
                    && let Some(pixel) = pixel(shares)
                {
                    self.pixels[(row - self.first_row) * width + x] = pixel;
                }
            }
        }
    }
}
