//! The steps of an iteration on one thread, each with the bandwidth that it achieves, beside a loop
//! that only streams. The grid is `danube-bend` at 300,000 cells, far larger than any cache.

#[path = "../tests/common/mod.rs"]
mod common;

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use polyriver::{Case, Model};

const ROUNDS: usize = 12;

/// Bytes per second of a = b + 3c, at its median.
fn streaming() -> f64 {
    const LENGTH: usize = 8_000_000;
    let mut a = vec![1.0; LENGTH];
    let b = vec![2.0; LENGTH];
    let c = vec![3.0; LENGTH];
    let pass = |_| {
        let started = Instant::now();
        a.iter_mut().zip(black_box(&b).iter().zip(&c)).for_each(|(a, (b, c))| *a = b + 3.0_f64 * c);
        black_box(&mut a);
        (3 * size_of::<f64>() * LENGTH) as f64 / started.elapsed().as_secs_f64()
    };
    let mut rates: Vec<f64> = (0..ROUNDS).map(pass).collect();
    rates.sort_by(f64::total_cmp);
    rates[ROUNDS / 2]
}

fn main() -> Result<(), Box<dyn Error>> {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;
    let folder = common::Folder::new();
    folder.succeed("example danube-bend .");
    let settings = ["mesh.spacing=7.7".into(), "mesh.layers=12".into()];
    let model = Model::new(&Case::load(&folder.path("case.toml"), &settings)?)?;
    let before = streaming();
    let steps = model.time_steps(ROUNDS)?;
    let stream = (before + streaming()) / 2.0;
    let total = steps
        .iter()
        .fold(("whole iteration", 0.0, 0.0), |sum, step| (sum.0, sum.1 + step.1, sum.2 + step.2));
    println!("step                         ns/cell  share  B/cell   GB/s  of streaming");
    for (name, seconds, bytes) in steps.into_iter().chain([total]) {
        let share = 100.0 * seconds / total.1;
        let rate = bytes / seconds;
        println!(
            "{name:28} {:7.0} {share:4.0} % {bytes:7.0} {:6.1} {:11.0} %",
            1e9 * seconds,
            rate / 1e9,
            100.0 * rate / stream
        );
    }
    println!("{:51} {:6.1}", "streaming loop", stream / 1e9);
    Ok(())
}
