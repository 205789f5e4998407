//! One, two and four ranks find the same.

use serde_json::{Value, json};

use crate::common::{Folder, Outcome, assert_near, number, strip};
use crate::{Found, flood, loose_bed, river, run};

/// `check` gets each run on several ranks, with that on one.
fn compare(folder: &Folder, case: &Value, check: impl Fn(&Found, &Found)) {
    let alone = run(folder, case, 1, "");
    for ranks in [2, 4] {
        let shared = run(folder, case, ranks, "");
        shared.assert_same_flow(&alone);
        let kinds = |found: &Found| -> Vec<String> {
            let files = found.summary["files"].as_array().unwrap().iter();
            // The name of a stored flow ends in its checksum.
            files.map(|file| file.as_str().unwrap().split('-').next().unwrap().into()).collect()
        };
        assert_eq!(kinds(&shared), kinds(&alone));
        assert_eq!(
            shared.summary["warnings"].as_array().map(Vec::len),
            alone.summary["warnings"].as_array().map(Vec::len)
        );
        assert_eq!(shared.outcome.stdout.matches("written to").count(), 1);
        assert_eq!(
            shared.outcome.stderr.lines().filter(|line| line.starts_with("note")).count(),
            alone.outcome.stderr.lines().filter(|line| line.starts_with("note")).count()
        );
        check(&shared, &alone);
    }
}

#[track_caller]
fn assert_figures(shared: &Found, alone: &Found, share: f64, pointers: &[&str]) {
    for pointer in pointers {
        let ratio = shared.figure(pointer) / alone.figure(pointer);
        println!("{pointer}: {:.1e}", ratio - 1.0);
        assert!((ratio - 1.0).abs() <= share, "{pointer} is {ratio} times that on one rank");
    }
}

#[test]
fn on_a_steady_river_with_dry_banks_and_all_its_files() {
    let folder = Folder::new();
    // Enough columns for a level of the multigrid that is not gathered.
    let mut case = river(&folder, 2.0);
    case["output"]["formats"] = Value::Null;
    case["tracers"] = json!([{"name": "dye", "sources": [{"x": 130, "y": 8, "rate": 1}]}]);
    compare(&folder, &case, |shared, alone| {
        assert!((4000.0..0.9 * shared.figure("/columns")).contains(&shared.figure("/wet_columns")));
        assert_near(shared.figure("/outflow"), 60.0, 1e-3);
        assert_near(shared.figure("/tracers/0/error"), 0.0, 1e-4);
        assert_figures(
            shared,
            alone,
            1e-3,
            &["/wet_columns", "/max_speed", "/lines/0/discharge", "/tracers/0/lines/0/passed"],
        );
        shared.assert_like(alone, "dye", 1e-3);
    });
}

#[test]
fn over_a_weir_and_through_a_thicket_with_a_rating_at_the_end() {
    let folder = Folder::new();
    let mut case = river(&folder, 5.0);
    case["domain"]["structure_lines"] = json!([[[80, -1, 99.0], [130, 61, 99.0]]]);
    case["vegetation"] = json!([{"polygon": [[270, 0], [330, 0], [330, 20], [270, 20]], "diameter": 0.1, "density": 0.5}]);
    case["outflows"] =
        json!([{"line": [[400, 0], [400, 60]], "rating": [[0, 97.6], [60, 99.6], [200, 101]]}]);
    // The equations are the same, so what differs falls with the tolerance.
    case["solver"] = json!({"tolerance": 1e-7});
    compare(&folder, &case, |shared, alone| {
        ["level", "u", "v", "w"].iter().for_each(|field| shared.assert_like(alone, field, 1e-5));
        assert_figures(shared, alone, 1e-6, &["/lines/1/discharge"]);
    });
}

#[test]
fn eight_ranks_take_as_many_iterations_as_one_also_from_a_coarser_mesh() {
    let folder = Folder::new();
    folder.succeed("example danube-bend .");
    let line = "run case.toml --threads 1 --set mesh.spacing=11 --set mesh.layers=4 --set output.formats=[]";
    let [alone, shared] = [1, 8].map(|ranks| {
        assert_eq!(Outcome::of(&mut folder.on_ranks(ranks, line)).status, 0);
        folder.json("results/summary.json")
    });
    assert!(number(&shared["columns"]) > 12_000.0, "too few to start from a coarser mesh");
    assert_near(number(&shared["iterations"]) / number(&alone["iterations"]), 1.0, 0.15);
    assert_near(number(&shared["inflow_level"]), number(&alone["inflow_level"]), 1e-3);
}

