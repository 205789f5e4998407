//! Tracers, sediment and a moving bed.

mod bed;
mod files;
mod refusals;
mod suspension;
mod tracers;

use serde_json::{Value, json};

use crate::common::{Folder, assert_near, log_law_slope, number};
use crate::floods::set_outlet;

/// Uniform flow, about 2 m deep at 1 m/s, on squares.
fn flume(folder: &Folder, length: f64, spacing: f64, ks: f64) -> Value {
    let slope = 0.93 * log_law_slope(2.0, 2.0, ks);
    let width = 3.0 * spacing;
    let mut case =
        folder.channel([length, width], spacing, |x, _| slope * (length - x), 2.0 * width, 2.0);
    (case["roughness"]["ks"], case["mesh"]["pattern"]) = (json!(ks), json!("quad"));
    set_outlet(&mut case, "slope", json!(slope));
    case
}

/// Runs a case whose bed moves, and returns its summary. Each size's budget must close.
fn evolve(folder: &Folder, case: &Value) -> Value {
    folder.write("case.json", case.to_string());
    folder.succeed("run case.json --threads 1");
    let summary = folder.json("results/summary.json");
    for size in summary["sediment"]["sizes"].as_array().unwrap() {
        assert_near(number(&size["error"]), 0.0, 1e-8);
    }
    summary
}

/// The sum of a function over even steps along a span, times their length.
fn integral(from: f64, to: f64, count: usize, values: impl Fn(Vec<f64>) -> Vec<f64>) -> f64 {
    let step = (to - from) / count as f64;
    values((0..count).map(|i| from + (i as f64 + 0.5) * step).collect()).iter().sum::<f64>() * step
}
