//! Runs 200 random rivers with default settings, and counts those that converge.
//!
//! The word `floods` sends a wave through 60 of them instead, and `sediment` does so over a loose bed.
//! The word `landforms` takes 100 small rivers on rough, steep ground, in 2D and 3D by turns.
//! The word `structures` takes 100 rivers with random structures, steady or with `floods`.
//! Two numbers choose other seeds. With `KEEP` naming a folder, the cases are left there.

#[path = "../tests/common/mod.rs"]
mod common;

use std::path::Path;

use rayon::prelude::*;
use serde_json::{Value, json};

use common::landforms::Landform;
use common::random_river::RandomRiver;
use common::{Folder, number, random_structures};

/// Slow and quick waves in turn, on a coarser mesh; every other one is depth-averaged.
fn flood(river: &RandomRiver, folder: &Folder, seed: u64) -> Value {
    let mut case = river.flood(folder, [0.05, 0.5, 0.01][seed as usize % 3]);
    case["mesh"]["spacing"] = json!(1.5 * number(&case["mesh"]["spacing"]));
    (case["flow"], case["mesh"]["layers"]) = match seed % 2 {
        0 => (json!({"model": "3d"}), json!(4)),
        _ => (json!({"model": "2d"}), Value::Null),
    };
    case
}

/// Three sizes, of which the middle one is well on the move, and in every third river a tracer.
fn loosen(case: &mut Value, river: &RandomRiver, seed: u64) {
    let middle = (river.depth * river.slope / (1.65 * 0.15)).clamp(2e-4, 0.1);
    let sizes = [0.2, 1.0, 3.0].map(|factor| json!({"diameter": factor * middle}));
    case["sediment"] =
        json!({"sizes": sizes, "thickness": (seed % 4 == 1).then_some(0.05 * river.depth)});
    if seed % 3 == 1 {
        let end = number(&case["inflows"][0]["discharge"][3][0]);
        case["tracers"] = json!([{"name": "dye", "inflow": [[0.1 * end, 0], [0.11 * end, 1], [0.3 * end, 1], [0.31 * end, 0]]}]);
    }
}

fn keep(folder: &Folder, seed: u64, survey: &str) {
    if let Some(kept) = std::env::var_os("KEEP") {
        let kept = Path::new(&kept).join(seed.to_string());
        std::fs::create_dir_all(&kept).unwrap();
        for name in ["case.json", survey] {
            std::fs::copy(folder.path(name), kept.join(name)).unwrap();
        }
    }
}

/// Names a run that exits 0 without having converged.
fn note_swing(about: &str, summary: &Value) {
    if summary["status"] == "fluctuating" {
        println!("{about}: fluctuates by {:.1e} m", number(&summary["swing"]["level"]));
    }
}

/// The iterations that a landform took, or what went wrong.
fn run_landform(seed: u64) -> Result<u64, String> {
    let folder = Folder::new();
    let landform = Landform::new(seed);
    let model = ["2d", "3d"][seed as usize / 10 % 2];
    let mut case = landform.case(&folder);
    case["flow"] = json!({"model": model});
    folder.write("case.json", case.to_string());
    keep(&folder, seed, "land.asc");
    let outcome = folder.call("run case.json --threads 1");
    let about = format!("seed {seed} ({}, {model})", landform.name());
    if outcome.status != 0 {
        return Err(format!("{about}: {}", outcome.stderr.lines().last().unwrap_or_default()));
    }
    let summary = folder.json("results/summary.json");
    note_swing(&about, &summary);
    let speed = number(&summary["max_speed"]);
    let is_sound = speed < landform.fastest(number(&summary["max_depth"]));
    is_sound
        .then(|| number(&summary["iterations"]) as u64)
        .ok_or(format!("{about}: a FALSE jet of {speed:.1} m/s"))
}

/// The iterations that a river took, or what went wrong.
fn run(seed: u64, is_flood: bool, is_loose: bool, is_built_on: bool) -> Result<u64, String> {
    let folder = Folder::new();
    let river = RandomRiver::new(seed);
    let mut case = if is_flood { flood(&river, &folder, seed) } else { river.case(&folder) };
    if is_loose {
        loosen(&mut case, &river, seed);
    }
    if is_built_on {
        random_structures::add(&mut case, &river, seed);
        case["flow"] = json!({"model": (["3d", "2d"][seed as usize % 2])});
    }
    folder.write("case.json", case.to_string());
    keep(&folder, seed, "survey.csv");
    let outcome = folder.call("run case.json --threads 1");
    let RandomRiver { depth, slope, ks, froude, .. } = river;
    let about = format!(
        "seed {seed} (h {depth:.2} m, S {slope:.0e}, ks/h {:.3}, Fr {froude:.2})",
        ks / depth
    );
    if outcome.status != 0 {
        return Err(format!("{about}: {}", outcome.stderr.lines().last().unwrap_or_default()));
    }
    if is_flood {
        let summary = folder.json("results/summary.json");
        let errors = [
            &summary["volume_error"],
            &summary["sediment"]["error"],
            &summary["tracers"][0]["error"],
        ];
        let error = errors.into_iter().filter_map(Value::as_f64).map(f64::abs).fold(0.0, f64::max);
        let iterations = (error < 1e-10).then(|| number(&summary["iterations"]) as u64);
        return iterations.ok_or(format!("{about}: WRONG balance, by {error:.1e}"));
    }
    // "Converged" must be true: the flow balances, and a hundredth of the tolerance changes little.
    let first = folder.json("results/summary.json");
    note_swing(&about, &first);
    folder.call("run case.json --threads 1 --resume --set solver.tolerance=3e-6 --set solver.max_iterations=60");
    let then = folder.json("results/summary.json");
    let imbalance = number(&first["outflow"]) / number(&first["inflow"]) - 1.0;
    let drift = (number(&then["inflow_level"]) - number(&first["inflow_level"])) / depth;
    if imbalance.abs() < 1e-4 && drift.abs() < 2e-3 {
        Ok(number(&first["iterations"]) as u64)
    } else {
        Err(format!(
            "{about}: WRONGLY converged; imbalance {imbalance:.1e}, level drift {drift:.1e} depths"
        ))
    }
}

fn main() {
    let range: Vec<u64> = std::env::args().filter_map(|word| word.parse().ok()).collect();
    let [is_flood, is_loose, is_rough, is_built_on] =
        ["floods", "sediment", "landforms", "structures"]
            .map(|option| std::env::args().any(|word| word == option));
    let is_flood = is_flood || is_loose;
    let seeds = if let [from, to] = range[..] {
        from..to
    } else {
        0..if is_rough || is_built_on {
            100
        } else if is_flood {
            60
        } else {
            200
        }
    };
    let run = |seed| {
        if is_rough { run_landform(seed) } else { run(seed, is_flood, is_loose, is_built_on) }
    };
    let outcomes: Vec<_> =
        seeds.collect::<Vec<u64>>().into_par_iter().with_max_len(1).map(run).collect();
    outcomes
        .iter()
        .filter_map(|outcome| outcome.as_ref().err())
        .for_each(|failure| println!("{failure}"));
    let mut iterations: Vec<u64> = outcomes.iter().flatten().copied().collect();
    iterations.sort_unstable();
    let share = |percent: usize| {
        iterations.get(iterations.len().saturating_sub(1) * percent / 100).unwrap_or(&0)
    };
    println!(
        "{} of {} succeeded; iterations: median {}, nine in ten within {}, most {}",
        iterations.len(),
        outcomes.len(),
        share(50),
        share(90),
        share(100)
    );
}
