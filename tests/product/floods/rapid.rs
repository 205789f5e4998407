//! Floods that the program steps through explicitly. All terrain here is made up.

use serde_json::{Value, json};

use crate::common::{Folder, G, assert_near, number, strip};

/// A reservoir 6 m deep breaks into a dry, winding valley with bumps, which ends in a free fall.
fn dam_break(folder: &Folder) -> Value {
    let bed = |x: f64, y: f64| {
        let axis = 40.0 + 12.0 * (x / 45.0).sin();
        -0.004 * x + 0.005 * (y - axis).powi(2) + 0.2 * (x / 5.0).sin() * (y / 4.0).cos()
    };
    let mut case = folder.channel([400.0, 80.0], 8.0, bed, 0.0, 0.0);
    case["flow"] = json!({"model": "2d"});
    case["roughness"] = json!({"manning": 0.03});
    case["inflows"] = json!([]);
    case["outflows"] = json!([{"line": [[400, 0], [400, 80]], "free": true}]);
    case["initial"] = json!({"zones": [{"polygon": strip(0.0, 100.0), "level": 6}]});
    case["time"] = json!({"end": 90, "output_every": 30});
    case["output"]["gauges"] = json!([{"name": "bend", "x": 283, "y": 40}]);
    case
}

fn peak(summary: &Value, of: &str) -> [f64; 2] {
    let mut peaks = summary["event"]["peaks"].as_array().unwrap().iter();
    let peak = peaks.find(|peak| peak["of"] == of).unwrap();
    ["peak", "time"].map(|key| number(&peak[key]))
}

#[test]
fn a_dam_break_is_explicit_unless_a_step_is_given_and_both_kinds_agree() {
    let folder = Folder::new();
    let mut case = dam_break(&folder);
    let explicit = folder.solve_in_time(&case);
    assert_eq!(explicit["iterations"], 0);
    case["time"]["step"] = json!(0.5);
    let implicit = folder.solve_in_time(&case);
    assert_eq!(implicit["event"]["explicit_steps"], 0);
    assert_near(peak(&explicit, "depth")[0] / peak(&implicit, "depth")[0], 1.0, 0.05);
    assert_near(number(&explicit["event"]["left"]) / number(&implicit["event"]["left"]), 1.0, 0.1);
}

#[test]
fn explicit_steps_give_the_same_bits_on_any_threads_and_when_resumed() {
    let folder = Folder::new();
    let mut case = dam_break(&folder);
    case["mesh"]["spacing"] = json!(3);
    case["roughness"] = json!({"ks": 0.1});
    case["domain"]["structure_lines"] = json!([[[200, -1, 1.5], [200, 81, 1.5]]]);
    case["culverts"] = json!([{"line": [[190, 29], [210, 28]], "diameter": 1}]);
    case["outflows"] = json!([{"line": [[400, 0], [400, 80]], "slope": 0.004}]);
    folder.write("case.json", case.to_string());
    let levels = |lines: &[&str]| {
        lines.iter().for_each(|line| drop(folder.succeed(&format!("run case.json {line}"))));
        assert_eq!(folder.json("results/summary.json")["iterations"], 0);
        let results = polyriver::Results::open(&folder.path("results")).unwrap();
        results.field("level").unwrap().into_iter().map(f64::to_bits).collect::<Vec<_>>()
    };
    let unbroken = levels(&["--threads 1"]);
    assert!(unbroken == levels(&["--threads 3"]));
    assert!(unbroken == levels(&["--set time.end=30", "--resume --set time.end=60", "--resume"]));
}

#[test]
fn a_lake_beside_a_dam_break_stays_exactly_at_rest() {
    let folder = Folder::new();
    let mut case = dam_break(&folder);
    case["domain"]["structure_lines"] = json!([[[250, -1, 20], [250, 81, 20]]]);
    case["outflows"] = json!([]);
    case["initial"]["zones"] = json!([{"polygon": strip(0.0, 100.0), "level": 6}, {"polygon": strip(250.0, 400.0), "level": 1.3}]);
    let summary = folder.solve_in_time(&case);
    assert!(number(&summary["event"]["explicit_steps"]) > 100.0);
    assert_eq!(peak(&summary, "speed")[0], 0.0);
    assert_near(folder.at(283.0, 40.0)["level"], 1.3, 1e-6);
}

#[test]
fn a_rapid_flood_keeps_an_even_tracer_even() {
    let folder = Folder::new();
    let mut case = dam_break(&folder);
    case["tracers"] = json!([{"name": "salt", "initial": 2}]);
    let summary = folder.solve_in_time(&case);
    assert_eq!(summary["iterations"], 0);
    assert_near(number(&summary["tracers"][0]["error"]), 0.0, 1e-10);
    assert_near(folder.at(283.0, 40.0)["salt"], 2.0, 1e-4);
}

#[test]
fn a_river_that_fills_a_dry_bed_turns_explicit_and_back_and_ends_at_its_normal_depth() {
    let folder = Folder::new();
    let mut case = folder.channel([600.0, 20.0], 5.0, |x, _| -0.002 * x, 30.0, 0.0);
    case["flow"] = json!({"model": "2d"});
    case["roughness"] = json!({"manning": 0.03, "walls": "slip"});
    case["outflows"] = json!([{"line": [[600, 0], [600, 20]], "slope": 0.002}]);
    case["initial"] = json!({"level": -5});
    case["time"] = json!({"end": 40_000});
    let summary = folder.solve_in_time(&case);
    let depth = (1.5 * 0.03 / 0.002_f64.sqrt()).powf(0.6);
    // All the way, explicit steps would be as many as a wave crosses half-cells.
    let all_the_way = 40_000.0 * (G * depth).sqrt() / 2.5;
    assert!((50.0..0.05 * all_the_way).contains(&number(&summary["event"]["explicit_steps"])));
    assert_near(folder.at(300.0, 10.0)["depth"], depth, 0.002);
}

#[test]
#[ignore = "slow"]
fn a_reservoir_empties_over_a_weir_through_a_gate_and_through_a_culvert_as_in_implicit_steps() {
    let wall = |crest: f64| json!([[[100, -1, crest], [100, 21, crest]]]);
    for (crest, key, structure) in [
        (2.0, "sources", json!([{"x": 50, "y": 10, "discharge": -3}])),
        (9.0, "gates", json!([{"line": [[100, 2], [100, 18]], "sill": 0, "opening": 1}])),
        (9.0, "culverts", json!([{"line": [[92, 10], [108, 10]], "width": 5, "height": 2}])),
    ] {
        let folder = Folder::new();
        let mut case = folder.channel([400.0, 20.0], 4.0, |_, _| 0.0, 0.0, 0.0);
        (case["inflows"], case["outflows"]) = (json!([]), json!([]));
        (case["flow"], case[key]) = (json!({"model": "2d"}), structure);
        case["domain"]["structure_lines"] = wall(crest);
        let zones = [(0.0, 50.0, 4.3), (50.0, 100.0, 4.0)]
            .map(|(from, to, level)| json!({"polygon": strip(from, to), "level": level}));
        case["initial"] = json!({"zones": zones});
        let passed = [None, Some(0.2)].map(|step| {
            case["time"] = json!({"end": 40, "step": step});
            assert_eq!(folder.solve_in_time(&case)["iterations"] == 0, step.is_none(), "{key}");
            let probed = folder.probe("x,y", (0..300).map(|x| [100.5 + f64::from(x), 10.0]));
            probed.iter().map(|at| at["depth"]).sum::<f64>()
        });
        assert_near(passed[0] / passed[1], 1.0, 0.04);
    }
}
