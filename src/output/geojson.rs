//! The plan mesh as GeoJSON, in the survey's coordinates, for a desktop GIS.

use std::io::{self, Write};

use serde_json::json;

use crate::results::State;

/// Without a `crs` member, readers would take metres for degrees.
const LOCAL: &str = r#"LOCAL_CS["local",UNIT["metre",1]]"#;

pub(super) fn write(state: &State, out: &mut dyn Write) -> io::Result<()> {
    let code = state
        .crs
        .as_ref()
        .and_then(|crs| crs.epsg)
        .map(|code| format!("urn:ogc:def:crs:EPSG::{code}"));
    let name = code.or_else(|| state.crs.as_ref()?.wkt.clone()).unwrap_or(LOCAL.into());
    let crs = json!({"type": "name", "properties": {"name": name}});
    write!(out, r#"{{"type":"FeatureCollection","name":"mesh","crs":{crs},"features":["#)?;
    for (column, (seed, bed)) in state.seeds.iter().zip(&state.bed).enumerate() {
        let polygon = state.polygon(column);
        let ring: Vec<[f64; 2]> = polygon
            .iter()
            .chain(&polygon[..1])
            .map(|&v| [state.vertices[v].x, state.vertices[v].y])
            .collect();
        let separator = if column == 0 { "" } else { "," };
        write!(
            out,
            "{separator}\n{{\"type\":\"Feature\",\"properties\":{{\"x\":{:?},\"y\":{:?},\"bed\":{bed:?}}},",
            seed.x, seed.y
        )?;
        write!(out, r#""geometry":{{"type":"Polygon","coordinates":["#)?;
        serde_json::to_writer(&mut *out, &ring)?;
        write!(out, "]}}}}")?;
    }
    writeln!(out, "\n]}}")
}
