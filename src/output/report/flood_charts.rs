//! The report's hydrographs.

use std::io;

use polyriver_preproc::Point;

use crate::output::drawing::{Curve, Figure, MOST_CURVES, chart};
use crate::results::{Results, Trace, Traced};

/// The run is cut into so many spans, of which each keeps its lowest and its highest value.
const SPANS: usize = 400;
/// The most charts of each kind. The table of hydrographs has all gauges and lines.
const MOST_CHARTS: usize = 4;

/// The lowest and highest point of a trace in each span of time. A span without steps is `None`,
/// and a gauge that was dry throughout one has NaN.
type Extremes = Vec<Option<[Point; 2]>>;

fn extremes(results: &Results, traces: usize, end: f64) -> io::Result<Vec<Extremes>> {
    let mut all = vec![vec![None; SPANS + 1]; traces];
    let seconds = results.unit_of_time().1;
    results.for_rows(|row| {
        let span = ((row[0] / end * SPANS as f64) as usize).min(SPANS);
        for (spans, &value) in all.iter_mut().zip(&row[1..]) {
            let point = Point::new(row[0] / seconds, value);
            let [low, high]: &mut [Point; 2] = spans[span].get_or_insert([point; 2]);
            if value < low.y || low.y.is_nan() {
                *low = point;
            }
            if value > high.y || high.y.is_nan() {
                *high = point;
            }
        }
        Ok(())
    })?;
    Ok(all)
}

/// The caption and the quantity of the chart that a trace belongs to.
fn chart_of(trace: &Trace) -> Option<[String; 2]> {
    let what = trace.substance.as_ref().map_or("", |substance| &substance[0]);
    let (caption, quantity) = match trace.of {
        Traced::Conveyed => ("Through the structures and sources".into(), "Discharge"),
        Traced::Before => ("Before the structures".into(), "Water level"),
        Traced::Behind => ("Behind the structures".into(), "Water level"),
        Traced::Inflow | Traced::Outflow | Traced::OneOutflow => {
            ("Into and out of the reach".into(), "Discharge")
        }
        Traced::Level => ("At the gauges".into(), "Water level"),
        Traced::Discharge => ("Through the lines".into(), "Discharge"),
        Traced::Bed => ("The bed at the gauges".into(), "Elevation"),
        Traced::Concentration => {
            (format!("The depth mean of {what} at the gauges"), "Concentration")
        }
        Traced::Influx | Traced::Outflux | Traced::Flux => (format!("The flux of {what}"), "Flux"),
        Traced::Volume | Traced::Depth | Traced::Speed => return None,
    };
    Some([caption, format!("{quantity}, {}", trace.unit()).trim_end_matches(", ").into()])
}

/// The charts of an unsteady run's hydrographs, each with its caption.
pub(super) fn hydrographs<'a>(results: &Results) -> io::Result<Vec<(String, Figure<'a>)>> {
    let Some(flood) = &results.state().flood else { return Ok(Vec::new()) };
    let traces = &flood.head.traces;
    let extremes = extremes(results, traces.len(), flood.head.clock.time)?;
    let since = flood.date(0.0).map_or(String::new(), |date| format!(" since {date}"));
    let time = format!("Time{since}, {}", results.unit_of_time().0);
    let mut kinds: Vec<[String; 2]> = Vec::new();
    for kind in traces.iter().filter_map(chart_of) {
        kinds.extend(Some(kind).filter(|kind| !kinds.contains(kind)));
    }
    let mut figures = Vec::new();
    for kind @ [caption, quantity] in &kinds {
        let mut curves: Vec<Curve> = Vec::new();
        for (trace, spans) in
            traces.iter().zip(&extremes).filter(|(trace, _)| chart_of(trace).as_ref() == Some(kind))
        {
            let name = match trace.of {
                _ if trace.peak.is_none_or(|peak| peak == 0.0) => continue,
                Traced::Inflow | Traced::Influx => "inflow",
                Traced::Outflow | Traced::Outflux => "outflow",
                _ => &trace.name,
            };
            let in_order = |&[a, b]: &[Point; 2]| if a.x <= b.x { [a, b] } else { [b, a] };
            let points = spans.iter().flatten().flat_map(in_order);
            let mut points: Vec<_> =
                points.map(|point| point.y.is_finite().then_some(point)).collect();
            points.dedup();
            curves.push((name, points));
        }
        let groups = curves.chunks(MOST_CURVES).take(MOST_CHARTS);
        figures.extend(
            groups.map(|group| (caption.clone(), chart(group, [&time, quantity], 320.0, 0.0))),
        );
    }
    Ok(figures)
}
