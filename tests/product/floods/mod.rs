//! Flow in time, and what else a flood study needs.

mod calibration;
mod canopies;
mod events;
mod files;
mod outlets;
mod rapid;
mod scenarios;
mod series;
mod waves;
mod weirs;

use serde_json::{Value, json};

use crate::common::Folder;
pub use files::Map;

/// A canal 1000 m by 40 m that falls by 1 in 1000 to a bed at 0, with Manning's n of 0.03.
pub fn canal(folder: &Folder, discharge: f64) -> Value {
    let bed = |x: f64, _| 1.0 - 0.001 * x;
    let mut case = folder.channel([1000.0, 40.0], 20.0, bed, discharge, normal_depth(discharge));
    case["roughness"] = json!({"manning": 0.03, "walls": "slip"});
    case["flow"] = json!({"model": "2d"});
    case
}

pub fn normal_depth(discharge: f64) -> f64 {
    (0.03 * discharge / 40.0 / 0.001_f64.sqrt()).powf(0.6)
}

/// Gives the outflow another condition than its level.
pub fn set_outlet(case: &mut Value, key: &str, value: Value) {
    case["outflows"][0] = json!({"line": case["outflows"][0]["line"], key: value});
}

/// A wave that covers a bar and the left bank of a small river, and leaves them again.
pub fn small_flood(folder: &Folder) -> Value {
    let bed = |x: f64, y: f64| {
        let bar = 1.5 * (-((x - 150.0).powi(2) / 2500.0 + (y - 20.0).powi(2) / 200.0)).exp();
        98.0 - 0.001 * x + 3.0 * (y / 60.0).powi(4) + bar
    };
    let mut case = folder.channel([300.0, 60.0], 7.5, bed, 0.0, 0.0);
    case["mesh"]["layers"] = json!(4);
    case["inflows"][0]["discharge"] = json!([[0, 20], [1200, 140], [2400, 20], [3600, 20]]);
    set_outlet(&mut case, "slope", json!(0.001));
    case["time"] = json!({"end": 3600, "output_every": 600});
    case["output"] = json!({
        "formats": ["hydrographs"],
        "gauges": [{"name": "bar", "x": 150, "y": 20}, {"name": "pool", "x": 60, "y": 10}],
    });
    case
}
