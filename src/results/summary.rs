//! The figures of a run, as `summary.json` holds them.

use std::path::PathBuf;

use polyriver_solver::flow::Status;
use polyriver_solver::time::Solves;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{SedimentBudget, StructureState, Trace, TracerBudget};

pub(crate) const SUMMARY_FILE: &str = "summary.json";

/// Wall-clock times.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Seconds {
    /// Reading the survey and meshing it.
    pub mesh: f64,
    /// Solving.
    pub solve: f64,
    /// Writing the results.
    pub output: f64,
}

/// The figures of a run. Displayed, they are a few lines for a person.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Summary {
    pub(crate) name: String,
    pub(crate) polyriver: String,
    /// How the run ended.
    pub status: Status,
    /// Columns of the mesh, wet or dry.
    pub columns: usize,
    /// Columns that hold water.
    pub wet_columns: usize,
    /// Layers in each column.
    pub layers: usize,
    /// Wet cells.
    pub cells: usize,
    /// Outer iterations.
    pub iterations: usize,
    /// The processes that solved it.
    #[serde(default = "one")]
    pub ranks: usize,
    /// The discharge through the inflows' faces, with what sources and rain add or take, in m³/s.
    pub inflow: f64,
    /// The discharge through the outflows' faces, in m³/s.
    pub outflow: f64,
    /// The discharge of each outflow, in m³/s.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) outflows: Vec<f64>,
    /// The defect of an unsteady run's volume balance, as a share of the largest stored volume. A
    /// quasi-steady run stores no water, and has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volume_error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) event: Option<Event>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) lines: Vec<Passage>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) structures: Vec<StructureState>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) gauges: Vec<Gauged>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) calibration: Option<Calibrated>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) tracers: Vec<TracerBudget>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) sediment: Option<SedimentBudget>,
    pub(crate) restarts: usize,
    pub(crate) residual: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) swing: Option<Swing>,
    pub(crate) inflow_level: Option<f64>,
    pub(crate) max_depth: Option<f64>,
    pub(crate) max_speed: Option<f64>,
    pub(crate) superelevation: Option<Superelevation>,
    pub(crate) observations: Option<Comparison>,
    pub(crate) mesh: MeshQuality,
    pub(crate) survey: Option<SurveyQuality>,
    /// Where the time went.
    pub seconds: Seconds,
    pub(crate) crs: Option<String>,
    /// Each key that the case gives, with its value in words.
    pub(crate) case: Map<String, Value>,
    /// What each file of terrain and each series was understood to be.
    pub inputs: Vec<String>,
    /// The files that the case reads, relative to the folder of results. No later command overwrites them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) input_files: Vec<PathBuf>,
    /// The defaults that were worked out from the data.
    pub choices: Vec<String>,
    /// What the user should look into.
    pub warnings: Vec<String>,
    /// The files written, relative to the folder of results.
    pub files: Vec<String>,
}

/// How far a steady run's flow keeps moving about its mean, as root mean squares.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Swing {
    /// The largest swing of the level anywhere, and the most that counts as negligible, in m.
    pub level: f64,
    pub negligible: f64,
    /// The swing of the velocity in m/s, at the place where the flow moves most.
    pub speed: f64,
    pub x: f64,
    pub y: f64,
}

/// An unsteady run as a whole, in seconds, m, m² and m³.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Event {
    /// The time that the run has reached.
    pub time: f64,
    /// The date at time 0.
    pub start: Option<String>,
    /// The time zone, such as `+01:00`, if the dates give one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time_zone: Option<String>,
    pub steps: usize,
    pub repeated_steps: usize,
    /// The explicit steps of a rapid flood. Several of them make up one of the `steps`.
    #[serde(default)]
    pub explicit_steps: usize,
    /// The steps that were kept although their iteration had not converged.
    #[serde(default)]
    pub unsettled_steps: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub steady_flows: Option<Solves>,
    pub stored_times: usize,
    pub first_volume: f64,
    pub last_volume: f64,
    pub largest_volume: f64,
    pub entered: f64,
    pub left: f64,
    /// Land counts as flooded if it was dry at the start and later lay deeper than this under
    /// water.
    pub flood_depth: f64,
    pub flooded_area: f64,
    pub peaks: Vec<Trace>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Calibrated {
    /// The number of runs, and the iterations of all of them.
    pub solves: usize,
    pub iterations: usize,
    /// The rms error of the levels with the roughness as it was given, in m.
    pub first_rms_error: f64,
    pub zones: Vec<FittedZone>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct FittedZone {
    pub name: String,
    /// `ks`, `strickler` or `manning`.
    pub measure: String,
    pub given: f64,
    pub fitted: f64,
    /// The range of two standard errors to either side of the fitted value.
    pub range: [f64; 2],
    pub standing: Standing,
}

/// How well the observations determine a zone's roughness.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Standing {
    Determined,
    Undetermined,
    /// No observation depends on the zone's roughness.
    Unseen,
    AtBound,
}

