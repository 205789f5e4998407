//! Flow over ground that is finer than the cells.

use serde_json::{Value, json};

use crate::common::creek::{self, MEANDERING, SLOPE, STRAIGHT};
use crate::common::{Folder, assert_near, number};

fn on_cells(mut case: Value, spacing: f64, model: &str) -> Value {
    (case["mesh"], case["flow"]) = (json!({"spacing": spacing}), json!({"model": model}));
    case
}

/// The straight creek at its normal depth of 1.4 m, on cells that are twice as wide as it.
fn straight_creek(folder: &Folder, model: &str) -> Value {
    let discharge = creek::discharge(1.4, SLOPE / 0.15_f64.hypot(1.0));
    on_cells(STRAIGHT.case(folder, discharge, 1.4), 22.0, model)
}

#[test]
fn a_creek_inside_the_cells_has_mannings_depth() {
    for model in ["2d", "3d"] {
        let folder = Folder::new();
        folder.solve(&straight_creek(&folder, model));
        for (_, depth) in STRAIGHT.depths(&folder) {
            assert_near(depth / 1.4, 1.0, 0.03);
        }
    }
}

#[test]
#[ignore = "slow"]
fn a_meandering_creek_has_the_same_levels_on_coarse_and_fine_cells_in_bank_and_in_flood() {
    for (discharge, outlet) in [(7.0, 1.3), (50.0, 2.5)] {
        let folder = Folder::new();
        let case = MEANDERING.case(&folder, discharge, outlet);
        let [coarse, fine] = [24.0, 6.0].map(|spacing| {
            folder.solve(&on_cells(case.clone(), spacing, "2d"));
            MEANDERING.depths(&folder)
        });
        coarse.iter().zip(fine).for_each(|(coarse, fine)| assert_near(coarse.1, fine.1, 0.04));
    }
}

#[test]
#[ignore = "slow"]
fn a_constant_flow_stays_as_the_steady_run_found_it_and_keeps_its_tracer() {
    let folder = Folder::new();
    let mut case = straight_creek(&folder, "3d");
    folder.solve(&case);
    let steady = STRAIGHT.depths(&folder);
    case["time"] = json!({"end": 3600});
    case["tracers"] = json!([{"name": "dye", "inflow": [[0, 0], [60, 1], [3600, 1]]}]);
    let summary = folder.solve_in_time(&case);
    for (steady, later) in steady.iter().zip(STRAIGHT.depths(&folder)) {
        assert_near(later.1, steady.1, 2e-3);
    }
    assert_near(number(&summary["tracers"][0]["error"]), 0.0, 1e-10);
    assert_near(folder.at(500.0, 100.0)["dye"], 1.0, 0.01);
}

#[test]
#[ignore = "slow"]
fn any_number_of_threads_gives_the_same_bits_on_rough_ground() {
    let folder = Folder::new();
    folder.write("case.json", crate::common::landforms::Landform::new(1).case(&folder).to_string());
    let [one, three] = [1, 3].map(|threads| {
        folder.succeed(&format!("run case.json --threads {threads}"));
        let summary = folder.json("results/summary.json");
        ["iterations", "residual", "inflow_level", "max_speed"].map(|key| summary[key].clone())
    });
    assert_eq!(one, three);
}

/// A basin 200 m by 120 m that a dyke crosses askew. Its crest is 3 m wide and 2 m high.
fn dyked(folder: &Folder) -> Value {
    let ground = |x: f64, y: f64| (3.5 - (x - 80.0 - 0.3 * y).abs() / 1.044).clamp(0.0, 2.0);
    let mut case = on_cells(folder.land([200.0, 120.0], ground), 17.0, "2d");
    case["outflows"] = json!([{"line": [[200, 0], [200, 120]], "level": 0.6}]);
    case
}

#[test]
fn a_dyke_that_nobody_drew_spills_as_a_weir_of_its_true_length() {
    for (head, model) in [(0.2_f64, "2d"), (0.5, "2d"), (0.3, "3d")] {
        let folder = Folder::new();
        let mut case = dyked(&folder);
        case["flow"]["model"] = json!(model);
        let discharge = 1.705 * head.powf(1.5) * 120.0 * 1.044;
        case["inflows"] = json!([{"line": [[0, 0], [0, 120]], "discharge": discharge}]);
        folder.solve(&case);
        assert_near((folder.at(50.0, 60.0)["level"] - 2.0) / head, 1.0, 0.1);
    }
}

#[test]
fn a_dyke_that_nobody_drew_holds_water_that_stays_below_its_crest() {
    let folder = Folder::new();
    let mut case = dyked(&folder);
    case["outflows"] = json!([]);
    case["inflows"] = json!([{"line": [[0, 0], [0, 120]], "discharge": [[0, 0], [1000, 20], [2000, 0], [4000, 0]]}]);
    (case["time"], case["initial"]) = (json!({"end": 4000}), json!({"level": -1}));
    folder.solve_in_time(&case);
    // The basin is 94.3 m long on average up to the dyke's toe, and the flank adds a wedge.
    let level = folder.at(50.0, 60.0)["level"];
    assert_near(120.0 * level * (94.35 + 1.044 * level / 2.0) / 20_000.0, 1.0, 0.005);
    assert_eq!(folder.at(150.0, 60.0)["depth"], 0.0);
}

#[test]
#[ignore = "slow"]
fn bars_that_are_deeply_drowned_cost_no_more_head_on_coarse_cells_than_on_fine_ones() {
    let folder = Folder::new();
    let ground = |x: f64, y: f64| 0.3 * (x / 9.0 + y / 7.0).sin() * (x / 40.0 - y / 13.0).cos();
    let mut case = folder.land([600.0, 120.0], ground);
    case["inflows"] = json!([{"line": [[0, 0], [0, 120]], "discharge": 500}]);
    case["outflows"] = json!([{"line": [[600, 0], [600, 120]], "level": 4}]);
    let [coarse, fine] = [35.0, 5.0].map(|spacing| {
        folder.solve(&on_cells(case.clone(), spacing, "2d"));
        folder.at(60.0, 60.0)["level"] - 4.0
    });
    assert_near(coarse / fine, 1.0, 0.05);
}

#[test]
#[ignore = "slow"]
fn the_depth_of_a_lake_far_downstream_does_not_move_the_shore() {
    let [shallow, deep] = [2.0, 12.0].map(|lake: f64| {
        let folder = Folder::new();
        let ground = |x: f64, y: f64| {
            2e-3 * (600.0 - x).max(0.0) + 0.8 * (y / 20.0 - 1.0).powi(2)
                - lake * ((x - 600.0) / 150.0).clamp(0.0, 1.0)
        };
        let mut case = on_cells(folder.land([800.0, 40.0], ground), 6.0, "2d");
        case["inflows"] = json!([{"line": [[0, 0], [0, 40]], "discharge": 5}]);
        case["outflows"] = json!([{"line": [[800, 0], [800, 40]], "level": 0.4}]);
        folder.solve(&case);
        folder.probe("x,y", (1..40).map(|y| [100.0, f64::from(y)]))
    });
    shallow
        .iter()
        .zip(deep)
        .for_each(|(first, second)| assert_near(first["depth"], second["depth"], 1e-3));
}
