//! A summary in words, for the terminal and the report.

use std::fmt;

use polyriver_solver::flow::Status;
use polyriver_solver::time::Solves;

use super::{
    BedFit, Calibrated, Comparison, Event, FittedZone, Passage, Standing, Summary, Superelevation,
    SurveyQuality, Trace, Traced,
};
use crate::numerals::{rounded, span};

/// The most gauges and lines that are printed. `summary.json` and the report have them all.
const MOST_LISTED: usize = 8;

/// Lines of summary text, each with its label.
type Lines = Vec<(&'static str, String)>;

pub(super) fn place(x: f64, y: f64) -> String {
    format!("({}, {})", rounded(x, 3), rounded(y, 3))
}

impl Summary {
    /// Names files, and counts those in folders that hold more than a few. No promise is made about it.
    #[doc(hidden)]
    pub fn listing(files: &[String]) -> String {
        let folder = |file: &str| file.split_once('/').map(|(folder, _)| folder.to_owned());
        let mut sorted: Vec<&str> = files.iter().map(String::as_str).collect();
        sorted.sort_by_key(|file| folder(file));
        let worded = |all: &[&str]| match folder(all[0]).filter(|_| all.len() > 6) {
            Some(folder) => format!("{} files in {folder}/", all.len()),
            None => all.join(", "),
        };
        sorted.chunk_by(|a, b| folder(a) == folder(b)).map(worded).collect::<Vec<_>>().join(", ")
    }

    /// How the run ended.
    pub(crate) fn outcome(&self) -> String {
        let iterations = self.iterations;
        if let Some(Event { time, steps, explicit_steps, .. }) = self.event {
            let verb = match self.status {
                Status::Finished => "finished",
                Status::Interrupted => "INTERRUPTED after",
                _ => "FAILED after",
            };
            let work = match [iterations, explicit_steps] {
                [_, 0] => format!(" and {iterations} iterations"),
                [0, _] => format!(", made of {explicit_steps} explicit ones"),
                _ => format!(", with {iterations} iterations and {explicit_steps} explicit steps"),
            };
            return format!("{verb} {} in {steps} steps{work}", span(time));
        }
        match self.status {
            Status::Meshed => "meshed".into(),
            Status::Fluctuating => {
                let swing = 1e3 * self.swing.map_or(0.0, |swing| swing.level);
                format!(
                    "settled to a mean whose levels swing by {} mm, in {iterations} iterations",
                    rounded(swing, 2)
                )
            }
            Status::NotConverged => format!("NOT CONVERGED after {iterations} iterations"),
            Status::Interrupted => format!("INTERRUPTED after {iterations} iterations"),
            _ => format!("converged in {iterations} iterations"),
        }
    }

    pub(crate) fn mesh_lines(&self) -> Lines {
        let mesh = &self.mesh;
        let [area, smallest, largest, edge] =
            [mesh.area, mesh.smallest_area, mesh.largest_area, mesh.shortest_edge]
                .map(|value| rounded(value, 3));
        let worst = format!(
            "an edge of {edge} m, skewness {:.2}, {:.1}° from orthogonal, {:.1} times a neighbour's size",
            mesh.skewness, mesh.non_orthogonality, mesh.size_ratio
        );
        let size =
            format!("{} columns on {area} m², each of {smallest} to {largest} m²", self.columns);
        let mut lines = vec![("mesh", size), ("at worst", worst)];
        let Some(survey) = self.survey else { return lines };
        let BedFit { rms, largest, x, y } = mesh.bed_error;
        lines.push((
            "bed error",
            format!("{rms:.3} m rms, up to {largest:.3} m at {}", place(x, y)),
        ));
        let SurveyQuality { mean_standard_error: mean, largest_standard_error: most, x, y, .. } =
            survey;
        lines.push((
            "uncertainty",
            format!("{mean:.3} m on average, up to {most:.3} m at {}", place(x, y)),
        ));
        let left_out =
            |error: f64| ("left out", format!("parts of the survey are found to {error:.3} m rms"));
        lines.extend(survey.cross_validation_error.map(left_out));
        lines
    }

    pub(crate) fn flow_lines(&self) -> Lines {
        let Self { cells, wet_columns, columns, layers, .. } = self;
        let layers =
            if *layers == 1 { "depth-averaged".into() } else { format!("{layers} layers") };
        let when = if self.event.is_some() { " at the end" } else { "" };
        let mut lines = vec![
            (
                "mesh",
                format!("{cells} wet cells{when}: {wet_columns} of {columns} columns, {layers}"),
            ),
            (
                "discharge",
                format!(
                    "{} m³/s in, {} m³/s out",
                    rounded(self.inflow, 5),
                    rounded(self.outflow, 5)
                ),
            ),
        ];
        if let Some(event) = &self.event {
            lines.pop();
            lines.extend(self.event_lines(event));
        }
        lines.extend(self.inflow_level.map(|level| ("inflow level", format!("{level:.3} m"))));
        if let (Some(depth), Some(speed)) = (self.max_depth, self.max_speed) {
            lines.push((
                "at most",
                format!(
                    "{} m deep, {} m/s in the depth mean",
                    rounded(depth, 3),
                    rounded(speed, 3)
                ),
            ));
        }
        if let Some(Superelevation { rise, bank, x, y, .. }) =
            self.superelevation.as_ref().filter(|tilt| tilt.rise >= 5e-4)
        {
            lines.push((
                "bank to bank",
                format!("up to {rise:.3} m higher on the {bank} bank, at {}", place(*x, *y)),
            ));
        }
        let passing = self.lines.iter().filter_map(|line| {
            let over = line.worded_overtopping();
            let text = match self.event {
                Some(_) => over?,
                None if line.leftward + line.rightward > 0.0 => {
                    let over = over.map_or(String::new(), |over| format!(", {over}"));
                    format!("{} m³/s{over}", rounded(line.discharge, 4))
                }
                None => return None,
            };
            Some(("through", format!("{}: {text}", line.name)))
        });
        lines.extend(passing.take(MOST_LISTED));
        if self.outflows.len() > 1 && self.event.is_none() {
            let each: Vec<String> =
                self.outflows.iter().map(|&discharge| rounded(discharge, 4)).collect();
            lines.push(("outflows", format!("{} m³/s", each.join(", "))));
        }
        let structures = self.structures.iter().take(MOST_LISTED);
        lines.extend(structures.map(|one| {
            (if one.kind.is_structure() { "structure" } else { "source" }, one.to_string())
        }));
        if self.structures.len() > MOST_LISTED {
            lines.push((
                "",
                format!("and {} more in the summary", self.structures.len() - MOST_LISTED),
            ));
        }
        lines.extend(self.budget_lines());
        if let Some(Comparison { count, mean_error, rms_error, .. }) = self.observations {
            lines.push((
                "observations",
                match count {
                    1 => format!("1 level: {mean_error:+.3} m"),
                    _ => format!(
                        "{count} levels: {mean_error:+.3} m on average, {rms_error:.3} m rms"
                    ),
                },
            ));
        }
        if let Some(Calibrated { solves, first_rms_error, zones, .. }) = &self.calibration {
            lines.push(("calibration", format!("{solves} runs, from {first_rms_error:.3} m rms")));
            lines.extend(zones.iter().map(|zone| ("roughness", zone.to_string())));
        }
        lines
    }

    fn event_lines(&self, event: &Event) -> Lines {
        let peak = |trace: &Trace, unit: &str| {
            let value = if trace.of == Traced::Level {
                format!("{:.3}", trace.peak?)
            } else {
                rounded(trace.peak.filter(|&peak| peak != 0.0)?, 5)
            };
            Some(format!("{value} {unit} after {}", span(trace.time?)))
        };
        let mut lines = Lines::new();
        for trace in &event.peaks {
            let (label, text) = match trace.of {
                Traced::Inflow => ("peak inflow", peak(trace, "m³/s")),
                Traced::Outflow => ("peak outflow", peak(trace, "m³/s")),
                Traced::Level => {
                    ("peak at", peak(trace, "m").map(|text| format!("{}: {text}", trace.name)))
                }
                Traced::Discharge => (
                    "peak through",
                    peak(trace, "m³/s").map(|text| format!("{}: {text}", trace.name)),
                ),
                _ => continue,
            };
            lines.extend(text.map(|text| (label, text)).filter(|_| lines.len() < 2 + MOST_LISTED));
        }
        let [entered, left, gained] =
            [event.entered, event.left, event.last_volume - event.first_volume]
                .map(|volume| rounded(volume, 5));
        let error = self.volume_error.unwrap_or(0.0).abs();
        lines.push(match event.steady_flows {
            Some(Solves { count, .. }) => ("quasi-steady", format!("{count} steady flows")),
            None => (
                "volume",
                format!("{entered} m³ in, {left} m³ out, {gained} m³ stored; error {error:.0e}"),
            ),
        });
        if event.flooded_area > 0.0 {
            lines.push((
                "flooded",
                format!(
                    "{} m² of dry land, by more than {} m",
                    rounded(event.flooded_area, 3),
                    event.flood_depth as f32
                ),
            ));
        }
        lines
    }
}

impl fmt::Display for FittedZone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, measure, given, fitted, range, standing } = self;
        let [low, high] = range.map(|bound| rounded(bound, 3));
        write!(f, "{name}: {measure} {fitted} (given: {given}), ")?;
        match standing {
            Standing::Determined => write!(f, "likely from {low} to {high}"),
            Standing::Undetermined | Standing::Unseen => write!(f, "NOT DETERMINED"),
            Standing::AtBound => write!(f, "AT ITS BOUND"),
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = self.seconds.mesh + self.seconds.solve + self.seconds.output;
        let (joint, lines) = match self.status {
            Status::Meshed => (" in", self.mesh_lines()),
            _ => (",", self.flow_lines()),
        };
        let ranks =
            if self.ranks > 1 { format!(" on {} ranks", self.ranks) } else { String::new() };
        writeln!(f, "{}: {}{joint} {seconds:.1} s{ranks}", self.name, self.outcome())?;
        lines.iter().try_for_each(|(label, text)| writeln!(f, "  {label:<14}{text}"))
    }
}

impl Passage {
    /// Where water stands on the line's crest, or stood at a flood's peak; `None` if nowhere.
    pub fn worded_overtopping(&self) -> Option<String> {
        let over = self.max_overtopping.or(self.overtopping).filter(|over| over.length > 0.0)?;
        let [length, whole] = [over.length, over.crest_length].map(|length| rounded(length, 3));
        Some(format!("over {length} m of its {whole} m of crest, up to {:.2} m deep", over.depth))
    }
}
