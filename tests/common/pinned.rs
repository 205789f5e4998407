//! Figures that must not move unless a change means to move them. They say nothing of what is right.
//!
//! `REPIN=1` writes them anew into `tests/pinned`; a commit that does so says why they moved.

use std::path::Path;

use serde_json::{Map, Value};

use super::{Folder, number};

/// Of `summary.json`, where a run has them.
const FIGURES: [&str; 9] = [
    "/columns",
    "/wet_columns",
    "/iterations",
    "/inflow_level",
    "/max_depth",
    "/max_speed",
    "/event/left",
    "/sediment/eroded",
    "/sediment/deposited",
];
/// The maths libraries of two systems may differ in their last digit, which an iteration then grows.
const TOLERANCE: f64 = 1e-6;

impl Folder {
    /// Compares the summary in `results` with the one that is pinned under a name.
    pub fn assert_pinned(&self, name: &str) {
        let summary = self.json("results/summary.json");
        let figure = |pointer: &str| {
            Some((
                pointer[1..].into(),
                summary.pointer(pointer).filter(|value| value.is_number())?.clone(),
            ))
        };
        let found: Map<String, Value> = FIGURES.into_iter().filter_map(figure).collect();
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/pinned/{name}.json"));
        if std::env::var_os("REPIN").is_some() {
            return std::fs::write(path, format!("{}\n", Value::from(found))).unwrap();
        }
        let pinned: Map<String, Value> =
            serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
        assert!(found.keys().eq(pinned.keys()), "{name}: {found:?}");
        for (key, value) in &pinned {
            let miss = (number(&found[key]) - number(value)).abs();
            assert!(
                miss <= TOLERANCE * number(value).abs(),
                "{name}: {key} was {value}, and is {}",
                found[key]
            );
        }
    }
}
