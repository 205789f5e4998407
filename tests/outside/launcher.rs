//! A build without MPI under Open MPI's launcher.

use crate::common::{Folder, Outcome, assert_says};

#[test]
fn a_build_without_mpi_says_so_once_and_solves_nothing() {
    let folder = Folder::new();
    folder.succeed("example duct .");
    let outcome = Outcome::of(&mut folder.on_ranks(3, "run case.toml"));
    assert_eq!((outcome.status, outcome.stderr.matches("error:").count()), (2, 1));
    assert_says(&outcome.stderr, &["built without MPI", "--features mpi"]);
    assert!(!folder.path("results").exists());
}
