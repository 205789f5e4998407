//! The keys of a case file. `docs/case.md` describes them for users, and so do the comments here,
//! which go into the schema and the report.

use polyriver_solver::flow::{Profile, Scheme, Surface, USUAL_COURANT, USUAL_TOLERANCE};
use polyriver_solver::turbulence::{Closure, Roughness};
use schemars::JsonSchema;
use serde::Deserialize;

use super::barrier_keys::{Breach, Bridge, Gate, Overfall};
use super::constituent_keys::{Sediment, Tracer};
use super::cover_keys::RoughnessMap;
use super::edit_keys::Edit;
use super::file::FileKeys;
use super::flood_keys::{Boulders, Gauges, NamedLine, Pool, SeriesKeys, Time, Vegetation};
use super::layer::Listed;
use super::line_keys::StructureLines;
use super::link_keys::{Culvert, Pump, Rain, WaterSource};
use super::values::{BankKeys, Layering, Margin, Rows, Shape, Shapes, Spacing};

/// The default time between two checkpoints, in seconds of wall-clock time.
pub(crate) const CHECKPOINT_EVERY: f64 = 60.0;

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Keys {
    /// The format's version.
    #[schemars(extend("default" = 1))]
    pub version: Option<u32>,
    /// The title on the maps and the report.
    pub name: Option<String>,
    /// The coordinate system: "EPSG:25832", well-known text or a .prj file. By default that of the inputs.
    pub crs: Option<String>,
    pub terrain: Terrain,
    pub domain: Domain,
    pub mesh: Mesh,
    pub roughness: RoughnessKeys,
    /// Areas with stems that stand in the flow.
    pub vegetation: Vec<Vegetation>,
    /// Areas with a porous layer of stones.
    pub boulders: Vec<Boulders>,
    pub inflows: Vec<Inflow>,
    pub outflows: Vec<Outflow>,
    /// Water that enters or is withdrawn within the domain.
    pub sources: Listed<WaterSource>,
    pub rain: Option<Rain>,
    pub culverts: Listed<Culvert>,
    pub bridges: Listed<Bridge>,
    pub gates: Listed<Gate>,
    pub pumps: Listed<Pump>,
    /// Gaps that open in the nearest crest.
    pub breaches: Listed<Breach>,
    /// Stretches of the outline over which the water falls out freely.
    pub overfalls: Listed<Overfall>,
    pub fluid: Fluid,
    pub flow: Flow,
    pub initial: Initial,
    /// It makes the run unsteady.
    pub time: Option<Time>,
    /// What the water carries along.
    pub tracers: Vec<Tracer>,
    /// It makes the bed loose. With a `time`, the bed moves.
    pub sediment: Option<Sediment>,
    pub solver: Solver,
    /// A table of x, y and level, to compare the results with.
    pub observations: Option<FileKeys>,
    pub output: Output,
}

impl Keys {
    /// The lists that have entries, of those that may stand for the structures of a HEC-RAS model.
    pub fn lists(&self) -> Vec<&'static str> {
        let all = [
            ("bridges", self.bridges.is_empty()),
            ("culverts", self.culverts.is_empty()),
            ("gates", self.gates.is_empty()),
            ("overfalls", self.overfalls.is_empty()),
            ("sources", self.sources.is_empty()),
            ("structure_lines", self.domain.structure_lines.0.is_empty()),
        ];
        all.into_iter().filter(|(_, is_empty)| !is_empty).map(|(key, _)| key).collect()
    }
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table with `files` or `level`")]
pub(crate) struct Terrain {
    /// Sections, points and rasters. Where they overlap, the earlier one wins.
    pub files: Vec<FileKeys>,
    /// The height of a flat bed in metres, instead of files.
    pub level: Option<f64>,
    /// How the bed is interpolated between sections or points.
    #[schemars(extend("default" = "kriging"))]
    pub method: Method,
    /// Planned banks, channels and fills, made in this order.
    pub edits: Vec<Edit>,
}

