//! The steps of a flood in other programs, and a gauge's record as the USGS serves it.

use serde_json::{Value, json};

use crate::common::{Folder, Probed, assert_near, assert_says, data, number, rows};
use crate::readers::{CORNER, qgis, river, script};

/// The level rises by 0.8 m in the first of two hours.
fn flooded() -> Folder {
    let (folder, mut case) = river(json!("EPSG:25832"));
    case["outflows"][0]["level"] = json!([[0, 21.8], [3600, 22.6], [7200, 22.0]]);
    case["time"] = json!({"start": "2021-07-14 06:00 +02:00", "output_every": 3600});
    case["mesh"] = json!({"spacing": 6, "layers": 4});
    folder.solve_in_time(&case);
    folder.succeed("export results --format 2dm");
    folder
}

fn at_time(folder: &Folder, [x, y]: [f64; 2], time: f64) -> Probed {
    folder.write("points.csv", format!("x,y\n{x},{y}\n"));
    rows(&folder.succeed(&format!("probe results points.csv --time {time}")).stdout).remove(0)
}

#[test]
fn qgis_and_vtk_read_each_step() {
    let folder = flooded();
    let place = [CORNER[0] + 200.0, CORNER[1] + 2.0];
    let mesh = &qgis(&folder, place)["ugrid"];
    assert_eq!(mesh["start"], "2021-07-14 06:00", "{mesh}");
    assert_says(folder.text("results/results.nc"), &["seconds since 2021-07-14 06:00:00 +02:00"]);
    for hour in 0..3 {
        let found = &mesh["water level by hours"][hour];
        assert_eq!(found[0], hour as f64, "{mesh}");
        assert_near(
            number(&found[1]),
            at_time(&folder, place, 3600.0 * hour as f64)["level"],
            0.01,
        );
    }
    let found = script(&folder, "read_vtk.py", &["results/flow/0001.vtu", "400101.3"]);
    let peak = folder.hydrographs().into_iter().find(|row| row["time"] == 3600.0).unwrap();
    assert_near(number(&found["volume"]) / peak["volume"], 1.0, 0.03);
    assert_near(number(&found["discharge"]), 80.0, 3.0);
}

#[test]
fn the_reports_slider_shows_the_flow_of_each_time() {
    let folder = flooded();
    let out = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("flood");
    std::fs::create_dir_all(&out).unwrap();
    let found = script(&folder, "drive_report.py", &["results/report.html", out.to_str().unwrap()]);
    assert_eq!(found["log"], json!([]));
    let moments: &Vec<Value> = found["moments"].as_array().unwrap();
    assert!(moments[0][1] != moments[1][1] && moments[2] == moments[3], "{moments:?}");
    for (hour, moment) in (0..3).zip(moments) {
        assert_says(&moment[0], &[&format!("0{}:00", 6 + hour)]);
        let after = |label: &str| read_out(&moment[2], label).unwrap_or_else(|| panic!("{moment}"));
        let at = at_time(&folder, [after("x "), after("y ")], 3600.0 * f64::from(hour));
        assert_near(after("Water depth "), at["depth"], 0.06);
    }
}

/// The number after a label in a readout.
fn read_out(readout: &Value, label: &str) -> Option<f64> {
    readout.as_str()?.split_once(label)?.1.split([' ', ',']).next()?.parse().ok()
}

#[test]
fn the_slider_shows_no_water_behind_a_levee_until_it_is_overtopped() {
    let folder = Folder::new();
    let mut case = folder.channel([200.0, 100.0], 10.0, |_, _| 0.0, 0.0, 0.0);
    case["domain"]["structure_lines"] = json!([[[0, 35, 2], [200, 58, 2]]]);
    case["outflows"] =
        json!([{"line": [[0, 0], [200, 0]], "level": [[0, 1], [3600, 1.8], [7200, 2.5]]}]);
    case["initial"] =
        json!({"zones": [{"polygon": [[0, 0], [200, 0], [200, 58], [0, 35]], "level": 1}]});
    (case["inflows"], case["flow"]) = (json!([]), json!({"model": "2d"}));
    (case["time"], case["output"]) =
        (json!({"output_every": 3600, "step": 120}), json!({"formats": ["report"]}));
    folder.solve_in_time(&case);
    // Half a metre behind the crest, and as far before it.
    let places = ["50,41.3", "100,47", "130,50.5", "100,46"];
    let found =
        script(&folder, "read_slides.py", &[&["results/report.html"][..], &places].concat());
    for behind in 0..3 {
        assert_says(&found[behind][1], &["dry"]);
        assert_near(read_out(&found[behind][2], "Water depth ").unwrap(), 2.5, 0.05);
    }
    assert_near(read_out(&found[3][1], "Water depth ").unwrap(), 1.8, 0.02);
}

#[test]
fn the_readout_has_the_bed_of_the_time_shown() {
    let folder = Folder::new();
    let mut case = folder.channel([200.0, 40.0], 5.0, |x, _| -0.002 * x, 60.0, 0.5);
    case["sediment"] = json!({"sizes": [{"diameter": 0.001, "feed": 0, "inflow": 0}]});
    (case["flow"], case["time"]) =
        (json!({"model": "2d"}), json!({"end": 14400, "output_every": 7200}));
    case["output"] = json!({"formats": ["report"]});
    folder.write("case.json", case.to_string());
    folder.succeed("run case.json");
    let found = &script(&folder, "read_slides.py", &["results/report.html", "20,20"])[0];
    let beds = [0.0, 7200.0, 14400.0].map(|time| at_time(&folder, [20.0, 20.0], time)["bed"]);
    assert!(beds[0] - beds[2] > 0.2, "{beds:?}");
    for (slide, bed) in beds.into_iter().enumerate() {
        assert!(!found[slide].to_string().contains("at the end"), "{found}");
        assert_near(read_out(&found[slide], "Bed elevation, in time ").unwrap(), bed, 0.03);
    }
}

#[test]
fn a_usgs_record_and_rating_drive_a_run() {
    let folder = Folder::new();
    let mut case = folder.channel([200.0, 40.0], 20.0, |_, _| 10.0, 0.0, 0.0);
    case["inflows"][0]["discharge"] = json!(data("formats/usgs-rdb/RDB1Example.txt"));
    let rating = json!({"path": data("formats/usgs-rdb/waterservices_ratings.txt"), "datum": 10});
    case["outflows"][0] = json!({"line": case["outflows"][0]["line"], "rating": rating});
    (case["flow"], case["time"]) = (json!({"model": "2d"}), json!({"end": "2012-10-01"}));
    let summary = folder.solve_in_time(&case);
    assert_eq!(summary["event"]["time"], 30.0 * 86_400.0);
    // The last day has 365 ft³/s, and the rating has 300 at 5.5 ft and 390 at 6 ft.
    assert_near(number(&summary["inflow"]), 365.0 * 0.3048_f64.powi(3), 0.1);
    assert_near((folder.at(200.0, 20.0)["level"] - 10.0) / 0.3048, 5.86, 0.03);
}
