//! Every example as it is shipped, which includes the flumes of the validation.

use rayon::prelude::*;

use crate::common::Folder;

#[test]
#[ignore = "slow"]
fn every_example_gives_its_pinned_figures() {
    let listed = Folder::new().succeed("example").stdout;
    let names: Vec<&str> = listed.lines().filter_map(|line| line.split(' ').next()).collect();
    assert!(names.len() >= 15, "{listed}");
    names.par_iter().with_max_len(1).for_each(|name| {
        let folder = Folder::new();
        folder.succeed(&format!("example {name} ."));
        folder.succeed("run case.toml --threads 1 --set output.formats=[]");
        folder.assert_pinned(name);
    });
}
