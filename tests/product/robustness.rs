use serde_json::json;

use crate::common::random_river::RandomRiver;
use crate::common::{Folder, assert_near, number};

#[test]
fn random_rivers_converge_unaided() {
    for seed in 0..6 {
        let folder = Folder::new();
        folder.solve(&RandomRiver::new(seed).case(&folder));
    }
}

#[test]
fn stagnant_shallows_do_not_start_a_checkerboard_between_the_layers() {
    // Deep and slow, with margins where the turbulence dies.
    let folder = Folder::new();
    assert_eq!(folder.solve(&RandomRiver::new(418).case(&folder))["restarts"], 0);
}

#[test]
fn a_film_that_swings_on_the_shore_is_brought_to_rest() {
    // One needs its shallows to count in the mixing, and the other needs the mixing to pause.
    for seed in [62, 579] {
        let folder = Folder::new();
        folder.solve(&RandomRiver::new(seed).case(&folder));
    }
}

#[test]
fn a_bank_of_one_in_a_hundred_converges_in_a_flume_and_in_a_river() {
    for depth in [0.05_f64, 5.0] {
        let folder = Folder::new();
        let slope = 3e-4;
        let n = 0.02;
        let bed = |x: f64, y: f64| slope * (600.0 * depth - x) + 0.01 * y;
        // Manning's formula, summed over the triangle.
        let discharge = 100.0 * 0.375 * depth.powf(8.0 / 3.0) * slope.sqrt() / n;
        let mut case =
            folder.channel([600.0 * depth, 130.0 * depth], 7.0 * depth, bed, discharge, depth);
        (case["roughness"], case["mesh"]["layers"]) =
            (json!({"manning": n, "walls": "slip"}), json!(10));
        folder.solve(&case);
        assert_near(folder.at(200.0 * depth, 50.0 * depth)["depth"] / depth, 0.5, 0.02);
    }
}

#[test]
fn the_solver_finds_its_way_back_from_steps_that_are_far_too_long() {
    let folder = Folder::new();
    let mut case = crate::small_river(&folder);
    let calm = number(&folder.solve(&case)["inflow_level"]);
    case["solver"] = json!({"courant": 1000});
    case["initial"] = json!({"level": 104});
    let summary = folder.solve(&case);
    assert!(number(&summary["restarts"]) > 0.0);
    assert_near(number(&summary["inflow_level"]), calm, 2e-3);
}

#[test]
fn a_flow_that_never_settles_is_averaged_and_its_unrest_is_located() {
    // Oil sheds vortices behind a plate in the middle of a channel: its Reynolds number is 8000.
    let folder = Folder::new();
    let bed =
        |x: f64, y: f64| if (x - 4.0).abs() < 0.3 && (y - 3.0).abs() < 0.8 { 30.0 } else { 0.0 };
    let mut case = folder.channel([16.0, 6.0], 0.2, bed, 60.0, 10.0);
    case["flow"] = json!({"turbulence": "laminar", "surface": "lid"});
    (case["fluid"], case["mesh"]["layers"]) = (json!({"viscosity": 2e-4}), json!(2));
    folder.write("case.json", case.to_string());
    let outcome = folder.call("run case.json --threads 1");
    assert_eq!(outcome.status, 3, "{}", outcome.stderr);
    let x = outcome
        .stderr
        .split("most near (")
        .nth(1)
        .expect(&outcome.stderr)
        .split(',')
        .next()
        .unwrap();
    assert!(x.parse::<f64>().unwrap() > 4.0, "{x} is not in the wake");
    assert_near(number(&folder.json("results/summary.json")["outflow"]), 60.0, 0.06);
    assert_near(folder.at(1.0, 1.0)["u"], 1.0, 0.1);
}

#[test]
fn a_shore_that_flickers_is_held_still_and_named() {
    // Steep and rough, with water that spills on and off its floodplain.
    let folder = Folder::new();
    let summary = folder.solve(&RandomRiver::new(73).case(&folder));
    assert!(summary["warnings"].to_string().contains("the shore has no steady place near ("));
}
