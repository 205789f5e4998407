//! However a rank fails, the job ends with one message and loses nothing that was saved.

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::json;

use crate::common::{Folder, Outcome, assert_says};
use crate::{flood, river, run};

#[track_caller]
fn assert_fails(command: &mut Command, status: i32, clues: &[&str]) {
    let Outcome { status: found, stderr, .. } = Outcome::of(command);
    assert_eq!((found, stderr.matches("error:").count()), (status, 1), "{stderr}");
    assert_says(stderr, clues);
}

/// A job that cannot finish, once it has saved a checkpoint.
fn endless_job(folder: &Folder) -> Child {
    let line = "run case.json --threads 1 --set solver.tolerance=1e-14 \
                --set solver.max_iterations=1000000 --set output.checkpoint_every=0.01";
    let mut job =
        folder.on_ranks(3, line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while !folder.path("results/checkpoint.bin").exists() {
        assert!(job.try_wait().unwrap().is_none(), "it ended without a checkpoint");
        std::thread::sleep(Duration::from_millis(2));
    }
    job
}

/// To the last rank that the job has started.
fn signal(job: &Child, name: &str) {
    let sent = Command::new("pkill")
        .args(["--signal", name, "--newest", "--parent", &job.id().to_string()])
        .status();
    assert!(sent.unwrap().success());
}

#[test]
fn bad_input_is_told_once() {
    let folder = Folder::new();
    folder.write("case.json", river(&folder, 7.0).to_string());
    assert_fails(
        &mut folder.on_ranks(4, "run case.json --set mesh.spacin=3"),
        2,
        &["spacin", "remedy"],
    );
    assert_fails(&mut folder.on_ranks(4, "run case.json --resume"), 2, &["state.bin", "remedy"]);
    assert_fails(&mut folder.on_ranks(4, "run case.json --treads 1"), 2, &["--threads"]);
}

#[test]
fn a_rank_that_lacks_the_case_or_has_another_ends_the_job() {
    let folder = Folder::new();
    let case = river(&folder, 7.0);
    run(&folder, &case, 2, "");
    let state = folder.read("results/state.bin");
    for (last, clues) in [
        ("run lost.json", &["rank 2 of 3", "lost.json"][..]),
        ("run case.json --set mesh.spacing=6", &["different meshes", "remedy"]),
    ] {
        let mut job = folder.on_ranks(2, "run case.json");
        job.args([":", "-n", "1", env!("CARGO_BIN_EXE_polyriver")]).args(last.split(' '));
        assert_fails(&mut job, 2, clues);
        assert!(folder.read("results/state.bin") == state);
    }
}

#[test]
fn a_leader_that_cannot_write_ends_the_job() {
    let folder = Folder::new();
    folder.write("case.json", flood(&folder).to_string());
    std::fs::create_dir(folder.path("results")).unwrap();
    folder.write("results/steps", "in the way");
    assert_fails(&mut folder.on_ranks(3, "run case.json"), 1, &["steps", "cannot write"]);
}

#[test]
fn a_checkpoint_that_cannot_be_written_is_only_a_warning() {
    let folder = Folder::new();
    let mut case = river(&folder, 7.0);
    case["output"]["checkpoint_every"] = json!(1e-3);
    std::fs::create_dir_all(folder.path("results/checkpoint.bin")).unwrap();
    assert_says(&run(&folder, &case, 3, "").summary["warnings"], &["could not be saved"]);
}

#[test]
fn a_killed_rank_leaves_the_results_whole_and_a_checkpoint_to_go_on_from() {
    let folder = Folder::new();
    let case = river(&folder, 7.0);
    let whole = run(&folder, &case, 1, "");
    let state = folder.read("results/state.bin");
    let mut job = endless_job(&folder);
    signal(&job, "KILL");
    assert!(!job.wait().unwrap().success());
    assert!(folder.read("results/state.bin") == state);
    std::fs::remove_file(folder.path("results/state.bin")).unwrap();
    run(&folder, &case, 2, " --resume").assert_same_flow(&whole);
}

#[test]
fn an_interrupt_to_any_rank_saves_the_state() {
    let folder = Folder::new();
    let case = river(&folder, 7.0);
    let whole = run(&folder, &case, 1, "");
    let mut job = endless_job(&folder);
    signal(&job, "INT");
    assert_eq!(job.wait().unwrap().code(), Some(130));
    assert_eq!(folder.json("results/summary.json")["status"], "interrupted");
    run(&folder, &case, 4, " --resume").assert_same_flow(&whole);
}