#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Method {
    #[default]
    Kriging,
    Linear,
    Akima,
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Domain {
    /// The edge of the model. By default round all that is surveyed.
    pub outline: Option<Shape>,
    /// Islands and piers.
    pub holes: Shapes,
    /// Footprints, which stand in the water's way. They may be far smaller than the cells.
    pub buildings: Shapes,
    /// Lines that cell edges follow. One with heights, or on a ridge, is a crest.
    pub structure_lines: StructureLines,
    /// The course of each branch between its sections.
    pub centre_lines: Shapes,
    /// Metres above the first surface up to which land is meshed.
    pub margin: Option<Margin>,
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Mesh {
    /// The shape of the cells away from all lines.
    #[schemars(extend("default" = "hex"))]
    pub pattern: Pattern,
    /// Metres, or [along, across]. By default a fifteenth of the wet width.
    pub spacing: Option<Spacing>,
    /// Degrees by which the pattern is turned anticlockwise.
    #[schemars(extend("default" = 0))]
    pub angle: f64,
    /// Rows of cells that follow the outline.
    #[schemars(extend("default" = 2))]
    pub boundary_rows: Option<Rows>,
    /// Metres between the cells of those rows.
    pub boundary_spacing: Option<f64>,
    /// Metres between the cells along structure lines.
    pub structure_spacing: Option<f64>,
    /// Metres by which the mesh's bed may differ from the terrain.
    pub refine_tolerance: Option<f64>,
    /// Metres at which refinement stops.
    pub min_spacing: Option<f64>,
    /// Areas with a spacing of their own.
    pub zones: Vec<MeshZone>,
    /// A count of equal layers, or their fractions of the depth from the bed up.
    #[schemars(extend("default" = 8))]
    pub layers: Option<Layering>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a `polygon` and a `spacing`")]
pub(crate) struct MeshZone {
    pub polygon: Shape,
    pub spacing: f64,
}

#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Pattern {
    #[default]
    Hex,
    Quad,
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table with `ks`, `strickler` or `manning`")]
pub(crate) struct RoughnessKeys {
    /// Sand roughness in metres; 0 is smooth.
    pub ks: Option<f64>,
    /// Strickler's coefficient, such as 35.
    pub strickler: Option<f64>,
    /// Manning's n, such as 0.03.
    pub manning: Option<f64>,
    /// That of vertical walls. By default the bed's.
    pub walls: Option<BankKeys>,
    /// Areas with a roughness of their own. Where they overlap, the earlier one wins.
    pub zones: Vec<Zone>,
    /// Classes of land cover, each with a roughness. The zones win over it.
    pub map: Option<RoughnessMap>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table with a `polygon` and a roughness")]
pub(crate) struct Zone {
    pub name: Option<String>,
    pub polygon: Shape,
    pub ks: Option<f64>,
    pub strickler: Option<f64>,
    pub manning: Option<f64>,
}

/// The three ways to state a roughness, of which one may be used.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stated {
    pub ks: Option<f64>,
    pub strickler: Option<f64>,
    pub manning: Option<f64>,
}

impl Stated {
    /// The key that is given, with its value.
    pub fn measure(self) -> Option<(&'static str, f64)> {
        let all = [("ks", self.ks), ("strickler", self.strickler), ("manning", self.manning)];
        all.into_iter().find_map(|(measure, given)| Some((measure, given?)))
    }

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

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table with a `discharge`")]
pub(crate) struct Inflow {
    /// Where the water enters. By default the upstream section.
    pub line: Option<Shape>,
    /// In m³/s.
    pub discharge: Option<SeriesKeys>,
    /// How the discharge is spread over the inflow.
    #[schemars(extend("default" = "developed"))]
    pub profile: Profile,
    /// In metres; only for supercritical entry.
    pub level: Option<SeriesKeys>,
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table with a `level`")]
pub(crate) struct Outflow {
    /// Where the water leaves. By default the downstream section.
    pub line: Option<Shape>,
    /// The water's height in metres.
    pub level: Option<SeriesKeys>,
    /// Instead of a level: the slope of uniform flow.
    pub slope: Option<f64>,
    /// Instead of a level: a list of [discharge, level], or a table of them.
    pub rating: Option<SeriesKeys>,
    /// Instead of a level: what is drawn off, in m³/s.
    pub discharge: Option<SeriesKeys>,
    /// Instead of a level: whether the water falls freely.
    pub free: bool,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Fluid {
    /// In m²/s.
    #[schemars(extend("default" = 1e-6))]
    pub viscosity: f64,
    /// In kg/m³.
    #[schemars(extend("default" = 1000))]
    pub density: f64,
    /// Degrees north, for the Coriolis force.
    pub latitude: Option<f64>,
}

impl Default for Fluid {
    fn default() -> Self {
        Self { viscosity: 1e-6, density: 1000.0, latitude: None }
    }
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Flow {
    /// The equations.
    #[schemars(extend("default" = "3d"))]
    pub model: Dimensions,
    /// The closure.
    #[schemars(extend("default" = "k-epsilon"))]
    pub turbulence: Closure,
    /// What lies on top of the water.
    #[schemars(extend("default" = "free"))]
    pub surface: Surface,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
pub(crate) enum Dimensions {
    #[default]
    #[serde(rename = "3d")]
    Three,
    /// Averaged over the depth.
    #[serde(rename = "2d")]
    Two,
}

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Initial {
    /// How the first surface is found.
    #[schemars(extend("default" = "auto"))]
    pub method: FirstSurface,
    /// In metres.
    pub level: Option<f64>,
    /// In metres.
    pub depth: Option<f64>,
    /// Areas with a level of their own. Where they overlap, the earlier one wins.
    pub zones: Vec<Pool>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum FirstSurface {
    #[default]
    Auto,
    Constant,
    Linear,
    Depth,
    Backwater,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Solver {
    /// The residual below which the flow counts as steady.
    #[schemars(extend("default" = USUAL_TOLERANCE))]
    pub tolerance: f64,
    /// On all meshes together.
    #[schemars(extend("default" = 2000))]
    pub max_iterations: usize,
    /// How momentum is convected.
    #[schemars(extend("default" = "second-order"))]
    pub scheme: Scheme,
    /// The step of pseudo-time in cell crossings. It does not change the answer.
    #[schemars(extend("default" = USUAL_COURANT))]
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

#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table of keys")]
pub(crate) struct Output {
    /// The files to write besides the summary and the state.
    pub formats: Option<Vec<Format>>,
    /// Seconds between two saves of a run in progress.
    #[schemars(extend("default" = CHECKPOINT_EVERY))]
    pub checkpoint_every: Option<f64>,
    /// Places whose level, depth and speed are reported.
    pub gauges: Option<Gauges>,
    /// Lines whose discharge is reported.
    pub lines: Vec<NamedLine>,
    /// Metres of water from which land counts as flooded. By default about 0.5 % of the mean depth, and 0.05 under rain.
    pub flood_depth: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Format {
    Geotiff,
    Png,
    Vtu,
    Geojson,
    Contours,
    Ugrid,
    #[serde(rename = "2dm")]
    Sms,
    Profile,
    Report,
    Hydrographs,
}
