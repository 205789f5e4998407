//! A made-up creek 11 m wide, which crosses the cells at any angle.

use std::f64::consts::{PI, TAU};

use serde_json::{Value, json};

use super::Folder;

pub const MANNING: f64 = 0.035;
pub const SLOPE: f64 = 1e-3;

pub struct Creek {
    pub size: [f64; 2],
    /// Its y at each x.
    pub axis: fn(f64) -> f64,
}

pub const STRAIGHT: Creek = Creek { size: [600.0, 140.0], axis: |x| 25.0 + 0.15 * x };
pub const MEANDERING: Creek = Creek {
    size: [1400.0, 260.0],
    axis: |x| 130.0 + 40.0 * (TAU * x / 350.0).sin() * (PI * x / 1400.0).sin(),
};

/// The height over its bed: a trapezoid 5 m wide at the bed and 2 m deep, in a gentle valley.
pub fn section(offset: f64) -> f64 {
    let beyond = offset.abs() - 2.5;
    (beyond / 1.5).clamp(0.0, 2.0) + (beyond - 3.0).max(0.0) / 150.0
}

/// Manning's formula, strip by strip, for a straight creek on this slope.
pub fn discharge(depth: f64, slope: f64) -> f64 {
    let strips = (-15_000..15_000).map(|i| depth - section(0.01 * (f64::from(i) + 0.5)));
    strips.map(|depth| 0.01 * depth.max(0.0).powf(5.0 / 3.0)).sum::<f64>() * slope.sqrt() / MANNING
}

impl Creek {
    /// The elevation of its bed.
    pub fn bed(&self, x: f64) -> f64 {
        SLOPE * (self.size[0] - x)
    }

    /// Writes the raster, and returns a case whose outlet is `depth` deep.
    pub fn case(&self, folder: &Folder, discharge: f64, depth: f64) -> Value {
        let [length, width] = self.size;
        let mut case = folder.land(self.size, |x, y| {
            let turn = (self.axis)(x + 0.5) - (self.axis)(x - 0.5);
            let offset = (y - (self.axis)(x)) / turn.hypot(1.0);
            // The bed is level across the creek, not across the valley.
            self.bed(x + (offset * turn / turn.hypot(1.0)).clamp(-6.0, 6.0)) + section(offset)
        });
        case["inflows"] = json!([{"line": [[0, 0], [0, width]], "discharge": discharge}]);
        case["outflows"] = json!([{"line": [[length, 0], [length, width]], "level": depth}]);
        case
    }

    /// The x and the depth at places on its axis, away from both ends.
    pub fn depths(&self, folder: &Folder) -> Vec<(f64, f64)> {
        let xs: Vec<f64> = (6..=32).map(|i| self.size[0] * f64::from(i) / 40.0).collect();
        let probed = folder.probe("x,y", xs.iter().map(|&x| [x, (self.axis)(x)]));
        xs.iter().zip(probed).map(|(&x, at)| (x, at["level"] - self.bed(x))).collect()
    }
}
