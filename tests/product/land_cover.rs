//! Roughness from a map of classes.

use serde_json::{Value, json};

use crate::common::{Folder, assert_near, assert_says};

/// A plane whose two classes alternate in strips of 2 m along the flow, at a normal depth of 1 m.
fn striped(folder: &Folder) -> Value {
    let discharge = 20.0 * (1.0 / 0.03 + 1.0 / 0.1) * 0.001_f64.sqrt();
    let mut case = folder.channel([1000.0, 40.0], 20.0, |x, _| -0.001 * x, discharge, 0.0);
    let rows = (0..20).map(|row| ["11 ", "41 "][row % 2].repeat(500) + "\n");
    let head = "ncols 500\nnrows 20\nxllcorner 0\nyllcorner 0\ncellsize 2\n";
    folder.write("cover.asc", head.to_string() + &rows.collect::<String>());
    let classes = json!({"11": {"manning": 0.03}, "41": {"manning": 0.1}});
    case["roughness"] =
        json!({"manning": 0.02, "walls": "slip", "map": {"path": "cover.asc", "classes": classes}});
    case["flow"] = json!({"model": "2d"});
    case
}

#[test]
fn classes_narrower_than_the_cells_add_their_conveyances() {
    let folder = Folder::new();
    let mut case = striped(&folder);
    folder.solve(&case);
    let depth = folder.at(200.0, 20.0)["depth"];
    assert_near(depth, 1.0, 0.02);
    folder.write("classes.csv", "class,manning\n11,0.03\n41,0.1\n");
    case["roughness"]["map"]["classes"] = json!("classes.csv");
    folder.solve(&case);
    assert_near(folder.at(200.0, 20.0)["depth"], depth, 1e-9);
}

#[test]
fn a_class_without_a_roughness_is_refused_by_name() {
    let folder = Folder::new();
    let mut case = striped(&folder);
    case["roughness"]["map"]["classes"] = json!({"11": {"manning": 0.03}});
    assert_says(folder.refusal("run", &case), &["class `41`"]);
}
