//! Generates the made-up basin of the example `sand-trap`.

use std::fmt::Write;

/// Where the canal opens into the basin, and where that narrows again: x, half the width, the floor.
const BREAKS: [[f64; 3]; 6] = [
    [0.0, 1.5, 98.5],
    [10.0, 1.5, 98.5],
    [40.0, 3.0, 97.2],
    [80.0, 3.0, 97.2],
    [88.0, 1.5, 98.5],
    [96.0, 1.5, 98.5],
];

pub(super) fn files() -> Vec<(&'static str, String)> {
    let mut floor = String::from("# Made-up basin.\nsection,x,y,z\n");
    let mut outline = String::from("x,y\n");
    for pair in BREAKS.windows(2) {
        for x in (pair[0][0] as u32 + u32::from(pair[0][0] > 0.0))..=pair[1][0] as u32 {
            let share = (f64::from(x) - pair[0][0]) / (pair[1][0] - pair[0][0]);
            let [half, z] =
                [1, 2].map(|part| pair[0][part] + share * (pair[1][part] - pair[0][part]));
            for y in [half, 0.0, -half] {
                let _ = writeln!(floor, "{x},{x},{y:.3},{z:.3}");
            }
        }
    }
    let right = BREAKS.map(|[x, half_width, _]| (x, -half_width));
    let left = BREAKS.map(|[x, half_width, _]| (x, half_width));
    for (x, y) in right.into_iter().chain(left.into_iter().rev()) {
        let _ = writeln!(outline, "{x},{y}");
    }
    vec![("floor.csv", floor), ("outline.csv", outline)]
}
