//! Surveys that lie over each other. The upper one wins, and the one beneath is bent up or down to
//! meet its edge, so that there is no step at the seam.

use super::cloud::CloudSurface;
use super::raster::RasterSurface;
use super::sections::SectionBed;
use super::{Detail, Estimate};
use crate::geometry::{Point, Region, fade};

/// The slope, roughly, at which a difference between two surveys is evened out.
const SEAM_SLOPE: f64 = 0.1;
/// Beyond its sections, a branch's banks rise at this slope until another branch's bed is lower.
const BANK_SLOPE: f64 = 1.0;

#[derive(Debug)]
pub(super) enum LayerSurface {
    Cloud(Box<CloudSurface>),
    Raster(Box<RasterSurface>),
    /// The branches of a network. There is at least one.
    Rivers(Vec<SectionBed>),
}

/// One survey in the stack.
#[derive(Debug)]
pub(super) struct Layer {
    pub name: String,
    pub ground: LayerSurface,
    /// The area that the layer covers. It is `None` if that was not needed, or the points lie on a
    /// line.
    pub cover: Option<Region>,
    /// The size of the smallest details that the layer shows, in metres.
    pub grain: f64,
    pub shapes_outline: bool,
}

impl Layer {
    /// The layer's height at a point. Where branches overlap the lower bed holds, which opens the
    /// bank at a junction.
    pub fn estimate(&self, point: Point) -> Estimate {
        let beds = match &self.ground {
            LayerSurface::Cloud(cloud) => return cloud.estimate(point),
            LayerSurface::Raster(raster) => return raster.estimate(point),
            LayerSurface::Rivers(beds) if beds.len() == 1 => return beds[0].estimate(point),
            LayerSurface::Rivers(beds) => beds,
        };
        let distances: Vec<f64> = beds.iter().map(|bed| bed.channel.outside(point)).collect();
        let nearest = distances.iter().copied().fold(f64::MAX, f64::min);
        let near = beds.iter().zip(distances).filter(|(_, far)| far - nearest < 20.0 * self.grain);
        let raised = near.map(|(bed, far)| {
            let estimate = bed.estimate(point);
            Estimate { z: estimate.z + BANK_SLOPE * (far - nearest), ..estimate }
        });
        raised.min_by(|a, b| a.z.total_cmp(&b.z)).unwrap_or_else(|| beds[0].estimate(point))
    }

    /// The height without its standard error, and without kriging a cloud.
    pub fn quick_estimate(&self, point: Point) -> Estimate {
        let z = match &self.ground {
            LayerSurface::Cloud(cloud) => cloud.quick_height(point),
            LayerSurface::Raster(raster) => raster.height(point),
            LayerSurface::Rivers(_) => return self.estimate(point),
        };
        Estimate { z, standard_error: 0.0 }
    }

    fn detail(&self, point: Point, radius: f64) -> Detail {
        match &self.ground {
            LayerSurface::Cloud(cloud) => cloud.detail(point),
            LayerSurface::Raster(raster) => Detail::even(raster.pixel_size_at(point)),
            LayerSurface::Rivers(beds) => {
                let is_near =
                    |bed: &&SectionBed| beds.len() == 1 || bed.channel.outside(point) <= radius;
                let details = beds.iter().filter(is_near).map(|bed| bed.detail(point, radius));
                details.reduce(Detail::finer).unwrap_or(Detail::NONE)
            }
        }
    }

    pub fn covers(&self, point: Point) -> bool {
        self.cover.as_ref().is_some_and(|cover| cover.contains(point))
    }

    fn distance(&self, point: Point) -> f64 {
        self.cover.as_ref().map_or(f64::INFINITY, |cover| cover.nearest(point).distance(point))
    }
}

/// The finest detail of the layers that show within `radius` of a point.
pub(super) fn detail(layers: &[Layer], point: Point, radius: f64) -> Detail {
    if let [only] = layers {
        return only.detail(point, radius);
    }
    let mut details = Vec::new();
    for layer in layers.iter().filter(|layer| layer.distance(point) <= radius) {
        details.push(layer.detail(point, radius));
        if layer.cover.as_ref().is_some_and(|cover| cover.sides.distance(point) > radius) {
            break;
        }
    }
    // Between the surveys there is no detail, but the seeds there may have been kriged.
    let between = Detail { is_kriged: !layers.is_empty(), ..Detail::NONE };
    details.into_iter().reduce(Detail::finer).unwrap_or(between)
}

/// The height at a point from a stack of layers, each of which is asked by `of_layer`. There is at
/// least one, and all but the last have a cover.
pub(super) fn estimate(
    layers: &[Layer],
    point: Point,
    of_layer: impl Fn(&Layer, Point) -> Estimate + Copy,
) -> Estimate {
    let upper = &layers[0];
    let beneath = &layers[1..];
    let edge =
        upper.cover.as_ref().filter(|_| !beneath.is_empty()).map(|cover| cover.nearest(point));
    let Some(edge) = edge.filter(|&edge| edge != point) else { return of_layer(upper, point) };
    // Between two surveys that do not touch, each counts by its nearness.
    let to_upper = edge.distance(point);
    let to_beneath =
        beneath.iter().map(|layer| layer.distance(point)).fold(f64::INFINITY, f64::min);
    if to_beneath.is_infinite() {
        return of_layer(upper, point);
    }
    let mut lower = estimate(beneath, point, of_layer);
    let narrowest = upper.grain.max(beneath[0].grain);
    if to_upper < 4.0 * narrowest {
        // Tiles that overlap many deep would otherwise ask for every seam of every seam.
        let below = beneath
            .iter()
            .min_by(|a, b| a.distance(edge).total_cmp(&b.distance(edge)))
            .unwrap_or(upper);
        let step = of_layer(upper, edge).z - of_layer(below, edge).z;
        lower.z +=
            step * fade(to_upper / (step.abs() / SEAM_SLOPE).clamp(narrowest, 4.0 * narrowest));
    }
    if to_beneath == 0.0 {
        return lower;
    }
    let share = to_beneath / (to_upper + to_beneath);
    let upper = of_layer(upper, point);
    Estimate {
        z: lower.z + share * (upper.z - lower.z),
        standard_error: lower.standard_error.min(upper.standard_error),
    }
}
