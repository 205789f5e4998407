use serde_json::json;

use crate::common::{Folder, assert_near, number};
use crate::small_river;

#[test]
#[ignore = "slow"]
fn results_do_not_depend_on_the_threads() {
    let folder = Folder::new();
    folder.solve(&small_river(&folder));
    folder.succeed("run case.json --threads 3 --out three");
    assert!(folder.read("results/state.bin") == folder.read("three/state.bin"));
}

#[test]
#[ignore = "slow"]
fn a_fine_mesh_finds_the_same_flow_by_way_of_a_coarser_one() {
    let folder = Folder::new();
    let bed = |x: f64, y: f64| 99.0 - 3e-4 * x + 1.5 * (y / 600.0).powi(2) + 0.1 * (x / 90.0).sin();
    let mut case = folder.channel([2000.0, 600.0], 20.0, bed, 150.0, 99.5);
    (case["mesh"], case["solver"]) =
        (json!({"spacing": 9, "layers": 3}), json!({"tolerance": 1e-3}));
    let sequenced = folder.solve(&case);
    folder.succeed("run case.json --threads 3 --out three");
    assert!(folder.read("results/state.bin") == folder.read("three/state.bin"));
    // So few iterations leave no room for a coarser mesh.
    folder.call("run case.json --out direct --set solver.max_iterations=12");
    folder.succeed("run case.json --out direct --resume");
    let direct = folder.json("direct/summary.json");
    assert!(
        number(&direct["columns"]) > 12_000.0
            && direct["inflow_level"] != sequenced["inflow_level"]
    );
    assert_near(number(&sequenced["inflow_level"]), number(&direct["inflow_level"]), 5e-4);
}

#[test]
#[ignore = "slow"]
fn toml_with_overrides_means_the_same_as_json() {
    let folder = Folder::new();
    folder.solve(&small_river(&folder));
    folder.write(
        "case.toml",
        "terrain = { files = ['bed.csv'], method = 'linear' }
         domain.outline = 'outline.csv'
         roughness = { ks = 0.05, walls = 'slip' }
         output.formats = []
         [[inflows]]
         line = [[0, 0], [0, 60]]
         discharge = 1
         [[outflows]]
         line = [[300, 0], [300, 60]]
         level = 99.7",
    );
    folder.write("outline.csv", "x,y\n0,0\n300,0\n300,60\n0,60\n0,0\n");
    folder.succeed("run case.toml --out other --set mesh.spacing=5 --set mesh.layers=4 --set inflows[0].discharge=60");
    assert!(folder.read("results/state.bin") == folder.read("other/state.bin"));
}

#[test]
#[ignore = "slow"]
fn a_run_cut_short_says_so_and_can_be_resumed() {
    let folder = Folder::new();
    let bed = |x: f64, y: f64| 98.0 - 0.001 * x + 3.5 * (y / 60.0).powi(4) + 0.3 * (x / 20.0).sin();
    let whole = folder.solve(&folder.channel([300.0, 60.0], 5.0, bed, 60.0, 99.7));
    let outcome =
        folder.call("run case.json --set solver.max_iterations=12 --set solver.tolerance=1e-14");
    assert_eq!(outcome.status, 3);
    assert!(
        outcome.stdout.contains("NOT CONVERGED") && outcome.stderr.contains("did not converge")
    );
    assert_eq!(folder.json("results/summary.json")["status"], "not-converged");
    folder.write("points.csv", "x,y\n10,10\n");
    assert!(folder.succeed("probe results points.csv").stderr.contains("not converged"));

    folder.succeed("run case.json --resume");
    let resumed = folder.json("results/summary.json");
    assert!(number(&resumed["iterations"]) < number(&whole["iterations"]));
    assert_near(number(&resumed["inflow_level"]), number(&whole["inflow_level"]), 5e-4);
    let refused = folder.call("run case.json --resume --set mesh.spacing=6");
    assert!(refused.status == 2 && refused.stderr.contains("another mesh"));
}

