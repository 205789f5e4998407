//! Waves and dam breaks against their exact solutions.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::common::{Folder, G, assert_near, number, strip};

/// A closed, frictionless basin with water at rest, whose level is set in strips of the width `pitch`.
fn basin(
    folder: &Folder,
    length: f64,
    width: f64,
    spacing: f64,
    bed: impl Fn(f64, f64) -> f64,
    pitch: f64,
    level: &dyn Fn(f64) -> f64,
) -> Value {
    let mut case = folder.channel([length, width], spacing, bed, 0.0, 0.0);
    let zone = |i: u32| {
        let x = f64::from(i) * pitch;
        json!({"polygon": strip(x, x + pitch), "level": level(x + pitch / 2.0)})
    };
    case["initial"] =
        json!({"zones": (0..(length / pitch).round() as u32).map(zone).collect::<Vec<_>>()});
    (case["inflows"], case["outflows"]) = (json!([]), json!([]));
    case["roughness"] = json!({"manning": 0.001, "walls": "slip"});
    case["flow"] = json!({"model": "2d"});
    case
}

/// The mean error of the depth 6 s after a dam at x = 30 m has let go 1 m of water. `exact` takes x/t.
fn dam_break(folder: &Folder, lower: f64, exact: impl Fn(f64) -> f64) -> f64 {
    let level = |x: f64| if x < 30.0 { 1.0 } else { lower };
    let mut case = basin(folder, 90.0, 1.0, 0.25, |_, _| 0.0, 30.0, &level);
    case["time"] = json!({"end": 6});
    folder.solve_in_time(&case);
    let probed = folder.probe("x,y", (1..180).map(|i| [0.5 * f64::from(i), 0.5]));
    probed.iter().map(|at| (at["depth"] - exact((at["x"] - 30.0) / 6.0)).abs()).sum::<f64>() / 179.0
}

fn fan(speed: f64) -> f64 {
    ((2.0 * G.sqrt() - speed).max(0.0).powi(2) / (9.0 * G)).min(1.0)
}

#[test]
#[ignore = "slow"]
fn a_dam_break_onto_water_follows_stoker() {
    // Behind the bore, the fan's velocity meets the one that the jump conditions ask for.
    let lower = 0.1;
    let mut middle = 0.4;
    let velocity = |depth: f64| 2.0 * (G.sqrt() - (G * depth).sqrt());
    for _ in 0..100 {
        let of_bore = (middle - lower) * (G * (middle + lower) / (2.0 * middle * lower)).sqrt();
        middle += 0.05 * (velocity(middle) - of_bore);
    }
    let bore = middle * velocity(middle) / (middle - lower);
    let folder = Folder::new();
    let error =
        dam_break(
            &folder,
            lower,
            |speed| if speed > bore { lower } else { fan(speed).max(middle) },
        );
    assert!(error < 0.004, "{error}");
    assert_near(folder.at(30.0 + 6.0 * bore - 1.5, 0.5)["depth"], middle, 0.01);
    assert_near(folder.at(30.0 + 6.0 * bore + 1.5, 0.5)["depth"], lower, 0.002);
}

#[test]
#[ignore = "slow"]
fn a_dam_break_onto_dry_land_follows_ritter() {
    let folder = Folder::new();
    let error = dam_break(&folder, -1.0, fan);
    assert!(error < 0.004, "{error}");
    let at_dam = folder.at(30.0, 0.5);
    assert_near(at_dam["depth"] * at_dam["u"], 8.0 / 27.0 * G.sqrt(), 0.01);
    assert_eq!(folder.at(31.0 + 12.0 * G.sqrt(), 0.5)["depth"], 0.0);
}

