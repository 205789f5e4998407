//! The height of the bed anywhere, interpolated from the survey.
//!
//! Each file of points, and all sections together, is one of the `layers`. A point `cloud` has a
//! `surface` by one method, in a `plane` that `validation` chose. A `raster` is bilinear. Each river
//! has a bed between its `sections`.

mod agreement;
mod akima;
mod cloud;
mod detail;
mod kriging;
mod layers;
mod neighbours;
mod outliers;
mod plane;
mod raster;
mod sections;
mod stacking;
mod surface;
mod validation;

use crate::geometry::{Point, Region};
pub(crate) use detail::Detail;
use layers::{Layer, LayerSurface};
use sections::SectionBed;
pub(crate) use stacking::TerrainInputs;

/// How the bed is interpolated between surveyed points.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interpolation {
    /// Ordinary kriging with a linear variogram, from the nearest points in each quadrant.
    #[default]
    Kriging,
    /// Planes over a Delaunay triangulation.
    Linear,
    /// Akima's smooth quintic patches over that triangulation. They suit evenly spread points.
    Akima,
}

/// How well the main survey predicts parts of itself that are left out.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct CrossValidation {
    /// The rms error in metres. It is `None` with only two sections.
    pub rms: Option<f64>,
    /// The factor by which distances along the river are divided.
    pub anisotropy: f64,
}

/// An interpolated bed elevation and its standard error, in metres.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Estimate {
    pub z: f64,
    pub standard_error: f64,
}

/// The bed and land elevation everywhere, as a stack of surveys.
#[derive(Debug)]
pub(crate) struct Terrain {
    /// The layers, the uppermost first. A flat bed has none.
    layers: Vec<Layer>,
    flat: f64,
}

impl Terrain {
    pub fn flat(level: f64) -> Self {
        Self { layers: Vec::new(), flat: level }
    }

    pub fn estimate(&self, point: Point) -> Estimate {
        match self.layers.is_empty() {
            true => Estimate { z: self.flat, standard_error: 0.0 },
            false => layers::estimate(&self.layers, point, Layer::estimate),
        }
    }

    pub fn height(&self, point: Point) -> f64 {
        self.estimate(point).z
    }

    /// The height for sampling the terrain as densely as it was surveyed. It is [`Self::height`],
    /// except that a cloud is not kriged, but taken as plane between the nearest points.
    pub fn quick_height(&self, point: Point) -> f64 {
        match self.layers.is_empty() {
            true => self.flat,
            false => layers::estimate(&self.layers, point, Layer::quick_estimate).z,
        }
    }

    /// The finest detail that the survey shows within `radius` of a point.
    pub fn detail(&self, point: Point, radius: f64) -> Detail {
        layers::detail(&self.layers, point, radius)
    }

    /// The areas that the layers cover, each with the size of its smallest details.
    pub fn covers(&self) -> impl Iterator<Item = (&Region, f64)> {
        self.layers
            .iter()
            .filter(|layer| layer.shapes_outline)
            .filter_map(|layer| Some((layer.cover.as_ref()?, layer.grain)))
    }

    pub fn cross_validation(&self) -> Option<CrossValidation> {
        match &self.layers.first()?.ground {
            LayerSurface::Cloud(cloud) => Some(cloud.cross_validation()),
            LayerSurface::Raster(raster) => Some(raster.cross_validation()),
            LayerSurface::Rivers(beds) => beds.first().map(SectionBed::cross_validation),
        }
    }

    /// The beds of the rivers that have sections, in the order of the network.
    fn section_beds(&self) -> impl Iterator<Item = &SectionBed> {
        self.layers.iter().flat_map(|layer| match &layer.ground {
            LayerSurface::Cloud(_) | LayerSurface::Raster(_) => &[][..],
            LayerSurface::Rivers(beds) => beds,
        })
    }

    /// For each of a river's sections but the first and the last, heights across the channel, each
    /// as surveyed and as estimated without that section.
    pub fn left_out(&self, river: usize) -> &[Vec<[f64; 2]>] {
        self.section_beds().nth(river).map_or(&[], SectionBed::left_out)
    }

    /// The arms beside a river's main channel, each as lines across it.
    pub fn side_arms(&self, river: usize) -> Vec<Vec<[Point; 2]>> {
        self.section_beds().nth(river).map_or(Vec::new(), SectionBed::side_arms)
    }
}
