//! Roughness from a map of classes.

use serde_json::{Value, json};

use crate::common::{Folder, assert_near, assert_says, number, rows, table};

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

/// The same plane with one class on its upper half and the other on its lower half.
fn halved(folder: &Folder) -> Value {
    let mut case = striped(folder);
    let head = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner -200\ncellsize 500\n";
    folder.write("cover.asc", format!("{head}11 41\n"));
    case["roughness"]["map"]["classes"]["90"] = json!({"manning": 0.2});
    case
}

#[test]
fn the_roughness_is_mapped() {
    let folder = Folder::new();
    let mut case = halved(&folder);
    case["output"]["formats"] = json!(["geotiff"]);
    folder.solve(&case);
    // The map is read back as a terrain.
    case["terrain"]["files"] = json!(["roughness.tif"]);
    std::fs::rename(folder.path("results/maps/roughness.tif"), folder.path("roughness.tif"))
        .unwrap();
    folder.write("case.json", case.to_string());
    folder.succeed("mesh case.json --out map");
    folder.write("points.csv", "x,y\n250,20\n750,20\n");
    let found = rows(&folder.succeed("probe map points.csv").stdout);
    assert_near(found[0]["bed"], 0.03, 1e-4);
    assert_near(found[1]["bed"], 0.1, 1e-4);
}

#[test]
#[ignore = "slow"]
fn calibration_finds_the_classes_that_made_the_levels() {
    let folder = Folder::new();
    let mut case = halved(&folder);
    folder.solve(&case);
    let levels = [50.0, 250.0, 450.0, 600.0, 800.0].map(|x| [x, 20.0, folder.at(x, 20.0)["level"]]);
    folder.write("levels.csv", table("x,y,level", levels));
    folder.write("classes.csv", "class,manning\n11,0.045\n41,0.07\n90,0.2\n");
    case["roughness"]["map"]["classes"] = json!("classes.csv");
    case["observations"] = json!("levels.csv");
    folder.write("case.json", case.to_string());
    folder.succeed("calibrate case.json --out fit --threads 1");
    let summary = folder.json("fit/summary.json");
    assert_eq!(summary["calibration"]["zones"].as_array().unwrap().len(), 2);
    let classes = &folder.json("fit/calibrated.json")["roughness"]["map"]["classes"];
    for (class, manning) in [("11", 0.03), ("41", 0.1), ("90", 0.2)] {
        assert_near(number(&classes[class]["manning"]) / manning, 1.0, 0.03);
    }
}
