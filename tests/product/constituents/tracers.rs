use std::f64::consts::PI;

use serde_json::{Value, json};

use super::{flume, integral};
use crate::common::{Folder, assert_near, assert_says, log_law_slope, number};
use crate::floods::{canal, set_outlet, small_flood};

/// 200 m by 30 m of uniform, depth-averaged flow.
fn wide_stream(folder: &Folder, pattern: &str, spacing: f64) -> Value {
    let slope = log_law_slope(2.0, 2.0, 0.5);
    let mut case = folder.channel([200.0, 30.0], spacing, |x, _| slope * (200.0 - x), 60.0, 2.0);
    (case["roughness"]["ks"], case["flow"]) = (json!(0.5), json!({"model": "2d"}));
    set_outlet(&mut case, "slope", json!(slope));
    case["mesh"]["pattern"] = json!(pattern);
    case
}

/// The error in the profile of a plume after 140 m, over its peak.
fn plume_error(pattern: &str, spacing: f64) -> f64 {
    let folder = Folder::new();
    let mut case = wide_stream(&folder, pattern, spacing);
    case["tracers"] = json!([{"name": "dye", "sources": [{"x": 10, "y": 15, "rate": 3}]}]);
    case["output"]["lines"] = json!([{"line": [[150, 31], [150, -1]]}]);
    let budget = folder.solve(&case)["tracers"][0].clone();
    assert_near(number(&budget["lines"][0]["passed"]), 3.0, 1e-3);
    assert_near(number(&budget["lines"][0]["mean"]), 3.0 / 60.0, 1e-3);
    assert_near(number(&budget["error"]), 0.0, 1e-4);
    let across = folder.probe("x,y", (1..300).map(|i| [150.0, 0.1 * f64::from(i)]));
    let at = &across[150];
    let sum = across.iter().map(|at| at["dye"]).sum::<f64>();
    let middle = across.iter().map(|at| at["y"] * at["dye"]).sum::<f64>() / sum;
    // Fischer's coefficient of straight channels.
    let mixing = 0.15 * at["depth"] * (at["bed_shear"] / 1000.0).sqrt();
    let variance = 2.0 * mixing * 140.0 / at["u"];
    let peak = 3.0 / (at["depth"] * at["u"] * (2.0 * PI * variance).sqrt());
    let errors = across
        .iter()
        .map(|at| at["dye"] / peak - (-(at["y"] - middle).powi(2) / (2.0 * variance)).exp());
    errors.map(f64::abs).fold(0.0, f64::max)
}

#[test]
#[ignore = "slow"]
fn a_plume_spreads_as_the_exact_solution_does_with_the_measured_mixing() {
    // Its standard deviation is 2.9 m. Hexagons smear it while it is narrower than a few of them.
    let [squares, hexagons, finer] = [("quad", 1.0), ("hex", 1.0), ("hex", 0.5)]
        .map(|(pattern, spacing)| plume_error(pattern, spacing));
    assert!(
        squares < 0.05 && finer < 0.1 && finer < hexagons / 2.0,
        "{squares}, {hexagons}, {finer}"
    );
}

#[test]
#[ignore = "slow"]
fn a_spill_travels_spreads_and_decays_as_the_exact_cloud_does() {
    let folder = Folder::new();
    let mut case = wide_stream(&folder, "hex", 1.5);
    let mixing = 0.4;
    let decay = 0.004;
    case["tracers"] = json!([{
        "name": "oil", "diffusivity": mixing, "schmidt_number": 1e9, "decay": decay,
        "sources": [{"x": 20, "y": 15, "rate": [[4, 0], [5, 100], [6, 0]]}],
    }]);
    case["time"] = json!({"end": 145, "output_every": 145});
    case["output"] =
        json!({"formats": ["hydrographs"], "gauges": [{"name": "intake", "x": 120, "y": 15}]});
    let budget = folder.solve_in_time(&case)["tracers"][0].clone();
    assert_near(number(&budget["released"]), 100.0, 1e-9);
    assert_near(number(&budget["stored"]), 100.0 * (-decay * 140.0_f64).exp(), 0.1);
    assert_near(number(&budget["error"]), 0.0, 1e-10);

    let at = folder.at(100.0, 15.0);
    let history = folder.hydrographs();
    let cloud = |x: f64, y: f64, time: f64| {
        // With its images in the two walls.
        let images = [-15.0, 15.0, 45.0].map(|source: f64| {
            let apart = (x - 20.0 - at["u"] * time).powi(2) + (y - source).powi(2);
            (-apart / (4.0 * mixing * time) - decay * time).exp()
        });
        100.0 / (at["depth"] * 4.0 * PI * mixing * time) * images.iter().sum::<f64>()
    };
    let peak = cloud(20.0 + 140.0 * at["u"], 15.0, 140.0);
    let points = (0..20).flat_map(|i| [9.0, 15.0, 18.0].map(|y| [140.0 + 2.5 * f64::from(i), y]));
    // The source is up to half a cell from its column's middle, which is 4 % of the peak on a flank.
    for at in folder.probe("x,y", points) {
        assert_near(at["oil"], cloud(at["x"], at["y"], 140.0), 0.07 * peak);
    }
    let highest =
        history.iter().map(|row| row["concentration of oil at intake"]).fold(0.0, f64::max);
    assert_near(highest / cloud(120.0, 15.0, 100.0 / at["u"]), 1.0, 0.07);
    assert_near(folder.at(120.0, 15.0)["max_oil"], highest, 0.02 * highest);
}

