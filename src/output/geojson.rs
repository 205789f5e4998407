//! GeoJSON in the survey's coordinates, for a desktop GIS.

use std::io::{self, Write};

use polyriver_preproc::Point;
use serde::Serialize;
use serde_json::json;

use crate::results::{Results, State};

/// The system named when none is known. Without a `crs` member, readers would take metres for
/// degrees.
const LOCAL: &str = r#"LOCAL_CS["local",UNIT["metre",1]]"#;

/// Writes a feature collection. Each feature is its properties and the coordinates of a geometry of
/// this `kind`.
pub(super) fn write(
    name: &str,
    kind: &str,
    state: &State,
    features: impl Iterator<Item = (impl Serialize, impl Serialize)>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let code = state
        .crs
        .as_ref()
        .and_then(|crs| crs.epsg)
        .map(|code| format!("urn:ogc:def:crs:EPSG::{code}"));
    let system = code.or_else(|| state.crs.as_ref()?.wkt.clone()).unwrap_or(LOCAL.into());
    let crs = json!({"type": "name", "properties": {"name": system}});
    write!(out, r#"{{"type":"FeatureCollection","name":"{name}","crs":{crs},"features":["#)?;
    for (index, (properties, coordinates)) in features.enumerate() {
        write!(
            out,
            "{}\n{{\"type\":\"Feature\",\"properties\":",
            if index == 0 { "" } else { "," }
        )?;
        serde_json::to_writer(&mut *out, &properties)?;
        write!(out, r#","geometry":{{"type":"{kind}","coordinates":"#)?;
        serde_json::to_writer(&mut *out, &coordinates)?;
        write!(out, "}}}}")?;
    }
    writeln!(out, "\n]}}")
}

/// The coordinates of points, rounded to a tenth of a millimetre.
pub(super) fn pairs(points: &[Point]) -> Vec<[f64; 2]> {
    points.iter().map(|point| [point.x, point.y].map(|part| (part * 1e4).round() / 1e4)).collect()
}

#[derive(Serialize)]
struct Column {
    x: f64,
    y: f64,
    bed: f64,
}

pub(super) fn write_mesh(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let state = results.state();
    let seeds = results.seeds();
    let bed = results.field("bed").expect("all results have a bed");
    let feature = |column: usize| {
        let polygon = state.polygon(column);
        let [x, y] = seeds[column];
        let ring = polygon
            .iter()
            .chain(&polygon[..1])
            .map(|&vertex| [state.vertices[vertex].x, state.vertices[vertex].y]);
        (Column { x, y, bed: bed[column] }, [ring.collect::<Vec<_>>()])
    };
    write("mesh", "Polygon", state, (0..seeds.len()).map(feature), out)
}
