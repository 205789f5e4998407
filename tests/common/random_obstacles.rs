use std::f64::consts::TAU;

use serde_json::{Value, json};

use super::Folder;

/// A channel with a pier or two of any size, and crests of any height that may cross.
pub fn random_obstacles(folder: &Folder, seed: u64) -> Value {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
    let bed = |x: f64, y: f64| -3e-4 * x + 1.5 * (y / 80.0).powi(2);
    let mut case = folder.channel([300.0, 80.0], between(6.0, 9.0), bed, 60.0, 2.0);
    let mut hole = |x: f64| {
        let y = between(10.0, 70.0);
        let radius = between(-3.0, 2.0).exp();
        let corners = between(3.0, 12.0).floor();
        let corner = |i: u32| {
            [
                x + radius * (TAU * f64::from(i) / corners).cos(),
                y + radius * (TAU * f64::from(i) / corners).sin(),
            ]
        };
        (0..corners as u32).map(corner).collect::<Vec<_>>()
    };
    case["domain"]["holes"] = json!([hole(60.0), hole(130.0)]);
    let mut line = |_| {
        let [x, y, z] = [between(60.0, 170.0), between(-10.0, 90.0), between(0.5, 3.0)];
        [[x, y, z], [x + between(-40.0, 40.0), y + between(-30.0, 30.0), z + between(-0.5, 0.5)]]
    };
    case["domain"]["structure_lines"] = json!([0, 1, 2, 3].map(&mut line));
    (case["mesh"]["pattern"], case["mesh"]["layers"]) =
        (json!(["hex", "quad"][seed as usize % 2]), json!(4));
    case
}