#[test]
fn on_a_flood_with_a_tracer() {
    let folder = Folder::new();
    compare(&folder, &flood(&folder), |shared, alone| {
        assert_near(shared.figure("/volume_error"), 0.0, 1e-11);
        assert_near(shared.figure("/tracers/0/error"), 0.0, 1e-10);
        assert!(shared.figure("/event/flooded_area") > 1000.0);
        let peaks = (0..alone.summary["event"]["peaks"].as_array().unwrap().len())
            .map(|i| format!("/event/peaks/{i}/peak"));
        peaks.for_each(|pointer| assert_figures(shared, alone, 3e-3, &[&pointer]));
        assert_figures(
            shared,
            alone,
            1e-3,
            &["/event/left", "/tracers/0/left", "/tracers/0/decayed"],
        );
        // A film at the edge of the flood may be wet for one step more or less.
        let mut gauged = alone.summary["event"]["peaks"].as_array().unwrap().iter();
        let at_end = gauged.find(|peak| peak["name"] == "end" && peak["of"] == "level").unwrap();
        let highest = number(&at_end["peak"]) - 0.05;
        let peaks = shared.field("max_dye").into_iter().zip(alone.field("max_dye"));
        for ((one, other), bed) in peaks.zip(alone.field("bed")) {
            assert!(bed > highest || (one - other).abs() <= 3e-3, "on a bed at {bed} m");
        }
    });
}

#[test]
fn on_a_moving_bed() {
    let folder = Folder::new();
    compare(&folder, &loose_bed(&folder), |shared, alone| {
        (0..2).for_each(|size| {
            assert_near(shared.figure(&format!("/sediment/sizes/{size}/error")), 0.0, 1e-8)
        });
        assert!(alone.figure("/sediment/deepest_scour/change") < -0.05);
        let pointers = ["eroded", "deposited", "bed_load_out", "suspended_out", "lines/0/bed_load"];
        pointers
            .iter()
            .for_each(|name| assert_figures(shared, alone, 3e-3, &[&format!("/sediment/{name}")]));
        shared.assert_like(alone, "bed", 1e-3);
    });
}

#[test]
fn on_a_dam_break_into_ranks_that_have_no_water() {
    let folder = Folder::new();
    let mut case = folder.channel([400.0, 60.0], 5.0, |x, _| -0.001 * x, 0.0, 0.0);
    (case["inflows"], case["outflows"], case["flow"]) =
        (json!([]), json!([]), json!({"model": "2d"}));
    case["initial"] = json!({"zones": [{"polygon": strip(0.0, 60.0), "level": 2}]});
    case["time"] = json!({"end": 150, "output_every": 150, "step": 1});
    compare(&folder, &case, |shared, _| {
        assert_near(shared.figure("/volume_error"), 0.0, 1e-11);
        assert!(
            shared
                .results
                .seeds()
                .iter()
                .zip(shared.field("depth"))
                .any(|(seed, depth)| seed[0] > 320.0 && depth > 0.01)
        );
    });
}

#[test]
fn in_the_other_commands() {
    let folder = Folder::new();
    let mut case = river(&folder, 7.0);
    folder.write("levels.csv", "x,y,level\n20,10,99.86\n150,10,99.80\n");
    case["observations"] = json!("levels.csv");
    case["outflows"] =
        json!([{"line": [[400, 0], [400, 60]], "rating": [[0, 97.6], [60, 99.6], [200, 101]]}]);
    folder.write("case.json", case.to_string());
    let [alone, shared] = [1, 3].map(|ranks| {
        for line in [
            "check case.json",
            "mesh case.json",
            "calibrate case.json --threads 1",
            "scenarios case.json --discharge 40,90 --threads 1",
        ] {
            let outcome = Outcome::of(&mut folder.on_ranks(ranks, line));
            assert_eq!(outcome.status, 0, "{}", outcome.stderr);
        }
        let fitted =
            number(&folder.json("results/summary.json")["calibration"]["zones"][0]["fitted"]);
        (fitted, crate::common::rows(&folder.text("scenarios/rating.csv")))
    });
    assert!((alone.0 / 0.05 - 1.0).abs() > 0.2);
    assert_near(shared.0 / alone.0, 1.0, 0.02);
    assert_eq!(shared.1.len(), 2);
    shared
        .1
        .iter()
        .zip(&alone.1)
        .for_each(|(a, b)| assert_near(a["level at inflow"], b["level at inflow"], 1e-3));
}

