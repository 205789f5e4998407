//! Holes that are smaller than their cells, and buildings.

use std::f64::consts::TAU;

use serde_json::{Value, json};

use crate::common::{Folder, G, assert_near, assert_says, number};

/// Made-up rows of houses, 10 m square and 25 m apart, across a plain 100 m wide.
fn houses(rows: u32) -> Value {
    let house = |(row, place): (u32, u32)| {
        let x = 100.0 + 25.0 * f64::from(row);
        let y = 1.5 + 25.0 * f64::from(place) + 12.0 * f64::from(row % 2);
        json!([[x, y], [x + 10.0, y], [x + 10.0, y + 10.0], [x, y + 10.0]])
    };
    (0..rows).flat_map(|row| (0..4).map(move |place| (row, place))).map(house).collect()
}

fn plain(folder: &Folder, spacing: f64) -> Value {
    let mut case = folder.channel([400.0, 100.0], spacing, |_, _| 0.0, 60.0, 1.0);
    case["roughness"] = json!({"manning": 0.03, "walls": "slip"});
    case["flow"] = json!({"model": "2d"});
    case
}

#[test]
fn piers_drawn_as_holes_raise_the_water_by_their_drag_on_any_coarser_mesh() {
    let folder = Folder::new();
    let pier = |y: f64| -> Vec<[f64; 2]> {
        let angles = (0..16).map(|corner| TAU * f64::from(corner) / 16.0);
        angles.map(|angle| [100.0 + 0.75 * angle.cos(), y + 0.75 * angle.sin()]).collect()
    };
    for (model, spacing) in [("2d", 15.0), ("2d", 5.0), ("3d", 10.0)] {
        let mut case = folder.channel([200.0, 60.0], spacing, |_, _| 0.0, 180.0, 3.0);
        case["roughness"]["ks"] = json!(0.0001);
        case["flow"] = json!({"model": model});
        let without = number(&folder.solve(&case)["inflow_level"]);
        case["domain"]["holes"] = json!([15.0, 30.0, 45.0].map(pier));
        let summary = folder.solve(&case);
        // The momentum balance of a drag coefficient of 1.2, at 1 m/s.
        let afflux = 1.2 * 4.5 / 60.0 / (2.0 * G) / (1.0 - 1.0 / (3.0 * G));
        assert_near((number(&summary["inflow_level"]) - without) / afflux, 1.0, 0.2);
        assert_says(&summary["choices"], &["3 of the holes", "drag"]);
    }
}

#[test]
fn buildings_hold_no_water() {
    let folder = Folder::new();
    let mut case = plain(&folder, 20.0);
    case["domain"]["buildings"] = houses(8);
    (case["inflows"], case["outflows"]) = (json!([]), json!([]));
    case["sources"] =
        json!([{"x": 50, "y": 50, "discharge": [[0, 0], [600, 10], [1200, 0], [6000, 0]]}]);
    (case["initial"], case["time"]) = (json!({"level": 0.5}), json!({}));
    folder.solve_in_time(&case);
    assert_near(folder.at(350.0, 50.0)["level"], 0.5 + 6000.0 / (40_000.0 - 32.0 * 100.0), 0.002);
    assert!(folder.at(105.0, 31.5)["level"].is_nan());
}

#[test]
#[ignore = "slow"]
fn buildings_within_cells_dam_the_water_about_as_resolved_ones_do() {
    let folder = Folder::new();
    let rise = |key: &str, spacing: f64| {
        let mut case = plain(&folder, spacing);
        case["domain"][key] = houses(8);
        number(&folder.solve(&case)["inflow_level"]) - 1.0
    };
    let resolved = rise("holes", 3.0);
    for spacing in [12.0, 50.0] {
        assert_near(rise("buildings", spacing) / resolved, 1.0, 0.2);
    }
}
