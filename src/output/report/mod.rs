//! The report: one page that needs no other file and no network.
//!
//! Its charts are SVG. Only the map needs the script, which draws it from the data in the page.

mod budgets;
mod charts;
mod flood_charts;
mod map_data;
mod packing;
mod slides;

use std::io::{self, Write};

use polyriver_solver::flow::Status;
use polyriver_solver::time::Solves;

use super::drawing::{Figure, escaped};
use super::raster::Raster;
use super::{section, thalweg};
use crate::Case;
use crate::numerals::{rounded, significant};
use crate::results::{Results, Summary, Traced};

const STYLE: &str = include_str!("report.css");
const SCRIPT: &str = concat!(include_str!("fields.js"), include_str!("map.js"));
const MAP: &str = include_str!("map.html");
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// The rasters that the report's map is drawn from.
#[derive(Clone, Copy)]
pub(super) struct Rasters<'a> {
    /// The raster of the flow, or of an unsteady run's maxima.
    pub main: &'a Raster,
    /// The raster of the flow at the end of the run.
    pub last: &'a Raster,
    /// The rasters of the constituents at the end of the run.
    pub constituents: &'a [Raster],
    pub roughness: Option<&'a Raster>,
}

/// The HTML page being written. All text goes through its methods, which escape it.
struct Page<'a>(&'a mut dyn Write);

impl Page<'_> {
    fn element(&mut self, tag: &str, text: &str) -> io::Result<()> {
        writeln!(self.0, "<{tag}>{}</{}>", escaped(text), tag.split(' ').next().unwrap_or(tag))
    }

    fn heading(&mut self, id: &str, text: &str) -> io::Result<()> {
        self.element(&format!("h2 id=\"{id}\""), text)
    }

    fn list(&mut self, class: &str, items: &[String]) -> io::Result<()> {
        writeln!(self.0, "<ul class=\"{class}\">")?;
        items.iter().try_for_each(|item| self.element("li", item))?;
        writeln!(self.0, "</ul>")
    }

    fn table<const N: usize>(
        &mut self,
        header: Option<[&str; N]>,
        rows: impl IntoIterator<Item = [String; N]>,
    ) -> io::Result<()> {
        writeln!(self.0, "<table><thead><tr>")?;
        header.into_iter().flatten().try_for_each(|name| self.element("th", name))?;
        writeln!(self.0, "</tr></thead><tbody>")?;
        for row in rows {
            write!(self.0, "<tr>")?;
            row.iter().try_for_each(|cell| self.element("td", cell))?;
            writeln!(self.0, "</tr>")?;
        }
        writeln!(self.0, "</tbody></table>")
    }

    fn facts(&mut self, lines: Vec<(&str, String)>) -> io::Result<()> {
        self.table(None, lines.into_iter().map(|(label, text)| [label.into(), text]))
    }

    fn figure(&mut self, figure: &Figure, caption: &str) -> io::Result<()> {
        writeln!(self.0, "<figure>")?;
        self.element("figcaption", caption)?;
        figure.write_svg(caption, self.0)?;
        writeln!(self.0, "</figure>")
    }
}

