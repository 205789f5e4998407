//! Our files in the programs that users open them with.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::common::{Folder, assert_near, number, table};

pub const CORNER: [f64; 2] = [400_000.0, 5_700_000.0];
const NAME: &str = "</title><script>alert(1)</script> & Co";
const HARBOUR: &str = r#"PROJCS["Harbour_Grid",GEOGCS["GCS_ETRS_1989",DATUM["D_ETRS_1989",SPHEROID["GRS_1980",6378137.0,298.257222101]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",400000.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",7.25],PARAMETER["Scale_Factor",1.0],PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]"#;

/// A made-up river from sections, which swings about the x axis and carries 80 m³/s.
pub fn river(crs: Value) -> (Folder, Value) {
    let folder = Folder::new();
    let point = |section: f64, offset: f64| {
        let x = 40.0 * section;
        let y = offset + 25.0 * (x / 400.0 * std::f64::consts::TAU).sin();
        [section, CORNER[0] + x, CORNER[1] + y, 20.0 - 8e-4 * x + 3.0 * (offset / 30.0).powi(2)]
    };
    let points = (0..=10).flat_map(|i| (-6..=6).rev().map(move |j| (i, 5 * j)));
    folder.write(
        "survey.csv",
        table("section,x,y,z", points.map(|(i, j)| point(i.into(), j.into()))),
    );
    folder.write("marks.csv", table("x,y,level", [[CORNER[0] + 200.0, CORNER[1], 21.9]]));
    let case = json!({
        "name": NAME,
        "crs": crs,
        "terrain": {"files": ["survey.csv"]},
        "roughness": {"manning": 0.03},
        "inflows": [{"discharge": 80}],
        "outflows": [{"level": 21.8}],
        "observations": "marks.csv",
    });
    (folder, case)
}

fn solved(crs: Value) -> (Folder, Value) {
    let (folder, case) = river(crs);
    let summary = folder.solve(&case);
    folder.succeed("export results --format 2dm");
    (folder, summary)
}

pub fn script(folder: &Folder, name: &str, arguments: &[&str]) -> Value {
    let python = std::env::var("POLYRIVER_PYTHON").unwrap_or("python3".into());
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/outside/scripts").join(name);
    let output = Command::new(python)
        .arg("-B")
        .arg(path)
        .args(arguments)
        .current_dir(folder.path(""))
        .output();
    let output = output.expect("Python is installed");
    assert!(output.status.success(), "{name}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

pub fn qgis(folder: &Folder, [x, y]: [f64; 2]) -> Value {
    script(folder, "read_qgis.py", &["results", &x.to_string(), &y.to_string()])
}

#[test]
fn qgis_finds_the_flow_in_its_place_and_nothing_on_dry_land() {
    let (folder, summary) = solved(json!("EPSG:25832"));
    let [x, y] = [CORNER[0] + 200.0, CORNER[1] + 2.0];
    let found = qgis(&folder, [x, y]);
    let at = folder.at(x, y);
    for layer in ["ugrid", "level", "outline", "contours"] {
        assert_eq!(found[layer]["code"], "EPSG:25832", "{layer}");
    }
    let mesh = &found["ugrid"];
    assert_eq!(mesh["faces"], summary["columns"]);
    // QGIS gives a whole cell one value.
    for (value, name, tolerance) in [
        (&mesh["water level"], "level", 0.01),
        (&mesh["depth"], "depth", 0.06),
        (&mesh["velocity"][0], "u", 0.04),
        (&mesh["velocity"][1], "v", 0.04),
        (&mesh["Bed Elevation"], "bed", 0.03),
        // This format has heights only at seeds and corners, while a probe sees the ground between.
        (&found["2dm"]["Bed Elevation"], "bed", 0.002),
        (&found["level"]["value"], "level", 0.002),
    ] {
        assert_near(number(value), at[name], tolerance);
    }
    assert!(at["v"] < -0.2);
    assert!(number(&mesh["surface velocity"][0]) > number(&mesh["near-bed velocity"][0]));
    assert!(found["outline"]["valid"] == true && found["outline"]["holds"] == true);
    assert!(number(&found["contours"]["count"]) > 3.0);

    let on_land = qgis(&folder, [x, CORNER[1] + 28.5]);
    assert!(on_land["ugrid"]["water level"].is_null() && on_land["level"]["value"].is_null());
    assert!(
        number(&on_land["ugrid"]["Bed Elevation"]) > 22.0 && on_land["outline"]["holds"] == false
    );
}

#[test]
fn qgis_reads_a_system_without_a_code_and_invents_none() {
    for crs in [json!(HARBOUR), Value::Null] {
        let found = qgis(&solved(crs.clone()).0, [CORNER[0] + 200.0, CORNER[1]]);
        for layer in ["ugrid", "level", "outline", "contours"] {
            let definition = found[layer]["proj"].as_str().unwrap();
            let is_ours = definition.contains("tmerc") && definition.contains("lon_0=7.25");
            assert!(if crs.is_null() { definition.is_empty() } else { is_ours }, "{found}");
        }
    }
}

#[test]
fn vtk_cuts_the_polyhedra_and_finds_the_discharge() {
    let (folder, summary) = solved(Value::Null);
    let found = script(&folder, "read_vtk.py", &["results/flow.vtu", "400101.3"]);
    assert_eq!(found["polyhedra"], summary["cells"]);
    assert_near(number(&found["bounds"][1]), CORNER[0] + 400.0, 0.01);
    assert_near(number(&found["head"]), folder.at(400_101.3, CORNER[1] + 25.0)["head"], 0.01);
    assert_near(number(&found["discharge"]), 80.0, 2.0);
}

#[test]
fn the_report_works_in_a_browser_without_a_network() {
    let (folder, summary) = solved(json!("EPSG:25832"));
    let out = env!("CARGO_TARGET_TMPDIR");
    let found = script(&folder, "drive_report.py", &["results/report.html", out]);
    assert!(found["log"] == json!([]) && found["requests"] == json!([]), "{found}");
    assert!(found["title"].as_str().unwrap().contains(NAME));
    let text = found["text"].as_str().unwrap();
    for choice in summary["choices"].as_array().unwrap() {
        assert!(text.to_lowercase().contains(&choice.as_str().unwrap().to_lowercase()), "{choice}");
    }
    assert_eq!(found["different views"], found["views"]);
    assert!(number(&found["printed maps"]) >= 4.0 && number(&found["charts"]) >= 4.0, "{found}");
    let readouts = found["readouts"].as_array().unwrap();
    assert_ne!(readouts[0], readouts[1]);
    for readout in readouts.iter().map(|readout| readout.as_str().unwrap()) {
        let after = |label: &str| -> f64 {
            let rest = readout.split_once(label).unwrap_or_else(|| panic!("{readout}")).1;
            rest.split([' ', ',']).next().unwrap().parse().unwrap()
        };
        let at = folder.at(after("x "), after("y "));
        assert_near(after("Water level "), at["level"], 0.01);
        assert_near(after("Water depth "), at["depth"], 0.05);
    }
}
