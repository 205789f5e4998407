//! GeoJSON in the survey's coordinates, for a desktop GIS.

use std::io::{self, Write};

use polyriver_preproc::Point;
use serde::Serialize;
use serde_json::json;

use crate::results::State;

/// Without a `crs` member, readers would take metres for degrees.
const LOCAL: &str = r#"LOCAL_CS["local",UNIT["metre",1]]"#;

/// Each feature is its properties and the coordinates of a geometry of this `kind`.
pub(super) fn write(
    (name, kind): (&str, &str),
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

/// To a tenth of a millimetre.
pub(super) fn pairs(points: &[Point]) -> Vec<[f64; 2]> {
    points.iter().map(|own| [own.x, own.y].map(|part| (part * 1e4).round() / 1e4)).collect()
}

#[derive(Serialize)]
struct Column {
    x: f64,
    y: f64,
    bed: f64,
}

pub(super) fn write_mesh(state: &State, out: &mut dyn Write) -> io::Result<()> {
    let feature = |column: usize| {
        let (polygon, Point { x, y }) = (state.polygon(column), state.seeds[column]);
        let ring = polygon
            .iter()
            .chain(&polygon[..1])
            .map(|&own| [state.vertices[own].x, state.vertices[own].y]);
        (Column { x, y, bed: state.bed[column] }, [ring.collect::<Vec<_>>()])
    };
    write(("mesh", "Polygon"), state, (0..state.seeds.len()).map(feature), out)
}
