//! The ways in which water may leave.

use serde_json::json;

use super::{canal, normal_depth, set_outlet};
use crate::common::{Folder, G, assert_near, assert_says, number};

#[test]
fn a_slope_gives_the_normal_depth() {
    for model in ["2d", "3d"] {
        let folder = Folder::new();
        let mut case = canal(&folder, 80.0);
        case["flow"]["model"] = json!(model);
        set_outlet(&mut case, "slope", json!(0.001));
        folder.solve(&case);
        for x in [100.0, 990.0] {
            assert_near(folder.at(x, 20.0)["depth"], normal_depth(80.0), 0.02);
        }
    }
}

#[test]
fn a_rating_gives_its_level_and_warns_beyond_its_end() {
    let folder = Folder::new();
    folder.write("rating.csv", "Stage (cm);Q (m³/s)\n0;0\n200;50\n300;110\n");
    let mut case = canal(&folder, 80.0);
    set_outlet(&mut case, "rating", json!("rating.csv"));
    assert_eq!(folder.solve(&case)["warnings"], json!([]));
    assert_near(folder.at(1000.0, 20.0)["level"], 2.5, 0.002);
    case["inflows"][0]["discharge"] = json!(140);
    assert_says(&folder.solve(&case)["warnings"], &["rating"]);
    assert_near(folder.at(1000.0, 20.0)["level"], 3.5, 0.002);
    set_outlet(&mut case, "rating", json!([[0, 0], [50, 2], [40, 3]]));
    assert_says(folder.refusal("run", &case), &["outflows[0].rating, point 3"]);
}

#[test]
fn a_free_fall_draws_the_water_down_to_its_critical_depth() {
    let folder = Folder::new();
    let mut case = canal(&folder, 80.0);
    set_outlet(&mut case, "free", json!(true));
    case["mesh"]["spacing"] = json!(10);
    folder.solve(&case);
    // The drawdown curve, from the brink up to 100 m above it.
    let mut depth = (4.0 / G).cbrt();
    let mut distance = 0.0;
    while distance < 100.0 {
        let friction = (0.03 * 2.0_f64).powi(2) / depth.powf(10.0 / 3.0);
        distance += 1e-4 * (1.0 - 4.0 / (G * depth.powi(3))) / (friction - 0.001);
        depth += 1e-4;
    }
    assert_near(folder.at(900.0, 20.0)["depth"], depth, 0.02);
}

#[test]
#[ignore = "slow"]
fn an_intake_takes_its_discharge_and_leaves_the_rest() {
    let folder = Folder::new();
    let mut case = canal(&folder, 80.0);
    let intake = json!({"line": [[480, 40], [520, 40]], "discharge": 15});
    case["outflows"].as_array_mut().unwrap().push(intake);
    case["output"]["lines"] = json!([
        {"name": "above", "line": [[300, 45], [310, -5]]},
        {"name": "below", "line": [[800, 45], [800, -5]]},
    ]);
    let lines = &folder.solve(&case)["lines"];
    assert_near(number(&lines[0]["discharge"]), 80.0, 0.02);
    assert_near(number(&lines[1]["discharge"]), 65.0, 0.02);
}

#[test]
fn a_basin_follows_the_tide_and_a_pump() {
    let folder = Folder::new();
    let mut case = folder.channel([200.0, 50.0], 12.5, |_, _| 0.0, 0.0, 0.0);
    (case["inflows"], case["flow"]) = (json!([]), json!({"model": "2d"}));
    case["time"] = json!({"end": 10_000, "output_every": 10_000});
    case["outflows"][0]["level"] = json!([[0, 1], [10_000, 2]]);
    assert_near(number(&folder.solve_in_time(&case)["outflow"]), -1.0, 0.02);
    assert_near(folder.at(20.0, 25.0)["level"], 2.0, 0.002);

    set_outlet(&mut case, "discharge", json!([[0, 0], [10_000, 2]]));
    case["initial"] = json!({"level": 2});
    folder.solve_in_time(&case);
    assert_near(folder.at(20.0, 25.0)["level"], 1.0, 0.005);
}
