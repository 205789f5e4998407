//! Culverts, pumps, sources and rain, beside hand calculations.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::common::{Folder, G, Probed, assert_near, assert_says, number, strip};

/// A level channel 200 m by 30 m, which an embankment closes half-way.
fn dammed(folder: &Folder, model: &str, discharge: f64, tailwater: f64) -> Value {
    let mut case = folder.channel([200.0, 30.0], 10.0, |_, _| 0.0, discharge, tailwater);
    case["flow"] = json!({"model": model});
    case["domain"]["structure_lines"] = json!([[[100, -5, 8], [100, 35, 8]]]);
    case
}

/// A pipe of 1 m, 20 m long.
fn pipe(inverts: [f64; 2]) -> Value {
    json!([{"name": "pipe", "line": [[90, 15], [110, 15]], "diameter": 1, "inverts": inverts}])
}

#[test]
fn a_steep_pipe_needs_the_headwater_of_a_submerged_inlet() {
    for model in ["2d", "3d"] {
        let folder = Folder::new();
        let mut case = dammed(&folder, model, 2.5, 0.4);
        case["culverts"] = pipe([1.0, 0.5]);
        let summary = folder.solve(&case);
        // Equation A.3 of HDS-5, for a concrete pipe with a square edge in a headwall.
        let head = 0.0398 * (1.811 * 2.5 / (PI / 4.0)).powi(2) + 0.67 - 0.5 * 0.025;
        assert_near(folder.at(50.0, 15.0)["level"], 1.0 + head, 0.01);
        assert_eq!(summary["structures"][0]["regime"], "inlet-control");
    }
}

#[test]
fn drowned_pipes_lose_their_entrance_friction_and_exit_heads_either_way() {
    let folder = Folder::new();
    let speed = 1.5 / (PI / 4.0);
    let friction = 2.0 * G * 0.013_f64.powi(2) * 20.0 / 0.25_f64.powf(4.0 / 3.0);
    let loss = (0.5 + friction + 1.0) * speed * speed / (2.0 * G);
    for (line, sign) in [([[90, 15], [110, 15]], 1.0), ([[110, 15], [90, 15]], -1.0)] {
        let mut case = dammed(&folder, "2d", 3.0, 2.0);
        case["culverts"] = pipe([0.0; 2]);
        (case["culverts"][0]["line"], case["culverts"][0]["barrels"]) = (json!(line), json!(2));
        let summary = folder.solve(&case);
        assert_near(folder.at(50.0, 15.0)["level"], 2.0 + loss, 0.01);
        assert_near(number(&summary["structures"][0]["discharge"]), 3.0 * sign, 0.003);
    }
}

#[test]
fn the_attributes_of_a_layer_are_the_keys_of_its_culverts() {
    let folder = Folder::new();
    let mut case = dammed(&folder, "2d", 2.5, 0.4);
    case["culverts"] = pipe([1.0, 0.5]);
    let listed = folder.solve(&case)["structures"].clone();
    let geometry = json!({"type": "LineString", "coordinates": [[90, 15], [110, 15]]});
    let mut properties = json!({"name": "pipe", "diameter": 1, "inverts": [1, 0.5], "flap": true});
    let write = |properties: &Value| {
        let feature = json!({"type": "Feature", "geometry": geometry, "properties": properties});
        folder.write("pipes.geojson", feature.to_string());
    };
    write(&properties);
    case["culverts"] = json!({"path": "pipes.geojson", "units": "m"});
    let drawn = folder.solve(&case)["structures"].clone();
    assert_near(number(&drawn[0]["headwater"]), number(&listed[0]["headwater"]), 1e-3);
    properties["diameter"] = json!(600);
    write(&properties);
    assert_says(folder.refusal("run", &case), &["`pipe`", "metres"]);
}

