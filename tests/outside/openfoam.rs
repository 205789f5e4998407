use std::process::Command;

use crate::common::random_obstacles::random_obstacles;
use crate::common::random_river::RandomRiver;
use crate::common::{Folder, assert_near, number};

fn foam(folder: &Folder, program: &str) -> String {
    let home = std::env::var("WM_PROJECT_DIR").unwrap_or("/usr/share/openfoam".into());
    let mut command = Command::new(program);
    command.env("WM_PROJECT_DIR", home).current_dir(folder.path("results/openfoam"));
    let output = command.output().expect("OpenFOAM is installed");
    assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn export_and_check(folder: &Folder, name: &str) {
    folder.succeed("export results --format openfoam");
    let report = foam(folder, "checkMesh");
    let cells = number(&folder.json("results/summary.json")["cells"]);
    assert!(report.contains("\nMesh OK."), "{name}: {report}");
    let count = report.lines().find_map(|line| line.trim().strip_prefix("cells:")).unwrap();
    assert_near(count.trim().parse::<f64>().unwrap() / cells, 1.0, 0.03);
}

fn run_for(folder: &Folder, iterations: usize) {
    let path = "results/openfoam/system/controlDict";
    let controls = folder.text(path).replace("binary", "ascii");
    folder.write(path, format!("{controls}endTime {iterations};\nwriteInterval {iterations};\n"));
    let path = "results/openfoam/system/fvSolution";
    folder.write(path, folder.text(path).replace("1e-5", "1e-30"));
    assert!(foam(folder, "simpleFoam").contains(&format!("Time = {iterations}\n")));
}

/// The numbers of a field's cells.
fn cells(folder: &Folder, name: &str) -> Vec<f64> {
    let text = folder.text(&format!("results/openfoam/{name}"));
    let list = text.split_once("\n(\n").unwrap().1.split_once("\n)\n").unwrap().0;
    list.split(['(', ')', ' ', '\n']).filter_map(|word| word.parse().ok()).collect()
}

#[test]
fn meshes_with_shores_crests_and_branches_pass_check_mesh_and_run() {
    let briefly = "--set solver.max_iterations=15 --set output.formats=[]";
    for (example, settings) in [
        ("danube-bend", " --set mesh.spacing=25"),
        ("confluence", ""),
        ("groyne-field", ""),
        ("taylor-bend", " --set mesh.layers=6"),
    ] {
        let folder = Folder::new();
        folder.succeed(&format!("example {example} ."));
        folder.call(&format!("run case.toml {briefly}{settings}"));
        export_and_check(&folder, example);
        run_for(&folder, 3);
    }
    for seed in 0..20 {
        let folder = Folder::new();
        let case = match seed {
            0..10 => RandomRiver::new(seed).case(&folder),
            _ => random_obstacles(&folder, seed),
        };
        folder.write("case.json", case.to_string());
        folder.call(&format!("run case.json {briefly}"));
        export_and_check(&folder, &format!("seed {seed}"));
        run_for(&folder, 3);
    }
}

#[test]
fn simple_foam_keeps_our_flow_in_a_sloping_channel_with_a_shoal() {
    let folder = Folder::new();
    let bed = |x: f64, y: f64| {
        98.0 - 0.0005 * x + 0.6 * (-((x - 100.0) / 40.0).powi(2) - (y / 15.0).powi(2)).exp()
    };
    folder.solve(&folder.channel([240.0, 40.0], 5.0, bed, 90.0, 99.9));
    export_and_check(&folder, "the channel");
    run_for(&folder, 150);
    let size = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>().sqrt();
    // The limits to which bends are compared with OpenFOAM: 4 % in velocity, 10 % in the loss of head.
    for (name, limit) in [("U", 0.04), ("p", 0.1)] {
        let ours = cells(&folder, &format!("0/{name}"));
        let theirs = cells(&folder, &format!("150/{name}"));
        let moved: Vec<f64> = ours.iter().zip(&theirs).map(|(a, b)| a - b).collect();
        let share = size(&moved) / size(&ours);
        println!("{name} differs by {share:.4}");
        assert!(ours.len() == theirs.len() && share > 0.0 && share < limit, "{name}: {share}");
    }
}
