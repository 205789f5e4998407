//! The figures of a run, as `summary.json` holds them.

use std::fmt;

use serde::{Deserialize, Serialize};

/// How a run ended.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// Only the mesh was built.
    #[default]
    Meshed,
    /// The flow is steady.
    Converged,
    /// The flow had not settled when the iterations ran out.
    NotConverged,
    /// The run was broken off.
    Interrupted,
}

/// Wall-clock times.
#[derive(Debug, Clone, Copy, Default, Serialize)]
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
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Summary {
    name: String,
    polyriver: &'static str,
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
    /// The discharge through the inflows' faces, in m³/s.
    pub inflow: f64,
    /// The discharge through the outflows' faces, in m³/s.
    pub outflow: f64,
    pub(crate) restarts: usize,
    pub(crate) residual: Option<f64>,
    pub(crate) inflow_level: Option<f64>,
    pub(crate) max_depth: Option<f64>,
    pub(crate) max_speed: Option<f64>,
    pub(crate) superelevation: Option<Superelevation>,
    pub(crate) observations: Option<Comparison>,
    pub(crate) mesh: MeshQuality,
    pub(crate) survey: Option<SurveyQuality>,
    /// Where the time went.
    pub seconds: Seconds,
    /// The defaults that were worked out from the data.
    pub choices: Vec<String>,
    /// What the user should look into.
    pub warnings: Vec<String>,
    /// The files written, relative to the folder of results.
    pub files: Vec<String>,
}

/// The largest rise of the surface from one bank to the other, and the place of its high end.
#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct Superelevation {
    pub rise: f64,
    pub bank: &'static str,
    pub x: f64,
    pub y: f64,
    pub chainage: f64,
}

/// Computed less observed levels.
#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct Comparison {
    pub count: usize,
    pub mean_error: f64,
    pub rms_error: f64,
}

#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(crate) struct MeshQuality {
    pub area: f64,
    pub smallest_area: f64,
    pub largest_area: f64,
    pub shortest_edge: f64,
    /// The furthest that an edge's middle lies from its seeds' middle, over their distance.
    pub skewness: f64,
    /// The largest angle between an edge's normal and the line through its seeds, in degrees.
    pub non_orthogonality: f64,
    /// The means of these two, by the edges' lengths.
    pub mean_skewness: f64,
    pub mean_non_orthogonality: f64,
    /// The root of the largest ratio of two neighbours' areas.
    pub size_ratio: f64,
    pub bed_error: BedFit,
    /// What ended the refinement.
    pub refinement: Option<&'static str>,
}

/// How far the mesh's bed lies from the terrain, and where it is furthest.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(crate) struct BedFit {
    pub rms: f64,
    pub largest: f64,
    pub x: f64,
    pub y: f64,
}

/// How well the survey fixes the terrain, and where it does so least.
#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct SurveyQuality {
    pub cross_validation_error: Option<f64>,
    pub anisotropy: f64,
    pub mean_standard_error: f64,
    pub largest_standard_error: f64,
    pub x: f64,
    pub y: f64,
}

impl Summary {
    pub(crate) fn new(name: String) -> Self {
        Self { name, polyriver: env!("CARGO_PKG_VERSION"), ..Self::default() }
    }
}

/// `value` to about `digits` significant digits, but with all that stand before the point.
fn rounded(value: f64, digits: i32) -> String {
    let magnitude = if value == 0.0 { 0 } else { value.abs().log10().floor() as i32 };
    format!("{:.*}", (digits - 1 - magnitude).clamp(0, 6) as usize, value + 0.0)
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, iterations, mesh, .. } = self;
        let seconds = self.seconds.mesh + self.seconds.solve + self.seconds.output;
        match self.status {
            Status::Meshed => writeln!(f, "{name}: meshed in {seconds:.1} s")?,
            Status::Converged => {
                writeln!(f, "{name}: converged in {iterations} iterations, {seconds:.1} s")?
            }
            Status::NotConverged => {
                writeln!(f, "{name}: NOT CONVERGED after {iterations} iterations, {seconds:.1} s")?
            }
            Status::Interrupted => {
                writeln!(f, "{name}: INTERRUPTED after {iterations} iterations, {seconds:.1} s")?
            }
        }
        let mut line = |label: &str, text: String| writeln!(f, "  {label:<14}{text}");
        if self.status == Status::Meshed {
            let [area, smallest, largest, edge] =
                [mesh.area, mesh.smallest_area, mesh.largest_area, mesh.shortest_edge]
                    .map(|value| rounded(value, 3));
            line(
                "mesh",
                format!(
                    "{} columns on {area} m², each of {smallest} to {largest} m²",
                    self.columns
                ),
            )?;
            line(
                "at worst",
                format!(
                    "an edge of {edge} m, skewness {:.2}, {:.1}° from orthogonal, {:.1} times a neighbour's size",
                    mesh.skewness, mesh.non_orthogonality, mesh.size_ratio
                ),
            )?;
            let Some(survey) = self.survey else { return Ok(()) };
            let place = |x: f64, y: f64| format!("({}, {})", rounded(x, 3), rounded(y, 3));
            let BedFit { rms, largest, x, y } = mesh.bed_error;
            line("bed error", format!("{rms:.3} m rms, up to {largest:.3} m at {}", place(x, y)))?;
            let SurveyQuality {
                mean_standard_error: mean, largest_standard_error: most, x, y, ..
            } = survey;
            line(
                "uncertainty",
                format!("{mean:.3} m on average, up to {most:.3} m at {}", place(x, y)),
            )?;
            let left_out = |error: f64| {
                line("left out", format!("parts of the survey are found to {error:.3} m rms"))
            };
            return survey.cross_validation_error.map_or(Ok(()), left_out);
        }
        line(
            "mesh",
            format!(
                "{} wet cells: {} of {} columns, {} layers",
                self.cells, self.wet_columns, self.columns, self.layers
            ),
        )?;
        line(
            "discharge",
            format!("{} m³/s in, {} m³/s out", rounded(self.inflow, 5), rounded(self.outflow, 5)),
        )?;
        if let Some(level) = self.inflow_level {
            line("inflow level", format!("{level:.3} m"))?;
        }
        if let (Some(depth), Some(speed)) = (self.max_depth, self.max_speed) {
            line(
                "at most",
                format!(
                    "{} m deep, {} m/s in the depth mean",
                    rounded(depth, 3),
                    rounded(speed, 3)
                ),
            )?;
        }
        if let Some(Superelevation { rise, bank, x, y, .. }) =
            self.superelevation.filter(|found| found.rise >= 5e-4)
        {
            line(
                "bank to bank",
                format!(
                    "up to {rise:.3} m higher on the {bank} bank, at ({}, {})",
                    rounded(x, 3),
                    rounded(y, 3)
                ),
            )?;
        }
        if let Some(Comparison { count, mean_error, rms_error }) = self.observations {
            line(
                "observations",
                format!("{count} levels: {mean_error:+.3} m on average, {rms_error:.3} m rms"),
            )?;
        }
        Ok(())
    }
}
