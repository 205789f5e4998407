//! The case for OpenFOAM, read without it. The outside suite gives it to the real programs.

use crate::common::random_obstacles::random_obstacles;
use crate::common::{Folder, assert_near, number};

/// The rows of numbers in the list that follows `after` in a file of the case.
fn list(folder: &Folder, name: &str, after: &str) -> Vec<Vec<f64>> {
    let text = folder.text(&format!("results/openfoam/{name}"));
    let rest = text.split_once(after).unwrap().1;
    let rows = rest.split_once("\n(\n").unwrap().1.split_once("\n)").unwrap().0.lines();
    rows.map(|row| row.split(['(', ')', ' ']).filter_map(|word| word.parse().ok()).collect())
        .collect()
}

/// The area vector of each face.
fn areas(folder: &Folder) -> Vec<[f64; 3]> {
    let points = list(folder, "constant/polyMesh/points", "}");
    let area = |face: &Vec<f64>| {
        let corner = |i: usize| &points[face[1 + i % (face.len() - 1)] as usize];
        [(1, 2), (2, 0), (0, 1)].map(|(a, b)| {
            let part = |i| corner(i)[a] * corner(i + 1)[b] - corner(i)[b] * corner(i + 1)[a];
            (0..face.len() - 1).map(part).sum::<f64>() / 2.0
        })
    };
    list(folder, "constant/polyMesh/faces", "}").iter().map(area).collect()
}

fn patch(folder: &Folder, name: &str) -> std::ops::Range<usize> {
    let text = String::from_utf8(folder.read("results/openfoam/constant/polyMesh/boundary"));
    let line = text.unwrap().lines().find(|line| line.starts_with(name)).unwrap().to_owned();
    let numbers: Vec<usize> = line.split([' ', ';']).filter_map(|word| word.parse().ok()).collect();
    numbers[1]..numbers[1] + numbers[0]
}

#[test]
#[ignore = "slow"]
fn the_cells_are_closed_cover_the_water_and_take_in_the_discharge() {
    (0..3).for_each(assert_sound_export);
}

fn assert_sound_export(seed: u64) {
    let folder = Folder::new();
    let summary = folder.solve(&random_obstacles(&folder, seed));
    folder.succeed("export results --format openfoam");
    let areas = areas(&folder);
    let cells = list(&folder, "0/U", "internalField").len();
    let mut sums = vec![[0.0; 3]; cells];
    for (name, sign) in [("owner", 1.0), ("neighbour", -1.0)] {
        let listed = list(&folder, &format!("constant/polyMesh/{name}"), "}");
        for (cell, area) in listed.iter().zip(&areas) {
            (0..3).for_each(|axis| sums[cell[0] as usize][axis] += sign * area[axis]);
        }
    }
    assert!(sums.as_flattened().iter().all(|sum| sum.abs() < 1e-7));
    let top: f64 = patch(&folder, "top").map(|face| areas[face][2]).sum();
    assert_near(top / number(&summary["mesh"]["area"]), 1.0, 1e-3);
    let entering = patch(&folder, "inflow0").zip(list(&folder, "0/U", "inflow0"));
    let discharge: f64 = entering.map(|(face, u)| -areas[face][0] * u[0]).sum();
    assert_near(discharge, 60.0, 1e-4);
}

#[test]
fn results_that_lack_what_it_needs_are_refused_with_a_remedy_that_works() {
    let folder = Folder::new();
    folder.write("case.toml", include_str!("../fixtures/v1/case.toml"));
    let refusal = || {
        let outcome = folder.call("export results --format openfoam");
        assert!(outcome.status == 2 && !folder.path("results/openfoam").exists());
        outcome.stderr
    };
    folder.succeed("mesh case.toml");
    assert!(refusal().contains("no water"));
    folder.write("results/state.bin", include_bytes!("../fixtures/v1/state.bin"));
    assert!(refusal().contains("run --resume"));
    folder.succeed("run case.toml --resume");
    folder.succeed("export results --format openfoam");
}

#[test]
fn a_stored_state_keeps_its_openings_and_roughness() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("results")).unwrap();
    folder.write("results/state.bin", include_bytes!("../fixtures/v1/state-with-setting.bin"));
    folder.succeed("export results --format openfoam");
    assert_eq!([patch(&folder, "inflow0").len(), patch(&folder, "outflow0").len()], [12, 12]);
    // The sill has n = 0.03 and the rest 0.025, and ks goes with a high power of n.
    let sand: Vec<f64> = list(&folder, "0/nut", "\nbed").into_iter().flatten().collect();
    assert_eq!(sand.iter().filter(|&&ks| ks > 1.5 * sand[0]).count(), 4);
}