/// The discharge through a line, in m³/s. Its left is as seen from its first point.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Passage {
    pub name: String,
    /// The net discharge: that towards the left less that towards the right.
    pub discharge: f64,
    pub leftward: f64,
    pub rightward: f64,
    /// Only a line along a structure has this; in an unsteady run it is that at the end.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub overtopping: Option<Overtopping>,
    /// The same under an unsteady run's highest levels.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_overtopping: Option<Overtopping>,
}

/// The water over a crest, in m.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Overtopping {
    /// The length of the whole crest within the mesh.
    pub crest_length: f64,
    /// The length of it that lies under water.
    pub length: f64,
    /// The greatest height of the upstream level above it.
    pub depth: f64,
}

/// The water at a gauge. On dry land it has no level and no speed.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Gauged {
    pub name: String,
    pub x: f64,
    pub y: f64,
    pub level: Option<f64>,
    pub depth: f64,
    pub speed: Option<f64>,
}

/// The largest rise of the surface from one bank to the other, and the place of its high end.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Superelevation {
    pub rise: f64,
    pub bank: String,
    pub x: f64,
    pub y: f64,
    pub chainage: f64,
}

/// The errors of the levels, computed less observed, in m.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Comparison {
    pub count: usize,
    pub mean_error: f64,
    pub rms_error: f64,
    #[serde(default)]
    pub points: Vec<Observed>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Observed {
    pub name: String,
    pub x: f64,
    pub y: f64,
    pub observed: f64,
    pub computed: f64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct MeshQuality {
    pub area: f64,
    pub smallest_area: f64,
    pub largest_area: f64,
    pub shortest_edge: f64,
    /// The furthest that an edge's middle lies from its seeds' middle, over their distance.
    pub skewness: f64,
    /// The largest angle between an edge's normal and the line through its seeds, in degrees.
    pub non_orthogonality: f64,
    /// The means of skewness and non-orthogonality, weighted by the edges' lengths.
    pub mean_skewness: f64,
    pub mean_non_orthogonality: f64,
    /// The root of the largest ratio of two neighbours' areas.
    pub size_ratio: f64,
    pub bed_error: BedFit,
    /// The reason why the mesh's refinement stopped.
    pub refinement: Option<String>,
}

/// How far the mesh's bed lies from the terrain, and where it is furthest.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct BedFit {
    pub rms: f64,
    pub largest: f64,
    pub x: f64,
    pub y: f64,
}

/// How well the survey fixes the terrain, and where it does so least.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct SurveyQuality {
    pub cross_validation_error: Option<f64>,
    pub anisotropy: f64,
    pub mean_standard_error: f64,
    pub largest_standard_error: f64,
    pub x: f64,
    pub y: f64,
}

fn one() -> usize {
    1
}

impl Summary {
    pub(crate) fn new(name: String, case: Map<String, Value>, inputs: Vec<String>) -> Self {
        let polyriver = env!("CARGO_PKG_VERSION").into();
        Self { name, polyriver, case, inputs, ..Self::default() }
    }

    /// Merges the notes and the warnings that differ only in names and numbers.
    pub(crate) fn merge_alike(&mut self) {
        [&mut self.choices, &mut self.warnings].into_iter().for_each(super::merge_alike);
    }
}