pub(super) fn write(
    results: &Results,
    summary: &Summary,
    rasters: Rasters,
    out: &mut dyn Write,
) -> io::Result<()> {
    // In an unsteady run, the profiles and sections show the time when the reach held the most
    // water.
    let fullest = results.fullest_time().map(|time| results.at_time(time));
    let fullest = fullest.transpose().map_err(io::Error::other)?;
    let shown = fullest.as_ref().unwrap_or(results);
    let mut page = Page(out);
    let cuts = charts::cuts(shown, summary);
    writeln!(page.0, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">")?;
    writeln!(page.0, r#"<meta name="viewport" content="width=device-width, initial-scale=1">"#)?;
    writeln!(page.0, r#"<meta http-equiv="Content-Security-Policy" content="{POLICY}">"#)?;
    page.element("title", &summary.name)?;
    writeln!(
        page.0,
        "<link rel=\"icon\" href=\"data:,\">\n<style>\n{STYLE}</style>\n</head>\n<body>"
    )?;
    write_opening(&mut page, summary)?;
    page.heading("maps", "Maps")?;
    write!(page.0, "{MAP}")?;
    write_records(&mut page, results, summary)?;
    budgets::write(&mut page, summary)?;
    write_profiles(&mut page, shown, results.highest(), summary)?;
    if !cuts.is_empty() {
        page.heading("sections", "Cross-sections")?;
        page.element("p", "Arrows are the flow square to each vertical's mean, and the vertical velocity. They have their true directions, although the depth is exaggerated.")?;
    }
    for cut in &cuts {
        page.figure(
            &section::figure(&shown.cut(cut.ends, 120), 330.0),
            &dated(&cut.caption, shown),
        )?;
    }
    page.heading("mesh", "Mesh and survey")?;
    page.list("inputs", &summary.inputs)?;
    page.facts(summary.mesh_lines())?;
    if summary.survey.is_some() {
        page.element("p", "The bed error is what the mesh loses of the terrain. The uncertainty is the terrain's own standard error between the surveyed points, and is a layer of the map.")?;
    }
    write_convergence(&mut page, results, summary)?;
    write_case(&mut page, summary)?;
    map_data::write(results, summary, rasters, &cuts, page.0)?;
    writeln!(page.0, "<script type=\"module\">\n{SCRIPT}</script>\n</body>\n</html>")
}

fn write_opening(page: &mut Page, summary: &Summary) -> io::Result<()> {
    page.element("h1", &summary.name)?;
    let is_sound = !matches!(summary.status, Status::NotConverged | Status::Interrupted);
    let system = summary.crs.as_deref().unwrap_or("no known coordinate system");
    let line = format!(
        "polyriver {}: {}. Coordinates and heights are metres, in {system}.",
        summary.polyriver,
        summary.outcome()
    );
    page.element(
        if is_sound { "p id=\"status\"" } else { "p id=\"status\" class=\"alarm\"" },
        &line,
    )?;
    if summary.status != Status::Meshed {
        page.facts(summary.flow_lines())?;
    }
    page.heading("warnings", "Warnings")?;
    if summary.warnings.is_empty() {
        page.element("p", "None.")
    } else {
        page.list("warnings", &summary.warnings)
    }
}

fn dated(caption: &str, results: &Results) -> String {
    match results.remark() {
        "" => caption.into(),
        time => format!("{caption}, {time}"),
    }
}

/// Writes the results at the gauges and the discharge lines.
fn write_records(page: &mut Page, results: &Results, summary: &Summary) -> io::Result<()> {
    let number = |value: Option<f64>| value.map_or("dry".into(), |value| format!("{value:.3}"));
    if let Some(event) = &summary.event {
        page.heading("hydrographs", "Hydrographs")?;
        for (caption, figure) in flood_charts::hydrographs(results)? {
            page.figure(&figure, &caption)?;
        }
        let named = event.peaks.iter().filter(|trace| !trace.name.is_empty());
        let time = |time: Option<f64>| time.map_or(String::new(), |time| results.worded_time(time));
        let rows: Vec<_> = named
            .map(|trace| {
                let peak = trace
                    .peak
                    .filter(|_| trace.substance.is_some())
                    .map_or_else(|| number(trace.peak), significant);
                let lowest = if trace.of == Traced::Bed { "lowest " } else { "" };
                [
                    format!("{lowest}{}, {}", trace.heading(), trace.unit())
                        .trim_end_matches(", ")
                        .into(),
                    peak,
                    time(trace.time),
                ]
            })
            .collect();
        return page.table(Some(["", "peak", "time"]).filter(|_| !rows.is_empty()), rows);
    }
    if !summary.gauges.is_empty() {
        page.heading("gauges", "Gauges")?;
        let rows = summary.gauges.iter().map(|gauge| {
            [
                gauge.name.clone(),
                number(gauge.level),
                number(Some(gauge.depth)),
                number(gauge.speed),
            ]
        });
        page.table(Some(["", "level, m", "depth, m", "speed, m/s"]), rows)?;
    }
    write_structures(page, summary)?;
    if !summary.lines.is_empty() {
        page.heading("lines", "Discharge through lines")?;
        let rows = summary.lines.iter().map(|line| {
            let [net, left, right] = [line.discharge, line.leftward, line.rightward]
                .map(|discharge| rounded(discharge, 4));
            [line.name.clone(), net, left, right, line.worded_overtopping().unwrap_or_default()]
        });
        page.table(Some(["", "m³/s", "towards its left", "towards its right", ""]), rows)?;
    }
    Ok(())
}

fn write_structures(page: &mut Page, summary: &Summary) -> io::Result<()> {
    if summary.structures.is_empty() {
        return Ok(());
    }
    let metres = |value: Option<f64>| value.map_or(String::new(), |value| format!("{value:.3}"));
    let all = summary.structures.iter();
    page.heading("structures", "Structures and sources")?;
    if summary.event.is_some() {
        let rows = all.map(|one| {
            let peak = rounded(one.peak_discharge.unwrap_or(0.0), 4);
            let [level, freeboard] = [one.max_headwater, one.min_freeboard].map(metres);
            [
                one.name.clone(),
                one.kind.to_string(),
                peak,
                level,
                freeboard,
                one.worded_regime().into(),
            ]
        });
        return page.table(
            Some(["", "", "peak, m³/s", "highest level, m", "least freeboard, m", "at the end"]),
            rows,
        );
    }
    let rows = all.map(|one| {
        let [head, tail, loss, freeboard] =
            [one.headwater, one.tailwater, one.head_loss, one.freeboard].map(metres);
        [
            one.name.clone(),
            one.kind.to_string(),
            rounded(one.discharge, 4),
            head,
            tail,
            loss,
            freeboard,
            one.worded_regime().into(),
        ]
    });
    page.table(
        Some([
            "",
            "",
            "m³/s",
            "headwater, m",
            "tailwater, m",
            "head loss, m",
            "freeboard, m",
            "regime",
        ]),
        rows,
    )
}

fn write_profiles(
    page: &mut Page,
    results: &Results,
    highest: Option<&Results>,
    summary: &Summary,
) -> io::Result<()> {
    let observed = summary.observations.as_ref().map_or(&[][..], |comparison| &comparison.points);
    let paths =
        results.long_profile().chunk_by(|a, b| a.path == b.path).filter(|_| results.has_flow());
    for (index, stations) in paths.enumerate() {
        if index == 0 {
            page.heading("profile", "Long profile")?;
        }
        let caption = if index == 0 {
            "The main river".into()
        } else {
            format!("The branch from {}", stations[0].centre)
        };
        let figure = charts::long_profile(results, stations, highest, observed);
        page.figure(&figure, &dated(&caption, results))?;
    }
    if !results.has_flow() && !results.long_profile().is_empty() {
        page.heading("profile", "Long profile")?;
        page.figure(&thalweg::figure(results), "The lowest bed between the banks")?;
    }
    if observed.is_empty() {
        return Ok(());
    }
    page.heading("observations", "Observations")?;
    let rows = observed.iter().map(|point| {
        let [x, y] = [point.x, point.y].map(|value| format!("{value:.2}"));
        let [observed, computed] =
            [point.observed, point.computed].map(|value| format!("{value:.3}"));
        [
            point.name.clone(),
            x,
            y,
            observed,
            computed,
            format!("{:+.3}", point.computed - point.observed),
        ]
    });
    page.table(Some(["", "x", "y", "observed", "computed", "difference"]), rows)
}

fn write_convergence(page: &mut Page, results: &Results, summary: &Summary) -> io::Result<()> {
    let Some(flow) = &results.state().flow else { return Ok(()) };
    page.heading("convergence", "Convergence and balance")?;
    if let Some(event) = &summary.event {
        let [first, last] =
            [event.first_volume, event.last_volume].map(|volume| rounded(volume, 7));
        let error = summary.volume_error.unwrap_or(0.0).abs();
        if let Some(Solves { count, unsettled }) = event.steady_flows {
            let flows =
                format!("{count}, of which {unsettled} were still changing when the bed moved on");
            return page.facts(vec![("outcome", summary.outcome()), ("steady flows", flows)]);
        }
        return page.facts(vec![
            ("outcome", summary.outcome()),
            ("repeated steps", event.repeated_steps.to_string()),
            ("volume", format!("{first} m³ at the start and {last} m³ at the end")),
            ("balance", format!("it closes to {error:.1e} of the largest volume")),
        ]);
    }
    let Summary { inflow, outflow, .. } = *summary;
    let share = if inflow > 0.0 {
        format!(", which differ by {:.1e} of the inflow", (outflow / inflow - 1.0).abs())
    } else {
        String::new()
    };
    page.facts(vec![
        ("outcome", summary.outcome()),
        (
            "largest residual",
            summary.residual.map_or(String::new(), |residual| format!("{residual:.1e}")),
        ),
        ("restarts", summary.restarts.to_string()),
        (
            "balance",
            format!("{} m³/s in and {} m³/s out{share}", rounded(inflow, 7), rounded(outflow, 7)),
        ),
    ])?;
    if flow.history.is_empty() {
        return Ok(());
    }
    page.figure(
        &charts::convergence(&flow.history),
        "The residuals, each as a share of the flow's own scale",
    )
}

fn write_case(page: &mut Page, summary: &Summary) -> io::Result<()> {
    page.heading("case", "The case")?;
    page.element("h3", "As given")?;
    page.table(
        None,
        summary
            .case
            .iter()
            .map(|(key, value)| [key.clone(), value.as_str().unwrap_or_default().into()]),
    )?;
    page.element("h3", "Derived from the data")?;
    page.list("choices", &summary.choices)?;
    page.element("h3", "Defaults")?;
    page.table(None, Case::defaults(&summary.case))
}
