use serde_json::{Value, json};

use crate::common::{Folder, G, assert_near, number, table};

#[track_caller]
fn assert_warns(summary: &Value, clue: &str) {
    assert!(
        summary["warnings"].to_string().contains(clue),
        "no `{clue}` in {}",
        summary["warnings"]
    );
}

/// 2 m²/s down a slope of 0.03 with n = 0.02, and its normal depth.
fn chute(folder: &Folder) -> (Value, f64) {
    let mut case = folder.channel([200.0, 8.0], 2.0, |x, _| 0.03 * (200.0 - x), 16.0, 0.3);
    case["roughness"] = json!({"manning": 0.02, "walls": "slip"});
    (case, (0.02 * 2.0 / 0.03_f64.sqrt()).powf(0.6))
}

#[test]
#[ignore = "slow"]
fn a_steep_reach_is_entered_at_normal_depth_and_needs_no_outlet_level() {
    let folder = Folder::new();
    let (mut case, normal) = chute(&folder);
    for level in [json!(0.3), json!(0.8), Value::Null] {
        case["outflows"][0]["level"] = level;
        assert_warns(&folder.solve(&case), "supercritical");
        for x in [3.0, 100.0, 197.0] {
            assert_near(folder.at(x, 4.0)["depth"] / normal, 1.0, 0.04);
        }
    }
}

#[test]
fn a_supercritical_inflow_enters_at_its_given_level() {
    let folder = Folder::new();
    let (mut case, normal) = chute(&folder);
    case["inflows"][0]["level"] = json!(6.3);
    folder.solve(&case);
    // One metre on, the curve towards normal depth has gained 6 mm.
    assert_near(folder.at(1.0, 4.0)["depth"], 0.306, 0.015);
    assert_near(folder.at(180.0, 4.0)["depth"] / normal, 1.0, 0.02);
}

#[test]
fn an_outlet_level_below_critical_depth_gives_way_to_it() {
    let folder = Folder::new();
    let mut case = folder.channel([200.0, 8.0], 2.0, |x, _| 1e-3 * (200.0 - x), 16.0, 0.2);
    case["inflows"][0]["level"] = json!(3);
    let summary = folder.solve(&case);
    assert_warns(&summary, "enters subcritical");
    let critical = (4.0 / G).cbrt();
    assert_warns(&summary, "below critical depth");
    assert_warns(&summary, &format!("{critical:.2}"));
    assert!((critical..1.2 * critical).contains(&folder.at(199.0, 4.0)["depth"]));
}

#[test]
#[ignore = "slow"]
fn an_outflow_in_a_groynes_eddy_or_across_the_flow_converges() {
    let folder = Folder::new();
    let mut case = folder.channel([100.0, 20.0], 1.5, |_, _| 0.0, 30.0, 2.0);
    case["domain"]["outline"] =
        json!([[0, 0], [78, 0], [78, 7], [80, 7], [80, 0], [100, 0], [100, 20], [0, 20]]);
    assert_warns(&folder.solve(&case), "backflow");

    let mut case = folder.channel([100.0, 20.0], 2.0, |_, _| 0.0, 30.0, 2.0);
    case["outflows"][0]["line"] = json!([[60, 0], [95, 20]]);
    folder.solve(&case);
    assert_near(folder.at(40.0, 10.0)["u"], 0.75, 0.02);
}

#[test]
#[ignore = "slow"]
fn a_tributary_joins_from_higher_ground_and_the_river_splits_evenly() {
    let folder = Folder::new();
    let mut case =
        folder.channel([400.0, 200.0], 5.0, |_, y| 0.02 * (y - 60.0).max(0.0), 30.0, 1.5);
    case["domain"]["outline"] = json!([
        [0, 20],
        [300, 20],
        [400, 0],
        [400, 20],
        [350, 35],
        [400, 50],
        [400, 70],
        [300, 50],
        [100, 50],
        [100, 200],
        [80, 200],
        [80, 50],
        [0, 50]
    ]);
    case["inflows"] = json!([{"line": [[0, 20], [0, 50]], "discharge": 25}, {"line": [[80, 200], [100, 200]], "discharge": 5}]);
    case["outflows"] = json!([{"line": [[400, 0], [400, 20]], "level": 1.5}, {"line": [[400, 50], [400, 70]], "level": 1.5}]);
    assert_near(number(&folder.solve(&case)["outflow"]), 30.0, 1e-3);
    let discharge = |places: Vec<[f64; 2]>, part: &str| {
        folder.probe("x,y", places).iter().map(|at| at[part] * at["depth"]).sum::<f64>()
    };
    assert_near(
        discharge((0..20).map(|i| [80.5 + f64::from(i), 170.0]).collect(), "v"),
        -5.0,
        0.15,
    );
    assert_near(discharge((0..30).map(|i| [220.0, 20.5 + f64::from(i)]).collect(), "u"), 30.0, 0.3);
    assert_near(discharge((0..21).map(|i| [390.0, 2.5 + f64::from(i)]).collect(), "u"), 15.0, 2.0);
}

#[test]
#[ignore = "slow"]
fn water_above_the_ends_of_the_sections_is_warned_of_with_its_place() {
    let folder = Folder::new();
    let section = |x: f64| {
        let left_end = if x == 200.0 { 1.0 } else { 4.0 };
        [(30.0, left_end), (20.0, 0.0), (-20.0, 0.0), (-30.0, 4.0)]
            .map(|(y, z)| [x, x, y, z - 2e-4 * x])
    };
    folder.write(
        "survey.csv",
        table("section,x,y,z", [0.0, 100.0, 200.0, 300.0, 400.0].into_iter().flat_map(section)),
    );
    let mut case = json!({
        "terrain": {"files": ["survey.csv"], "method": "linear"},
        "mesh": {"spacing": 5, "layers": 4},
        "roughness": {"strickler": 30},
        "inflows": [{"discharge": 20}],
        "outflows": [{"level": 2}],
        "output": {"formats": []},
    });
    let summary = folder.solve(&case);
    assert_warns(&summary, "acts as a wall");
    let place = summary["warnings"][0].as_str().unwrap().split(['(', ')']).nth(1).unwrap();
    let (x, y) = place.split_once(", ").unwrap();
    assert_near(x.parse().unwrap(), 200.0, 5.0);
    assert_near(y.parse().unwrap(), 30.0, 0.5);
    case["outflows"][0]["level"] = json!(0.7);
    assert_eq!(folder.solve(&case)["warnings"], json!([]));
}