#[test]
#[ignore = "slow"]
fn a_tilted_surface_swings_in_a_bowl_as_thacker_found() {
    let radius = 80.0;
    let shift = 12.0;
    let depth = |x: f64, y: f64, shift: f64| {
        1.0 - ((x - 100.0 - shift).powi(2) + (y - 100.0).powi(2)) / (radius * radius)
    };
    let folder = Folder::new();
    let period = 2.0 * PI * radius / (2.0 * G).sqrt();
    let level = |x: f64| depth(x, 0.0, shift) - depth(x, 0.0, 0.0);
    let mut case = basin(&folder, 200.0, 200.0, 5.0, |x, y| -depth(x, y, 0.0), 0.5, &level);
    case["time"] = json!({"end": 1.5 * period, "output_every": period / 4.0});
    folder.solve_in_time(&case);
    // The shore has moved by twice the shift, so that the water has come to one side and left the other.
    for at in folder.probe("x,y", [15.0, 50.0, 88.0, 130.0, 160.0, 180.0].map(|x| [x, 100.0])) {
        assert_near(at["depth"], depth(at["x"], 100.0, -shift).max(0.0), 0.025);
    }
    folder.write("points.csv", "x,y\n100,100\n");
    let midway = folder.succeed(&format!("probe results points.csv --time {}", 1.25 * period));
    let speed = 2.0 * PI * shift / period;
    assert_near(crate::common::rows(&midway.stdout)[0]["u"], -speed, 0.04 * speed);
}

/// Of the first mode of a tank that is π long and 1 deep, so that kh = 1.
fn period(model: &str) -> f64 {
    let folder = Folder::new();
    let pitch = PI / 24.0;
    let mut case =
        basin(&folder, PI, 3.0 * pitch, pitch, |_, _| -1.0, pitch / 8.0, &|x| 0.01 * x.cos());
    case["mesh"]["pattern"] = json!("quad");
    (case["flow"]["model"], case["time"]) = (json!(model), json!({"end": 5.5}));
    case["output"] =
        json!({"formats": ["hydrographs"], "gauges": [{"name": "end", "x": 0.2, "y": 0.2}]});
    folder.solve_in_time(&case);
    let points: Vec<_> =
        folder.hydrographs().iter().map(|row| (row["time"], row["level at end"])).collect();
    let falling = points.windows(2).filter(|pair| pair[0].1 > 0.0 && pair[1].1 <= 0.0);
    let zeros: Vec<f64> = falling
        .map(|pair| pair[0].0 + (pair[1].0 - pair[0].0) * pair[0].1 / (pair[0].1 - pair[1].1))
        .collect();
    (zeros[2] - zeros[0]) / 2.0
}

#[test]
fn a_short_standing_wave_has_the_period_that_its_vertical_motion_gives_it() {
    assert_near(period("3d") * (G * 1_f64.tanh()).sqrt() / (2.0 * PI), 1.0, 0.02);
    assert_near(period("2d") * G.sqrt() / (2.0 * PI), 1.0, 0.02);
}

#[test]
fn the_error_in_time_is_of_second_order() {
    let level = |step: f64| {
        let folder = Folder::new();
        let mut case =
            basin(&folder, 100.0, 15.0, 5.0, |_, _| -1.0, 1.0, &|x| 0.01 * (PI * x / 100.0).cos());
        // Three quarters of a period, where the level tells the phase best.
        case["time"] = json!({"end": 48, "step": step, "output_every": 48});
        folder.solve_in_time(&case);
        folder.at(10.0, 7.5)["level"]
    };
    let [long, middle, short] = [1.5, 0.75, 0.375].map(level);
    assert_near(((long - middle) / (middle - short)).log2(), 2.0, 0.3);
}

#[test]
fn a_lake_with_an_island_stays_at_rest() {
    for model in ["2d", "3d"] {
        let folder = Folder::new();
        let bed = |x: f64, y: f64| 2.0 - (x - 40.0).hypot(y - 30.0) / 8.0;
        let mut case = basin(&folder, 80.0, 60.0, 5.0, bed, 80.0, &|_| 0.5);
        (case["flow"]["model"], case["time"]) =
            (json!(model), json!({"end": 600, "output_every": 600}));
        let summary = folder.solve_in_time(&case);
        assert!(number(&summary["max_speed"]) < 1e-9, "{}", summary["max_speed"]);
        assert_near(folder.at(10.0, 10.0)["level"], 0.5, 1e-9);
    }
}