#[test]
fn through_a_bridge_and_a_culvert_that_joins_two_ranks() {
    let folder = Folder::new();
    let mut case = river(&folder, 7.0);
    let piers = json!([{"x": 100, "y": 20, "width": 1}]);
    case["bridges"] =
        json!([{"line": [[100, -1], [100, 61]], "soffit": 99.4, "deck": 101, "piers": piers}]);
    case["culverts"] = json!([{"line": [[60, 10], [330, 10]], "diameter": 1.5}]);
    case["sources"] =
        json!([{"polygon": strip(30.0, 370.0), "discharge": 2, "concentrations": {"dye": 1}}]);
    case["tracers"] = json!([{"name": "dye"}]);
    compare(&folder, &case, |shared, alone| {
        assert_near(shared.figure("/outflow"), 62.0, 0.01);
        assert_near(shared.figure("/tracers/0/error"), 0.0, 1e-4);
        let figures = ["/structures/0/head_loss", "/structures/1/discharge"];
        assert_figures(shared, alone, 3e-3, &figures);
    });
}

#[test]
fn on_a_flood_through_structures() {
    let folder = Folder::new();
    let mut case = flood(&folder);
    case["flow"] = json!({"model": "2d"});
    case["domain"]["structure_lines"] = json!([[[120, -1, 100.2], [120, 61, 100.2]]]);
    let start = json!({"level": 101.0});
    case["breaches"] =
        json!([{"x": 120, "y": 25, "start": start, "duration": 300, "width": 10, "bottom": 98.5}]);
    case["culverts"] = json!([{"line": [[100, 10], [300, 10]], "diameter": 1.5}]);
    case["overfalls"] = json!([{"line": [[20, 0, 100.9], [100, 0, 100.9]]}]);
    case["domain"]["buildings"] = json!([[[250, 40], [258, 40], [258, 48], [250, 48]]]);
    compare(&folder, &case, |shared, alone| {
        assert_near(shared.figure("/volume_error"), 0.0, 1e-11);
        assert_near(shared.figure("/tracers/0/error"), 0.0, 1e-10);
        assert!(shared.figure("/structures/0/opened") > 0.0);
        let peaks = [0, 1, 2].map(|structure| format!("/structures/{structure}/peak_discharge"));
        peaks.iter().for_each(|pointer| assert_figures(shared, alone, 0.02, &[pointer]));
    });
}

#[test]
fn on_a_dam_break_in_explicit_steps() {
    let folder = Folder::new();
    let mut case = flood(&folder);
    case["flow"] = json!({"model": "2d"});
    case["initial"] = json!({"zones": [{"polygon": strip(0.0, 100.0), "level": 103}]});
    case["culverts"] = json!([{"line": [[100, 10], [300, 10]], "diameter": 1.5}]);
    case["tracers"][0]["initial"] = json!(1);
    case["time"] = json!({"end": 60, "output_every": 30});
    compare(&folder, &case, |shared, alone| {
        assert_eq!(shared.figure("/iterations"), 0.0);
        assert_near(shared.figure("/volume_error"), 0.0, 1e-11);
        assert_near(shared.figure("/tracers/0/error"), 0.0, 1e-10);
        assert_figures(shared, alone, 1e-3, &["/event/left", "/event/explicit_steps"]);
    });
}

#[test]
fn on_a_flood_under_rain() {
    let folder = Folder::new();
    let mut case = flood(&folder);
    (case["flow"], case["rain"]) = (json!({"model": "2d"}), json!({"rate": 20}));
    compare(&folder, &case, |shared, _| {
        assert_near(shared.figure("/volume_error"), 0.0, 1e-11);
        assert_near(shared.figure("/tracers/0/error"), 0.0, 1e-10);
    });
}
