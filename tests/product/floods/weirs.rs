//! Steady flow through the critical depth.

use serde_json::json;

use crate::common::{Folder, G, Probed, assert_near, number};

/// The depth with this specific energy on the side of `guess`.
fn depth_with(energy: f64, q: f64, guess: f64) -> f64 {
    let newton =
        |h: f64, _| h - (h + q * q / (2.0 * G * h * h) - energy) / (1.0 - q * q / (G * h.powi(3)));
    (0..40).fold(guess, newton)
}

#[test]
fn the_flow_over_a_bump_turns_critical_on_its_crest_and_jumps_where_the_forces_balance() {
    let folder = Folder::new();
    let q = 0.18;
    let bed = |x: f64| (0.2 - 0.05 * (x - 6.0).powi(2)).max(0.0);
    let mut case = folder.channel([12.0, 0.3], 0.1, |x, _| bed(x), 0.3 * q, 0.33);
    (case["roughness"], case["flow"]) =
        (json!({"manning": 0.001, "walls": "slip"}), json!({"model": "2d"}));
    folder.solve(&case);
    let above = 0.2 + 1.5 * (q * q / G).cbrt();
    let below = 0.33 + q * q / (2.0 * G * 0.33 * 0.33);
    assert_near(folder.at(2.0, 0.15)["depth"], depth_with(above, q, 1.0), 0.005);
    assert_near(folder.at(7.0, 0.15)["depth"], depth_with(above - bed(7.0), q, 0.05), 0.005);
    let force = |h: f64| q * q / h + G * h * h / 2.0;
    let xs = (0..90).map(|i| 7.45 + 0.01 * f64::from(i));
    let is_held = |x: &f64| {
        force(depth_with(below - bed(*x), q, 1.0)) > force(depth_with(above - bed(*x), q, 0.05))
    };
    let probed = folder.probe("x,y", xs.clone().map(|x| [x, 0.15]));
    let found = probed.iter().find(|at| at["depth"] > 0.17).unwrap()["x"];
    assert_near(found, xs.clone().find(is_held).unwrap(), 0.15);
}

#[test]
#[ignore = "slow"]
fn a_smooth_embankment_passes_the_critical_discharge_on_flat_and_on_tall_cells() {
    let bed = |x: f64, _| (1.0 - (7.0 - x).max(x - 10.0).max(0.0) / 3.0).max(0.0);
    for (spacing, tailwater) in [(0.75, 0.9), (0.25, 0.9), (0.25, 0.2)] {
        let folder = Folder::new();
        let q = G.sqrt() * (0.5_f64 / 1.5).powf(1.5);
        let mut case =
            folder.channel([21.0, 3.0 * spacing], spacing, bed, 3.0 * spacing * q, tailwater);
        case["roughness"]["ks"] = json!(5e-4);
        folder.solve(&case);
        let above = folder.at(2.0, spacing);
        // Friction on the crest takes a few millimetres.
        assert_near(above["level"] + above["speed"].powi(2) / (2.0 * G), 1.505, 0.01);
        let below = folder.at(11.2, spacing);
        assert!(below["speed"].powi(2) > 2.0 * G * below["depth"], "{below:?}");
    }
}

#[test]
#[ignore = "slow"]
fn what_spills_over_a_levee_is_reported_and_leaves_by_the_land_behind_it() {
    let folder = Folder::new();
    let mut case = folder.channel([200.0, 60.0], 5.0, |_, _| 0.0, 60.0, 0.0);
    case["mesh"]["layers"] = json!(4);
    case["domain"]["structure_lines"] = json!([[[0, 40, 2], [200, 40, 2]]]);
    case["inflows"][0]["line"] = json!([[0, 0], [0, 40]]);
    case["outflows"] = json!([{"line": [[200, 0], [200, 40]], "level": 2.15}, {"line": [[200, 40], [200, 60]], "level": 1.2}]);
    case["output"]["lines"] = json!([{"name": "river", "line": [[195, 40], [195, -1]]}]);
    let lines = folder.solve(&case)["lines"].as_array().unwrap().clone();
    let through = |name: &str| {
        number(
            &lines.iter().find(|line| line["name"].as_str().unwrap().contains(name)).unwrap()["discharge"],
        )
    };
    let heads = folder.probe("x,y", (0..20).map(|i| [5.0 + 10.0 * f64::from(i), 37.5]));
    let critical: f64 =
        heads.iter().map(|at| 10.0 * G.sqrt() * ((at["level"] - 2.0) / 1.5).powf(1.5)).sum();
    assert_near(through("structure") / critical, 1.0, 0.03);
    assert_near(through("structure") + through("river"), 60.0, 1.0);
}

#[test]
fn a_polder_holds_what_a_wave_has_spilled_over_its_levee() {
    let folder = Folder::new();
    let mut case = folder.channel([200.0, 80.0], 10.0, |x, _| 0.002 * (200.0 - x), 0.0, 0.0);
    case["domain"]["structure_lines"] = json!([[[0, 40, 2.4], [200, 40, 2.0]]]);
    case["inflows"] =
        json!([{"line": [[0, 0], [0, 40]], "discharge": [[0, 20], [1800, 230], [3600, 20]]}]);
    case["outflows"] = json!([{"line": [[200, 0], [200, 40]], "slope": 0.001}]);
    (case["time"], case["flow"]) = (json!({}), json!({"model": "2d"}));
    case["output"]["formats"] = json!(["hydrographs"]);
    folder.solve_in_time(&case);
    let rows = folder.hydrographs();
    let name = "discharge at structure line 1";
    let passed = |pair: &[Probed]| {
        (pair[1]["time"] - pair[0]["time"]) * (pair[0][name] + pair[1][name]) / 2.0
    };
    let held = 200.0 * 40.0 * folder.at(100.0, 60.0)["depth"];
    assert!(held > 2000.0, "{held}");
    assert_near(rows.windows(2).map(passed).sum::<f64>() / held, 1.0, 0.02);
}
