//! Generates the made-up terrain, land cover and houses of the example `village`.

use std::f64::consts::{PI, TAU};

use serde_json::{Value, json};

use super::raster;

/// The rasters' extent and their pixel, in metres.
const LENGTH: f64 = 900.0;
const WIDTH: f64 = 400.0;
const PIXEL: f64 = 2.0;
const SLOPE: f64 = 1.5e-3;
/// The y of the levee.
const LEVEE: f64 = 180.0;

pub(super) fn files() -> Vec<(&'static str, String)> {
    vec![
        ("terrain.asc", raster([LENGTH, WIDTH], PIXEL, |x, y| format!("{:.2}", ground(x, y)))),
        ("cover.asc", raster([LENGTH, WIDTH], PIXEL, |x, y| cover(x, y).to_string())),
        ("houses.geojson", houses().to_string()),
    ]
}

/// The y of the river, which runs straight at both ends and at the bridge.
fn river(x: f64) -> f64 {
    120.0 + 25.0 * (TAU * x / 300.0).cos().min(0.9) * (PI * x / LENGTH).sin()
}

fn ground(x: f64, y: f64) -> f64 {
    let plain = 50.0 - SLOPE * (x - 600.0);
    let swell = 0.06 * (x / 41.0 + y / 19.0).sin() * (x / 53.0 - y / 29.0).cos();
    if y < LEVEE {
        let channel = 2.0 * ((9.0 - (y - river(x)).abs()) / 4.0).clamp(0.0, 1.0);
        return plain + swell - channel + 0.12 * (30.0 - y).max(0.0);
    }
    // The village lies in a hollow, which the levee closes off from the river.
    let rim = (110.0 - x).max(x - (LENGTH - 90.0)).max(y - (WIDTH - 60.0)).max(0.0);
    plain + swell - 0.2 + 0.003 * (y - LEVEE) + 0.06 * rim
}

/// The class of land cover: 1 is the river, 2 meadow, 3 wood and 4 the village's gardens and streets.
fn cover(x: f64, y: f64) -> u8 {
    match (y - river(x)).abs() {
        ..9.0 => 1,
        _ if (x - 220.0).hypot(2.5 * (y - 55.0)) < 110.0 => 3,
        _ if y > LEVEE + 20.0 && y < 330.0 && (x - 480.0).abs() < 230.0 => 4,
        _ => 2,
    }
}

/// Four rows of houses, each 12 m by 9 m, with a few plots left empty.
fn houses() -> Value {
    let plots = (0..4_u32).flat_map(|row| (0..17_u32).map(move |column| (row, column)));
    let house = |(row, column): (u32, u32)| {
        let x = 270.0 + 25.0 * f64::from(column) + 5.0 * f64::from(row % 2);
        let y = 215.0 + 28.0 * f64::from(row);
        let ring = [[x, y], [x + 12.0, y], [x + 12.0, y + 9.0], [x, y + 9.0], [x, y]];
        json!({"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": [ring]}})
    };
    let features: Vec<Value> =
        plots.filter(|(row, column)| (3 * row + column) % 7 != 0).map(house).collect();
    let crs =
        json!({"type": "name", "properties": {"name": r#"LOCAL_CS["local",UNIT["metre",1]]"#}});
    json!({"type": "FeatureCollection", "crs": crs, "features": features})
}
