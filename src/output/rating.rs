//! The levels at several discharges, as a table and a picture.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use plotters::style::text_anchor::HPos;
use polyriver_preproc::Point;
use polyriver_solver::flow::Status;

use super::drawing::{Curve, chart};
use super::hydrographs::quoted;
use crate::Error;
use crate::atomic::Batch;
use crate::results::{Results, Summary};

pub(crate) const FILES: [&str; 2] = ["rating.csv", "rating.png"];

/// What one steady run adds to the curves.
#[derive(Debug)]
pub(crate) struct Rated {
    discharge: f64,
    status: Status,
    /// The named levels in m at the first inflow and outflow, and then at the gauges.
    levels: Vec<(String, Option<f64>)>,
    /// The named discharges through the lines, in m³/s.
    lines: Vec<(String, f64)>,
}

impl Rated {
    pub fn new(discharge: f64, results: &Results, summary: &Summary) -> Self {
        let setting = results.state().flow.as_ref().and_then(|flow| flow.setting.as_ref());
        let outflow = setting.and_then(|setting| setting.outflow_levels.first().copied());
        let mut levels = vec![("inflow".into(), summary.inflow_level), ("outflow".into(), outflow)];
        levels.extend(summary.gauges.iter().map(|gauge| (gauge.name.clone(), gauge.level)));
        let lines = summary.lines.iter().map(|line| (line.name.clone(), line.discharge)).collect();
        Self { discharge, status: summary.status, levels, lines }
    }
}

fn write_table(all: &[Rated], out: &mut dyn Write) -> io::Result<()> {
    let Some(first) = all.first() else { return Ok(()) };
    let levels = first.levels.iter().map(|(name, _)| format!("level at {name}"));
    let names = levels.chain(first.lines.iter().map(|(name, _)| format!("discharge at {name}")));
    writeln!(
        out,
        "discharge,{},status",
        names.map(|name| quoted(&name)).collect::<Vec<_>>().join(",")
    )?;
    for Rated { discharge, status, levels, lines } in all {
        let values = levels
            .iter()
            .map(|(_, level)| *level)
            .chain(lines.iter().map(|(_, discharge)| Some(*discharge)));
        let fields: Vec<String> = values
            .map(|value| value.map_or(String::new(), |value| format!("{value:.4}")))
            .collect();
        let status = serde_json::to_value(status)?;
        writeln!(out, "{discharge},{},{}", fields.join(","), status.as_str().unwrap_or_default())?;
    }
    Ok(())
}

/// Draws the rating curves, without the runs that did not converge.
fn write_picture(name: &str, all: &[Rated], out: &mut dyn Write) -> io::Result<()> {
    let points = |place: usize| {
        let sound = all.iter().filter(|run| run.status.is_settled());
        sound.map(|run| Some(Point::new(run.discharge, run.levels.get(place)?.1?))).collect()
    };
    let places = all.iter().take(1).flat_map(|run| run.levels.iter().enumerate());
    let curves: Vec<Curve> =
        places.map(|(place, (name, _))| (name.as_str(), points(place))).collect();
    let mut figure = chart(&curves, ["Discharge, m³/s", "Water level, m"], 540.0, 6.0);
    let name: String = name.chars().filter(|c| !c.is_control()).take(70).collect();
    figure.label(Point::new(64.0, 531.0), HPos::Left, format!("Rating curves: {name}"));
    figure.size.y += 8.0;
    figure.write_png(out)
}

/// Writes `rating.csv` and `rating.png`. The runs in `all` are in the order of their discharges.
pub(crate) fn write(
    name: &str,
    all: &[Rated],
    folder: &Path,
    inputs: Vec<PathBuf>,
) -> Result<(), Error> {
    let batch = Batch::sparing(inputs);
    batch.write(&folder.join(FILES[0]), &|out| write_table(all, out))?;
    batch.write(&folder.join(FILES[1]), &|out| write_picture(name, all, out))?;
    batch.commit()
}
