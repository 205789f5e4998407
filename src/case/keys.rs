//! The keys of a case file. `docs/case.md` describes them for users.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::values::{BankKeys, Layering, Margin, Rows, Shape, Shapes, Spacing, TerrainFile};
use crate::flow::{USUAL_COURANT, USUAL_TOLERANCE};
use crate::turbulence::Roughness;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Keys {
    pub version: Option<u32>,
    pub name: Option<String>,
    pub crs: Option<String>,
    pub terrain: Terrain,
    pub domain: Domain,
    pub mesh: Mesh,
    pub roughness: RoughnessKeys,
    pub inflows: Vec<Inflow>,
    pub outflows: Vec<Outflow>,
    pub fluid: Fluid,
    pub flow: Flow,
    pub initial: Initial,
    pub solver: Solver,
    pub observations: Option<PathBuf>,
    pub output: Output,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table with `files` or `level`")]
pub(crate) struct Terrain {
    pub files: Vec<TerrainFile>,
    pub level: Option<f64>,
    pub method: Method,
}

#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Method {
    #[default]
    Kriging,
    Linear,
    Akima,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Domain {
    pub outline: Option<Shape>,
    pub holes: Shapes,
    pub structure_lines: Shapes,
    pub centre_lines: Shapes,
    pub margin: Option<Margin>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Mesh {
    pub pattern: Pattern,
    pub spacing: Option<Spacing>,
    pub angle: f64,
    pub boundary_rows: Option<Rows>,
    pub boundary_spacing: Option<f64>,
    pub structure_spacing: Option<f64>,
    pub refine_tolerance: Option<f64>,
    pub min_spacing: Option<f64>,
    pub zones: Vec<MeshZone>,
    pub layers: Option<Layering>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with a `polygon` and a `spacing`")]
pub(crate) struct MeshZone {
    pub polygon: Shape,
    pub spacing: f64,
}

#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Pattern {
    #[default]
    Hex,
    Quad,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table with `ks`, `strickler` or `manning`")]
pub(crate) struct RoughnessKeys {
    pub ks: Option<f64>,
    pub strickler: Option<f64>,
    pub manning: Option<f64>,
    pub walls: Option<BankKeys>,
    pub zones: Vec<Zone>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with a `polygon` and a roughness")]
pub(crate) struct Zone {
    pub name: Option<String>,
    pub polygon: Shape,
    pub ks: Option<f64>,
    pub strickler: Option<f64>,
    pub manning: Option<f64>,
}

/// The three ways to state a roughness, of which one may be used.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stated {
    pub ks: Option<f64>,
    pub strickler: Option<f64>,
    pub manning: Option<f64>,
}

impl Stated {
    pub fn roughness(self) -> Option<Roughness> {
        let manning = self.manning.or(self.strickler.map(f64::recip));
        self.ks.map(Roughness::Sand).or(manning.map(Roughness::Manning))
    }
}

impl RoughnessKeys {
    pub fn stated(&self) -> Stated {
        Stated { ks: self.ks, strickler: self.strickler, manning: self.manning }
    }
}

impl Zone {
    pub fn stated(&self) -> Stated {
        Stated { ks: self.ks, strickler: self.strickler, manning: self.manning }
    }
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table with a `discharge`")]
pub(crate) struct Inflow {
    pub line: Option<Shape>,
    pub discharge: Option<f64>,
    pub profile: Profile,
    pub level: Option<f64>,
}

/// How the discharge is spread over an inflow.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Profile {
    /// Logarithmic over the depth, with one energy slope across the width.
    #[default]
    Developed,
    /// Logarithmic over the depth, with one shear velocity across the width.
    Log,
    /// One velocity everywhere.
    Uniform,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table with a `level`")]
pub(crate) struct Outflow {
    pub line: Option<Shape>,
    pub level: Option<f64>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Fluid {
    pub viscosity: f64,
    pub density: f64,
    pub latitude: Option<f64>,
}

impl Default for Fluid {
    fn default() -> Self {
        Self { viscosity: 1e-6, density: 1000.0, latitude: None }
    }
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Flow {
    pub model: Dimensions,
    pub turbulence: Closure,
    pub surface: Surface,
}

#[derive(Debug, Clone, Copy, Default, Deserialize)]
pub(crate) enum Dimensions {
    #[default]
    #[serde(rename = "3d")]
    Three,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Closure {
    #[default]
    KEpsilon,
    Realizable,
    Laminar,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Surface {
    #[default]
    Free,
    /// Frictionless and fixed at the outflow level.
    Lid,
    /// The ceiling of a closed duct, at the outflow level.
    Wall,
}

#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Initial {
    pub method: FirstSurface,
    pub level: Option<f64>,
    pub depth: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum FirstSurface {
    #[default]
    Auto,
    Constant,
    Linear,
    Depth,
    Backwater,
}

/// How momentum is convected.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Scheme {
    SecondOrder,
    Upwind,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Solver {
    pub tolerance: f64,
    pub max_iterations: usize,
    pub scheme: Scheme,
    pub courant: f64,
}

impl Default for Solver {
    fn default() -> Self {
        Self {
            tolerance: USUAL_TOLERANCE,
            max_iterations: 2000,
            scheme: Scheme::SecondOrder,
            courant: USUAL_COURANT,
        }
    }
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Output {
    pub formats: Option<Vec<Format>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Format {
    Geotiff,
    Png,
    Vtu,
    Geojson,
}
