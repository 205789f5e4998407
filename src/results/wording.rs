//! A summary in words, for the terminal and the report.

use std::fmt;

use super::{BedFit, Comparison, Status, Summary, Superelevation, SurveyQuality};

/// Each with its label.
type Lines = Vec<(&'static str, String)>;

/// `value` to about `digits` significant digits, but with all that stand before the point.
pub(crate) fn rounded(value: f64, digits: i32) -> String {
    let magnitude = if value == 0.0 { 0 } else { value.abs().log10().floor() as i32 };
    format!("{:.*}", (digits - 1).saturating_sub(magnitude).clamp(0, 6) as usize, value + 0.0)
}

fn place(x: f64, y: f64) -> String {
    format!("({}, {})", rounded(x, 3), rounded(y, 3))
}

impl Summary {
    /// How the run ended.
    pub(crate) fn outcome(&self) -> String {
        let iterations = self.iterations;
        match self.status {
            Status::Meshed => "meshed".into(),
            Status::Converged => format!("converged in {iterations} iterations"),
            Status::NotConverged => format!("NOT CONVERGED after {iterations} iterations"),
            Status::Interrupted => format!("INTERRUPTED after {iterations} iterations"),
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
        let mut lines = vec![
            (
                "mesh",
                format!("{cells} wet cells: {wet_columns} of {columns} columns, {layers} layers"),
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
            self.superelevation.as_ref().filter(|own| own.rise >= 5e-4)
        {
            lines.push((
                "bank to bank",
                format!("up to {rise:.3} m higher on the {bank} bank, at {}", place(*x, *y)),
            ));
        }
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
        lines
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = self.seconds.mesh + self.seconds.solve + self.seconds.output;
        let (joint, lines) = match self.status {
            Status::Meshed => (" in", self.mesh_lines()),
            _ => (",", self.flow_lines()),
        };
        writeln!(f, "{}: {}{joint} {seconds:.1} s", self.name, self.outcome())?;
        lines.iter().try_for_each(|(label, text)| writeln!(f, "  {label:<14}{text}"))
    }
}
