//! Nothing that users have is lost, and their text stays text.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::json;

use crate::common::{Folder, assert_near, assert_says, number};
use crate::floods::{canal, set_outlet};
use crate::small_river;

fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| match path.is_dir() {
            true => contents(&path),
            false => [(path.clone(), std::fs::read(path).unwrap())].into(),
        })
        .collect()
}

/// A run that cannot finish, once it has saved a checkpoint.
fn endless_run(folder: &Folder) -> Child {
    let line = "run case.json --threads 1 --set solver.tolerance=1e-14 \
                --set solver.max_iterations=1000000 --set output.checkpoint_every=0.01";
    let mut child =
        folder.command(line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while !folder.path("results/checkpoint.bin").exists() {
        assert!(child.try_wait().unwrap().is_none(), "it ended without a checkpoint");
        std::thread::sleep(Duration::from_millis(2));
    }
    child
}

fn assert_resumes_to(folder: &Folder, whole: &serde_json::Value) {
    folder.succeed("run case.json --resume");
    let resumed = folder.json("results/summary.json");
    assert_near(number(&resumed["inflow_level"]), number(&whole["inflow_level"]), 1e-3);
    assert!(!folder.path("results/checkpoint.bin").exists());
}

#[test]
#[ignore = "slow"]
fn a_killed_run_leaves_the_earlier_results_whole_and_a_checkpoint_to_go_on_from() {
    let folder = Folder::new();
    let whole = folder.solve(&small_river(&folder));
    let before = contents(&folder.path("results"));
    let mut child = endless_run(&folder);
    child.kill().unwrap();
    child.wait().unwrap();
    let after = contents(&folder.path("results"));
    assert!(before.iter().all(|(path, bytes)| after[path] == *bytes));
    std::fs::remove_file(folder.path("results/state.bin")).unwrap();
    assert_resumes_to(&folder, &whole);
}

#[cfg(unix)]
#[test]
#[ignore = "slow"]
fn ctrl_c_leaves_a_state_to_go_on_from() {
    let folder = Folder::new();
    let whole = folder.solve(&small_river(&folder));
    let mut child = endless_run(&folder);
    let signal = format!("kill -INT {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &signal]).status().unwrap().success());
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(folder.json("results/summary.json")["status"], "interrupted");
    assert_resumes_to(&folder, &whole);
}

#[test]
#[ignore = "slow"]
fn a_file_that_cannot_be_written_leaves_all_the_others_as_they_were() {
    let folder = Folder::new();
    let mut case = small_river(&folder);
    case["output"]["formats"] = json!(["geotiff"]);
    folder.solve(&case);
    std::fs::create_dir(folder.path("results/flow.vtu")).unwrap();
    let before = contents(&folder.path("results"));
    let outcome = folder.call(
        r#"run case.json --set inflows.0.discharge=30 --set output.formats=["geotiff","vtu"]"#,
    );
    assert!(outcome.status == 1 && outcome.stderr.contains("flow.vtu"), "{}", outcome.stderr);
    assert!(before == contents(&folder.path("results")));
}

#[test]
#[ignore = "slow"]
fn a_run_removes_only_what_the_run_before_wrote_and_nobody_changed() {
    let folder = Folder::new();
    let mut case = small_river(&folder);
    case["output"]["formats"] = json!(["geotiff"]);
    let mut summary = folder.solve(&case);
    summary["files"].as_array_mut().unwrap().extend([json!("../bed.csv"), json!("notes.txt")]);
    for name in ["results/notes.txt", "results/maps/depth.png"] {
        folder.write(name, "mine");
    }
    folder.write("results/summary.json", summary.to_string());
    let edited = std::fs::File::options().write(true).open(folder.path("results/maps/speed.tif"));
    edited.unwrap().set_modified(std::time::SystemTime::now() + Duration::from_secs(5)).unwrap();
    folder.succeed("run case.json --set output.formats=[]");
    for name in ["bed.csv", "results/notes.txt", "results/maps/depth.png", "results/maps/speed.tif"]
    {
        assert!(folder.path(name).exists(), "{name}");
    }
    assert!(!folder.path("results/maps/depth.tif").exists());
}

#[test]
#[ignore = "slow"]
fn markup_and_formulas_in_names_stay_text() {
    let folder = Folder::new();
    let markup = "</script><img src=x onerror=alert(1)>&\u{1b}[2J";
    let mut case = small_river(&folder);
    folder.write("marks.csv", "name,x,y,level\n=1+1,60,10,99.8\n<b>gauge</b>,200,5,99.7\n");
    let zone = json!({"name": markup, "polygon": [[0, 0], [90, 0], [90, 30]], "ks": 0.1});
    (case["name"], case["observations"], case["roughness"]["zones"]) =
        (json!(markup), json!("marks.csv"), json!([zone]));
    case["output"]["formats"] = json!(["report", "vtu", "profile", "contours", "geojson", "2dm"]);
    folder.write("case.json", case.to_string());
    let outcome = folder.succeed("run case.json");
    assert!(!(outcome.stdout + &outcome.stderr).contains('\u{1b}'));
    assert_eq!(folder.json("results/summary.json")["name"], markup);
    let report = folder.text("results/report.html");
    assert!(report.contains("&lt;img src=x") && report.contains("&lt;b&gt;gauge"));
    assert!(!report.contains("<img src=x") && !report.contains("<b>gauge"));
    folder.succeed("section results --line 60,60,60,0 --name cut");
    for name in ["long_profile.csv", "sections/cut.csv"] {
        let text = folder.text(&format!("results/{name}"));
        let mut fields = text.lines().skip(1).flat_map(|line| line.split(','));
        assert!(fields.all(|field| field.is_empty() || field.parse::<f64>().is_ok()), "{name}");
    }
}

#[test]
fn a_mesh_beyond_all_memory_is_refused_before_it_is_built() {
    let folder = Folder::new();
    folder.write("case.json", small_river(&folder).to_string());
    for command in ["check", "mesh", "run"] {
        let outcome = folder.call(&format!("{command} case.json --set mesh.spacing=0.002"));
        assert!(outcome.status == 2 && outcome.stderr.contains("spacing"), "{}", outcome.stderr);
    }
}

#[test]
#[ignore = "slow"]
fn no_command_overwrites_or_removes_an_input() {
    let folder = Folder::new();
    let mut case = canal(&folder, 40.0);
    let rating = "Q,level\n0,0\n80,2\n";
    folder.write("rating.csv", rating);
    set_outlet(&mut case, "rating", json!("rating.csv"));
    case["output"]["formats"] = json!(["geotiff"]);
    folder.solve(&case);
    let before = contents(&folder.path(""));
    for line in [
        "scenarios case.json --discharge 10,20 --out .",
        "section results --line 500,40,500,0 --out . --name bed",
        r#"run case.json --set terrain.files=["results/maps/bed.tif"]"#,
    ] {
        assert_says(folder.call(line).stderr, &["is an input of the case", "remedy"]);
    }
    assert!(before == contents(&folder.path("")));
    folder.succeed(
        r#"run case.json --set terrain.files=["results/maps/bed.tif"] --set output.formats=[]"#,
    );
    assert!(
        folder.path("results/maps/bed.tif").exists()
            && !folder.path("results/maps/depth.tif").exists()
    );
}

#[test]
#[ignore = "slow"]
fn a_folder_is_locked_while_a_run_uses_it_and_mesh_never_deletes_a_flow() {
    let folder = Folder::new();
    folder.write("case.json", small_river(&folder).to_string());
    let mut child = endless_run(&folder);
    let refusals = ["mesh case.json", "run case.json"].map(|line| folder.call(line));
    child.kill().unwrap();
    child.wait().unwrap();
    for refusal in refusals {
        assert_says(refusal.stderr, &["results", "another polyriver is at work"]);
    }
    folder.succeed("mesh case.json --out results");
    assert!(
        folder.path("results/mesh/state.bin").exists()
            && !folder.path("results/state.bin").exists()
    );
    folder.succeed("run case.json --resume");
    let state = folder.read("results/state.bin");
    folder.succeed("mesh case.json --out results");
    assert!(state == folder.read("results/state.bin"));
}

#[test]
#[ignore = "slow"]
fn a_run_removes_the_exports_of_the_run_before_but_not_those_that_the_user_named() {
    let folder = Folder::new();
    folder.solve(&canal(&folder, 40.0));
    for line in [
        "export results --format 2dm",
        "section results --line 500,40,500,0",
        "section results --line 500,40,500,0 --name mine",
        "export results --format vtu --out kept",
    ] {
        folder.succeed(line);
    }
    folder.succeed("run case.json --set inflows.0.discharge=30");
    let left: Vec<PathBuf> = contents(&folder.path("results")).into_keys().collect();
    let expected = ["sections/mine.csv", "sections/mine.png", "state.bin", "summary.json"];
    assert_eq!(left, expected.map(|name| folder.path("results").join(name)));
    assert!(folder.path("kept/flow.vtu").exists());
}

#[test]
#[ignore = "slow"]
fn a_flood_resumes_with_another_future_but_not_with_another_past() {
    let folder = Folder::new();
    let mut case = canal(&folder, 40.0);
    case["time"] = json!({"end": 600, "output_every": 600});
    case["vegetation"] = json!([{"polygon": "wood.csv", "diameter": 0.1, "density": 0.1}]);
    let wood = "x,y\n100,0\n300,0\n300,40\n";
    folder.write("wood.csv", wood);
    folder.solve_in_time(&case);
    let resume = |change: &str| {
        folder.call(&format!("run case.json --resume --set time.end=1200 --set {change}"))
    };
    for (change, key) in [
        ("roughness.manning=0.1", "`roughness.manning`"),
        ("inflows.0.discharge=[[0,40],[500,40],[1200,80]]", "`inflows[0].discharge`"),
        ("fluid.latitude=50", "`fluid.latitude`"),
        ("output.lines=[{\"name\":\"a\",\"line\":[[9,0],[9,40]]}]", "`output.lines[0].line`"),
        ("time.end=300", "`time.end` is 300 s"),
        ("output.flood_depth=0.5", "`output.flood_depth`"),
        ("mesh.spacing=10", "`mesh.spacing`"),
    ] {
        assert_says(resume(change).stderr, &["--resume", key]);
    }
    case["time"] = json!(null);
    folder.write("steady.json", case.to_string());
    assert_says(folder.call("run steady.json --resume").stderr, &["--resume", "`time`"]);
    folder.write("wood.csv", wood.replace("300", "400"));
    assert_says(resume("name=moved").stderr, &["`vegetation[0].polygon`"]);
    folder.write("wood.csv", wood);
    let outcome =
        resume("inflows.0.discharge=[[0,40],[300,40],[600,40],[1200,80]] --set fluid.density=1000");
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    assert_near(
        number(&folder.json("results/summary.json")["event"]["entered"]),
        600.0 * 100.0,
        60.0,
    );
}
