use std::f64::consts::{PI, TAU};

use serde_json::{Value, json};

use crate::common::{Folder, G, Probed, assert_near, log_law_slope, number, table};

/// Oil at a mean 0.1 m/s through a flat channel 1 m deep and 1 m wide: a Reynolds number of 10.
fn laminar(folder: &Folder, surface: &str) -> Value {
    let mut case = folder.channel([8.0, 1.0], 0.25, |_, _| 0.0, 0.1, 1.0);
    case["flow"] = json!({"turbulence": "laminar", "surface": surface});
    case["fluid"] = json!({"viscosity": 0.01});
    case["roughness"] = json!({"walls": "slip"});
    case["mesh"]["layers"] = json!(20);
    case["inflows"][0]["profile"] = json!("uniform");
    case
}

/// In m/s² per ν U.
fn pressure_gradient(folder: &Folder) -> f64 {
    G * (folder.at(4.0, 0.5)["head"] - folder.at(6.0, 0.5)["head"]) / 2.0 / (0.01 * 0.1)
}

#[test]
#[ignore = "slow"]
fn laminar_flow_is_a_parabola_under_a_lid_and_between_plates() {
    for (surface, gradient, top) in [("lid", 3.0, 2.0), ("wall", 12.0, 1.0)] {
        let folder = Folder::new();
        folder.solve(&laminar(&folder, surface));
        assert_near(pressure_gradient(&folder) / gradient, 1.0, 0.006);
        for at in folder.probe("x,y,z", [0.125, 0.475, 0.875].map(|z| [6.0, 0.5, z])) {
            assert_near(at["u"] / 0.1, gradient / 2.0 * at["z"] * (top - at["z"]), 0.005);
        }
    }
}

#[test]
#[ignore = "slow"]
fn laminar_flow_in_a_square_duct_meets_the_series_solution() {
    // Velocity over the pressure gradient, and its mean.
    let odd = || (0..30).map(|i| f64::from(2 * i + 1) * PI);
    let shape = |y: f64, z: f64| {
        odd()
            .map(|n| {
                4.0 / n.powi(3) * (n * z).sin() * (1.0 - (n * (y - 0.5)).cosh() / (n / 2.0).cosh())
            })
            .sum::<f64>()
    };
    let mean = 1.0 / 12.0 - odd().map(|n| 16.0 * (n / 2.0).tanh() / n.powi(5)).sum::<f64>();
    let [coarse, fine] = [12, 24].map(|cells: i32| {
        let folder = Folder::new();
        let mut case = laminar(&folder, "wall");
        case["roughness"] = json!({});
        case["mesh"] = json!({"pattern": "quad", "spacing": [0.25, 1.0 / f64::from(cells)], "boundary_rows": "all", "layers": cells});
        folder.solve(&case);
        let centre = |i: i32| (f64::from(i) + 0.5) / f64::from(cells);
        let probed = folder.probe("x,y,z", (0..cells * cells).map(|i| [6.0, centre(i / cells), centre(i % cells)]));
        let errors = probed.iter().map(|at| (at["u"] / 0.1 - shape(at["y"], at["z"]) / mean).abs());
        [errors.sum::<f64>() / probed.len() as f64, (pressure_gradient(&folder) * mean - 1.0).abs()]
    });
    for (coarse, fine) in coarse.into_iter().zip(fine) {
        assert!(fine < 0.01 && coarse / fine > 3.5, "errors of {coarse} and {fine}");
    }
}

#[test]
fn a_wide_channel_has_the_log_profile_near_its_bed() {
    let folder = Folder::new();
    let slope = log_law_slope(2.0, 2.0, 0.01);
    let mut case = folder.channel([3000.0, 100.0], 50.0, |x, _| slope * (3000.0 - x), 200.0, 2.0);
    (case["roughness"]["ks"], case["mesh"]["layers"]) = (json!(0.01), json!(20));

    folder.solve(&case);
    for at in
        folder.probe("x,y,z_rel", [0.025, 0.075, 0.125, 0.175].map(|share| [1500.0, 50.0, share]))
    {
        let shear_velocity = (at["bed_shear"] / 1000.0).sqrt();
        assert_near(
            0.41 * at["u"] / shear_velocity / (30.0 * at["z_rel"] * at["depth"] / 0.01).ln(),
            1.0,
            0.035,
        );
        assert_near(0.3 * at["k"] / shear_velocity.powi(2), 1.0 - at["z_rel"], 0.1);
    }
}

#[test]
#[ignore = "slow"]
fn each_zone_of_a_manning_roughness_runs_at_mannings_depth() {
    let folder = Folder::new();
    let normal = |n: f64| (n * 0.8 / 2e-3_f64.sqrt()).powf(0.6);
    let mut case =
        folder.channel([9000.0, 60.0], 20.0, |x, _| 2e-3 * (9000.0 - x), 48.0, normal(0.025));
    let zone = |from: f64, n: f64| json!({"polygon": [[from, -1], [from + 3000.0, -1], [from + 3000.0, 61], [from, 61]], "manning": n});
    case["roughness"] =
        json!({"strickler": 40, "walls": "slip", "zones": [zone(0.0, 0.15), zone(3000.0, 0.06)]});
    folder.solve(&case);
    for (x, n) in [(600.0, 0.15), (3900.0, 0.06), (7500.0, 0.025)] {
        assert_near(folder.at(x, 30.0)["depth"] / normal(n), 1.0, 0.015);
    }
}

