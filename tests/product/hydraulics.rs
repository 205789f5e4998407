use std::f64::consts::PI;

use serde_json::json;

use crate::common::{Folder, G, Probed, assert_near, log_law_slope, number};

#[test]
#[ignore = "slow"]
fn uniform_flow_balances_gravity_with_bed_shear_near_the_log_laws_depth() {
    let folder = Folder::new();
    let slope = log_law_slope(1.5, 1.2, 0.05);
    folder.solve(&folder.channel([4000.0, 40.0], 10.0, |x, _| slope * (4000.0 - x), 60.0, 1.2));
    let at = folder.at(900.0, 17.0);
    assert_near(at["bed_shear"] / (1000.0 * G * at["depth"] * slope), 1.0, 0.003);
    assert_near(at["u"] * at["depth"], 1.5, 0.002);
    assert_near(at["w"] / at["u"], -slope, 0.02 * slope);
    assert_near(at["head"], at["level"], 1e-4);
    // k-ε mixes less than the log law assumes, and runs 2 to 4 % shallower.
    assert_near(at["depth"] / 1.2, 0.97, 0.01);
}

#[test]
#[ignore = "slow"]
fn a_backwater_curve_follows_gradually_varied_flow() {
    let folder = Folder::new();
    let slope = 8e-4;
    let q = 2.0;
    folder.solve(&folder.channel([8000.0, 60.0], 15.0, |x, _| slope * (8000.0 - x), 60.0 * q, 3.5));
    // The model's own friction, from its normal depth far upstream, so that only the curve is tested.
    let friction = slope / log_law_slope(q, folder.at(500.0, 30.0)["depth"], 0.05);
    let mut depth = 3.5_f64;
    for at in folder.probe("x,y", (500..8000).rev().map(|x| [f64::from(x), 30.0])) {
        depth -= (slope - friction * log_law_slope(q, depth, 0.05))
            / (1.0 - q * q / (G * depth.powi(3)));
        assert_near(at["depth"] / depth, 1.0, 0.005);
    }
}

#[test]
fn a_lake_stays_at_rest_and_a_hollow_behind_its_shore_stays_dry() {
    let folder = Folder::new();
    let crater =
        |x: f64, y: f64| 4.0 * (-((x - 100.0).hypot(y - 50.0) - 22.0).powi(2) / 120.0).exp();
    folder.solve(&folder.channel(
        [200.0, 100.0],
        4.0,
        |x, y| 2497.5 + 0.3 * (x / 7.0).sin() + crater(x, y),
        0.0,
        2500.0,
    ));
    for at in folder.probe("x,y", [[20.0, 30.0], [100.0, 8.0], [170.0, 80.0]]) {
        assert_eq!(at["speed"], 0.0);
        assert_near(at["level"], 2500.0, 1e-9);
    }
    let hollow = folder.at(100.0, 50.0);
    assert!(hollow["bed"] < 2499.0 && hollow["depth"] == 0.0 && hollow["u"].is_nan());
}

#[test]
#[ignore = "slow"]
fn the_surface_dips_over_a_sill_as_bernoulli_says() {
    let folder = Folder::new();
    let q = 1.2_f64;
    let mut case = folder.channel(
        [60.0, 2.0],
        0.5,
        |x, _| 0.25 * (-((x - 30.0) / 8.0).powi(2)).exp(),
        2.0 * q,
        1.5,
    );
    case["roughness"] = json!({"manning": 0.001, "walls": "slip"});
    case["inflows"][0]["profile"] = json!("uniform");
    folder.solve(&case);
    let energy = |depth: f64| depth + q * q / (2.0 * G * depth * depth);
    let on_sill = (0..50).fold(1.2, |depth, _| depth + energy(1.5) - 0.25 - energy(depth));
    assert_near(1.5 - folder.at(30.0, 1.0)["level"], 1.5 - 0.25 - on_sill, 5e-4);
}