#[test]
#[ignore = "slow"]
fn probe_gives_a_row_per_point_and_leaves_out_what_is_not_there() {
    let folder = Folder::new();
    folder.solve(&small_river(&folder));
    let [wet, dry, outside] = &folder.probe("x,y", [[60.0, 0.0], [60.0, 58.0], [60.0, 61.0]])[..]
    else {
        panic!()
    };
    assert!(wet.values().all(|value| value.is_finite()) && wet.len() == 13);
    assert_near(wet["bed"], 97.94, 0.01);
    assert!(
        dry["depth"] == 0.0 && dry["bed"] > 100.0 && dry["level"].is_nan() && dry["speed"].is_nan()
    );
    assert_eq!(outside.values().filter(|value| value.is_finite()).count(), 2);

    let by_share = folder.probe("x,y,z_rel", [0.0, 0.05, 0.5, 1.0].map(|share| [60.0, 0.0, share]));
    assert!(by_share[0]["u"] == 0.0 && by_share.is_sorted_by(|a, b| a["u"] < b["u"]));
    assert_near(by_share[3]["head"], wet["level"], 1e-6);
    let by_height =
        folder.probe("x,y,z", [[60.0, 0.0, wet["bed"] + wet["depth"] / 2.0], [60.0, 0.0, 105.0]]);
    assert_near(by_height[0]["u"], by_share[2]["u"], 1e-9);
    assert!(by_height[1]["u"].is_nan() && by_height[1]["level"] == wet["level"]);
}

#[test]
#[ignore = "slow"]
fn mesh_needs_no_flow_data_and_keeps_a_solved_result() {
    let folder = Folder::new();
    let case = folder.channel([100.0, 40.0], 4.0, |x, y| 5.0 - 0.02 * x + 0.05 * y, 10.0, 8.0);
    folder.write(
        "bare.json",
        json!({"terrain": case["terrain"], "domain": case["domain"]}).to_string(),
    );
    folder.succeed("mesh bare.json");
    for at in folder.probe("x,y", [[0.0, 0.0], [33.3, 17.1], [99.9, 40.0]]) {
        // The ground inside a cell is stored in 16 bits.
        assert_near(at["bed"], 5.0 - 0.02 * at["x"] + 0.05 * at["y"], 1e-5);
        assert!(at["depth"].is_nan());
    }
    let features = folder.json("results/mesh.geojson")["features"].take();
    assert_eq!(
        json!(features.as_array().unwrap().len()),
        folder.json("results/summary.json")["columns"]
    );

    folder.write("results/notes.txt", "mine");
    folder.solve(&case);
    assert!(
        !folder.path("results/maps/bed.png").exists() && folder.path("results/notes.txt").exists()
    );
    folder.succeed("mesh case.json");
    assert_eq!(folder.json("results/summary.json")["status"], "converged");
    assert_eq!(folder.json("results/mesh/summary.json")["status"], "meshed");
}

#[test]
fn observations_are_compared_and_those_on_land_are_named() {
    let folder = Folder::new();
    let mut case = folder.channel([100.0, 20.0], 4.0, |_, _| 0.0, 0.0, 2.0);
    folder.write("marks.csv", "x,y,level\n10,10,2.3\n50,10,1.6\n500,10,2\n");
    case["observations"] = json!("marks.csv");
    let summary = folder.solve(&case);
    assert_near(number(&summary["observations"]["mean_error"]), 0.05, 1e-9);
    assert_near(number(&summary["observations"]["rms_error"]), 0.125_f64.sqrt(), 1e-9);
    assert!(summary["warnings"].to_string().contains("(500.00, 10.00)"));
}

#[test]
fn an_example_never_overwrites_an_edited_file() {
    let folder = Folder::new();
    assert!(folder.succeed("example").stdout.contains("danube-bend"));
    folder.succeed("example danube-bend mine");
    folder.succeed("example danube-bend mine");
    folder.write("mine/case.toml", "edited");
    assert_eq!(folder.call("example danube-bend mine").status, 2);
    assert_eq!(folder.read("mine/case.toml"), b"edited");
    assert_eq!(folder.call("example nile").status, 2);
}

#[test]
#[ignore = "slow"]
fn every_example_meshes_and_sets_no_solver_key() {
    let folder = Folder::new();
    for line in folder.succeed("example").stdout.lines() {
        let name = line.split(' ').next().unwrap();
        folder.succeed(&format!("example {name}"));
        assert!(
            !String::from_utf8(folder.read(&format!("{name}/case.toml")))
                .unwrap()
                .contains("solver")
        );
        folder.succeed(&format!("mesh {name}/case.toml --set output.formats=[]"));
    }
}
