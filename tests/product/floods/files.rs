//! What an unsteady run leaves on the disk.

use std::path::Path;

use serde_json::{Value, json};
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;

use crate::common::{Folder, assert_near, assert_says, rows};

/// A GeoTIFF.
pub struct Map {
    values: Vec<f32>,
    width: usize,
    north_west: [f64; 2],
    pixel: f64,
}

impl Map {
    pub fn read(path: &Path) -> Self {
        let mut file = Decoder::new(std::fs::File::open(path).unwrap()).unwrap();
        let [tie, scale] = [Tag::ModelTiepointTag, Tag::ModelPixelScaleTag]
            .map(|tag| file.get_tag_f64_vec(tag).unwrap());
        let DecodingResult::F32(values) = file.read_image().unwrap() else { panic!("no floats") };
        Self {
            values,
            width: file.dimensions().unwrap().0 as usize,
            north_west: [tie[3], tie[4]],
            pixel: scale[0],
        }
    }

    /// NaN where it has no value.
    pub fn at(&self, x: f64, y: f64) -> f64 {
        let [column, row] = [x - self.north_west[0], self.north_west[1] - y]
            .map(|distance| (distance / self.pixel) as usize);
        Some(self.values[row * self.width + column])
            .filter(|&value| value != -9999.0)
            .map_or(f64::NAN, f64::from)
    }
}

/// A bay whose beach rises by 1 in 10 from y = 0. A slow tide rises from 1 m to 3 m and falls back.
fn bay(folder: &Folder) -> Value {
    let mut case = folder.channel([40.0, 50.0], 5.0, |_, y| 0.1 * y, 0.0, 0.0);
    (case["inflows"], case["flow"]) = (json!([]), json!({"model": "2d"}));
    case["outflows"] =
        json!([{"line": [[0, 0], [40, 0]], "level": [[0, 1], [20_000, 3], [40_000, 1]]}]);
    case["time"] = json!({"start": "2020-02-28 22:00", "output_every": 10_000});
    case["output"] =
        json!({"flood_depth": 0.1, "gauges": [{"name": "<b>pier, \"north\"", "x": 20, "y": 5}]});
    case
}

#[test]
#[ignore = "slow"]
fn the_maps_of_a_tide_show_when_and_for_how_long_it_covers_the_beach() {
    let folder = Folder::new();
    folder.solve_in_time(&bay(&folder));
    let map = |name: &str, y: f64| {
        Map::read(&folder.path(&format!("results/maps/{name}.tif"))).at(20.5, y)
    };
    assert_near(map("max_level", 20.5), 3.0, 0.003);
    assert_near(map("max_depth", 20.5), 0.95, 0.003);
    assert_near(map("arrival_time", 20.5), 11_500.0, 200.0);
    assert_near(map("duration", 20.5), 17_000.0, 400.0);
    assert!(map("max_depth", 35.5).is_nan() && map("depth", 20.5).is_nan());
    let outline = folder.json("results/maps/flood_outline.geojson");
    assert_near(outline["features"][0]["properties"]["area"].as_f64().unwrap(), 1200.0, 10.0);

    assert_says(
        folder.text("results/hydrographs.csv"),
        &["\"level at <b>pier, \"\"north\"\"\"", "\n10000,2020-02-29 00:46:40,"],
    );
    let report = folder.text("results/report.html");
    assert!(report.contains("&lt;b&gt;pier") && !report.contains("<b>pier"));
    assert_says(folder.text("results/flow.pvd"), &[r#"timestep="40000" file="flow/0004.vtu""#]);

    folder.write("points.csv", "x,y\n20,5\n");
    assert_near(
        rows(&folder.succeed("probe results points.csv --time 15000").stdout)[0]["level"],
        2.5,
        0.003,
    );
    assert_says(folder.call("probe results points.csv --time 5e4").stderr, &["from 0 to 40000"]);
    folder.succeed("export results --format geotiff --time 10000");
    assert_near(
        Map::read(&folder.path("results/times/10000/maps/water_level.tif")).at(20.0, 5.0),
        2.0,
        0.003,
    );
}

#[test]
fn a_lost_step_is_named_and_a_steady_run_clears_the_steps_away() {
    let folder = Folder::new();
    let mut case = bay(&folder);
    case["output"]["formats"] = json!(["vtu"]);
    let files = folder.solve_in_time(&case)["files"].clone();
    let step = files
        .as_array()
        .unwrap()
        .iter()
        .filter_map(Value::as_str)
        .find(|name| name.starts_with("steps/"))
        .unwrap();
    folder.write("results/steps/notes.txt", "mine");
    std::fs::remove_file(folder.path("results").join(step)).unwrap();
    let outcome = folder.call("export results --format ugrid");
    assert!(outcome.status == 2 && !folder.path("results/results.nc").exists());
    assert_says(outcome.stderr, &[step, "missing"]);

    (case["time"], case["outflows"][0]["level"]) = (json!(null), json!(1));
    case["inflows"] = json!([{"line": [[0, 0], [0, 50]], "discharge": 1}]);
    folder.solve(&case);
    assert!(!folder.path("results/flow").exists() && !folder.path("results/flow.pvd").exists());
    assert_eq!(std::fs::read_dir(folder.path("results/steps")).unwrap().count(), 1);
}

#[test]
#[ignore = "slow"]
fn a_reach_that_runs_dry_still_gets_all_its_files() {
    let folder = Folder::new();
    let mut case = bay(&folder);
    case["outflows"][0]["level"] = json!([[0, 5], [2000, -1], [9000, -1]]);
    (case["time"], case["roughness"]) = (json!({"output_every": 4500}), json!({"manning": 0.01}));
    assert_eq!(folder.solve_in_time(&case)["wet_columns"], 0);
    assert_eq!(folder.at(20.0, 2.0)["depth"], 0.0);
    assert!(folder.path("results/maps/max_depth.png").exists());
}
