//! Generates the made-up raster of the example `polder`.

use std::f64::consts::{PI, TAU};

use super::raster;

/// The raster's extent and its pixel, in metres.
const LENGTH: f64 = 1000.0;
const WIDTH: f64 = 420.0;
const PIXEL: f64 = 2.0;
const SLOPE: f64 = 1e-3;
/// The y of the dyke's axis.
const DYKE: f64 = 219.0;

pub(super) fn files() -> Vec<(&'static str, String)> {
    vec![("terrain.asc", raster([LENGTH, WIDTH], PIXEL, |x, y| format!("{:.2}", ground(x, y))))]
}

/// The y of the creek, which meanders between straight ends.
fn creek(x: f64) -> f64 {
    110.0 + 50.0 * (TAU * x / 250.0).sin() * (PI * x / LENGTH).sin()
}

fn ground(x: f64, y: f64) -> f64 {
    let plain = 22.0 - SLOPE * (x - LENGTH / 2.0);
    let swell = 0.08 * (x / 37.0 + y / 23.0).sin() * (x / 61.0 - y / 31.0).cos();
    let from_creek = (y - creek(x)).abs() / (creek(x + 0.5) - creek(x - 0.5)).hypot(1.0);
    let channel = 1.6 * ((5.0 - from_creek) / 3.0).clamp(0.0, 1.0);
    let valley_side = 0.08 * (35.0 - y).max(0.0);
    let valley = plain + swell + 0.004 * from_creek.min(90.0) - channel + valley_side;

    let ditches = 0.6 * ((3.0 - (x % 125.0 - 62.5).abs()) / 2.0).clamp(0.0, 1.0);
    let rim = (60.0 - x).max(x - (LENGTH - 60.0)).max(y - (WIDTH - 40.0)).max(0.0);
    let polder =
        plain - 0.4 + swell - ditches * f64::from(y > DYKE + 20.0 && rim == 0.0) + 0.07 * rim;

    let sag = 0.8 * (-((x - 480.0) / 45.0).powi(2)).exp();
    let dyke = plain + 1.5 - sag - 0.5 * ((y - DYKE).abs() - 2.0).max(0.0);
    dyke.max(if y < DYKE { valley } else { polder })
}
