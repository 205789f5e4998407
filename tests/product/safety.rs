//! Nothing that users have is lost, and their text stays text.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::json;

use crate::common::{Folder, assert_near, number};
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
fn markup_and_formulas_in_names_stay_text() {
    let (folder, markup) = (Folder::new(), "</script><img src=x onerror=alert(1)>&\u{1b}[2J");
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
