//! What fifty structures add to an iteration, in 2D and 3D.

#[path = "../tests/common/mod.rs"]
mod common;

use std::ops::ControlFlow;
use std::time::Instant;

use common::Folder;
use polyriver::{Case, Model};
use serde_json::{Value, json};

const ROUNDS: usize = 5;
const ITERATIONS: usize = 30;
const SLOPE: f64 = 2e-4;

/// A made-up river of 10 km with ten low weirs. With `is_built_on` each has a gate, a culvert and a breach,
/// and a bridge and a source follow it. Without, the bridges' lines are still there, so the mesh is alike.
fn river(folder: &Folder, is_built_on: bool) -> Value {
    let mut case = folder.channel([10_000.0, 200.0], 12.0, |x, _| -SLOPE * x, 600.0, 1.0);
    let places = || (0..10).map(|step| 500.0 + 950.0 * f64::from(step));
    let each = |entry: &dyn Fn(f64, f64) -> Value| -> Vec<Value> {
        places().map(|x| entry(x, -SLOPE * x)).collect()
    };
    let mut lines = each(&|x, bed| json!([[x, -5, bed + 1.0], [x, 205, bed + 1.0]]));
    let road = |x: f64| json!([[x + 400.0, -5], [x + 400.0, 205]]);
    if is_built_on {
        let piers = |x: f64| [50, 100, 150].map(|y| json!({"x": x + 400.0, "y": y, "width": 1.5}));
        case["bridges"] = each(&|x, bed| json!({"line": road(x), "width": 10, "soffit": bed + 2.8, "deck": bed + 5.0, "piers": piers(x)})).into();
        case["gates"] =
            each(&|x, bed| json!({"line": [[x, 40], [x, 60]], "sill": bed, "opening": 0.5})).into();
        case["culverts"] =
            each(&|x, _| json!({"line": [[x - 15.0, 100], [x + 15.0, 100]], "diameter": 0.8}))
                .into();
        case["breaches"] =
            each(&|x, bed| json!({"x": x, "y": 150, "width": 15, "bottom": bed + 0.3})).into();
        case["sources"] = each(&|x, _| json!({"x": x + 200.0, "y": 100, "discharge": 2})).into();
    } else {
        lines.extend(each(&|x, _| road(x)));
    }
    case["domain"]["structure_lines"] = lines.into();
    case
}

/// The median seconds of an iteration, for each cell of the mesh.
fn cost(folder: &Folder, name: &str, model: &str) -> f64 {
    let case = Case::load(&folder.path(name), &[format!("flow.model=\"{model}\"")]).unwrap();
    let mut times = Vec::new();
    let run = Model::new(&case).unwrap().solve(None, |_| {
        times.push(Instant::now());
        if times.len() > ITERATIONS { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    // Two iterations are taken together, as every other one is accelerated.
    let mut seconds: Vec<f64> =
        times.windows(3).map(|three| (three[2] - three[0]).as_secs_f64() / 2.0).collect();
    seconds.sort_by(f64::total_cmp);
    let summary = run.unwrap().summary().clone();
    seconds[seconds.len() / 2] / (summary.columns * summary.layers) as f64
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
    let folder = Folder::new();
    for (name, is_built_on) in [("plain.json", false), ("built.json", true)] {
        folder.write(name, river(&folder, is_built_on).to_string());
    }
    println!("model  ns for a cell and an iteration: without  with 50 structures  added");
    for model in ["2d", "3d"] {
        // They take turns, so that a busy machine slows both alike.
        let mut least = [f64::MAX; 2];
        for which in (0..ROUNDS).flat_map(|_| 0..2) {
            least[which] =
                least[which].min(1e9 * cost(&folder, ["plain.json", "built.json"][which], model));
        }
        println!(
            "{model:5} {:40.0} {:19.0} {:4.0} %",
            least[0],
            least[1],
            100.0 * (least[1] / least[0] - 1.0)
        );
    }
}
