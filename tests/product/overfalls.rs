//! Edges that water falls over: side weirs, and the outline under rain.

use serde_json::{Value, json};

use crate::common::{Folder, G, assert_near, assert_says, number};

/// A smooth flume whose water is 2 m deep, with a weir of 40 m in its left wall.
fn flume(folder: &Folder, model: &str, crest: f64) -> Value {
    let mut case = folder.channel([200.0, 20.0], 7.0, |_, _| 0.0, 20.0, 2.0);
    case["roughness"]["ks"] = json!(0.0001);
    case["flow"] = json!({"model": model});
    case["overfalls"] = json!([{"name": "spillway", "line": [[80, 20, crest], [120, 20, crest]], "coefficient": 1.5}]);
    case
}

#[test]
fn a_side_weir_spills_as_de_marchis_energy_line_says() {
    // The energy is that below the weir, and the water before it is lower by its greater velocity head.
    let head = |discharge: f64| (discharge / 40.0).powi(2) / (2.0 * G);
    let spilt = (0..20).fold(0.0, |spilt, _| {
        1.5 * 40.0 * (2.0 + head(20.0 - spilt) - head(20.0 - spilt / 2.0) - 1.8).powf(1.5)
    });
    for model in ["2d", "3d"] {
        let folder = Folder::new();
        let mut case = flume(&folder, model, 1.8);
        case["tracers"] = json!([{"name": "salt", "inflow": 1}]);
        let summary = folder.solve(&case);
        let found = number(&summary["structures"][0]["discharge"]);
        assert_near(found / spilt, 1.0, 0.03);
        assert_near(number(&summary["tracers"][0]["error"]), 0.0, 1e-6);
    }
}

#[test]
fn a_side_weir_above_the_water_passes_nothing_and_has_its_freeboard() {
    let folder = Folder::new();
    let weir = folder.solve(&flume(&folder, "2d", 2.5))["structures"][0].clone();
    assert_eq!(weir["discharge"], 0.0);
    assert_near(number(&weir["freeboard"]), 0.5, 0.005);
}

#[test]
fn an_overfall_away_from_the_outline_is_refused_by_name() {
    let folder = Folder::new();
    let mut case = flume(&folder, "2d", 1.8);
    case["overfalls"][0]["line"] = json!([[900, 200], [940, 200]]);
    assert_says(folder.refusal("run", &case), &["`spillway`", "no wall"]);
}

#[test]
#[ignore = "slow"]
fn rain_on_rough_hills_leaves_over_the_edge_in_long_steps() {
    let folder = Folder::new();
    let hill = |x: f64, y: f64| {
        10.0 - 0.04 * (x - 100.0).hypot(y - 60.0) + 0.1 * (x / 9.0).sin() * (y / 13.0).cos()
    };
    let mut case = folder.land([200.0, 120.0], hill);
    (case["mesh"], case["flow"]) = (json!({"spacing": 8}), json!({"model": "2d"}));
    (case["rain"], case["overfalls"]) = (json!({"rate": 60}), json!([{"name": "edge"}]));
    case["time"] = json!({"end": 3600});
    let summary = folder.solve_in_time(&case);
    // After an hour all that falls runs off.
    let falling = 60.0 / 3.6e6 * 200.0 * 120.0;
    assert_near(number(&summary["structures"][0]["discharge"]) / falling, 1.0, 0.03);
    assert!(number(&summary["iterations"]) < 5000.0, "{}", summary["iterations"]);
    // The results show no more water than there is, so no ponds in the hollows between the seeds.
    // They show less, as the film on a rise between the seeds is not drawn.
    let places =
        (0..100).flat_map(|i| (0..60).map(move |j| [f64::from(2 * i + 1), f64::from(2 * j + 1)]));
    let shown: f64 = folder.probe("x,y", places).iter().map(|at| 4.0 * at["depth"].max(0.0)).sum();
    let share = shown / number(&summary["event"]["last_volume"]);
    assert!((0.3..1.1).contains(&share), "{share}");
}
