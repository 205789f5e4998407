//! The keys for tracers and sediment.

use polyriver_solver::sediment::Formula;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::flood_keys::SeriesKeys;
use super::values::Shape;

/// The keyword for an inflow that brings as much sediment as the flow can carry.
pub(super) const EQUILIBRIUM: &str = "equilibrium";

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a `name`")]
pub(crate) struct Tracer {
    pub name: String,
    /// That of its concentration, such as "mg/l". It is only a label.
    pub unit: Option<String>,
    /// Its concentration in the water that enters. By default 0.
    pub inflow: Option<ByInflow>,
    /// Its concentration at time 0. By default the steady one, or 0 in water at rest.
    pub initial: Option<f64>,
    /// In 1/s.
    pub decay: Option<f64>,
    /// In m/s. What reaches the bed stays there.
    pub settling_velocity: Option<f64>,
    /// The eddy viscosity over the eddy diffusivity. By default 0.7, and 0.5 in 2D.
    pub schmidt_number: Option<f64>,
    /// Mixing besides that of the eddies, in m²/s.
    pub diffusivity: Option<f64>,
    /// Places where it is released.
    #[serde(default)]
    pub sources: Vec<Source>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with `x`, `y` and a `rate`")]
pub(crate) struct Source {
    pub x: f64,
    pub y: f64,
    /// Its elevation. By default it is spread over the depth.
    pub z: Option<f64>,
    /// Instead of that: 0 at the bed, 1 at the surface.
    pub z_rel: Option<f64>,
    /// Concentration times m³/s: for mg/l, that is g/s.
    pub rate: SeriesKeys,
}

/// One series for all inflows, or one for each. `None` is [`EQUILIBRIUM`].
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "Value")]
pub(crate) enum ByInflow {
    All(Option<SeriesKeys>),
    Each(Vec<Option<SeriesKeys>>),
}

impl TryFrom<Value> for ByInflow {
    type Error = String;
    fn try_from(value: Value) -> Result<Self, String> {
        let one = |entry: Value| (entry != EQUILIBRIUM).then(|| entry.try_into()).transpose();
        match value {
            Value::Array(all) if all.first().is_some_and(|first| !first[0].is_number()) => {
                all.into_iter().map(one).collect::<Result<_, _>>().map(Self::Each)
            }
            single => one(single).map(Self::All),
        }
    }
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table with `sizes`")]
pub(crate) struct Sediment {
    /// The sizes of grain.
    pub sizes: Vec<Size>,
    /// That of the grains, in kg/m³.
    #[schemars(extend("default" = 2650))]
    pub density: f64,
    /// The share of the bed that is pores.
    #[schemars(extend("default" = 0.4))]
    pub porosity: f64,
    /// In degrees.
    #[schemars(extend("default" = 32))]
    pub angle_of_repose: f64,
    /// Metres of loose bed over the fixed layer. By default there is no end to it.
    pub thickness: Option<f64>,
    /// Areas with a bed of their own. Where they overlap, the earlier one wins.
    pub zones: Vec<SedimentZone>,
    /// The formula. By default van Rijn's for sand, and Meyer-Peter and Müller's for gravel.
    pub bed_load: Option<Formula>,
    /// The Shields number at which grains start to move. By default the formula's.
    pub critical_shields: Option<f64>,
    /// A factor on the bed load.
    #[schemars(extend("default" = 1))]
    pub bed_load_factor: f64,
    /// A factor on what is picked up into suspension.
    #[schemars(extend("default" = 1))]
    pub pickup_factor: f64,
    /// A factor on how far the bed load turns down a slope.
    #[schemars(extend("default" = 1))]
    pub slope_factor: f64,
    /// Metres by which the bed load lags behind the flow. By default 100 median grains.
    pub adaptation_length: Option<f64>,
    /// Metres of the bed that the flow sorts. By default 2 d90, and in sand at least a tenth of the depth.
    pub active_layer: Option<f64>,
    /// How the flow follows the bed in time. By default as the hydrographs ask.
    pub coupling: Option<Coupling>,
}

impl Default for Sediment {
    fn default() -> Self {
        Self {
            sizes: Vec::new(),
            density: 2650.0,
            porosity: 0.4,
            angle_of_repose: 32.0,
            thickness: None,
            zones: Vec::new(),
            bed_load: None,
            critical_shields: None,
            bed_load_factor: 1.0,
            pickup_factor: 1.0,
            slope_factor: 1.0,
            adaptation_length: None,
            active_layer: None,
            coupling: None,
        }
    }
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a `diameter`")]
pub(crate) struct Size {
    /// In metres.
    pub diameter: f64,
    /// Its share of the bed at the start. By default all have the same.
    pub fraction: Option<f64>,
    /// In m/s. By default that of natural grains.
    pub settling_velocity: Option<f64>,
    /// The kg/m³ that the entering water holds in suspension. By default what it can.
    pub inflow: Option<ByInflow>,
    /// The kg/s that enter as bed load. By default what the flow can carry.
    pub feed: Option<ByInflow>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a `polygon`")]
pub(crate) struct SedimentZone {
    pub name: Option<String>,
    pub polygon: Shape,
    /// Metres of loose bed; 0 is a fixed bed.
    pub thickness: Option<f64>,
    /// The share of each size.
    pub fractions: Option<Vec<f64>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Coupling {
    /// A steady flow, solved again when the bed or the hydrographs have changed enough.
    QuasiSteady,
    /// Step by step with the unsteady flow.
    Unsteady,
}
