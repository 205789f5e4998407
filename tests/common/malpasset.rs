//! The break of the Malpasset dam in 1959, depth-averaged.

use std::f64::consts::TAU;

use serde_json::{Value, json};

use super::{Folder, data, data_rows, number};

/// The three transformers whose failures timed the wave.
const TRANSFORMERS: [[f64; 2]; 3] = [[5550.0, 4400.0], [11_900.0, 3250.0], [13_000.0, 2700.0]];
/// From the first to the others, in seconds.
pub const TRAVEL_TIMES: [f64; 2] = [1140.0, 1320.0];

pub struct Wave {
    pub summary: Value,
    /// By gauge: its name, its distance from the dam, and its measured and computed peak depths.
    pub gauges: Vec<(String, [f64; 3])>,
    pub travel_times: [f64; 2],
}

fn field(row: &[String], i: usize) -> f64 {
    row[i].parse().unwrap()
}

/// Its last three gauges are the transformers, called A, B and C.
pub fn case(spacing: f64) -> Value {
    let rows = data_rows("lab/malpasset/gauges.csv");
    let gauges =
        rows.iter().map(|row| json!({"name": row[0], "x": field(row, 1), "y": field(row, 2)}));
    let transformers = ["A", "B", "C"].iter().zip(TRANSFORMERS);
    let transformers = transformers.map(|(name, [x, y])| json!({"name": name, "x": x, "y": y}));
    // The dam's line cuts this valley off too.
    let angles = (0..24).map(|i| TAU * f64::from(i) / 24.0);
    let dry: Vec<_> =
        angles.map(|angle| [4500.0 + 200.0 * angle.cos(), 5350.0 + 200.0 * angle.sin()]).collect();
    let on_dam =
        |y: f64| [4701.183 + (y - 4143.407) * (4655.553 - 4701.183) / (4392.104 - 4143.407), y];
    json!({
        "terrain": {
            "files": [{"path": data("lab/malpasset/nodes_xyz.csv"), "columns": ["x", "y", "z"]}],
            "method": "linear",
        },
        "mesh": {"spacing": spacing},
        "roughness": {"strickler": 30},
        "flow": {"model": "2d"},
        "initial": {"level": 0, "zones": [
            {"polygon": dry, "level": 0},
            {"polygon": [on_dam(0.0), on_dam(8000.0), [0, 8000], [0, 0]], "level": 100},
        ]},
        "time": {"end": 2000},
        "output": {"formats": ["hydrographs"], "gauges": gauges.chain(transformers).collect::<Vec<_>>()},
    })
}

pub fn run(folder: &Folder, spacing: f64) -> Wave {
    let rows = data_rows("lab/malpasset/gauges.csv");
    folder.write("case.json", case(spacing).to_string());
    folder.succeed("run case.json");
    let summary = folder.json("results/summary.json");
    let history = folder.hydrographs();
    assert!(number(&summary["volume_error"]).abs() < 1e-10);
    let depths = |name: &str| {
        let name = format!("depth at {name}");
        history.iter().map(move |row| (row["time"], row[&name]))
    };
    let arrival =
        |name| depths(name).find(|&(_, depth)| depth > 0.1).map_or(f64::NAN, |(time, _)| time);
    let gauge = |row: &Vec<String>| {
        let peak = depths(&row[0]).map(|(_, depth)| depth).fold(0.0, f64::max);
        (row[0].clone(), [field(row, 3), field(row, 4), peak])
    };
    Wave {
        gauges: rows.iter().map(gauge).collect(),
        travel_times: ["B", "C"].map(|name| arrival(name) - arrival("A")),
        summary,
    }
}
