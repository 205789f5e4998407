//! Runs the example `danube-bend` and prints its iterations, their cost and the peak memory.

#[path = "../tests/common/mod.rs"]
mod common;

use std::error::Error;
use std::ops::ControlFlow;

use polyriver::{Case, Model, Status, Summary};

const REPEATS: usize = 3;

fn main() -> Result<(), Box<dyn Error + Send + Sync>> {
    let folder = common::Folder::new();
    folder.succeed("example danube-bend .");
    let case = Case::load(&folder.path("case.toml"), &[])?;
    let run = || -> Result<Summary, polyriver::Error> {
        let mut run = Model::new(&case)?.solve(None, |_| ControlFlow::Continue(()))?;
        run.write(&folder.path("results"))?;
        Ok(run.summary().clone())
    };
    println!("threads   cells  iterations  mesh s  solve s  output s  µs/cell/iteration  speed-up");
    let mut alone = None;
    let mut peak = None;
    for threads in [1, std::thread::available_parallelism()?.get()] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        let mut summaries = Vec::new();
        for _ in 0..REPEATS {
            summaries.push(pool.install(run)?);
            // Of the first run alone: later ones add what the allocator has kept.
            peak = peak.or_else(common::peak_memory);
        }
        summaries.sort_by(|a, b| a.seconds.solve.total_cmp(&b.seconds.solve));
        let Summary { status, cells, iterations, seconds, .. } = summaries[REPEATS / 2];
        assert_eq!(status, Status::Converged);
        let cost = 1e6 * seconds.solve / (cells * iterations) as f64;
        let speed_up = *alone.get_or_insert(seconds.solve) / seconds.solve;
        println!(
            "{threads:7} {cells:7} {iterations:11} {:7.2} {:8.2} {:9.2} {cost:18.2} {speed_up:9.2}",
            seconds.mesh, seconds.solve, seconds.output,
        );
    }
    match peak {
        Some(bytes) => println!("peak memory of a whole run, maps included: {:.0} MB", bytes / 1e6),
        None => println!("peak memory: this system does not report it"),
    }
    Ok(())
}
