//! A roughness is found again from levels that it gave.

use serde_json::{Value, json};

use super::{canal, normal_depth, small_flood};
use crate::common::{Folder, assert_near, assert_says, number, strip, table};

fn calibrate(folder: &Folder, case: &Value, flags: &str) -> Value {
    folder.write("case.json", case.to_string());
    folder.succeed(&format!("calibrate case.json --threads 1{flags}"));
    folder.json("results/summary.json")
}

fn observe(folder: &Folder, case: &mut Value, xs: &[f64]) {
    folder.solve(case);
    let probed = folder.probe("x,y", xs.iter().map(|&x| [x, 20.0]));
    folder.write(
        "marks.csv",
        table("x,y,level", probed.iter().map(|at| [at["x"], at["y"], at["level"]])),
    );
    case["observations"] = json!("marks.csv");
}

#[test]
#[ignore = "slow"]
fn the_normal_depth_gives_mannings_n_and_a_case_that_runs_again() {
    let folder = Folder::new();
    let mut case = canal(&folder, 80.0);
    let marks = [100.0, 400.0, 700.0].map(|x| [x, 20.0, 1.0 - 0.001 * x + normal_depth(80.0)]);
    folder.write("marks.csv", table("x,y,level", marks) + "500,300,2\n");
    (case["observations"], case["roughness"]) =
        (json!("marks.csv"), json!({"strickler": 70, "walls": "slip"}));
    folder.write("case.toml", toml::to_string(&case).unwrap());
    assert_says(
        folder.succeed("calibrate case.toml").stderr,
        &["number 4 at (500", "dry land or outside"],
    );
    let summary = folder.json("results/summary.json");
    assert_near(number(&summary["calibration"]["zones"][0]["fitted"]), 1.0 / 0.03, 0.1);
    assert!(number(&summary["calibration"]["solves"]) <= 8.0, "{}", summary["calibration"]);
    folder.succeed("run results/calibrated.toml --out again");
    assert_eq!(folder.json("again/summary.json")["observations"], summary["observations"]);
}

#[test]
#[ignore = "slow"]
fn zones_are_fitted_together_and_one_that_no_mark_feels_is_named() {
    let folder = Folder::new();
    let mut case = canal(&folder, 80.0);
    case["flow"]["model"] = json!("3d");
    let zones = |low: f64, high: f64| {
        json!([
            {"name": "lower", "polygon": strip(700.0, 1001.0), "ks": low},
            {"name": "upper", "polygon": strip(-1.0, 150.0), "manning": high},
        ])
    };
    case["roughness"]["zones"] = zones(0.6, 0.04);
    observe(&folder, &mut case, &[250.0, 400.0, 550.0, 700.0, 850.0]);
    (case["roughness"]["zones"], case["roughness"]["manning"]) = (zones(0.02, 0.035), json!(0.045));
    let summary = calibrate(&folder, &case, "");
    let found = &summary["calibration"]["zones"];
    assert_near(number(&found[0]["fitted"]), 0.03, 3e-4);
    assert_near(number(&found[1]["fitted"]), 0.6, 0.03);
    assert_eq!((&found[2]["fitted"], &found[2]["standing"]), (&json!(0.035), &json!("unseen")));
    assert_says(&summary["warnings"], &["`upper` is not determined"]);
    assert!(number(&summary["calibration"]["solves"]) <= 12.0, "{}", summary["calibration"]);

    let kept = calibrate(&folder, &case, " --keep elsewhere --keep upper");
    assert_eq!(kept["calibration"]["zones"].as_array().unwrap().len(), 1);
    assert_eq!(folder.json("results/calibrated.json")["roughness"]["manning"], 0.045);
}

#[test]
#[ignore = "slow"]
fn one_mark_cannot_tell_two_zones_apart() {
    let folder = Folder::new();
    let mut case = canal(&folder, 80.0);
    observe(&folder, &mut case, &[100.0]);
    case["roughness"]["zones"] =
        json!([{"name": "lower", "polygon": strip(400.0, 1001.0), "manning": 0.04}]);
    let summary = calibrate(&folder, &case, "");
    assert!(number(&summary["observations"]["rms_error"]) < 0.002);
    assert_says(
        &summary["warnings"],
        &["`lower` is not determined", "cannot tell it from `elsewhere`"],
    );
}

#[test]
#[ignore = "slow"]
fn marks_that_no_roughness_explains_stop_the_fit_at_its_bound_or_are_refused() {
    let folder = Folder::new();
    let mut case = canal(&folder, 80.0);
    assert_says(folder.refusal("calibrate", &case), &["observations", "no levels"]);
    case["observations"] = json!("marks.csv");
    folder.write("marks.csv", "x,y,level\n100,20,12\n");
    let summary = calibrate(&folder, &case, "");
    assert_eq!(summary["calibration"]["zones"][0]["fitted"], 0.25);
    assert_says(&summary["warnings"], &["physical bound"]);
    folder.write("marks.csv", "x,y,level\n100,920,2\n");
    assert_says(folder.refusal("calibrate", &case), &["dry land or outside", "920"]);
}

#[test]
fn the_marks_of_a_wave_are_fitted_by_its_highest_levels() {
    let folder = Folder::new();
    let mut case = small_flood(&folder);
    (case["flow"], case["mesh"]) = (json!({"model": "2d"}), json!({"spacing": 15}));
    case["time"]["end"] = json!(1800);
    folder.solve_in_time(&case);
    let peak = folder.hydrographs().iter().map(|row| row["level at pool"]).fold(0.0, f64::max);
    folder.write("marks.csv", table("x,y,level", [[60.0, 10.0, peak]]));
    (case["observations"], case["roughness"]["ks"]) = (json!("marks.csv"), json!(0.2));
    let summary = calibrate(&folder, &case, "");
    assert_near(number(&summary["calibration"]["zones"][0]["fitted"]), 0.05, 0.005);
    assert_eq!(summary["event"]["stored_times"], 4);
}
