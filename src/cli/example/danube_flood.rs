//! Generates the made-up hydrograph and gauges of the example `danube-flood`.

use polyriver_preproc::Point;

use super::danube_bend::{self, APEX, HALF_WIDTH, place};

const BASE: f64 = 2000.0;
/// The peak discharge of the flood of August 2002, in m³/s.
const PEAK: f64 = 11050.0;
const HOURS_TO_PEAK: f64 = 48.0;
const DAYS: u32 = 6;

pub(super) fn files() -> Vec<(&'static str, String)> {
    let mut files = danube_bend::files();
    files.extend([("hydrograph.csv", hydrograph()), ("gauges.csv", gauges())]);
    files
}

/// A gamma curve, which falls more slowly than it rises.
fn hydrograph() -> String {
    let row = |hour: u32| {
        let share = f64::from(hour) / HOURS_TO_PEAK;
        let discharge = BASE + (PEAK - BASE) * (share * (1.0 - share).exp()).powi(5);
        format!("2002-08-{} {:02}:00,{discharge:.0}\n", 12 + hour / 24, hour % 24)
    };
    let rows: String = (0..=24 * DAYS).map(row).collect();
    format!("# Made-up hydrograph: not a record of the Danube.\ndate,discharge\n{rows}")
}

fn gauges() -> String {
    let bank = 0.75 * HALF_WIDTH;
    let places = [
        ("upstream", place(200.0, 0.0)),
        ("outer bank", place(APEX, bank)),
        ("inner bank", place(APEX, -bank)),
        ("terrace", place(APEX - 150.0, HALF_WIDTH + 90.0)),
    ];
    let rows = places.map(|(name, Point { x, y })| format!("{name},{x:.1},{y:.1}\n"));
    format!("name,x,y\n{}", rows.concat())
}
