//! Loose sediment in several sizes: on the bed, along it and in suspension.
//!
//! Amounts in the bed are thicknesses or volumes with their pores. Amounts in the water, and all
//! budgets, are kilograms.

mod bed;
mod bed_load;
mod capacity;
mod grain;
mod rouse;
mod shear;
mod slides;
mod strata;
mod suspension;

use polyriver_plan::Point;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::series::Series;

pub use bed::{Account, Bed};
pub use grain::Grain;

/// The diameter that divides sand from gravel, in metres.
pub const COARSEST_SAND: f64 = 0.002;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Formula {
    MeyerPeterMuller,
    VanRijn,
}

#[derive(Debug)]
pub struct Sediment {
    pub sizes: Vec<Size>,
    /// Whether the run is unsteady.
    pub moves_bed: bool,
    /// The density of the grains, and the dry bulk density of the bed, in kg/m³.
    pub density: f64,
    pub bulk_density: f64,
    /// The tangent of the angle of repose.
    pub repose: f64,
    pub formula: Formula,
    pub bed_load_factor: f64,
    pub pickup_factor: f64,
    pub slope_factor: f64,
    /// The distance over which the bed load adapts to the capacity, in metres.
    pub adaptation_length: f64,
    pub active_layer: Option<f64>,
    /// Where zones overlap, the earlier one wins.
    pub zones: Vec<Zone>,
    pub elsewhere: Ground,
}

#[derive(Debug)]
pub struct Size {
    pub grain: Grain,
    /// By inflow: the concentration in kg/m³, and the bed load in kg/s. `None` is what the flow can
    /// carry there.
    pub inflows: Vec<Option<Series>>,
    pub feeds: Vec<Option<Series>>,
}

/// What the bed is made of at the start.
#[derive(Debug, Clone)]
pub struct Ground {
    /// The thickness over the fixed layer, in metres. It may be infinite.
    pub thickness: f64,
    /// By size; they sum to one.
    pub fractions: Vec<f64>,
}

/// A part of the bed with a ground of its own.
pub struct Zone {
    pub name: String,
    pub contains: Box<dyn Fn(Point) -> bool + Send + Sync>,
    pub ground: Ground,
}

impl std::fmt::Debug for Zone {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

impl Sediment {
    pub fn series(&self) -> impl Iterator<Item = &Series> {
        self.sizes.iter().flat_map(|size| size.inflows.iter().chain(&size.feeds)).flatten()
    }
}

impl Ground {
    /// The least of the diameters that this share of the ground does not exceed.
    pub fn diameter(&self, diameters: &[f64], share: f64) -> f64 {
        let all = || diameters.iter().copied().zip(&self.fractions);
        let finer = |diameter: f64| {
            all().filter(|&(other, _)| other <= diameter).map(|(_, fraction)| fraction).sum::<f64>()
        };
        all()
            .map(|(diameter, _)| diameter)
            .filter(|&diameter| finer(diameter) >= share - 1e-9)
            .fold(f64::MAX, f64::min)
    }
}
