//! What a steady tracer adds to a run, and what a moving bed costs in steady runs.

#[path = "../tests/common/mod.rs"]
mod common;

use std::ops::ControlFlow;
use std::time::Instant;

use common::{Folder, number};
use polyriver::{Case, Model};

const ROUNDS: usize = 7;
const NO_FILES: &str = "run case.toml --set output.formats=[]";

/// The least seconds of solving, and of the whole run, that each command took. They take turns, so
/// that a busy machine slows all alike.
fn fastest<const N: usize>(folder: &Folder, commands: [String; N], rounds: usize) -> [[f64; 2]; N] {
    let mut least = [[f64::MAX; 2]; N];
    for which in (0..rounds).flat_map(|_| 0..N) {
        folder.succeed(&commands[which]);
        let summary = folder.json("results/summary.json");
        let [mesh, solve, output] =
            ["mesh", "solve", "output"].map(|key| number(&summary["seconds"][key]));
        least[which] = [least[which][0].min(solve), least[which][1].min(mesh + solve + output)];
    }
    least
}

/// The median of the time that follows the flow's last iteration, over the time up to it.
fn after_flow(folder: &Folder, tracers: &str) -> f64 {
    let case = Case::load(&folder.path("case.toml"), &[tracers.into()]).unwrap();
    let share = |_| {
        let model = Model::new(&case).unwrap();
        let started = Instant::now();
        let mut flow = 0.0;
        let run = model.solve(None, |_| {
            flow = started.elapsed().as_secs_f64();
            ControlFlow::Continue(())
        });
        run.unwrap().summary().seconds.solve / flow - 1.0
    };
    let mut shares: Vec<f64> = (0..ROUNDS).map(share).collect();
    shares.sort_by(f64::total_cmp);
    shares[ROUNDS / 2]
}

fn main() {
    println!("a steady tracer adds    to solving  to the run with all its files");
    for (example, x, y) in
        [("danube-bend", 620.0, 770.0), ("groyne-field", 85.0, 100.0), ("groyne", -3.0, 0.4)]
    {
        let folder = Folder::new();
        folder.succeed(&format!("example {example} ."));
        let tracer =
            format!(r#"tracers=[{{"name":"dye","sources":[{{"x":{x},"y":{y},"rate":1}}]}}]"#);
        let commands = ["run case.toml".into(), format!("run case.toml --set {tracer}")];
        let [without, with] = fastest(&folder, commands, ROUNDS).map(|[_, whole]| whole);
        let [solving, whole] =
            [after_flow(&folder, &tracer), with / without - 1.0].map(|share| 100.0 * share);
        println!("{example:22} {solving:9.0} % {whole:8.0} %");
    }
    let folder = Folder::new();
    folder.succeed("example mobile-bend .");
    let steady = " --set sediment=null --set time=null --set inflows.0.discharge=0.053 --set outflows.0.level=0.103";
    let commands = [steady, "", " --set sediment.coupling=unsteady"]
        .map(|overrides| format!("{NO_FILES}{overrides}"));
    let [steady, quasi_steady, unsteady] = fastest(&folder, commands, 2).map(|[solve, _]| solve);
    println!("\nmobile-bend          seconds  steady runs");
    for (name, seconds) in
        [("steady, fixed bed", steady), ("five hours", quasi_steady), ("step by step", unsteady)]
    {
        println!("{name:19} {seconds:8.2} {:12.0}", seconds / steady);
    }
}