#[test]
#[ignore = "slow"]
fn the_earths_rotation_tilts_the_surface_geostrophically() {
    for latitude in [50.0_f64, -20.0] {
        let folder = Folder::new();
        let mut case = folder.channel([12000.0, 1000.0], 125.0, |_, _| -8.0, 8000.0, 0.0);
        case["fluid"] = json!({"latitude": latitude});
        folder.solve(&case);
        let tilt = (folder.at(6000.0, 300.0)["level"] - folder.at(6000.0, 700.0)["level"]) / 400.0;
        let expected =
            2.0 * TAU / 86164.0 * latitude.to_radians().sin() * folder.at(6000.0, 500.0)["u"] / G;
        assert_near(tilt / expected, 1.0, 0.04);
    }
}

/// A sloping, lopsided channel with a groyne, turned by `angle` and mirrored if `hand` is -1, probed
/// at the same places. It is surveyed at the cells' centres, so each version has the same bed.
fn groyne(angle: f64, hand: f64, change: impl Fn(&mut Value)) -> Vec<Probed> {
    let folder = Folder::new();
    let place = |s: f64, n: f64| {
        [s * angle.cos() - hand * n * angle.sin(), s * angle.sin() + hand * n * angle.cos()]
    };
    let point = |i: i32, j: i32| {
        let s = 3.0 * f64::from(i) + 1.5;
        let n = 3.0 * f64::from(j) + 1.5;
        [
            place(s, n)[0],
            place(s, n)[1],
            -2.0 + 1e-3 * (180.0 - s) + 0.001 * n * n + 0.2 * (s / 15.0).sin(),
        ]
    };
    folder.write(
        "bed.csv",
        table("x,y,z", (-1..=60).flat_map(|i| (-1..=10).map(move |j| point(i, j)))),
    );
    let outline = [(0, 0), (60, 0), (60, 6), (66, 6), (66, 0), (180, 0), (180, 30), (0, 30)]
        .map(|(s, n)| place(s.into(), n.into()));
    let mut case = json!({
        "terrain": {"files": ["bed.csv"], "method": "linear"},
        "domain": {"outline": outline},
        "mesh": {"pattern": "quad", "spacing": 3, "angle": angle.to_degrees(), "boundary_rows": 0, "layers": 4},
        "roughness": {"ks": 0.05},
        "inflows": [{"line": [outline[0], outline[7]], "discharge": 45}],
        "outflows": [{"line": [outline[5], outline[6]], "level": 0}],
        "solver": {"tolerance": 1e-8},
        "output": {"formats": []},
    });
    change(&mut case);
    folder.solve(&case);
    folder.probe(
        "x,y",
        [21.0, 71.0, 100.0, 170.0].into_iter().flat_map(|s| [4.0, 14.0, 26.0].map(|n| place(s, n))),
    )
}

/// The largest difference in level, in m, or in speed, in m/s.
fn difference(a: &[Probed], b: &[Probed]) -> f64 {
    a.iter()
        .zip(b)
        .flat_map(|(a, b)| ["level", "speed"].map(|field| (a[field] - b[field]).abs()))
        .fold(0.0, f64::max)
}

#[test]
#[ignore = "slow"]
fn the_answer_does_not_depend_on_the_way_to_it() {
    let plain = groyne(0.0, 1.0, |_| {});
    assert_near(
        difference(&plain, &groyne(0.0, 1.0, |case| case["solver"]["courant"] = json!(3))),
        0.0,
        1e-6,
    );
    assert_near(
        difference(&plain, &groyne(0.0, 1.0, |case| case["initial"] = json!({"level": 0.6}))),
        0.0,
        1e-6,
    );
    // A change of scheme is a change of answer, so the comparison can tell.
    assert!(
        difference(&plain, &groyne(0.0, 1.0, |case| case["solver"]["scheme"] = json!("upwind")))
            > 1e-3
    );
}

#[test]
#[ignore = "slow"]
fn the_answer_turns_and_mirrors_with_the_plan() {
    let plain = groyne(0.0, 1.0, |_| {});
    // The curves keep the places of their classes to a hundredth of a cell, along the map's axes.
    assert_near(difference(&plain, &groyne(2.2, 1.0, |_| {})), 0.0, 1e-4);
    assert_near(difference(&plain, &groyne(0.0, -1.0, |_| {})), 0.0, 1e-4);
}

#[test]
fn a_one_cell_bump_leaves_no_checkerboard_in_the_pressure() {
    let folder = Folder::new();
    let mut case = folder.channel(
        [60.0, 16.0],
        1.0,
        |x, y| if (x - 20.5).abs().max((y - 7.5).abs()) < 0.6 { 0.4 } else { 0.0 },
        20.0,
        1.5,
    );
    case["mesh"]["pattern"] = json!("quad");
    let summary = folder.solve(&case);
    assert_near(number(&summary["outflow"]), 20.0, 20.0 * 2e-5);
    let head = |i: i32, j: i32| [f64::from(i) + 0.5, f64::from(j) + 0.5, 0.0625];
    let dip = (folder.at(20.5, 7.5)["head"] - folder.at(20.5, 1.5)["head"]).abs();
    // The alternating sum over 4 by 4 cells cancels any smooth field, and keeps a checkerboard whole.
    for (from, ripple) in [(10, [1, 1]), (28, [1, 1]), (28, [1, 0]), (10, [0, 1])] {
        let weight = |k: i32, alternates: i32| {
            [1.0, 3.0, 3.0, 1.0][k as usize] / 8.0 * f64::from(1 - 2 * (k * alternates % 2))
        };
        let heads = folder.probe("x,y,z_rel", (0..16).map(|k| head(from + k / 4, 6 + k % 4)));
        let amplitude: f64 = (0..)
            .zip(&heads)
            .map(|(k, at)| weight(k / 4, ripple[0]) * weight(k % 4, ripple[1]) * at["head"])
            .sum();
        assert!(amplitude.abs() < 1e-3 * dip, "{amplitude} beside a dip of {dip}");
    }
}
