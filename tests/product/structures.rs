//! Crests, piers and awkward meshes under flow.

use serde_json::{Value, json};

use crate::common::random_obstacles::random_obstacles;
use crate::common::{Folder, G, assert_near, number};

/// A level channel 300 m by 40 m, with a weir from bank to bank half-way.
fn weir(folder: &Folder, crest: f64, discharge: f64, tailwater: f64) -> Value {
    let mut case = folder.channel([300.0, 40.0], 10.0, |_, _| 0.0, discharge, tailwater);
    case["roughness"]["ks"] = json!(0.001);
    case["domain"]["structure_lines"] = json!([[[150, -5, crest], [150, 45, crest]]]);
    case
}

#[test]
#[ignore = "slow"]
fn a_free_overfall_passes_the_critical_discharge_whatever_the_tailwater() {
    let folder = Folder::new();
    let q = 1.0_f64;
    for tailwater in [1.5, 3.0] {
        folder.solve(&weir(&folder, 3.0, 40.0 * q, tailwater));
        let above = folder.at(140.0, 20.0);
        let energy = above["level"] - 3.0 + (q / above["depth"]).powi(2) / (2.0 * G);
        assert_near(energy / (1.5 * (q * q / G).cbrt()), 1.0, 0.02);
        assert_near(folder.at(200.0, 20.0)["level"], tailwater, 0.02);
    }
}

#[test]
#[ignore = "slow"]
fn a_drowned_crest_takes_the_borda_carnot_loss_and_a_very_low_one_none() {
    let folder = Folder::new();
    let q = 3.0_f64;
    let depth = 3.0_f64;
    let upstream =
        |crest: f64| number(&folder.solve(&weir(&folder, crest, 40.0 * q, depth))["inflow_level"]);
    let mut open = weir(&folder, 0.0, 40.0 * q, depth);
    open["domain"]["structure_lines"] = json!([]);
    let plain = number(&folder.solve(&open)["inflow_level"]);
    assert_near(upstream(0.01), plain, 1e-3);
    let loss = (q / (depth - 1.5) - q / depth).powi(2) / (2.0 * G);
    assert_near((upstream(1.5) - plain) / loss, 1.0, 0.2);
}

#[test]
fn small_cells_show_the_jet_over_a_crest_and_the_slack_water_behind_it() {
    let folder = Folder::new();
    let mut case = folder.channel([60.0, 4.5], 1.5, |_, _| 0.0, 13.5, 3.0);
    case["domain"]["structure_lines"] = json!([[[20, -1, 1.5], [20, 6, 1.5]]]);
    folder.solve(&case);
    let behind = folder.probe("x,y,z", [[23.0, 2.0, 0.3], [23.0, 2.0, 2.7]]);
    // The mean speed is 1 m/s, and 2 m/s on the crest.
    assert!(behind[0]["u"] < 0.5 && behind[1]["u"] > 1.5, "{behind:?}");
}

#[test]
#[ignore = "slow"]
fn a_levee_thinner_than_a_cell_is_watertight_below_its_crest_and_overtopped_above() {
    let folder = Folder::new();
    // The land behind lies below the river, and drains to an outflow of its own.
    let mut case = folder.channel([400.0, 120.0], 10.0, |_, _| 0.0, 60.0, 1.95);
    case["domain"]["structure_lines"] = json!([[[0, 60, 2.1], [200, 75, 2.1], [400, 60, 2.1]]]);
    case["inflows"][0]["line"] = json!([[0, 0], [0, 60]]);
    case["outflows"][0]["line"] = json!([[400, 0], [400, 60]]);
    folder.solve(&case);
    let [river, land] = &folder.probe("x,y", [[200.0, 74.5], [200.0, 75.5]])[..] else { panic!() };
    assert!(river["depth"] > 1.95 && land["depth"] == 0.0);

    case["outflows"][0]["level"] = json!(2.2);
    folder.solve(&case);
    assert_near(folder.at(200.0, 110.0)["level"], folder.at(200.0, 40.0)["level"], 0.02);

    case["outflows"] = json!([{"line": [[400, 0], [400, 60]], "level": 2.3}, {"line": [[400, 60], [400, 120]], "level": 1.0}]);
    folder.solve(&case);
    let spilt = folder.probe("x,y", (0..30).map(|i| [399.0, 61.0 + 2.0 * f64::from(i)]));
    let spilt: f64 = spilt.iter().map(|at| 2.0 * at["u"] * at["depth"]).sum();
    let heads = folder.probe("x,y", (0..40).map(|i| [5.0 + 10.0 * f64::from(i), 55.0]));
    let side_weir: f64 =
        heads.iter().map(|at| 10.0 * (G * ((at["level"] - 2.1) / 1.5).powi(3)).sqrt()).sum();
    assert_near(spilt / side_weir, 1.0, 0.1);
}

#[test]
#[ignore = "slow"]
fn the_flow_converges_among_random_piers_and_crests() {
    for seed in 0..4 {
        let folder = Folder::new();
        folder.solve(&random_obstacles(&folder, seed));
    }
}