#[test]
#[ignore = "slow"]
fn through_a_flood_that_wets_and_dries_tracers_keep_their_bounds_and_their_mass() {
    let folder = Folder::new();
    let mut case = small_flood(&folder);
    case["tracers"] = json!([
        {"name": "salt", "inflow": 2},
        {"name": "dye", "inflow": [[0, 0], [1500, 0], [1501, 1], [3400, 1], [3401, 0]]},
    ]);
    let summary = folder.solve_in_time(&case);
    let [salt, dye] = [0, 1].map(|i| &summary["tracers"][i]);
    let event = &summary["event"];
    assert_near(number(&salt["entered"]) / number(&event["entered"]), 2.0, 1e-9);
    assert_near(number(&salt["left"]) / number(&event["left"]), 2.0, 1e-9);
    assert_near(number(&dye["error"]), 0.0, 1e-10);
    // What the probes find is what the books hold.
    let points = (0..150)
        .flat_map(|i| (0..30).map(move |j| [1.0 + 2.0 * f64::from(i), 1.0 + 2.0 * f64::from(j)]));
    let wet: Vec<_> =
        folder.probe("x,y", points).into_iter().filter(|at| at["depth"] > 0.0).collect();
    assert!(wet.iter().all(|at| (0.0..=1.0).contains(&at["dye"]) && at["salt"] == 2.0));
    let [water, held] =
        [0, 1].map(|power| wet.iter().map(|at| at["depth"] * at["dye"].powi(power)).sum::<f64>());
    let share = number(&dye["stored"]) / number(&event["last_volume"]);
    assert!((0.2..0.8).contains(&share));
    assert_near(held / water, share, 0.01);
}

#[test]
#[ignore = "slow"]
fn two_rivers_mix_to_the_mean_of_their_discharges() {
    let folder = Folder::new();
    let mut case = canal(&folder, 50.0);
    case["inflows"] = json!([
        {"line": [[0, 0], [0, 20]], "discharge": 30},
        {"line": [[0, 20], [0, 40]], "discharge": 20},
    ]);
    (case["mesh"]["spacing"], case["tracers"]) =
        (json!(10), json!([{"name": "salt", "inflow": [10, 35], "diffusivity": 1.5}]));
    case["output"]["lines"] =
        json!([{"line": [[20, 41], [20, -1]]}, {"line": [[980, 41], [980, -1]]}]);
    let lines = folder.solve(&case)["tracers"][0]["lines"].clone();
    assert!(number(&lines[0]["mixing"]) < 0.9 && number(&lines[1]["mixing"]) > 0.999);
    for y in [2.0, 38.0] {
        assert_near(folder.at(990.0, y)["salt"], 20.0, 0.02);
    }
}

#[test]
#[ignore = "slow"]
fn a_small_plume_shows_on_a_large_background_and_comes_from_its_own_height() {
    let folder = Folder::new();
    let mut case = flume(&folder, 600.0, 5.0, 0.05);
    let source = |key: &str, height: f64| json!([{"x": 22, "y": 7.5, "rate": 0.03, key: height}]);
    case["tracers"] = json!([
        {"name": "high", "inflow": 1000, "sources": source("z_rel", 1.0)},
        {"name": "low", "sources": source("z", -5.0)},
    ]);
    folder.solve(&case);
    let near = folder.probe("x,y,z_rel", [[23.0, 7.5, 0.0], [23.0, 7.5, 1.0]]);
    assert!(
        near[1]["high"] - 1000.0 > 3.0 * (near[0]["high"] - 1000.0)
            && near[0]["low"] > 3.0 * near[1]["low"]
    );
    let carried = integral(0.0, 15.0, 15, |ys| {
        let across = folder.probe("x,y", ys.into_iter().map(|y| [550.0, y]));
        across.iter().map(|at| (at["high"] - 1000.0) * at["depth"] * at["u"]).collect()
    });
    assert_near(carried, 0.03, 0.001);
}

#[test]
fn a_well_mixed_basin_traps_what_hazen_says() {
    let folder = Folder::new();
    let mut case = canal(&folder, 40.0);
    case["tracers"] = json!([{"name": "floc", "inflow": 1, "settling_velocity": 0.0015}]);
    let budget = folder.solve(&case)["tracers"][0].clone();
    assert_near(number(&budget["settled"]) / 40.0, 1.0 - (-1.5_f64).exp(), 0.005);
}

#[test]
#[ignore = "slow"]
fn a_source_on_the_bank_enters_the_nearest_water_and_says_so() {
    let folder = Folder::new();
    let mut case = small_flood(&folder);
    (case["time"], case["inflows"][0]["discharge"]) = (json!(null), json!(10));
    case["tracers"] = json!([{"name": "dye", "sources": [{"x": 60, "y": 59, "rate": 1}]}]);
    let summary = folder.solve(&case);
    assert_says(&summary["warnings"], &["`dye`", "dry land"]);
    assert_near(number(&summary["tracers"][0]["left"]), 1.0, 1e-3);
}