#[test]
#[ignore = "slow"]
fn a_bend_raises_its_outer_bank_and_turns_the_bed_water_inward() {
    for surface in ["free", "lid"] {
        let folder = Folder::new();
        let bank = |radius: f64| {
            (0..=90)
                .map(move |i| PI * f64::from(i) / 90.0)
                .map(move |a| [radius * a.cos(), radius * a.sin()])
        };
        folder.solve(&json!({
            "terrain": {"level": -2},
            "domain": {"outline": bank(220.0).chain(bank(180.0).rev()).collect::<Vec<_>>()},
            "mesh": {"pattern": "quad", "spacing": [10, 4], "boundary_rows": "all"},
            "roughness": {"ks": 0.02, "walls": "slip"},
            "inflows": [{"line": [[180, 0], [220, 0]], "discharge": 80}],
            "outflows": [{"line": [[-180, 0], [-220, 0]], "level": 0}],
            "flow": {"surface": surface},
            "output": {"formats": []},
        }));
        // At the apex, the radial balance: g dη/dr = mean(u²)/r, plus the bed's outward drag on the
        // water that creeps inward along it.
        let stack =
            |i: i32| (0..20).map(move |k| [0.0, 184.5 + f64::from(i), 0.025 + 0.05 * f64::from(k)]);
        let slope = |stack: &[Probed]| {
            let centrifugal = stack.iter().map(|at| at["u"].powi(2) / at["y"]).sum::<f64>() / 20.0;
            let drag = -stack[0]["bed_shear"] / 1000.0 * stack[0]["v"] / stack[0]["speed"];
            (centrifugal + drag / stack[0]["depth"]) / G
        };
        let rise: f64 =
            folder.probe("x,y,z_rel", (0..32).flat_map(stack)).chunks(20).map(slope).sum();
        assert_near(
            (folder.at(0.0, 216.0)["head"] - folder.at(0.0, 184.0)["head"]) / rise,
            1.0,
            0.02,
        );
        // Rozovskii's surface velocity is about 6.5 U h / r outward.
        let stack = folder.probe("x,y,z_rel", [[0.0, 200.0, 0.1], [0.0, 200.0, 0.95]]);
        assert!(stack[0]["v"] < -0.03);
        assert_near(stack[1]["v"] / (2.0 / 200.0), 6.5, 2.0);
        // The outflow lets the tilt through.
        assert!(folder.at(-216.0, 3.0)["head"] - folder.at(-184.0, 3.0)["head"] > 0.4 * rise);
    }
}

#[test]
#[ignore = "slow"]
fn every_section_of_a_river_with_an_island_carries_the_discharge() {
    let folder = Folder::new();
    let summary = folder.solve(&crate::small_river(&folder));
    assert!(number(&summary["wet_columns"]) < 0.9 * number(&summary["columns"]));
    assert_eq!(folder.at(150.0, 22.0)["depth"], 0.0);
    for x in [40.0, 150.0, 260.0] {
        let across = folder.probe("x,y", (0..240).map(|i| [x, 0.125 + 0.25 * f64::from(i)]));
        let discharge: f64 = across
            .iter()
            .filter(|at| at["depth"] > 0.0)
            .map(|at| 0.25 * at["u"] * at["depth"])
            .sum();
        // What is lost is the probe's interpolation between 5 m cells.
        assert_near(discharge / 60.0, 1.0, 0.03);
    }
}

#[test]
#[ignore = "slow"]
fn the_danube_example_converges_with_its_high_water_on_the_outer_bank() {
    let folder = Folder::new();
    folder.succeed("example danube-bend");
    folder.succeed("run danube-bend/case.toml");
    let summary = folder.json("danube-bend/results/summary.json");
    assert!(number(&summary["iterations"]) <= 300.0);
    assert_near(number(&summary["cells"]), 33000.0, 1500.0);
    assert_near(number(&summary["outflow"]), 11050.0, 1.0);
    assert_eq!(summary["superelevation"]["bank"], "left");
    // U² B / g R for 3.2 m/s, 270 m and 400 m.
    assert_near(number(&summary["superelevation"]["rise"]), 0.70, 0.1);
}

#[test]
fn the_realizable_closure_gives_a_wide_channel_the_depth_that_the_standard_one_does() {
    // In a log layer both have C_μ = 0.09, so the two may differ only by their mixing near the surface.
    let slope = log_law_slope(1.5, 1.2, 0.05);
    let [standard, realizable] = ["k-epsilon", "realizable"].map(|closure| {
        let folder = Folder::new();
        let mut case = folder.channel([2000.0, 40.0], 20.0, |x, _| slope * (2000.0 - x), 60.0, 1.2);
        case["flow"] = json!({"turbulence": closure});
        folder.solve(&case);
        folder.at(800.0, 20.0)
    });
    assert_near(realizable["depth"] / standard["depth"], 1.0, 0.03);
    assert_near(realizable["bed_shear"] / (1000.0 * G * realizable["depth"] * slope), 1.0, 0.03);
    assert!((realizable["epsilon"] / standard["epsilon"] - 1.0).abs() > 1e-3);
}