#[test]
fn a_culvert_that_is_buried_or_ends_outside_is_refused_by_name() {
    let folder = Folder::new();
    let mut case = dammed(&folder, "2d", 1.0, 1.0);
    case["culverts"] = pipe([-2.0; 2]);
    assert_says(folder.refusal("run", &case), &["`pipe`", "under the ground"]);
    case["culverts"] = pipe([0.0; 2]);
    case["culverts"][0]["line"][1] = json!([110, 90]);
    assert_says(folder.refusal("run", &case), &["`pipe`", "outside the mesh"]);
}

#[test]
#[ignore = "slow"]
fn a_pump_keeps_its_polder_between_its_two_levels_behind_a_closed_flap() {
    let folder = Folder::new();
    let mut case = dammed(&folder, "2d", 0.5, 1.5);
    case["culverts"] = pipe([0.0; 2]);
    case["culverts"][0]["flap"] = json!(true);
    case["pumps"] =
        json!([{"line": [[85, 5], [115, 5]], "discharge": 1.5, "start": 1.2, "stop": 0.8}]);
    case["initial"] =
        json!({"level": 1.5, "zones": [{"polygon": strip(0.0, 100.0), "level": 0.9}]});
    case["time"] = json!({"end": 6000, "output_every": 100});
    case["output"]["gauges"] = json!([{"name": "polder", "x": 50, "y": 15}]);
    let summary = folder.solve_in_time(&case);
    let pump = &summary["structures"][1];
    assert_near(number(&pump["peak_discharge"]), 1.5, 1e-6);
    assert_near(number(&summary["structures"][0]["peak_discharge"]), 0.0, 1e-6);
    // It fills in 1,800 s, empties in 1,200 s, fills in 2,400 s, and is half empty again.
    assert_near(folder.at(50.0, 15.0)["level"], 1.0, 0.04);
}

#[test]
fn sources_and_withdrawals_add_up_with_their_concentrations() {
    let folder = Folder::new();
    let mut case = folder.channel([300.0, 20.0], 10.0, |_, _| 0.0, 6.0, 1.0);
    case["tracers"] = json!([{"name": "salt"}]);
    let across = |x: f64| json!([[x, 0], [x, 20]]);
    case["sources"] = json!([
        {"line": across(60.0), "discharge": 2, "concentrations": {"salt": 4}},
        {"polygon": strip(120.0, 150.0), "discharge": 2},
        {"x": 220, "y": 10, "discharge": -3},
    ]);
    folder.write("case.json", case.to_string());
    folder.succeed("run case.json");
    assert_near(number(&folder.json("results/summary.json")["outflow"]), 7.0, 1e-3);
    let across = folder.probe("x,y", (0..20).map(|y| [190.0, f64::from(y) + 0.5]));
    let sum = |of: &dyn Fn(&Probed) -> f64| across.iter().map(of).sum::<f64>();
    assert_near(sum(&|at| at["u"] * at["salt"]) / sum(&|at| at["u"]), 0.8, 0.02);
}

#[test]
#[ignore = "slow"]
fn rain_less_its_losses_runs_off_a_slope_at_mannings_depth() {
    let folder = Folder::new();
    let mut case = folder.land([200.0, 30.0], |x, _| 2.0 - 0.01 * x);
    (case["mesh"], case["flow"]) = (json!({"spacing": 5}), json!({"model": "2d"}));
    case["outflows"] = json!([{"line": [[200, 0], [200, 30]], "slope": 0.01}]);
    case["rain"] = json!({"rate": 110, "initial_loss": 11, "continuing_loss": 10});
    case["time"] = json!({"end": 3600});
    let summary = folder.solve_in_time(&case);
    let runoff = 100.0 / 3.6e6;
    assert_near(number(&summary["event"]["entered"]), runoff * 6000.0 * 3240.0, 1e-3);
    assert_near(number(&summary["outflow"]) / (runoff * 6000.0), 1.0, 0.01);
    let depth = (runoff * 150.0 * 0.035 / 0.1).powf(0.6);
    assert_near(folder.at(150.0, 15.0)["depth"] / depth, 1.0, 0.05);
}
